"""The Laplace transforms of a regenerative process, at any complex s however fast it oscillates."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import sparse

from symrel.kernels.clocks.panels import NODE_WEIGHTS, TO_LEGENDRE, Grid
from symrel.kernels.clocks.periods import PeriodMasses
from symrel.kernels.clocks.tails import Tilted
from symrel.kernels.elimination import SINK, Arithmetic, occupancy

FINE_NODES, FINE_WEIGHTS = legendre.leggauss(32)
# From the masses on a panel to those at the finer nodes; from Legendre's series to derivatives at the two ends.
TO_FINE = FINE_WEIGHTS[:, None] * legendre.legvander(FINE_NODES, 15) @ TO_LEGENDRE / NODE_WEIGHTS
TO_SLOPES = np.array(
    [[legendre.legval(end, legendre.legder(np.eye(16), k)) for k in range(16)] for end in (-1, 1)]
)
# Radians in half a panel. Integration by parts is stable above it, and the finer nodes up to twice it.
FAST = 11
ROW = 256  # terms of a series are found and summed in rows of this many
# The nodes that interpolate e^(ix) to rounding, while x grows by so many radians.
NODES_FOR_TURN = {2: 16, 14: 32, 54: 64}
MASSES_AT_ONCE = 16  # they share their exponentials. More would take over 100 MB on fine panels
MOST_FOR_EIGENVALUES = 150  # regeneration points. The cost is cubic, and at 1,000 it is seconds each time
BOUNDING_POWER = 400  # a factor of 1,000 in the norm then raises the bound by 2%


class Band(NamedTuple):
    """Every sum of one of `coarse` and one of `fine`, as values of s. They span an octave at most, or are small.

    `fine` is 0 alone, or `ROW` equal steps from 0.
    """

    coarse: Any
    fine: Any

    def points(self) -> Any:
        """The values of s, in the order in which `sums` has them."""
        return np.add.outer(self.coarse, self.fine).ravel()

    def sums(self, times: Any, weights: Any) -> Any:
        """Σ weights·e^(-s·times) for each s and each column of `weights`. It takes few exponentials.

        The sum over early times changes slowly along a row, so it is interpolated.
        """
        total = np.zeros((len(self.fine), len(self.coarse) * weights.shape[1]), dtype=complex)
        turns, left = abs(self.fine[-1]) * times, np.ones(len(times), dtype=bool)
        for most, count in NODES_FOR_TURN.items() if len(self.fine) == ROW else ():
            if (early := left & (turns <= most)).sum() > count:
                nodes, spread = row_interpolation(count)
                factors = np.exp(-np.outer(self.fine[-1] * nodes, times[early]))
                total += (spread @ (factors @ self.scaled(times[early], weights[early])).view(float)).view(
                    complex
                )
                left &= ~early
        if left.any():
            sixteens, ones = (
                np.exp(-np.outer(part, times[left])) for part in (self.fine[::16], self.fine[:16])
            )
            factors = (sixteens[:, None] * ones).reshape(len(self.fine), -1)
            total += factors @ self.scaled(times[left], weights[left])
        return (
            total.reshape(len(self.fine), len(self.coarse), -1).swapaxes(0, 1).reshape(-1, weights.shape[1])
        )

    def scaled(self, times: Any, weights: Any) -> Any:
        """For each time, weights·e^(-s·time) at each of `coarse`. So one product of matrices serves them all."""
        return (np.exp(-np.outer(times, self.coarse))[:, :, None] * weights[:, None]).reshape(len(times), -1)


@cache
def chebyshev_fit(count: int) -> tuple[Any, Any]:
    """Chebyshev's points between 0 and 1, and the matrix that leads from values there to his series."""
    nodes = chebyshev.chebpts1(count)
    return (nodes + 1) / 2, np.linalg.inv(chebyshev.chebvander(nodes, count - 1))


def interpolation(count: int, shares: Any) -> tuple[Any, Any]:
    """Those points, and the matrix that leads from values there to the values at `shares`."""
    nodes, fit = chebyshev_fit(count)
    return nodes, chebyshev.chebvander(2 * shares - 1, count - 1) @ fit


@cache
def row_interpolation(count: int) -> tuple[Any, Any]:
    """`interpolation` along a row."""
    return interpolation(count, np.linspace(0, 1, ROW))


def gathered(times: Any, weights: Any, s: Any) -> tuple[Any, Any]:
    """Fewer times and weights with the same transforms. The panels near 0 are far finer than e^(-st) needs."""
    turn, count = list(NODES_FOR_TURN.items())[1]
    early = times * abs(s).max() <= turn
    if len(s) < ROW or early.sum() <= 2 * count:
        return times, weights
    nodes, spread = interpolation(count, times[early] / (last := times[early].max()))
    return np.append(last * nodes, times[~early]), np.concatenate(
        [spread.T @ weights[early], weights[~early]]
    )


