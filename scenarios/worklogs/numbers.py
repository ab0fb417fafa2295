"""Read a log's columns of numbers and of lengths of time."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.errors import InputError, TeamsimWarning
from ..tables.cells import AmbiguousNumber, Decimal, number, tidy
from .options import SECONDS_IN, ReadOptions
from .table import Table

_PLAIN = r"^-?\d{1,30}(\.\d+)?$"
_UNIT_WORDS = {
    "ms": "ms|millis|milliseconds?",
    "s": "s|secs?|seconds?",
    "min": "m|mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
}
OUTCOMES = {
    **dict.fromkeys(("true", "yes", "ok", "success", "succeeded", "pass", "passed"), 1.0),
    **dict.fromkeys(("false", "no", "nok", "failure", "fail", "failed"), 0.0),
}
_CLOCK_LENGTH = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):(\d\d):(\d\d(?:\.\d+)?)")
_AMOUNT = r"(\d{1,15}(?:[.,]\d+)?) ?([a-z]+),? ?"


def read_numbers(
    table: Table, heading: str, options: ReadOptions, words: Mapping[str, float] | None = None
) -> np.ndarray:
    """The number in each row, or NaN. Some `words` may stand for numbers."""
    codes, values = table.distinct(heading)
    sure = table.grid.sheet is not None or (
        table.grid.point_is_decimal and options.decimal != "comma"
    )
    if sure and pc.all(pc.match_substring_regex(values, _PLAIN)).as_py():
        return np.asarray(values.cast(pa.float64()))[codes]
    cells = [tidy(value) for value in values.to_pylist()]
    marks: dict[str | None, Decimal] = {"point": "point", "comma": "comma"}
    mark = marks.get(options.decimal) or table.grid.decimal_mark(cells)
    numbers = []
    for code, cell in enumerate(cells):
        try:
            value = number(cell, mark, point_is_decimal=sure)
        except AmbiguousNumber as error:
            raise InputError(
                f"{error} Give --decimal point or --decimal comma.",
                place=table.place(int((codes == code).argmax()), heading),
            ) from None
        numbers.append((words or {}).get(cell.lower()) if value is None else value)
    return np.array(numbers, float)[codes]


def read_lengths(table: Table, heading: str, options: ReadOptions) -> np.ndarray:
    """Seconds in each row, or NaN, from numbers, `1:30:00` or `1h 30min`."""
    codes, values = table.distinct(heading)
    cells = [tidy(value).lower() for value in values.to_pylist()]
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading)) or [""]
    # The unit is the last word of "Duration (min)", "duration_min" or "durationMin".
    unit = options.time_unit or _unit(re.split("(?<=[a-z])(?=[A-Z])", words[-1])[-1].lower())
    for code, cell in enumerate(cells):
        if not unit and re.fullmatch(r"\d+:\d\d", cell):
            raise InputError(
                f'"{cell}" could be hours and minutes, or minutes and seconds. '
                "Give --time-unit h or --time-unit min.",
                place=table.place(int((codes == code).argmax()), heading),
            )
    scale = SECONDS_IN[unit or "s"]
    plain = read_numbers(table, heading, options) * scale
    if not unit and np.isfinite(plain).any():
        warnings.warn(
            f'{table.grid.place()}: "{heading}" names no unit, and was read as seconds. '
            "If it counts something else, give --time-unit.",
            TeamsimWarning,
            stacklevel=2,
        )
    return np.where(np.isnan(plain), np.array([_length(c, scale) for c in cells])[codes], plain)


def _unit(word: str) -> str | None:
    return next((unit for unit, words in _UNIT_WORDS.items() if re.fullmatch(words, word)), None)


def _length(cell: str, scale: float) -> float:
    if found := _CLOCK_LENGTH.fullmatch(cell):
        return float(np.dot([float(part or 0) for part in found.groups()], [86400, 3600, 60, 1]))
    if found := re.fullmatch(r"(\d{1,9}):(\d\d(?:\.\d+)?)", cell):
        return (float(found[1]) + float(found[2]) / 60) * scale
    if len(cell) < 60 and re.fullmatch(f"({_AMOUNT})+", cell):
        return sum(
            float(amount.replace(",", ".")) * SECONDS_IN.get(_unit(word) or "", np.nan)
            for amount, word in re.findall(_AMOUNT, cell)
        )
    return np.nan
