"""The blocks of a Word document. A block's line is the number of its paragraph."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import Element

from symrel.bounds import past
from symrel.claims.documents.displays import NUMBER, numbered
from symrel.claims.documents.document import (
    UNREAD,
    Block,
    Display,
    Document,
    Heading,
    Paragraph,
    Table,
    check_size,
)
from symrel.claims.documents.grids import Cell, grid_of
from symrel.claims.documents.plain import attached, blocks_of
from symrel.claims.documents.word_archive import read_parts
from symrel.claims.documents.word_math import DELETED, latex
from symrel.errors import placed
from symrel.model.origin import Origin

_NUMBER = re.compile(rf"[\s.,;…–-]*(?:Eqn?\.?\s*)?(?:[(\[]\s*({NUMBER})\s*[)\]]|(?<=\t)({NUMBER}))[\s.]*")
_HASH = re.compile(
    rf"#[\s(\[]*(?:\\text\{{)?\(?({NUMBER})[\s)\]}}]*?(?=\\\\|$)"
)  # Word's way to number an equation
_LINKS = re.compile(r"(?i)\b(?:and|where|with|for|exp|lim)\b")
# The Symbol font has Greek in the places of Latin letters.
_SYMBOL_FONT = str.maketrans(
    "abcdefghijklmnopqrstuvwxyzDFGLPQSWXY\xa3\xa5\xae\xb3\xb4\xb9\xbb\xd7\xa2\xb6\xe5\xf2\xbc",
    "αβχδεφγηιϕκλμνοπθρστυϖωξψζΔΦΓΛΠΘΣΩΞΨ≤∞→≥×≠≈·′∂∑∫…",
)
_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}


@dataclass(frozen=True)
class _Piece:
    """`kind` is text, subscript, superscript, math, shown (displayed mathematics), object or picture."""

    kind: str
    text: str


def read_word(path: Path) -> Document:
    """Tracked changes are read as accepted."""
    document, styles, numbering = read_parts(path)
    reader = _Reader(styles, numbering)
    try:
        blocks = list(reader.blocks(document))
    except RecursionError:
        raise placed(past("nesting", "its equations or tables nest too deeply."), str(path)) from None
    check_size(reader.size, str(path))
    return Document(Origin(str(path)), attached(blocks), reader.title, reader.remarks(), unit="paragraph")


def _value(element: Element, path: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get("val", "on")


def _within(element: Element, *tags: str) -> Iterator[Element]:
    """The outermost elements with these tags, but for those that are deleted or repeat another."""
    for child in element:
        if child.tag in tags:
            yield child
        elif child.tag not in (*DELETED, "Fallback") and not child.tag.endswith("Pr"):
            yield from _within(child, *tags)


def _joined(pieces: list[_Piece]) -> str:
    """As prose, with its mathematics between dollar signs."""
    texts = []
    for piece in pieces:
        if piece.kind in ("math", "shown"):
            texts.append(f"${piece.text}$")
        elif piece.kind.endswith("script") and piece.text.strip():
            texts.append(f"{'_' if piece.kind == 'subscript' else '^'}{{{piece.text.strip()}}}")
            texts.append(" " * piece.text.endswith(" "))
        else:
            texts.append(piece.text)
    return "".join(texts)


class _Reader:
    def __init__(self, styles: Element, numbering: Element) -> None:
        self.styles = {style.get("styleId"): _value(style, "name").lower() for style in styles.iter("style")}
        forms = {form.get("abstractNumId"): form.find("lvl") for form in numbering.iter("abstractNum")}
        self.lists = {
            one.get("numId"): forms.get(_value(one, "abstractNumId")) for one in numbering.iter("num")
        }
        self.line, self.size, self.title = 0, 0, ""
        self.has_headings = False  # in a style of their own, so that none need be guessed
        self.counts, self.unread = Counter[str](), Counter[str]()
        self.fields: list[list[str]] = []  # the code of each open field, and then what it shows

    def remarks(self) -> tuple[str, ...]:
        """What was not read."""
        said = {
            "object": "Equations in MathType or Equation Editor 3 are not read, and there are {}. "
            "Convert them to Word's own equations.",
            "picture": "Pictures are not read, and there are {}.",
        }
        return tuple(text.format(self.unread[kind]) for kind, text in said.items() if self.unread[kind])

    def blocks(self, parent: Element) -> Iterator[Block]:
        held: list[_Piece] = []
        caption = ""
        for element in _within(parent, "p", "tbl"):
            if element.tag == "tbl":
                for block in self._table(element):
                    yield replace(block, caption=caption) if isinstance(block, Table) else block
                continue
            self.line += 1
            pieces = held + self._pieces(element)
            held = pieces if element.find("pPr/rPr/del") is not None else []  # it runs on into the next
            # One that has its number is found by that, in any style.
            is_caption = self._style(element) == "table caption" and not re.match("(?i)tab", _joined(pieces))
            caption = _joined(pieces) if is_caption else ""
            if not held and not is_caption:
                yield from self._paragraph(element, pieces)
            for box in _within(element, "txbxContent"):
                yield from self.blocks(box)
        yield from self._paragraph(Element("p"), held)

    def _pieces(self, paragraph: Element) -> list[_Piece]:
        found: list[_Piece] = []
        for kind, group in groupby(self._inside(paragraph), lambda piece: piece.kind):
            pieces = list(group)
            found += pieces if kind == "shown" else [_Piece(kind, "".join(piece.text for piece in pieces))]
        self.size += sum(len(piece.text) for piece in found)
        return [piece for piece in found if piece.text]

    def _inside(self, parent: Element) -> Iterator[_Piece]:
        for element in _within(parent, "r", "oMath", "oMathPara", "fldSimple"):
            if element.tag == "r":
                yield from self._run(element)
            elif element.tag == "fldSimple":
                pieces = list(self._inside(element))
                yield from pieces
                yield _Piece("text", self._field(element.get("instr", ""), _joined(pieces)))
            else:
                formulas = [element] if element.tag == "oMath" else _within(element, "oMath")
                text = r" \\ ".join(filter(None, (latex(formula).strip() for formula in formulas)))
                yield _Piece("math" if element.tag == "oMath" else "shown", _HASH.sub(r"\\tag{\1}", text))

    def _field(self, code: str, shown: str) -> str:
        """What to add to a field. A SEQ field shows nothing until Word has updated it."""
        words = code.split()
        if words[:1] == ["EQ"]:
            self.unread["object"] += 1
            return UNREAD
        if words[:1] != ["SEQ"] or not words[1:]:
            return ""
        if given := re.fullmatch(r"\s*(\d{1,6})\s*", shown) or re.search(r"\\r\s*(\d{1,6})", code):
            self.counts[words[1]] = int(given[1])
        elif r"\c" not in words:
            self.counts[words[1]] += 1
        return "" if shown.strip() or r"\h" in words else str(self.counts[words[1]])

    def _run(self, run: Element) -> Iterator[_Piece]:
        if _value(run, "rPr/vanish") in ("on", "1", "true"):
            return
        kind = _value(run, "rPr/vertAlign")
        kind = kind if kind.endswith("script") else "text"
        is_symbol = run.find("rPr/rFonts[@ascii='Symbol']") is not None
        for child in _within(
            run, "t", "sym", "fldChar", "instrText", "object", "drawing", "pict", *_CHARACTERS
        ):
            if child.tag == "fldChar":
                yield from self._field_mark(child.get("fldCharType", ""))
            elif child.tag == "instrText":
                for field in self.fields[-1:]:
                    field[0] += child.text or ""
            elif child.tag in ("object", "drawing", "pict"):
                yield from self._embedded(child)
            else:
                text = _characters(child, is_symbol)
                for field in self.fields[-1:]:
                    field[-1] += text if field[1:] else ""
                yield _Piece(kind, text)

    def _field_mark(self, kind: str) -> Iterator[_Piece]:
        if kind == "begin":
            self.fields.append([""])
        elif kind == "separate" and self.fields:
            self.fields[-1].append("")
        elif self.fields:
            code, *shown = self.fields.pop()
            yield _Piece("text", self._field(code, "".join(shown)))

    def _embedded(self, element: Element) -> Iterator[_Piece]:
        program = "".join(ole.get("ProgID", "") + ole.get("progId", "") for ole in element.iter())
        kind = "object" if re.search("Equation|MathType|DSMT", program) else "picture"
        if kind == "object" or element.find(".//txbxContent") is None:
            self.unread[kind] += 1
            if element.find("anchor") is None:  # one that floats is not part of the line
                yield _Piece(kind, UNREAD)

    def _listed(self, paragraph: Element) -> str:
        """The number that a list such as (1), (2) gives a paragraph."""
        name = _value(paragraph, "pPr/numPr/numId")
        level = self.lists.get(name)
        if level is None or _value(level, "lvlText") != "(%1)" or _value(level, "numFmt") != "decimal":
            return ""
        self.counts[f"list {name}"] += 1
        start = _value(level, "start")[:6]
        return str(self.counts[f"list {name}"] + (int(start) - 1 if start.isdecimal() else 0))

    def _style(self, paragraph: Element) -> str:
        name = _value(paragraph, "pPr/pStyle")
        return self.styles.get(name, name.lower())

    def _paragraph(self, paragraph: Element, pieces: list[_Piece]) -> Iterator[Block]:
        text, listed = _joined(pieces), self._listed(paragraph)
        style = self._style(paragraph)
        if not text.strip():
            return
        if style == "title" or style.startswith("heading"):
            self.title = self.title or (text.strip() if style == "title" else "")
            if not any(piece.kind == "shown" for piece in pieces):
                self.has_headings |= style != "title"
                yield Heading(self.line, text.strip())
                return
        lines: list[list[_Piece]] = [[]]
        for piece in pieces:
            first, *rest = piece.text.split("\n") if piece.kind == "text" else [piece.text]
            if piece.kind == "shown":
                lines.append([])
            lines[-1].append(replace(piece, text=first))
            lines += [[_Piece("text", part)] for part in rest]
        for line in lines:
            yield from self._line([piece for piece in line if piece.text], listed)

    def _line(self, pieces: list[_Piece], label: str = "") -> Iterator[Block]:
        """A line is a display if it has formulas, and little else but a number at one end."""
        formulas = [
            i for i, piece in enumerate(pieces) if piece.kind in ("math", "shown", "object", "picture")
        ]
        if formulas:
            first, end = formulas[0], formulas[-1] + 1
            before, inner, after = _joined(pieces[:first]), pieces[first:end], _joined(pieces[end:])
            leading = _NUMBER.fullmatch(before)
            trailing = next(filter(None, (_NUMBER.fullmatch(after, at) for at in _gaps(after))), None)
            if number := trailing or leading:
                label = number[1] or number[2]
                before, after = (before, after[: number.start()]) if trailing else ("", after)
            words = " ".join([before, *(piece.text for piece in inner if piece.kind == "text"), after])
            is_alone = not re.search(r"[A-Za-z][a-z]{2}", _LINKS.sub("", words))
            if inner[0].kind == "shown" and not is_alone and not label:
                yield from self._display(_formula(inner[:1]), "")
                yield from self._line(pieces[first + 1 :])
                return
            if is_alone or (trailing and re.match(r"\s*\t|\s\s|\s*[.…]{2}", trailing[0])):
                if inner[0].kind != "picture" or label or inner[1:]:
                    lead = re.match(r"(?:.*[A-Za-z][a-z]{2}[\s,:]+)?", before)[0]  # type: ignore[index]
                    yield from [Paragraph(self.line, lead.strip())] if lead else []
                    head = [_Piece("text", before[len(lead) :])]
                    yield from self._display(_formula([*head, *inner, _Piece("text", after)]), label)
                return
        if text := _joined(pieces).strip():
            for block in blocks_of([_with_neighbours(text) if formulas else text], self.line):
                is_prose = isinstance(block, Heading) and self.has_headings and not re.match(r"\d", text)
                yield Paragraph(self.line, text) if is_prose else block

    def _display(self, text: str, label: str) -> list[Display]:
        return [Display(self.line, text, label)] if label else numbered(text, self.line)

    def _table(self, table: Element) -> Iterator[Block]:
        """One that has no headings, and an equation in each row, only lays equations and their numbers out."""
        first = self.line + 1
        rows = [row for row in _within(table, "tr") if row.find("trPr/del") is None]
        if {"equation remark", "equation continued"} & set(map(self._style, table.iter("p"))):
            for element in rows:
                yield from self._styled_equation(element)
            return
        cells = [[(cell, self._cell(cell)) for cell in _within(row, "tc")] for row in rows]
        texts = [[" ".join(" ".join(map(_joined, lines)).split()) for _, lines in row] for row in cells]
        filled = [found for row in texts if (found := [text for text in row if text])]
        if all(_is_laid_out(row) for row in filled) or sum(map(_is_numbered, filled)) * 2 > len(filled):
            last, self.line = self.line, first - 1
            for row in cells:
                yield from self._laid_out([line for _, lines in row for line in lines])
            self.line = last
            return
        grid: list[list[Cell]] = []
        tops: dict[int, Cell] = {}
        for element, row, row_texts in zip(rows, cells, texts):
            grid.append([Cell("", _span(element, "trPr/gridBefore", 0))])
            for (cell, _), text in zip(row, row_texts):
                column = sum(other.wide for other in grid[-1])
                grid[-1].append(Cell(text, _span(cell, "tcPr/gridSpan", 1)))
                if _value(cell, "tcPr/vMerge") in ("on", "continue") and column in tops:
                    tops[column].tall += 1
                else:
                    tops[column] = grid[-1][-1]
        yield Table(first, grid_of(grid, has_gaps=False))

    def _styled_equation(self, row: Element) -> list[Display]:
        """The styles of a row's paragraphs tell a formula's lines from its remark and its number."""
        first, label, texts = self.line + 1, "", []
        for paragraph in _within(row, "p"):
            self.line += 1
            pieces, style = self._pieces(paragraph), self._style(paragraph)
            if number := style != "equation continued" and _NUMBER.fullmatch(_joined(pieces)):
                label = number[1] or number[2]
            elif style == "equation remark":
                texts.append(rf"\qquad \text{{{_joined(pieces)}}}")
            elif pieces:
                texts.append(_formula(pieces) if style == "equation continued" else rf"\\ {_formula(pieces)}")
        return [Display(first, " ".join(texts).removeprefix(r"\\ "), label)] if texts else []

    def _cell(self, cell: Element) -> list[list[_Piece]]:
        lines = []
        for paragraph in _within(cell, "p"):
            self.line += 1
            listed = self._listed(paragraph)
            lines.append(self._pieces(paragraph) or [_Piece("text", listed and f"({listed})")])
        return lines

    def _laid_out(self, lines: list[list[_Piece]]) -> Iterator[Block]:
        """A row's one number is that of all its equations. Several go to them in order."""
        numbers = [_NUMBER.fullmatch("\t" + _joined(line).strip("$ ")) for line in lines]
        labels = [number[1] or number[2] for number in numbers if number]
        shown = [(i, line) for i, line in enumerate(lines, 1) if not numbers[i - 1] and _joined(line).strip()]
        start = self.line
        if len(labels) == len(shown) or not labels:
            for (i, line), label in zip(shown, labels or [""] * len(shown)):
                self.line = start + i
                yield from self._display(_formula(line), label) if label else self._line(line)
        elif shown:
            self.line = start + shown[0][0]
            label = labels[0] if not labels[1:] else f"{labels[0]}-{labels[-1]}"
            yield from self._display(r" \\ ".join(_formula(line) for _, line in shown), label)
        self.line = start + len(lines)


