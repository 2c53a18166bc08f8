"""What a workbook says of its cells: their labels, units and meanings."""

from collections.abc import Iterable, Iterator

from symrel.algebra.names import natural_order
from symrel.codegen.rounding import written_out
from symrel.codegen.spreadsheet.calculation import Calculation
from symrel.model.dimensions import Dimension, sure_dimension
from symrel.model.measures.analysis import Analysis
from symrel.model.measures.members import sizes_of
from symrel.model.units import parameter_powers
from symrel.printing.lettering import Lettering
from symrel.printing.markup import Unreadable
from symrel.printing.names import in_words, unicode_subscript
from symrel.printing.text import Printer, UnicodePrinter
from symrel.render.report.document import Grid as ReportGrid
from symrel.render.report.notation_part import notation
from symrel.render.report.subject import Subject
from symrel.render.workbook.tables import Grid

_LONGEST_SHOWN = 90  # leaves, in a formula that is written out beside its cell
_ROLES = {"value": "{}", "formula": "{} formula", "status": "{} status", "faults": "{} bad inputs"}


class Words:
    """A key is a parameter, or one of a `Calculation`. `steps` has the formula and meaning of each readable one."""

    def __init__(self, analysis: Analysis, calculation: Calculation) -> None:
        self._analysis, self._diagram = analysis, analysis.diagram
        self._subject = Subject(analysis, "steps", False, (), 0)
        (table,) = (block for block in notation(self._subject) if isinstance(block, ReportGrid))
        self._meanings = {"".join(symbol): meaning for symbol, meaning in table.rows}
        self._powers: dict[str, Dimension | None] = {}
        known = parameter_powers(self._diagram, analysis.scenario.laws) | {"t": 1}
        self._powers |= known
        self._labels: dict[str, str] = {}
        described = {}
        for name, outcome in calculation.outcomes.items():
            if formula := outcome.formula:
                self._powers[outcome.value] = sure_dimension(written_out(formula), known)
                printer = UnicodePrinter(self._diagram.spelling, formula.looks)
                for key, step in [*formula.steps, (outcome.last_step, formula.result)]:
                    shown = printer.show(step) if step.size <= _LONGEST_SHOWN else ""
                    described[key] = shown, formula.meanings.get(key, "")
                    self._labels[key] = name if key == outcome.last_step else printer.label(key)
        self.steps = {key: described[key] for key in calculation.cells if key in described}

    def name(self, key: str) -> str:
        """In the user's spelling."""
        role, colon, rest = key.partition(":")
        return _ROLES.get(role, f"{role} {{}}").format(rest) if colon else self._diagram.spell(key)

    def label(self, key: str) -> str:
        """As `name`, but a step is as it is printed."""
        return self._labels.get(key) or self.name(key)

    def unit(self, key: str) -> str:
        """Empty for a pure number, and where the model does not tell."""
        power = self._powers.get(key)
        if not power or (self._diagram.is_discrete and key != "t"):
            return ""
        unit = self._diagram.time_unit or ("step" if self._diagram.is_discrete else "")
        plural, unit = f"{unit}s" if unit else "units of time", unit or "unit of time"
        if power == 1:
            return plural
        return f"per {unit}" if power == -1 else f"({unit})^{power}"

    def meaning(self, key: str) -> str:
        """As in the notation of a report."""
        role, colon, measure = key.partition(":")
        symbol = self._subject.symbol(measure, time="t") if colon else self._subject.printer.name(key)
        return _plain(self._meanings.get(symbol, ["time" if key == "t" else ""]))

    def notes(self) -> Iterator[str]:
        """What the formulas take as given."""
        scenario, show = self._analysis.scenario, Printer(self._diagram.spelling).show
        for clock in sorted(scenario.laws, key=natural_order):
            yield f"The time {self.name(clock)} has the law {scenario.laws[clock].text(show)}."
        if fixed := self._fixed(self._analysis):
            yield f"Fixed in the formulas: {fixed}."

    def caption(self, grid: Grid) -> str:
        """For a table that has no title."""
        measures = " and ".join(map(in_words, grid.analysis.measures))
        return (
            f"{measures[0].upper()}{measures[1:]} against {' and '.join(axis.spelled for axis in grid.axes)}"
        )

    def table_note(self, grid: Grid) -> str:
        """Where a table's parameters come from."""
        fixed = self._fixed(grid.analysis)
        opening = f"Here {fixed}. " if fixed else ""
        return f"{opening}The other inputs are on the first sheet. #N/A marks a point that fails a check."

    def _fixed(self, analysis: Analysis) -> str:
        show, values = (
            Printer(self._diagram.spelling).show,
            {**analysis.scenario.values, **sizes_of(analysis.diagram)},
        )
        return ", ".join(f"{self.name(name)} = {show(value)}" for name, value in values.items())


def _plain(prose: Iterable[str]) -> str:
    """Text and mathematics as characters alone."""
    parts = tuple(prose)
    try:
        runs = Lettering(parts).runs
    except Unreadable:
        return "".join(parts)
    return "".join(
        unicode_subscript(run.text) if run.level < 0 else f"^{run.text}" if run.level else run.text
        for run in runs
    )
