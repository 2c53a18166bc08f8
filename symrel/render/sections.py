"""Mathematics ready to lay out: lines in one printer's style, in titled groups."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Self

from symrel.printing.text import Printer


class Citation(str):
    """The key of a numbered line. It is shown as that line's number."""


class Spans(str):
    """Text in parts, each of which is `Math`, a `Citation`, or else plain text."""

    parts: tuple[str, ...]

    def __new__(cls, parts: Iterable[str] = ()) -> Self:
        """As a string, it is its parts joined."""
        parts = tuple(inner for part in parts for inner in spans_in(part))
        text = super().__new__(cls, "".join(parts))
        text.parts = parts
        return text


def spans_in(text: str) -> tuple[str, ...]:
    """The parts of any text."""
    return text.parts if isinstance(text, Spans) else (text,)


@dataclass(frozen=True)
class Section:
    """`lines` are mathematics, and `where` defines the names in them. The rest is text, or `Spans`.

    Each line may have a key, by which others cite it, and a remark that stands beside it. Each line of
    `where` may have a meaning.
    """

    title: str
    lines: Sequence[str]
    where: Sequence[str] = ()
    numbered: bool = False
    note: str = ""
    keys: Sequence[str] = ()
    remarks: Sequence[str] = ()
    meanings: Sequence[str] = ()

    @property
    def rows(self) -> list[tuple[str, str, str]]:
        """Each line with its key and its remark."""
        return list(zip(self.lines, chain(self.keys, repeat("")), chain(self.remarks, repeat(""))))

    @property
    def definitions(self) -> list[tuple[str, str, str]]:
        """The lines of `where`, as `rows` gives the others."""
        return list(zip(self.where, repeat(""), chain(self.meanings, repeat(""))))


def line_numbers(sections: Iterable[Section]) -> dict[str, int]:
    """The number of each line that has a key, when lines are counted through all of `sections`."""
    keys = [key for section in sections if section.numbered for _, key, _ in section.rows]
    return {key: number for number, key in enumerate(keys, 1) if key}


def with_numbers(text: str, numbers: Mapping[str, int]) -> str:
    """`text` with each citation as its number in brackets."""
    if not text:
        return ""
    return "".join(f"({numbers[span]})" if isinstance(span, Citation) else span for span in spans_in(text))


def by_style(printer: Printer, plain: str, unicode: str, latex: str) -> str:
    """Whichever of these texts is in the printer's style."""
    return {"unicode": unicode, "latex": latex}.get(printer.style, plain)
