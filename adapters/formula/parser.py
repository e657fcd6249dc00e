"""Turns a formula into steps for a stack machine, by Dijkstra's shunting yard.

Nothing recurses, so the length of a chain of terms, signs or powers does not matter.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ..errors import InputError, unknown
from .operations import ARGUMENT_COUNTS, COMPARISONS, REDUCTIONS
from .tokens import PI, Token, canonical, error_at, quoted, split_pick, tokenize

MAX_LENGTH = 1_000_000
MAX_NESTING = 200

_BRACKET, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(6)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER, "**": _POWER}
_BINDING |= dict.fromkeys(COMPARISONS, _COMPARISON)
_OTHER_SPELLINGS = {"ln": "log(x)", "pow": "x^y", "if": "where(test, a, b)", "Phi": "normal_cdf(x)"}
_WORD_ADVICE = {
    "and": "write min(a > 0, b > 0) for 'and'",
    "or": "write max(a > 0, b > 0) for 'or'",
    "if": "write where(test, a, b) for a choice",
}
_DECIMAL_COMMA = "',' between digits looks like a decimal comma; write 1.5, with no thousands separator"


class Step(NamedTuple):
    """Take `operands` values off the stack and put one back.

    `what` is the number, the name read, the operation's name, or the signs of a comparison.
    """

    kind: Literal["number", "read", "pointwise", "reduce", "compare"]
    what: Any
    operands: int
    position: int
    pick: tuple[str, ...] = ()


@dataclass(slots=True)
class _Waiting:
    """An operator that waits for its right-hand side. Only comparisons gather several names."""

    binding: int
    names: list[str]
    position: int


@dataclass(slots=True)
class _Bracket:
    """An open bracket, and what its commas have looked like so far."""

    function: str | None
    position: int
    arguments: int = 1
    comma_in_digits: int | None = None
    spaced_comma: bool = False


def parse(text: str) -> list[Step]:
    """The steps of a formula in the order they run."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    if not text.strip():
        raise InputError("the formula is empty")
    return _Parser(text).run()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokenize(text)
        self.previous = self.current = Token("end", "", 0)
        self.ahead = next(self.tokens)
        self.steps: list[Step] = []
        self.waiting: list[_Waiting] = []
        self.brackets: list[_Bracket] = []

    def run(self) -> list[Step]:
        while True:
            self._value()
            while self._advance().text == ")":
                self._close()
            if self.current.kind == "end":
                break
            if self.current.text == ",":
                self._comma()
            else:
                self._operator()
        if self.brackets:
            raise self._error("'(' is never closed", self.brackets[-1].position)
        self._release(_COMPARISON)
        return self.steps

    def _advance(self) -> Token:
        self.previous, self.current = self.current, self.ahead
        self.ahead = next(self.tokens, self.ahead)
        return self.current

    def _error(self, cause: str, position: int | None = None) -> InputError:
        return error_at(self.text, self.current.start if position is None else position, cause)

    def _value(self) -> None:
        """Read signs and opening brackets up to and including a number or a name."""
        while True:
            token = self._advance()
            if token.kind == "number":
                return self._number(token)
            if token.kind == "name" and self.ahead.text != "(":
                return self._name(token)
            if token.kind == "name":
                self._open(self._function(token))
            elif token.text == "(":
                self._open(None)
            elif token.text == "-":
                self.waiting.append(_Waiting(_SIGN, ["negative"], token.start))
            elif token.kind == "end":
                raise self._error(f"a value is missing after {quoted(self.previous.text)}")
            elif token.kind == "pick":
                raise self._error(f"{quoted(token.text)} follows no name; group with round brackets")
            elif token.text != "+":
                raise self._error(f"a value is missing before {quoted(token.text)}")

    def _number(self, token: Token) -> None:
        value = float(token.text)
        if math.isinf(value):
            raise self._error(f"the number {quoted(token.text)} is too large")
        self.steps.append(Step("number", value, 0, token.start))

    def _name(self, token: Token) -> None:
        if token.text in PI:
            self.steps.append(Step("number", math.pi, 0, token.start))
            return
        pick = split_pick(self.text, self._advance()) if self.ahead.kind == "pick" else ()
        self.steps.append(Step("read", canonical(token.text), 0, token.start, pick))

    def _function(self, token: Token) -> str:
        name = token.text
        if name in _OTHER_SPELLINGS:
            raise self._error(f"unknown function {name!r}; write {_OTHER_SPELLINGS[name]}")
        if name not in ARGUMENT_COUNTS:
            name = name[:60]
            cause = unknown("function", name, ARGUMENT_COUNTS)
            stop = "" if cause.endswith(("?", ".")) else "."
            raise self._error(f"{cause}{stop} For a product, write {name}*(...)")
        self._advance()
        return name

    def _open(self, function: str | None) -> None:
        if len(self.brackets) == MAX_NESTING:
            raise self._error(f"brackets are nested too deeply; the limit is {MAX_NESTING}")
        self.brackets.append(_Bracket(function, self.current.start))
        self.waiting.append(_Waiting(_BRACKET, [], self.current.start))

    def _operator(self) -> None:
        token = self.current
        if token.text not in _BINDING:
            raise self._error(self._missing_operator())
        binding = _BINDING[token.text]
        # Powers group from the right and comparisons chain, so neither releases its own kind.
        self._release(binding + 1 if binding in (_POWER, _COMPARISON) else binding)
        if binding == _COMPARISON and self.waiting and self.waiting[-1].binding == _COMPARISON:
            self.waiting[-1].names.append(token.text)
        else:
            self.waiting.append(_Waiting(binding, ["^" if binding == _POWER else token.text], token.start))

    def _missing_operator(self) -> str:
        before, token = self.previous, self.current
        if token.kind == "pick":
            return f"{quoted(token.text)} must follow the name of a vector; group with round brackets"
        if token.text in _WORD_ADVICE:
            return f"unexpected {token.text!r}; {_WORD_ADVICE[token.text]}"
        if before.kind == token.kind == "number":
            number = quoted(self.text[before.start : token.end])
            return f"{number} is not a number; write it with one '.' and no thousands separator"
        if before.text in ARGUMENT_COUNTS:
            return f"a function needs brackets: {before.text}(...)"
        return f"an operator such as '*' is missing between {quoted(before.text)} and {quoted(token.text)}"

    def _release(self, weakest: int) -> None:
        """Emit the waiting operators that bind at least this tightly."""
        while self.waiting and self.waiting[-1].binding >= weakest:
            operator = self.waiting.pop()
            names, position = operator.names, operator.position
            if operator.binding == _COMPARISON:
                self.steps.append(Step("compare", tuple(names), len(names) + 1, position))
            else:
                self.steps.append(
                    Step("pointwise", names[0], 1 if operator.binding == _SIGN else 2, position)
                )

    def _comma(self) -> None:
        comma = self.current
        touches = self.previous.end == comma.start and comma.end == self.ahead.start
        in_digits = touches and self.previous.text.isdigit() and self.ahead.text[:1].isdigit()
        if not self.brackets or self.brackets[-1].function is None:
            raise self._error(
                _DECIMAL_COMMA if in_digits else "',' belongs only between a function's arguments"
            )
        bracket = self.brackets[-1]
        self._end_argument(bracket)
        bracket.arguments += 1
        bracket.spaced_comma |= comma.end < self.ahead.start
        if in_digits and bracket.comma_in_digits is None:
            bracket.comma_in_digits = comma.start

    def _end_argument(self, bracket: _Bracket) -> None:
        self._release(_COMPARISON)
        # Folding pair by pair keeps two columns in memory, however many arguments there are.
        if bracket.function in ("min", "max") and bracket.arguments > 1:
            self.steps.append(Step("pointwise", bracket.function, 2, bracket.position))

    def _close(self) -> None:
        if not self.brackets:
            raise self._error("')' closes no '('")
        bracket = self.brackets.pop()
        self._end_argument(bracket)
        self.waiting.pop()
        if bracket.function is None:
            return
        self._check_arguments(bracket.function, bracket)
        if bracket.function not in REDUCTIONS:
            self.steps.append(Step("pointwise", bracket.function, bracket.arguments, bracket.position))
        elif bracket.arguments == 1:
            self.steps.append(Step("reduce", bracket.function, 1, bracket.position))

    def _check_arguments(self, function: str, bracket: _Bracket) -> None:
        expected = ARGUMENT_COUNTS[function]
        if bracket.comma_in_digits is not None:
            # min(R, 1,5*S) would be a valid call with a wrong value; its uneven spacing gives it away.
            if expected is None and bracket.spaced_comma:
                cause = f"{_DECIMAL_COMMA}, or put a space after a ',' that separates arguments"
                raise self._error(cause, bracket.comma_in_digits)
            if expected is not None and bracket.arguments > expected:
                raise self._error(_DECIMAL_COMMA, bracket.comma_in_digits)
        if expected not in (None, bracket.arguments):
            takes = "1 argument" if expected == 1 else f"{expected} arguments"
            raise self._error(f"{function} takes {takes}, not {bracket.arguments}", bracket.position)
