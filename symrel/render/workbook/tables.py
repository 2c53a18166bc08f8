"""A table as a live grid with a chart. Each of its points has a row on the sheet of working."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from symrel.algebra.expression import Expr
from symrel.algebra.traversal import names_in
from symrel.codegen.spreadsheet.calculation import Calculation
from symrel.errors import TooLarge
from symrel.model.measures.analysis import Analysis
from symrel.printing.numbers import DIGITS
from symrel.render.workbook.cells import computed
from symrel.render.workbook.matrices import Cell, Matrices
from symrel.render.workbook.sheet import Sheet
from symrel.study.axes import Axis

_MOST_CELLS = 100_000  # of working for one table, which take about 3 s to write
_MOST_SERIES = 24  # more cannot be told apart in one chart
_MOST_MARKED = 12  # points on a curve that still gets a marker at each
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")  # Okabe and Ito's
_LONGEST_HEADING = 60  # characters of a name, in a number format that Excel limits to 255
_STEP_ROW = 3


@dataclass(frozen=True, eq=False)
class Grid:
    """Measures over one parameter or two. `digits` are significant digits to show."""

    analysis: Analysis
    axes: tuple[Axis, ...]
    title: str
    digits: int | None = None

    @cached_property
    def even_time(self) -> int | None:
        """The place of the axis t, if it rises in equal steps."""
        for place, axis in enumerate(self.axes):
            if axis.name == "t" and len(axis.values) > 2 and np.isfinite(axis.values).all():
                steps = np.diff(axis.values)
                if steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-13, atol=0):
                    return place
        return None

    @cached_property
    def points(self) -> list[tuple[int, ...]]:
        """Each point's place on each axis."""
        return list(itertools.product(*(range(len(axis.values)) for axis in self.axes)))

    @cached_property
    def calculation(self) -> Calculation:
        """The cells of one point."""
        calculation = Calculation(self.analysis, copies=self._copies)
        cells = len(calculation.cells) * math.prod(len(axis.values) for axis in self.axes)
        if cells > _MOST_CELLS:
            raise TooLarge(f"it needs {cells:,} cells of working, and the limit is {_MOST_CELLS:,}.")
        return calculation

    def _copies(self, arguments: Sequence[Expr]) -> int:
        time, *rates = arguments
        is_shared = self.even_time is not None and getattr(time, "name", "") == "t"
        names = names_in(*rates) if is_shared else names_in(*arguments)
        return math.prod(len(axis.values) for axis in self.axes if axis.name in names)


def write_grid(
    grid: Grid,
    sheet: Sheet,
    working: Sheet,
    inputs: Mapping[str, Cell],
    matrices: Matrices,
    label: Callable[[str], str],
) -> None:
    """Fill `sheet`, and add the points to `working`. `label` gives the words for a parameter or a key."""
    calculation, down, across = grid.calculation, grid.axes[0], grid.axes[1:]
    count = len(across[0].values) if across else 1
    top = _STEP_ROW + (2 if grid.even_time is not None else 0) + bool(across)
    places = [
        [(top + 1 + i, 0) for i in range(len(down.values))],
        [(top, 1 + j) for j in range(count)],
    ]
    gaps = None
    # A column's heading is a number that shows with its name, and the chart's legend shows the same.
    headings = ["General", *(f'"{label(axis.name)[:_LONGEST_HEADING]} = "General' for axis in across)]
    for place, axis in enumerate(grid.axes):
        if place == grid.even_time:
            along = _even_axis(sheet, axis, places[place], label("t"))
            gaps = [along[point[place]] for point in grid.points]
        else:
            for heading, value in zip(places[place], axis.values):
                sheet.number(*heading, value, "input", headings[place])

    working.text(working.row, 0, f"{sheet.name}: {grid.title}", "heading")
    first, keys = working.row + 2, [*(axis.name for axis in grid.axes), *calculation.cells]
    columns = {key: column for column, key in enumerate(keys)}
    for key, column in columns.items():
        working.text(first - 1, column, label(key), "over numbers")
    values = {name: cell.value for name, cell in inputs.items()}
    for place, axis in enumerate(grid.axes):
        given = np.where(np.isfinite(axis.values), axis.values, np.nan)
        values[axis.name] = given[[point[place] for point in grid.points]]

    def reference(number: int, key: str) -> str:
        place = columns.get(key)
        if place is None:
            return inputs[key].text
        if place < len(grid.axes):
            return sheet.place(*places[place][grid.points[number][place]])
        return xl_rowcol_to_cell(first + number, place)

    references = [partial(reference, number) for number in range(len(grid.points))]
    for number, at in enumerate(references):
        for place, axis in enumerate(grid.axes):
            working.formula(first + number, place, at(axis.name), values[axis.name][number])
    found = {}
    for key, cells in computed(calculation, values, references, matrices, gaps):
        found[key] = [cell.value for cell in cells]
        for number, cell in enumerate(cells):
            working.formula(first + number, columns[key], *cell)
    working.row = first + len(grid.points) + 1

    sheet.text(top, 0, label(down.name), "over numbers")
    for order, outcome in enumerate(calculation.outcomes.values()):
        left = 1 + order * count
        block = top + 1, left, top + len(down.values), left + count - 1
        digits = _number_format(sheet, block, found[outcome.value], grid.digits or DIGITS)
        sheet.text(top - bool(across), left, label(outcome.value), "header" if across else "over numbers")
        for number, point in enumerate(grid.points):
            source, value = (
                working.place(first + number, columns[outcome.value]),
                found[outcome.value][number],
            )
            sheet.formula(top + 1 + point[0], left + sum(point[1:]), source, value, digits=digits)
        for j, value in enumerate(across[0].values if across else ()):
            if order:
                sheet.formula(top, left + j, sheet.place(top, 1 + j), value, "label", headings[1])
            if j:
                sheet.text(top - 1, left + j, "", "header")
    if across:
        sheet.text(top - 1, 0, "", "header")
    _charts(grid, sheet, top, [found[outcome.value] for outcome in calculation.outcomes.values()], label)


