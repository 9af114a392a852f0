"""bala as a solver for PICOS:

>>> import bala.picos
>>> problem.solve(solver="bala")
"""

import inspect
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import cvxopt
import numpy as np
import picos.solvers
import scipy.sparse
from picos.constraints import (
    AffineConstraint,
    ExpConeConstraint,
    LMIConstraint,
    RSOCConstraint,
    SOCConstraint,
)
from picos.expressions import CONTINUOUS_VARTYPES, AffineExpression
from picos.modeling import solution as states
from picos.modeling.footprint import Specification

from bala._arguments import Floats, Indices, Matrix
from bala._equations import rounding_rows, symmetrized_constants, without_rows
from bala._forms import from_scs
from bala._packing import triangle_of_square
from bala._result import Result
from bala._solve import solve

__all__ = ["BalaSolver"]

# The states of the primal solution, the dual solution and the problem.
_STATES = {
    "optimal": (states.SS_OPTIMAL, states.SS_OPTIMAL, states.PS_FEASIBLE),
    "primal_infeasible": (states.SS_INFEASIBLE, states.SS_UNKNOWN, states.PS_INFEASIBLE),
    "dual_infeasible": (states.SS_UNKNOWN, states.SS_INFEASIBLE, states.PS_UNBOUNDED),
    "inaccurate": (states.SS_UNKNOWN, states.SS_UNKNOWN, states.PS_UNSTABLE),
}
_STOPPED = states.SS_PREMATURE, states.SS_PREMATURE, states.PS_UNKNOWN

# A constraint that always holds, which PICOS 2.0 does not have.
_EMPTY = (picos.constraints.DummyConstraint,) if hasattr(picos.constraints, "DummyConstraint") else ()

# The cones in the order of SCS's form.
_KINDS = "z", "l", "q", "s", "ep"


class _Rows(NamedTuple):
    """A constraint, as `terms @ (x, 1)` in a cone of SCS's."""

    constraint: Any
    kind: str
    terms: Matrix
    dual: Callable[[Floats], Floats]  # From the rows' multipliers to PICOS's dual.


