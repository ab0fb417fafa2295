"""What it is worth to measure a pair's load.

Loads add up, so a doubtful bundle can be measured one pair at a time, inside plans that fit.
"""

from __future__ import annotations

import numpy as np

from ..oracles.problem import NOBODY, Assignment, Floats
from .beliefs import Beliefs
from .worth import VALUE, VARIANCE, Worth

# The chance that cutting a bundle's variance by a factor of e wins it a place in the plan, if it
# fits. More is added if it is exactly full, since then each halving of its error tells.
CURIOSITY = 0.15
CURIOSITY_IF_FULL = 0.6
LEAST_CHANCE = 0.05
# While nearly everything is in doubt, no one doubt is worth more than this share of the best rate.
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
    bonus, moved = np.zeros_like(sober.value), rival != plan
    if not moved.any() or (gain := hopeful.of_plan(rival) - hopeful.of_plan(plan)) <= 0:
        return bonus
    sums = hopeful.sums(rival)
    risk = sober.risk(sober.sums(rival))
    is_new = np.zeros(len(sober.capacity) + 1, dtype=bool)
    is_new[rival[moved]] = is_new[plan[moved]] = True
    hope = np.maximum(hopeful.risk(sums).chance - risk.chance, 0.0)
    doubt = is_new[:NOBODY] * hope * np.maximum(sums[VALUE], sober.team_value)
    if not doubt.any():
        return bonus
    # Each doubtful bundle has its share of the gain at stake.
    stake = doubt * min(1.0, gain / doubt.sum()) * rounds_ahead
    stake *= np.maximum(risk.chance, LEAST_CHANCE) * (CURIOSITY + CURIOSITY_IF_FULL * risk.full)

    tasks = np.flatnonzero(rival != NOBODY)
    agents = rival[tasks]
    pairs = tasks, agents
    variance = np.where(sums[VARIANCE] > 0, sums[VARIANCE], 1.0)[agents]
    # One more round shrinks the bundle's variance by this share.
    shrinkage = hopeful.load_error[pairs] ** 2 / variance / np.maximum(beliefs.rounds[pairs], 1.0)
    most = MOST_BONUS * sober.value[sober.available].max() * beliefs.urgency[pairs]
    # A value counts only if its bundle fits, but a pair that may not fit alone is still measured.
    alone = sober.terms[tasks, :, agents].T
    chance_alone = np.maximum(sober.risk(alone, agents).chance, LEAST_CHANCE)
    bonus[pairs] = np.minimum(stake[agents] * shrinkage, most) / chance_alone
    return bonus
