"""What must hold of a diagram whatever the values, and what deserves a warning."""

from typing import Any

from symrel.algebra.evaluation import is_zero, sign
from symrel.algebra.expression import ZERO, Expr, add
from symrel.algebra.names import natural_order
from symrel.algebra.traversal import has_names
from symrel.errors import SymrelError, listing, placed, suggestion, warn
from symrel.kernels.elimination import reachable
from symrel.model.clocks import check_clocks
from symrel.model.diagram import ArrowTable, Diagram
from symrel.model.family import Family
from symrel.model.measures.language import Measures
from symrel.model.quantities import refuse_hidden_zero
from symrel.model.scenario import Scenario
from symrel.model.units import check_units

_MOST_WARNINGS = 10  # more would push the answer off the screen, so the rest share one


def checked(diagram: Diagram) -> Diagram:
    """`diagram`, with the spelling of the names in its measures too. A fault raises `SymrelError`."""
    diagram = diagram.working_copy()
    _check_arithmetic(diagram)
    if diagram.is_discrete:
        _refuse_clocks(diagram)
        Scenario(diagram).check().numeric()
    if diagram.schedule:
        Scenario(diagram).check().numeric()
    total = diagram.expand(add(diagram.initial.values()))
    if not is_zero(total - 1):
        problem = f"the probabilities add up to {total}, not 1."
        raise diagram.origin.error(problem, "", "initial", mend="Write the last as 1 minus the others.")
    for clock in diagram.laws:
        if clock not in diagram.clocks:
            problem = "no arrow has this clock."
            raise diagram.origin.error(
                problem, "distributions", diagram.spell(clock), mend=suggestion(clock, diagram.clocks)
            )
    for part in diagram.parts or [diagram]:
        if not isinstance(part, Family):  # it has no states until it has sizes
            check_clocks(part)
        Scenario(part).check()
    used = Measures(diagram).parameters()
    if diagram.is_discrete and "z" not in diagram.spelling:  # or z keeps the model's meaning
        diagram.spelling["s"] = "z"
    if not diagram.family:  # or they have been checked there
        check_units(diagram, diagram.units)
        _warn_of_unused_values(diagram, used)
    if not isinstance(diagram.arrows, ArrowTable):  # generated states are found by reaching them
        _warn_of_unreachable_states(diagram)
    return diagram.frozen_copy()


def _refuse_clocks(diagram: Diagram) -> None:
    for arrow in diagram.distinct_arrows:
        if arrow.clock:
            raise diagram.origin.error(
                f"{diagram.spell(arrow.clock)}(t) is a clock, and a model in discrete time has none.",
                "transitions",
                arrow.key,
                mend='Give the chance in one step, or remove time = "discrete".',
            )


def _check_arithmetic(diagram: Diagram) -> None:
    places = {arrow.weight: ("transitions", arrow.key) for arrow in diagram.distinct_arrows}
    places |= dict.fromkeys(diagram.initial.values(), ("", "initial"))
    places |= {node: ("definitions", diagram.spell(name)) for name, node in diagram.definitions.items()}
    scenario = Scenario(diagram)
    known: dict[Expr, Any] = {}
    for node, place in places.items():
        if node.args:
            expanded = scenario.apply(node)
            try:
                refuse_hidden_zero(expanded, known)
                if not has_names(expanded):
                    sign(expanded)  # refuses what is not a real number
            except SymrelError as error:
                raise placed(error, diagram.origin.place(*place)) from None


def _warn_of_unused_values(diagram: Diagram, used: set[str]) -> None:
    unused = sorted(set(diagram.values) - used - {"t"}, key=natural_order)
    missing = [diagram.spell(name) for name in sorted(used - set(diagram.values))]
    for name in unused[:_MOST_WARNINGS]:
        hint = suggestion(diagram.spell(name), missing)
        hint = hint if hint.startswith("Did") else "Remove it, or mend its spelling."
        hint = "Move it above the first [table]." if name in ("initial", "format") else hint
        warn(diagram.origin.message(f"nothing uses this value. {hint}", "values", diagram.spell(name)))
    if rest := unused[_MOST_WARNINGS:]:
        warn(diagram.origin.message(f"nothing uses {listing(map(diagram.spell, rest))} either.", "values"))


def _warn_of_unreachable_states(diagram: Diagram) -> None:
    index = diagram.index
    targets = {
        index[s]: [index[a.target] for a in arrows if a.weight is not ZERO]
        for s, arrows in diagram.exits.items()
    }
    for move in diagram.scheduled_moves:
        targets[index[move.source]].append(index[move.target])
    reached = set(
        reachable(targets, [index[state] for state, chance in diagram.initial.items() if chance is not ZERO])
    )
    if lost := [repr(state) for state in diagram.states if index[state] not in reached]:
        states = f"states {listing(lost)} are" if len(lost) > 1 else f"state {lost[0]} is"
        warn(
            diagram.origin.message(
                f"{states} unreachable from the initial state. Is an arrow missing?",
                "states" if "[states]" in diagram.origin.text else "",
            )
        )
