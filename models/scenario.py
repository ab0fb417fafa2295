"""A checked scenario, with every name resolved and every distribution built."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks
from .abilities import Ability, Bounds, Condition, Drawn, PairAbilities
from .calendar import Calendar
from .distributions import Distribution
from .errors import InputError
from .overrides import override
from .places import Places
from .quantities import Scale, distribution_of, family_of
from .schema import ScenarioFile
from .settings import describe
from .shifts import Timetable
from .site import SiteMap

AT_THE_START = Condition()


class Scenario:
    """A team, its work and its planner.

    `document` is plain data in the form of a scenario file. Raises `InputError` if it is wrong.
    Tasks and agents are numbered in the order written, and matrices are tasks x agents.
    """

    def __init__(self, document: Mapping[str, Any], places: Places | None = None) -> None:
        self.places = places or Places()
        with self.places.placing():
            if not isinstance(document, Mapping):
                raise InputError(
                    f'found {describe(document)}. A scenario has the keys "agents" and "tasks"; '
                    '"teamsim new" writes one to start from.'
                )
            self._document = copy.deepcopy(dict(document))
            self.calendar = Calendar.of(document)
            self.spec = spec = ScenarioFile.parse(self._document, self.calendar)
            self.name, self.horizon = spec.name, spec.horizon
            self.tasks, self.agents = tuple(spec.tasks), tuple(spec.agents)
            site = SiteMap(spec.site) if spec.site else None
            checks.check_names(spec, site)
            checks.check_size(spec, self.calendar)
            self.pairs = dict(self._eligible_pairs(site))
            self.bounds = self._bounds()
            self.timetables = dict(self._timetables())
            self.waits = dict(self._waits())
            self.required = np.array([task.required for task in spec.tasks.values()])
            self.eligible = np.zeros((len(self.tasks), len(self.agents)), dtype=bool)
            for pair in self.pairs:
                self.eligible[pair] = True
            checks.check_batteries(self)

    @property
    def document(self) -> dict[str, Any]:
        """A copy of the data that this was built from, with other files' contents inline."""
        return copy.deepcopy(self._document)

    def with_overrides(self, overrides: Mapping[str, Any], place: str = "--set") -> Scenario:
        """A scenario with dotted keys set, or removed by None. Errors blame them on `place`."""
        if not overrides:
            return self
        document, places = self.document, self.places
        for key, value in overrides.items():
            with Places(place).placing():
                places = places.overridden({override(document, key, value): place})
        return Scenario(document, places)

    def ability(self, task: int, agent: int, condition: Condition = AT_THE_START) -> Ability:
        """The true distributions of an eligible pair."""
        return self.pairs[task, agent].under(condition)

    def capacities(self, round_number: int = 0) -> NDArray[np.float64]:
        """Each agent's capacity in a round; by default, before any timed change."""
        capacities = np.array([agent.capacity for agent in self.spec.agents.values()])
        for change in sorted(self.spec.changes, key=lambda change: change.at):
            if (new := change.capacity) is not None and change.holds_in(round_number):
                named = [change.agent is None or agent in change.agent for agent in self.agents]
                capacities[named] = capacities[named] * new.scale if isinstance(new, Scale) else new
        return capacities

    def __repr__(self) -> str:
        size = f"{len(self.tasks)} tasks, {len(self.agents)} agents"
        return f"<Scenario {self.name}: {size}, {self.calendar.spell(self.horizon)}>"

    def _eligible_pairs(
        self, site: SiteMap | None
    ) -> Iterator[tuple[tuple[int, int], PairAbilities]]:
        drawn: Drawn = {}
        for row, (task, work) in enumerate(self.spec.tasks.items()):
            for column, (agent, worker) in enumerate(self.spec.agents.items()):
                if work.agents is not None and agent not in work.agents:
                    continue
                trip = 0.0
                if site and worker.home and work.place:
                    trip = site.round_trip(worker.home, work.place)
                if math.isfinite(trip):
                    yield (row, column), PairAbilities(self.spec, task, agent, trip, drawn)

    def _bounds(self) -> Bounds:
        # Over the whole team, because a pair's own bounds could give its mean away.
        abilities = [ability for pair in self.pairs.values() for ability in pair.extremes()]
        return Bounds(
            reward=max((ability.reward.high for ability in abilities), default=0) or 1.0,
            resource=max((ability.resource.high for ability in abilities), default=0) or 1.0,
            shortest=int(min((ability.duration.low for ability in abilities), default=1)),
            longest=int(max((ability.duration.high for ability in abilities), default=1)),
        )

    def _timetables(self) -> Iterator[tuple[str, Timetable]]:
        for name, agent in self.spec.agents.items():
            if agent.shift:
                with self.places.placing("agents", name, "shift"):
                    timetable = agent.shift.timetable(self.calendar)
                yield name, timetable

    def _waits(self) -> Iterator[tuple[tuple[str, str], Distribution]]:
        """The random times that agents spend other than on tasks, by agent and key."""
        for name, agent in self.spec.agents.items():
            for part, key in (
                ("failures", "time_to_failure"),
                ("failures", "time_to_repair"),
                ("battery", "charge_time"),
            ):
                if (feature := getattr(agent, part)) is not None:
                    family = family_of(getattr(feature, key), getattr(self.spec.distributions, key))
                    yield (
                        (name, key),
                        distribution_of(family, ("agents", name, part, key), time=True),
                    )
