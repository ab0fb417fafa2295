"""What the oracles take for granted about SCIP, so that a release that differs is noticed."""

from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import quicksum

from support.assignment import gap_instances, problem_of, random_team
from teamsim.models.errors import TeamsimError
from teamsim.planner.oracles.pairs import PairModel
from teamsim.planner.oracles.solver import new_model, optimize


def solved(problem, alpha, node_limit):
    model = PairModel(problem)
    model.maximise_value()
    return model.scip, optimize(model.scip, alpha, node_limit)


@pytest.mark.parametrize("sign", [1, -1], ids=["gains", "losses"])
def test_the_gap_is_relative_to_the_smaller_of_value_and_bound(sign):
    team = random_team(16, 8, 0.3)
    problem = replace(team, value=sign * team.value, required=np.full(16, sign < 0))
    model, bound = solved(problem, 5.0, 1000)
    value = model.getObjVal()
    assert model.getStatus() == "gaplimit"
    assert 1e-4 < model.getGap() <= 5
    assert model.getGap() == pytest.approx((bound - value) / min(abs(value), abs(bound)))


def test_a_spent_budget_has_its_own_status_and_a_true_bound(data_folder):
    problem, optimum = next(gap_instances(data_folder, "gap6.txt"))
    model = PairModel(problem)
    unit = model.maximise_value()
    model.scip.setParams({"separating/maxroundsroot": 0, "presolving/maxrestarts": 0})
    assert optimize(model.scip, 0.0, 1) * unit > optimum
    assert (model.scip.getStatus(), model.scip.getNTotalNodes()) == ("totalnodelimit", 1)


def test_an_infeasible_model_has_no_bound():
    assert solved(problem_of(np.ones((3, 2)), 1, 1, required=True), 0.0, 1000)[1] == -np.inf


@pytest.mark.parametrize(("over", "taken"), [(1e-7, 2), (1e-5, 1)])
def test_a_row_may_be_broken_by_less_than_a_millionth(over, taken):
    model = new_model()
    picks = [model.addVar(vtype="B", obj=1) for _ in range(2)]
    model.addCons(quicksum(0.5 * (1 + over) * pick for pick in picks) <= 1)
    assert model.getParam("numerics/feastol") == 1e-6
    assert optimize(model, 0.0, 1000) == pytest.approx(taken)


def test_no_limit_depends_on_the_machine():
    model = new_model()
    assert model.isInfinity(model.getParam("limits/time"))
    assert model.getParam("limits/memory") > 10**12
    assert model.getParam("randomization/randomseedshift") == 0


def test_any_other_status_is_an_error():
    model = PairModel(random_team(16, 4, 0.3)).scip
    model.setParam("limits/time", 0)
    with pytest.raises(TeamsimError, match="timelimit"):
        optimize(model, 0.0, 1000)
