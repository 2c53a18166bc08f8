"""Expressions as R."""

import re
from collections.abc import Mapping, Sequence

from symrel.algebra.expression import Expr, Function, Sum, linear
from symrel.algebra.gamma import POLYGAMMA
from symrel.algebra.poles.sequences import Impulse
from symrel.codegen.doubles import DoublesPrinter
from symrel.codegen.printer import Identifiers, lines_of
from symrel.distributions.special import Special
from symrel.printing.names import one_line, romanized
from symrel.printing.text import ATOM, SUM
from symrel.solve.schedule.sawtooth import Floor, Within
from symrel.solve.sizes.sums import Counting, Over, Whole

KEYWORDS = frozenset(
    "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_ "  # noqa: SIM905
    "NA_real_ NA_complex_ NA_character_".split()
)
_MOST_TERMS = 300  # in a row. R nests a call for each, and its stack holds a few thousand


class RNames(Identifiers):
    """Each of the `own` names stays as it is, if R allows that. No other name can then take its place.

    >>> names = RNames(["_x", "x", "if", "if_"], KEYWORDS)
    >>> [names.of(name) for name in ("_x", "x", "if", "if_")]
    ['x_', 'x', 'if_2', 'if_']
    """

    def __init__(self, own: Sequence[str], reserved: frozenset[str]) -> None:
        self._kept = {name for name in own if re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)} - reserved
        super().__init__(reserved | self._kept)

    def of(self, name: str, spelling: str | None = None) -> str:
        wish = spelling or name
        return wish if wish in self._kept else super().of(name, spelling)


class RPrinter(DoublesPrinter):
    """R passes over a number when it looks for a function, so a parameter may be called c, t or exp."""

    style = "r"
    infinity = "Inf"
    keywords = KEYWORDS

    def __init__(self, spelling: Mapping[str, str]) -> None:
        super().__init__(spelling)
        self._identifiers = RNames(list(spelling.values()), KEYWORDS)

    def text(self, node: Expr) -> tuple[str, int]:
        if type(node) is not Sum or len(node.args) <= _MOST_TERMS:
            return super().text(node)
        terms = list(zip(node.args, node.weights))
        parts = [
            linear(terms[i : i + _MOST_TERMS], 0 if i else node.constant)
            for i in range(0, len(terms), _MOST_TERMS)
        ]
        return " + ".join(self.operand(part, ATOM) for part in parts), SUM

    def call(self, function: Function, args: Sequence[Expr]) -> tuple[str, int]:
        match function:
            case Special(name="pi"):
                return "base::pi", ATOM
            case Impulse():
                return f"({self.show(args[0])} == {self.show(args[1])})", ATOM
            case Floor() | Within():
                name = "whole_part" if isinstance(function, Floor) else "between"
                return self.apply(name, list(map(self.show, args))), ATOM
            case Over():
                term = f"function({self.name(function.index)}) {self.show(function.body(args))}"
                return self.apply(f"{function.name}_over", [term, *map(self.show, args[:2])]), ATOM
            case Counting():
                name = "pmin" if function.name == "min" else function.routine
                return self.apply(name, list(map(self.show, args))), ATOM
            case Whole():
                return self.apply("whole_size", [self.show(args[0])]), ATOM
        if function == POLYGAMMA:
            return self.apply("psigamma", [self.show(args[1]), self.show(args[0])]), ATOM
        return super().call(function, args)

    def sequence(self, items: Sequence[str]) -> str:
        return f"c({', '.join(items)})"

    def race(self, laws: list[tuple[str, list[str]]], winner: int, order: int, x: str) -> str:
        clocks = [f"list({', '.join([name, *args])})" for name, args in laws]
        return self.apply("race_integral", [str(winner), str(order), x, *clocks])


def in_ascii(text: str) -> str:
    """A user's text on one line, for a comment that R reads in any locale."""
    plain = re.sub(r"\w+", lambda word: word[0] if word[0].isascii() else romanized(word[0]), one_line(text))
    return plain.encode("ascii", "backslashreplace").decode()


def quoted(text: str) -> str:
    """A user's text as a string."""
    return '"' + re.sub(r'["\\]', r"\\\g<0>", in_ascii(text)) + '"'


def continued(code: str, indent: int = 0, room: int = 100) -> str:
    """`code` over several lines, if it is long. Each ends in an operator or a comma, so that R reads on.

    >>> print(continued("x <- alpha + beta * gamma", room=16))
    x <- alpha +
      beta * gamma
    """
    lines = lines_of(code, room - indent, r'"(?:[^"\\]|\\.)*"|(?<![-+*/&,]) ')
    return " " * indent + ("\n" + " " * (indent + 2)).join(lines)
