"""From a PRISM file to a diagram. Labels become sets, and those named like the classes become the classes."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import compress, count, repeat
from typing import Any

from symrel.algebra.expression import ONE, ZERO, Expr
from symrel.algebra.names import canonical
from symrel.algebra.traversal import names_in
from symrel.errors import SymrelError, listing, placed
from symrel.formats.prism.language.constants import Constants, settle
from symrel.formats.prism.language.program import Program, Reward
from symrel.formats.prism.language.syntax import Tree, located, parse_property
from symrel.formats.prism.properties.compiler import NeedsNumbers, Properties
from symrel.formats.prism.properties.sheet import Reader
from symrel.formats.prism.states.exploration import explore
from symrel.formats.prism.states.moves import NotOne
from symrel.formats.prism.states.space import Chain, Gains, Space
from symrel.formats.tables.given_start import started
from symrel.formats.tables.hints import (
    MOST_STATES_SHOWN,
    Hints,
    classify,
    members,
    probability_of,
    without_classes,
)
from symrel.model.diagram import KINDS, Arrow, ArrowTable, Diagram
from symrel.model.imported import Imported
from symrel.model.origin import Origin
from symrel.options import as_given
from symrel.printing.text import Printer

States = frozenset[str]
_MOST_STATES_DESCRIBED = 1000  # more are never drawn


def read_ctmc(origin: Origin, hints: Hints) -> Diagram:
    """A PRISM file whose name says that it is a CTMC."""
    return read_prism(origin, hints, "ctmc")


def read_prism(origin: Origin, hints: Hints, usual_type: str = "") -> Diagram:
    """The reachable states of a PRISM model. Without a `usual_type`, the file must declare its own."""
    hints.refuse(origin, "a PRISM model gives its own rates.", "sums")
    try:
        program, constants, space = _explored(origin, hints, usual_type)
        names = space.layout.names(space.states)
        rewards = [(name, cache(partial(_gains, program, space, lines))) for name, lines in program.rewards]
        fields = [space.layout.fields[name] for name in program.globals_first()]

        def order(place: int) -> list[int]:
            return [field.of(space.states[place]) for field in fields]

        return diagram_of(Chain(origin, program.scope, space, names, {}, rewards, order), constants, hints)
    except RecursionError:
        raise origin.error("an expression nests too deeply to be read.", mend="Flatten it.") from None


def _explored(origin: Origin, hints: Hints, usual_type: str) -> tuple[Program, Constants, Space]:
    """Constants that must have their values for chances to add up to 1 are no parameters."""
    tied: set[str] = set()
    while True:
        program = Program(origin, usual_type)
        program.scope.shaping |= tied
        constants = settle(program, hints.values)
        try:
            return program, constants, explore(program)
        except NotOne as error:
            names = {constants.spelling.get(name, name) for name in error.names}
            known = {*constants.defined, *map(canonical, constants.others)}
            if names <= tied or not error.names <= known:
                raise
            tied |= names


def _gains(program: Program, space: Space, lines: list[Reward]) -> Gains:
    states: dict[int, Expr] = {}
    arrows: dict[int, Expr] = {}
    plus = cache(Expr.__add__)
    for action in dict.fromkeys(line.action for line in lines):
        places: Sequence[int] = range(len(space.states))
        sources = space.states
        if action is not None:
            places = list(compress(count(), map(operator.eq, space.actions, repeat(action))))
            sources = list(map(sources.__getitem__, map(space.sources.__getitem__, places)))
        totals: list[Expr] = []
        for line in lines:
            if line.action == action:
                with located(program.origin, line.tree):
                    gains = space.values(line.earned(), sources)
                totals = list(map(plus, totals, gains)) if totals else gains
        earning = compress(zip(places, totals), map(operator.is_not, totals, repeat(ZERO)))
        (states if action is None else arrows).update(earning)
    return Gains(space, states, arrows)


def diagram_of(chain: Chain, constants: Constants, hints: Hints) -> Diagram:
    """The diagram of a chain. Several initial states are equally likely, unless the user chooses one."""
    origin, space, names = chain.origin, chain.space, chain.names
    labels = {name: frozenset(map(names.__getitem__, places)) for name, places in chain.labels.items()}
    for name, condition in chain.scope.labels().items():
        with located(origin, condition):
            labels[name] = _where(chain, condition)
    with origin.at():
        kinds = _kinds(chain, labels, hints)
    sets, refused = _sets(names, kinds, labels)
    arrows = _arrows(space, names, constants.spelling)
    in_rates = names_in(*[pattern.weight for pattern in arrows.patterns])
    described = zip(names, space.states) if len(names) <= _MOST_STATES_DESCRIBED else []
    diagram = Imported(
        kinds=dict(zip(names, map(kinds.__getitem__, names))) if kinds else dict.fromkeys(names, "up"),
        arrows=arrows,
        initial={names[place]: ONE / len(space.initial) for place in space.initial},
        sets=sets,
        values={name: value for name, value in constants.defined.items() if name in in_rates},
        labels={name: space.layout.describe(state) for name, state in described if space.layout.fields},
        spelling=constants.spelling,
        origin=origin,
        is_discrete=space.is_discrete,
        refused={word: reason for word, reason in refused.items() if word not in constants.spelling},
        defaults=() if kinds else _defaults(chain, labels),
        read_properties=Reader(chain),
        constants=frozenset(constants.spelling),
        fixed=constants.fixed,
        preset={**constants.defined, **constants.others},
    )
    return started(diagram, _start(hints.initial, chain, labels))


def _where(chain: Chain, condition: Tree) -> States:
    try:
        return frozenset(map(chain.names.__getitem__, Properties(chain, chain.scope).condition(condition)()))
    except NeedsNumbers:
        raise SymrelError("this condition depends on a parameter.", mend="Write a number.") from None


def _start(given: Any, chain: Chain, labels: Mapping[str, States]) -> Any:
    """A condition such as `x=0 & !busy` becomes the one state that meets it."""
    if not isinstance(given, str) or given in chain.names:
        return given
    origin = chain.origin
    try:
        states = sorted(_chosen(given, chain, labels))
        if len(states) != 1:
            raise SymrelError(
                f"a start is one state, and this has {listing(states) or 'none'}.",
                mend="Name one of the states that the model's own start can lead to.",
            )
    except SymrelError as error:
        origin.move(error, as_given("initial", given))
        raise
    return states[0]


def _arrows(space: Space, names: list[str], spelling: Mapping[str, str]) -> ArrowTable:
    show = Printer(spelling).show
    codes = {rate: code for code, rate in enumerate(dict.fromkeys(space.rates))}
    patterns = [Arrow("", "", show(rate), rate) for rate in codes]
    return ArrowTable(names, space.sources, space.targets, map(codes.__getitem__, space.rates), patterns)


def _kinds(chain: Chain, labels: Mapping[str, States], hints: Hints) -> dict[str, str] | None:
    """The classes that the user gives or, failing that, those that the labels give beyond doubt."""
    if hints.classes:
        listed = {kind: _chosen(given, chain, labels) for kind, given in hints.classes.items()}
        return classify(dict.fromkeys(chain.names), {}, listed)
    labelled = {kind: labels[kind] for kind in KINDS if kind in labels}
    # Many models call their failed states down, which in symrel is no failure.
    if "failed" not in labelled and ("up" not in labelled or "down" in labelled):
        return None
    try:
        return classify(dict.fromkeys(chain.names), {}, labelled)
    except SymrelError:
        return None


def _chosen(given: Any, chain: Chain, labels: Mapping[str, States]) -> set[str]:
    """The states in labels, in names of states, or in a condition such as `x=0 & !busy`."""
    known = {*labels, *chain.names}
    chosen: set[str] = set()
    for item in [given] if isinstance(given, str | int) else given:
        names = members(item, known)
        if known.issuperset(names):
            chosen.update(*[labels.get(name, [name]) for name in names])
            continue
        try:
            chosen |= _where(chain, parse_property(str(item))[0])
        except SymrelError as error:
            raise placed(error, f"{item!r} is no label, state or condition of this model") from None
    return chosen


def _sets(
    names: list[str], kinds: Mapping[str, str] | None, labels: Mapping[str, States]
) -> tuple[dict[str, States], dict[str, str]]:
    """The sets, and the words that a measure must not use. A label that differs from its class is renamed."""
    if kinds:
        classes = {kind: frozenset(compress(kinds, map(kind.__eq__, kinds.values()))) for kind in KINDS}
    else:
        classes = {kind: frozenset(names if kind == "up" else ()) for kind in KINDS}
    clashing = [kind for kind in KINDS if labels.get(kind, classes[kind]) != classes[kind]]
    renamed = {f"{kind}_label": labels[kind] for kind in clashing}
    if not kinds:
        return {**classes, **renamed, **labels}, without_classes(labels, "LABEL")
    refused = {
        kind: f"the label and the class differ. Write {kind}_label for the label." for kind in clashing
    }
    return {**renamed, **labels, **classes}, refused


def _defaults(chain: Chain, labels: Iterable[str]) -> tuple[str, ...]:
    """The long run of each label and reward or, if there are none, of each state."""
    shares = [f'S=? [ "{label}" ]' for label in labels if label != "deadlock"]
    structures = [f'"{name}"' if name else str(i) for i, (name, _) in enumerate(chain.rewards, 1)]
    rewards = [f"R{{{structure}}}=? [ S ]" for structure in structures]
    return (*shares, *rewards) or tuple(map(probability_of, chain.names[:MOST_STATES_SHOWN]))
