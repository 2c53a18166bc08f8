"""A worksheet on which text stays text, and a formula has its value stored and is within Excel's limits."""

import math
import textwrap
from itertools import accumulate
from typing import Any

from xlsxwriter.utility import xl_range_abs

from symrel.errors import TooLarge
from symrel.printing.names import one_line

_MOST_CHARACTERS, _MOST_LEVELS, _MOST_ROWS, _MOST_COLUMNS = 8192, 64, 1_048_576, 16_384  # Excel's
WIDE = 60  # characters, in a column of meanings or formulas
_LONGEST_WRAPPED = 900  # characters. Excel allows a row of 27 lines
_BLUE = "#1F4E79"
STYLES: dict[str, dict[str, Any]] = {
    "text": {"valign": "top"},
    "title": {"bold": True, "font_size": 15, "font_color": _BLUE},
    "heading": {"bold": True, "font_size": 12, "font_color": _BLUE},
    "note": {"italic": True, "font_color": "#595959"},
    "header": {"bold": True, "font_color": "white", "bg_color": _BLUE},
    "over numbers": {"bold": True, "font_color": "white", "bg_color": _BLUE, "align": "right"},
    "label": {"bold": True, "valign": "top"},
    "beside": {"valign": "top", "align": "left", "indent": 1, "text_wrap": True},
    "header beside": {"bold": True, "font_color": "white", "bg_color": _BLUE, "align": "left", "indent": 1},
    "input": {
        "font_color": "#0000C0",
        "bg_color": "#FFF8DC",
        "border": 1,
        "border_color": "#BFBFBF",
        "valign": "top",
    },
    "result": {"bold": True, "bg_color": "#E8F0F8", "border": 1, "border_color": "#BFBFBF", "valign": "top"},
    "alarm": {"bold": True, "font_color": "#C00000"},
}


class Sheet:
    """Rows and columns count from 0. `page` is XlsxWriter's worksheet, and `row` is the first that is free."""

    def __init__(self, book: Any, name: str, title: str, note: str = "") -> None:
        self.book, self.name, self.page, self.row = book, name, book.add_worksheet(name), 3
        self._formats: dict[tuple[str, str], Any] = {}
        self.page.set_landscape()
        self.page.fit_to_pages(1, 0)
        self.text(0, 0, title, "title")
        self.text(1, 0, note, "note")

    def style(self, name: str, digits: str = "General") -> Any:
        """One of `STYLES`, with a number format."""
        if (name, digits) not in self._formats:
            self._formats[name, digits] = self.book.add_format(STYLES[name] | {"num_format": digits})
        return self._formats[name, digits]

    def place(self, row: int, column: int, rows: int = 1, columns: int = 1) -> str:
        """A reference to a cell or a block, for any sheet to use."""
        name = f"'{self.name}'" if " " in self.name else self.name
        return f"{name}!{xl_range_abs(row, column, row + rows - 1, column + columns - 1)}"

    def text(self, row: int, column: int, text: str, style: str = "text") -> None:
        """Write anyone's text, whatever it begins with."""
        self.page.write_string(row, column, one_line(text), self.style(style))

    def beside(self, row: int, texts: dict[int, str]) -> None:
        """Write words by column, and make the row tall enough, since LibreOffice does not."""
        for column, text in texts.items():
            self.text(row, column, text, "beside")
        lines = max(len(textwrap.wrap(text[:_LONGEST_WRAPPED], WIDE - 2)) for text in texts.values())
        if lines > 1:
            self.page.set_row(row, 15 * lines)

    def number(
        self, row: int, column: int, value: float, style: str = "text", digits: str = "General"
    ) -> None:
        """Write a constant, or a blank if it is not finite."""
        if math.isfinite(value):
            self.page.write_number(row, column, value, self.style(style, digits))
        else:
            self.page.write_blank(row, column, None, self.style(style))

    def formula(
        self,
        row: int,
        column: int,
        text: str,
        value: float | str,
        style: str = "text",
        digits: str = "General",
    ) -> None:
        """Write a formula with its value. NaN stands for an error."""
        self._check(row, column, text)
        self.page.write_formula(row, column, f"={text}", self.style(style, digits), _stored(value))

    def block(self, row: int, column: int, text: str, values: Any) -> str:
        """Write an array formula with its matrix of values, and give its place."""
        rows, columns = values.shape
        self._check(row + rows, column + columns, text)
        corner = row + rows - 1, column + columns - 1
        self.page.write_array_formula(row, column, *corner, f"{{={text}}}", None, _stored(values[0, 0]))
        for i, numbers in enumerate(values.tolist()):
            for j, value in enumerate(numbers):
                if i or j:
                    self.number(row + i, column + j, value)
        return self.place(row, column, rows, columns)

    def headers(self, names: list[str]) -> None:
        """Head a list of labels, their values, and words beside them."""
        for column, name in enumerate(names):
            self.text(self.row, column, name, ("header", "over numbers", "header beside")[min(column, 2)])
        self.row += 1

    def _check(self, row: int, column: int, text: str) -> None:
        levels = 0
        if text.count("(") > _MOST_LEVELS:
            levels = max(accumulate((char == "(") - (char == ")") for char in text))
        for count, most, what in (
            (len(text) + 1, _MOST_CHARACTERS, "characters in a formula"),
            (levels, _MOST_LEVELS, "levels in a formula"),
            (row + 1, _MOST_ROWS, "rows"),
            (column + 1, _MOST_COLUMNS, "columns"),
        ):
            if count > most:
                raise TooLarge(
                    f"the sheet {self.name} needs {count:,} {what}, and Excel allows {most:,}.",
                    mend="Export to .py instead.",
                )


def _stored(value: float | str) -> float | str:
    if isinstance(value, str):
        return value
    return float(value) if math.isfinite(value) else "#N/A"
