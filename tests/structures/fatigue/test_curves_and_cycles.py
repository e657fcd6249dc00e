import math
from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from relistruct.adapters import InputError
from relistruct.structures.fatigue import (
    LognormalLife,
    MeanStressRule,
    SNCurve,
    StrainLife,
    count_cycles,
    fit_sn_curve,
    miner_sum,
)

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def by_range(cycles):
    counted = Counter()
    for size, count in zip(cycles.ranges, cycles.counts, strict=True):
        counted[size] += count
    return counted


def test_the_examples_of_astm_e1049():
    assert by_range(count_cycles(ASTM)) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
    assert by_range(count_cycles(ASTM, repeating=True)) == {3: 1, 4: 1, 7: 1, 9: 1}


@pytest.mark.parametrize(
    ("history", "expected"),
    [([], {}), ([1], {}), ([2, 2, 2], {}), ([0, 3], {3: 0.5}), ([0, 1, 1, 5], {5: 0.5})],
)
def test_the_shortest_histories(history, expected):
    assert by_range(count_cycles(history)) == expected


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.integers(-9, 9), min_size=3, max_size=40).filter(lambda h: len(set(h)) > 1))
def test_cycles_cover_the_whole_path_and_repeat_as_the_history_does(history):
    cycles = count_cycles(history)
    assert 2 * cycles.ranges @ cycles.counts == np.abs(np.diff(history)).sum()
    third = Counter(dict(rainflow.count_cycles(history * 3))) - Counter(
        dict(rainflow.count_cycles(history * 2))
    )
    assert by_range(count_cycles(history, repeating=True)) == third


def test_miner_corrects_each_cycle_for_its_own_mean():
    cycles, curve = count_cycles([50e6, 150e6, 50e6]), SNCurve(100e6, 3, measure="range")
    assert 1 / miner_sum(cycles, curve) == pytest.approx(2e6)
    assert 1 / miner_sum(cycles, curve, MeanStressRule("goodman", 400e6)) == pytest.approx(2e6 * 0.75**3)


def test_a_detail_category_has_the_limits_of_en_1993_1_9():
    curve = SNCurve(100e6, 3, measure="range", knee=5e6, second_slope=5, cutoff=1e8)
    lives = curve.endurance(stress_range=[200e6, 73.68e6, 40.48e6, 40.4e6, 0])
    assert lives == pytest.approx([2.5e5, 5e6, 1e8, math.inf, math.inf], rel=2e-3)


def test_amplitude_range_and_constant():
    curve = SNCurve.from_constant(1e12, 3, unit="MPa", measure="amplitude")
    assert curve.endurance(stress_range=200e6) == pytest.approx(1e6)
    assert curve.constant("MPa") == pytest.approx(1e12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"slope": -0.1}, "slope"),
        ({"measure": "peak"}, "measure"),
        ({"knee": 5e6}, "together"),
        ({"knee": 1e6, "second_slope": 5}, "before the point"),
        ({"strength": math.nan}, "strength"),
    ],
)
def test_impossible_curves(changes, message):
    with pytest.raises(InputError, match=message):
        SNCurve(**{"strength": 1e8, "slope": 3, "measure": "range"} | changes)


@pytest.mark.parametrize(
    ("name", "factor"), [("goodman", 0.4), ("soderberg", 0.4), ("gerber", 0.64), ("elliptic", 0.8)]
)
def test_mean_stress_rules(name, factor):
    rule = MeanStressRule(name, 500e6)
    assert rule.factor([-1e8, 0, 300e6]) == pytest.approx([1, 1, factor])
    with pytest.raises(InputError, match="reaches the strength"):
        rule.factor(500e6)


def test_strain_life_round_trip():
    curve, cycles = StrainLife(200e9, 900e6, -0.1, 0.3, -0.5), np.geomspace(0.5, 1e12, 30)
    assert curve.strain_amplitude(5000) == pytest.approx(0.0045 * 10**-0.4 + 0.003)
    assert curve.endurance(strain_amplitude=curve.strain_amplitude(cycles)) == pytest.approx(cycles)


def test_the_lognormal_life_against_sampling():
    life, rng = LognormalLife(200, 0.5, 0.627), np.random.default_rng(0)
    lives = 200 * np.prod([rng.lognormal(0, math.log1p(c**2) ** 0.5, 400_000) for c in (0.5, 0.627)], axis=0)
    assert life.spread == pytest.approx(0.7448, abs=1e-4)
    assert life.pf(50) == pytest.approx(np.mean(lives < 50), rel=0.03)
    assert life.beta(life.life_at(1e-3)) == pytest.approx(3.0902, abs=1e-4)


def specimens(seed, distribution, count=40):
    """m = 3 and a spread of 0.4."""
    rng, stress = np.random.default_rng(seed), np.resize([90e6, 120e6, 160e6, 220e6], count)
    noise = rng.normal(size=count) if distribution == "lognormal" else np.log(rng.exponential(size=count))
    return stress, 2e6 * (110e6 / stress) ** 3 * np.exp(0.4 * noise)


def test_without_runouts_the_fit_is_least_squares():
    stress, cycles = specimens(0, "lognormal")
    fit, line = (
        fit_sn_curve(stress, cycles, measure="range"),
        stats.linregress(np.log(stress), np.log(cycles)),
    )
    assert (fit.slope, fit.intercept, fit.slope_error) == pytest.approx(
        (-line.slope, line.intercept, line.stderr)
    )


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_the_fit_recovers_the_parameters_despite_runouts(distribution):
    fits = []
    for seed in range(60):
        stress, cycles = specimens(seed, distribution, 80)
        stopped = np.minimum(cycles, 3e6)
        fits.append(fit_sn_curve(stress, stopped, cycles > 3e6, measure="range", distribution=distribution))
    assert min(fit.runouts for fit in fits) > 3
    slopes = np.array([fit.slope for fit in fits])
    assert slopes.mean() == pytest.approx(3, abs=0.06)
    assert slopes.std() == pytest.approx(np.mean([fit.slope_error for fit in fits]), rel=0.3)
    assert np.mean([fit.spread for fit in fits]) == pytest.approx(0.4, rel=0.04)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_snp_curves_and_cov_match_the_specimens(distribution):
    stress, cycles = specimens(1, distribution, 8000)
    fit = fit_sn_curve(stress, cycles, measure="range", distribution=distribution, slope=3)
    assert np.mean(cycles < fit.curve(0.1).endurance(stress_range=stress)) == pytest.approx(0.1, abs=0.01)
    assert fit.cov == pytest.approx(stats.variation(cycles * stress**3), rel=0.03)


@pytest.mark.parametrize(
    ("stress", "cycles", "message"),
    [
        ([1, 2], [9, 1], "at least 3"),
        ([2, 2, 2], [1, 2, 3], "one stress"),
        ([1, 2, 4], [64, 8, 1], "no scatter"),
        ([1, 2, 4], [1, 9, 64], "swapped"),
    ],
)
def test_tests_that_fix_no_curve(stress, cycles, message):
    with pytest.raises(InputError, match=message):
        fit_sn_curve(stress, cycles, measure="range")
