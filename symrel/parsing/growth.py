"""A few characters of input can stand for an enormous expression. This refuses those."""

from fractions import Fraction

from symrel.algebra.expression import Expr, Number, Product, Sum, Symbol, scaled
from symrel.algebra.functions import power
from symrel.algebra.traversal import postorder
from symrel.bounds import limit, past
from symrel.errors import SymrelError

_NODES_PER_BRACKET = 3  # a sum, a product, and a power or a call
_BITS_PER_DIGIT = 4  # log2(10), rounded up
_ORDINARY_BITS = 1100  # a double reaches no further
_MOST_HUGE_NUMBERS = 10  # their product stays under the million bits that a power may have
_MOST_DIGITS = 4000  # Python converts no more than 4300


def exact_number(text: str) -> Fraction:
    """A decimal numeral as the fraction that it means."""
    if text.isdecimal() and len(text) <= _MOST_DIGITS:
        return Fraction(int(text))
    digits, _, exponent = text.lower().replace("−", "-").partition("e")
    if len(digits) > _MOST_DIGITS:
        raise SymrelError(f"a number has more than {_MOST_DIGITS} digits.", mend="Round it.")
    if len(exponent) > 18 or abs(int(exponent or 0)) > limit("exponent"):
        raise past("exponent", f"the exponent of {text[-30:]} is too large.")
    return Fraction(digits) * Fraction(10) ** int(exponent) if exponent else Fraction(digits)


class Growth:
    """Keeps the degree and the depth of every node that it has seen, so that shared parts are walked once."""

    def __init__(self) -> None:
        self._seen: dict[Expr, tuple[int, int]] = {}
        self._bits = 0

    def raised(self, base: Expr, exponent: Expr, text: str = "") -> Expr:
        """A power, if it is not too large. An error quotes `text`, if it is given."""
        if type(exponent) is Number and not -limit("exponent") <= exponent.value <= limit("exponent"):
            shown = f"an exponent in {text[:60]!r}" if text else f"the exponent {exponent}"
            raise past("exponent", f"{shown} is too large.")
        return self.counted(self.checked(power(base, exponent)))

    def counted(self, node: Expr) -> Expr:
        """Huge numbers that are each within the limit may not pile up, since they may be multiplied."""
        if (bits := _bits(node)) > _ORDINARY_BITS:
            self._bits += bits
            if self._bits > _MOST_HUGE_NUMBERS * _BITS_PER_DIGIT * limit("exponent"):
                raise past("exponent", "together, these numbers have too large an exponent.")
        return node

    def checked(self, root: Expr) -> Expr:
        """`root`, if its degree, its depth and its numbers are within the limits."""
        for node in postorder(root, leaves=self._seen):
            if node not in self._seen:
                self._seen[node] = self._measure(node)
        return root

    def _measure(self, node: Expr) -> tuple[int, int]:
        degrees = [self._seen[arg][0] for arg in node.args]
        depth = 1 + max((self._seen[arg][1] for arg in node.args), default=0)
        if type(node) is Product:
            degree = sum(inner * abs(times) for inner, times in zip(degrees, node.powers))
        else:
            degree = max(degrees, default=int(type(node) is Symbol))
        if degree > limit("exponent") or _bits(node) > 2 * _BITS_PER_DIGIT * limit("exponent"):
            raise past("exponent", "multiplied out, this has too large an exponent. Check the powers.")
        if depth > _NODES_PER_BRACKET * (limit("nesting") + 1):
            raise past("nesting", "written out, this nests too deeply.")
        return degree, depth


def _bits(node: Expr) -> int:
    """The length of the longest number in the node itself."""
    if type(node) is Number:
        return max(node.value.numerator.bit_length(), node.value.denominator.bit_length())
    numbers = [node.constant, *node.weights] if type(node) is Sum else [scaled(node)[0]]
    return max((max(n.numerator.bit_length(), n.denominator.bit_length()) for n in numbers), default=0)
