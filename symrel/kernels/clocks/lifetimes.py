"""The laws of clocks in floats: those that are given by formulas, and any distribution of scipy.stats."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from numbers import Real
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from symrel.kernels.chains.flow import Flow
from symrel.kernels.clocks.hazards import CumulativeHazard
from symrel.kernels.doubts import UNDERFLOW

DOUBLINGS = 2.0 ** np.arange(-330, 331)  # 1e-99 to 1e99, so that the cube of a time is still a float
IN_FLOATS = SimpleNamespace(  # what a law's formulas may call
    exp=np.exp,
    log=np.log,
    sqrt=np.sqrt,
    power=np.power,
    sin=np.sin,
    cos=np.cos,
    gamma=special.gamma,
    polygamma=special.polygamma,
    erfc=special.erfc,
    gammaln=special.gammaln,
    gammaincc=special.gammaincc,
    pi=lambda: math.pi,
)


class LawFormulas(NamedTuple):
    """A law at numbers. It is possible if all of `positive` and `non_negative` are so.

    Between `start` and `end`, `survival` and `density` are functions of the time since `start`. A law without
    them has a `hazard` rate, or is a `series` of exponential phases of these rates, or else is a fixed time.
    """

    name: str
    positive: Sequence[float]
    non_negative: Sequence[float]
    start: float
    end: float | None
    survival: Callable[[Any], Any] | None
    density: Callable[[Any], Any] | None
    series: Sequence[float]
    hazard: Callable[[Any], Any] | None = None


class Lifetime(NamedTuple):
    """`survival(t)` is the chance of lasting until t at least. A fixed time has no `density`.

    `support` has the times at which the law begins and ends. `median` is right to a factor of 2. Next to
    nothing lasts beyond `last`, unless that is the last of `DOUBLINGS`.
    """

    survival: Callable[[Any], Any]
    density: Callable[[Any], Any] | None
    support: tuple[float, float]
    median: float
    last: float

    @property
    def corners(self) -> set[float]:
        """The times at which the law may not be smooth."""
        return {end for end in self.support if 0 < end < math.inf}


@lru_cache(maxsize=256)
def fixed_time(time: float) -> Lifetime:
    """A clock that always runs for this long."""
    return Lifetime(lambda t: (t <= time) * 1.0, None, (time, time), time, time)


def quietly(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """`function` without warnings, and with 0 for the NaN that inf·0 gives in a far tail."""

    def values(t: Any) -> Any:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return np.maximum(np.nan_to_num(function(t), posinf=0), 0)

    return values


def spread_time(
    survival: Callable[[Any], Any], density: Callable[[Any], Any], low: float = 0, high: float = math.inf
) -> Lifetime:
    """A continuous law between `low` and `high`, from functions that hold at all times."""
    lasting = quietly(survival)(DOUBLINGS)
    if not lasting[0] > 0.5 > lasting[-1]:
        raise ValueError("a clock's times must lie between 1e-99 and 1e99")
    median = float(DOUBLINGS[np.argmax(lasting < 0.5)])
    gone = lasting < UNDERFLOW
    last = min(float(DOUBLINGS[np.argmax(gone) if gone.any() else -1]), high)
    return Lifetime(quietly(survival), quietly(density), (low, high), median, last)


def named_law(law: Callable[..., LawFormulas], *args: Any) -> Lifetime:
    """A law of the model file, at numbers."""
    return law_in_floats(law, tuple(map(float, args)))


@lru_cache(maxsize=256)
def law_in_floats(law: Callable[..., LawFormulas], args: tuple[float, ...]) -> Lifetime:
    """The same object for the same numbers, so that its quadrature panels are found once."""
    with np.errstate(all="ignore"):
        stated = law(*np.array(args))
    is_possible = min(stated.positive, default=1) > 0 and min(stated.non_negative, default=0) >= 0
    if not is_possible or not all(map(math.isfinite, args)):
        raise ValueError(f"{stated.name}({', '.join(map(str, args))}) is not a possible law")
    start, end = float(stated.start), math.inf if stated.end is None else float(stated.end)
    survival, density = stated.survival, stated.density
    if stated.hazard:  # only for hazard rates
        table = CumulativeHazard(stated.hazard)
        survival, density = table.survival, table.density
    if stated.series:  # only for phases in series
        return phases_in_series(stated.series)
    if survival is None or density is None:
        return fixed_time(start)
    if start == 0 and end == math.inf:
        return spread_time(survival, density)
    return spread_time(
        lambda t: np.where(t <= start, 1, np.where(t < end, survival(t - start), 0)),
        lambda t: np.where((start < t) & (t < end), density(t - start), 0),
        start,
        end,
    )


def phases_in_series(rates: Sequence[float]) -> Lifetime:
    """The sum of exponential times of these rates, which may be equal."""
    flow = Flow(np.diag(rates[:-1], 1), np.array([*[0] * (len(rates) - 1), rates[-1]]))
    return spread_time(
        lambda t: flow.chances(0, t).sum(axis=-1), lambda t: flow.chances(0, t)[..., -1] * rates[-1]
    )


def given_law(clock: str, given: Any) -> Lifetime:
    """A continuous distribution of scipy.stats with its parameters, or a number for a fixed time."""
    if isinstance(given, Real):
        if not 0 <= float(given) < math.inf:
            raise ValueError(f"deterministic({float(given)}) is not a possible law")
        return fixed_time(float(given))
    survival = getattr(given, "sf", None) or getattr(given, "ccdf", None)
    is_discrete = hasattr(getattr(given, "dist", None), "pmf")
    if survival is None or not hasattr(given, "pdf") or hasattr(given, "freeze") or is_discrete:
        raise TypeError(
            f"{clock} must be a continuous distribution with its parameters, such as "
            "scipy.stats.gamma(2, scale=5), or a number for a fixed time"
        )
    low, high = given.support()
    if np.ndim(low) or not 0 <= low < high:
        raise ValueError(f"{clock} must be one valid distribution of times that are never negative")
    if high == math.inf:
        survival = with_whole_tail(quietly(survival), quietly(given.pdf))
    return spread_time(survival, given.pdf, float(low), float(high))


def with_whole_tail(survival: Callable[[Any], Any], density: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Some of SciPy's survival functions are 1 - cdf, which stops at 1e-16. There the density is integrated."""
    lasting = survival(DOUBLINGS)
    stalled = (lasting[1:] < 1e-12) & ((lasting[1:] == 0) | (lasting[1:] >= lasting[:-1]))
    if not (stalled & (density(DOUBLINGS[1:]) * DOUBLINGS[1:] > 1e-250)).any():
        return survival
    nodes, weights = legendre.leggauss(16)

    def integral(low: Any, high: Any) -> Any:
        half = (high - low) / 2
        return density(low[:, None] + half[:, None] * (nodes + 1)) @ weights * half

    edges = 2.0 ** np.arange(math.log2(DOUBLINGS[np.argmax(lasting < 0.5)]) - 1, 333, 1 / 8)
    masses = integral(edges[:-1], edges[1:])
    ratio = masses[-1] / masses[-2] if masses[-1] < masses[-2] else 0  # a power law goes on as it ends
    beyond = np.cumsum(np.append(masses, masses[-1] * ratio / (1 - ratio))[::-1])[::-1]

    def values(t: Any) -> Any:
        found = np.array(survival(t))
        far = (found < 1e-3) & (t < edges[-1])
        following = np.searchsorted(edges, t[far])
        summed = integral(t[far], edges[following]) + beyond[following]
        agrees = abs(summed - found[far]) < 1e-14  # within the rounding of 1 - cdf
        found[far] = np.where(agrees, summed, found[far])
        return found

    return values
