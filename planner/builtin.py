"""The base of the planners that teamsim ships."""

from __future__ import annotations

from collections.abc import Iterable

from ..models.settings import Settings
from .protocol import Briefing, Decision, Situation


class BuiltinPlanner(Settings):
    """A planner's fields are its settings. What it learns lives in `Situation.memory`."""

    def decide(self, situation: Situation) -> Decision:
        raise NotImplementedError

    def check(self, team: Briefing) -> Iterable[str]:
        """Warnings to give before a run. Raises `InputError` if the settings do not fit `team`."""
        return ()
