"""Rational functions on FLINT polynomials, kept as products of factors.

Elimination cancels a great deal, and nearly always by a polynomial that has been a denominator before.
So sums are cancelled by trial division by the known denominators, and gcds wait until the end.

>>> from symrel.parsing.parser import parse
>>> cancel(parse("1/(1 + lambda/mu)")).expression()
mu/(lambda + mu)
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress
from operator import attrgetter
from typing import Any

from flint import fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from symrel import progress
from symrel.algebra.expression import (
    Call,
    Expr,
    Number,
    Product,
    Rational,
    Sum,
    Symbol,
    in_bulk,
    linear,
    monomial,
    number,
    product,
)
from symrel.algebra.fractions.irreducible import irreducible_factors
from symrel.algebra.traversal import postorder
from symrel.errors import TooLarge
from symrel.options import option

MOST_WORK = 600_000_000  # products of two terms: a few seconds
MOST_TERMS = 250_000  # in one polynomial: about 10 MB of text
_MOST_AT_ONCE = 40_000_000  # terms that one product may have before like ones merge: about 1 GB
# A denominator is factored early only while that is cheap: `split` charges 2,000 a term, so this is about
# 1/750 of `MOST_WORK`.
_MOST_TERMS_TO_FACTOR = 400
_COST_OF_A_CALL = 3000  # what Python spends around one FLINT operation, in products of two terms
_FEW_PAIRS = 30  # a product of so few terms costs far less than its call, whatever its coefficients
_TERMS = attrgetter("terms")


class Factor:
    """A primitive polynomial with a positive leading term, and its value at the ring's test point."""

    __slots__ = ("parts", "poly", "terms", "value")

    def __init__(self, poly: Any, value: int) -> None:
        self.poly, self.value, self.terms = poly, value, len(poly)
        self.parts: dict[Factor, int] | None = None  # its irreducible factors, once they are known


@dataclass
class Quotient:
    """`coefficient · Π factor^power`."""

    ring: Ring
    coefficient: Rational
    powers: dict[Factor, int]

    def terms(self) -> int:
        """The terms in all its factors, as a measure of its length."""
        return sum(factor.terms for factor in self.powers)

    def expression(self, write: Callable[[Any], Expr] | None = None) -> Expr:
        """As nodes. `write` turns a polynomial into nodes, and by default expands it."""
        write = write or self.ring.expression
        coefficient, polynomials = self.signed()
        factors = [(write(poly), power) for poly, power in polynomials]
        return product([(number(coefficient), 1), *factors], flat=write == self.ring.expression)

    def signed(self) -> tuple[Rational, list[tuple[Any, int]]]:
        """The coefficient, and each polynomial with its power, with the signs for reading: b - a, not -(a - b).

        Failing that, a denominator takes the sign if most of its terms are negative.

        >>> from symrel.parsing.parser import parse
        >>> cancel(parse("1/(b + c - a)")).expression()
        1/(b - a + c)
        """
        turned = []
        if self.coefficient < 0:
            above = [f for f, power in self.powers.items() if power == 1 and min(f.poly.coeffs()) < 0]
            below = [f for f, power in self.powers.items() if power == -1 and _is_mostly_negative(f)]
            turned = (above + below)[:1]
        factors = [(-f.poly if f in turned else f.poly, power) for f, power in self.powers.items()]
        return -self.coefficient if turned else self.coefficient, factors

    def without_squares(self) -> tuple[Quotient, Quotient]:
        """`root` and `rest`, where this is `root² · rest`. The coefficient stays in `rest`."""
        root = {factor: int(power / 2) for factor, power in self.powers.items() if abs(power) > 1}
        rest = {factor: power - 2 * root.get(factor, 0) for factor, power in self.powers.items() if power % 2}
        return Quotient(self.ring, 1, root), Quotient(self.ring, self.coefficient, rest)

    def expanded(self, side: int) -> Any:
        """The factors above (1) or below (-1) the line, multiplied out, without the coefficient."""
        return self.ring.expand({f: side * power for f, power in self.powers.items() if side * power > 0})[0]


