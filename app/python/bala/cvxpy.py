"""bala as a solver for CVXPY:

>>> import bala.cvxpy
>>> problem.solve(solver="BALA")
"""

import dataclasses
import functools
import itertools
import math
import time
import warnings
from typing import Any, NamedTuple

import cvxpy
import cvxpy.settings as keys
import numpy as np
from cvxpy.constraints import PSD, Zero
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import defines, utilities
from cvxpy.reductions.solvers.conic_solvers.scs_conif import SCS

from bala._arguments import Floats, Matrix
from bala._equations import rounding_rows, symmetrized_constants, without_rows
from bala._forms import from_scs
from bala._packing import HermitianBlocks
from bala._problem import Model
from bala._quadratic import root_of, with_epigraph
from bala._result import Result
from bala._solve import solve

__all__ = ["BALA"]

_STATUSES = {
    "optimal": keys.OPTIMAL,
    "primal_infeasible": keys.INFEASIBLE,
    "dual_infeasible": keys.UNBOUNDED,
    "inaccurate": keys.OPTIMAL_INACCURATE,
    "time_limit": keys.USER_LIMIT,
    "iteration_limit": keys.USER_LIMIT,
    "interrupted": keys.USER_LIMIT,
}

# A solve that stalls with an error above this, or with its value in doubt, has failed, and is not called
# optimal even inaccurately.
_WORST_INACCURATE_ERROR = 1e-4

# What the message says of a problem that is infeasible and has no ray to show it.
_WEAK_INFEASIBILITY = "proves the problem infeasible"

# A quadratic becomes a cone, on which a point has only half the digits of its objective. A model
# with few rows can afford the further steps that make up for that.
_FEW_ROWS = 1000
_POLISHING_TOLERANCE = 1e-10
_POLISHING_ITERATIONS = 25  # About as many as a cold interior-point solve takes.

# A user who gives one of these has said how far to go, or how, and gets no further steps. Those who give
# SCS's options are used to errors well within them.
_STEERING_OPTIONS = {"tol", "time_limit", "max_iterations", "route", "method", "bundle"}

# CVXPY's cache holds the last result under the solver's name, and the last problem under this one.
_LAST_PROBLEM = "BALA's problem"

# CVXPY passes these on with the solver's options, though they are its own.
_CVXPY_OPTIONS = ("use_quad_obj",)

# SCS's names. bala has one tolerance, which is the least of those that are given.
_SCS_OPTIONS = {"max_iters": "max_iterations", "time_limit_secs": "time_limit"}
_SCS_TOLERANCES = "eps", "eps_abs", "eps_rel"


class _Answer(NamedTuple):
    result: Result
    x: Floats
    y: Floats
    setup_seconds: float


