"""The description of a reliability problem: variables, a model, limit states, and the events built on them."""

import copy
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
import openturns as ot

from . import logic
from .correlation import Correlation, copula_correlation
from .errors import InputError, unknown
from .event_parser import parse_event
from .formula import Formula
from .function import FunctionModel
from .logic import Leaf, Node
from .marginal import Marginal, as_variable
from .margins import (
    Agreement,
    Detected,
    Detection,
    KnownProbability,
    Margin,
    Measurement,
    Misfit,
    Rule,
    Update,
)
from .model import Model
from .result import FrozenDict
from .variables import finite

MOST_VARIABLES = 2_000
MOST_LEAVES = 100_000
MOST_LEVELS = 100


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _named(what: str, table: Mapping[str, Any] | None) -> dict[str, Any]:
    if table is not None and not isinstance(table, Mapping):
        raise InputError(f"{what} must be a dict by name, not {type(table).__name__}")
    if not all(isinstance(name, str) and name for name in table or {}):
        raise InputError(f"{what}: every name must be text")
    return {unicodedata.normalize("NFC", name): value for name, value in (table or {}).items()}


class Problem:
    """What can fail, and what is uncertain about it. Failure is g <= 0.

    Parameters
    ----------
    variables
        By name: a distribution (ours, OpenTURNS' or a frozen one of scipy), or a constant.
    limit_states
        By name: a formula, or a function whose arguments are variables and responses. A vector is a series
        system of its components.
    model
        A `Model`, or a function of the variables that returns a dict of responses.
    correlations
        `Correlation`s; pairs that are not listed are independent.
    systems
        By name: an expression in other events, with `|`, `&`, `~` and `at_least(k, ...)`.
    components
        By name: the failure probability of an independent component, for use in systems.
    inspections
        By name: a `Detection` or a `Measurement`, for use in the `given` of updates.
    updates
        By name: an `Update`.
    consequences
        By event: what its occurrence costs, for `risk`.
    undefined
        What a NaN means: "error" stops and shows the point, "failure" counts the point as failed.
    """

    def __init__(
        self,
        variables: Mapping[str, Any] | None = None,
        limit_states: Mapping[str, Rule] | None = None,
        *,
        model: Model | Callable[..., Mapping[str, Any]] | None = None,
        correlations: Iterable[Correlation] = (),
        systems: Mapping[str, str] | None = None,
        components: Mapping[str, float] | None = None,
        inspections: Mapping[str, Detection | Measurement] | None = None,
        updates: Mapping[str, Update] | None = None,
        consequences: Mapping[str, float] | None = None,
        undefined: Literal["error", "failure"] = "error",
    ) -> None:
        if undefined not in ("error", "failure"):
            raise InputError(f"undefined: {unknown('choice', str(undefined), ('error', 'failure'))}")
        if model is not None and not isinstance(model, Model) and not callable(model):
            raise InputError(f"model: give a Model or a function, not {model!r}")
        correlations = tuple(correlations)
        self._arguments = {
            "limit_states": limit_states,
            "components": components,
            "inspections": inspections,
            "systems": systems,
            "updates": updates,
        }
        tables = [_named(what, table) for what, table in self._arguments.items()]
        self.limit_states: Mapping[str, Rule] = FrozenDict(tables[0])
        self.correlations, self.undefined = correlations, undefined
        self.model = model if model is None or isinstance(model, Model) else FunctionModel(model)
        self._read_variables(_named("variables", variables), correlations)

        self._margins: dict[str, Margin] = {}
        self._trees: dict[str, Node] = {}
        self._givens: dict[str, Node] = {}
        self._names = [name for table in tables for name in table]
        if len(set(self._names)) < len(self._names):
            twice = next(name for name in self._names if self._names.count(name) > 1)
            raise InputError(f"two events are named {twice!r}")
        self._read_margins(*tables[:3])
        self._read_systems(tables[3])
        for name, update in tables[4].items():
            with _at(f"updates.{name}"):
                self._read_update(name, update)
        self.events: tuple[str, ...] = (*tables[0], *tables[3], *tables[4]) or tuple(tables[1])
        if not self.events:
            raise InputError("there is nothing to analyse: give at least one limit state")

        self.consequences: Mapping[str, float] = FrozenDict(_named("consequences", consequences))
        for name, cost in self.consequences.items():
            with _at(f"consequences.{name}"):
                self._require(name)
                if finite(cost, "a consequence") < 0:
                    raise InputError("a consequence must not be negative")

    def event(self, name: str | None = None) -> ot.RandomVector:
        """A limit state or system as a native OpenTURNS event. All events of a problem share one random vector."""
        from .native_event import native_event

        return native_event(self, self._choose(name))

    def replace(self, **changes: Any) -> "Problem":
        """A new problem with some of the constructor's arguments replaced."""
        kept = ("variables", "model", "correlations", "consequences", "undefined")
        arguments: dict[str, Any] = self._arguments | {name: getattr(self, name) for name in kept} | changes
        return Problem(**arguments)

    def with_constants(self, values: Mapping[str, float]) -> "Problem":
        """The same problem with other values for some of its constants."""
        for name, value in values.items():
            if name in self._marginals:
                raise InputError(f"{name!r} is a random variable; only a constant can be given another value")
            if name not in self.constants:
                raise InputError(unknown("constant", name, self.constants))
            finite(value, name)
        changed = copy.copy(self)
        changed.constants = FrozenDict({**self.constants, **values})
        changed.variables = FrozenDict({**self.variables, **values})
        return changed

    def __repr__(self) -> str:
        return f"Problem(variables={list(self.variables)}, events={list(self.events)})"

    def _read_variables(self, variables: dict[str, Any], correlations: Iterable[Correlation]) -> None:
        if len(variables) > MOST_VARIABLES:
            raise InputError(f"there are {len(variables):,} variables; the limit is {MOST_VARIABLES:,}")
        read = {}
        for name, given in variables.items():
            with _at(f"variables.{name}"):
                read[name] = as_variable(given)
        self.variables: Mapping[str, Any] = FrozenDict(variables)
        self._marginals = {name: value for name, value in read.items() if isinstance(value, Marginal)}
        self.constants: Mapping[str, float] = FrozenDict(
            {name: value for name, value in read.items() if not isinstance(value, Marginal)}
        )
        self._copula = copula_correlation(self._marginals, self.constants, correlations)
        self._correlated = np.count_nonzero(self._copula, axis=0) > 1
        for (name, marginal), correlated in zip(list(self._marginals.items()), self._correlated, strict=True):
            self._marginals[name] = marginal if correlated else marginal.with_rare_values_outermost()
        self._native_vector: list[ot.RandomVector] = []
        if self.model is not None:
            for name in self.model.inputs or ():
                if name not in variables:
                    raise InputError(f"model: {unknown('variable', name, variables)}")

    def _read_margins(
        self, limit_states: dict[str, Rule], components: dict[str, float], inspections: dict[str, Any]
    ) -> None:
        labels = dict(self.model.labels) if self.model else {}
        for name, rule in limit_states.items():
            margin = self._margins[name] = Margin(f"limit_states.{name}", rule, labels)
            if isinstance(margin.rule, Formula) and margin.rule.is_comparison:
                raise InputError(
                    f"{margin.title}: this is a comparison. Give a margin that is <= 0 on failure: "
                    "'R - S' instead of 'R < S'"
                )
        for name, probability in components.items():
            self._margins[name] = KnownProbability(f"components.{name}", probability)
        for name, inspection in inspections.items():
            title = f"inspections.{name}"
            if isinstance(inspection, Detection):
                self._margins[name] = Detected(title, inspection.pod, labels)
            elif isinstance(inspection, Measurement):
                self._margins[name] = Misfit(title, inspection, labels)
            else:
                raise InputError(f"{title}: give a Detection or a Measurement, not {inspection!r}")
        responses = () if self.model is None else self.model.responses
        for name, margin in self._margins.items():
            self._trees[name] = Leaf(name)
            for read in margin.inputs:
                if read in self.variables and read in (responses or ()):
                    raise InputError(
                        f"{margin.title}: {read!r} is both a variable and a response of the model"
                    )
                if responses is not None and read not in self.variables and read not in responses:
                    raise InputError(
                        f"{margin.title}: {unknown('name', read, [*self.variables, *responses])}"
                    )

    def _read_systems(self, systems: dict[str, str]) -> None:
        waiting = {}
        for name, text in systems.items():
            with _at(f"systems.{name}"):
                waiting[name] = parse_event(text)
        for _ in range(MOST_LEVELS):  # A system may name one that is defined after it.
            ready = [
                n for n, tree in waiting.items() if not any(x.key in waiting for x in logic.leaves(tree))
            ]
            for name in ready:
                with _at(f"systems.{name}"):
                    self._trees[name] = self._in_margins(waiting.pop(name))
        if waiting:
            raise InputError(
                f"systems.{next(iter(waiting))}: it is defined in a circle, or through more than {MOST_LEVELS} others"
            )

    def _in_margins(self, tree: Node) -> Node:
        """The tree with systems replaced by their definitions."""
        size = 0
        for leaf in logic.leaves(tree):
            if leaf.key in self._names and (leaf.key not in self._trees or leaf.key in self._givens):
                raise InputError(f"{leaf.key!r} is an update, which cannot be part of another event")
            if leaf.key not in self._trees:
                raise InputError(unknown("event", leaf.key, self._names))
            self._require(leaf.key)
            size += sum(1 for _ in logic.leaves(self._trees[leaf.key]))
            if size > MOST_LEAVES:
                raise InputError(f"written out, it has more than {MOST_LEAVES:,} parts")
        expanded = logic.expand(tree, self._trees.get)
        if logic.depth(expanded) > MOST_LEVELS:
            raise InputError(f"written out, it is nested more than {MOST_LEVELS} deep")
        return expanded

    def _read_update(self, name: str, update: Update | Mapping[str, str]) -> None:
        if isinstance(update, Mapping) and set(update) == {"event", "given"}:
            update = Update(**update)
        if not isinstance(update, Update):
            raise InputError(f"give Update(event, given), not {update!r}")
        given = parse_event(update.given)
        parts = (
            given.children
            if isinstance(given, logic.Gate) and given.needed == len(given.children)
            else [given]
        )
        readings = {
            part: margin
            for part in parts
            if isinstance(part, Leaf) and not part.negated
            if isinstance(margin := self._margins.get(part.key), Misfit)
        }
        outcomes = [self._in_margins(part) for part in parts if part not in readings]
        if readings:
            key = " & ".join(leaf.key for leaf in readings) + " as measured"
            self._margins[key] = Agreement(list(readings.values()))
            outcomes.append(Leaf(key))
        if logic.contradictory(logic.all_of(*outcomes)):
            raise InputError(f"the outcomes {update.given!r} are impossible: they contradict each other")
        self._trees[name] = self._in_margins(parse_event(update.event))
        self._givens[name] = logic.all_of(*outcomes)

    def _require(self, name: str) -> None:
        if name not in self._trees:
            raise InputError(unknown("event", str(name), self._trees))
        if isinstance(self._margins.get(name), Misfit):
            raise InputError(
                f"the measurement {name!r} has no probability of its own; "
                "it can only stand in an update's given, joined by &"
            )

    def _choose(self, name: str | None) -> str:
        if name is None and len(self.events) > 1:
            raise InputError(f"name the event, one of: {', '.join(self.events[:12])}")
        name = self.events[0] if name is None else unicodedata.normalize("NFC", str(name))
        self._require(name)
        return name
