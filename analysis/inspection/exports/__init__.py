"""Write events, or any other table, in the formats that other tools read."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from ....models import InputError
from ..selection import Selection
from ..sources import known_names
from . import tabular, text, trace, xes

TABLE_FORMATS = ("table", "csv", "jsonl", "parquet")
EVENT_FORMATS = (*TABLE_FORMATS, "xes", "trace")
_BY_ENDING = {"txt": "table", "ndjson": "jsonl", "json": "trace"}


def format_for(out: Any, named: str | None, choices: Collection[str] = EVENT_FORMATS) -> str:
    """The format named, or else the one that a file's ending stands for."""
    if named is not None:
        return known_names("format", named, choices)[0]
    if not isinstance(out, str | os.PathLike):
        return "table"
    ending = Path(Path(out).name.lower().removesuffix(".gz")).suffix[1:]
    if (implied := _BY_ENDING.get(ending, ending)) not in choices:
        problem = (
            f"its ending names no format that fits. Add --format with one of {', '.join(choices)}."
        )
        raise InputError(problem, place=str(out))
    return implied


def write_events(selection: Selection, file: IO[bytes], format: str) -> None:
    if format == "table":
        text.write_events(selection, file)
    elif format == "xes":
        xes.write(selection, file)
    elif format == "trace":
        trace.write(selection, file)
    elif format == "jsonl":
        tabular.write_jsonl(selection.tables(), file, already_json={"detail"})
    else:
        write_tables(selection.schema, selection.tables(), file, format)


def write_tables(
    schema: pa.Schema, tables: Iterable[pa.Table], file: IO[bytes], format: str
) -> None:
    if format == "table":
        text.write_tables(schema, tables, file)
    elif format == "csv":
        tabular.write_csv(schema, tables, file)
    elif format == "jsonl":
        tabular.write_jsonl(tables, file)
    else:
        tabular.write_parquet(schema, tables, file)
