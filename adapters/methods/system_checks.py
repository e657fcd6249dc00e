"""The self-check of a first-order system result: a short sample on which the planes meet the real modes."""

import numpy as np
from scipy.special import log_ndtr, softmax

from .. import logic
from ..logic import Leaf
from ..space import Space
from .checks import MISLEADING, other_regions
from .linear_system import LinearSystem
from .mixture import Gaussian, Mixture
from .multinormal import series_probability
from .search import FAR


def doubts(space: Space, system: LinearSystem, flat_pf: float, pf: float, name: str) -> list[str]:
    """Why `pf` would mislead. `flat_pf` is the probability of the planes in `system`."""
    verb = "count" if name == "the bounds" else "counts"
    inside = space.g_at(space.origin) < 0
    corners = [] if inside else [point for point in system.corners(60) if point.beta < FAR]
    if corners:
        regions = other_regions(space, system.corners())
        new = (
            [p for p in regions.important(0.03) if not any(p.same_as(c.u) for c in system.corners())]
            if len(regions.found) > len(system.corners())
            else []
        )
        if logic.is_series(system.tree) and new:
            points = [*map(system.plane, system.leaves), *new]
            together = series_probability(
                np.array([p.beta for p in points]), np.array([p.alpha for p in points])
            )
            if together.value > 1.1 * flat_pf:
                return [
                    f"{space.title(new[0].cut[0])} has another failure region (β = {new[0].beta:.3g}), and {name} "
                    f"{verb} one for each mode; to first order, all together give Pf = {together.value:.2g}. Use auto."
                ]
        corners += new

    # The planes' own probability is known, so only the points on which they and the modes disagree add scatter.
    shares = softmax([log_ndtr(-point.beta) for point in corners]) if corners else np.ones(1)
    centres = [point.u for point in corners] or [space.origin]
    density = Mixture([Gaussian.round(centre) for centre in centres], shares + 1e-12)
    keys = [Leaf(key) for key in range(len(space.columns))]
    betas, alphas = system.arrays([leaf for leaf in keys if leaf in system.planes])
    differences = np.empty(0)
    for size in (40, 80) if space.model.costly else (100, 200, 500):
        block = space.evaluate(density.draw(size))
        margins = np.ones_like(block.margins)
        margins[:, [leaf.key for leaf in keys if leaf in system.planes]] = betas - block.u @ alphas.T
        disagree = block.failed.astype(float) - (logic.margin(system.tree, margins) < 0)
        differences = np.r_[differences, disagree * np.exp(-density.log_ratio(block.u) - np.log(flat_pf))]
        ratio, error = 1 + differences.mean(), differences.std() / np.sqrt(len(differences))
        low, high = pf / flat_pf / MISLEADING, pf / flat_pf * MISLEADING
        if low < ratio - 2 * error and ratio + 2 * error < high and block.failed.sum() >= 5:
            return []
    if low < ratio < high and error < 0.25 * pf / flat_pf and block.failed.any():
        return []
    if low - error < ratio < high + error and error > 0.25 * pf / flat_pf or not disagree.any():
        return [f"Probes could not confirm that the modes are as flat as {name} needs. Use auto."]
    return [
        f"The modes are too strongly curved for {name}: probes of their shape show that Pf is "
        f"{'higher' if ratio * flat_pf > pf else 'lower'} than this. Use auto."
    ]
