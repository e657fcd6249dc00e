"""Signs that the linear, spectral picture misses something about this tube in this climate."""

from collections.abc import Iterator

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


def wind_cautions(
    modes: Modes, site: Site, climate: Climate, cylinder: Cylinder, ratios: Array, loads: str
) -> tuple[str, ...]:
    """Each as a sentence that says what to do."""
    climate = climate.scaled(1 / float(site.mean_speed(climate.height)))
    found = list(_lock_in(modes, site, climate, cylinder, ratios))
    if loads != "along_wind" and cylinder.lift > 0:
        found += _missed_resonance(modes, site, climate, cylinder)
    place, excess = modes.most_stressed()
    if excess > 1.05:
        found.append(
            f"The first mode's stress at {place:.4g} m is {excess:.2f} times that at the section checked, "
            f"{modes.section:.4g} m: check that section too."
        )
    if ratios[0] > 0.1:
        found.append(f"The damping ratio is {ratios[0]:.0%} of critical: it is a fraction, not a percentage.")
    if climate.fractions.sum() < 0.5:
        found.append(
            f"The climate covers only {climate.fractions.sum():.1%} of the time, and the rest counts as calm: "
            "add the calm as a speed of 0 if that is right."
        )
    return tuple(found)


def _lock_in(modes: Modes, site: Site, climate: Climate, cylinder: Cylinder, ratios: Array) -> Iterator[str]:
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


def _missed_resonance(modes: Modes, site: Site, climate: Climate, cylinder: Cylinder) -> Iterator[str]:
    critical = critical_speeds(modes, site, cylinder)
    # A cantilever's frequencies go roughly as (2n − 1)², and the first as 1.44.
    count = len(critical)
    next_mode = critical[-1] * (2 * count + 1) ** 2 / max((2 * count - 1) ** 2, 1.44)
    if next_mode < climate.exceeded(_RARE):
        yield f"Vortices are shed fast enough to excite mode {count + 1}, which is left out: keep more modes."
    width = shedding(wind_strips(modes), site, cylinder)[1][_liveliest(modes)[0]]
    above = int(np.searchsorted(climate.speeds, critical[0]))
    if 0 < above < len(climate.speeds):
        low, high = climate.speeds[above - 1 : above + 1]
        if high - low > 1.5 * width * critical[0]:
            yield (
                f"The climate steps from {low:.3g} to {high:.3g} m/s across the critical speed of "
                f"{critical[0]:.3g} m/s, too coarsely to weigh the resonance: give finer steps or a Weibull law."
            )
