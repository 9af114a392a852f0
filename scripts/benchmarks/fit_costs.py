#!/usr/bin/env python3
"""Fits the three numbers that order the routes, on half of the families that bench_choice.py has measured.

They are a weight on the estimate of ADMM, one on that of the low-rank route, and the budget's share of the
interior-point method's cost. The schedule of routes_choice.cpp is replayed on the forced runs' times.
"""

import argparse
import itertools
import math
import re
import statistics
from pathlib import Path
from typing import NamedTuple

from bench.choices import Choice, read_choices
from bench.tables import figure, markdown

WEIGHTS = 0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4
SHARES = 0.1, 0.15, 0.25, 0.35, 0.5, 0.7
BUDGET_BEFORE_ADMM = 5
OVERRUN = 2  # A turn whose end is in sight may take this many budgets.
UNSEEN = 4  # A run that was cut off is taken to need this many times the fastest one's seconds.
HEADER = ["Parameters", "ADMM", "Low-rank", "Share", "Fitted half", "Other half"]


class Parameters(NamedTuple):
    """The weights multiply kGoodAdmmSteps and the low-rank route's cost. The share is kBudgetShare."""

    admm: float = 1
    low_rank: float = 1
    share: float = 0.25


def replay(choice: Choice, parameters: Parameters, slowness: float) -> float:
    """The seconds of the turns up to the first that would finish. `slowness` turns estimates into seconds."""
    weights = {"projection": parameters.admm, "low-rank": parameters.low_rank}
    costs = {route: weight * choice.estimates[route] for route, weight in weights.items()}
    budget = parameters.share * choice.estimates["interior-point"]
    turns = sorted((route for route in costs if costs[route] < budget), key=costs.__getitem__)
    if not turns and costs["projection"] < choice.estimates["interior-point"]:
        turns, budget = ["projection"], costs["projection"]
    unseen, spent = UNSEEN * min(choice.forced.values()), 0.0
    for route in turns[:1] if turns[:1] == ["projection"] else turns:
        allowed = slowness * (
            budget if route == turns[-1] else min(budget, BUDGET_BEFORE_ADMM * costs[turns[-1]])
        )
        seconds = choice.forced[route] if math.isfinite(choice.forced[route]) else unseen
        if seconds <= OVERRUN * allowed:
            return spent + seconds
        spent += allowed
    last = choice.forced["interior-point"]
    return spent + (last if math.isfinite(last) else unseen)


def halves(choices: list[Choice]) -> tuple[list[Choice], list[Choice]]:
    """A family is the letters that begin a name. Once sorted, families go to each half in turn."""
    family = {choice.problem: re.split("[^a-z]", choice.problem.lower())[0] for choice in choices}
    fitted = set(sorted(set(family.values()))[::2])
    return (
        [choice for choice in choices if family[choice.problem] in fitted],
        [choice for choice in choices if family[choice.problem] not in fitted],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", type=Path)
    choices = [each for each in read_choices(parser.parse_args().csv) if min(each.forced.values()) < math.inf]
    pairs = [(each.forced["interior-point"], each.estimates["interior-point"]) for each in choices]
    slowness = statistics.median(
        seconds / estimate for seconds, estimate in pairs if seconds + estimate < math.inf
    )
    parts = halves(choices)

    def loss(parameters: Parameters, part: list[Choice]) -> float:
        return statistics.geometric_mean(
            each.ratio(replay(each, parameters, slowness), math.inf) for each in part
        )

    grid = itertools.starmap(Parameters, itertools.product(WEIGHTS, WEIGHTS, SHARES))
    best = min(grid, key=lambda parameters: loss(parameters, parts[0]))
    rows = [
        [title, *parameters, *(figure(loss(parameters, part)) for part in parts)]
        for title, parameters in (("Present, replayed", Parameters()), ("Fitted, replayed", best))
    ]
    miss = UNSEEN * max(each.default for each in choices if math.isfinite(each.default))
    measured = [statistics.geometric_mean(each.ratio(each.default, miss) for each in part) for part in parts]
    print(markdown(HEADER, [*rows, ["Present, measured", *Parameters(), *map(figure, measured)]]), end="")


if __name__ == "__main__":
    main()
