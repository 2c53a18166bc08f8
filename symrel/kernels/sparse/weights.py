"""The weights of the closed classes of a chain that is given as arrays.

The process is cut at a few anchors, which are states that it soon comes back to. What happens between them is a
well-conditioned system, and the small chain on the anchors is eliminated in decimals (Meyer, Stochastic
complementation, uncoupling Markov chains, and the theory of nearly reducible systems, 1989). So a chain may be
stiff to any degree, if it has few sets of states that it hardly ever leaves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from symrel.kernels.elimination import Decimals, eliminate
from symrel.kernels.sparse.inverses import Report, levels
from symrel.kernels.sparse.pairs import Pairs, grouped
from symrel.kernels.sparse.proof import LEAST_RATE, Balance, Solution, Unproved
from symrel.kernels.sparse.reversible import balanced

_MOST_ANCHORS = 16  # in a class. Each takes a new factorization, and a solution for every anchor so far
_SETTLING_JUMPS = 30  # from everywhere at once, to see where the process gathers


@dataclass(frozen=True, eq=False)
class Chain:
    """States 0 to `size` - 1. An arrow's rate is `unit` times `rates` at its item of `kinds`, and is not zero.

    No arrow is a loop, but two may join the same states. A negative target is a way out of the chain.
    """

    size: int
    sources: Any
    targets: Any
    kinds: Any
    rates: Pairs
    unit: Decimal

    @classmethod
    def of(cls, size: int, sources: Any, targets: Any, kinds: Any, rates: Sequence[Decimal]) -> "Chain":
        """From arrows that may be loops, or have a rate of zero."""
        sources, targets, kinds = (np.asarray(column, np.int32) for column in (sources, targets, kinds))
        moves = (sources != targets) & np.array([rate != 0 for rate in rates], bool)[kinds]
        is_used = np.bincount(kinds[moves], minlength=len(rates)) > 0
        used = [rate if counts else Decimal(0) for rate, counts in zip(rates, is_used.tolist())]
        if min(used, default=0) < 0:  # a derivative at a rate of zero steps below it
            raise Unproved
        return cls(size, sources, targets, kinds, *in_units(used)).only(moves)

    def only(self, arrows: Any) -> "Chain":
        """With the arrows in a mask."""
        if arrows.all():
            return self
        return replace(
            self, sources=self.sources[arrows], targets=self.targets[arrows], kinds=self.kinds[arrows]
        )

    def among(self, kept: Any) -> "Chain":
        """The states in a mask, numbered afresh. An arrow to any other state becomes a way out."""
        if kept.all():
            return self
        places, chain = np.where(kept, np.cumsum(kept, dtype=np.int32) - 1, -1), self.only(kept[self.sources])
        targets = np.where(chain.targets < 0, -1, places[chain.targets])
        return replace(chain, size=int(kept.sum()), sources=places[chain.sources], targets=targets)

    def _graph(self) -> Any:
        inner = self.only(self.targets >= 0)
        return sparse.csr_array((np.ones(len(inner.kinds)), (inner.sources, inner.targets)), (self.size,) * 2)

    def reached(self, states: Any) -> Any:
        """The mask of what can be reached from `states`."""
        return levels(self._graph(), states, directed=True) > 0

    def classes(self) -> Any:
        """The number of each state's closed class, or -1 if it is in none."""
        count, parts = csgraph.connected_components(self._graph(), connection="strong")
        is_closed = np.ones(count, bool)
        is_closed[parts[self.sources[(self.targets < 0) | (parts[self.sources] != parts[self.targets])]]] = (
            False
        )
        return np.where(is_closed, np.cumsum(is_closed) - 1, -1)[parts]

    def leaving(self) -> Pairs:
        """The total rate out of each state."""
        first = np.broadcast_to(0, self.kinds.shape)
        return grouped(Pairs.of(np.ones(1)), first, self.rates, self.kinds, self.sources, self.size)


def in_units(values: Sequence[Decimal]) -> tuple[Pairs, Decimal]:
    """Numbers that are not negative, as shares of the largest. Then that largest."""
    unit = max(values, default=Decimal(0)) or Decimal(1)
    return Pairs.of_decimals(value / unit for value in values), unit


