"""The benchmarks' own judge and report, and a run of each script on a tiny problem."""

import json
import math
import shutil
import subprocess
import sys

import numpy as np
import pytest

from bench import conic, errors, field, problems, report
from bench.process import Limits, run
from bench.solutions import Matrix, Solution, read_bala_solution
from bench.trial import CUT_OFF, FAILED, MISSED, RIGHT, Trial


@pytest.fixture
def script(root, program, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(root / "data" / "example.dat-s", tmp_path / "in")

    def start(name, *arguments):
        own = [] if arguments[0] in ("report", "field", "routes") else ["--bala", program]
        command = [sys.executable, root / "scripts" / "benchmarks" / name, *arguments, *own, "--threads", "1"]
        return subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)

    return start


def small_problem(tmp_path):
    """Minimise x1 + x2 with [[x1, 1], [1, x2]] PSD and x1 >= 0."""
    path = tmp_path / "small.dat-s"
    path.write_text('"A comment\n2\n2\n{2, -1}\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n1 2 1 1 1\n')
    return problems.read_problem(path)


def test_each_error_has_its_value(tmp_path):
    problem = small_problem(tmp_path)
    optimum = Solution(np.ones(2), [], np.zeros(1), [Matrix(np.array([[1.0], [-1]]), True)])
    assert errors.worst_error(problem, optimum, 1e-6) < 1e-15
    poor = Solution(np.full(2, 0.5), [], np.full(1, 3.0), [Matrix(np.array([[1.0, -2], [-2, 1]]))])
    assert errors.dimacs_errors(problem, poor, 1e-6) == pytest.approx([1.5, 0.5, 0, 0.25, -0.5, -0.25])
    poor.x[0] = math.nan
    assert errors.worst_error(problem, poor, 1e-6) == math.inf


@pytest.mark.parametrize("claim", ["primal_infeasible", "dual_infeasible"])
def test_an_optimum_is_no_ray(tmp_path, claim):
    optimum = Solution(np.ones(2), [], np.zeros(1), [Matrix(np.array([[1.0], [-1]]), True)])
    assert errors.worst_error(small_problem(tmp_path), optimum, 1e-6, claim) > 0.5


@pytest.mark.parametrize(("dense", "band"), [(1000, 0), (0, 1000), (0, 0)])
@pytest.mark.parametrize("shift", [-1e-3, -3e-6, -3e-7, 1e-3])
def test_large_blocks_are_judged_by_every_method(monkeypatch, dense, band, shift):
    for name, order in (("EXACT", 0), ("DENSE_FACTOR", dense)):
        monkeypatch.setattr(errors, f"{name}_ORDER", order)
    monkeypatch.setattr(errors, "BAND_FACTOR_ENTRIES", band)
    # A cycle's Laplacian, whose lowest eigenvalue is 0, plus shift times I.
    nodes = np.arange(300)
    i, j = np.r_[nodes, nodes[:-1], 0], np.r_[nodes, nodes[1:], 299]
    block = problems.Block(300, np.zeros_like(i), i, j, np.where(i == j, 2 + shift, -1.0))
    assert errors.slack_violation(block, np.ones(1), 1e-6) == pytest.approx(max(0, -shift), abs=1e-10)


@pytest.fixture
def every_cone(tmp_path):
    """A maximisation with each cone among its variables and its rows, and an interior on both sides."""
    random = np.random.default_rng(1)
    cones = "6\nF 1\nL+ 1\nL- 1\nL= 1\nQ 3\nQR 3"
    inside = np.array([0, 1, -1, 0, 2, 0, 0, 2, 2, 0])
    a, f, h = random.normal(size=(10, 10)), random.normal(size=10), random.normal(size=10)

    def section(name, lines):
        return f"{name}\n{len(lines)}\n" + "".join(" ".join(map(str, line)) + "\n" for line in lines)

    def diagonal(value):
        return [(0, i, i, value) for i in range(3)]

    path = tmp_path / "cones.cbf"
    path.write_text(
        f"# A comment\nVER\n1\nOBJSENSE\nMAX\nPSDVAR\n1\n3\nVAR\n10 {cones}\nPSDCON\n1\n3\nCON\n10 {cones}\n"
        + section("OBJFCOORD", [*diagonal(-2), (0, 2, 1, 1 - f @ inside)])
        + section("OBJACOORD", list(enumerate(-inside - a.T @ inside)))
        + "OBJBCOORD\n7\n"
        + section("FCOORD", [(i, 0, 2, 1, value) for i, value in enumerate(f)])
        + section("ACOORD", [(*place, value) for place, value in np.ndenumerate(a)])
        + section("BCOORD", list(enumerate(inside - a @ inside)))
        + section("HCOORD", [(0, j, 2, 0, value) for j, value in enumerate(h)])
        + section("DCOORD", [*diagonal(1), (0, 2, 0, -h @ inside)])
    )
    return path


