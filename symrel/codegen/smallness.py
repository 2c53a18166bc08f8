"""Forms that keep the digits of a small chance, such as 1 - exp(-x) or 1 - (1 - p)², in doubles."""

from dataclasses import dataclass
from typing import Any

from symrel.algebra.expression import ZERO, Call, Expr, Function, Product, Sum, call, linear
from symrel.algebra.functions import Power, is_exponential
from symrel.algebra.traversal import rewrite

_HIGHEST_POWER = 8  # that is multiplied out. A higher one goes by logarithms, which need a positive base


@dataclass(frozen=True)
class Library(Function):
    """expm1, log1p, maximum or minimum, which every language has."""

    name: str

    def ball(self, *args: Any) -> Any:
        if self.name in ("expm1", "log1p"):
            return getattr(args[0], self.name)()
        first, second = args
        gap = abs(first - second)
        return (first + second + (gap if self.name == "maximum" else -gap)) / 2


EXPM1, LOG1P = Library("expm1"), Library("log1p")


def without_ones(root: Expr) -> Expr:
    """`root` with the 1 cancelled in each difference between 1 and something that is near it.

    >>> from symrel.parsing.parser import parse
    >>> from symrel.printing.text import Printer
    >>> [Printer().show(without_ones(parse(text))) for text in ("1 - exp(-x)", "1 - (1 - a)^n")]
    ['-expm1(-x)', '-expm1(n*log1p(-a))']
    """

    def rule(node: Expr) -> Expr:
        if type(node) is Sum:
            terms = dict(zip(node.args, node.weights))
            for arg, weight in terms.items():
                if weight == -node.constant and (excess := _excess(arg)) is not None:
                    del terms[arg]
                    return linear([*terms.items(), (excess, weight)])
        return node

    return rewrite(root, rule)


def _excess(node: Expr) -> Expr | None:
    """`node` less 1, if that can be had without forming it."""
    if type(node) is Sum:
        return node - 1 if node.constant == 1 else None
    if is_exponential(node):
        return call(EXPM1, *node.args)
    if type(node) is Call and isinstance(node.function, Power):
        excess = _excess(node.args[0])
        return None if excess is None else call(EXPM1, node.args[1] * call(LOG1P, excess))
    if type(node) is not Product:
        return None
    total: Expr = ZERO
    for base, power in zip(node.args, node.powers):  # ab - 1 = (a - 1) + a(b - 1), from the right
        if (excess := _excess(base)) is None:
            return None
        if abs(power) > _HIGHEST_POWER:
            total = call(EXPM1, power * call(LOG1P, excess)) + base**power * total
            continue
        for _ in range(abs(power)):
            total = excess + base * total if power > 0 else (total - excess) / base
    return total
