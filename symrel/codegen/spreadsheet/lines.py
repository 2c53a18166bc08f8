"""The cells of a calculation in order, each short enough for Excel, with a bound on their rounding errors."""

from collections.abc import Iterable
from fractions import Fraction

from symrel.algebra.expression import (
    ONE,
    Call,
    Expr,
    Number,
    Product,
    Sum,
    Symbol,
    add,
    linear,
    number,
    product,
    rebuild,
    symbol,
)
from symrel.algebra.fractions.shorten import is_complement
from symrel.algebra.traversal import names_in, postorder
from symrel.codegen.spreadsheet.printer import ABS, IF_LESS, MAX, OVER_NODES, Worksheet

ROUNDING = Fraction(1, 10**15)  # the relative error of a part that cannot cancel: nine times half an ulp
# Leaves in one cell. Each is a name of at most 63 characters, with a coefficient, and Excel allows 8,192.
_LONGEST_LINE = 90
_LONGEST_REPEATED = 8  # leaves. A longer bound gets a cell, since it may be used many times
_CLEAN, _AMPLIFIED, _CANCELS = range(3)  # what a part does to rounding errors


class Lines:
    """`formulas` has each cell's expression by its key. It uses inputs, and the keys before it.

    Parameters
    ----------
    non_negative : iterable of Expr
        What is checked elsewhere not to be negative.
    """

    def __init__(self, non_negative: Iterable[Expr]) -> None:
        self.formulas: dict[str, Expr] = {}
        self._cells: dict[Expr, Expr] = {}
        self._signs: dict[Expr, int] = dict.fromkeys(non_negative, 1)  # 0 where it is not known
        self._grades: dict[Expr, int] = {}
        self._errors: dict[Expr, Expr] = {}

    def cell(self, node: Expr, key: str | None = None) -> Expr:
        """The symbol of a cell that holds `node`. Without a `key`, it may be one that is there already."""
        if key is None and (type(node) is Symbol or node in self._cells):
            return self._cells.get(node, node)
        short = self._shortened(node)
        key = key or f"part:{len(self.formulas)}"
        self.formulas[key] = short
        self._cells[node] = symbol(key)
        return symbol(key)

    def measured(self, node: Expr, key: str | None = None, sign: int = 0, roundings: int = 0) -> Expr:
        """A `cell` whose error is followed. A numerical method gives its own `sign` and `roundings`."""
        cell = self.cell(node, key)
        if roundings:
            self._signs[cell], self._grades[cell], self._errors[cell] = (
                sign,
                _AMPLIFIED,
                roundings * ABS(cell),
            )
        elif cell is not node:
            error = self.error(node)
            self._signs[cell], self._grades[cell] = self._signs[node], self._grades[node]
            self._errors[cell] = error if self._grades[node] else ABS(cell)
        return cell

    def cancels(self, node: Expr) -> bool:
        """Whether `node` can lose its digits."""
        self.error(node)
        return self._grades[node] == _CANCELS

    def error(self, root: Expr) -> Expr:
        """A running bound on the absolute error, in units of `ROUNDING` (Higham, Accuracy and Stability, 3.3)."""
        for node in postorder(root, leaves=self._errors):
            if node not in self._errors:
                sign, grade = self._judged(node)
                self._signs.setdefault(node, sign)
                self._grades[node] = grade
                error = self._bound(node) if grade else ABS(node)
                self._errors[node] = self.cell(error) if grade and error.size > _LONGEST_REPEATED else error
        return self._errors[root]

    def needed(self, keys: Iterable[str]) -> tuple[dict[str, Expr], set[str]]:
        """The cells that these keys need, in order, and the other names that they use."""
        wanted = set(keys)
        for key in reversed(self.formulas):
            if key in wanted:
                wanted |= names_in(self.formulas[key])
        return {k: node for k, node in self.formulas.items() if k in wanted}, wanted - self.formulas.keys()

    def _judged(self, node: Expr) -> tuple[int, int]:
        """Its sign and its grade."""
        signs = [self._signs[arg] for arg in node.args]
        grade = max((self._grades[arg] for arg in node.args), default=_CLEAN)
        if type(node) is Number:
            return (1 if node.value >= 0 else -1), grade
        if type(node) is Sum:
            terms = [sign if weight > 0 else -sign for sign, weight in zip(signs, node.weights)]
            terms += [1 if node.constant > 0 else -1] if node.constant else []
            if len(terms) == 1 or (len(set(terms)) == 1 and terms[0]):
                return terms[0], grade
            return 0, grade if len(signs) == 1 and is_complement(
                node
            ) else _CANCELS  # in 1 - c, c is as given
        if type(node) is Product:
            odd = [sign for sign, power in zip(signs, node.powers) if power % 2]
            return (0 if 0 in odd else (-1) ** odd.count(-1)), grade
        if type(node) is not Call:
            return 0, grade
        if node.function.name in ("log", "sin", "cos"):
            return 0, _CANCELS
        if node.function.name in ("exp", "power", "gamma"):
            return int(node.function.name == "exp" or signs[0] > 0), max(grade, _AMPLIFIED)
        return int(node.function.name in ("sqrt", "constant", "pi")), grade

    def _bound(self, node: Expr) -> Expr:
        errors = [self._errors[arg] for arg in node.args]
        if type(node) is Sum:
            return linear(
                [(e, max(w, -w)) for e, w in zip(errors, node.weights)], max(node.constant, -node.constant)
            )
        if type(node) is Product:  # each factor at its worst, so that two computed zeros hide nothing
            worst = [(self._worst(arg, power), power) for arg, power in zip(node.args, node.powers)]
            return add(
                abs(power) * product([(error, 1), (size, power - 1), *worst[:i], *worst[i + 1 :]])
                for i, (error, (size, power)) in enumerate(zip(errors, worst))
            )
        assert type(node) is Call
        name, first = node.function.name, node.args[0]
        if node.function == IF_LESS:
            return IF_LESS(*node.args[:2], *errors[2:])
        if name in ("sin", "cos") or isinstance(node.function, Worksheet):
            return ABS(node) + add(errors)
        if name == "exp":
            return node * (1 + errors[0])
        relative = errors[0] / self._worst(first, -1) if self._grades[first] else ONE
        if name == "log":
            return ABS(node) + relative
        growth = {"power": errors[-1], "gamma": 1 + first**2, "erfc": 2 + 2 * first**2}.get(name, ONE)
        return ABS(node) * (1 + growth * relative)

    def _worst(self, node: Expr, power: int) -> Expr:
        """The greatest size that `node` may have, or the least if it divides."""
        if self._grades[node] < _CANCELS:
            return ABS(node)
        doubt = number(ROUNDING) * self._errors[node]
        return self.cell(ABS(node) + doubt if power > 0 else MAX(ABS(node) - doubt, 0))

    def _shortened(self, node: Expr) -> Expr:
        """`node` with cells for some of its parts, if it is too long for one."""
        if node.size <= _LONGEST_LINE or (type(node) is Call and _is_whole(node)):
            return node
        if type(node) is Sum and len(node.args) > 2:
            terms = list(zip(node.args, node.weights))
            halves = linear(terms[::2], node.constant), linear(terms[1::2])
            return add(map(self.cell, halves))
        if type(node) is Product and len(node.args) > 2:
            factors = list(zip(node.args, node.powers))
            return self.cell(product(factors[::2])) * self.cell(product(factors[1::2]))
        room = _LONGEST_LINE // len(node.args)
        return rebuild(node, [self.cell(arg) if arg.size > max(room, 1) else arg for arg in node.args])


def _is_whole(node: Call) -> bool:
    """The terms of a quadrature are arrays, and a chain's rates go to cells of their own."""
    return node.function == OVER_NODES or node.function.name == "chain"
