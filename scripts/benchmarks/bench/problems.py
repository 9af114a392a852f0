"""Reads tidy sparse SDPA and CBF problems into one form, with no help from bala."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Cone = tuple[str, int]  # CBF's name for it, and its size.

PUNCTUATION = str.maketrans("{}(),=", "      ")
CONES = ("F", "L=", "L+", "L-", "Q", "QR")
CBF_HEADINGS = ("VER", "OBJSENSE", "VAR", "CON", "PSDVAR", "PSDCON", "OBJBCOORD")
CBF_TABLES = {"OBJFCOORD": 4, "OBJACOORD": 2, "FCOORD": 5, "ACOORD": 3, "BCOORD": 2, "HCOORD": 5, "DCOORD": 4}


@dataclass
class Block:
    """The entries of symmetric matrices of one order, with i <= j counted from 0. Matrix 0 is a constant."""

    order: int
    k: Indices
    i: Indices
    j: Indices
    value: Floats


@dataclass
class Problem:
    """Minimise c'x + <F_0, X> + constant over x in `variables` and PSD X, such that Ax + b + (<F_k, X>) lies
    in `rows`, and H_0 + x_1 H_1 + ... is PSD. F has the blocks `weights`, and H has `lmis`."""

    variables: list[Cone]
    rows: list[Cone]
    c: Floats
    a: Any
    b: Floats
    weights: list[Block]
    lmis: list[Block]
    constant: float = 0
    sign: int = 1  # -1 if the file maximises, and its objective has been negated.
    sdpa_blocks: list[int] = field(default_factory=list)  # A negative size stands for a cone of rows.

    def sizes(self) -> tuple[int, int]:
        """SDPA's m and n; for CBF, the rows and the total size of the variables."""
        if self.sdpa_blocks:
            return len(self.c), sum(map(abs, self.sdpa_blocks))
        rows = len(self.b) + sum(block.order for block in self.lmis)
        return rows, len(self.c) + sum(block.order for block in self.weights)


def numbers(text: str) -> Floats:
    return np.fromstring(text.strip(), sep=" ")


def split_by_block(entries: Floats, count: int) -> list[Floats]:
    """Splits rows of (k, block, i, j, value) by their block, which counts from 0."""
    entries = entries[np.argsort(entries[:, 1], kind="stable")]
    return np.split(entries, np.searchsorted(entries[:, 1], np.arange(1, count + 1)))[:count]


def make_blocks(orders: list[int], entries: Floats) -> list[Block]:
    blocks = []
    for order, own in zip(orders, split_by_block(entries, len(orders)), strict=True):
        k, i, j = (own[:, column].astype(np.int64) for column in (0, 2, 3))
        blocks.append(Block(order, k, np.minimum(i, j), np.maximum(i, j), own[:, 4]))
    return blocks


def read_sdpa(path: Path) -> Problem:
    with path.open() as file:
        lines = (line.translate(PUNCTUATION).split() for line in file if line.lstrip()[:1] not in '"*')
        m, count = int(next(lines, ["?"])[0]), int(next(lines, ["?"])[0])
        sizes = [int(size) for size in next(lines, [])[:count]]
        c = np.array(next(lines, [])[:m], dtype=float)
        if (len(sizes), len(c)) != (count, m):
            raise ValueError("the block sizes and c must each fill one line")
        entries = np.loadtxt(file, comments="*", ndmin=2).reshape(-1, 5) - [0, 1, 1, 1, 0]
    entries[entries[:, 0] == 0, 4] *= -1
    blocks = make_blocks(sizes, entries)
    diagonals = [
        scipy.sparse.coo_matrix((b.value, (b.i, b.k)), (-b.order, m + 1)) for b in blocks if b.order < 0
    ]
    linear = scipy.sparse.vstack([scipy.sparse.coo_matrix((0, m + 1)), *diagonals]).tocsc()
    rows = [("L+", -size) for size in sizes if size < 0]
    lmis = [block for block in blocks if block.order > 0]
    return Problem([("F", m)], rows, c, linear[:, 1:], linear[:, 0].toarray().ravel(), [], lmis, 0, 1, sizes)


def read_cones(text: str) -> list[Cone]:
    words = text.split()[2:]
    if unknown := set(words[::2]) - set(CONES):
        raise ValueError(f"the cone {min(unknown)} is not supported")
    return list(zip(words[::2], map(int, words[1::2]), strict=True))


def read_cbf(path: Path) -> Problem:
    text = re.sub(r"#.*", "", path.read_text())
    _, *parts = re.split(r"\n(?!MIN|MAX)([A-Z][A-Z1]{2,})[ \t]*(?=\n)", "\n" + text)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    if unknown := sections.keys() - {*CBF_HEADINGS, *CBF_TABLES}:
        raise ValueError(f"the section {min(unknown)} is not supported")
    tables = {
        key: numbers(sections.get(key, "0"))[1:].reshape(-1, width) for key, width in CBF_TABLES.items()
    }
    sign = -1 if "MAX" in sections.get("OBJSENSE", "") else 1
    tables["OBJACOORD"][:, -1] *= sign
    tables["OBJFCOORD"][:, -1] *= sign

    def vector(key: str, size: int) -> Floats:
        return np.bincount(tables[key][:, 0].astype(np.int64), tables[key][:, 1], size).astype(float)

    def blocks(key: str, constants: Floats, others: Floats) -> list[Block]:
        entries = np.r_[np.insert(constants, 0, 0, axis=1), others + np.array([1, 0, 0, 0, 0])]
        return make_blocks([int(order) for order in sections.get(key, "").split()[1:]], entries)

    variables, rows = (read_cones(sections.get(key, "")) for key in ("VAR", "CON"))
    n, m = (sum(size for _, size in cones) for cones in (variables, rows))
    i, j, values = tables["ACOORD"].T
    a = scipy.sparse.csc_matrix((values, (i.astype(np.int64), j.astype(np.int64))), (m, n))
    weights = blocks("PSDVAR", tables["OBJFCOORD"], tables["FCOORD"])
    lmis = blocks("PSDCON", tables["DCOORD"], tables["HCOORD"][:, [1, 0, 2, 3, 4]])
    constant = sign * float(sections.get("OBJBCOORD", 0))
    return Problem(
        variables, rows, vector("OBJACOORD", n), a, vector("BCOORD", m), weights, lmis, constant, sign
    )


def read_problem(path: Path) -> Problem:
    """Raises ValueError for a file that is not tidy, which `bala convert` would rewrite."""
    return read_cbf(path) if path.suffix == ".cbf" else read_sdpa(path)
