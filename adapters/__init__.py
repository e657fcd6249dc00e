"""The reliability engine over OpenTURNS: describe a `Problem`, then `analyze` or `compare`."""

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

__all__ = [
    "METHODS",
    "Correlation",
    "Detection",
    "FunctionModel",
    "InputError",
    "Measurement",
    "Model",
    "ModelError",
    "Problem",
    "Result",
    "Update",
    "analyze",
    "beta",
    "compare",
    "each_result",
    "exponential",
    "frechet",
    "gamma",
    "gumbel",
    "gumbel_min",
    "lognormal",
    "normal",
    "rayleigh",
    "triangular",
    "uniform",
    "weibull",
]
