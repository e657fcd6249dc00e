"""A variable with another mean or standard deviation, as if those had been typed in its place."""

import copy
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import openturns as ot

from .correlation import copula_correlation
from .marginal import Marginal
from .model import Array
from .problem import Problem
from .result import FrozenDict
from .variables import FAMILIES, _truncated

# By OpenTURNS' and scipy's names. Shifting and scaling would take any other of our families to itself.
_KNOWN = {
    **dict.fromkeys(("Normal", "norm"), "normal"),
    **dict.fromkeys(("Gumbel", "gumbel_r"), "gumbel"),
    **dict.fromkeys(("LogNormal", "lognorm"), "lognormal"),
    **dict.fromkeys(("WeibullMin", "weibull_min"), "weibull"),
    **dict.fromkeys(("Frechet", "invweibull"), "frechet"),
    **dict.fromkeys(("Gamma", "gamma"), "gamma"),
    **dict.fromkeys(("Beta", "beta"), "beta"),
    **dict.fromkeys(("Exponential", "expon"), "exponential"),
    **dict.fromkeys(("Rayleigh", "rayleigh"), "rayleigh"),
}
_BY_MEAN_ALONE = ("exponential", "rayleigh")
_UNBOUNDED = ("normal", "gumbel")


class _Affine(Marginal):
    """shift + scale·X, with a scale above 0."""

    def __init__(self, base: Marginal, shift: float, scale: float) -> None:
        self._base, self._shift, self._scale = base, shift, scale
        self.family = "affine"

    @property
    def native(self) -> ot.Distribution:
        return self._base.native * self._scale + self._shift

    @property
    def continuous(self) -> bool:
        return self._base.continuous

    def moments(self) -> tuple[float, float]:
        mean, std = self._base.moments()
        return self._shift + self._scale * mean, self._scale * std

    def value(self, z: Array) -> Array:
        return self._shift + self._scale * self._base.value(z)

    def score(self, x: float) -> float:
        return self._base.score((x - self._shift) / self._scale)


class Stated:
    """A variable's `mean` and `std`, and the same variable with others.

    A family that we know is rebuilt, keeping its bounds; of a truncated variable, the two are the parent's.
    Any other distribution is shifted and scaled. With `tied`, the family has no separate standard deviation.
    """

    def __init__(self, marginal: Marginal) -> None:
        self._cut: Callable[[ot.Distribution], ot.Distribution] | None = None
        if marginal.family == "TruncatedDistribution":
            truncated = marginal.native.getImplementation()
            box = truncated.getBounds()
            lower = box.getLowerBound()[0] if box.getFiniteLowerBound()[0] else None
            upper = box.getUpperBound()[0] if box.getFiniteUpperBound()[0] else None
            marginal = Marginal(truncated.getDistribution())
            self._cut = partial(_truncated, lower=lower, upper=upper)
        self._parent = marginal
        self.mean, self.std = marginal.moments()
        scipy_name = getattr(getattr(marginal._scipy, "dist", None), "name", None)
        self._family = _KNOWN.get(scipy_name or marginal.family)
        self.tied = self._family in _BY_MEAN_ALONE
        self.exists = bool(np.isfinite([self.mean, self.std]).all())
        self.keeps_shape = self._cut is None and self._family in (None, *_UNBOUNDED, *_BY_MEAN_ALONE)

    def at(self, mean: float, std: float) -> Marginal:
        changed = self._parent_at(mean, std)
        return changed if self._cut is None else Marginal(self._cut(changed.native))

    def _parent_at(self, mean: float, std: float) -> Marginal:
        if self._family is None:
            return _Affine(self._parent, mean - self.mean * std / self.std, std / self.std)
        build = FAMILIES[self._family]
        if self._family in _UNBOUNDED:
            return Marginal(build(mean, std))
        start, end = self._support()
        if self._family == "beta":
            return Marginal(build(mean, std, lower=start, upper=end))
        from_zero = Marginal(build(mean - start) if self.tied else build(mean - start, std))
        return _Affine(from_zero, start, 1.0) if start else from_zero

    def _support(self) -> tuple[float, float]:
        if self._parent._scipy is not None:
            return self._parent._scipy.support()
        box = self._parent.native.getRange()
        return box.getLowerBound()[0], box.getUpperBound()[0]


def with_marginals(problem: Problem, marginals: Mapping[str, Marginal]) -> Problem:
    """The problem with other distributions, the correlations as given, and its model wherever that runs."""
    if not marginals:
        return problem
    changed = copy.copy(problem)
    changed._marginals = {**problem._marginals, **marginals}
    changed._native_vector = []
    changed.variables = FrozenDict({**problem.variables, **{n: m.native for n, m in marginals.items()}})
    if any(c.pearson and marginals.keys() & {c.first, c.second} for c in problem.correlations):
        changed._copula = copula_correlation(changed._marginals, problem.constants, problem.correlations)
    return changed


def mean_point(problem: Problem) -> dict[str, float]:
    """Each constant, and each variable's mean or, where it has none, its median."""
    point = dict(problem.constants)
    for name, marginal in problem._marginals.items():
        mean = marginal.moments()[0]
        point[name] = mean if np.isfinite(mean) else float(marginal.value(np.zeros(1))[0])
    return point
