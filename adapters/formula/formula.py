"""A formula, checked once and then evaluated on blocks of points."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, unknown
from .components import Components, Labels, common_labels, numbered
from .operations import POINTWISE, REDUCTIONS, compare
from .parser import Step, parse
from .tokens import canonical, error_at, quoted

# A long chain of powers or comparisons holds all its operands at once, so it runs on fewer points at a time.
_MOST_HELD = 2**24
_SHALLOW = 32


class _Operand(NamedTuple):
    """A number, a column (n,) or a vector (n, k). Only a `scratch` array is ours to overwrite."""

    data: Any
    labels: Labels | None = None
    scratch: bool = False


class Formula:
    """Arithmetic on named numbers, columns and vectors. It cannot import, open, call or loop.

    Parameters
    ----------
    text
        The formula, such as ``"fy - abs(stress)"``. A fault in it raises `InputError`.
    labels
        For each vector, its components' labels; with load cases, "label, case". Any other vector that
        the formula is given has the labels 1 to k.

    Attributes
    ----------
    inputs
        The names it reads, in order of first use and in Unicode's composed form (NFC).
    labels
        The result's components, when it is a vector whose labels are known before a call; else None.
    is_comparison
        The whole formula is a comparison, so it gives only 1 and 0 and is no safety margin.
    """

    def __init__(self, text: str, labels: Mapping[str, Sequence[str]] | None = None) -> None:
        if not isinstance(text, str):
            raise InputError(f"a formula is text, not {type(text).__name__}")
        self.text = text
        self._steps = parse(text)
        read = dict.fromkeys(step.what for step in self._steps if step.kind == "read")
        self.inputs: tuple[str, ...] = tuple(read)
        self.is_comparison = self._steps[-1].kind == "compare"
        given = {canonical(name): components for name, components in (labels or {}).items()}
        self._vectors = {name: Components(given[name]) for name in read if name in given}
        self.labels, self._depth = self._trace()

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """Evaluate on plain numbers, columns (n,) and vectors (n, k) or (1, k), which stay unchanged.

        The result is a float when only numbers are read, else a new array. It is NaN where undefined.
        """
        inputs = {name: self._input(name, values) for name in self.inputs}
        lengths = {len(data) for data in inputs.values() if data.ndim} - {1}
        if len(lengths) > 1:
            raise InputError(f"{quoted(self.text)} reads columns of different lengths: {sorted(lengths)}")
        with np.errstate(all="ignore"):
            if self._depth <= _SHALLOW or not any(lengths):
                return self._run(inputs)
            return self._run_in_parts(inputs, lengths.pop())

    def _trace(self) -> tuple[Labels | None, int]:
        """Check every label known in advance. Gives the result's labels and the stack's greatest depth."""
        stack: list[Labels | None] = []
        depth = 0
        for step in self._steps:
            operands = [stack.pop() for _ in range(step.operands)][::-1]
            try:
                if step.kind == "read" and step.what in self._vectors:
                    vector = self._vectors[step.what]
                    stack.append(vector.pick(step.what, step.pick)[1] if step.pick else vector.labels)
                else:
                    stack.append(None if step.kind == "reduce" else common_labels(operands))
            except InputError as error:
                raise error_at(self.text, step.position, str(error)) from None
            depth = max(depth, len(stack))
        return stack[0], depth

    def _input(self, name: str, values: Mapping[str, Any]) -> Any:
        key = name if name in values else next((key for key in values if canonical(key) == name), None)
        if key is None:
            raise InputError(f"{unknown('name', name, values)} (in {quoted(self.text)})")
        data = np.asarray(values[key])
        if data.dtype.kind not in "fiub" or data.ndim > 2:
            raise InputError(f"{name} must be a real number, a column or a vector (in {quoted(self.text)})")
        data = data.astype(float, copy=False)
        if name in self._vectors:
            count = len(self._vectors[name].labels)
            if data.ndim == 0:
                return np.broadcast_to(data, (1, count))
            if data.ndim == 1 and count == 1:
                return data[:, None]
            if data.shape[1:] != (count,):
                raise InputError(f"{name} has {count} labels, but its values have the shape {data.shape}")
        if data.shape[1:] == (0,):
            raise InputError(f"the vector {name} has no components (in {quoted(self.text)})")
        return data

    def _run_in_parts(self, inputs: Mapping[str, Any], count: int) -> Any:
        width = max((data.shape[1] for data in inputs.values() if data.ndim == 2), default=1)
        size = max(_MOST_HELD // (self._depth * width), 1)
        columns = {name: data for name, data in inputs.items() if data.shape[:1] == (count,)}
        parts = [
            self._run({**inputs, **{name: data[first : first + size] for name, data in columns.items()}})
            for first in range(0, count, size)
        ]
        return np.concatenate(parts)

    def _run(self, inputs: Mapping[str, Any]) -> Any:
        stack: list[_Operand] = []
        for step in self._steps:
            try:
                if step.kind == "number":
                    stack.append(_Operand(np.float64(step.what)))
                elif step.kind == "read":
                    stack.append(self._read(step, inputs[step.what]))
                else:
                    stack[-step.operands :] = [_apply(step, stack[-step.operands :])]
            except InputError as error:
                raise error_at(self.text, step.position, str(error)) from None
        data, _, scratch = stack[0]
        if data.ndim == 0:
            return float(data)
        return data if scratch else data.copy()

    def _read(self, step: Step, data: Any) -> _Operand:
        if data.ndim < 2:
            if step.pick:
                raise InputError(
                    f"{step.what} is not a vector, so it has no component {quoted(step.pick[0])}"
                )
            return _Operand(data)
        vector = self._vectors.get(step.what) or numbered(data.shape[1])
        if not step.pick:
            return _Operand(data, vector.labels)
        columns, labels = vector.pick(step.what, step.pick)
        return _Operand(data[:, columns], labels)


def _apply(step: Step, operands: list[_Operand]) -> _Operand:
    if step.kind == "reduce":
        (only,) = operands
        return only if only.labels is None else _Operand(REDUCTIONS[step.what](only.data, axis=1), None, True)
    labels = common_labels(operand.labels for operand in operands)
    arrays = [operand.data for operand in operands]
    if labels is not None:
        arrays = [data[:, None] if data.ndim == 1 else data for data in arrays]
    if step.kind == "compare":
        result = compare(step.what, arrays)
    else:
        result = POINTWISE[step.what](*arrays, out=_reusable(operands, arrays))
    return _Operand(result, labels, result.ndim > 0)


def _reusable(operands: list[_Operand], arrays: list[Any]) -> Any:
    """A scratch operand with the result's shape, if there is one: a new array costs more than a sum."""
    for operand, data in zip(operands, arrays, strict=True):
        if operand.scratch and data.shape == np.broadcast(*arrays).shape:
            return data
    return None
