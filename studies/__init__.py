"""Study files, their results, and the published studies."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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
    "fit",
    "fit_column",
    "load_results",
    "load_study",
    "reproduce",
    "run_study",
]

# Each is imported on first use, so that `relistruct --help` loads none of them.
_MODULES = {
    "fitting": ("Fit", "fit", "fit_column"),
    "journal": ("Journal",),
    "published": ("reproduce",),
    "results": ("StudyResults", "load_results"),
    "running": ("run_study",),
    "study": ("Study", "load_study"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