def _gaps(text: str) -> list[int]:
    """Where a number at the end of `text` may start."""
    return [0, *(gap.start() for gap in re.finditer(r"\s*\t|\s\s+|\s*[.…]{2,}", text[:400]))]


def _formula(pieces: list[_Piece]) -> str:
    return " ".join(re.sub(r"(?<!\\)\$", " ", _joined(pieces)).replace("\t", r"\quad ").split()).removeprefix(
        r"\quad "
    )


def _with_neighbours(text: str) -> str:
    """Word's users often type part of a formula as text: `$λ$ = 0.1` and `A = $x$ + $y$` are one formula each."""
    sign = r"\s*[-−+=≈×·/]\s*"
    operand = rf"(?:\$[^$]+\$|{UNREAD}|\d+(?:\.\d+)?(?:\^\{{[^{{}}]*\}})?|(?<!\w)[^\W\d_](?:_\{{[^{{}}]*\}})?(?!\w))"

    def one(found: re.Match[str]) -> str:
        is_mixed = "$" in found[0] and found[1]
        return f"${found[0].replace('$', ' ').strip()}$" if is_mixed else found[0]

    return re.sub(rf"{operand}((?:{sign}{operand})*)", one, text).replace("\t", " ")


def _is_number(cell: str) -> bool:
    """Whether a cell has an equation's number, or several."""
    return all(_NUMBER.fullmatch("\t" + part.strip("$ ")) for part in re.split(r"(?<=\)) (?=\()", cell))


