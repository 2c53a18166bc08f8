"""The stable route for general clocks: the process is solved for one point, by quadrature.

Every integrand is positive and the elimination does not subtract, so equal or tiny rates do no harm.
"""

import decimal
import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from symrel.kernels.clocks.completion import inverse_of
from symrel.kernels.clocks.fourier import Inverse
from symrel.kernels.clocks.interruptions import killed_at, marked_at, without_interruptions
from symrel.kernels.clocks.panels import AGREEMENT, MOST_HALVINGS, Grid, refined
from symrel.kernels.clocks.periods import PeriodQuadrature, Renewal, centred_forms, without_instants
from symrel.kernels.clocks.totals import PeriodTotals
from symrel.kernels.differences import stencil
from symrel.kernels.doubts import UNDERFLOW, inexact
from symrel.kernels.elimination import SINK, Decimals, average, long_run, occupancy, until
from symrel.kernels.moments import Sojourn, passage_moments

EmbeddedChain = tuple[dict[int, dict[int, Decimal]], dict[int, Decimal]]  # the rates, and the rewards
# Of the histories, for `marked_at`. Either leaves an error far below rounding, unless the tail is very heavy.
MARKED_SHARES = Decimal("1e-20"), Decimal("1e-30")
VARIANCE_DIGITS = 350  # the variance may be as far below the mean square as the least float is below 1


def embedded_chains(process: Renewal, level: int, s: float | None) -> tuple[EmbeddedChain, EmbeddedChain]:
    """Each period becomes a state with constant rates. The second chain has back what may have underflowed."""
    found: EmbeddedChain = {}, {}
    raised: EmbeddedChain = {}, {}
    periods = PeriodTotals(process, level, s or 0)
    for state, period in periods.reached(faint=True).items():
        masses = [period.length, period.earned, *period.onward.values()]
        length, earned, *chances = (Decimal(str(float(mass))) for mass in masses)  # or it has 700 digits
        onward, (targets, earns) = dict(zip(period.onward, chances)), periods.possible(state)
        for (rows, reward), least in (
            (found, Decimal(0)),
            (raised, Decimal(str(UNDERFLOW) if period.grid else 0)),
        ):
            floored = {j: max(onward.get(j, least), least) for j in sorted(targets - {state})}
            rows[state] = {j: chance / length for j, chance in floored.items() if chance}
            rows[state] |= {SINK: Decimal(s)} if s else {}
            reward[state] = (least if earns and abs(earned) < least else earned) / length
    return found, raised


def embedded_answer(process: Renewal, chain: EmbeddedChain, s: float | None) -> Decimal:
    """The long-run answer or, with `s`, the Laplace transform."""
    rows, reward = chain
    start = {state: Decimal(chance) for state, chance in process.start.items() if chance}
    if s:  # only for a transform
        weights, _, divisor = occupancy(rows, start, Decimals())
        value = Decimals().dot(weights, reward) / divisor
        if process.slope:
            return Decimal(s) * value - Decimals().dot(
                start, {i: Decimal(r) for i, r in process.reward.items()}
            )
        return value / Decimal(s) if process.kind == "accumulated" else value
    if process.kind == "until":
        return Decimal(until(rows, start, reward, Decimals()))
    return average(long_run(rows, start, Decimals()), reward, Decimals())


def estimate(process: Renewal, s: float | None = None) -> tuple[Decimal, Decimal]:
    """The answer and its error, in the long run or as a transform. They may be far beyond the range of floats."""
    if s is not None and s <= 0:
        raise ValueError(f"s is {s}, and must be above 0")
    process = without_instants(process)
    if process.depths:  # only for interruptions
        with decimal.localcontext(decimal.Context(28, None, decimal.MIN_EMIN, decimal.MAX_EMAX)):
            return interrupted_estimate(process, s)
    if process.kind == "variance":  # only for a variance
        return variance_estimate(process)
    with decimal.localcontext(decimal.Context(28, None, decimal.MIN_EMIN, decimal.MAX_EMAX)):
        found, raised = embedded_chains(process, 0, s)
        first = embedded_answer(process, found, s)
        other = first if raised == found else embedded_answer(process, raised, s)
        if first.is_infinite() and other == first:
            return first, Decimal(0)
        if first.is_infinite() or abs(other - first) > max(abs(first) / 1000, Decimal(math.sqrt(UNDERFLOW))):
            raise ValueError(f"the answer rests on a chance below {UNDERFLOW}, which quadrature cannot find")
        unit = abs(first) or Decimal(1)

        def in_units(level: int) -> float:
            refinement = (
                embedded_answer(process, embedded_chains(process, level, s)[0], s) if level else first
            )
            return float(refinement / unit)

        value, error = refined(in_units)
        return Decimal(float(value)) * unit, Decimal(float(error)) * unit + abs(other - first)


