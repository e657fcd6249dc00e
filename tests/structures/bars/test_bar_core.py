from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from relistruct.adapters.errors import InputError
from relistruct.structures.bars import (
    Member,
    Node,
    ParametricTruss,
    cantilever_truss,
    frequency_response,
    natural_modes,
    solve_static,
)
from relistruct.structures.bars.assembly import dense_mass, dense_stiffness, mass_terms

STEEL = (1e-3, 2e11, 7800.0)
NODES = [Node("A", 0, 0, fixed="xy"), Node("B", 8, 0, fixed="xy"), Node("C", 4, 3)]
MEMBERS = [Member("left", "A", "C", *STEEL), Member("right", "B", "C", *STEEL)]


def tripod(rotation):
    feet = [(np.cos(angle), np.sin(angle), 0) for angle in np.radians([0, 120, 240])]
    nodes = [Node(i, *rotation @ foot, fixed="xyz") for i, foot in enumerate(feet)]
    members = [Member(i, i, "top", *STEEL) for i in range(3)]
    return ParametricTruss([*nodes, Node("top", *rotation @ (0, 0, 2))], members).at()


def test_the_28_bar_truss_has_the_published_mass_and_modes():
    truss = cantilever_truss().at()
    modes = natural_modes(truss, 4)
    assert truss.mass == pytest.approx(607.1751, abs=5e-5)
    assert modes.omega[0] == pytest.approx(110.1277, abs=5e-5)
    assert modes.frequencies[1:] == pytest.approx([79.00, 125.82, 175.86], abs=5e-3)
    assert modes.at(15, "y")[0] == pytest.approx(0.0754, abs=5e-5)
    assert natural_modes(truss, 1, "lumped").frequencies[0] == pytest.approx(17.39, abs=5e-3)


def test_two_bars_against_the_closed_form():
    solution = solve_static(ParametricTruss(NODES, MEMBERS).at(), {"C": (0, -6000), "A": (100, 0)})
    assert solution.forces == pytest.approx([-5000, -5000])
    assert solution.stresses == pytest.approx([-5e6, -5e6])
    assert solution.displacements[2] == pytest.approx([0, -5000 * 5 / 2e8 / 0.6])
    assert solution.reactions == pytest.approx(np.array([[3900, 3000], [-4000, 3000], [0, 0]]))


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.tuples(*[st.floats(-3, 3)] * 3))
def test_a_space_truss_does_not_depend_on_its_orientation(turn):
    rotation = Rotation.from_rotvec(turn).as_matrix()
    truss = tripod(rotation)
    assert solve_static(truss, {"top": rotation @ (0, 0, -600)}).forces == pytest.approx([-100 * 5**0.5] * 3)
    assert natural_modes(truss).omega ** 2 == pytest.approx(np.array([0.3, 0.3, 2.4]) * 2e11 / (7800 * 5))


def test_the_two_mass_matrices_bracket_a_rod_on_the_sparse_path():
    count = 400
    nodes = [Node(i, i / count, 0, fixed="y" if i else "xy") for i in range(count + 1)]
    rod = ParametricTruss(nodes, [Member(i, i, i + 1, *STEEL) for i in range(count)]).at()
    exact = np.array([1, 3, 5]) * np.pi / 2 * np.sqrt(2e11 / 7800)
    consistent, lumped = natural_modes(rod, 3), natural_modes(rod, 3, "lumped")
    assert (lumped.omega < exact).all()
    assert (exact < consistent.omega).all()
    assert consistent.omega == pytest.approx(exact, rel=2e-5)
    assert consistent.at(count, "x") ** -2 == pytest.approx([rod.mass / 2] * 3, rel=1e-4)


