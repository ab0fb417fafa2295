"""What a bundle of tasks is worth to an agent who may or may not have room for it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...models.tolerance import RELATIVE_TOLERANCE
from ..oracles.problem import NOBODY, Assignment, Flags, Floats

VALUE, LOAD, VARIANCE, BARRED = range(4)
# A bundle this many standard errors over capacity is run only if required tasks force it.
SURELY_OVER = 3.0
# The price of a sure excess as large as the smallest capacity, in units of all the value there is.
EXCESS_PRICE = 1e4
EVERYONE = slice(None)
MOST_DEFAULT_BOLDNESS = 0.2


def default_boldness(capacity: float) -> float:
    """Two steps of a capacity's last digit, as a share of it: 2/12 for 1.2 or for 1,200.

    Among loads written in steps, each exact sum has a weight of about one step. A capacity with
    many digits is all but never met exactly, and boldness would only bring overloads.
    """
    digits = f"{capacity:.11e}".partition("e")[0].replace(".", "").rstrip("0")
    return min(MOST_DEFAULT_BOLDNESS, 2 / int(digits or "1"))


def normal_cdf(z: Floats) -> Floats:
    """Within 0.0002, by a logistic curve, since NumPy has no erf."""
    return 1 / (1 + np.exp(-z * (1.5976 + 0.070566 * z * z)))


class Risk(NamedTuple):
    chance: Floats
    """That the bundle fits."""
    full: Floats
    """The chance that it fills its agent exactly."""
    excess: Floats
    """The load by which it is surely over capacity."""


@dataclass(frozen=True, eq=False)
class Worth:
    """Expected credited reward per round, which is a sum over agents but not over tasks.

    Methods take `sums` of `terms` over bundles, with the agents on the last axis.
    """

    value: Floats
    load: Floats
    load_error: Floats
    available: Flags
    capacity: Floats
    boldness: Floats
    """For each agent, the prior weight on a bundle filling it exactly."""
    team_value: float
    """What the whole team loses by one overload, or 0 if only the agent loses."""
    hope: float = 0.0
    """The standard errors by which each bundle is taken to be lighter than it seems."""

    @cached_property
    def terms(self) -> Floats:
        """Tasks x (value, load, variance, barred) x agents."""
        barred = np.where(self.available, 0.0, -np.inf)
        return np.stack([self.value, self.load, self.load_error**2, barred], axis=1)

    @cached_property
    def _load_unit(self) -> float:
        return float(self.capacity.max() or self.load.max() or 1.0)

    @cached_property
    def _excess_price(self) -> float:
        smallest = float(self.capacity[self.capacity > 0].min(initial=self._load_unit))
        return EXCESS_PRICE * float(self.value.max(axis=1).sum() or 1.0) / smallest

    def sums(self, plan: Assignment) -> Floats:
        tasks = np.flatnonzero(plan != NOBODY)
        sums = np.zeros(self.terms.shape[:0:-1])
        np.add.at(sums, plan[tasks], self.terms[tasks, :, plan[tasks]])
        return sums.T

    def of_plan(self, plan: Assignment) -> float:
        return float(self.of_bundles(self.sums(plan)).sum())

    def of_bundles(self, sums: Floats, agents: Assignment | slice = EVERYONE) -> Floats:
        chance, _, excess = self.risk(sums, agents)
        worth = sums[VALUE] * chance - self._excess_price * excess + sums[BARRED]
        if self.team_value:
            # The logarithm turns the product of all agents' chances into a sum.
            worth += np.maximum(self.team_value - sums[VALUE], 0.0) * np.log(chance)
        return worth

    def risk(self, sums: Floats, agents: Assignment | slice = EVERYONE) -> Risk:
        capacity, boldness = self.capacity[agents], self.boldness[agents]
        error = np.sqrt(sums[VARIANCE]) + 1e-15 * self._load_unit
        room = capacity * (1 + RELATIVE_TOLERANCE) + 1e-14 * self._load_unit - sums[LOAD]
        z = room / error
        if self.hope:
            z = z + self.hope
        excess = np.maximum(-SURELY_OVER - z, 0.0) * error
        # Far enough out that the density is nothing, even beside a constant's tiny error.
        z = np.minimum(np.maximum(z, -15.0), 15.0)
        # People plan with round numbers, so "exactly full" has a prior weight of its own.
        exact = np.exp(-0.5 * z * z) * (boldness / math.sqrt(math.tau) * capacity) / error
        return Risk((normal_cdf(z) + exact) / (1 + exact), exact / (1 + exact), excess)
