"""What goes into a solve and comes out of it, beside the problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bala._arguments import FilePath, Floats, file_path, real_array, require_finite
from bala._engine import native

# What the two objectives, and x, X, y and Y, have beyond their doubles.
Remainders = tuple[float, float, Floats, list[Floats], Floats, list[Floats]]

_DIGITS = 33


class Progress(NamedTuple):
    """One iteration, or the last of a batch. The residuals and the gap estimate the relative errors."""

    iteration: int
    seconds: float
    primal_objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    rank: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Start:
    """A point to start from, laid out as in a `Result`. It need not be feasible.

    Either the variables (`x`, `X`) or the multipliers (`y`, `Y`) may be left out. Each matrix is given as a
    factor, which `bala.factor` makes of a full matrix. A problem in SCS's form reads only `x` and `y`.
    """

    x: ArrayLike | None = None
    X: Sequence[ArrayLike] = ()
    y: ArrayLike | None = None
    Y: Sequence[ArrayLike] = ()


class Point(NamedTuple):
    """The arrays of a `Result`."""

    x: Floats
    X: list[Floats]
    y: Floats
    Y: list[Floats]


class Decimals(NamedTuple):
    """The numbers of a `Result` with all of their digits, as `Decimal`s and arrays of them."""

    primal_objective: Decimal
    dual_objective: Decimal
    x: NDArray[np.object_]
    X: list[NDArray[np.object_]]
    y: NDArray[np.object_]
    Y: list[NDArray[np.object_]]


class Origin(NamedTuple):
    """The engine's own result, which also holds the route's state, and the problem that it answers."""

    solution: native.Solution
    problem: native.Problem
    arrangement: bytes  # Equal for problems whose x and y mean the same to the engine.


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """What a solve found. `print(result)` shows the command line's summary.

    Attributes:
        status: "optimal" if every error, recomputed on the problem's data, is within the tolerance.
            "primal_infeasible" if the multipliers are a ray that proves it, and "dual_infeasible" if the
            variables are a ray along which the objective improves. With "inaccurate", "time_limit",
            "iteration_limit" and "interrupted", the arrays hold the best point found.
        message: Why the status is not "optimal", where there is more to say.
        warnings: Sentences on why small errors may not pin down the answer.
        primal_objective: NaN for a ray, like `dual_objective` and `dimacs`.
        dimacs: The six DIMACS errors.
        worst_error: The largest of every error that the status rests on; NaN for a ray.
        in_doubt: Whether the errors are small, but `message` gives a reason to doubt the answer.
        certified_bound: A bound on the optimum that holds even if the point is infeasible, or None.
        bound_side: The side of the optimum on which that bound lies, "lower" or "upper", or None.
        ray_error: How far a ray is from an exact proof, or None.
        route: The route that produced the point.
        algorithm: What found it: "bala", "interior-point", "admm", "mixing", "staircase", "cgal",
            "presolve" or "start".
        ranks: The numerical rank of each of `X`, then of each of `Y`.
        x: The scalar variables.
        X: A factor R of each matrix variable, which is `R @ R.T`.
        y: The multipliers of the rows.
        Y: A factor of each LMI's multiplier, or of its negative when maximising.
    """

    status: str
    message: str = field(repr=False)
    warnings: list[str]
    primal_objective: float
    dual_objective: float
    dimacs: tuple[float, ...] = field(repr=False)
    worst_error: float = field(repr=False)
    in_doubt: bool = field(repr=False)
    certified_bound: float | None = field(repr=False)
    bound_side: str | None = field(repr=False)
    ray_error: float | None = field(repr=False)
    iterations: int
    seconds: float
    route: str
    algorithm: str
    ranks: list[int] = field(repr=False)
    x: Floats = field(repr=False)
    X: list[Floats] = field(repr=False)
    y: Floats = field(repr=False)
    Y: list[Floats] = field(repr=False)
    _summary: str = field(repr=False)
    _origin: Origin | None = field(repr=False)
    _remainders: Remainders | None = field(repr=False)

    def decimals(self) -> Decimals:
        """The objectives and arrays to about 32 digits, of which the tolerance tells how many are right.

        Raises:
            Error: The result has only doubles. It has more if its problem is a `Problem`, and either `tol` is
                under 1e-12 or doubles would miss it.
        """
        if self._remainders is None:
            raise native.Error("this result has only doubles; for more, solve a bala.Problem to tol < 1e-12")
        context = Context(prec=_DIGITS)
        add = np.frompyfunc(lambda high, low: context.add(Decimal(high), Decimal(low)), 2, 1)
        primal, dual, x, X, y, Y = self._remainders
        return Decimals(
            add(self.primal_objective, primal),
            add(self.dual_objective, dual),
            add(self.x, x),
            list(map(add, self.X, X)),
            add(self.y, y),
            list(map(add, self.Y, Y)),
        )

    def write(self, path: FilePath) -> None:
        """Writes ".json", CSDP's ".sol" or the warm-start file ".bala", as the name ends."""
        if self._origin is None:
            raise native.Error(
                "a result that was pickled or copied has only its arrays, and cannot be written"
            )
        self._origin.solution.write(self._origin.problem, file_path(path))

    def __str__(self) -> str:
        return self._summary.rstrip()

    def __getstate__(self) -> dict[str, Any]:
        """Lets a result come back from another process."""
        return self.__dict__ | {"_origin": None}


def factor(matrix: ArrayLike) -> Floats:
    """A factor R such that `R @ R.T` is the PSD matrix nearest to this square one."""
    square = real_array(matrix, "the matrix")
    if square.ndim != 2 or square.shape[0] != square.shape[1]:
        raise native.Error(f"the matrix must be square, but has the shape {square.shape}")
    require_finite(square, "the matrix")
    values, vectors = np.linalg.eigh((square + square.T) / 2)
    kept = values > len(values) * np.finfo(float).eps * values.max(initial=0)
    return np.ascontiguousarray(vectors[:, kept] * np.sqrt(values[kept]))
