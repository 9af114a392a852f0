"""Symmetric matrices packed as in SCS: the lower triangle by columns, off the diagonal times sqrt(2)."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse

from bala._arguments import Floats, Indices, Matrix

# Two sums that should be equal are taken to be so if they differ by this share of their terms.
ROUNDING = 1e-14


def packed_size(order: int) -> int:
    return order * (order + 1) // 2


def is_spanned(vector: Floats, rows: Matrix) -> bool:
    """Whether each entry is, but for rounding, that of the projection on these orthonormal rows."""
    return bool(np.all(abs((rows @ vector) @ rows - vector) <= ROUNDING * abs(vector)))


def _triangle(order: int) -> Matrix:
    """The mask that picks a symmetric matrix's packed entries, in their order."""
    return np.arange(order)[:, None] <= np.arange(order)


def pack_products(factors: Sequence[Floats]) -> Floats:
    """R R' for each factor R, packed one after another."""
    pieces = [np.empty(0)]
    for factor in factors:
        product = factor @ factor.T
        diagonal = product.diagonal().copy()
        product *= np.sqrt(2)
        np.fill_diagonal(product, diagonal)
        pieces.append(product[_triangle(len(factor))])
    return np.concatenate(pieces)


def unpack(packed: Floats, orders: Sequence[int]) -> list[Floats]:
    """The matrices that are packed one after another."""
    matrices, end = [], 0
    for order in orders:
        first, end = end, end + packed_size(order)
        half = np.zeros((order, order))
        half[_triangle(order)] = packed[first:end] / np.sqrt(2)
        matrix = half + half.T
        np.fill_diagonal(matrix, half.diagonal() * np.sqrt(2))
        matrices.append(matrix)
    return matrices


def _hermitian_partners(order: int) -> tuple[Indices, Floats]:
    """For each packed entry of [[R, -I], [I, R]], the one that it equals, and the sign between them."""
    half = order // 2
    columns, rows = np.triu_indices(order)
    moved = (rows + half) % order, (columns + half) % order
    return _packed_index(*moved, order), np.where((rows < half) == (columns < half), 1.0, -1.0)


class HermitianBlocks:
    """Finds the PSD blocks of b - A x that are [[R, -I], [I, R]] for every x, and so stand for R + iI.

    Averaging any PSD matrix with its image under that symmetry gives such a block. So a matrix variable
    stands for one with no equations to tie its quarters together.

    Attributes:
        found: Whether each block is Hermitian.
        basis: Orthonormal rows that span the packed blocks of the right structure.
    """

    def __init__(self, a: Matrix, b: Floats, orders: Sequence[int]) -> None:
        """The blocks are the last rows of `a` and `b`."""
        sizes = np.array([packed_size(order) for order in orders], dtype=np.int64)
        firsts, total = np.cumsum(sizes) - sizes, int(sizes.sum())
        # A linear identity holds everywhere if it holds at a random point.
        x = np.random.default_rng(0).uniform(1, 2, a.shape[1])
        value, terms = (b - a @ x)[len(b) - total :], (abs(b) + abs(a) @ x)[len(b) - total :]

        self.found = np.zeros(len(orders), dtype=bool)
        partners, signs = np.arange(total), np.ones(total)
        for order in {order for order in orders if order % 2 == 0}:
            blocks = np.flatnonzero(np.equal(orders, order))
            # Most blocks that are real already fail on their first diagonal entries.
            head, middle = firsts[blocks], firsts[blocks] + packed_size(order) - packed_size(order // 2)
            blocks = blocks[abs(value[head] - value[middle]) <= ROUNDING * terms[head]]
            if len(blocks) == 0:
                continue
            partner, sign = _hermitian_partners(order)
            own, other = firsts[blocks, None] + np.arange(len(sign)), firsts[blocks, None] + partner
            holds = (abs(value[own] - sign * value[other]) <= ROUNDING * terms[own]).all(axis=1)
            self.found[blocks[holds]] = True
            partners[own[holds]], signs[own[holds]] = other[holds], sign
        self.basis = _invariant_basis(partners, signs)


def _invariant_basis(partners: Indices, signs: Floats) -> Matrix:
    """Spans the vectors v with v = signs * v[partners]."""
    entries = np.arange(len(partners))
    leaders = np.flatnonzero((entries < partners) | ((entries == partners) & (signs > 0)))
    paired = partners[leaders] != leaders
    starts = np.concatenate([[0], np.cumsum(1 + paired)])
    indices, values = np.empty(starts[-1], dtype=np.int64), np.empty(starts[-1])
    indices[starts[1:] - 1], values[starts[1:] - 1] = partners[leaders], signs[leaders] * np.sqrt(0.5)
    indices[starts[:-1]], values[starts[:-1]] = leaders, np.where(paired, np.sqrt(0.5), 1)
    return scipy.sparse.csr_array((values, indices, starts), shape=(len(leaders), len(partners)))


def hermitian_factor(factor: Floats) -> Floats:
    """A factor of the average of R R' with its image, which is of the form [[R, -I], [I, R]]."""
    top, bottom = np.split(factor, 2)
    return np.asarray(np.block([[top, -bottom], [bottom, top]]) / np.sqrt(2))


def _packed_index(i: Indices, j: Indices, order: int) -> Indices:
    low, high = np.minimum(i, j), np.maximum(i, j)
    return np.asarray(low * (2 * order - low - 1) // 2 + high)


def triangle_of_square(order: int) -> Matrix:
    """Orthonormal rows that pack the symmetric part of a matrix that is listed in full."""
    j, i = np.divmod(np.arange(order * order), order)
    entries = np.where(i == j, 1, np.sqrt(0.5)), (_packed_index(i, j, order), i + j * order)
    return scipy.sparse.csr_array(entries, shape=(packed_size(order), order * order))


def real_form_of_triangle(order: int) -> Matrix:
    """Orthonormal columns that take R + iI, packed as in SCS, to [[R, -I], [I, R]] / sqrt(2), packed."""
    j, i = np.triu_indices(order)
    widths = np.where(i == j, 1, 2)
    real, off = np.cumsum(widths) - widths, i != j
    places = [(i, j), (order + i, order + j), (order + i[off], j[off]), (order + j[off], i[off])]
    rows = np.concatenate([_packed_index(*place, 2 * order) for place in places])
    columns = np.concatenate([real, real, real[off] + 1, real[off] + 1])
    values = np.repeat([1, -1], [len(rows) - off.sum(), off.sum()]) * np.sqrt(0.5)
    return scipy.sparse.csr_array((values, (rows, columns)), shape=(packed_size(2 * order), order * order))


def real_form_of_square(order: int) -> Matrix:
    """Takes a real Y of twice the order to (Y11 + Y22) + i (Y21 - Y12). Both are in full, by columns."""
    j, i = np.divmod(np.arange(order * order), order)
    corners = (0, 0), (order, order), (order, 0), (0, order)
    columns = np.concatenate([i + down + (j + across) * 2 * order for down, across in corners])
    entries = np.repeat([1, 1, 1j, -1j], order * order), (np.tile(i + j * order, 4), columns)
    return scipy.sparse.csr_array(entries, shape=(order * order, 4 * order * order))


def complex_factor(factor: Floats) -> Matrix:
    """A factor of (Y11 + Y22) + i (Y21 - Y12), from one of Y."""
    top, bottom = np.split(factor, 2)
    return top + 1j * bottom


def real_factor(factor: Matrix) -> Floats:
    """The reverse, for which Y has the form [[R, -I], [I, R]]."""
    return hermitian_factor(np.concatenate([factor.real, factor.imag]))
