#!/usr/bin/env python3
"""Reruns the experiments of Liao and Zheng's paper: prints the tables of docs/paper.md, draws its figures."""

import argparse
import csv
import json
import os
import re
import resource
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.tables import error_figure, figure, markdown

ROOT = Path(__file__).resolve().parents[2]
EXITS_WITH_A_POINT = (0, 4)
TRIANGLE = ("--bundle", "triangle")
FIXED_SPECTRAL = ("--bundle", "spectral", "--past-vectors", 10, "--current-vectors", 5)
CGAL = ("--method", "cgal")
# A slack that is PSD at one step and not at the next would draw a solid block, so its error is left out.
RESIDUAL_PANELS = ("--column", "dual_residual", "--column", "gap", "--log-x")

# min x1 + x2 subject to 2 x1 + x2 = 1 and x >= 0, with x as SDPA's Y, and the paper's start.
TWO_VARIABLES = "1\n1\n-2\n1\n0 1 1 1 -1\n0 1 2 2 -1\n1 1 1 1 2\n1 1 2 2 1\n"
TWO_VARIABLES_START = {"format": "bala-solution", "version": 1, "x": [0], "Y": [{"diagonal": [0.5, 0.5]}]}


@dataclass
class Solve:
    summary: dict[str, Any]
    log: Path
    seconds: float  # Of CPU time, which other load on the machine hardly changes.

    @property
    def error(self) -> float:
        return float(max(abs(error) for error in self.summary["dimacs"]))

    @property
    def iterations(self) -> int:
        return int(self.summary["iterations"])

    def rows(self) -> list[dict[str, str]]:
        with self.log.open() as file:
            return list(csv.DictReader(file))

    def distance(self, optimum: float) -> float:
        return float(abs(self.summary["dual_objective"] - optimum) / abs(optimum))


@dataclass
class Lab:
    """Runs the programs on one thread, in a scratch folder."""

    options: argparse.Namespace
    folder: Path
    solves: int = 0

    def call(self, *words: object, accepted: Sequence[int] = (0,)) -> str:
        command = [str(word) for word in words]
        environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        if done.returncode not in accepted:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def generate(self, kind: str, size: int, seed: int = 1) -> Path:
        path = self.folder / f"{kind}-{size}-{seed}.dat-s"
        self.call(self.options.bala, "generate", kind, "--size", size, "--seed", seed, "-o", path)
        return path

    def solve(self, problem: Path, tolerance: float, *flags: object) -> Solve:
        self.solves += 1
        log = self.folder / f"{self.solves}.csv"
        before = children_seconds()
        words = ("solve", problem, "--tol", tolerance, "--threads", 1, "--json", "--quiet", "--log", log)
        output = self.call(self.options.bala, *words, *flags, accepted=EXITS_WITH_A_POINT)
        return Solve(json.loads(output), log, children_seconds() - before)

    def plot(self, name: str, title: str, logs: dict[str, Path], *flags: str) -> None:
        labels = [word for label in logs for word in ("--label", label)]
        picture = self.options.figures / f"paper-{name}.svg"
        self.call(self.options.bala, "plot", *logs.values(), *labels, "--title", title, *flags, "-o", picture)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def comment_value(problem: Path, opening: str) -> float:
    """The number that ends the generator's comment with this opening."""
    with problem.open() as file:
        for line in file:
            if line.startswith(f'" {opening}'):
                return float(line.rsplit(":", 1)[1])
    raise SystemExit(f"{problem.name} has no comment on its {opening}")


def planted_bound(problem: Path) -> tuple[str, float]:
    """Twice the planted solution's trace, which for a completion is minus its objective."""
    completion = problem.name.startswith("completion")
    return "--trace-bound", 2 * abs(comment_value(problem, "optimum" if completion else "trace"))


def spread(values: Sequence[float], show: Callable[[float], str]) -> str:
    low, high = show(min(values)), show(max(values))
    return low if low == high else f"{low} to {high}"


def two_variables(lab: Lab) -> str:
    problem, start = lab.folder / "lp.dat-s", lab.folder / "lp.json"
    problem.write_text(TWO_VARIABLES)
    start.write_text(json.dumps(TWO_VARIABLES_START))
    flags = ("--warm-start", start, "--layout", "dual", "--trace-bound", 1, "--rho", 1.5, "--fixed-rho")
    runs = {
        bundle: lab.solve(problem, 1e-12, "--bundle", bundle, "--max-iterations", 100, *flags)
        for bundle in ("triangle", "segment")
    }
    lab.plot("lp", "The two-variable LP", {name: run.log for name, run in runs.items()}, *RESIDUAL_PANELS)
    rows = [[name, run.iterations, error_figure(run.error)] for name, run in runs.items()]
    return markdown(["Bundle", "Iterations", "Error"], rows)


