"""`teamsim list`."""

from __future__ import annotations

from .output import print_table


def list_shipped() -> None:
    """List the shipped scenarios and the planners."""
    from .. import scenarios
    from ..planner.registry import PLANNERS

    print_table(("scenario", ""), scenarios.shipped().items(), "ll")
    print()
    planners = [(name, (kind.__doc__ or "").partition("\n")[0]) for name, kind in PLANNERS.items()]
    print_table(("planner", ""), planners, "ll")
