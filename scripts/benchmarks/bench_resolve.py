#!/usr/bin/env python3
"""Times CVXPY models that are solved again after a parameter has changed by 1%, from cold and from warm.

Times are processor seconds on one thread, from the data that CVXPY has compiled to bala's answer.
"""

import argparse
import os
import time
from typing import Any

from bench.process import THREAD_VARIABLES
from bench.tables import error_figure, figure, markdown

os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))

import cvxpy as cp
import numpy as np
from numpy.random import Generator

from bala.cvxpy import BALA

CHANGE = 0.01
HEADER = ["Model", "Route", "Cold steps", "Warm steps", "Cold s", "Warm s", "Share", "Objectives differ by"]


def parameter(value: Any) -> cp.Parameter:
    return cp.Parameter(np.shape(value), value=value)


def clustering(random: Generator, n: int = 150, k: int = 5) -> cp.Problem:
    points = 2.5 * random.normal(size=(k, 5))[np.arange(n) % k] + random.normal(size=(n, 5))
    distances = parameter(((points[:, None] - points) ** 2).sum(axis=2))
    X = cp.Variable((n, n), PSD=True)
    rules = [X >= 0, cp.sum(X, axis=1) == 1, cp.trace(X) == k]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(distances, X))), rules)


def max_cut(random: Generator, n: int = 2200) -> cp.Problem:
    i, j = random.integers(n, size=(2, 10 * n))
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Minimize(parameter(random.normal(size=10 * n)) @ X[i, j]), [cp.diag(X) == 1])


def robust_pca(random: Generator, n: int = 150) -> cp.Problem:
    outliers = 10 * random.normal(size=(n, n)) * (random.random((n, n)) < 0.1)
    seen = parameter(
        random.normal(size=(n, 4)) @ random.normal(size=(4, n)) + random.normal(size=(n, n)) + outliers
    )
    L = cp.Variable((n, n))
    return cp.Problem(cp.Minimize(cp.normNuc(L) + cp.sum(cp.abs(seen - L)) / np.sqrt(n)))


def correlation(random: Generator, n: int = 400) -> cp.Problem:
    estimate = np.corrcoef(random.normal(size=(n, n // 4))) + 0.1 * random.normal(size=(n, n))
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Minimize(cp.norm(X - parameter(estimate), "fro")), [cp.diag(X) == 1])


def lyapunov(random: Generator, n: int = 50) -> cp.Problem:
    nominal = random.normal(size=(n, n)) / np.sqrt(n) - 1.5 * np.eye(n)
    systems = nominal + 0.1 * random.normal(size=(3, n, n)) / np.sqrt(n)
    P, weights = cp.Variable((n, n), symmetric=True), parameter(random.uniform(1, 2, n))
    return cp.Problem(cp.Minimize(cp.trace(P)), [A.T @ P + P @ A << -cp.diag(weights) for A in systems])


def regression(random: Generator, n: int = 500) -> cp.Problem:
    A, x = random.normal(size=(3 * n, n)), cp.Variable(n)
    seen = parameter(A @ random.normal(size=n) + random.laplace(size=3 * n))
    return cp.Problem(cp.Minimize(cp.norm1(A @ x - seen)), [cp.norm(x) <= np.sqrt(n) / 2])


def theta(random: Generator, n: int = 400) -> cp.Problem:
    i, j = np.nonzero(np.triu(random.random((n, n)) < 0.05, 1))
    X, weights = cp.Variable((n + 1, n + 1), PSD=True), parameter(random.uniform(1, 2, n))
    rules = [X[n, n] == 1, X[i, j] == 0, cp.diag(X)[:n] == X[n, :n]]
    return cp.Problem(cp.Maximize(weights @ X[n, :n]), rules)


def sparse_pca(random: Generator, n: int = 250) -> cp.Problem:
    spike = np.outer(random.normal(size=2 * n), np.where(np.arange(n) < 10, 0.5, 0))
    covariance = np.cov((random.normal(size=(2 * n, n)) + spike).T)
    X = cp.Variable((n, n), PSD=True)
    gain = cp.sum(cp.multiply(covariance, X)) - cp.Parameter(value=0.1, nonneg=True) * cp.sum(cp.abs(X))
    return cp.Problem(cp.Maximize(gain), [cp.trace(X) == 1])


def design(random: Generator, n: int = 40, m: int = 1500) -> cp.Problem:
    vectors, shares = random.normal(size=(n, m)), cp.Variable(m, nonneg=True)
    products = np.einsum("ik,jk->ijk", vectors, vectors).reshape(n * n, m)
    information = cp.reshape(products @ shares, (n, n), order="C")
    return cp.Problem(cp.Minimize(parameter(random.uniform(1, 2, m)) @ shares), [information >> np.eye(n)])


MODELS = {
    each.__name__: each
    for each in (
        clustering,
        max_cut,
        robust_pca,
        correlation,
        lyapunov,
        regression,
        theta,
        sparse_pca,
        design,
    )
}


def timed_solve(problem: cp.Problem, cache: dict[str, Any]) -> tuple[Any, float]:
    solver = BALA(threads=1)
    data = problem.get_problem_data(solver)[0]
    started = time.process_time()
    result = solver.solve_via_data(data, True, False, {}, cache).result
    if result.status != "optimal":
        raise RuntimeError(f"a solve ended as {result.status}")
    return result, time.process_time() - started


def compare(name: str) -> list[object]:
    random = np.random.default_rng(1)
    problem, cache = MODELS[name](random), dict[str, Any]()
    timed_solve(problem, cache)
    for each in problem.parameters():
        each.value = each.value * (1 + CHANGE * random.normal(size=each.shape))
    (cold, cold_seconds), (warm, warm_seconds) = timed_solve(problem, {}), timed_solve(problem, cache)
    difference = abs(warm.primal_objective - cold.primal_objective) / (1 + abs(cold.primal_objective))
    figures = map(figure, (cold_seconds, warm_seconds, warm_seconds / cold_seconds))
    return [name, cold.route, cold.iterations, warm.iterations, *figures, error_figure(difference)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"of {', '.join(MODELS)}; default: all")
    print(markdown(HEADER, map(compare, parser.parse_args().models or MODELS)), end="")


if __name__ == "__main__":
    main()
