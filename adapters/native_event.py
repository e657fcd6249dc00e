"""A problem's events as native OpenTURNS objects, for use with any of its algorithms."""

from typing import TYPE_CHECKING

import numpy as np
import openturns as ot

from .errors import InputError
from .logic import Leaf, Node
from .model import Array
from .native import python_function
from .space import Meter, Space

if TYPE_CHECKING:
    from .problem import Problem


def _random_vector(problem: "Problem") -> ot.RandomVector:
    """The variables, then a standard normal for each chancy margin. System events need it to be shared."""
    if not problem._native_vector:
        chancy = [name for name, margin in problem._margins.items() if margin.chancy]
        marginals = [m.native for m in problem._marginals.values()] + [ot.Normal()] * len(chancy)
        if not marginals:
            raise InputError("an OpenTURNS event needs at least one random variable")
        copula = ot.IndependentCopula(len(marginals))
        if problem._correlated.any():
            matrix = np.eye(len(marginals))
            matrix[: len(problem._copula), : len(problem._copula)] = problem._copula
            copula = ot.NormalCopula(ot.CorrelationMatrix(matrix))
        distribution = ot.JointDistribution(marginals, copula)
        distribution.setDescription([*problem._marginals, *(f"chance of {name}" for name in chancy)])
        problem._native_vector.append(ot.RandomVector(distribution))
    return problem._native_vector[0]


def _threshold_event(problem: "Problem", tree: Node, name: str) -> ot.RandomVector:
    vector = _random_vector(problem)

    def margin(x: Array) -> Array:
        space = Space(problem, tree, Meter(len(x)), everything=True)
        columns = dict(zip(problem._marginals, x.T, strict=False))
        block = space.read(x, space.raw(x, columns), columns)
        return np.where(block.undefined, np.nan, np.clip(block.g, -1e300, 1e300))

    block_size = problem.model.block_size if problem.model else 65_536
    function = python_function(margin, list(vector.getDescription()), [name], block_size)
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, vector), ot.LessOrEqual(), 0.0)


def native_event(problem: "Problem", name: str) -> ot.RandomVector:
    """Unions and intersections stay so; a vector or an `at_least` becomes one threshold event."""
    if name in problem._givens:
        raise InputError(f"{name!r} is an update, which is a ratio of two probabilities and not an event")

    def convert(node: Node) -> ot.RandomVector:
        if isinstance(node, Leaf):
            return _threshold_event(problem, node, "~" * node.negated + node.key)
        if node.needed not in (1, len(node.children)):
            return _threshold_event(problem, node, name)
        parts = [convert(child) for child in node.children]
        return ot.UnionEvent(parts) if node.needed == 1 else ot.IntersectionEvent(parts)

    event = convert(problem._trees[name])
    event.setName(name)
    return event
