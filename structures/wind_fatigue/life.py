"""Damage summed over a climate's speeds and directions, at each point around the section."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...adapters.errors import InputError
from ...adapters.model import Array
from ..fatigue import MeanStressRule, SNCurve
from ..fatigue.spectral import DEFAULT_METHOD, damage_from_moments
from ..fatigue.units import YEAR
from ..ranges import within
from ..tube import Modes, damping_ratios
from ..wind import Climate, Cylinder, Site
from .cautions import wind_cautions
from .stress import WindStress, wind_stress

# A multiple of the usual sectors of a rose, and fine enough to come within 1 % of the worst point.
_ANGLES = np.arange(0, 360, 7.5)


@dataclass(frozen=True)
class Detail:
    """The weld or notch that cracks.

    Attributes
    ----------
    concentration
        Multiplies the nominal stress, mean and fluctuating alike. Leave it at 1 with a detail category
        that already holds it.
    mean_stress
        The rule for tensile means. Without one the mean is ignored, as codes do for as-welded joints.
    static_stress
        A permanent nominal stress (Pa, tension positive) that adds to the mean all round the section.
    """

    curve: SNCurve
    _: KW_ONLY
    concentration: float = 1.0
    mean_stress: MeanStressRule | None = None
    static_stress: float = 0.0

    def __post_init__(self) -> None:
        within("concentration", self.concentration, above=0)
        within("static_stress", self.static_stress)

    def local_mean(self, nominal: Array) -> Array:
        """The mean stress that the rule sees."""
        return self.concentration * (nominal + self.static_stress)

    def check_units(self) -> None:
        """Refuse strengths that no material has: they were almost surely given in MPa."""
        first = self.curve.branches()[0]
        stress = first.stress * (first.cycles / 2e6) ** (1 / first.slope)
        if not 1e5 < stress < 1e10:
            raise InputError(
                f"the S-N curve allows a range of {stress:.3g} Pa for two million cycles; "
                "stresses are in Pa unless a unit is given"
            )
        if self.mean_stress is None and self.static_stress:
            raise InputError("static_stress has no effect without a mean-stress rule")
        if self.mean_stress is not None and self.mean_stress.strength < 1e6:
            raise InputError(
                f"the mean-stress rule's strength is {self.mean_stress.strength:g} Pa; give it in Pa"
            )


@dataclass(frozen=True, eq=False)
class FatigueLife:
    """The outcome of `fatigue_life`.

    Attributes
    ----------
    angles
        Points around the section, as bearings in degrees: a point faces the wind of the same direction.
    damage
        Miner damage per year, by the climate's speed and by point.
    cautions
        Reasons not to trust the life as it stands.
    """

    modes: Modes
    climate: Climate
    stress: WindStress
    angles: Array
    damage: Array
    cautions: tuple[str, ...]

    @property
    def worst_angle(self) -> float:
        """The bearing of the most damaged point."""
        return float(self.angles[self.damage.sum(axis=0).argmax()])

    @property
    def damage_by_speed(self) -> Array:
        """Damage per year at that point, from each speed."""
        return self.damage[:, self.damage.sum(axis=0).argmax()]

    @property
    def annual_damage(self) -> float:
        """Damage per year at that point."""
        return float(self.damage_by_speed.sum())

    @property
    def years(self) -> float:
        """The time in which Miner's sum reaches 1 there."""
        return 1 / self.annual_damage if self.annual_damage else math.inf


def fatigue_life(
    modes: Modes,
    site: Site,
    climate: Climate,
    detail: Detail,
    *,
    damping: ArrayLike,
    rayleigh: bool = False,
    cylinder: Cylinder | None = None,
    loads: str = "both",
    method: str = DEFAULT_METHOD,
) -> FatigueLife:
    """The fatigue life at the modes' section.

    `damping` holds fractions of critical, as in `damping_ratios`; `loads` is "along_wind", "vortex" or
    "both"; `method` is a spectral method of `damage_rate`.
    """
    detail.check_units()
    if modes.tube.modulus < 1e8:
        raise InputError(f"the tube's modulus is {modes.tube.modulus:g} Pa; give it in Pa, such as 210e9")
    cylinder = cylinder or Cylinder()
    ratios = damping_ratios(modes.frequencies, damping, rayleigh=rayleigh)
    speeds = speeds_at_10_m(climate, site)
    stress = wind_stress(modes, site, speeds, damping=ratios, cylinder=cylinder, loads=loads)
    angles, damage = damage_around(stress, climate, detail, method, detail.concentration)
    cautions = wind_cautions(modes, site, climate, cylinder, ratios, loads)
    return FatigueLife(modes, climate, stress, angles, damage, cautions)


def speeds_at_10_m(climate: Climate, site: Site) -> Array:
    """The climate's speeds, moved along the site's profile."""
    return climate.speeds / site.mean_speed(climate.height)


def damage_around(
    stress: WindStress, climate: Climate, detail: Detail, method: str, gain: float
) -> tuple[Array, Array]:
    """The points' bearings, and damage per year by speed and point, with all ranges multiplied by `gain`."""
    angles = np.union1d(_ANGLES, climate.directions)
    cosines = np.cos(np.radians(angles[:, None] - climate.directions)).round(12)
    # Only the angle between a point and the wind matters, and few such angles are distinct.
    distinct, which = np.unique(cosines if detail.mean_stress else np.abs(cosines), return_inverse=True)

    def moment(order: float) -> Array:
        along, across = stress.along_wind.moment(order), stress.vortex.moment(order)
        return np.outer(along, distinct**2) + np.outer(across, 1 - distinct**2)

    gains: Array | float = gain
    if detail.mean_stress is not None:
        means = np.outer(np.where(climate.fractions.any(axis=1), stress.mean, 0.0), distinct)
        gains = gain / detail.mean_stress.factor(detail.local_mean(means))
    rates = np.minimum(damage_from_moments(moment, detail.curve, method, gains), 1e290)
    return angles, YEAR * np.einsum("spd,sd->sp", rates[:, which.reshape(cosines.shape)], climate.fractions)
