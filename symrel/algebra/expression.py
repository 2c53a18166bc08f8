"""Expressions as shared, immutable nodes.

Equal nodes are one object, so `is` compares them and a formula with a million paths stays a small graph.
The constructors tidy only what is cheap: they keep large operands nested, since flattening them would
undo the sharing.

>>> x, y = symbol("x"), symbol("y")
>>> (x + y + x) is (y + 2 * x), (x / y * y) is x
(True, True)
"""

from __future__ import annotations

import gc
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from operator import attrgetter
from typing import Any, ClassVar, TypeAlias

from symrel.errors import SymrelError, TooLarge

Rational: TypeAlias = int | Fraction
Operand: TypeAlias = "Expr | Rational"

_SMALL = 10  # leaves in an operand that is still merged into its parent. Copying more would undo the sharing
_SATURATED = 1 << 30  # where `size` stops: a shared tree can have astronomically many leaves
# A longer one stays inside its factor, or long products would multiply them all out.
_LARGEST_COEFFICIENT = 1 << 32
_MOST_BITS = 1 << 20  # in a power of a number: 315,000 digits, far past any rate, and still quick to compute
_LARGEST_REPR = 500  # leaves. A printer recurses, and writes a shared node out each time it is used
_plain_text: Callable[[Expr], str] = object.__repr__


class Expr:
    """A node. `digest` orders operands alike in every run; `size` counts the leaves of its tree."""

    __slots__ = ("__weakref__", "args", "digest", "size")
    args: tuple[Expr, ...]
    digest: int
    size: int

    def __add__(self, other: Operand) -> Expr:
        return linear(((self, 1), (lift(other), 1)))

    def __sub__(self, other: Operand) -> Expr:
        return linear(((self, 1), (lift(other), -1)))

    def __rsub__(self, other: Operand) -> Expr:
        return lift(other) - self

    def __neg__(self) -> Expr:
        return linear(((self, -1),))

    def __mul__(self, other: Operand) -> Expr:
        return product(((self, 1), (lift(other), 1)))

    def __truediv__(self, other: Operand) -> Expr:
        return product(((self, 1), (lift(other), -1)))

    def __rtruediv__(self, other: Operand) -> Expr:
        return lift(other) / self

    def __pow__(self, exponent: int) -> Expr:
        return product(((self, exponent),))

    __radd__ = __add__
    __rmul__ = __mul__

    def __repr__(self) -> str:
        if self.size >= _LARGEST_REPR:
            return f"<{type(self).__name__} of many terms>"
        return _plain_text(self)


def set_repr(plain_text: Callable[[Expr], str]) -> None:
    """Have `repr` write nodes with `plain_text`. `symrel.printing.text` calls this when it is imported."""
    global _plain_text
    _plain_text = plain_text


class Number(Expr):
    """An exact rational number. A whole one is held as an `int`."""

    __slots__ = ("value",)
    value: Rational


class Symbol(Expr):
    """A parameter, a variable or a step, by its canonical name."""

    __slots__ = ("name",)
    name: str


class Sum(Expr):
    """`constant + Σ weight·arg`. With one term and no constant, it is how a coefficient is held."""

    __slots__ = ("constant", "weights")
    constant: Rational
    weights: tuple[Rational, ...]


class Product(Expr):
    """`Π arg^power`, with whole powers."""

    __slots__ = ("powers",)
    powers: tuple[int, ...]


class Function:
    """What a `Call` applies: it knows how to simplify, differentiate and evaluate itself.

    Subclasses are hashable and immutable: frozen dataclasses, as a rule. How a call looks is for a printer
    to decide. A function of a later folder that has a look of its own subclasses `printing.text.Readable`.
    """

    name: str
    transparent: ClassVar[bool] = False  # it has the value of its one argument
    kernels: ClassVar[tuple[str, ...]] = ()  # the modules of symrel.kernels that its Python text calls

    def key(self) -> str:
        """Text that tells this function from others, the same in every run."""
        return repr(self)

    def simplify(self, args: Sequence[Expr]) -> Expr | None:
        """Something simpler to stand for this call, if there is any."""
        return None

    def partial(self, args: Sequence[Expr], index: int) -> Expr:
        """The derivative by one argument."""
        raise SymrelError(f"{self.name} cannot be differentiated by a parameter that stands in it.")

    def hidden_derivative(self, args: Sequence[Expr], name: str) -> Expr:
        """The derivative by a parameter that the function depends on other than through its arguments."""
        return ZERO

    def rank(self, args: Sequence[Expr]) -> float:
        """Terms with this call print in rising order of this number."""
        return 0

    def magnitude(self) -> float:
        """Its value if it is a constant, for ordering terms."""
        return 1

    def ball(self, *args: Any) -> Any:
        """The value at FLINT balls (`arb` or `acb`), to the working precision."""
        raise SymrelError(f"{self.name} has no numeric value here.")

    def to_sympy(self, *args: Any) -> Any:
        """The call as a SymPy expression, given its arguments as such."""
        import sympy

        return sympy.Function(self.name)(*args)


