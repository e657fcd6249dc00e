"""The mean-value first-order second-moment method (Cornell 1969)."""

import numpy as np
from scipy.special import ndtr

from ..correlation import pearson_matrix
from ..errors import NotApplicable
from ..logic import Leaf
from ..settings import Settings
from ..space import OutOfBudget, Space
from .estimate import Estimate, failure
from .first_order import UNCHECKED, analyse, differs
from .solvers import norms


def fosm(space: Space, settings: Settings) -> Estimate:
    """β = mean/std of the margin, linearised at the means. The check is a run of FORM."""
    if len(space.sources) > 1 or any(margin.chancy for margin in space.sources.values()):
        raise NotApplicable("fosm takes a single limit state")
    marginals = {name: space.problem._marginals[name] for name in space.read_names}
    mean, std = np.array([marginal.moments() for marginal in marginals.values()]).reshape(-1, 2).T
    if not np.isfinite([mean, std]).all():
        return failure("FOSM needs variables with a finite mean and variance. Use auto.")
    shifts = space.step * np.vstack([np.zeros(len(mean)), np.eye(len(mean)), -np.eye(len(mean))])
    if len(shifts) > space.meter.left:
        raise OutOfBudget
    x = dict(zip(marginals, (mean + shifts * std).T, strict=True))
    u = np.zeros((len(shifts), space.dimension))
    block = space.read(u, space.raw(u, x), x)
    if not isinstance(space.tree, Leaf):
        raise NotApplicable("fosm takes a single limit state, not a vector")
    if block.undefined.any():
        raise space.refuse(x={name: column[block.undefined] for name, column in x.items()})
    if not np.isfinite(block.g).all():
        return failure("The limit state is not finite at the means. Use auto.")
    gradient = np.subtract(*np.split(block.g[1:], 2)) / (2 * space.step)
    kept = [list(space.problem._marginals).index(name) for name in marginals]
    correlation = pearson_matrix(marginals, space.problem._copula[np.ix_(kept, kept)])
    spread = norms(gradient @ np.linalg.cholesky(correlation)) if len(mean) else 0.0
    if spread <= 1e-9 * abs(block.g[0]):
        return failure("The limit state is flat at the means, so FOSM finds no scatter. Use auto.")
    pf = float(ndtr(-block.g[0] / spread))
    estimate = Estimate(
        pf,
        notes=[
            "FOSM uses only means and variances, and is exact only for a linear limit state in normal variables."
        ],
    )
    if settings.check:
        try:
            better = analyse(space, settings)
        except OutOfBudget:
            estimate.warnings.append(UNCHECKED)
            return estimate
        estimate.estimates["form"] = better.pf
        if better.pf is not None and differs(better.pf, pf):
            estimate.warnings.append(
                f"FORM, which respects the distributions, gives Pf = {better.pf:.2g}. Use auto."
            )
        elif better.warnings:
            estimate.warnings += ["FORM cannot confirm this figure.", *better.warnings]
    return estimate
