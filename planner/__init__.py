"""Who does what: planners and their oracles. Nothing here needs the simulator."""

from .protocol import Decision, Planner, Situation

__all__ = ["Decision", "Planner", "Situation"]
