"""The cells that give an analysis's measures: the steps that people read, other routes, and the checks that choose."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate

from symrel.algebra.expression import (
    ONE,
    ZERO,
    Call,
    Expr,
    Product,
    Symbol,
    add,
    call,
    symbol,
)
from symrel.algebra.fractions.rational import cancel
from symrel.algebra.fractions.shorten import is_complement
from symrel.algebra.functions import Named, is_exponential, is_infinite, unnamed
from symrel.algebra.steps import Formula, Namer
from symrel.algebra.traversal import names_in, operations, postorder, rewrite, substitute, subtracts
from symrel.codegen.guards import fatal_zeros, guards_of
from symrel.codegen.rounding import written_out
from symrel.codegen.routines import Routine, routines
from symrel.codegen.spreadsheet.lines import ROUNDING, Lines
from symrel.codegen.spreadsheet.lowering import ChainValue, Lowering, Remainder
from symrel.codegen.spreadsheet.printer import (
    ABS,
    CHOOSE,
    COUNT,
    IF_ERROR,
    IF_LESS,
    MIN,
    NA,
    evaluated,
    in_groups,
)
from symrel.distributions.integrals import Integral, no_law
from symrel.errors import SymrelError, TooLarge
from symrel.kernels.elimination import reachable
from symrel.model.family import Family
from symrel.model.measures.analysis import Analysis
from symrel.options import option
from symrel.solve.measures.derivation import Derivation
from symrel.solve.measures.results import derive
from symrel.solve.schedule.problem import is_in_one_order

TOLERANCE = Fraction(1, 10**9)  # a value that may be further out than this is not shown
BAD_INPUT, DOES_NOT_HOLD, LOSES_DIGITS = 0, -1, -2  # a status. Any other is the number of a route, from 1
MOST_STATES = 30  # in a chain that is solved as a matrix, which then takes 20,000 cells
_MOST_STATES_IN_STEPS = 6  # a larger chain seldom has explicit poles, and finding that out takes a second
_MOST_CARRIED_PAIRS = (
    10_000  # each takes several cells, and this many take about a minute to derive and write
)
_MOST_MATRIX_ENTRIES = 5000  # in all the different chains of a table. Each entry takes 23 cells
_LONGEST_EXPANDED = 300  # operations, in a formula that is multiplied out to free it of cancellation
_LONGEST_AS_A_FRACTION = 30  # operations. Multiplied out, a longer formula may have thousands of terms


@dataclass(frozen=True)
class Outcome:
    """The keys of one measure's cells. `formula` is the one that people read, if a spreadsheet can hold it."""

    value: str
    status: str
    formula: Formula | None
    last_step: str
    routes: tuple[str, ...]  # in words


