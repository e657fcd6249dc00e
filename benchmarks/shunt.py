"""The resonant shunt on the 28-bar truss, with resistance and inductance random.

The baseline solves the 29 complex equations at each of 800 frequencies, in one batched LAPACK call on
matrices assembled beforehand, and takes the largest response. Ours locates that peak, more accurately.
"""

import numpy as np
from measuring import Figure, seconds

from relistruct.studies.published.shunt import TABLE_6_2, shunted_truss

SAMPLES, SOLVED = 20_000, 30


def measure() -> list[Figure]:
    model, rng = shunted_truss(), np.random.default_rng(0)
    values = {name: rng.normal(mean, cov * mean, SAMPLES) for name, (mean, cov) in TABLE_6_2.items()}
    matrices, row = model.structure.matrices(), model.structure.layout.unknown_at(16, "y")
    link, s = np.r_[matrices.coupling[:, 0], -1], 2j * np.pi * np.linspace(5, 25, 800)
    stiffness = np.pad(matrices.stiffness, (0, 1)) + np.outer(link, link) / matrices.capacitance[0]
    dynamic = stiffness + s[:, None, None] ** 2 * np.pad(matrices.mass, (0, 1))

    def solved() -> list[float]:
        peaks = []
        for resistance, inductance in zip(values["R"][:SOLVED], values["L"], strict=False):
            dynamic[:, -1, -1] = stiffness[-1, -1] + resistance * s + inductance * s**2
            peaks.append(np.abs(np.linalg.solve(dynamic, np.eye(len(link))[row])[:, row]).max())
        return peaks

    slow = seconds(solved) / SOLVED
    fast = seconds(lambda: model.respond(values, ["peak_frf"])) / SAMPLES
    missed = np.abs(solved() / model.respond(values, ["peak_frf"])["peak_frf"][:SOLVED] - 1).max()
    step = seconds(lambda: model.respond(values, ["peak_displacement", "peak_power"]), repeats=1)
    return [
        Figure(
            "Shunt, peak FRF per sample, against a dense solve at 800 frequencies",
            slow / fast,
            "× faster",
            at_least=500,
            detail=f"{1e6 * fast:.0f} µs against {1e3 * slow:.1f} ms; they agree to {missed:.0e}",
        ),
        Figure("Shunt, both peaks of the step response, 20,000 samples", step, "s"),
    ]
