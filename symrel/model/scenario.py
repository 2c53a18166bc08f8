"""A diagram with some parameters given values, and its clocks given laws or left general."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from typing import Any, NoReturn

from symrel.algebra.evaluation import is_zero, sign
from symrel.algebra.expression import ZERO, Expr, Number, Product, Sum, Symbol, add, scaled
from symrel.algebra.functions import is_infinite
from symrel.algebra.names import natural_order
from symrel.algebra.traversal import has_names, names_in, postorder, substitute, subtracts
from symrel.distributions.law import Law
from symrel.errors import SymrelError, listing
from symrel.model.clocks import carried, running, tie
from symrel.model.diagram import Arrow, Diagram
from symrel.model.family import Family
from symrel.options import as_given, option
from symrel.printing.text import Printer

ROUNDING = Fraction(1, 10**14)  # by which chances that were computed in floats may add up to more than 1


@dataclass(frozen=True, eq=False)
class Scenario:
    """`values` may be expressions in other parameters. A clock that is not in `laws` is general."""

    diagram: Diagram
    values: Mapping[str, Expr] = field(default_factory=dict)
    laws: Mapping[str, Law] = field(default_factory=dict)
    _applied: dict[Expr, Expr] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def _replacements(self) -> dict[str, Expr]:
        definitions = {name: substitute(node, self.values) for name, node in self.diagram.definitions.items()}
        return {**self.values, **definitions}

    def apply(self, node: Expr) -> Expr:
        """`node` with the definitions and the values put in."""
        applied = self._applied.get(node)
        if applied is None:
            try:
                applied = self._applied[node] = substitute(node, self._replacements)
            except ZeroDivisionError:
                shown = Printer(self.diagram.spelling).show(node)
                raise self.diagram.origin.error(f"{shown} divides by zero{self._because(node)}.") from None
        return applied

    @cached_property
    def arrows(self) -> list[tuple[Arrow, Expr]]:
        """Each arrow that is not zero, with its weight."""
        weights = {weight: self.apply(weight) for weight in {arrow.weight for arrow in self.diagram.arrows}}
        known: dict[Expr, Any] = {}
        zero = {weight for weight, applied in weights.items() if vanishes(applied, known)}
        return [(arrow, weights[arrow.weight]) for arrow in self.diagram.arrows if arrow.weight not in zero]

    @cached_property
    def initial(self) -> dict[str, Expr]:
        """The initial probabilities that are not zero, at these values."""
        chances = {state: self.apply(chance) for state, chance in self.diagram.initial.items()}
        return {state: chance for state, chance in chances.items() if not vanishes(chance)}

    def law(self, clock: str) -> Law | None:
        """The clock's law at these values, or None if it is general."""
        return self.laws[clock].map(self.apply) if clock in self.laws else None

    def with_values(self, values: Mapping[str, Expr]) -> Scenario:
        """The same diagram and laws, with `values` in place of these."""
        return Scenario(self.diagram, values, self.laws)

    def of_part(self, part: Diagram) -> Scenario:
        """The same values and laws, for a diagram that a query names."""
        if part is self.diagram:
            return self
        return Scenario(part, self.values, {c: law for c, law in self.laws.items() if c in part.clocks})

    def numeric(self, time: bool = True) -> Scenario:
        """This scenario, with the model's own values for the parameters that it leaves open, and for `time`."""
        defaults = {name: value for name, value in self.diagram.values.items() if time or name != "t"}
        try:
            return self.with_values(
                defaults | {n: substitute(value, defaults) for n, value in self.values.items()}
            ).check()
        except ZeroDivisionError:
            raise self.diagram.origin.error(
                f"a {option('set')} expression divides by zero at the file's values."
            ) from None

    def require(self, names: Iterable[str]) -> None:
        """Refuse if there are any `names`: they are needed, and have no value."""
        missing = [self.diagram.spell(name) for name in sorted(names, key=natural_order)]
        if missing == ["t"]:
            raise self.diagram.origin.error(
                "this measure is a function of t.", mend=f"Give the time, as in {option('set', {'t': 10})}."
            )
        if missing:
            mend = (
                f"Add {'them' if missing[1:] else 'it'} to [values], or give"
                if self.diagram.origin.has_tables
                else "Give"
            )
            raise self.diagram.origin.error(
                f"no value for {listing(missing, 200)}.",
                mend=f"{mend} {option('set', {missing[0]: 'VALUE'})}.",
            )

    def check(self) -> Scenario:
        """Refuse a negative rate, probability or time, and an impossible law."""
        origin = self.diagram.origin
        for arrow in self.diagram.distinct_arrows:
            if _is_negative(weight := self.apply(arrow.weight)):
                shown = arrow.label if weight is arrow.weight else f"{arrow.label} = {weight}"
                what = "probability" if arrow.clock or self.diagram.is_discrete else "rate"
                problem = f"the {what} {shown} is negative{self._because(arrow.weight)}."
                raise origin.error(problem, "transitions", arrow.key, mend="It must be zero or more.")
        for state, chance in self.diagram.initial.items():
            if _is_negative(self.apply(chance)):
                problem = f"the probability of state {state!r} is negative{self._because(chance)}."
                raise origin.error(problem, "", "initial")
        if _is_negative(self.values.get("t", ZERO)):
            raise SymrelError(
                f"t = {self.values['t']} is negative.", mend="Time starts at 0: give t=0 or more."
            )
        if self.diagram.is_discrete:
            self._check_steps()
        for number in range(len(self.diagram.schedule)):
            self._check_scheduled(number)
        _check_laws(self)
        return self

    def _check_scheduled(self, number: int) -> None:
        """Refuse a period that is not above zero, a negative time or chance, and chances of more than 1 in all."""
        entry, show = self.diagram.schedule[number], Printer(self.diagram.spelling).show

        def refuse(key: str, what: str, node: Expr, fault: str, mend: str) -> NoReturn:
            value = self.apply(node)
            shown = show(node) if value is node else f"{show(node)} = {show(value)}"
            place = self.diagram.origin.entry_place("schedule", number, key)
            raise SymrelError(f"{what} {shown}{fault}", mend, place=place)

        if _is_negative(self.apply(entry.every)) or vanishes(self.apply(entry.every)):
            refuse("every", "the period is", entry.every, ".", "It must be above zero.")
        if _is_negative(self.apply(entry.first)):
            refuse("first", "the first time", entry.first, " is negative.", "Time starts at 0.")
        leaving: dict[str, list[Arrow]] = {}
        for move in entry.moves:
            if _is_negative(self.apply(move.weight)):
                refuse(move.key, "the chance", move.weight, " is negative.", "It must be from 0 to 1.")
            leaving.setdefault(move.source, []).append(move)
        for state, moves in leaving.items():
            written = add(move.weight for move in moves)
            total = self.apply(written)
            if _is_negative(1 + ROUNDING - total) or (names_in(total) and _is_plain(total - 1)):
                what = f"the chances of the moves from state {state!r} add up to"
                mend = "A move has a chance, not a rate, and what is left over stays."
                refuse(moves[-1].key, what, written, ", which is more than 1.", mend)

    def _check_steps(self) -> None:
        """Refuse a state whose chances add up to more than 1, and a t that is not whole."""
        diagram = self.diagram
        for written, state in reversed(list(diagram.leaving.items())):
            total = self.apply(written)
            if _is_negative(1 + ROUNDING - total) or (names_in(total) and _is_plain(total - 1)):
                shown = f"{float(total.value):.15g}" if type(total) is Number else total
                raise diagram.origin.error(
                    f"the chances of the arrows from state {state!r} add up to {shown}"
                    f"{self._because(written)}, which is more than 1.",
                    "transitions",
                    diagram.exits[state][-1].key,
                    mend="In discrete time a label is the chance in one step, not a rate.",
                )
        if time := self.values.get("t"):
            with diagram.origin.at("values", "t") if time is diagram.values.get("t") else nullcontext():
                refuse_part_steps(time)

    def _because(self, node: Expr) -> str:
        names = sorted(names_in(self.diagram.expand(node)) & set(self.values))
        given = [f"{self.diagram.spell(name)} = {self.values[name]}" for name in names]
        return f" at {listing(given)}" if given and type(node) is not Symbol else ""


