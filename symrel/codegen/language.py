"""What an output language supplies: a printer, a template, and what it cannot express."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar

from symrel.algebra.expression import Expr, Function
from symrel.algebra.functions import Elementary, Power
from symrel.algebra.steps import Formula
from symrel.codegen.chains import NumberedChain, Row
from symrel.codegen.printer import CodePrinter, Identifiers
from symrel.codegen.routines import Question, Routine, routines
from symrel.distributions.definition import definition
from symrel.distributions.law import Law
from symrel.model.diagram import Diagram
from symrel.model.measures.analysis import Analysis
from symrel.printing.names import one_line
from symrel.solve.regeneration.formulas.simplification import Unsigned
from symrel.templating import fill

Variables = dict[str, Any]


class Language:
    """An output language, while it writes one file.

    A subclass needs only `name`, `template` and `printer_type`. It then exports the measures that have a
    formula in elementary functions, and refuses the rest. To solve chains as well, it overrides `obstacle`
    and `answer`, and its template carries the routines.

    The template is given `title`, `name` (the file's stem), `functions`, `chains` and `laws`. See `function`,
    `chain` and `law` for what each of those holds.

    Parameters
    ----------
    diagram : Diagram
        The model, for its title and the spelling of its names.

    Attributes
    ----------
    name : str
        What messages call the language.
    template : str
        A file in the folder of templates.
    assignment, returning : str
        The statement for a step, and the one for a function's result.
    takes_laws : bool
        Whether a function can take a clock's law as an argument.
    takes_sizes : bool
        Whether a function can take a plant's sizes as arguments, which needs sums of any length.
    first : int
        What the language's arrays count from.
    printer, stable_printer : CodePrinter
        For formulas, and for the stable route. They differ if that route uses another kind of number.
    """

    name: ClassVar[str]
    template: ClassVar[str]
    printer_type: ClassVar[type[CodePrinter]]
    assignment, returning = "{} = {}", "return {}"
    takes_laws = takes_sizes = False
    first: ClassVar[int] = 1

    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        self.printer = self.stable_printer = self.printer_type(diagram.spelling)

    def function_names(self, measures: Iterable[str]) -> list[str]:
        """A different identifier for each measure."""
        return list(map(Identifiers(self.printer.keywords | self.printer.reserved).of, measures))

    def routines(self, analysis: Analysis, laplace: bool) -> list[Routine]:
        """What each function is to do. A language that has no use for some formulas need not seek them."""
        return routines(analysis, laplace)

    def can_call(self, function: Function) -> bool:
        """Whether this function may stand in the code. A formula with any other is not used."""
        return isinstance(function, Elementary | Power | Unsigned)

    def obstacle(self, question: Question) -> str | None:
        """Why the template's routines cannot solve this question, as a clause, or None if they can."""
        return "this needs a chain to be solved"

    def answer(self, question: Question, number: int) -> str:
        """The call that solves a question that has no obstacle. Its chain has this `number`, from 1."""
        raise NotImplementedError(f"{self.name} has no routines for chains")

    def check(self, path: Path, source: str) -> None:
        """Raise `SymrelError` if the source cannot work in a file of this name."""

    def function(self, routine: Routine, answers: list[tuple[str, str]]) -> Variables:
        """What the template is told of one measure. The driver adds its `name`, and its `number` from 1.

        Parameters
        ----------
        routine : Routine
            The measure, less any route that the language cannot take.
        answers : list of (str, str)
            The name of each of its questions, and the text from `answer`.

        Returns
        -------
        dict
            `about`, the measure as the user wrote it. `variables` and their `defaults`, None where there
            is none. `formula` and `stable`, the statements of each route, empty if it is not there.
            `positive` and `non_negative`, what must be so for the formula to hold. `rates`, pairs of the
            user's text and the code for what must never be negative.
        """
        stable, printer = self.stable_printer, self.printer
        positive, non_negative = self.guards(routine, printer)
        return {
            "about": one_line(routine.name),
            "variables": [printer.name(name) for name in routine.parameters],
            "defaults": [None if value is None else repr(value) for value in routine.defaults],
            "formula": self.statements(routine.formula, printer) if routine.formula else [],
            "positive": positive,
            "non_negative": non_negative,
            "rates": [(text, stable.show(rate)) for rate, text in routine.rates.items()],
            "stable": self.statements(routine.stable, stable, answers) if routine.stable else [],
        }

    def guards(self, routine: Routine, printer: CodePrinter) -> tuple[list[str], list[str]]:
        """What must be above zero for the formula to hold, and what may be zero too."""
        margins = [x for x in routine.differences if routine.stable or x in routine.positive]
        positive, non_negative = (
            [printer.show(guard) for guard in guards if guard not in margins]
            for guards in (routine.positive, routine.non_negative)
        )
        return [*positive, *map(printer.margin, margins)], non_negative

    def chain(self, chain: NumberedChain) -> Variables:
        """What the template is told of one chain.

        Returns
        -------
        dict
            Its `kind`, `size` and `variables`, and the rows of `NumberedChain.matrices` as text, counted from `first`.
        """
        matrices = chain.matrices(self.first)
        return {
            "kind": chain.kind,
            "size": len(chain.states),
            "variables": [self.stable_printer.name(name) for name in chain.parameters],
            "matrices": {name: list(map(self._row, rows)) for name, rows in matrices.items()},
        }

    def context(self, functions: list[Variables], chains: list[Variables]) -> Variables:
        """All that the template is given, but for the file's name."""
        printed = self.printer.laws | self.stable_printer.laws
        laws = [{"identifier": name, **self.law(law)} for name, law in printed.items()]
        return {"title": one_line(self.diagram.title), "functions": functions, "chains": chains, "laws": laws}

    def source(self, variables: Variables, templates: Path | None) -> str:
        """The template, filled. A language with helpers leaves out here those that nothing calls."""
        return fill(self.template, templates, **variables)

    def law_printer(self) -> CodePrinter:
        """A fresh printer for one law's formulas. They may call the functions of `distributions.special`."""
        return self.printer_type({})

    def law(self, law: Law) -> Variables:
        """What the template is told of one law that the code uses, beside the `identifier` of its function.

        Returns
        -------
        dict
            The parts of its `Definition` as text, or None. Its constraints are `positive` and `non_negative`.
        """
        stated, printer = definition(law), self.law_printer()
        parts = {
            "start": stated.start,
            "end": stated.end,
            "survival": stated.survival,
            "density": stated.density,
            "hazard": stated.hazard,
        }
        return {name: printer.show(part) if part else None for name, part in parts.items()} | {
            "name": stated.name,
            "parameters": list(map(printer.name, stated.parameters)),
            "positive": [printer.show(value) for _, value, strict in stated.constraints if strict],
            "non_negative": [printer.show(value) for _, value, strict in stated.constraints if not strict],
            "series": list(map(printer.show, stated.series)),
        }

    def statements(
        self, formula: Formula, printer: CodePrinter, first: Iterable[tuple[str, str]] = ()
    ) -> list[str]:
        """A statement for each name and text in `first`, for each step, and for the result."""
        steps = [*first, *((name, printer.show(step)) for name, step in formula.steps)]
        lines = [self.assignment.format(printer.name(name), self.folded(text)) for name, text in steps]
        return [*lines, self.returning.format(self.folded(printer.show(formula.result)))]

    def folded(self, expression: str) -> str:
        """The right side of a statement, over several lines if the language wants that."""
        return expression

    def _row(self, row: Row) -> str:
        return ", ".join(self.stable_printer.show(x) if isinstance(x, Expr) else str(x) for x in row)
