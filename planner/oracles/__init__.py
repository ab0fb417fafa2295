"""Oracles: solvers for the assignment problem that a planner poses at each phase boundary."""

from .local_ratio import LocalRatioOracle
from .problem import NOBODY, Oracle, Problem, Solution
from .scip import ScipOracle

__all__ = [
    "NOBODY",
    "LocalRatioOracle",
    "Oracle",
    "Problem",
    "ScipOracle",
    "Solution",
]
