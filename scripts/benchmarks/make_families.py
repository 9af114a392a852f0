#!/usr/bin/env python3
"""Writes seeded SDPA problems from families that SDPLIB lacks, as a folder for benchmark.py.

Each is built as: maximise <F_0, Y> subject to <F_k, Y> = c_k, with Y positive semidefinite.
"""

import argparse
import itertools
import subprocess
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import scipy.spatial
from numpy.random import Generator

from bench.problems import Floats
from bench.solvers import BUILT_PROGRAM

Entry = tuple[int, int, int, float]  # A block, a row and a column, counted from 0, and a value.
Edge = tuple[int, int]


class Model:
    def __init__(self, sizes: list[int], objective: Iterable[Entry]) -> None:
        self.sizes = sizes  # Negative for a diagonal block.
        self.matrices = [list(objective)]
        self.values: list[float] = []

    def require(self, entries: Iterable[Entry], value: float) -> None:
        self.matrices.append(list(entries))
        self.values.append(float(value))

    def fix_diagonal(self) -> None:
        for i in range(self.sizes[0]):
            self.require([(0, i, i, 1)], 1)

    def write(self, path: Path) -> None:
        with path.open("w") as file:
            for line in ([len(self.values)], [len(self.sizes)], self.sizes, self.values):
                print(*line, file=file)
            for k, entries in enumerate(self.matrices):
                file.writelines(f"{k} {b + 1} {i + 1} {j + 1} {float(v)!r}\n" for b, i, j, v in entries if v)


def upper(matrix: Floats, block: int = 0) -> list[Entry]:
    return [(block, i, j, matrix[i, j]) for i, j in zip(*np.nonzero(np.triu(matrix)), strict=True)]


def random_edges(random: Generator, order: int, degree: float) -> list[Edge]:
    pairs = random.integers(order, size=(int(order * degree / 2), 2))
    return sorted({(min(i, j), max(i, j)) for i, j in pairs if i != j})


def nearest_edges(points: Floats, count: int) -> list[Edge]:
    _, near = scipy.spatial.KDTree(points).query(points, count + 1)
    return sorted({(min(i, j), max(i, j)) for i, row in enumerate(near) for j in row[1:]})


def laplacian(order: int, edges: list[Edge]) -> Floats:
    matrix = np.zeros((order, order))
    for i, j in edges:
        matrix[[i, j, i, j], [i, j, j, i]] += [1, 1, -1, -1]
    return matrix


def squared_distance(i: int, j: int) -> list[Entry]:
    return [(0, i, i, 1), (0, j, j, 1), (0, i, j, -1)]


def bisection(random: Generator, order: int = 800) -> Model:
    model = Model([order], upper(-laplacian(order, random_edges(random, order, 8)) / 4))
    model.fix_diagonal()
    model.require(upper(np.ones((order, order))), 0)
    return model


def three_cut(random: Generator, order: int = 300) -> Model:
    edges = random_edges(random, order, 8)
    model = Model([order, -len(edges)], upper(laplacian(order, edges) / 3))
    model.fix_diagonal()
    for k, (i, j) in enumerate(edges):
        model.require([(0, i, j, 0.5), (1, k, k, -1)], -0.5)
    return model


def rotations(random: Generator, poses: int = 300) -> Model:
    """Synchronisation of orthogonal 3 by 3 matrices from noisy ratios."""
    truth = [np.linalg.qr(random.normal(size=(3, 3)))[0] for _ in range(poses)]
    cost = np.zeros((3 * poses, 3 * poses))
    for i, j in random_edges(random, poses, 8):
        cost[3 * i : 3 * i + 3, 3 * j : 3 * j + 3] = truth[i] @ truth[j].T + 0.3 * random.normal(size=(3, 3))
    model = Model([3 * poses], upper(cost))
    for first in range(0, 3 * poses, 3):
        for i, j in itertools.combinations_with_replacement(range(first, first + 3), 2):
            model.require([(0, i, j, 1)], i == j)
    return model


def sensors(random: Generator, count: int = 200, anchors: int = 20) -> Model:
    """Localisation in the plane from noisy distances, with the least sum of absolute misfits."""
    points = random.random((count + anchors, 2))
    edges = [(i, j) for i, j in nearest_edges(points, 8) if i < count]
    model = Model([count + 2, -2 * len(edges)], [(1, k, k, -1) for k in range(2 * len(edges))])
    for i, j in itertools.combinations_with_replacement((count, count + 1), 2):
        model.require([(0, i, j, 1)], i == j)
    for k, (i, j) in enumerate(edges):
        square = np.sum((points[i] - points[j]) ** 2) * (1 + 0.05 * random.normal())
        misfit: list[Entry] = [(1, 2 * k, 2 * k, 1), (1, 2 * k + 1, 2 * k + 1, -1)]
        if j < count:
            model.require(squared_distance(i, j) + misfit, square)
        else:
            cross = [(0, i, count + axis, -points[j, axis]) for axis in range(2)]
            model.require([(0, i, i, 1), *cross, *misfit], square - points[j] @ points[j])
    return model


