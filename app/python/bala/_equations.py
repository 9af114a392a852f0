"""Drops the idle equations that a matrix equality leaves once its matrix is known to be symmetric.

`multiply(mask, X) == 0` has a row for every entry, so most are empty and the others come twice, and
`X == X.T` only sets free scalars to zero. Presolve would find them too, but only after it has chosen a layout
by counting rows.
"""

import math
from collections.abc import Sequence

import numpy as np
import scipy.sparse

from bala._arguments import Floats, Matrix
from bala._packing import ROUNDING


def _distinct_rows(a: Matrix, b: Floats) -> Matrix:
    """Orthonormal rows that merge the equations `a v = b` that are equal up to sign, and skip `0 = 0`."""
    counts = np.diff(a.indptr)
    rows = np.flatnonzero((counts > 0) | (b != 0))
    # Equal rows are told by their values at two random points.
    values = (a @ np.random.default_rng(0).uniform(1, 2, (a.shape[1], 2)))[rows]
    signs = np.where(values[:, 0] < 0, -1.0, 1.0)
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
            np.copyto(right, right / 2 + sign * right.T / 2, where=near & (left == sign * left.T))
        before = own
    return b


class TidyProblem:
    """Minimise c'v with b - A v in the cones, whose first `equations` rows and `free` variables are fewer."""

    def __init__(self, a: Matrix, b: Floats, c: Floats, equations: int, free: int) -> None:
        a.eliminate_zeros()
        merge = _distinct_rows(a[:equations], b[:equations])
        self._merge = scipy.sparse.block_diag(
            [merge, scipy.sparse.identity(len(b) - equations)], format="csr"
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
        y[self._pinning_rows] = (
            -(y @ self._pinned_columns + (0 if ray else self._pinned_costs)) / self._pivots
        )
        return np.asarray(y @ self._merge)

    def reduce_variables(self, variables: Floats) -> Floats:
        return variables[self._columns]

    def reduce_multipliers(self, y: Floats) -> Floats:
        return np.asarray((self._merge @ y)[self._rows])
