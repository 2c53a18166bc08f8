"""The parts of a report that describe the model: its states and its diagram."""

from collections.abc import Iterator
from contextlib import suppress

from symrel.drawing.diagram import diagram_picture, parallel_arrows, subjects
from symrel.drawing.layout import shrinkage
from symrel.drawing.picture import Picture
from symrel.errors import TooLarge, warn
from symrel.model.clocks import entries, has_regeneration
from symrel.model.diagram import KINDS, Diagram
from symrel.model.imported import Imported
from symrel.model.labels import arrow_lettering
from symrel.printing.markup import Math
from symrel.render.report.document import Block, Figure, Grid, Paragraph, Prose, Reference, joined
from symrel.render.report.subject import Subject
from symrel.render.report.wording import label_in_words, states_in_words

MOST_LISTED_STATES = 2000  # over fifty pages of a table, or of equations
_MOST_DRAWN_STATES = 70  # more do not fit a page at a size that can be read
_MOST_SHRINKAGE = 1.9  # below this size, labels cannot be read in print
_CLASS_WORDS = {
    "up": "is up in ",
    "reduced": "works at reduced capacity in ",
    "down": "is down without having failed in ",
    "failed": "has failed in ",
}


def states(subject: Subject) -> Iterator[Block]:
    """The classes of states in words, and a table of the transitions out of each."""
    diagram = subject.diagram
    if diagram not in (shown := subjects(diagram)):
        count = (
            f"The plant has {len(shown)} independent subsystems, and {diagram.state_count:,} states in all."
        )
        yield Paragraph([count, " It works while all of them work."])
    for number, part in enumerate(shown, 1):
        name = "The system" if part is diagram else f"Subsystem {part.title}"
        noun = "states" if part.state_count > 1 else "state"
        sentences = [f"{name} has {part.state_count:,} {noun}", *_classes(part)]
        if part.restarts:
            sentences.append(" Every transition starts every clock afresh.")
        if part.state_count > MOST_LISTED_STATES:
            warn(f"the report leaves out the table of states: there are over {MOST_LISTED_STATES:,}.")
            yield Paragraph(sentences)
            continue
        key = Reference(f"table-states-{number}")
        yield Paragraph([*sentences, " ", key, " gives the transitions out of each state."])
        of = "" if part is diagram else f" of {part.title}"
        yield _state_table(key, [f"States and transitions{of}."], subject, part)


def _is_classed(diagram: Diagram) -> bool:
    return not (isinstance(diagram, Imported) and diagram.refused)


def _classes(diagram: Diagram) -> Prose:
    members = {k: [state for state, kind in diagram.kinds.items() if kind == k] for k in KINDS}
    clauses = [[_CLASS_WORDS[k], *states_in_words(diagram, some)] for k, some in members.items() if some]
    start = [", and starts in one of " if len(diagram.initial) > 1 else ", and starts in "]
    start += [*states_in_words(diagram, diagram.initial), "."]
    return [*start, " It ", *joined(clauses, ", and "), "."] if _is_classed(diagram) else start


def _state_table(key: Reference, caption: Prose, subject: Subject, diagram: Diagram) -> Grid:
    exits: dict[str, list[str]] = {state: [] for state in diagram.states}
    for (source, target), arrows in parallel_arrows(diagram).items():
        rate = arrow_lettering(diagram, arrows, subject.printer.widest / 2).parts
        if exits[source]:
            exits[source].append("; ")
        exits[source] += [f"{target}:\u00a0", *rate]
    columns: dict[str, list[Prose]] = {"State": [[state] for state in diagram.states]}
    if diagram.labels:
        columns["Description"] = [label_in_words(diagram.labels.get(state, "")) for state in diagram.states]
    if _is_classed(diagram):
        columns["Class"] = [[kind] for kind in diagram.kinds.values()]
    if has_regeneration(diagram):
        columns["Regenerative"] = list(_regeneration(subject, diagram))
    weight = "probability" if diagram.is_discrete else "rate"
    columns["Next state: label" if diagram.clocks or diagram.schedule else f"Next state: {weight}"] = [
        cell or ["none"] for cell in exits.values()
    ]
    sides = "".join("l" if name == "Class" else "p" for name in columns)
    return Grid(key, caption, [[name] for name in columns], list(zip(*columns.values())), sides)


def _regeneration(subject: Subject, diagram: Diagram) -> Iterator[Prose]:
    for ways in entries(diagram).values():
        clocks = joined([[Math(subject.printer.name(clock))] for clock in ways.carried])
        verb = " carry on" if ways.carried[1:] else " carries on"
        if not set(ways.carried).isdisjoint(diagram.resume):
            verb = " keep their ages" if ways.carried[1:] else " keeps its age"
        yield ["unless " if ways.fresh else "no: ", *clocks, verb] if ways.carried else ["yes"]


def diagram(subject: Subject) -> Iterator[Block]:
    """The picture of the model, or of each subsystem, if it can be read on a page."""
    shown = subjects(subject.diagram)
    for number, part in enumerate(shown, 1):
        of = "" if part is subject.diagram else f" of {part.title}"
        key = Reference(f"figure-diagram-{number}")
        picture = legible(part, subject.line)
        if picture is None:
            warn(f"the report leaves out the diagram{of}: it is too large for a page. Export .svg or .dot.")
            yield Paragraph([f"The diagram{of} is too large for a page."])
            continue
        arrows = "its rate, or the density of its time" if part.clocks else "its rate"
        if part.ages and part.ages.keys() >= set(part.clocks):
            arrows = "its rate, which may depend on the elapsed time"
        if part.schedule:
            arrows += ". A scheduled move carries its period instead, after its chance if that is not 1"
        if part.is_discrete:
            arrows = "its probability in one step. With what is left over, the state stays as it is"
        if number == 1:
            first = "the model" if part is subject.diagram else "the first subsystem"
            yield Paragraph([key, f" shows {first}. Each arrow carries {arrows}."])
        yield Figure(key, [f"State transition diagram{of}."], picture)


def legible(diagram: Diagram, line: float, blanks: bool = False) -> Picture | None:
    """With the states' labels if there is room for them, or else with their names alone."""
    if diagram.state_count > _MOST_DRAWN_STATES:
        return None
    room = complex(10 * line, 580)
    attempts = [(False, _MOST_SHRINKAGE)]
    if diagram.labels:
        attempts.insert(0, (True, 1.5))
    for labelled, most in attempts:
        with suppress(TooLarge):
            picture = diagram_picture(diagram, labelled, room, blanks)
            if shrinkage(picture.size, room) <= most:
                return picture
    return None
