"""The absorber: 20,000 samples of the published design, by its one-mode model.

Both sides are OpenTURNS functions given the same `ot.Sample`, and return the peak amplitude and the peak
stretch. The baseline is called once per sample and reads its peaks off 800 frequencies, with numpy. Ours
locates them. The full 28-mode model is timed on the same samples.
"""

import numpy as np
import openturns as ot
from measuring import Figure, seconds

from relistruct.structures.absorber import AbsorberModel, TrussMode
from relistruct.structures.bars import cantilever_truss

SAMPLES = 20_000
PEAKS = ["peak_amplitude", "peak_stretch"]


def model(one_mode: bool) -> AbsorberModel:
    mode = TrussMode(cantilever_truss(), 15, "y")
    return AbsorberModel(mode, mass="m", damping="c", stiffness="k", band=(5, 25), one_mode=one_mode)


def on_a_grid(frequency: float, effective_mass: float) -> ot.Function:
    omega = 2 * np.pi * np.linspace(5, 25, 800)
    squares = omega**2
    primary = effective_mass * ((2 * np.pi * frequency) ** 2 - squares)

    def peaks(x: ot.Point) -> list[float]:
        mass, damping, stiffness = x
        link = stiffness + 1j * damping * omega
        own = link - mass * squares
        determinant = (primary + link) * own - link**2
        return [np.abs(own / determinant).max(), np.abs((link - own) / determinant).max()]

    return ot.PythonFunction(3, 2, peaks)


def measure() -> list[Figure]:
    scores = np.random.default_rng(0).standard_normal((SAMPLES, 3))
    sample = ot.Sample([8.7948, 258.7968, 96751.4988] * (1 + [0.02, 0.04, 0.08] * scores))
    ours, full = (model(one_mode).to_openturns(["m", "c", "k"], PEAKS) for one_mode in (True, False))
    mode = model(True).structure.modes({})
    baseline = on_a_grid(mode.frequency[0], mode.effective_mass[0])
    slow, fast, whole = (seconds(lambda f=f: f(sample)) for f in (baseline, ours, full))
    missed = np.abs(np.asarray(baseline(sample)) / np.asarray(ours(sample)) - 1).max()
    return [
        Figure(
            "Absorber, 20,000 samples, against a per-sample function on 800 frequencies",
            slow / fast,
            "× faster",
            at_least=10,
            detail=f"{fast:.3f} s against {slow:.2f} s; the grid misses peaks by up to {100 * missed:.2g} %",
        ),
        Figure("Absorber, 20,000 samples, all 28 modes", whole, "s"),
    ]
