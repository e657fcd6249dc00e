"""First-order system reliability beside OpenTURNS' SystemFORM, and its growth with the number of modes.

The series systems have n modes β − √½·(u₀ + uₖ) in n + 1 variables, so every pair has correlation 0.5, no
mode can be dropped, and the exact Pf is a one-dimensional integral. Our times include the self-check.
"""

import numpy as np
import openturns as ot
from measuring import Figure, seconds
from scipy import integrate, stats
from scipy.special import log_ndtr

from relistruct.adapters import Problem, analyze, normal

BETA = 4.5


def _formulas(count: int) -> dict[str, str]:
    return {f"m{k}": f"{BETA} - sqrt(0.5)*(u0 + u{k})" for k in range(1, count + 1)}


def _exact(count: int) -> float:
    def given(z: float) -> float:
        return -stats.norm.pdf(z) * np.expm1(count * log_ndtr(BETA * np.sqrt(2) - z))

    return integrate.quad(given, -10, 14, epsabs=0, points=[2, 4, 6])[0]


def _ours(count: int) -> tuple[float, float]:
    modes, found = _formulas(count), []
    variables = {f"u{k}": normal(0, std=1) for k in range(count + 1)}
    problem = Problem(variables, modes, systems={"any": " | ".join(modes)})
    time = seconds(lambda: found.append(analyze(problem, "form", event="any").pf))
    return time, found[0] / _exact(count) - 1


def _native(count: int) -> tuple[float, float]:
    names, vector = [f"u{k}" for k in range(count + 1)], ot.RandomVector(ot.Normal(count + 1))
    margins = [
        ot.CompositeRandomVector(ot.SymbolicFunction(names, [f]), vector) for f in _formulas(count).values()
    ]
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint([0.0] * (count + 1))
    algorithm = ot.SystemFORM(solver, ot.UnionEvent([ot.ThresholdEvent(g, ot.Less(), 0.0) for g in margins]))
    time = seconds(algorithm.run, repeats=1)
    return time, algorithm.getResult().getEventProbability() / _exact(count) - 1


def measure() -> list[Figure]:
    runs = {"6 modes": _ours(6), "SystemFORM": _native(6), "20 modes": _ours(20), "200 modes": _ours(200)}
    told = {name: f"{name} {time:.3g} s, off by {abs(error):.2%}" for name, (time, error) in runs.items()}
    return [
        Figure(
            "Six modes in series, against SystemFORM",
            runs["SystemFORM"][0] / runs["6 modes"][0],
            "× faster",
            at_least=50,
            detail=f"{told['6 modes']}; {told['SystemFORM']}",
        ),
        Figure(
            "200 modes in series, against 20",
            runs["200 modes"][0] / runs["20 modes"][0],
            "× the time",
            at_most=200,
            detail=f"{told['200 modes']}; {told['20 modes']}",
        ),
    ]