def _real_parts(shapes: list[tuple[int, int]], rows: int) -> Indices:
    """PICOS restates a complex equation as its real part above its imaginary part, by columns."""
    parts, end = np.arange(rows), 0
    for height, width in shapes:
        first, end = end, end + height * width
        if height % 2 == 0:
            parts[first:end].reshape(width, height)[:, height // 2 :] -= height // 2
    return parts


class BalaSolver(picos.solvers.Solver):  # type: ignore[misc]
    """Solves LP, second-order, PSD and exponential models, and whatever PICOS restates as such.

    The tolerance is the least of PICOS's three relative ones. `solution.info["bala"]` is the `bala.Result`.
    """

    SUPPORTED = Specification(
        objectives=[AffineExpression],
        variables=CONTINUOUS_VARTYPES,
        constraints=[
            *_EMPTY,
            AffineConstraint,
            SOCConstraint,
            RSOCConstraint,
            LMIConstraint,
            ExpConeConstraint,
        ],
    )

    @classmethod
    def supports(cls, footprint: Any, explain: bool = False) -> Any:
        if not explain:
            return footprint in cls.SUPPORTED and picos.solvers.Solver.supports(footprint)
        if footprint in cls.SUPPORTED:
            return picos.solvers.Solver.supports(footprint, explain)
        return False, cls.SUPPORTED.mismatch_reason(footprint)

    @classmethod
    def default_penalty(cls) -> float:
        """More than that of any solver of PICOS's own, so that an import does not change its choice."""
        return 10.0

    @classmethod
    def penalty(cls, options: Any) -> float:
        """PICOS made its options, a penalty for each solver among them, before this class was known."""
        return cls.default_penalty()

    @classmethod
    def test_availability(cls) -> None:
        """It was imported with this module."""

    @classmethod
    def names(cls) -> tuple[str, str, str, None]:
        return "bala", "bala", "bala", None

    @classmethod
    def is_free(cls) -> bool:
        return True

    def reset_problem(self) -> None:
        self.int: Any = None

    def _update_problem(self) -> None:
        raise NotImplementedError  # PICOS then imports the problem afresh.

    def _import_problem(self) -> None:
        self._offsets, self._width = {}, 0
        for variable in self.ext.variables.values():
            self._offsets[variable] = self._width
            self._width += variable.dim
        bounds = [variable.bound_constraint for variable in self.ext.variables.values()]
        constraints = [*self.ext.constraints.values(), *(bound for bound in bounds if bound)]
        rows = (self._rows(each) for each in constraints if not isinstance(each, _EMPTY))
        self.int = sorted(rows, key=lambda each: _KINDS.index(each.kind))

    def _terms(self, expression: Any) -> Matrix:
        """The coefficients of the expression's entries, by columns, with the constants as a last column."""
        if hasattr(expression, "sparse_matrix_form"):
            linear, constant = expression.sparse_matrix_form(self._offsets)
            parts = [(0, linear), (self._width, constant)]
        else:  # PICOS 2.0 has no public way.
            parts = [(self._offsets[variable], part) for variable, part in expression._coefs.items()]
            parts.append((self._width, expression._const[:]))
        entries = [(offset, cvxopt.sparse(part)) for offset, part in parts]
        values = np.concatenate([np.ravel(part.V) for _, part in entries])
        rows = np.concatenate([np.ravel(part.I) for _, part in entries]).astype(int)
        columns = np.concatenate([offset + np.ravel(part.J) for offset, part in entries]).astype(int)
        return scipy.sparse.csr_array((values, (rows, columns)), (len(expression), self._width + 1), float)

    def _rows(self, constraint: Any) -> _Rows:
        if isinstance(constraint, SOCConstraint):
            terms = scipy.sparse.vstack([self._terms(constraint.ub), self._terms(constraint.ne)])
            return _Rows(constraint, "q", terms, lambda y: y)
        if isinstance(constraint, RSOCConstraint):  # |w|^2 <= u v is |(u - v, 2 w)| <= u + v.
            u, v, w = map(self._terms, (constraint.ub1, constraint.ub2, constraint.ne))
            terms = scipy.sparse.vstack([u + v, u - v, 2 * w])
            return _Rows(constraint, "q", terms, lambda y: np.r_[y[0] + y[1], y[0] - y[1], 2 * y[2:]])
        if isinstance(constraint, ExpConeConstraint):
            terms = scipy.sparse.vstack(
                [self._terms(each) for each in (constraint.z, constraint.y, constraint.x)]
            )
            return _Rows(constraint, "ep", terms, lambda y: y[::-1].copy())
        slack = self._terms(constraint.greater) - self._terms(constraint.smaller)
        if isinstance(constraint, LMIConstraint):
            packing = triangle_of_square(constraint.size[0])
            return _Rows(constraint, "s", packing @ slack, lambda y: (y @ packing).reshape(constraint.size))
        if constraint.is_equality():
            return _Rows(constraint, "z", slack, np.negative)
        return _Rows(constraint, "l", slack, lambda y: y)

    def _settings(self) -> dict[str, Any]:
        options = self.ext.options
        self._handle_unsupported_options(
            "lp_root_method", "lp_node_method", "treememory", "max_fsb_nodes", "hotstart"
        )
        tolerances = options.rel_prim_fsb_tol, options.rel_dual_fsb_tol, options.rel_ipm_opt_tol
        return {
            "tol": min((tol for tol in tolerances if tol), default=None),
            "time_limit": options.timelimit,
            "max_iterations": options.max_iterations,
            "verbose": self.verbosity() >= 1,
        }

    def _solve(self) -> Any:
        rows = self.int
        direction, objective = self.ext.no
        sign = -1 if direction == "max" else 1
        cost = sign * self._terms(objective).toarray().ravel()[:-1]
        terms = scipy.sparse.vstack(
            [*(each.terms for each in rows), scipy.sparse.csr_array((0, self._width + 1))], format="csr"
        )
        cones = {kind: [each.terms.shape[0] for each in rows if each.kind == kind] for kind in _KINDS}
        cones["s"] = [each.constraint.size[0] for each in rows if each.kind == "s"]
        cones["ep"] = [len(cones["ep"])]
        a, shapes = -terms[:, :-1], [each.constraint.size for each in rows if each.kind == "z"]
        b = symmetrized_constants(a, terms[:, [-1]].toarray().ravel(), shapes)
        if not all(variable.isreal for variable in self._offsets):
            a, b = without_rows(a, b, rounding_rows(a, b, _real_parts(shapes, len(b))))
        problem = from_scs(a, b, cost, cones)
        settings = self._settings()
        with self._header(), self._stopwatch():
            result = solve(problem, **settings)
        for text in [*result.warnings, *([result.message] if result.status == "inaccurate" else [])]:
            warnings.warn(f"bala: {text}", stacklevel=2)
        is_ray = result.status.endswith("infeasible")
        value = None if is_ray else sign * result.primal_objective
        takes_value = "value" in inspect.signature(self._make_solution).parameters  # PICOS 2.0 does not.
        return self._make_solution(
            *([value] if takes_value else []),
            {} if is_ray or self.ext.options.primals is False else self._primals(result),
            {} if is_ray or self.ext.options.duals is False else self._duals(result, rows),
            *_STATES.get(result.status, _STOPPED),
            {"bala": result},
        )

    def _primals(self, result: Result) -> dict[Any, Any]:
        return {variable: result.x[k : k + variable.dim].tolist() for variable, k in self._offsets.items()}

    def _duals(self, result: Result, rows: list[_Rows]) -> dict[Any, Any]:
        parts = np.split(result.y, np.cumsum([each.terms.shape[0] for each in rows]))
        found = {each.constraint: cvxopt.matrix(each.dual(y)) for each, y in zip(rows, parts, strict=False)}
        return {
            each: found[each] if each in found else cvxopt.spmatrix([], [], [], each.size)
            for each in self.ext.constraints.values()
        }


picos.solvers._solvers["bala"] = BalaSolver
