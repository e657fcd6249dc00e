"""Limit states, most in standard normal variables u0, u1, ..., with exact failure probabilities."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

from relistruct.adapters import FunctionModel, Problem, lognormal, normal, uniform


def _standard(count, limit_states, **more):
    named = limit_states if isinstance(limit_states, dict) else {"g": limit_states}
    return Problem({f"u{i}": normal(0, std=1) for i in range(count)}, named, **more)


def _over(function, distribution=stats.norm, low=-12, high=12):
    nodes = np.linspace(low, high, 24_001)
    return integrate.simpson(distribution.pdf(nodes) * function(nodes), x=nodes)


def _squares(first, last):
    return "(" + " + ".join(f"u{i}^2" for i in range(first, last)) + ")"


_SHAPES = {
    "plane": (3, "4 - (u0 + u1 + u2)/sqrt(3)", ndtr(-4)),
    "very rare": (10, "7 - (u0 + u3 + u9)/sqrt(3)", ndtr(-7)),
    "200 variables": (200, "4 - (" + "+".join(f"u{i}" for i in range(200)) + ")/sqrt(200)", ndtr(-4)),
    "plateau": (1, "min(1, 4 - u0)", ndtr(-4)),
    "flat at the mean": (2, "9 - u0^2 - u1^2", np.exp(-4.5)),
    "sharp paraboloid": (5, "3.5 - u0 + " + _squares(1, 5), 2.81017e-6),
    "opposite regions": (2, "3 - u0*u1", 2 * _over(lambda v: ndtr(-3 / v), low=1e-3)),
    "two regions": (3, "min(3.5 - u0, 3.6 + u1)", 1 - ndtr(3.5) * ndtr(3.6)),
    "hidden region": (3, "min(5 - u0, 10*(3.5 + u1))", 1 - ndtr(3.5) * ndtr(5)),
    "bent to the mean": (2, "3 - u0 - 0.2*u1^2", _over(lambda v: ndtr(0.2 * v**2 - 3))),
    "narrow wedge": (2, "3 - u0 + 20*abs(u1)", 2 * _over(lambda v: ndtr(-3 - 20 * v), low=0, high=1)),
    "island": (2, "(u0 - 3)^2 + (u1 - 1)^2 - 0.25", stats.ncx2.cdf(0.25, 2, 10)),
    "safe island": (2, "0.25 - (u0 - 1)^2 - u1^2", stats.ncx2.sf(0.25, 2, 1)),
    "small core": (5, _squares(0, 5) + " - 0.1", stats.chi2.cdf(0.1, 5)),
    "pass or fail": (2, "where(u0 + u1 > 5, -1, 1)", ndtr(-5 / np.sqrt(2))),
    "infinite region": (
        2,
        lambda u0, u1: np.where(u1 < -2.5, -np.inf, 3.7 - u0),
        1 - ndtr(2.5) * ndtr(3.7),
    ),
    "mean fails, rarely": (
        40,
        f"0.3*{_squares(1, 40)} - u0 - 3",
        _over(lambda r: ndtr(3 - 0.3 * r), stats.chi2(39), 0, 120),
    ),
}

_HARD_CASES = {
    "tiny": ({"x": lognormal(1, std=0.1), "y": lognormal(1, std=0.1)}, "1e-6*(x*y - 0.6)", ndtr(-3.55055)),
    "units": (
        {"E": lognormal(2.1e11, cov=0.1), "d": lognormal(650e-12, cov=0.1)},
        "E*d - 81.9",
        ndtr(-3.55055),
    ),
    "constants": (
        {"t": normal(0.156, std=0.003666), "d": normal(0.063, std=0.0276486), "k": 1, "z": uniform(0, 1)},
        "t - k*d",
        4.27328e-4,
    ),
    "mean fails": ({"x": uniform(0, 1)}, "x - 0.8", 0.8),
    "certain": ({"u": normal(0, std=1)}, "u - 5000", 1.0),
}


@pytest.fixture(params=_HARD_CASES)
def hard_case(request):
    variables, rule, exact = _HARD_CASES[request.param]
    return Problem(variables, {"g": rule}), exact


@pytest.fixture
def standard():
    return _standard


@pytest.fixture
def over():
    return _over


@pytest.fixture
def shape():
    def make(name):
        count, rule, exact = _SHAPES[name]
        return _standard(count, rule), exact

    return make


@pytest.fixture(params=_SHAPES)
def any_shape(request, shape):
    return shape(request.param)


@pytest.fixture
def counted():
    """A curved limit state, and the sizes of the blocks on which its model ran."""
    seen = []

    def model(u0, u1):
        seen.append(np.size(u0))
        return {"margin": 2.8 - u0 + 0.1 * u1**2}

    return _standard(2, "margin", model=FunctionModel(model, vectorized=True)), seen
