"""A cancelled fraction as text, straight from FLINT's terms. It can have a million, so none becomes a node.

>>> from symrel.algebra.fractions.rational import cancel
>>> from symrel.parsing.parser import parse
>>> fraction_text(cancel(parse("1/(1 + 2 lambda/mu + 2 lambda^2/mu^2)")), Printer())
'mu^2/(2*lambda^2 + 2*lambda*mu + mu^2)'
"""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from flint import fmpz_mpoly_ctx

from symrel import progress
from symrel.algebra.expression import Expr, Symbol, call, number, product
from symrel.algebra.fractions.rational import Quotient
from symrel.printing.habits import as_written
from symrel.printing.numbers import whole_text
from symrel.printing.ordering import MOST_NAMES
from symrel.printing.text import SUM, Printer, Readable

_KEYS = fmpz_mpoly_ctx.get(("order", "powers"), "lex")
_LONG = 16  # terms, from which `ReadingOrder` places a polynomial by its length alone


def is_in_symbols(fraction: Quotient) -> bool:
    """Whether its unknowns are all symbols. It then has no steps, and `fraction_text` can write it."""
    return all(type(atom) is Symbol for atom in fraction.ring.atoms)


def fraction_text(fraction: Quotient, printer: Printer) -> str:
    """The text that `printer` gives for `fraction.expression()`.

    Parameters
    ----------
    fraction : Quotient
        Its unknowns are all symbols.
    printer : Printer
        In any style. Only text on one line, with a denominator, is written the quick way.

    Returns
    -------
    str
    """
    ring, (coefficient, factors) = fraction.ring, fraction.signed()
    symbols = dict(zip(ring.variables, ring.atoms))
    above = {
        getattr(symbols.get(factor), "name", "") for factor, power in fraction.powers.items() if power > 0
    }
    if printer.style == "latex" or printer.variable in above or all(power > 0 for _, power in factors):
        return printer.show(as_written(fraction.expression()))
    writer = _PolynomialWriter(ring.atoms, printer)
    nodes: list[tuple[Expr, int]] = [(number(coefficient), 1)]
    brackets = []
    for factor, (poly, power) in zip(fraction.powers, factors):
        if factor in symbols:
            nodes.append((symbols[factor], power))
        elif _has_constant(poly) and poly.total_degree() == 1:  # 1 - c has a place of its own
            nodes.append((ring.expression(poly), power))
        else:
            brackets.append((poly, power))
    if len({power > 0 for _, power in brackets}) < len(brackets):
        brackets.sort(key=lambda bracket: writer.place(bracket[0]))
    for place, (poly, power) in enumerate(brackets, 1):
        nodes.append((call(_Bracket(place, writer.text(poly))), power))
    return printer.show(product(nodes, flat=True))


def _has_constant(poly: Any) -> bool:
    return not any(poly.monomial(len(poly) - 1))


@dataclass(frozen=True)
class _Bracket(Readable):
    """A sum that is already text, and its place among the others."""

    place: int
    text: str
    name = "bracket"

    def key(self) -> str:
        return str(self.place)

    def rank(self, args: Sequence[Expr]) -> float:
        return self.place

    def show(self, printer: Printer, args: Sequence[Expr]) -> tuple[str, int]:
        return self.text, SUM


