#!/usr/bin/env python3
"""Solves two problems whose dense coefficients are given as factors, and checks the answers with NumPy."""

import argparse
import resource
import time
from collections.abc import Callable

import numpy as np

import bala

Check = Callable[[bala.Result], str]


def bisection(order: int, seed: int) -> tuple[bala.Problem, Check]:
    """The minimum bisection bound of a random graph of mean degree 6: min <L, X> / 4 with e'Xe = 0."""
    ends = np.random.default_rng(seed).integers(order, size=(3 * order, 2))
    i, j = np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1), axis=0).T
    problem = bala.Problem()
    matrix, vertices = problem.add_matrix_variable(order), np.arange(order)
    problem.set_matrix_cost(matrix, i, j, -0.25)
    problem.set_matrix_cost(matrix, vertices, vertices, np.bincount(np.r_[i, j], minlength=order) / 4)
    rows = problem.add_rows(order, "zero") + vertices
    problem.set_matrix_coefficient(rows, matrix, vertices, vertices, 1)
    problem.set_row_constant(rows, -1)
    problem.add_matrix_coefficient_factor(problem.add_rows(1, "zero"), matrix, np.ones(order))

    def check(result: bala.Result) -> str:
        R = result.X[0]
        cut, balance = np.sum((R[i] - R[j]) ** 2) / 4, np.sum(R.sum(axis=0) ** 2)
        diagonal = np.abs(np.sum(R * R, axis=1) - 1).max()
        return f"cut {cut:.8g}, e'Xe {balance:.1e}, diagonal off by {diagonal:.1e}"

    return problem, check


def phase_retrieval(order: int, seed: int) -> tuple[bala.Problem, Check]:
    """PhaseLift from 8 real Gaussian measurements for each unknown: min tr X with a'Xa = (a'x)^2."""
    random = np.random.default_rng(seed)
    signal = random.standard_normal(order)
    problem = bala.Problem()
    matrix, indices = problem.add_matrix_variable(order), np.arange(order)
    problem.set_matrix_cost(matrix, indices, indices, 1)
    for row in range(problem.add_rows(8 * order, "zero"), 8 * order):
        measurement = random.standard_normal(order)
        problem.add_matrix_coefficient_factor(row, matrix, measurement)
        problem.set_row_constant(row, -((measurement @ signal) ** 2))

    def check(result: bala.Result) -> str:
        R = result.X[0]
        distance = np.linalg.norm(R @ R.T - np.outer(signal, signal)) / (signal @ signal)
        return f"X is xx' to within {distance:.1e}"

    return problem, check


FAMILIES = {"bisection": (bisection, 100_000), "phase": (phase_retrieval, 1_000)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("--order", type=int, help="(default: 100,000 for bisection, and 1,000 for phase)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--tol", type=float, default=1e-5, help="(default: %(default)s)")
    parser.add_argument("--limit", type=float, default=60, help="in seconds (default: %(default)s)")
    parser.add_argument("--threads", type=int, default=2, help="(default: %(default)s)")
    parser.add_argument("--verbose", action="store_true", help="show the solve's progress")
    options = parser.parse_args()

    build, order = FAMILIES[options.family]
    problem, check = build(options.order or order, options.seed)
    begun = time.perf_counter()
    result = bala.solve(
        problem, tol=options.tol, time_limit=options.limit, threads=options.threads, verbose=options.verbose
    )
    seconds = time.perf_counter() - begun
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{result.status} by {result.algorithm} in {seconds:.1f} s and {megabytes:.0f} MB")
    print(f"objective {result.primal_objective:.8g}, worst error {result.worst_error:.1e}; {check(result)}")


if __name__ == "__main__":
    main()
