"""Measured values for FORM and SORM: the variables' scores are updated first, as a Kalman filter would.

The measured quantities are linearised where the updated density peaks, which is exact if they are linear in
normal variables.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from ..logic import Leaf
from ..model import Array
from ..result import DesignPoint
from ..space import Space
from .checks import MISLEADING
from .plain import latin_hypercube
from .search import FAR

NONLINEAR = "The measured quantities are too far from linear for a first-order update. Use auto."


class Readings:
    """Conditions `space` on its columns `misfits`. `distance` is how far the readings lie from what was expected."""

    def __init__(self, space: Space, misfits: list[Leaf]) -> None:
        self._space, self._keys, size = space, [leaf.key for leaf in misfits], len(space.names)
        if not size:
            self.distance = float(np.linalg.norm(space.at(space.origin)[self._keys]))
            return

        def residuals(u: Array) -> Array:
            return np.r_[u, np.clip(space.at(self._padded(u))[self._keys], -1e30, 1e30)]

        def jacobian(u: Array) -> Array:
            return np.vstack(
                [np.eye(size), np.nan_to_num(space.gradients(self._padded(u))[self._keys, :size])]
            )

        peak = least_squares(
            residuals, np.zeros(size), jacobian, bounds=(-FAR, FAR), ftol=1e-10, max_nfev=200
        )
        self.distance = float(np.linalg.norm(peak.fun))
        factor = np.linalg.inv(
            np.linalg.qr(peak.jac, mode="r")
        )  # Its product with its transpose is the covariance.
        self._misfits, self._slopes = peak.fun[size:], peak.jac[size:] @ space.condition(peak.x, factor)

    def _padded(self, u: Array) -> Array:
        return np.r_[u, np.zeros(self._space.dimension - len(u))]

    def nonlinear(self, points: Sequence[DesignPoint]) -> bool:
        """Whether the likelihood is not the linearised one, about the peak or about the main design points."""
        space, size = self._space, len(self._space.names)
        if space.cholesky is None:
            return False
        scores = [
            np.array([point.z[name] for name in space.names]) for point in points[:3] if point.share > 0.1
        ]
        for centre in (np.zeros(size), *(np.linalg.solve(space.cholesky, z - space.centre) for z in scores)):
            u = centre + latin_hypercube(12, size)
            real = space.evaluate(np.array([self._padded(row) for row in u])).margins[:, self._keys]
            linear = self._misfits + u @ self._slopes.T
            ratio = np.exp(np.minimum((linear**2 - np.clip(real, -1e9, 1e9) ** 2).sum(axis=1) / 2, 50)).mean()
            if not 1 / MISLEADING < ratio < MISLEADING:
                return True
        return False
