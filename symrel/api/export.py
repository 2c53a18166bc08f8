"""Writes a model's results to a file, in the format that its suffix names."""

import pkgutil
from collections.abc import Callable, Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from symrel.algebra.expression import Expr
from symrel.codegen.languages import LANGUAGES
from symrel.codegen.plain import PLAIN_LANGUAGES
from symrel.errors import SymrelError, TooLarge, reworded, suggestion, warn
from symrel.files import unknown_suffix, write_whole, write_with_companions
from symrel.formats.registry import write_model, written_suffixes
from symrel.model.family import Family
from symrel.model.measures.analysis import Analysis
from symrel.model.measures.members import UNSET
from symrel.options import option
from symrel.solve.measures.listing import listed, own_of_time, with_formulas
from symrel.templating import FOLDER

if TYPE_CHECKING:
    from symrel.render.report.document import Report

_PAGE, _SCREEN, _COLUMN = 45, 41, 23  # ems in a line of a report, and of a journal that has two columns
_Page = tuple[str, dict[str, bytes]]  # with the files that go beside it


@dataclass(frozen=True)
class ExportOptions:
    """The keywords of `Model.export` that say how a file is written."""

    form: str = "steps"
    laplace: bool = False
    templates: Path | None = None
    fragment: bool = False
    parts: Sequence[str] = ()
    narrow: bool = False
    plain: bool = False
    live: bool = False


def symbols_for(path: Path) -> Container[str] | None:
    """The `symbols` to prepare an export with. Functions take a plant's sizes, and any other file is of one size."""
    return UNSET if path.suffix.lower() in LANGUAGES else None


def export(analysis: Analysis, path: Path, options: ExportOptions) -> None:
    """Write the file whole, or leave the old one as it was."""
    writers = dict.fromkeys(LANGUAGES, _code) | _WRITERS | dict.fromkeys(written_suffixes(), _model)
    writer = writers.get(path.suffix.lower())
    if writer is None:
        raise unknown_suffix(path, writers)
    source = analysis.diagram.origin.name
    if source and path.exists() and Path(source).exists() and path.samefile(source):
        raise SymrelError("this is the model's own file.", "Give another name.", place=str(path))
    if isinstance(options.parts, str):
        options = replace(options, parts=[options.parts])
    _check(path, writer, options)
    try:
        content = writer(analysis, path, options)
    except TooLarge as error:
        if (
            (options.plain or writer is _workbook)
            and ".py" not in error.mend
            and not isinstance(analysis.diagram, Family)
        ):
            without = f" without {option('plain', True)}" if options.plain else ""
            reworded(error, mend=f"{error.mend} Or export to .py{without}, which needs no formula.")
        raise
    if isinstance(content, tuple):
        write_with_companions(path, *content)
    else:
        write_whole(path, content)


def _check(path: Path, writer: object, options: ExportOptions) -> None:
    """Refuse an option that this format would ignore, and point out a template that nothing will use."""
    place, fragment = str(path), option("fragment", True)
    if options.parts and writer not in (_latex, _pdf, _html, _word, _markdown):
        mend = "Give a name that ends in .tex, .pdf, .html, .docx or .md."
        raise SymrelError(f"{option('parts')} is for a report.", mend, place=place)
    if options.fragment and writer not in (_latex, _html, _markdown) and path.suffix.lower() != ".tikz":
        raise SymrelError(f"{fragment} is for a file to include.", "Give a .tex, .html or .md.", place=place)
    if options.narrow and not (options.fragment and writer is _latex):
        mend = f"Give a .tex, and {fragment}."
        raise SymrelError(f"{option('narrow', True)} is for a paper's own columns.", mend, place=place)
    if options.plain and path.suffix.lower() not in PLAIN_LANGUAGES:
        raise SymrelError(
            f"{option('plain', True)} is for Python and MATLAB.", "Give a .py or .m.", place=place
        )
    if options.live and (writer is not _html or options.fragment):
        mend = f"Leave out {fragment}." if writer is _html else "Give a name that ends in .html."
        raise SymrelError(f"{option('live', True)} is for a whole web page.", mend, place=place)
    if options.templates is None:
        return
    if not options.templates.is_dir():
        raise SymrelError("there is no such folder of templates.", place=str(options.templates))
    known = sorted(template.name for template in FOLDER.glob("*.j2"))
    given = sorted(file.name for file in options.templates.iterdir())
    if not set(known) & set(given):
        hint = suggestion(next((name for name in given if name.endswith(".j2")), ""), known)
        warn(f"{options.templates}: no file here has a template's name, so none is used. {hint}")


