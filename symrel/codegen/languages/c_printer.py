"""Expressions as C99, which is C++ too."""

import copy
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from symrel.algebra.constants import Constant
from symrel.algebra.expression import Expr, Function, Number
from symrel.algebra.functions import Elementary, Infinity, Named, Power
from symrel.algebra.gamma import GammaFunction, Polygamma
from symrel.algebra.names import natural_order
from symrel.algebra.poles.sequences import WholeSteps
from symrel.algebra.traversal import names_in
from symrel.codegen.doubles import DoublesPrinter
from symrel.codegen.languages.c_names import CALLED, KEYWORDS, MACROS
from symrel.distributions.integrals import Integral
from symrel.plants.lifetime import LifetimeMoment
from symrel.printing.names import one_line
from symrel.printing.text import ATOM
from symrel.solve.regeneration.formulas.simplification import Unsigned
from symrel.solve.schedule.sawtooth import Floor, Within
from symrel.solve.sizes.sums import Count, Counting, Over, Whole

FUNCTIONS = (
    *(Elementary, Power, Infinity, Named, Constant, GammaFunction, Polygamma, Unsigned, Integral),
    *(WholeSteps, Floor, Within, Count, Counting, Over, Whole),
    LifetimeMoment,  # it says for itself why it cannot be printed
)
_OF_MATH_H = {"abs": "fabs", "gamma": "tgamma", "gammaln": "lgamma", "min": "fmin"} | {
    name: name for name in ("cos", "erfc", "exp", "expm1", "floor", "log", "log1p", "pow", "sin", "sqrt")
}
_OF_THE_FILE = {"gammaincc": "upper_gamma", "polygamma": "poly_gamma", "whole_steps": "whole_number"}
_MOST_MULTIPLIED = 8  # a higher power goes to pow, which rounds once and is not vectorised
_RANGE = Decimal("1e-307"), Decimal("1e308")  # of a double. A compiler warns of a constant outside it


class Loop(NamedTuple):
    """A sum or a product over an index, which is a function of its own since C has no closures."""

    name: str
    variables: list[str]
    is_sum: bool
    counter: str
    low: str
    high: str
    term: str


