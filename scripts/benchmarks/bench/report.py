"""Turns trials into Markdown tables and a performance profile."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from bench.files import matches, natural_order
from bench.tables import Layout, error_figure, figure, markdown
from bench.trial import CUT_OFF, FAILED, MISSED, RIGHT, Trial

LABELS = {"bala": "bala", "csdp": "CSDP", "sdpa": "SDPA", "scs": "SCS", "clarabel": "Clarabel"}
PEERS = ("csdp", "sdpa")

Trials = dict[tuple[str, str], Trial]


def time_cell(trial: Trial | None) -> str:
    if trial is None:
        return ""
    if trial.verdict == RIGHT:
        return figure(trial.seconds) + (" (ray)" if trial.claim.endswith("_infeasible") else "")
    if trial.verdict == MISSED:
        return f"{figure(trial.seconds)} (error {trial.error:.0e})"
    return f"> {trial.seconds:.4g}" if trial.verdict == CUT_OFF else trial.verdict


@dataclass
class Comparison:
    """bala against the faster peer, which counts even where its answer missed the tolerance."""

    ours: Trial
    peer: Trial

    @property
    def ratio(self) -> float:
        return self.peer.seconds / self.ours.seconds

    def cell(self) -> str:
        if self.ours.verdict != RIGHT:
            return "lost"
        return ("> " if self.peer.verdict == CUT_OFF else "") + figure(self.ratio)


def problem_names(trials: Trials) -> list[str]:
    return sorted({problem for problem, solver in trials if solver in LABELS}, key=natural_order)


def solver_names(trials: Trials) -> list[str]:
    return [name for name in LABELS if any(solver == name for _, solver in trials)]


def right_trials(trials: Trials, problem: str, solvers: Iterable[str]) -> list[Trial]:
    own = (trials.get((problem, solver)) for solver in solvers)
    return [trial for trial in own if trial and trial.verdict == RIGHT]


def comparisons(trials: Trials) -> dict[str, Comparison]:
    found = {}
    for name in problem_names(trials):
        peers = [trials[name, peer] for peer in PEERS if (name, peer) in trials]
        peers = [trial for trial in peers if trial.verdict != FAILED]
        if peers and (name, "bala") in trials:
            found[name] = Comparison(trials[name, "bala"], min(peers, key=lambda trial: trial.seconds))
    return found


def totals_table(trials: Trials) -> str:
    rows = []
    for solver in solver_names(trials):
        own = [trial for trial in trials.values() if trial.solver == solver]
        right, missed, cut_off = (sum(t.verdict == word for t in own) for word in (RIGHT, MISSED, CUT_OFF))
        claimed = sum(t.verdict == MISSED and t.claim.endswith(("optimal", "infeasible")) for t in own)
        rows.append([LABELS[solver], right, missed, claimed, cut_off, len(own) - right - missed - cut_off])
    header = ["Solver", "Right", "Missed", "Of those, called solved", "Cut off", "Failed"]
    return markdown(header, rows)


def groups_table(trials: Trials, groups: dict[str, list[str]], threshold: float) -> str:
    """Speed-ups over the named groups, and over the rest split by the peer's time."""
    compared = comparisons(trials)
    members = {title: [n for n in compared if matches(n, patterns)] for title, patterns in groups.items()}
    rest = [name for name in compared if not any(name in names for names in members.values())]
    slow = [name for name in rest if compared[name].peer.seconds > threshold]
    members[f"Others, peer over {threshold:g} s"] = slow
    members[f"Others, peer up to {threshold:g} s"] = [name for name in rest if name not in slow]
    rows = []
    for title, names in members.items():
        solved = [compared[name] for name in names if compared[name].ours.verdict == RIGHT]
        mean = least = ""
        if solved:
            floor = "> " if any(each.peer.verdict == CUT_OFF for each in solved) else ""
            mean = floor + figure(statistics.geometric_mean(each.ratio for each in solved))
            worst = min(solved, key=lambda each: each.ratio)
            least = f"{worst.cell()} ({worst.ours.problem})"
        if names:
            rows.append([title, len(names), len(solved), mean, least, sum(each.ratio < 1 for each in solved)])
    header = ["Group", "Problems", "bala right", "Speed-up, geometric mean", "Least", "bala slower"]
    return markdown(header, rows)


def problems_table(trials: Trials, layout: Layout = markdown) -> str:
    solvers, compared = solver_names(trials), comparisons(trials)
    rows = []
    for name in problem_names(trials):
        own = [trials.get((name, solver)) for solver in solvers]
        any_trial = next(trial for trial in own if trial)
        ours = trials.get((name, "bala"))
        versus = (
            [compared[name].cell(), figure(compared[name].peer.megabytes)] if name in compared else [""] * 2
        )
        detail = [figure(ours.megabytes), error_figure(ours.error)] if ours else [""] * 2
        rows.append([name, any_trial.m, any_trial.n, *map(time_cell, own), *versus, *detail])
    times = [f"{LABELS[solver]} s" for solver in solvers]
    return layout(["Problem", "m", "n", *times, "Speed-up", "Peer MB", "bala MB", "bala error"], rows)


def profile_ratios(trials: Trials) -> dict[str, list[float]]:
    """For each solver, its times over the best right time, sorted, on the problems that it got right."""
    ratios: dict[str, list[float]] = {solver: [] for solver in solver_names(trials)}
    for name in problem_names(trials):
        right = right_trials(trials, name, ratios)
        for trial in right:
            ratios[trial.solver].append(trial.seconds / min(each.seconds for each in right))
    return {solver: sorted(own) for solver, own in ratios.items()}


def draw_profile(trials: Trials, path: Path) -> None:
    """Dolan and Moré's performance profile."""
    import matplotlib
    from matplotlib.figure import Figure

    ratios, count = profile_ratios(trials), len(problem_names(trials))
    end = 2 * max((own[-1] for own in ratios.values() if own), default=1)
    picture = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = picture.subplots()
    for solver, own in ratios.items():
        heights = [0, *range(1, len(own) + 1), len(own)]
        width = 2.5 if solver == "bala" else 1.5
        axes.step([1, *own, end], heights, where="post", label=LABELS[solver], linewidth=width)
    axes.set(xscale="log", xlim=(1, end), ylim=(0, count))
    axes.set(xlabel="Time, as a multiple of the fastest solver's", ylabel=f"Problems right, of {count}")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "bala"}):  # The same file each time.
        picture.savefig(path, metadata={"Date": None})
