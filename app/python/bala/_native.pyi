"""What app/python/native.cpp binds. The library's header documents it."""

from collections.abc import Callable
from enum import Enum

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int32]
_Sparse = tuple[NDArray[np.int64], _Floats]
_Point = tuple[_Floats, list[_Floats]]

version: str

class Error(ValueError): ...

class Sense(Enum):
    minimize = 0
    maximize = 1

class Cone(Enum):
    free = 0
    zero = 1
    nonnegative = 2
    nonpositive = 3
    second_order = 4
    rotated_second_order = 5
    exponential = 6
    dual_exponential = 7
    power = 8
    dual_power = 9

class Packing(Enum):
    triangle = 0
    square = 1

class Route(Enum):
    auto = 0
    interior_point = 1
    low_rank = 2
    projection = 3

class Layout(Enum):
    auto = 0
    primal = 1
    dual = 2

class Method(Enum):
    bala = 0
    cgal = 1

class Bundle(Enum):
    auto = 0
    spectral = 1
    triangle = 2
    segment = 3

class Shape:
    scalars: int
    matrix_orders: list[int]

class Problem:
    def __init__(self, sense: Sense, /) -> None: ...
    @staticmethod
    def read(path: bytes, relax: bool, /) -> tuple[Problem, list[str]]: ...
    def write_verbatim(self, path: bytes, /) -> None: ...
    def write(self, path: bytes, /) -> None: ...
    def variables(self) -> Shape: ...
    def constraints(self) -> Shape: ...
    def add_variables(self, count: int, cone: Cone, weights: list[float] = ..., /) -> int: ...
    def add_matrix_variable(self, order: int, /) -> int: ...
    def add_rows(self, count: int, cone: Cone, weights: list[float] = ..., /) -> int: ...
    def add_lmi(self, order: int, /) -> int: ...
    def set_data(
        self,
        by_rows: bool,
        starts: NDArray[np.int64],
        a: _Sparse,
        scale: float,
        b: _Sparse,
        c: _Sparse,
        packing: Packing,
        /,
    ) -> None: ...
    def add_matrix_cost_factor(self, matrix: int, factor: _Floats, weight: float, /) -> None: ...
    def add_matrix_coefficient_factor(
        self, row: int, matrix: int, factor: _Floats, weight: float, /
    ) -> None: ...
    def set_objective_constant(self, value: float, /) -> None: ...
    def set_cost(self, variable: _Ints, value: _Floats, /) -> None: ...
    def set_matrix_cost(self, matrix: _Ints, i: _Ints, j: _Ints, value: _Floats, /) -> None: ...
    def set_coefficient(self, row: _Ints, variable: _Ints, value: _Floats, /) -> None: ...
    def set_matrix_coefficient(
        self, row: _Ints, matrix: _Ints, i: _Ints, j: _Ints, value: _Floats, /
    ) -> None: ...
    def set_row_constant(self, row: _Ints, value: _Floats, /) -> None: ...
    def set_lmi_coefficient(
        self, lmi: _Ints, variable: _Ints, i: _Ints, j: _Ints, value: _Floats, /
    ) -> None: ...
    def set_lmi_constant(self, lmi: _Ints, i: _Ints, j: _Ints, value: _Floats, /) -> None: ...

class Settings:
    tol: float
    time_limit: float
    max_iterations: int | None
    threads: int
    trace_bound: float | None
    route: Route
    layout: Layout
    no_chordal: bool
    no_spectral_step: bool
    method: Method
    bundle: Bundle
    past_vectors: int | None
    current_vectors: int | None
    rho: float | None
    fixed_rho: bool
    beta: float
    average: bool

class Start:
    def __init__(self, variables: _Point | None, multipliers: _Point | None, /) -> None: ...

class Solution:
    def status(self) -> str: ...
    def message(self) -> str: ...
    def warnings(self) -> list[str]: ...
    def summary(self) -> str: ...
    def iterations(self) -> int: ...
    def seconds(self) -> float: ...
    def route(self) -> str: ...
    def algorithm(self) -> str: ...
    def bound_side(self) -> str | None: ...
    def in_doubt(self) -> bool: ...
    def worst_error(self) -> float: ...
    def ranks(self) -> list[int]: ...
    def primal_objective(self) -> float: ...
    def dual_objective(self) -> float: ...
    def dimacs_errors(self) -> list[float]: ...
    def certified_bound(self) -> float | None: ...
    def ray_error(self) -> float | None: ...
    def variables(self) -> _Floats: ...
    def row_multipliers(self) -> _Floats: ...
    def matrix_variable(self, matrix: int, /) -> _Floats: ...
    def remainders(self) -> tuple[float, float, _Floats, list[_Floats], _Floats, list[_Floats]] | None: ...
    def lmi_multiplier(self, lmi: int, /) -> _Floats: ...
    def write(self, problem: Problem, path: bytes, /) -> None: ...

def solve(
    problem: Problem,
    settings: Settings,
    start: Start | Solution | bytes,
    on_progress: Callable[..., bool] | None,
    on_message: Callable[[str], None] | None,
    /,
) -> Solution: ...
