"""Numbers and names as they are shown to people."""

from __future__ import annotations


def figure(value: float | None) -> str:
    """A number to about four figures, with no exponent in the usual range."""
    if value is None:
        return ""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value + 0:.4g}"


def printable(text: str) -> str:
    """Names are users' text, and must not move a terminal's cursor."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
