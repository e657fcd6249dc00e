import math
import pickle
import tracemalloc
import unicodedata
from statistics import NormalDist

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from relistruct.adapters.formula import Formula, is_name

CASES = {"uy": ("4, dead", "4, wind", "B3, dead", "B3, wind")}
UY = np.array([[1.0, 2, 3, 5], [10, 20, 30, 50]])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3 - 4/8", 6.5),
        ("8/4/2 - 1 - 1", -1),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1*4", 2),
        ("2*3^2", 18),
        ("(-2)^3 + 2^4", 8),
        ("- - +3", 3),
        ("1.e2 + .5 + 1E-1", 100.6),
        ("cos(pi) + sin(π/2) + tan(pi/4)", 1),
        ("log(exp(2)) + log10(1000) + sqrt(16) + abs(-1)", 10),
        ("min(3,1,2) + max(0,1 - 3) + max(7)", 8),
        ("(1 < 2) + (2 <= 2) + (1 > 2) + (1 >= 2) + (1 == 1) + (1 != 1)", 3),
        ("3 > 2 > 1", 1),
        ("1 < 3 < 2", 0),
        ("where(1 > 2, sqrt(-1), 5)", 5),
        ("normal_cdf(-3)", NormalDist().cdf(-3)),
        ("normal_quantile(0.9)", NormalDist().inv_cdf(0.9)),
        ("1/0", math.inf),
        ("9^9^9^9", math.inf),
        ("1 +\r\n\t2\u00a0", 3),
    ],
)
def test_numbers(text, expected):
    value = Formula(text)({})
    assert type(value) is float
    assert value == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "x > 0",
        "x != 1",
        "2 < 1 < x",
        "min(x, 1)",
        "max(1, x)",
        "where(x, 1, 2)",
        "x^0",
        "1^x",
        "max(v)",
        "sum(v)",
    ],
)
def test_undefined_stays_undefined(text):
    result = Formula(text)({"x": np.array([np.nan, 1.0]), "v": np.array([[1, np.nan], [1, 2]])})
    assert np.isnan(result).tolist() == [True, False]


def test_a_fractional_power_of_a_negative_number_is_undefined_not_complex():
    assert math.isnan(Formula("x^0.5")({"x": -4}))


def test_whole_numbers_do_not_wrap_around():
    assert Formula("n^-1 + n*n")({"n": np.array([2**40])}) == [2.0**80]


def test_inputs_are_in_order_of_first_use():
    assert Formula("b*pi + max(a, b)^lambda - max").inputs == ("b", "a", "lambda", "max")


@pytest.mark.parametrize(
    ("text", "expected"), [("R > S", True), ("((R <= S))", True), ("(R > S) - 0.5", False)]
)
def test_is_comparison(text, expected):
    assert Formula(text).is_comparison is expected


@pytest.mark.parametrize("name", ["σ_y", "tensão", "tensa\u0303o", "lambda", "min", "_a1", "σ₁", "e", "荷重"])
def test_usable_names(name):
    assert is_name(name)
    for form in ("NFC", "NFD"):
        formula = Formula(f"2*{unicodedata.normalize(form, name)}")
        assert formula.inputs == (unicodedata.normalize("NFC", name),)
        assert formula({name: 4}) == 8


@pytest.mark.parametrize("name", ["", "pi", "π", "2a", "a b", "a-b", "a.b", "a·b", "x²", "a\u200d", "a\n", 3])
def test_unusable_names(name):
    assert not is_name(name)


def test_a_column_meets_a_square_vector_point_by_point():
    values = {"c": np.array([10.0, 20]), "v": np.array([[1.0, 2], [3, 4]]), "row": np.array([[1.0, -1]])}
    assert_array_equal(Formula("2*c - v")(values), [[19, 18], [37, 36]])
    assert_array_equal(Formula("2*row*c")(values), [[20, -20], [40, -40]])
    assert_array_equal(Formula("2*row[2] + c")(values), [8, 18])
    assert_array_equal(Formula("where(row > 0, c, v)")(values), [[10, 2], [20, 4]])
    assert Formula("2*c - v").labels is None


@pytest.mark.parametrize(
    ("text", "labels", "expected"),
    [
        ("uy[4, wind]", None, [2, 20]),
        ("uy[ 'B3' , \"dead\" ]", None, [3, 30]),
        ("uy[B3] - uy[4]", ("dead", "wind"), [[2, 3], [20, 30]]),
        ("max(uy[4])", None, [2, 20]),
        ("sum(uy) - min(uy)", None, [10, 100]),
        ("min(uy, 4)", CASES["uy"], [[1, 2, 3, 4], [4, 4, 4, 4]]),
    ],
)
def test_load_cases(text, labels, expected):
    formula = Formula(text, CASES)
    assert formula.labels == labels
    assert_array_equal(formula({"uy": UY}), expected)


def test_labels_are_names_not_positions():
    formula = Formula(
        'u[1] + u["top [a], b"] + u[A-1.5] + u[no\u0301]', {"u": ("top [a], b", "A-1.5", "nó", "1")}
    )
    assert_array_equal(formula({"u": UY}), [11, 110])


@pytest.mark.parametrize("text", ["x", "+x", "max(x)", "v[1]", "v", "-x*x + 1", "abs(v[2])^3", "v*2 + x"])
def test_inputs_are_neither_changed_nor_shared(text):
    values = {"x": np.array([1.0, -2]), "v": UY.copy()}
    Formula(text)(values)[...] = 99
    assert_array_equal(values["x"], [1, -2])
    assert_array_equal(values["v"], UY)


def test_pickles():
    copy = pickle.loads(pickle.dumps(Formula("normal_cdf(0*uy[4])" + " + 1" * 5000, CASES)))
    assert copy.labels == ("dead", "wind")
    assert_array_equal(copy({"uy": UY}), np.full((2, 2), 5000.5))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("+".join(["(x*2)"] * 5000), 30000),
        ("-" * 5001 + "x", -3),
        ("x" + "^1" * 5000, 3),
        ("min(" + ", ".join(f"x + {i}" for i in range(5000)) + ")", 3),
        ("(" * 200 + "x" + ")" * 200, 3),
    ],
    ids=["terms", "signs", "powers", "arguments", "brackets"],
)
def test_long_formulas(text, expected):
    assert_allclose(Formula(text)({"x": np.full(3, 3.0)}), expected)


def peak_columns(text, x):
    formula = Formula(text)
    tracemalloc.start()
    try:
        return formula({"x": x}), tracemalloc.get_traced_memory()[1] / x.nbytes
    finally:
        tracemalloc.stop()


def test_a_sum_of_products_holds_two_columns():
    x = np.linspace(0, 1, 65_536)
    result, columns = peak_columns(" + ".join(["2*x^2*x"] * 50), x)
    assert_allclose(result, 100 * x**3)
    assert columns < 2.5


def test_a_chain_that_holds_every_operand_runs_in_bounded_memory():
    x = np.linspace(0, 1, 65_536)
    result, columns = peak_columns(" < ".join(f"x + {i}" for i in range(800)) + " < 799.5", x)
    assert_array_equal(result, x < 0.5)
    assert columns < 300
