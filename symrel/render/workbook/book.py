"""The workbook: results and inputs, then the steps, the tables, the diagram, and the working behind them."""

import io
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from symrel.algebra.expression import ZERO, symbol
from symrel.algebra.functions import is_infinite
from symrel.algebra.names import natural_order
from symrel.algebra.traversal import names_in
from symrel.codegen.spreadsheet.calculation import Calculation
from symrel.codegen.spreadsheet.integrals import NODES
from symrel.codegen.spreadsheet.printer import cell_names
from symrel.drawing.diagram import diagram_picture
from symrel.errors import SymrelError, warn
from symrel.model.measures.analysis import Analysis, prepare
from symrel.model.measures.language import is_timed
from symrel.render.workbook.cells import computed
from symrel.render.workbook.matrices import Cell, Matrices
from symrel.render.workbook.sheet import WIDE, Sheet
from symrel.render.workbook.tables import Grid, write_grid
from symrel.render.workbook.words import Words
from symrel.solve.measures.evaluation import decimal_value
from symrel.solve.measures.listing import MOST_STATES_UNASKED, own_of_time
from symrel.solve.measures.values import values_of
from symrel.study.axes import Axis
from symrel.study.from_file import file_layouts

_STEPS_IN_TIME = 20  # in the table that is made if the model has none against t
_FAILURES = ("loses its digits here", "does not hold here", "bad input")  # by status, from -2
_LARGEST = "1E+300"  # for a validation, which needs a bound


def workbook(analysis: Analysis, form: str = "steps", laplace: bool = False) -> bytes:
    """The content of an .xlsx file in which every measure follows the inputs.

    Parameters
    ----------
    analysis : Analysis
        A number that its scenario sets is an input's first value, unless the formulas need it to be fixed.
    form, laplace
        As for `derive`.

    Returns
    -------
    bytes
    """
    given = analysis.scenario.values
    # A zero removes arrows, and the formula for that case may be one that the general formula does not give.
    fixed = {name: x for name, x in given.items() if names_in(x) or x is ZERO or is_infinite(x)}
    opened = replace(analysis, scenario=analysis.scenario.with_values(fixed))
    try:
        calculation = Calculation(opened := _with_time(opened, laplace), form, laplace)
    except SymrelError:
        if len(fixed) == len(given):
            raise
        calculation = Calculation(opened := _with_time(analysis, laplace), form, laplace)
    horizon = _horizon(analysis) if any(map(is_timed, opened.measures.values())) else math.nan
    grids = list(_grids(opened, horizon))
    words = Words(opened, calculation)
    used = calculation.names.union(*(grid.calculation.names - {a.name for a in grid.axes} for grid in grids))
    known = {name: x for name, x in analysis.scenario.numeric().values.items() if not names_in(x)}
    wanted = (used - NODES.keys()) | (set(analysis.diagram.parameters) - opened.scenario.values.keys())
    values = {
        name: float(decimal_value(known[name])) if name in known else math.nan
        for name in sorted(wanted, key=lambda name: (name not in ("t", "s"), natural_order(name)))
    }
    if "t" in values and "t" not in known:
        ends = [axis.bounds[1] for grid in grids for axis in grid.axes if axis.name == "t"]
        values["t"] = next(filter(math.isfinite, ends), horizon)

    output = io.BytesIO()
    book = xlsxwriter.Workbook(output, {"in_memory": True})
    title = analysis.diagram.title or Path(analysis.diagram.origin.name).stem or "Reliability analysis"
    front = Sheet(
        book, "Model", title, "Change a yellow cell, and the results, steps, tables and charts follow."
    )
    steps = Sheet(
        book, "Steps", "Steps", "The formulas before any check. The checked results are on the first sheet."
    )
    tables = [
        Sheet(book, f"Table {number}", grid.title or words.caption(grid), words.table_note(grid))
        for number, grid in enumerate(grids, 1)
    ]
    _diagram(book, analysis)
    checks = Sheet(
        book, "Checks", "Checks", "Bounds on rounding errors, other routes to a value, and which is taken."
    )
    keys = [*values, *(one.value for one in calculation.outcomes.values()), *words.steps, *calculation.cells]
    names = cell_names({key: words.name(key) for key in [*keys, *(NODES if used & NODES.keys() else ())]})
    matrices = Matrices(book)
    cells = {key: cell for key, (cell,) in computed(calculation, values, [names.__getitem__], matrices)}
    inputs = {name: Cell(names[name], value) for name, value in values.items()}
    places = _results(front, calculation, cells, names, words) | _inputs(front, calculation, inputs, words)
    places |= _listed(steps, {key: cells[key] for key in words.steps}, names, words)
    places |= _listed(checks, {key: cell for key, cell in cells.items() if key not in places}, names, words)
    _alarm([front, steps], calculation, cells)
    if grids:
        working = Sheet(book, "Working", "Working", "A row for each point of each table.")
        working.page.set_column(0, max(len(grid.calculation.cells) for grid in grids) + 2, 18)
        inputs |= {name: Cell(names[name], NODES[name]) for name in NODES if name in names}
        for grid, sheet in zip(grids, tables):
            write_grid(grid, sheet, working, inputs, matrices, words.label)
    if used & NODES.keys():
        places |= _nodes(book, words)
    for key, place in places.items():
        book.define_name(names[key], f"={place}")
    for sheet in (front, steps, *tables):
        sheet.page.hide_gridlines(2)
    book.close()
    return output.getvalue()


