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
    # In "hours per day", "hours/day" and "hour(s)", the second unit is none.
    text = re.sub(r"\b(per|pro|par|por) +\w+", "", text.replace("_", " "))
    text = re.sub(r"\b(\w+)( ?/ ?\w+|\(s\))", lambda m: m[1] if unit_called(m[1]) else m[0], text)
    # A letter or two are a unit only at the end, or in brackets: "worker's time" names none.
    words = re.findall(r"\w{3,}|\w+(?=\W*$|[. ]*[)\]])", text)
    return next(filter(None, map(unit_called, reversed(words))), None)
