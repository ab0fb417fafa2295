"""Write a scenario for a user to start from."""

from __future__ import annotations

import json
import os
from pathlib import Path

from ..models import InputError
from .documents import read_document
from .loading import locate

TEMPLATE = Path(__file__).parent / "template.yaml"


def new(path: str | os.PathLike[str], like: str | None = None) -> Path:
    """Write a commented template, or a copy of the scenario `like`, to a new file.

    The file's ending chooses its form. Raises `InputError` rather than overwrite anything.
    """
    target = Path(path)
    source = TEMPLATE if like is None else locate(like)
    if target.suffix.lower() == ".json":
        text = json.dumps(read_document(source)[0], indent=2, ensure_ascii=False) + "\n"
        contents = text.encode()
    else:
        contents = source.read_bytes()
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with target.open("xb") as file:
            file.write(contents)
    except FileExistsError:
        raise InputError("this exists already. Choose another name.", place=str(path)) from None
    return target
