"""One variable's map from a standard normal score z to its own value, accurate in both tails."""

from typing import Any

import numpy as np
import openturns as ot
from scipy.special import log_ndtr, ndtr, ndtri

from .errors import InputError
from .model import Array
from .variables import finite

_FARTHEST = 37.0  # Φ(−z) underflows soon after.
_SAFE = 8.0  # Some quantile functions give infinity beyond 1 − Φ(z) = 1e-16.


class Marginal:
    """A one-dimensional OpenTURNS distribution, or a frozen scipy one."""

    def __init__(self, distribution: Any) -> None:
        self._scipy = distribution if hasattr(distribution, "ppf") else None
        self._native = ot.Distribution(distribution) if self._scipy is None else None
        self.family = self._native.getImplementation().getClassName() if self._native else "scipy"
        self._parameters = tuple(self._native.getParameter()) if self.family in _CLOSED_FORMS else ()  # type: ignore[union-attr]

    @property
    def native(self) -> ot.Distribution:
        """The OpenTURNS distribution."""
        return self._native if self._native is not None else ot.Distribution(ot.SciPyDistribution(self._scipy))

    @property
    def continuous(self) -> bool:
        return hasattr(self._scipy, "pdf") if self._scipy is not None else self.native.isContinuous()

    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation; NaN or infinity where they do not exist."""
        if self._scipy is not None:
            return float(self._scipy.mean()), float(self._scipy.std())
        try:
            return self.native.getMean()[0], self.native.getStandardDeviation()[0]
        except (RuntimeError, TypeError, ValueError):
            return np.nan, np.nan

    def value(self, z: Array) -> Array:
        """The quantiles at probabilities Φ(z)."""
        if self._parameters:
            with np.errstate(over="ignore", divide="ignore"):
                return _CLOSED_FORMS[self.family](z, *self._parameters)
        x = self._quantile(np.clip(z, -_FARTHEST, _FARTHEST))
        lost = ~np.isfinite(x)
        if lost.any():
            x[lost] = self._quantile(np.clip(z[lost], -_SAFE, _SAFE))
        return x

    def score(self, x: float) -> float:
        """The standard normal score of one value."""
        if self._scipy is not None:
            below, above = self._scipy.cdf(x), self._scipy.sf(x)
        else:
            below, above = self.native.computeCDF(x), self.native.computeComplementaryCDF(x)
        return float(ndtri(below) if below < above else -ndtri(above))

    def _quantile(self, z: Array) -> Array:
        # Each half goes through its own tail, because Φ(z) rounds to 1.
        x = np.empty(len(z))
        for half, upper in ((z <= 0, False), (z > 0, True)):
            p = ndtr(-np.abs(z[half]))
            if self._scipy is not None:
                with np.errstate(all="ignore"):
                    x[half] = self._scipy.isf(p) if upper else self._scipy.ppf(p)
            elif len(p):
                x[half] = np.ravel(self.native.computeQuantile(p, upper))
        return x


# These skip Φ and its inverse, which cost far more than most limit states. Parameters in OpenTURNS' order.
_CLOSED_FORMS: dict[str, Any] = {
    "Normal": lambda z, mean, std: mean + std * z,
    "LogNormal": lambda z, mu, sigma, start: start + np.exp(mu + sigma * z),
    "Uniform": lambda z, lower, upper: np.where(
        z < 0, lower + (upper - lower) * ndtr(z), upper - (upper - lower) * ndtr(-z)
    ),
    "Gumbel": lambda z, scale, mode: mode - scale * np.log(-log_ndtr(np.minimum(z, _FARTHEST))),
    "WeibullMin": lambda z, scale, shape, start: start + scale * (-log_ndtr(-z)) ** (1 / shape),
    "Frechet": lambda z, scale, shape, start: start + scale * (-log_ndtr(z)) ** (-1 / shape),
}


def as_variable(given: Any) -> Marginal | float:
    """A random variable or a constant, from whatever the user gave. Whole numbers stay whole."""
    if isinstance(given, int | np.integer) and not isinstance(given, bool):
        return int(given)
    if isinstance(given, float | np.floating):
        return finite(given, "a constant")
    if isinstance(given, ot.PythonDistribution):
        given = ot.Distribution(given)
    if isinstance(given, ot.Distribution | ot.DistributionImplementation):
        if given.getDimension() != 1:
            raise InputError("give one distribution per variable, and their dependence as correlations")
    elif hasattr(given, "ppf") and callable(given):
        raise InputError("freeze the scipy distribution by calling it with its parameters")
    elif hasattr(given, "icdf") and hasattr(given, "iccdf"):
        given = _Frozen(given)
    elif not hasattr(given, "ppf"):
        raise InputError(f"give a number, or an OpenTURNS or scipy distribution, not {given!r}")
    marginal = Marginal(given)
    if marginal.family == "Dirac":
        return marginal.moments()[0]
    scores = np.array([-2.0, 0.0, 2.0])
    values = marginal.value(scores)
    if not np.isfinite(values).all():
        raise InputError("the distribution's parameters are not valid")
    # OpenTURNS solves some quantiles to an absolute tolerance, which tiny units defeat.
    if marginal.continuous and not np.allclose([marginal.score(x) for x in values], scores, atol=1e-3):
        raise InputError("the distribution's quantiles cannot be computed accurately; check its parameters and unit")
    return marginal


class _Frozen:
    """One of scipy's newer random variables (`stats.Normal(...)`) under the names of the frozen ones."""

    def __init__(self, variable: Any) -> None:
        self.ppf, self.isf, self.cdf, self.sf = variable.icdf, variable.iccdf, variable.cdf, variable.ccdf
        self.mean, self.std = variable.mean, variable.standard_deviation
        if np.isfinite(variable.pdf(variable.median())):
            self.pdf = variable.pdf
