"""Published beside computed figures, for a terminal."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from ..published.rows import VERDICTS
from .terminal import Screen, number

_FIGURES = ("published", "computed", "check")


def show_published(rows: Sequence[Mapping[str, Any]]) -> None:
    """A table per study, in which each case has a line of its own; the notes are numbered below it."""
    screen = Screen()
    for study, group in groupby(rows, lambda row: row["study"]):
        _show_study(screen, study, list(group))
        screen.gap()
    counts = Counter(row["verdict"] for row in rows)
    screen.heading(f"{len(rows)} figures: " + ", ".join(f"{v} {counts[v]}" for v in VERDICTS if counts[v]))


def _show_study(screen: Screen, study: str, rows: Sequence[Mapping[str, Any]]) -> None:
    figures = [key for key in _FIGURES if not all(math.isnan(row[key]) for row in rows)]
    notes = {note: i for i, note in enumerate(dict.fromkeys(row["note"] for row in rows if row["note"]), 1)}
    lines = []
    for case, group in groupby(rows, lambda row: row["case"]):
        members = list(group)
        sources = "; ".join(dict.fromkeys(row["source"] for row in members if row["source"]))
        lines.append([f"{case} ({sources})" if sources else case, *[""] * (len(figures) + 1)])
        for row in members:
            name = row["quantity"] + (f" ({row['unit']})" if row["unit"] else "")
            verdict = row["verdict"] + (f" [{notes[row['note']]}]" if row["note"] else "")
            lines.append(
                [
                    f"  {name}, {row['method']}".removesuffix(", "),
                    *(number(row[key]) for key in figures),
                    verdict,
                ]
            )
    screen.table([study, *figures, "verdict"], lines, figures, wraps=[study])
    if notes:
        screen.gap()
    for note, index in notes.items():
        screen.paragraph(f"[{index}]", note)
