"""What it means: studies, statistics, log queries, plots and reports."""

from .inspection.log import export_log, read_log, stream_log
from .studies import StudyResult, open_study, study

__all__ = [
    "StudyResult",
    "export_log",
    "open_study",
    "read_log",
    "stream_log",
    "study",
]
