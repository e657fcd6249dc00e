"""What the absorber and the shunt share: one added oscillator, tuned once on the nominal structure."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relistruct.adapters.model import Array, Model, Values

from .attachment import Attachment
from .parameters import Band, Quantity, Remembered, nominal_point


class TunedModel(Model):
    """A subclass sets the attributes below. `_tuned` gives the tuned settings as attributes of its result."""

    inputs: tuple[str, ...]
    nominal: dict[str, float]
    _band: Band
    _tuned: Remembered[Any]

    @abstractmethod
    def nominal_system(self) -> Attachment:
        """The mechanics at the nominal point."""

    def nominal_band(self) -> tuple[float, float]:
        """In Hz."""
        return self._band.at(self._point())

    def frequency_response(self, frequencies: ArrayLike) -> NDArray[np.complex128]:
        """The nominal structure's displacement per unit force (m/N), at `frequencies` in Hz."""
        omega = 2 * np.pi * np.asarray(frequencies, dtype=float)
        return self.nominal_system().harmonic(omega.reshape(1, -1)).structure.reshape(omega.shape)

    def _point(self) -> dict[str, float]:
        return nominal_point(self.inputs, self.nominal, {}, "the nominal design")

    def _setting(self, name: str, given: Quantity | None, factor: Quantity, values: Values) -> Array:
        """As given or else as tuned, times its factor."""
        if given is not None:
            return given.column(values) * factor.column(values)
        point = nominal_point(self._tuned.inputs, self.nominal, values, "tuning")
        return getattr(self._tuned(point), name) * factor.column(values)