def test_the_frequency_response_equals_a_direct_solve():
    truss = cantilever_truss().at()
    stiffness, mass = truss.stiffness_matrix().toarray(), truss.mass_matrix().toarray()
    row, column = truss.layout.unknown_at(9, "x"), truss.layout.unknown_at(16, "y")
    hertz = np.array([0, 12, 90, 700])
    direct = [np.linalg.inv(stiffness - (2 * np.pi * f) ** 2 * mass)[row, column] for f in hertz]
    found = frequency_response(natural_modes(truss), hertz, (16, "y"), (9, "x"))
    np.testing.assert_allclose(found, direct, rtol=1e-9)


@pytest.mark.parametrize(
    ("nodes", "members", "message"),
    [
        ([*NODES[:2], Node("C", 4, 0)], MEMBERS, "mechanism: node 'C' can move in y without"),
        ([NODES[0], Node("B", 8, 0, fixed="y"), NODES[2]], MEMBERS, r"node 'B' can move in x \(with 1 other"),
        ([*NODES, Node("D", 1, 1, fixed="x")], MEMBERS, "node 'D' has no member, and is free in y"),
        ([*NODES[:2], Node("C", 0, 0)], MEMBERS, "member 'left' has zero length"),
        (NODES, [*MEMBERS, Member(3, "C", "C", *STEEL)], "member '3' has zero length"),
        (NODES, [Member(1, "A", "c", *STEEL, place="m.csv, row 2")], "m.csv, row 2: .*missing node.*'C'"),
        ([*NODES, Node("A", 1, 1)], MEMBERS, "duplicate node label 'A'"),
        (NODES, [*MEMBERS, MEMBERS[0]], "duplicate member label 'left'"),
        (NODES, [replace(MEMBERS[0], area=0), MEMBERS[1]], "member 'left': area must be positive"),
        ([*NODES[:2], Node("C", 4, 3, 1)], MEMBERS, "node 'A' has no z"),
        ([*NODES[:2], Node("C", 4, float("nan"))], MEMBERS, "node 'C', y: nan is not a finite"),
        (NODES, [], "no members"),
    ],
)
def test_faults_are_named(nodes, members, message):
    with pytest.raises(InputError, match=message):
        ParametricTruss(nodes, members)


def test_a_very_slender_truss_is_sound_until_it_loses_a_diagonal():
    slender = cantilever_truss(bays=1500)
    with pytest.raises(InputError, match="can move in y"):
        ParametricTruss(slender.nodes, [member for member in slender.members if member.label != 2002])


def test_vibration_needs_a_density():
    with pytest.raises(InputError, match="node '3' has no mass"):
        natural_modes(cantilever_truss(density=0).at())


def test_a_block_knows_what_varies_and_where_it_is_defined():
    truss = cantilever_truss(area="A", modulus="E", density=lambda rho: 2 * rho)
    block = truss.evaluate({"A": np.array([1e-3, -1e-3, 2e-3]), "E": 2e11, "rho": np.full(3, 4e3)})
    assert truss.inputs == ("A", "E", "rho")
    assert len(truss.area.rules) == 1
    assert [name for name in ("coordinates", "area", "modulus", "density") if block.varies(name)] == ["area"]
    assert block.defined.tolist() == [True, False, True]
    assert block.truss(2).mass == pytest.approx(2e-3 * 8e3 * 7 * (3 + 2**0.5))


def test_dense_blocks_equal_the_sparse_matrices_when_coordinates_vary():
    nodes = [NODES[0], Node("B", "2*h", 0, fixed="y"), Node("C", 4, "h")]
    truss = ParametricTruss(nodes, [*MEMBERS, Member("tie", "A", "B", "h*1e-3", 7e10, 2700)])
    block = truss.evaluate({"h": np.array([2.5, 3.5])})
    stiffness = dense_stiffness(block.layout, block.cosines, block.axial_stiffness)
    mass = dense_mass(block.layout, *mass_terms(block.member_masses, "consistent"))
    for row, height in enumerate([2.5, 3.5]):
        one = truss.at({"h": height})
        np.testing.assert_allclose(stiffness[row], one.stiffness_matrix().toarray())
        np.testing.assert_allclose(mass[row], one.mass_matrix().toarray())
