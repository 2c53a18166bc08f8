"""Runs a formula over arrays, and hands the points where it cannot be trusted to a slower, stable route."""

import math
from collections import namedtuple
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrel.kernels.tracking import tracked

Values = float | NDArray[np.float64]
Plan = namedtuple("Plan", ["formula", "guards", "stable", "cancels", "block"])
TOLERANCE = 1e-10  # the largest bound on the relative error that a formula's value may have


def evaluate(plan: Plan, *arguments: Any) -> Values:
    """Takes a block of points at a time, to stay in the cache. A point that fails is found by halves."""
    arrays = [np.asarray(argument, dtype=float) for argument in arguments]
    shape = np.broadcast_shapes(*{array.shape for array in arrays})
    arrays = [x if x.size == 1 or x.shape == shape else np.broadcast_to(x, shape) for x in arrays]
    columns = [x.flat[0] if x.size == 1 else x.ravel() for x in arrays]
    result = np.empty(math.prod(shape))
    waiting = [(low, min(low + plan.block, len(result))) for low in range(0, len(result), plan.block)]
    while waiting:
        low, high = waiting.pop(0)
        block = [column[low:high] if column.ndim else column for column in columns]
        if plan.formula is None or plan.cancels:  # only for doubtful points
            for i in doubtful_points(plan, block, result[low:high]):
                result[low + i] = plan.stable(*(float(x[i] if x.ndim else x) for x in block))
            continue
        with suppress(ArithmeticError), np.errstate(all="raise"):
            result[low:high] = plan.formula(*block)
            guards = [map(np.asarray, some) for some in plan.guards(*block)]
            positive, non_negative = ([x.item(x.argmin()) for x in some] for some in guards)  # min is slower
            if all(least > 0 for least in positive) and all(least >= 0 for least in non_negative):
                continue
        if high - low > 1:
            waiting[:0] = [(low, (low + high) // 2), ((low + high) // 2, high)]
        else:
            result[low] = plan.stable(*(column.item() for column in block))
    return result.reshape(shape) if shape else float(result[0])


def doubtful_points(plan: Plan, block: list[Any], result: Any) -> Any:
    """Fills `result` by a formula that subtracts, if there is one. Gives the places that are left to solve."""
    trusted = np.zeros(len(result), dtype=bool)
    if plan.formula is not None:  # only for tracking
        with suppress(ArithmeticError), np.errstate(all="ignore"):
            found = tracked(plan.formula(*map(tracked, block)))
            result[:] = found.value.real
            holds = np.isfinite(result) & (found.error + abs(found.value.imag) <= TOLERANCE * abs(result))
            for guards, compare in zip(plan.guards(*block), (np.greater, np.greater_equal)):
                for guard in guards:
                    holds &= compare(guard, 0)
            trusted = holds
    return np.flatnonzero(~trusted)
