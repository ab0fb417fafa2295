"""Simple planners to measure a better one against."""

from .learning import ExploreThenCommit, Greedy, Thompson
from .reference import Clairvoyant, Fixed, Random

__all__ = ["Clairvoyant", "ExploreThenCommit", "Fixed", "Greedy", "Random", "Thompson"]
