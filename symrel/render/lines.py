"""Lines of mathematics as expressions, and how runs of them fold on the page."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from symrel.algebra.expression import Expr
from symrel.printing.folding import IndexRange, runs, with_sums
from symrel.printing.habits import as_written
from symrel.printing.indexed import unknown
from symrel.printing.markup import Math
from symrel.printing.text import Printer

MOST_FOLDED = 500  # lines: ten pages. More are not read, and searching them would slow a large model
_LONGEST_REPEATED = 24  # characters in a remark that is said again on the next line: a few words


class Cite(tuple[str, ...]):
    """The keys of some lines, in a title, a note or a remark. They are shown as `(3), (5) to (9)`."""


Words = str | Sequence[str | Expr | Cite]  # text, perhaps with mathematics and citations in it


@dataclass(frozen=True)
class Line:
    """`sides` are all equal. Later lines cite it by its `key`. It follows from the lines in `cites`."""

    sides: tuple[Expr, ...]
    key: str = ""
    cites: tuple[str, ...] = ()
    remark: Words = ""


@dataclass(frozen=True)
class Shown:
    """A line on the page. With a range it is general, and stands for each of the lines that have these `keys`."""

    line: Line
    keys: Sequence[str]
    over: IndexRange | None = None

    def text(self, printer: Printer) -> str:
        """Its sides and its range."""
        first, *rest = map(printer.show, self.line.sides)
        return " = ".join([first, *dict.fromkeys(rest)]) + (self.over.show(printer) if self.over else "")


def in_spans(words: Words, printer: Printer, cited: Callable[[Cite], Iterable[str]] = tuple) -> Iterator[str]:
    """The parts of some words in a printer's style. `cited` writes a citation."""
    for span in [words] if isinstance(words, str) else words:
        if isinstance(span, Cite):
            yield from cited(span)
        elif isinstance(span, Expr):
            text = printer.show(as_written(span))
            yield Math(text) if printer.style == "latex" else text
        elif span:
            yield span


def folded(lines: Sequence[Line], printer: Printer, in_runs: bool = True) -> list[Shown]:
    """Lines as a person would write them: like terms as Σ and, if `in_runs`, like lines as one."""
    if len(lines) > MOST_FOLDED:
        return [Shown(each, [each.key]) for each in lines]
    rows = [tuple(with_sums(as_written(side), printer) for side in each.sides) for each in lines]
    alone = [Shown(replace(each, sides=row), [each.key]) for each, row in zip(lines, rows)]
    if not in_runs:
        return alone
    shown = []
    for place, sides, over in runs(rows, printer):
        run = lines[place]
        if over is None or (said := _general_remark(run, over)) is None:
            shown += alone[place]
        else:
            cites = tuple(key for each in run for key in each.cites)
            shown.append(Shown(Line(sides, "", cites, said), [each.key for each in run], over))
    return [_without_echo(row, before) for row, before in zip(shown, [None, *shown])]


def _without_echo(row: Shown, before: Shown | None) -> Shown:
    said = row.line.remark
    if before and isinstance(said, str) and len(said) > _LONGEST_REPEATED and said == before.line.remark:
        return replace(row, line=replace(row.line, remark="likewise"))
    return row


def _general_remark(run: Sequence[Line], over: IndexRange) -> Words | None:
    """One remark for all of a run, in which a number that rises with the index is that index. None if there is none."""
    remarks = [each.remark for each in run]
    if all(remark == remarks[0] for remark in remarks):
        return remarks[0]
    texts = [re.split(r"\b([0-9]{1,9})\b", remark) for remark in remarks if isinstance(remark, str)]
    if len(texts) < len(run) or len(set(map(len, texts))) > 1:
        return None
    words: list[str | Expr] = []
    for column in zip(*texts):
        if len(set(column)) == 1:
            words.append(column[0])
        elif column[0].isdecimal() and column == tuple(str(int(column[0]) + i) for i in range(len(run))):
            offset = int(column[0]) - over.first
            words += [unknown(over.letter), f" {'+' if offset > 0 else '-'} {abs(offset)}" if offset else ""]
        else:
            return None
    return words
