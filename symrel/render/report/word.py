"""A report as a Word document. Templates write its styles and its body, and python-docx packs them."""

import io
import itertools
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import docx
from docx.document import Document
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt
from markupsafe import Markup

from symrel.drawing.picture import Picture
from symrel.errors import SymrelError
from symrel.printing.breaking import BESIDE_A_ROW, broken
from symrel.printing.latex import width
from symrel.printing.lettering import printable
from symrel.printing.markup import Math
from symrel.printing.omml import omml
from symrel.render.report.document import Figure, Prose, Reference, Report
from symrel.render.report.flow import Equation, flow, spans_of, unformatted
from symrel.render.sections import Citation
from symrel.templating import FOLDER, fill

_WIDTH, _TALLEST = 470, 600  # points: the text on A4, and a picture that leaves room for its caption
_WIDEST_INLINE = 18  # ems. LibreOffice never breaks one equation, so a wider one in the text is several
_NARROWEST_REMARK = 11  # ems: about four words. With less room, a remark goes under its formula
_SLACK = 1.1  # of a column, since a reader without the font gets a wider one
_LONGEST_PROPERTY = 255  # characters, in Word
_UNUSED = ("thumbnail", "stylesWithEffects", "customXml")  # parts of python-docx's blank document


def report_word(report: Report, templates: Path | None = None) -> bytes:
    """The content of a .docx file."""
    document = _blank(printable(report.title))
    numbers, lines, ids = report.numbers, report.line_numbers, itertools.count(1)

    def spans(text: Prose) -> list[tuple[str, Any]]:
        """Each is text, math, or the number of an equation, a table or a figure."""
        found: list[tuple[str, Any]] = []
        for span in spans_of(text):
            if isinstance(span, Citation):
                found += [("text", "("), ("Equation", lines[span]), ("text", ")")]
            elif isinstance(span, Reference):
                found += [("text", f"{span.noun}\u00a0")] if type(span) is Reference else []
                found.append((span.noun, numbers[span]))
            elif isinstance(span, Math):
                found += [("math", omml(piece)) for piece in broken(span, _WIDEST_INLINE)]
            else:
                found.append(("text", printable(span)))
        return found

    def twips(shares: list[float]) -> list[int]:
        """Widths in ems, as twentieths of a point. They shrink if they would pass the margin."""
        return [int(20 * _WIDTH * share / max(sum(shares), report.line)) for share in shares]

    room = report.line - BESIDE_A_ROW + 1  # for a formula and its remark

    def is_beside(line: Equation) -> bool:
        return bool(line.remark) and _indented(line) <= room - _NARROWEST_REMARK

    def columns(lines: list[Equation]) -> list[int]:
        """The widths of the formulas, of the remarks that fit beside them, and of the numbers."""
        left = max([room / 3, *map(_indented, filter(is_beside, lines))])
        return twips([left, room - left, report.line - room])

    _filled("styles.docx.j2", [document.styles.element, document.part.numbering_part.element], templates)
    footer = document.sections[0].footer.part
    _filled(
        "parts.docx.j2",
        [document.element.body, footer.element],
        templates,
        title=printable(report.title),
        parts=flow(report),
        numbers=numbers,
        spans=spans,
        omml=omml,
        narrowed=lambda grid: grid.narrowed(report.line, shrinkage=1),
        spread=lambda grid: twips([_SLACK * share for share in grid.spread(report.line)]),
        columns=columns,
        is_beside=is_beside,
        next_id=ids.__next__,
        drawing=lambda figure: _drawing(document, figure, next(ids)),
        footer=document.part.relate_to(footer, RELATIONSHIP_TYPE.FOOTER),
    )
    stream = io.BytesIO()
    document.save(stream)
    return stream.getvalue()


def _blank(title: str) -> Document:
    document = docx.Document()
    for relations in (document.part.rels, document.part.package.rels):
        for key in [key for key, relation in relations.items() if relation.reltype.endswith(_UNUSED)]:
            del relations[key]
    properties = document.core_properties
    properties.title, properties.author, properties.comments = title[:_LONGEST_PROPERTY], "", ""
    properties.created = properties.modified = datetime.now(UTC)
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":  # or Word opens it as an old file
            setting.set(qn("w:val"), "15")
    return document


def _indented(line: Equation) -> float:
    """The ems that a formula takes, with its indent and a gap after it."""
    return max(map(width, line.rows)) + 3


def _filled(template: str, roots: list[Any], templates: Path | None, **context: Any) -> None:
    """A template writes the root element of each of some parts of the file, which take their content."""
    xml, place = fill(template, templates, **context), str((templates or FOLDER) / template)
    try:
        written = parse_xml(f"<parts {nsdecls('w', 'm', 'r')}>{xml}</parts>").findall("*")
    except SyntaxError as error:
        raise SymrelError(f"this template wrote broken XML: {error.msg}.", place=place) from None
    if [element.tag for element in written] != [root.tag for root in roots]:
        tags = " and ".join(f"<w:{root.tag.rpartition('}')[2]}>" for root in roots)
        raise SymrelError(f"this template must write {tags}.", f'Extend "symrel/{template}".', place=place)
    for root, element in zip(roots, written):
        root[:] = element


def _drawing(document: Document, figure: Figure, number: int) -> Markup:
    """As PNG, which every version of Word shows, at its own size or else as large as fits."""
    from symrel.drawing.plots import picture
    from symrel.drawing.raster import as_png

    content = figure.content
    png = as_png(content) if isinstance(content, Picture) else picture(content, ".png", titled=False)
    _, image = document.part.get_or_add_image(io.BytesIO(png))
    scale = min(1, Pt(_WIDTH) / image.width, Pt(_TALLEST) / image.height)
    inline = document.part.new_pic_inline(io.BytesIO(png), int(scale * image.width), None)
    inline.docPr.attrib.update(
        {"id": str(number), "name": str(figure.key), "descr": unformatted(figure.caption)}
    )
    return Markup(inline.xml)
