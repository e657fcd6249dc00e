"""Coordinates for the two planes of motion.

A harmonic motion x = Re(X·e^{iΩt}), y = Re(Y·e^{iΩt}) is a forward circle f and a backward circle b, with
X = f + b and Y = −i(f − b). The shaft keeps the two apart, and only an anisotropic bearing couples them.
"""

from typing import Any

import numpy as np

from ...adapters.model import Array
from .block import Complex

CARTESIAN = np.eye(2)
CIRCULAR = np.array([[1, 1], [-1j, 1j]])
FORWARD = CIRCULAR[:, :1]
SPIN = np.array([[0.0, 1.0], [-1.0, 0.0]])
"""Times the speed and the gyroscopic matrix of one plane, it multiplies the velocities along x and y."""


def in_frame(matrices: Any, frame: Any) -> Any:
    """Matrices (..., 2, 2) over x and y, in the coordinates of a frame. Real, where the result is."""
    sides = frame.shape[1]
    change = np.kron(frame.conj(), frame) / np.vdot(frame[:, 0], frame[:, 0]).real
    found = (matrices.reshape(-1, 4) @ change).reshape(*matrices.shape[:-2], sides, sides)
    return found if found.imag.any() else found.real


def is_isotropic(*matrices: Any) -> bool:
    return all(
        (m[..., 0, 0] == m[..., 1, 1]).all() and (m[..., 0, 1] == -m[..., 1, 0]).all() for m in matrices
    )


def cartesian(circles: Complex) -> Complex:
    """X and Y along the last axis, from f, or from f and b."""
    return circles @ CIRCULAR[:, : circles.shape[-1]].T


def major_axis(circles: Complex) -> Array:
    """The largest radius of the orbit of f, or of f and b."""
    return np.abs(circles).sum(axis=-1)
