"""How each solver is set up and started, and how its answer is read."""

import argparse
import dataclasses
import json
import re
import sys
from abc import ABC, abstractmethod
from pathlib import Path

from bench import conic, solutions
from bench.problems import Problem
from bench.process import Arguments, Limits, Run, best_run, run
from bench.solutions import Solution

SCRIPTS = Path(__file__).resolve().parent.parent
BUILT_PROGRAM = SCRIPTS.parents[1] / "build" / "bala"


class Solver(ABC):
    name: str
    solution_file: str  # Written in the folder of the run.
    common_layout = False  # Whether an outside judge can be expected to read that file.
    reads_cbf = True

    @abstractmethod
    def prepare(
        self, problem: Path, folder: Path, tolerance: float, options: argparse.Namespace
    ) -> Arguments:
        """Writes any parameter file into `folder`, and returns the command to run there."""

    @abstractmethod
    def answer(self, run: Run, solution: Path, problem: Problem) -> tuple[str, Solution]:
        """The solver's claim, in bala's words for a status, and its point or ray."""

    def measure(self, command: Arguments, folder: Path, options: argparse.Namespace) -> Run:
        return best_run(
            command, folder, options.threads, Limits(options.limit, options.clock, options.memory)
        )


class Bala(Solver):
    name = "bala"
    solution_file = "solution.json"
    common_layout = True

    def __init__(self, program: Path, flags: Arguments = (), name: str = "bala") -> None:
        self.program = program
        self.flags = flags
        self.name = name

    def prepare(
        self, problem: Path, folder: Path, tolerance: float, options: argparse.Namespace
    ) -> Arguments:
        settings: Arguments = ["--tol", tolerance, "--threads", options.threads, *self.flags]
        return [
            self.program,
            "solve",
            problem,
            "--json",
            "--quiet",
            "--solution",
            self.solution_file,
            *settings,
        ]

    def measure(self, command: Arguments, folder: Path, options: argparse.Namespace) -> Run:
        """bala would plan for a limit on memory, and is to run as it does by default."""
        return best_run(command, folder, options.threads, Limits(options.limit, options.clock))

    def answer(self, run: Run, solution: Path, problem: Problem) -> tuple[str, Solution]:
        return json.loads(run.output)["status"], solutions.read_bala_solution(solution, problem)


class Csdp(Solver):
    name = "csdp"
    solution_file = "solution.sol"
    reads_cbf = False
    common_layout = True

    def prepare(
        self, problem: Path, folder: Path, tolerance: float, options: argparse.Namespace
    ) -> Arguments:
        lines = [f"{name}={tolerance:e}\n" for name in ("axtol", "atytol", "objtol")]
        (folder / "param.csdp").write_text("".join(lines))
        return ["csdp", problem, self.solution_file]

    def answer(self, run: Run, solution: Path, problem: Problem) -> tuple[str, Solution]:
        statuses = {0: "optimal", 1: "dual_infeasible", 2: "primal_infeasible"}  # Its primal is our dual.
        return statuses.get(run.exit_code, "inaccurate"), solutions.read_csdp_solution(solution, problem)


class Sdpa(Solver):
    name = "sdpa"
    solution_file = "solution.out"
    reads_cbf = False

    def prepare(
        self, problem: Path, folder: Path, tolerance: float, options: argparse.Namespace
    ) -> Arguments:
        # SDPA's defaults, but for the tolerances, the digits printed, and the bounds on the objective, past
        # which it calls a problem unbounded. The slack follows from x, so SDPA is spared printing it.
        numbers = [100, tolerance, 100.0, 2.0, -1e12, 1e12, 0.1, 0.2, 0.9, tolerance]
        formats = ["%+.16e", "NOPRINT", "%+.16e", "%+.16e"]
        (folder / "param.sdpa").write_text("".join(f"{value} parameter\n" for value in [*numbers, *formats]))
        return [
            "sdpa",
            "-ds",
            problem,
            "-o",
            self.solution_file,
            "-p",
            "param.sdpa",
            "-numThreads",
            options.threads,
        ]

    def answer(self, run: Run, solution: Path, problem: Problem) -> tuple[str, Solution]:
        text = solution.read_text()
        [phase] = re.findall(r"phase\.value\s*=\s*(\w+)", text)
        statuses = {
            "pdOPT": "optimal",
            "dUNBD": "primal_infeasible",
            "pINF_dFEAS": "primal_infeasible",
            "pUNBD": "dual_infeasible",
            "pFEAS_dINF": "dual_infeasible",
        }
        return statuses.get(phase, "inaccurate"), solutions.read_sdpa_solution(text, problem)


class PythonSolver(Solver):
    """SCS or Clarabel. Their times leave out starting Python, reading and writing."""

    solution_file = "solution.npz"
    PYTHON_SECONDS = 60  # Allowed for what is not timed.

    def __init__(self, name: str) -> None:
        self.name = name

    def prepare(
        self, problem: Path, folder: Path, tolerance: float, options: argparse.Namespace
    ) -> Arguments:
        module = ["env", f"PYTHONPATH={SCRIPTS}", sys.executable, "-m", "bench.conic"]
        settings = [tolerance, options.threads, options.clock, options.limit]
        return [*module, self.name, problem, self.solution_file, *settings]

    def measure(self, command: Arguments, folder: Path, options: argparse.Namespace) -> Run:
        limits = Limits(options.limit + self.PYTHON_SECONDS, options.clock, options.memory)
        done = run(command, folder, options.threads, limits)
        if done.exit_code == 0:
            return dataclasses.replace(done, seconds=float(done.output.split()[-1]))
        return dataclasses.replace(done, cut_off=done.cut_off or done.exit_code - 128 in conic.TIMER_SIGNALS)

    def answer(self, run: Run, solution: Path, problem: Problem) -> tuple[str, Solution]:
        return conic.read_answer(self.name, solution, problem)
