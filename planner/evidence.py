"""All that a planner has observed, as running sums."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .oracles.problem import Floats


class Observed(NamedTuple):
    """Sums over some of one pair's work, in users' units."""

    completions: float = 0
    reward: float = 0.0
    reward_squares: float = 0.0
    duration: float = 0
    duration_squares: float = 0
    rounds: float = 0
    """Rounds worked, each with one draw of the resource. Unfinished work counts here too."""
    resource: float = 0.0
    resource_squares: float = 0.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """Sums for every pair: tasks x agents x the fields of `Observed`.

    Each property is a tasks x agents matrix, and is zero where nothing has been seen.
    """

    sums: Floats

    @classmethod
    def empty(cls, tasks: int, agents: int) -> Evidence:
        return cls(np.zeros((tasks, agents, len(Observed._fields))))

    def total(self, field: str) -> Floats:
        return self.sums[:, :, Observed._fields.index(field)]

    @property
    def completions(self) -> Floats:
        return self.total("completions")

    @property
    def rounds(self) -> Floats:
        return self.total("rounds")

    @property
    def mean_reward(self) -> Floats:
        return self.total("reward") / np.maximum(self.completions, 1)

    @property
    def mean_duration(self) -> Floats:
        return self.total("duration") / np.maximum(self.completions, 1)

    @property
    def mean_resource(self) -> Floats:
        return self.total("resource") / np.maximum(self.rounds, 1)

    @property
    def mean_rate(self) -> Floats:
        """Reward per round of finished work."""
        return self.total("reward") / np.maximum(self.total("duration"), 1)

    def variance(self, quantity: str) -> Floats:
        """The mean squared deviation of the draws of "reward", "duration" or "resource"."""
        count = np.maximum(self.rounds if quantity == "resource" else self.completions, 1)
        mean = self.total(quantity) / count
        return np.maximum(0, self.total(f"{quantity}_squares") / count - mean**2)
