"""Reads tidy sparse SDPA problems, and each solver's solution of them."""

import fnmatch
import gzip
import json
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

PUNCTUATION = str.maketrans("{}(),=", "      ")


@dataclass
class Block:
    """The entries of one block of F_0, ..., F_m, with i <= j counted from 0."""

    order: int
    diagonal: bool
    k: Indices
    i: Indices
    j: Indices
    value: Floats


@dataclass
class Problem:
    """Minimise c'x subject to x_1 F_1 + ... + x_m F_m - F_0 being PSD."""

    c: Floats
    blocks: list[Block]


@dataclass
class Multiplier:
    """A block of Y: a vector for a diagonal block, else a symmetric matrix or a factor R of RR'."""

    values: Floats
    factored: bool = False


@dataclass
class Solution:
    x: Floats
    y: list[Multiplier]


def problem_name(path: Path) -> str:
    return re.sub(r"\.dat-s(\.gz)?$", "", path.name)


def natural_order(name: str) -> list[tuple[str, int]]:
    """A sort key that puts hinf2 before hinf10."""
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d*)", name)]


def matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatch.fnmatchcase(name, pattern) for pattern in patterns)


def find_problems(folder: Path, only: Sequence[str], skip: Sequence[str]) -> list[Path]:
    """The folder's problems whose names match a pattern of `only` and none of `skip`."""
    found = {problem_name(path): path for path in [*folder.glob("*.dat-s.gz"), *folder.glob("*.dat-s")]}
    names = [name for name in found if matches(name, only) and not matches(name, skip)]
    if not names:
        raise SystemExit(f"{folder}: no .dat-s or .dat-s.gz file is selected")
    return [found[name] for name in sorted(names, key=natural_order)]


def unpack(path: Path, scratch: Path) -> Path:
    """The problem as a plain file, since CSDP and SDPA read no gzip."""
    if path.suffix != ".gz":
        return path.resolve()
    plain = scratch / path.stem
    with gzip.open(path) as source, plain.open("wb") as target:
        shutil.copyfileobj(source, target)
    return plain


def split_by_block(rows: Floats, count: int) -> list[Floats]:
    """Splits rows of (k, block, i, j, value) by their block."""
    rows = rows[np.argsort(rows[:, 1], kind="stable")]
    return np.split(rows, np.searchsorted(rows[:, 1], np.arange(2, count + 1)))


def read_problem(path: Path) -> Problem:
    with path.open() as file:
        lines = (line.translate(PUNCTUATION).split() for line in file if line.lstrip()[:1] not in '"*')
        m, count = int(next(lines)[0]), int(next(lines)[0])
        sizes = [int(size) for size in next(lines)[:count]]
        c = np.array(next(lines)[:m], dtype=float)
        rows = np.loadtxt(file, comments="*", ndmin=2)
    blocks = []
    for size, own in zip(sizes, split_by_block(rows, count), strict=True):
        k, i, j = (own[:, column].astype(np.int64) for column in (0, 2, 3))
        blocks.append(Block(abs(size), size < 0, k, np.minimum(i, j) - 1, np.maximum(i, j) - 1, own[:, 4]))
    return Problem(c, blocks)


def from_triangle(block: Block, i: Indices, j: Indices, values: Floats) -> Multiplier:
    """The block of Y that has these entries and their mirror images."""
    if block.diagonal:
        full = np.zeros(block.order)
        full[i] = values
    else:
        full = np.zeros((block.order, block.order))
        full[i, j] = full[j, i] = values
    return Multiplier(full)


def read_csdp_solution(path: Path, problem: Problem) -> Solution:
    with path.open() as file:
        x = np.array(file.readline().split(), dtype=float)
        rows = np.loadtxt(file, ndmin=2).reshape(-1, 5)
    parts = split_by_block(rows[rows[:, 0] == 2], len(problem.blocks))
    y = [
        from_triangle(block, own[:, 2].astype(np.int64) - 1, own[:, 3].astype(np.int64) - 1, own[:, 4])
        for block, own in zip(problem.blocks, parts, strict=True)
    ]
    return Solution(x, y)


def read_bala_solution(path: Path) -> Solution:
    document = json.loads(path.read_bytes())
    y = [
        Multiplier(np.array(values, dtype=float), factored=kind == "factor")
        for item in document["Y"]
        for kind, values in item.items()
    ]
    return Solution(np.array(document["x"], dtype=float), y)


def read_sdpa_solution(text: str, problem: Problem) -> Solution:
    def numbers(after: str, before: str) -> Floats:
        start = text.index(after) + len(after)
        return np.fromstring(text[start : text.index(before, start)].translate(PUNCTUATION), sep=" ")

    shapes = [(block.order,) * (1 if block.diagonal else 2) for block in problem.blocks]
    parts = np.split(numbers("yMat", "main loop"), np.cumsum([np.prod(shape) for shape in shapes])[:-1])
    y = [Multiplier(part.reshape(shape)) for part, shape in zip(parts, shapes, strict=True)]
    return Solution(numbers("xVec", "xMat"), y)