def interrupted_estimate(process: Renewal, s: float | None) -> tuple[Decimal, Decimal]:
    """`estimate`, where clocks wait."""
    if s:  # only for a transform
        value, error = interrupted_estimate(killed_at(process, s), None)
        factor = 1 / Decimal(s) if process.kind == "accumulated" else Decimal(s) ** process.slope
        first = sum(Decimal(p) * Decimal(process.reward.get(i, 0)) for i, p in process.start.items())
        return value * factor - (first if process.slope else 0), error * factor
    if process.kind == "variance":  # only for a variance
        mean, doubt = interrupted_estimate(process._replace(kind="until"), None)
        if mean.is_infinite() or not mean:
            return mean, Decimal(0)
        squares = []
        for rate in (float(share / mean) for share in MARKED_SHARES):
            value, error = interrupted_estimate(marked_at(process, rate), None)
            squares.append(2 * value / Decimal(rate))
        if abs(squares[1] - squares[0]) > squares[1] / 1000:
            raise ValueError(
                "a clock's law has too heavy a tail: its variance is infinite, or cannot be found"
            )
        return squares[1] - mean * mean, abs(squares[1] - squares[0]) + 2 * (
            error / Decimal(rate) + mean * doubt
        )
    value, error = estimate(without_interruptions(process, 0))
    if value.is_infinite():
        # Whether the goal is sure to be reached does not depend on the ages.
        if estimate(process._replace(depths={}, resuming=()))[0].is_finite():
            raise ValueError(f"the answer rests on a chance below {UNDERFLOW}, which quadrature cannot find")
        return value, error
    for level in range(1, MOST_HALVINGS + 1):
        earlier, (value, error) = value, estimate(without_interruptions(process, level))
        if abs(value - earlier) <= Decimal(AGREEMENT) * abs(value):
            break
    return value, error + abs(value - earlier)


def move_moments(grid: Grid, mass: Any) -> tuple[Decimal, Decimal, Decimal]:
    """A move's chance, and the mean and the variance of its time. A fixed time has exactly no variance."""
    likeliest = grid.times.flat[mass.argmax()]
    with np.errstate(under="ignore"):
        chance, offsets = grid.integral(mass), grid.times - likeliest
        shift = grid.integral(mass / chance * offsets)
        try:
            spread = grid.integral(mass / chance * (offsets - shift) * (offsets - shift))
        except ValueError:
            raise ValueError(
                "a clock's law has too heavy a tail: its variance is infinite, or cannot be found"
            ) from None
    return Decimal(float(chance)), Decimal(float(likeliest)) + Decimal(float(shift)), Decimal(float(spread))


def embedded_variance(process: Renewal, level: int) -> Decimal:
    """The variance of the time to the goal, in the semi-Markov process whose moves have the moments found.

    That process is solved with many digits, so only the moments are rounded, and none of them is a difference.
    """
    rows: dict[int, dict[int, Decimal]] = {}
    sojourns = {}
    for state, period in PeriodQuadrature(process, level).reached().items():
        if period.grid is None:
            rows[state] = {j: Decimal(rate) for j, rate in period.onward.items() if j != state}
            continue
        moves = {j: move_moments(period.grid, mass) for j, mass in period.onward.items()}
        whole = sum(chance for chance, _, _ in moves.values())
        rows[state] = {j: chance / whole for j, (chance, _, _) in moves.items() if j != state}
        timed = {j: chance / whole * mean for j, (chance, mean, _) in moves.items()}
        square = sum(chance / whole * (spread + mean * mean) for chance, mean, spread in moves.values())
        sojourns[state] = Sojourn(sum(timed.values()), square / 2, timed)
    start = {state: Decimal(chance) for state, chance in process.start.items() if chance}
    start = {state: chance / sum(start.values()) for state, chance in start.items()}
    moments = passage_moments(rows, start, Decimals(), sojourns)
    if moments is None:
        raise ValueError(f"the answer rests on a chance below {UNDERFLOW}, which quadrature cannot find")
    variance = moments[1] - moments[0] * moments[0]
    return variance if variance > moments[1].scaleb(20 - VARIANCE_DIGITS) else Decimal(0)


