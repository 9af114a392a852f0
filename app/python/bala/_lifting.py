"""Finds the matrix variables of a problem in SCS's form.

That form has only free scalars x, so a modelling layer writes a matrix variable as one scalar for each entry,
and a PSD block of b - A x that lists them. Here each such row, a pivot, is solved for its scalar. The block
then becomes a matrix variable S, and only its other rows remain, as equations:

    x = shift + substitution @ (u, S)      with u the scalars that stay free, and S packed
"""

import copy
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import scipy.sparse

from bala._arguments import Floats, Indices, Matrix, require_finite
from bala._packing import ROUNDING, HermitianBlocks, is_spanned, packed_size

# A pivot's coefficient is within this factor of 1. Modelling layers write 1/sqrt(2) to 2, and anything far
# from that would change the units in which the errors are measured.
_LARGEST_PIVOT = 4

# At least this share of the blocks' rows must be pivots. With fewer, as in P >> 0 beside an LMI in P, the
# equations that tie the blocks together are about as many as the scalars that are saved.
_LEAST_PIVOT_SHARE = 2 / 3


class Pivots(NamedTuple):
    """Rows with one scalar, or with two whose coefficients are equal in size. No scalar is in two of them.

    A square variable that is not declared symmetric gives the second kind: x_ij + x_ji.
    """

    rows: Indices
    first: Indices  # The scalars, which are the same one in the first kind.
    second: Indices
    first_values: Floats
    second_values: Floats


def _find_pivots(blocks: Matrix) -> Pivots:
    counts = np.diff(blocks.indptr)
    rows = np.concatenate([np.flatnonzero(counts == 1), np.flatnonzero(counts == 2)])
    head, tail = blocks.indptr[rows], blocks.indptr[rows + 1] - 1
    size = abs(blocks.data[head])
    fit = (size == abs(blocks.data[tail])) & (size <= _LARGEST_PIVOT) & (size >= 1 / _LARGEST_PIVOT)
    rows, head, tail = rows[fit], head[fit], tail[fit]
    first, second = blocks.indices[head], blocks.indices[tail]

    # A scalar goes to the earliest of these rows that holds it.
    turns = np.arange(len(rows))
    owners = np.full(blocks.shape[1], len(rows))
    np.minimum.at(owners, first, turns)
    np.minimum.at(owners, second, turns)
    won = (owners[first] == turns) & (owners[second] == turns)
    return Pivots(rows[won], first[won], second[won], blocks.data[head[won]], blocks.data[tail[won]])


def _sparse(values: Floats, rows: Indices, columns: Indices, shape: tuple[int, int]) -> Matrix:
    return scipy.sparse.csr_array((values, (rows, columns)), shape=shape)


def _free_directions(pivots: Pivots, data: Matrix) -> tuple[Matrix, Matrix]:
    """Orthonormal columns along which x changes no pivot: those that `data` sees, and the others."""
    scalars = data.shape[1]
    unclaimed = np.ones(scalars, dtype=bool)
    unclaimed[pivots.first] = unclaimed[pivots.second] = False
    kept, pair = np.flatnonzero(unclaimed), pivots.first != pivots.second
    columns = np.arange(pair.sum())
    signs = -pivots.first_values[pair] / pivots.second_values[pair]
    skew = _sparse(
        np.concatenate([np.ones(len(signs)), signs]) * np.sqrt(0.5),
        np.concatenate([pivots.first[pair], pivots.second[pair]]),
        np.concatenate([columns, columns]),
        (scalars, len(columns)),
    )
    seen = _is_seen(skew, data)
    plain = _sparse(np.ones(len(kept)), kept, np.arange(len(kept)), (scalars, len(kept)))
    return scipy.sparse.hstack([plain, skew[:, np.flatnonzero(seen)]], format="csr"), skew[
        :, np.flatnonzero(~seen)
    ]


def _is_seen(directions: Matrix, data: Matrix) -> Matrix:
    """Data that is symmetric but for rounding would leave a direction of almost no effect, and no bound."""
    return abs(data @ directions).sum(axis=0) > ROUNDING * (abs(data) @ abs(directions)).sum(axis=0)


