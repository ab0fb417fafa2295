"""The `adaptive` planner: when it looks at the evidence, and when it plans again."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from pydantic import Field

from ...models.settings import Name, Number
from ..builtin import BuiltinPlanner
from ..oracles.problem import NOBODY
from ..protocol import Briefing, Decision, Situation
from ..solving import REMEMBERED_SOLVES
from .beliefs import EXECUTIONS_IN_A_TRIAL, Beliefs, believe
from .choosing import choose_plan
from .history import History
from .priors import Prior, prior_tables

# Beliefs are reviewed when some pair's work has grown by this share, and by a few executions.
GROWTH = 0.2
ROOT = 1.5
# It looks for drift whenever this share of the rounds so far has passed.
WATCH = 0.02
# It invests in learning for a future at most this many times as long as its past.
FORESIGHT = 10.0
LOGGED_BELIEFS = ("rate", "load", "value", "rate_error", "load_error")


class Adaptive(BuiltinPlanner):
    """Runs the plan with the most expected credited reward, and measures doubtful loads safely."""

    boldness: Number | None = Field(
        None, description="Prior weight on a bundle filling its agent exactly; by default up to 0.2"
    )
    priors: dict[Name, dict[Name, Prior]] = Field(
        default_factory=dict, description="Estimates by task and then by agent"
    )
    prior_strength: Number = Field(10, description="The executions that a prior is worth")
    drift: bool = Field(True, description="Whether to forget evidence when abilities change")

    def check(self, team: Briefing) -> Iterable[str]:
        prior_tables(self.priors, self.prior_strength, team)
        return ()

    def decide(self, situation: Situation) -> Decision:
        if not situation.available.any():
            return Decision({}, purpose="idle")
        memory, team = situation.memory, situation.team
        news = self._look(situation)
        beliefs = Beliefs(**memory["beliefs"])
        choice = self._choice(situation, beliefs)
        return Decision(
            team.named(choice["assignment"]),
            rounds=self._rounds_to_hold(situation, beliefs, choice["assignment"]),
            purpose=choice["purpose"],
            beliefs={name: getattr(beliefs, name) for name in LOGGED_BELIEFS},
            notes=choice["notes"] | news,
        )

    def _look(self, situation: Situation) -> dict[str, Any]:
        """Renew the beliefs if what is known has moved much. Returns notes for the log."""
        memory, team, now = situation.memory, situation.team, situation.round
        worked = situation.evidence.rounds
        if "history" not in memory:
            memory["history"] = History.blank(*prior_tables(self.priors, self.prior_strength, team))
            is_due = True
        else:
            is_due = now >= memory["review_in"] or (worked >= memory["review_after"]).any()
            if not is_due and now < memory["look_in"]:
                return {}
        history = History(memory["history"])
        changed = history.take_in(situation.evidence, team, self.drift)
        if is_due or changed.any():
            beliefs = believe(history, team, situation.capacity, _rounds_ahead(situation))
            wait = np.maximum(
                GROWTH * beliefs.rounds + ROOT * np.sqrt(beliefs.rounds * beliefs.duration),
                EXECUTIONS_IN_A_TRIAL * beliefs.duration,
            )
            memory.update(
                beliefs=beliefs._asdict(),
                choices={},
                review_after=worked + wait,
                review_in=now + math.ceil(max(now / 2, wait[team.eligible].max())),
            )
        execution = memory["beliefs"]["duration"][team.eligible].mean()
        pause = max(WATCH * now, 10 * EXECUTIONS_IN_A_TRIAL * execution)
        memory["look_in"] = now + math.ceil(pause) if self.drift else memory["review_in"]
        if not changed.any():
            return {}
        return {"changed": [[team.tasks[i], team.agents[j]] for i, j in np.argwhere(changed)]}

    def _choice(self, situation: Situation, beliefs: Beliefs) -> dict[str, Any]:
        """The plan for the team as it is now, chosen once for each state of the beliefs."""
        question = situation.available.tobytes() + situation.capacity.tobytes()
        key, choices = hashlib.sha256(question).hexdigest()[:32], situation.memory["choices"]
        if key not in choices:
            if len(choices) >= REMEMBERED_SOLVES:
                del choices[next(iter(choices))]
            choices[key] = choose_plan(situation, beliefs, self.boldness, _rounds_ahead(situation))
        return dict(choices[key])

    def _rounds_to_hold(self, situation: Situation, beliefs: Beliefs, plan: Any) -> int:
        memory = situation.memory
        tasks = np.flatnonzero(plan != NOBODY)
        pairs = tasks, plan[tasks]
        left = memory["review_after"][pairs] - situation.evidence.rounds[pairs]
        # A change of plan first waits for the old work, so the new work gets that much longer.
        if (plan != situation.previous).any():
            left = left + beliefs.duration[pairs]
        latest = min(memory["review_in"], memory["look_in"]) - situation.round
        return max(1, math.ceil(left.min(initial=latest)))


def _rounds_ahead(situation: Situation) -> float:
    """How long what is learned now will be of use. A live team may outlast its horizon."""
    now = situation.round
    left = max(situation.team.horizon - now, now / 4)
    return min(left, FORESIGHT * max(now, 100))
