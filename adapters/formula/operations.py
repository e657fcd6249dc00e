"""What each sign and function computes. NaN means undefined, so no operation may turn it into a number."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
REDUCTIONS: dict[str, Callable[..., Any]] = {"min": np.min, "max": np.max, "sum": np.sum}
ARGUMENT_COUNTS: dict[str, int | None] = {
    **dict.fromkeys(("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "abs"), 1),
    **dict.fromkeys(("asin", "acos", "atan", "sinh", "cosh", "tanh"), 1),
    **dict.fromkeys(("normal_cdf", "normal_quantile", "sum"), 1),
    "where": 3,
    "min": None,
    "max": None,
}
"""The functions a formula can call; None stands for any number of arguments."""


def compare(signs: Sequence[str], operands: Sequence[Any]) -> Any:
    """1 where every link of a chain such as a < b <= c holds, else 0."""
    holds: Any = True
    for sign, left, right in zip(signs, operands, operands[1:], strict=False):
        holds = holds & COMPARISONS[sign](left, right)
    return _undefined_with(np.asarray(holds, dtype=float), *operands)


def _undefined_with(result: Any, *operands: Any) -> Any:
    for operand in operands:
        undefined = np.isnan(operand)
        if undefined.any():
            result = np.where(undefined, np.nan, result)
    return result


def _power(base: Any, exponent: Any, out: Any = None) -> Any:
    if np.ndim(exponent) or exponent == 0 or np.isnan(exponent):
        # IEEE arithmetic has NaN^0 = 1^NaN = 1.
        return _undefined_with(np.power(base, exponent), base, exponent)
    # Section properties are full of small whole powers, and products are many times faster than pow.
    if exponent == 2:
        return np.square(base, out=out)
    if exponent == 3:
        return np.multiply(np.square(base), base, out=out)
    if exponent == 4:
        return np.square(np.square(base, out=out), out=out)
    return np.power(base, exponent, out=out)


def _where(test: Any, if_true: Any, if_false: Any, out: Any = None) -> Any:
    return _undefined_with(np.where(test != 0, if_true, if_false), test)


def _normal_cdf(x: Any, out: Any = None) -> Any:
    from scipy.special import ndtr

    return ndtr(x, out=out)


def _normal_quantile(probability: Any, out: Any = None) -> Any:
    from scipy.special import ndtri

    return ndtri(probability, out=out)


POINTWISE: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": _power,
    "negative": np.negative,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "where": _where,
    "normal_cdf": _normal_cdf,
    "normal_quantile": _normal_quantile,
}
"""Each takes its operands and `out`, an array of the result's shape that it may overwrite, or None."""
