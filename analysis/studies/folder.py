"""Open a study folder, trusting nothing in it until its checksum has been checked."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ...models import InputError, TeamsimError
from ...models.checks import check_known
from ...models.places import Places
from ...sim.store.sealing import damaged, digest, file_digest, read_versioned
from .results import StudyResult

FORMAT = 1
KIND = "teamsim study"
MANIFEST, SUMMARY = "study.json", "summary.json"
TABLES, FIGURES, RUNS = "tables", "figures", "runs"
AGAIN = "Run the same study with this --out again"


def is_study_folder(path: str | os.PathLike[str]) -> bool:
    return os.path.isfile(Path(path) / MANIFEST)


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not is_study_folder(folder):
        problem = "this is not a study folder" if folder.exists() else "there is no such folder"
        raise InputError(f"{problem}. Make one with teamsim study --out DIR.", place=str(folder))
    remedy = f"If this is a study folder, delete the file. {AGAIN}; its replications are kept."
    return read_versioned(path, KIND, FORMAT, remedy)


def open_study(folder: str | os.PathLike[str]) -> StudyResult:
    """The result in a study folder. Raises `InputError` if it is unfinished or damaged."""
    import pyarrow.parquet as pq

    folder = Path(folder)
    manifest = read_manifest(folder)
    if manifest["result"] is None:
        raise InputError(f"this study has not finished. {AGAIN}.", place=str(folder))
    tables = {}
    for name, checksum in manifest["tables"].items():
        file = folder / TABLES / f"{name}.parquet"
        if not file.is_file():
            raise InputError(f"this file is missing. {AGAIN}.", place=str(file))
        if file_digest(file) != checksum:
            raise damaged(file, f"{AGAIN}.")
        with pq.ParquetFile(file) as parquet:
            tables[name] = parquet.read()
    return StudyResult(**manifest["result"], tables=tables, folder=folder)


def run_folder_of(path: str | os.PathLike[str], variant: str, replication: int) -> Path:
    """A run folder that holds this replication, run again and checked against the study's."""
    from ...sim.store.claiming import claim
    from .cases import Basis, Edit
    from .store import Store

    folder = Path(path)
    manifest = read_manifest(folder)
    with Places("--variant").placing():
        check_known("variant", variant, manifest["cases"], ())
    case, store = manifest["cases"][variant], Store(folder)
    if case["plugin"]:
        raise InputError(
            f'"{variant}" ran a planner of your own, and a folder never imports code. '
            "Log it with teamsim run --planner NAME --out DIR.",
            place="--variant",
        )
    if not store.path(case["key"], replication).exists():
        problem = f"has not finished. {AGAIN}."
        if not 0 <= replication < case["replications"]:
            problem = f"is not in this study. Choose from 0 to {case['replications'] - 1}."
        raise InputError(f'replication {replication} of "{variant}" {problem}', place=str(folder))
    stored = store.read(case["key"], replication)["result"]
    experiment = Basis(**manifest["basis"]).experiment(Edit(*edit) for edit in case["edits"])
    changed = TeamsimError(
        f'{folder}: replication {replication} of "{variant}" now comes out otherwise. Install the '
        f"versions that {MANIFEST} lists, or run the study into a new folder."
    )
    if experiment.key != case["key"]:
        raise changed
    out = folder / RUNS / case["key"][:32]
    with claim(out, experiment, "phases", manifest["cases"][variant]["replications"]) as run:
        again = run.finished().get(replication) or run.writer(replication)
    if digest(vars(again)) != digest(stored):
        raise changed
    return out
