"""The expression language, against Python's pair arithmetic."""

import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symrel import SymrelError
from symrel.algebra.expression import number, symbol
from symrel.algebra.traversal import substitute
from symrel.parsing.parser import Vocabulary, parse
from symrel.printing.text import Printer

POINT = {"x": Fraction(3, 7), "lambda1": Fraction(-5, 2), "E": Fraction(11)}


def value(text):
    return substitute(parse(text), {name: number(size) for name, size in POINT.items()}).value


@pytest.mark.parametrize(
    "text", ["λ₁", "λ1", "λ_1", "lambda_1", "lambda1", r"\lambda_{1}", r"$\lambda_1$", "𝜆₁"]
)
def test_spellings_of_one_name(text):
    assert parse(text) is symbol("lambda1")


@pytest.mark.parametrize(
    "name", ["lambda", "beta", "gamma", "E", "I", "N", "S", "i", "e", "pi", "r1_2", "r12", "ж"]
)
def test_every_other_name_is_a_parameter(name):
    assert parse(f"({name})") is symbol(name)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1 + 0.2", Fraction(3, 10)),
        ("1e-30", Fraction(1, 10**30)),
        (".5 + 5.", Fraction(11, 2)),
        ("2^3^2", 512),
        ("2**-1", Fraction(1, 2)),
        ("-2^2", -4),
        ("8/4/2", 1),
        ("8/-4*2", -4),
        ("1 - 2 - 3", -4),
        ("2E", 22),
        ("2E1", 20),
        ("2 E^2", 242),
        ("E(E + 1)^2", 11 * 144),
        ("(1 + 1)(2 + 1)", 6),
        ("3 × 4 − 6 ÷ 2 · 1", 9),
        ("E² + 10⁻¹", Fraction(1211, 10)),
        (r"\frac{E}{2} \cdot \left[1 + 1\right]", 11),
        ("sqrt(4)^2 + exp(0) + log(1)", 5),
    ],
)
def test_values(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize(
    ("text", "column", "said"),
    [
        ("", 1, "ends too soon"),
        ("x +", 4, "ends too soon"),
        ("x + * 2", 5, "a number or a name is missing"),
        ("x 2", 3, "an operator is missing"),
        ("2*(x + 1", 3, "never closed"),
        ("(x]", 3, "closes no bracket"),
        ("0,5", 2, "decimals with a point"),
        ("1/2x", 2, "two ways"),
        ("x @ y", 3, "cannot stand here"),
        ("2*max(x, 1)", 3, "max is not a function"),
        ("2*exp", 3, "exp is a function"),
        (r"\input{x}", 1, "not read here"),
        ("2\beta", 2, "read as an escape"),
        ("__import__('os')", 1, "cannot stand here"),
        ("x.real", 2, "cannot stand here"),
    ],
)
def test_a_fault_is_found_at_its_column(text, column, said):
    with pytest.raises(SymrelError, match=f"^column {column}: .*{said}"):
        parse(text)


def combined(parts):
    def join(left, sign, right):
        return f"({left[0]}){sign}({right[0]})", {"+": left[1] + right[1], "-": left[1] - right[1]}.get(
            sign, left[1] * right[1]
        )

    return st.one_of(
        st.builds(join, parts, st.sampled_from(["+", "-", "*", "", " × "]), parts),
        st.builds(
            lambda a, b: (f"({a[0]})/({b[0]})", a[1] / b[1]), parts, parts.filter(lambda pair: pair[1])
        ),
        st.builds(lambda a, n: (f"-({a[0]})^{n}", -(a[1] ** n)), parts, st.integers(1, 3)),
    )


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.recursive(st.sampled_from([*POINT.items(), ("2", Fraction(2)), ("0.25", Fraction(1, 4))]), combined)
)
def test_random_expressions_have_their_value_and_print_as_they_read(pair):
    text, expected = pair
    assert value(text) == expected == value(Printer().show(parse(text)))


def test_labels_that_differ_in_their_multiples_are_read_as_each_is_alone():
    draw = random.Random(3)
    atoms = [
        "0*x",
        "1*mu_1",
        "12*x",
        "007*lam",
        "3*(1 - c)",
        "2*e",
        "x",
        "2.5",
        "1e-3",
        "2.5*x",
        "x2*c",
        "g(t)",
    ]
    atoms += ["1e-3*x", "2 x", "(x - 1*x)", "exp(2*x)", "2*(c + 4*x)", "x**2*c", "-3*x", "1e+ 2*x", "(", "3*"]

    def outcome(text, **more):
        vocabulary = Vocabulary(**more)
        try:
            return parse(text, vocabulary), list(vocabulary.spelling.items())
        except SymrelError as error:
            return str(error)

    for _ in range(4000):
        text = draw.choice(atoms)
        for _ in range(draw.randint(0, 3)):
            text += draw.choice([" + ", " - ", "*", "/", " / ", " * ", "-", " "]) + draw.choice(atoms)
        assert outcome(text) == outcome(text, name=lambda name: symbol(name)), text  # noqa: PLW0108