def _even_axis(sheet: Sheet, axis: Axis, places: list[tuple[int, int]], label: str) -> list[list[Cell]]:
    """Write times that follow from a step, and give the gaps that lead to each."""
    step = Cell(sheet.place(_STEP_ROW, 1), float(f"{axis.values[1] - axis.values[0]:.15g}"))
    start = Cell(sheet.place(*places[0]), float(axis.values[0]))
    sheet.text(_STEP_ROW, 0, f"Step in {label}", "label")
    sheet.number(_STEP_ROW, 1, step.value, "input")
    sheet.number(*places[0], start.value, "input" if start.value else "label")
    for i in range(1, len(places)):
        sheet.formula(*places[i], f"{start.text}+{i}*{step.text}", axis.values[i], "label")
    return [([start] if start.value else []) + [step] * i for i in range(len(places))]


def _number_format(
    sheet: Sheet, block: tuple[int, int, int, int], values: Sequence[float], digits: int
) -> str:
    """A fixed number of decimals for the block. A value that they would show as 0 gets a power of ten."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0) or 1
    decimals, scientific = (
        max(digits - math.ceil(math.log10(largest)), 0),
        f"0.{'0' * max(digits - 1, 1)}E+00",
    )
    if not 1e-4 < largest < 1e10:
        return scientific
    corner = xl_rowcol_to_cell(*block[:2])
    rule = {"type": "formula", "criteria": f"=AND({corner}<>0,ABS({corner})<1E{1 - decimals})"}
    sheet.page.conditional_format(
        *block, rule | {"format": sheet.book.add_format({"num_format": "0.00E+00"})}
    )
    return f"0.{'0' * decimals}" if decimals else "0"


def _charts(
    grid: Grid, sheet: Sheet, top: int, values: list[list[float]], label: Callable[[str], str]
) -> None:
    """One chart for each measure, or one for all if they are curves between 0 and 1. Every word is a reference."""
    down, across = grid.axes[0], grid.axes[1:]
    count, rows = len(across[0].values) if across else 1, len(down.values)
    groups = [list(range(1 + i * count, 1 + (i + 1) * count)) for i in range(len(values))]
    if not across and not np.any(np.abs(np.array(values) - 0.5) > 0.5 + 1e-9):
        groups = [[column for group in groups for column in group]]
    width = count * len(values)
    sheet.page.set_column(0, 0, max(12, len(label(down.name)) + 3))
    longest = max(len(label(outcome.value)) for outcome in grid.calculation.outcomes.values())
    longest = len(label(across[0].name)) + 8 if across else longest
    sheet.page.set_column(1, width, min(max(13, longest + 3), 40))
    for order, columns in enumerate(groups):
        chart = sheet.book.add_chart({"type": "scatter", "subtype": "straight"})
        for i, column in enumerate(columns[:_MOST_SERIES]):
            paint: dict[str, Any] = {"color": _COLOURS[i % len(_COLOURS)]}
            marker = {"type": "circle", "size": 5, "fill": paint, "border": paint}
            series = {
                "name": [sheet.name, top, column],
                "categories": [sheet.name, top + 1, 0, top + rows, 0],
                "values": [sheet.name, top + 1, column, top + rows, column],
                "line": paint | {"width": 1.75},
            }
            chart.add_series(series | {"marker": marker if rows <= _MOST_MARKED else {"type": "none"}})
        rules = {"major_gridlines": {"visible": True, "line": {"color": "#E0E0E0"}}, "num_format": "General"}
        scale = {"log_base": 10} if down.log else {}
        chart.set_x_axis({"name": [sheet.name, top, 0], "label_position": "low"} | rules | scale)
        is_one = across or len(columns) == 1
        chart.set_y_axis(rules | ({"name": [sheet.name, top - bool(across), columns[0]]} if is_one else {}))
        chart.set_title({"none": True})
        chart.set_legend({"none": len(columns) == 1, "position": "bottom"})
        chart.set_size({"width": 560, "height": 330})
        sheet.page.insert_chart(_STEP_ROW + 17 * order, width + 2, chart)