def rank_one(lab: Lab) -> str:
    rows = []
    for kind, size, goal in (("random", 100, 1e-5), ("completion", 500, 1e-9)):
        problems = [lab.generate(kind, size, seed + 1) for seed in range(lab.options.seeds)]
        methods = {
            "triangle": (goal, TRIANGLE, problems),
            "triangle, rho fixed at 0.1": (goal, (*TRIANGLE, "--rho", 0.1, "--fixed-rho"), problems[:1]),
            "CGAL": (goal, CGAL, problems[: lab.options.cgal_seeds]),
        }
        logs = {}
        for name, (tolerance, flags, chosen) in methods.items():
            runs = [lab.solve(problem, tolerance, *flags, *planted_bound(problem)) for problem in chosen]
            rows.append([f"{kind}, {name}", *rank_one_cells(runs, chosen)])
            logs[name] = runs[0].log
        lab.plot(kind, f"{kind}, n = {size}, seed 1", logs, *RESIDUAL_PANELS)
    return markdown(["Problem and method", *RANK_ONE_COLUMNS], rows)


RANK_ONE_COLUMNS = ["Seeds", "Iterations", "Error", "Objective error", "CPU s, median"]


def rank_one_cells(runs: Sequence[Solve], problems: Sequence[Path]) -> list[object]:
    misses = [run.distance(comment_value(path, "optimum")) for run, path in zip(runs, problems, strict=True)]
    return [
        len(runs),
        spread([run.iterations for run in runs], str),
        spread([run.error for run in runs], error_figure),
        error_figure(max(misses)),
        figure(statistics.median(run.seconds for run in runs)),
    ]


def default_bundle(lab: Lab) -> str:
    rows = []
    for kind, size in (("random", 100), ("completion", 500)):
        problems = [lab.generate(kind, size, seed + 1) for seed in range(lab.options.seeds)]
        rows.append([kind, *rank_one_cells([lab.solve(problem, 1e-9) for problem in problems], problems)])
    return markdown(["Problem", *RANK_ONE_COLUMNS], rows)


def dual_gap_log(run: Solve, optimum: float) -> tuple[Path, list[float]]:
    """A log of |g(y) - g*| / |g*| at each centre. On unscaled data, g* is the file's optimum."""
    rows = run.rows()
    gaps = [abs(float(row["center_value"]) - optimum) / abs(optimum) for row in rows]
    path = run.log.with_suffix(".gap.csv")
    lines = (f"{row['iteration']},{row['step']},{gap}\n" for row, gap in zip(rows, gaps, strict=True))
    path.write_text("iteration,step,relative_dual_gap\n" + "".join(lines))
    return path, gaps


def high_accuracy(lab: Lab) -> str:
    rows, logs = [], {}
    for size in (10, 20, 30, 40):
        problem, start = lab.generate("random", size), lab.folder / "start.json"
        optimum = comment_value(problem, "optimum")
        lab.solve(problem, 1e-5, "--solution", start)
        flags = (*FIXED_SPECTRAL, "--rho", 0.1, "--max-iterations", 500, *planted_bound(problem))
        spectral = lab.solve(problem, 1e-9, "--warm-start", start, *flags)
        logs[f"n = {size}"], gaps = dual_gap_log(spectral, optimum)
        reached = next((str(k) for k, gap in enumerate(gaps) if gap <= 1e-11), "never")
        default = lab.solve(problem, 1e-12, "--warm-start", start)
        figures = map(error_figure, (gaps[-1], spectral.error, default.error))
        rows.append([size, error_figure(gaps[0]), reached, spectral.iterations, *figures])
    lab.plot("accuracy", "The spectral bundle from a 1e-5 solution", logs, "--column", "relative_dual_gap")
    header = [
        "n = m",
        "Gap at start",
        "Steps to 1e-11",
        "Steps in all",
        "Last gap",
        "Error",
        "Default's error",
    ]
    return markdown(header, rows)


