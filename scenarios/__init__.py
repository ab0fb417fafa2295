"""Where teams come from: files, spreadsheets, work logs and the shipped scenarios."""

from .loading import load, shipped
from .templates import new

__all__ = ["load", "new", "shipped"]
