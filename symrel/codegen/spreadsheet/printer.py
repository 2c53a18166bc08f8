"""Expressions as the formulas of Excel 2016, and the values that it will find for them."""

import functools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symrel.algebra.constants import Constant
from symrel.algebra.expression import Call, Expr, Function, Number, Product, Sum, call, lift
from symrel.algebra.traversal import postorder
from symrel.codegen.printer import CodePrinter, Identifiers
from symrel.printing.text import ATOM, SUM

_MARK = "\0"  # on each side of a name in a template
_AT_ONCE = 50  # arguments. Excel allows 255
_OF_EXCEL = (
    *("true", "false", "database", "criteria", "extract", "recorder", "data_form", "sheet_title"),
    *("print_area", "print_titles", "consolidate_area", "auto_open", "auto_close"),
)


@dataclass(frozen=True)
class Worksheet(Function):
    """A worksheet function. `pattern` has `{0}` and so on for its arguments, or `{all}`."""

    name: str
    pattern: str
    compute: Callable[..., Any] = field(repr=False, compare=False)

    def __call__(self, *args: Expr | int) -> Expr:
        return call(self, *map(lift, args))


def _chosen(place: Any, *choices: Any) -> Any:
    return np.select([place == i for i in range(1, len(choices) + 1)], np.broadcast_arrays(*choices), np.nan)


def _special(name: str) -> Callable[..., Any]:
    def compute(*args: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(*args)

    return compute


ABS = Worksheet("abs", "ABS({0})", np.abs)
INT = Worksheet("int", "INT({0})", np.floor)
NA = Worksheet("na", "NA()", lambda: np.nan)()
IF_LESS = Worksheet(
    "if", "IF({0}<{1},{2},{3})", lambda a, b, x, y: np.select([a < b, a >= b], [x, y], np.nan)
)
IF_ERROR = Worksheet("iferror", "IFERROR({all})", lambda x, y: np.where(np.isnan(x), y, x))
CHOOSE = Worksheet("choose", "CHOOSE({all})", _chosen)
COUNT = Worksheet("count", "COUNT({all})", lambda *cells: sum(np.isfinite(cell) * 1.0 for cell in cells))
MIN = Worksheet("min", "MIN({all})", lambda *args: functools.reduce(np.minimum, args))
MAX = Worksheet("max", "MAX({all})", lambda *args: functools.reduce(np.maximum, args))
OVER_NODES = Worksheet("sumproduct", "SUMPRODUCT({0})", lambda terms: terms.sum(axis=0))
LOWER_GAMMA = Worksheet("gammainc", "GAMMADIST({1},{0},1,TRUE)", _special("gammainc"))

# What stands for symrel's own functions. A function that is newer than Excel 2007 is stored with a prefix.
FUNCTIONS = {
    function.name: function
    for function in (
        Worksheet("exp", "EXP({0})", np.exp),
        Worksheet("log", "LN({0})", np.log),
        Worksheet("sqrt", "SQRT({0})", np.sqrt),
        Worksheet("sin", "SIN({0})", np.sin),
        Worksheet("cos", "COS({0})", np.cos),
        Worksheet("power", "POWER({all})", np.power),
        Worksheet("pi", "PI()", lambda: math.pi),
        Worksheet("gamma", "_xlfn.GAMMA({0})", _special("gamma")),
        Worksheet("gammaln", "GAMMALN({0})", _special("gammaln")),
        Worksheet("erfc", "(2*NORMSDIST(-SQRT(2)*({0})))", _special("erfc")),  # ERFC itself takes no range
    )
}


def in_groups(function: Worksheet, args: Iterable[Expr]) -> list[Expr]:
    """Calls that between them take all of `args`."""
    args = list(dict.fromkeys(args))
    return [function(*args[i : i + _AT_ONCE]) for i in range(0, len(args), _AT_ONCE)]


class FormulaPrinter(CodePrinter):
    """Its text is a template, since a name stands for another cell in each row of a table. See `filled`.

    >>> from symrel.parsing.parser import parse
    >>> filled(FormulaPrinter({}).show(parse("-x^2")), str.upper)
    '-1*X^2'
    """

    style = "spreadsheet"
    multiply, divide = "*", "{}/{}"

    def name(self, name: str) -> str:
        return f"{_MARK}{name}{_MARK}"

    def text(self, node: Expr) -> tuple[str, int]:
        text, binding = super().text(node)
        if binding == SUM and text.startswith("-") and "^" in text:  # Excel reads -x^2 as (-x)^2
            return f"-1*{text[1:]}", SUM
        return text, binding

    def decimal(self, text: str) -> tuple[str, int]:
        return text.upper(), ATOM

    def call(self, function: Function, args: Sequence[Expr]) -> tuple[str, int]:
        if isinstance(function, Constant):
            return self.decimal(repr(float(function.value)))
        texts = [self.show(arg) for arg in args]
        return _worksheet(function).pattern.format(*texts, all=",".join(texts)), ATOM


def _worksheet(function: Function) -> Worksheet:
    return function if isinstance(function, Worksheet) else FUNCTIONS[function.name]


def filled(template: str, reference: Callable[[str], str]) -> str:
    """The text of a `FormulaPrinter`, with a reference in place of each name."""
    parts = template.split(_MARK)
    parts[1::2] = map(reference, parts[1::2])
    return "".join(parts)


def evaluated(root: Expr, values: Mapping[str, Any]) -> Any:
    """The value in doubles, given an array for each name. It is NaN wherever a spreadsheet has an error."""
    known: dict[Expr, Any] = {}
    with np.errstate(all="ignore"):
        for node in postorder(root):
            args = [known[arg] for arg in node.args]
            if type(node) is Sum:
                value = sum((float(w) * arg for w, arg in zip(node.weights, args)), float(node.constant))
            elif type(node) is Product:
                value = math.prod(arg**power for arg, power in zip(args, node.powers))
            elif type(node) is Number:
                value = float(node.value)
            elif type(node) is Call and isinstance(node.function, Constant):
                value = float(node.function.value)
            elif type(node) is Call:
                value = _worksheet(node.function).compute(*args)
            else:
                value = values[node.name]  # type: ignore[attr-defined]
            known[node] = np.where(np.isinf(value), np.nan, value)
    return known[root]


def cell_names(spellings: Mapping[str, str]) -> dict[str, str]:
    """A name for each key, as near to its spelling as Excel allows. Earlier keys have the first choice.

    Excel ignores case, and refuses what could be a cell in A1 style or begins like one in R1C1 style.

    >>> list(cell_names(dict(enumerate(["K1", "k1", "R", "C1x", "λ1", "true"]))).values())
    ['K_1', 'k_1_', 'R_', 'C_1x', 'lambda1', 'true_']
    """
    names, taken = {}, set(_OF_EXCEL)
    for key, spelling in spellings.items():
        stem = Identifiers(()).of(spelling)
        stem = re.sub(r"(?i)^([a-z]{1,3}(?=\d+$)|(rc|r|c)(?=\d|$))", r"\1_", stem)
        name, count = stem, 1
        while name.lower() in taken:
            name, count = f"{stem}_{count if count > 1 else ''}", count + 1
        names[key] = name
        taken.add(name.lower())
    return names
