"""A problem in the library's own terms, which are those of CBF."""

import operator
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bala._arguments import FilePath, Floats, choice, file_path, index_array, real_array, require_finite
from bala._engine import native
from bala._result import Point, Start


class Model:
    """What `solve` takes: a `Problem`, or what `from_scs` makes."""

    def __init__(self, problem: native.Problem) -> None:
        self._native = problem
        self._arrangement = b""
        self._readers: list[None] = []  # One for each thread that reads the problem without the GIL.

    def write(self, path: FilePath) -> None:
        """Writes CBF to a name that ends in ".cbf", and SDPA to one in ".dat-s"."""
        with self._reading() as problem:
            problem.write(file_path(path))

    def __repr__(self) -> str:
        variables, constraints = self._native.variables(), self._native.constraints()
        return (
            f"<bala problem: {variables.scalars} variables, {len(variables.matrix_orders)} matrix variables, "
            f"{constraints.scalars} rows, {len(constraints.matrix_orders)} LMIs>"
        )

    def __getstate__(self) -> dict[str, Any]:
        """The engine's problem is pickled as its file, whose numbers read back exactly."""
        with TemporaryDirectory() as folder, self._reading() as problem:
            path = Path(folder) / "problem"
            problem.write_verbatim(file_path(path))
            return self.__dict__ | {"_native": path.read_bytes(), "_readers": []}

    def __setstate__(self, state: dict[str, Any]) -> None:
        with TemporaryDirectory() as folder:
            path = Path(folder) / "problem"
            path.write_bytes(state["_native"])
            self.__dict__ = state | {"_native": native.Problem.read(file_path(path), False)[0]}

    @contextmanager
    def _reading(self) -> Iterator[native.Problem]:
        self._readers.append(None)
        try:
            yield self._native
        finally:
            self._readers.pop()

    def _point(self, solution: native.Solution) -> Point:
        """The engine's solution in the user's terms."""
        matrices = range(len(self._native.variables().matrix_orders))
        lmis = range(len(self._native.constraints().matrix_orders))
        return Point(
            solution.variables(),
            [solution.matrix_variable(k) for k in matrices],
            solution.row_multipliers(),
            [solution.lmi_multiplier(k) for k in lmis],
        )

    def _start(self, start: Start) -> native.Start:
        """The user's start in the engine's terms."""
        return native.Start(_half(start.x, start.X, "x", "X"), _half(start.y, start.Y, "y", "Y"))


def _half(
    scalars: ArrayLike | None, matrices: Sequence[ArrayLike], scalar_name: str, matrix_name: str
) -> tuple[Floats, list[Floats]] | None:
    if scalars is None and len(matrices) == 0:
        return None
    factors = [real_array(matrix, f"the start's {matrix_name}") for matrix in matrices]
    if any(factor.ndim != 2 for factor in factors):
        raise native.Error(f"the start's {matrix_name} must be a list of two-dimensional factors")
    return real_array([] if scalars is None else scalars, f"the start's {scalar_name}").ravel(), factors


