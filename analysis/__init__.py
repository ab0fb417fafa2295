"""What it means: studies, statistics, log queries, plots and reports."""

from .inspection.diffing import diff
from .inspection.explaining import explain
from .inspection.log import export_log, read_log, stream_log
from .inspection.queries import export_query, query
from .inspection.verifying import verify
from .report.building import build_report, serve_report
from .studies import StudyResult, open_study, study

__all__ = [
    "StudyResult",
    "build_report",
    "diff",
    "explain",
    "export_log",
    "export_query",
    "open_study",
    "query",
    "read_log",
    "serve_report",
    "stream_log",
    "study",
    "verify",
]
