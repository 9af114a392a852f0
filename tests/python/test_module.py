"""The Python module: problems, settings, results, and how it shares the process."""

import ast
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import bala


def cycle_cut(order, weight=1.0):
    problem = bala.Problem("maximize")
    matrix, vertices = problem.add_matrix_variable(order), np.arange(order)
    rows = problem.add_rows(order, "zero") + vertices
    problem.set_objective_constant(weight * order / 2)
    problem.set_matrix_cost(matrix, vertices, (vertices + 1) % order, -weight / 4)
    problem.set_matrix_coefficient(rows, matrix, vertices, vertices, 1)
    problem.set_row_constant(rows, -1)
    return problem


def cycle_cut_value(order):
    return order * (1 + np.cos(np.pi / order)) / 2


# One of the paper's methods, which would go on for hours.
ENDLESS = {"bundle": "segment", "tol": 1e-14, "max_iterations": 10**9, "time_limit": 60, "threads": 1}


def test_a_file_gives_what_the_command_line_gives(root, run_bala, capfd):
    path = root / "data" / "example.cbf"
    summary = json.loads(run_bala("solve", path, "--json", "--threads", 1).stdout)
    result = bala.solve(bala.read(path), threads=1)
    for key in ("status", "warnings", "iterations", "route", "ranks"):
        assert getattr(result, key) == summary[key]
    for key in ("primal_objective", "dual_objective", "dimacs", "worst_error", "certified_bound"):
        assert getattr(result, key) == pytest.approx(summary[key], abs=1e-12)
    assert run_bala("--version").stdout.split()[-1] == bala.__version__
    assert capfd.readouterr() == ("", "")


def test_arrays_build_a_matrix_variable_whose_result_is_a_factor():
    result = bala.solve(cycle_cut(5), tol=1e-9)
    assert result.status == "optimal" and result.ranks == [2]
    assert result.primal_objective == pytest.approx(cycle_cut_value(5))
    [factor] = result.X
    assert (factor @ factor.T)[0, :2] == pytest.approx([1, -np.cos(np.pi / 5)], abs=1e-5)
    assert 2.5 + result.y.sum() == pytest.approx(result.dual_objective)


def test_arrays_build_an_lmi_and_a_second_order_cone():
    problem = bala.Problem()  # Minimise t + u with [[t, 2], [2, t]] PSD and u >= |(3, 4)|.
    t, u = problem.add_variables(1), problem.add_variables(1, "nonnegative")
    lmi, head = problem.add_lmi(2), problem.add_rows(3, "second-order")
    problem.set_cost([t, u], 1)
    problem.set_lmi_coefficient(lmi, t, [0, 1], [0, 1], 1)
    problem.set_lmi_constant(lmi, [0, 1], [1, 0], [7, 2])
    problem.set_coefficient(head, u, 1)
    problem.set_row_constant([head + 1, head + 2], [3, 4])
    result = bala.solve(problem, tol=1e-9)
    assert result.x == pytest.approx([2, 5])
    assert result.Y[0] @ result.Y[0].T == pytest.approx(np.array([[1, -1], [-1, 1]]) / 2, abs=1e-5)


def test_an_infeasible_problem_has_a_ray_and_no_objective():
    problem = cycle_cut(5)
    problem.set_row_constant(0, 1)
    result = bala.solve(problem)
    assert result.status == "primal_infeasible" and result.ray_error <= 1e-8
    assert np.isnan(result.primal_objective) and result.y[0] > 0


def test_every_option_of_the_command_line_that_steers_a_solve_is_a_setting(run_bala):
    words = {word for word in run_bala("solve", "--help").stdout.split() if word.startswith("--")}
    for name in bala.Settings.__annotations__:
        assert "--" + name.replace("_", "-") in words
    for route, name in [("interior-point", "interior-point"), ("low-rank", "low-rank")]:
        assert bala.solve(cycle_cut(31), route=route, no_chordal=True).route == name
    assert bala.solve(cycle_cut(5), max_iterations=np.int64(1)).status == "iteration_limit"
    assert bala.solve(cycle_cut(5), time_limit=0).status == "time_limit"
    assert bala.solve(cycle_cut(5), method="cgal", max_iterations=20).route == "cgal"


