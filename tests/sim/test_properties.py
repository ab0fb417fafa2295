"""What must hold for any team."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from support.audit import Audit
from support.benchmark import optimal_reward
from support.logs import events_in, logged, quiet_run
from support.strategies import teams
from teamsim.models import InputError
from teamsim.scenarios import load

CASES = int(os.environ.get("TEAMSIM_FUZZ_CASES", 60))
SEEDS = st.integers(0, 10**6)


def possible(team):
    try:
        return load(team)
    except InputError as error:
        assert "outlasts the battery" in str(error)
        reject()


def check_strides_and_replay(team, seed, data):
    scenario = possible(team)
    with tempfile.TemporaryDirectory() as folder:
        stepped, fast = Path(folder, "stepped"), Path(folder, "fast")
        slowly = quiet_run(scenario, seed=seed, step=True, events="rounds", out=stepped)
        quickly = quiet_run(scenario, seed=seed, events="phases", out=fast)
        assert slowly.replications == quickly.replications
        assert quiet_run(scenario, seed=seed).replications == quickly.replications
        seen = events_in(stepped)
        assert events_in(fast) == seen
        rounds = st.integers(1, scenario.horizon + 1)
        for _ in range(3):
            first, last = sorted([data.draw(rounds), data.draw(rounds)])
            window = [event for event in seen if first <= event["time"] <= last]
            assert events_in(fast, "rounds", first, last) == window
            assert events_in(stepped, "rounds", first, last) == window


@settings(max_examples=CASES // 4)
@given(teams(changing=False, longest=3000), SEEDS, st.data())
def test_stepping_fast_forward_and_replay_agree_on_steady_teams(team, seed, data):
    check_strides_and_replay(team, seed, data)


@settings(max_examples=CASES)
@given(teams(), SEEDS, st.data())
def test_stepping_fast_forward_and_replay_agree_with_every_feature(team, seed, data):
    check_strides_and_replay(team, seed, data)


@settings(max_examples=CASES)
@given(teams() | teams(changing=False), SEEDS)
def test_events_keep_the_rules_and_give_the_metrics(team, seed):
    result, events = logged(possible(team), "rounds", seed=seed, events="phases")
    audit = Audit(team, events)
    for name in ("reward", "expected_reward", "violation", "completions", "aborts"):
        assert result.metrics[name] == pytest.approx(audit.metrics[name], abs=1e-7), name
    best = optimal_reward(load(team), events)
    assert team["horizon"] * result.optimal_rate == pytest.approx(best)
    regret = best - audit.metrics["expected_reward"]
    assert result.metrics["regret"] == pytest.approx(regret, abs=1e-6)
    assert result.final_plan == audit.final_plan
    for name, figures in result.agents.items():
        found = audit.by_agent[name]
        found["utilisation"] = found["load"] / found["capacity"] if found["capacity"] else 0
        assert figures == pytest.approx({key: found[key] for key in figures})


@settings(max_examples=3)
@given(teams(), SEEDS)
def test_results_do_not_depend_on_the_worker_count(team, seed):
    scenario = possible(team)
    alone, shared = (quiet_run(scenario, seed=seed, replications=5, workers=n) for n in (1, 2))
    assert alone.replications == shared.replications


@settings(max_examples=CASES)
@given(teams() | teams(changing=False), SEEDS)
def test_curves_follow_the_events_and_change_no_other_result(team, seed):
    result, events = logged(possible(team), seed=seed)
    finishes = [event for event in events if event["event"] == "finish"]
    for number, time in enumerate(result.curves["time"]):
        done = [event for event in finishes if event["time"] <= time + 1]
        earned = sum(event["expected_reward"] or 0 for event in events if event["time"] <= time)
        found = [result.curves[name][number] for name in ("completions", "reward")]
        assert found == pytest.approx([len(done), sum(e["reward"] * e["credited"] for e in done)])
        assert result.curves["expected_reward"][number] == pytest.approx(earned, abs=1e-7)
    (bare,) = quiet_run(team, seed=seed, curves=False).replications
    last_points = {name: curve[-1:] for name, curve in result.curves.items()}
    assert bare == replace(result, curves=last_points)
