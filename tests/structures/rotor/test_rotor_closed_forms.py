import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from relistruct.structures.rotor import Bearing, Bow, Disk, Force, Probe, Rotor, RotorModel, Section

E, G, RHO, RIGID = 211e9, 81.2e9, 7810.0, 1e17
TURN = 2 * np.pi
L, D, MASS = 0.8, 0.02, 12.0
EI = E * np.pi * D**4 / 64
K = 48 * EI / L**3
NATURAL = np.sqrt(K / MASS) / TURN


def jeffcott(zeta=0.05, eccentricity=1e-4, cross=0.0, **parts):
    damper = Bearing(L / 2, damping=2 * zeta * np.sqrt(K * MASS), kxy=cross, kyx=-cross)
    return Rotor(
        [Section(L, D, modulus=E, density=0)],
        disks=[Disk(L / 2, mass=MASS, eccentricity=eccentricity)],
        bearings=[Bearing(0, stiffness=RIGID), Bearing(L, stiffness=RIGID), damper],
        shear=False,
        **parts,
    )


def respond(rotor, speed, name, **options):
    return RotorModel(rotor, speed, **options).respond({}, [name])[name][0]


@pytest.mark.parametrize(("eccentricity", "bow", "phase"), [(1e-4, 0, 0), (0, 2e-4, 0), (1e-4, 2e-4, 130)])
def test_jeffcott_whirl_under_unbalance_and_bow(eccentricity, bow, phase):
    ratio = np.array([0, 0.3, 0.95, 1, 1.4, 6])
    found = jeffcott(eccentricity=eccentricity, bows=[Bow(bow, phase)]).whirl(ratio * NATURAL)
    turned = bow * np.exp(1j * np.radians(phase))
    exact = (eccentricity * ratio**2 + turned) / (1 - ratio**2 + 0.1j * ratio)
    assert found.x[:, -1] == approx(exact, rel=1e-7, abs=1e-15)
    assert found.y[:, -1] == approx(-1j * exact, rel=1e-7, abs=1e-15)
    force = K * np.abs(exact - turned)
    assert found.bearing_force[:, 0] == approx(force / 2, rel=1e-6, abs=1e-6)
    assert found.stress[:, 0] == approx(force * L / 4 / (np.pi * D**3 / 32), rel=1e-6, abs=1)


def test_an_opposite_unbalance_cancels_a_bow_at_one_speed():
    found = jeffcott(eccentricity=1e-4, bows=[Bow(4e-4, 180)]).whirl(2 * NATURAL)
    assert found.amplitude[-1] < 1e-11


@pytest.mark.parametrize("zeta", [1e-5, 0.02, 0.3])
def test_jeffcott_resonance(zeta):
    rotor, damped = jeffcott(zeta), NATURAL * np.sqrt(1 - zeta**2)
    assert rotor.critical_speeds() == approx([damped], rel=1e-7)
    assert rotor.modes(30).frequency == approx([damped] * 2, rel=1e-7)
    assert rotor.modes(30).log_decrement == approx([TURN * zeta / np.sqrt(1 - zeta**2)] * 2, rel=1e-6)
    assert respond(rotor, 50, "amplification")[:2] == approx([1 / (2 * zeta), 0], rel=1e-6)
    assert respond(rotor, 50, "separation") == approx(1 - damped / 50, rel=1e-7)
    assert respond(rotor, 50, "peak_amplitude")[-1] == approx(
        1e-4 / (2 * zeta * np.sqrt(1 - zeta**2)), rel=1e-6
    )


def test_a_run_up_that_stops_short_peaks_at_its_end():
    rotor, top = jeffcott(), 0.8 * NATURAL
    assert respond(rotor, top, "peak_amplitude") == approx(rotor.whirl(top).amplitude, rel=1e-9)


def test_an_undamped_resonance_in_the_range_has_no_bound():
    assert respond(jeffcott(0), 50, "peak_amplitude")[-1] == np.inf
    assert np.isfinite(respond(jeffcott(0), 50, "peak_amplitude", speed_range=(40, 60))).all()


def test_cross_coupling_beyond_damping_times_frequency_is_unstable():
    threshold = 2 * 0.05 * K
    stable, unstable = (jeffcott(cross=share * threshold) for share in (0.999, 1.001))
    assert stable.modes(50).log_decrement.min() > 0 > unstable.modes(50).log_decrement.min()
    assert unstable.modes(50).forward[unstable.modes(50).log_decrement.argmin()] == approx(1)
    for name in ("amplitude", "bearing_force", "whirl_stress", "peak_amplitude"):
        assert np.isfinite(respond(stable, 50, name)).all()
        assert (respond(unstable, 50, name) == np.inf).all()


def test_critical_speed_on_a_bearing_that_stiffens_with_speed():
    def rotor(speeds, stiffness):
        plain = jeffcott(0)
        spring = Bearing(L / 2, speeds=speeds, stiffness=stiffness)
        return Rotor(plain.sections, disks=plain.disks, bearings=[*plain.bearings, spring], shear=False)

    exact = brentq(lambda f: MASS * (TURN * f) ** 2 - K - 3 * K * f / 100, 1, 100)
    assert rotor([0, 100], [0, 3 * K]).critical_speeds() == approx([exact], rel=1e-7)
    assert rotor([0, 10], [0, 3 * K]).critical_speeds() == approx([2 * NATURAL], rel=1e-7)
    assert rotor([90, 100], [3 * K, 0]).critical_speeds() == approx([2 * NATURAL], rel=1e-7)
    # Stiffening faster than the speed rises brings the same mode to resonance three times.
    thrice = rotor([0, 25, 30, 100], [0, 0, 8 * K, 8 * K]).critical_speeds()
    assert len(thrice) == 3
    assert thrice[[0, 2]] == approx([NATURAL, 3 * NATURAL], rel=1e-7)


