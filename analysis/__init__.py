"""What it means: studies, statistics, log queries, plots and reports."""

from .inspection.log import export_log, read_log, stream_log

__all__ = [
    "export_log",
    "read_log",
    "stream_log",
]
