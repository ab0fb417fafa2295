"""Run folders written in each released format still open, and replay to the same events."""

import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from teamsim import sim
from teamsim.scenarios import load
from teamsim.sim.store.folder import RunFolder

FIXTURES = Path(__file__).parent.parent / "fixtures"


def test_format_1_replays_to_the_events_that_its_stepped_run_stored(tmp_path):
    folder = shutil.copytree(FIXTURES / "run-format-1", tmp_path / "run")
    stored = pq.read_table(folder / "replications/0/events.parquet").to_pylist()
    assert {"abort", "pause", "charge", "change", "resource"} <= {e["event"] for e in stored}
    replay = RunFolder(folder).replication(0).replay
    result = sim.open_run(folder)
    replayed = pa.concat_tables(replay.tables("rounds", 1, result.scenario.horizon + 1))
    # Continuous draws may differ in their last bit from one maths library to another.
    for found, expected in zip(replayed.to_pylist(), stored, strict=True):
        numbers = {key: value for key, value in expected.items() if isinstance(value, float)}
        assert found == expected | {key: pytest.approx(numbers[key], rel=1e-12) for key in numbers}
    finishes = sum(event["event"] == "finish" for event in stored)
    assert result.metrics["completions"].mean == finishes
    assert result.scenario.agents == load(FIXTURES / "scenario-format-1.yaml").agents


def test_format_1_replays_far_into_its_streams():
    """Here every size of chunk has been crossed, and only phases were stored."""
    stored = RunFolder(FIXTURES / "run-format-1-long").replication(0)
    window = pa.concat_tables(stored.events("rounds", 1_500_000, 1_500_200))
    assert window.equals(pq.read_table(FIXTURES / "run-format-1-long-window.parquet"))
