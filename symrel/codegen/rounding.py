"""A formula for the rounding error of another, for languages that cannot track it as they compute."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from symrel.algebra.expression import (
    ONE,
    Call,
    Expr,
    Function,
    Number,
    Product,
    Sum,
    add,
    call,
    linear,
    scaled,
    symbol,
)
from symrel.algebra.fractions.shorten import is_complement
from symrel.algebra.functions import COS, EXP, LOG, SIN, Power, log
from symrel.algebra.gamma import GAMMA
from symrel.algebra.steps import Formula
from symrel.algebra.traversal import postorder, replace, subtracts
from symrel.distributions.integrals import Integral
from symrel.printing.text import Printer, Readable

_IN_A_QUADRATURE = 100  # roundings. Its terms are positive, but there are hundreds of them


@dataclass(frozen=True)
class _Size(Function):
    name: str = "abs"


@dataclass(frozen=True)
class Rounded(Readable):
    """A chain's answer. It has been rounded, so that 1 - x can lose digits, as it cannot for a parameter."""

    name: str = "rounded"

    def show(self, printer: Printer, args: Sequence[Expr]) -> tuple[str, int]:
        return printer.text(args[0])


def as_rounded(root: Expr, answers: Iterable[str]) -> Expr:
    """`root` with each of these names marked as `Rounded`."""
    return replace(root, {symbol(name): call(Rounded(), symbol(name)) for name in answers})


def written_out(formula: Formula) -> Expr:
    """The result with each step in place of its name."""
    steps: dict[Expr, Expr] = {}
    for name, step in formula.steps:
        steps[symbol(name)] = replace(step, steps)
    return replace(formula.result, steps)


def roundings(root: Expr) -> Expr:
    """A first-order bound on the relative error of `root`, in units of one rounding.

    A part that cannot cancel counts as 1, whatever its length.

    >>> from symrel.parsing.parser import parse
    >>> roundings(parse("a/(b + c)")), roundings(parse("a - b"))
    (1, 1 + (abs(a) + abs(b))/abs(a - b))
    """
    counts: dict[Expr, Expr] = {}
    for node in postorder(root):
        inner = [counts[arg] for arg in node.args]
        if type(node) is Call and node.args:
            counts[node] = _of_call(node, inner)
        elif type(node) is Sum and scaled(node)[1] is not node:
            counts[node] = inner[0]
        elif all(count is ONE for count in inner) and (not subtracts(node) or is_complement(node)):
            counts[node] = ONE
        elif type(node) is Sum:
            sizes = [
                (_size(arg) * count, max(w, -w)) for arg, count, w in zip(node.args, inner, node.weights)
            ]
            counts[node] = 1 + linear(sizes, max(node.constant, -node.constant)) / _size(node)
        else:
            assert type(node) is Product
            counts[node] = linear([(count, abs(power)) for count, power in zip(inner, node.powers)])
    return counts[root]


def _of_call(node: Call, inner: list[Expr]) -> Expr:
    function, first = node.function, node.args[0]
    if function == EXP:
        return 1 + _size(first) * inner[0]
    if function in (SIN, COS, LOG):
        return 1 + (ONE if function == LOG else _size(first)) * inner[0] / _size(node)
    if isinstance(function, Power):
        return 1 + _size(node.args[1]) * (inner[0] + _size(log(first)) * inner[1])
    if function == GAMMA:  # z·ψ(z) is below this bound, for z > 0
        return 1 + (1 + _size(first * log(first))) * inner[0]
    if isinstance(function, Integral):
        return add(inner) + _IN_A_QUADRATURE
    return add(inner)


def _size(node: Expr) -> Expr:
    weight, bare = scaled(node)
    return max(weight, -weight) * (bare if type(bare) is Number else call(_Size(), bare))
