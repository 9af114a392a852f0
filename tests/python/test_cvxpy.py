"""The CVXPY solver: CVXPY's own solver tests, and models as users write them."""

import contextlib
import dataclasses
import os
import pickle
import signal

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard
from scipy import linalg, sparse

import bala
from bala.cvxpy import BALA
from bench.models import MODELS


def standard_tests(group, *names):
    return [pytest.param(getattr(group, f"test_{name}"), id=name) for name in names]


# Left out are those for integers, for solvers that take bounds apart, and for SDPA-GMP.
@pytest.mark.parametrize(
    "check",
    [
        *standard_tests(standard.StandardTestLPs, *(f"lp_{k}" for k in range(7))),
        *standard_tests(standard.StandardTestQPs, "qp_0", "qp_parameter_update"),
        *standard_tests(
            standard.StandardTestSOCPs, "socp_0", "socp_1", "socp_2", "socp_3ax0", "socp_3ax1", "socp_4"
        ),
        *standard_tests(standard.StandardTestECPs, "expcone_1"),
        *standard_tests(standard.StandardTestMixedCPs, "exp_soc_1", "sdp_pcp_1"),
        *standard_tests(standard.StandardTestPCPs, "pcp_1", "pcp_2", "pcp_3"),
        *standard_tests(standard.StandardTestSDPs, "sdp_1min", "sdp_1max", "sdp_2", "sdp_batched"),
        *standard_tests(
            standard.StandardTestInfeasibleProblems,
            "power_cone_3d",
            "power_cone_nd",
            "exp_cone",
            "soc_exp_mixed",
            "lp_ineq_constraints",
            "lp_eq_constraints",
            "soc",
            "psd_cone",
        ),
    ],
)
def test_cvxpys_standard_checks_pass(check):
    check(solver=BALA())


@pytest.mark.parametrize("name", MODELS)
def test_the_benchmark_models_agree_with_clarabel(name):
    problem = MODELS[name].problem(MODELS[name].small)
    expected = problem.solve(solver=cp.CLARABEL)
    assert problem.solve(solver=BALA()) == pytest.approx(expected, rel=2e-5, abs=2e-5)
    assert problem.status == cp.OPTIMAL
    assert max(np.max(constraint.violation()) for constraint in problem.constraints) < 1e-4


def random_hermitian(order, seed, kind=complex):
    random = np.random.default_rng(seed)
    matrix = random.standard_normal((order, order))
    if kind is complex:
        matrix = matrix + 1j * random.standard_normal((order, order))
    return matrix + matrix.conj().T


def declared(**attributes):
    def spell(n):
        X = cp.Variable((n, n), **attributes)
        return X, [] if "PSD" in attributes else [X >> 0]

    return spell


def negated(n):
    X = cp.Variable((n, n), NSD=True)
    return -X, []


def shifted(n):
    X = cp.Variable((n, n), symmetric=True)
    return X - np.eye(n), [X >> np.eye(n)]


def tied_to_its_transpose(n):
    X = cp.Variable((n, n))
    return X, [X >> 0, X == X.T]


def bordered(n):
    x, inner = cp.Variable((n - 1, 1)), cp.Variable((n - 1, n - 1), symmetric=True)
    X = cp.bmat([[np.ones((1, 1)), x.T], [x, inner]])
    return X, [X >> 0]