def test_every_kind_of_start_is_used(tmp_path):
    problem = cycle_cut(9)
    first = bala.solve(problem, tol=1e-8)
    first.write(tmp_path / "state.bala")
    arrays = bala.Start(X=[bala.factor(first.X[0] @ first.X[0].T)], y=first.y)
    for start in (first, pickle.loads(pickle.dumps(first)), arrays, tmp_path / "state.bala"):
        assert bala.solve(problem, warm_start=start, max_iterations=0).status == "optimal"
    changed = bala.solve(cycle_cut(9, 1.01), warm_start=bala.Start(y=first.y))
    assert changed.primal_objective == pytest.approx(1.01 * cycle_cut_value(9), rel=1e-5)


def test_refine_gains_digits():
    problem = cycle_cut(7)
    refined = bala.refine(problem, bala.solve(problem, tol=1e-3))
    assert refined.status == "optimal" and refined.worst_error <= 1e-12
    assert refined.primal_objective == pytest.approx(cycle_cut_value(7), rel=1e-11)


def test_files_are_written_and_what_the_reader_tolerates_is_a_warning(root, tmp_path, run_bala):
    problem = cycle_cut(5)
    problem.write(tmp_path / "cut.cbf")
    bala.solve(problem).write(tmp_path / "cut.json")
    assert "accepted" in run_bala("check", "cut.cbf", "cut.json").stdout
    with pytest.warns(UserWarning, match="duplicate"):
        bala.read(root / "tests" / "cases" / "both_triangles.dat-s")


def test_verbose_prints_through_pythons_own_stream(capsys):
    result = bala.solve(cycle_cut(5), verbose=True)
    printed = capsys.readouterr().out
    assert "solved as" in printed and printed.rstrip().endswith(str(result))
    assert f"\n{result.iterations:6} " in printed


def test_the_progress_callback_sees_each_iteration_and_may_end_the_solve():
    problem, steps = cycle_cut(5), []
    result = bala.solve(problem, progress=steps.append)
    assert [step.iteration for step in steps] == list(range(1, result.iterations + 1))
    stopped = bala.solve(problem, progress=lambda step: np.less(step.iteration, 2), tol=1e-14)
    assert (stopped.status, stopped.iterations) == ("interrupted", 2)
    with pytest.raises(ZeroDivisionError):
        bala.solve(problem, progress=lambda step: 1 / 0)
    with pytest.raises(RuntimeError, match="while it is being solved"):
        bala.solve(problem, progress=lambda step: problem.add_lmi(2))


def test_other_threads_run_and_ctrl_c_gives_the_best_point():
    problem = cycle_cut(31)
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])  # It needs the GIL to fire.
    started = time.monotonic()
    timer.start()
    result = bala.solve(problem, **ENDLESS)
    assert result.status == "interrupted" and time.monotonic() - started < 10
    assert result.iterations > 0 and np.isfinite(result.worst_error) and len(result.X[0]) == 31


def test_another_signals_exception_is_passed_on():
    def expire(*_):
        raise TimeoutError

    previous = signal.signal(signal.SIGALRM, expire)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(TimeoutError):
            bala.solve(cycle_cut(31), **ENDLESS)
    finally:
        signal.signal(signal.SIGALRM, previous)


