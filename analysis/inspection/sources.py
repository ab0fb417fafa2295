"""From what a caller names to the stored replications that it means."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Union

from ...models import InputError, limits
from ...models.checks import check_known
from ...models.places import Places
from ...sim import RunResult
from ...sim.experiments import whole_number
from ...sim.store.folder import RunFolder, StoredReplication
from ..studies.cases import BASELINE

if TYPE_CHECKING:
    from ..studies.results import StudyResult

Stored = Union[str, os.PathLike[str], RunResult, "StudyResult"]
"""A folder, or the result of a run or a study that was given one."""

Names = str | Iterable[str] | None


def path_of(source: Stored) -> Path:
    if isinstance(source, str | os.PathLike):
        return Path(source)
    if source.folder is None:
        raise InputError('this was not stored. Run it with a folder, like out="my-run".')
    return source.folder


def open_replications(
    source: Stored, replication: int | None = None, variant: str | None = None
) -> list[StoredReplication]:
    """One replication, or else all of a run's that have finished. There is at least one.

    A study keeps no logs, and each must be run again, so there the default is the first.
    """
    from ..studies.folder import is_study_folder, run_folder_of

    path = path_of(source)
    if replication is not None:
        replication = whole_number("--replication", replication, 0, limits.REPLICATIONS)
    if is_study_folder(path):
        number = replication or 0
        folder = run_folder_of(path, BASELINE if variant is None else variant, number)
        return [RunFolder(folder).replication(number)]
    run = RunFolder(path)
    if variant is not None:
        raise InputError("this is a run, which has no variants. Leave it out.", place="--variant")
    run.warn_if_incomplete()
    numbers = (run.numbers() or [0]) if replication is None else [replication]
    return [run.replication(number) for number in numbers]


def known_names(kind: str, names: Names, known: Collection[str]) -> tuple[str, ...]:
    """`names` as a tuple. Raises `InputError`, with a suggestion, at one that is not known."""
    listed = () if names is None else (names,) if isinstance(names, str) else tuple(names)
    with Places(f"--{kind}").placing():
        for name in listed:
            check_known(kind, name, known, ())
    return listed
