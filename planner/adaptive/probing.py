"""What it is worth to measure a pair's load.

Loads add up, so a doubtful bundle can be measured one pair at a time, inside plans that fit.
"""

from __future__ import annotations

import numpy as np

from ..oracles.problem import NOBODY, Assignment, Floats
from .beliefs import Beliefs
from .worth import VALUE, VARIANCE, Worth

CURIOSITY = 0.15
LEAST_CHANCE = 0.05
MOST_BONUS = 0.5


def measuring_bonus(
    beliefs: Beliefs,
    sober: Worth,
    hopeful: Worth,
    plan: Assignment,
    rival: Assignment,
    rounds_ahead: float,
) -> Floats:
    """For each pair, what one more round of it is worth for settling whether `rival` fits."""
    bonus = np.zeros_like(sober.value)
    gain = hopeful.of_plan(rival) - hopeful.of_plan(plan)
    if gain <= 0:
        return bonus
    sums = hopeful.sums(rival)
    chance, _ = sober.risk(sober.sums(rival))
    hoped, _ = hopeful.risk(sums)
    moved = rival != plan
    changed = np.isin(np.arange(len(chance)), (rival[moved], plan[moved]))
    doubt = changed * np.maximum(sums[VALUE], sober.team_value) * np.maximum(hoped - chance, 0.0)
    if not doubt.any():
        return bonus
    stake = np.minimum(gain * doubt / doubt.sum(), doubt) * np.maximum(chance, LEAST_CHANCE)
    tasks = np.flatnonzero(rival != NOBODY)
    agents = rival[tasks]
    variance = np.where(sums[VARIANCE] > 0, sums[VARIANCE], 1.0)
    # One more round shrinks the bundle's variance by this share.
    shrinkage = hopeful.load_error[tasks, agents] ** 2 / variance[agents]
    shrinkage /= np.maximum(beliefs.rounds[tasks, agents], 1.0)
    bonus[tasks, agents] = CURIOSITY * rounds_ahead * stake[agents] * shrinkage
    return np.minimum(bonus, MOST_BONUS * sober.value[sober.available].max())