class Weights:
    """The weights of a chain whose states are all in closed classes, which `classes` numbers from 0.

    Each class has a scale of its own. The states in `anchors`, one a class, get a flow of 1 if they are given.
    """

    def __init__(self, chain: Chain, classes: Any, aim: float, report: Report, anchors: Any = None) -> None:
        self._classes, self._count = classes, int(classes.max()) + 1
        self.error, self.shares = 0.0, [[Decimal(1)] * self._count]
        if anchors is None:
            roots = self._busiest(np.ones(chain.size))
            layer = balanced(chain.sources, chain.targets, chain.kinds, chain.rates, roots, chain.size)
            if layer and layer.error <= aim:
                self.solutions = [Solution.of(layer)]
                return
        leaving, terms = chain.leaving(), np.bincount(chain.sources, minlength=chain.size)
        leaving.high[terms == 0] = 1
        if leaving.high.min() < LEAST_RATE:
            raise Unproved
        may_move = anchors is None
        rounds = [self._busiest(_gathered(chain, leaving.high)) if may_move else anchors]
        while True:
            is_anchor = np.zeros(chain.size, bool)
            is_anchor[np.concatenate(rounds)] = True
            cut = chain.only(~is_anchor[chain.targets])
            balance = Balance(cut.sources, cut.targets, cut.kinds, chain.rates, leaving, terms, report)
            try:
                inflows = (np.bincount(states, minlength=chain.size).astype(float) for states in rounds)
                self.solutions = [Solution(balance, Pairs.of(inflow), aim) for inflow in inflows]
                break
            except Unproved as failure:
                if failure.flows is None or len(rounds) == _MOST_ANCHORS:
                    raise
                busiest = self._busiest(np.nan_to_num(abs(failure.flows)))
            if is_anchor[busiest].all():
                raise Unproved
            rounds, may_move = [busiest] if may_move else [*rounds, busiest[~is_anchor[busiest]]], False
        if len(rounds) > 1:
            self._couple(chain.only(is_anchor[chain.targets]), rounds)

    def _busiest(self, flows: Any) -> Any:
        """In each class, a state with the most flow."""
        most, states = np.zeros(self._count), np.zeros(self._count, int)
        np.maximum.at(most, self._classes, flows)
        best = np.flatnonzero(flows == most[self._classes])[::-1]
        states[self._classes[best]] = best
        return states

    def _couple(self, returns: Chain, rounds: list[Any]) -> None:
        """How often each anchor is visited, for one visit to the first of its class."""
        turn, size = np.zeros(returns.size, int), len(rounds)
        for i, states in enumerate(rounds):
            turn[states] = i
        if returns.rates.high[returns.kinds].min() < LEAST_RATE:
            raise Unproved
        groups = self._classes[returns.targets] * size + turn[returns.targets]
        chains: list[dict[int, dict[int, Decimal]]] = [{} for _ in range(self._count)]
        for i, solution in enumerate(self.solutions):
            chances, error = solution.sums(
                returns.sources, returns.rates, returns.kinds, groups, self._count * size
            )
            self.error += 2 * error  # a weight is a ratio of sums of products, with one factor from each row
            for c in self._classes[rounds[i]].tolist():
                chains[c][i] = {j: p for j in range(size) if j != i and (p := chances[c * size + j])}
        visits = [eliminate(rows, 0, Decimals())[0] for rows in chains]
        self.shares = [[each.get(i, Decimal(0)) for each in visits] for i in range(size)]

    def sums(
        self, states: Any, gains: Pairs, kinds: Any, groups: Any, count: int
    ) -> tuple[list[Decimal], float]:
        """As for `Solution`. The states of a group are in one class."""
        if gains.high[kinds].min(initial=1) < LEAST_RATE:
            raise Unproved
        owners, totals, worst = np.zeros(count, int), [Decimal(0)] * count, 0.0
        owners[groups] = self._classes[states]
        for solution, shares in zip(self.solutions, self.shares):
            found, error = solution.sums(states, gains, kinds, groups, count)
            totals = [total + part * shares[c] for total, part, c in zip(totals, found, owners.tolist())]
            worst = max(worst, error)
        return totals, worst + self.error

    def bounds(self) -> tuple[Pairs, Pairs, Decimal, float]:
        """In a chain of one class: weights below and above the true ones, their unit, and a relative error besides.

        Each is 0, or at least `LEAST_RATE` of the largest. The two are one object unless that makes them differ.
        """
        layers = [solution.layers[0] for solution in self.solutions]
        sizes = [shares[0] * Decimal(2) ** layer.power for shares, layer in zip(self.shares, layers)]
        factors, unit = in_units(sizes)
        lower, rest = Pairs.of(np.zeros(len(self._classes))), np.zeros(len(self._classes))
        for i, layer in enumerate(layers):
            if factors.high[i] < LEAST_RATE:
                rest += 2 * LEAST_RATE * (layer.weights.high + layer.bounds)
            else:
                lower = lower.plus(layer.weights.times(factors.at(i)))
                rest += 2 * factors.high[i] * layer.bounds
        least = 2 * LEAST_RATE * lower.high.max()
        is_small = lower.high < least
        upper = lower.plus(Pairs.of(rest + least * is_small))
        lower = lower.scaled(~is_small) if is_small.any() or rest.any() else upper
        return lower, upper, unit, self.error + max(layer.error for layer in layers)


def _gathered(chain: Chain, leaving: Any) -> Any:
    chances = chain.rates.high[chain.kinds] / leaving[chain.sources]
    jumps, flows = (
        sparse.coo_array((chances, (chain.targets, chain.sources)), (chain.size,) * 2),
        np.ones(chain.size),
    )
    for _ in range(_SETTLING_JUMPS):
        flows = 0.1 * flows + 0.9 * (jumps @ flows)
    return flows
