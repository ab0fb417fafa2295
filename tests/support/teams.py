"""The smallest scenarios, for tests that change one thing."""

from pathlib import Path

from teamsim.models import Scenario

EVERY_FEATURE = Path(__file__).parent.parent / "fixtures" / "scenario-format-1.yaml"


def one_pair(task=None, agent=None, **keys):
    """The document of a team in which `ana` does `pick`."""
    return {
        "agents": {"ana": {"capacity": 1} | (agent or {})},
        "tasks": {"pick": {"reward": 1, "duration": 2, "resource": 0.5} | (task or {})},
    } | keys


def drawn(quantity, written, **keys):
    """The distribution that a value comes to."""
    return getattr(Scenario(one_pair({quantity: written}, **keys)).ability(0, 0), quantity)


def solo(horizon=100, agent=None, task=None, **top):
    """One agent, "a", on one task, "t", that pays 1 every 2 rounds."""
    return {
        "horizon": horizon,
        "agents": {"a": {"capacity": 1, **(agent or {})}},
        "tasks": {"t": {"reward": 1, "duration": 2, "resource": 0.5, **(task or {})}},
        "planner": {"name": "fixed", "plan": {"t": "a"}},
        **top,
    }
