"""What-if studies: variants of a scenario, compared on the same random numbers."""

from .folder import is_study_folder, open_study, run_folder_of
from .results import StudyResult
from .studying import study

__all__ = ["StudyResult", "is_study_folder", "open_study", "run_folder_of", "study"]
