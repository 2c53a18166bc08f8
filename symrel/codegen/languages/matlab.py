"""A standalone function file for MATLAB and Octave, which gives a handle for each measure."""

from collections.abc import Iterable
from pathlib import Path

from symrel.codegen.doubles import ROUTINES, InDoubles
from symrel.codegen.language import Variables
from symrel.codegen.languages.matlab_names import check_file_name, without_uncalled
from symrel.codegen.languages.matlab_printer import MatlabPrinter, continued, quoted
from symrel.codegen.printer import Identifiers
from symrel.codegen.routines import Question, Routine
from symrel.distributions.law import Law
from symrel.kernels.chains.calendars import MOST_EVENTS


class Matlab(InDoubles):
    """Its template carries every routine."""

    name = "MATLAB"
    template = "module.m.j2"
    printer_type = MatlabPrinter
    assignment, returning = "{} = {};", "value = {};"
    solves = frozenset(ROUTINES)
    has_times = has_derivatives = False  # whether `chain_value` is ever asked for those

    def function_names(self, measures: Iterable[str]) -> list[str]:
        # They are the fields of a struct, and so hide nothing.
        return list(map(Identifiers(self.printer.keywords).of, measures))

    def answer(self, question: Question, number: int) -> str:
        point = ", ".join(map(self.printer.show, question.arguments.values()))
        time = self.printer.show(question.time) if question.time else "[]"
        by = self.printer.sequence([str(question.chain.parameters.index(name) + 1) for name in question.by])
        if not question.chain.entries:
            self.has_times |= bool(question.time)
            self.has_derivatives |= bool(question.by)
        routine = "scheduled_value" if question.chain.entries else "chain_value"
        return f"{routine}(@chain{number}, {{{point}}}, {time}, {by})"

    def check(self, path: Path, source: str) -> None:
        check_file_name(path.stem, source)

    def function(self, routine: Routine, answers: list[tuple[str, str]]) -> Variables:
        common = super().function(routine, answers)
        return common | {
            "quoted": list(map(quoted, common["names"])),
            "defaults": [default or "[]" for default in common["defaults"]],
            "rates": [f"{quoted(text)}, {rate}" for text, rate in common["rates"]],
        }

    def context(self, functions: list[Variables], chains: list[Variables]) -> Variables:
        diagram = self.diagram
        known = {diagram.spell(name): name for name in (*diagram.parameters, *diagram.values, "t")}
        known |= {name: name for f in functions for name in f["names"] if name not in known}
        lines = [line for f in functions for line in (*f["formula"], *f["stable"])]
        return super().context([f | {"field": f["name"]} for f in functions], chains) | {
            "known": [quoted(name) for name in sorted(known, key=known.__getitem__)],
            "has_integrals": any("race_integral(" in line for line in lines),
            "has_interruptions": any("depths" in chain["matrices"] for chain in chains),
            "has_renewals": any(chain["laws"] for chain in chains),
            "has_schedules": any("timing" in chain["matrices"] for chain in chains),
            "has_times": self.has_times,
            "has_derivatives": self.has_derivatives,
            "most_events": MOST_EVENTS,
            "continued": continued,
        }

    def source(self, variables: Variables, templates: Path | None) -> str:
        return without_uncalled(super().source(variables, templates))

    def made(self, law: Law) -> str:
        return self.printer.apply(
            "named_law", [f"@{self.printer.law(law)}", *map(self.printer.show, law.args)]
        )
