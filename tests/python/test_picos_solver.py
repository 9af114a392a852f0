"""bala as PICOS's solver, beside CVXOPT."""

import numpy as np
import picos
import pytest

import bala.picos


def mixed(seed):
    random = np.random.default_rng(seed)
    x, X = picos.RealVariable("x", 4, lower=-2), picos.SymmetricVariable("X", 3)
    shape = random.normal(size=(3, 3))
    problem = picos.Problem()
    problem.set_objective(
        "max", (picos.Constant(random.normal(size=4)) | x) + (picos.Constant(shape + shape.T) | X) + 7
    )
    for constraint in (
        picos.trace(X) + x[3] == 1,
        abs(x) <= 1.5,
        abs(x[2:]) ** 2 <= (x[0] + 1) * (x[1] + 2),
        x[:2] <= 0.5,
        X >> 0,
    ):
        problem.add_constraint(constraint)
    return problem


def quantum(seed):
    draw = np.random.default_rng(seed).normal(size=(3, 3, 2)) @ [1, 1j]
    state, problem = picos.HermitianVariable("state", 3), picos.Problem()
    problem.set_objective("min", (picos.Constant(draw + draw.conj().T) | state).real)
    problem.add_constraint(picos.trace(state).real == 1)
    problem.add_constraint(state >> 0)
    return problem


def answer(problem, solver):
    solution = problem.solve(solver=solver)
    assert (solution.solver, solution.claimedStatus) == (solver, "optimal")
    values = [problem.value, *(each.value for each in problem.variables.values())]
    values += [each.dual for each in problem.constraints.values()]
    return np.concatenate([np.ravel(value) for value in values])


@pytest.mark.parametrize("model", [mixed, quantum])
@pytest.mark.parametrize("seed", range(2))
def test_values_and_duals_are_those_of_cvxopt(model, seed):
    assert answer(model(seed), "bala") == pytest.approx(answer(model(seed), "cvxopt"), abs=2e-3)


def test_infeasible_and_unbounded_problems_are_told_apart():
    x = picos.RealVariable("x", 2)
    for bound, state in ((picos.sum(x) <= 1, "infeasible"), (x[1] <= 5, "unbounded")):
        problem = picos.Problem()
        problem.set_objective("max", x[0])
        problem.add_list_of_constraints([x >= 1, bound])
        assert problem.solve(solver="bala", primals=None).problemStatus == state


def test_the_import_adds_a_choice_and_changes_none():
    assert picos.solvers.get_solver("bala") is bala.picos.BalaSolver
    assert quantum(0).solve().solver != "bala"


@pytest.mark.parametrize("seed", range(4))
def test_the_rounding_in_a_real_trace_is_no_constraint(seed):
    unitary = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3, 2)) @ [1, 1j])[0]
    observable = picos.Constant(unitary @ np.diag([1, 2, 3]) @ unitary.conj().T)
    X = picos.HermitianVariable("X", 3)
    problem = picos.Problem()
    problem.set_objective("min", picos.trace(X).real)
    problem.add_list_of_constraints([X >> 0, picos.trace(observable * X) == 1])
    problem.solve(solver="bala")
    assert problem.value == pytest.approx(1 / 3, abs=1e-5)
