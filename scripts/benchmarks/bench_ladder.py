#!/usr/bin/env python3
"""Runs bala on a ladder of large low-rank problems, beside an earlier release and, if given, LoRADS.

Problems are named FAMILY_SIZE..., as in completion_20000_seed1.dat-s. A later run continues the results.
"""

import argparse
import dataclasses
import re
import statistics
from collections import defaultdict
from pathlib import Path

from bench import files
from bench.process import Limits, best_run
from bench.report import time_cell
from bench.solvers import Bala
from bench.tables import figure, markdown
from bench.trial import (
    CUT_OFF,
    MISSED,
    RIGHT,
    Case,
    Results,
    Trial,
    add_problem_options,
    common_options,
    open_case,
    run_trial,
)

Trials = dict[tuple[str, str], Trial]

# The DIMACS errors among the figures that LoRADS prints.
LORADS_ERROR = re.compile(
    r"(?:Constraint Violation\(Inf\)|Dual Infeasibility\(Inf\)|Primal Dual Gap)\s*:\s*(\S+)"
)


def run_lorads(case: Case, options: argparse.Namespace) -> Trial:
    """LoRADS writes no solution, so the errors that it reports are held to the same tolerance."""
    limits = Limits(options.limit, options.clock, options.memory)
    run = best_run([options.lorads, case.path], case.folder, options.threads, limits)
    trial = Trial(case.name, *case.problem.sizes(), "lorads", options.threads, options.tol, options.tol)
    trial.clock, trial.limit, trial.seconds = options.clock, options.limit, round(run.seconds, 6)
    if run.cut_off:
        return dataclasses.replace(trial, verdict=CUT_OFF, seconds=options.limit)
    errors = [abs(float(text)) for text in LORADS_ERROR.findall(run.output)[-3:]]
    if len(errors) < 3:
        return trial
    right = all(error <= options.tol for error in errors)
    return dataclasses.replace(trial, verdict=RIGHT if right else MISSED, error=max(errors))


def is_right(trials: Trials, name: str, solver: str) -> bool:
    return (name, solver) in trials and trials[name, solver].verdict == RIGHT


def summary(trials: Trials, names: list[str], solver: str) -> str:
    text = f"{solver}: {sum(is_right(trials, name, solver) for name in names)} of {len(names)} right"
    shared = [name for name in names if is_right(trials, name, solver) and is_right(trials, name, "bala")]
    if solver == "bala" or not shared:
        return text
    ratio = statistics.geometric_mean(
        trials[name, solver].seconds / trials[name, "bala"].seconds for name in shared
    )
    return f"{text}; it takes {figure(ratio)} times bala's time, in the geometric mean of {len(shared)}"


def draw(trials: Trials, names: list[str], path: Path) -> None:
    """Time against size, with a colour for each family and a dashed line for the release."""
    import matplotlib
    from matplotlib.figure import Figure

    families = defaultdict(list)
    for name in names:
        families[name.split("_")[0]].append(name)
    picture = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = picture.subplots()
    for index, (family, members) in enumerate(families.items()):
        for solver, style, label in [("bala", "o-", family), ("release", "x--", None)]:
            right = [trials[name, solver] for name in members if is_right(trials, name, solver)]
            sizes, seconds = [trial.m for trial in right], [trial.seconds for trial in right]
            axes.loglog(sizes, seconds, style, color=f"C{index}", label=label)
    axes.set(xlabel="Constraints", ylabel="Seconds (dashed: the earlier release)")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    picture.legend(loc="outside right upper")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "bala"}):  # The same file each time.
        picture.savefig(path, metadata={"Date": None})


def absolute(text: str) -> Path:
    return Path(text).resolve()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, parents=[common_options(1e-6, 60)])
    add_problem_options(parser)
    parser.add_argument("--release", type=absolute, required=True, help="the program of an earlier release")
    parser.add_argument("--lorads", type=absolute, help="LoRADS's program")
    parser.add_argument("--plot", type=Path, metavar="SVG", help="draw time against size")
    options = parser.parse_args()

    programs = {"bala": options.bala, "release": options.release}
    solvers = [*programs, *(["lorads"] if options.lorads else [])]
    results = Results(options.results, options.threads, options.tol)
    problems = files.find_problems(options.problems, options.only, options.skip)
    for name, path in problems.items():
        due = [
            solver for solver in solvers if not results.settles(name, solver, options.clock, options.limit)
        ]
        if not due:
            continue
        with open_case(path, name) as case:
            for solver in due:
                if solver in programs:
                    results.add(run_trial(Bala(programs[solver], name=solver), case, options))
                else:
                    results.add(run_lorads(case, options))

    trials, names = results.trials, list(problems)
    rows = []
    for name in names:
        own = trials[name, "bala"]
        times = [time_cell(trials[name, solver]) for solver in solvers]
        rows.append([name, f"{own.n:,}", f"{own.m:,}", figure(own.megabytes), *times])
    print(markdown(["Problem", "n", "m", "bala's MB", *solvers], rows))
    print("\n".join(summary(trials, names, solver) for solver in solvers))
    if options.plot:
        draw(trials, names, options.plot)


if __name__ == "__main__":
    main()
