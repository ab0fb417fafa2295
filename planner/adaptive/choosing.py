"""One choice of plan: the best by present beliefs, or a probe if doubts are worth settling."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypedDict

import numpy as np

from ..oracles.problem import NOBODY, Assignment, Floats, Problem
from ..protocol import Situation
from .beliefs import Beliefs
from .probing import measuring_bonus
from .search import improved, is_exact
from .worth import Worth

# Rivals are the best plans if every bundle were lighter by so many standard errors.
HOPES = (1.5, 3.5)
# The oracle is asked again when the work seen has grown by this factor,
ORACLE_GROWTH = 2.0
# or when less than this share of the plan to start from is still available.
LEAST_SURVIVING = 0.6


class Choice(TypedDict):
    """What to run, and where the next search may start."""

    assignment: Assignment
    purpose: str
    notes: dict[str, Any]
    plans: Assignment
    """The best plan without probing, then its rivals."""
    work_at_oracle: float


def no_choice(tasks: int) -> Choice:
    plans = np.full((1 + len(HOPES), tasks), NOBODY)
    return Choice(assignment=plans[0], purpose="idle", notes={}, plans=plans, work_at_oracle=0.0)


@dataclass(frozen=True, eq=False)
class Chooser:
    situation: Situation
    beliefs: Beliefs
    boldness: Floats
    rounds_ahead: float
    last: Choice
    """An earlier choice for a team like this one."""

    def choose(self) -> tuple[Choice, Floats]:
        """The choice, and each pair's bonus for being measured."""
        sober, (last_plan, *last_rivals) = self._sober, self.last["plans"]
        plan = self._best(sober, last_plan, *last_rivals, self.situation.previous)
        work = float(self.beliefs.rounds.sum())
        # Forgetting lowers the work seen, and the doubling then starts from there.
        work_at_oracle = min(work, self.last["work_at_oracle"])
        proposals: list[Assignment] = []
        notes: dict[str, Any] = {}
        if work >= ORACLE_GROWTH * work_at_oracle or self._search_needs_help(plan):
            (proposals, notes), work_at_oracle = self._ask_oracle(plan), work
        if self._random is not None:
            plan = max([plan, *(self._best(sober, p) for p in proposals)], key=sober.of_plan)

        plans, bonus = [plan], np.zeros_like(sober.value)
        for hope, last_rival in zip(HOPES, last_rivals, strict=True):
            hopeful = replace(sober, load_error=self.beliefs.load_doubt, hope=hope)
            plans.append(rival := self._best(hopeful, plan, last_rival, *proposals))
            more = measuring_bonus(self.beliefs, sober, hopeful, plan, rival, self.rounds_ahead)
            bonus = np.maximum(bonus, more)
        chosen = plan
        if bonus.any():
            curious = replace(sober, value=sober.value + bonus)
            chosen = self._best(curious, plan, self.last["assignment"])
        is_probe = sober.of_plan(chosen) < sober.of_plan(plan)
        choice = self._described(chosen, is_probe, notes)
        choice["plans"], choice["work_at_oracle"] = np.array(plans), work_at_oracle
        return choice, bonus

    def patch(self, bonus: Floats) -> Choice | None:
        """Fit the last choice to the team as it is now, in one search. None if that falls short."""
        curious = replace(self._sober, value=self._sober.value + bonus)
        chosen = self._best(curious, self.last["assignment"], self.situation.previous)
        if self._search_needs_help(chosen):
            return None
        tasks = np.flatnonzero(chosen != self.last["plans"][0])
        is_probe = self.last["purpose"] == "probe" and bonus[tasks, chosen[tasks]].any()
        return self._described(chosen, bool(is_probe), {})

    @cached_property
    def _random(self) -> np.random.RandomState | None:
        return None if is_exact(self.situation.available) else self.situation.random()

    @cached_property
    def _sober(self) -> Worth:
        situation, beliefs = self.situation, self.beliefs
        team_value = 0.0
        if situation.team.overload == "team":
            plan = self._available_part(self.last["plans"][0])
            tasks = np.flatnonzero(plan != NOBODY)
            best_pair = beliefs.value[situation.available].max()
            team_value = float(max(beliefs.value[tasks, plan[tasks]].sum(), best_pair))
        return Worth(
            beliefs.value,
            beliefs.load,
            beliefs.load_error,
            situation.available,
            situation.capacity,
            self.boldness,
            team_value,
        )

    def _best(self, worth: Worth, *starts: Assignment) -> Assignment:
        start = self._available_part(starts[0])
        if self._random is not None:
            start = max(map(self._available_part, starts), key=worth.of_plan)
        return improved(worth, start, self.situation.required, self._random)

    def _available_part(self, plan: Assignment) -> Assignment:
        return np.where(self.situation.available[np.arange(len(plan)), plan], plan, NOBODY)

    def _search_needs_help(self, found: Assignment) -> bool:
        """Whether a local search had little to start from, or could not fit the required tasks."""
        if self._random is None:
            return False
        start = self.last["plans"][0]
        surviving = (self._available_part(start) != NOBODY).sum()
        if surviving < LEAST_SURVIVING * max((start != NOBODY).sum(), (found != NOBODY).sum()):
            return True
        is_over = self._sober.risk(self._sober.sums(found)).excess.any()
        return bool(is_over) and self.last["purpose"] != "fallback"

    def _ask_oracle(self, start: Assignment) -> tuple[list[Assignment], dict[str, Any]]:
        """The oracle's plans for loads one error lighter and one heavier than they seem."""
        situation, available = self.situation, self.situation.available
        value, load, error = (
            np.where(available, matrix, 0.0)
            for matrix in (self.beliefs.value, self.beliefs.load, self.beliefs.load_error)
        )
        plans, no_slack = [], np.zeros_like(load)
        for loads in (np.maximum(load - error, 0.0), load + error) if error.any() else (load,):
            problem = Problem(
                value, loads, no_slack, situation.capacity, available, situation.required
            )
            solution = situation.oracle.solve(problem, start)
            if solution.has_plan:
                plans.append(solution.assignment)
        return plans, {"status": solution.status, "value": solution.value, "bound": solution.bound}

    def _described(self, chosen: Assignment, is_probe: bool, notes: dict[str, Any]) -> Choice:
        risk = self._sober.risk(self._sober.sums(chosen))
        return {
            **self.last,
            "assignment": chosen,
            "purpose": "fallback" if risk.excess.any() else "probe" if is_probe else "plan",
            "notes": notes | {"chance_of_fitting": float(risk.chance.prod())},
        }
