"""Put a log's time columns on one clock, across zones and clock changes."""

from __future__ import annotations

import datetime
import re
import warnings
import zoneinfo
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.errors import InputError, TeamsimWarning, suggest
from .dates import CLOCK, DAY, HOUR, SECOND, AmbiguousDate, Readings, read_dates
from .numbers import read_numbers
from .options import SECONDS_IN, ReadOptions
from .table import TEXT, Table

_EPOCH = datetime.datetime(1970, 1, 1)
_EXCEL_DAYS_TO_EPOCH = 25569
_NUMBER = r"^\s*-?\d+([.,]\d+)?(e\+?\d+)?\s*$"
_PACKED_DATE = r"^\s*(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?\s*$"
_QUARTER_HOUR = HOUR // 4  # clocks change on a multiple of it


@dataclass(frozen=True)
class Times:
    """A column of times, in microseconds."""

    instant: np.ndarray  # differences are true lengths of time
    wall: np.ndarray | None  # the local clock; None if the log only counts from some origin
    later: np.ndarray  # the second meaning of a time in the hour that repeats when clocks go back
    valid: np.ndarray
    dated_elsewhere: bool = False  # the column held times of day, and another one the date


def read_times(
    table: Table, headings: Sequence[str], roles: Mapping[str, str], options: ReadOptions
) -> list[Times]:
    """The times in each of some columns. The `date` among the roles dates bare times of day."""
    count = len(table)
    are_numbers = all(_mostly(table.columns[each], _NUMBER) for each in headings)
    if are_numbers and not all(_mostly(table.columns[h], _PACKED_DATE, 0.98) for h in headings):
        return _from_numbers(table, headings, options, "duration" in roles)
    cells = [table.columns[heading] for heading in headings]
    undated = [_mostly(pc.utf8_trim_whitespace(each.slice(0, 1000)), CLOCK) for each in cells]
    for index in np.flatnonzero(undated).tolist():
        cells[index] = _with_dates(table, headings[index], roles.get("date"))
    joined = pa.chunked_array([chunk for column in cells for chunk in column.chunks], TEXT)

    def locate(index: int) -> tuple[str, str]:
        row, heading = index % count, headings[index // count]
        return table.place(row, heading), joined[index].as_py().strip()

    try:
        readings = read_dates(joined, options.date_order)
    except AmbiguousDate as error:
        date_text, orders = error.args
        place, cell = locate(pc.index(pc.match_substring(joined, date_text), True).as_py())
        choices = " or ".join(f"--date-order {order}" for order in orders)
        raise InputError(
            f'the dates do not settle which part of "{cell}" is the day and which the month. '
            f"Give {choices} (d is the day, m the month and y the year).",
            place=place,
        ) from None
    zoned = ~np.isnan(readings.offset)
    bare = readings.valid & ~zoned
    if bare.any() and (readings.valid & zoned).any() and not options.timezone:
        place, cell = locate(int(bare.argmax()))
        raise InputError(
            f'"{cell}" has no time zone, although other times have one. '
            "Say where it was recorded, as in --timezone Europe/Berlin or --timezone UTC.",
            place=place,
        )
    return _columns(readings, undated, options)


def _mostly(cells: pa.ChunkedArray, pattern: str, share: float = 0.5) -> bool:
    sample = cells.filter(pc.not_equal(cells, "")).slice(0, 1000)
    matches = pc.match_substring_regex(sample, pattern, ignore_case=True)
    return bool((pc.sum(matches).as_py() or 0) > share * len(sample))


def _with_dates(table: Table, heading: str, date: str | None) -> pa.ChunkedArray:
    # A log with `Start Time` and `End Time` may well have `Start Date` and `End Date`.
    own_date = heading.lower().replace("time", "date")
    date = next((n for n in table.columns if n.lower() == own_date and n != heading), date)
    if date is None or date == heading:
        raise InputError(
            f'the column "{heading}" holds times of day with no date. '
            "Name the column of dates with --date.",
            place=table.grid.place(),
        )
    clocks = pc.utf8_trim_whitespace(table.columns[heading])
    codes, spellings = table.distinct(date)
    days = pa.array(map(_date_alone, spellings.to_pylist()), TEXT).take(codes)
    dated = pc.binary_join_element_wise(days, clocks, pa.scalar(" ", TEXT))
    return pc.if_else(pc.match_substring_regex(clocks, CLOCK, ignore_case=True), dated, clocks)


def _date_alone(cell: str) -> str:
    """A date without a time of midnight, and spelt out if it is a spreadsheet's day number."""
    if serial := re.fullmatch(r"\s*([3-5]\d{4})([.,]0+)?\s*", cell):
        return str(_EPOCH.date() + datetime.timedelta(int(serial[1]) - _EXCEL_DAYS_TO_EPOCH))
    return re.sub(r"[ T]0?0:00(:00(\.0+)?)?$", "", cell.strip())


def _from_numbers(
    table: Table, headings: Sequence[str], options: ReadOptions, has_lengths: bool
) -> list[Times]:
    """Times given as Unix times, spreadsheet day numbers or a plain count."""
    # Beside a column of lengths, the user's unit is theirs, and dates are still recognised.
    stated = None if has_lengths else options.time_unit
    values = np.concatenate([read_numbers(table, each, options) for each in headings])
    valid = np.isfinite(values)
    low, middle, high = np.quantile(values[valid], [0.02, 0.5, 0.98]) if valid.any() else (0, 0, 0)
    unit = SECONDS_IN[options.time_unit or "s"] * SECOND
    offset, calendar = np.nan, True
    # Whole numbers in the range of day numbers are as likely to count rounds or seconds.
    like_days = (values[valid] % 1).any() or "date" in headings[0].lower() or stated == "d"
    if low > 1e8 and not stated:
        unit = SECOND / 1000 ** np.floor(np.log10(middle / 1e8) / 3)
        meaning, offset = "Unix times", 0
    elif low * unit > 1e8 * SECOND and stated in ("s", "ms"):
        meaning, offset = "", 0
    elif 30_000 < low <= high < 60_000 and like_days and stated in (None, "d"):
        values, unit = np.round((values - _EXCEL_DAYS_TO_EPOCH) * 86_400_000), 1000
        meaning = "a spreadsheet's day numbers"
    else:
        meaning, calendar = "seconds", False
    if not options.time_unit:
        warnings.warn(
            f'{table.grid.place()}: the times in "{headings[0]}" are plain numbers, and were read '
            f"as {meaning}. If they count something else, give --time-unit.",
            TeamsimWarning,
            stacklevel=2,
        )
    valid &= np.abs(values) < 1000 * 365 * DAY / unit
    micros = np.round(np.where(valid, values, 0) * unit).astype(np.int64)
    if calendar:
        readings = Readings(micros, np.full(len(values), offset), valid)
        return _columns(readings, [False] * len(headings), options)
    parts = zip(np.split(micros, len(headings)), np.split(valid, len(headings)), strict=True)
    return [Times(instant, None, instant, readable) for instant, readable in parts]


def _columns(readings: Readings, undated: list[bool], options: ReadOptions) -> list[Times]:
    zoned = ~np.isnan(readings.offset) & readings.valid
    offset = np.where(zoned, readings.offset, 0).astype(np.int64)
    wall = readings.wall
    instant = later = wall - offset
    if options.timezone:
        zone = _zone(options.timezone)
        earlier, second = (wall - _offsets(wall, zone, fold) for fold in (0, 1))
        wall = np.where(zoned, instant + _offsets(instant, zone, None), wall)
        later = np.where(zoned, instant, np.maximum(earlier, second))
        instant = np.where(zoned, instant, earlier)
    elif zoned.any() and np.ptp(offset[zoned]) > HOUR:
        # More than summer time explains, so working hours need one zone: the commonest.
        offsets, counts = np.unique(offset[zoned], return_counts=True)
        wall = instant + offsets[counts.argmax()]
    arrays = (np.split(each, len(undated)) for each in (instant, wall, later, readings.valid))
    return [Times(*parts) for parts in zip(*arrays, undated, strict=True)]


def _zone(name: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggest(name, sorted(zoneinfo.available_timezones()))
        raise InputError(f'--timezone: no zone is called "{name}". {hint}') from None


def _offsets(times: np.ndarray, zone: zoneinfo.ZoneInfo, fold: int | None) -> np.ndarray:
    """The zone's offset at local times, or at UTC times if `fold` is None."""
    quarters, index = np.unique(times // _QUARTER_HOUR, return_inverse=True)
    offsets = []
    for quarter in quarters.tolist():
        moment = _EPOCH + datetime.timedelta(microseconds=quarter * _QUARTER_HOUR)
        if fold is None:
            moment = moment.replace(tzinfo=datetime.UTC).astimezone(zone)
        else:
            moment = moment.replace(tzinfo=zone, fold=fold)
        offsets.append(round((moment.utcoffset() or datetime.timedelta()).total_seconds()))
    return np.array(offsets, np.int64)[index] * SECOND
