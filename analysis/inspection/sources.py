"""From what a caller names to the stored replications that it means."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from ...models import InputError
from ...models.checks import check_known
from ...models.places import Places
from ...sim import RunResult
from ...sim.store.folder import RunFolder, StoredReplication

Stored = str | os.PathLike[str] | RunResult
"""A folder, or the result of a run that was given one."""

Names = str | Iterable[str] | None


def path_of(source: Stored) -> Path:
    if not isinstance(source, RunResult):
        return Path(source)
    if source.folder is None:
        raise InputError('this run was not stored. Run it with a folder, like out="my-run".')
    return source.folder


def open_replications(
    source: Stored, replication: int | None = None, variant: str | None = None
) -> list[StoredReplication]:
    """One replication, or else all that have finished. There is at least one."""
    run = RunFolder(path_of(source))
    if variant is not None:
        raise InputError("this is a run, which has no variants. Leave it out.", place="--variant")
    run.warn_if_incomplete()
    numbers = run.numbers() or [0] if replication is None else [replication]
    return [run.replication(number) for number in numbers]


def known_names(kind: str, names: Names, known: Collection[str]) -> tuple[str, ...]:
    """`names` as a tuple. Raises `InputError`, with a suggestion, at one that is not known."""
    listed = () if names is None else (names,) if isinstance(names, str) else tuple(names)
    with Places(f"--{kind}").placing():
        for name in listed:
            check_known(kind, name, known, ())
    return listed
