"""The rules of general clocks: which run in a state, which carry on, and what must hold of them."""

from collections.abc import Iterable
from typing import NamedTuple

from symrel.algebra.evaluation import is_zero
from symrel.algebra.expression import Symbol, add
from symrel.algebra.traversal import names_in
from symrel.distributions.integrals import no_law
from symrel.errors import SymrelError, suggestion, warn
from symrel.model.diagram import Arrow, ArrowTable, Diagram
from symrel.model.elapsed import clock_name
from symrel.printing.text import Printer


def running(diagram: Diagram, state: str) -> tuple[str, ...]:
    """The clocks that run in a state."""
    return tuple(sorted({arrow.clock for arrow in diagram.exits[state] if arrow.clock}))


def carried(diagram: Diagram, arrow: Arrow) -> tuple[str, ...]:
    """The clocks that keep their age when this arrow is taken."""
    kept = set(running(diagram, arrow.source)) - {arrow.clock} - arrow.restart
    return tuple(clock for clock in running(diagram, arrow.target) if clock in kept) if kept else ()


def resumable(diagram: Diagram, arrows: Iterable[Arrow]) -> dict[str, set[str]]:
    """For each clock that resumes, the states where it runs, or from which `arrows` lead there with its age."""
    inward: dict[str, list[Arrow]] = {}
    found: dict[str, set[str]] = {clock: set() for clock in diagram.resume}
    for arrow in arrows if found else ():
        inward.setdefault(arrow.target, []).append(arrow)
        if arrow.clock and arrow.clock in found:
            found[arrow.clock].add(arrow.source)
    for clock, states in found.items():
        pending = list(states)
        for state in pending:
            for arrow in inward.get(state, ()):
                if arrow.source not in states and clock not in arrow.restart:
                    states.add(arrow.source)
                    pending.append(arrow.source)
    return found


def keeping(arrow: Arrow, clocks: Iterable[str], waiting: dict[str, set[str]]) -> list[str]:
    """Those of `clocks` that resume, and that take their ages along `arrow`. `waiting` is from `resumable`."""
    undisturbed = (clock for clock in clocks if clock != arrow.clock and clock not in arrow.restart)
    return [clock for clock in undisturbed if arrow.target in waiting.get(clock, ())]


class Entries(NamedTuple):
    """How a state is entered: whether some entry is a regeneration point, and which clocks may have an age."""

    fresh: bool
    carried: tuple[str, ...]


def entries(diagram: Diagram) -> dict[str, Entries]:
    """From the labels alone, whatever the values and the laws."""
    ways: dict[str, set[tuple[str, ...]]] = {
        s: {()} if s in diagram.initial else set() for s in diagram.kinds
    }
    waiting = resumable(diagram, diagram.arrows)
    entered = {arrow.target for arrow in diagram.arrows}
    pending: list[tuple[str, tuple[str, ...]]] = [(s, ()) for s in ways if ways[s] or s not in entered]
    for way_in in pending:
        for arrow in diagram.exits[way_in[0]]:
            aged = keeping(arrow, (*way_in[1], *running(diagram, arrow.source)), waiting) if waiting else []
            way = tuple(sorted({*carried(diagram, arrow), *aged}))
            if way not in ways[arrow.target]:
                ways[arrow.target].add(way)
                pending.append((arrow.target, way))
    reached = {state for state, _ in pending}
    for arrow in diagram.arrows:
        if arrow.source not in reached:
            ways[arrow.target].add(carried(diagram, arrow))
    return {
        state: Entries(
            () in ways_in or not ways_in, tuple(sorted({clock for way in ways_in for clock in way}))
        )
        for state, ways_in in ways.items()
    }


def has_regeneration(diagram: Diagram) -> bool:
    """Whether regeneration points are worth showing. Under a schedule there are none, since the date matters."""
    return bool(diagram.clocks) and not diagram.schedule


