"""The formulas alone, as Python functions."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

from symrel.algebra.expression import Call, Expr, Function, Rational, linear
from symrel.algebra.steps import Formula
from symrel.codegen.languages.python import check_module_name, function_identifiers, in_docstring
from symrel.codegen.languages.python_kernels import embed
from symrel.codegen.languages.python_printer import identifier
from symrel.codegen.plain.calls import InTime
from symrel.codegen.plain.forms import PlainFormula
from symrel.codegen.plain.writing import WIDTH, PlainLanguage, PlainPrinter, may_be_complex, wrapped
from symrel.model.family import Family
from symrel.printing.names import one_line
from symrel.printing.text import ATOM, POWER
from symrel.solve.sizes.sums import Count, Counting, Over, Whole, count

_SPECIAL = {
    "gamma",
    "polygamma",
    "erfc",
    "gammaln",
    "gammainc",
    "gammaincc",
}  # in SciPy. The rest are in NumPy
_FOR_SIZES = {
    "factorial": ("math", "factorial"),
    "binomial": ("math", "comb"),
    "product": ("math", "prod"),
    "sum": ("builtins", "sum"),
    "min": ("builtins", "min"),
}


class PlainPythonPrinter(PlainPrinter):
    """`taken` are the user's identifiers. An import that one of them would hide gains a `_`."""

    style = "python"
    multiply, divide, power = "*", "{}/{}", "{}**{}"

    def __init__(self, spelling: Mapping[str, str], taken: Iterable[str] = ()) -> None:
        super().__init__(spelling)
        self.taken = frozenset(taken)
        self.imports: set[tuple[str, str]] = set()  # as `embed` takes them
        self.helpers: set[str] = set()
        self._is_complex = False

    @property
    def infinity(self) -> str:  # type: ignore[override]
        return self._numpy("inf")

    def name(self, name: str) -> str:
        return identifier(self.spelling.get(name, name))

    def call(self, function: Function, args: Sequence[Expr]) -> tuple[str, int]:
        match function:
            case Count() | Whole():
                return function.show(self, args)
            case Counting(name="raised"):
                return self.raised(self.operand(args[0], ATOM), args[1]), POWER
            case Counting():
                return (
                    f"{self._imported(*_FOR_SIZES[function.name])}({', '.join(map(self.show, args))})",
                    ATOM,
                )
            case Over():
                low, high = args[:2]
                if type(high) is Call and isinstance(size := high.function, Count):
                    high = linear(zip(high.args, size.weights), size.constant)
                indices = (
                    f"{self._imported('builtins', 'range')}({self.show(low)}, {self.show(count(high + 1))})"
                )
                terms = f"{self.show(function.body(args))} for {self.name(function.index)} in {indices}"
                return f"{self._imported(*_FOR_SIZES[function.name])}({terms})", ATOM
        return super().call(function, args)

    def apply(self, name: str, args: Sequence[str]) -> str:
        if name == "pi":
            return self._numpy("pi")
        if name in _SPECIAL:
            return super().apply(f"{self._imported('scipy', 'special')}.{name}", args)
        return super().apply(self._numpy("emath.sqrt" if name == "sqrt" and self._is_complex else name), args)

    def lines(self, formula: Formula) -> tuple[list[tuple[str, str]], str]:
        self._is_complex = may_be_complex(formula)
        return super().lines(formula)

    def numeral(self, value: Rational) -> tuple[str, int]:
        text, binding = super().numeral(value)
        return (f"{text}.0" if text.isdecimal() and value >= 2**63 else text), binding  # too large for NumPy

    def quadrature(self, integrand: Expr, variable: str, limits: Sequence[Expr | None]) -> str:
        names = self.arguments(integrand, but=variable)
        function = f"lambda {', '.join([self.name(variable), *names])}: {self.show(integrand)}"
        ends = [self.infinity if limit is None else self.show(limit) for limit in limits]
        return self._helper("quadrature", [function, self.sequence(ends), *names])

    def in_time(self, chain: InTime, args: Sequence[Expr]) -> str:
        keywords = "chances" if chain.name == "reward_in_steps" else "rates", "start", "reward"
        arguments = [self.show(args[0]), f"size={chain.size}"]
        for keyword, table in zip(keywords, chain.tables(args)):
            arguments.append(
                f"{keyword}={{{', '.join(f'{key}: {self.show(x)}' for key, x in table.items())}}}"
            )
        return self._helper(chain.name, [*arguments, "total=True"] if chain.total else arguments)

    def _helper(self, name: str, args: Sequence[str]) -> str:
        self.helpers.add(f"_{name}")
        return f"_{name}({', '.join(args)})"

    def _numpy(self, name: str) -> str:
        alias = "_np" if "np" in self.taken else "np"
        self.imports.add(("", f"numpy as {alias}"))
        return f"{alias}.{name}"

    def _imported(self, module: str, name: str) -> str:
        if name in self.taken:
            self.imports.add((module, f"{name} as _{name}"))
            return f"_{name}"
        if module != "builtins":
            self.imports.add((module, name))
        return name


