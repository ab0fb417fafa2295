import numpy as np
import pytest

from support.assignment import is_allowed, problem_of, random_team
from teamsim.planner.oracles import NOBODY, LocalRatioOracle, ScipOracle


@pytest.fixture
def handed_over(monkeypatch):
    """The alpha of each call that reaches SCIP's oracle."""
    calls, solve = [], ScipOracle.solve

    def spy(oracle, *arguments):
        calls.append(oracle.alpha)
        return solve(oracle, *arguments)

    monkeypatch.setattr(ScipOracle, "solve", spy)
    return calls


def test_without_slack_the_method_needs_no_help(handed_over):
    for seed in range(50):
        solution = LocalRatioOracle().solve(random_team(15, 4, 0, seed))
        assert solution.bound <= 2 * solution.value * (1 + 1e-9)
    assert not handed_over


def test_the_methods_worst_case_is_half():
    problem = problem_of([[1.001, 1], [1, 0]], 1, 1)
    solution = LocalRatioOracle().solve(problem)
    assert solution.assignment.tolist() == [0, NOBODY]
    assert (solution.status, solution.bound) == ("within-alpha", pytest.approx(2.001))


def stolen_anchor(value):
    """Agent 0 may hold its heavy tasks only with the last one, which agent 1 does better."""
    heavy = len(value) - 1
    load = [[0.6, 9]] * heavy + [[0.1, 0.1]]
    return problem_of(value, load, 1, [[0, 0]] * heavy + [[0.6 * heavy - 0.7, 0]])


def test_a_plan_that_lost_its_anchor_is_repaired(handed_over):
    solution = LocalRatioOracle().solve(stolen_anchor([[1, 0], [2, 0], [1, 3]]))
    assert solution.assignment.tolist() == [NOBODY, 0, 1]
    assert not handed_over


def test_a_repair_that_costs_too_much_goes_to_scip(handed_over):
    solution = LocalRatioOracle().solve(stolen_anchor([[1, 0]] * 6 + [[0.1, 0.2]]))
    assert solution.assignment.tolist() == [0] * 7
    assert handed_over == [1]


def test_a_required_task_left_out_goes_to_scip(handed_over):
    problem = problem_of([[5], [1]], 1, 1, required=[False, True])
    assert LocalRatioOracle().solve(problem).assignment.tolist() == [NOBODY, 0]
    assert handed_over == [1]


def test_a_knapsack_with_too_many_good_bundles_goes_to_scip(handed_over):
    load = np.random.default_rng(0).uniform(1, 2, (40, 1))
    problem = problem_of(load, load, 30)
    solution = LocalRatioOracle().solve(problem)
    assert is_allowed(problem, solution.assignment)
    assert solution.value >= 15
    assert handed_over == [1]
