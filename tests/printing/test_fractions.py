"""A fraction printed from FLINT's terms, against the printer of nodes and against SymPy's reading of the text."""

import random

import pytest
import sympy

from symrel.algebra.expression import Expr, add, multiply, number, symbol
from symrel.algebra.fractions.rational import cancel
from symrel.algebra.sympy_bridge import to_sympy
from symrel.parsing.parser import Vocabulary, parse
from symrel.printing.fractions import fraction_text
from symrel.printing.habits import as_written
from symrel.printing.latex import LatexPrinter
from symrel.printing.text import Printer, UnicodePrinter

NAMES = ["lambda2", "lambda10", "mu", "c", "p1", "s", "t", "T", "e", "rate", "K"]
SPELLING = {name: name for name in NAMES if name not in ("s", "t")}


def random_fraction(seed: int, highest: int) -> Expr:
    draw = random.Random(seed)
    symbols = [symbol(name) for name in draw.sample(NAMES, draw.randint(1, 6))]

    def polynomial(terms: int) -> Expr:
        weights = draw.choices([1, 1, 2, 12, -1, -3, 10**30], k=terms)
        total = add(w * multiply(draw.choices(symbols, k=draw.randint(0, highest))) for w in weights)
        return total if total.args else total + symbols[0]

    above, below = (polynomial(draw.choice([1, 2, 3, 8, 40])) for _ in range(2))
    return (
        number(draw.choice([1, 1, -1, 5])) * above / (below ** draw.randint(1, 2) * draw.choice([1, 3, 40]))
    )


@pytest.mark.parametrize("style", [Printer, UnicodePrinter, LatexPrinter])
def test_the_text_is_that_of_the_nodes(style):
    compared = 0
    for seed in range(200):
        fraction = cancel(random_fraction(seed, 4))
        sides = [power > 0 for factor, power in fraction.powers.items() if len(factor.poly) > 1]
        if len(set(sides)) == len(sides):
            compared += 1
            expected = style(SPELLING).show(as_written(fraction.expression()))
            assert fraction_text(fraction, style(SPELLING)) == expected
    assert compared > 100


@pytest.mark.parametrize("seed", range(25))
def test_the_text_has_the_value_of_the_fraction(seed):
    formula = random_fraction(seed, 40)
    point = {sympy.Symbol(name): sympy.Rational(i + 2, 7) for i, name in enumerate(NAMES)}
    text = fraction_text(cancel(formula), Printer(SPELLING))
    assert to_sympy(parse(text, Vocabulary(spelling=dict(SPELLING)))).xreplace(point) == to_sympy(
        formula
    ).xreplace(point)


def test_short_brackets_come_first_and_a_complement_before_the_rates():
    fraction = cancel(parse("(1 - c) mu (a^2 + b^2)/((b + mu)(a + b + mu)(a + mu)^2)"))
    assert (
        fraction_text(fraction, UnicodePrinter({"c": "c", "a": "a", "b": "b", "mu": "mu"}))
        == "(1 - c) μ (a² + b²)/((a + μ)² (b + μ)(a + b + μ))"
    )


def test_terms_of_high_degree_go_by_their_names_too():
    fraction = cancel(parse("1/(a^30 b^2 + a^32 + a^31 b + d)"))
    assert fraction_text(fraction, Printer()) == "1/(d + a^32 + a^31*b + a^30*b^2)"