SPELLINGS = {
    "PSD": declared(PSD=True),
    "symmetric": declared(symmetric=True),
    "square": declared(),
    "hermitian": declared(hermitian=True),
    "NSD": negated,
    "shifted": shifted,
    "transpose": tied_to_its_transpose,
    "bordered": bordered,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_matrix_variable_reaches_the_engine_as_one(spelling, capsys):
    n = 12
    X, constraints = SPELLINGS[spelling](n)
    cost = random_hermitian(n, 1, complex if X.is_complex() else float)
    real = cp.real if X.is_complex() else lambda expression: expression
    problem = cp.Problem(cp.Minimize(real(cp.trace(cost @ X))), [*constraints, real(cp.diag(X)) == 1])
    expected = problem.solve(solver=cp.SCS, eps=1e-9)
    duals = [constraint.dual_value for constraint in problem.constraints]

    assert problem.solve(solver=BALA(), verbose=True, tol=1e-9) == pytest.approx(expected, rel=1e-6)
    assert f"solved as         {n} equations, 1 PSD block" in capsys.readouterr().out
    [factor] = problem.solver_stats.extra_stats.X
    assert (factor @ factor.T)[:n, :n] == pytest.approx(X.value.real, abs=1e-7)
    if spelling != "bordered":  # Its corner is fixed twice, so the multipliers are not unique.
        for constraint, dual in zip(problem.constraints, duals, strict=True):
            assert constraint.dual_value == pytest.approx(dual, rel=1e-3, abs=1e-3)


def test_a_masked_equality_gives_one_equation_for_each_pair_and_symmetric_multipliers(capsys):
    cycle = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
    X = cp.Variable((5, 5), PSD=True)
    problem = cp.Problem(cp.Maximize(cp.sum(X)), [cp.multiply(cycle, X) == 0, cp.trace(X) == 1])
    assert problem.solve(solver=BALA(verbose=True)) == pytest.approx(np.sqrt(5))
    assert "constraints       6 zero" in capsys.readouterr().out
    assert problem.constraints[0].dual_value == pytest.approx(cycle * (5 - np.sqrt(5)) / 2, abs=1e-5)


@pytest.mark.parametrize("route", ["auto", "low-rank"])
def test_a_complex_lmi_has_its_complex_multiplier(route):
    matrix = random_hermitian(6, 2)
    t = cp.Variable()
    problem = cp.Problem(cp.Minimize(t), [t * np.eye(6) >> matrix])
    values, vectors = np.linalg.eigh(matrix)
    assert problem.solve(solver=BALA(route=route)) == pytest.approx(values[-1], rel=1e-5)
    top = vectors[:, -1]
    assert problem.constraints[0].dual_value == pytest.approx(np.outer(top, top.conj()), abs=1e-3)


def test_rays_are_certificates():
    X = cp.Variable((3, 3), symmetric=True)
    infeasible = cp.Problem(cp.Minimize(X[0, 1]), [X >> np.eye(3), cp.trace(X) == 2])
    assert infeasible.solve(solver=BALA()) == np.inf
    Y, y = (constraint.dual_value for constraint in infeasible.constraints)
    assert y > 0 and Y / y == pytest.approx(np.eye(3), abs=1e-7)

    unbounded = cp.Problem(cp.Maximize(X[0, 0]), [X >> np.eye(3), X[1, 1] == 2, X[2, 2] <= 2])
    assert unbounded.solve(solver=BALA()) == np.inf
    assert unbounded.status == cp.UNBOUNDED
    ray = unbounded.solver_stats.extra_stats.x
    assert ray[0] > 0 and ray[[3, 5]] / ray[0] == pytest.approx(0, abs=1e-7)


def test_a_model_without_constraints_is_solved():
    x = cp.Variable(2)
    assert cp.Problem(cp.Minimize(0 * cp.sum(x) + 3)).solve(solver=BALA()) == 3
    assert cp.Problem(cp.Minimize(cp.sum(x))).solve(solver=BALA()) == -np.inf


def test_integers_get_cvxpys_refusal():
    with pytest.raises(cp.SolverError, match=r"BALA is not MIP"):
        cp.Problem(cp.Minimize(cp.abs(cp.Variable(integer=True)))).solve(solver=BALA())


@pytest.mark.parametrize("route", ["interior-point", "projection"])
def test_log_det_gives_the_inverse_covariance(route):
    root = np.random.default_rng(0).normal(size=(6, 12))
    covariance, X = root @ root.T / 12, cp.Variable((6, 6), symmetric=True)
    problem = cp.Problem(cp.Maximize(cp.log_det(X) - cp.trace(covariance @ X)))
    problem.solve(solver=BALA(), route=route, tol=1e-8)
    assert problem.status == "optimal"
    assert X.value @ covariance == pytest.approx(np.eye(6), abs=1e-3)


def cut_with_a_parameter(n):
    X, scale = cp.Variable((n, n), PSD=True), cp.Parameter(value=1.0)
    return cp.Problem(cp.Minimize(cp.trace(random_hermitian(n, 3, float) @ X)), [cp.diag(X) == scale]), scale


def test_warm_starts_survive_a_new_solver_object():
    problem, scale = cut_with_a_parameter(10)
    value = problem.solve(solver=BALA())
    statistics = problem.solver_stats
    assert statistics.solver_name == "BALA" and statistics.num_iters > 0 and statistics.solve_time > 0
    problem.solve(solver=BALA())
    assert problem.solver_stats.num_iters == 0
    problem.solve(solver=BALA(), warm_start=False)
    assert problem.solver_stats.num_iters == statistics.num_iters
    scale.value = 1.1
    assert problem.solve(solver=BALA()) == pytest.approx(1.1 * value, rel=1e-5)


@pytest.mark.parametrize(
    "options", [{"max_iterations": 1}, {"progress": lambda _: os.kill(os.getpid(), signal.SIGINT)}]
)
def test_a_limit_or_ctrl_c_leaves_the_best_point(options, capfd):
    problem, _ = cut_with_a_parameter(10)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=BALA(), **options)
    assert problem.status == cp.USER_LIMIT
    assert problem.variables()[0].value.shape == (10, 10)
    assert capfd.readouterr().out == ""


