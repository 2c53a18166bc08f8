"""symrel verify."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from symrel.bounds import set_limits
from symrel.cli.options import Limits, Timeout, pairs
from symrel.cli.output import Ascii, Output, width, write, write_json
from symrel.cli.supervisor import set_timeout

_HINT = "--all shows every claim as it was read, with the right formulas and tables."


class VerdictFormat(StrEnum):
    """The choices of --format for verdicts."""

    text = "text"
    json = "json"
    latex = "latex"
    html = "html"
    markdown = "markdown"


def _class_option(kind: str) -> Any:
    return Option(f"--{kind}", metavar="STATES", help=f"The {kind} states of a diagram that does not say.")


def verify(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE", help="Papers (.md, .txt, .tex, .docx), claims files, or their folders."),
    ],
    model: Annotated[
        Path | None,
        Option("--model", metavar="MODEL", help="A paper's diagram. Default: rebuilt from its equations."),
    ] = None,
    up: Annotated[list[str] | None, _class_option("up")] = None,
    reduced: Annotated[list[str] | None, _class_option("reduced")] = None,
    down: Annotated[list[str] | None, _class_option("down")] = None,
    failed: Annotated[list[str] | None, _class_option("failed")] = None,
    format: Annotated[
        VerdictFormat, Option("--format", help="How results are written.")
    ] = VerdictFormat.text,
    path: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write an erratum too (.tex, .pdf, .html, .md), or a paper's claims (.toml).",
        ),
    ] = None,
    everything: Annotated[bool, Option("--all", help="Show every claim in full.")] = False,
    ascii: Ascii = False,
    templates: Annotated[
        Path | None, Option("--templates", metavar="FOLDER", help="Your own templates.")
    ] = None,
    limits: Limits = None,
    timeout: Timeout = None,
) -> None:
    """Judge a paper's formulas and tables, and find its first error."""
    if timeout:
        set_timeout(timeout)
    set_limits(**pairs("--limit", limits))
    from symrel.api.verification import check_suffix, combined_data, reviewed_file, write_erratum
    from symrel.render import erratum
    from symrel.render.verdicts import review_text

    if path:
        check_suffix(path)
    classes = {"up": up, "reduced": reduced, "down": down, "failed": failed}
    reviews = [reviewed_file(file, model, classes) for file in files]
    if path:
        write_erratum(reviews, path, templates)
    if format is VerdictFormat.json:
        write_json(combined_data(reviews))
    elif format is VerdictFormat.text:
        write(
            "\n".join(
                review_text(reviewed, Output(ascii=ascii).style, width(), everything, _HINT)
                for reviewed in reviews
            )
        )
    else:
        writers = {VerdictFormat.latex: erratum.erratum_latex, VerdictFormat.html: erratum.erratum_html}
        write(writers.get(format, erratum.erratum_markdown)(reviews, templates), format)
    if any(judgement.verdict == "refuted" for reviewed in reviews for judgement in reviewed.judgements):
        raise Exit(1)


COMMANDS = [verify]