def _with_time(analysis: Analysis, laplace: bool) -> Analysis:
    """The default measures of a small model gain its functions of t, where a workbook can hold them."""
    if analysis.chosen or laplace:
        return analysis
    measures, own = dict(analysis.measures), own_of_time(analysis)
    if analysis.diagram.state_count <= MOST_STATES_UNASKED:
        for name, measure in prepare(analysis.diagram, laplace=True).measures.items():
            try:
                Calculation(replace(analysis, measures={name: measure}))
                measures.setdefault(name, measure)
            except SymrelError as error:
                if name in own:
                    warn(analysis.diagram.origin.message(f"{name} is left out, since {error.cause}"))
    return replace(analysis, measures=measures)


def _grids(opened: Analysis, horizon: float) -> Iterator[Grid]:
    """The file's tables, and one against t if it has none. One that is beyond a workbook is left out."""
    has_time = False
    for number, (inner, axes, entry) in enumerate(file_layouts(opened), 1):
        grid = Grid(inner, axes, entry.get("title", ""), entry.get("digits"))
        try:
            has_time |= bool(grid.calculation) and any(axis.name == "t" for axis in axes)
        except SymrelError as error:
            warn(opened.diagram.origin.message(f"the workbook leaves out table {number}: {error.cause}"))
        else:
            yield grid
    timed = {name: measure for name, measure in opened.measures.items() if is_timed(measure)}
    if has_time or not timed or "t" in opened.scenario.values:
        return
    step = math.ceil(horizon / _STEPS_IN_TIME) if opened.diagram.is_discrete else horizon / _STEPS_IN_TIME
    grid = Grid(
        replace(opened, measures=timed), (Axis("t", "t", step * np.arange(_STEPS_IN_TIME + 1.0)),), ""
    )
    with suppress(SymrelError):  # nobody asked for this table
        if grid.calculation:
            yield grid


def _horizon(analysis: Analysis) -> float:
    """The model's t. Otherwise a round time in which most systems have failed, or 100 if that is not known."""
    time = analysis.scenario.values.get("t") or analysis.diagram.values.get("t")
    if time and not names_in(time) and 0 < (given := float(decimal_value(time))) < math.inf:
        return given
    if analysis.diagram.state_count > MOST_STATES_UNASKED:
        return 100.0
    with suppress(SymrelError):
        measures = prepare(analysis.diagram, "mean_time_to(failed)").measures
        (mean,) = values_of(replace(analysis, measures=measures)).values()
        if 0 < (rounded := float(f"{2 * mean:.0e}")) < math.inf:
            return float(math.ceil(rounded)) if analysis.diagram.is_discrete else rounded
    return 100.0


def _results(
    sheet: Sheet, calculation: Calculation, cells: Mapping[str, Cell], names: Mapping[str, str], words: Words
) -> dict[str, str]:
    sheet.headers(["Result", "Value", "Unit", "Check", "Meaning", "Name of the cell"])
    places = {}
    for name, outcome in calculation.outcomes.items():
        row, verdicts = sheet.row, [*_FAILURES, *outcome.routes]
        sheet.text(row, 0, name, "label")
        sheet.formula(row, 1, *cells[outcome.value], "result")
        choices = ",".join(f'"{verdict}"' for verdict in verdicts)
        verdict = verdicts[int(cells[outcome.status].value) + 2]
        sheet.formula(row, 3, f"CHOOSE({names[outcome.status]}+3,{choices})", verdict, "beside")
        places[outcome.value] = _described(sheet, outcome.value, names[outcome.value], words)
    sheet.row += 1
    return places


