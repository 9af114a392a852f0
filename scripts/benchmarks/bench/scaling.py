"""Seeded problems of any size, for measuring how time and memory grow."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from bench.problems import Floats, Indices

THETA_ORDER = 500
HALF_BANDWIDTH = 3
SPANNING_CONSTRAINTS = 10

Entries = tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]  # Matrices k, rows and columns from 0, values.


def write_rows(file: TextIO, layout: str, *columns: ArrayLike) -> None:
    rows = zip(*(column.ravel().tolist() for column in np.broadcast_arrays(*columns)), strict=True)
    file.writelines(layout % row for row in rows)


def write_block(file: TextIO, order: int, c: Floats, parts: Iterable[Entries]) -> None:
    """An SDPA problem of one block."""
    file.write(f"{len(c)}\n1\n{order}\n{' '.join(map(repr, c.tolist()))}\n")
    for k, i, j, values in parts:
        write_rows(file, "%d 1 %d %d %r\n", k, np.add(i, 1), np.add(j, 1), values)


def theta(file: TextIO, edges: int, random: Generator) -> None:
    """Lovász's theta number of a random graph of fixed order."""
    i, j = np.triu_indices(THETA_ORDER, 1)
    chosen = np.sort(random.choice(len(i), edges, replace=False))
    diagonal = np.arange(THETA_ORDER)
    parts: list[Entries] = [
        (0, *np.triu_indices(THETA_ORDER), 1),
        (1, diagonal, diagonal, 1),
        (2 + np.arange(edges), i[chosen], j[chosen], 1),
    ]
    write_block(file, THETA_ORDER, np.r_[1.0, np.zeros(edges)], parts)


def ring(file: TextIO, order: int, _: Generator) -> None:
    """Max-cut of a cycle. At an even order the optimum is the order."""
    rows = np.arange(order)
    parts: list[Entries] = [
        (0, rows, rows, 0.5),
        (0, rows[:-1], rows[1:], -0.25),
        (0, 0, order - 1, -0.25),
        (1 + rows, rows, rows, 1),
    ]
    write_block(file, order, np.ones(order), parts)


def band_pattern(order: int) -> tuple[Indices, Indices]:
    i, offset = np.divmod(np.arange(order * (HALF_BANDWIDTH + 1)), HALF_BANDWIDTH + 1)
    inside = i + offset < order
    return i[inside], (i + offset)[inside]


def write_banded(file: TextIO, order: int, k: Indices, place: Indices, random: Generator) -> None:
    """Gives constraint k a random entry at this place of the band. Both sides have an interior point."""
    i, j = band_pattern(order)
    values = random.normal(size=len(k)).round(3)
    c = np.bincount(k, values * (i == j)[place]).astype(float)  # Y = I is feasible.
    slack = np.where(i == j, 2 * HALF_BANDWIDTH + 1, random.uniform(-1, 1, len(i)))  # Diagonally dominant.
    constant = np.bincount(place, values * random.normal(size=len(c))[k], len(i)) - slack
    write_block(file, order, c.round(3), [(0, i, j, constant.round(6)), (k + 1, i[place], j[place], values)])


def band(file: TextIO, order: int, random: Generator) -> None:
    """A banded block with a constraint on each row of the band."""
    rows, _ = band_pattern(order)
    write_banded(file, order, rows, np.arange(len(rows)), random)


def spanned_band(file: TextIO, order: int, random: Generator) -> None:
    """A banded block with a few constraints that each fill the band."""
    size = len(band_pattern(order)[0])
    write_banded(file, order, *np.divmod(np.arange(SPANNING_CONSTRAINTS * size), size), random)


def simplex(file: TextIO, count: int, random: Generator) -> None:
    """The point x of the unit simplex nearest to a: minimise t with (t, x - a) in one second-order cone."""
    file.write(f"VER\n1\n\nOBJSENSE\nMIN\n\nVAR\n{count + 1} 2\nF 1\nL+ {count}\n\n")
    file.write(f"CON\n{count + 2} 2\nL= 1\nQ {count + 1}\n\nOBJACOORD\n1\n0 1\n\nACOORD\n{2 * count + 1}\n")
    variables = np.arange(count + 1)
    write_rows(file, "0 %d 1\n", variables[1:])
    write_rows(file, "%d %d 1\n", variables + 1, variables)
    file.write(f"\nBCOORD\n{count + 1}\n0 -1\n")
    write_rows(file, "%d %r\n", variables[1:] + 1, -random.normal(size=count).round(6))


@dataclass
class Family:
    writer: Callable[[TextIO, int, Generator], None]
    suffix: str
    sizes: tuple[int, ...]

    def write(self, folder: Path, size: int, seed: int) -> Path:
        path = folder / f"{self.writer.__name__}_{size}{self.suffix}"
        with path.open("w") as file:
            self.writer(file, size, np.random.default_rng(seed))
        return path


FAMILIES = {
    "theta": Family(theta, ".dat-s", (5_000, 50_000)),
    "simplex": Family(simplex, ".cbf", (100_000, 1_000_000)),
    "band": Family(band, ".dat-s", (10_000, 100_000)),
    "spanned_band": Family(spanned_band, ".dat-s", (10_000, 100_000)),
    "ring": Family(ring, ".dat-s", (10_000, 100_000)),
}
