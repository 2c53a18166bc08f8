r"""Where a long formula may be broken across lines.

>>> [(segment.latex, segment.depth) for segment in segments(r"A = \frac{1 + x}{2} - y (a + b)")]
[('A ', 0), ('= \\frac{1 + x}{2} ', 0), ('- y (a ', 0), ('+ b)', 2)]
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from symrel.printing.latex import width
from symrel.printing.markup import TEXT_UNIT

SIGNS = ("+", "-", "=", r"\approx")
BESIDE_A_ROW = 4  # ems, for an indent and a number
LAST_RESORT = 1000  # the depth of a break just inside a bracket
_LONGEST_WORD = 24  # characters in a name that stays whole: about 14 ems, which fits one of two columns
_MARKS = re.compile(
    r"\\(?:left|right|allowbreak|approx|q?quad)(?![A-Za-z])|\\.|(?<= )[-+=](?= )|, |[{}()\[\]]"
)
_LONG_WORD = re.compile(
    r"(?P<low>_\{)?\\(?P<font>text|mathrm)"
    rf"\{{(?P<word>(?:{TEXT_UNIT}){{{_LONGEST_WORD + 1},}}+)\}}(?(low)\}})"
    rf"|_\{{(?P<digits>[0-9,]{{{_LONGEST_WORD + 1},}})\}}"
)


@dataclass(frozen=True, slots=True)
class Segment:
    """LaTeX that stays on one line. `depth` is how bad a break before it is: 0 between outermost terms."""

    latex: str
    depth: int


def segments(latex: str) -> Iterator[Segment]:
    r"""`latex` cut before signs, after commas and at `\allowbreak`, outside every group."""
    latex = _LONG_WORD.sub(_in_parts, latex)
    start = groups = brackets = depth = 0
    for found in _MARKS.finditer(latex):
        mark = found[0]
        groups += (mark in ("{", r"\left")) - (mark in ("}", r"\right"))
        if groups or latex.endswith(r"\right", 0, found.start()):
            continue
        brackets += (mark in ("(", "[")) - (mark in (")", "]"))
        if mark in SIGNS:
            end, resume, badness = found.start(), found.start(), 2 * brackets
        elif mark == r"\allowbreak":
            end, resume, badness = found.start(), found.end(), 2 * brackets + 1
        elif mark == "(" and latex.endswith(r"\bigl", 0, found.start()):
            end, resume, badness = found.end(), found.end(), LAST_RESORT
        elif mark == ")" and latex.endswith(r"\bigr", 0, found.start()):
            end = resume = found.start() - len(r"\bigr")
            badness = LAST_RESORT
        elif mark in (", ", r"\quad", r"\qquad"):
            end, resume, badness = found.end(), found.end(), 2 * brackets
        else:
            continue
        if latex[start:end].strip():
            yield Segment(latex[start:end], depth)
        start, depth = resume, max(badness, 0)
    yield Segment(latex[start:], depth)


def broken(latex: str, ems: float, times: str = "") -> list[str]:
    """Rows that are `ems` wide, less an indent after the first. Breaks outside brackets are preferred.

    `times` starts a row that goes on with a product.

    >>> broken("A = (a + b + c) (d + e) + (f + g) = 1", 15)
    ['A = (a + b + c) (d + e)', '+ (f + g)', '= 1']
    """
    if width(latex) <= ems:
        return [latex]
    parts, rows, start = list(segments(latex)), list[str](), 0
    while start < len(parts):
        room, end = ems - 2 * bool(rows), start + 1
        used, costs = width(parts[start].latex), {}
        while end < len(parts):
            costs[end] = parts[end].depth + 8 * (1 - used / room) ** 2
            used += width(parts[end].latex)
            if used > room:
                end = min(costs, key=costs.__getitem__)
                break
            if rows and _is_relation(parts[end]) and not _is_relation(parts[start]):
                break  # or the rest of one side would look like the start of an equation
            end += 1
        is_factor = parts[start].depth % 2 and re.search(r"(?<!/)(?<!\\cdot) $", parts[start - 1].latex)
        row = " ".join(part.latex.strip() for part in parts[start:end])
        rows.append(times + row if is_factor else row)
        start = end
    return rows


def _is_relation(segment: Segment) -> bool:
    return not segment.depth and segment.latex.startswith(SIGNS[2:])


def side_by_side(lines: Sequence[str], ems: float) -> list[str]:
    """Short definitions share a row, in text that is `ems` wide."""
    room = ems - BESIDE_A_ROW
    rows: list[str] = []
    has_room = False
    for line in lines:
        is_short = width(line) <= room / 2 - 1
        if has_room and is_short and width(joined := rf"{rows[-1]}, \qquad {line}") <= room:
            rows[-1] = joined
        else:
            rows.append(line)
        has_room = is_short
    return rows


def _in_parts(found: re.Match[str]) -> str:
    """A long name or subscript as several short ones."""
    units = re.findall(TEXT_UNIT, found["word"] or found["digits"])
    parts = ["".join(units[i : i + _LONGEST_WORD]) for i in range(0, len(units), _LONGEST_WORD)]
    words = [rf"\{found['font'] or 'mathrm'}{{{part}}}" for part in parts]
    if found["low"] or found["digits"]:
        return r"\allowbreak{}".join(f"_{{{word}}}" for word in words)
    return r"\allowbreak ".join(words)
