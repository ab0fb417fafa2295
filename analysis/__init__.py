"""What it means: studies, statistics, log queries, plots and reports."""

from .inspection.diffing import Diff, diff
from .inspection.explaining import Explanation, explain
from .inspection.log import export_log, read_log, stream_log
from .inspection.queries import export_query, query
from .inspection.verifying import Verification, verify
from .report.building import Report, build_report, serve_report
from .studies.folder import open_study
from .studies.results import StudyResult
from .studies.studying import study

__all__ = [
    "Diff",
    "Explanation",
    "Report",
    "StudyResult",
    "Verification",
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