def _code(analysis: Analysis, path: Path, options: ExportOptions) -> str:
    """By default the model's own measures of t come too, since a function can take t."""
    analysis = with_formulas(listed(analysis))
    timed = own_of_time(analysis) if not options.laplace else {}

    def source(measures: Mapping[str, Expr]) -> str:
        return _source(replace(analysis, measures=measures), path, options)

    if timed:
        with suppress(SymrelError):
            return source({**analysis.measures, **timed})
        source(analysis.measures)  # a fault that is not theirs is raised before any warning
    for name in list(timed):
        try:
            source({name: timed[name]})
        except SymrelError as error:
            warn(analysis.diagram.origin.message(f"{name} is left out, since {error.cause} {error.mend}"))
            del timed[name]
    return source({**analysis.measures, **timed})


def _source(analysis: Analysis, path: Path, options: ExportOptions) -> str:
    from symrel.codegen.driver import source_code

    suffix = path.suffix.lower()
    if options.plain:
        writer = pkgutil.resolve_name(PLAIN_LANGUAGES[suffix])(analysis, path)
        return writer.source(options.laplace, options.templates)
    language = pkgutil.resolve_name(LANGUAGES[suffix])
    return source_code(analysis, language, path, options.laplace, options.templates)


def _report(analysis: Analysis, options: ExportOptions, page: float) -> "Report":
    from symrel.printing.latex import LINE
    from symrel.render.report.contents import make_report

    line = _COLUMN if options.narrow else LINE if options.fragment else page
    return make_report(listed(analysis), options.form, options.laplace, options.parts, line)


def _latex(analysis: Analysis, path: Path, options: ExportOptions) -> str:
    from symrel.render.report.tex import report_tex

    return report_tex(_report(analysis, options, _PAGE), path.stem, options.fragment, options.templates)


def _pdf(analysis: Analysis, path: Path, options: ExportOptions) -> bytes:
    from symrel.render.pdf import compile_pdf, require_tex

    require_tex(path)
    return compile_pdf(_latex(analysis, path, options), path, options.templates)


def _html(analysis: Analysis, path: Path, options: ExportOptions) -> str:
    from symrel.render.report.html import report_html

    if options.live:
        from symrel.render.report.live import live_html

        analysis = listed(analysis)
        return live_html(analysis, options.form, options.laplace, options.parts, _SCREEN, options.templates)
    return report_html(_report(analysis, options, _SCREEN), path.stem, options.fragment, options.templates)


def _word(analysis: Analysis, path: Path, options: ExportOptions) -> bytes:
    from symrel.render.report.word import report_word

    return report_word(_report(analysis, options, _SCREEN), options.templates)


def _markdown(analysis: Analysis, path: Path, options: ExportOptions) -> _Page:
    from symrel.render.report.markdown import report_markdown

    return report_markdown(_report(analysis, options, _SCREEN), path, options.fragment, options.templates)


def _workbook(analysis: Analysis, path: Path, options: ExportOptions) -> bytes:
    from symrel.render.workbook.book import workbook

    return workbook(listed(analysis), options.form, options.laplace)


def _picture(analysis: Analysis, path: Path, options: ExportOptions) -> str | bytes:
    from symrel.drawing.diagram import diagram_picture
    from symrel.drawing.picture import as_svg, as_tikz

    picture, suffix = diagram_picture(analysis.diagram), path.suffix.lower()
    if suffix == ".png":
        from symrel.drawing.raster import as_png

        return as_png(picture)
    return (as_svg if suffix == ".svg" else as_tikz)(picture, options.templates)


def _model(analysis: Analysis, path: Path, options: ExportOptions) -> str | bytes:
    return write_model(analysis, path, options.templates)


_WRITERS: dict[str, Callable[[Analysis, Path, ExportOptions], str | bytes | _Page]] = {
    ".tex": _latex,
    ".pdf": _pdf,
    ".html": _html,
    ".htm": _html,
    ".docx": _word,
    ".md": _markdown,
    ".xlsx": _workbook,
    ".svg": _picture,
    ".png": _picture,
    ".tikz": _picture,
}
