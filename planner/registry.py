"""From the names and settings in a scenario to a planner and an oracle."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from ..models import Scenario
from ..models.checks import check_known
from ..models.settings import Count, Name, Number, Settings
from .builtin import BuiltinPlanner
from .oracles import LocalRatioOracle, Oracle, ScipOracle
from .phased_ucb import PhasedUcb
from .protocol import Briefing, Planner

PLANNERS: dict[str, type[BuiltinPlanner]] = {"phased-ucb": PhasedUcb}
ORACLES = ("scip", "local-ratio")


class OracleChoice(Settings):
    """The settings that all planners share."""

    oracle: Name = "scip"
    alpha: Number = Field(0, description="A plan may be worth 1 / (1 + alpha) of the best")
    node_limit: Count | None = Field(None, description="The most nodes in one of SCIP's searches")


@dataclass(frozen=True)
class Setup:
    """A planner with its oracle. `alpha` is what `approx_regret` allows for."""

    name: str
    planner: Planner
    oracle: Oracle
    alpha: float
    warnings: tuple[str, ...] = ()
    is_plugin: bool = False
    """Whether it runs code that the scenario alone does not describe."""


def set_up(
    scenario: Scenario, planner: str | Planner | None = None, oracle: str | Oracle | None = None
) -> Setup:
    """The scenario's planner and oracle, or those given. Raises `InputError` for bad settings."""
    settings = scenario.spec.planner.settings
    with scenario.places.placing("planner"):
        name = planner if isinstance(planner, str) else scenario.spec.planner.name
        check_known("planner", name, PLANNERS, ("name",))
        known = [key for kind in (OracleChoice, *PLANNERS.values()) for key in kind.written_keys()]
        for key in settings:
            check_known("setting", key, known, (key,))
        chosen = PLANNERS[name].parse(_taken_by(PLANNERS[name], settings), scenario.calendar)
        choice = OracleChoice.parse(_taken_by(OracleChoice, settings))
        check_known("oracle", choice.oracle, ORACLES, ("oracle",))
        warnings = (*chosen.check(Briefing.of(scenario)), *_unused(scenario, name))
    budget: dict[str, Any] = {} if choice.node_limit is None else {"node_limit": choice.node_limit}
    if choice.oracle == "local-ratio":
        return Setup(name, chosen, LocalRatioOracle(**budget), 1.0, warnings)
    return Setup(name, chosen, ScipOracle(choice.alpha, **budget), choice.alpha, warnings)


def _taken_by(kind: type[Settings], settings: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key in kind.written_keys()}


def _unused(scenario: Scenario, name: str) -> Iterator[str]:
    """A file may keep other planners' settings, but an override of one is surely a slip."""
    used = (*OracleChoice.written_keys(), *PLANNERS[name].written_keys())
    for key in scenario.spec.planner.settings:
        if key not in used and scenario.places.was_overridden(("planner", key)):
            yield scenario.places.say(f"{name} does not use this setting.", ("planner", key))
