"""A state as one integer, with a field of bits for each variable.

A command reads few variables, so its effect is worked out once for each value of their bits and looked up
after that. Its update is then an addition.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from symrel.errors import SymrelError
from symrel.formats.prism.language.operators import Value, whole
from symrel.formats.prism.language.terms import Valuation

INTEGERS = -(2**31), 2**31 - 1
_HASHED_BITS = 61  # Python hashes an integer modulo 2^61 - 1, so wider states would collide
_NAMED_BITS = 12  # of the variables whose part of a name is written once for each of its values


@dataclass(frozen=True, slots=True)
class Field:
    """A variable's range, and its bits in a state: `ones`, moved left by `shift`."""

    name: str
    boolean: bool
    low: int
    high: int
    shift: int
    ones: int

    def of(self, state: int) -> int:
        """The variable's value in `state`."""
        return (state >> self.shift & self.ones) + self.low

    def checked(self, value: Value) -> int:
        """`value` as an integer, if the variable can take it."""
        number = value if type(value) is int else whole(value, self.name)
        if not self.low <= number <= self.high:
            raise SymrelError(f"{self.name} would be {number}, outside its range [{self.low}..{self.high}].")
        return number


class Lookup(dict[int, Any]):
    """The values of a function of some variables, found when first wanted. The key is `state & mask`."""

    def __init__(self, fields: Iterable[Field], function: Callable[[Valuation], Any]) -> None:
        self.fields, self.function = list(fields), function
        self.mask = sum(field.ones << field.shift for field in self.fields)

    def __missing__(self, key: int) -> Any:
        value = self[key] = self.function({f.name: (key >> f.shift & f.ones) + f.low for f in self.fields})
        return value

    def of(self, states: Iterable[int]) -> Iterator[Any]:
        """The value in each of `states`."""
        return map(self.__getitem__, map(operator.and_, states, repeat(self.mask)))


class Layout:
    """The fields of some variables."""

    def __init__(self) -> None:
        self.fields: dict[str, Field] = {}
        self.width = 0

    @property
    def is_wide(self) -> bool:
        """Whether a state is too long to be its own hash, or an item of an array of integers."""
        return self.width > _HASHED_BITS

    def add(self, name: str, boolean: bool, low: int, high: int) -> None:
        """Give one more variable its field."""
        if not INTEGERS[0] <= low <= high <= INTEGERS[1]:
            raise SymrelError(f"the range of {name} is empty, or beyond PRISM's 32-bit integers.")
        width = (high - low).bit_length()
        self.fields[name] = Field(name, boolean, low, high, self.width, 2**width - 1)
        self.width += width

    def pack(self, valuation: Valuation) -> int:
        """The state in which the variables have these values."""
        return sum(valuation[name] - field.low << field.shift for name, field in self.fields.items())

    def unpack(self, state: int) -> list[int]:
        """The variables' values in `state`, in their order."""
        return [(state >> field.shift & field.ones) + field.low for field in self.fields.values()]

    def names(self, states: Sequence[int]) -> list[str]:
        """For each state, its values joined by underscores."""
        groups: list[list[Field]] = []
        for field in self.fields.values():
            if not groups or field.shift + field.ones.bit_length() - groups[-1][0].shift > _NAMED_BITS:
                groups.append([])
            groups[-1].append(field)
        tables = [Lookup(group, lambda valuation: "_".join(map(str, valuation.values()))) for group in groups]
        parts = [table.of(states) for table in tables]
        return list(map("_".join, zip(*parts))) if parts else ["0"] * len(states)

    def describe(self, state: int) -> str:
        """As in `x=2, busy=true`."""
        return ", ".join(
            f"{name}={('false', 'true')[value] if field.boolean else value}"
            for (name, field), value in zip(self.fields.items(), self.unpack(state))
        )

    def table(self, variables: Iterable[str], function: Callable[[Valuation], Any]) -> Lookup:
        """A look-up of `function`, which reads only `variables`."""
        return Lookup([self.fields[name] for name in variables], function)