class _PolynomialWriter:
    """Writes polynomials in `atoms`, with terms and factors in the order of `ReadingOrder`."""

    def __init__(self, atoms: Sequence[Expr], printer: Printer) -> None:
        self.printer = printer
        self.ranks = [printer.rank(atom) for atom in atoms]
        self.by_name = sorted(range(len(atoms)), key=lambda i: self.ranks[i].names)
        self.in_term = sorted(
            range(len(atoms)), key=lambda i: (printer.factor_group(atoms[i]), self.ranks[i])
        )
        self.atoms = atoms

    def place(self, poly: Any) -> tuple[int, list[Any]]:
        """A sort key for brackets: short ones first, and then by their names."""
        if (terms := len(poly) - _has_constant(poly)) >= _LONG:
            return MOST_NAMES + terms, []
        counts = [min(int(sum(powers)), MOST_NAMES) for powers in zip(*poly.monoms())]
        names = [name for i in self.by_name for name in self.ranks[i].names * counts[i]][:MOST_NAMES]
        return len(names), names

    def text(self, poly: Any) -> str:
        """Terms go by falling powers of the printer's variable, then by rising degree, then by their names.

        Kronecker's substitution leaves each term two exponents. The first is its sort key, so FLINT does the
        sorting. The second has the power of each symbol in a field of bits.
        """
        degrees = poly.degrees()
        bits = int(max(degrees)).bit_length()
        present = [i for i in reversed(self.in_term) if degrees[i]]
        shifts = {i: bits * place for place, i in enumerate(present)}
        width = bits * len(present)
        order, powers = _KEYS.gens()
        images = [powers] * len(degrees)
        for place, i in enumerate(i for i in reversed(self.by_name) if degrees[i]):
            images[i] = order ** ((1 << width) - (1 << bits * place)) * powers ** (1 << shifts[i])
        packed = poly.compose(*images, ctx=_KEYS)
        terms = list(zip(map(int, map(itemgetter(1), packed.monoms())), map(int, packed.coeffs())))
        constant = terms.pop() if not terms[-1][0] else None
        terms.reverse()
        falling = sum(((1 << bits) - 1) << shifts[i] for i in present if self.ranks[i].falling)
        if falling:
            terms.sort(key=lambda term: -(term[0] & falling))
        if constant:
            terms.insert(len(terms) if constant[1] < 0 or falling else 0, constant)
        terms.insert(0, terms.pop(next((i for i, term in enumerate(terms) if term[1] > 0), 0)))

        monomials = _Monomials([self.printer.show(self.atoms[i]) for i in present], bits, self.printer)
        last = (1 << bits * (len(present) // 2)) - 1  # halves of monomials recur, where whole ones never do
        first, gap = (1 << width) - 1 - last, len(monomials.gap)
        starts = {
            w: (" + " if w > 0 else " - ") + whole_text(abs(w)) for w in {weight for _, weight in terms}
        }
        joins = _Joins(self.printer)
        parts: list[str] = []
        for key, weight in progress.track(terms, "Writing out", len(terms)):
            text = (monomials[key & first] + monomials[key & last])[gap:]
            if weight in (1, -1):
                parts += (starts[weight][:3], text or "1")
            else:
                parts += (starts[weight], joins[text[:2]], text)
        parts[0] = parts[0][:3].strip(" +") + parts[0][3:]
        return "".join(parts)


class _Joins(dict[str, str]):
    """What stands between a coefficient and a product of symbols, by the first two letters of that."""

    def __init__(self, printer: Printer) -> None:
        super().__init__({"": ""})
        self.printer = printer

    def __missing__(self, start: str) -> str:
        join = self[start] = self.printer.times(("2", start))[1 : -len(start)]
        return join


class _Monomials(dict[int, str]):
    """The text of each product of powers, which have `bits` each. Every factor has `gap` in front of it."""

    def __init__(self, labels: list[str], bits: int, printer: Printer) -> None:
        super().__init__({0: ""})
        self.labels, self.bits, self.printer = labels, bits, printer
        self.gap = printer.times(("a", "b"))[1:-1]

    def __missing__(self, powers: int) -> str:
        text, rest = "", powers
        while rest not in self:
            place = (rest.bit_length() - 1) // self.bits
            power = rest >> place * self.bits
            factor = power << place * self.bits
            if factor not in self:
                label = self.labels[place]
                self[factor] = self.gap + (label if power == 1 else self.printer.raised(label, number(power)))
            text, rest = text + self[factor], rest - factor
        text = self[powers] = text + self[rest]
        return text