class Calculation:
    """The cells of some measures, in terms of the parameters.

    Parameters
    ----------
    analysis : Analysis
    form, laplace
        As for `derive`.
    copies : callable, optional
        For a table: how many different values these arguments of a `ChainValue` take.

    Attributes
    ----------
    outcomes : dict of Outcome
        By the measures' names.
    cells : dict of Expr
        By key, in an order in which they can be computed. A step's key is its name.
    non_negative, positive : set of Expr
        What the inputs are checked for.
    """

    def __init__(
        self,
        analysis: Analysis,
        form: str = "steps",
        laplace: bool = False,
        copies: Callable[[Sequence[Expr]], int] | None = None,
    ) -> None:
        if isinstance(analysis.diagram, Family):
            raise SymrelError("a workbook is for a plant of one size.", mend="Export to .py instead.")
        self._analysis, self._copies, self._derivation = analysis, copies, Derivation(analysis.scenario)
        found = routines(analysis, laplace, quick=False)
        for routine in found:
            with analysis.diagram.origin.at("", routine.name):
                _refuse_long_periods(routine)
        self.non_negative = {part for routine in found for part in _non_negative(routine)}
        laws = filter(None, map(analysis.scenario.law, analysis.scenario.laws))
        self.positive = {limit.value for law in laws for limit in law.constraints() if limit.strict}
        self._lines = Lines(self.non_negative | self.positive)
        self._lowered = Lowering(self._lines).lowered
        formulas = self._readable([r.name for r in found if self._wants_steps(r)], form, laplace)
        self._fatal: dict[object, list[tuple[Expr, ...]] | None] = {}
        self.outcomes = {}
        for routine in found:
            with analysis.diagram.origin.at("", routine.name):
                self.outcomes[routine.name] = self._outcome(routine, formulas.get(routine.name), laplace)
        keys = [key for one in self.outcomes.values() for key in (one.value, one.status)]
        self.cells, self.names = self._lines.needed(keys)

    def _wants_steps(self, routine: Routine) -> bool:
        timed = [question.chain for question in routine.questions if question.time]
        is_large = any(len(chain.states) > _MOST_STATES_IN_STEPS for chain in timed)
        return not (is_large and self._is_by_matrix(routine))

    def _is_by_matrix(self, routine: Routine) -> bool:
        """Whether it has functions of t, and each can be had from the powers of a matrix."""
        timed = [question for question in routine.questions if question.time]
        for question in timed:
            chain = question.chain
            if question.by or not chain.is_markov or len(chain.states) > MOST_STATES:
                return False
            copies = self._copies([question.time or ZERO, *chain.rates]) if self._copies else 1
            if copies * len(chain.states) ** 2 > _MOST_MATRIX_ENTRIES:
                return False
            if chain.kind == "accumulated" and self._lines.cancels(add(chain.reward.values())):
                return False
        return bool(timed)

    def _readable(self, names: list[str], form: str, laplace: bool) -> dict[str, Formula]:
        measures = {name: self._analysis.measures[name] for name in names}
        derived = derive(replace(self._analysis, measures=measures), form, laplace)
        return {result.name: result.formula for result in derived}

    def _outcome(self, routine: Routine, formula: Formula | None, laplace: bool) -> Outcome:
        if routine.clocks:
            raise SymrelError(no_law(routine.clocks[0]))
        if not all(is_in_one_order(question.chain.entries) for question in routine.questions):
            raise SymrelError(
                "this formula changes with the order of the scheduled times, and a workbook holds only one.",
                mend=f"Fix those times with {option('set')}, or export to .py.",
            )
        routes: dict[Expr, str] = {}
        last_step, obstacle = _key("formula", routine.name), None
        try:
            if formula and is_infinite(formula.result):
                routes[ONE] = "is infinite"
            elif formula:
                routes[self._steps(formula, last_step)] = "ok"
        except SymrelError as error:
            formula, obstacle = None, error
        with suppress(SymrelError):
            for node, words in self._other_routes(routine, formula, laplace):
                routes.setdefault(self._in_cells(node), words)
        if not routes:
            cause = obstacle.cause if obstacle else "this has no closed form"
            raise SymrelError(f"{cause}, which is beyond a workbook.", mend="Export to .py instead.")
        status = self._lines.cell(self._status(routine, list(routes)), _key("status", routine.name))
        chosen = CHOOSE(status, *routes) if len(routes) > 1 else next(iter(routes))
        chosen = NA if ONE in routes else chosen
        self._lines.cell(IF_LESS(0, status, chosen, NA), _key("value", routine.name))
        keys = _key("value", routine.name), _key("status", routine.name)
        return Outcome(*keys, formula, last_step, tuple(routes.values()))

    def _steps(self, formula: Formula, last: str) -> Expr:
        """Give each step a cell. A step that is one of the measures shares that measure's cell."""
        renamed = {
            name: symbol(_key("formula", look.name))
            for name, look in formula.looks.items()
            if isinstance(look, Named) and look.is_measure and look.name in self._analysis.measures
        }
        for name, step in [*formula.steps, (last, formula.result)]:
            key = _key("formula", formula.looks[name].name) if name in renamed else name
            if key not in self._lines.formulas:
                self._lines.measured(self._lowered(substitute(step, renamed)), key)
        return symbol(last)

    def _other_routes(
        self, routine: Routine, formula: Formula | None, laplace: bool
    ) -> Iterator[tuple[Expr, str]]:
        """What to try where the readable formula divides by zero, or loses its digits."""
        if self._is_by_matrix(routine) and routine.stable:
            answers: dict[str, Expr] = {}
            for question in routine.questions:
                value = ChainValue(question.chain.for_doubles())
                if question.time:
                    answers[question.name] = call(value, substitute(question.time, answers), *value.entries)
                else:
                    answers[question.name] = self._derivation.answer(question.query)
            yield substitute(written_out(routine.stable), answers), "ok, by matrix"
            return
        if not formula or is_infinite(formula.result):
            return
        measure, readable = self._analysis.measures[routine.name], rewrite(written_out(formula), unnamed)
        is_rational = not any(type(node) is Call for node in postorder(readable))
        is_short = operations(readable) <= _LONGEST_EXPANDED
        # A profit cancels whatever its form.
        if self._lines.cancels(symbol(_key("formula", routine.name))) and not subtracts(unnamed(measure)):
            whole = rewrite(self._derivation.formula(measure, laplace), unnamed)
            if whole is not readable:
                yield whole, "ok, by another form"
        if is_short and not is_rational and self._lines.cancels(symbol(_key("formula", routine.name))):
            yield _expanded(readable, routine), "ok, by a series"
        if is_rational and operations(readable) <= _LONGEST_AS_A_FRACTION and _divides_by_a_name(readable):
            fraction = cancel(readable).expression()
            if fraction is not readable and operations(fraction) <= _LONGEST_EXPANDED:
                yield fraction, "ok, as one fraction"

    def _in_cells(self, node: Expr) -> Expr:
        formula = Namer(names_in(node)).steps(rewrite(node, unnamed))
        cells: dict[str, Expr] = {}
        for name, step in [*formula.steps, ("", formula.result)]:
            cells[name] = self._lines.measured(self._lowered(substitute(step, cells)))
        return cells[""]

    def _status(self, routine: Routine, routes: list[Expr]) -> Expr:
        """The first route that has kept its digits, or else why there is none."""
        lines, names = self._lines, list(map(symbol, routine.parameters))
        # Chances that add up to 1 may leave a little less than 0.
        limits = [x + 10 * ROUNDING if is_complement(x) and x.args[1:] else x for x in _non_negative(routine)]
        strict = [x for x in self.positive if names_in(x) and names_in(x) <= set(routine.parameters)]
        faults = [len(names) - add(in_groups(COUNT, names))]
        faults += [IF_LESS(least, 0, 1, 0) for least in in_groups(MIN, map(self._lowered, limits))]
        faults += [IF_LESS(0, least, 0, 1) for least in in_groups(MIN, sorted(strict, key=repr))]
        status = IF_LESS(0, COUNT(*routes), LOSES_DIGITS, DOES_NOT_HOLD)
        for place, route in reversed(list(enumerate(routes, 1))):
            lost = 1 - COUNT(route)
            if lines.cancels(route):
                lost = IF_ERROR(IF_LESS(TOLERANCE / ROUNDING * ABS(route), lines.error(route), 1, 0), 1)
            status = IF_LESS(0, lost, status, place)
        for least in in_groups(MIN, _conditions(routine, self._fatal)):
            status = IF_LESS(0, lines.cell(self._lowered(least)), status, DOES_NOT_HOLD)
        bad = lines.cell(IF_ERROR(add(faults), 1), _key("faults", routine.name))
        return IF_LESS(0, bad, BAD_INPUT, IF_ERROR(status, DOES_NOT_HOLD))


