"""A file for R's `source`, which defines a vectorised function for each measure and nothing else."""

from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path

from symrel.algebra.constants import Constant
from symrel.algebra.expression import Function
from symrel.algebra.functions import Elementary, Infinity, Power
from symrel.algebra.gamma import GammaFunction, Polygamma
from symrel.algebra.poles.sequences import Impulse
from symrel.codegen.chains import NumberedChain
from symrel.codegen.doubles import ROUTINES, InDoubles
from symrel.codegen.language import Variables
from symrel.codegen.languages.r_printer import KEYWORDS, RNames, RPrinter, continued, in_ascii, quoted
from symrel.codegen.routines import Question, Routine
from symrel.distributions.definition import definition
from symrel.distributions.integrals import Integral
from symrel.errors import SymrelError
from symrel.kernels.chains.calendars import MOST_EVENTS
from symrel.solve.regeneration.formulas.simplification import Unsigned
from symrel.solve.schedule.sawtooth import Floor, Within
from symrel.solve.sizes.sums import Count, Counting, Over

# A measure of such a name would hide a function that loads the file, or that a session can hardly do without.
_EVERYDAY = frozenset(
    """
    abs all any apply baseenv c cat cos cumsum diff environment eval exp floor format length library list
    local log matrix max mean min names paste plot print prod q quit quote range rep return round sapply sd
    seq sin source sprintf sqrt stop sum summary switch t table var warning which
    """.split()  # noqa: SIM905
)
_CALLABLE = (
    *(Elementary, Power, Infinity, Constant, GammaFunction, Polygamma, Impulse, Unsigned),
    *(Floor, Within, Count, Counting, Over),
)
_COLUMNS = {"arrows": 3, "start": 2, "reward": 2, "timing": 2, "jumps": 5, "moves": 4, "gains": 2}
_DEEPEST = 49  # brackets. R's parser keeps 50 contexts


class R(InDoubles):
    """Its template carries every routine, in an environment that only the measures see."""

    name = "R"
    template = "module.R.j2"
    printer_type = RPrinter
    assignment, returning = "{} <- {}", "{}"
    solves = frozenset(ROUTINES)
    takes_sizes = True

    def function_names(self, measures: Iterable[str]) -> list[str]:
        measures = list(measures)
        return list(map(RNames(measures, KEYWORDS | _EVERYDAY).of, measures))

    def can_call(self, function: Function) -> bool:
        if isinstance(function, Integral):
            return not any(law and definition(law).series for law in function.laws)
        return isinstance(function, _CALLABLE) or function.transparent

    def answer(self, question: Question, number: int) -> str:
        printer = self.printer
        point = list(map(printer.show, question.arguments.values()))
        time = [printer.show(question.time)] if question.time else []
        if not question.by:
            return printer.apply("chain_value", [f"chain.{number}({', '.join(point)})", *time])
        by = [str(question.chain.parameters.index(name) + 1) for name in question.by]
        return printer.apply(
            "derivative", [f"chain.{number}", printer.sequence(point), printer.sequence(by), *time]
        )

    def check(self, path: Path, source: str) -> None:
        code = "".join(line for line in source.splitlines() if not line.lstrip().startswith("#"))
        depth = max(accumulate((char in "({") - (char in ")}") for char in code), default=0)
        if depth > _DEEPEST:
            raise SymrelError(
                f"an expression here is {depth} brackets deep, and R reads only {_DEEPEST}.",
                mend="Write the model's rates with fewer brackets, or export to .py.",
                place=str(path),
            )

    def function(self, routine: Routine, answers: list[tuple[str, str]]) -> Variables:
        common = super().function(routine, answers)
        pairs = zip(common["variables"], common["defaults"])
        meanings = [self.diagram.meanings.get(name) for name in common["names"]]
        return common | {
            "signature": [f"{name} = {value.removesuffix('.0')}" if value else name for name, value in pairs],
            "meanings": {name: text for name, text in zip(common["variables"], meanings) if text},
            "rates": [
                f"{quoted(text.rstrip(','))} = {code}"
                if text.endswith(",") or "zero_if_rounding(" in code
                else code
                for text, code in common["rates"]
            ],
            "value": self.printer.name("_value"),
        }

    def chain(self, chain: NumberedChain) -> Variables:
        common = super().chain(chain)
        parts = {}
        for name, rows in common["matrices"].items():
            if name in _COLUMNS:
                parts[name] = f"by_rows({', '.join([str(_COLUMNS[name]), *rows])})"
            else:
                parts[name] = self.printer.sequence(rows) if rows else "numeric()"
        if "moves" in parts:
            parts["laws"] = f"list({', '.join(common['laws'])})"
        return common | {"parts": parts}

    def context(self, functions: list[Variables], chains: list[Variables]) -> Variables:
        return super().context(functions, chains) | {
            "meanings": {name: text for f in functions for name, text in f["meanings"].items()},
            "most_events": MOST_EVENTS,
            "continued": continued,
            "in_ascii": in_ascii,
            "quoted": quoted,
        }
