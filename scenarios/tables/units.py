"""Units of time, as headings and cells name them."""

from __future__ import annotations

import re
import unicodedata

SECONDS_IN = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "d": 86400}
_WORDS = {
    "ms": "ms|millis|milliseconds?",
    "s": "s|secs?|seconds?|secondes?|sek|sekunden?",
    "min": "m|mins?|minut(es?|en|os|i)",
    "h": "h|hrs?|hours?|heures?|std|stunden?|horas?",
    "d": "d|days?|tage?|jours?",
}


def unit_called(word: str) -> str | None:
    """The key of SECONDS_IN that a word in lower case means."""
    return next((unit for unit, words in _WORDS.items() if re.fullmatch(words, word)), None)


def unit_in(heading: str) -> str | None:
    """The unit in `Duration (min)`, `durationMin` or `Hours worked`. That of `h:mm` is hours."""
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading)).lower()
    if clock := re.search(r"\b(h|m|std)[a-z]*:[ms][a-z]*(:s)?", text):
        return None if clock[2] else "min" if clock[1] == "m" else "h"
    words = re.findall(r"[^\W_]+", text)
    # A single letter is a unit only at the end: "worker's time" names none.
    units = [unit_called(word) for word in words if len(word) > 2 or word == words[-1]]
    return next(filter(None, reversed(units)), None)