def check_clocks(diagram: Diagram) -> None:
    """Refuse a restart of no clock, a clock that is a parameter, and branches that do not add up to 1."""
    origin = diagram.origin
    _refuse_elapsed_parameters(diagram)
    _check_resume(diagram)
    is_written = not isinstance(
        diagram.arrows, ArrowTable
    )  # generated arrows keep the rules, and may be millions
    for arrow in diagram.arrows if is_written else ():
        for clock in sorted(arrow.restart):
            if clock not in diagram.clocks:
                problem = f"there is no clock {clock!r} to restart."
                raise origin.error(problem, "transitions", arrow.key, mend=suggestion(clock, diagram.clocks))
            if clock not in running(diagram, arrow.target) and clock not in diagram.resume:
                problem = f"clock {clock} does not run in state {arrow.target!r}, so restart does nothing."
                warn(origin.message(problem, "transitions", arrow.key))
    for move in diagram.scheduled_moves:
        if unknown := sorted(move.restart - set(diagram.clocks)):
            problem, place = f"there is no clock {unknown[0]!r} to restart.", move.entry or 0
            mend = suggestion(unknown[0], diagram.clocks) if diagram.clocks else "A constant rate has no age."
            raise SymrelError(problem, mend, place=origin.entry_place("schedule", place, move.key))
    for clock in diagram.clocks:
        if clock in diagram.parameters or clock in diagram.definitions:
            key = next(arrow.key for arrow in diagram.arrows if arrow.clock == clock)
            problem = f"{clock} is both a clock and a parameter."
            raise origin.error(
                problem, "transitions", key, mend=f"Write {clock}(t) throughout, or rename one."
            )
    for state, arrows in diagram.exits.items() if diagram.clocks and is_written else ():
        for clock in running(diagram, state):
            branches = [arrow for arrow in arrows if arrow.clock == clock]
            total = diagram.expand(add(arrow.weight for arrow in branches))
            if not is_zero(total - 1):
                problem = f"in state {state!r}, the probabilities of clock {clock} add up to {total}, not 1."
                raise origin.error(problem, "transitions", branches[0].key, mend=_mend(diagram, branches))


def _check_resume(diagram: Diagram) -> None:
    for clock in diagram.resume:
        if clock not in diagram.clocks:
            mend = suggestion(clock, map(diagram.spell, diagram.clocks)) if diagram.clocks else ""
            if clock in diagram.parameters or not mend:
                mend = "A constant rate has no age to keep. A clock is a label such as g(t)."
            problem = f"there is no clock {diagram.spell(clock)!r} to resume."
            raise diagram.origin.error(problem, "", "resume", mend=mend)
    if diagram.resume and diagram.restarts:
        problem = "with restart = true every arrow starts every clock afresh, so none can resume."
        raise diagram.origin.error(problem, "", "resume", mend="Keep one of the two.")


def _refuse_elapsed_parameters(diagram: Diagram) -> None:
    """An elapsed time is no parameter: it stands only in a label such as phi(x), and in a law's hazard rate."""
    for name in diagram.elapsed:
        x = diagram.spell(name)
        places = [("transitions", a.key) for a in diagram.distinct_arrows if name in names_in(a.weight)]
        places += [("transitions", a.key) for a in diagram.distinct_arrows if a.clock == name]
        places += [("", "initial")] if name in names_in(*diagram.initial.values()) else []
        places += [("values", x)] if name in diagram.values else []
        for table, uses in (
            ("definitions", {key: {key, *names_in(node)} for key, node in diagram.definitions.items()}),
            ("distributions", {clock: names_in(*law.args) for clock, law in diagram.laws.items()}),
        ):
            places += [(table, diagram.spell(key)) for key, names in uses.items() if name in names]
        if places:
            raise diagram.origin.error(
                f"{x} is an elapsed time, so it cannot be a parameter.",
                *places[0],
                mend=f'For a rate that depends on {x}, write the label "phi({x})", and put '
                f'phi = "hazard(...)" in [distributions].',
            )


def _mend(diagram: Diagram, arrows: list[Arrow]) -> str:
    *others, last = [arrow.weight for arrow in arrows]
    if not others:
        return "Add the arrow that is taken otherwise."
    if type(last) is not Symbol or last.name in diagram.definitions or last.name in names_in(*others):
        return "Write the last as 1 minus the others."
    rest = Printer(diagram.spelling).show(1 - add(others))
    moved = ", and take it out of [values]" if last.name in diagram.values else ""
    return f'Add {diagram.spell(last.name)} = "{rest}" to [definitions]{moved}.'


def tie(diagram: Diagram, state: str, first: str, second: str) -> str:
    """The message for two fixed times that run out together in `state`."""
    return (
        f"in state {state!r}, clocks {diagram.spell(first)} and {diagram.spell(second)} run out at the same "
        "moment, so the next state is not defined. Make their times differ, or merge them into one clock."
    )


def missing_law(diagram: Diagram, clock: str) -> SymrelError:
    """The error for a general clock, when numbers are asked for."""
    key = next((arrow.key for arrow in diagram.distinct_arrows if arrow.clock == clock), "")
    return diagram.origin.error(no_law(diagram.spell(clock)), "transitions", key)


def clock_named(diagram: Diagram, written: str) -> str:
    """The clock that a user calls `g` or `g(t)`."""
    clock = clock_name(written)
    if clock not in diagram.clocks:
        raise SymrelError(f"the model has no clock {written!r}.", mend=suggestion(written, diagram.clocks))
    return clock
