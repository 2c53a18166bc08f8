"""Solves balance equations in floats, and proves how many digits of each weight are right.

The equations are Ax = b, where A has no positive entry off its diagonal. If Ay > 0 for some y > 0, then A has a
non-negative inverse, and a residual of at most ρAy puts every weight within ρy of the truth, however small the
weight is (Berman and Plemmons, Nonnegative matrices in the mathematical sciences, 1979, chapter 6). Weights and
residuals are `Pairs`, so that refinement (Wilkinson, 1963) can make ρ small although the chain is stiff.
"""

import contextlib
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from symrel.kernels.sparse.inverses import Factors, Inverses, Iteration, Report
from symrel.kernels.sparse.pairs import Pairs, grouped, rounding

LEAST_RATE = 1e-60  # beside a largest of 1. With `_FLOOR` and the 32 digits of a pair, nothing underflows
WORST_ERROR = (
    1e-12  # relative, in each weight. A few times this still leaves the 11 digits that a value must have
)
_FLOOR = 1e-180  # a smaller flow is only bounded, until an answer depends on it
_CLEAR = 1e20  # times the floor: a flow that the doubt about the flows below the floor does not touch
_CHEAP_ERROR = 1e-19  # is sought where a round costs little, so that all 17 digits of a float are right
_MOST_ROUNDS = 30  # of refinement. Each gains a digit at least, or mends sizes that are off by 1e6
_MOST_STALLS = 4  # rounds that do not halve the residual. It may grow while the sizes are being mended
_ROUND_GAIN = 1e-7  # what one run of a Krylov method can gain in floats on a stiff chain
_LINGERING = 1e13  # jumps before the process leaves. Floats cannot tell many more from for ever
_MOST_THIN_LAYERS = 4  # each is a new factorization, and on a thin chain a dozen take as long as decimals do
_THIN = 10  # states in the widest level


class Unproved(ArithmeticError):
    """Floats cannot answer for this chain. `flows`, if any, are a rough solution, which shows where it lingers."""

    def __init__(self, flows: Any = None) -> None:
        self.flows = flows


@dataclass(frozen=True, eq=False)
class Balance:
    """For each state, `leaving` times its weight is its inflow plus the rate of each arrow into it times its source's.

    An arrow's rate is `rates` at its item of `kinds`. `terms` is the most rates that one of `leaving` adds up.
    """

    sources: Any
    targets: Any
    kinds: Any
    rates: Pairs
    leaving: Pairs
    terms: Any
    report: Report

    @cached_property
    def inverses(self) -> Inverses:
        """The ways to solve it roughly."""
        size = len(self.leaving.high)
        chances = self.rates.high[self.kinds] / self.leaving.high[self.sources]
        return Inverses(sparse.csr_array((chances, (self.targets, self.sources)), (size, size)), self.report)

    @cached_property
    def _rounding(self) -> Any:
        return 4 * rounding(self.terms + np.bincount(self.targets, minlength=len(self.terms)))

    def arriving(self, weights: Pairs) -> Pairs:
        """The flow along the arrows into each state."""
        return grouped(weights, self.sources, self.rates, self.kinds, self.targets, len(weights.high))

    def residual(self, weights: Pairs, inflow: Pairs) -> tuple[Any, Any]:
        """Flow in less flow out, and a bound on the size that this has without rounding."""
        self.report()
        out = weights.times(self.leaving)
        excess = self.arriving(weights).plus(inflow).plus(out.scaled(-1)).high
        return excess, abs(excess) * (1 + 1e-15) + self._rounding * out.high

    def among(self, kept: Any) -> "Balance":
        """The equations of the states in a mask, without the arrows from other states."""
        places, inside = np.cumsum(kept, dtype=np.int32) - 1, kept[self.sources] & kept[self.targets]
        arrows = places[self.sources[inside]], places[self.targets[inside]], self.kinds[inside]
        return Balance(*arrows, self.rates, self.leaving.at(kept), self.terms[kept], self.report)


class Layer(NamedTuple):
    """The weights that lie within the range of floats, in units of 2 ** `power`, with their relative `error`.

    Those of other states are 0. `bounds` is above the weight of each state that is left for a later layer.
    """

    weights: Pairs
    bounds: Any
    power: int
    error: float


