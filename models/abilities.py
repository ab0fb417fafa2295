"""What each agent can do on each task, in any condition that a run can bring about."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from .distributions import Discrete, Distribution
from .errors import InputError, KeyPath
from .families import Family
from .features import QUANTITIES, Change
from .quantities import Scale, distribution_of, family_of
from .schema import ScenarioFile

Drawn = dict[tuple[Family, float, float | None], Distribution]
"""Distributions built so far. Many pairs share one, and a wide table is costly to build."""


class Condition(NamedTuple):
    """All that a pair's abilities depend on."""

    epoch: int = 0
    """The latest round in which a timed change began or ended."""
    practice: int = 0
    fatigue: int = 0


@dataclass(frozen=True, eq=False)
class Ability:
    """A pair's true distributions. `editions` tell each from the pair's others of its quantity."""

    reward: Distribution
    duration: Discrete
    resource: Distribution
    editions: tuple[str, ...]

    @property
    def rate(self) -> float:
        """Mean reward per round (the paper's q)."""
        return self.reward.mean / self.duration.mean


@dataclass(frozen=True)
class Bounds:
    """What a planner knows of every draw, in users' units."""

    reward: float
    resource: float
    shortest: int
    """The paper's C_l."""
    longest: int
    """The paper's C_u."""

    def joined(self, other: Bounds) -> Bounds:
        """The narrowest bounds that hold both."""
        return Bounds(
            max(self.reward, other.reward),
            max(self.resource, other.resource),
            min(self.shortest, other.shortest),
            max(self.longest, other.longest),
        )


class PairAbilities:
    """Builds the abilities of one agent on one task."""

    def __init__(
        self, spec: ScenarioFile, task: str, agent: str, trip: float, drawn: Drawn
    ) -> None:
        self._agent = spec.agents[agent]
        self._trip = trip
        self._drawn = drawn
        self._written = [_written(spec, task, agent, quantity) for quantity in QUANTITIES]
        self._changes = [
            (position, change)
            for position, change in sorted(enumerate(spec.changes), key=lambda item: item[1].at)
            if (change.agent is None or agent in change.agent)
            and (change.task is None or task in change.task)
        ]
        self._by_condition: dict[Condition, Ability] = {}
        self._by_editions: dict[tuple[str, ...], Ability] = {}

    def under(self, condition: Condition) -> Ability:
        """The same object for all conditions that come to the same thing."""
        if condition not in self._by_condition:
            built = [self._build(index, condition) for index in range(len(QUANTITIES))]
            (reward, duration, resource), editions = zip(*built, strict=True)
            ability = Ability(reward, duration, resource, editions)
            self._by_condition[condition] = self._by_editions.setdefault(editions, ability)
        return self._by_condition[condition]

    def extremes(self) -> list[Ability]:
        """Abilities that between them reach the pair's lowest and highest draws."""
        times = (time for _, change in self._changes for time in (change.at, change.until or 0))
        learning, fatigue = self._agent.learning, self._agent.fatigue
        conditions = product(
            sorted({0, *times}),
            {0, learning.last_step if learning else 0},
            {0, fatigue.steps if fatigue else 0},
        )
        return [self.under(Condition(*condition)) for condition in conditions]

    def gaps_from_written_means(self) -> list[tuple[KeyPath, float, float]]:
        """Where truncation or rounding moved a mean by over 2%: the key, as written, as drawn."""
        gaps = []
        for quantity, (family, path) in zip(QUANTITIES, self._written, strict=True):
            drawn = self._distribution(family, path, 1.0, 0.0 if quantity == "duration" else None)
            if family.mean is not None and not math.isclose(drawn.mean, family.mean, rel_tol=0.02):
                gaps.append((path, family.mean, drawn.mean))
        return gaps

    def _build(self, index: int, condition: Condition) -> tuple[Distribution, str]:
        quantity = QUANTITIES[index]
        family, path = self._written[index]
        factor, speed = 1.0, self._agent.speed or 1.0
        edition = ""
        for position, change in self._active(condition.epoch):
            new = getattr(change, quantity)
            new_speed = change.speed if quantity == "duration" and self._trip else None
            if isinstance(new, Scale):
                factor *= new.scale
            elif new is not None:
                family, factor = family_of(new, family), 1.0
            if new_speed is not None:
                speed = speed * new_speed.scale if isinstance(new_speed, Scale) else new_speed
            if new is not None or new_speed is not None:
                path = ("changes", position, quantity if new is not None else "speed")
                edition += f"c{position}"
        learning, fatigue = self._agent.learning, self._agent.fatigue
        if learning and condition.practice and quantity == "duration":
            factor *= learning.factor(condition.practice)
            edition += f"p{condition.practice}"
        if fatigue and (tired := fatigue.factor(quantity, condition.fatigue)) != 1:
            factor *= tired
            edition += f"f{condition.fatigue}"
        travel = self._trip / speed if quantity == "duration" else None
        return self._distribution(family, path, factor, travel), edition

    def _active(self, epoch: int) -> list[tuple[int, Change]]:
        return [item for item in self._changes if item[1].holds_in(epoch)]

    def _distribution(
        self, family: Family, path: KeyPath, factor: float, travel: float | None
    ) -> Distribution:
        """`travel` is given for durations only, which are put on whole rounds."""
        key = (family, factor, travel)
        if key not in self._drawn:
            drawn = distribution_of(family, path, time=travel is not None).scaled(factor)
            try:
                self._drawn[key] = drawn if travel is None else drawn.on_whole_rounds(travel)
            except InputError as error:
                raise InputError(error.message, path) from None
        return self._drawn[key]


def _written(spec: ScenarioFile, task: str, agent: str, quantity: str) -> tuple[Family, KeyPath]:
    """The family that a pair's own value or else its task's gives, and the key that holds it."""
    work = spec.tasks[task]
    default = getattr(spec.distributions, quantity)
    shared = getattr(work, quantity)
    own = getattr(work.agents[agent], quantity) if work.agents is not None else None
    own_path = ("tasks", task, "agents", agent, quantity)
    if own is not None:
        # A bare number keeps the family that its task chose.
        family = default if shared is None else family_of(shared, default)
        return family_of(own, default if isinstance(own, Family) else family), own_path
    if shared is not None:
        return family_of(shared, default), ("tasks", task, quantity)
    if default.is_complete:
        return default, ("distributions", quantity)
    raise InputError(
        f'"{agent}" has no {quantity} for "{task}". Add one to the task, or under its "agents".',
        ("tasks", task, quantity) if work.agents is None else own_path,
    )
