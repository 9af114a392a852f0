"""Drops the idle rows that a matrix equality or inequality leaves once its matrix is known to be symmetric.

`multiply(mask, X) == 0` has a row for every entry, so most are empty and the others come twice, and
`X == X.T` only sets free scalars to zero. `X >= 0` has each row twice. Presolve would find the equations too,
but only after it has chosen a layout by counting rows.
"""

import copy
import math
from collections.abc import Sequence
from typing import Self

import numpy as np
import scipy.sparse

from bala._arguments import Floats, Indices, Matrix
from bala._packing import ROUNDING, is_spanned


def _distinct_rows(a: Matrix, b: Floats, *, up_to_sign: bool) -> Matrix:
    """Orthonormal rows that merge the equal rows of `a v - b`, and skip those that are zero."""
    counts = np.diff(a.indptr)
    rows = np.flatnonzero((counts > 0) | (b != 0))
    # Equal rows are told by their values at two random points.
    values = (a @ np.random.default_rng(0).uniform(1, 2, (a.shape[1], 2)))[rows]
    signs = np.where((values[:, 0] < 0) & up_to_sign, -1.0, 1.0)
    keys = np.column_stack([signs[:, None] * values, signs * b[rows], counts[rows]])
    order = np.argsort(keys[:, 0], kind="stable")
    is_first = np.ones(len(rows), dtype=bool)
    is_first[1:] = np.diff(keys[order], axis=0).any(axis=1)
    firsts = np.flatnonzero(is_first)
    sizes = np.diff(firsts, append=len(rows))
    weights = signs[order] * np.repeat(signs[order[firsts]] / np.sqrt(sizes), sizes)
    merged = scipy.sparse.csr_array(
        (weights, rows[order], np.append(firsts, len(rows))), (len(firsts), len(b))
    )
    return merged[np.argsort(order[firsts])]


def symmetrized_constants(a: Matrix, b: Floats, shapes: Sequence[tuple[int, ...]]) -> Floats:
    """`b`, with the rounding taken out of matrix equations whose left sides are symmetric or skew.

    The first rows of `a v = b` are equations of these shapes, by columns. `X == H` has two rows for each
    scalar of a symmetric X, which contradict each other if H is symmetric only up to rounding.
    """
    b = b.copy()
    values = a @ np.random.default_rng(0).uniform(1, 2, a.shape[1])  # Equal rows are told at a random point.
    end, before = 0, np.empty(0)
    for shape in shapes:
        first, end = end, end + math.prod(shape)
        if len(shape) != 2 or shape[0] != shape[1]:
            before = np.empty(0)
            continue
        left, right = values[first:end].reshape(shape), b[first:end].reshape(shape)
        own = np.sqrt(abs(right).max(axis=0, initial=0))
        for sign in (1, -1):
            # A skew equation may be the imaginary part of the one before it, and have the rounding of both.
            sizes = np.maximum(own, before) if sign < 0 and before.shape == own.shape else own
            near = abs(right - sign * right.T) <= ROUNDING * np.outer(sizes, sizes)
            near |= abs(right) + abs(right.T) <= ROUNDING * abs(left)  # A zero that is all rounding.
            np.copyto(right, right / 2 + sign * right.T / 2, where=near & (left == sign * left.T))
        before = own
    return b


def rounding_rows(a: Matrix, b: Floats, real_parts: Indices) -> Matrix:
    """Marks the rows of `a v = b` that are only the rounding of an earlier one, which `real_parts` names.

    The imaginary part of `trace(H @ X) == 1` should be 0 = 0, but is noise if H is Hermitian only up to
    rounding, and would cut off most of the feasible set. A row that is no imaginary part names itself.
    """
    marked = real_parts < np.arange(len(b))
    if marked.any():
        sizes = abs(a) @ np.ones(a.shape[1])
        marked = (sizes < ROUNDING * sizes[real_parts]) & (abs(b) <= ROUNDING * (sizes + abs(b))[real_parts])
    if marked.any():  # Both parts are in the same variables.
        rows = abs(scipy.sparse.csr_array(a))
        marked[marked] = (rows[marked] * rows[real_parts[marked]]).sum(axis=1) > 0
    return marked


def without_rows(a: Matrix, b: Floats, marked: Matrix) -> tuple[Matrix, Floats]:
    """Restates the marked rows of `a v = b` as `0 = 0`."""
    if not marked.any():
        return a, b
    return scipy.sparse.diags(np.where(marked, 0.0, 1.0)) @ a, np.where(marked, 0, b)


class TidyProblem:
    """Minimise c'v with b - A v in the cones, with fewer `equations`, `inequalities` and `free` variables.

    Those rows come first, in that order, and so do those variables.
    """

    def __init__(self, a: Matrix, b: Floats, c: Floats, equations: int, inequalities: int, free: int) -> None:
        a.eliminate_zeros()
        end = equations + inequalities
        merge = _distinct_rows(a[:equations], b[:equations], up_to_sign=True)
        bounds = _distinct_rows(a[equations:end], b[equations:end], up_to_sign=False)
        self.inequalities = int(bounds.shape[0])
        self._merge = scipy.sparse.block_diag(
            [merge, bounds, scipy.sparse.identity(len(b) - end)], format="csr"
        )
        a, b = scipy.sparse.csr_array(self._merge @ a), self._merge @ b

        # An equation that sets one free variable to zero goes, and takes the variable with it.
        distinct = merge.shape[0]
        rows = np.flatnonzero((np.diff(a.indptr[: distinct + 1]) == 1) & (b[:distinct] == 0))
        rows = rows[a.indices[a.indptr[rows]] < free]
        columns, first = np.unique(a.indices[a.indptr[rows]], return_index=True)
        self._pinning_rows, self._pivots = rows[first], a.data[a.indptr[rows[first]]]
        self._pinned_columns, self._pinned_costs = a[:, columns], c[columns]
        self._rows, self._columns = np.ones(len(b), dtype=bool), np.ones(len(c), dtype=bool)
        self._rows[self._pinning_rows] = self._columns[columns] = False

        self.A = a[self._rows][:, self._columns] if len(columns) > 0 else a
        self.b, self.c = b[self._rows], c[self._columns]
        self.equations, self.free = int(distinct - len(columns)), free - len(columns)

    def with_vectors(self, b: Floats, c: Floats) -> Self | None:
        """The same for another b and c, or None if a row that went is no longer idle."""
        merged = self._merge @ b
        if merged[self._pinning_rows].any() or not is_spanned(b, self._merge):
            return None
        other = copy.copy(self)
        other.b, other.c, other._pinned_costs = merged[self._rows], c[self._columns], c[~self._columns]
        return other

    def arrangement(self) -> bytes:
        """Equal for two problems that were tidied alike."""
        return bytes(self._merge.indices.tobytes() + self._pinning_rows.tobytes())

    def restore_variables(self, kept: Floats) -> Floats:
        variables = np.zeros(len(self._columns))
        variables[self._columns] = kept
        return variables

    def restore_multipliers(self, kept: Floats, *, ray: bool) -> Floats:
        """An equation that went takes the multiplier that leaves its variable no reduced cost."""
        y = np.zeros(len(self._rows))
        y[self._rows] = kept
        if len(self._pivots) > 0:
            y[self._pinning_rows] = (
                -(y @ self._pinned_columns + (0 if ray else self._pinned_costs)) / self._pivots
            )
        return np.asarray(y @ self._merge)

    def reduce_variables(self, variables: Floats) -> Floats:
        return variables[self._columns]

    def reduce_multipliers(self, y: Floats) -> Floats:
        return np.asarray((self._merge @ y)[self._rows])
