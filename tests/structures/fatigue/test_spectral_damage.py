import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from relistruct.adapters import InputError
from relistruct.structures.fatigue import (
    MeanStressRule,
    SNCurve,
    Spectrum,
    count_cycles,
    damage_rate,
    miner_sum,
    simulate_history,
)
from relistruct.structures.fatigue.spectral import METHODS

HERTZ = np.linspace(0, 20, 4001)
CURVE = SNCurve(80e6, 3, measure="range")
TWO_SLOPES = SNCurve(80e6, 3, measure="range", knee=5e6, second_slope=5, cutoff=1e8)


def bands(*triples):
    """Gaussian humps, each as its centre (Hz), width (Hz) and rms (MPa)."""
    humps = [s**2 * np.exp(-(((HERTZ - f) / w) ** 2) / 2) / w / math.sqrt(2 * math.pi) for f, w, s in triples]
    return Spectrum(HERTZ, 1e12 * sum(humps))


NARROW, BIMODAL, WIDE = bands((5, 0.05, 12)), bands((1, 0.1, 10), (8, 0.3, 5)), bands((6, 2.0, 12))


@pytest.mark.parametrize("slope", [3, 5.5])
@pytest.mark.parametrize("spectrum", [NARROW, BIMODAL, WIDE], ids=["narrow", "bimodal", "wide"])
def test_every_method_against_flife(spectrum, slope):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import FLife
    data = FLife.SpectralData(input={"PSD": spectrum.density / 1e12, "f": HERTZ})
    curve = SNCurve(80e6, slope, measure="range")
    theirs = {
        "narrow_band": FLife.Narrowband,
        "wirsching_light": FLife.WirschingLight,
        "alpha_075": FLife.Alpha075,
        "single_moment": FLife.SingleMoment,
        "dirlik": FLife.Dirlik,
        "tovo_benasciutti": FLife.TovoBenasciutti,
    }
    assert theirs.keys() == METHODS.keys()
    for name, method in theirs.items():
        seconds = method(data).get_life(C=curve.constant("MPa") / 2**slope, k=slope)
        assert damage_rate(spectrum, curve, name) * seconds == pytest.approx(1, rel=1e-4), name


def test_two_slopes_and_a_cutoff_against_the_rayleigh_integral():
    def damage(mpa):
        density = mpa / (4 * 12**2) * math.exp(-(mpa**2) / (8 * 12**2))
        return density / TWO_SLOPES.endurance(stress_range=mpa * 1e6)

    expected = NARROW.crossing_rate * quad(damage, 0, 300, points=[32.38, 58.94], limit=200)[0]
    assert damage_rate(NARROW, TWO_SLOPES, "narrow_band") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_one_frequency_is_the_narrow_band_and_no_power_is_no_damage(method):
    line = Spectrum([1, 2, 3], [[0, 1e14, 0], [0, 0, 0]])
    exact = 2 * (2 * math.sqrt(2) * 10) ** 3 * math.gamma(2.5) / CURVE.constant("MPa")
    assert damage_rate(line, CURVE, method) / exact == pytest.approx([1, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("spectrum", "curve", "method", "tolerance"),
    [
        (NARROW, CURVE, "narrow_band", 0.03),
        (NARROW, TWO_SLOPES, "narrow_band", 0.04),
        # The broad-band formulas are fits to rainflow counts, good to about a tenth.
        (WIDE, CURVE, "dirlik", 0.1),
        (WIDE, TWO_SLOPES, "tovo_benasciutti", 0.1),
        (BIMODAL, CURVE, "tovo_benasciutti", 0.1),
        (BIMODAL, CURVE, "single_moment", 0.1),
    ],
)
def test_rainflow_on_simulated_histories_agrees(spectrum, curve, method, tolerance):
    counted = [
        miner_sum(count_cycles(simulate_history(spectrum, 1000, 256, seed=s)), curve) for s in range(4)
    ]
    assert np.mean(counted) / 1000 / damage_rate(spectrum, curve, method) == pytest.approx(1, abs=tolerance)


def test_a_simulated_history_has_the_variance_and_the_crossing_rate():
    history = simulate_history(BIMODAL, 4000, 128)
    assert history.std() == pytest.approx(math.hypot(10e6, 5e6), rel=1e-3)
    crossings = np.sum((history[:-1] < 0) & (history[1:] >= 0))
    assert crossings / 4000 == pytest.approx(math.sqrt((100 * 1.01 + 25 * 64.09) / 125), rel=0.02)
    with pytest.raises(InputError, match="20% of the variance lies above"):
        simulate_history(BIMODAL, 100, 8)


def test_a_mean_stress_scales_the_ranges():
    corrected = damage_rate(WIDE, CURVE, mean=100e6, rule=MeanStressRule("goodman", 500e6))
    assert corrected / damage_rate(WIDE, CURVE) == pytest.approx(0.8**-3)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.floats(0.2, 18), st.floats(0.02, 2), st.floats(0.1, 50)), min_size=1, max_size=3)
)
def test_no_method_fails_and_a_knee_of_equal_slopes_changes_nothing(triples):
    spectrum, straight = bands(*triples), SNCurve(80e6, 3, measure="range", knee=5e6, second_slope=3)
    for method in METHODS:
        damage = damage_rate(spectrum, CURVE, method)
        assert damage_rate(spectrum, straight, method) / damage == pytest.approx(1)
        assert 0 <= damage_rate(spectrum, TWO_SLOPES, method) < math.inf
    assert damage_rate(spectrum, CURVE) <= damage_rate(spectrum, CURVE, "narrow_band") * (1 + 1e-5)
