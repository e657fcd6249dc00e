import numpy as np
import pytest

from relistruct.adapters.errors import InputError
from relistruct.adapters.formula import Formula

LABELS = {"uy": ("4, dead", "4, wind"), "area": ("top", "bottom"), "length": ("bottom", "top")}


def refusal(text, values=None):
    with pytest.raises(InputError) as caught:
        formula = Formula(text, LABELS)
        if values is not None:
            formula(values)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" \n", "empty"),
        (3.0, "text, not float"),
        ("R - ", "missing after '-'"),
        ("R * / S", "missing before '/'"),
        ("min()", "missing before ')'"),
        ("(R - S", "never closed"),
        ("R - S)", "closes no"),
        ("R - 1,5*S", "decimal comma"),
        ("(1,5)", "decimal comma"),
        ("sqrt(1,5)", "decimal comma"),
        ("min(R, 1,5*S)", "decimal comma"),
        ("where(x > 0,5, 1, 2)", "decimal comma"),
        ("R, S", "between a function's arguments"),
        ("1.000.000", "thousands"),
        ("1 000", "thousands"),
        ("2R", "'*' is missing between '2' and 'R'"),
        ("(a)(b)", "'*' is missing"),
        ("R(1 - a)", "R*(...)"),
        ("R − S", "keyboard's '-'"),
        ("2×R", "write '*'"),
        ("a·b", "write '*'"),
        ("d²", "x^2"),
        ("g = R - S", "right-hand side"),
        ("R\u200b - S", "zero width space"),
        ("Sqrt(x)", "did you mean 'sqrt'"),
        ("ln(x)", "log(x)"),
        ("sqrt x", "needs brackets"),
        ("log(x, 2)", "takes 1 argument, not 2"),
        ("where(x, 2)", "takes 3 arguments, not 2"),
        ("a > 0 and b > 0", "min(a > 0, b > 0)"),
        ("1e999", "too large"),
        ("2*[a + b]", "round brackets"),
        ("abs(uy)[4]", "name of a vector"),
        ("uy[4", "closing ']'"),
        ("uy[]", "[label] or [label, case]"),
        ("uy[4, wind, 2]", "[label] or [label, case]"),
        ("uy[5]", "unknown label '5'; choose from 4"),
        ("uy[4, wnd]", "did you mean 'wind'"),
        ("area[Top]", "did you mean 'top'"),
        ("area[top, wind]", "no load cases"),
        ("area * length", "one has 'top' where the other has 'bottom'"),
        ("__import__('os')", "unknown function"),
        ("x.real", "unexpected '.'"),
        ("lambda: 1", "unexpected ':'"),
    ],
)
def test_refused_when_written(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("text", "values", "words"),
    [
        ("fy", {"Fy": 1}, "did you mean 'Fy'"),
        ("x[1]", {"x": np.ones(3)}, "not a vector"),
        ("v[0]", {"v": np.ones((3, 2))}, "choose from 1, 2"),
        ("v + w", {"v": np.ones((3, 2)), "w": np.ones((3, 1))}, "2 in one and 1 in the other"),
        ("v + area", {"v": np.ones((3, 2)), "area": np.ones((3, 2))}, "different components"),
        ("area", {"area": np.ones((3, 5))}, "2 labels"),
        ("max(v)", {"v": np.ones((3, 0))}, "no components"),
        ("x + y", {"x": np.ones(2), "y": np.ones(3)}, "different lengths"),
        ("x", {"x": np.array([1j])}, "real number"),
    ],
)
def test_refused_when_called(text, values, words):
    assert words in refusal(text, values)


def test_an_error_points_into_a_long_formula():
    message = refusal("x + " * 5000 + "y $ z" + " + x" * 5000)
    assert "character 20003" in message
    assert "y $ z" in message
    assert len(message) < 150


def test_control_characters_are_escaped():
    assert refusal("x + \x1b[2J").isprintable()


def test_limits_are_stated():
    assert "the limit is 200" in refusal("(" * 201 + "x" + ")" * 201)
    assert "the limit is 200" in refusal("abs(" * 100_000)
    assert "the limit is 1,000,000" in refusal("x+" * 500_000 + "x")
    assert "the limit is 500" in refusal("a" + "\u0301\u0316" * 100_000)
