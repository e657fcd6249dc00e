"""Importance sampling about all the design points (Melchers 1989), with a defensive part (Hesterberg 1995)."""

from ...settings import Settings
from ...space import Space
from ..estimate import Estimate
from .frame import Sampler, checked
from .ground import Ground
from .tally import Tally


def _run(ground: Ground, target_cov: float) -> Tally:
    # Centres that are not design points leave heavy weights, which a small sample would not meet.
    tally = ground.weigh(ground.mixture(), target_cov, 4_000 if ground.towards is None else 400)
    tally.finish(target_cov)
    return tally


def importance(space: Space, settings: Settings) -> Estimate:
    return checked(Sampler("importance sampling", _run, aimed=True, cross_checked=False), space, settings)
