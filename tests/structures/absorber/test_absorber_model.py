import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relistruct.adapters.errors import InputError
from relistruct.structures.absorber import AbsorberModel, GivenMode, TrussMode, tune_absorber
from relistruct.structures.bars import Member, Node, ParametricTruss, cantilever_truss, natural_modes

PEAKS = ["peak_amplitude", "peak_stretch", "peak_acceleration"]
DESIGN = {"mass": 8.7948, "damping": 258.7968, "stiffness": 96751.4988, "band": (5, 25)}
FREE = {"mass": "m", "damping": "c", "stiffness": "k"}


def direct_peaks(mass, damping, stiffness, row, absorber, band):
    """The three peaks by solving the assembled equations, on grids that close in on every summit."""
    link = np.zeros(len(mass) + 1)
    link[[row, -1]] = 1, -1
    mass, damping, stiffness = (np.pad(matrix, (0, 1)) for matrix in (mass, damping, stiffness))
    mass[-1, -1] = absorber["m"]
    damping, stiffness = (
        damping + absorber["c"] * np.outer(link, link),
        stiffness + absorber["k"] * np.outer(link, link),
    )

    def sizes(omega):
        s = 1j * omega[:, None, None]
        x = np.linalg.solve(mass * s**2 + damping * s + stiffness, np.eye(len(link))[row])
        return np.abs([x[:, row], x @ link, omega**2 * x[:, row]])

    grid = 2 * np.pi * np.linspace(*band, 4000 if len(link) == 2 else 150)
    peaks = []
    for which, heights in enumerate(sizes(grid)):
        summits = []
        for top in np.flatnonzero((heights >= np.r_[0, heights[:-1]]) & (heights >= np.r_[heights[1:], 0])):
            omega = grid
            for _ in range(8):
                omega = np.linspace(omega[max(top - 1, 0)], omega[min(top + 1, len(omega) - 1)], 11)
                closer = sizes(omega)[which]
                top = closer.argmax()
            summits.append(closer.max())
        peaks.append(max(summits))
    return peaks


def peaks_of(model, point):
    found = model.respond(point, PEAKS)
    return [found[name][0] for name in PEAKS]


def test_the_published_design_has_the_reference_peaks():
    model = AbsorberModel(GivenMode(110.1277 / (2 * np.pi), 175.8965), **DESIGN)
    assert peaks_of(model, {})[:2] == pytest.approx([3.01917e-6, 9.9962e-6], rel=2e-5)


def test_den_hartogs_rule_nearly_reaches_the_fixed_point_height_and_the_optimum_is_between():
    def peak(tuning):
        model = AbsorberModel(GivenMode(1 / (2 * np.pi), 1), mass=0.1, band=(0.05, 0.3), tuning=tuning)
        return peaks_of(model, {})[0]

    assert np.sqrt(1 + 2 / 0.1) < peak("optimised") < peak("den_hartog") < 1.003 * np.sqrt(21) < peak("cunha")


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    ratio=st.floats(-3, 0),
    tuning=st.floats(0.5, 1.5),
    drag=st.floats(-2.5, 0.7),
    own=st.sampled_from([0, 0.005, 0.2]),
    low=st.floats(0.0, 2.4),
)
def test_one_mode_peaks_equal_a_direct_solve(ratio, tuning, drag, own, low):
    omega, mass, band = 4 * np.pi, 300 * 10**ratio, (low, 1.3 * low + 1.1)
    absorber = {"m": mass, "k": mass * (tuning * omega) ** 2, "c": mass * omega * 10**drag}
    model = AbsorberModel(GivenMode(2, 300), **FREE, band=band, damping_ratio=own)
    matrices = 300 * np.array([1, 2 * own * omega, omega**2]).reshape(3, 1, 1)
    assert peaks_of(model, absorber) == pytest.approx(direct_peaks(*matrices, 0, absorber, band), rel=2e-9)


@pytest.mark.parametrize(("mode", "node", "band"), [(1, 15, (5, 25)), (2, 7, (50, 105))])
def test_the_full_model_of_a_random_truss_equals_a_direct_solve(mode, node, band):
    truss = cantilever_truss(modulus="E")
    model = AbsorberModel(TrussMode(truss, node, "y", mode), mass=12, band=band, nominal={"E": 2.1e11})
    tuned, found = model.nominal_absorber(), model.respond({"E": np.array([2.1e11, 1.8e11])}, PEAKS)
    softer = truss.at({"E": 1.8e11})
    mass, stiffness = softer.mass_matrix().toarray(), softer.stiffness_matrix().toarray()
    absorber = {"m": 12, "k": tuned.stiffness, "c": tuned.damping}
    direct = direct_peaks(mass, 0 * mass, stiffness, truss.layout.unknown_at(node, "y"), absorber, band)
    assert [found[name][1] for name in PEAKS] == pytest.approx(direct, rel=1e-8)


