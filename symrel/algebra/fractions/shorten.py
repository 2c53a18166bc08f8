"""The shortest of several ways to write a small formula.

No rewriting brings in a subtraction, or a divisor that could be zero where the fraction is finite.

>>> from symrel.parsing.parser import parse
>>> shorten(parse("1/(1 + lambda/mu)"))
mu/(lambda + mu)
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

from symrel.algebra.expression import (
    ONE,
    Call,
    Expr,
    Product,
    Sum,
    Symbol,
    add,
    linear,
    number,
    product,
)
from symrel.algebra.fractions.horner import nest
from symrel.algebra.fractions.rational import Factor, Quotient, Ring, atoms_of, cancel
from symrel.algebra.traversal import (
    is_bracket,
    is_longer,
    is_ratio,
    node_operations,
    operations,
    postorder,
    rewrite,
    subtracts,
)
from symrel.errors import TooLarge

_MOST_OPERATIONS = 400  # a longer formula is read in steps, and no rewriting would make it short
_WORK = 6_000_000  # for each try: 1% of what a whole fraction may take, since this is only for looks
_MOST_TERMS = 150  # in a cancelled fraction. One with more is seldom shorter than what it came from
_MOST_TERMS_EXPANDED = 16  # about two printed lines. A longer polynomial is only offered nested


@lru_cache(maxsize=16)  # a solver may have asked for the same, to weigh it against a form for reading
def shorten(root: Expr) -> Expr:
    """The shortest way found to write `root`, which is `root` itself if it is large."""
    if is_longer(root, _MOST_OPERATIONS):
        return root
    nodes = postorder(root)
    size = sum(map(node_operations, nodes))
    if not size:
        return root
    if any(map(is_complement, nodes)):
        root = rewrite(root, without_complements)
        nodes = postorder(root)
    candidates: list[Expr] = []
    views: list[Callable[[Expr], bool]] = [_is_given]
    if any(map(is_ratio, nodes)):
        views.append(lambda node: _is_given(node) or is_ratio(node))
    if any(map(is_complement, nodes)):
        views.append(lambda node: type(node) is Call)
    for keep in views:
        with suppress(TooLarge):
            ring = Ring(atoms_of(root, keep=keep), _WORK, 4 * _MOST_TERMS)
            quotient = ring.convert(root)
            signed = any(subtracts(node) and not is_complement(node) for node in nodes)
            if quotient.terms() <= min(_MOST_TERMS, 6 * size):
                candidates += _ways(ring.lowest_terms(quotient), signed)
    return min([*candidates, root], key=_length)


def _length(root: Expr) -> float:
    """Operations, and a little more for each bracket, inner fraction, and part that needs a name."""
    nodes = postorder(root)
    uses = [arg for node in nodes for arg in node.args if arg.args and not is_ratio(arg)]
    brackets = sum(is_bracket(node) for node in nodes)
    storeys = sum(type(node) is Product and min(node.powers) < 0 and not is_ratio(node) for node in nodes)
    return sum(map(node_operations, nodes)) + 1.3 * brackets + 0.8 * storeys + len(uses) - len(set(uses))


def is_complement(node: Expr) -> bool:
    """Whether `node` is like 1 - c."""
    return (
        subtracts(node) and bool(getattr(node, "constant", 0)) and all(type(a) is Symbol for a in node.args)
    )


def without_complements(node: Expr) -> Expr:
    """A small sum multiplied out, if its complements then cancel, as in cλ + (1 - c)λ."""
    if type(node) is Sum and 2 < node.size <= 12 and any(map(is_complement, postorder(node))):
        with suppress(TooLarge):
            expanded = cancel(node, _WORK).expression()
            if operations(expanded) < operations(node) and not any(map(subtracts, postorder(expanded))):
                return expanded
    return node


def with_sums_turned(node: Expr, is_backwards: Callable[[Sum], bool]) -> Expr:
    """A product in which each sum that `is_backwards` is negated, with the sign put in front."""
    if type(node) is not Product:
        return node
    factors: list[tuple[Expr, int]] = []
    for base, power in zip(node.args, node.powers):
        if type(base) is Sum and is_backwards(base):
            factors += [(-ONE, power), (linear([(base, -1)], flat=True), power)]
        else:
            factors.append((base, power))
    return product(factors)


def _is_given(node: Expr) -> bool:
    return type(node) is Call or is_complement(node)


def _is_positive(poly: Any) -> bool:
    return min(poly.coeffs()) > 0


def _factored(quotient: Quotient, signed: bool) -> Quotient | None:
    """`quotient` in factors, without negative terms unless it is `signed`."""
    for candidate in (quotient.ring.factored(quotient), quotient):
        if signed or all(_is_positive(factor.poly) for factor in candidate.powers):
            return candidate
    return None


def nested(ring: Ring, poly: Any) -> Expr:
    """A polynomial by Horner's rule."""
    terms = {
        tuple((i, int(p)) for i, p in enumerate(powers) if p): int(weight) for powers, weight in poly.terms()
    }
    return nest(terms, ring.atoms)