def spectral_rate(lab: Lab) -> str:
    """Fixed bundles that are too small and large enough for the solution's rank, beside the adaptive one."""
    problem = lab.generate("maxcut", 250)
    rank = lab.solve(problem, 1e-9).summary["ranks"][0]
    sizes = {f"{count} + {count} vectors": count for count in (rank // 2, rank + 2)}
    flags = {name: ("--past-vectors", count, "--current-vectors", count) for name, count in sizes.items()}
    runs = {
        name: lab.solve(problem, 1e-6, "--bundle", "spectral", "--max-iterations", 600, *own)
        for name, own in (flags | {"adaptive": ()}).items()
    }
    logs = {name: run.log for name, run in runs.items()}
    lab.plot("spectral", f"Max-cut with n = 250 and a solution of rank {rank}", logs, *RESIDUAL_PANELS[:-1])
    rows = [
        [name, run.iterations, error_figure(run.error), figure(run.seconds)] for name, run in runs.items()
    ]
    return markdown(["Bundle", "Iterations", "Error", "CPU s"], rows)


def moments(lab: Lab) -> str:
    rows = []
    for kind in ("bqp", "sphere"):
        logs = {}
        for size in (10, 20):
            problem = lab.generate(kind, size)
            rows.append([f"{kind}, {size} variables"])
            for name, flags in (("triangle", TRIANGLE), ("CGAL", CGAL)):
                run = lab.solve(problem, 1e-8, *flags)
                rows[-1] += [str(run.iterations), error_figure(run.error), figure(run.seconds)]
                logs[f"{name}, {size}"] = run.log
        lab.plot(kind, f"{kind} in 10 and 20 variables", logs, *RESIDUAL_PANELS)
    return markdown(["Problem", "Triangle steps", "Error", "CPU s", "CGAL steps", "Error", "CPU s"], rows)


def csdp_optimum(lab: Lab, problem: Path) -> float:
    found = re.search(r"Primal objective value: (\S+)", lab.call("csdp", problem, accepted=(0, 3)))
    if not found:
        raise SystemExit(f"csdp gave no objective for {problem.name}")
    return float(found[1])


def bounds(lab: Lab) -> str:
    rows = []
    for kind, source in (("bqp", "enumeration"), ("sphere", "CSDP")):
        for size in (4, 6):
            differences = []
            for seed in range(lab.options.seeds):
                problem = lab.generate(kind, size, seed + 1)
                known = comment_value(problem, "optimum") if kind == "bqp" else csdp_optimum(lab, problem)
                differences.append(
                    [lab.solve(problem, 1e-8, *flags).distance(known) for flags in ((), TRIANGLE)]
                )
            worst = (error_figure(max(column)) for column in zip(*differences, strict=True))
            rows.append([f"{kind}, {size} variables", source, *worst])
    return markdown(["Problem", "Against", "Default bundle", "Triangle"], rows)


EXPERIMENTS = {
    "lp": two_variables,
    "rank-one": rank_one,
    "default": default_bundle,
    "accuracy": high_accuracy,
    "spectral": spectral_rate,
    "moments": moments,
    "bounds": bounds,
}


def main() -> None:
    def absolute(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bala", type=absolute, default=ROOT / "build/bala", help="default: build/bala")
    parser.add_argument(
        "--figures", type=absolute, default=ROOT / "docs/figures", help="default: docs/figures"
    )
    parser.add_argument("--seeds", type=int, default=5, help="how many seeds (default 5)")
    parser.add_argument(
        "--only", choices=EXPERIMENTS, action="append", help="one experiment; may be repeated"
    )
    parser.add_argument("--cgal-seeds", type=int, default=1, help="how many of them CGAL runs on (default 1)")
    options = parser.parse_args()
    chosen = options.only or list(EXPERIMENTS)
    if min(options.seeds, options.cgal_seeds) < 1:
        parser.error("the numbers of seeds must be at least 1")
    if not shutil.which(options.bala):
        parser.error(f"{options.bala} is not a program: build bala, or give --bala")
    if "bounds" in chosen and not shutil.which("csdp"):
        parser.error("the experiment 'bounds' needs csdp (Debian: coinor-csdp)")
    options.figures.mkdir(parents=True, exist_ok=True)
    for name in chosen:
        with tempfile.TemporaryDirectory() as folder:
            print(f"## {name}\n\n{EXPERIMENTS[name](Lab(options, Path(folder)))}", flush=True)


if __name__ == "__main__":
    main()
