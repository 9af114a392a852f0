"""The benchmarks' own judge and report, and a run of each script on a tiny problem."""

import math
import shutil
import subprocess
import sys

import numpy as np
import pytest

from bench import errors, files, report
from bench.files import Multiplier, Solution
from bench.trial import CUT_OFF, FAILED, MISSED, RIGHT, Trial


@pytest.fixture
def script(root, program, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(root / "data" / "example.dat-s", tmp_path / "in")

    def run(name, *arguments):
        own = [] if arguments[0] == "report" else ["--bala", program]
        command = [sys.executable, root / "scripts" / "benchmarks" / name, *arguments, *own, "--threads", "1"]
        return subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)

    return run


def small_problem(tmp_path):
    """Minimise x1 + x2 with [[x1, 1], [1, x2]] PSD and x1 >= 0."""
    path = tmp_path / "small.dat-s"
    path.write_text('"A comment\n2\n2\n{2, -1}\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n1 2 1 1 1\n')
    return files.read_problem(path)


def test_each_error_has_its_value(tmp_path):
    problem = small_problem(tmp_path)
    optimum = Solution(np.ones(2), [Multiplier(np.array([[1.0], [-1]]), True), Multiplier(np.zeros(1))])
    assert errors.worst_error(problem, optimum, 1e-6) < 1e-15
    poor = Solution(
        np.full(2, 0.5), [Multiplier(np.array([[1.0, -2], [-2, 1]])), Multiplier(np.full(1, 3.0))]
    )
    assert errors.dimacs_errors(problem, poor, 1e-6) == pytest.approx([1.5, 0.5, 0, 0.25, -0.5, -0.25])
    poor.x[0] = math.nan
    assert errors.worst_error(problem, poor, 1e-6) == math.inf


@pytest.mark.parametrize("claim", ["primal_infeasible", "dual_infeasible"])
def test_an_optimum_is_no_ray(tmp_path, claim):
    optimum = Solution(np.ones(2), [Multiplier(np.array([[1.0], [-1]]), True), Multiplier(np.zeros(1))])
    assert errors.worst_error(small_problem(tmp_path), optimum, 1e-6, claim) > 0.5


@pytest.mark.parametrize(("dense", "sparse"), [(1000, 1000), (0, 1000), (0, 0)])
@pytest.mark.parametrize("shift", [-1e-3, -3e-6, -3e-7, 1e-3])
def test_large_blocks_are_judged_by_every_method(monkeypatch, dense, sparse, shift):
    for name, order in (("EXACT", 0), ("DENSE_FACTOR", dense), ("SPARSE_FACTOR", sparse)):
        monkeypatch.setattr(errors, f"{name}_ORDER", order)
    # A cycle's Laplacian, whose lowest eigenvalue is 0, plus shift times I.
    nodes = np.arange(300)
    i, j = np.r_[nodes, nodes[:-1], 0], np.r_[nodes, nodes[1:], 299]
    block = files.Block(300, False, np.zeros_like(i), i, j, np.where(i == j, 2 + shift, -1.0))
    assert errors.slack_violation(block, np.ones(1), 1e-6) == pytest.approx(max(0, -shift), abs=1e-10)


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
    tables = script("benchmark.py", "report", "out", "--profile", "profile.svg")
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
