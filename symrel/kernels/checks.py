"""Refuses a point that an exported function cannot take, and warns of a value that a float cannot hold."""

import decimal
import math
import warnings
from decimal import Decimal
from inspect import signature
from typing import Any

from symrel.kernels.doubts import AccuracyWarning


def zero_if_rounding(difference: Decimal, subtracted: Decimal) -> Decimal:
    """1 - p - q is meant to be 0 at the floats 1/3 and 2/3."""
    return Decimal(0) if abs(difference) <= abs(subtracted) / Decimal("1e15") else difference


def checked(measure: Any, rates: Any) -> Any:
    """`measure` as a function of floats. It runs in decimals, which neither overflow nor underflow."""

    def route(*arguments: float) -> float:
        given = dict(zip(signature(rates).parameters, arguments))
        place = ", ".join(f"{name} = {argument:g}" for name, argument in given.items())
        for name, argument in given.items():
            if not math.isfinite(argument):
                raise ValueError(f"{name} is {argument}, and must be a finite number")
        point = [Decimal(str(argument)) for argument in arguments]
        with decimal.localcontext(decimal.Context(40, None, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])):
            for label, rate in rates(*point).items():
                if not rate >= 0:
                    raise ValueError(f"{label} is {rate}, and must not be negative")
            value = measure(*point)
            if isinstance(value, Decimal) and value.is_nan():
                warnings.warn(f"the measure has no value at {given}", RuntimeWarning, stacklevel=4)
            elif isinstance(value, Decimal) and abs(Decimal(float(value)) - value) > abs(value) / 10**6:
                doubt = f"the value {value:.6e} does not fit in a float, and is given as {float(value):g}."
                warnings.warn(f"at {place}, {doubt}" if place else doubt, AccuracyWarning, stacklevel=4)
        return float(value)

    return route
