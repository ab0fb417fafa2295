"""What a user can say about a work log."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...models.errors import InputError, suggest

SECONDS_IN = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "d": 86400}
_CHOICES = {
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "time_unit": tuple(SECONDS_IN),
}


@dataclass(frozen=True)
class ReadOptions:
    """Each is None, or empty, where the log should speak for itself."""

    columns: Mapping[str, str] = field(default_factory=dict)  # by role
    sheet: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    timezone: str | None = None
    time_unit: str | None = None
    drop_repeats: bool = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                option = name.replace("_", "-")
                raise InputError(f'--{option} cannot be "{value}". {suggest(value, choices)}')
