"""The oracle that answers within a factor of two."""

from __future__ import annotations

from dataclasses import dataclass

from .problem import Assignment, Problem, Solution
from .scip import NODE_LIMIT, ScipOracle


@dataclass(frozen=True)
class LocalRatioOracle:
    node_limit: int = NODE_LIMIT

    def solve(self, problem: Problem, start: Assignment | None = None) -> Solution:
        return ScipOracle(1.0, self.node_limit).solve(problem, start)
