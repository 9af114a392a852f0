"""Files that PICOS writes give the optimum that CVXOPT finds for the same model."""

import json

import numpy as np
import picos
import pytest


def symmetric(random, order):
    matrix = random.normal(size=(order, order))
    return picos.Constant(matrix + matrix.T)


def linear(random):
    x = picos.RealVariable("x", 6)
    rows = picos.Constant(random.normal(size=(4, 6)))
    cost = picos.Constant(random.normal(size=6))
    return cost | x, [rows * x <= 1, picos.sum(x) == 1, x >= -2, x <= 3]


def second_order(random):
    x = picos.RealVariable("x", 5)
    shape = picos.Constant(random.normal(size=(7, 5)))
    centre, cost = picos.Constant(random.normal(size=7) / 4), picos.Constant(random.normal(size=5))
    return cost | x, [abs(shape * x - centre) <= 3, abs(x[2:]) ** 2 <= (x[0] + 1) * (x[1] + 2)]


def inequality_form(random):
    x = picos.RealVariable("x", 4)
    pencil = picos.sum([x[k] * symmetric(random, 5) for k in range(4)])
    identity = picos.Constant(np.eye(5))
    return picos.Constant(random.normal(size=4)) | x, [pencil + identity >> 0, pencil << 2 * identity]


def standard_form(random):
    matrix = picos.SymmetricVariable("X", 6)
    return symmetric(random, 6) | matrix, [picos.maindiag(matrix) == 1, matrix >> 0]


def mixed(random):
    matrix, x = picos.SymmetricVariable("X", 4), picos.RealVariable("x", 3)
    constraints = [matrix >> 0, picos.trace(matrix) + x[0] == 2, abs(x) <= 1, matrix[0, 1] + x[1] >= 0.1]
    return (symmetric(random, 4) | matrix) + picos.sum(x), constraints


def optimum(run_bala, path):
    done = run_bala("solve", path, "--json", "--quiet", "--tol", "1e-7", "--threads", "1")
    return json.loads(done.stdout)["primal_objective"]


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("model", [linear, second_order, inequality_form, standard_form, mixed])
@pytest.mark.parametrize("suffix", [".cbf", ".dat-s"])
def test_optimum_matches_cvxopt(run_bala, tmp_path, model, sense, suffix):
    objective, constraints = model(np.random.default_rng(1))
    problem = picos.Problem()
    problem.set_objective(sense, objective)
    problem.add_list_of_constraints(constraints)
    path = tmp_path / f"model{suffix}"
    problem.write_to_file(str(path))
    problem.solve(solver="cvxopt")

    # SDPA only minimises, so PICOS negates an objective to maximise.
    expected = -problem.value if (sense, suffix) == ("max", ".dat-s") else problem.value
    assert optimum(run_bala, path) == pytest.approx(expected, rel=1e-5, abs=1e-5)

    converted = tmp_path / ("converted.dat-s" if suffix == ".cbf" else "converted.cbf")
    run_bala("convert", path, converted)
    sign = -1 if "is minus the optimum" in converted.read_text() else 1
    assert sign * optimum(run_bala, converted) == pytest.approx(expected, rel=1e-5, abs=1e-5)
