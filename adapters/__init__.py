"""The reliability engine over OpenTURNS: describe a `Problem`, then `analyze` or `compare`."""

import importlib
from typing import TYPE_CHECKING, Any

from .analysis import METHODS, analyze, compare, each_result
from .correlation import Correlation
from .errors import InputError, ModelError
from .function import FunctionModel
from .margins import Detection, Measurement, Update
from .model import Model
from .problem import Problem
from .result import Result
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
    from .risks import risk
    from .sensitivities import sensitivity
    from .sizing import Design, Target, design
    from .sweeps import first_crossing, sweep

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

# Imported on first use: most analyses need none of them.
_HOMES = {
    "Workers": "execution",
    "risk": "risks",
    "sensitivity": "sensitivities",
    **dict.fromkeys(("Design", "Target", "design"), "sizing"),
    **dict.fromkeys(("first_crossing", "sweep"), "sweeps"),
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
