"""Study files, their results, and the published studies."""

from typing import TYPE_CHECKING

from ..adapters.lazy import lazy_exports

if TYPE_CHECKING:
    from .designing import design_study
    from .fitting import Fit, fit, fit_column
    from .journal import Journal
    from .published import reproduce
    from .results import StudyResults, load_results
    from .running import run_study
    from .study import Study, load_study

__all__ = [
    "Fit",
    "Journal",
    "Study",
    "StudyResults",
    "design_study",
    "fit",
    "fit_column",
    "load_results",
    "load_study",
    "reproduce",
    "run_study",
]

# Each is imported on first use, so that `relistruct --help` loads none of them.
_MODULES = {
    "designing": ("design_study",),
    "fitting": ("Fit", "fit", "fit_column"),
    "journal": ("Journal",),
    "published": ("reproduce",),
    "results": ("StudyResults", "load_results"),
    "running": ("run_study",),
    "study": ("Study", "load_study"),
}
__getattr__, __dir__ = lazy_exports(__name__, _MODULES)
