"""Sections for a terminal, folded to its width."""

import itertools
import re
import unicodedata
from collections.abc import Iterable

from symrel.render.sections import Section, line_numbers, with_numbers
from symrel.templating import fill

_GAP = 4  # spaces before a remark
# From the best place to break a line to the worst, each with what its pattern takes from the text after it.
_BREAKS = ((r" (?== )", " "), (r" (?=[-+] )", " "), (r"(?<=[ */])", ""), (r"(?<=.)", ""))


def as_text(sections: Iterable[Section], width: int = 100) -> str:
    """Sections as lines of at most `width` characters. Numbered lines are counted across all of them."""
    sections = list(sections)
    count, numbers = itertools.count(1), line_numbers(sections)

    def laid_out(rows: list[tuple[str, str, str]], indent: str, numbered: bool) -> list[str]:
        starts = [f"({next(count)})".rjust(6) + "  " if numbered else indent for _ in rows]
        lines = [fold(line, start, width) for (line, _, _), start in zip(rows, starts)]
        return _with_remarks(lines, [with_numbers(remark, numbers) for _, _, remark in rows], width)

    blocks, indent = [], ""
    for section in sections:
        indent = "  " if section.title else indent  # one with no title goes on under the last
        blocks.append(
            {
                "title": with_numbers(section.title, numbers),
                "note": fold(with_numbers(section.note, numbers), indent, width, 0) if section.note else "",
                "lines": laid_out(section.rows, indent, section.numbered),
                "indent": indent,
                "where": laid_out(section.definitions, indent + "    ", False),
            }
        )
    return fill("sections.txt.j2", sections=blocks)


def _with_remarks(lines: list[str], remarks: list[str], width: int) -> list[str]:
    """Remarks stand in one column where they fit, and otherwise after or under their lines."""
    if not any(remarks):
        return lines
    room = width - _GAP - max(map(len, remarks), default=0)
    sizes = [sum(not unicodedata.combining(char) for char in line) for line in lines]  # a bar takes no column
    column = max((size for size, remark in zip(sizes, remarks) if remark and size <= room), default=0)
    done = []
    for line, size, remark in zip(lines, sizes, remarks):
        if not remark:
            done.append(line)
        elif len(line.rpartition("\n")[2]) + _GAP + len(remark) <= width:
            done.append(line + " " * (max(column - size, 0) + _GAP) + remark)
        else:
            done.append(f"{line}\n{fold(remark, ' ' * 12, width, hang=0)}")
    return done


def fold(line: str, first: str, width: int, hang: int = 4) -> str:
    """`line` after `first`, broken before signs where it can be."""
    if len(first) + len(line) <= width:
        return first + line
    indent = " " * (len(first) + hang)
    start, *chunks = _unbroken(line, max(width - len(indent), 10), _BREAKS)
    lines, last = [], first + start
    for chunk in chunks:
        if len(last) + len(chunk) > width:
            lines.append(last.rstrip())
            last = indent + chunk.lstrip()
        else:
            last += chunk
    return "\n".join([*lines, last.rstrip()])


def _unbroken(text: str, room: int, breaks: tuple[tuple[str, str], ...]) -> list[str]:
    (pattern, taken), worse = breaks[0], breaks[1:]
    start, *rest = re.split(pattern, text)
    chunks = [start, *[taken + chunk for chunk in rest]]
    if not worse or max(map(len, chunks)) <= room:
        return chunks
    parts: list[str] = []
    for chunk in chunks:
        parts += _unbroken(chunk, room, worse) if len(chunk) > room else [chunk]
    return parts
