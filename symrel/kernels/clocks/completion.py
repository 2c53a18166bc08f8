"""A function of time of a process in which a clock is interrupted, and resumes.

At each complex s, an interruption is an instant move that is weighted by the transform of its length. While the
clock runs, the moves are counted by a Poisson process (Jensen's uniformization), so the transform of its period
is a power series in one matrix. The coefficients are transforms of positive masses, found as any others are.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse, special

from symrel.kernels.clocks.corners import (
    BEYOND,
    MOST_CORNERS,
    cycle_lengths,
    moment_key,
)
from symrel.kernels.clocks.fourier import (
    FILTER_REACH,
    RUNS,
    SERIES_PERIOD,
    Inverse,
    Series,
)
from symrel.kernels.clocks.interruptions import (
    NumericExcursion,
    at_depth,
    entries_at,
    excursion_from,
    resuming_offset,
)
from symrel.kernels.clocks.panels import Grid
from symrel.kernels.clocks.periods import PeriodMasses, PeriodQuadrature, Renewal
from symrel.kernels.clocks.singularities import Singularities, jump_links
from symrel.kernels.clocks.spectra import Band, mass_transforms, period_transforms, reward_transform
from symrel.kernels.clocks.tails import Tilted, surely_zero
from symrel.kernels.doubts import UNDERFLOW
from symrel.kernels.elimination import SINK, Arithmetic, reachable

MOST_COUNTED = (
    2000  # moves under one clock. Each is a term in each transform, and at this many they take 260 MB
)
MOST_MOMENTS = 200_000  # each is a turn of a loop in Python, so this is about a second
COUNTED_AT_ONCE = 16  # neighbouring counts have their mass on the same few panels
ENTRIES_AT_ONCE = 2**15  # of complex numbers in an array, which then stays in the processor's cache
STEPS_FOR_COHERENCE = (
    32  # transitions over which the decay of an oscillation is averaged. Fewer only overrate it
)
NEXT_TO_NOTHING = 1e-22  # a chance that is far below the rounding of a Fourier series


class CountedClock:
    """A clock beside a Poisson process of the rate `pace`, up to the time `horizon`."""

    def __init__(self, process: Renewal, clock: str, pace: float, level: int, horizon: float) -> None:
        self.clock, self.law, self.pace = clock, process.laws[clock], pace
        ages = min(self.law.last, horizon) * 0.9 ** np.arange(400)
        end = float(ages[self.law.survival(ages) < NEXT_TO_NOTHING].min(initial=ages[0]))
        self.count = int(pace * end + 10 * math.sqrt(pace * end)) + 25
        if self.count > MOST_COUNTED:
            raise ValueError("a clock that resumes lasts for too many moves to be followed in time")
        finer = max(0, math.ceil(math.log2(self.count / 64) / 2))  # a count's peak narrows as its root
        self.grid = Grid({clock: self.law}, pace, end, level + finer)
        ending, counts = self.grid.race([clock], clock), range(COUNTED_AT_ONCE, self.count, COUNTED_AT_ONCE)
        if (
            end < horizon
        ):  # it then runs out on the grid, and seldom lasts for as many moves as that has room for
            beyond = (
                n
                for n in counts
                if np.sum(ending * special.gammainc(n, pace * self.grid.times)) < NEXT_TO_NOTHING
            )
            self.count = next(beyond, self.count)

    def chances(self, counts: Any, times: Any) -> Any:
        """Of each count at each time. The last axis is the count's."""
        means = self.pace * np.asarray(times)[..., None]
        return np.exp(special.xlogy(counts, means) - means - special.gammaln(counts + 1))

    def transforms(self, band: Band) -> list[tuple[Any, Any]]:
        """For each count, the transforms of the time for which the clock lasts at it, and of its ending there."""
        lasting, ending = (self.grid.race([self.clock], winner)[..., None] for winner in (None, self.clock))
        found: list[tuple[Any, Any]] = []
        for low in range(0, self.count, COUNTED_AT_ONCE):
            chances = self.chances(np.arange(low, low + COUNTED_AT_ONCE), self.grid.times)
            both = mass_transforms(
                self.grid, np.concatenate([lasting * chances, ending * chances], -1), band
            ).T
            found += zip(both[:COUNTED_AT_ONCE], both[COUNTED_AT_ONCE:])
        return found


