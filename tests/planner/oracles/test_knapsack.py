import numpy as np
import pytest

from support.assignment import awkward_problem, every_plan, measure
from teamsim.planner.oracles.knapsack import Knapsack


def test_bundles_are_ranked_as_brute_force_ranks_them():
    for seed in range(200):
        problem = awkward_problem(seed, most_tasks=9, most_agents=1)
        problem.required[:] = False
        plans = every_plan(problem)
        values, excess, eligible = measure(problem, plans)
        profits, unit = problem.value[:, 0], np.abs(problem.value).max() or 1
        floor = -0.12345 * unit
        keep = eligible & (excess == 0) & (values >= floor)
        expected = {tuple(np.flatnonzero(plan == 0)) for plan in plans[keep]} - {()}

        knapsack = Knapsack(problem, 0)
        ranked = list(knapsack.ranked(profits, floor))
        assert sorted(bundle for _, bundle in ranked) == sorted(expected)
        assert (np.diff([profit for profit, _ in ranked]) <= 1e-12 * unit).all()
        most, bundle = knapsack.best(profits)
        assert bundle in expected | {()}
        assert most == pytest.approx(values[keep].max(), abs=1e-12 * unit)
        assert most == pytest.approx(profits[list(bundle)].sum(), abs=1e-12 * unit)
