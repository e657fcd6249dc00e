import control
import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.optimize import minimize_scalar

from relistruct.adapters.errors import InputError
from relistruct.structures.bars import cantilever_truss
from relistruct.structures.piezo import PiezoTruss, ShuntModel, Stack

PUBLISHED = PiezoTruss(cantilever_truss(), [Stack(3, 0.2, 21, 27.5e-4)], "averaged")
PAIR = PiezoTruss(cantilever_truss(bays=3), [Stack(3, 0.4, 80, 2e-3), Stack(1, 0.3, 50, 2e-3, polarity=-1)])
CIRCUIT = {"resistance": "R", "inductance": "L"}


def assembled(structure, resistance, inductance):
    """Mass, damping and stiffness on the nodes' displacements and the charge."""
    matrices = structure.matrices()
    link = np.r_[matrices.coupling.sum(axis=1), -1]
    mass, stiffness = np.pad(matrices.mass, (0, 1)), np.pad(matrices.stiffness, (0, 1))
    damping = np.zeros_like(mass)
    mass[-1, -1], damping[-1, -1] = inductance, resistance
    return mass, damping, stiffness + np.outer(link, link) / matrices.capacitance.sum()


def stepped(structure, resistance, inductance, row, times):
    """The states (displacements, charge, their rates) after a 10 N step, by python-control."""
    mass, damping, stiffness = assembled(structure, resistance, inductance)
    size, inverse = len(mass), np.linalg.inv(mass)
    dynamics = np.vstack([np.eye(size, 2 * size, size), -inverse @ np.hstack([stiffness, damping])])
    system = control.ss(dynamics, np.r_[np.zeros(size), inverse[row]][:, None], np.eye(2 * size), 0)
    return control.forced_response(system, times, np.full(len(times), 10.0)).outputs


def test_the_published_design_has_the_reference_responses():
    model = ShuntModel(PUBLISHED, 16, "y", band=(5, 25), force=10, **CIRCUIT)
    found = model.respond({"R": 5e4, "L": 1475}, model.responses)
    peaks = [found[name][0] for name in ("peak_frf", "peak_amplitude", "peak_displacement", "peak_power")]
    assert peaks == pytest.approx([2.912e-6, 2.912e-5, 9.631e-6, 3.554e-4], rel=2e-4)
    assert found["coupling_coefficient"] ** 2 == pytest.approx(0.054929, abs=1e-6)
    assert found["open_circuit_frequency"] == pytest.approx(17.6685, abs=5e-5)


def test_both_tunings_have_the_reference_values():
    rule = ShuntModel(PUBLISHED, 16, "y", band=(5, 25), tuning="hagood").nominal_shunt()
    best = ShuntModel(PUBLISHED, 16, "y", band=(5, 25))
    assert (rule.resistance, rule.inductance) == pytest.approx((62_660, 1749), rel=2e-4)
    assert tuple(vars(best.nominal_shunt()).values()) == pytest.approx((46_900, 1478), rel=1e-3)
    assert best.respond({}, ["peak_frf"])["peak_frf"] == pytest.approx(2.880e-6, rel=2e-4)


@pytest.mark.parametrize(("resistance", "inductance"), [(2000, 11), (30, 16), (1e6, 3)])
def test_the_frequency_response_and_its_peak_equal_a_direct_solve(resistance, inductance):
    circuit = {"resistance": resistance, "inductance": inductance}
    model = ShuntModel(PAIR, 8, "y", band=(20, 100), response_at=(5, "x"), **circuit)
    mass, damping, stiffness = assembled(PAIR, resistance, inductance)

    def direct(hertz):
        s = 2j * np.pi * np.asarray(hertz)[..., None, None]
        inverse = np.linalg.inv(mass * s**2 + damping * s + stiffness)
        return inverse[..., PAIR.layout.unknown_at(5, "x"), PAIR.layout.unknown_at(8, "y")]

    hertz = np.linspace(20, 100, 801)
    np.testing.assert_allclose(model.frequency_response(hertz), direct(hertz), rtol=1e-8)
    top = hertz[np.abs(direct(hertz)).argmax()]
    summit = minimize_scalar(lambda f: -abs(direct(top + f)), bounds=(-0.1, 0.1), options={"xatol": 1e-10})
    assert model.respond({}, ["peak_frf"])["peak_frf"][0] / -summit.fun == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(
    ("structure", "node", "resistance", "inductance"), [(PUBLISHED, 16, 5e4, 1475), (PAIR, 8, 2e4, 11)]
)
def test_the_step_response_and_its_peaks_equal_forced_response(structure, node, resistance, inductance):
    circuit = {"resistance": resistance, "inductance": inductance}
    model = ShuntModel(structure, node, "y", band=(5, 25), force=10, duration=0.12, **circuit)
    row, times = structure.layout.unknown_at(node, "y"), np.linspace(0, 0.12, 24_001)
    states = stepped(structure, resistance, inductance, row, times)
    for ours, theirs in zip(model.step_response(times[::50]), states[[row, -1], ::50], strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-7 * np.abs(theirs).max())
    found = model.respond({}, ["peak_displacement", "peak_power"])
    assert -1e-8 < found["peak_displacement"][0] / np.abs(states[row]).max() - 1 < 1e-5
    assert -1e-8 < found["peak_power"][0] / (resistance * states[-1] ** 2).max() - 1 < 1e-4


