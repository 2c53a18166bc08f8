"""The values of PRISM's expressions in many states at once.

Only sums, products, comparisons and logic on small integers are done in NumPy. All else is asked of the exact
closures, once for each distinct combination of what they depend on, so there is one meaning for each operator.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrel.algebra.expression import Expr
from symrel.errors import SymrelError
from symrel.formats.prism.language.operators import COMPARISONS
from symrel.formats.prism.language.terms import Term, Valuation
from symrel.formats.prism.states.layout import Layout

Column = NDArray[np.int64]
_SMALL = 2**31  # an integer below this in size stands for itself, and a product of two fits in 64 bits
FAULT = _SMALL  # stands for an error. Any other value has a code above this
_UNKNOWN = -_SMALL
_DENSE_BITS = 10  # a function of so few is tabulated: filling its whole table takes about 10 ms
_ON_INTEGERS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "min": np.minimum,
    "max": np.maximum,
    **COMPARISONS,
}


class Batch:
    """Some states, with the columns that have been worked out for them."""

    def __init__(self, layout: Layout, states: list[int]) -> None:
        self.layout, self.states = layout, states
        self.packed = np.array(states, dtype=object if layout.is_wide else np.int64)
        self.columns: dict[int, Column] = {}  # by the identity of their terms, since formulas are shared
        self._bits: dict[str, Column] = {}

    def bits(self, name: str) -> Column:
        """A variable, less its lowest value."""
        if name not in self._bits:
            field = self.layout.fields[name]
            self._bits[name] = (self.packed >> field.shift & field.ones).astype(np.int64, copy=False)
        return self._bits[name]

    def variable(self, name: str) -> Column:
        """A variable's values."""
        return self.bits(name) + self.layout.fields[name].low


class Table:
    """A function from `variables` to integers, which is called once for each case that occurs."""

    def __init__(
        self, layout: Layout, variables: Iterable[str], function: Callable[[Valuation], int]
    ) -> None:
        self._fields, self._function = [layout.fields[name] for name in variables], function
        width = sum(field.ones.bit_length() for field in self._fields)
        self.is_dense = width <= _DENSE_BITS
        self._dense = np.full(2**width if self.is_dense else 0, _UNKNOWN, np.int64)
        self._known: dict[bytes, int] = {}

    def _at(self, state: int) -> int:
        return self._function({field.name: field.of(state) for field in self._fields})

    def by_variables(self, batch: Batch) -> Column:
        """Its values, where each valuation is a case."""
        if not self.is_dense:
            return self.by_columns(batch, [batch.bits(field.name) for field in self._fields])
        keys = np.zeros(len(batch.states), np.int64)
        for field in self._fields:
            keys *= field.ones + 1
            keys += batch.bits(field.name)
        found = self._dense[keys]
        if found.min() == _UNKNOWN:
            places = np.flatnonzero(found == _UNKNOWN)
            for place in places[np.sort(np.unique(keys[places], return_index=True)[1])].tolist():
                self._dense[keys[place]] = self._at(batch.states[place])
            found = self._dense[keys]
        return found

    def by_columns(self, batch: Batch, columns: Sequence[Column]) -> Column:
        """Its values, given that they are the same wherever all `columns` are."""
        keys = np.stack(columns, axis=1).view(f"V{8 * len(columns)}").ravel().tolist()
        found = np.fromiter(map(self._known.get, keys, repeat(_UNKNOWN)), np.int64, len(keys))
        if found.min() == _UNKNOWN:
            for key, state in dict(zip(keys, batch.states)).items():
                if key not in self._known:
                    self._known[key] = self._at(state)
            found = np.fromiter(map(self._known.__getitem__, keys), np.int64, len(keys))
        return found


class Evaluator:
    """Gives a term as a column, in which equal values have equal codes. A condition is 0 or 1.

    An error is a value too, since it matters only where a guard lets it be met.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._codes: dict[Any, int] = {}
        self._values: list[Any] = []
        self._tables: dict[int, tuple[Term, Table]] = {}

    def values(self, term: Term, states: list[int]) -> list[Any] | None:
        """The value of `term` in each of `states`, or None if it is in error in some."""
        codes, places = np.unique(self.column(term, Batch(self.layout, states)), return_inverse=True)
        if FAULT in codes:
            return None
        values = [code if code < FAULT else self._values[code - FAULT - 1] for code in codes.tolist()]
        return np.fromiter(values, object, len(values))[places].tolist()

    def column(self, term: Term, batch: Batch) -> Column:
        """The codes of `term`."""
        if id(term) not in batch.columns:
            batch.columns[id(term)] = self._column(term, batch)
        return batch.columns[id(term)]

    def _column(self, term: Term, batch: Batch) -> Column:
        if id(term) not in self._tables:
            self._tables[id(term)] = term, Table(self.layout, term.variables, lambda v: self._code(term, v))
        table = self._tables[id(term)][1]
        if term.variables and not term.height:
            return batch.variable(min(term.variables))
        if table.is_dense or not term.parts:
            return table.by_variables(batch)
        parts = [self.column(part, batch) for part in term.parts]
        found = _in_integers(term.signs, parts)
        return table.by_columns(batch, parts) if found is None else found

    def _code(self, term: Term, valuation: Valuation) -> int:
        try:
            value = term.value(valuation)
        except SymrelError:
            return FAULT
        if not isinstance(value, Expr) and value.denominator == 1 and abs(value) < _SMALL:
            return int(value)
        if value not in self._codes:
            self._values.append(value)
            self._codes[value] = FAULT + len(self._values)
        return self._codes[value]


def _in_integers(signs: Sequence[str], parts: Sequence[Column]) -> Column | None:
    """`parts` joined by `signs` from left to right, or None unless every step is on small integers."""
    if (
        not signs
        or not all(sign in _ON_INTEGERS for sign in signs)
        or reduce(np.maximum, parts).max() >= FAULT
    ):
        return None
    found = parts[0]
    for sign, part in zip(signs, parts[1:]):
        found = _ON_INTEGERS[sign](found, part).astype(np.int64, copy=False)
        if sign in "+-*" and abs(found).max() >= _SMALL:
            return None
    return found