def test_an_unreachable_tolerance_is_inaccurate_and_a_misspelt_one_an_error():
    problem, _ = cut_with_a_parameter(6)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=BALA(tol=1e-20, route="low-rank"))
    assert problem.status == cp.OPTIMAL_INACCURATE
    with pytest.raises(TypeError, match="unknown setting 'epsilon'"):
        problem.solve(solver=BALA(), epsilon=1e-4)


@pytest.mark.parametrize("kind", ["symmetric", "hermitian"])
@pytest.mark.parametrize(
    "spectrum", [[-1, 0.3, 0.7, 2], [2, 2, 2, 2]], ids=["spread", "noise off the diagonal"]
)
@pytest.mark.parametrize("seed", range(2))
def test_a_constant_that_is_its_own_adjoint_up_to_rounding_is_taken_as_such(kind, spectrum, seed):
    draw = np.random.default_rng(seed).normal(size=(4, 4, 2))
    basis = np.linalg.qr(draw @ [1, 1j] if kind == "hermitian" else draw[..., 0])[0]
    H, X, beside = (
        basis @ np.diag(spectrum) @ basis.conj().T,
        cp.Variable((4, 4), **{kind: True}),
        1 - np.eye(4),
    )
    H[0, 1] += 4e-16
    trace = cp.real(cp.trace(X)) if X.is_complex() else cp.trace(X)
    equations = [(X == H, 0), (H + np.eye(4) == X, 4), (cp.multiply(beside, X) == beside * H, 0)]
    for equation, added in equations:
        problem = cp.Problem(cp.Minimize(trace), [X >> H, equation])
        assert problem.solve(solver=BALA()) == pytest.approx(sum(spectrum) + added, abs=1e-4)
        assert problem.status == cp.OPTIMAL


def test_a_constant_that_is_truly_not_symmetric_is_infeasible_beside_any_other_equation():
    X, y = cp.Variable((2, 2), symmetric=True), cp.Variable((2, 2))
    problem = cp.Problem(cp.Minimize(0), [y == np.full((2, 2), 1e16), np.array([[1, 0.1], [0.2, 1]]) == X])
    problem.solve(solver=BALA())
    assert problem.status == cp.INFEASIBLE


def test_the_name_serves_for_the_solver_even_in_a_perspective():
    x, s = cp.Variable(), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.perspective(cp.square(x), s)), [x >= 2, s <= 1])
    assert problem.solve(solver="BALA") == pytest.approx(4, abs=1e-4)
    assert problem.solver_stats.solver_name == "BALA"


def triangle_cut():
    X = cp.Variable((3, 3), PSD=True)
    return cp.Problem(cp.Minimize(X[0, 1] + X[1, 2] + X[0, 2]), [cp.diag(X) == 1])


def test_scss_options_and_the_method_reach_the_engine():
    problem = triangle_cut()
    problem.solve(solver="BALA", eps=1e-10, warm_start=False)
    assert problem.solver_stats.extra_stats.worst_error <= 1e-10
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver="BALA", max_iters=0, warm_start=False)
    assert problem.status == cp.USER_LIMIT
    problem.solve(solver="BALA", method="cgal", eps=1e-2, warm_start=False)
    assert problem.solver_stats.extra_stats.algorithm == "cgal"


