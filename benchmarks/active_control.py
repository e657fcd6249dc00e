"""Active control of the 28-bar truss: peak voltage and settling time, with seven random variables.

The baseline is given each sample's closed loop ready made, and calls `control.initial_response` twice: 3 s in
steps of 20 µs for the voltage, and 35 s in steps of 1 ms for the displacement. Those steps read both
responses to better than 1 %; our accuracy would take far shorter ones. Our time includes assembling each
sample and finding its modes.
"""

import time

import control
import numpy as np
from measuring import Figure, peak_megabytes, seconds

from relistruct.studies.published.active_control import TABLE_4_2, controlled_truss

SAMPLES, SIMULATED = 20_000, 5
RESPONSES = ["peak_voltage", "settling_time"]
PROGRAM = f"""
import numpy as np
from relistruct.studies.published.active_control import TABLE_4_2, controlled_truss
rng = np.random.default_rng(0)
values = {{name: rng.normal(mean, cov * mean, {SAMPLES}) for name, (mean, cov) in TABLE_4_2.items()}}
controlled_truss().respond(values, {RESPONSES})
"""


def simulate(loop: control.StateSpace, gain: np.ndarray, row: int) -> tuple[float, float]:
    blow = -np.eye(loop.nstates)[loop.nstates // 2 + row]
    early, whole = np.arange(0, 3, 2e-5), np.arange(0, 35, 1e-3)
    voltage = control.initial_response(control.ss(loop.A, loop.B, gain, 0), early, blow).outputs
    size = np.abs(control.initial_response(control.ss(loop.A, loop.B, loop.C[[row]], 0), whole, blow).outputs)
    return np.abs(voltage).max(), whole[size > 0.02 * size.max()][-1]


def measure() -> list[Figure]:
    model, rng = controlled_truss(), np.random.default_rng(0)
    values = {name: rng.normal(mean, cov * mean, SAMPLES) for name, (mean, cov) in TABLE_4_2.items()}
    found: dict[str, np.ndarray] = {}
    total = seconds(lambda: found.update(model.respond(values, RESPONSES)), repeats=1)

    gain, row = model.nominal_gain(), model.structure.layout.unknown_at(16, "y")
    loops = [model.state_space({n: v[i] for n, v in values.items()}, closed=True) for i in range(SIMULATED)]
    start = time.perf_counter()
    simulated = [simulate(loop, gain, row) for loop in loops]
    slow, fast = (time.perf_counter() - start) / SIMULATED, total / SAMPLES
    missed = np.abs(simulated / np.column_stack([found[name][:SIMULATED] for name in RESPONSES]) - 1).max()
    return [
        Figure(
            "Active control, per sample, against control.initial_response",
            slow / fast,
            "× faster",
            at_least=200,
            detail=f"{1e3 * fast:.2f} ms against {slow:.2f} s; they agree to {100 * missed:.2g} %",
        ),
        Figure("Active control, 20,000 samples on one core", total, "s", at_most=60),
        Figure("Active control, 20,000 samples, peak memory", peak_megabytes(PROGRAM), "MB", at_most=1000),
    ]
