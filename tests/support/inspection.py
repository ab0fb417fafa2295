"""Teams to look into, and a quick way to run a command."""

import contextlib
import io
import os
from typing import NamedTuple

from teamsim.analysis import export_log
from teamsim.cli import main

CASES = int(os.environ.get("TEAMSIM_FUZZ_CASES", "25"))

AWKWARD_AGENTS = ['=HYPERLINK("x")', "</script><img src=x onerror=alert(1)>", 'O\'Neil, "Jo"']
AWKWARD_TASKS = [
    "'); DROP TABLE events; --",
    "<b>梱包</b> & &amp; %{x} $y$",
    "@تغليف\u2028\\ a/b;\tc\nd",
    "+007",
]


def awkward_team():
    """With names that are code to one reader or another."""
    return {
        "name": "<i>{{ 7 * 7 }}</i>",
        "horizon": 300,
        "distributions": {"reward": {"dist": "bernoulli"}},
        "agents": {
            name: {"capacity": 1, "shift": {"every": 50, "from": 5 * k, "to": 40, "work": "pause"}}
            for k, name in enumerate(AWKWARD_AGENTS)
        },
        "tasks": {
            name: {"reward": 0.5, "duration": 2.5, "resource": 0.6} for name in AWKWARD_TASKS
        },
        "planner": {"name": "phased-ucb", "warmup": 2},
    }


def busy_team(horizon=1500):
    """With dates, shifts, failures, every kind of interruption, and overloads."""
    failures = {"time_to_failure": 90, "time_to_repair": 12, "work": "abort"}
    return {
        "name": "busy",
        "round": "1m",
        "start": "2026-01-05 06:00",
        "horizon": horizon,
        "distributions": {"reward": {"dist": "bernoulli"}, "resource": {"dist": "bernoulli"}},
        "agents": {
            "ana": {"capacity": 1, "shift": {"every": 120, "from": 0, "to": 80, "work": "pause"}},
            "bot": {"capacity": 1, "failures": failures},
        },
        "tasks": {
            "pick": {"reward": 0.6, "duration": 2.5, "resource": 0.4},
            "pack": {"reward": 0.8, "duration": 6.5, "resource": 0.7},
            "sort": {"reward": 0.4, "duration": 3.5, "resource": 0.5},
        },
        "planner": {"name": "phased-ucb", "warmup": 3},
    }


def exported(run, format, **filters):
    export_log(run, file := io.BytesIO(), format=format, **filters)
    return file.getvalue().decode()


class Outcome(NamedTuple):
    status: int
    output: str
    errors: str


def command(*arguments):
    """Run `teamsim` in this process, so that any error which it does not report is raised."""
    output, errors = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="") for _ in range(2))
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    output.flush(), errors.flush()
    return Outcome(status, *(stream.buffer.getvalue().decode() for stream in (output, errors)))
