"""What bench_choice.py measures of a problem, and fit_costs.py reads."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

from bench.tables import figure

ROUTES = "projection", "interior-point", "low-rank"
HEADER = [
    "Problem",
    "Default s",
    *(f"Estimate for {route}" for route in ROUTES),
    *(f"Forced {route} s" for route in ROUTES),
    "Other layout s",
]


@dataclass(frozen=True)
class Choice:
    """Seconds are infinite, and their cells empty, where a route does not apply, fails or was cut off."""

    problem: str
    default: float
    estimates: dict[str, float]
    forced: dict[str, float]  # In the layout that bala chooses.
    other_layout: float  # By the fastest route there.

    def ratio(self, seconds: float, miss: float) -> float:
        """Of these seconds to the best that were measured. A miss counts as `miss` seconds."""
        return min(seconds, miss) / min(seconds, miss, self.default, self.other_layout, *self.forced.values())

    def row(self) -> list[str]:
        by_route = [times[route] for times in (self.estimates, self.forced) for route in ROUTES]
        numbers = [self.default, *by_route, self.other_layout]
        return [self.problem, *(figure(number) if math.isfinite(number) else "" for number in numbers)]


def read_choices(path: Path) -> list[Choice]:
    choices = []
    for problem, *cells in list(csv.reader(path.read_text().splitlines()))[1:]:
        default, *by_route, other = (float(cell or math.inf) for cell in cells)
        estimates = dict(zip(ROUTES, by_route[: len(ROUTES)], strict=True))
        forced = dict(zip(ROUTES, by_route[len(ROUTES) :], strict=True))
        choices.append(Choice(problem, default, estimates, forced, other))
    return choices
