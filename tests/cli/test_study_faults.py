"""Whatever befalls a study, it keeps its finished work and leaves no process behind."""

import json
import os
import random
import signal
import sys
import time
from contextlib import suppress

import pytest

from support.commands import (
    FAULT_CASES,
    files_of_at_most,
    finish,
    living_in,
    start,
    start_unprivileged,
    wait_until,
    workers_of,
)
from support.studies import pickers, stored_in
from teamsim.analysis import open_study, read_log, study
from teamsim.models import InputError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes in /proc")

# It needs several stages to reach its precision, so a fault may land in any of them.
DESIGN = pickers(20, precision={"reward": 1.8}, max_replications=400, settling=20)


@pytest.fixture(scope="module")
def undisturbed():
    result = study(DESIGN, workers=1)
    assert result.replications > 40
    return result


@pytest.fixture
def out(tmp_path, monkeypatch):
    # Only for the studies that resume in this process. The commands draw their figures.
    monkeypatch.setattr("teamsim.analysis.figures.figures_of", lambda result: [])
    (tmp_path / "design.json").write_text(json.dumps(DESIGN))
    return tmp_path / "out"


def begin(out, workers, **options):
    return start("study", out.parent / "design.json", "--out", out, "--workers", workers, **options)


def check_recovery(process, out, undisturbed):
    wait_until(lambda: not living_in(process.pid))
    try:
        assert open_study(out).tables == undisturbed.tables
    except InputError as error:
        assert "has not finished" in str(error) or "not a study folder" in str(error)
    kept = {path: path.stat().st_mtime_ns for path in stored_in(out)}
    assert study(DESIGN, out=out, workers=1).tables == undisturbed.tables
    assert {path: path.stat().st_mtime_ns for path in kept} == kept
    assert not list(out.rglob(".partial*"))


@pytest.mark.parametrize("case", range(FAULT_CASES))
def test_a_signal_at_a_random_moment(out, case, undisturbed):
    chance, total = random.Random(case), len(undisturbed.tables["replications"])
    process = begin(out, 1 + case % 2)
    count, reached = chance.choice([0, chance.randrange(total), chance.randrange(total), total]), ""
    if count == total:
        reached = chance.choice(["", "tables", "figures"])
    wait_until(lambda: (out / reached).exists() and len(stored_in(out)) >= count)
    time.sleep(chance.uniform(0, 0.5 if count == total else 0.02))
    # Sometimes only the parent, whose workers must then leave by themselves.
    send, number = [(os.kill, 9), (os.killpg, signal.SIGINT), (os.killpg, 9)][case % 3]
    send(process.pid, number)
    errors = process.communicate(timeout=120)[1]
    assert "Traceback" not in errors
    if number == signal.SIGINT and process.returncode not in (0, -number):
        assert (process.returncode, errors) == (130, "interrupted.\n")
    assert len(stored_in(out)) >= count
    check_recovery(process, out, undisturbed)


@pytest.mark.parametrize("case", range(max(1, FAULT_CASES // 3)))
def test_a_killed_worker_changes_nothing(out, case, undisturbed):
    chance, process = random.Random(case), begin(out, 2)
    count = chance.choice([0, chance.randrange(60)])
    workers = wait_until(lambda: len(stored_in(out)) >= count and workers_of(process))
    with suppress(ProcessLookupError):
        os.kill(chance.choice(workers), signal.SIGKILL)
    assert finish(process)[1] == ""
    check_recovery(process, out, undisturbed)


# The manifest, a replication and a table are each the first to be too large.
@pytest.mark.parametrize(("most_bytes", "workers"), [(100, 1), (2_600, 2), (10_000, 1)])
def test_a_disk_that_takes_no_more(out, most_bytes, workers, undisturbed):
    process = begin(out, workers, preexec_fn=files_of_at_most(most_bytes))
    errors = finish(process, 1)[1]
    assert str(out) in errors and "run the same command again" in errors
    check_recovery(process, out, undisturbed)


def test_a_read_only_study_can_be_read_and_not_added_to(out):
    study(pickers(2), out=out, workers=1)
    out.chmod(0o555)
    output, errors = finish(start_unprivileged("log", out, "--format", "jsonl"))
    refusal = finish(start_unprivileged("study", out.parent / "design.json", "--out", out), 1)[1]
    assert str(out) in refusal and "Permission denied. Change its permissions" in refusal
    assert open_study(out).replications == 2 and not (out / "runs").exists()
    out.chmod(0o755)
    assert (output.count("\n"), errors) == (len(read_log(out)), "")


def test_readers_of_one_study_take_turns(out):
    study(pickers(3), out=out, workers=1)
    numbers = (0, 0, 1, 2)
    readers = [start("log", out, "--replication", k, "--format", "jsonl") for k in numbers]
    found = [(output.count("\n"), errors) for output, errors in map(finish, readers)]
    assert found == [(len(read_log(out, replication=k)), "") for k in numbers]