class Depth(dict[int, PeriodMasses]):
    """The periods that start at one depth, with those of the `deeper` one that interrupts them.

    As a mapping, it gives each period's leaps up to a little after the time `latest`, once they are asked for.
    """

    def __init__(self, process: Renewal, depth: int, level: int, latest: float, horizon: float) -> None:
        super().__init__()
        self.latest, self.offset = latest, resuming_offset(process)
        self.process, self.entries = at_depth(process, depth), entries_at(process, depth)
        self.members = {s for s in range(self.offset) if process.depths.get(s, 0) == depth}
        is_deepest = depth == max(process.depths.values())
        self.deeper = None if is_deepest else Depth(process, depth + 1, level, latest, horizon)
        self.quadrature = quadrature = PeriodQuadrature(self.process, level, horizon)
        self.plain: dict[int, PeriodMasses] = {}
        self.counted: dict[int, CountedClock] = {}
        self.leaving = {s: sum(m[2] for m in moves if not m[3]) for s, moves in quadrature.exits.items()}
        clocks: dict[str, CountedClock] = {}
        entries = set(self.deeper.entries if self.deeper is not None else ())
        for start in self.process.start:
            states = reachable(quadrature.carrying, [start])
            if any(move[1] in entries for state in states for move in quadrature.exits[state]):
                clock, *rivals = quadrature.running[start]
                if rivals:
                    raise ValueError(
                        "a clock that resumes starts beside another, so it cannot be followed in time"
                    )
                if clock not in clocks:
                    pace = max(rate for s, rate in self.leaving.items() if clock in quadrature.running[s])
                    clocks[clock] = CountedClock(process, clock, pace, level, horizon)
                self.counted[start] = clocks[clock]
            else:
                self.plain[start] = (quadrature.timed if quadrature.running[start] else quadrature.untimed)(
                    start
                )
        firsts: dict[Any, int] = {}  # periods with equal masses share their transforms
        self.like = {}
        for state, period in self.plain.items():
            masses = np.array([period.length, period.earned, *period.onward.values()])
            self.like[state] = firsts.setdefault((period.grid, masses.tobytes()), state)
        self.distinct = {state: self.plain[state] for state in firsts.values()}

    def work(self) -> int:
        """About how many transforms each term of a series takes."""
        transforms = sum(2 + len(period.onward) for period in self.plain.values())
        transforms += sum(clock.count for clock in self.counted.values()) // 4
        return transforms + (self.deeper.work() if self.deeper is not None else 0)

    def transforms(self, band: Band) -> list[dict[int, PeriodMasses]]:
        """The transforms of the periods of this depth, and then those of each deeper one."""
        distinct, s = period_transforms(self.distinct, band), band.points()
        found = {}
        for state, period in self.plain.items():
            like = distinct[self.like[state]]
            found[state] = like._replace(onward=dict(zip(period.onward, like.onward.values())))
        if self.deeper is None:
            return [found]
        below = self.deeper.transforms(band)
        rows = {
            state: {j: q for j, q in period.onward.items() if j != state} | {SINK: s * period.length}
            for state, period in below[0].items()
        }
        excursions = {e: excursion_from(e, rows, below[0], Arithmetic()) for e in self.deeper.entries}
        for clock in dict.fromkeys(self.counted.values()):
            found.update(self.interrupted(clock, excursions, band))
        return [found, *below]

    def returning(self, end: int) -> int | None:
        """The state of this depth in which an interruption with this end lets the clock go on."""
        return end - self.offset if end - self.offset in self.members else None

    def counted_steps(
        self, start: int, excursions: Mapping[int, NumericExcursion]
    ) -> tuple[list[int], list[Any]]:
        """The states that the clock runs in, and each step between their places with its weight."""
        states, places, steps, pace = [start], {start: 0}, [], self.counted[start].pace
        for i, state in enumerate(states):
            onward = {state: pace - self.leaving[state]}
            for _, target, rate, _, carries in self.quadrature.exits[state]:
                if carries:
                    onward[target] = onward.get(target, 0) + rate
                for end, chance in excursions[target].ends.items() if target in excursions else ():
                    if (back := self.returning(end)) is not None:
                        onward[back] = onward.get(back, 0) + rate * chance
            for target, rate in onward.items():
                if places.setdefault(target, len(states)) == len(states):
                    states.append(target)
                steps.append((i, places[target], rate / pace))
        return states, steps

    def interrupted(
        self, clock: CountedClock, excursions: Mapping[int, NumericExcursion], band: Band
    ) -> Iterator[tuple[int, PeriodMasses]]:
        """The transforms of the periods of one clock. Many starts are moved on together, each with its own rows."""
        counts, waiting = (
            clock.transforms(band),
            [s for s, counted in self.counted.items() if counted is clock],
        )
        width = len(counts[0][0])
        while waiting:
            blocks, steps, size = [], list[Any](), 0
            while waiting and len(steps) * width < ENTRIES_AT_ONCE:
                states, block = self.counted_steps(waiting.pop(), excursions)
                blocks.append((states, size))
                steps += [(size + i, size + j, weight) for i, j, weight in block]
                size += len(states)
            sources, targets = np.array([step[:2] for step in steps]).T
            weights = np.array([np.broadcast_to(step[2], width) for step in steps])
            into = sparse.csr_matrix(
                (np.ones(len(steps)), (targets, np.arange(len(steps)))), (size, len(steps))
            )
            now, stays, ends = np.zeros((3, size, width), dtype=complex)
            now[[first for _, first in blocks]] = 1
            for lasting, ending in counts:
                stays += now * lasting
                ends += now * ending
                now = into @ (now[sources] * weights)
            for states, first in blocks:
                rows = slice(first, first + len(states))
                yield states[0], self.period_from(states, stays[rows], ends[rows], excursions)

    def period_from(
        self, states: list[int], stays: Any, ends_in: Any, excursions: Mapping[int, NumericExcursion]
    ) -> PeriodMasses:
        """A period's transforms, from those of the time in each state and of the clock's ending there."""
        exits, gains = self.quadrature.exits, self.process.gains
        chances: dict[int, Any] = {}
        length, earned = stays.sum(axis=0), 0 * stays[0]
        for state, stay, ended in zip(states, stays, ends_in):
            earned += float(self.process.reward.get(state, 0)) * stay
            for place, target, weight, clock, carries in exits[state]:
                flow = weight * (ended if clock else stay)
                excursion = excursions.get(target, NumericExcursion({} if carries else {target: 1}, 0, 0))
                length += flow * excursion.length
                earned += flow * (excursion.earned + float(gains.get(place, 0)))
                for end, chance in excursion.ends.items():
                    if end != SINK and self.returning(end) is None:
                        chances[end] = chances.get(end, 0) + flow * chance
        return PeriodMasses(None, chances, length, earned, [])

    def __missing__(self, start: int) -> PeriodMasses:
        leaps = self.plain[start].leaps if start in self.plain else self.delayed_leaps(start)
        self[start] = PeriodMasses(None, {}, 0, 0, leaps)
        return self[start]

    def fixed_lengths(self, entry: int) -> list[tuple[float, float, int]]:
        """The lengths that an interruption has with a chance above zero: each with that chance, and its end."""
        chances, queue = {(0, entry): 1.0}, [(0, entry, 0.0)]
        found: list[tuple[float, float, int]] = []
        for _ in range(MOST_MOMENTS):
            if not queue:
                return found
            key, state, now = heapq.heappop(queue)
            chance = chances.pop((key, state))
            if state not in self.process.start:
                found.append((now, chance, state))
                continue
            for delay, share, place in self[state].leaps:
                _, target, _, _, carries = self.process.moves[place]
                if not carries and now + delay < BEYOND * self.latest and chance * share > NEXT_TO_NOTHING:
                    later = moment_key(now + delay, self.latest), target
                    if later not in chances:
                        heapq.heappush(queue, (*later, now + delay))
                    chances[later] = chances.get(later, 0) + chance * share
        raise ValueError("too many fixed times run out before this time to be followed")

    def delayed_leaps(self, start: int) -> list[tuple[float, float, int]]:
        """A fixed time that is interrupted for fixed times ends at their sum, whenever the interruptions began."""
        counted, exits, deeper = self.counted[start], self.quadrature.exits, self.deeper
        if counted.law.density is not None or deeper is None or counted.law.last >= BEYOND * self.latest:
            return []
        lengths = {entry: deeper.fixed_lengths(entry) for entry in deeper.entries}
        moments, now = {0: counted.law.last}, {(start, 0): 1.0}
        leaps: dict[tuple[int, int], float] = {}
        for weight in counted.chances(np.arange(counted.count), counted.law.last):
            before, now = now, {}
            for (state, key), chance in before.items():
                onward = [(0.0, counted.pace - self.leaving[state], state)]
                for place, target, rate, clock, carries in exits[state]:
                    if clock:
                        leaps[key, place] = leaps.get((key, place), 0) + weight * chance * rate
                    elif carries:
                        onward.append((0.0, rate, target))
                    for delay, share, end in lengths.get(target, ()):
                        if (back := self.returning(end)) is not None:
                            onward.append((delay, rate * share, back))
                for delay, rate, target in onward:
                    at, share = moments[key] + delay, chance * rate / counted.pace
                    if at < BEYOND * self.latest and share > NEXT_TO_NOTHING:
                        later = moment_key(at - counted.law.last, self.latest) if delay else key
                        moments.setdefault(later, at)
                        now[target, later] = now.get((target, later), 0) + share
            if len(now) * counted.count > 20 * MOST_MOMENTS:
                raise ValueError("too many fixed times run out before this time to be followed")
        return [(moments[key], chance, place) for (key, place), chance in leaps.items()]


