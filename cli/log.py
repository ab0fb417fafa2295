"""`teamsim log`, and the options of every command that reads a stored run."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import IO, Annotated, Any

from typer import Argument, Option

from .output import print_json

Folder = Annotated[Path, Argument(metavar="DIR", help="The --out folder of a run or a study.")]
Variant = Annotated[
    str | None, Option(metavar="NAME", help="In a study, which variant. By default, baseline.")
]
Replications = Annotated[
    int | None, Option(metavar="K", help="Only this replication. They count from 0.")
]
Replication = Annotated[int, Option(metavar="K", help="Which replication. They count from 0.")]
First = Annotated[
    str | None, Option("--from", metavar="T", help='A round, a time like "3h", or a date.')
]
Last = Annotated[str | None, Option("--to", metavar="T", help="The same, and inclusive.")]
Agents = Annotated[list[str] | None, Option(metavar="A", help="Only this agent. May be repeated.")]
Tasks = Annotated[list[str] | None, Option(metavar="X", help="Only this task. May be repeated.")]
Events = Annotated[
    list[str] | None,
    Option(metavar="E", help="Only this event, like start, finish or plan. May be repeated."),
]
Level = Annotated[
    str | None,
    Option("--level", metavar="LEVEL", help="phases, tasks, or rounds for each resource draw."),
]
Out = Annotated[
    Path | None, Option(metavar="FILE", help="Write here, in the format that its ending names.")
]


def log(
    folder: Folder,
    replication: Replications = None,
    first: First = None,
    last: Last = None,
    agent: Agents = None,
    task: Tasks = None,
    event: Events = None,
    level: Level = None,
    variant: Variant = None,
    format: Annotated[
        str | None, Option(metavar="F", help="table, csv, jsonl, parquet, xes or trace.")
    ] = None,
    out: Out = None,
) -> None:
    """Show or export what happened in a stored run."""
    from ..analysis import export_log

    export_log(
        folder,
        destination(out, format),
        format,
        replication=replication,
        first=first,
        last=last,
        agent=agent,
        task=task,
        event=event,
        level=level,
        variant=variant,
    )


def destination(out: Path | None, format: str | None) -> Path | IO[bytes]:
    from ..models import InputError

    if out is not None and str(out) != "-":
        return out
    if format == "parquet" and sys.stdout.isatty():
        raise InputError("parquet is not text. Add --out FILE.", place="--format")
    return sys.stdout.buffer


def show(finding: Any, json: bool) -> None:
    if json:
        print_json(finding.to_dict())
    else:
        print(finding)
