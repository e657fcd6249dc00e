"""A study's results for a terminal: the answer first, then what qualifies it."""

from collections import defaultdict

from ...adapters.result import Result, governing
from ..results import StudyResults
from .further_tables import show_sections
from .terminal import Screen, probability

_INTERVAL = "95 % interval"


def show_results(outcome: StudyResults) -> None:
    screen = Screen()
    screen.heading(outcome.title + ("" if outcome.complete else " (incomplete)"))
    if outcome.design is None:
        _show_rows(screen, outcome)
    show_sections(screen, outcome)


def _show_rows(screen: Screen, outcome: StudyResults) -> None:
    screen.gap()
    header = ["event", "method", "Pf", "beta", _INTERVAL, "points", "status"]
    rows = [[r.event, r.method, *figures(r), f"{r.evaluations:,}", r.status] for r in outcome.results]
    screen.table(header, rows, figures=["Pf", "beta", "points"], wraps=["event"])
    _show_remarks(screen, outcome)


def figures(result: Result) -> list[str]:
    """Pf, β and the interval, as text."""
    interval = " to ".join(map(probability, result.interval or ())) or "-"
    return [probability(result.pf), "-" if result.beta is None else f"{result.beta:.3f}", interval]


def _show_remarks(screen: Screen, outcome: StudyResults) -> None:
    # A note that several rows share is given once, and those of doubtful rows come first.
    rows: defaultdict[tuple[str, str], list[Result]] = defaultdict(list)
    for result in sorted(outcome.results, key=lambda r: ("failed", "warning", "ok").index(r.status)):
        for note in result.notes:
            rows[result.status, note].append(result)
    remarks = [
        (("" if status == "ok" else f"{status}, ") + _names(results, outcome) + ":", note, status)
        for (status, note), results in rows.items()
    ]
    modes = {r.event: r for r in reversed(outcome.results) if governing(r)}
    remarks += [
        (f"{_names([r], outcome)}:", f"governed by {governing(r)}.", "") for r in reversed(modes.values())
    ]
    remarks += [(f"{name}:", f"{fit}.", "") for name, fit in outcome.fits.items()]
    if remarks:
        screen.gap()
    for lead, text, status in remarks:
        screen.paragraph(lead, text, status)


def _names(results: list[Result], outcome: StudyResults) -> str:
    if len(results) == len(outcome.results) > 1:
        return "all rows"
    several = len({r.method for r in outcome.results}) > 1
    names = [f"{r.event} ({r.method})" if several else r.event for r in results]
    return ", ".join(names)
