"""What the plain files of every language share."""

import re
import warnings
from bisect import bisect
from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, ClassVar

from symrel.algebra.constants import Constant
from symrel.algebra.expression import Call, Expr, Function, Sum
from symrel.algebra.functions import SQRT, Elementary, Infinity, Power
from symrel.algebra.gamma import GammaFunction, Polygamma
from symrel.algebra.poles.sequences import Impulse
from symrel.algebra.steps import Formula
from symrel.algebra.traversal import names_in, postorder
from symrel.codegen.plain.calls import InTime, PoissonTail, Quadrature
from symrel.codegen.plain.forms import PlainFormula, plain_formulas
from symrel.codegen.printer import CodePrinter
from symrel.codegen.rounding import written_out
from symrel.codegen.routines import in_signature_order
from symrel.codegen.smallness import Library
from symrel.distributions.special import Special
from symrel.distributions.stages import Stages
from symrel.errors import SymrelError, SymrelWarning
from symrel.model.measures.analysis import Analysis
from symrel.options import action
from symrel.printing.names import one_line
from symrel.printing.text import ATOM, PRODUCT
from symrel.solve.measures.evaluation import decimal_value
from symrel.solve.schedule.sawtooth import Floor, Within
from symrel.templating import fill

WIDTH = 100
_BY_NAME = Elementary | Power | Infinity | Constant | GammaFunction | Polygamma | Special | Library
_OBSTACLES = {
    "root": "it needs the roots of a polynomial",
    "rootsum": "it needs the roots of a polynomial",
    Stages.name: "it needs an integral over several stages",
}
_BREAK = re.compile(r" (?=[-+] )|(?<=[,;]) (?!\d+\):)")  # before a term, or after an item


class PlainPrinter(CodePrinter):
    """Refuses every function that has no plain form. A subclass writes the helpers' calls."""

    def call(self, function: Function, args: Sequence[Expr]) -> tuple[str, int]:
        match function:
            case Quadrature(integral=integral) if integral.by:
                raise SymrelError("it needs the derivative of an integral by a parameter of its law")
            case Quadrature():
                integrand, variable, limits = function.parts(args)
                if not limits:
                    return self.text(integrand)
                return self.quadrature(integrand, variable, limits), ATOM
            case InTime():
                return self.in_time(function, args), ATOM
            case PoissonTail():
                return self.poisson_tail(str(function.least), self.show(args[0])), ATOM
            case Floor():
                return self.apply("floor", [self.show(args[0])]), ATOM
            case Impulse():
                return self._indicator(f"{self.show(args[0])} == {self.show(args[1])}")
            case Within():
                low, x, *high = map(self.show, args)
                return self._indicator(f"{low} <= {x}", *(f"{x} < {end}" for end in high))
        if not isinstance(function, _BY_NAME):
            raise SymrelError(
                _OBSTACLES.get(function.name, f"it needs a method that only {action('eval')} has")
            )
        return super().call(function, args)

    def quadrature(self, integrand: Expr, variable: str, limits: Sequence[Expr | None]) -> str:
        """An integral from 0 to the last of `limits`, where None is infinity. The others are its corners."""
        raise NotImplementedError

    def in_time(self, chain: InTime, args: Sequence[Expr]) -> str:
        """The call of the helper that has the chain's `name`."""
        raise NotImplementedError

    def poisson_tail(self, least: str, mean: str) -> str:
        """The regularised incomplete gamma function, whose arguments MATLAB takes in the other order."""
        return self.apply("gammainc", [least, mean])

    def arguments(self, *nodes: Expr, but: str = "") -> list[str]:
        """The identifiers that these use."""
        return [self.name(name) for name in in_signature_order(names_in(*nodes) - {but})]

    def lines(self, formula: Formula) -> tuple[list[tuple[str, str]], str]:
        """Each step's identifier and text, and the result's text."""
        steps = [(self.name(name), self.show(step)) for name, step in formula.steps]
        result = self.show(formula.result)
        return steps, self.apply("real", [result]) if may_be_complex(formula) else result

    def _indicator(self, *comparisons: str) -> tuple[str, int]:
        return self.times(["1.0", *map(self.bracket, comparisons)]), PRODUCT


def may_be_complex(formula: Formula) -> bool:
    """Whether it has the square root of a difference. Two poles may be complex, though their terms' sum is real."""
    roots = [node for node in postorder(written_out(formula)) if type(node) is Call and node.function == SQRT]
    return any(_may_be_negative(root.args[0]) for root in roots)


def _may_be_negative(root: Expr) -> bool:
    squares = {node for node in postorder(root) if all(p % 2 == 0 for p in getattr(node, "powers", [1]))}
    sums = [node for node in postorder(root, leaves=squares) if type(node) is Sum]
    return any(min(*node.weights, node.constant) < 0 for node in sums)


class PlainLanguage:
    """An output language, while it writes the formulas alone.

    The template is given `title`, `name` (the file's stem), `cautions` (the warnings of the derivation), and
    what `context` adds.
    """

    template: ClassVar[str]
    printer_type: ClassVar[type[PlainPrinter]]

    def __init__(self, analysis: Analysis, path: Path) -> None:
        self.analysis, self.path, self.diagram = analysis, path, analysis.diagram

    def source(self, laplace: bool, templates: Path | None) -> str:
        """The text of the file."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            formulas = plain_formulas(self.analysis, laplace, self.printer_type(self.diagram.spelling).lines)
        given = {str(warning.message): warning.category for warning in caught}
        for message, category in given.items():
            warnings.warn(message, category, stacklevel=2)
        cautions = [
            one_line(text[0].upper() + text[1:])
            for text, category in given.items()
            if issubclass(category, SymrelWarning) and text.startswith("the formula holds")
        ]
        common = {"title": one_line(self.diagram.title), "name": self.path.stem, "cautions": cautions}
        return self.finished(fill(self.template, templates, **common | self.context(formulas, common)))

    def context(self, formulas: list[PlainFormula], common: Mapping[str, Any]) -> dict[str, Any]:
        """What the template is told of the formulas. It may replace what is `common`."""
        raise NotImplementedError

    def finished(self, source: str) -> str:
        """The filled template, or `SymrelError` if it cannot work in a file of this name."""
        return source

    def value_of(self, parameter: str) -> str | None:
        """The model's value as a literal, if it has one."""
        value = self.diagram.values.get(parameter)
        return None if value is None else repr(float(decimal_value(value)))


def wrapped(code: str, room: int) -> list[str]:
    """Lines that end between terms or items, inside as few brackets as they can.

    >>> wrapped("a*(b + c) + f(d, {(0, 1): e}) - g", 20)
    ['a*(b + c)', '+ f(d, {(0, 1): e})', '- g']
    """
    depths = list(accumulate((letter in "([{") - (letter in ")]}") for letter in code))
    spaces = [space.start() for space in _BREAK.finditer(code)]
    lines, start = [], 0
    while len(code) - start > room and spaces:
        fitting = spaces[: bisect(spaces, start + room) or 1]
        late = [place for place in fitting if place - start > room // 3] or fitting
        end = max(late, key=lambda place: (-depths[place], code[place - 1] == ";", place))
        lines.append(code[start:end])
        start, spaces = end + 1, spaces[bisect(spaces, end) :]
    return [*lines, code[start:]]
