"""Numbers, expressions and arrow labels, from whatever a file or a program gives."""

import math
import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from symrel.algebra.calculus import differentiate
from symrel.algebra.evaluation import fingerprint, is_zero
from symrel.algebra.expression import Expr, Function, call, number, symbol
from symrel.algebra.functions import INFINITY
from symrel.algebra.names import ascii_name, canonical, is_name
from symrel.algebra.sympy_bridge import from_sympy
from symrel.algebra.traversal import calls_in, names_in, replace
from symrel.errors import SymrelError, warn
from symrel.parsing.growth import exact_number
from symrel.parsing.parser import Vocabulary, parse

TIME, LAPLACE = symbol("t"), symbol("s")
RESERVED = {"t": "time", "s": "the Laplace variable", "inf": "infinity"}
ARROW = re.compile(r"[-−–—]{1,2}>|=>|[→⟶⇒⟹➔➝➞]|\\(?:to|rightarrow)(?![A-Za-z])")
_INFINITE = re.compile(r"\+?(?:inf|infinity|∞|oo|\\infty)", re.IGNORECASE)


@dataclass(frozen=True)
class _Density(Function):
    """g(t), while a label is read."""

    name: str


def quantity(given: Any, spelling: dict[str, str], vocabulary: Vocabulary | None = None) -> Expr:
    """Text, a number or a SymPy expression, as nodes. A float means the decimal that it prints as."""
    if isinstance(given, str):
        return parse(given, vocabulary or Vocabulary(spelling=spelling))
    if isinstance(given, Expr):
        return given
    if hasattr(given, "free_symbols"):
        return from_sympy(given, spelling)
    if isinstance(given, bool) or not isinstance(given, numbers.Real | Decimal):
        raise SymrelError(f"{given!r:.60} is not a number or an expression in quotes.")
    if isinstance(given, numbers.Rational):
        return number(Fraction(int(given.numerator), int(given.denominator)))
    if not (given.is_finite() if isinstance(given, Decimal) else math.isfinite(given)):
        raise SymrelError(f"{given} is not a finite number.")
    return number(exact_number(str(given)))


def infinite_or_given(given: Any) -> Any:
    """`INFINITY` for any of the ways to write it, as a time may be. Anything else is left as it is."""
    is_spelled = not isinstance(given, numbers.Rational | Expr) and _INFINITE.fullmatch(str(given).strip())
    return INFINITY if is_spelled else given


def parameter_name(written: Any, spelling: dict[str, str]) -> str:
    """The canonical name. `spelling` gains the way that it was written, if it is new."""
    if not isinstance(written, str) or not is_name(written):
        raise SymrelError(
            f"{written!r} is not a name.", mend="Start with a letter, and use letters, digits and _."
        )
    spelling.setdefault(canonical(written), ascii_name(written))
    return canonical(written)


def refuse_reserved(names: set[str]) -> None:
    """Refuse t, s and inf as the names of parameters."""
    if reserved := names & set(RESERVED):
        name = min(reserved)
        clock = " A time that is not exponential is a clock, written g(t)." if name == "t" else ""
        raise SymrelError(
            f"{name} is {RESERVED[name]}, so it cannot be a parameter.",
            mend=f"Rename it, say to {name}0.{clock}",
        )


def refuse_hidden_zero(node: Expr, known: dict[Expr, Any] | None = None) -> None:
    """A divisor such as a*(b + c) - a*b - a*c is zero whatever the values. `known` is as for `fingerprint`."""
    try:
        fingerprint(node, known)
    except ZeroDivisionError:
        raise SymrelError("this divides by zero, whatever the values.") from None


def read_label(
    given: Any, spelling: dict[str, str], elapsed: Sequence[str] = (), ages: dict[str, str] | None = None
) -> tuple[Expr, str | None]:
    """A label's rate, or its probability and its clock. `ages` gains the `elapsed` time that a clock is written in."""
    clocks: list[str] = []

    def density(name: str, args: list[Expr]) -> Expr | None:
        age = next((variable for variable in elapsed if args == [symbol(variable)]), None)
        if args != [TIME] and not age:
            return None
        if age and ages is not None:
            ages.setdefault(name, age)
        clocks.append(name)
        return call(_Density(name))

    weight = quantity(given, spelling, Vocabulary(call=density, spelling=spelling))
    if clocks:
        marker = symbol("(clock)")
        marked = replace(weight, dict.fromkeys(calls_in(_Density, weight), marker))
        weight = differentiate(marked, marker.name)
        refuse_hidden_zero(marked)
        if len(set(clocks)) > 1 or marker.name in names_in(weight) or not is_zero(marked - weight * marker):
            raise SymrelError(
                "a label with a clock is g(t), or a probability times g(t).",
                mend='For a rate or another clock beside it, give a list: ["lambda", "g(t)"].',
            )
    elif isinstance(given, str) and (hazard := re.fullmatch(r"\s*([^\s()]+)\(([xyz])\)\s*", given)):
        warn(
            f"{given} is read as {hazard[1]} times {hazard[2]}. If it is a general time, write {hazard[1]}(t), "
            f'or add elapsed = ["{hazard[2]}"].'
        )
    # The spelling has every name that was read from text.
    if not isinstance(given, str) or any(map(spelling.__contains__, RESERVED)):
        refuse_reserved(names_in(weight))
    return weight, clocks[0] if clocks else None