def test_no_thread_or_setting_outlasts_a_solve_so_a_forked_child_can_solve():
    script = """
import os, time, bala, test_module
def threads(): return len(os.listdir("/proc/self/task"))
problem = test_module.cycle_cut(401)
settings = {"route": "interior-point", "no_chordal": True, "threads": 2, "tol": 0.1}
def solve(**more): return bala.solve(problem, **settings, **more)
before, during = threads(), []
solve(progress=lambda _: during.append(threads()))
for _ in range(500):
    if threads() > before: time.sleep(0.01)
print(max(during) - before, threads() - before, "GOMP_SPINCOUNT" in os.environ, flush=True)
if os.fork() == 0: os._exit(solve().status == "optimal")
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    environment = {name: value for name, value in os.environ.items() if "OMP_" not in name}
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True, timeout=60)
    assert printed.split() == ["1", "0", "False", "1"]


@pytest.mark.parametrize(
    ("misuse", "kind", "text"),
    [
        (lambda p: p.add_rows(3, "entropy"), bala.Error, "unknown cone 'entropy'; choose from free,"),
        (lambda p: p.add_rows(4, "exponential"), bala.Error, "an exponential cone has size 3, not 4"),
        (lambda p: p.add_rows(3, "power"), bala.Error, "needs from 1 to 3 weights, not 0"),
        (
            lambda p: p.add_variables(3, "dual-power", [1, 0]),
            bala.Error,
            "must be positive and finite, not 0",
        ),
        (lambda p: p.add_rows(3, "zero", [1]), bala.Error, "only a power cone or its dual takes weights"),
        (lambda p: p.add_lmi(-1), bala.Error, "-1 is not the size"),
        (lambda p: p.set_row_constant(5, 1), bala.Error, "there is no row 5; there are 5"),
        (lambda p: p.set_row_constant(2**32, 1), bala.Error, "row holds 4294967296, which is no index"),
        (lambda p: p.set_row_constant(0.5, 1), bala.Error, "row must hold integers"),
        (lambda p: p.set_row_constant([0, 1], [1, np.nan]), bala.Error, "must be finite, but holds nan"),
        (lambda p: p.set_row_constant(0, 1j), bala.Error, "must hold real numbers"),
        (lambda p: p.set_row_constant([0, 1], [1, 2, 3]), bala.Error, r"row \(2,\), value \(3,\)"),
        (lambda p: bala.solve(p, tol=-1), bala.Error, "the tolerance must be"),
        (lambda p: bala.solve(p, tol="tight"), TypeError, "the setting tol cannot be 'tight'"),
        (lambda p: bala.solve(p, tolerance=1e-3), TypeError, "unknown setting 'tolerance'; there are tol,"),
        (lambda p: bala.solve(p, route="fast"), bala.Error, "interior-point, low-rank, projection"),
        (lambda p: bala.solve(p, warm_start=bala.Start(y=[1, 2])), bala.Error, "the start's multipliers"),
        (lambda p: bala.solve(p, warm_start=bala.Start(y=[np.inf] * 5)), bala.Error, "must be finite"),
        (lambda p: bala.solve(p, warm_start=bala.solve(cycle_cut(7))), bala.Error, "the start's variables"),
        (lambda p: bala.solve(p, warm_start=True), TypeError, "a start is a Result"),
        (lambda p: bala.solve("example.dat-s"), TypeError, "expected a problem"),
        (lambda p: bala.read(b"no\xffsuch.cbf"), bala.Error, "such.cbf"),
    ],
)
def test_misuse_is_a_clear_exception_and_changes_nothing(misuse, kind, text):
    problem = cycle_cut(5)
    with pytest.raises(kind, match=text):
        misuse(problem)
    assert bala.solve(problem).primal_objective == pytest.approx(cycle_cut_value(5), rel=1e-5)


def test_the_stub_lists_what_the_compiled_module_has():
    def declared(node):
        targets = [getattr(item, "target", None) or getattr(item, "targets", [item])[0] for item in node.body]
        names = [getattr(target, "id", None) or getattr(target, "name", "_") for target in targets]
        return {name for name in names if not name.startswith("_")}

    def public(thing):
        return {name for name in getattr(thing, "__members__", vars(thing)) if not name.startswith("_")}

    stub = ast.parse(Path(bala.__file__).with_name("_native.pyi").read_text())
    assert declared(stub) == public(bala._native)
    for node in stub.body:
        if isinstance(node, ast.ClassDef):
            assert declared(node) == public(getattr(bala._native, node.name))
