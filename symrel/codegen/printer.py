"""What the printers of programming languages share: operators that are written out, and safe identifiers."""

import itertools
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from symrel.algebra.expression import Expr, Function, Rational
from symrel.distributions.definition import definition
from symrel.distributions.law import Law
from symrel.printing.names import romanized
from symrel.printing.text import ATOM, Printer
from symrel.solve.regeneration.formulas.simplification import Unsigned

LONGEST_NAME = 63  # MATLAB's limit, and as many characters as C99 must tell apart
_ROOM_FOR_A_SUFFIX = 6  # characters, for the number that tells two shortened names apart
_MOST_BITS = 200  # a longer fraction is rounded here, since its two parts might overflow a double


def lines_of(code: str, room: int, whole: str) -> list[str]:
    """`code` broken at spaces, but never inside a match of `whole`.

    >>> lines_of("f('a b', c)", 6, r"'[^']*'")
    ["f('a b',", 'c)']
    """
    kept = re.sub(whole, lambda part: part[0].replace(" ", "\0"), code)
    lines = textwrap.wrap(kept, room, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]


class Identifiers:
    """Gives each name an ASCII identifier that no other has, and that is not `reserved`.

    >>> names = Identifiers({"end"})
    >>> names.of("λ1"), names.of("end"), names.of("P(0 -> 1)"), names.of("P(0->1)")
    ('lambda1', 'end_', 'P_0_to_1', 'P_0_to_1_')
    """

    def __init__(self, reserved: Iterable[str]) -> None:
        self._given: dict[str, str] = {}
        self._taken = set(reserved)

    def of(self, name: str, spelling: str | None = None) -> str:
        """The identifier of `name`, as near to its spelling as it can be."""
        if name not in self._given:
            wish = spelling or name
            plain = unicodedata.normalize("NFKD", romanized(wish) if wish.isidentifier() else wish)
            stem = re.sub(r"[^A-Za-z0-9]+", "_", plain.replace("->", " to ")).strip("_")
            stem = (stem if stem[:1].isalpha() else f"x{stem}")[: LONGEST_NAME - _ROOM_FOR_A_SUFFIX]
            suffixes = itertools.chain(["", "_"], (f"_{i}" for i in itertools.count(2)))
            self._given[name] = next(stem + suffix for suffix in suffixes if stem + suffix not in self._taken)
            self._taken.add(self._given[name])
        return self._given[name]


class CodePrinter(Printer):
    """Expressions in a programming language. A subclass sets these, and overrides `Printer` for the rest.

    Attributes
    ----------
    keywords : frozenset of str
        The language's reserved words.
    reserved : frozenset of str
        Names that the generated code uses, which a parameter or a step would hide.
    multiply, divide, power : str
        How each operation is written, with `{}` for the operands of the last two.
    laws : dict
        The generic laws that have been printed, each under the name of its function.
    differences : set of Expr
        What is printed through the template's `zero_if_rounding`. See `Routine.differences`.
    """

    style = "code"
    keywords: frozenset[str] = frozenset()
    reserved: frozenset[str] = frozenset()
    multiply, divide, power = " * ", "{} / {}", "{}^{}"

    def __init__(self, spelling: Mapping[str, str]) -> None:
        super().__init__(spelling)
        self._identifiers = Identifiers(self.keywords | self.reserved)
        self.laws: dict[str, Law] = {}
        self.differences: set[Expr] = set()

    def text(self, node: Expr) -> tuple[str, int]:
        text, binding = super().text(node)
        if node in self.differences:
            return self.apply("zero_if_rounding", [text, self._subtracted(node)]), ATOM
        return text, binding

    def margin(self, difference: Expr) -> str:
        """What is positive where the difference is so by more than `zero_if_rounding` allows for."""
        if difference in self.differences:
            return self.show(difference)
        allowance = self.times(["1e-15", self.bracket(self._subtracted(difference))])
        return f"{self.show(difference)} - {allowance}"

    def _subtracted(self, node: Expr) -> str:
        return " + ".join(self.term(-weight, term)[0] for weight, term in self.terms(node) if weight < 0)

    def law(self, law: Law) -> str:
        """The name of a law's function, which the template must then define."""
        name = self.name(f"_{definition(law).identifier}")
        self.laws[name] = law.generic()
        return name

    def name(self, name: str) -> str:
        return self._identifiers.of(name, super().name(name))

    def call(self, function: Function, args: Sequence[Expr]) -> tuple[str, int]:
        if isinstance(function, Unsigned):
            return self.text(-args[0])
        return super().call(function, args)

    def gamma(self, argument: str) -> str:
        return self.apply("gamma", [argument])

    def numeral(self, value: Rational) -> tuple[str, int]:
        if max(value.numerator, value.denominator).bit_length() > _MOST_BITS:
            return self.decimal(f"{Decimal(value.numerator) / value.denominator:.19e}")
        return super().numeral(value)

    def times(self, factors: Sequence[str]) -> str:
        return self.multiply.join(factors)

    def over(self, top: str, bottom: str) -> str:
        return self.divide.format(top, bottom)

    def raised(self, base: str, exponent: Expr) -> str:
        return self.power.format(base, self.operand(exponent, ATOM))
