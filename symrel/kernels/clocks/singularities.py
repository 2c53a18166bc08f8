"""The jumps and corners that fixed times cause near a moment, and what a filtered series misses at them.

A *jet* has the first coefficients of a transform in powers of 1/s: of an impulse, a step, a ramp and so on. The
singularities of a sum of times are at the sums of their moments, with the products of their jets. Late ones are
reached by repeated squaring. Mending a series with them follows Eckhoff, Accurate reconstructions of functions of
finite regularity from truncated Fourier series expansions, 1995.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from symrel.kernels.clocks.corners import SAME_MOMENT
from symrel.kernels.clocks.lifetimes import Lifetime
from symrel.kernels.clocks.periods import PeriodMasses, PeriodQuadrature, Renewal

JET_LENGTH = (
    10  # a doubling of the terms then gains nearly three digits, and the work grows as its fourth power
)
FACTORIALS = special.factorial(np.arange(JET_LENGTH))
REWARD = -3  # the state in which a singularity of the reward ends
MOST_PRODUCTS = 60_000_000  # of coefficients, in one task: several seconds
MOST_AT_ONCE = 4_000_000  # links in one round, which take some hundreds of MB
SQUARING_SHARE = (
    0.02  # of the products. Beyond it, repeating the longest stride so far is cheaper than doubling it
)
CALL_COST = 500  # the products that take as long as NumPy's overhead for one round
Link = tuple[int, int, float, Any]  # from a state to another, after a delay, with a jet


class Links(NamedTuple):
    """The columns of a table of `Link`."""

    origins: Any
    ends: Any
    moments: Any
    jets: Any

    def taken(self, rows: Any) -> "Links":
        """The table of these rows."""
        return Links(*(column[rows] for column in self))


def merged(*tables: Links) -> Links:
    """One table in the order of the origins, in which links that differ only by rounding are added up."""
    links = Links(*map(np.concatenate, zip(*tables)))
    links = links.taken(np.lexsort((links.moments, links.ends, links.origins)))
    is_new = np.ones(len(links.moments), dtype=bool)
    is_new[1:] = np.diff(links.moments) > SAME_MOMENT / 4 * links.moments[1:]
    is_new[1:] |= (links.origins[1:] != links.origins[:-1]) | (links.ends[1:] != links.ends[:-1])
    return links.taken(is_new)._replace(jets=np.add.reduceat(links.jets, np.flatnonzero(is_new)))


def jet_product(left: Any, right: Any) -> Any:
    """Of two power series, whose coefficients go along the last axis."""
    product = left[..., :1] * right
    for power in range(1, left.shape[-1]):
        product[..., power:] += left[..., power, None] * right[..., :-power]
    return product


class Singularities:
    """Those of the reward up to the time `latest`, but for any whose jet is below `least`."""

    def __init__(
        self, links: Iterable[Link], start: Mapping[int, float], latest: float, least: float
    ) -> None:
        rows = [link for link in links if np.any(link[3])] or [(REWARD, REWARD, 0.0, [0.0])]
        self.steps, self.least = merged(Links(*map(np.array, zip(*rows)))), least
        earning = self.steps.ends == REWARD
        self.scale = abs(self.steps.jets[earning]).max(initial=0) or 1.0
        self.steps.jets[earning] /= self.scale
        jets = np.outer(list(start.values()), np.eye(self.steps.jets.shape[1])[0])
        self.start = Links(np.zeros(len(start), dtype=int), np.array(list(start)), np.zeros(len(start)), jets)
        self.longest = float(self.steps.moments.max())
        self.strides: list[tuple[float, Links]] = []  # each leads to the first regeneration after so long
        self.budget = MOST_PRODUCTS * SQUARING_SHARE
        self.kept: tuple[Any, Any, Any] = None, None, None
        stride, length = self.steps, self.steps.moments[self.steps.moments > 0].min(initial=latest)
        with suppress(ValueError):
            while 16 * length < latest:
                stride = self.advanced(stride, length)
                self.strides.append((length, stride))
                length = 2 * length + min(length, self.longest)

    def followed(self, links: Links, moving: Any, table: Links) -> Links:
        """`links`, with each of those that are `moving` led on by one of `table`."""
        left, width = links.taken(moving), links.jets.shape[1]
        firsts = np.searchsorted(table.origins, left.ends)
        counts = np.searchsorted(table.origins, left.ends, side="right") - firsts
        self.budget -= counts.sum() + CALL_COST
        if self.budget < 0 or counts.sum() > MOST_AT_ONCE:
            raise ValueError("too many fixed times run out before this time to be followed")
        i = np.repeat(np.arange(len(counts)), counts)
        j = np.arange(len(i)) + (firsts + counts - counts.cumsum())[i]
        matters = (left.jets != 0).argmax(axis=1)[i] + (table.jets != 0).argmax(axis=1)[j] < width
        matters &= abs(left.jets).max(axis=1)[i] * abs(table.jets).max(axis=1)[j] > self.least
        left, right = left.taken(i[matters]), table.taken(j[matters])
        self.budget -= left.jets.size
        onward = Links(
            left.origins, right.ends, left.moments + right.moments, jet_product(left.jets, right.jets)
        )
        return merged(links.taken(~moving), onward)

    def advanced(self, links: Links, moment: float) -> Links:
        """`links`, each led on to the first regeneration at or after `moment`. Earlier rewards are dropped."""
        while fitting := [one for one in self.strides if (links.moments + one[0] <= moment).any()]:
            # With several unlike times, a long stride has so many ends that short ones are cheaper.
            share = len(links.moments) / len(np.unique(self.steps.origins))
            costs = [(share * len(stride.moments) + CALL_COST) / length for length, stride in fitting]
            length, stride = fitting[int(np.argmin(costs))]
            links = self.followed(links, links.moments + length <= moment, stride)
        while (moving := links.moments < moment).any():
            links = self.followed(links, moving, self.steps)
        return links

    def around(self, time: float, reach: float) -> tuple[Any, Any]:
        """The moments and jets of all within `reach` of `time`, and some more. They are kept for a near time."""
        cell = math.floor(time / reach) if reach else 0
        if self.kept[0] != (cell, reach):
            self.budget, end = MOST_PRODUCTS, (cell + 2) * reach
            links = self.advanced(self.start, (cell - 1) * reach)
            found = [links.taken(links.ends == REWARD)]
            while (moving := (links.moments < end) & (links.ends != REWARD)).any():
                links = self.followed(links.taken(moving), moving[moving], self.steps)
                found.append(links.taken(links.ends == REWARD))
            links = merged(*found)
            self.kept = (cell, reach), links.moments, links.jets * self.scale
        return self.kept[1:]


def jump_links(process: Renewal, periods: Mapping[int, PeriodMasses], start: Iterable[int]) -> Iterator[Link]:
    """Jets of one coefficient: the chance of a move at a fixed time, and the jump of the function there."""
    states = list(start)
    seen = set(states)
    for state in states:
        for delay, chance, place in periods[state].leaps:
            source, target, _, _, carries = process.moves[place]
            rise = float(process.reward.get(target, 0)) - float(process.reward.get(source, 0))
            rise = rise if process.kind == "at" else float(process.gains.get(place, 0))
            yield state, REWARD, delay, [chance * rise]
            if not carries:
                yield state, target, delay, [chance]
                if target not in seen:
                    seen.add(target)
                    states.append(target)


def corner_links(quadrature: PeriodQuadrature, starts: Iterable[int], unit: float) -> Iterator[Link]:
    """Whole jets, in this `unit` of time: of each period's ends, and of its rate of reward."""
    process, races = quadrature.process, dict[Any, Any]()
    for start in starts:
        clocks, states = quadrature.running[start], quadrature.states_from(start)
        if any(quadrature.running[state] != clocks for state in states):
            raise ValueError("the corners of a clock that outlives another are not known")
        laws = {clock: process.laws[clock] for clock in clocks}
        end = min([quadrature.horizon, *(law.last for law in laws.values())])
        corners = sorted({0.0, *(c for law in laws.values() for c in law.corners if c <= end)})
        rates, leaks = quadrature.rates_among(states)
        generator = (rates - np.diag(rates.sum(axis=1) + leaks)) * unit
        for corner, chances in zip(corners, quadrature.first_tier(states, np.array(corners))):
            if (clocks, corner) not in races:
                races[clocks, corner] = race_changes(laws, corner, unit)
            series = [chances]
            for power in range(1, JET_LENGTH):
                series.append(series[-1] @ generator / power)
            jets = {}
            for winner, (impulse, change) in races[clocks, corner].items():
                steps = jet_product(np.transpose(series), change) * FACTORIALS * unit
                jets[winner] = np.column_stack([impulse * chances, steps[:, :-1]])
            for i, state in enumerate(states):
                yield start, REWARD, corner, float(process.reward.get(state, 0)) * jets[None][i]
                for place, target, weight, clock, carries in quadrature.exits[state]:
                    yield start, REWARD, corner, float(process.gains.get(place, 0)) * weight * jets[clock][i]
                    if not carries:
                        yield start, target, corner, weight * jets[clock][i]


