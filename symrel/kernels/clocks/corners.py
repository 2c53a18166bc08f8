"""Where fixed times make a function of time jump or bend, and how soon it can repeat itself."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from symrel.kernels.clocks.periods import PeriodMasses

MOST_CORNERS = 5000  # more lie too close together to extrapolate between
SAME_MOMENT = 1e-13  # relative to the time asked for
BEYOND = 1.5  # moments later than this many times the time asked for do not matter


def moment_key(at: float, time: float) -> int:
    """The same for two moments that differ only by rounding."""
    return round(at / time / SAME_MOMENT / 100)


def bends_of(period: PeriodMasses, mass: Any) -> list[float]:
    """The times at which a mass of this period may not be smooth."""
    if period.grid is None:
        return [0.0]
    edges, inside = period.grid.edges, mass[:, :-1].any(axis=1)
    touched = np.append(inside, False) | np.append(False, mass.any(axis=1))
    corners = [0.0, *(corner for law in period.grid.laws.values() for corner in law.corners)]
    return list(map(float, edges[touched & np.isin(edges, corners)]))


def all_corners(periods: Mapping[int, PeriodMasses], start: Mapping[int, float], time: float) -> Any:
    """The moments at which the function may not be smooth, or None if they are too many to list."""
    steps = {
        state: [(delay, j) for j, mass in period.onward.items() for delay in bends_of(period, mass)]
        for state, period in periods.items()
    }
    entries, seen = [(0.0, state) for state in start], {(0, state) for state in start}
    for now, state in entries:
        for delay, target in steps[state]:
            if now + delay < BEYOND * time and (key := (moment_key(now + delay, time), target)) not in seen:
                seen.add(key)
                entries.append((now + delay, target))
        if len(entries) > MOST_CORNERS + len(periods):
            return None
    delays = {
        state: [0.0, *(c for law in (period.grid.laws.values() if period.grid else ()) for c in law.corners)]
        for state, period in periods.items()
    }
    return np.array([now + delay for now, state in entries for delay in delays[state]])


def gaps_around(corners: Any, time: float) -> dict[int, float]:
    """How far the function is surely smooth before (-1) and after (1) `time`. At a corner, that after is 0."""
    if corners is None:
        return {-1: 0, 1: time * SAME_MOMENT}
    before = corners < time * (1 - SAME_MOMENT)
    after = float(corners[~before].min(initial=BEYOND * time)) - time
    return {-1: time - float(corners[before].max()), 1: after if after > time * SAME_MOMENT else 0}


def longest_path(periods: Mapping[int, PeriodMasses]) -> float:
    """A time that the periods with clocks do not outlast, rounding aside, on any path that has no cycle."""
    total = 0.0
    for period in periods.values():
        if period.grid:
            panels = abs(np.array([period.length, period.earned, *period.onward.values()])).sum(axis=2)
            matters = (panels > 1e-17 * panels.max(axis=1, keepdims=True)).any(axis=0)
            total += period.grid.edges[1:][matters].max(initial=0)
    return total


def cycle_lengths(periods: Mapping[int, PeriodMasses]) -> tuple[float, float]:
    """Bounds on the time after which a regular cycle of the process can repeat a reward."""
    index = {state: i for i, state in enumerate(periods)}
    means = np.full((len(index), len(index)), np.inf)
    for state, period in periods.items():
        for target in period.onward.keys() & index.keys():
            mass = period.onward[target]
            means[index[state], index[target]] = (
                np.sum(mass * period.grid.times) / np.sum(mass)
                if period.grid
                else 1 / sum(period.onward.values())
            )
    longest, step = float(np.where(means < np.inf, means, 0).max(axis=1).sum()), float(means.min())
    cycles = means + csgraph.dijkstra(np.where(means < np.inf, means, 0)).T
    return max(float(cycles.min()) / len(means), step), longest
