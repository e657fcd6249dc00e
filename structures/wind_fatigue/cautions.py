"""Signs that the linear, spectral picture misses something about this tube in this climate.

Each caution is a sentence that says what to do.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...adapters.model import Array
from ..tube import Modes
from ..wind import Climate, Cylinder, Site
from ..wind.loads import shedding
from .stress import wind_strips

# The air's negative damping is Ka·ρD²/m, with Ka up to 2 (EN 1991-1-4, Annex E); it cancels Sc = 4π·Ka.
_LOW_SCRUTON = 25.0
_MARGIN = 1.25
_RARE = 2e-6  # an hour in fifty years
_NEGLIGIBLE = 0.05
_TOP_HEAVY = 0.15


def critical_speeds(modes: Modes, site: Site, cylinder: Cylinder) -> Array:
    """For each mode, the mean speed at 10 m (m/s) that sheds vortices in tune with it where it moves most."""
    return modes.frequencies / shedding(wind_strips(modes), site, cylinder)[0][_liveliest(modes)]


def scruton_numbers(modes: Modes, site: Site, ratios: Array) -> Array:
    """4πζ·m/(ρD²) for each mode, with its equivalent mass and its mean diameter weighted by the motion."""
    weights = modes.lengths[:, None] * modes.shapes**2
    squares = modes.tube.dimensions(modes.positions)[0] ** 2 @ weights / weights.sum(axis=0)
    return 4 * np.pi * ratios * modes.equivalent_masses / (site.air_density * squares)


def _liveliest(modes: Modes) -> np.ndarray:
    return (np.abs(modes.shapes) * (modes.lengths > 0)[:, None]).argmax(axis=0)


def lock_in_cautions(
    modes: Modes, site: Site, climate: Climate, cylinder: Cylinder, ratios: Array
) -> Iterator[str]:
    """A low Scruton number with the critical speed within the climate, whose speeds are at 10 m."""
    speeds, scrutons = critical_speeds(modes, site, cylinder), scruton_numbers(modes, site, ratios)
    at_risk = np.flatnonzero((speeds <= _MARGIN * climate.exceeded(_RARE)) & (scrutons < _LOW_SCRUTON))
    if len(at_risk):
        first, others = at_risk[0], ", ".join(str(mode + 1) for mode in at_risk[1:])
        yield (
            f"Lock-in is a risk: mode {first + 1} has a Scruton number of {scrutons[first]:.3g}, below "
            f"{_LOW_SCRUTON:g}, and a critical speed of {speeds[first]:.3g} m/s at 10 m, within the climate"
            f"{f' (likewise mode {others})' if others else ''}. Lock-in is not modelled and can shorten the "
            "life by orders of magnitude: add damping, or check it separately."
        )


def resonance_cautions(
    modes: Modes, site: Site, climate: Climate, cylinder: Cylinder, weigh: Callable[[float], float]
) -> Iterator[str]:
    """A resonance that falls between the climate's speeds, which are at 10 m.

    `weigh` gives the damage of shedding at one speed, as a multiple of the whole climate's in the same time.
    """
    critical = critical_speeds(modes, site, cylinder)
    widths = critical * shedding(wind_strips(modes), site, cylinder)[1][_liveliest(modes)]
    for speed, width, above in zip(critical, widths, np.searchsorted(climate.speeds, critical), strict=True):
        if not 0 < above < len(climate.speeds):
            continue
        low, high = climate.speeds[above - 1 : above + 1]
        in_tune = climate.fractions[above - 1 : above + 1].sum() / 2 * width / (high - low)
        if high - low > 1.5 * width and in_tune * weigh(speed) > _NEGLIGIBLE:
            yield (
                f"The climate steps from {low:.3g} to {high:.3g} m/s at 10 m, across a critical speed of "
                f"{speed:.3g} m/s, too coarsely to weigh the resonance: give a table with finer steps."
            )
            return


def structure_cautions(modes: Modes, ratios: Array) -> Iterator[str]:
    """A section that misses the greatest stress, and numbers that look like another unit's."""
    tube, strips = modes.tube, wind_strips(modes)
    place, excess = modes.most_stressed()
    if excess > 1.05:
        yield (
            f"The first mode's stress at {place:.4g} m is {excess:.2f} times that at the section checked, "
            f"{modes.section:.4g} m: check that section too."
        )
    if ratios[0] > 0.1:
        yield f"The damping ratio is {ratios[0]:.0%} of critical: it is a fraction, not a percentage."
    if strips.slenderness < 4 or strips.heights.max() > 1000:
        yield (
            f"A tube {tube.length:g} m long and {max(tube.diameter):g} m across is beyond these formulas for "
            "slender structures in the boundary layer: lengths are in metres."
        )
    if tube.density < 100:
        yield f"The tube's density is only {tube.density:g} kg/m³: check its unit."


def climate_cautions(climate: Climate, damage: Array) -> Iterator[str]:
    """Time or storms that the climate leaves out. `damage` is that from each of its speeds."""
    shares = climate.fractions.sum(axis=1)
    if shares.sum() < 0.5:
        yield (
            f"The climate covers only {shares.sum():.1%} of the time, and the rest counts as calm: "
            "add the calm as a speed of 0 if that is right."
        )
    # A last speed with next to no time says that the climate does end there.
    strongest = climate.speeds >= 0.9 * climate.speeds[-1]
    if shares[-1] > _RARE / 6 and damage[strongest].sum() > _TOP_HEAVY * damage.sum():
        yield (
            f"{damage[strongest].sum() / damage.sum():.0%} of the damage comes from within a tenth of the "
            f"climate's highest speed, {climate.speeds[-1]:.3g} m/s, so the storms it leaves out may shorten "
            "the life. Extend it or fit a Weibull law; if no wind is stronger, end the table with a higher "
            "speed of fraction 0."
        )
