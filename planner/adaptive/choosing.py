"""One choice of plan: the best by present beliefs, or a probe if doubts are worth settling."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..oracles.problem import NOBODY, Assignment, Problem
from ..protocol import Situation
from .beliefs import Beliefs
from .probing import measuring_bonus
from .search import improved, is_exact
from .worth import Worth, default_boldness

# Rivals are the best plans if every bundle were lighter by so many standard errors.
HOPES = (1.5, 3.5)
# The oracle is asked again when the work seen has grown by this factor.
ORACLE_GROWTH = 2.0


def choose_plan(
    situation: Situation, beliefs: Beliefs, boldness: float | None, rounds_ahead: float
) -> dict[str, Any]:
    """The "assignment", its "purpose" and "notes" for the log."""
    memory, required = situation.memory, situation.required
    random = None if is_exact(situation.available) else situation.random()
    nothing = np.full(len(required), NOBODY)
    last_plan, *last_rivals = memory.get("plans", [nothing] * (1 + len(HOPES)))
    sober = _sober_worth(situation, beliefs, boldness, last_plan)
    proposals, notes = _ask_oracle(situation, beliefs, last_plan)

    def best(worth: Worth, *starts: Assignment) -> Assignment:
        if random is None:
            return improved(worth, nothing, required, None)
        start = max((_present(situation, start) for start in starts), key=worth.of_plan)
        return improved(worth, start, required, random)

    plan = best(sober, last_plan, *last_rivals, situation.previous)
    for proposal in proposals:
        polished = proposal if random is None else best(sober, proposal)
        plan = max(plan, polished, key=sober.of_plan)
    rivals, bonus = [], np.zeros_like(sober.value)
    for hope, last_rival in zip(HOPES, last_rivals, strict=True):
        hopeful = replace(sober, load_error=beliefs.load_doubt, hope=hope)
        rivals.append(rival := best(hopeful, plan, last_rival, *proposals))
        worth = measuring_bonus(beliefs, sober, hopeful, plan, rival, rounds_ahead)
        bonus = np.maximum(bonus, worth)
    memory["plans"] = np.array([plan, *rivals])

    chosen = plan
    if bonus.any():
        curious = replace(sober, value=sober.value + bonus)
        chosen = best(curious, plan, situation.previous)
    chance, _, excess = sober.risk(sober.sums(chosen))
    is_probe = sober.of_plan(chosen) < sober.of_plan(plan)
    purpose = "fallback" if excess.any() else "probe" if is_probe else "plan"
    notes["chance_of_fitting"] = float(chance.prod())
    return {"assignment": chosen, "purpose": purpose, "notes": notes}


def _present(situation: Situation, plan: Assignment) -> Assignment:
    return np.where(situation.available[np.arange(len(plan)), plan], plan, NOBODY)


def _sober_worth(
    situation: Situation, beliefs: Beliefs, boldness: float | None, last_plan: Assignment
) -> Worth:
    team_value = 0.0
    if situation.team.overload == "team":
        plan = _present(situation, last_plan)
        tasks = np.flatnonzero(plan != NOBODY)
        best_pair = beliefs.value[situation.available].max()
        team_value = float(max(beliefs.value[tasks, plan[tasks]].sum(), best_pair))
    return Worth(
        beliefs.value,
        beliefs.load,
        beliefs.load_error,
        situation.available,
        situation.capacity,
        np.array(
            [default_boldness(c) if boldness is None else boldness for c in situation.capacity]
        ),
        team_value,
    )


def _ask_oracle(
    situation: Situation, beliefs: Beliefs, start: Assignment
) -> tuple[list[Assignment], dict[str, Any]]:
    """The oracle's plans for loads a little heavier and a little lighter than they seem."""
    memory, available = situation.memory, situation.available
    work = float(beliefs.rounds.sum())
    if work < ORACLE_GROWTH * memory.get("work_at_oracle", 0.0):
        return [], {}
    memory["work_at_oracle"] = max(work, 1.0)
    value = np.where(available, beliefs.value, 0.0)
    plans, notes = [], {}
    for errors in (-1.0, 1.0):
        load = np.where(available, np.maximum(beliefs.load + errors * beliefs.load_error, 0), 0.0)
        no_slack = np.zeros_like(load)
        problem = Problem(value, load, no_slack, situation.capacity, available, situation.required)
        solution = situation.oracle.solve(problem, _present(situation, start))
        notes = {"status": solution.status, "value": solution.value, "bound": solution.bound}
        if solution.has_plan:
            plans.append(solution.assignment)
    return plans, notes
