"""Derived formulas and values, as sections and as data for JSON."""

from collections.abc import Container, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from symrel import progress
from symrel.algebra.constants import Constant
from symrel.algebra.expression import Expr, Number, in_bulk, number, symbol
from symrel.algebra.fractions.rational import Quotient
from symrel.algebra.steps import Formula
from symrel.algebra.traversal import calls_in, names_in, replace
from symrel.printing.folding import with_sums
from symrel.printing.fractions import fraction_text, is_in_symbols
from symrel.printing.habits import as_written
from symrel.printing.latex import LatexPrinter
from symrel.printing.numbers import DIGITS
from symrel.printing.text import Printer
from symrel.render.lines import MOST_FOLDED, Line, folded, in_spans
from symrel.render.sections import Section, Spans, by_style
from symrel.render.vocabulary import in_words_of_steps
from symrel.solve.measures.results import Derived


def measure_name(printer: Printer, name: str) -> str:
    """A measure's name, which is text, for a line of mathematics."""
    return printer.measure(name)


def printer_for(derived: Derived, style: type[Printer], digits: int = 0) -> Printer:
    """A printer that knows this formula's names and steps. `digits` of 0 leaves the style's."""
    printer = style(
        derived.scenario.diagram.spelling, {} if _bare_fraction(derived) else derived.formula.looks
    )
    printer.digits = digits or printer.digits
    return printer


def _bare_fraction(derived: Derived) -> Quotient | None:
    """The formula, if it is a fraction with no steps. Its nodes are then not needed for its text."""
    return derived.found if isinstance(derived.found, Quotient) and is_in_symbols(derived.found) else None


@in_bulk()
def formula_sections(
    results: Iterable[Derived], style: type[Printer], digits: int = 0, with_meanings: bool = False
) -> list[Section]:
    """One section for each measure. A step that an earlier one defines is not given again.

    Parameters
    ----------
    results : iterable of Derived
        The formulas.
    style : type of Printer
        Plain text, Unicode or LaTeX.
    digits : int, optional
        For constants that are not exact. By default, the style's number.
    with_meanings : bool, optional
        Whether to say what each step means.

    Returns
    -------
    list of Section
        For `as_text` or `as_latex`.
    """
    sections = []
    defined: set[str] = set()
    for derived in results:
        printer = printer_for(derived, style, digits)
        steps = [] if _bare_fraction(derived) else _still_needed(derived.formula, defined)
        defined.update([derived.name, *(name for name, _ in steps)])
        meanings = derived.formula.meanings if with_meanings and steps else {}
        if derived.scenario.diagram.is_discrete:
            meanings = {name: in_words_of_steps(meaning) for name, meaning in meanings.items()}
        where, remarks = _step_lines(steps, printer, meanings)
        sections.append(
            Section(
                "",
                [f"{_left_side(derived, printer)} = {result_text(derived, printer)}"],
                where,
                meanings=remarks,
            )
        )
    return sections


def _left_side(derived: Derived, printer: Printer) -> str:
    left = measure_name(printer, derived.name)
    if derived.laplace:
        left += by_style(printer, "*", "*", "^{*}")
    argument = f"({derived.scenario.diagram.spell(derived.variable)})"
    if derived.variable and not derived.name.endswith(argument):  # as in unavailability(t)
        left += argument
    return left


def result_text(derived: Derived, printer: Printer) -> str:
    """The last line of a formula, as a person would write it. A cancelled fraction keeps all its terms."""
    if fraction := _bare_fraction(derived):
        return fraction_text(fraction, printer)
    result = as_written(derived.formula.result)
    return printer.show(result if derived.is_whole else with_sums(result, printer))


def _step_lines(
    steps: Sequence[tuple[str, Expr]], printer: Printer, meanings: Mapping[str, str]
) -> tuple[list[str], list[str]]:
    """The lines that define some steps, and the remark beside each."""
    if not 0 < len(steps) <= MOST_FOLDED:
        tracked = progress.track(steps, "Writing out", len(steps))
        lines = [f"{printer.label(name)} = {printer.show(step)}" for name, step in tracked]
        return lines, [meanings.get(name, "") for name, _ in steps]
    rows = folded(
        [Line((symbol(name), step), remark=meanings.get(name, "")) for name, step in steps], printer
    )
    return [row.text(printer) for row in rows], [Spans(in_spans(row.line.remark, printer)) for row in rows]


def _still_needed(formula: Formula, defined: set[str]) -> list[tuple[str, Expr]]:
    """The steps that are not defined, nor used only inside those that are."""
    if not any(name in defined for name, _ in formula.steps):
        return list(formula.steps)
    wanted, steps = names_in(formula.result), []
    for name, step in reversed(formula.steps):
        if name in wanted and name not in defined:
            wanted |= names_in(step)
            steps.append((name, step))
    return steps[::-1]


@in_bulk()
def formula_data(derived: Derived) -> dict[str, Any]:
    """The steps, the formula and its count of operations, for JSON."""
    printer, formula = printer_for(derived, Printer), derived.formula
    steps = progress.track(formula.steps, "Writing out", len(formula.steps))
    return {
        "steps": [[printer.label(name), printer.show(step)] for name, step in steps],
        "formula": printer.show(formula.result),
        "operations": formula.operations(),
    }


def formula_latex(derived: Derived) -> str:
    """For math mode: the formula alone, or with its steps in an `aligned` block."""
    printer, formula = printer_for(derived, LatexPrinter), derived.formula
    if not formula.steps:
        return result_text(derived, printer)
    steps = [line.replace(" = ", " &= ", 1) for line in _step_lines(formula.steps, printer, {})[0]]
    result = f"{_left_side(derived, printer)} &= {result_text(derived, printer)}"
    return "\\begin{aligned}\n" + " \\\\\n".join([*steps, result]) + "\n\\end{aligned}"


def value_section(
    values: Mapping[str, Decimal], printer: Printer, digits: int = DIGITS, verdicts: Container[str] = ()
) -> Section:
    """A line `name = value` for each measure, rounded. Those in `verdicts` are true or false."""
    shown = {
        n: _verdict(bool(v), printer) if n in verdicts else printer.rounded(v, digits)
        for n, v in values.items()
    }
    return Section("", [f"{measure_name(printer, name)} = {text}" for name, text in shown.items()])


def _verdict(holds: bool, printer: Printer) -> str:
    return measure_name(printer, "true" if holds else "false")


def exact_text(value: Expr, printer: Printer) -> str:
    """A rational number as a fraction, even if it has a short decimal. Constants in other values are written out."""
    if type(value) is Number and value.value.denominator != 1:
        above, below = ([(number(abs(part)), 1)] for part in value.value.as_integer_ratio())
        text = printer.quotient(above, below)[0]
        return f"-{text}" if value.value < 0 else text
    return printer.show(
        replace(value, {node: number(constant.value) for node, constant in calls_in(Constant, value).items()})
    )


def exact_section(values: Mapping[str, Expr], printer: Printer, verdicts: Container[str] = ()) -> Section:
    """A line `name = value` for each measure, exact."""
    shown = {
        n: _verdict(v is number(1), printer) if n in verdicts else exact_text(v, printer)
        for n, v in values.items()
    }
    return Section("", [f"{measure_name(printer, name)} = {text}" for name, text in shown.items()])
