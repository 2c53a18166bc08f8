"""The order in which terms and factors are written. It depends on the mathematics, and not on the style."""

import copy
from collections.abc import Container, Mapping
from typing import Any, NamedTuple, Self

from symrel.algebra.expression import (
    Call,
    Expr,
    Function,
    Product,
    Rational,
    Sum,
    Symbol,
    number,
    scaled,
    symbol,
)
from symrel.algebra.names import GREEK, natural_order, split_name
from symrel.algebra.traversal import monomials, names_in
from symrel.printing.names import LAMBDAS

MOST_NAMES = 24  # in a sort key, which would otherwise be as long as the term's whole tree
_COEFFICIENTS = frozenset("cpqw")  # the letters that papers use for probabilities


class Rank(NamedTuple):
    """What decides a term's place in a sum, most important first."""

    late: float  # exponentials go by their rates
    falling: int  # minus the power of the printer's variable
    nested: bool
    degree: int
    names: tuple[Any, ...]


class ReadingOrder:
    """The part of a `Printer` that sorts. Polynomials in `variable` go by falling powers."""

    variable = "s"
    style = "plain"
    _in_exponent = False

    def __init__(
        self, spelling: Mapping[str, str] | None = None, looks: Mapping[str, Function] | None = None
    ) -> None:
        self.spelling, self.looks = spelling or {}, looks or {}
        self._ranks: dict[Expr, Rank] = {}
        self._places: dict[Expr, tuple[int, Rank]] = {}  # of factors, where no variable stands beside them

    def terms(self, node: Expr) -> list[tuple[Rational, Expr]]:
        """The terms of `node` in reading order: simple ones first, and a positive one in front."""
        if type(node) is not Sum:
            return [scaled(node)]
        terms = []
        for weight, term in zip(node.weights, node.args):
            if type(term) is Sum:
                coefficient, term = scaled(term)
                weight *= coefficient
            terms.append((weight, term))
        if len(terms) > 1:
            terms.sort(key=lambda term: self.rank(term[1]))
        if node.constant:
            last = node.constant < 0 or self.rank(terms[0][1]).falling
            terms.insert(len(terms) if last else 0, (node.constant, number(1)))
        if terms[0][0] > 0:
            return terms
        first = next((i for i, (weight, _) in enumerate(terms) if weight > 0), 0)
        return [terms[first], *terms[:first], *terms[first + 1 :]]

    def factors(self, node: Expr) -> tuple[list[tuple[Expr, int]], list[tuple[Expr, int]]]:
        """The factors above and below the line, with inner products opened."""
        if type(node) is not Product:
            return [(node, 1)], []
        if node.powers == (1, 1):  # the commonest term of a large formula is two names
            left, right = node.args
            if type(left) is Symbol is type(right):
                first, second = (left, 1), (right, 1)
                return [first, second] if self._place(first) < self._place(second) else [second, first], []
        above: dict[Expr, int] = {}
        below: dict[Expr, int] = {}
        pending = list(zip(node.args, node.powers))
        while pending:
            base, power = pending.pop()
            if type(base) is Product and abs(power) == 1:
                pending += [(inner, power * exponent) for inner, exponent in zip(base.args, base.powers)]
            else:
                side = above if power > 0 else below
                side[base] = side.get(base, 0) + abs(power)
        return self._in_order(above, above), self._in_order(below, above)

    def _in_order(self, side: dict[Expr, int], above: Container[Expr]) -> list[tuple[Expr, int]]:
        factors = list(side.items())
        if len(factors) < 2:
            return factors
        if Sum in map(type, side) and not self._in_exponent and symbol(self.variable) in above:
            factors.sort(key=lambda factor: (self.factor_group(factor[0], True), self.rank(factor[0])))
        else:
            factors.sort(key=self._place)
        return factors

    def _place(self, factor: tuple[Expr, int]) -> tuple[int, Rank]:
        base = factor[0]
        place = self._places.get(base)
        if place is None:
            place = self._places[base] = self.factor_group(base), self.rank(base)
        return place

    def factor_group(self, base: Expr, beside_variable: bool = False) -> int:
        """Factors go in the order: constants and chances, parameters and steps, the variable, brackets, exponentials.

        In an exponent, rates come before times, as in (λ + μ) T. Rates are taken to be the Greek letters.
        Typeset, a time T goes with t everywhere, as in λT/2.
        """
        if type(base) is Call:
            base = _stood_for(base)
        if type(base) is Symbol:
            name = base.name
            if self._in_exponent:
                stem = split_name(name)[0]
                return 3 if stem in ("t", "T", "tau") else int(stem not in GREEK and stem not in LAMBDAS)
            if name in self.spelling and self._is_coefficient(base):
                return -1
            return 1 if name in ("t", self.variable) or (name == "T" and self.style != "plain") else 0
        if self._is_coefficient(base):
            return -1
        if type(base) is Sum and beside_variable and not self._varies(base):
            return 0  # a coefficient, as in (λ + μ) s
        if type(base) is not Call:
            return 2
        if base.function.name in ("power", "KroneckerDelta") and "t" in names_in(base):
            return 3
        return {"constant": -1, "exp": 3, "cos": 4, "sin": 4, "unknown": 5}.get(base.function.name, 2)

    def _is_coefficient(self, node: Expr) -> bool:
        """Whether it is like p or 1 - c. A wrong guess only changes the order of factors."""
        if type(node) is Sum:
            return bool(node.constant) and all(
                type(a) is Symbol and self._is_coefficient(a) for a in node.args
            )
        if type(node) is not Symbol or node.name not in self.spelling or node.name in self.looks:
            return False
        return split_name(node.name)[0] in _COEFFICIENTS

    def _varies(self, node: Expr) -> bool:
        """Whether `node` may hold the variable. A long one is not searched."""
        return node.size > MOST_NAMES or self.variable in names_in(node)

    def rank(self, node: Expr) -> Rank:
        """A sort key that depends on the mathematics alone."""
        rank = self._ranks.get(node)
        if rank is None:
            rank = self._ranks[node] = self._rank(_stood_for(node) if type(node) is Call else node)
        return rank

    def _rank(self, node: Expr) -> Rank:
        if type(node) is Symbol:
            is_step = node.name in self.looks or node.name not in self.spelling
            return Rank(0, -(node.name == self.variable), False, 1, ((is_step, natural_order(node.name)),))
        if (
            type(node) is Product
            and node.size == len(node.args) <= MOST_NAMES
            and (rank := self._of_symbols(node))
        ):
            return rank
        if monomials(node):
            return Rank(0, 0, True, MOST_NAMES + len(node.args), ())
        inner = [self.rank(arg) for arg in node.args]
        late = max([rank.late for rank in inner], default=0)
        if type(node) is Call:
            late = max(late, node.function.rank(node.args))
        if type(node) is not Product:
            names = sorted([name for rank in inner for name in rank.names])[:MOST_NAMES]
            if type(node) is Call and node.function.name == "sigma":
                names *= 2  # it comes after a single term of its kind
            is_root = type(node) is Call and node.function.name == "sqrt"  # last, as in b ± √Δ
            return Rank(late, 0, bool(node.args), MOST_NAMES if is_root else len(names), tuple(names))
        pairs = list(zip(inner, node.powers))
        if all(type(arg) is Sum and arg.constant == 1 for arg in node.args) and node.powers == (1,) * len(
            pairs
        ):
            return Rank(late, 0, False, 0, ())  # multiplied out, it starts with 1
        if rest := [
            (r, p)
            for (r, p), arg in zip(pairs, node.args)
            if not (p > 0 and arg.args and self._is_coefficient(arg))
        ]:
            pairs = rest
        # A term goes by the symbols that it starts with, and only then by its brackets and its denominator.
        placed = sorted(
            [
                ((power < 0, rank.nested), name)
                for rank, power in pairs
                for name in rank.names * min(abs(power), MOST_NAMES)
            ]
        )
        names = [name for _, name in placed]
        falling = sum([rank.falling * power for rank, power in pairs if power > 0])
        return Rank(
            late, falling, any(rank.nested for rank, _ in pairs), len(names), tuple(names[:MOST_NAMES])
        )

    def _of_symbols(self, node: Product) -> Rank | None:
        """The same for a plain product of symbols, as most terms of a large formula are, in a third of the time."""
        names: list[Any] = []
        falling = 0
        for base, power in zip(node.args, node.powers):
            if power != 1 or type(base) is not Symbol:
                return None
            rank = self._ranks.get(base) or self.rank(base)
            names += rank.names
            falling += rank.falling
        names.sort()
        return Rank(0, falling, False, len(names), tuple(names))

    def in_variable(self, variable: str) -> Self:
        """A printer like this one, which writes polynomials in falling powers of `variable`."""
        other = copy.copy(self)
        other.variable, other._ranks, other._places = variable, {}, {}
        return other

    def with_looks(self, looks: Mapping[str, Function]) -> Self:
        """A printer like this one, which knows these steps."""
        other = copy.copy(self)
        other.looks, other._ranks, other._places = looks, {}, {}
        return other

    def in_exponent(self) -> Self:
        """A printer like this one, for the argument of an exponential."""
        other = copy.copy(self)
        other._in_exponent, other._places = True, {}
        return other


def _stood_for(node: Expr) -> Expr:
    """A call whose function is `like` some node, as Kᵢ is like K₁, goes where that node would."""
    return getattr(node.function, "like", node) if type(node) is Call else node
