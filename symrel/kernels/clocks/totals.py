"""The totals over each period, which are all that the long run needs.

Where a clock carries on through many states, one function of their generator serves every start. It is a power
series in the uniformized chain (Jensen, 1953), summed as by Paterson and Stockmeyer (1973). No term is negative,
so tiny chances keep their digits.
"""

import math
from typing import Any

import numpy as np

from symrel.kernels.chains.flow import with_unit_rows
from symrel.kernels.clocks.lifetimes import DOUBLINGS
from symrel.kernels.clocks.periods import FEW_STATES, PeriodMasses, PeriodQuadrature, Renewal
from symrel.kernels.doubts import UNDERFLOW

MOST_MOVES = (
    100_000  # under one clock. Their chances then take seconds, and squaring from each start is quicker
)
FEW_MOVES = 1000  # their series costs less than the search for a shorter one
MOST_POWERS = 64  # they take 180 MB in the largest chain
HEADROOM = 2.0**505  # keeps the product of two tiny chances from being subnormal, which is many times slower


class PeriodTotals(PeriodQuadrature):
    """Each mass is replaced by its integral, discounted at the rate `s`."""

    def __init__(self, process: Renewal, level: int, s: float) -> None:
        super().__init__(process, level)
        self.s = s
        self.together: dict[int, PeriodMasses] = {}

    def timed(self, start: int) -> PeriodMasses:
        if start not in self.together and len(states := self.states_from(start)) > FEW_STATES:
            self.together.update(self.all_starts(self.sharing_clocks(states)))
        if start in self.together:
            return self.together[start]
        period = super().timed(start)
        assert period.grid is not None
        masses = np.array([period.length, period.earned, *period.onward.values()])
        length, earned, *chances = period.grid.integral(masses * np.exp(-self.s * period.grid.times))
        return PeriodMasses(period.grid, dict(zip(period.onward, chances)), length, earned, [])

    def all_starts(self, states: list[int]) -> dict[int, PeriodMasses]:
        """The period from each of these states. There are none if a clock can be outlived, or lasts too long."""
        clocks = self.running[states[0]]
        if any(self.running[target] != clocks for state in states for target in self.carrying[state]):
            return {}
        grid, (rates, leaks) = self.grid_for(clocks, outlived=False), self.rates_among(states)
        leaving = rates.sum(axis=1) + leaks
        pace = leaving.max()
        jumps = (rates + np.diag(pace - leaving)) / pace
        moves = moves_to_settle(jumps, leaks / pace, pace * grid.edges[-1])
        if moves > MOST_MOVES or grid.edges[-1] >= DOUBLINGS[-1]:
            return {}
        winners = (None, *clocks)
        masses = np.array([grid.race(clocks, winner) for winner in winners]) * np.exp(-self.s * grid.times)
        matrices = power_series(counted_masses(masses, np.minimum(pace * grid.times, moves)), jumps)
        targets = list(dict.fromkeys(m[1] for state in states for m in self.exits[state] if not m[4]))
        columns = {target: column for column, target in enumerate(targets, 2)}
        yields = np.zeros(
            (len(winners), len(states), 2 + len(targets))
        )  # the length, the reward, each target
        for i, state in enumerate(states):
            yields[0, i, :2] = 1 + self.process.stretch.get(state, 0), self.process.reward.get(state, 0)
            for place, target, weight, clock, carries in self.exits[state]:
                yields[winners.index(clock), i, 1] += weight * float(self.process.gains.get(place, 0))
                if not carries:
                    yields[winners.index(clock), i, columns[target]] += weight
        return {
            state: PeriodMasses(grid, {j: p for j, p in zip(targets, chances) if p}, length, earned, [])
            for state, (length, earned, *chances) in zip(states, (matrices @ yields).sum(axis=0).tolist())
        }


def most_counted(mean: float) -> int:
    """A Poisson count is above this with a chance below the least float."""
    return int(mean + 40 * math.sqrt(mean)) + 200


def moves_to_settle(jumps: Any, leaks: Any, most: float) -> float:
    """A mean count of moves after which no chance changes, however small, or else `most`. It cuts a long tail short."""
    if most <= FEW_MOVES:
        return most
    whole = np.block([[jumps, leaks[:, None]], [np.zeros((1, len(leaks))), np.ones((1, 1))]])
    (now,), moves = power_series(counted_masses(np.ones((1, 1, 1)), np.ones((1, 1))), whole), 1
    while moves < min(most, MOST_MOVES):
        later = with_unit_rows(chance_product(now, now))
        if np.allclose(now, later, rtol=1e-13, atol=UNDERFLOW):
            return moves
        now, moves = later, 2 * moves
    return most


def counted_masses(masses: Any, mean_counts: Any) -> Any:
    """Each mass's integral against the chance of each count of a Poisson process. The count's axis is the last."""
    totals = np.zeros((len(masses), most_counted(mean_counts.max())))
    mean_counts, alike = np.unique(
        mean_counts, axis=0, return_inverse=True
    )  # as all panels are, once settled
    for row, means in enumerate(mean_counts[:, :, None]):
        counts = np.arange(1, most_counted(means.max()))
        chances = np.ones(
            (len(means), len(counts) + 1)
        )  # by ratios from the mode, since logarithms lose digits
        chances[:, 1:] = np.minimum(means / counts, 1).cumprod(axis=1)
        chances[:, -2::-1] *= np.minimum(counts[::-1] / means, 1).cumprod(axis=1)
        totals[:, : len(counts) + 1] += (
            masses[:, alike.ravel() == row].sum(axis=1) / chances.sum(axis=1) @ chances
        )
    return totals[:, : np.flatnonzero(totals.any(axis=0)).max(initial=0) + 1]


def power_series(coefficients: Any, matrix: Any) -> Any:
    """Σ coefficient·matrix^n for each row of coefficients, in about twice the root of as many products as terms."""
    powers = [np.eye(len(matrix))]
    while len(powers) ** 2 <= coefficients.size and len(powers) <= MOST_POWERS:
        powers.append(chance_product(powers[-1], matrix))
    stride, stored = powers.pop(), np.array(powers).reshape(len(powers), -1) * HEADROOM
    sums = np.maximum(coefficients.sum(axis=1), UNDERFLOW)[:, None]
    shares, total = coefficients / sums * HEADROOM, np.zeros((len(sums), *matrix.shape))
    for low in reversed(range(0, shares.shape[1], len(stored))):
        part = shares[:, low : low + len(stored)]
        total = chance_product(total, stride)
        total += (part @ stored[: part.shape[1]]).reshape(total.shape) / HEADROOM**2
    return total * sums[:, None]


def chance_product(left: Any, right: Any) -> Any:
    """The product of two matrices of chances."""
    return (left * HEADROOM) @ (right * HEADROOM) / HEADROOM**2
