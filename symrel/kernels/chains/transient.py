"""A chain's reward at a time, or up to it, with no subtraction: tiny probabilities keep their digits.

Both methods expand exp((Q + qI)t), whose terms are all positive when q is the largest exit rate.
"""

import decimal
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from symrel.kernels.elimination import Arithmetic, Rows, Vector

# Each product of matrices takes the cube of this in decimal products, in Python objects.
MOST_DECIMAL_STATES = 60


class Generator:
    """A chain as arrays of `kind`, float or Decimal. `gains` has two columns: the reward, and its size."""

    def __init__(self, rows: Rows, start: Vector, reward: Vector, kind: type) -> None:
        place = {state: i for i, state in enumerate(rows)}
        self.size, self.kind = len(place), kind
        self.digits = 16 if kind is float else decimal.getcontext().prec
        self.sources = np.array([place[state] for state, row in rows.items() for _ in row], dtype=int)
        self.targets = np.array([place[target] for row in rows.values() for target in row], dtype=int)
        self.rates = self.array([rate for row in rows.values() for rate in row.values()])
        self.leaving = self.array([sum(row.values()) for row in rows.values()])
        self.start = self._spread(start, place)
        gains = self._spread(reward, place)
        self.gains = np.stack([gains, abs(gains)], axis=1)
        self.pace = abs(self.leaving).max() * 17 / 16  # a derivative at a rate of zero steps below it

    def array(self, values: list[Any]) -> Any:
        """An array of this chain's kind of number."""
        return np.array([self.kind(value) for value in values], dtype=float if self.kind is float else object)

    def _spread(self, vector: Vector, place: Mapping[int, int]) -> Any:
        return self.array([vector.get(state, 0) for state in place])

    def costs(self, time: float) -> tuple[float, float]:
        """Rough seconds for `by_squaring` and for `by_jumps`, in floats."""
        jumps = float(self.pace) * time
        squaring = (self.size**3 * 5e-11 + 1e-5) * (12 + math.log2(min(jumps, 1e30) + self.size))
        return squaring, (jumps + 10 * math.sqrt(jumps) + 30) * (2e-5 + 6e-9 * (len(self.rates) + self.size))


def by_squaring(chain: Generator, time: Any, accumulate: bool, arithmetic: Arithmetic) -> Any:
    """The series over a short step, then that step doubled. Scaling each row to 1 stops errors doubling too."""
    length = decimal.Decimal(chain.pace) * decimal.Decimal(time)
    doublings = max(0, math.ceil((length.adjusted() + 1) * 3.33)) + chain.size.bit_length() + 2
    step = chain.kind(decimal.Decimal(time) / 2**doublings)
    jumps = np.diag((chain.pace - chain.leaving) * step)
    jumps[chain.sources, chain.targets] = chain.rates * step
    moves = term = np.diag(chain.array([1] * chain.size))
    gained = gain_term = chain.gains * 0
    order, left_out = 0, 0.0
    # A path of many arrows is spread over many steps, so few of its arrows fall in any one.
    while left_out > -chain.digits:
        order += 1
        gain_term = (gain_term * chain.pace + term @ chain.gains) * step / order
        term = term @ jumps / order
        moves, gained = moves + term, gained + gain_term
        left_out -= math.log10(4 * order)
    total = moves.sum(axis=1)[:, None]
    moves, gained = (
        moves / total,
        (gained + (gain_term * chain.pace + term @ chain.gains) * step / (order + 1)) / total,
    )
    for done in arithmetic.watch(doublings):
        doubled = moves @ moves
        doubled /= doubled.sum(axis=1)[:, None]
        if (abs(doubled - moves) <= abs(moves) * chain.kind(10) ** (2 - chain.digits)).all():
            span = chain.kind(decimal.Decimal(time) / 2 ** (doublings - done))
            gained = gained + moves @ chain.gains * (time - span)
            break
        moves, gained = doubled, gained + moves @ gained
    return chain.start @ (gained if accumulate else moves @ chain.gains)


def by_jumps(chain: Generator, time: float, accumulate: bool, arithmetic: Arithmetic) -> Any:
    """Uniformization (Jensen, 1953): the chain after k jumps of a Poisson process, weighted by the chance of k."""
    mean = chain.pace * time
    mode, last = int(mean), int(mean + 40 * math.sqrt(mean) + 200)
    above = np.cumprod(mean / np.arange(mode + 1, last + 1))
    weights = np.concatenate([np.cumprod(np.arange(mode, 0, -1) / mean)[::-1], [1], above])
    weights /= weights.sum()
    if accumulate:
        weights = np.cumsum(weights[::-1])[::-1][1:] / chain.pace
    to_come = np.cumsum(weights[::-1])[::-1] * chain.gains.max()
    stay, move = 1 - chain.leaving / chain.pace, chain.rates / chain.pace
    now, total = chain.start, np.zeros(2)
    for jumps in arithmetic.watch(len(weights)):
        if to_come[jumps] < 1e-17 * total[1]:
            break
        if weights[jumps]:
            total += weights[jumps] / now.sum() * (now @ chain.gains)
        now = now * stay + np.bincount(chain.targets, now[chain.sources] * move, chain.size)
    return total


def transient(chain: Generator, time: Any, accumulate: bool, arithmetic: Arithmetic) -> Any:
    """The reward rate at `time`, or the reward up to it; and the same for the reward's size."""
    time = chain.kind(time)
    if not time or not chain.pace:
        return chain.start @ chain.gains * (time if accumulate else 1)
    with np.errstate(under="ignore"):
        if chain.kind is float and chain.costs(time)[1] < chain.costs(time)[0]:
            return by_jumps(chain, time, accumulate, arithmetic)
        return by_squaring(chain, time, accumulate, arithmetic)
