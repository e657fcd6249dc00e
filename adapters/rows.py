"""What the tables of sweeps, sensitivity, risk and design share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from scipy.special import ndtr, ndtri

from .errors import InputError
from .variables import finite

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]

_NOT_FLOAT = frozenset(
    "constant event method status governing notes direction variable role mode basis evaluations "  # noqa: SIM905
    "each_mode met".split()
)
_HIGHEST_TARGET = 30.0


def frame(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> "pd.DataFrame":
    """The rows as a table, with NaN where there is no number."""
    import pandas as pd

    table = pd.DataFrame([[row.get(column) for column in columns] for row in rows], columns=list(columns))
    return table.astype({column: float for column in columns if column not in _NOT_FLOAT})


def target_of(beta: float | None, pf: float | None) -> tuple[float, float]:
    """A target as β and as Pf, from either."""
    if (beta is None) == (pf is None):
        raise InputError("give the target either as beta or as pf")
    if pf is not None:
        if not 0 < finite(pf, "the target pf") < 1:
            raise InputError(f"the target pf must lie between 0 and 1, not {pf:g}")
        beta = -ndtri(pf)
    index = finite(beta, "the target beta")
    if abs(index) > _HIGHEST_TARGET:
        raise InputError(f"a target of beta = {index:g} is beyond the limit of {_HIGHEST_TARGET:g}")
    return index + 0.0, float(ndtr(-index) if pf is None else pf)