def mass_transforms(grid: Grid, masses: Any, band: Band) -> Any:
    """Each panel's polynomial is transformed exactly, as in Filon's method. `masses` has a last axis of its own."""
    s, columns = band.points(), masses.shape[-1]
    inside, at_ends = masses[:, :-1], masses[:, -1]
    matters = (abs(inside).max(axis=1) > 1e-22 * abs(inside).max(axis=(0, 1))).any(axis=1)
    leaps = at_ends.any(axis=1)
    radians = grid.halves * abs(s).min()
    slow, fast = matters & (radians <= FAST), matters & (radians > FAST)
    times = grid.edges[:-1][slow, None] + grid.halves[slow, None] * (FINE_NODES + 1)
    times, weights = gathered(times.ravel(), (TO_FINE @ inside[slow]).reshape(-1, columns), s)
    total = band.sums(np.append(times, grid.edges[1:][leaps]), np.concatenate([weights, at_ends[leaps]]))
    if fast.any():
        series = TO_LEGENDRE @ (inside[fast] / NODE_WEIGHTS[:, None])
        scales = np.vander(1 / radians[fast], 17, increasing=True)[:, 1:, None]
        steps = np.zeros((len(grid.edges), 16, columns))  # in each derivative, at each edge
        steps[:-1][fast] += TO_SLOPES[0] @ series * scales
        steps[1:][fast] -= TO_SLOPES[1] @ series * scales
        # Where the mass is smooth, its panels differ only by rounding. And high derivatives fade as s grows.
        large = abs(steps) > 1e-15 * abs(series[:, 0] * scales[:, 0]).max(axis=0)
        used, count = large.any(axis=(1, 2)), np.flatnonzero(large.any(axis=(0, 2))).max(initial=0) + 1
        parts = band.sums(grid.edges[used], steps[used, :count].reshape(-1, count * columns))
        powers = np.vander(abs(s).min() / s, count + 1, increasing=True)[:, None, 1:]
        total += (powers @ parts.reshape(-1, count, columns))[:, 0]
    return total


def period_transforms(periods: Mapping[int, PeriodMasses], band: Band) -> dict[int, PeriodMasses]:
    """The periods with each mass replaced by its transform."""
    sharing: dict[Grid, list[int]] = {}
    for state, period in periods.items():
        if period.grid is not None:
            sharing.setdefault(period.grid, []).append(state)
    found = dict(periods)
    for grid, states in sharing.items():
        masses = [
            m for i in states for m in (periods[i].length, periods[i].earned, *periods[i].onward.values())
        ]
        firsts: dict[bytes, int] = {}  # a large model repeats most of its masses
        alike = [firsts.setdefault(mass.tobytes(), place) for place, mass in enumerate(masses)]
        places = list(firsts.values())
        transforms: dict[int, Any] = {}
        for low in range(0, len(places), MASSES_AT_ONCE):
            part = places[low : low + MASSES_AT_ONCE]
            stacked = np.stack([masses[place] for place in part], axis=-1)
            transforms.update(zip(part, mass_transforms(grid, stacked, band).T))
        in_turn = map(transforms.get, alike)
        for state in states:
            length, earned = next(in_turn), next(in_turn)
            onward = {target: next(in_turn) for target in periods[state].onward}
            found[state] = PeriodMasses(grid, onward, length, earned, periods[state].leaps)
    return found


def reward_transform(tilted: Tilted, band: Band) -> Any:
    """The transform of the rate of reward, which is the reward until the process is killed at the rate s."""
    transforms, s = period_transforms(tilted.periods, band), band.points()
    rows = {
        state: {j: q for j, q in period.onward.items() if j != state}
        | {SINK: s * period.length + period.onward.get(SINK, 0) + (state in tilted.steep)}
        for state, period in transforms.items()
    }
    weights, _, divisor = occupancy(rows, tilted.start, Arithmetic())
    return (
        sum(weights[state] * transforms[state].earned for state in transforms if state in weights) / divisor
        + 0 * s
    )


def coherence(periods: Mapping[int, PeriodMasses], s: complex) -> float:
    """At most how much of an oscillation at the frequency of s is left after a typical transition."""
    index = {state: i for i, state in enumerate(periods)}
    sizes = np.zeros((len(index), len(index)))
    for state, period in period_transforms(periods, Band([s], [0])).items():
        divisor = s + sum(period.onward.values()) if period.grid is None else 1
        for target in period.onward.keys() & index.keys():
            sizes[index[state], index[target]] = np.max(abs(period.onward[target] / divisor))
    if len(index) <= MOST_FOR_EIGENVALUES:
        return float(abs(np.linalg.eigvals(sizes)).max())
    # By Gelfand's formula, any root of the norm of that power bounds the spectral radius.
    matrix, row_sums, bound = sparse.csr_array(sizes), np.ones(len(index)), 1.0
    for _ in range(BOUNDING_POWER):
        row_sums = matrix @ row_sums
        bound *= row_sums.max() ** (1 / BOUNDING_POWER)
        row_sums /= row_sums.max() or 1
    return float(bound)
