import numpy as np
import pytest
from scipy.integrate import quad

from relistruct.adapters.errors import InputError
from relistruct.structures.bars import Member, Node, ParametricTruss, cantilever_truss
from relistruct.structures.piezo import PiezoTruss, Stack

ROD = ParametricTruss(
    [Node("foot", 0, 0, fixed="xy"), Node("tip", 2, 0, fixed="y")],
    [Member("rod", "foot", "tip", 1e-3, 2e11, 7000)],
)


def test_the_averaged_element_has_the_reference_values():
    structure = PiezoTruss(cantilever_truss(), [Stack(3, 0.2, 21, 27.5e-4)], "averaged")
    matrices = structure.matrices()
    assert matrices.coupling.max() == pytest.approx(2.25225)
    assert matrices.capacitance[0] == pytest.approx(4.63877e-8, rel=1e-6)
    assert structure.natural_modes("short").frequencies[0] == pytest.approx(17.2024, abs=5e-5)
    assert structure.natural_modes("open").frequencies[0] == pytest.approx(17.6685, abs=5e-5)


def test_the_series_element_obeys_the_material_law():
    matrices = PiezoTruss(ROD, [Stack("rod", 0.5, 100, 4e-4, polarity=-1)]).matrices()
    k, theta, gamma = matrices.stiffness.item(), matrices.coupling.item(), matrices.capacitance.item()
    bar, stack, material = 1.5 / 2e8, 0.5 / (60e9 * 4e-4), 650e-12**2 * 60e9 / 33e-9
    assert 1 / k == pytest.approx(bar + stack)
    assert theta / k == pytest.approx(-100 * 650e-12)  # The free stroke per volt.
    assert (gamma + theta**2 / k) / (100 * 33e-9 * 4e-4 / 0.005) == pytest.approx(1)  # The free capacitance.
    assert (k + theta**2 / gamma) * (bar + stack * (1 - material)) == pytest.approx(1)  # Open circuit.


def test_the_elements_agree_when_the_stack_is_the_whole_member():
    series, averaged = (
        PiezoTruss(ROD, [Stack("rod", 2, 9, 4e-4)], kind).matrices() for kind in ("series", "averaged")
    )
    for name, value in vars(series).items():
        np.testing.assert_allclose(value, getattr(averaged, name))


def test_the_mass_is_integrated_over_three_segments():
    def line_mass(x):
        return 7800 * 4e-3 if 0.75 < x < 1.25 else 7.0

    stacks = [Stack("rod", 0.5, 100, 4e-3)]
    consistent = quad(lambda x: line_mass(x) * (x / 2) ** 2, 0, 2, points=[0.75, 1.25])[0]
    assert PiezoTruss(ROD, stacks).matrices().mass.item() == pytest.approx(consistent)
    assert PiezoTruss(ROD, stacks, mass_matrix="lumped").matrices().mass.item() == pytest.approx(
        (10.5 + 15.6) / 2
    )


@pytest.mark.parametrize(
    ("stacks", "message"),
    [
        ([], "at least one stack"),
        ([Stack("rood", 0.5, 9, 1e-4)], "did you mean 'rod'"),
        ([Stack("rod", 0.5, 9, 1e-4)] * 2, "two stacks"),
        ([Stack("rod", 200, 9, 1e-4)], "200 m long, and the member only 2 m"),
        ([Stack("rod", 0.5, 0, 1e-4)], "layers must be positive"),
        ([Stack("rod", 0.5, 9, 1e-4, polarity=2)], "polarity is 1 or -1"),
        ([Stack("rod", 0.5, 9, 1e-4, strain_coefficient=650)], "is in m/V"),
        ([Stack("rod", 0.5, 9, 1e-4, strain_coefficient=9e-10)], "below 1 in any real material"),
        ([Stack("rod", "Lp", 9, 1e-4)], "reads the variable 'Lp'"),
    ],
)
def test_bad_stacks(stacks, message):
    with pytest.raises(InputError, match=message):
        PiezoTruss(ROD, stacks).natural_modes("open")
