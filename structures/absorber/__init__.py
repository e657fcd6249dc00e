"""The dynamic vibration absorber (tuned mass damper), on a mode of a truss or of any other structure."""

from .model import AbsorberModel
from .primary import GivenMode, TrussMode
from .tuning import tune_absorber

__all__ = ["AbsorberModel", "GivenMode", "TrussMode", "tune_absorber"]
