from pathlib import Path

import pytest

from relistruct.adapters import analyze
from relistruct.studies import load_study
from relistruct.studies.published import trusses


def test_nothing_differs_and_each_structure_has_each_method(reproduced):
    table = reproduced("trusses")
    methods = table.groupby(table.case.str.split(",").str[0]).method.agg(set)
    assert len(methods) == 4 and all(used >= {"form", "monte_carlo", "auto"} for used in methods)


def test_the_dome_from_tables_is_the_dome_by_rule_and_auto_needs_few_points():
    problem = load_study(Path(__file__).parents[3] / "examples/dome/study.toml").problem
    point = {name: 1.1 * variable.getMean()[0] for name, variable in problem.variables.items()}
    wanted = ("ux", "uy", "uz", "asd")
    from_tables, by_rule = (p.model.respond(point, wanted) for p in (problem, trusses.dome_problem()))
    for name in wanted:  # The tables give coordinates to a micrometre.
        assert from_tables[name] == pytest.approx(by_rule[name], abs=2e-5 * abs(by_rule[name]).max())
    result = analyze(problem, event="system")
    assert (result.status, result.cov <= 0.05, result.evaluations <= 15_000) == ("ok", True, True)
    assert result.pf == pytest.approx(4.93e-3, rel=3.5 * 0.05)
