"""Keep a planner's evidence, ask it for decisions, and check what it answers."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from .evidence import Evidence, Observed
from .oracles.problem import NOBODY, Assignment, Flags, Floats
from .protocol import Briefing, Decision, Situation
from .registry import Setup


class Dispatcher:
    """One planner at work on one team, whether that team is simulated or real."""

    def __init__(self, team: Briefing, setup: Setup, seed: tuple[int, ...]) -> None:
        self.team = team
        self.evidence = Evidence.empty(len(team.tasks), len(team.agents))
        self.assignment: Assignment = np.full(len(team.tasks), NOBODY)
        self.memory: dict[str, Any] = {}
        self._seed = seed
        # A user's object may keep state, which must not pass from one replication to the next.
        self._setup = copy.deepcopy(setup) if setup.is_plugin else setup
        self._task_number = {name: number for number, name in enumerate(team.tasks)}
        self._agent_number = {name: number for number, name in enumerate(team.agents)}

    def observe(self, task: int, agent: int, observed: Observed) -> None:
        self.evidence.sums[task, agent] += observed

    def decide(self, round_number: int, available: Flags, capacity: Floats) -> Decision:
        """The planner's decision, which `assignment` then holds by number."""
        situation = Situation(
            round_number,
            self.team,
            available,
            capacity,
            self.evidence,
            self.assignment,
            self._setup.oracle,
            self.memory,
            self._seed,
        )
        decision = self._setup.planner.decide(situation)
        self.assignment = np.full(len(self.team.tasks), NOBODY)
        for task, agent in decision.plan.items():
            self.assignment[self._task_number[task]] = self._agent_number[agent]
        return decision
