"""The stable route of an exported function: its chains are solved again, in decimals, for one point."""

import decimal
import warnings
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from symrel.kernels.chains.powers import after_steps, can_earn, whole_steps
from symrel.kernels.chains.transient import MOST_DECIMAL_STATES, Generator, transient
from symrel.kernels.checks import checked
from symrel.kernels.differences import stencil
from symrel.kernels.doubts import UNDERFLOW, AccuracyWarning, inexact, with_error
from symrel.kernels.elimination import Decimals, average, long_run, reachable, until
from symrel.kernels.moments import passage_variance

DOUBTFUL = Decimal("1e-6")  # a relative error that is worth a warning
_IN_FLOATS = Decimal("1e-14")  # the relative error of a large chain's value at a time


class Chain(NamedTuple):
    """A Markov chain with a reward, at one point. Arrows with the same rate share its place in `rates`."""

    kind: str  # average, until, variance, at or accumulated
    arrows: Sequence[tuple[int, int, int]]  # source, target, and the place of its rate
    rates: Sequence[Any]
    start: Mapping[int, Any]
    reward: Mapping[int, Any]
    is_discrete: bool = (
        False  # the rates are chances in one step. For a function of t, staying has arrows too
    )


def exactly(number: Any) -> Decimal:
    """The decimal that a number is written as, so that 0.1 is one tenth."""
    return Decimal(str(number))


def solved(chain: Chain, time: Decimal | None, in_floats: bool) -> Decimal:
    """The chain's answer. A function of time may be tried `in_floats`, which are quicker."""
    start = {state: Decimal(chance) for state, chance in chain.start.items() if chance}
    reward = {state: Decimal(gain) for state, gain in chain.reward.items()}
    rows: dict[int, dict[int, Decimal]] = {state: {} for state in chain.start}
    for source, target, place in chain.arrows:
        rows.setdefault(target, {})
        if chain.rates[place]:
            rows.setdefault(source, {})[target] = Decimal(chain.rates[place])
    if time is not None:  # only for time
        generator = Generator(rows, start, reward, float if in_floats else Decimal)
        accumulate = chain.kind == "accumulated"
        if chain.is_discrete:  # only for discrete time
            value, size = after_steps(generator, int(whole_steps(time)), accumulate, Decimals())
            if not size and not can_earn(generator, int(time), accumulate):
                return Decimal(0)
        else:
            value, size = transient(generator, time, accumulate, Decimals())
        if in_floats and time and size < UNDERFLOW and any(map(reward.get, reachable(rows, start))):
            if len(rows) <= MOST_DECIMAL_STATES:
                return solved(chain, time, in_floats=False)
            return inexact(value, UNDERFLOW)
        return Decimal(value)
    if chain.kind == "until":  # only for a first passage
        return Decimal(until(rows, start, reward, Decimals()))
    if chain.kind == "variance":  # only for a variance
        variance = Decimal(passage_variance(rows, start, Decimals()))
        if chain.is_discrete and variance.is_finite():
            return variance - until(rows, start, reward, Decimals())
        return variance
    return average(long_run(rows, start, Decimals()), reward, Decimals())


def answer(
    make: Callable[..., Chain], point: Mapping[str, Decimal], time: Any = None, by: Sequence[str] = ()
) -> Decimal:
    """The answer for the chain `make(**point)`, or its derivative `by` some of the parameters."""
    chain, digits = make(**point), decimal.getcontext().prec
    states = len({state for arrow in chain.arrows for state in arrow[:2]})
    in_floats = time is not None and (states > MOST_DECIMAL_STATES or digits < 30)
    time = None if time is None else Decimal(time)
    if time is not None and time < 0:
        raise ValueError(f"the time {time} is negative")
    value = solved(chain, time, in_floats)
    if by:  # only for derivatives
        if not value.is_finite():
            return Decimal("nan")
        rule = stencil(point, by, 15 if in_floats else digits, 1 / max(time or Decimal(1), Decimal(1)))
        terms = (weight * (solved(make(**near), time, in_floats) - value) for near, weight in rule)
        return sum(terms, Decimal(0))
    if in_floats and time and digits >= 30:  # only for time
        return inexact(value, abs(value) * _IN_FLOATS)
    return value


def stable_route(
    names: list[str], measure: Callable[..., Any], rates: Callable[..., Mapping[str, Any]], cancels: bool
) -> Callable[..., float]:
    """`checked`, for a measure with inexact parts. If its terms may cancel, digits are added until it settles."""

    def settled(*point: Decimal) -> Decimal | float:
        values: list[Decimal] = []
        for digits in (40, 70, 160, 500) if cancels else (28,):
            with decimal.localcontext() as context:
                context.prec = digits
                value, error = with_error(partial(measure, *point))
                values.append(value)
                doubt = doubt_about(value, error)
                if len(values) > 1 and abs(values[-1] - values[-2]) < abs(values[-1]).scaleb(-13):
                    break
        if not doubt:
            return value
        place = ", ".join(f"{name} = {float(argument):g}" for name, argument in zip(names, point))
        warnings.warn(f"at {place}, {doubt}" if place else doubt, AccuracyWarning, stacklevel=5)
        return float(value)  # of a float, nothing more is said

    return checked(settled, rates)


def doubt_about(value: Decimal, error: Decimal) -> str | None:
    """Why `value` may mislead."""
    if error and not (value.is_finite() and error.is_finite()):
        return "the value rests on a number that cannot be told from zero."
    if error and error >= value.copy_abs():
        return f"the value cannot be told from zero: it is within {error + value.copy_abs():.1e} of it."
    if error and error > DOUBTFUL * value.copy_abs():
        return f"the value {value:.6g} may be off by {error:.1e}."
    return None