@pytest.mark.parametrize("kind", [float, complex])
def test_new_parameters_may_break_the_symmetries_that_the_last_solve_relied_on(kind):
    is_complex = kind is complex
    X = cp.Variable((3, 3), hermitian=True) if is_complex else cp.Variable((3, 3))
    cost, floor, pin = cp.Parameter((3, 3)), cp.Parameter((3, 3)), cp.Parameter()
    real, free = cp.real(X) if is_complex else X, cp.Variable()
    constraints = [X >> 0, real >= floor, real <= 3, free == pin]
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, real)) + free), constraints)
    random = np.random.default_rng(0)
    for change in range(8):
        costs, floors = random.normal(size=(3, 3)), random.uniform(-1, 0, (3, 3))
        cost.value = costs if change == 2 else costs + costs.T
        floor.value = floors if change == 4 else floors + floors.T
        pin.value = change // 6
        fresh = cp.Problem(problem.objective, constraints).solve(solver=cp.CLARABEL)
        assert problem.solve(solver="BALA") == pytest.approx(fresh, abs=1e-5)


def test_entrywise_bounds_give_one_row_for_each_pair(capsys):
    X = cp.Variable((4, 4), PSD=True)
    bounds = X >= 0.5
    cp.Problem(cp.Minimize(cp.sum(X)), [bounds]).solve(solver="BALA", verbose=True)
    assert "10 nonnegative" in capsys.readouterr().out
    assert bounds.dual_value == pytest.approx(bounds.dual_value.T)
    assert bounds.dual_value.sum() == pytest.approx(16, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_rounding_in_a_real_trace_is_no_constraint(seed):
    unitary = np.linalg.qr(random_hermitian(3, seed))[0]
    observable, cost = unitary @ np.diag([1, 2, 3]) @ unitary.conj().T, random_hermitian(3, seed + 9)
    X = cp.Variable((3, 3), hermitian=True)
    values = [
        cp.Problem(cp.Minimize(cp.real(cp.trace(cost @ X))), [X >> 0, trace == 1]).solve(solver="BALA")
        for trace in (cp.trace(observable @ X), cp.real(cp.trace(observable @ X)))
    ]
    assert values[0] == pytest.approx(values[1], abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_quadratic_objective_has_the_optimum_and_duals_of_its_linear_system(seed):
    random = np.random.default_rng(seed)
    singular, chain = random.normal(size=(4, 2)), sparse.diags([-1, 3, -1], [-1, 0, 1], (9, 9), dtype=float)
    order = random.permutation(16)
    p = sparse.block_diag([singular @ singular.T, chain, np.diag([2.0, 0, 5])]).toarray()[order][:, order]
    a, b, c = random.normal(size=(5, 16)), random.normal(size=5), random.normal(size=16)
    expected = np.linalg.solve(np.block([[2 * p, a.T], [a, np.zeros((5, 5))]]), np.r_[-c, b])

    x, idle = cp.Variable(16), cp.Variable((2, 2), symmetric=True)
    rules = [a @ x == b, cp.norm(x) <= 1e3, idle >> np.eye(2)]
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, p, assume_PSD=True) + c @ x + cp.trace(idle)), rules)
    problem.solve(solver="BALA")
    assert problem.status == "optimal"
    assert np.r_[x.value, rules[0].dual_value] == pytest.approx(expected, rel=1e-2, abs=1e-3)
    assert rules[2].dual_value == pytest.approx(np.eye(2), abs=1e-5)