def _inputs(
    sheet: Sheet, calculation: Calculation, inputs: Mapping[str, Cell], words: Words
) -> dict[str, str]:
    """Each is validated as it is typed, and checked beside it, since a pasted value escapes the validation."""
    sheet.headers(["Input", "Value", "Unit", "Check", "Meaning", "Name of the cell"])
    places = {}
    for name, (cell, value) in inputs.items():
        x, row = symbol(name), sheet.row
        rule: dict[str, Any] = {"criteria": ">", "value": f"-{_LARGEST}"}
        test, holds, wish = "TRUE", True, "a number"
        if x in calculation.positive:
            rule, test, holds, wish = (
                {"criteria": ">", "value": 0},
                f"{cell}>0",
                value > 0,
                "a number above 0",
            )
        elif {x, 1 - x} <= calculation.non_negative:
            rule = {"criteria": "between", "minimum": 0, "maximum": 1}
            test, holds, wish = f"AND({cell}>=0,{cell}<=1)", 0 <= value <= 1, "a number from 0 to 1"
        elif x in calculation.non_negative:
            rule, test, holds, wish = {"criteria": ">=", "value": 0}, f"{cell}>=0", value >= 0, "0 or more"
        sheet.text(row, 0, words.name(name), "label")
        sheet.number(row, 1, value, "input")
        sheet.page.data_validation(
            row, 1, row, 1, rule | {"validate": "decimal", "error_message": f"Give {wish}."}
        )
        verdict = "ok" if holds and math.isfinite(value) else f"give {wish}"
        sheet.formula(row, 3, f'IF(IF(ISNUMBER({cell}),{test},FALSE),"ok","give {wish}")', verdict, "beside")
        places[name] = _described(sheet, name, cell, words)
    red = sheet.book.add_format({"font_color": "#9C0006", "bg_color": "#FFC7CE"})
    flagged = {"type": "formula", "criteria": '=AND($D5<>"",$D5<>"Check",LEFT($D5,2)<>"ok")', "format": red}
    sheet.page.conditional_format(4, 3, sheet.row, 3, flagged)
    for row, note in enumerate(words.notes(), sheet.row + 1):
        sheet.text(row, 0, note, "note")
    longest = max(map(len, [*calculation.outcomes, *map(words.name, inputs)]))
    for column, width in enumerate([min(max(longest + 3, 14), 50), 20, 18, 23, WIDE, 22]):
        sheet.page.set_column(column, column, width)
    return places


def _described(sheet: Sheet, key: str, name: str, words: Words) -> str:
    """Finish a row of the first sheet, and give the place of its value."""
    sheet.beside(sheet.row, {2: words.unit(key), 4: words.meaning(key), 5: name})
    sheet.row += 1
    return sheet.place(sheet.row - 1, 1)


def _listed(
    sheet: Sheet, cells: Mapping[str, Cell], names: Mapping[str, str], words: Words
) -> dict[str, str]:
    about = ["Formula", "Meaning"] if cells.keys() & words.steps.keys() else []
    sheet.headers(["Step", "Value", *about, "Name of the cell"])
    for column, width in enumerate([20 if about else 32, 22, *[WIDE] * len(about), 30]):
        sheet.page.set_column(column, column, width)
    for row, (key, cell) in enumerate(cells.items(), sheet.row):
        sheet.text(row, 0, words.label(key), "label")
        sheet.formula(row, 1, *cell)
        sheet.beside(row, dict(enumerate([*words.steps.get(key, ()), names[key]], 2)))
    return {key: sheet.place(row, 1) for row, key in enumerate(cells, sheet.row)}


def _alarm(sheets: list[Sheet], calculation: Calculation, cells: Mapping[str, Cell]) -> None:
    """A line that shows only while some result has no value."""
    count = len(calculation.outcomes)
    text = "A result has no value, so the steps are not to be trusted. See the checks on the first sheet."
    is_whole = all(math.isfinite(cells[outcome.value].value) for outcome in calculation.outcomes.values())
    for sheet in sheets:
        formula = f'IF(COUNT({sheets[0].place(4, 1, count)})={count},"","{text}")'
        sheet.formula(2, 0, formula, "" if is_whole else text, "alarm")


def _diagram(book: Any, analysis: Analysis) -> None:
    from symrel.drawing.raster import as_png

    try:
        picture = as_png(diagram_picture(analysis.diagram))
    except SymrelError as error:
        warn(f"the workbook leaves out the diagram: {error}")
        return
    page = Sheet(book, "Diagram", "State transition diagram").page
    page.hide_gridlines(2)
    page.fit_to_pages(1, 1)
    options = {"image_data": io.BytesIO(picture), "description": "State transition diagram"}
    page.insert_image(2, 0, "diagram.png", options | {"x_scale": 1.3, "y_scale": 1.3, "object_position": 3})


def _nodes(book: Any, words: Words) -> dict[str, str]:
    sheet = Sheet(
        book, "Nodes", "Nodes", "A rule for integrals over time. The signs give an estimate of its error."
    )
    sheet.page.set_column(0, len(NODES), 18)
    for column, (key, numbers) in enumerate(NODES.items()):
        sheet.text(sheet.row, column, words.label(key), "over numbers")
        sheet.page.write_column(sheet.row + 1, column, numbers[:, 0].tolist())
    return {key: sheet.place(sheet.row + 1, column, len(NODES[key])) for column, key in enumerate(NODES)}
