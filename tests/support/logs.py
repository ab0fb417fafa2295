"""Run a scenario, and read its events back as dictionaries."""

import json
import tempfile
import warnings

from teamsim import sim
from teamsim.models import TeamsimWarning
from teamsim.sim.store.folder import RunFolder


def quiet_run(scenario, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TeamsimWarning)
        return sim.run(scenario, **{"workers": 1, **options})


def events_in(folder, level="rounds", first=None, last=None, replication=0):
    tables = RunFolder(folder).replication(replication).events(level, first, last)
    return [event for table in tables for event in table.to_pylist()]


def logged(scenario, level="tasks", **options):
    """The one replication of a run, and its events."""
    with tempfile.TemporaryDirectory() as folder:
        result = quiet_run(scenario, out=folder, **options)
        return result.replications[0], events_in(folder, level)


def times_of(events, kind, **wanted):
    return [
        event["time"]
        for event in events
        if event["event"] == kind and all(event[key] == value for key, value in wanted.items())
    ]


def detail(event):
    return json.loads(event["detail"])
