"""The assignment problem that an oracle solves, and the form of its answer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from ...models.tolerance import exceeds

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Assignment = NDArray[np.int64]
"""For each task the index of its agent, or `NOBODY`."""

NOBODY = -1

Status = Literal["optimal", "within-alpha", "node-limit", "infeasible", "undecided", "least-excess"]
"""Under `infeasible` no allowed plan holds every required task. Under `undecided` the node budget
ended before one was found or ruled out. Both assign nothing: see `Solution.has_plan`."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Give each task to at most one eligible agent, for the most value.

    Matrices are tasks x agents. An agent's tasks are allowed when their summed `load`, less the
    *largest* of their `slack`s, is within its `capacity`. A `required` task must be given out.
    """

    value: Floats
    load: Floats
    slack: Floats
    capacity: Floats
    eligible: Flags
    required: Flags

    def value_of(self, assignment: Assignment) -> float:
        tasks = np.flatnonzero(assignment != NOBODY)
        return float(self.value[tasks, assignment[tasks]].sum())

    def allows(self, assignment: Assignment) -> bool:
        tasks = np.flatnonzero(assignment != NOBODY)
        agents = assignment[tasks]
        if (assignment[self.required] == NOBODY).any() or not self.eligible[tasks, agents].all():
            return False
        loads = np.bincount(agents, self.load[tasks, agents], len(self.capacity))
        slacks = np.zeros(len(self.capacity))
        np.maximum.at(slacks, agents, self.slack[tasks, agents])
        return not exceeds(loads, self.capacity + slacks).any()


@dataclass(frozen=True, eq=False)
class Solution:
    """An oracle's answer: no allowed plan is worth more than `bound`."""

    assignment: Assignment
    value: float
    bound: float
    status: Status

    @property
    def has_plan(self) -> bool:
        """False when no allowed plan with every required task was found, so a fallback is due."""
        return self.status not in ("infeasible", "undecided")


class Oracle(Protocol):
    """Anything that solves a `Problem`."""

    def solve(self, problem: Problem, start: Assignment | None = None) -> Solution:
        """The best allowed plan found. `start` is a hint, and may not be allowed."""
