"""Who does what: planners and their oracles. Nothing here needs the simulator."""

from .live import LivePlanner
from .protocol import Decision, Planner, Situation
from .solving import best_plan

__all__ = ["Decision", "LivePlanner", "Planner", "Situation", "best_plan"]