def test_the_work_of_the_step_is_stored_or_lost_in_the_resistor():
    times, row = np.linspace(0, 0.1, 10_001), PUBLISHED.layout.unknown_at(16, "y")
    model = ShuntModel(PUBLISHED, 16, "y", band=(5, 25), force=10, resistance=5e4, inductance=1475)
    displacement, current = model.step_response(times)
    mass, _, stiffness = assembled(PUBLISHED, 5e4, 1475)
    position, rate = stepped(PUBLISHED, 5e4, 1475, row, times[::1000])[:, -1].reshape(2, -1)
    stored, lost = (
        (position @ stiffness @ position + rate @ mass @ rate) / 2,
        simpson(5e4 * current**2, x=times),
    )
    assert lost > 0.2 * stored
    assert (stored + lost) / (10 * displacement[-1]) == pytest.approx(1, abs=1e-7)


def test_a_block_of_random_structures_equals_its_points_one_by_one():
    stack = Stack(3, 0.4, 80, 2e-3, strain_coefficient="d")
    model = ShuntModel(
        PiezoTruss(cantilever_truss(modulus="E", bays=3), [stack]), 8, "y", band=(20, 100), **CIRCUIT
    )
    for modulus in (np.array([1.9e11, 2.2e11]), 2e11):
        values = {"E": modulus, "d": np.array([5e-10, 6e-10]), "R": np.array([2e3, 4e3]), "L": 20.0}
        together = model.respond(values, model.responses)
        alone = model.respond({name: np.ravel(value)[-1] for name, value in values.items()}, model.responses)
        for name in model.responses:
            assert together[name][1] / alone[name][0] == pytest.approx(1, abs=1e-8)


def test_far_tails_are_unstable_or_undefined_and_never_a_crash():
    structure = PiezoTruss(
        cantilever_truss(), [Stack(3, 0.2, 21, 27.5e-4, strain_coefficient="d")], "averaged"
    )
    model = ShuntModel(structure, 16, "y", band=(5, 25), **CIRCUIT)
    rows = [(-100, 1475, 6e-10), (5e4, -10, 6e-10), (5e4, 1475, 9e-10), (1e9, 1e-3, 6e-10), (5e4, 1475, 0)]
    values = dict(zip("RLd", np.array(rows, dtype=float).T, strict=True))
    found = model.respond(values, model.responses)
    for name in ("peak_frf", "peak_displacement", "peak_power"):
        np.testing.assert_equal(found[name][:3], [np.inf, np.inf, np.nan])
        assert np.isfinite(found[name][3])
    assert found["peak_power"][4] == pytest.approx(0, abs=1e-30)
    assert found["peak_frf"][4] > 1


def test_a_mode_that_the_stacks_cannot_feel_is_refused():
    deaf = PiezoTruss(cantilever_truss(), [Stack(3, 0.2, 21, 27.5e-4, strain_coefficient=0)])
    with pytest.raises(InputError, match="mode 1 puts no net charge"):
        ShuntModel(deaf, 16, "y", band=(5, 25))


def test_as_an_openturns_function():
    function = ShuntModel(PUBLISHED, 16, "y", band=(5, 25), **CIRCUIT).to_openturns(["R", "L"], ["peak_frf"])
    assert function([5e4, 1475])[0] == pytest.approx(2.912e-6, rel=2e-4)
