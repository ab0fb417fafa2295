"""Check a scenario without running it, and describe the form of one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..models import Scenario
from ..models.schema import ScenarioFile
from ..planner import registry
from ..scenarios.loading import Source
from . import advice
from .experiments import prepare


def check(
    scenario: Source,
    *,
    planner: Any = None,
    oracle: Any = None,
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """The scenario, once it and its planner's settings have passed every check.

    Raises `InputError` for a fault, and gives a `TeamsimWarning` for each doubt.
    """
    experiment = prepare(scenario, planner=planner, oracle=oracle, overrides=overrides)
    advice.warn(advice.before(experiment))
    return experiment.scenario


def schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file, for editors."""
    document = ScenarioFile.model_json_schema(by_alias=True)
    planner = dict(registry.planner_schema())
    document["$defs"] |= planner.pop("$defs", {})
    document["properties"]["planner"] = planner
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **document}
