"""The parts that a report has, in order."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from symrel import progress
from symrel.errors import SymrelError, listing, suggestion
from symrel.model.diagram import Diagram
from symrel.model.measures.analysis import Analysis
from symrel.render.report import (
    formula_parts,
    listed_parts,
    model_parts,
    notation_part,
    number_parts,
    sizes_part,
)
from symrel.render.report.document import Block, Part, Report
from symrel.render.report.subject import Subject

PARTS: dict[str, tuple[str, Callable[[Subject], Iterator[Block]]]] = {
    "notation": ("Notation", notation_part.notation),
    "states": ("States", model_parts.states),
    "diagram": ("Transition diagram", model_parts.diagram),
    "equations": ("Equations", formula_parts.equations),
    "results": ("Results", formula_parts.results),
    "sizes": ("Results for every size", sizes_part.every_size),
    "particular": ("Particular case", formula_parts.particular),
    "values": ("Numerical values", number_parts.values),
    "sensitivity": ("Sensitivity", number_parts.sensitivity),
    "tables": ("Tables", listed_parts.tables),
    "plots": ("Plots", listed_parts.plots),
}


def make_report(analysis: Analysis, form: str, laplace: bool, wanted: Sequence[str], line: float) -> Report:
    """A report's content, ready for `report_tex` or `report_html`.

    Parameters
    ----------
    analysis : Analysis
        The model, its values and laws, and the measures.
    form : str
        "steps" or "fraction".
    laplace : bool
        Whether functions of time are given only as their transforms.
    wanted : sequence of str
        Keys of `PARTS`, or none for all. A part that has nothing to say is left out.
    line : float
        The width of the text, in ems.

    Returns
    -------
    Report
    """
    check_parts(wanted)
    subject = Subject(analysis, form, laplace, tuple(dict.fromkeys(wanted or PARTS)), line, bool(wanted))
    parts = parts_of(subject)
    if not parts:
        raise analysis.diagram.origin.error(
            f"this model has nothing for the part {listing(subject.parts)}.", mend="Ask for another part."
        )
    return Report(title_of(analysis.diagram), parts, line)


def check_parts(wanted: Sequence[str]) -> None:
    """Refuse a name that is not in `PARTS`."""
    for name in wanted:
        if name not in PARTS:
            raise SymrelError(f"a report has no part {name!r}.", mend=suggestion(name, PARTS))


def parts_of(subject: Subject) -> list[Part]:
    """Those of the subject's parts that have something to say."""
    parts = []
    for done, name in enumerate(subject.parts):
        title, write = PARTS[name]
        progress.report(f"Writing the report: {name}", done, len(subject.parts))
        if blocks := list(write(subject)):
            parts.append(Part(name, title, blocks))
    return parts


def title_of(diagram: Diagram) -> str:
    """The model's title, or else the name of its file."""
    return diagram.title or Path(diagram.origin.name).stem or "Reliability analysis"
