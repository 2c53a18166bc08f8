"""symrel export."""

from pathlib import Path
from typing import Annotated

from typer import Option

from symrel.cli.options import Form, FormOption, Laplace, ModelPath, Request


def export(
    model: ModelPath,
    path: Annotated[Path, Option("--output", "-o", metavar="FILE", help="Its suffix says what to write.")],
    request: Request,
    form: FormOption = Form.steps,
    laplace: Laplace = False,
    fragment: Annotated[
        bool, Option("--fragment", help="A report without its preamble, to include.")
    ] = False,
    parts: Annotated[
        list[str] | None,
        Option(
            "--part",
            metavar="NAME",
            help="Only this part of a report, such as diagram, equations or results.",
        ),
    ] = None,
    narrow: Annotated[bool, Option("--narrow", help="Fit a fragment to one of two columns.")] = False,
    plain: Annotated[bool, Option("--plain", help="The formulas alone, as short functions.")] = False,
    live: Annotated[bool, Option("--live", help="A web page with a slider for each parameter.")] = False,
    templates: Annotated[
        Path | None, Option("--templates", metavar="FOLDER", help="Your own templates.")
    ] = None,
) -> None:
    """Write a report, the diagram, functions or the model.

    A report is .tex, .pdf, .html, .docx or .md. The diagram is .svg, .png, .tikz or .dot.
    Functions are .py, .m, .c or .R. A spreadsheet is .xlsx.
    The model is .toml or .prism.
    """
    from symrel.api import export

    analysis = request.analysis(model, laplace, export.symbols_for(path))
    wanted = [name.strip() for given in parts or () for name in given.split(",")]
    options = export.ExportOptions(form.value, laplace, templates, fragment, wanted, narrow, plain, live)
    export.export(analysis, path, options)


COMMANDS = [export]
