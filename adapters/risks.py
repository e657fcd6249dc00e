"""Risk = Pf × consequence, ranked by event."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from .analysis import _require_problem, analyze
from .errors import InputError
from .problem import Problem
from .result import Result
from .rows import Row, frame
from .settings import Options

if TYPE_CHECKING:
    import pandas as pd

RISK_COLUMNS = ("event", "method", "status", "pf", "consequence", "risk", "risk_low", "risk_high", "notes")


def risk(problem: Problem, method: str = "auto", **options: Unpack[Options]) -> "pd.DataFrame":
    """A row for each event in the problem's `consequences`, the greatest risk first.

    The risk has the consequence's unit, over the period that Pf refers to; `risk_low` and `risk_high` follow
    from Pf's interval. Events may overlap, so the risks are not summed. The options are those of `analyze`.
    """
    _require_problem(problem)
    if not problem.consequences:
        raise InputError(
            "there are no consequences: give what each event costs, as consequences={'burst': 2e6}"
        )
    results = [analyze(problem, method, event=event, **options) for event in problem.consequences]
    return frame(RISK_COLUMNS, risk_rows(problem, results))


def most_trusted(results: Iterable[Result]) -> dict[str, Result]:
    """Each event's result: a sound one before a doubtful one, then one with a sampling error, then the first."""
    ranked = sorted(results, key=lambda r: (("ok", "warning", "failed").index(r.status), r.cov is None))
    return {result.event: result for result in reversed(ranked)}


def risk_rows(problem: Problem, results: Iterable[Result]) -> list[Row]:
    chosen, rows = most_trusted(results), []
    for event, consequence in problem.consequences.items():
        if result := chosen.get(event):
            probabilities = (result.pf, *(result.interval or (None, None)))
            risks = [None if pf is None else pf * consequence for pf in probabilities]
            cells = (
                event,
                result.method,
                result.status,
                result.pf,
                consequence,
                *risks,
                " ".join(result.notes),
            )
            rows.append(dict(zip(RISK_COLUMNS, cells, strict=True)))
    # An unknown risk may be the greatest, so it leads.
    return sorted(
        rows, key=lambda row: (row["risk"] is not None, -(row["risk"] or 0), -(row["risk_high"] or 0))
    )
