"""Expressions in the functions that a spreadsheet has."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce

from symrel.algebra.constants import Constant
from symrel.algebra.expression import (
    ONE,
    ZERO,
    Call,
    Expr,
    Function,
    Product,
    add,
    call,
    multiply,
)
from symrel.algebra.functions import exp, log
from symrel.algebra.poles.roots import Root, RootSum
from symrel.algebra.poles.sequences import Impulse, WholeSteps
from symrel.algebra.traversal import rewrite
from symrel.codegen.chains import NumberedChain
from symrel.codegen.smallness import Library
from symrel.codegen.spreadsheet.integrals import integral
from symrel.codegen.spreadsheet.lines import ROUNDING, Lines
from symrel.codegen.spreadsheet.printer import (
    ABS,
    FUNCTIONS,
    IF_LESS,
    INT,
    NA,
    Worksheet,
)
from symrel.distributions.integrals import Integral
from symrel.errors import SymrelError
from symrel.solve.regeneration.formulas.simplification import Unsigned
from symrel.solve.schedule.sawtooth import Floor, Within

_ROUNDINGS_IN_A_CHAIN = 300  # a few for each of its products, which never subtract
_SMALL = Fraction(1, 10**4)  # where three terms of log(1 + x) and the function itself both have 12 digits
_SERIES = [Fraction(1, math.factorial(k)) for k in range(3, 19)]  # of `Remainder`, to 1e-17 for |x| < 1


@dataclass(frozen=True, eq=False)
class ChainValue(Function):
    """A Markov chain's reward at a time, or up to it. The arguments are the time, and then `entries`."""

    chain: NumberedChain = field(repr=False)
    name: str = "chain"

    @property
    def entries(self) -> list[Expr]:
        """The rates, the initial probabilities and the rewards."""
        return [*self.chain.rates, *self.chain.start.values(), *self.chain.reward.values()]


class Lowering:
    """Rewrites expressions, and adds the cells that they need to `lines`."""

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._brackets: set[Expr] = set()  # cells that are 1 within a range of times, and otherwise 0

    def lowered(self, root: Expr) -> Expr:
        """`root` in the functions that a spreadsheet has."""
        lines = self._lines

        def early(x: Expr, roundings: int) -> Expr:
            """A time that falls on a scheduled one must count as after it, however it was rounded."""
            return x + roundings * ROUNDING * lines.error(x)

        def of_node(node: Expr) -> Expr:
            if type(node) is Product:  # outside its range, a piece may overflow
                brackets = [arg for arg in node.args if arg in self._brackets]
                return IF_LESS(0, multiply(brackets), node, 0) if brackets else node
            if type(node) is not Call:
                return node
            function, args = node.function, node.args
            match function:
                case Integral():
                    return integral(node, function, lines)
                case ChainValue():
                    return self._chain(node, function)
                case Remainder():
                    return lines.measured(_remainder(lines.measured(args[0])))
                case Library(name="expm1"):
                    x = lines.cell(args[0])
                    return lines.cell(IF_LESS(ABS(x), 1, x + x**2 / 2 + x**3 * _remainder(x), exp(x) - 1))
                case Library(name="log1p"):
                    x = lines.cell(args[0])
                    return lines.cell(IF_LESS(ABS(x) / _SMALL, 1, x - x**2 / 2 + x**3 / 3, log(1 + x)))
                case Unsigned():
                    return -args[0]
                case Floor():
                    return lines.measured(INT(early(args[0], 2)), roundings=1)
                case Within():
                    inside = IF_LESS(early(args[1], 8), args[2], 1, 0) if args[2:] else ONE
                    bracket = IF_LESS(early(args[1], 8), args[0], 0, inside)
                    self._brackets.add(cell := lines.measured(bracket, sign=1, roundings=1))
                    return cell
                case Impulse():
                    return IF_LESS(0, ABS(args[0] - args[1]), 0, 1)
                case WholeSteps():
                    return IF_LESS(INT(args[0]), args[0], -1, args[0])
                case Root() | RootSum():
                    raise SymrelError("this needs the roots of a polynomial")
            if function.name == "inf":
                return NA
            if not isinstance(function, Worksheet | Constant) and function.name not in FUNCTIONS:
                raise SymrelError(f"this needs the function {function.name}")
            return node

        return rewrite(root, of_node)

    def _chain(self, node: Expr, function: ChainValue) -> Expr:
        """Rewards of both signs, as a derivative has, are added up apart so that the cancellation is seen."""
        chain = function.chain
        if chain.kind == "accumulated" or set(chain.reward.values()) <= {ONE}:
            sign = int(set(chain.reward.values()) <= {ONE})
            return self._lines.measured(node, sign=sign, roundings=_ROUNDINGS_IN_A_CHAIN)
        terms = []
        for reward in dict.fromkeys(chain.reward.values()):
            states = [state for state, other in chain.reward.items() if other is reward]
            part = ChainValue(replace(chain, reward=dict.fromkeys(states, ONE)))
            terms.append(reward * self.lowered(call(part, node.args[0], *part.entries)))
        return add(terms)


@dataclass(frozen=True)
class Remainder(Function):
    """(eˣ - 1 - x - x²/2)/x³."""

    name: str = "remainder"


def _remainder(x: Expr) -> Expr:
    series = reduce(lambda rest, term: term + x * rest, reversed(_SERIES), ZERO)
    return IF_LESS(ABS(x), 1, series, (exp(x) - 1 - x - x**2 / 2) / x**3)