@pytest.mark.parametrize("p", [-np.eye(2), [[1.0, 2], [2, 1]], [[-2.0, 1], [1, -2]], np.diag([1e10, -1])])
@pytest.mark.filterwarnings("ignore:Forming a nonconvex")
def test_a_quadratic_objective_that_is_only_assumed_convex_is_refused(p):
    x, p = cp.Variable(2), np.array(p)
    with pytest.raises(cp.SolverError, match="not convex"):
        cp.Problem(cp.Minimize(cp.quad_form(x, p, assume_PSD=True)), [cp.abs(x) <= 1]).solve(solver="BALA")


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.filterwarnings("ignore:One of the input matrices")
def test_the_operator_relative_entropy_of_matrices_that_do_not_commute_has_its_closed_form(order):
    random = np.random.default_rng(order)
    x, y, weight = (m @ m.T + np.eye(order) for m in random.normal(size=(3, order, order)))
    root = linalg.sqrtm(x)
    expected = root @ linalg.logm(root @ np.linalg.inv(y) @ root) @ root

    X, Y, T = (cp.Variable((order, order), symmetric=True) for _ in range(3))
    rules = [cp.constraints.OpRelEntrConeQuad(X, Y, T, 4, 3), x == X, y == Y]
    problem = cp.Problem(cp.Minimize(cp.trace(weight @ T)), rules)
    problem.solve(solver="BALA")
    assert problem.status == "optimal"
    assert T.value == pytest.approx(expected, abs=1e-4)


def test_a_finite_set_is_refused():
    x = cp.Variable()
    with pytest.raises(cp.SolverError, match="integer"):
        cp.Problem(cp.Maximize(x), [cp.constraints.FiniteSet(x, [1, 2, 4])]).solve(solver="BALA")


def test_a_weakly_infeasible_problem_is_called_infeasible_inaccurately():
    X = cp.Variable((2, 2), PSD=True)
    problem = cp.Problem(cp.Minimize(0), [X[0, 0] == 0, X[0, 1] == 1])
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver="BALA")
    assert problem.status == cp.INFEASIBLE_INACCURATE


def test_a_solver_may_refuse_warm_starts():
    problem = triangle_cut()
    for solver, starts_afresh in ((BALA(warm_start=False), True), (BALA(), False)):
        problem.solve(solver=solver)
        problem.solve(solver=solver)
        assert (problem.solver_stats.num_iters > 0) == starts_afresh


def test_an_infinite_bound_is_idle_or_impossible():
    x = cp.Variable(2)
    upper = x <= np.array([np.inf, 1])
    problem = cp.Problem(cp.Minimize(x[0] - x[1]), [upper, x >= np.array([2, -np.inf])])
    assert problem.solve(solver="BALA") == pytest.approx(1, abs=1e-5)
    assert upper.dual_value == pytest.approx([0, 1], abs=1e-5)
    problem = cp.Problem(cp.Minimize(0), [x >= np.inf])
    problem.solve(solver="BALA")
    assert problem.status == cp.INFEASIBLE


def test_a_solved_problem_can_be_pickled_and_solved_again():
    problem = triangle_cut()
    problem.solve(solver=BALA(threads=1), canon_backend="SCIPY")  # CVXPY's default backend cannot be pickled.
    copy = pickle.loads(pickle.dumps(problem))
    assert copy.solver_stats.extra_stats.status == "optimal"
    assert copy.solve(solver=BALA(threads=1)) == pytest.approx(-1.5, abs=1e-5)


def test_a_certificate_has_entries_of_a_modest_size():
    x, X = cp.Variable(2), cp.Variable((3, 3), symmetric=True)
    for constraints in ([x >= 1, cp.sum(x) <= 1], [X >> 0, cp.diag(X) == 1, X[0, 1] == 2]):
        assert cp.Problem(cp.Minimize(0), constraints).solve(solver=BALA()) == np.inf
        assert 1e-3 <= max(np.abs(each.dual_value).max() for each in constraints) <= 1e3


@pytest.mark.parametrize(("error", "in_doubt"), [(1e-5, False), (1e-3, False), (1e-9, True)])
def test_only_a_small_error_with_no_doubt_is_optimal_inaccurate(monkeypatch, error, in_doubt):
    def stalled(*arguments, **options):
        result = bala.solve(*arguments, **options)
        return dataclasses.replace(result, status="inaccurate", worst_error=error, in_doubt=in_doubt)

    monkeypatch.setattr("bala.cvxpy.solve", stalled)
    x = cp.Variable()
    problem = cp.Problem(cp.Minimize(x), [x >= 1])
    with pytest.warns(UserWarning), contextlib.suppress(cp.SolverError):
        problem.solve(solver=BALA())
    assert (problem.status == cp.OPTIMAL_INACCURATE) == (error <= 1e-4 and not in_doubt)
