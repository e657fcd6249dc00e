"""The report of a study's results."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..plots.gallery import result_drawings
from .answers import Answers
from .inputs import inputs, provenance
from .page import render, write_page
from .tables import design_point_table, mode_table, numbered

if TYPE_CHECKING:
    from ...adapters.result import Result
    from ..results import StudyResults
    from ..study import Study


def write_run_report(folder: Path, study: Study, outcome: StudyResults) -> None:
    context = study_context(study, outcome.results) | {
        "outcome": outcome,
        "provenance": provenance(study, "run", outcome.seed, outcome.results),
    }
    write_page(folder, "run.html", context, result_drawings(study, outcome.results))


def study_context(study: Study, results: Sequence[Result]) -> dict[str, Any]:
    """What the sections on a study's inputs and results read."""
    answers = Answers.of(results)
    return _results_context(results) | {
        "answers": answers,
        "file_name": study.path.name,
        "inputs": inputs(study),
        "design_points": [
            design_point_table(a.located, study.problem) for a in answers.in_words if a.located
        ],
        "modes": [mode_table(answer.ranked) for answer in answers.in_words if answer.ranked],
    }


def notebook_html(outcome: StudyResults) -> str:
    """The method table and its notes, in the notebook's own style."""
    return render("notebook.html", _results_context(outcome.results) | {"outcome": outcome})


def _results_context(results: Sequence[Result]) -> dict[str, Any]:
    return {"results": results, "notes": numbered(note for result in results for note in result.notes)}
