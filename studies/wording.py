"""Words that the plots and the report share."""

from ..adapters.result import Result

ROLES = ("fails when high", "fails when low", "fails either way")

_NO_INFLUENCE = 1e-6
_MINOR_SIDE = 0.1


def percent(fraction: float) -> str:
    """A share, which reads 0 % or 100 % only when it is that."""
    if 0 < fraction < 0.001:
        return "< 0.1 %"
    if 0.999 < fraction < 1 - 1e-9:
        return "> 99.9 %"
    return (
        f"{100 * fraction:.1f} %"
        if 0 < fraction < 0.0995 or 0.99 < fraction <= 0.999
        else f"{100 * fraction:.0f} %"
    )


def role(result: Result, variable: str) -> str:
    """One of `ROLES`, by the signs of the variable's α at the design points; empty if it has no influence."""
    parts = [
        point.share * point.alpha[variable] * abs(point.alpha[variable]) for point in result.design_points
    ]
    high, total = sum(part for part in parts if part > 0), sum(map(abs, parts))
    if total < _NO_INFLUENCE:
        return ""
    return (
        ROLES[0] if high > (1 - _MINOR_SIDE) * total else ROLES[1] if high < _MINOR_SIDE * total else ROLES[2]
    )
