"""A report for the formats that neither count nor break lines: each formula comes with its number and its rows."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from symrel.printing.breaking import BESIDE_A_ROW, broken, side_by_side
from symrel.printing.lettering import Lettering
from symrel.printing.markup import Math
from symrel.render.report.document import Block, Formulas, Heading, Paragraph, Part, Prose, Report
from symrel.render.sections import Section, spans_in


@dataclass(frozen=True)
class Equation:
    """`rows` are LaTeX. `number` is 0 if it has none."""

    rows: Sequence[str]
    remark: str = ""
    number: int = 0


@dataclass(frozen=True)
class Equations:
    """Formulas that follow one another."""

    lines: Sequence[Equation]
    kind: ClassVar[str] = "equations"


def flow(report: Report) -> list[tuple[Part, list[Block | Equations]]]:
    """Each part with its blocks, among which headings, paragraphs and `Equations` stand for `Formulas`."""
    numbers = itertools.count(1)
    rows = partial(broken, ems=report.line - BESIDE_A_ROW, times=r"\times ")

    def opened(section: Section) -> Iterator[Block | Equations]:
        if section.title:
            yield Heading(section.title)
        if section.note:
            yield Paragraph([section.note])
        counted = numbers if section.numbered else itertools.repeat(0)
        if lines := [Equation(rows(line), said, next(counted)) for line, _, said in section.rows]:
            yield Equations(lines)
        if section.where:
            where = section.where if any(section.meanings) else side_by_side(section.where, report.line)
            meanings = itertools.chain(section.meanings, itertools.repeat(""))
            yield Paragraph(["where"])
            yield Equations([Equation(rows(line), said) for line, said in zip(where, meanings)])

    def blocks(part: Part) -> Iterator[Block | Equations]:
        for block in part.blocks:
            yield from (
                itertools.chain(*map(opened, block.sections)) if isinstance(block, Formulas) else [block]
            )

    return [(part, list(blocks(part))) for part in report.parts]


def spans_of(text: Prose) -> list[str]:
    """The spans of some prose. A bare number or arrow becomes text, since a table may have thousands."""

    def simplified(span: str) -> str:
        if isinstance(span, Math) and re.fullmatch(r"-?[0-9.]+", span):
            return span.replace("-", "−")
        return " → " if isinstance(span, Math) and span == r"\,{\to}\," else span

    return [simplified(part) for span in text for part in spans_in(span) if part]


def unformatted(text: Prose) -> str:
    """Prose as characters alone, to describe a picture."""
    return "".join(run.text for run in Lettering(tuple(spans_of(text))).runs)