def unfolding(random: Generator, count: int = 300) -> Model:
    """Maximum variance unfolding of a spiral sheet."""
    turn, height = random.uniform(3, 9, count), random.uniform(0, 8, count)
    points = np.column_stack([turn * np.cos(turn), height, turn * np.sin(turn)]) / 5
    edges = nearest_edges(points, 6)
    model = Model([count, -len(edges)], upper(np.eye(count)))
    model.require(upper(np.ones((count, count))), 0)
    for k, (i, j) in enumerate(edges):
        model.require([*squared_distance(i, j), (1, k, k, 1)], np.sum((points[i] - points[j]) ** 2))
    return model


def matrix_norm(random: Generator, order: int = 100, terms: int = 100) -> Model:
    """The least spectral norm in an affine space of dense matrices."""

    def corner() -> list[Entry]:
        return [(0, i, order + j, v) for (i, j), v in np.ndenumerate(random.normal(size=(order, order)))]

    model = Model([2 * order], corner())
    model.require(upper(np.eye(2 * order)), 1)
    for _ in range(terms):
        model.require(corner(), 0)
    return model


def lyapunov(random: Generator, order: int = 40, systems: int = 6) -> Model:
    """The P of least trace with P >= I and A'P + PA <= 0 for each of several A."""
    plants = [
        random.normal(size=(order, order)) / np.sqrt(order) - 1.3 * np.eye(order) for _ in range(systems)
    ]
    model = Model([order] * (systems + 1), upper(np.eye(order)))
    for i, j in itertools.combinations_with_replacement(range(order), 2):
        unit = np.zeros((order, order))
        unit[i, j] = unit[j, i] = 1
        decays = (upper(-a.T @ unit - unit @ a, block) for block, a in enumerate(plants, 1))
        model.require(itertools.chain(upper(unit), *decays), i == j)
    return model


def chain(random: Generator, blocks: int = 2000, order: int = 10) -> Model:
    """Many small blocks, each sharing a corner with the next, as a chordal decomposition leaves them."""
    costs = (upper(random.normal(size=(order, order)), block) for block in range(blocks))
    model = Model([order] * blocks, itertools.chain(*costs))
    shared = 4
    for block in range(blocks):
        for i in range(shared if block else 0, order):
            model.require([(block, i, i, 1)], 1)
        for i, j in itertools.combinations_with_replacement(range(shared if block else 0), 2):
            model.require([(block, i, j, 1), (block - 1, order - shared + i, order - shared + j, -1)], 0)
    return model


def clustering(random: Generator, count: int = 80, clusters: int = 5) -> Model:
    """The relaxation of k-means, whose matrix is also nonnegative."""
    points = (
        random.normal(size=(count, 4)) + 2 * random.normal(size=(clusters, 4))[np.arange(count) % clusters]
    )
    pairs = list(itertools.combinations(range(count), 2))
    model = Model([count, -len(pairs)], upper(points @ points.T))
    model.require(upper(np.eye(count)), clusters)
    for i in range(count):
        model.require([(0, min(i, j), max(i, j), 1 if i == j else 0.5) for j in range(count)], 1)
    for k, (i, j) in enumerate(pairs):
        model.require([(0, i, j, 0.5), (1, k, k, -1)], 0)
    return model


def phase_retrieval(random: Generator, order: int = 60) -> Model:
    model = Model([order], upper(-np.eye(order)))
    signal = random.normal(size=order)
    for probe in random.normal(size=(5 * order, order)):
        model.require(upper(np.outer(probe, probe)), (probe @ signal) ** 2)
    return model


BUILT_HERE: list[Callable[[Generator], Model]] = [
    bisection,
    chain,
    clustering,
    lyapunov,
    matrix_norm,
    phase_retrieval,
    rotations,
    sensors,
    three_cut,
    unfolding,
]
GENERATED = {"bqp": 12, "completion": 200, "random": 100, "sphere": 12}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--bala", type=Path, default=BUILT_PROGRAM, help="(default: build/bala)")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for family in BUILT_HERE:
        family(np.random.default_rng(options.seed)).write(options.folder / f"{family.__name__}.dat-s")
    for kind, size in GENERATED.items():
        shape = ["--size", str(size), "--seed", str(options.seed)]
        subprocess.run(
            [options.bala, "generate", kind, *shape, "-o", options.folder / f"{kind}.dat-s"], check=True
        )


if __name__ == "__main__":
    main()