def test_the_one_mode_check_tells_a_good_place_from_a_poor_one():
    def error(node):
        model = AbsorberModel(TrussMode(cantilever_truss(), node, "y"), mass=30, band=(5, 100), one_mode=True)
        return model.check_one_mode()["peak_amplitude"].error

    tip = AbsorberModel(TrussMode(cantilever_truss(), 15, "y"), **DESIGN).check_one_mode()
    assert 0 < abs(tip["peak_amplitude"].error) < 0.01
    assert abs(error(3)) > 0.1


def test_the_two_sways_of_a_symmetric_mast_count_as_one_mode():
    feet = [
        Node(i, np.cos(angle), np.sin(angle), 0, fixed="xyz")
        for i, angle in enumerate(np.radians([10, 130, 250]))
    ]
    mast = ParametricTruss(
        [*feet, Node("top", 0, 0, 4)], [Member(i, i, "top", 1e-3, 2e11, 7800) for i in range(3)]
    )
    for mode in (1, 2):
        model = AbsorberModel(TrussMode(mast, "top", "x", mode), mass=1, band=(30, 90))
        assert model.respond({}, ["effective_mass"])["effective_mass"] == pytest.approx(mast.at().mass / 3)
        assert model.check_one_mode()["peak_amplitude"].error == pytest.approx(0, abs=1e-8)
    with pytest.raises(InputError, match="mode 3 does not move node 'top' in x"):
        AbsorberModel(TrussMode(mast, "top", "x", 3), mass=1, band=(30, 90))


def test_tuning_follows_constants_but_not_samples():
    nominal = {"f": 2.0, "m": 10.0}
    model = AbsorberModel(GivenMode("f", 300), mass="m", band=(1, 3), nominal=nominal)
    model = pickle.loads(pickle.dumps(model))
    tuned = tune_absorber(20, 2, 300)
    fixed = AbsorberModel(GivenMode(2.2, 300), **vars(tuned), band=(1, 3))
    assert peaks_of(model, {"f": np.array([2.2]), "m": 20.0}) == pytest.approx(peaks_of(fixed, {}))


@pytest.mark.parametrize("one_mode", [True, False])
def test_far_tails_are_unstable_or_undefined_and_never_a_crash(one_mode):
    structure = TrussMode(cantilever_truss(area="A"), 15, "y")
    model = AbsorberModel(structure, **FREE, band=(5, 25), one_mode=one_mode)
    rows = [
        (9, -1, 1e5, 1e-3),
        (9, 250, -1, 1e-3),
        (-1, 250, 1e5, 1e-3),
        (9, 250, 1e5, -1e-3),
        (9, 1e9, 0, 1e-3),
    ]
    values = dict(zip("mckA", np.array(rows, dtype=float).T, strict=True))
    found = model.respond(values, model.responses)
    np.testing.assert_equal(found["peak_amplitude"][:4], [np.inf, np.inf, np.nan, np.nan])
    assert found["peak_amplitude"][4] > 1
    assert found["frequency"][2] == pytest.approx(natural_modes(cantilever_truss().at()).frequencies[0])
    assert np.isnan(
        model.respond({name: column[3:4] for name, column in values.items()}, PEAKS)[PEAKS[0]]
    ).all()


def test_as_an_openturns_function():
    function = AbsorberModel(GivenMode(2, 300), mass=10, band=(1, 3), force="F").to_openturns(
        ["F"], PEAKS[:1]
    )
    small, large = np.ravel(function([[1.0], [-5.0]]))
    assert large == pytest.approx(5 * small)
    assert small == pytest.approx(np.sqrt(61) / (300 * (4 * np.pi) ** 2), rel=0.002)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mass": -1}, "mass must be positive"),
        ({"band": (25, 5)}, "band must rise"),
        ({"band": 5}, "band needs two frequencies"),
        ({"tuning": "denhartog"}, "did you mean 'den_hartog'"),
        ({"damping_ratio": 2}, "fraction of critical"),
        ({"band": (3, 5), "tuning": "optimised"}, "inside the band"),
        ({"mass": "m"}, "nominal value of 'm'"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        AbsorberModel(GivenMode(2, 300), **{"mass": 10, "band": (1, 3)} | change).respond(
            {"m": np.ones(2)}, PEAKS
        )
