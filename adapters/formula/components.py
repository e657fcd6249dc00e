"""The labels of a vector's components: picking by them, and checking that two vectors agree."""

from collections.abc import Iterable
from functools import cached_property, lru_cache

from ..errors import InputError, unknown
from .tokens import canonical, quoted

Labels = tuple[str, ...]

_CASE_SEPARATOR = ", "


class Components:
    """Finds the columns of one vector by label. With load cases each label reads "label, case"."""

    def __init__(self, labels: Iterable[str]) -> None:
        self.labels: Labels = tuple(map(str, labels))

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {canonical(label): column for column, label in enumerate(self.labels)}

    @cached_property
    def _cases(self) -> dict[str, dict[str, int]]:
        """For each label, the column of each of its load cases; empty without load cases."""
        cases: dict[str, dict[str, int]] = {}
        for whole, column in self._columns.items():
            label, separator, case = whole.rpartition(_CASE_SEPARATOR)
            if not separator:
                return {}
            cases.setdefault(label, {})[case] = column
        return cases

    def pick(self, name: str, parts: tuple[str, ...]) -> tuple[int | list[int], Labels | None]:
        """One column; or, for a label without its case, the columns and names of all its load cases."""
        whole, label = _CASE_SEPARATOR.join(parts), parts[0]
        if whole in self._columns:
            return self._columns[whole], None
        if len(parts) == 2 and not self._cases:
            raise InputError(f"{name} has no load cases, so it takes one label, not {quoted(whole)}")
        if label not in self._cases:
            raise InputError(f"{name}: {unknown('label', label[:60], self._cases or self._columns)}")
        cases = self._cases[label]
        if len(parts) == 2:
            raise InputError(f"{name}: {unknown('load case', parts[1][:60], cases)}")
        return list(cases.values()), tuple(cases)


@lru_cache(maxsize=32)
def numbered(count: int) -> Components:
    """The components of a vector that brings no labels: 1 to `count`."""
    return Components(str(number) for number in range(1, count + 1))


def common_labels(operands: Iterable[Labels | None]) -> Labels | None:
    """The labels that all the vectors among some operands share; None when there is no vector."""
    common = None
    for labels in operands:
        if common is None:
            common = labels
        elif labels is not None and labels is not common and labels != common:
            raise InputError(
                f"cannot combine vectors with different components, {_difference(common, labels)}; "
                "pick one component, or reduce with min, max or sum"
            )
    return common


def _difference(left: Labels, right: Labels) -> str:
    for one, other in zip(left, right, strict=False):
        if one != other:
            return f"one has {quoted(one)} where the other has {quoted(other)}"
    return f"{len(left)} in one and {len(right)} in the other"