class Call(Expr):
    """A `Function` applied to `args`."""

    __slots__ = ("function",)
    function: Function


@contextmanager
def in_bulk() -> Iterator[None]:
    """Pause the cycle collector, which would take a third of the time. Nodes make no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Entry(weakref.ref[Any]):
    """A node's place in `_nodes`. A `WeakValueDictionary` would take a third of the time of making a node."""

    __slots__ = ("key",)
    key: Any


_nodes: dict[Any, _Entry] = {}
_digest, _size = attrgetter("digest"), attrgetter("size")


def _forget(entry: _Entry, nodes: dict[Any, _Entry] = _nodes) -> None:
    """Called when a node dies, which may be at exit, after this module's names are gone."""
    if nodes.get(entry.key) is entry:
        del nodes[entry.key]


def _node(kind: type[Any], key: Any, args: tuple[Expr, ...], seed: int) -> Any:
    node = kind()
    node.args = args
    if len(args) == 2:
        left, right = args
        node.digest, size = hash((seed, left.digest, right.digest)), left.size + right.size
    else:
        node.digest, size = hash((seed, *map(_digest, args))), sum(map(_size, args))
    node.size = (size or 1) if size < _SATURATED else _SATURATED
    entry = _Entry(node, _forget)
    entry.key = key
    _nodes[key] = entry
    return node


def _whole(value: Rational) -> Rational:
    return value if type(value) is int or value.denominator != 1 else value.numerator


def number(value: Rational) -> Number:
    """The node of an exact number."""
    value = _whole(value)
    entry = _nodes.get(value)
    if entry is None or (node := entry()) is None:
        node = _node(Number, value, (), hash(value))
        node.value = value
    return node


def symbol(name: str) -> Symbol:
    """The node of a name, which must be canonical already."""
    entry = _nodes.get(name)
    if entry is None or (node := entry()) is None:
        node = _node(Symbol, name, (), zlib.crc32(name.encode()))
        node.name = name
    return node


def call(function: Function, *args: Expr) -> Expr:
    """`function` applied to `args`.

    Parameters
    ----------
    function : Function
        Equal functions with the same arguments give one node.
    *args : Expr
        Its arguments.

    Returns
    -------
    Expr
        A `Call`, or whatever `function.simplify` puts in its place.

    Examples
    --------
    >>> from symrel.algebra.functions import EXP
    >>> call(EXP, symbol("x")), call(EXP, ZERO)
    (exp(x), 1)
    """
    simpler = function.simplify(args)
    if simpler is not None:
        return simpler
    key = (function, args)
    entry = _nodes.get(key)
    if entry is None or (node := entry()) is None:
        node = _node(Call, key, args, zlib.crc32(function.key().encode()))
        node.function = function
    return node


def lift(value: Operand) -> Expr:
    """A node, from a node or an exact number."""
    return value if isinstance(value, Expr) else number(value)


ZERO: Expr = number(0)
ONE: Expr = number(1)


def scaled(node: Expr) -> tuple[Rational, Expr]:
    """`node` as a coefficient and the rest."""
    if type(node) is Sum and len(node.args) == 1 and not node.constant:
        return node.weights[0], node.args[0]
    if type(node) is Number:
        return node.value, ONE
    return 1, node


def _in_order(merged: dict[Expr, Any]) -> tuple[tuple[Expr, ...], tuple[Any, ...]]:
    """The operands in the order of their digests, and their weights or powers. Those with 0 are left out."""
    if len(merged) == 2:  # as most are
        (left, first), (right, second) = merged.items()
        if first and second and type(first) is int is type(second):
            if left.digest <= right.digest:
                return (left, right), (first, second)
            return (right, left), (second, first)
    args, amounts = [], []
    for arg in sorted(merged, key=_digest) if len(merged) > 1 else merged:
        if amount := merged[arg]:
            args.append(arg)
            amounts.append(amount if type(amount) is int else _whole(amount))
    return tuple(args), tuple(amounts)


