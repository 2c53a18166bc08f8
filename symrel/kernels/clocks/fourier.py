"""A function of time of a regenerative process, as a filtered Fourier series along the Bromwich line.

See Abate and Whitt, The Fourier-series method for inverting transforms of probability distributions, 1992.

The series converges fast wherever the function is smooth. Fixed times break that. What the filter takes from the
jumps that they cause is found exactly and put back, and so is what it takes from corners if the series is slow.
At or near a corner, the function is also extrapolated from the side on which it is smooth. A value that is tiny
beside the others is found again from the tilted function.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from symrel.kernels.clocks.corners import SAME_MOMENT, all_corners, cycle_lengths, gaps_around, longest_path
from symrel.kernels.clocks.lifetimes import Lifetime
from symrel.kernels.clocks.periods import PeriodQuadrature, Renewal, centred_forms, without_instants
from symrel.kernels.clocks.singularities import Singularities, corner_links, jump_links
from symrel.kernels.clocks.spectra import ROW, Band, coherence, reward_transform
from symrel.kernels.clocks.tails import Tilted, saddle, surely_zero, tilt
from symrel.kernels.clocks.terms import (
    FILTER_RADIANS,
    MOST_TERMS,
    TOO_OFTEN,
    Terms,
    filter_weights,
    missed_by_filter,
)
from symrel.kernels.doubts import UNDERFLOW

SERIES_PERIOD = 6  # in units of the latest time that a series serves
MOST_WORK = 2**23  # terms times transforms
FILTER_REACH = FILTER_RADIANS / (2 * math.pi)  # how far the filter smears, in units of period/terms
ONE_STEP_ON = [(-1) ** k * math.comb(8, k + 1) for k in range(8)]  # weights that extrapolate one step
NEAREST_JUMPS = (
    64  # fixed times on each side of t. A filter reaches further only if their cycle has died away
)
TERMS_FOR_CORNERS = 2**12  # fewer cost less than finding the corners' jets does
HIGHEST_TERM = 2**40  # the rounding of its s leaves a phase that is right to three digits
PHASE_ROUNDING = 2e-17  # of a term, for each term before it. The terms of late cycles scatter by about this
NEAR_ROUNDING = 100  # times its estimate, which leaves out that of a jump's moment
GOOD_ENOUGH = 1e-10  # relative: a digit more than the nine that are promised
NINE_DIGITS = 9e-10  # a relative error beyond which the tilted function is tried
RUNS = ((0, 48), (1, 42))  # how often the panels are halved, and the damping
# How far past t the periods may be cut off. A near cut takes more terms, and only a heavy tail needs it.
MARGINS = (1 / 2, 1 / 16, 1 / 128)
AFFORDABLE_LOSS = math.log(30)  # in rounding, for the sake of a later cut


class Inverse:
    """Keeps its last series, for the next time that is near."""

    def __init__(self, process: Renewal) -> None:
        self.process, self.latest = without_instants(process), 0.0
        self.start = {state: float(chance) for state, chance in self.process.start.items() if chance}
        self.both: list[Series] = []

    def at(self, time: float) -> tuple[float, float]:
        """The value and its error. It is found twice, on other panels and another line, and the two compared."""
        process = self.process
        is_chance = process.kind == "at" and not process.slope and not process.gains
        levels = {state: float(level) for state, level in process.reward.items()}
        if time < 0:
            raise ValueError(f"the time {time} is negative")
        if not time and process.kind == "at" and process.slope == 1 and not process.gains:
            return first_slope(process)
        if not time and process.kind == "at" and not is_chance:
            raise ValueError("with general clocks, a derivative by t needs a time above 0")
        if not time:
            if not is_chance:
                return 0.0, 0.0
            value = float(sum(chance * levels.get(state, 0) for state, chance in self.start.items()))
            return value, 1e-16 * abs(value)
        with np.errstate(under="ignore"):
            latest = 1.5 ** math.ceil(math.log(time, 1.5) + 1e-9)  # by the time alone, whatever came before
            if latest != self.latest:
                self.both = self.both_series(latest)
                self.latest = latest
            value, error = compared(self.both, time)
            if error >= NINE_DIGITS * abs(value):
                value, error = self.sharpened(time, value, error)
        if not math.isfinite(error):
            raise ValueError(f"the function has no one value at the time {time:g}")
        if is_chance:
            value = min(max(value, min(0, 0, *levels.values())), max(0, 0, *levels.values()))
        return value, error

    def both_series(self, latest: float) -> list[Any]:
        """One for each of `RUNS`."""
        return [Series(self.process, latest, 2 * latest, *run) for run in RUNS]

    def sharpened(self, time: float, value: float, error: float) -> tuple[float, float]:
        """A better value and error than those given, where those leave fewer than nine digits."""
        return in_the_tail(self.process, time, value, error)


def first_slope(process: Renewal) -> tuple[float, float]:
    """The derivative by t at 0, from the rates and the densities of the first moves, and its error."""
    terms = []
    for source, target, weight, clock, _ in process.moves:
        flow = float(process.start.get(source, 0)) * float(weight)
        if flow:
            rise = float(process.reward.get(target, 0)) - float(process.reward.get(source, 0))
            terms.append(flow * rise * (first_density(process.laws[clock]) if clock else 1))
    return math.fsum(terms), 1e-13 * sum(map(abs, terms))


def first_density(law: Lifetime) -> float:
    """The density just after 0. It goes as a power of t there, so two early times show whether it settles."""
    if law.density is None or law.support[0]:
        return 0.0
    with np.errstate(all="ignore"):
        earlier, later = law.density(law.median * np.array([1e-150, 1e-100]))
    if not earlier <= later * (1 + 1e-9):
        raise ValueError("a clock's density is infinite at 0, so a derivative by t needs a time above 0")
    return float(earlier) if earlier >= later * (1 - 1e-9) else 0.0


def compared(both: list["Series"], time: float) -> tuple[float, float]:
    """The second series's value, with an error of at least its gap from the first's."""
    (first, _), (value, error) = (series.at(time) for series in both)
    return value, max(error, abs(value - first))


def in_the_tail(process: Renewal, time: float, value: float, error: float) -> tuple[float, float]:
    """A better value and error than those given, if tilting can find them."""
    choices = centred_forms(process) if process.slope else [process]
    if any(surely_zero(choice, time) for choice in choices):
        return 0.0, 0.0
    horizons = [time * (1 + margin) for margin in MARGINS]
    chosen = min(choices, key=lambda choice: saddle(choice, horizons[-1], time)) if choices[1:] else process
    least, rate = saddle(chosen, horizons[-1], time)
    if least < math.log(UNDERFLOW) - 20:  # the bound can be low by the log of t over the width of a peak
        return 0.0, UNDERFLOW * max(1, abs(rate), 1 / time) ** process.slope
    if chosen is not process or not -3 < rate * time < 6:  # or the plain series lies on nearly this line
        for horizon in horizons:
            size, rate = saddle(chosen, horizon, time)
            if size < least + AFFORDABLE_LOSS:
                break
        with suppress(ValueError):
            found = compared([Series(chosen, time, horizon, *run, rate) for run in RUNS], time)
            if found[1] < error or not error:
                value, error = found
    return value, error + UNDERFLOW


class Series:
    """For times up to `latest`. The line lies so far right that later periods are damped by e^(-damping).

    Periods are followed up to `horizon`. With a `rate`, the series is that of the function tilted by it.
    """

    def __init__(
        self,
        process: Renewal,
        latest: float,
        horizon: float,
        level: int,
        damping: float,
        rate: float | None = None,
    ) -> None:
        self.process, self.span = process, SERIES_PERIOD * latest
        start = {state: float(chance) for state, chance in process.start.items() if chance}
        self.shift, self.quadrature = (
            damping / self.span,
            PeriodQuadrature(process, level, horizon, rate or 0),
        )
        periods = self.quadrature.reached()
        self.tilted = Tilted(periods, start) if rate is None else tilt(periods, start, rate, latest)
        self.periods, self.rate = self.tilted.periods, self.tilted.rate
        needed = FILTER_REACH * self.span / (horizon - latest)  # to keep the cut from smearing as far as t
        if any(law.corners for law in process.laws.values()):
            # Extrapolation beside a corner must not miss the tilted peak.
            needed = max(needed, abs(self.rate) * self.span)
        self.fewest = max(
            self.terms_for_cycles(*cycle_lengths(self.periods)), 2 ** math.ceil(math.log2(needed))
        )
        self.begin(
            longest_path(self.periods), sum(2 + len(period.onward) for period in self.periods.values())
        )
        self.start, self.starts = start, list(periods)
        self.least = 1e-30 * (1 if rate is None else min(1, self.unit(latest) / latest))
        self.jumps = Singularities(jump_links(process, periods, start), start, latest, self.least)
        self.corners = all_corners(periods, start, latest)

    def begin(self, longest: float, work: int) -> None:
        """Set up the terms, each of which takes `work` transforms. `longest` is as for `Terms`."""
        self.terms = Terms(self.transform, self.shift, self.span, longest)
        if self.fewest >= min(MOST_TERMS * max(1, self.terms.stride // 8), HIGHEST_TERM):
            raise ValueError(TOO_OFTEN)
        self.most = min(MOST_TERMS, MOST_WORK // work)

    @cached_property
    def bends(self) -> tuple[Singularities, float] | None:
        """The singularities of the rate of reward and their jets' unit of time, if there are any to be had."""
        if not any(law.corners for law in self.process.laws.values()):
            return None
        unit = self.span / (math.pi * max(TERMS_FOR_CORNERS, 2 * self.fewest))
        with suppress(ValueError), np.errstate(all="ignore"):
            links = corner_links(self.quadrature, self.starts, unit)
            return Singularities(links, self.start, self.span / SERIES_PERIOD, self.least), unit
        return None

    def unit(self, time: float) -> float:
        """What the function is, where the tilted one is 1."""
        return math.exp(self.rate * time + self.tilted.log_scale)

    def coherence_at(self, s: complex) -> float:
        """As `coherence`."""
        return coherence(self.periods, s)

    def rate_transform(self, band: Band) -> Any:
        """The transform of the rate of reward."""
        return reward_transform(self.tilted, band)

    def terms_for_cycles(self, shortest: float, longest: float) -> int:
        """Enough terms to see any regular cycle that has not died away. Fewer would seem to converge without it."""
        counts = ROW / 4 * 2.0 ** np.arange(60)
        counts = counts[(counts < 4 * self.span / shortest) & (2 * counts * longest > self.span)]
        for count in counts[::-1]:
            left = self.coherence_at(self.shift + 2j * math.pi * count / self.span)
            if math.log(max(left, UNDERFLOW)) * count / SERIES_PERIOD / 1.5 > math.log(1e-17):
                return int(4 * count)
        return ROW

    def transform(self, band: Band) -> Any:
        """That of the function."""
        power = self.process.slope - (self.process.kind == "accumulated")
        return self.rate_transform(band) * (band.points() + self.rate) ** power

    def at(self, time: float) -> tuple[float, float]:
        """Terms are doubled until one of the ways to sum them has settled."""
        slope, gaps = self.process.slope, gaps_around(self.corners, time)
        earlier: dict[str, float] = {}
        count, bends_fail, last = self.fewest, False, (0.0, math.inf)
        while True:
            filtered, found = self.sums(count, time, gaps)
            left = found.pop("from the left", None)
            if not gaps[1] and not slope and "at" in earlier:
                # At a corner, the error halves with each doubling.
                found["in the limit"] = 2 * found["at"][0] - earlier["at"], 3 * found["at"][1]
            errors = {
                way: abs(total - earlier.get(way, math.inf)) + noise for way, (total, noise) in found.items()
            }
            if left:  # at a corner a derivative may have two values, and the left one is wanted
                errors["at"] += abs(left[0] - found["at"][0])
                found["at"] = found["at"][0], left[1]
            way = min(errors, key=errors.__getitem__)
            (value, noise), error = found[way], errors[way]
            enough = max(GOOD_ENOUGH * abs(value), 5 * noise)
            if earlier and error > enough and count >= TERMS_FOR_CORNERS and not bends_fail:
                try:
                    mended, doubt = self.mended(count, time, filtered, earlier["filtered"])
                except ValueError:
                    bends_fail = True
                else:
                    if doubt < error:
                        value, error = mended, doubt
                        enough = max(GOOD_ENOUGH * abs(value), 5 * filtered[1])
            if last[1] < min(error, NEAR_ROUNDING * filtered[1]):  # more terms now add only rounding
                return last[0] * self.unit(time), last[1] * self.unit(time)
            last = value, error
            is_last = self.terms.first(count)[1].size >= self.most or count >= HIGHEST_TERM
            if error <= enough or (earlier and is_last):
                return value * self.unit(time), error * self.unit(time)
            earlier = {way: total for way, (total, _) in found.items()} | {"filtered": filtered[0]}
            count *= 2

    def mended(
        self, count: int, time: float, filtered: tuple[float, float], earlier: float
    ) -> tuple[float, float]:
        """The value and its error, from the sums of `count` terms and of half as many, with every corner put back."""
        if self.bends is None:
            raise ValueError("the corners are not known")
        bends, unit = self.bends
        with np.errstate(all="ignore"):
            moments, jets = bends.around(time, FILTER_RADIANS * unit)
            order = int(self.process.kind == "accumulated")
            if not order and jets[abs(moments - time) <= SAME_MOMENT * time, 0].any():
                raise ValueError("the function has an impulse at this time")
            (coarse, _), (fine, rounding) = (
                self.missed(terms, time, moments, jets * unit ** (order - 1), order, unit)
                for terms in (count // 2, count)
            )
        value = filtered[0] + fine
        return value, abs(value - earlier - coarse) + filtered[1] + rounding

    def missed(
        self, count: int, time: float, moments: Any, jets: Any, order: int, unit: float
    ) -> tuple[float, float]:
        """What the filter takes at `time`, and its rounding error. The jets begin with the power `order` of 1/s.

        At the moment of a jump the value is the one after it, and that of a derivative the one before.
        """
        frequency, slope = 2 * math.pi * count / self.span, self.process.slope
        near = abs(time - moments) * frequency < FILTER_RADIANS
        if not near.any():
            return 0.0, 0.0
        offsets, powers = time - moments[near], order + np.arange(jets.shape[1])
        sides = np.where(offsets > (1 if slope else -1) * SAME_MOMENT * time, 1.0, -1.0)
        offsets[abs(offsets) <= SAME_MOMENT * time] = 0
        shares = missed_by_filter(
            offsets * frequency, sides, powers - slope, (self.shift + self.rate) / frequency
        )
        sizes = jets[near] * (frequency * unit) ** (1.0 - powers) * frequency**slope / self.unit(time)
        # The kernel's tail is integrated against a power, which loses digits as that rises.
        rounding = 2e-15 * abs(sizes) @ 5.0 ** np.maximum(powers - slope - 1, 0)
        return float(np.sum(shares * sizes)), float(rounding.sum())

    def sums(
        self, count: int, time: float, gaps: Mapping[int, float]
    ) -> tuple[tuple[float, float], dict[str, tuple[float, float]]]:
        """The filtered value and its rounding error. Then both with the jumps put back, in each of the ways.

        The value is taken at `time`, and beside a corner from the side that has room.
        """
        starts, rows = self.terms.first(count)
        numbers = np.add.outer(starts, np.arange(ROW))
        terms = rows * (2 * filter_weights(numbers / count) / self.span)
        # Each s is rounded too, which tells where the sum is one of narrow peaks.
        blur = PHASE_ROUNDING * numbers if terms.size < count else 0
        noise = math.exp(self.shift * time) * float(np.linalg.norm(terms * (3e-15 + blur)))
        step, steps = FILTER_REACH * self.span / count, np.arange(1, len(ONE_STEP_ON) + 1)
        # Only beside a corner: elsewhere, extrapolation could step over a narrow peak and seem to settle.
        sides = {
            way: side
            for way, side in (("before", -1), ("after", 1))
            if (len(steps) + 1) * step < gaps[side] and gaps[-side] < 4 * step
        }
        if self.process.slope and not gaps[1]:
            # Even across other corners, which late ones may be too slight to spoil.
            sides["from the left"] = -1
        times = np.concatenate([[time], *(time + side * step * steps for side in sides.values())])
        coarse, fine = (phases(k, times / self.span) for k in (starts, np.arange(ROW)))
        values = np.exp(self.shift * times) * (terms @ fine * coarse).sum(axis=0).real
        reach = min(FILTER_REACH * self.span / self.fewest, NEAREST_JUMPS * self.jumps.longest)
        moments, jumps = self.jumps.around(time, reach)
        missed, rounding = self.missed(count, time, moments, jumps, 1, 1)
        filtered = float(values[0]), noise
        found = {"at": (filtered[0] + missed, noise + rounding)}
        for (way, side), moved, samples in zip(
            sides.items(), *(v[1:].reshape(-1, len(steps)) for v in (times, values))
        ):
            if way == "from the left":
                near = self.jumps.around(time, (len(steps) + 1) * reach)
                samples = samples + [self.missed(count, at, *near, 1, 1)[0] for at in moved]
            value = float(samples @ ONE_STEP_ON)
            if side < 0 and not self.process.slope:
                value += float(jumps[abs(moments - time) <= SAME_MOMENT * time].sum()) / self.unit(time)
            found[way] = value, 50 * noise + rounding
        return filtered, found


def phases(counts: Any, turns: Any) -> Any:
    """e^(2πi·count·turn) for each pair. The leading bits of a turn are multiplied exactly."""
    leading = np.round(turns * 2**20) / 2**20
    return np.exp(
        2j * math.pi * (np.outer(counts % 2**20, leading) % 1 + np.outer(counts, turns - leading) % 1)
    )