class PlainPython(PlainLanguage):
    """A function for each measure. Parameters that have no value come first, so all can be given by position."""

    template = "plain.py.j2"
    printer_type = PlainPythonPrinter

    def context(self, formulas: list[PlainFormula], common: Mapping[str, Any]) -> dict[str, Any]:
        names = function_identifiers(plain.name for plain in formulas)
        local = [name for plain in formulas for name in (*plain.parameters, *dict(plain.formula.steps))]
        spelling = self.diagram.spelling
        printer = PlainPythonPrinter(spelling, [*names, *map(PlainPythonPrinter(spelling).name, local)])
        functions = [self._function(name, plain, printer) for name, plain in zip(names, formulas)]
        public = frozenset(names) | (printer.taken & {"np"})
        helpers = embed(
            ("formulas.plain",), public, frozenset(printer.helpers), also=frozenset(printer.imports)
        )
        return {
            "title": in_docstring(common["title"]),
            "cautions": list(map(in_docstring, common["cautions"])),
            "functions": functions,
            "imports": helpers.imports,
            "helpers": helpers.source,
        }

    def finished(self, source: str) -> str:
        check_module_name(self.path, source)
        return source

    def _function(self, name: str, plain: PlainFormula, printer: PlainPythonPrinter) -> dict[str, Any]:
        parameters = []
        for parameter in sorted(plain.parameters, key=lambda parameter: parameter in self.diagram.values):
            value = self.value_of(parameter)
            if value and isinstance(self.diagram, Family):  # a size must be an int
                value = value.removesuffix(".0")
            parameters.append(printer.name(parameter) + (f"={value}" if value else ""))
        steps, result = printer.lines(plain.formula)
        about = [] if plain.name == name else [f"{one_line(plain.name)}."]
        docstring = f'"""{in_docstring(" ".join([*about, *plain.remarks]))}"""'
        return {
            "name": name,
            "heading": _bracketed(f"def {name}(", ", ".join(parameters), "):", WIDTH),
            "docstring": textwrap.wrap(docstring, WIDTH - 4, break_long_words=False, break_on_hyphens=False),
            "body": [
                line
                for start, text in [*((f"{step} = ", text) for step, text in steps), ("return ", result)]
                for line in _statement(start, text)
            ],
        }


def _statement(start: str, text: str) -> list[str]:
    if len(start + text) <= WIDTH - 4:
        return [start + text]
    lone_call = re.fullmatch(r"(_\w+\()(.*)\)", text)
    if lone_call and _is_balanced(lone_call[2]):
        return _bracketed(start + lone_call[1], lone_call[2], ")", WIDTH - 4)
    return _bracketed(f"{start}(", text, ")", WIDTH - 4)


def _is_balanced(text: str) -> bool:
    return min(accumulate((letter == "(") - (letter == ")") for letter in text)) >= 0


def _bracketed(opening: str, inside: str, closing: str, room: int) -> list[str]:
    if len(opening + inside + closing) <= room:
        return [opening + inside + closing]
    return [opening, *(f"    {line}" for line in wrapped(inside, room - 4)), closing]
