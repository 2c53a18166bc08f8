"""A report's content, apart from its format: parts, made of paragraphs, formulas, tables and figures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from symrel.drawing.picture import Picture
from symrel.printing.latex import LatexPrinter, width
from symrel.printing.lettering import Lettering
from symrel.printing.markup import Math
from symrel.render.sections import Section, line_numbers
from symrel.render.studies.sheets import Sheet, shown

if TYPE_CHECKING:
    from symrel.study.tables import PlotData

Prose = Sequence[str]  # each span is `Math`, a `Reference`, or else plain text
_PADDING = 1.2  # ems between two columns: LaTeX's 12 points
_NARROWEST_PARAGRAPH = 7  # ems: about two words. Narrower text wraps at every word
_LINES_ON_A_PAGE = 38  # of a table on LaTeX's default page, with room for its caption and header


class Reference(str):
    """The key of a table or a figure, such as `table-states`. It is shown as `Table 2`."""

    @property
    def noun(self) -> str:
        """`Table` or `Figure`."""
        return self.partition("-")[0].capitalize()


class Numeral(Reference):
    """A reference that is shown as its number alone."""


@dataclass(frozen=True)
class Heading:
    """A heading inside a part."""

    text: str
    kind: ClassVar[str] = "heading"


@dataclass(frozen=True)
class Paragraph:
    """Running text."""

    text: Prose
    kind: ClassVar[str] = "paragraph"


@dataclass(frozen=True)
class Formulas:
    """Displayed mathematics, in LaTeX."""

    sections: Sequence[Section]
    kind: ClassVar[str] = "formulas"


@dataclass(frozen=True)
class Grid:
    """A table. `sides` has a letter for each column: l, c or r, as in LaTeX, or p for text that may wrap.

    `over` heads all the columns but the first. A grid that is `continued` has the number of the one before.
    """

    key: Reference
    caption: Prose
    header: Sequence[Prose]
    rows: Sequence[Sequence[Prose]]
    sides: str
    over: Prose = ()
    continued: bool = False
    kind: ClassVar[str] = "table"

    def widths(self, room: float) -> list[float | None]:
        """The ems that each column must wrap to, or None where it need not."""
        natural = self._natural()
        wrapping = sorted((i for i, side in enumerate(self.sides) if side == "p"), key=natural.__getitem__)
        left = room - _PADDING * len(natural) - sum(w for w, side in zip(natural, self.sides) if side != "p")
        widths: list[float | None] = [None] * len(natural)
        for done, column in enumerate(wrapping):
            share = max(left / (len(wrapping) - done), _NARROWEST_PARAGRAPH)
            widths[column] = share if natural[column] > share else None
            left -= min(share, natural[column])
        return widths

    def paged(self, room: float) -> list[Grid]:
        """In parts that each fit a page. The first column is repeated."""
        pages = [page for narrow in self.narrowed(room) for page in narrow._short(room)]
        return [replace(page, continued=bool(i)) for i, page in enumerate(pages)]

    def _natural(self) -> list[float]:
        return [max(map(ems, column)) for column in zip(self.header, *self.rows)]

    def spread(self, room: float) -> list[float]:
        """The ems that each column takes, with its padding."""
        return [(wrap or natural) + _PADDING for wrap, natural in zip(self.widths(room), self._natural())]

    def narrowed(self, room: float, shrinkage: float = 1.1) -> list[Grid]:
        """In parts that are each narrow enough, if they may be scaled down by `shrinkage`."""
        first, *rest = self.spread(room)
        first -= _PADDING
        if "p" in self.sides[1:] or first + sum(rest) <= shrinkage * room or not rest:
            return [self]
        count = math.ceil(len(rest) / max((room - first) // max(rest), 1))
        size = math.ceil(len(rest) / count)
        groups = [[0, *range(start, len(rest) + 1)[:size]] for start in range(1, len(rest) + 1, size)]
        return [
            replace(
                self,
                header=[self.header[i] for i in group],
                rows=[[row[i] for i in group] for row in self.rows],
                sides="".join(self.sides[i] for i in group),
            )
            for group in groups
        ]

    def _short(self, room: float) -> list[Grid]:
        widths = self.widths(room)
        heights = [
            max(math.ceil(1.1 * ems(cell) / wrap) if wrap else 1 for cell, wrap in zip(row, widths)) or 1
            for row in self.rows
        ]
        most = sum(heights) / max(math.ceil(sum(heights) / _LINES_ON_A_PAGE), 1)
        pages: list[list[Sequence[Prose]]] = [[]]
        used = 0
        for row, height in zip(self.rows, heights):
            if used and (used >= most or used + height > _LINES_ON_A_PAGE):
                pages.append([])
                used = 0
            pages[-1].append(row)
            used += height
        return [replace(self, rows=rows) for rows in pages]


@dataclass(frozen=True)
class Figure:
    """A diagram or a plot, with its caption."""

    key: Reference
    caption: Prose
    content: Picture | PlotData
    kind: ClassVar[str] = "figure"


Block = Heading | Paragraph | Formulas | Grid | Figure


@dataclass(frozen=True)
class Part:
    """`name` is what a user asks for it by."""

    name: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    """`line` is the width of the text in ems, which its formulas were written for."""

    title: str
    parts: Sequence[Part]
    line: float

    @property
    def floats(self) -> list[Grid | Figure]:
        """The tables and figures, in order."""
        return [block for part in self.parts for block in part.blocks if isinstance(block, Grid | Figure)]

    @property
    def numbers(self) -> dict[Reference, int]:
        """The number of each table and each figure."""
        kinds = ([block.key for block in self.floats if block.kind == kind] for kind in ("table", "figure"))
        return {key: number for keys in kinds for number, key in enumerate(keys, 1)}

    @property
    def line_numbers(self) -> dict[str, int]:
        """The number of each equation that can be cited."""
        blocks = (block for part in self.parts for block in part.blocks if isinstance(block, Formulas))
        return line_numbers(section for block in blocks for section in block.sections)


def prose(text: str) -> list[str]:
    """Our own words, with mathematics between dollars. A user's words never come through here."""
    return [Math(span) if i % 2 else span for i, span in enumerate(text.split("$")) if span]


def joined(items: Sequence[Prose], last: str = " and ", other: str = ", ") -> list[str]:
    """A list in words: `last` stands before the last item, and `other` between the rest."""
    joints = ["", *[other] * (len(items) - 2), last]
    return [span for joint, item in zip(joints, items) for span in (joint, *item) if span]


def ems(text: Prose) -> float:
    """How wide the text is on one line."""
    return sum(width(span) if isinstance(span, Math) else 0.92 * Lettering((span,)).ems for span in text)


def sheet_grid(key: Reference, caption: Prose, sheet: Sheet) -> Grid:
    """A study's sheet as a table of the report, with its numbers set to the right."""

    def cell(given: object, latex: str) -> Prose:
        if isinstance(given, str):
            return [given]
        return [Math(latex.strip("$"))] if latex.startswith("$") else ["–"]

    written = zip([sheet.header, *sheet.rows], shown(sheet, LatexPrinter()))
    header, *rows = [list(map(cell, given, latex)) for given, latex in written]
    return Grid(key, caption, header, rows, "l" + "r" * len(header[1:]))
