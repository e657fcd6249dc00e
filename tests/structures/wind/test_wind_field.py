import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from relistruct.adapters import InputError
from relistruct.structures.wind import (
    Climate,
    Site,
    admittance,
    characteristic_speed,
    drag_coefficient,
    root_coherence,
    vortex_parameters,
)


def test_profiles():
    assert Site("V").mean_speed(100, 8) == pytest.approx(8 * 10**0.31)
    logarithmic = Site("IV", profile="logarithmic", displacement=5)
    assert logarithmic.mean_speed([10, 30], 8) == pytest.approx([8, 16])
    assert logarithmic.mean_speed(0) > 0
    assert characteristic_speed(40, 1.1, 0.9, 0.95) == pytest.approx(37.62)


@pytest.mark.parametrize("spectrum", ["von_karman", "davenport"])
def test_a_gust_spectrum_integrates_to_the_variance(spectrum):
    site = Site("III", spectrum=spectrum)
    variance = quad(lambda x: math.exp(x) * site.gust_spectrum(math.exp(x), 40, 12), -25, 25, limit=200)[0]
    assert variance == pytest.approx(2.58**2 * 0.013 * 12**2, rel=1e-3)


def test_coherence_and_admittance():
    assert root_coherence(0.5, 3, 2.5, 25) == pytest.approx(math.exp(-1))
    assert admittance([0, 20], 10, 2) == pytest.approx([1, 1 / 17])


@pytest.mark.parametrize(
    ("reynolds", "surface", "slenderness", "expected"),
    [
        (1e5, "smooth", 0.5, 0.7),
        (3.5e5, "smooth", math.inf, 1.2),
        (3.85e5, "smooth", math.inf, 0.9),
        (4.2e5, "smooth", 0.5, 0.5),
        (1e7, "smooth", math.inf, 0.6),
        (1e7, "rough", 10, 0.9),
        (1e5, "very_rough", 0.5, 0.8),
        (1e7, "very_rough", math.inf, 1.4),
    ],
)
def test_corners_of_the_drag_table(reynolds, surface, slenderness, expected):
    assert drag_coefficient(reynolds, surface, slenderness) == pytest.approx(expected)


def test_vortex_parameters_join_up_at_4_and_25():
    for slenderness, expected in ((4, (0.4 * 0.137, 0.6 * 0.23)), (25, (0.137, 0.23))):
        for side in (0.999, 1.001):
            assert vortex_parameters(side * slenderness) == pytest.approx(expected, rel=0.01)
    assert vortex_parameters(4 * math.e) == pytest.approx((0.73 * 0.137, 0.82 * 0.23))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(0.2, 12), st.floats(1.3, 20))
def test_a_weibull_climate_has_the_laws_moments(scale, shape):
    climate = Climate.weibull(scale, shape)
    for power in (0, 3, 7):
        exact = scale**power * math.gamma(1 + power / shape)
        assert climate.speeds**power @ climate.fractions[:, 0] / exact == pytest.approx(1, abs=3e-3)


def test_a_record_keeps_its_high_moments_and_its_directions():
    rng = np.random.default_rng(0)
    speeds, directions = 7 * rng.weibull(2, 20_000), rng.uniform(0, 360, 20_000)
    directions[speeds > 10] = 355
    climate = Climate.from_record(np.append(speeds, math.nan), np.append(directions, 0), sectors=4)
    sector = np.round(directions / 90) % 4
    for power in (0, 4, 9):
        exact = [np.mean(speeds**power * (sector == k)) for k in range(4)]
        assert climate.speeds**power @ climate.fractions == pytest.approx(exact, rel=0.02)


def test_a_gap_in_direction_is_shared_like_the_rest():
    climate = Climate.from_record([5] * 4, [0, 0, 180, math.nan], sectors=2)
    assert climate.fractions[0] == pytest.approx([2 / 3, 1 / 3])


def test_a_table_is_never_rescaled_but_a_rose_is():
    climate = Climate.from_table([8, 4, 8], [0.1, 0.5, 0.1]).with_rose([0, -90], [30, 10])
    assert climate.directions.tolist() == [0, 270]
    assert climate.fractions == pytest.approx(np.array([[0.375, 0.125], [0.15, 0.05]]))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Climate.from_table([2, 4], [60, 40]), "divide percentages"),
        (lambda: Climate.from_table([2, 4], [1]), "same length"),
        (lambda: Climate.from_record([3, 999]), "at most 120"),
        (lambda: Climate.from_record([math.nan]), "no wind"),
        (lambda: Climate.weibull(6, 2).with_rose([0, 360], [1, 1]), "twice"),
        (lambda: Site("VI"), "terrain"),
    ],
)
def test_impossible_winds(build, message):
    with pytest.raises(InputError, match=message):
        build()