def refuse_part_steps(time: Expr) -> None:
    """Refuse a constant time that is not a whole number of steps."""
    is_whole = type(time) is Number and type(time.value) is int
    if not is_whole and not names_in(time) and not is_infinite(time):
        raise SymrelError(
            f"t = {time} is not a whole number.", mend="In discrete time, t counts steps: 0, 1, 2 and so on."
        )


def vanishes(node: Expr, known: dict[Expr, Any] | None = None) -> bool:
    """Whether `node` is zero whatever the parameters. `known` is as for `fingerprint`."""
    if type(node) in (Number, Symbol):
        return node is ZERO
    return not _is_plain(node) and (is_zero(node, known) or (not has_names(node) and sign(node) == 0))


def _is_plain(node: Expr) -> bool:
    """Whether `node` is above zero when every parameter is."""
    for part in postorder(node):
        if type(part) is Sum:
            if subtracts(part):
                return False
        elif type(part) not in (Symbol, Product):
            return False
    return True


def _is_negative(node: Expr) -> bool:
    weight, bare = scaled(node)
    if type(node) is Number or (weight < 0 and _is_plain(bare)):
        return weight < 0
    return not has_names(node) and sign(node) < 0


def _check_laws(scenario: Scenario) -> None:
    """Refuse an impossible law, two fixed times that run out together, and a loop that takes no time."""
    times: dict[str, Expr] = {}
    for clock in scenario.laws:
        try:
            law = scenario.law(clock)
        except SymrelError as error:
            raise error if error.place else _law_error(scenario, clock, error.cause) from None
        assert law is not None
        if fault := law.fault():
            show = Printer(scenario.diagram.spelling).show
            written = scenario.laws[clock].text(show)
            at = f" = {law.text(show)}" if law != scenario.laws[clock] else ""
            raise _law_error(scenario, clock, f"in {written}{at}, {fault}")
        if time := law.fixed_time():
            times[clock] = time
    if scenario.diagram.parts or isinstance(scenario.diagram, Family):  # each part or member has its own
        return
    if len(times) > 1:
        _refuse_ties(scenario, times)
    _refuse_instant_loops(scenario)


