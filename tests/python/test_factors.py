"""Coefficients that are given as factors."""

import pickle

import numpy as np
import pytest

import bala
from bench_factors import bisection, phase_retrieval


def test_small_factors_add_to_the_entries_on_every_route_and_in_a_file(tmp_path):
    factor = np.random.default_rng(0).standard_normal((5, 2))
    problem = bala.Problem("maximize")
    matrix, row = problem.add_matrix_variable(5), problem.add_rows(1, "zero")
    problem.add_matrix_cost_factor(matrix, factor, 2)
    problem.add_matrix_cost_factor(matrix, factor[:, 0], weight=-1)
    problem.set_matrix_cost(matrix, 1, 0, 3)
    problem.add_matrix_coefficient_factor(row, matrix, np.eye(5), 1)
    problem.set_row_constant(row, -1)
    cost = 2 * factor @ factor.T - np.outer(factor[:, 0], factor[:, 0])
    cost[[0, 1], [1, 0]] += 3
    problem.write(tmp_path / "small.cbf")
    for each in (problem, bala.read(tmp_path / "small.cbf"), pickle.loads(pickle.dumps(problem))):
        for route in ("interior-point", "projection"):
            result = bala.solve(each, route=route)
            assert result.status == "optimal"
            assert result.primal_objective == pytest.approx(np.linalg.eigvalsh(cost)[-1], rel=1e-5)


def test_a_faulty_factor_is_refused():
    problem = bala.Problem()
    matrix = problem.add_matrix_variable(3)
    for factor, cause in [
        (np.ones((2, 3)), "must have 3 rows, not 2"),
        ([1, np.nan, 1], "finite"),
        (np.ones((3, 1, 1)), "a vector or a matrix"),
        ([1j, 1, 1], "real numbers"),
    ]:
        with pytest.raises(bala.Error, match=cause):
            problem.add_matrix_cost_factor(matrix, factor)
    with pytest.raises(bala.Error, match="no row 0"):
        problem.add_matrix_coefficient_factor(0, matrix, np.ones(3))


def test_a_signal_is_retrieved_from_factors_too_large_to_multiply_out():
    problem, check = phase_retrieval(90, seed=1)
    result = bala.solve(problem, threads=1)
    assert (result.status, result.route) == ("optimal", "low-rank")
    assert float(check(result).split()[-1]) < 1e-4


def test_a_large_bisection_is_balanced():
    problem, _ = bisection(2100, seed=1)
    result = bala.solve(problem, tol=1e-4, threads=1)
    assert result.status == "optimal"
    assert np.abs(result.X[0].sum(axis=0)).max() < 1e-2
    assert np.sum(result.X[0] ** 2, axis=1) == pytest.approx(1, abs=1e-3)


def test_a_file_that_would_be_huge_is_refused(tmp_path):
    problem, _ = bisection(10_000, seed=1)
    with pytest.raises(bala.Error, match="cannot hold factored coefficients"):
        problem.write(tmp_path / "large.cbf")
    assert list(tmp_path.iterdir()) == []
