"""What a probability of failure is made of: the variables' importance, and the modes' shares."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...adapters.ranking import most_trusted
from ...adapters.result import Result
from ..wording import ROLES, percent, role
from .canvas import CAPTION, COLOURS, MUTED, plain
from .panels import Events, Results, event_panels, events_with

_MOST_BARS = 8
_BAR_HEIGHT = 0.22
_ROLE_COLOURS = dict(zip(ROLES, (COLOURS[1], COLOURS[0], COLOURS[3]), strict=True))


def plot_importance(results: Results) -> Figure:
    """Each variable's importance factor, in a panel per event, from its most trusted result that has them."""
    missing = "no result has importance factors: they come from design points, which form and auto find"
    events = events_with(results, lambda r: r.importance, missing)
    figure, panels = _bar_panels(events, lambda result: result.importance)
    roles: set[str] = set()
    for panel, group in panels:
        result = most_trusted(group)
        names = _draw_bars(panel, result, result.importance, "Importance")
        for name, bar in zip(names, panel.patches, strict=False):
            if words := role(result, name):
                bar.set_facecolor(_ROLE_COLOURS[words])
                roles.add(words)
    keys = [Patch(color=colour, label=words) for words, colour in _ROLE_COLOURS.items() if words in roles]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(ROLES), frameon=False)
    figure.set_figheight(figure.get_figheight() + 0.3)
    return figure


def plot_mode_shares(results: Results) -> Figure:
    """Each mode's part in the failures of a system or a vector limit state, in a panel per event."""
    missing = "no result has mode shares: only a system or a vector limit state that fails has them"
    events = events_with(results, mode_shares, missing)
    figure, panels = _bar_panels(events, mode_shares)
    for panel, group in panels:
        result = most_trusted(group)
        _draw_bars(panel, result, mode_shares(result), "Share")
        for bar in panel.patches[: _MOST_BARS - (len(mode_shares(result)) > _MOST_BARS)]:
            bar.set_facecolor(COLOURS[0])
    return figure


def mode_shares(result: Result) -> dict[str, float]:
    """By name; empty if no mode has a share."""
    shares = {part.name: part.share for part in result.components}
    return shares if any(shares.values()) else {}


def _bar_panels(
    events: Events, shares: Callable[[Result], Mapping[str, float]]
) -> tuple[Figure, list[tuple[Any, list[Result]]]]:
    longest = max(len(name) for group in events.values() for name in shares(most_trusted(group)))
    return event_panels(
        events,
        lambda group: _BAR_HEIGHT * min(len(shares(most_trusted(group))), _MOST_BARS),
        columns=3 if longest <= 8 else 2 if longest <= 20 else 1,
    )


def _draw_bars(panel: Any, result: Result, shares: Mapping[str, float], what: str) -> Sequence[str]:
    """Grey bars by falling share, the smallest lumped together. Gives the names of those that stand alone."""
    ranked = sorted(shares, key=lambda name: -shares[name])
    names = ranked if len(ranked) <= _MOST_BARS else ranked[: _MOST_BARS - 1]
    labels, values = (
        [plain(name, 36) for name in names],
        [shares[name] for name in names],
    )
    if rest := ranked[len(names) :]:
        labels.append(f"{len(rest):,} others")
        values.append(sum(shares[name] for name in rest))
    bars = panel.barh(range(len(values)), values, height=0.62, color=MUTED)
    panel.bar_label(bars, [percent(value) for value in values], padding=3, fontsize="small")
    panel.set_yticks(range(len(values)), labels)
    doubt = "" if result.status == "ok" else " (warning)"
    panel.set_xlabel(f"{what}, by {plain(result.method, 20)}{doubt}", loc="left", color=CAPTION)
    panel.set(xlim=(0, 1.35 * max(values)), ylim=(len(values) - 0.45, -0.55), xticks=[])
    panel.spines["bottom"].set_visible(False)
    panel.tick_params(length=0)
    panel.grid(False)
    return names