def instant_clocks(scenario: Scenario) -> set[str]:
    """The clocks of length zero."""
    return {clock for clock in scenario.laws if (law := scenario.law(clock)) and law.is_instant()}


def _refuse_instant_loops(scenario: Scenario) -> None:
    clocks = instant_clocks(scenario)
    if not clocks:
        return
    arrows = {(a.source, a.target): a for a, _ in scenario.arrows if a.clock in clocks}
    order: TopologicalSorter[str] = TopologicalSorter()
    for source, target in arrows:
        order.add(target, source)
    try:
        order.prepare()
    except CycleError as error:
        loop = error.args[1]
        problem = f"the moves {' -> '.join(loop)} take no time and form a loop."
        raise scenario.diagram.origin.error(
            problem,
            "transitions",
            arrows[loop[0], loop[1]].key,
            mend="Give one of their clocks a length above zero.",
        ) from None


def _law_error(scenario: Scenario, clock: str, problem: str) -> SymrelError:
    diagram = scenario.diagram
    if scenario.laws[clock] == diagram.laws.get(clock):
        return diagram.origin.error(problem, "distributions", diagram.spell(clock))
    return SymrelError(problem, place=as_given("dist", diagram.spell(clock)))


def _refuse_ties(scenario: Scenario, times: dict[str, Expr]) -> None:
    diagram = scenario.diagram
    ways = {(state, ()) for state in scenario.initial} | {
        (arrow.target, carried(diagram, arrow)) for arrow, _ in scenario.arrows
    }
    for state, old in sorted(ways):
        fixed = [clock for clock in running(diagram, state) if clock in times and clock not in old]
        for first, second in combinations(fixed, 2):
            leads = [times[first] - times[other] for other in fixed]
            beaten = any(not names_in(lead) and sign(lead) > 0 for lead in leads)
            if is_zero(times[first] - times[second]) and not beaten:
                raise _law_error(scenario, second, tie(diagram, state, first, second))