def _is_numbered(row: list[str]) -> bool:
    """Whether a row has one thing and its number in brackets."""
    return len(row) == 2 and any("(" in text and _is_number(text) for text in row) and _is_laid_out(row)


def _is_laid_out(row: list[str]) -> bool:
    rest = [text for text in row if not _is_number(text)]
    return len(rest) == 1 and len(row) <= 2 and bool(re.search(f"[=≈{UNREAD}]", rest[0]))


def _span(element: Element, path: str, default: int) -> int:
    value = _value(element, path)[:3]
    return int(value) if value.isdecimal() else default


def _characters(element: Element, is_symbol: bool) -> str:
    if element.tag == "sym":
        code = element.get("char", "")
        is_known = element.get("font") == "Symbol" and re.fullmatch("[0-9A-Fa-f]{2,4}", code)
        return chr(int(code[-2:], 16)).translate(_SYMBOL_FONT) if is_known else UNREAD
    text = _CHARACTERS.get(element.tag) or element.text or ""
    if is_symbol:
        text = re.sub("[\uf020-\uf0ff]", lambda found: chr(ord(found[0]) - 0xF000), text).translate(
            _SYMBOL_FONT
        )
    return re.sub("[\u00a0\u2000-\u200a\u202f]", " ", unicodedata.normalize("NFC", text)).replace("$", r"\$")
