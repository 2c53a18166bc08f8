"""A report as one page of HTML, with MathML and inline SVG. It has no scripts, and loads nothing."""

import itertools
import re
from functools import partial
from pathlib import Path

from markupsafe import Markup, escape

from symrel.drawing.picture import Picture, as_svg
from symrel.printing.breaking import side_by_side
from symrel.printing.lettering import printable
from symrel.printing.markup import Math
from symrel.printing.mathml import mathml
from symrel.render.report.document import Figure, Prose, Reference, Report
from symrel.render.sections import Citation, spans_in
from symrel.templating import fill


def report_html(report: Report, name: str, fragment: bool, templates: Path | None = None) -> str:
    """`name` goes into the ids, so that two fragments can stand in one page."""
    prefix = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-") or "report"
    numbers, lines = report.numbers, report.line_numbers

    def text(spans: Prose) -> Markup:
        return Markup("").join(span_text(part) for span in spans for part in spans_in(span))

    def span_text(span: str) -> Markup:
        if isinstance(span, Citation):
            return Markup('<a href="#{}-eq-{}">({})</a>').format(prefix, span, lines[span])
        if isinstance(span, Reference):
            noun = f"{span.noun}\u00a0" if type(span) is Reference else ""
            return Markup('<a href="#{}-{}">{}{}</a>').format(prefix, span, noun, numbers[span])
        return mathml(span, display=False) if isinstance(span, Math) else escape(printable(span))

    def drawing(figure: Figure) -> Markup:
        if isinstance(figure.content, Picture):
            return Markup(as_svg(figure.content, templates))
        from symrel.drawing.plots import plot_svg

        return Markup(plot_svg(figure.content, f"{prefix}-{figure.key}"))

    body = fill(
        "parts.html.j2",
        templates,
        report=report,
        prefix=prefix,
        numbers=numbers,
        text=text,
        mathml=mathml,
        side_by_side=partial(side_by_side, ems=report.line),
        next_number=itertools.count(1).__next__,
        drawing=drawing,
    )
    if fragment:
        return body
    return fill(
        "report.html.j2",
        templates,
        title=printable(report.title),
        body=Markup(body),
        parts=report.parts,
        prefix=prefix,
    )