class Problem(Model):
    """A conic program over scalar variables x and PSD matrix variables X_k:

        optimise   sum_j c_j x_j + sum_k <F_k, X_k> + constant
        row i      sum_j a_ij x_j + sum_k <F_ik, X_k> + b_i      lies in its cone
        LMI l      sum_j x_j H_lj + D_l                          is PSD

    Indices count from 0. Each argument of a `set_` method is a number or an array, and they are broadcast
    together. What is not set is zero, and setting an entry again replaces it. Matrices are symmetric, so
    (i, j) and (j, i) are one entry. At an index out of range, the entries before it stay set.

    A cone is "free", "zero", "nonnegative", "nonpositive", "second-order", "rotated-second-order",
    "exponential", "dual-exponential", "power" or "dual-power". Only the last two take `weights`.
    """

    def __init__(self, sense: str = "minimize") -> None:
        """An empty problem, to "minimize" or "maximize"."""
        super().__init__(native.Problem(choice(native.Sense, sense, "sense")))

    def add_variables(self, count: int, cone: str = "free", weights: ArrayLike = ()) -> int:
        """Adds scalar variables that lie in one cone, and returns the index of the first."""
        return self._writable().add_variables(
            _size(count), choice(native.Cone, cone, "cone"), _weights(weights)
        )

    def add_matrix_variable(self, order: int) -> int:
        """Adds a PSD matrix variable, and returns its index."""
        return self._writable().add_matrix_variable(_size(order))

    def add_rows(self, count: int, cone: str, weights: ArrayLike = ()) -> int:
        """Adds rows that lie in one cone, and returns the index of the first."""
        return self._writable().add_rows(_size(count), choice(native.Cone, cone, "cone"), _weights(weights))

    def add_lmi(self, order: int) -> int:
        """Adds a linear matrix inequality, and returns its index."""
        return self._writable().add_lmi(_size(order))

    def set_objective_constant(self, value: float) -> None:
        """Sets the objective's constant."""
        self._writable().set_objective_constant(float(value))

    def set_cost(self, variable: ArrayLike, value: ArrayLike) -> None:
        """Sets c_j."""
        self._set(native.Problem.set_cost, value, variable=variable)

    def set_matrix_cost(self, matrix: ArrayLike, i: ArrayLike, j: ArrayLike, value: ArrayLike) -> None:
        """Sets entry (i, j) of F_k."""
        self._set(native.Problem.set_matrix_cost, value, matrix=matrix, i=i, j=j)

    def set_coefficient(self, row: ArrayLike, variable: ArrayLike, value: ArrayLike) -> None:
        """Sets a_ij."""
        self._set(native.Problem.set_coefficient, value, row=row, variable=variable)

    def set_matrix_coefficient(
        self, row: ArrayLike, matrix: ArrayLike, i: ArrayLike, j: ArrayLike, value: ArrayLike
    ) -> None:
        """Sets entry (i, j) of a row's F."""
        self._set(native.Problem.set_matrix_coefficient, value, row=row, matrix=matrix, i=i, j=j)

    def add_matrix_cost_factor(self, matrix: int, factor: ArrayLike, weight: float = 1.0) -> None:
        """Adds `weight * V @ V.T` to F_k, where V is `factor`: a vector, or an array of X_k's rows.

        Factors add up with each other and with the entries that are set. Large ones are never multiplied out.
        """
        self._writable().add_matrix_cost_factor(_index(matrix, "matrix"), _columns(factor), float(weight))

    def add_matrix_coefficient_factor(
        self, row: int, matrix: int, factor: ArrayLike, weight: float = 1.0
    ) -> None:
        """The same for a row's F."""
        self._writable().add_matrix_coefficient_factor(
            _index(row, "row"), _index(matrix, "matrix"), _columns(factor), float(weight)
        )

    def set_row_constant(self, row: ArrayLike, value: ArrayLike) -> None:
        """Sets b_i, which is added to the row: x = 3 is a row in the zero cone with the constant -3."""
        self._set(native.Problem.set_row_constant, value, row=row)

    def set_lmi_coefficient(
        self, lmi: ArrayLike, variable: ArrayLike, i: ArrayLike, j: ArrayLike, value: ArrayLike
    ) -> None:
        """Sets entry (i, j) of H_lj."""
        self._set(native.Problem.set_lmi_coefficient, value, lmi=lmi, variable=variable, i=i, j=j)

    def set_lmi_constant(self, lmi: ArrayLike, i: ArrayLike, j: ArrayLike, value: ArrayLike) -> None:
        """Sets entry (i, j) of D_l."""
        self._set(native.Problem.set_lmi_constant, value, lmi=lmi, i=i, j=j)

    def _writable(self) -> native.Problem:
        if self._readers:
            raise RuntimeError("a problem cannot be changed while it is being solved or written")
        return self._native

    def _set(self, setter: Callable[..., None], value: ArrayLike, **indices: ArrayLike) -> None:
        values = real_array(value, "value")
        require_finite(values, "value")
        arrays: list[NDArray[Any]] = [*(index_array(given, name) for name, given in indices.items()), values]
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            names = [*indices, "value"]
            shapes = ", ".join(f"{name} {array.shape}" for name, array in zip(names, arrays, strict=True))
            raise native.Error(f"these shapes cannot be broadcast together: {shapes}") from None
        flat = [np.broadcast_to(array, shape).ravel() for array in arrays]
        setter(self._writable(), *flat)


def _index(given: int, name: str) -> int:
    return int(index_array(operator.index(given), name).item())


def _columns(given: ArrayLike) -> Floats:
    factor = real_array(given, "the factor")
    if factor.ndim not in (1, 2):
        raise native.Error(f"the factor must be a vector or a matrix, but has the shape {factor.shape}")
    return np.ascontiguousarray(factor[:, None] if factor.ndim == 1 else factor)


def _weights(given: ArrayLike) -> list[float]:
    return list(real_array(given, "weights").ravel().tolist())


def _size(count: int) -> int:
    if not 0 < operator.index(count) <= np.iinfo(np.int32).max:
        raise native.Error(f"{count} is not the size of a cone or the order of a matrix")
    return int(count)


def read(path: FilePath, *, relax: bool = False) -> Problem:
    """Reads SDPA, CBF or a MAT-file, perhaps gzipped.

    SDPA's PSD blocks become LMIs, and its diagonal blocks rows.
    With `relax`, integer and rank-one marks are dropped and not refused. What the reader tolerates is
    reported as a `UserWarning`.
    """
    problem = Problem()
    problem._native, tolerated = native.Problem.read(file_path(path), bool(relax))
    for text in tolerated:
        warnings.warn(text, stacklevel=2)
    return problem
