"""The state transition diagram as a picture, with a legend."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from symrel.drawing.layout import lay_out
from symrel.drawing.picture import Inscription, Mark, Picture, Point, as_svg, stacked
from symrel.drawing.routing import Sketch, arrow_marks, dot, straight
from symrel.drawing.shapes import Shape
from symrel.errors import TooLarge
from symrel.model.clocks import entries, has_regeneration
from symrel.model.diagram import KINDS, Arrow, Diagram
from symrel.model.labels import arrow_lettering, state_lines
from symrel.printing.lettering import Lettering

_CLASSES = {"up": "up", "reduced": "reduced capacity", "down": "down", "failed": "failed"}
# Routing takes time as the square of the arrows, and more could not be followed by eye.
_MOST_STATES, _MOST_ARROWS = 200, 800
_MOST_IN_A_NOTEBOOK = 60  # states. It is drawn unasked whenever a model is shown, so it must be quick
_MOST_IN_ONE_PLANT = 16  # states. A larger plant of independent subsystems is shown as those subsystems
_PAGE = 450 + 580j  # points: the text of an A4 or letter page, less a caption
_MARGIN = 4 + 4j
_LEGEND_SIZE = 9.0  # points: a size below the labels


@dataclass(frozen=True)
class Blank(Lettering):
    """An empty last line in a state, with room for its probability."""

    state: str = ""


def subjects(diagram: Diagram) -> Sequence[Diagram]:
    """The diagram, or its independent parts if their product is too large to follow."""
    return diagram.parts if diagram.parts and diagram.state_count > _MOST_IN_ONE_PLANT else [diagram]


def diagram_picture(
    diagram: Diagram, labelled: bool = True, room: Point = _PAGE, blanks: bool = False
) -> Picture:
    """The diagram with its legend, ready for `as_svg`, `as_tikz` or `as_png`.

    Parameters
    ----------
    diagram : Diagram
        A large plant of independent subsystems is drawn as those subsystems.
    labelled : bool, optional
        If false, states show only their names.
    room : complex, optional
        A width and a height in points. A layout that fits them is preferred.
    blanks : bool, optional
        Whether each state ends in a `Blank`.

    Returns
    -------
    Picture

    Raises
    ------
    TooLarge
        If the states and arrows cannot be drawn clear of each other.
    """
    shown = subjects(diagram)
    pictures = []
    for part in shown:
        if part is not diagram:
            heading = Lettering((part.title,))
            pictures.append(
                Picture([Inscription(0j, heading)], -5 * heading.ems - 6j, 5 * heading.ems + 12j, "")
            )
        pictures.append(_drawing(part, labelled, room, blanks))
    legend = _legend(shown, max(min(330, room.real - 10), *(picture.size.real for picture in pictures)))
    whole = stacked(
        [*pictures, *legend], ": ".join(filter(None, ["State transition diagram", diagram.title]))
    )
    return replace(whole, low=whole.low - _MARGIN, high=whole.high + _MARGIN)


def inline_svg(diagram: Diagram) -> str | None:
    """For a notebook, which shows the model as text if this is None."""
    if sum(part.state_count for part in subjects(diagram)) > _MOST_IN_A_NOTEBOOK:
        return None
    try:
        return as_svg(diagram_picture(diagram))
    except TooLarge:
        return None


def parallel_arrows(diagram: Diagram) -> dict[tuple[str, str], list[Arrow]]:
    """The arrows and scheduled moves by their source and target. Those that share both are drawn as one."""
    grouped: dict[tuple[str, str], list[Arrow]] = {}
    for arrow in diagram.all_arrows:
        grouped.setdefault((arrow.source, arrow.target), []).append(arrow)
    return grouped


def _drawing(diagram: Diagram, labelled: bool, room: Point, blanks: bool) -> Picture:
    routing = None
    if diagram.state_count <= _MOST_STATES and len(grouped := parallel_arrows(diagram)) <= _MOST_ARROWS:
        index, labels = diagram.index, diagram.labels if labelled else {}
        lines = {state: state_lines(state, labels.get(state, "")) for state in diagram.states}
        for state in diagram.states if blanks else ():
            lines[state].append(Blank((" " * 9,), state))
        sketch = Sketch(
            [Shape.around(kind, lines[state]) for state, kind in diagram.kinds.items()],
            {(index[a], index[b]): arrow_lettering(diagram, arrows) for (a, b), arrows in grouped.items()},
            [index[state] for state in diagram.initial],
            [
                index[state]
                for state, ways in entries(diagram).items()
                if ways.fresh and has_regeneration(diagram)
            ],
        )
        routing = lay_out(sketch, room)
    if routing is None:
        problem = f"{diagram.state_count:,} states and their arrows are too many to draw clearly."
        raise TooLarge(problem, "Export a .dot, and lay it out with Graphviz.", place=diagram.origin.place())
    low, high = routing.corners()
    return Picture(routing.marks, low - 4j, high, "")


def _legend(shown: Sequence[Diagram], room: float) -> list[Picture]:
    """Rows that explain the marks in use."""
    kinds = {kind for part in shown for kind in part.kinds.values()}
    entries: list[tuple[str, Callable[[Point], list[Mark]]]] = [
        (_CLASSES[kind], Shape(kind, 8 + 5.5j).marks) for kind in KINDS if kind in kinds
    ]
    if any(map(has_regeneration, shown)):
        entries.append(("regeneration point", lambda at: [dot(at + 4)]))
    entries.append(("start", lambda at: arrow_marks(straight(at - 8, at + 8))))
    rows: list[list[Mark]] = [[]]
    ends = [0.0]
    for text, draw in entries:
        lettering = Lettering((text,))
        width = 21 + lettering.ems * _LEGEND_SIZE
        if ends[-1] + width > room:
            rows.append([])
            ends.append(0.0)
        rows[-1] += [*draw(ends[-1] + 8), Inscription(ends[-1] + 21, lettering, "start", _LEGEND_SIZE)]
        ends[-1] += width + 6
    return [Picture(marks, -6j, end - 6 + 8j, "") for marks, end in zip(rows, ends)]
