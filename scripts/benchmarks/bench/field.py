"""Tables for folders of problems from applications, where a solver may miss many."""

import statistics
from collections.abc import Sequence

from bench.files import natural_order
from bench.report import LABELS, Trials, right_trials, solver_names, time_cell
from bench.tables import Layout, error_figure, figure, markdown
from bench.trial import CUT_OFF, FAILED, MISSED, RIGHT, Trial

PEERS = tuple(name for name in LABELS if name != "bala")
FORCED = "bala:"  # With a route's name, the solver that is bala on that route alone.
SHIFT = 1  # Seconds added in the geometric mean, so that quick problems do not rule it.
MISS_FACTOR = 2  # A problem without a right answer is charged this multiple of the limit.


def grouped_problems(trials: Trials) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for problem, group in dict.fromkeys((trial.problem, trial.group) for trial in trials.values()):
        groups.setdefault(group, []).append(problem)
    return {group: sorted(groups[group], key=natural_order) for group in sorted(groups)}


def groups_and_all(trials: Trials) -> dict[str, list[str]]:
    groups = grouped_problems(trials)
    return (
        groups | {"All": [name for names in groups.values() for name in names]} if len(groups) > 1 else groups
    )


def conditions_table(trials: Trials) -> str:
    rows = []
    for solver in solver_names(trials):
        own = [trial for trial in trials.values() if trial.solver == solver]
        used = [{str(t.threads) for t in own}, {t.clock for t in own}, {f"{t.limit:g}" for t in own}]
        counts = [sum(trial.verdict == word for trial in own) for word in (RIGHT, MISSED, CUT_OFF, FAILED)]
        claimed = sum(t.verdict == MISSED and t.claim.endswith(("optimal", "infeasible")) for t in own)
        rows.append([LABELS[solver], *(", ".join(sorted(each)) for each in used), *counts, claimed])
    verdicts = ["Right", "Missed", "Cut off", "Failed", "Missed but called solved"]
    return markdown(["Solver", "Threads", "Clock", "Limit, s", *verdicts], rows)


def score(trials: Trials, problems: list[str], solvers: Sequence[str], limit: float) -> tuple[int, float]:
    """The problems that any of `solvers` gets right in time, and the shifted geometric mean of the best."""
    times = [
        [t.seconds for t in right_trials(trials, name, solvers) if t.seconds <= limit] for name in problems
    ]
    mean = statistics.geometric_mean(SHIFT + min(own, default=MISS_FACTOR * limit) for own in times)
    return sum(map(bool, times)), mean - SHIFT


def scores_table(trials: Trials) -> str:
    """Scores the problems that every solver has run, and holds all to the least of their limits."""
    solvers = solver_names(trials)
    limit = min(trial.limit for trial in trials.values() if trial.solver in solvers)
    entrants = {LABELS[solver]: [solver] for solver in solvers}
    if compared := "bala" in solvers and len(solvers) > 1:
        entrants["Best peer"] = list(PEERS)
    rows = []
    for group, names in groups_and_all(trials).items():
        if complete := [name for name in names if all((name, solver) in trials for solver in solvers)]:
            scores = [score(trials, complete, members, limit) for members in entrants.values()]
            ratio = [figure(scores[-1][1] / scores[0][1])] if compared else []
            rows.append(
                [group, len(complete), *(f"{right}; {figure(mean)}" for right, mean in scores), *ratio]
            )
    title = f"Problems right within {limit:g} s; and the shifted geometric mean, in seconds.\n\n"
    return title + markdown(["Group", "Problems", *entrants, *(["Ratio"] if compared else [])], rows)


def speed_up_cells(pairs: list[tuple[Trial, Trial]]) -> list[object]:
    ratios = {ours.problem: theirs.seconds / ours.seconds for ours, theirs in pairs}
    if not ratios:
        return [0, "", ""]
    least = min(ratios, key=ratios.__getitem__)
    return [
        len(ratios),
        figure(statistics.geometric_mean(ratios.values())),
        f"{figure(ratios[least])} ({least})",
    ]


def peers_table(trials: Trials) -> str:
    """bala's speed-up where both are right, and again counting the runs that the peer ended with a miss."""
    rows = []
    for group, names in grouped_problems(trials).items():
        for peer in (solver for solver in solver_names(trials) if solver in PEERS):
            pairs = [
                (trials[n, "bala"], trials[n, peer])
                for n in names
                if (n, "bala") in trials and (n, peer) in trials
            ]
            ended = [
                pair for pair in pairs if pair[0].verdict == RIGHT and pair[1].verdict in (RIGHT, MISSED)
            ]
            both = [pair for pair in ended if pair[1].verdict == RIGHT]
            lost = sum(theirs.verdict == RIGHT for _, theirs in pairs) - len(both)
            rows.append([f"{group}, {LABELS[peer]}", lost, *speed_up_cells(both), *speed_up_cells(ended)])
    columns = ["Both right", "Speed-up", "Least", "With the peer's misses", "Speed-up", "Least"]
    return markdown(["Group and peer", "Only the peer right", *columns], rows)


def problems_table(trials: Trials, layout: Layout = markdown) -> str:
    solvers = solver_names(trials)
    rows = []
    for group, names in grouped_problems(trials).items():
        for name in names:
            ours = trials.get((name, "bala"))
            detail = [figure(ours.megabytes), error_figure(ours.error)] if ours else [""] * 2
            rows.append(
                [name, group, *(time_cell(trials.get((name, solver))) for solver in solvers), *detail]
            )
    times = [f"{LABELS[solver]} s" for solver in solvers]
    return layout(["Problem", "Group", *times, "bala MB", "bala error"], rows)


def default_over_best(trials: Trials, problem: str, routes: list[str]) -> float | None:
    """The default counts among the routes, since the others are cut off once they have lost to it."""
    right = right_trials(trials, problem, ["bala", *routes])
    default = trials.get((problem, "bala"))
    if not right or not default or not all((problem, route) in trials for route in routes):
        return None
    charged = default.seconds if default.verdict == RIGHT else MISS_FACTOR * default.limit
    return charged / min(trial.seconds for trial in right)


def routes_tables(trials: Trials) -> str:
    routes = sorted({solver for _, solver in trials if solver.startswith(FORCED)})
    ratios = {name: ratio for name, _ in trials if (ratio := default_over_best(trials, name, routes))}
    totals = []
    for group, names in groups_and_all(trials).items():
        if own := {name: ratios[name] for name in names if name in ratios}:
            worst = max(own, key=own.__getitem__)
            mean = statistics.geometric_mean(own.values())
            totals.append([group, len(own), figure(mean), f"{figure(own[worst])} ({worst})"])
    rows = [
        [name, *(time_cell(trials.get((name, solver))) for solver in ["bala", *routes]), figure(ratios[name])]
        for name in sorted(ratios, key=ratios.__getitem__, reverse=True)
    ]
    summary = markdown(["Group", "Problems", "Default over the best, geometric mean", "Worst"], totals)
    header = ["Problem", "Default s", *(f"{route.removeprefix(FORCED)} s" for route in routes), "Ratio"]
    return f"{summary}\n{markdown(header, rows)}"
