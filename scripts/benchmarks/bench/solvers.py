"""How each solver is set up and started, and how its answer is read."""

import json
import re
import sys
from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np

from bench import conic, files
from bench.files import Problem, Solution
from bench.process import Arguments, Run

SCRIPTS = Path(__file__).resolve().parent.parent
BUILT_PROGRAM = SCRIPTS.parents[1] / "build" / "bala"


class Solver(ABC):
    name: str
    solution_file: str  # Written in the folder of the run.
    common_layout = False  # Whether an outside judge can be expected to read that file.

    @abstractmethod
    def prepare(self, problem: Path, folder: Path, tolerance: float, threads: int) -> Arguments:
        """Writes any parameter file into `folder`, and returns the command to run there."""

    @abstractmethod
    def answer(self, run: Run, solution: Path, problem: Problem) -> tuple[str, Solution]:
        """The solver's claim, in bala's words for a status, and its point or ray."""

    def declines(self, problem: Problem) -> bool:
        return False


class Bala(Solver):
    name = "bala"
    solution_file = "solution.json"
    common_layout = True

    def __init__(self, program: Path, options: Arguments = ()) -> None:
        self.program = program
        self.options = options

    def prepare(self, problem: Path, folder: Path, tolerance: float, threads: int) -> Arguments:
        settings: Arguments = ["--tol", tolerance, "--threads", threads, "--solution", self.solution_file]
        return [self.program, "solve", problem, "--json", "--quiet", *settings, *self.options]

    def answer(self, run: Run, solution: Path, problem: Problem) -> tuple[str, Solution]:
        return json.loads(run.output)["status"], files.read_bala_solution(solution)


class Csdp(Solver):
    name = "csdp"
    solution_file = "solution.sol"
    common_layout = True

    def prepare(self, problem: Path, folder: Path, tolerance: float, threads: int) -> Arguments:
        lines = [f"{name}={tolerance:e}\n" for name in ("axtol", "atytol", "objtol")]
        (folder / "param.csdp").write_text("".join(lines))
        return ["csdp", problem, self.solution_file]

    def answer(self, run: Run, solution: Path, problem: Problem) -> tuple[str, Solution]:
        statuses = {0: "optimal", 1: "dual_infeasible", 2: "primal_infeasible"}  # Its primal is our dual.
        return statuses.get(run.exit_code, "inaccurate"), files.read_csdp_solution(solution, problem)


class Sdpa(Solver):
    name = "sdpa"
    solution_file = "solution.out"

    def prepare(self, problem: Path, folder: Path, tolerance: float, threads: int) -> Arguments:
        # SDPA's defaults, but for the tolerances, the digits printed, and the bounds on the objective, past
        # which it calls a problem unbounded. The slack follows from x, so SDPA is spared printing it.
        numbers = [100, tolerance, 100.0, 2.0, -1e12, 1e12, 0.1, 0.2, 0.9, tolerance]
        formats = ["%+.16e", "NOPRINT", "%+.16e", "%+.16e"]
        (folder / "param.sdpa").write_text("".join(f"{value} parameter\n" for value in [*numbers, *formats]))
        return ["sdpa", "-ds", problem, "-o", self.solution_file, "-p", "param.sdpa", "-numThreads", threads]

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
        return statuses.get(phase, "inaccurate"), files.read_sdpa_solution(text, problem)


class PythonSolver(Solver):
    """SCS or Clarabel. Their times include starting Python and reading the file with NumPy."""

    solution_file = "solution.npz"
    # Clarabel factors a dense matrix with a row for each entry of a clique; at this many it takes gigabytes.
    MOST_CLARABEL_ENTRIES = 15_000

    def __init__(self, name: str, gigabytes: float) -> None:
        self.name = name
        self.gigabytes = gigabytes

    def prepare(self, problem: Path, folder: Path, tolerance: float, threads: int) -> Arguments:
        guard = ["prlimit", f"--data={int(self.gigabytes * 1e9)}", "--core=0", "env", f"PYTHONPATH={SCRIPTS}"]
        arguments: Arguments = [self.name, problem, self.solution_file, tolerance, threads]
        return [*guard, sys.executable, "-m", "bench.conic", *arguments]

    def answer(self, run: Run, solution: Path, problem: Problem) -> tuple[str, Solution]:
        return conic.read_answer(self.name, solution, problem)

    def declines(self, problem: Problem) -> bool:
        patterns = (np.unique(b.i * b.order + b.j) for b in problem.blocks if not b.diagonal)
        return self.name == "clarabel" and any(len(p) > self.MOST_CLARABEL_ENTRIES for p in patterns)