def _ways(whole: Quotient, signed: bool) -> Iterator[Expr]:
    quotient = _factored(whole, signed)
    if quotient is None:
        return
    ring = quotient.ring
    if quotient.terms() <= _MOST_TERMS_EXPANDED:
        yield quotient.expression()
    yield quotient.expression(partial(nested, ring))
    yield quotient.expression(partial(_grouped, ring))
    above = {factor: power for factor, power in quotient.powers.items() if power > 0}
    below = {factor: -power for factor, power in quotient.powers.items() if power < 0}
    if not above or not below or not all(_is_positive(factor.poly) for factor in quotient.powers):
        return
    with suppress(TooLarge):
        coefficient = number(quotient.coefficient)
        for order in (1, -1):
            if len(below) > 1 or order == 1:
                yield coefficient * _apart(ring, quotient.expanded(1), below, order)
            if all(not any(factor.poly.monoms()[-1]) for factor in above):  # each has a constant term
                yield coefficient / _apart(ring, quotient.expanded(-1), above, order)


def _grouped(ring: Ring, poly: Any) -> Expr:
    """A polynomial as `divisor · quotient + remainder`, if a cofactor of one atom divides much of it."""
    best = nested(ring, poly)
    if 4 <= len(poly) <= 60 and _is_positive(poly):
        used = [variable.poly for variable, degree in zip(ring.variables, poly.degrees()) if degree]
        for variable in used[:8]:
            cofactor = poly // variable
            for divisor in ring.quotient(cofactor).powers:
                times, rest = _weak_division(poly, divisor.poly)
                if len(divisor.poly) > 1 and len(times) > 1:
                    way = nested(ring, divisor.poly) * nested(ring, times) + nested(ring, rest)
                    best = min(best, way, key=operations)
    return best


def _apart(ring: Ring, poly: Any, below: dict[Factor, int], order: int) -> Expr:
    """`poly` over the factors `below`, as a sum of simpler fractions with positive terms."""
    parts = []
    singles = [{factor: 1} for factor in below] if len(below) > 1 else []
    for kept in [{}, *singles[:12], below]:
        divisor = ring.expand({factor: power - kept.get(factor, 0) for factor, power in below.items()})[0]
        times, poly = _weak_division(poly, divisor, order)
        if not times.is_zero():
            part = ring.multiply([(ring.quotient(times), 1), (Quotient(ring, 1, kept), -1)])
            part = (_factored(part, False) or part) if kept else part
            parts.append(part.expression(partial(nested, ring)))
    return add(parts)


def _weak_division(poly: Any, divisor: Any, order: int = 1) -> tuple[Any, Any]:
    """A quotient and a remainder, neither with a negative term. An `order` of -1 takes low terms first."""
    left, taken = poly.to_dict(), {}
    terms = list(divisor.terms())
    for monomial in poly.monoms()[::order]:
        shift = tuple([a - b for a, b in zip(monomial, terms[0][0])])
        if left[monomial] and min(shift) >= 0:
            hit = [(tuple([a + b for a, b in zip(shift, powers)]), weight) for powers, weight in terms]
            if times := min(left.get(powers, 0) // weight for powers, weight in hit):
                taken[shift] = times
                for powers, weight in hit:
                    left[powers] -= times * weight
    return poly.context().from_dict(taken), poly.context().from_dict({m: w for m, w in left.items() if w})
