"""A solver for semidefinite and other conic programs.

    >>> result = bala.solve(bala.read("example.dat-s"))
    >>> result.status, result.primal_objective

Problems come from `read`, `from_scs`, `from_sedumi` or `Problem`. Importing `bala.cvxpy` or `bala.picos`
gives that modelling layer a solver.
"""

from bala._engine import native as _native
from bala._forms import from_scs
from bala._problem import Problem, read
from bala._result import Decimals, Progress, Result, Start, factor
from bala._sedumi import from_sedumi
from bala._solve import Settings, refine, solve

Error = _native.Error
__version__ = _native.version

__all__ = [
    "Decimals",
    "Error",
    "Problem",
    "Progress",
    "Result",
    "Settings",
    "Start",
    "factor",
    "from_scs",
    "from_sedumi",
    "read",
    "refine",
    "solve",
]
