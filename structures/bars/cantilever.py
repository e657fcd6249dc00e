"""The 28-bar plane cantilever of Cunha (2013)."""

from .parametric import Cell, Member, Node, ParametricTruss


def cantilever_truss(
    area: Cell = 25e-4, modulus: Cell = 210e9, density: Cell = 7860.0, bays: int = 7
) -> ParametricTruss:
    """Square bays of 1 m, fixed at nodes 1 and 2. The defaults give the published 28-bar steel truss.

    Node 2i + 1 is at (i, 0) and node 2i + 2 at (i, 1). Each bay numbers its bottom chord, rising diagonal,
    top chord and right-hand vertical in that order. The geometry is inferred: it gives the published mass,
    first frequency and mode shape.
    """
    nodes = [
        Node(2 * station + level + 1, station, level, fixed="" if station else "xy")
        for station in range(bays + 1)
        for level in (0, 1)
    ]
    pairs = [(2 * bay + i, 2 * bay + j) for bay in range(bays) for i, j in ((1, 3), (1, 4), (2, 4), (3, 4))]
    members = [Member(label, i, j, area, modulus, density) for label, (i, j) in enumerate(pairs, start=1)]
    return ParametricTruss(nodes, members)
