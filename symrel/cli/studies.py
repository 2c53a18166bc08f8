"""symrel table, plot, rank, solve, optimize and compare."""

import re
from collections.abc import Container
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from symrel.cli.options import ModelPath, Request, pairs
from symrel.cli.study_options import Answer, AnswerFormat, varied
from symrel.errors import SymrelError

if TYPE_CHECKING:
    from symrel.model.measures.analysis import Analysis


class Log(StrEnum):
    """The choices of --log."""

    x = "x"
    y = "y"
    xy = "xy"


def _vary(metavar: str, about: str, *aliases: str) -> Any:
    return Option("--vary", *aliases, metavar=metavar, help=about)


_RANGES = "RANGE is LOW:HIGH, LOW:HIGH:COUNT, LOW:HIGH:COUNT:log or a list such as 0.1,0.2,0.5."
Title = Annotated[str, Option("--title", metavar="TEXT", help="A title to show.")]
LogOption = Annotated[Log | None, Option("--log", help="The axes that are logarithmic.")]


def table(
    model: ModelPath,
    *,
    vary: Annotated[
        list[str] | None, _vary("NAME=RANGE", f"The rows; a second time, the columns. {_RANGES}", "--over")
    ] = None,
    title: Title = "",
    request: Request,
    answer: Answer,
) -> None:
    """Tabulate measures over one or two parameters, or t.

    Without --vary, print the [[tables]] that the model file lists.

    \b
    symrel table plant.toml -m availability --vary lambda=0.01:0.05:5 --vary mu=0.1,0.2,0.5
    symrel table plant.toml -m reliability --vary t=0:100 -o reliability.csv
    """
    answer.check([model])
    _refuse_ranges(request)
    analysis = request.analysis(model, symbols=_symbols(vary))
    from symrel.render.studies.tables import table_view
    from symrel.study.from_file import file_tables
    from symrel.study.tables import make_table

    if vary:
        analysis = answer.whole(analysis, vary) if len(varied(vary)) == 1 else analysis
        answer.show(table_view([make_table(analysis, varied(vary), title)]))
    else:
        _require_listed(analysis, "tables", bool(title))
        answer.show(table_view(file_tables(analysis), "tables"))


def plot(
    model: ModelPath,
    *,
    vary: Annotated[
        list[str] | None,
        _vary("NAME=RANGE", f"The x axis; a second time, one curve for each value. {_RANGES}", "--over"),
    ] = None,
    heatmap: Annotated[bool, Option("--heatmap", help="A heat map, with the second --vary as y.")] = False,
    log: LogOption = None,
    title: Title = "",
    request: Request,
    answer: Answer,
) -> None:
    """Draw curves or a heat map, as .png, .svg, .pdf, .eps or .tex.

    Without --vary, draw the [[plots]] that the model file lists. --format json or csv gives the points.

    \b
    symrel plot plant.toml -m reliability --vary t=0:100 --vary mu=0.1,0.2,0.5 -o curves.png
    symrel plot plant.toml -m availability --vary lambda=0.01:0.05 --vary mu=0.1:0.5 --heatmap -o map.pdf
    """
    answer.check([model], pictures=True)
    _refuse_ranges(request)
    analysis = request.analysis(model, symbols=_symbols(vary))
    from symrel.drawing.pgfplots import plot_tikz
    from symrel.drawing.plots import plot_svg
    from symrel.render.studies.tables import table_view
    from symrel.study.from_file import file_plots
    from symrel.study.tables import make_plot

    if not vary:
        _require_listed(analysis, "plots", bool(title or heatmap or log))
    plots = [make_plot(analysis, varied(vary), heatmap, log or "", title)] if vary else file_plots(analysis)
    if not answer.path and not answer.format:
        raise SymrelError(
            "say where to draw the plot, as in -o plot.png.", mend="For its points, give --format csv."
        )
    if answer.is_picture or (answer.chosen is AnswerFormat.latex and not answer.format):
        answer.draw(plots)
        if not answer.format:
            return
    if answer.chosen is AnswerFormat.latex:
        answer.put("\n".join(map(plot_tikz, plots)))
    elif answer.chosen is AnswerFormat.html:
        answer.put("".join(plot_svg(drawn, f"plot{i + 1}", titled=True) for i, drawn in enumerate(plots)))
    else:
        answer.show(table_view([drawn.table for drawn in plots], "" if vary else "plots"))


def _symbols(vary: list[str] | None) -> Container[str]:
    from symrel.model.measures.members import left_open

    return left_open(varied(vary))


def _refuse_ranges(request: Request) -> None:
    for text in request.values or ():
        if re.search(r":|\.\.|,[\d\s.]*$", text):
            raise SymrelError(
                f"--set {text}: --set gives one value.", mend=f"For several, write --vary {text}."
            )


def _require_listed(analysis: "Analysis", kind: str, has_options: bool) -> None:
    from symrel.algebra.names import natural_order
    from symrel.errors import listing
    from symrel.study.parameters import parameters_of

    if analysis.chosen or has_options or not analysis.diagram.studies.get(kind):
        names = sorted(map(analysis.diagram.spell, parameters_of(analysis) - {"t"}), key=natural_order)
        raise analysis.diagram.origin.error(
            f"say what to vary, as in --vary {[*names, 't'][0]}=0.1:0.5.",
            mend=f"Choose from: {listing([*names, 't'])}. With no such options, the command gives the "
            f"file's [[{kind}]], if it has any.",
        )


