"""Expressions as text. A style is a subclass of `Printer`.

Printers recurse, so they are for steps and other expressions of bounded depth.

>>> from symrel.parsing.parser import parse
>>> formula = parse("2 lambda1^2/(mu + lambda1)")
>>> Printer().show(formula), UnicodePrinter().show(formula)
('2*lambda1^2/(lambda1 + mu)', '2λ₁²/(λ₁ + μ)')
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from operator import itemgetter
from typing import Any

from symrel.algebra.constants import Constant
from symrel.algebra.evaluation import wide_context
from symrel.algebra.expression import (
    ONE,
    Call,
    Expr,
    Function,
    Number,
    Product,
    Rational,
    Symbol,
    add,
    in_bulk,
    number,
    product,
    set_repr,
    symbol,
)
from symrel.algebra.functions import Elementary, Infinity, Named, Power
from symrel.algebra.gamma import GammaFunction
from symrel.algebra.names import unused_name
from symrel.algebra.poles.roots import Root, RootSum
from symrel.algebra.poles.sequences import Impulse
from symrel.algebra.traversal import monomials, names_in
from symrel.printing.names import LAMBDAS, unicode_name
from symrel.printing.numbers import DIGITS, decimal_text, number_text
from symrel.printing.ordering import MOST_NAMES, ReadingOrder

SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly printed text binds
_DIGITS_FOR_MACHINES = 20  # three more than tell any two floats apart
_CLOSE = re.compile(r"[^\W\d_][₀-₉]*|\(.*\)")  # factors that need no space between them in an exponent
_RAISED_DIGITS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


class Readable(Function):
    """A function of a later folder that supplies its own form for people to read.

    A printer of code that needs another form overrides `Printer.call`.
    """

    def show(self, printer: "Printer", args: Sequence[Expr]) -> tuple[str, int]:
        """The text of a call with `args` in `printer`'s style, and how tightly it binds."""
        raise NotImplementedError