def variance_estimate(process: Renewal) -> tuple[Decimal, Decimal]:
    """The variance of the time to the goal, and its error."""
    mean, _ = estimate(process._replace(kind="until"))
    if mean.is_infinite():
        return mean, Decimal(0)
    with decimal.localcontext(decimal.Context(VARIANCE_DIGITS, None, decimal.MIN_EMIN, decimal.MAX_EMAX)):
        first = embedded_variance(process, 0)
        unit = first or Decimal(1)
        value, error = refined(
            lambda level: float((embedded_variance(process, level) if level else first) / unit)
        )
    return Decimal(float(value)) * unit, Decimal(float(error)) * unit


def process_at(make: Callable[..., Renewal], point: Any) -> Renewal:
    """The process, with its rates worked out to the same digits whoever asks, since what follows is kept."""
    with decimal.localcontext() as context:
        context.prec = 70  # a rate may lose 50 of them, and still fill a float
        return make(**dict(point))


@lru_cache(maxsize=8)
def inverse_at(make: Callable[..., Renewal], point: Any, form: int) -> Inverse:
    """The function of time at one point, kept for the next time on a curve."""
    return inverse_of(centred_forms(process_at(make, point))[form])


@lru_cache(maxsize=256)
def remembered(
    make: Callable[..., Renewal], point: Any, time: Any, s: Any, form: int
) -> tuple[Decimal, Decimal]:
    """The value and its error. The stable route asks again with more digits, which floats cannot give."""
    if time is not None:  # only for clocks in time
        value, error = inverse_at(make, point, form).at(float(time))
        return Decimal(0 if abs(value) <= error <= 1e-10 else value), Decimal(error)
    return estimate(process_at(make, point), None if s is None else float(s))


def renewal_answer(
    make: Callable[..., Renewal],
    point: Mapping[str, Any],
    time: Any = None,
    s: Any = None,
    by: Sequence[str] = (),
) -> Decimal:
    """The answer for the process `make(**point)`, or its derivative `by` some of the parameters."""
    if by:  # only for derivatives
        return renewal_slope(make, point, time, s, by)
    return inexact(*remembered(make, tuple(point.items()), time, s, 0))


def renewal_slope(
    make: Callable[..., Renewal], point: Mapping[str, Any], time: Any, s: Any, by: Sequence[str]
) -> Decimal:
    """The derivative of the answer, by differences."""
    forms = range(1 if time is None else len(centred_forms(process_at(make, point.items()))))
    answers = [remembered(make, tuple(point.items()), time, s, form) for form in forms]
    # A constant part would drown the differences.
    form = min(forms, key=lambda form: answers[form][0].copy_abs())
    value, _ = answers[form]
    if not value.is_finite():
        return Decimal("nan")
    digits, span = 20 if time is None else 15, 1 / max(Decimal(time or 1), Decimal(1))
    for finer in range(3):  # each has a tenth of the last one's step
        rule = stencil(point, by, digits + finer * (4 + len(by)), span)
        around = [(weight, *remembered(make, tuple(near.items()), time, s, form)) for near, weight in rule]
        # The rule's own error is below the fourth power of the relative change.
        if not value or all(abs(other - value) <= abs(value) / 30 for _, other, _ in around):
            break
    slope = sum(weight * (other - value) for weight, other, _ in around)
    return inexact(slope, sum(abs(weight) * doubt for weight, _, doubt in around))
