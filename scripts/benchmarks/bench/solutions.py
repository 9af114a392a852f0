"""Reads the solution files of bala, CSDP and SDPA."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bench.problems import PUNCTUATION, Floats, Indices, Problem, make_blocks, numbers


@dataclass
class Matrix:
    """A symmetric matrix, or a factor R of RR'."""

    values: Floats
    factored: bool = False


@dataclass
class Solution:
    """The variables and multipliers of a Problem, which minimises."""

    x: Floats
    variable_matrices: list[Matrix]
    y: Floats
    lmi_multipliers: list[Matrix]

    def is_finite(self) -> bool:
        matrices = (matrix.values for matrix in self.variable_matrices + self.lmi_multipliers)
        return all(np.isfinite(values).all() for values in [self.x, self.y, *matrices])


def from_triangle(order: int, i: Indices, j: Indices, values: Floats) -> Matrix:
    full = np.zeros((order, order))
    full[i, j] = full[j, i] = values
    return Matrix(full)


def from_sdpa_blocks(x: Floats, blocks: list[Matrix]) -> Solution:
    """A diagonal block of Y is given as a vector."""
    diagonals = [block.values for block in blocks if block.values.ndim == 1]
    matrices = [block for block in blocks if block.values.ndim == 2]
    return Solution(x, [], np.concatenate([np.zeros(0), *diagonals]), matrices)


def read_csdp_solution(path: Path, problem: Problem) -> Solution:
    with path.open() as file:
        x = numbers(file.readline())
        entries = np.loadtxt(file, ndmin=2).reshape(-1, 5) - [0, 1, 1, 1, 0]
    blocks = [
        from_triangle(own.order, own.i, own.j, own.value)
        if own.order > 0
        else Matrix(np.bincount(own.i, own.value, -own.order).astype(float))
        for own in make_blocks(problem.sdpa_blocks, entries[entries[:, 0] == 2])
    ]
    return from_sdpa_blocks(x, blocks)


def read_bala_solution(path: Path, problem: Problem) -> Solution:
    document = json.loads(path.read_bytes())

    def matrices(key: str) -> list[Matrix]:
        return [
            Matrix(np.array(values, dtype=float), factored=kind == "factor")
            for item in document.get(key, [])
            for kind, values in item.items()
            if kind != "sign"  # It is the problem's own.
        ]

    x, y = (np.array(document.get(key, []), dtype=float) for key in "xy")
    if problem.sdpa_blocks:
        return from_sdpa_blocks(x, matrices("Y"))
    return Solution(x, matrices("X"), problem.sign * y, matrices("Y"))


def read_sdpa_solution(text: str, problem: Problem) -> Solution:
    def between(after: str, before: str) -> Floats:
        start = text.index(after) + len(after)
        return numbers(text[start : text.index(before, start)].translate(PUNCTUATION))

    shapes = [(size, size) if size > 0 else (-size,) for size in problem.sdpa_blocks]
    parts = np.split(between("yMat", "main loop"), np.cumsum([np.prod(shape) for shape in shapes])[:-1])
    blocks = [Matrix(part.reshape(shape)) for part, shape in zip(parts, shapes, strict=True)]
    return from_sdpa_blocks(between("xVec", "xMat"), blocks)