def _key(role: str, measure: str) -> str:
    return f"{role}:{measure}"


def _divides_by_a_name(root: Expr) -> bool:
    """As λ/μ does, which fails at a μ of zero where μ/(λ + μ) does not."""
    factors = [
        pair for node in postorder(root) if type(node) is Product for pair in zip(node.args, node.powers)
    ]
    return any(type(base) is Symbol and power < 0 for base, power in factors)


def _refuse_long_periods(routine: Routine) -> None:
    """A formula has a step for each state under a clock and each later one, so its size is known beforehand."""
    for question in routine.questions:
        carrying: dict[int, list[int]] = {}
        for move in question.chain.moves:
            if move.carries:
                carrying.setdefault(move.source, []).append(move.target)
        pairs = accumulate(len(reachable(carrying, [state])) - 1 for state in carrying)
        if any(count > _MOST_CARRIED_PAIRS for count in pairs):
            raise TooLarge(
                f"a clock carries on between over {_MOST_CARRIED_PAIRS:,} pairs of states, so the formula is too "
                "large for a workbook.",
                mend="Export to .py instead.",
            )


def _non_negative(routine: Routine) -> list[Expr]:
    """The rates, and the parameters and complements such as 1 - c that they are made of."""
    parts = [x for x in guards_of(routine.rates) if type(x) is Symbol or is_complement(x)]
    return list(dict.fromkeys([*parts, *routine.rates]))


