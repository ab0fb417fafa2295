"""Public logs and the paper's workbook, against counts that were taken without teamsim."""

import functools

import pytest

from support.worklogs import found, heard
from teamsim import sim
from teamsim.scenarios import fit, load


@pytest.fixture(scope="module")
def real(data_folder):
    @functools.cache
    def fitted(name, **options):
        result, _ = heard(fit, data_folder / "logs" / name, **options)
        assert result.rows == result.rows_used + sum(result.skipped.values())
        return result

    return fitted


def test_the_machine_shop(real):
    workers = real("Production_Data.csv", agent="Worker ID")
    assert (workers.executions, workers.repeated) == (4543, 22)
    assert workers.scenario.eligible.shape == (55, 49)
    count, mean = found(workers)["Turning & Milling Q.C.", "ID4618"]
    assert (count, round(mean, 2)) == (215, 4134.14)
    machines = real("Production_Data.csv")
    assert (len(machines.scenario.agents), machines.other_agent_columns) == (31, ["Worker ID"])


def test_the_model_factory(real):
    result = real("smart_factory.csv.gz")
    assert (result.executions, result.scenario.eligible.shape) == (3157, (21, 15))
    count, mean = found(result)["/vgr/pick_up_and_transport", "vgr_1"]
    assert (count, round(mean, 2)) == (622, 37.75)


def test_the_loan_office(real):
    result = real("bpic2012.xes.gz")
    assert (result.rows, result.paired, len(result.scenario.tasks)) == (262_200, 71_373, 6)
    assert result.skipped["no_start"] == 93_133
    assert (result.executions, result.skipped["no_agent"]) == (71_373 - 8000, 2 * 8000)


def test_the_reviews(real):
    result = real("reviewing.xes.gz")
    assert (result.rows, result.skipped) == (3730, {"no_start": 826})


@pytest.mark.parametrize(
    "name", ["Production_Data.csv", "smart_factory.csv.gz", "bpic2012.xes.gz", "reviewing.xes.gz"]
)
@pytest.mark.parametrize("planner", ["adaptive", "fixed"])
def test_each_fitted_team_runs(real, name, planner):
    assert not heard(sim.check, real(name).scenario, planner=planner)[1]
    team = real(name).scenario.with_overrides({"horizon": "2d" if name[0] != "r" else 100})
    result, _ = heard(sim.run, team, planner=planner)
    (replication,) = result.to_dict()["replications"]
    assert replication["completions"] > 0


def test_the_authors_workbook(data_folder):
    team, _ = heard(load, data_folder / "teams" / "ori_data1.xlsx")
    assert team.eligible.shape == (20, 5)
    assert sim.solve(team).rate == pytest.approx(1.9425)