class CPrinter(DoublesPrinter):
    """In doubles, unless it comes from `widened`.

    Attributes
    ----------
    loops : dict
        The sums and products that have been printed, inner ones first.
    races : dict
        The name of the function for a race of so many clocks, since C++ has no array literals.
    """

    style = "c"
    infinity = "INFINITY"
    keywords = KEYWORDS | MACROS
    reserved = CALLED

    def __init__(self, spelling: Mapping[str, str]) -> None:
        super().__init__(spelling)
        self.loops: dict[object, Loop] = {}
        self.races: dict[int, str] = {}
        self.is_wide = False

    def widened(self) -> "CPrinter":
        """A printer for long doubles, with the same names."""
        twin = copy.copy(self)
        twin.is_wide, twin.differences = True, set()
        return twin

    def own(self, key: str, wish: str) -> str:
        """An identifier that nothing else has, as near to `wish` as it can be."""
        return self._identifiers.of(f" {key}", wish)

    def call(self, function: Function, args: Sequence[Expr]) -> tuple[str, int]:
        match function:
            case Floor():
                return self.apply("floor", [self.show(args[0])]), ATOM
            case Within():
                low, x, *high = map(self.show, args)
                tests = [f"{low} <= {x}", *(f"{x} < {end}" for end in high)]
                return f"({' && '.join(tests)} ? 1.0 : 0.0)", ATOM
            case Named():
                return self.text(args[0])
            case Whole():
                return self.apply("whole_steps", [self.show(args[0])]), ATOM
            case Counting():
                return self._counted(function.name, list(map(self.show, args))), ATOM
            case Over():
                return self._loop(function, args), ATOM
        return super().call(function, args)

    def apply(self, name: str, args: Sequence[str]) -> str:
        if name == "pi":
            return "3.14159265358979323846"
        if name in _OF_MATH_H:
            name = _OF_MATH_H[name] + "l" * self.is_wide
        return super().apply(_OF_THE_FILE.get(name, name), args)

    def race(self, laws: list[tuple[str, list[str]]], winner: int, order: int, x: str) -> str:
        self.called.add("race_integral")
        name = self.races.setdefault(len(laws), self.own(f"race {len(laws)}", f"race_of_{len(laws)}"))
        made = [self.apply(law, args) for law, args in laws]
        return self.apply(name, [*made, str(winner), str(order), x])

    def decimal(self, text: str) -> tuple[str, int]:
        """Never an int, which would divide as one. NAN if it is out of range, so that no point is trusted."""
        size = Decimal(text)
        if size and not _RANGE[0] < size < _RANGE[1]:
            return "NAN", ATOM
        return text + ".0" * text.isdigit() + "L" * self.is_wide, ATOM

    def raised(self, base: str, exponent: Expr) -> str:
        if not self.is_wide and type(exponent) is Number and exponent.value in range(_MOST_MULTIPLIED + 1):
            return self.apply("whole_power", [_bare(base), str(exponent)])
        return self.apply("pow", [_bare(base), self.show(exponent)])

    def _counted(self, name: str, args: list[str]) -> str:
        def factorial(n: str) -> str:
            return self.apply("finite_or_nan", [self.gamma(f"{n} + 1")])

        if name == "factorial":
            return factorial(args[0])
        if name == "binomial":
            n, j = args
            return f"({factorial(n)} / {factorial(j)} / {factorial(f'{n} - ({j})')})"
        if name == "min":
            return self.apply("min", args)
        power = self.apply("pow", args)  # if it underflows, a factorial could bring it back into range
        return self.apply("finite_or_nan", [f"({args[0]}) != 0 && {power} * 1e-12 == 0 ? NAN : {power}"])

    def over(self, top: str, bottom: str) -> str:
        if self.is_wide and "finite_or_nan" in self.called and bottom.startswith("("):  # factors may overflow
            bottom = self.apply("finite_or_nan", [_bare(bottom)])
        return super().over(top, bottom)

    def _loop(self, over: Over, args: Sequence[Expr]) -> str:
        key, body = (over, *args), over.body(args)
        if key not in self.loops:
            free = (names_in(body) - {over.index}) | names_in(*args[:2])
            variables = [self.name(name) for name in sorted(free, key=natural_order)]
            low, high, term = map(self.show, (*args[:2], body))
            name = self.own(f"loop {len(self.loops)}", f"{over.name}{len(self.loops) + 1}")
            self.loops[key] = Loop(
                name, variables, over.name == "sum", self.name(over.index), low, high, term
            )
            self.called.add("finite_or_nan")
        return self.apply(self.loops[key].name, self.loops[key].variables)


def _bare(operand: str) -> str:
    """Without the brackets round the whole of it."""
    depth = 0
    for char in operand[:-1]:
        depth += (char == "(") - (char == ")")
        if not depth:
            return operand
    return operand[1:-1] or operand


def commented(text: str) -> str:
    """A user's text, which can neither end a comment, nor open one, nor hold a trigraph, nor join two lines."""
    return re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", one_line(text)).strip().rstrip("\\ ")


def wrapped(code: str, indent: int = 4, room: int = 100) -> str:
    """`code` over several lines, if it is long. It is broken after a comma, or before a loose operator."""
    pieces = re.split(r"(?<=,) | (?=(?:[-+?&]|&&) )", code)
    kept = " ".join(p.replace(" ", "\0") if len(p) < room - 10 else p for p in pieces)
    lines = textwrap.wrap(
        kept,
        room,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 4),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")


def unused(variables: Iterable[str], lines: Iterable[str]) -> list[str]:
    """A statement for each variable that `lines` do not use, of which a compiler would warn."""
    used = set(re.findall(r"\w+", " ".join(lines)))
    return [f"(void) {variable};" for variable in variables if variable not in used]
