"""Oracles: solvers for the assignment problem that a planner poses at each phase boundary."""

from .fallback import least_excess
from .local_ratio import LocalRatioOracle
from .problem import NOBODY, Assignment, Oracle, Problem, Solution
from .scip import ScipOracle

__all__ = [
    "NOBODY",
    "Assignment",
    "LocalRatioOracle",
    "Oracle",
    "Problem",
    "ScipOracle",
    "Solution",
    "least_excess",
]
