"""From sums to estimates of each pair's rate and load, with their standard errors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..oracles.problem import Floats
from ..protocol import Briefing
from .history import History, draw_limits, moments
from .priors import DURATION, RESOURCE, REWARD

OPTIMISM = 0.7
# After this many equal draws a load is taken for a constant, until a draw differs.
EQUAL_DRAWS = 8
IMAGINED = 0.5


class Beliefs(NamedTuple):
    """Tasks x agents matrices, in users' units."""

    rate: Floats
    rate_error: Floats
    value: Floats
    """The rate, raised by what might yet be learned of it."""
    load: Floats
    load_error: Floats
    """Zero for a load that seems constant."""
    load_doubt: Floats
    """The error if equal draws were only luck."""
    duration: Floats
    rounds: Floats
    """The rounds of work that the estimates are worth."""


def believe(history: History, team: Briefing, rounds_ahead: float) -> Beliefs:
    low, high = draw_limits(team)
    count, seen_mean, seen_variance = moments(history.kept)
    draws = count + history.prior_draws
    known = draws > 0
    total = history.kept[1] + history.prior_draws * history.prior_means
    mean = total / np.where(known, draws, 1.0)
    # A pair that was never tried is taken for one draw from a typical pair.
    typical = (mean.sum(axis=(1, 2), keepdims=True) + (low + high) / 2) / (
        known.sum(axis=(1, 2), keepdims=True) + 1
    )
    mean = np.where(known, mean, typical)
    # One imagined draw of the widest spread keeps a few equal draws from looking certain.
    widest = np.maximum((typical - low) * (high - typical), (high - low) ** 2 / 100)
    widest[DURATION] = np.minimum(widest[DURATION], typical[DURATION] ** 2)

    def error_with(imagined: Floats | float) -> Floats:
        variance = (count * seen_variance + imagined * widest) / (
            np.maximum(count, 1) + imagined - 1
        )
        return np.sqrt(variance / np.maximum(draws, 1))

    error = error_with(1.0)
    reward, duration, load = mean
    # Work that goes on and on without finishing is evidence of a long duration.
    duration = np.where(known[DURATION], duration, np.maximum(duration, count[RESOURCE]))
    duration = np.maximum(duration, 1.0)
    rate = reward / duration
    rate_error = np.hypot(error[REWARD], rate * error[DURATION]) / duration

    rounds = np.minimum(draws[REWARD], draws[DURATION]) * duration
    errors = np.sqrt(OPTIMISM * np.log1p(rounds_ahead / np.maximum(rounds, duration)))
    doubt = error_with(np.maximum(1.0, IMAGINED * errors**2))
    slowness = doubt[DURATION] / duration
    from_reward, from_duration = doubt[REWARD] / duration, rate * slowness
    rate_doubt = np.hypot(from_reward, from_duration)
    step = errors / np.where(rate_doubt > 0, rate_doubt, 1.0)
    most_reward = np.minimum(
        reward + step * from_reward * doubt[REWARD], np.maximum(reward, high[REWARD])
    )
    least_duration = duration * np.exp(-step * from_duration * slowness)
    value = most_reward / np.maximum(least_duration, np.minimum(duration, low[DURATION]))

    constant = (count[RESOURCE] >= EQUAL_DRAWS) & (
        seen_variance[RESOURCE] <= 1e-9 * seen_mean[RESOURCE] ** 2
    )
    return Beliefs(
        rate,
        rate_error,
        value,
        np.where(constant, seen_mean[RESOURCE], load),
        np.where(constant, 0.0, error[RESOURCE]),
        doubt[RESOURCE],
        duration,
        np.minimum(rounds, draws[RESOURCE]),
    )
