"""Reasons not to trust a rotor's model, checked on one rotor in plain numbers."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ...adapters.model import Array
from .block import Block
from .layout import MOST_ELEMENTS, Layout
from .rotor import MOST_MODES

_MESH_ERRORS = {"frequency": 0.01, "critical_speed": 0.01, "amplitude": 0.02}
_SOFTEST_SHAFT = 1e7
_FASTEST_RIM = 700.0
"""In m/s. No metal rotor stands more, so the speed was probably given in rpm."""


def input_cautions(rotor: Layout, speed: float, top: float) -> Iterator[str]:
    """For the running `speed` and the `top` one of the run-up, in Hz."""
    body = Block(rotor, lambda value, _: value).body
    mass, polar, _ = body.disk_inertias[0].T
    disk_radius = np.sqrt(2 * polar[mass > 0] / mass[mass > 0]).max(initial=0)
    rim = 2 * np.pi * top * max(body.diameter.max() / 2, disk_radius)
    if rim > _FASTEST_RIM:
        yield f"At {top:g} Hz the rim moves at {rim:.0f} m/s. Give speeds in Hz (rpm/60) and lengths in m."
    if body.modulus.min() < _SOFTEST_SHAFT:
        yield f"The shaft's modulus is {body.modulus.min():g} Pa. Give it in Pa: 210e9 for steel."
    for title, bearing in rotor.titled("bearings"):
        first, last = min(bearing.speeds, default=0), max(bearing.speeds, default=top)
        if speed < 0.999 * first or top > 1.001 * last:
            yield (
                f"The coefficients of {title} are listed from {first:g} to {last:g} Hz and held constant "
                f"beyond, but the rotor runs at {top if top > last else speed:g} Hz. Extend the list."
            )


def mesh_cautions(
    rotor: Layout, modes: int, responses: Callable[[int, int], Mapping[str, Array]]
) -> Iterator[str]:
    """Compare `responses(elements, modes)` with those of a finer mesh and a larger basis."""
    elements = min(2 * max(rotor.elements, len(rotor.sections) + len(rotor.stations)), MOST_ELEMENTS)
    more_modes = min(2 * modes, MOST_MODES)
    refined = responses(elements, more_modes)
    for name, coarse in responses(rotor.elements, modes).items():
        fine = refined[name][:, : coarse.shape[1]]
        both = np.isfinite(coarse) & np.isfinite(fine) & (fine > 0)
        scale = fine[both].max(initial=0) if name == "amplitude" else fine[both]
        error = (np.abs(coarse[both] - fine[both]) / scale).max(initial=0)
        if error > _MESH_ERRORS[name]:
            yield (
                f"The rotor's model is too coarse: with elements = {elements} and modes = {more_modes}, "
                f"{name} changes by {100 * error:.1f} %. Raise elements, or else modes."
            )
            return
