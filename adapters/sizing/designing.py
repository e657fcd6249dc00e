"""The loop of search, verification and correction, and its verdict."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ..analysis import _require_problem
from ..errors import InputError
from ..evaluation import variables_read
from ..logic import leaves
from ..margins import Rule
from ..problem import Problem
from ..result import FrozenDict
from ..settings import Options, Settings
from .demands import Demand
from .goal import Goal, Target
from .record import Check, Design, leading
from .searching import Proposal, Search

_MOST_ROUNDS, _ROUNDS_BEFORE_SAMPLING = 9, 4
_MOST_SAMPLED_PARAMETERS = 4
_CHEAP_COV = 0.02
# In β: where first-order figures are this far out, their optimum cannot be trusted to be the true one.
_POOR_GUIDE, _POOR_GUIDE_TO_A_PEAK = 1.0, 0.03


def design(
    problem: Problem,
    parameters: Mapping[str, Sequence[float]],
    targets: Mapping[str, float | Target] | None = None,
    *,
    cost: Rule | None = None,
    safest: str | None = None,
    constraints: Mapping[str, Rule] | None = None,
    keep: str | Mapping[str, str] | None = None,
    **options: Unpack[Options],
) -> Design:
    """The cheapest design that meets the targets; with one parameter and no cost, the one that just does.

    A target is met when the whole 95 % interval of `auto` meets it. With several parameters the optimum is a
    local one, found from the problem's own values.

    Parameters
    ----------
    parameters
        By name: (lower, upper) for a constant, or for the mean of a random variable.
    targets
        By event: the least β, or a `Target`.
    cost
        A formula or function in variables and responses, taken with every variable at its mean.
    safest
        In place of a cost: the event whose Pf is to be least.
    constraints
        By name: a formula or function that must be 0 or more, with every variable at its mean.
    keep
        What stays as a mean is varied: "cov" or "std", for all or by name.
    options
        Those of `analyze`, for each verification. `target_cov` is 0.02 unless the model is costly.
    """
    _require_problem(problem)
    Settings.of(options)
    return designed(Goal(problem, parameters, targets, cost, safest, constraints, keep), options)


@dataclass(frozen=True)
class _Trial:
    proposal: Proposal
    checks: tuple[Check, ...]

    @property
    def missed(self) -> list[Check]:
        return [check for check in self.checks if check.met is False]

    @property
    def slack(self) -> float:
        """The least verified β over its target."""
        return min(
            (
                c.beta_low - c.target_beta if c.beta_low is not None else np.inf if c.met else -np.inf
                for c in self.checks
                if c.target_beta is not None
            ),
            default=0.0,
        )


def designed(goal: Goal, given: Options) -> Design:
    start = time.perf_counter()
    options: Options = {"seed": 0, "target_cov": Settings.target_cov if goal.costly else _CHEAP_COV, **given}
    _require_an_effect(goal)
    targets = [
        Demand(goal.box, goal.problem, event, target, options) for event, target in goal.targets.items()
    ]
    safest = None if goal.safest is None else Demand(goal.box, goal.problem, goal.safest, None, options)
    trial, settled = _corrected(goal, targets, safest)
    x, box = trial.proposal.x, goal.box
    status, notes = _verdict(goal, trial, settled)
    return Design(
        status,
        FrozenDict(box.values(x)),
        goal.cost(x) if goal.has_cost else None,
        trial.checks,
        goal.evaluations + sum(demand.evaluations for demand in filter(None, [*targets, safest])),
        time.perf_counter() - start,
        tuple(notes),
        FrozenDict(zip(box.names, zip(box.lower.tolist(), box.upper.tolist(), strict=True), strict=True)),
        box.problem_at(x),
    )


def _require_an_effect(goal: Goal) -> None:
    problem, events = goal.problem, [*goal.targets, *filter(None, [goal.safest])]
    trees = [
        table[event] for event in events for table in (problem._trees, problem._givens) if event in table
    ]
    margins = [problem._margins[leaf.key] for tree in trees for leaf in leaves(tree)]
    read = variables_read(problem, [*margins, *goal.constraints.values()])
    for name in goal.box.names:
        if name not in read:
            raise InputError(f"parameters.{name}: no targeted event and no constraint depends on it")


def _corrected(goal: Goal, targets: list[Demand], safest: Demand | None) -> tuple[_Trial, bool]:
    """The final trial, and whether the corrections came to rest."""
    search, demands = Search(goal, targets, safest), [*targets, *filter(None, [safest])]
    x, trials = goal.box.start, []
    may_sample = len(x) == 1 or (len(x) <= _MOST_SAMPLED_PARAMETERS and not goal.costly)
    for turn in range(1, _MOST_ROUNDS + 1):
        proposal = search.propose(x)
        moved, x = np.abs(proposal.x - x).max() > 1e-3, proposal.x
        asked = [demand.needs.copy() for demand in targets]
        trial = _Trial(proposal, tuple(check for demand in demands for check in demand.verify(x)))
        trials.append(trial)
        wasteful = any(
            (before - d.needs > d.tolerance).any() for d, before in zip(targets, asked, strict=True)
        )
        stuck = turn > 1 and not moved and not proposal.reached
        settled = bool(stuck if trial.missed else not wasteful or (turn > 1 and not moved))
        settled &= proposal.converged or turn > 2
        at_a_peak = stuck and bool(((x > 1e-6) & (x < 1 - 1e-6)).any())
        poor = [
            demand
            for demand in demands
            if (turn >= _ROUNDS_BEFORE_SAMPLING and not settled)
            or (demand.mismatch > _POOR_GUIDE and not goal.costly)
            or (
                demand.mismatch > _POOR_GUIDE_TO_A_PEAK
                and (demand is safest or at_a_peak)
                and not goal.costly
            )
        ]
        changed = [demand.sample_instead() for demand in poor if may_sample]
        if settled and not any(changed) and not trial.missed:
            return trial, True
        if (settled and not any(changed)) or any(check.result.pf is None for check in trial.missed):
            break
    if sound := [trial for trial in trials if not trial.missed]:
        return min(sound, key=lambda t: goal.cost(t.proposal.x) if goal.has_cost else t.slack), False
    return max(reversed(trials), key=lambda t: t.slack), settled


def _verdict(goal: Goal, trial: _Trial, settled: bool) -> tuple[Any, list[str]]:
    x, box = trial.proposal.x, goal.box
    shortfalls = [
        f"The constraint {name!r} cannot be met within the bounds; it comes to {np.min(values):.4g}."
        for name, values in goal.margins(x).items()
        if not (values >= 0).all()
    ]
    warnings, notes = [], []
    for check in leading(tuple(trial.missed)):
        result, target = check.result, check.target_beta or 0.0
        if result.pf is None:
            shortfalls.append(f"No design could be verified for {check.name!r}.")
        elif result.pf == 0 or (result.beta is not None and result.beta >= target):
            warnings.append(
                f"{check.name!r} meets β = {target:.4g} only within the sampling error. Lower target_cov, or "
                "raise max_evaluations."
            )
        else:
            best = "Pf = 1" if result.beta is None else f"β = {result.beta:.3f}"
            shortfalls.append(
                f"No design within the bounds was found to reach β = {target:.4g} for {check.name!r}; "
                f"the best has {best}."
            )
    doubts = {
        c.result.notes[0]: c.name
        for c in reversed(trial.checks)
        if c.result.status != "ok" and _counts(goal, c)
    }
    warnings += [f"The verification of {name!r} is doubtful: {doubt}" for doubt, name in doubts.items()]
    if not (settled and trial.proposal.converged):
        warnings.append(
            "The search did not come to rest, so a better design may exist. Try other starting values."
        )
    if not (goal.has_cost or goal.safest) and trial.slack > 0.1:
        notes.append(
            "No value within the bounds just meets the target; this is the least safe one that exceeds it."
        )
    for other in trial.proposal.others:
        name, value = next(iter(box.values(np.array([other])).items()))
        notes.append(f"To first order, the target is also just met at {name} = {value:.4g}.")
    for side, there in (("lower", x < 1e-6), ("upper", x > 1 - 1e-6)):
        if there.any():
            notes.append(f"At the {side} bound: {', '.join(np.array(box.names)[there])}.")
    return "unreachable" if shortfalls else "warning" if warnings else "ok", shortfalls + warnings + notes


def _counts(goal: Goal, check: Check) -> bool:
    """Whether a doubt about this check is one about the design. No failure, far inside a target, is not."""
    return check.event == goal.safest or (check.met is not None and not (check.met and check.result.pf == 0))
