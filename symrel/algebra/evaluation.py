"""The value of an expression: in any arithmetic, as a certified ball, or as a fingerprint."""

import hashlib
from collections.abc import Callable, Mapping
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

from flint import acb, arb, ctx, fmpq, nmod

from symrel.algebra.expression import Call, Expr, Number, Product, Rational, Sum, Symbol
from symrel.algebra.traversal import postorder
from symrel.errors import SymrelError

PRIME = (1 << 62) - 57  # the largest below 2^62, so that its residues fit a machine word
# Bits, tried in turn. Each costs many times the last, so the failures cost little.
PRECISIONS = (128, 384, 1536, 8192)


def fold(
    root: Expr,
    rational: Callable[[Rational], Any],
    leaf: Callable[[Any, list[Any]], Any],
    known: dict[Expr, Any] | None = None,
) -> Any:
    """Evaluate with the operators of another type, each shared node once.

    Parameters
    ----------
    root : Expr
        What to evaluate.
    rational : callable
        Turns an exact number into that type.
    leaf : callable
        `leaf(node, arguments)` gives the value of a symbol or a call.
    known : dict, optional
        Values already found, by node. It gains the new ones.

    Returns
    -------
    object
        The value of `root`.

    Examples
    --------
    >>> from symrel.algebra.expression import symbol
    >>> fold(1 / (1 + symbol("x")), float, lambda node, arguments: 3.0)
    0.25
    """
    value = {} if known is None else known
    if root in value:
        return value[root]
    for node in postorder(root, leaves=value) if root.args else [root]:
        if node in value:
            continue
        if type(node) is Sum:
            total = rational(node.constant) if node.constant else None
            for arg, weight in zip(node.args, node.weights):
                term = value[arg] if weight == 1 else rational(weight) * value[arg]
                total = term if total is None else total + term
        elif type(node) is Product:
            total = None
            for arg, power in zip(node.args, node.powers):
                factor = value[arg] if power == 1 else value[arg] ** power
                total = factor if total is None else total * factor
        elif type(node) is Number:
            total = rational(node.value)
        else:
            total = leaf(node, [value[arg] for arg in node.args])
        value[node] = total
    return value[root]


def to_fmpq(value: Rational) -> Any:
    """An exact number as FLINT holds it."""
    return fmpq(value.numerator, value.denominator)


def from_fmpq(value: Any) -> Fraction:
    """An exact number of FLINT's as Python holds it."""
    return Fraction(int(value.p), int(value.q))


def ball(root: Expr, values: Mapping[str, Expr] | None = None, known: dict[Expr, Any] | None = None) -> Any:
    """A FLINT ball, at the working precision, that holds the value. `values` are constants for symbols."""

    def leaf(node: Symbol | Call, args: list[Any]) -> Any:
        if isinstance(node, Call):
            return node.function.ball(*args)
        if not values or node.name not in values:
            raise SymrelError(f"{node.name} has no value.")
        return ball(values[node.name])

    return fold(root, lambda value: arb(to_fmpq(value)), leaf, known)


def real_part(value: Any) -> Any:
    """The real ball in `value`, or NaN if it cannot be real."""
    if isinstance(value, acb):
        return value.real if value.imag.contains(0) else arb.nan()
    return value


def certify(compute: Callable[[], Any], bits: int = 64) -> Any:
    """Run `compute` at rising precision until its ball is good to `bits`, and give the last ball.

    A ball that still holds zero at the highest precision, and is narrower than 1e-1200, is taken as zero.
    """
    for precision in PRECISIONS:
        with ctx.workprec(max(precision, 2 * bits)):
            value = real_part(compute())
        if value.is_finite() and (value.is_exact() or value.rel_accuracy_bits() >= bits):
            return value
    return arb(0) if value.is_finite() and value.contains(0) and value.rad() < arb(2) ** -4000 else value


def sign(constant: Expr) -> int:
    """-1, 0 or 1 for an expression without symbols."""
    value = constant.value if type(constant) is Number else certify(lambda: ball(constant), 2)
    if not (value > 0 or value < 0 or value == 0):
        raise SymrelError(f"{constant} is not a real number.")
    return int(value > 0) - int(value < 0)


def wide_context(digits: int) -> Context:
    """Decimal arithmetic that neither overflows nor underflows."""
    return Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)


def to_decimal(value: Any, digits: int) -> Decimal:
    """The middle of a real ball, rounded to `digits`."""
    middle, _, exponent = value.mid().mid_rad_10exp(digits + 5)
    context = wide_context(digits)
    if abs(int(exponent)) > MAX_EMAX // 2:
        return Decimal(0) if exponent < 0 else Decimal("inf").copy_sign(int(middle))
    return context.scaleb(Decimal(int(middle)), int(exponent))


def fingerprint(root: Expr, known: dict[Expr, Any] | None = None) -> Any:
    """The value in a prime field, at a fixed pseudo-random point. A call counts as one more unknown.

    Equal rational functions have equal fingerprints. Unequal ones of degree d share one with a chance of
    about d/2^62 (the Schwartz-Zippel lemma).
    """
    return fold(root, _residue, _unknown, known)


def _residue(value: Rational) -> Any:
    return nmod(value, PRIME) if type(value) is int else nmod(value.numerator, PRIME) / value.denominator


def _unknown(node: Symbol | Call, args: list[Any]) -> Any:
    if isinstance(node, Call) and node.function.transparent:
        return args[0]
    text = f"{node.function.key()}{args}" if isinstance(node, Call) else node.name
    return nmod(int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest()), PRIME)


def is_zero(root: Expr, known: dict[Expr, Any] | None = None) -> bool:
    """Whether `root` cancels to nothing, as c + (1 - c) - 1 does. `known` is as for `fingerprint`."""
    if type(root) is Number:
        return not root.value
    return type(root) is not Symbol and not fingerprint(root, known)