def linear(terms: Iterable[tuple[Expr, Rational]], constant: Rational = 0, flat: bool = False) -> Expr:
    """`constant + Σ weight·term`, with like terms collected. `flat` merges inner sums of any size."""
    merged: dict[Expr, Rational] = {}
    for term, weight in terms:
        if type(term) is Sum and len(term.args) == 1 and not term.constant and (flat or term.size <= _SMALL):
            weight, term = weight * term.weights[0], term.args[0]
        if type(term) is Number:
            constant += weight * term.value
        elif type(term) is Sum and (flat or term.size <= _SMALL) and weight in (1, -1):
            constant += weight * term.constant
            for inner, factor in zip(term.args, term.weights):
                merged[inner] = merged.get(inner, 0) + weight * factor
        elif term in merged:
            merged[term] += weight
        else:
            merged[term] = weight
    args, weights = _in_order(merged)
    if not args:
        return number(constant)
    if not constant and weights == (1,):
        return args[0]
    if type(constant) is not int:
        constant = _whole(constant)
    key = (args, weights, constant)
    entry = _nodes.get(key)
    if entry is None or (node := entry()) is None:
        node = _node(Sum, key, args, hash((weights, constant)))
        node.weights, node.constant = weights, constant
    return node


def _raised(base: Rational, power: int) -> Rational:
    if power == 1:
        return base
    bits = max(abs(base.numerator), base.denominator).bit_length() - 1
    if abs(power) > 1 and abs(power) * bits > _MOST_BITS:
        raise TooLarge(
            f"a power here has more than {_MOST_BITS * 3 // 10:,} digits.", mend="Check the exponent."
        )
    return base**power if power > 0 else Fraction(base) ** power


def _opens(inner: Product, power: int, factors: Sequence[tuple[Expr, int]]) -> bool:
    """Whether merging `inner` into its parent is free or cancels. Other ratios are kept for naming."""
    args = inner.args
    if len(args) == 1 or (inner.size == len(args) <= _SMALL and min(inner.powers) > 0):
        return True
    for other, other_power in factors:
        rest = scaled(other)[1] if type(other) is Sum else other
        if rest in args and inner.powers[args.index(rest)] * power * other_power < 0:
            return True
    return False


def product(factors: Sequence[tuple[Expr, int]], flat: bool = False) -> Expr:
    """`Π base^power`, with like factors collected. `flat` merges inner products of any size."""
    if len(factors) == 2:  # most products of a large formula are of two names, and need no tidying
        (left, left_power), (right, right_power) = factors
        if type(left) is Symbol is type(right) and left is not right and left_power and right_power:
            if left.digest <= right.digest:
                return monomial((left, right), (left_power, right_power))
            return monomial((right, left), (right_power, left_power))
    merged: dict[Expr, int] = {}
    coefficient: Rational = 1
    is_small: bool | None = flat or None  # worked out when it is first needed
    for base, power in factors:
        if type(base) is Number:
            coefficient *= _raised(base.value, power)
            continue
        if type(base) is Sum and len(base.args) == 1 and not base.constant:
            if is_small is None:
                is_small = sum([other.size for other, _ in factors]) <= 2 * _SMALL
            weight = base.weights[0]
            if is_small and max(abs(weight.numerator), weight.denominator) < _LARGEST_COEFFICIENT:
                coefficient *= _raised(weight, power)
                base = base.args[0]
        if type(base) is Product and (flat or _opens(base, power, factors)):
            for inner, inner_power in zip(base.args, base.powers):
                merged[inner] = merged.get(inner, 0) + power * inner_power
        else:
            merged[base] = merged.get(base, 0) + power
    args, powers = _in_order(merged)
    if not args or not coefficient:
        return number(coefficient)
    node = monomial(args, powers)
    return node if coefficient == 1 else linear(((node, coefficient),))


def monomial(bases: tuple[Expr, ...], powers: tuple[int, ...]) -> Expr:
    """A product that needs no tidying: distinct bases in the order of their digests, and no power of 0."""
    if powers in ((), (1,)):
        return bases[0] if bases else ONE
    key = (bases, powers)
    entry = _nodes.get(key)
    if entry is None or (node := entry()) is None:
        node = _node(Product, key, bases, hash(powers))
        node.powers = powers
    return node


def add(terms: Iterable[Expr]) -> Expr:
    """The sum of `terms`, made in one step and not in pairs."""
    return linear([(term, 1) for term in terms])


def multiply(factors: Iterable[Expr]) -> Expr:
    """The product of `factors`, made in one step and not in pairs."""
    return product([(factor, 1) for factor in factors])


def rebuild(node: Expr, args: Sequence[Expr], flat: bool = False) -> Expr:
    """`node` with other operands."""
    if type(node) is Sum:
        return linear(zip(args, node.weights), node.constant, flat)
    if type(node) is Product:
        return product(list(zip(args, node.powers)), flat)
    if type(node) is Call:
        return call(node.function, *args)
    return node
