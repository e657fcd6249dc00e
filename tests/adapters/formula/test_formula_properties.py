"""Random formulas against Python's own grammar, and random text against the promise of clean errors."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from relistruct.adapters.errors import InputError
from relistruct.adapters.formula import Formula, is_name

quick = settings(derandomize=True, deadline=None, max_examples=200, database=None)

VALUES = {
    "a": np.array([0.5, -1.25, 3.0]),
    "b": np.float64(1.75),
    "v": np.array([[1.5, -2, 0.25], [4, 0.75, -3], [2.5, 7, 0.125]]),
    "w": np.array([[-0.5, 2.25, 6]]),
}
NUMPY = {"abs": np.abs, "sin": np.sin, "exp": np.exp, "min": np.minimum, "max": np.maximum}
PIECES = [*"abvw()[],+-*/^<>=.\"' 10e", "**", "<=", "min(", "where(", "sum(", "v[", "pi", "é", "\u0301", "−"]


def expressions(names, signs):
    """Text joined with no regard for precedence, so that each parser must find its own grouping."""
    return st.recursive(
        st.sampled_from(names),
        lambda inner: st.one_of(
            st.builds("{} {} {}".format, inner, st.sampled_from(signs), inner),
            st.builds("{}({})".format, st.sampled_from(["", "-", "abs", "sin", "exp"]), inner),
            st.builds("-{}".format, inner),
            st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        ),
        max_leaves=10,
    )


@quick
@given(expressions(["a", "b", "v", "w"], ["+", "-", "*", "/", "**"]))
def test_agrees_with_python(text):
    with np.errstate(all="ignore"):
        expected = eval(text, NUMPY | VALUES | {"a": VALUES["a"][:, None]})
    found = Formula(text)(VALUES)
    found = found[:, None] if np.ndim(found) == 1 else found
    assert np.shape(found) == np.shape(expected)
    if "**" in text:
        # Python has NaN**0 = 1, where a formula stays undefined.
        expected = np.where(np.isnan(found) & (expected == 1), np.nan, expected)
    assert_allclose(found, expected, rtol=1e-9)
    assert_array_equal(Formula(text.replace("**", "^"))(VALUES), Formula(text)(VALUES))


@quick
@given(expressions(["a", "b", "2", "v", "w", "v[2]", "sum(v)", "max(w)"], [*"+-*<>", "=="]))
def test_a_block_gives_what_its_points_give(text):
    formula = Formula(f"a + ({text})")
    points = [VALUES | {name: VALUES[name][row : row + 1] for name in "av"} for row in range(3)]
    assert_allclose(formula(VALUES), np.concatenate([formula(point) for point in points]), rtol=1e-9)


@settings(quick, max_examples=500)
@given(st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_text_gives_numbers_or_a_printable_refusal(text):
    try:
        result = Formula(text, {"v": ("1, a", "1, b", "e, a")})(VALUES)
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert np.asarray(result).dtype == float


@quick
@given(st.text(st.characters(categories=["L", "M", "N", "Pc", "Po", "Cf"]), min_size=1, max_size=3))
def test_every_usable_name_can_be_read(name):
    if is_name(name):
        assert Formula(f"1 + {name}")({name: 2}) == 3
    else:
        try:
            assert Formula(name).inputs != (name,)
        except InputError as error:
            assert "character" in str(error) or "the end" in str(error)
