"""Fatigue of one detail under uniaxial stress: S-N curves, spectral and rainflow damage, reliability."""

from .curves import SNCurve, StrainLife
from .fitting import SNFit, fit_sn_curve
from .histories import Cycles, count_cycles, miner_sum, simulate_history
from .mean_stress import MeanStressRule
from .reliability import LognormalLife
from .spectral import damage_rate
from .spectrum import Spectrum

__all__ = [
    "Cycles",
    "LognormalLife",
    "MeanStressRule",
    "SNCurve",
    "SNFit",
    "Spectrum",
    "StrainLife",
    "count_cycles",
    "damage_rate",
    "fit_sn_curve",
    "miner_sum",
    "simulate_history",
]
