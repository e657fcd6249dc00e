"""Splits a formula into tokens, and words errors that point into its text."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ..errors import InputError

PI = ("pi", "π")
# Composing a long run of accents takes quadratic time.
MAX_NAME_LENGTH = 500

_CONTEXT = 30
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<sign>\*\*|[<>=!]=|[-+*/^<>(),])
    |(?P<pick>\[(?:"[^"]*+"|'[^']*+'|[^\]\["'])*+\])""",
    re.VERBOSE,
)
_SPACE = re.compile(r"\s*")
_ASCII_NAME = re.compile(r"[A-Za-z0-9_]*")
_LABEL = re.compile(r"""\s*+(?:"([^"]*+)"\s*+|'([^']*+)'\s*+|([^,"']*+))(,|\Z)""")
_ADVICE = {
    sign: advice
    for signs, advice in {
        "−–—‐‑‒": "write the keyboard's '-'",
        "×·⋅∙•∗\u0387": "write '*'",
        "÷∕⁄": "write '/'",
        "≤⩽": "write '<='",
        "≥⩾": "write '>='",
        "≠": "write '!='",
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁻": "write a power as x^2",
        "√": "write sqrt(x)",
        "°": "angles are in radians, so write 30*pi/180",
        "%": "write a percentage as a fraction, such as 0.05",
        "=": "write only the right-hand side of an equation, or '==' to compare",
        ";": "separate arguments with ',' and write decimals with '.'",
        "{}": "group with round brackets",
        "|": "write abs(x) for a magnitude, or max(a > 0, b > 0) for 'or'",
        "&": "write min(a > 0, b > 0) for 'and'",
        "[": "a label needs its closing ']' and matching quotes",
        "]": "it closes no '['",
        "\"'“”‘’": 'quotes belong only around a label, as in uy["top chord"]',
    }.items()
    for sign in signs
}


class Token(NamedTuple):
    """A piece of a formula, and where it starts."""

    kind: Literal["number", "name", "sign", "pick", "end"]
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def canonical(text: str) -> str:
    """The form in which names and labels are compared: an accent may be typed in two ways."""
    return unicodedata.normalize("NFC", text)


def is_name(text: str) -> bool:
    """Whether a formula can read a variable of this name."""
    return isinstance(text, str) and 0 < _name_end(text, 0) == len(text) <= MAX_NAME_LENGTH and text not in PI


def quoted(text: str) -> str:
    """A user's text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 2 * _CONTEXT else text[: 2 * _CONTEXT] + "...")


def error_at(text: str, position: int, cause: str) -> InputError:
    """An error that gives the cause, the position counted from 1, and the text around it."""
    first, last = max(position - _CONTEXT, 0), position + _CONTEXT
    excerpt = ("..." if first else "") + text[first:last] + ("..." if last < len(text) else "")
    place = f"character {position + 1}" if position < len(text) else "the end"
    return InputError(f"{cause} (at {place} of {excerpt!r})")


def tokenize(text: str) -> Iterator[Token]:
    """The tokens in order, closed by one of kind "end"."""
    position = _run_end(_SPACE, text, 0)
    while position < len(text):
        if match := _TOKEN.match(text, position):
            token = Token(match.lastgroup, match[0], position)  # type: ignore[arg-type]
        elif (end := _name_end(text, position)) > position:
            token = Token("name", text[position:end], position)
        else:
            raise error_at(text, position, _unexpected(text[position]))
        if len(token.text) > MAX_NAME_LENGTH:
            cause = f"a name, label or number is too long; the limit is {MAX_NAME_LENGTH} characters"
            raise error_at(text, position, cause)
        yield token
        position = _run_end(_SPACE, text, token.end)
    yield Token("end", "", position)


def split_pick(text: str, token: Token) -> tuple[str, ...]:
    """The label, or the label and the load case, between a pair of square brackets."""
    inside, position = token.text[1:-1], 0
    parts: list[str] = []
    while len(parts) < 2 and (match := _LABEL.match(inside, position)):
        part = match[1] or match[2] or (match[3] or "").strip()
        if not part:
            break
        parts.append(canonical(part))
        if not match[4]:
            return tuple(parts)
        position = match.end()
    raise error_at(text, token.start, f"{quoted(token.text)} must be [label] or [label, case]")


def _run_end(pattern: re.Pattern[str], text: str, start: int) -> int:
    match = pattern.match(text, start)
    return match.end() if match else start


def _name_end(text: str, start: int) -> int:
    if not text[start : start + 1].isidentifier():
        return start
    end = _run_end(_ASCII_NAME, text, start)
    while end < len(text) and _continues_name(text[end]):
        end = _run_end(_ASCII_NAME, text, end + 1)
    return end


def _continues_name(character: str) -> bool:
    # Unicode allows a middle dot and invisible joiners in a name, but "a·b" is meant as a product.
    if character in _ADVICE or not character.isprintable():
        return False
    return ("a" + character).isidentifier() or "₀" <= character <= "₉"


def _unexpected(character: str) -> str:
    if character in _ADVICE:
        return f"unexpected {character!r}; {_ADVICE[character]}"
    if character.isascii():
        return f"unexpected {character!r}"
    return f"unexpected {character!r} ({unicodedata.name(character, 'no known character').lower()})"