class BALA(SCS):  # type: ignore[misc]
    """Solves LP, second-order, PSD, exponential and power cone models, real or complex.

    The keywords of `bala.solve`, such as `tol`, `time_limit` and `threads`, may be given here or to
    `problem.solve`, whose own come first. `problem.solver_stats.extra_stats` is the `bala.Result`.

    The base class only gives the layout of the data, which is SCS's. That solver need not be installed.
    """

    REQUIRES_CONSTR = False

    def __init__(self, **settings: Any) -> None:
        super().__init__()
        self._settings = settings

    # CVXPY keeps a problem's compilation and its warm start for as long as the solver compares equal.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, BALA) and self._settings == other._settings

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return "BALA"

    def import_solver(self) -> None:
        """It was imported with this module."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: dict[str, Any]) -> str:
        return (
            "@misc{liao_bala,\n"
            "  author = {Liao, Feng-Yi and Zheng, Yang},\n"
            "  title = {A Bundle-based Augmented Lagrangian Framework: Algorithm, Convergence, and\n"
            "           Primal-dual Principles}\n"
            "}\n"
        )

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: dict[str, Any] | None = None,
    ) -> _Answer:
        started = time.perf_counter()
        a, dims = data[keys.A], data[self.DIMS]
        if data[keys.PARAM_PROB].is_mixed_integer():  # CVXPY lets those of a FiniteSet through.
            raise cvxpy.SolverError("bala cannot solve a problem with integer variables")
        shapes = [equation.shape for equation in data[keys.PARAM_PROB].constr_map[Zero]]
        b = symmetrized_constants(a, data[keys.B], shapes)
        a, b, idle = _without_idle_rows(a, b, shapes, slice(dims.zero, dims.zero + dims.nonneg))
        c, added = data[keys.C], slice(0, 0)
        if keys.P in data:
            root = root_of(data[keys.P])
            first = dims.zero + dims.nonneg + sum(dims.soc)
            added = slice(first, first + root.shape[0] + 2)
            a, b, c = with_epigraph(root, a, b, c, first)
        cones = {
            "z": dims.zero,
            "l": dims.nonneg,
            "q": [*dims.soc, added.stop - added.start] if added.stop else dims.soc,
            "s": dims.psd,
            "ep": dims.exp,
            "p": dims.p3d,
        }
        cache = {} if solver_cache is None else solver_cache
        problem = cache[_LAST_PROBLEM] = from_scs(a, b, c, cones, like=cache.get(_LAST_PROBLEM))
        setup_seconds = time.perf_counter() - started

        options = _own_names(self._settings) | _own_names(solver_opts or {})
        is_steered = _STEERING_OPTIONS & (self._settings | (solver_opts or {})).keys()
        verbose = options.pop("verbose", False) or verbose
        start = cache.get(self.name()) if options.pop("warm_start", True) and warm_start else None
        if start is not None and (len(start.y), len(start.x)) != a.shape:
            start = None
        result = solve(problem, warm_start=start, verbose=verbose, **options)
        if a.shape[0] <= _FEW_ROWS and not is_steered:
            result = _polished(problem, result, options)
        if _status(result) in keys.SOLUTION_PRESENT:
            cache[self.name()] = result

        y = np.array(result.y)
        if result.Y:
            # CVXPY reads a complex multiplier from half of its real form, so the halves have to agree.
            end = len(y) - 3 * (dims.exp + len(dims.p3d))
            basis = HermitianBlocks(a[:end], b[:end], dims.psd).basis
            blocks = y[end - basis.shape[1] : end]
            blocks[:] = (basis @ blocks) @ basis
        x, y = result.x[: len(data[keys.C])], np.where(idle, 0, np.delete(y, added))
        return _Answer(result, x, y, setup_seconds)

    def invert(self, solution: _Answer, inverse_data: Any) -> Solution:
        result, x, y, setup_seconds = solution
        status = _status(result)
        for text in [*result.warnings, *([result.message] if status == keys.SOLVER_ERROR else [])]:
            warnings.warn(f"bala: {text}", stacklevel=2)
        statistics = {
            keys.SOLVE_TIME: result.seconds,
            keys.SETUP_TIME: setup_seconds,
            keys.NUM_ITERS: result.iterations,
            keys.EXTRA_STATS: result,
        }
        # Before version 1.9, CVXPY left the unpacking of PSD blocks to the solver's class.
        extract = getattr(self, "extract_dual_value", utilities.extract_dual_value)
        equations = inverse_data[self.DIMS].zero
        duals = utilities.get_dual_values(y[:equations], extract, inverse_data[self.EQ_CONSTR])
        duals |= utilities.get_dual_values(y[equations:], extract, inverse_data[self.NEQ_CONSTR])
        if status in keys.SOLUTION_PRESENT:
            value = result.primal_objective + inverse_data[keys.OFFSET]
            return Solution(status, value, {inverse_data[self.VAR_ID]: x.copy()}, duals, statistics)
        failure = failure_solution(status, statistics)
        if status in (keys.INFEASIBLE, keys.UNBOUNDED):  # As with Clarabel, those of a ray of x are set too.
            failure.dual_vars = duals
        return failure


def _own_names(given: dict[str, Any]) -> dict[str, Any]:
    options = {
        _SCS_OPTIONS.get(name, name): value for name, value in given.items() if name not in _CVXPY_OPTIONS
    }
    if tolerances := [options.pop(name) for name in _SCS_TOLERANCES if name in options]:
        options.setdefault("tol", min(filter(None, tolerances), default=0))
    return options


def _without_idle_rows(
    a: Matrix, b: Floats, equations: list[tuple[int, ...]], inequalities: slice
) -> tuple[Matrix, Floats, Matrix]:
    """Restates noise as `0 = 0`, `a x <= inf` as `0 <= 1`, and `a x <= -inf` as `0 <= -1`.

    The mask marks the rows that always hold.
    """
    # A complex equation comes as its real part and then its imaginary part.
    real_parts, end = np.arange(len(b)), 0
    for before, shape in itertools.pairwise([None, *equations]):
        first, end = end, end + math.prod(shape or ())
        real_parts[first:end] -= (end - first) * (shape == before)
    emptied = rounding_rows(a, b, real_parts)
    emptied[inequalities] = np.isinf(b[inequalities])
    signs = np.where(np.isinf(b) & emptied, np.sign(b), 0)
    a, b = without_rows(a, b, emptied)
    return a, b + signs, emptied & (signs >= 0)


def _polished(problem: Model, result: Result, options: dict[str, Any]) -> Result:
    """An optimal result with more digits, if a few more iterations gain them."""
    if result.status != "optimal" or result.iterations == 0 or result.worst_error <= _POLISHING_TOLERANCE:
        return result
    polished = solve(
        problem,
        warm_start=result,
        tol=_POLISHING_TOLERANCE,
        max_iterations=_POLISHING_ITERATIONS,
        threads=options.get("threads"),
    )
    return dataclasses.replace(
        polished if polished.status == "optimal" else result,
        iterations=result.iterations + polished.iterations,
        seconds=result.seconds + polished.seconds,
    )


def _status(result: Result) -> str:
    if result.status == "inaccurate" and _WEAK_INFEASIBILITY in result.message:
        return str(keys.INFEASIBLE_INACCURATE)
    is_near = result.worst_error <= _WORST_INACCURATE_ERROR and not result.in_doubt
    if result.status == "inaccurate" and not is_near:
        return str(keys.SOLVER_ERROR)
    return str(_STATUSES[result.status])


def _solve_by(
    method: str, problem: cvxpy.Problem, solver: Any = "BALA", *arguments: Any, **options: Any
) -> Any:
    """CVXPY keeps the keyword `method` for the name of a function that replaces its own solve."""
    return problem._solve(solver, *arguments, method=method, **options)


def _register() -> None:
    """CVXPY has no way to add a solver's name, but reads these tables whenever it is given one."""
    defines.SOLVER_MAP_CONIC["BALA"] = BALA()
    for names in (defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS, defines.INSTALLED_CONIC_SOLVERS):
        if "BALA" not in names:
            names.append("BALA")
    if PSD not in SCS.SUPPORTED_CONSTRAINTS:  # Where it is, CVXPY needs no help with that cone.
        from bala._operator_entropy import OperatorEntropy

        BALA.SUPPORTED_CONSTRAINTS = [*SCS.SUPPORTED_CONSTRAINTS, OperatorEntropy]
    for method in ("bala", "cgal"):
        cvxpy.Problem.register_solve(method, functools.partial(_solve_by, method))


_register()
