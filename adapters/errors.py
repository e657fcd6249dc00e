"""The errors a user can cause, and the wording they share."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

_MOST_LISTED = 12


class InputError(ValueError):
    """The description of a problem is wrong. The message names the place and the cause."""


class NotApplicable(InputError):
    """The method does not apply to this kind of event."""


class ModelError(RuntimeError):
    """A model or limit state raised, or gave no number. `point` holds the inputs, when they are known."""

    def __init__(self, message: str, point: Mapping[str, float] | None = None) -> None:
        self.point = dict(point or {})
        self.cause = message
        where = ", ".join(f"{name} = {value:.8g}" for name, value in self.point.items())
        super().__init__(f"{message}\n  at {where}" if where else message)

    def __reduce__(self) -> tuple[type, tuple[str, dict[str, float]]]:
        return type(self), (self.cause, self.point)


class Raised(ModelError):
    """A user's Python function raised an exception at `point`."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Word an unknown name, with the nearest known one or else a short list of them."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    close = get_close_matches(name.casefold()[:100], by_folded, n=1)
    if close:
        return f"unknown {kind} {name!r}; did you mean {by_folded[close[0]]!r}?"
    if not names:
        return f"unknown {kind} {name!r}; none is defined"
    more = ", ..." if len(names) > _MOST_LISTED else ""
    return f"unknown {kind} {name!r}; choose from {', '.join(names[:_MOST_LISTED])}{more}"