def sums_of_corners(process: Renewal, latest: float) -> Any:
    """All the moments at which the function may not be smooth, and some more. None if they are too many."""
    delays = {corner for law in process.laws.values() for corner in law.corners}
    moments, seen = [0.0], {0}
    for now in moments:
        for at in (now + delay for delay in delays):
            if at < BEYOND * latest and moment_key(at, latest) not in seen:
                seen.add(moment_key(at, latest))
                moments.append(at)
        if len(moments) > MOST_CORNERS:
            return None
    return np.array(moments)


class ResumedSeries(Series):
    """As `Series`, without a tilt or the jets of corners."""

    def __init__(self, process: Renewal, latest: float, level: int, damping: float) -> None:
        self.process, self.span, self.rate = process, SERIES_PERIOD * latest, 0.0
        start = {state: float(chance) for state, chance in process.start.items() if chance}
        self.shift, self.tilted = damping / self.span, Tilted({}, start)
        self.top = Depth(process, 0, level, latest, 2 * latest)
        # With every clock started afresh after an interruption, no cycle is longer.
        shortest, _ = cycle_lengths(PeriodQuadrature(process, 0, 2 * latest).reached())
        needed = 2 ** math.ceil(math.log2(FILTER_REACH * SERIES_PERIOD))
        self.fewest = max(self.terms_for_cycles(shortest, math.inf), needed)
        self.begin(math.inf, self.top.work())
        self.jumps = Singularities(jump_links(process, self.top, start), start, latest, NEXT_TO_NOTHING)
        self.corners, self.bends = sums_of_corners(process, latest), None

    def coherence_at(self, s: complex) -> float:
        largest, depth = 0.0, self.top
        for periods in self.top.transforms(Band([s], [0])):
            index = {state: i for i, state in enumerate(periods)}
            sizes = np.zeros((len(index), len(index)))
            for state, period in periods.items():
                divisor = 1 if depth.quadrature.running[state] else s + depth.leaving[state]
                for target in period.onward.keys() & index.keys():
                    sizes[index[state], index[target]] = np.max(abs(period.onward[target] / divisor))
            left = np.ones(len(index))
            for _ in range(STEPS_FOR_COHERENCE):
                left = sizes @ left
            largest = max(largest, left.max(initial=0) ** (1 / STEPS_FOR_COHERENCE))
            depth = depth if depth.deeper is None else depth.deeper
        return float(largest)

    def rate_transform(self, band: Band) -> Any:
        # Periods without a grid are transforms already.
        periods = {state: p._replace(grid=None) for state, p in self.top.transforms(band)[0].items()}
        return reward_transform(self.tilted._replace(periods=periods), band)


class ResumedInverse(Inverse):
    """As `Inverse`. A value that is tiny beside the function's others keeps only an absolute accuracy."""

    def both_series(self, latest: float) -> list[Series]:
        return [ResumedSeries(self.process, latest, *run) for run in RUNS]

    def sharpened(self, time: float, value: float, error: float) -> tuple[float, float]:
        return (0.0, 0.0) if surely_zero(self.process, time) else (value, error + UNDERFLOW)


def inverse_of(process: Renewal) -> Inverse:
    """The function of time of any process."""
    return ResumedInverse(process) if process.depths else Inverse(process)