class Ring:
    """Polynomials in `atoms`, with a budget of work."""

    def __init__(self, atoms: Sequence[Expr], work: int = MOST_WORK, terms: int = MOST_TERMS) -> None:
        self.atoms, self.work, self.most_terms = list(atoms), work, terms
        self.spend(len(atoms) ** 2 * 100)
        self.context = fmpz_mpoly_ctx.get(("x", max(len(atoms), 1)), "lex")
        draw = random.Random(0)
        self.point = [draw.getrandbits(24) | 1 << 24 for _ in range(max(len(atoms), 1))]
        self.variables = [Factor(poly, value) for poly, value in zip(self.context.gens(), self.point)]
        self.one = self.context.constant(1)
        self._factors = {factor.value: factor for factor in self.variables}
        self._composite: set[Factor] = set()  # those that `split` has taken apart
        for factor in self.variables:
            factor.parts = {factor: 1}
        self._known = {atom: Quotient(self, 1, {factor: 1}) for atom, factor in zip(atoms, self.variables)}

    def spend(self, work: int) -> None:
        """Take `work` from the budget, and raise `TooLarge` when that is used up."""
        self.work -= work + _COST_OF_A_CALL
        if self.work < 0:
            raise self._too_large()

    def _too_large(self) -> TooLarge:
        return TooLarge(
            "as one fraction this formula is too large to compute or to read.",
            mend=f"Use the steps form ({option('form', 'steps')}), "
            f"or give some parameters values with {option('set')}.",
        )

    def convert(self, root: Expr) -> Quotient:
        """`root`, cancelled as far as trial division goes."""
        known = self._known
        nodes = [node for node in postorder(root, leaves=known) if node not in known]
        for node in progress.track(nodes, "Cancelling", len(nodes)):
            if type(node) is Sum:
                terms = [
                    (weight * known[arg].coefficient, known[arg].powers)
                    for arg, weight in zip(node.args, node.weights)
                ]
                known[node] = self.add([*terms, (node.constant, {})])
            elif type(node) is Product:
                known[node] = self.multiply(
                    [(known[arg], power) for arg, power in zip(node.args, node.powers)]
                )
            else:
                known[node] = Quotient(self, node.value, {}) if type(node) is Number else known[node.args[0]]
        return known[root]

    def multiply(self, factors: Iterable[tuple[Quotient, int]]) -> Quotient:
        """The product of these quotients, each to its power."""
        coefficient: Rational = 1
        powers: dict[Factor, int] = {}
        for quotient, outer in factors:
            if quotient.coefficient != 1:
                coefficient *= (
                    quotient.coefficient if outer > 0 else Fraction(quotient.coefficient)
                ) ** outer
            self.spend(100 * len(quotient.powers))
            for factor, inner in quotient.powers.items():
                if factor.parts is None and inner * outer < 0 and factor.terms <= _MOST_TERMS_TO_FACTOR:
                    self.split(factor)
                powers[factor] = powers.get(factor, 0) + inner * outer
        if not coefficient:
            return Quotient(self, 0, {})
        powers = self._refined(powers)
        for factor in [factor for factor, power in powers.items() if power == 1 and factor.parts is None]:
            poly, value = self._divided(factor.poly, factor.value, powers)
            if poly is not factor.poly:
                for part, power in [(factor, -1), *self.quotient(poly, value).powers.items()]:
                    powers[part] = powers.get(part, 0) + power
                powers = self._refined(powers)
        return Quotient(self, coefficient, powers)

    def _divided(self, poly: Any, value: int, powers: dict[Factor, int]) -> tuple[Any, int]:
        """`poly` over those denominators in `powers` that divide it. They are taken out of `powers`."""
        for factor in powers:
            while powers[factor] < 0 and factor.terms > 1 and factor.value and not value % factor.value:
                self.spend(len(poly) * min(factor.terms, 50) * _weight(poly))
                try:
                    poly, value = poly / factor.poly, value // factor.value
                except DomainError:
                    break
                powers[factor] += 1
        return poly, value

    def add(self, terms: Sequence[tuple[Rational, dict[Factor, int]]]) -> Quotient:
        """The sum of terms, each a coefficient and the powers of its factors."""
        terms = [(weight, self._refined(powers)) for weight, powers in terms if weight]
        if len(terms) < 2:
            return Quotient(self, *terms[0]) if terms else Quotient(self, 0, {})
        common = self._common(terms)
        scale = math.lcm(*[weight.denominator for weight, _ in terms])
        rests = [(int(weight * scale), _without(powers, common)) for weight, powers in terms]
        poly, value = self._total(rests)
        if poly.is_zero():
            return Quotient(self, 0, {})
        result = self.quotient(*self._divided(poly, value, common))
        for factor, power in result.powers.items():
            common[factor] = common.get(factor, 0) + power
        coefficient = result.coefficient if scale == 1 else Fraction(result.coefficient, scale)
        return Quotient(self, coefficient, self._refined(common))

    def _common(self, terms: Sequence[tuple[Any, dict[Factor, int]]]) -> dict[Factor, int]:
        """The lowest power of each factor over all the terms."""
        common = dict(terms[0][1])
        for _, powers in terms[1:]:
            common = {f: low for f, power in common.items() if (low := min(power, powers.get(f, 0)))}
            for factor, power in powers.items():
                if power < common.get(factor, 0):
                    common[factor] = power
        return common

    def _total(self, terms: list[tuple[int, dict[Factor, int]]]) -> tuple[Any, int]:
        """A sum of products, multiplied out. Halving it lets each half multiply its shared factors once."""
        if len(terms) == 1:
            poly, value = self.expand(terms[0][1])
            weight = terms[0][0]
            return (poly, value) if weight == 1 else (poly * weight, value * weight)
        if len(terms) > 2:
            terms = _by_likeness(terms)
        total, value = None, 0
        for half in (terms[: len(terms) // 2], terms[len(terms) // 2 :]):
            shared = self._common(half) if len(half) > 1 else {}
            part = self._total(
                [(weight, _without(powers, shared)) for weight, powers in half] if shared else half
            )
            part = self.expand(shared, part) if shared else part
            total, value = part[0] if total is None else total + part[0], value + part[1]
        return total, value

    def expand(self, powers: dict[Factor, int], onto: tuple[Any, int] | None = None) -> tuple[Any, int]:
        """A product multiplied out, and its value at the test point."""
        poly, value = onto or (None, 1)
        for factor in sorted(powers, key=_TERMS):
            power = powers[factor]
            value *= factor.value**power
            for part in [factor.poly**power] if factor.terms == 1 and power > 1 else [factor.poly] * power:
                poly = part if poly is None else self.times(poly, part)
        return self.one if poly is None else poly, value

    def times(self, left: Any, right: Any) -> Any:
        """The product of two polynomials, if the budget and the limits on terms allow it."""
        pairs = len(left) * len(right)
        if pairs <= _FEW_PAIRS and pairs <= self.most_terms:
            self.spend(11 * pairs + _COST_OF_A_CALL)
            return left * right
        if pairs > _MOST_AT_ONCE:
            dense = math.prod(int(a + b) + 1 for a, b in zip(left.degrees(), right.degrees()))
            if dense > _MOST_AT_ONCE:
                raise self._too_large()
        self.spend(pairs * _weight(left, right))
        result = left * right
        self.spend(10 * len(result) * _weight(result))
        if len(result) > self.most_terms:
            raise self._too_large()
        return result

    def quotient(self, poly: Any, value: int | None = None) -> Quotient:
        """A polynomial with its content and its monomial factor taken out."""
        if poly.is_zero():
            return Quotient(self, 0, {})
        value = int(poly(*self.point)) if value is None else value
        shared = poly.term_content()
        if poly.leading_coefficient() < 0:
            shared = -shared
        powers: dict[Factor, int] = {}
        content = 1
        if not shared.is_one():
            content = int(shared.leading_coefficient())
            powers = {factor: int(power) for factor, power in zip(self.variables, shared.degrees()) if power}
            poly, value = (
                poly / shared,
                value // (content * math.prod(f.value**p for f, p in powers.items())),
            )
        if not poly.is_one():
            factor = self._factors.get(value)
            if factor is None or factor.poly != poly:
                factor = self._factors[value] = Factor(poly, value)
            powers[factor] = 1
        return Quotient(self, content, powers)

    def split(self, factor: Factor) -> dict[Factor, int]:
        """The irreducible factors."""
        if factor.parts is None:
            self.spend(factor.terms * 2000)
            found = irreducible_factors(factor.poly)
            if len(found) == 1 and found[0][1] == 1:
                factor.parts = {factor: 1}
            else:
                factor.parts = {part: int(n) for poly, n in found for part in self.quotient(poly).powers}
                for part in factor.parts:
                    part.parts = {part: 1}
                self._composite.add(factor)
        return factor.parts

    def _refined(self, powers: dict[Factor, int]) -> dict[Factor, int]:
        """Without powers of 0, and with the parts of each factor that has been split. It may be `powers` itself."""
        if self._composite.isdisjoint(powers) and all(powers.values()):
            return powers
        refined: dict[Factor, int] = {}
        for factor, power in powers.items():
            for part, multiplicity in (factor.parts or {factor: 1}).items():
                refined[part] = refined.get(part, 0) + power * multiplicity
        return {factor: power for factor, power in refined.items() if power}

    def factored(self, quotient: Quotient) -> Quotient:
        """`quotient` with every factor irreducible."""
        for factor in quotient.powers:
            self.split(factor)
        return Quotient(self, quotient.coefficient, self._refined(quotient.powers))

    def lowest_terms(self, quotient: Quotient) -> Quotient:
        """`quotient` with no factor shared between its two sides."""
        powers = dict(self._refined(quotient.powers))
        coprime: set[tuple[Factor, Factor]] = set()
        while True:
            above, below = (
                [f for f, p in powers.items() if p * side > 0 and f.terms > 1] for side in (1, -1)
            )
            for pair in ((top, bottom) for top in above for bottom in below if (top, bottom) not in coprime):
                self.spend(20 * (len(pair[0].poly) + len(pair[1].poly)))
                shared = self.one if _are_plainly_coprime(*pair) else pair[0].poly.gcd(pair[1].poly)
                if not shared.is_one():
                    break
                coprime.add(pair)
            else:
                return Quotient(self, quotient.coefficient, powers)
            for factor, power in [(factor, powers.pop(factor)) for factor in pair]:
                for poly in (shared, factor.poly / shared):
                    for part in self.quotient(poly).powers:
                        powers[part] = powers.get(part, 0) + power
            powers = self._refined(powers)

    @in_bulk()
    def expression(self, poly: Any) -> Expr:
        """A polynomial as a sum of monomials."""
        terms = progress.track(poly.terms(), "Writing out", len(poly))
        if not all(type(atom) in (Symbol, Call) for atom in self.atoms):
            rows = (([p for p in zip(self.atoms, map(int, powers)) if p[1]], w) for powers, w in terms)
            return linear((product(factors, flat=True), int(weight)) for factors, weight in rows)
        order = sorted(range(len(self.atoms)), key=lambda i: self.atoms[i].digest)
        atoms, monomials = [self.atoms[i] for i in order], []
        for powers, weight in terms:
            exponents = [powers[i] for i in order]
            node = monomial(tuple(compress(atoms, exponents)), tuple(map(int, filter(None, exponents))))
            monomials.append((node, int(weight)))
        return linear(monomials)


def _is_mostly_negative(factor: Factor) -> bool:
    return 2 * sum(weight < 0 for weight in factor.poly.coeffs()) > factor.terms


def _are_plainly_coprime(top: Factor, bottom: Factor) -> bool:
    """An irreducible factor shares a part with another only by dividing it, and then its value divides too."""
    if top.parts and bottom.parts:
        return True
    irreducible, other = (top, bottom) if top.parts else (bottom, top)
    return bool(irreducible.parts and irreducible.value and other.value % irreducible.value)


def _weight(*polys: Any) -> int:
    """How many times dearer a product of terms is once the coefficients pass a machine word."""
    words = [poly.coefficient(len(poly) // 2).bit_length() // 62 for poly in polys if len(poly)]
    return 3 + math.prod(count + 1 for count in words) if any(words) else 1


def _without(powers: dict[Factor, int], common: dict[Factor, int]) -> dict[Factor, int]:
    rest = dict(powers)
    for factor, power in common.items():
        if left := rest.pop(factor, 0) - power:
            rest[factor] = left
    return rest


def _by_likeness(terms: list[tuple[int, dict[Factor, int]]]) -> list[tuple[int, dict[Factor, int]]]:
    """The terms sorted so that neighbours share their largest factors."""
    factors = dict.fromkeys(factor for _, powers in terms for factor in powers if factor.terms > 1)
    largest = sorted(factors, key=lambda factor: -factor.terms)[:64]
    return (
        sorted(terms, key=lambda term: [term[1].get(factor, 0) for factor in largest]) if largest else terms
    )


def atoms_of(*roots: Expr, keep: Callable[[Expr], bool] | None = None) -> list[Expr]:
    """The unknowns of these rational functions: symbols, calls, and the nodes that `keep` holds whole."""
    found = [
        node
        for node in postorder(*roots)
        if type(node) is Symbol
        or (type(node) is Call and not node.function.transparent)
        or (keep and keep(node))
    ]
    if not any(node.args for node in found):
        return found
    whole = set(found)
    return [node for node in postorder(*roots, leaves=whole) if node in whole]


def cancel(root: Expr, work: int = MOST_WORK, terms: int = MOST_TERMS) -> Quotient:
    """`root` as one fraction in lowest terms.

    Parameters
    ----------
    root : Expr
        Its symbols and calls are the unknowns.
    work, terms : int, optional
        The budget: products of two terms in all, and terms in one polynomial. `TooLarge` is raised past it.

    Returns
    -------
    Quotient
        Its `expression` method gives nodes again.
    """
    ring = Ring(atoms_of(root), work, terms)
    return ring.lowest_terms(ring.convert(root))
