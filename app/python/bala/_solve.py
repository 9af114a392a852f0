"""`solve` and `refine`."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Literal, TypedDict, Unpack

from bala._arguments import FilePath, choice, file_path
from bala._engine import native
from bala._problem import Model, Problem
from bala._result import Origin, Progress, Result, Start


class Settings(TypedDict, total=False):
    """The keywords of `solve` that are the command line's options, with their meanings and defaults."""

    tol: float
    time_limit: float | None
    max_iterations: int | None
    threads: int | None
    trace_bound: float | None
    route: Literal["auto", "interior-point", "low-rank", "projection"]
    layout: Literal["auto", "primal", "dual"]
    no_chordal: bool
    no_spectral_step: bool
    method: Literal["bala", "cgal"]
    bundle: Literal["auto", "spectral", "triangle", "segment"]
    past_vectors: int | None
    current_vectors: int | None
    rho: float | None
    fixed_rho: bool
    beta: float
    average: bool


AnyStart = Result | Start | FilePath
ProgressCallback = Callable[[Progress], object]

_REFINING_TOLERANCE = 1e-12


def solve(
    problem: Model,
    *,
    warm_start: AnyStart | None = None,
    verbose: bool = False,
    progress: ProgressCallback | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Solves a problem. A solve that misses the tolerance raises nothing, so check the result's `status`.

    Other Python threads run meanwhile. Ctrl-C ends the solve as "interrupted", with the best point so far.

    Args:
        warm_start: The `Result` of a problem of the same shape, a `Start`, or the path of a state or of a
            solution of bala, CSDP, SDPA or MOSEK.
        verbose: Whether to print the problem, its progress and the summary to `sys.stdout`.
        progress: Called with a `Progress` after each iteration. Returning False ends the solve as
            "interrupted". An exception ends it too, and is passed on.
        **settings: `tol` (1e-6), `time_limit` in seconds, `max_iterations`, `threads`, and the others of
            `Settings`.

    Raises:
        Error: A setting is out of range, the start has another shape, or the problem cannot fit in memory.
    """
    if not isinstance(problem, Model):
        raise TypeError(f"expected a problem, such as bala.read() returns, not {type(problem).__name__}")
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function, not {type(progress).__name__}")

    def on_progress(*fields: float) -> bool:
        answer = progress(Progress._make(fields)) if progress else None
        return answer is None or bool(answer)

    engine_settings, start = _native_settings(settings), _native_start(problem, warm_start)
    with problem._reading() as engine_problem:
        solution = native.solve(
            engine_problem,
            engine_settings,
            start,
            on_progress if progress else None,
            _print_now if verbose else None,
        )
    if verbose:
        _print_now("\n" + solution.summary())
    return _result(problem, solution)


def refine(
    problem: Model,
    start: AnyStart,
    *,
    verbose: bool = False,
    progress: ProgressCallback | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Takes any solver's solution on to high accuracy: `solve` from a start, with a default `tol` of 1e-12.

    The result is no worse than the start. If the tolerance is out of reach, its status is "inaccurate".
    """
    settings.setdefault("tol", _REFINING_TOLERANCE)
    return solve(problem, warm_start=start, verbose=verbose, progress=progress, **settings)


def _native_settings(given: Mapping[str, object]) -> native.Settings:
    settings = native.Settings()
    for name, value in given.items():
        if name not in Settings.__annotations__:
            raise TypeError(f"unknown setting {name!r}; there are {', '.join(Settings.__annotations__)}")
        default = getattr(settings, name)
        if value is None:
            continue
        if isinstance(default, Enum):
            value = choice(type(default), value, name)
        elif isinstance(default, bool) and value in (0, 1):
            value = bool(value)
        try:
            setattr(settings, name, value)
        except TypeError:
            raise TypeError(f"the setting {name} cannot be {value!r}") from None
    return settings


def _native_start(problem: Model, start: AnyStart | None) -> native.Start | native.Solution | bytes:
    if start is None:
        return native.Start(None, None)
    if isinstance(start, Result):
        if start._origin and start._origin.arrangement == problem._arrangement:
            return start._origin.solution
        start = Start(x=start.x, X=start.X, y=start.y, Y=start.Y)
    if isinstance(start, Start):
        return problem._start(start)
    if not isinstance(start, str | bytes) and not hasattr(start, "__fspath__"):
        raise TypeError(f"a start is a Result, a Start or a path, not {type(start).__name__}")
    return file_path(start)


def _result(problem: Model, solution: native.Solution) -> Result:
    return Result(
        status=solution.status(),
        message=solution.message(),
        warnings=solution.warnings(),
        primal_objective=solution.primal_objective(),
        dual_objective=solution.dual_objective(),
        dimacs=tuple(solution.dimacs_errors()),
        certified_bound=solution.certified_bound(),
        worst_error=solution.worst_error(),
        in_doubt=solution.in_doubt(),
        bound_side=solution.bound_side(),
        ray_error=solution.ray_error(),
        iterations=solution.iterations(),
        seconds=solution.seconds(),
        route=solution.route(),
        algorithm=solution.algorithm(),
        ranks=solution.ranks(),
        **problem._point(solution)._asdict(),
        _summary=solution.summary(),
        _remainders=solution.remainders() if type(problem) is Problem else None,
        _origin=Origin(solution, problem._native, problem._arrangement),
    )


def _print_now(text: str) -> None:
    """Prints through `sys.stdout`, which a notebook shows."""
    print(text, end="", flush=True)