def race_changes(
    laws: Mapping[str, Lifetime], corner: float, unit: float
) -> dict[str | None, tuple[float, Any]]:
    """For each winner of `Grid.race`: its chance at this very moment, and the change in its Taylor series there."""
    impulses: dict[str | None, float] = dict.fromkeys((None, *laws), 0.0)
    changes = {winner: np.zeros(JET_LENGTH) for winner in impulses}
    for side in (1, -1) if corner else (1,):
        series = {clock: law_series(law, corner, side, unit) for clock, law in laws.items()}
        for winner in changes:
            product = np.eye(JET_LENGTH)[0]
            for clock, (lasting, ending) in series.items():
                product = jet_product(product, ending if clock == winner else lasting)
            changes[winner] += side * product
    for winner, law in laws.items():
        if law.density is None and law.last == corner:
            impulses[winner] = math.prod(
                float(other.survival(np.array([corner]))[0]) for other in laws.values()
            )
    return {winner: (impulses[winner], changes[winner]) for winner in changes}


def law_series(law: Lifetime, moment: float, side: int, unit: float) -> tuple[Any, Any]:
    """The Taylor series of the survival and the density, before (-1) or after (1) a moment.

    A density that has none, as Weibull's at 0, is taken as 0. That leaves a corner unmended, and nothing wrong.
    """
    ending = np.zeros(JET_LENGTH)
    if law.density is None:
        return np.append(float(side < 0 or moment < law.last), ending[1:]), ending
    gaps = [gap for corner in (0, *law.corners) if (gap := side * (corner - moment)) > 0]
    for width in min([*gaps, max(moment, law.median)]) / 2 / 4.0 ** np.arange(4):
        fit = chebyshev.chebfit(
            nodes := chebyshev.chebpts1(24), law.density(moment + side * width * (1 - nodes) / 2), 23
        )
        fit = chebyshev.chebtrim(fit, 1e-14 * abs(fit).max())
        if len(fit) <= 20:
            slopes = [chebyshev.chebder(fit, k, -2 * side * unit / width).sum() for k in range(JET_LENGTH)]
            ending = np.array(slopes) / FACTORIALS
            break
    return np.append(law.survival(np.array([moment])), -unit * ending[:-1] / np.arange(1, JET_LENGTH)), ending
