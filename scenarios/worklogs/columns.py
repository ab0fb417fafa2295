"""Decide which column of a log plays which role."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pyarrow.compute as pc

from ...models.errors import InputError, suggest
from ..tables.cells import fold
from .lifecycle import FINISH, START, transition
from .table import Table


def _spellings(words: str, endings: str = "") -> list[str]:
    return [fold(word + end) for word in words.split() for end in ("", *endings.split())]


_TIME_ENDINGS = "timestamp datetime time ts at on date utc"
# The usual headings of each role, the most telling first.
_USUAL = {
    "agent": _spellings(
        "org:resource agent resource worker employee operator performer originator assignee "
        "assigned_to performed_by done_by technician picker staff person user robot machine who "
        "mitarbeiter ressource medewerker",
        "name id no",
    ),
    "task": _spellings(
        "concept:name task activity operation job step action what aktivität tätigkeit activiteit",
        "name type id",
    ),
    "start": _spellings("start started begin began time:start from beginn", _TIME_ENDINGS),
    "end": _spellings(
        "complete completed completion end ended finish finished stop stopped to ende",
        _TIME_ENDINGS,
    ),
    "time": _spellings("time:timestamp timestamp event_timestamp event_time datetime time when"),
    "date": _spellings("date work_date day start_date datum"),
    "duration": _spellings("duration elapsed", "s sec seconds ms min minutes h hours days"),
    "lifecycle": _spellings("lifecycle:transition lifecycle transition event_type event status"),
    "case": _spellings("case:concept:name case trace order work_order ticket", "id no number"),
    "execution": _spellings("concept:instance execution activity_instance", "id"),
    "replication": _spellings("replication case:replication"),
    "reward": _spellings("reward"),
    "resource": [],  # a column of this name nearly always holds the agent
}
ROLES = tuple(_USUAL)
_KNOWN = frozenset(name for names in _USUAL.values() for name in names)


@dataclass(frozen=True)
class Columns:
    """The heading taken for each role, and the other headings that could be the agent."""

    roles: dict[str, str]
    other_agents: list[str]


def is_usual(heading: str) -> bool:
    return fold(heading) in _KNOWN


def find_columns(table: Table, chosen: Mapping[str, str]) -> Columns:
    """The user's choices, completed by the usual headings. Raises InputError if one is lacking.

    The roles hold `lifecycle` and `time` for a log of events. For a log of executions they hold
    two of `start`, `end` and `duration`.
    """
    given = {role: _named(table, role, heading) for role, heading in chosen.items()}
    free = [
        heading
        for heading, cells in table.columns.items()
        if heading not in given.values() and pc.any(pc.not_equal(cells, "")).as_py()
    ]
    candidates = {
        role: [heading for name in names for heading in free if fold(heading) == name]
        for role, names in _USUAL.items()
    }
    candidates["lifecycle"] = [each for each in candidates["lifecycle"] if _pairs_up(table, each)]
    found = {role: headings[0] for role, headings in candidates.items() if headings} | given
    for role in ("agent", "task"):
        if role not in found:
            raise _lacking(table, f"the {role}", f"Name it with --{role}.")
    roles = {role: found[role] for role in ("agent", "task")} | _timing(table, found, given)
    roles |= {role: found[role] for role in ("replication", "reward", "resource") if role in found}
    return Columns(roles, [] if "agent" in given else candidates["agent"][1:])


def _timing(table: Table, found: dict[str, str], given: dict[str, str]) -> dict[str, str]:
    def take(*roles: str) -> dict[str, str]:
        return {role: found[role] for role in (*roles, "date") if role in found}

    has_both_ends = "start" in found and "end" in found
    one_column = found.get("start") == found.get("end")
    if "lifecycle" in found and (
        "lifecycle" in given or "time" in given or not has_both_ends or one_column
    ):
        for role in ("date", "end", "start"):
            if role in given or ("time" not in found and role in found):
                found.setdefault("time", found[role])
        if "time" not in found:
            raise _lacking(table, "the time of each event", "Name it with --time.")
        return take("lifecycle", "time", "case", "execution")
    if "time" in found and "start" not in found and ("end" in found or "duration" in found):
        found["start"] = found["time"]
    elif "time" in found and "start" in found and "duration" not in found:
        found.setdefault("end", found["time"])
    ways = [("start", "end"), ("start", "duration"), ("end", "duration")]
    for way in sorted(ways, key=lambda roles: -sum(role in given for role in roles)):
        if all(role in found for role in way):
            return take(*way)
    raise _lacking(
        table,
        "both the start and the end of the work",
        "Name them with --start and --end (or --duration). If starts and completions have rows "
        "of their own, name the column that says which is which with --lifecycle.",
    )


def _named(table: Table, role: str, heading: str) -> str:
    if heading in table.columns:
        return heading
    for name in table.columns:
        if fold(name) == fold(heading):
            return name
    raise InputError(
        f'--{role}: no column is called "{heading}". {suggest(heading, table.columns)}',
        place=table.grid.place(),
    )


def _pairs_up(table: Table, heading: str) -> bool:
    words = pc.unique(table.columns[heading]).slice(0, 1000).to_pylist()
    return {START, FINISH} <= set(map(transition, words))


def _lacking(table: Table, what: str, remedy: str) -> InputError:
    headings = ", ".join(f'"{heading[:40]}"' for heading in list(table.columns)[:30])
    return InputError(
        f"cannot tell which column holds {what}. {remedy} The columns are {headings}.",
        place=table.grid.place(),
    )