def _conditions(routine: Routine, known: dict[object, list[tuple[Expr, ...]] | None]) -> list[Expr]:
    """What must be above zero for the formula to hold. It is continuous while no closed class is born."""
    conditions: list[Expr] = []
    for question in routine.questions:
        chain = question.chain
        if chain.is_markov and (question.time or question.s):
            continue
        guards = guards_of([*chain.rates, *(move.weight for move in chain.moves)])
        running = {(move.source, move.clock) for move in chain.moves if move.clock}
        has_race = len(running) > len({state for state, _ in running})  # some arrow may then never be taken
        if chain.entries:
            conditions += [entry.every for entry in chain.entries]
            if question.time:
                continue
            chances = [jump.chance for entry in chain.entries for jump in entry.jumps]
            guards += guards_of(chances)
        is_plain = not (chain.entries or chain.depths or has_race or question.by or question.time)
        process = chain.kind, chain.rates, chain.arrows, chain.moves
        if is_plain and process not in known:
            known[process] = fatal_zeros(guards, chain)
        fatal = known[process] if is_plain else None
        if fatal is None:
            conditions += [guard for guard in guards if guard not in routine.non_negative]
        else:
            conditions += map(add, fatal)
    return [condition for condition in conditions if names_in(condition)]


def _expanded(whole: Expr, routine: Routine) -> Expr:
    """With eˣ as a series and g*(x) integrated by parts, the leading terms cancel before any rounding."""
    usual = {name: value or math.nan for name, value in zip(routine.parameters, routine.defaults)}
    exponentials = [node for node in postorder(whole) if is_exponential(node)]
    large: list[Expr] = []
    with suppress(KeyError):  # an exponent may hold a function that has not yet been lowered
        large = [node for node in exponentials if abs(evaluated(node.args[0], usual)) > 1]
    small = [node for node in exponentials if node not in large] or exponentials

    def expanded(node: Expr) -> Expr:
        if node in small:
            x = node.args[0]
            return 1 + x + x**2 / 2 + x**3 * call(Remainder(), x)
        leaf = node.function if type(node) is Call else None
        if isinstance(leaf, Integral) and leaf.clocks == (leaf.winner,):
            lasting = [call(replace(leaf, winner=None, order=k), *node.args) for k in range(leaf.order + 1)]
            return (-leaf.order * lasting[-2] if leaf.order else ONE) - node.args[0] * lasting[-1]
        return node

    result = cancel(rewrite(whole, expanded)).expression()
    if operations(result) > 5 * _LONGEST_EXPANDED:
        raise TooLarge("this form is too long.")
    return result