def rank(
    model: ModelPath,
    *,
    vary: Annotated[list[str] | None, _vary("NAME", "Rank only these parameters.", "--only")] = None,
    request: Request,
    answer: Answer,
) -> None:
    """Rank parameters by their effect: what to improve first.

    \b
    symrel rank plant.toml -m availability
    """
    answer.check([model])
    analysis = request.analysis(model, symbols=())
    from symrel.render.studies.decisions import ranking_view
    from symrel.solve.measures.listing import listed
    from symrel.study import ranking

    if any(varied(vary).values()):
        raise SymrelError(
            "rank takes names without ranges.", mend="To rank at other values, give them with --set."
        )
    answer.show(ranking_view(ranking.rank(listed(answer.whole(analysis)), varied(vary))))


def solve(
    model: ModelPath,
    equation: Annotated[
        str | None, Argument(metavar="[EQUATION]", help="MEASURE = TARGET. Or give -m and --target.")
    ] = None,
    *,
    vary: Annotated[
        list[str] | None,
        _vary("NAME[=LOW:HIGH]", "The parameter to solve for. Default bounds: 0 and up.", "--for"),
    ] = None,
    target: Annotated[
        str | None, Option("--target", metavar="VALUE", help="What the -m measure must equal. Default: 0.")
    ] = None,
    request: Request,
    answer: Answer,
) -> None:
    """Find a parameter's break-even value, in closed form if it can.

    \b
    symrel solve plant.toml 'availability = 0.999' --for mu
    symrel solve plant.toml -m profit --target 0 --for C0=0:5000
    """
    answer.check([model])
    from symrel.render.studies.decisions import break_even_view
    from symrel.study.decisions.break_even import break_even, sides

    given = [*filter(None, [equation]), *(request.measures or ()), *(request.properties or ())]
    if len(given) > 1 or not (given or target):
        raise SymrelError("give one equation, as in: symrel solve MODEL 'availability = 0.999' --for mu.")
    text = " = ".join([*(given or ["availability"]), *filter(None, [target])])
    analysis = replace(request, measures=sides(text), properties=None).analysis(model, symbols=_symbols(vary))
    answer.show(break_even_view(break_even(analysis, text, varied(vary))))


def optimize(
    model: ModelPath,
    goal: Annotated[
        str | None, Argument(metavar="[MEASURE]", help="What to optimize, or give -m. Default: availability.")
    ] = None,
    *,
    vary: Annotated[
        list[str] | None,
        _vary("NAME=LOW:HIGH", "A parameter to choose, and its bounds. Repeatable.", "--over"),
    ] = None,
    maximize: Annotated[
        bool | None,
        Option(
            "--maximize/--minimize",
            help="Needed unless the measure is plainly good, as mttf is, or plainly bad.",
        ),
    ] = None,
    conditions: Annotated[
        list[str] | None, Option("--subject-to", metavar="CONDITION", help="As in 'availability >= 0.99'.")
    ] = None,
    request: Request,
    answer: Answer,
) -> None:
    """Find the best values of parameters within bounds.

    \b
    symrel optimize plant.toml --minimize -m cost --vary T=100:2000
    symrel optimize plant.toml --maximize -m profit --vary mu=0.1:2 --subject-to 'mttf >= 1000'
    """
    answer.check([model])
    from symrel.render.studies.decisions import optimum_view
    from symrel.study.decisions import optimum

    given = [*filter(None, [goal]), *(request.measures or ()), *(request.properties or ())] or [
        "availability"
    ]
    if len(given) > 1:
        raise SymrelError(
            "give one measure to optimize.", mend="To hold another to a level, use --subject-to."
        )
    measures = [*given, *optimum.condition_sides(conditions or ())]
    analysis = replace(request, measures=measures, properties=None).analysis(model, symbols=_symbols(vary))
    answer.show(optimum_view(optimum.optimize(analysis, given[0], varied(vary), maximize, conditions or ())))


def compare(
    models: Annotated[list[Path], Argument(metavar="MODEL MODEL...", help="Two models or more.")],
    *,
    vary: Annotated[
        list[str] | None,
        _vary("NAME[=RANGE]", f"Find where one model overtakes another as this changes. {_RANGES}", "--over"),
    ] = None,
    log: LogOption = None,
    request: Request,
    answer: Answer,
) -> None:
    """Set models side by side, and find where one overtakes another.

    --set and --dist apply to each model that has such a parameter or clock. With a range, -o can be
    a picture.

    \b
    symrel compare standby.toml parallel.toml
    symrel compare standby.toml parallel.toml -m availability --vary c=0.5:1 -o crossing.png
    """
    answer.check(models, pictures=True)
    from symrel.render.studies.decisions import comparison_view
    from symrel.study.decisions import comparison

    if request.general:
        raise SymrelError("numbers need a law for each clock.", mend="Leave out --general.")
    diagrams = comparison.labelled([request.diagram(path) for path in models])
    values, laws = pairs("--set", request.values), pairs("--dist", request.laws)
    analyses = comparison.analyses_for(diagrams, request.measures, values, laws, request.properties or ())
    analyses = {label: answer.whole(analysis, vary) for label, analysis in analyses.items()}
    if answer.is_picture:
        answer.draw(comparison.comparison_plots(analyses, varied(vary), log or ""))
    answer.show(comparison_view(comparison.compare(analyses, varied(vary))))


COMMANDS = [table, plot, rank, solve, optimize, compare]
