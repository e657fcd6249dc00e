"""Sizes the 120-bar dome twice: for β = 3 in each mode, and for β = 3 in all modes together."""

from pathlib import Path

from relistruct.adapters import Design, Problem, Target, analyze, design, normal
from relistruct.studies import load_study

AREAS = {f"A{group}": (5e-4, 200e-4) for group in range(1, 8)}  # m²


def uniform_dome() -> Problem:
    """The dome with 40 cm² in every member, so that the search owes nothing to a known design."""
    problem = load_study(Path(__file__).parents[1] / "dome").problem
    return problem.replace(variables={**problem.variables, **dict.fromkeys(AREAS, normal(40e-4, cov=0.05))})


def sized(target: Target, target_cov: float = 0.02) -> Design:
    return design(uniform_dome(), AREAS, {"system": target}, cost="mass", keep="cov", target_cov=target_cov)


if __name__ == "__main__":
    print("Each mode:", sized(Target(3, each_mode=True)))
    together = sized(Target(3))
    print("All modes together:", together)
    print("Checked:", analyze(together.problem, "monte_carlo", event="system", samples=1_000_000, seed=1))