class Printer(ReadingOrder):
    """The expression language in ASCII, with explicit `*`.

    Parameters
    ----------
    spelling : mapping of str to str, optional
        How the model writes each canonical name.
    looks : mapping of str to Function, optional
        The `Named` function behind a step's name.
    """

    style = "plain"
    infinity = "inf"
    digits = 0  # significant digits for a number that is not exact; 0 gives all that a machine can use

    def show(self, node: Expr) -> str:
        """The text of an expression.

        Parameters
        ----------
        node : Expr
            A shared part is written out each time, so a large formula is first cut into steps by a `Namer`.

        Returns
        -------
        str
            In this style, on one line.
        """
        return self.text(node)[0]

    def operand(self, node: Expr, binding: int) -> str:
        """The text of `node`, in brackets if it binds less tightly than `binding`."""
        text, tightness = self.text(node)
        return self.bracket(text) if tightness < binding else text

    def label(self, name: str) -> str:
        """How a parameter or a step is written."""
        return (name in self.looks and getattr(self.looks[name], self.style, "")) or self.name(name)

    def in_greek(self, name: str) -> str:
        """`lam1` as `lambda1`, unless the model writes λ in two ways, which must then stay apart."""
        if name == "s":  # a model in discrete time spells the variable of its transforms z
            return self.spelling.get(name, name)
        if not name.startswith(LAMBDAS):
            return name
        stem = _letters(name)
        if stem in LAMBDAS and {_letters(other) for other in self.spelling} & {"lambda", *LAMBDAS} == {stem}:
            return "lambda" + name.removeprefix(stem)
        return name

    def text(self, node: Expr) -> tuple[str, int]:
        """The text of `node`, and how tightly it binds."""
        if type(node) is Symbol:
            return self.label(node.name), ATOM
        if type(node) is Call:
            return self.call(node.function, node.args)
        if type(node) is Number and node.value >= 0:
            return self.numeral(node.value)
        if type(node) is Product:
            return self.term(1, node)
        if node.size > 2 * len(node.args) and self.style != "latex" and (polynomial := monomials(node)):
            return self._polynomial(node, polynomial), SUM
        terms = self.terms(node)
        if len(terms) == 1 and terms[0][0] >= 0:
            return self.term(*terms[0])
        parts: list[str] = []
        for weight, term in terms:
            if weight < 0:
                text, binding = self.term(-weight, term)
                parts += " - ", self.bracket(text) if binding == SUM else text
            else:
                parts += " + ", self.term(weight, term)[0]
        return parts[0].strip(" +") + "".join(parts[1:]), SUM

    def call(self, function: Function, args: Sequence[Expr]) -> tuple[str, int]:
        """The text of a call, chosen by its function's type.

        A subclass matches the types that it writes in its own way, and leaves the rest to this.

        Parameters
        ----------
        function : Function
            A `Readable` one supplies its own form. One of no known type is written as `name(arguments)`.
        args : sequence of Expr
            The call's arguments.

        Returns
        -------
        text : str
        binding : int
            `SUM`, `PRODUCT`, `POWER` or `ATOM`, which says where the text needs brackets.
        """
        match function:
            case Readable():
                return function.show(self, args)
            case Elementary(name="exp"):
                return self.exponential(args[0])
            case Elementary(name="sqrt"):
                return self.root(args[0])
            case Power():
                return self.raised(self.operand(args[0], ATOM), args[1]), POWER
            case Impulse() if self.style in ("unicode", "latex"):
                return f"[{self.show(args[0])}={self.show(args[1])}]", ATOM
            case GammaFunction():
                return self.gamma(self.show(args[0])), ATOM
            case Infinity():
                return self.infinity, ATOM
            case Named():
                return getattr(function, self.style, "") or self.name(function.name), ATOM
            case Constant(value=value):
                context = wide_context((self.digits or _DIGITS_FOR_MACHINES) + function.extra)
                return self.decimal(f"{context.divide(Decimal(value.numerator), value.denominator):g}")
            case Root():
                z = symbol(unused_name("zxwy", {*self.spelling, *names_in(*args)}))
                polynomial = self.in_variable(z.name).show(_in_powers([*args, ONE], z))
                return self.numbered_root(function.index + 1, polynomial, z.name)
            case RootSum():
                z, show = symbol(function.variable), self.in_variable(function.variable).show
                (main, _), *factors = [(_in_powers(c, z), power) for c, power in function.polynomials(args)]
                body = product([*factors, (function.growth(z, args[0]), 1)])
                return self.sum_over_roots(show(main), show(z), show(body))
        return self.apply(function.name, [self.show(arg) for arg in args]), ATOM

    @in_bulk()
    def _polynomial(self, node: Any, terms: list[tuple[tuple[Expr, ...], tuple[int, ...]]]) -> str:
        """What `text` would give, several times quicker: a cancelled fraction can have a million terms."""
        bases = sorted({base for term, _ in terms for base in term}, key=lambda base: self.rank(base).names)
        letters = {base: chr(i) for i, base in enumerate(bases)}
        places = {
            base: i
            for i, base in enumerate(sorted(bases, key=lambda b: (self.factor_group(b), self.rank(b))))
        }
        factors = {  # each with its place in a term, its text, its letters for sorting terms, and its fall
            (base, power): (
                places[base],
                self.product([(base, power)])[0],
                letters[base] * min(power, MOST_NAMES),
                self.rank(base).falling * power,
            )
            for base, power in {pair for term in terms for pair in zip(*term)}
        }
        numerals = {size: self.numeral(size)[0] for size in set(map(abs, node.weights))}
        rows = []
        for weight, term in zip(node.weights, terms):
            _, texts, names, falls = zip(*sorted([factors[pair] for pair in zip(*term)]))
            word = "".join(sorted(names))
            text = self.times(texts if weight in (1, -1) else (numerals[abs(weight)], *texts))
            rows.append(((sum(falls), len(word), word[:MOST_NAMES]), weight, text))
        rows.sort(key=itemgetter(0))
        if node.constant:
            place = len(rows) if node.constant < 0 or rows[0][0][0] else 0
            rows.insert(place, ((0, 0, ""), node.constant, self.numeral(abs(node.constant))[0]))
        rows.insert(0, rows.pop(next((i for i, row in enumerate(rows) if row[1] > 0), 0)))
        line = "".join([(" - " if weight < 0 else " + ") + text for _, weight, text in rows])
        return line[:3].strip(" +") + line[3:]

    def term(self, weight: Rational, node: Expr) -> tuple[str, int]:
        """`weight` times `node`, for a weight that is not negative."""
        if type(node) is Number:
            return self.numeral(weight * node.value)
        if weight == 1 and type(node) is not Product:
            return (self.label(node.name), ATOM) if type(node) is Symbol else self.text(node)
        above, below = self.factors(node)
        if weight != 1 and type(weight) is int:
            above.insert(0, (number(weight), 1))
        elif weight != 1:
            as_fraction = weight.numerator == 1 and weight.denominator < 10 and not self.rank(node).late
            as_fraction &= getattr(node, "name", "") != "t"
            as_fraction |= bool(below) and weight.numerator < 100 and weight.denominator < 10  # as in 3/(2λ)
            as_fraction = as_fraction or decimal_text(weight) is None
            if (weight.numerator if as_fraction else weight) != 1:
                above.insert(0, (number(weight.numerator if as_fraction else weight), 1))
            if as_fraction and weight.denominator != 1:
                below.insert(0, (number(weight.denominator), 1))
        return self.quotient(above, below) if below else self.product(above)

    def rounded(self, value: Decimal | float, digits: int = DIGITS) -> str:
        """A result, as `number_text` rounds it, in this style."""
        text = number_text(value, digits)
        size = text.removeprefix("-")
        return text.removesuffix(size) + (self.infinity if size == "inf" else self.decimal(size)[0])

    def product(self, factors: Sequence[tuple[Expr, int]]) -> tuple[str, int]:
        """Bases to positive powers, in the order given."""
        if len(factors) == 1:
            base, power = factors[0]
            if power == 1:
                return self.text(base)
            if type(base) is Call and base.function.name == "sqrt" and self.style in ("unicode", "latex"):
                square = self.operand(base.args[0], ATOM)
                if power == 2:
                    return square, ATOM
                return self.raised(square, number(Fraction(power, 2))), POWER
            return self.raised(self.operand(base, ATOM), number(power)), POWER
        texts = []
        for base, power in factors:
            if power != 1:
                texts.append(self.product([(base, power)])[0])
            else:
                texts.append(self.label(base.name) if type(base) is Symbol else self.operand(base, POWER))
        return (self.times(texts), PRODUCT) if texts else ("1", ATOM)

    def quotient(
        self, above: Sequence[tuple[Expr, int]], below: Sequence[tuple[Expr, int]]
    ) -> tuple[str, int]:
        """One product over another."""
        (top, top_binding), (bottom, bottom_binding) = self.product(above), self.product(below)
        top = self.bracket(top) if top_binding < PRODUCT else top
        return self.over(top, self.bracket(bottom) if bottom_binding < POWER else bottom), PRODUCT

    # What follows is what a style overrides. Where a pair is returned, it is a text and how tightly it binds.

    def name(self, name: str) -> str:
        """A canonical name as it is written."""
        return self.spelling.get(name, name)

    def measure(self, name: str) -> str:
        """A measure's name, which is text."""
        return name

    def numeral(self, value: Rational) -> tuple[str, int]:
        """An exact number that is not negative: a short decimal, or else a fraction."""
        text = decimal_text(value)
        if text is not None:
            return self.decimal(text)
        return self.quotient([(number(value.numerator), 1)], [(number(value.denominator), 1)])

    def decimal(self, text: str) -> tuple[str, int]:
        """Digits without a sign, as in `0.25` or `1.5e-9`."""
        return text, ATOM

    def sequence(self, items: Sequence[str]) -> str:
        """A list of texts."""
        return f"[{', '.join(items)}]"

    def bracket(self, text: str) -> str:
        """`text` in round brackets."""
        return f"({text})"

    def times(self, factors: Sequence[str]) -> str:
        """A product of texts that have any brackets that they need."""
        return "*".join(factors)

    def over(self, top: str, bottom: str) -> str:
        """A quotient of texts that have any brackets that they need."""
        return f"{top}/{bottom}"

    def raised(self, base: str, exponent: Expr) -> str:
        """A power, of a base that has any brackets that it needs."""
        return f"{self.base(base, exponent)}^{self.operand(exponent, ATOM)}"

    def base(self, base: str, exponent: Expr) -> str:
        """The base of a power, so written that a parameter e is not taken for Euler's number."""
        return self.bracket(base) if base == "e" and type(exponent) is not Number else base

    def apply(self, name: str, args: Sequence[str]) -> str:
        """A function by its name, with the texts of its arguments."""
        return f"{name}({', '.join(args)})"

    def exponential(self, argument: Expr) -> tuple[str, int]:
        """e to this power."""
        return self.apply("exp", [self.show(argument)]), ATOM

    def root(self, argument: Expr) -> tuple[str, int]:
        """A square root."""
        return self.apply("sqrt", [self.show(argument)]), ATOM

    def gamma(self, argument: str) -> str:
        """Euler's Γ. Beside a parameter of that name, it is spelled out."""
        if "Gamma" in self.spelling:
            return self.apply("gamma_function", [argument])
        return {"unicode": "Γ", "latex": r"\Gamma"}.get(self.style, "Gamma") + self.bracket(argument)

    def numbered_root(self, place: int, polynomial: str, variable: str) -> tuple[str, int]:
        """One root of a polynomial, counted from 1."""
        return self.apply("root", [polynomial, variable, str(place)]), ATOM

    def sum_over_roots(self, polynomial: str, variable: str, body: str) -> tuple[str, int]:
        """The sum of `body` as `variable` runs over the roots of a polynomial."""
        return self.apply("rootsum", [polynomial, variable, body]), ATOM


