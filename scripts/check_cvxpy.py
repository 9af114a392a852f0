"""Runs CVXPY's own tests with bala in the place of whatever solver they name, and lists those that fail.

usage: PYTHONPATH=build/python build/venv/bin/python scripts/check_cvxpy.py [PYTEST_OPTION...]

Run it after scripts/test and `pip install hypothesis`.
A test that needs integers is skipped, and other solvers' options are dropped.
About 25 tests fail, since they ask for another solver's messages, refusals or choice among equal optima.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cvxpy
import pytest
from cvxpy.constraints import FiniteSet

import bala.cvxpy  # noqa: F401  It gives CVXPY the name.

# Those that are CVXPY's, or that bala takes too.
KNOWN_OPTIONS = {
    *("gp", "qcp", "low", "high", "enforce_dpp", "ignore_dpp", "canon_backend", "warm_start", "verbose"),
    *("eps", "eps_abs", "eps_rel", "max_iters", "solver_verbose", "bibtex", "use_quad_obj"),
}


class BalaForEverySolver:
    """A plugin for pytest."""

    def __init__(self) -> None:
        self.solves = 0
        self.outcomes: list[bool] = []

    @pytest.fixture(autouse=True)
    def replace_solver(self, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
        original = cvxpy.Problem._solve

        def solve(problem: cvxpy.Problem, solver: Any = None, *arguments: Any, **options: Any) -> Any:
            if problem.is_mixed_integer() or any(isinstance(each, FiniteSet) for each in problem.constraints):
                pytest.skip("needs integers")
            if options.get("requires_grad") or options.get("nlp"):
                pytest.skip("needs another kind of solver")
            self.solves += 1
            kept = {name: value for name, value in options.items() if name in KNOWN_OPTIONS}
            return original(problem, "BALA", *arguments, **kept)

        self.solves = 0
        monkeypatch.setattr(cvxpy.Problem, "_solve", solve)
        yield

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "call" and self.solves > 0 and not report.skipped:
            self.outcomes.append(report.passed)


def main(*options: str) -> int:
    plugin, tests = BalaForEverySolver(), Path(cvxpy.__file__).parent / "tests"
    with tempfile.TemporaryDirectory() as scratch:
        settings = ["-q", "--tb=no", "--disable-warnings", "-p", "no:cacheprovider", f"--basetemp={scratch}"]
        status = pytest.main([str(tests), f"--ignore={tests / 'nlp_tests'}", *settings, *options], [plugin])
    print(f"{sum(plugin.outcomes)} of the {len(plugin.outcomes)} tests that call bala pass")
    return int(status)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