@pytest.mark.parametrize(("bore", "kappa"), [(0.0, 0.8863), (0.08, 0.5410)])
@pytest.mark.parametrize("speed", [0, 400])
def test_spinning_simply_supported_timoshenko_shaft(bore, kappa, speed):
    """Zu and Han's (1992) quartic, with Cowper's coefficients."""
    area, inertia = np.pi / 4 * (0.1**2 - bore**2), np.pi / 64 * (0.1**4 - bore**4)
    shear, exact = kappa * G * area, []
    for k in np.pi * np.array([1, 2]):
        turning = [-RHO * inertia, 2 * RHO * inertia * TURN * speed, E * inertia * k**2 + shear]
        roots = np.roots(np.polysub(np.polymul([-RHO * area, 0, shear * k**2], turning), [(shear * k) ** 2]))
        exact += list(np.sort(np.abs(roots))[:2] / TURN)
    rotor = Rotor(
        [Section(1, 0.1, bore=bore, modulus=E, shear_modulus=G, density=RHO)],
        bearings=[Bearing(z, stiffness=RIGID) for z in (0, 1)],
        elements=80,
    )
    modes = rotor.modes(speed)
    nearly_complete = rotor.modes(speed, count=40).frequency[:4]
    assert nearly_complete == approx(exact, rel=5e-5)
    assert modes.frequency == approx(nearly_complete, rel=1e-4)
    assert np.abs(modes.shapes[0, :, 0]) == approx(np.sin(np.pi * modes.positions), abs=1e-5)
    if speed:
        assert modes.forward == approx([0, 1, 0, 1])


def test_gyroscopic_disk_on_a_cantilever():
    """Den Hartog's overhung disk: a thin one has a single forward critical speed, and two backward."""
    polar, diametral = 0.4, 0.2
    stiffness = EI / L**3 * np.array([[12, -6 * L], [-6 * L, 4 * L**2]])
    rotor = Rotor(
        [Section(L, D, modulus=E, density=0)],
        disks=[Disk(L, mass=MASS, polar_inertia=polar)],
        bearings=[Bearing(0, stiffness=RIGID, tilt_stiffness=RIGID)],
        shear=False,
    )
    tilting = [-diametral, polar * TURN * 25, stiffness[1, 1]]
    roots = np.roots(np.polysub(np.polymul([-MASS, 0, stiffness[0, 0]], tilting), [stiffness[0, 1] ** 2]))
    roots = roots[np.abs(roots).argsort()]
    assert rotor.modes(25).frequency == approx(np.abs(roots) / TURN, rel=1e-7)
    assert rotor.modes(25).forward == approx(1.0 * (roots > 0))

    def critical(inertia):
        squares = np.linalg.eigvals(stiffness / [[MASS], [inertia]])
        return list(np.sqrt(squares[squares > 0]) / TURN)

    forward, backward = critical(diametral - polar), critical(diametral + polar)
    assert rotor.critical_speeds() == approx(forward, rel=1e-7)
    assert rotor.critical_speeds(backward=True) == approx(sorted(forward + backward), rel=1e-7)


@pytest.mark.parametrize(
    ("elements", "expected", "digits"),
    [(6, [91.797, 96.289], 5e-4), (60, [91.796, 96.289, 274.55, 296.49], 1e-2)],
)
def test_the_example_rotor_of_ross(elements, expected, digits):
    rotor = Rotor(
        [Section(1.5, 0.05, modulus=E, shear_modulus=G, density=RHO)],
        disks=[Disk(z, diameter=0.28, width=0.07, bore=0.05, density=RHO) for z in (0.5, 1.0)],
        bearings=[Bearing(z, kxx=1e6, kyy=0.8e6) for z in (0, 1.5)],
        elements=elements,
    )
    assert TURN * rotor.modes(count=len(expected)).frequency == approx(expected, abs=digits)


def test_sag_under_a_force_and_the_weight():
    area, modulus = np.pi * D**2 / 4, np.pi * D**3 / 32
    rotor = Rotor(
        [Section(L, D, modulus=E, shear_modulus=G, density=RHO)],
        bearings=[Bearing(z, kxx=1e6, kyy=3e6) for z in (0, L)],
        forces=[Force(L / 2, fx=30)],
        probes=[Probe(L / 2)],
        self_weight=True,
    )
    weight, shear, found = RHO * area * L * 9.80665, 0.8863 * G * area, rotor.sag()
    assert found.x[-1] == approx(30 * (1 / K + L / (4 * shear) + 1 / 2e6), rel=1e-6)
    assert found.y[-1] == approx(-weight * (5 * L**3 / (384 * EI) + L / (8 * shear) + 1 / 6e6), rel=1e-6)
    assert found.bearing_force == approx([np.hypot(30, weight) / 2] * 2)
    assert found.stress == approx([np.hypot(30 * L / 4, weight * L / 8) / modulus])


def test_a_local_bow_at_rest_is_its_own_shape_without_stress():
    found = jeffcott(bows=[Bow(1e-5, 90, start=0.33, end=0.47)], probes=[Probe(0.1)]).whirl(0)
    slope = 4 * 1e-5 / 0.14
    assert found.x[-2:] == approx(1j * np.array([1e-5 + 0.33 * slope, 0.1 * slope]), rel=1e-7)
    assert found.stress[0] < 1