@pytest.mark.parametrize("seed", range(5))
def test_the_judge_of_cbf_agrees_with_bala_check(run_bala, every_cone, tmp_path, seed):
    random = np.random.default_rng(seed)
    point = {key: random.normal(size=10).tolist() for key in "xy"}
    point["X"] = [{"factor": random.normal(size=(3, 2)).tolist()}]
    point["Y"] = [{"sign": -1, "factor": random.normal(size=(3, 1)).tolist()}]
    (tmp_path / "point.json").write_text(json.dumps(point))
    checked = json.loads(run_bala("check", every_cone, "point.json", "--json", code=4).stdout)
    problem = problems.read_problem(every_cone)
    solution = read_bala_solution(tmp_path / "point.json", problem)
    assert errors.dimacs_errors(problem, solution, 1e-6) == pytest.approx(checked["dimacs"], rel=1e-3)
    assert errors.primal_objective(problem, solution) == pytest.approx(checked["primal_objective"])


@pytest.mark.parametrize(
    ("solver", "solve"), [("scs", conic.solve_with_scs), ("clarabel", conic.solve_with_clarabel)]
)
def test_a_peer_is_given_the_problem_that_the_file_states(every_cone, solver, solve):
    problem = problems.read_problem(every_cone)
    status, *answer = solve(pytest.importorskip(solver), conic.conic_form(solver, problem), 1e-8, 1)
    assert status == "optimal"
    assert errors.worst_error(problem, conic.to_solution(solver, problem, *answer), 1e-6) < 1e-6


def test_the_processor_clock_counts_work_and_not_waiting(tmp_path):
    assert not run(["sleep", 0.3], tmp_path, 1, Limits(0.2, "cpu")).cut_off
    assert run(["sleep", 30], tmp_path, 1, Limits(0.2)).cut_off
    busy = run(["sha1sum", "/dev/zero"], tmp_path, 1, Limits(0.2, "cpu"))
    assert busy.cut_off
    assert busy.seconds < 3


def test_the_field_tables_charge_misses_and_take_the_best_peer():
    runs = {
        "a": [(RIGHT, 1), (RIGHT, 7), (MISSED, 2), (RIGHT, 0.5)],
        "b": [(CUT_OFF, 8.5), (RIGHT, 8), (RIGHT, 1), (RIGHT, 8.5)],
    }
    trials = {
        (name, solver): Trial(name, 1, 1, solver, 1, 1e-6, 1e-6, verdict, "", seconds, group="g", limit=8.5)
        for name, own in runs.items()
        for solver, (verdict, seconds) in zip(("bala", "csdp", "scs", "bala:low-rank"), own, strict=True)
    }
    assert "| g | 2 | 1; 5.00 | 2; 7.49 | 1; 5.00 | 2; 3.00 | 0.600 |" in field.scores_table(trials)
    assert "| g, SCS | 1 | 0 |  |  | 1 | 2.00 | 2.00 (a) |" in field.peers_table(trials)
    assert "| g | 2 | 2.00 | 2.00 (a) |" in field.routes_tables(trials)


def test_the_field_benchmark_runs_cbf_in_jobs_and_forces_routes(script, root, tmp_path):
    (tmp_path / "more").mkdir()
    shutil.copy(root / "data" / "example.cbf", tmp_path / "more")
    (tmp_path / "more" / "integer.cbf").write_text("VER\n1\nVAR\n1 1\nF 1\nINT\n1\n0\n")
    for _ in range(2):
        script(
            "benchmark.py",
            "run",
            "in",
            "more",
            "out",
            "--jobs",
            "2",
            "--clock",
            "cpu",
            "--routes",
            "interior-point",
        )
    assert len((tmp_path / "out" / "results.csv").read_text().splitlines()) == 9
    tables = script("benchmark.py", "field", "out")
    assert "| bala | 1 | cpu | 120 | 2 | 0 |" in tables
    assert "| CSDP | 1 | cpu | 120 | 2 | 0 |" in tables
    assert "| All | 2 | " in script("benchmark.py", "routes", "out")


def test_every_growing_family_is_solved(script):
    rows = script(
        "bench_scale.py", "growth", "--families", "simplex", "band", "spanned_band", "ring", "--sizes", "20"
    )
    assert [row.endswith("| 1.00 | 1.00 |") for row in rows.splitlines()[2:]] == [True] * 4


