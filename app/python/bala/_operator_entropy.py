"""CVXPY's OpRelEntrConeQuad for bala, which takes PSD blocks as packed triangles.

From version 1.9, CVXPY restates this cone only after it has packed the blocks and has enforced the variables'
symmetry. So it refuses the cone to such a solver, and for the others the new variables are not symmetric.
"""

from collections.abc import Sequence
from typing import Any

import cvxpy
from cvxpy.constraints import PSD, Constraint, OpRelEntrConeQuad
from cvxpy.reductions.cone2cone import approx, exact


class OperatorEntropy:
    """A conversion for CVXPY that is its own target, and so runs only for a solver that lists this class."""

    source = OpRelEntrConeQuad

    @staticmethod
    def canonicalize(
        cone: Constraint, arguments: Sequence[Any], solver_context: Any
    ) -> tuple[Constraint, list[Constraint]]:
        first, others = approx.OpRelEntrConeQuad_canon(cone, arguments)
        given = {variable.id for argument in arguments for variable in argument.variables()}
        added = {x.id: x for each in [first, *others] for x in each.variables() if x.id not in given}
        symmetry = [cvxpy.upper_tri(x) == cvxpy.upper_tri(x.T) for x in added.values() if x.size > 1]
        packed = [
            exact.PSDToSvecPSD.canonicalize(each, each.args, solver_context)[0]
            if isinstance(each, PSD)
            else each
            for each in others
        ]
        return first, packed + symmetry


exact.EXACT_CONE_CONVERSIONS[OpRelEntrConeQuad] = {OperatorEntropy}
exact.ExactCone2Cone.CONVERSIONS.append(OperatorEntropy)
