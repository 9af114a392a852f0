"""A convex quadratic objective of CVXPY's, as one second-order cone."""

import itertools

import cvxpy
import numpy as np
from cvxpy.atoms.quad_form import decomp_quad
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bala._arguments import Floats, Matrix

# CVXPY calls a matrix semidefinite if no eigenvalue is under -1e-10, and multiples of those come here.
_NEARLY_CONVEX = 1e-8


def _require_convex(concavity: float, size: float) -> None:
    if concavity > _NEARLY_CONVEX * max(size, 1):
        raise cvxpy.SolverError("bala cannot solve a problem whose quadratic objective is not convex")


def root_of(p: Matrix) -> Matrix:
    """An R with R'R = P. Each connected part is factored alone, since a singular one is made dense."""
    labels = connected_components(p != 0, directed=False)[1]
    labels[np.bincount(labels)[labels] == 1] = -1  # These come first, as one diagonal part.
    order = np.argsort(labels, kind="stable")
    p = sparse.csr_array(p)[order][:, order]
    alone = np.count_nonzero(labels < 0)
    diagonal = p.diagonal()[:alone]
    _require_convex(-diagonal.min(initial=0), 0)
    parts = [sparse.csr_array(sparse.diags(np.sqrt(diagonal.clip(0))))] if alone else []
    for first, end in itertools.pairwise([*np.flatnonzero(np.diff(labels[order], prepend=-1)), len(order)]):
        part = p[first:end, first:end]
        scale, convex, concave = decomp_quad(part.toarray() if 2 * part.nnz > (end - first) ** 2 else part)
        if concave.size:
            _require_convex(scale * abs(concave).max() ** 2, part.diagonal().max())
        parts.append(sparse.csr_array(np.sqrt(scale) * convex.T if convex.size else (0, end - first)))
    root = sparse.csr_array(sparse.block_diag(parts))[:, np.argsort(order)]
    root.eliminate_zeros()
    return root[np.flatnonzero(np.diff(root.indptr))]


def with_epigraph(root: Matrix, a: Matrix, b: Floats, c: Floats, row: int) -> tuple[Matrix, Floats, Floats]:
    """Adds a last variable t >= |R x|^2 / 2 to the cost, by a cone whose rows begin at `row`."""
    a = sparse.csr_array(a)
    ends = sparse.csr_array([[-1.0], [-1.0]])
    stacked = sparse.bmat([[a[:row], None], [None, ends], [-root, None], [a[row:], None]], format="csc")
    return stacked, np.r_[b[:row], 0.5, -0.5, np.zeros(root.shape[0]), b[row:]], np.r_[c, 1]
