"""Sizes the 72-bar tower for β = 3 in each mode, beside the design of Ho-Huu et al. (2016)."""

import pandas as pd

from relistruct.adapters import Design, Problem, Target, design, normal
from relistruct.structures.truss import lattice_tower

SQUARE_INCH = 0.0254**2
NAMES = [f"A{group}" for group in range(1, 17)]
# In in², quoted at second hand. By storey from the bottom: columns, face diagonals, beams, plan diagonals.
PUBLISHED = [2.447, 0.667, 0.1, 0.1, 1.665, 0.668, 0.1, 0.1, 0.727, 0.670, 0.1, 0.1, 0.1, 0.682, 0.533, 0.661]

SWAYS = {f"{axis}{node}": f"1 - abs(u{axis}[{node}])/0.00635" for node in range(17, 21) for axis in "xy"}

tower = Problem(
    {
        **dict.fromkeys(NAMES, normal(SQUARE_INCH, cov=0.05)),
        **dict.fromkeys(["Px", "Py", "Pz"], normal(22_241.1, cov=0.05)),
        "E": normal(68.9476e9, cov=0.05),
    },
    SWAYS,
    model=lattice_tower(NAMES, "E", ["Px", "Py", "Pz"]),
    systems={"sway": " | ".join(SWAYS)},
)


def sized(target_cov: float = 0.02) -> Design:
    bounds = dict.fromkeys(NAMES, (0.1 * SQUARE_INCH, 5 * SQUARE_INCH))
    return design(
        tower, bounds, {"sway": Target(3, each_mode=True)}, cost="mass", keep="cov", target_cov=target_cov
    )


def compared(found: Design) -> pd.DataFrame:
    """The areas in in², and the mass in kg."""
    areas = {name: area * SQUARE_INCH for name, area in zip(NAMES, PUBLISHED, strict=True)}
    mass = tower.model.respond({**areas, "E": 1.0, "Px": 0.0, "Py": 0.0, "Pz": 0.0}, ["mass"])["mass"][0]
    ours = [found.parameters[name] / SQUARE_INCH for name in NAMES]
    return pd.DataFrame(
        {"published": [*PUBLISHED, mass], "ours": [*ours, found.cost]}, index=[*NAMES, "mass"]
    )


if __name__ == "__main__":
    found = sized()
    print(compared(found).round(3))
    print(found.table()[["event", "mode", "beta", "met"]])
