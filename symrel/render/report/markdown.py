"""A report as Markdown that GitHub renders, and the pictures that go beside it."""

import re
from itertools import groupby
from pathlib import Path
from urllib.parse import quote

from symrel.drawing.picture import Picture, as_svg
from symrel.errors import warn
from symrel.files import companion_name
from symrel.options import option
from symrel.printing.github import github_latex, github_text, github_words, needs_backticks
from symrel.printing.latex import width
from symrel.printing.markup import Math
from symrel.render.report.document import Figure, Grid, Prose, Reference, Report, ems
from symrel.render.report.flow import Equation, flow, spans_of, unformatted
from symrel.render.sections import Citation
from symrel.templating import fill

# Formulas and their opening braces. GitHub publishes no limit. Its users report failures after anything from
# 145 formulas with a dozen groups each to 1,368 with hardly any, which this figure fits.
_MOST_GROUPS = 2000


def report_markdown(
    report: Report, path: Path, fragment: bool, templates: Path | None = None
) -> tuple[str, dict[str, bytes]]:
    """The page, and its pictures by their files' names."""
    numbers, lines = report.numbers, report.line_numbers
    pictures: dict[str, bytes] = {}
    groups: list[int] = []

    def merged(spans: Prose) -> list[str]:
        """Mathematics and text, by turns."""
        runs = groupby(spans_of(spans), lambda span: isinstance(span, Math))
        return [Math(" ".join(run)) if is_math else "".join(map(in_words, run)) for is_math, run in runs]

    def in_words(span: str) -> str:
        if isinstance(span, Reference):
            return (f"{span.noun} " if type(span) is Reference else "") + str(numbers[span])
        return f"({lines[span]})" if isinstance(span, Citation) else span.replace("\u00a0", " ")

    def text(spans: Prose) -> str:
        parts, written = merged(spans), ""
        for span, after in zip(parts, [*parts[1:], ""]):
            if isinstance(span, Math):
                groups.append((latex := github_latex(span)).count("{") + 1)
                written += _inline(latex, written[-1:], after[:1])
            else:
                written += github_text(span)
        return re.sub(r"^(\d*)([-+=.)])(?=\s|[-=]|$)", r"\1\\\2", written.strip())  # or a list starts

    def display(equation: Equation) -> str:
        rows, remark = list(map(github_latex, equation.rows)), merged([equation.remark])
        said = " ".join(github_latex(s) if isinstance(s, Math) else github_words(s) for s in remark)
        if said and width(equation.rows[-1]) + ems(remark) > 1.2 * report.line:  # GitHub's page is wider
            rows.append(said)
        elif said:
            rows[-1] += rf" \qquad {said}"
        latex = rows[0]
        if rows[1:]:
            latex = r"\begin{aligned} & " + r" \cr & \quad ".join(rows) + r" \end{aligned}"
        if equation.number:  # Chrome cannot lay out what GitHub makes of \tag
            latex += rf" \qquad ({equation.number})"
        groups.append(latex.count("{") + 1)
        return f"```math\n{latex}\n```" if needs_backticks(latex) else f"$$\n{latex}\n$$"

    def headings(grid: Grid) -> list[Prose]:
        """No cell can span columns, so each says what its value is of."""
        first, *rest = grid.header
        return [first, *([Math(" ".join([*grid.over, "=", *cell]))] if grid.over else cell for cell in rest)]

    def drawing(figure: Figure) -> str:
        if isinstance(figure.content, Picture):
            content = as_svg(figure.content, templates).encode()
        else:
            from symrel.drawing.plots import picture

            content = picture(figure.content, ".svg", titled=False)
        pictures[name := companion_name(path, content, ".svg")] = content
        description = re.sub(r"[^\w ,.;()=+−-]", " ", unformatted(figure.caption))
        return f"![{github_text(description)}]({quote(name)})"

    page = fill(
        "report.md.j2",
        templates,
        title=report.title,
        parts=flow(report),
        fragment=fragment,
        numbers=numbers,
        text=text,
        display=display,
        headings=headings,
        drawing=drawing,
    )
    if sum(groups) > _MOST_GROUPS:
        mend = f"Write it in several files, with {option('parts')}."
        warn(f"{path}: GitHub may stop rendering before the last of these {len(groups):,} formulas. {mend}")
    return page.strip() + "\n", pictures


def _inline(latex: str, before: str, after: str) -> str:
    """GitHub finds a formula only after a space or a bracket, and before what is no letter."""
    if not latex:
        return ""
    if needs_backticks(latex) or after == ")" or not re.search(r"\w", latex):
        latex = f"`{latex}`"
    return f"{' ' * (before not in ' (')}${latex}${' ' * (after.isalnum() or after == '_')}"