def _letters(name: str) -> str:
    return name.partition("_")[0].rstrip("0123456789")


def _is_coefficient(left: str, right: str) -> bool:
    """Whether these read well with no space, as 2λ does. 2e^x and 2mean(g) do not."""
    return (
        left.isdigit()
        and right[0] not in "eE"
        and not (right[1:] and right[:2].isalpha() and right[:2].isascii())
    )


class UnicodePrinter(Printer):
    """For a terminal: Greek letters, subscripts and products without a sign."""

    style = "unicode"
    infinity = "∞"
    digits = 5  # enough to check a result against a paper's table

    def name(self, name: str) -> str:
        return unicode_name(self.in_greek(name))

    def times(self, factors: Sequence[str]) -> str:
        parts = [factors[0]]
        for left, right in pairwise(factors):
            if right[0].isdigit():
                parts.append("·")
            elif (
                self._in_exponent
                and _CLOSE.fullmatch(left)
                and _CLOSE.fullmatch(right)
                and right[0] not in "(eE"
            ):
                pass
            elif not (left[-1] == ")" == right[-1] and right[0] == "(" or _is_coefficient(left, right)):
                parts.append(" ")
            parts.append(right)
        return "".join(parts)

    def raised(self, base: str, exponent: Expr) -> str:
        if type(exponent) is Number and not isinstance(exponent.value, Fraction):
            return base + str(exponent.value).translate(_RAISED_DIGITS)
        return super().raised(base, exponent)

    def exponential(self, argument: Expr) -> tuple[str, int]:
        if "e" in self.spelling:
            return super().exponential(argument)
        return f"e^({self.in_exponent().show(argument)})", POWER

    def root(self, argument: Expr) -> tuple[str, int]:
        text = self.show(argument)
        return "√" + (text if re.fullmatch(r"[^\W\d_][₀-₉]*", text) else f"({text})"), ATOM

    def numbered_root(self, place: int, polynomial: str, variable: str) -> tuple[str, int]:
        return f"root {place} of ({polynomial})", PRODUCT

    def sum_over_roots(self, polynomial: str, variable: str, body: str) -> tuple[str, int]:
        return f"Σ[{body}, over the roots {variable} of {polynomial}]", ATOM


def _in_powers(coefficients: Sequence[Expr], z: Expr) -> Expr:
    return add(c * z**k for k, c in enumerate(coefficients))


set_repr(lambda node: Printer().show(node))
