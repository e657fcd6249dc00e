"""The other sampling methods on generated problems, at their default target of 5 %.

The five rare-event methods get 70 problems and 200,000 evaluations. `active` gets 98 problems of up to ten
variables.
"""

import scoring
from measuring import Figure

METHODS = ("importance", "directional", "line", "subset", "cross_entropy")


def _rare(method: str) -> Figure:
    scores = scoring.scored(method, scoring.cases(70), max_evaluations=200_000)
    ok = scoring.trusted(scores)
    return Figure(
        f"`{method}`: `ok` results whose interval holds the exact Pf",
        scoring.coverage(ok),
        "%",
        detail=f"{len(ok)} of {len(scores)} are `ok`, the worst {scoring.worst(ok):.0f} % off; "
        f"median {scoring.evaluations(ok):,.0f} evaluations",
    )


def _active() -> list[Figure]:
    scores = scoring.scored("active", scoring.cases(98, most_variables=10))
    ok = scoring.trusted(scores)
    return [
        Figure(
            "`active`: runs within 15 %",
            scoring.within(scores, 0.15),
            "%",
            80,
            detail=f"{len(scores)} problems",
        ),
        Figure("`active`: median model runs", scoring.evaluations(scores), "", at_most=150),
        Figure(
            "`active`: worst error of an `ok` result",
            scoring.worst(ok),
            "%",
            at_most=50,
            detail=f"{len(ok)} are `ok`; their intervals hold {scoring.coverage(ok):.0f} %",
        ),
    ]


def measure() -> list[Figure]:
    return [*map(_rare, METHODS), *_active()]
