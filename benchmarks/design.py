"""Designs for a target β, by the scripts in examples/design.

The dome starts from equal areas. Its mass is compared with 18,764 kg, which a separate implementation found
for β = 3 in each mode by FORM. Its design for the system is checked by a million plain random points on
another seed.
"""

import runpy
from pathlib import Path

from measuring import Figure
from scipy.special import ndtri

from relistruct.adapters import Target, analyze

EXAMPLES = Path(__file__).parents[1] / "examples" / "design"


def measure() -> list[Figure]:
    dome, tower = (runpy.run_path(str(EXAMPLES / name)) for name in ("dome.py", "tower.py"))
    apart, together, sized = (
        dome["sized"](Target(3, each_mode=True)),
        dome["sized"](Target(3)),
        tower["sized"](),
    )
    check = analyze(together.problem, "monte_carlo", event="system", samples=1_000_000, seed=1)
    low, high = -ndtri(check.interval[1]), -ndtri(check.interval[0])
    published = tower["compared"](sized).published["mass"]
    return [
        Figure(
            "Dome sized for β = 3 in each mode, mass",
            apart.cost,
            "kg",
            at_most=1.01 * 18_764,
            detail=f"{apart.evaluations:,} evaluations; all modes together β = {apart.checks[-1].result.beta:.2f}",
        ),
        Figure(
            "Dome sized for system β = 3, β by plain simulation",
            check.beta,
            "",
            at_least=3.0,
            detail=f"{low:.3f} to {high:.3f}; {together.cost:,.0f} kg from {together.evaluations:,} evaluations",
        ),
        Figure(
            "72-bar tower, mass over the published design's",
            sized.cost / published,
            "",
            detail=f"{sized.cost:.1f} and {published:.1f} kg; {sized.evaluations:,} evaluations",
        ),
    ]
