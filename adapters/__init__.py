"""The reliability engine over OpenTURNS: describe a `Problem`, then `analyze` or `compare`."""

from typing import TYPE_CHECKING, Any

from .analysis import METHODS, analyze, compare, each_result
from .correlation import Correlation
from .errors import InputError, ModelError
from .function import FunctionModel
from .margins import Detection, Measurement, Update
from .model import Model
from .problem import Problem
from .result import Result
from .risks import risk
from .sensitivities import sensitivity
from .sizing import Design, Target, design
from .sweeps import first_crossing, sweep
from .variables import (
    beta,
    exponential,
    frechet,
    gamma,
    gumbel,
    gumbel_min,
    lognormal,
    normal,
    rayleigh,
    triangular,
    uniform,
    weibull,
)

if TYPE_CHECKING:
    from .execution import Workers

__all__ = [
    "METHODS",
    "Correlation",
    "Design",
    "Detection",
    "FunctionModel",
    "InputError",
    "Measurement",
    "Model",
    "ModelError",
    "Problem",
    "Result",
    "Target",
    "Update",
    "Workers",
    "analyze",
    "beta",
    "compare",
    "design",
    "each_result",
    "exponential",
    "first_crossing",
    "frechet",
    "gamma",
    "gumbel",
    "gumbel_min",
    "lognormal",
    "normal",
    "rayleigh",
    "risk",
    "sensitivity",
    "sweep",
    "triangular",
    "uniform",
    "weibull",
]


def __getattr__(name: str) -> Any:
    if name == "Workers":  # On first use: most analyses stay in one process.
        from .execution import Workers

        return Workers
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
