"""Algorithm 1 of Wei, Srivastava and Gupta (arXiv 2510.16221)."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ..models.settings import Count
from . import warmup
from .builtin import BuiltinPlanner
from .oracles import least_excess
from .oracles.problem import NOBODY, Assignment, Flags, Floats, Problem
from .protocol import WARM_UP, Briefing, Decision, Situation


class PhasedUcb(BuiltinPlanner):
    """The paper's planner: a long warm-up, then optimistic plans held for growing phases."""

    warmup: Count | None = Field(None, description="Executions of each pair (the paper's B)")
    max_concurrent: Count | None = Field(None, description="The paper's L-bar; by default N")
    phase_rule: Literal["chosen-pairs", "all-pairs"] = "chosen-pairs"

    def decide(self, situation: Situation) -> Decision:
        memory = situation.memory
        left = warmup.runs_left(situation, self.warmup_runs(situation.team))  # line 1
        if left.any():
            return self._warm_up(situation, left)
        if not situation.available.any():
            return Decision({}, purpose="idle")
        is_new_phase = situation.round >= memory.get("phase_ends", 0)
        if is_new_phase:
            memory.update(beliefs=self._beliefs(situation), solved={})  # line 3
        assignment, decision = _choose(situation, situation.available)  # lines 5 to 10
        if is_new_phase:
            length = self._phase_length(situation, assignment)  # line 4
            memory["phase_ends"] = situation.round + length
        # Lines 11 to 18 are the team's work, with the switching rule of line 13.
        return replace(decision, rounds=memory["phase_ends"] - situation.round, switching="team")

    def warmup_runs(self, team: Briefing) -> int:
        """The paper's B."""
        spread = team.bounds.longest / team.bounds.shortest
        return self.warmup or max(1, math.ceil(90 * spread * math.log(team.horizon)))

    def _warm_up(self, situation: Situation, left: Floats) -> Decision:
        team, memory = situation.team, situation.memory
        assignment = warmup.next_pairs(left, situation.previous)
        tasks = np.flatnonzero(assignment != NOBODY)
        runs = {team.tasks[task]: int(left[task, assignment[task]]) for task in tasks}
        plan = team.named(assignment)
        if "beliefs" in memory:
            # Someone who was away is catching up. The others need not stand idle meanwhile.
            rest = situation.available & memory["beliefs"]["known"]
            rest[tasks, :] = rest[:, assignment[tasks]] = False
            plan |= _choose(situation, rest)[1].plan
            memory["phase_ends"] = 0
        return Decision(plan, runs=runs, purpose=WARM_UP)

    def _beliefs(self, situation: Situation) -> dict[str, Any]:
        seen, team = situation.evidence, situation.team
        radius = load_radius(situation) * team.bounds.resource
        return {
            "known": seen.completions >= self.warmup_runs(team),
            "rate": seen.mean_reward / np.maximum(seen.mean_duration, 1),
            "load": seen.mean_resource,
            "value": reward_rate_bound(situation) * team.bounds.reward,
            # Times L-bar. The oracle takes the largest of an agent's slacks, which gives d^f.
            "slack": (self.max_concurrent or len(team.tasks)) * radius,
        }

    def _phase_length(self, situation: Situation, assignment: Assignment) -> int:
        """The paper's l_s."""
        completions, bounds = situation.evidence.completions, situation.team.bounds
        tasks = np.flatnonzero(assignment != NOBODY)
        if self.phase_rule == "chosen-pairs" and len(tasks):
            counts = completions[tasks, assignment[tasks]]
        else:
            counts = completions[situation.available]
        return bounds.shortest * int(counts.min()) + 2 * bounds.longest


def reward_rate_bound(situation: Situation) -> Floats:
    """The upper bound on each pair's reward per round, on [0, 1] (the paper's q-hat)."""
    seen, bounds = situation.evidence, situation.team.bounds
    doubt = math.log(situation.round) / np.maximum(seen.completions, 1)
    reward_radius = np.sqrt(1.5 * doubt)
    duration_radius = (
        np.sqrt(3 * seen.variance("duration") * doubt)
        + 9 * (bounds.longest - bounds.shortest) * doubt
    )
    most_reward = np.minimum(1, seen.mean_reward / bounds.reward + reward_radius)
    return most_reward / np.maximum(bounds.shortest, seen.mean_duration - duration_radius)


def load_radius(situation: Situation) -> Floats:
    """How far each pair's mean resource may be from its estimate, on [0, 1] (d^f_im)."""
    return np.sqrt(1.5 * math.log(situation.round) / np.maximum(situation.evidence.rounds, 1))


def _choose(situation: Situation, available: Flags) -> tuple[Assignment, Decision]:
    """The best allowed plan under this phase's beliefs, or else the one least over capacity."""
    beliefs, solved = situation.memory["beliefs"], situation.memory["solved"]
    # Beliefs hold for a whole phase, so a team that was seen earlier in it needs no new solve.
    team_now = (np.packbits(available).tobytes() + situation.capacity.tobytes()).hex()
    if team_now not in solved:
        required = situation.team.required & available.any(axis=1)
        problem = Problem(
            beliefs["value"],
            beliefs["load"],
            beliefs["slack"],
            situation.capacity,
            available,
            required,
        )
        solution = situation.oracle.solve(problem, situation.previous)
        if not problem.allows(solution.assignment):
            solution = least_excess(problem)
        notes = {"status": solution.status, "value": solution.value, "bound": solution.bound}
        solved[team_now] = (solution.assignment, notes)
    assignment, notes = solved[team_now]
    return assignment, Decision(
        situation.team.named(assignment),
        purpose="fallback" if notes["status"] == "least-excess" else "plan",
        beliefs={name: matrix for name, matrix in beliefs.items() if name != "known"},
        notes=notes,
    )
