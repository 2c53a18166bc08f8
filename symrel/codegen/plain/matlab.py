"""The formulas alone, as one MATLAB function with an output for each measure."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from symrel.algebra.expression import Expr
from symrel.codegen.languages.matlab_names import check_file_name, without_uncalled
from symrel.codegen.languages.matlab_printer import KEYWORDS
from symrel.codegen.plain.calls import InTime
from symrel.codegen.plain.forms import PlainFormula
from symrel.codegen.plain.writing import WIDTH, PlainLanguage, PlainPrinter, wrapped
from symrel.codegen.routines import in_signature_order
from symrel.model.family import Family
from symrel.printing.names import one_line

_RENAMED = {"maximum": "max", "minimum": "min", "polygamma": "psi"}


class PlainMatlabPrinter(PlainPrinter):
    """Every operator works element by element. `called` has the functions that the text needs."""

    style = "matlab"
    infinity = "Inf"
    keywords = KEYWORDS | {"varargin", "varargout", "nargin", "nargout", "Inf"}
    multiply, divide, power = ".*", "{}./{}", "{}.^{}"

    def __init__(self, spelling: Mapping[str, str], reserved: frozenset[str] = frozenset()) -> None:
        self.reserved = reserved
        super().__init__(spelling)
        self.called: set[str] = set()

    def apply(self, name: str, args: Sequence[str]) -> str:
        name = _RENAMED.get(name, name)
        self.called.add(name)
        return super().apply(name, args) if args else name

    def output(self, measure: str) -> str:
        """An identifier that no parameter or step has."""
        return self._identifiers.of(f"the value of {measure}", measure)

    def quadrature(self, integrand: Expr, variable: str, limits: Sequence[Expr | None]) -> str:
        ends = self.sequence([self.infinity if limit is None else self.show(limit) for limit in limits])
        text = self.apply("quadrature", [f"@({self.name(variable)}) {self.show(integrand)}", ends])
        return self._pointwise(text, self.arguments(integrand, *filter(None, limits), but=variable))

    def in_time(self, chain: InTime, args: Sequence[Expr]) -> str:
        rates, *vectors = chain.tables(args)
        tables = [[f"{i + 1}, {j + 1}, {self.show(rate)}" for (i, j), rate in rates.items()]]
        tables += [[f"{i + 1}, {self.show(entry)}" for i, entry in vector.items()] for vector in vectors]
        matrices = [f"[{'; '.join(rows)}]" for rows in tables]
        text = self.apply(chain.name, [self.show(args[0]), str(chain.size), *matrices, str(int(chain.total))])
        return self._pointwise(text, self.arguments(*args))

    def poisson_tail(self, least: str, mean: str) -> str:
        return self.apply("gammainc", [mean, least])

    def _pointwise(self, text: str, names: list[str]) -> str:
        return self.apply("pointwise", [f"@({', '.join(names)}) {text}", *names]) if names else text


class PlainMatlab(PlainLanguage):
    """Only a file's first function can be called from outside, so the measures share one, and its steps."""

    template = "plain.m.j2"
    printer_type = PlainMatlabPrinter

    def source(self, laplace: bool, templates: Path | None) -> str:
        if isinstance(self.diagram, Family):
            raise self.diagram.origin.error(
                "the MATLAB functions cannot take a size as an argument.",
                mend=f"Give {self.diagram.to_fix(self.analysis.scenario.values)}, or export to .py.",
            )
        return super().source(laplace, templates)

    def context(self, formulas: list[PlainFormula], common: Mapping[str, Any]) -> dict[str, Any]:
        draft = PlainMatlabPrinter(self.diagram.spelling)
        for plain in formulas:
            draft.lines(plain.formula)
        printer = PlainMatlabPrinter(self.diagram.spelling, frozenset({*draft.called, self.path.stem}))
        parameters = in_signature_order({name for plain in formulas for name in plain.parameters})
        inputs = list(map(printer.name, parameters))
        results = [printer.output(plain.name) for plain in formulas]
        assigned = _in_turn([printer.lines(plain.formula) for plain in formulas], results)
        left = f"[{', '.join(results)}]" if results[1:] else results[0]
        values = [self.value_of(name) or printer.name(name) for name in parameters]
        example = f"{left} = {self.path.stem}({', '.join(value.removesuffix('.0') for value in values)})"
        remarks: dict[str, list[str]] = {}
        for plain, output in zip(formulas, results):
            about = output if plain.name == output else f"{output} = {one_line(plain.name)}"
            remarks.setdefault(" ".join(plain.remarks), []).append(about)
        return {
            "heading": _continued(f"function {left} = {self.path.stem}({', '.join(inputs)})"),
            "example": _continued(example).splitlines(),
            "remarks": [
                line
                for text, measures in remarks.items()
                for line in textwrap.wrap(f"{', '.join(measures)}: {text}", WIDTH - 2, subsequent_indent="  ")
            ],
            "body": [_continued(f"{name} = {text};") for name, text in assigned.items()],
        }

    def finished(self, source: str) -> str:
        source = without_uncalled(source)
        unnamed = re.sub(rf"= {re.escape(self.path.stem)}\(", "= (", source, count=1)
        check_file_name(self.path.stem, f"function first\n{unnamed}")
        return source


def _in_turn(formulas: list[tuple[list[tuple[str, str]], str]], outputs: list[str]) -> dict[str, str]:
    """Each assignment once. A step that is an earlier output, as in a profit, gives way to it."""
    assigned: dict[str, str] = {}
    aliases: dict[str, str] = {}
    found: dict[str, str] = {}  # the output that has each text
    for (steps, result), output in zip(formulas, outputs):
        for name, written in [*steps, (output, result)]:
            text = re.sub(r"\w+", lambda word: aliases.get(word[0], word[0]), written)
            if name != output and name not in assigned and text in found:
                aliases[name] = found[text]
            else:
                assigned.setdefault(name, text)
        found[assigned[output]] = output
    return assigned


def _continued(code: str) -> str:
    return " ...\n    ".join(wrapped(code, WIDTH - 8))
