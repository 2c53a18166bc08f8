"""What a large chain earns, in the long run or before it stops. Numbers come and go as decimals.

Each method raises `Unproved` where floats cannot be shown to be right.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from symrel.kernels.sparse.inverses import Report
from symrel.kernels.sparse.pairs import Pairs
from symrel.kernels.sparse.proof import Unproved
from symrel.kernels.sparse.weights import Chain, Weights, in_units

__all__ = ["LongRun", "Passage", "Unproved"]

Start = Mapping[int, Decimal]
_ONE = Pairs.of(np.ones(1))
_ROUNDING = 1e-29  # of the gains and the start to pairs, and of decimals


class _Earner(ABC):
    """`_kept` is the mask of the states that can earn, which are numbered afresh."""

    _kept: Any

    @abstractmethod
    def _total(self, states: Any, gains: Pairs, kinds: Any) -> tuple[Decimal, float]:
        """What gains above zero come to, and its relative error."""

    def earned(self, states: Any, kinds: Any, gains: Sequence[Decimal]) -> tuple[Decimal, Decimal]:
        """The reward if each `states[i]` earns `gains[kinds[i]]`, and a bound on its error."""
        value, radius, places = Decimal(0), Decimal(0), np.cumsum(self._kept) - 1
        states, kinds = np.asarray(states, int), np.asarray(kinds, int)
        for sign in (1, -1):
            sizes = [max(sign * gain, Decimal(0)) for gain in gains]
            items = np.array([size > 0 for size in sizes], bool)[kinds] & self._kept[states]
            if items.any():
                table, unit = in_units(sizes)
                total, error = self._total(places[states[items]], table, kinds[items])
                value, radius = (
                    value + sign * total * unit,
                    radius + total * unit * Decimal(error + _ROUNDING),
                )
        return value, radius


class Passage(_Earner):
    """The time until a state in the mask `stop` is entered. Nothing is solved if it `may_never_end`.

    A state is added that every end leads to, and that leads to the start. That closes the chain, and the weights
    for one visit to that state are the mean times.
    """

    def __init__(self, chain: Chain, start: Start, stop: Any, aim: float, report: Report) -> None:
        start = {state: chance for state, chance in start.items() if not stop[state]}
        states = np.array(list(start), int)
        self._kept = chain.only(~stop[chain.targets]).reached(states)
        self._chain, self._aim, self._report = chain.among(self._kept), aim, report
        self.may_never_end = bool(start) and bool((self._chain.classes() >= 0).any())
        self._unit = sum(start.values(), Decimal(0)) / chain.unit
        if start and not self.may_never_end:
            self._weights = self._from(np.cumsum(self._kept)[states] - 1, in_units(list(start.values()))[0])

    def _from(self, states: Any, chances: Pairs) -> Weights:
        chain, count = self._chain, len(states)
        closed = replace(
            chain,
            size=chain.size + 1,
            sources=np.append(chain.sources, np.full(count, chain.size, np.int32)),
            targets=np.append(
                np.where(chain.targets < 0, chain.size, chain.targets), states.astype(np.int32)
            ),
            kinds=np.append(chain.kinds, len(chain.rates.high) + np.arange(count, dtype=np.int32)),
            rates=chain.rates.joined(chances),
        )
        return Weights(closed, np.zeros(closed.size, int), self._aim, self._report, np.array([chain.size]))

    def _total(self, states: Any, gains: Pairs, kinds: Any) -> tuple[Decimal, float]:
        (total,), error = self._weights.sums(states, gains, kinds, np.zeros(len(states), int), 1)
        return total * self._unit, error

    def ends(self, arrows: Chain, groups: Any, count: int) -> tuple[list[Decimal], float]:
        """The chance that one of `arrows` in each group is taken, and the relative error of these."""
        inside = self._kept[arrows.sources]
        if not inside.any():
            return [Decimal(0)] * count, 0.0
        states = np.cumsum(self._kept)[arrows.sources[inside]] - 1
        flows, error = self._weights.sums(states, arrows.rates, arrows.kinds[inside], groups[inside], count)
        return [flow * self._unit * arrows.unit for flow in flows], error

    def moments(self) -> tuple[Decimal, Decimal, Decimal]:
        """The mean and the mean square, and their relative error.

        Half the mean square is the mean time of a passage that starts in each state by the mean time there.
        """
        if not self._kept.any():
            return Decimal(0), Decimal(0), Decimal(0)
        states, zeros = np.arange(self._chain.size), np.zeros(self._chain.size, int)
        mean, error = self._total(states, _ONE, zeros)
        lower, upper, unit, spread = self._weights.bounds()
        squares = []
        for times in [lower] if upper is lower else [lower, upper]:
            seen = np.flatnonzero(times.high[states])
            chances = times.at(seen).scaled(2.0 ** -int(np.frexp(times.high.max())[1]))
            (later,), doubt = self._from(seen, chances).sums(states, _ONE, zeros, zeros, 1)
            squares.append(2 * later * times.at(seen).total() * unit * self._unit / self._chain.unit)
            error = max(error, 2 * spread + doubt)
        return mean, squares[0], Decimal(error + _ROUNDING) + abs(squares[-1] / squares[0] - 1)


class LongRun(_Earner):
    """The average over all time: that of each closed class, times the chance of ending in it."""

    def __init__(self, chain: Chain, start: Start, aim: float, report: Report) -> None:
        reached = chain.reached(np.array(list(start), int))
        self._start, self._all_classes = start, np.full(chain.size, -1)
        self._all_classes[reached] = chain.among(reached).classes()
        self._kept = self._all_classes >= 0
        self._classes, self._count = self._all_classes[self._kept], int(self._all_classes.max()) + 1
        self._weights = Weights(chain.among(self._kept), self._classes, aim, report)
        self._states, self._zeros = np.arange(len(self._classes)), np.zeros(len(self._classes), int)
        self._lengths, self._error = self._weights.sums(
            self._states, _ONE, self._zeros, self._classes, self._count
        )
        if self._count > 1:
            self._passage = Passage(chain, start, self._kept, aim, report)
            self._entries = chain.only(~self._kept[chain.sources] & self._kept[chain.targets])

    def _shares(self, wanted: Any) -> tuple[list[Decimal], float]:
        """What turns the weights of each class in a mask into probabilities, and its relative error."""
        if self._count == 1:
            return [sum(self._start.values()) / self._lengths[0]], self._error
        entries = self._entries.only(wanted[self._all_classes[self._entries.targets]])
        chances, error = self._passage.ends(entries, self._all_classes[entries.targets], self._count)
        for state, chance in self._start.items():
            if self._kept[state]:
                chances[self._all_classes[state]] += chance
        return [chance / length for chance, length in zip(chances, self._lengths)], error + self._error

    def _total(self, states: Any, gains: Pairs, kinds: Any) -> tuple[Decimal, float]:
        groups = self._classes[states]
        earned, error = self._weights.sums(states, gains, kinds, groups, self._count)
        shares, doubt = self._shares(np.bincount(groups, minlength=self._count) > 0)
        return sum((part * share for part, share in zip(earned, shares)), Decimal(0)), error + doubt

    def chances(self) -> dict[int, Decimal]:
        """The probability of each state in a closed class."""
        weights, _ = self._weights.sums(self._states, _ONE, self._zeros, self._states, len(self._states))
        shares, _ = self._shares(np.ones(self._count, bool))
        places = np.flatnonzero(self._kept).tolist()
        return {
            place: weight * shares[c] for place, weight, c in zip(places, weights, self._classes.tolist())
        }