class Solution:
    """The weights, in layers from the largest down. A layer is solved when a sum first depends on it."""

    def __init__(self, balance: Balance, inflow: Pairs, aim: float) -> None:
        self._balance, self._inflow, self._aim = balance, inflow, aim
        self._size = len(inflow.high)
        self._states = np.arange(self._size)
        self.layers: list[Layer] = []
        self._descend()

    @classmethod
    def of(cls, layer: Layer) -> "Solution":
        """From a layer that leaves no state for another."""
        solution = cls.__new__(cls)
        solution.layers = [layer]
        return solution

    def _descend(self) -> None:
        balance, inflow, states, power, error = self._balance, self._inflow, self._states, 0, 0.0
        if self.layers:
            last = self.layers[-1]
            rest, power, error = last.bounds[states] > 0, last.power, last.error
            if balance.rates.high[balance.kinds].min(initial=1) < LEAST_RATE:
                raise Unproved
            inflow = inflow.plus(balance.arriving(last.weights.at(states))).at(rest)
            balance, states = balance.among(rest), states[rest]
        high, low, bounds = np.zeros((3, self._size))
        if inflow.high.any():
            if len(self.layers) == _MOST_THIN_LAYERS and balance.inverses.width <= _THIN:
                raise Unproved
            shift = int(np.frexp(inflow.high.max())[1])
            inflow, power = inflow.scaled(2.0**-shift), power + shift
            (high[states], low[states]), bounds[states], added = _proved(balance, inflow, self._aim)
            error += added
        self._balance, self._inflow, self._states = balance, inflow, states
        self.layers.append(Layer(Pairs(high, low), bounds, power, error))

    def sums(
        self, states: Any, gains: Pairs, kinds: Any, groups: Any, count: int
    ) -> tuple[list[Decimal], float]:
        """In each group, the sum of weight times gain, as for `grouped`. Then the relative error of these sums."""
        totals, depth = [Decimal(0)] * count, 0
        terms = np.bincount(groups, minlength=count).max(initial=0)
        while True:
            if depth == len(self.layers):
                self._descend()
            layer, depth = self.layers[depth], depth + 1
            unit = Decimal(2) ** layer.power
            found = grouped(layer.weights, states, gains, kinds, groups, count).decimals()
            totals = [total + part * unit for total, part in zip(totals, found)]
            doubts = np.bincount(groups, layer.bounds[states] * gains.high[kinds], count)
            share = unit / Decimal(layer.error or 1)
            if all(Decimal(doubts[i]) * share <= totals[i] for i in np.flatnonzero(doubts)):
                return totals, layer.error * (2 if doubts.any() else 1) + float(rounding(terms))


@np.errstate(all="ignore")
def _proved(balance: Balance, inflow: Pairs, aim: float) -> tuple[Pairs, Any, float]:
    """The fields of a `Layer`, from the first method that gives a proof."""
    with contextlib.suppress(RuntimeError, MemoryError):  # how SuperLU gives up
        for inverse in balance.inverses.suited(inflow.high):
            flows = inverse.guess(inflow.high, _FLOOR)
            if flows.sum() > _LINGERING * inflow.high.sum():
                raise Unproved(flows)
            if found := _refined(balance, inflow, inverse, flows, aim):
                return found
            flows = np.ones(len(flows))
            for _ in range(3):  # inverse iteration, which finds the states that are the slowest to be left
                flows = inverse.guess(flows / flows.sum(), _FLOOR)
                if flows.sum() > _LINGERING:
                    raise Unproved(flows)
    raise Unproved


def _refined(
    balance: Balance, inflow: Pairs, inverse: Factors | Iteration, flows: Any, aim: float
) -> tuple[Pairs, Any, float] | None:
    leaving = balance.leaving.high
    weights, aim = (
        Pairs.of(np.maximum(flows, 0) / leaving),
        min(aim, _CHEAP_ERROR) if inverse.is_cheap else aim,
    )
    reach, margin, last, stalls = None, None, np.inf, 0
    for _ in range(_MOST_ROUNDS):
        scale = np.maximum(weights.high * leaving, _FLOOR)
        excess, doubt = balance.residual(weights, inflow)
        worst, gain = (doubt / scale).max(), _ROUND_GAIN
        stalls += not worst < last / 2
        if not np.isfinite(worst):
            return None
        if reach is None and worst < 1e-9:
            reach, margin = _certificate(balance, inverse, scale)
            if reach is None:
                break
        if reach is not None:
            errors, clear = (doubt / margin).max() * reach, scale > _CLEAR * _FLOOR
            error = float((errors[clear] / weights.high[clear]).max()) * 1.01
            if error <= aim or (error <= WORST_ERROR and not worst < last / 2):
                return weights.scaled(clear), np.where(clear, 0, weights.high + errors), error
            gain = max(gain, aim / error / 30)
        if stalls > _MOST_STALLS or inverse.has_failed:
            break
        moved = weights.plus(Pairs.of(inverse.solve(excess, scale, gain) / leaving))
        fallen = (
            moved.high < weights.high * 1e-6
        )  # all that is known of such a weight is that it is far smaller
        weights = Pairs(np.where(fallen, weights.high * 1e-6, moved.high), np.where(fallen, 0, moved.low))
        last = worst
    return None


def _certificate(balance: Balance, inverse: Factors | Iteration, scale: Any) -> tuple[Any, Any]:
    """The y of the proof, and a lower bound on Ay that is about `scale`. Both are None if no y is found."""
    reach, excess = Pairs.of(np.zeros(len(scale))), scale
    for _ in range(4):
        gain = 0.3 / np.linalg.norm(excess / scale)
        reach = reach.plus(Pairs.of(inverse.solve(excess, scale, gain) / balance.leaving.high))
        excess, doubt = balance.residual(reach, Pairs.of(scale))
        if (reach.high > 0).all() and (doubt < scale / 2).all():
            return reach.high, scale - doubt
        if inverse.has_failed:
            break
    return None, None