def test_the_report_shows_losses_and_floors():
    runs = {
        "a1": [(RIGHT, 1), (CUT_OFF, 100), (FAILED, 1)],
        "a2": [(RIGHT, 4), (RIGHT, 8), (MISSED, 1)],
        "b": [(MISSED, 1), (RIGHT, 2), (RIGHT, 3)],
    }
    trials = {
        (name, solver): Trial(name, 1, 1, solver, 2, 1e-6, 1e-6, verdict, "optimal", seconds, 1, 1e-3)
        for name, own in runs.items()
        for solver, (verdict, seconds) in zip(("bala", "csdp", "sdpa"), own, strict=True)
    }
    groups = report.groups_table(trials, {"A": ["a*"]}, 0.5)
    assert "| A | 2 | 2 | > 5.00 | 0.250 (a2) | 1 |" in groups
    assert "| Others, peer over 0.5 s | 1 | 0 |" in groups
    assert "| b | 1 | 1 | 1.00 (error 1e-03) | 2.00 | 3.00 | lost |" in report.problems_table(trials)
    assert report.profile_ratios(trials) == {"bala": [1, 1], "csdp": [1, 2], "sdpa": [1.5]}


def test_the_comparison_runs_resumes_and_feeds_the_refinement(script, root, tmp_path):
    shutil.copy(root / "tests" / "cases" / "infeasible.dat-s", tmp_path / "in")
    script("benchmark.py", "run", "in", "out", "--only", "example")
    script("benchmark.py", "run", "in", "out", "--solvers", "bala", "csdp")
    assert len((tmp_path / "out" / "results.csv").read_text().splitlines()) == 6
    tables = script("benchmark.py", "report", "out", "--profile", "profile.svg", "--csv", "rows.csv")
    assert (tmp_path / "rows.csv").read_text().splitlines()[1].startswith("example,")
    for row in ("| bala | 2 | 0 |", "| CSDP | 2 | 0 |", "| SDPA | 1 | 0 |"):
        assert row in tables
    assert "Problems right, of 2" in (tmp_path / "profile.svg").read_text()
    assert "Reached 1e-11: 1 of 1." in script("bench_refine.py", "in", "out", "--csdp-tol", "1e-6")


def test_the_scaling_and_warm_start_scripts_run(script, tmp_path):
    (tmp_path / "ring.txt").write_text("5 5\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n1 5 1\n")
    for arguments, row in [
        (["bench_scale.py", "random", "--sizes", "20", "40"], "| random | 40 | "),
        (["bench_scale.py", "graphs", "ring.txt"], "| ring | 5 | "),
        (["bench_scale.py", "threads", "in/example.dat-s", "--rounds", "2"], "| example | "),
        (["bench_warm.py", "perturb", "ring.txt", "--rounds", "2"], "| ring | "),
    ]:
        last = script(*arguments).splitlines()[-1]
        assert last.startswith(row)
        assert "error" not in last and FAILED not in last
    assert script("bench_warm.py", "kill", "in/example.dat-s", "--kills", "3").endswith("| 0 |\n")


def test_the_choice_is_measured_and_a_misjudged_route_is_refitted(root, program, tmp_path):
    def run(name, *arguments):
        command = [sys.executable, root / "scripts" / "benchmarks" / name, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)

    run("bench_choice.py", root / "data" / "example.dat-s", "--bala", program, "--csv", "a.csv")
    header, row = (tmp_path / "a.csv").read_text().splitlines()
    assert row.startswith("example,") and float(row.split(",")[1]) > 0
    # ADMM is a tenth of the cost of the interior-point method on both families, but is estimated above it.
    (tmp_path / "b.csv").write_text(f"{header}\nalpha1,10,12,10,,1,10,,\nbeta1,10,12,10,,1,10,,\n")
    present, fitted, measured = run("fit_costs.py", "b.csv").splitlines()[2:]
    assert present.endswith("| 10.0 | 10.0 |") and measured.endswith("| 10.0 | 10.0 |")
    assert fitted.endswith("| 1.00 | 1.00 |")


def test_the_ladder_holds_every_solver_to_one_tolerance(script, program, tmp_path):
    lorads = tmp_path / "lorads"
    errors = ["Primal Dual Gap : 1e-9", "Constraint Violation(Inf) : 1e-9", "Dual Infeasibility(Inf) : 3e-3"]
    lorads.write_text("#!/bin/sh\n" + "".join(f"echo '{line}'\n" for line in errors))
    lorads.chmod(0o755)
    lines = script(
        "bench_ladder.py", "in", "out", "--release", program, "--lorads", lorads, "--plot", "ladder.svg"
    ).splitlines()
    assert lines[2].startswith("| example | ") and lines[2].endswith("(error 3e-03) |")
    assert [line[:21] for line in lines[-3:]] == [
        "bala: 1 of 1 right",
        "release: 1 of 1 right",
        "lorads: 0 of 1 right",
    ]
    assert "example" in (tmp_path / "ladder.svg").read_text()
