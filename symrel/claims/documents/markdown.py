"""Markdown with `$$`, as PDF converters write it. Plain text is Markdown that has few marks or none."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

from symrel.claims.documents.displays import numbered
from symrel.claims.documents.document import Block, Document, Heading, Paragraph, Table
from symrel.claims.documents.grids import html_table
from symrel.claims.documents.plain import attached, blocks_of, with_dollars
from symrel.claims.documents.tex import document_of
from symrel.formats.tables.text import read_text
from symrel.model.origin import Origin

_ENVIRONMENTS = "equation|align|gather|multline|eqnarray|displaymath"
_NO_BLANK_LINE = r"(?:[^\n]|\n(?![ \t]*\n[ \t]*\n))"  # so that one stray $$ does not swallow the paper
_DISPLAY = re.compile(
    r"(?<!\\)\$\$(?P<dollars>(?:[^$\n]|\$(?!\$)|\n(?![ \t]*\n[ \t]*[A-Z][a-z]{2}))*+)\$\$"
    r"|\\\[(?![\d, –-]*\\\])(?P<brackets>(?:[^\\\n]|\\[^\][]|\n(?![ \t]*\n))*+)\\\]"
    rf"|^[ \t]*\\begin\{{(?P<name>(?:{_ENVIRONMENTS})\*?)\}}(?P<body>{_NO_BLANK_LINE}{{0,20000}}?)\\end\{{(?P=name)\}}"
    r"|(?P<html><table\b(?:[^<]|<(?!/?table\b))*+</table>)"
    r"|(?P<float>\\begin\{table\*?\}(?:[^\\]|\\(?!(?:begin|end)\{table\*?\}))*+\\end\{table\*?\})"
    r"|(?P<tabular>\\begin\{tabular\}(?:[^\\]|\\(?!(?:begin|end)\{tabular\})"
    r"|\\begin\{tabular\}(?:[^\\]|\\(?!(?:begin|end)\{tabular\}))*+\\end\{tabular\})*+\\end\{tabular\})"
    r"|^```math\n(?P<fenced>[^`]*+)```",
    re.MULTILINE,
)
_ROUND = re.compile(r"\\\(((?:[^\\\n]|\\[^()])*+)\\\)")
_COMMENT = re.compile(r"<!--(?:[^-]|-(?!->)){0,5000}+-->|</?(?:html|body)>|!\[[^]\n]*+\]\([^)\n]*+\)")


def read_markdown(path: Path) -> Document:
    """The displays are taken out first, since Markdown would read a row that starts with + as a list."""
    origin = read_text(path)
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), origin.text)
    text = _as_usual(text)
    blocks: list[Block] = []
    start, line = 0, 1
    for display in _DISPLAY.finditer(text):
        blocks += _prose(text[start : display.start()], line)
        line += text.count("\n", start, display.start())
        body = display[display.lastgroup or 0]
        if display.lastgroup in ("html", "float", "tabular"):
            blocks += _tables(body, line, origin.name)
        else:
            blocks += numbered(body, line + bool(display["fenced"]))
        start, line = display.end(), line + display[0].count("\n")
    blocks += _prose(text[start:], line)
    title = re.match(r"\s*#+ (.*)", text)
    return Document(origin, attached(blocks), title[1].strip("* ") if title else "")


def _as_usual(text: str) -> str:
    """Without the spellings by which a page for GitHub keeps Markdown out of its mathematics."""
    text = re.sub(r"<span>(\\?[$@:])</span>", r"\1", re.sub(r"\$`([^`\n]++)`\$", r"$\1$", text))
    usual = {"cr": r"\\", "lbrace": r"\{", "rbrace": r"\}", "lt": "<", "gt": ">"}
    return re.sub(rf"(?<!\\)\\({'|'.join(usual)})(?![A-Za-z]) ?", lambda found: usual[found[1]], text)


def _tables(text: str, line: int, name: str) -> Iterator[Block]:
    """From HTML or LaTeX. A caption goes before its table as it is printed, which is with its number."""
    if text.startswith("<"):
        blocks: tuple[Block, ...] = (html_table(_ROUND.sub(r"$\1$", text), 1),)
    else:
        blocks = document_of(Origin(name, re.sub(r"(?<!\\)%", r"\\%", text))).blocks
    for block in blocks:
        if isinstance(block, Table) and block.caption:
            yield Paragraph(line, with_dollars(block.caption))
            block = replace(block, caption="")
        yield replace(block, line=line + block.line - 1)


def _prose(text: str, first: int) -> Iterator[Block]:
    """Inline marks are left alone: to Markdown, the stars and subscripts of a formula are emphasis."""
    if not text.strip():
        return
    parser = _parser()
    text = _ROUND.sub(r"$\1$", text)
    lines = text.split("\n")
    rows: list[list[str]] = []
    opened, at = "", 0
    for token in parser.parse(text):
        if token.type == "table_open" and token.map:
            rows, at = [], token.map[0]
        elif token.type == "tr_open":
            rows.append([])
        elif token.type == "table_close":
            yield Table(first + at, tuple(map(tuple, rows)))
        elif token.type == "inline" and opened in ("th_open", "td_open"):
            rows[-1].append(token.content)
        elif token.type == "inline" and token.map and opened == "heading_open":
            yield Heading(first + token.map[0], token.content.strip("* "))
        elif token.type == "inline" and token.map:
            yield from _items(lines[token.map[0] : token.map[1]], first + token.map[0])
        elif token.type == "fence" and token.map:
            yield from blocks_of(token.content.splitlines(), first + token.map[0] + 1)
        opened = token.type


def _items(lines: list[str], first: int) -> Iterator[Block]:
    """Each item of a list is a paragraph. Markdown's own rule would take `- λP` in an equation for one."""
    is_list = re.match(r"\s*[-*•] ", lines[0]) or lines[0].rstrip().endswith(":")
    starts = [i for i, line in enumerate(lines) if not i or (is_list and re.match(r"\s*[-*•] ", line))]
    for start, end in zip(starts, [*starts[1:], len(lines)]):
        head = re.sub(r"^\s*[-*•] ", "", lines[start]) if is_list else lines[start]
        yield from blocks_of([head, *lines[start + 1 : end]], first + start)


@cache
def _parser() -> MarkdownIt:
    return MarkdownIt("zero").enable(["heading", "table", "fence"]).disable(["inline"])