class Lifting:
    """The problem over (u, S): minimise c'(u, S) + constant with b - A (u, S) in the cones.

    Its rows are those before the PSD blocks, as they were, and then `equations` rows in the zero cone.
    """

    def __init__(
        self, rows: Matrix, b: Floats, c: Floats, blocks: Matrix, hermitian: HermitianBlocks, pivots: Pivots
    ) -> None:
        """`blocks` is the PSD blocks' part of A in the Hermitian basis, and `rows` the rest of A."""
        self.hermitian = hermitian
        self._blocks = blocks
        is_tied = np.ones(blocks.shape[0], dtype=bool)
        is_tied[pivots.rows] = False
        self._tied = np.flatnonzero(is_tied)
        self.equations = len(self._tied)

        self._remaining = remaining = scipy.sparse.vstack([rows, blocks[self._tied]], format="csr")
        self._free, self._ignored = _free_directions(
            pivots, scipy.sparse.vstack([remaining, c[None, :]], format="csr")
        )
        self.free = int(self._free.shape[1])
        # Each of a pivot's scalars takes half of it. Where they are one scalar, the halves add up.
        self._inverse = inverse = _sparse(
            0.5 / np.concatenate([pivots.first_values, pivots.second_values]),
            np.concatenate([pivots.first, pivots.second]),
            np.concatenate([pivots.rows, pivots.rows]),
            blocks.shape[::-1],
        )
        self._substitution = scipy.sparse.hstack([self._free, -inverse @ hermitian.basis], format="csr")

        # The equations say that the blocks' other rows, too, are entries of S.
        tied = hermitian.basis[self._tied]
        starts = np.concatenate([np.zeros(rows.shape[0], dtype=np.int64), tied.indptr])
        shape = remaining.shape[0], self._substitution.shape[1]
        self.A = remaining @ self._substitution
        self.A += scipy.sparse.csr_array((tied.data, tied.indices + self.free, starts), shape=shape)
        self._set_vectors(b, c)

    def _set_vectors(self, b: Floats, c: Floats) -> None:
        rows = self.A.shape[0] - self.equations
        self._block_constants = self.hermitian.basis @ b[rows:]
        self._shift = self._inverse @ self._block_constants
        self.b = np.concatenate([b[:rows], self._block_constants[self._tied]])
        if self._shift.any():
            # Where the shift cancels a constant, what rounding leaves of it could contradict another row.
            terms = abs(self.b) + abs(self._remaining) @ abs(self._shift)
            self.b -= self._remaining @ self._shift
            self.b[abs(self.b) <= ROUNDING * terms] = 0
        self.c = c @ self._substitution
        self.constant = float(c @ self._shift)

    def with_vectors(self, b: Floats, c: Floats) -> Self | None:
        """The same for another b and c, or None if they lack a symmetry that this one relies on."""
        require_finite(b, "b")
        require_finite(c, "c")
        if self.hermitian.found.any() and not is_spanned(
            b[self.A.shape[0] - self.equations :], self.hermitian.basis
        ):
            return None
        if self._ignored.nnz > 0 and _is_seen(self._ignored, c[None, :]).any():
            return None
        other = copy.copy(self)
        other._set_vectors(b, c)
        return other

    def arrangement(self) -> bytes:
        """Equal for two liftings whose variables and rows mean the same."""
        return bytes(self._tied.tobytes() + self._free.indptr.tobytes())

    def restore_x(self, lifted: Floats, *, ray: bool) -> Floats:
        x: Floats = self._substitution @ lifted
        return x if ray else x + self._shift

    def restore_y(self, lifted: Floats, *, ray: bool) -> Floats:
        """The multiplier of a PSD block is the reduced cost of its matrix variable."""
        reduced_cost = lifted @ self.A + (0 if ray else self.c)
        return np.concatenate([lifted[: len(lifted) - self.equations], reduced_cost[self.free :]])

    def lift_x(self, x: Floats) -> Floats:
        return np.concatenate(
            [x @ self._free, (self._block_constants - self._blocks @ x) @ self.hermitian.basis]
        )

    def lift_y(self, y: Floats) -> Floats:
        rows = len(self.b) - self.equations
        return np.concatenate([y[:rows], (self.hermitian.basis @ y[rows:])[self._tied]])


def lift(a: Matrix, b: Floats, c: Floats, orders: Sequence[int]) -> Lifting | None:
    """The problem with every PSD block as a matrix variable, or None if they are better left as LMIs."""
    # This spares true LMIs a pass over their data. A Hermitian block has only a quarter of its order squared.
    fewest_rows = sum(packed_size(order) if order % 2 else order * order // 4 for order in orders)
    if not orders or a.shape[1] < _LEAST_PIVOT_SHARE * fewest_rows:
        return None
    a = scipy.sparse.csr_array(a, copy=True)
    for values, name in ((a.data, "A"), (b, "b"), (c, "c")):
        require_finite(values, name)
    hermitian = HermitianBlocks(a, b, orders)
    first = len(b) - hermitian.basis.shape[1]
    blocks = hermitian.basis @ a[first:]  # The product also adds up duplicates, and drops zeros.
    pivots = _find_pivots(blocks)
    if len(pivots.rows) < _LEAST_PIVOT_SHARE * blocks.shape[0]:
        return None
    return Lifting(a[:first], b, c, blocks, hermitian, pivots)
