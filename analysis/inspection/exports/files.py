"""Files that appear whole or not at all."""

from __future__ import annotations

import gzip
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from ....models import InputError
from ....sim.store.folder import MANIFEST, REPLICATIONS, SUMMARY
from ....sim.store.sealing import partial_in


@contextmanager
def opened(out: str | os.PathLike[str] | IO[bytes]) -> Iterator[IO[bytes]]:
    """`out` to write to. A failure leaves an earlier file as it was, and ".gz" compresses."""
    if not isinstance(out, str | os.PathLike):
        yield out
        return
    path = Path(out)
    if path.is_dir():
        raise InputError("this is a folder. Name a file.", place=str(path))
    if path.exists() and not path.is_file():
        # A pipe or a device cannot be replaced.
        with path.open("wb") as file:
            yield file
        return
    target = path.resolve()
    _refuse_part_of_a_run(target, path)
    partial = partial_in(target.parent)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            if path.suffix.lower() == ".gz":
                with gzip.GzipFile(path.name, "wb", 3, file, mtime=0) as packed:
                    yield cast(IO[bytes], packed)
            else:
                yield file
        os.replace(partial, target)
    except OSError as error:
        if error.filename not in (None, str(partial)):
            raise
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        if partial.exists():
            partial.unlink()


def _refuse_part_of_a_run(target: Path, named: Path) -> None:
    for folder in target.parents:
        is_reserved = target.relative_to(folder).parts[0] in (MANIFEST, SUMMARY, REPLICATIONS)
        if is_reserved and (folder / MANIFEST).is_file() and (folder / REPLICATIONS).is_dir():
            raise InputError("this is part of a stored run. Name another file.", place=str(named))
