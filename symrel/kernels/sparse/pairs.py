"""Arrays of numbers with about 31 digits, each the sum of two floats. No wider type of the machine is needed.

Sums and products of two floats are exact (Dekker, A floating-point technique for extending the available precision,
1971). Long sums split off a part that adds without rounding (Rump, Ogita and Oishi, Accurate floating-point
summation, 2008).
"""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

_SPLITTER = 2.0**27 + 1  # cuts a float's 53 bits into halves whose products are exact
CHUNK = 1 << 14  # terms at a time, so that the temporaries stay in the processor's cache


class Pairs(NamedTuple):
    """Each number is `high` + `low`, where `low` is within the rounding of `high`."""

    high: Any
    low: Any

    @classmethod
    def of(cls, floats: Any) -> "Pairs":
        """Floats, exactly."""
        return cls(floats, np.zeros(len(floats)))

    @classmethod
    def of_decimals(cls, values: Iterable[Decimal]) -> "Pairs":
        """The nearest pairs."""
        exact = list(values)
        high = [float(value) for value in exact]
        return cls(np.array(high), np.array([float(v - Decimal(h)) for v, h in zip(exact, high)]))

    def decimals(self) -> list[Decimal]:
        """The numbers, in the current decimal context."""
        return [Decimal(high) + Decimal(low) for high, low in zip(self.high.tolist(), self.low.tolist())]

    def total(self) -> Decimal:
        """The sum of them all."""
        terms = [*self.high.tolist(), *self.low.tolist()]
        high = math.fsum(terms)
        return Decimal(high) + Decimal(math.fsum([*terms, -high]))

    def at(self, places: Any) -> "Pairs":
        """Those that an index or a mask picks."""
        return Pairs(self.high[places], self.low[places])

    def scaled(self, factor: Any) -> "Pairs":
        """Times a factor that causes no rounding: a power of two, a sign or a mask."""
        return Pairs(self.high * factor, self.low * factor)

    def joined(self, other: "Pairs") -> "Pairs":
        """These, followed by the others."""
        return Pairs(np.append(self.high, other.high), np.append(self.low, other.low))

    def plus(self, other: "Pairs") -> "Pairs":
        """The sums, to 31 digits of the larger term."""
        high, low = _exact_sum(self.high, other.high)
        return _exact_sum(high, low + (self.low + other.low))

    def times(self, other: "Pairs") -> "Pairs":
        """The products."""
        high = self.high * other.high
        (a, b), (c, d) = _halves(self.high), _halves(other.high)
        low = a * c - high + a * d + b * c + b * d
        return Pairs(high, low + (self.high * other.low + self.low * other.high))

    def over(self, other: "Pairs") -> "Pairs":
        """The quotients."""
        first = self.high / other.high
        return _exact_sum(first, self.plus(other.times(Pairs.of(-first))).high / other.high)


def _exact_sum(left: Any, right: Any) -> Pairs:
    total = left + right
    part = total - left
    return Pairs(total, (left - (total - part)) + (right - part))


def _halves(values: Any) -> tuple[Any, Any]:
    spread = _SPLITTER * values
    upper = spread - (spread - values)
    return upper, values - upper


def rounding(terms: Any) -> Any:
    """The most that `grouped` is off on so many terms, as a share of the sum of their sizes."""
    return (terms + 4.0) ** 2 * 2.0**-103


def grouped(left: Pairs, places: Any, right: Pairs, kinds: Any, groups: Any, count: int) -> Pairs:
    """For each of `count` groups, the sum of `left[places[i]] * right[kinds[i]]` over the i in that group."""
    chunks = [slice(first, first + CHUNK) for first in range(0, len(groups), CHUNK)]
    sizes, high, low = np.zeros((3, count))
    for chunk in chunks:
        np.add.at(sizes, groups[chunk], abs(left.high.take(places[chunk]) * right.high.take(kinds[chunk])))
    ceilings = np.ldexp(2.0, np.frexp(sizes)[1])
    for chunk in chunks:
        place, kind, group = (index[chunk].astype(np.intp) for index in (places, kinds, groups))
        terms, ceiling = left.at(place).times(right.at(kind)), ceilings[group]
        coarse = (ceiling + terms.high) - ceiling
        np.add.at(high, group, coarse)
        np.add.at(low, group, (terms.high - coarse) + terms.low)
    return _exact_sum(high, low)
