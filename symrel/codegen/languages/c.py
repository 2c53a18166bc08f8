"""One file of C99 that needs only math.h, with a function and a loop over arrays for each measure."""

import dataclasses
import itertools
from collections.abc import Iterable

from symrel.algebra.expression import ONE, ZERO, Expr, Function, Number, call, symbol
from symrel.algebra.names import natural_order
from symrel.algebra.steps import Formula, Namer
from symrel.algebra.traversal import names_in, replace
from symrel.codegen.chains import NumberedChain
from symrel.codegen.doubles import ROUTINES, InDoubles
from symrel.codegen.guards import harmless_zeros
from symrel.codegen.language import Variables
from symrel.codegen.languages.c_names import GLOBALS
from symrel.codegen.languages.c_printer import FUNCTIONS, CPrinter, commented, unused, wrapped
from symrel.codegen.rounding import Rounded, roundings, written_out
from symrel.codegen.routines import Question, Routine
from symrel.distributions.definition import definition
from symrel.distributions.integrals import Integral
from symrel.kernels.chains.calendars import MOST_EVENTS
from symrel.model.diagram import Diagram
from symrel.model.measures.analysis import Analysis
from symrel.model.units import parameter_powers

_IN_DOUBLES = ("race_of", "poly_gamma")  # calls that have a double's error, even among long doubles
_MOST_INLINED = 1000  # steps. A longer formula is slow to optimise, so it is compiled only once
_VALUE, _ROUNDINGS = "_value", "_roundings"


class C(InDoubles):
    """A formula runs in doubles and gives NAN where it is not trusted. The stable route runs in long doubles."""

    name = "C"
    template = "module.c.j2"
    printer: CPrinter
    stable_printer: CPrinter
    printer_type = CPrinter
    takes_sizes = True
    solves = frozenset(ROUTINES) - {"interruption"}
    most_states = 200  # its matrices are on the stack, and at this size each takes 0.64 MB
    first = 0

    def __init__(self, diagram: Diagram) -> None:
        super().__init__(diagram)
        self._wide = self.printer.widened()
        self.stable_printer = self.printer.widened()
        self._parameters = sorted({"t", *diagram.parameters, *diagram.values}, key=natural_order)
        for parameter in self._parameters:  # these have the first choice of identifiers
            self.printer.name(parameter)
        self._arrays: list[str] = []  # what the answers of one function need to have declared
        self._differentiated: set[int] = set()
        self._chains = itertools.count(1)
        self._described: dict[str, float | None] = {}

    def function_names(self, measures: Iterable[str]) -> list[str]:
        names = []
        for measure in measures:
            wishes = (self.printer.own(f"measure {i} {measure}", measure) for i in itertools.count())
            names.append(next(name for name in wishes if name not in GLOBALS))
        return names

    def routines(self, analysis: Analysis, laplace: bool) -> list[Routine]:
        return [
            _with_zero_rates(routine) if any(map(self.obstacle, routine.questions)) else routine
            for routine in super().routines(analysis, laplace)
        ]

    def can_call(self, function: Function) -> bool:
        if isinstance(function, Integral):
            return not any(law and definition(law).series for law in function.laws)
        return isinstance(function, FUNCTIONS)

    def obstacle(self, question: Question) -> str | None:
        if question.chain.entries and question.chain.kind == "variance":
            return "this variance has no closed form under the schedule"
        return super().obstacle(question)

    def answer(self, question: Question, number: int) -> str:
        chain, own = question.chain, self.printer.own
        times = [question.time] if question.time else []
        point = ", ".join(map(self._wide.show, [*times, *question.arguments.values()]))
        if not question.by:
            return f"{self._chain_name(number)}({point})"
        self._differentiated.add(number)
        places = ", ".join(str(len(times) + chain.parameters.index(name)) for name in question.by)
        at, by = (own(f"{part} {question.name}", part) for part in ("point", "by"))
        self._arrays += [f"wide {at}[] = {{{point}}};", f"const int {by}[] = {{{places}}};"]
        return f"derivative({self._chain_name(number, '_at')}, {at}, {by}, {len(question.by)}, 0)"

    def function(self, routine: Routine, answers: list[tuple[str, str]]) -> Variables:
        """`about` and `variables`, the bodies of the `formula` and the `stable` route, and the `needs` of that."""
        self._described |= dict(zip(routine.parameters, routine.defaults))
        variables = [self.printer.name(name) for name in routine.parameters]
        bound = roundings(written_out(routine.formula)) if routine.formula else ONE
        has_stable = bool(routine.questions) or bound is not ONE or not routine.formula
        formula = self._formula(routine, variables, has_stable) if routine.formula else []
        stable = self._stable(routine, variables, answers) if has_stable else []
        return {
            "about": commented(routine.name),
            "variables": variables,
            "formula": formula,
            "is_inlined": 0 < len(formula) <= _MOST_INLINED,
            "stable": stable,
            "needs": {"derivative" for question in routine.questions if question.by},
        }

    def chain(self, chain: NumberedChain) -> Variables:
        """As `InDoubles.chain`, with the names of its functions, and `cells`: its numbers as assignments."""
        common, number, show = super().chain(chain), next(self._chains), self.stable_printer.show
        local, place = self.printer.name("_chain"), {state: i for i, state in enumerate(chain.states)}
        rates = list(map(show, chain.for_doubles().rates))
        cells = [f"{local}.rates[{place[i]}][{place[j]}] = {rates[k]};" for i, j, k in chain.arrows]
        for part, vector in ("start", chain.start), ("reward", chain.reward):
            cells += [f"{local}.{part}[{place[i]}] = {show(x)};" for i, x in vector.items() if i in place]
        matrices = common["matrices"]
        moves = [
            f"{{{move}, {weight}, {show(chain.gains.get(i, ZERO))}}}"
            for i, (move, weight) in enumerate(zip(matrices.get("moves", ()), matrices.get("weights", ())))
        ]
        is_timed = chain.kind in ("at", "accumulated")
        lines = [*cells, *moves, *common["laws"], *matrices.get("timing", ()), *matrices.get("jumps", ())]
        return common | {
            "name": self._chain_name(number),
            "at": self._chain_name(number, "_at") if number in self._differentiated else None,
            "variables": [self.printer.name("_time")] * is_timed + common["variables"],
            "unused": unused(common["variables"], lines),
            "cells": cells,
            "moves": moves,
            "needs": common["needs"] - {"in_time"} if chain.entries else common["needs"],
        }

    def context(self, functions: list[Variables], chains: list[Variables]) -> Variables:
        own = self.printer.own
        for f in functions:
            f["parts"] = {
                part: own(f"{part} {f['name']}", f"{f['name'][:45]}_{part}")
                for part in ("array", "formula", "stable")
            }
        context = super().context(functions, chains)
        for law in context["laws"]:
            law["curve"] = own(f"curve {law['identifier']}", f"{law['identifier']}_at")
            law["rate"] = own(f"rate {law['identifier']}", f"{law['identifier']}_rate")
            formulas = [law[part] or "" for part in ("survival", "density", "hazard")]
            law["unused"] = unused([*law["parameters"], "age"], formulas)
        words = ("value", "count", "out", "i", "chain", "time", "moves", "laws", "entries", "jumps", "total")
        return context | {
            "title": commented(self.diagram.title),
            "parameters": self._legend(),
            "local": {word: self.printer.name(f"_{word}") for word in words},
            "loops": list(self.printer.loops.values()),
            "races": self.printer.races,
            "most_clocks": max([1, *self.printer.races, *(len(chain["laws"]) for chain in chains)]),
            "most_entries": max([0, *(len(chain["matrices"].get("timing", ())) for chain in chains)]),
            "most_events": MOST_EVENTS,
            "wrapped": wrapped,
        }

    def _formula(self, routine: Routine, variables: list[str], has_stable: bool) -> list[str]:
        """It has no branch, so that a loop over it can be vectorised."""
        assert routine.formula
        value, printer = self.printer.name(_VALUE), self.printer
        lines, is_bounded = self._bounded(routine, routine.formula, printer, "double")
        tests, finite = self._guards(routine, printer), variables
        if has_stable and type(routine.formula.result) is not Number:  # it may have overflowed or underflowed
            tests, finite = [*tests, f"fabs({value}) > 1e-290"], [*variables, value]
        elif tests or finite:  # or GCC would move the formula into a branch, which it cannot vectorise
            tests.append(f"fabs({value}) >= 0")
        tests += [f"fabs({' + '.join(finite)}) < INFINITY"] if finite else []
        tests += [f"{printer.name(_ROUNDINGS)} * 2.3e-16 < 1e-10"] * is_bounded
        trusted = " & ".join(f"({test})" for test in tests)
        return [*lines, f"return {trusted} ? {value} : NAN;" if tests else f"return {value};"]

    def _stable(self, routine: Routine, variables: list[str], answers: list[tuple[str, str]]) -> list[str]:
        """The chains' answers, or if there is no chain the formula again, with more digits."""
        value, formula = self.printer.name(_VALUE), routine.formula
        tests = [f"isfinite({' + '.join(variables)})"] if variables else []
        tests += [f"{self.stable_printer.show(rate)} >= 0" for rate in routine.rates]
        if routine.questions or not formula:
            formula = routine.stable
        else:
            tests += self._guards(routine, self.stable_printer)
        assert formula
        lines = [f"if (!({' && '.join(dict.fromkeys(tests))})) return NAN;"] if tests else []
        lines += self._declared(answers)
        body, is_bounded = self._bounded(routine, formula, self._wide, "wide", [name for name, _ in answers])
        if not is_bounded:
            return [*lines, *body, f"return (double) {value};"]
        is_rough = any(q.by or q.chain.moves for q in routine.questions)
        is_rough |= any(name in line for name in _IN_DOUBLES for line in body)
        self.printer.called.update([] if is_rough else ["WIDE_EPSILON"])
        lost = f"{self.printer.name(_ROUNDINGS)} * {'1e-15' if is_rough else 'WIDE_EPSILON'} > 1e-9"
        if answers and "t" in routine.parameters:  # a chain's answers are exact before anything has moved
            lost = f"{self.printer.name('t')} > 0 && {lost}"
        return [*lines, *body, f"return {lost} ? NAN : (double) {value};"]

    def _declared(self, answers: list[tuple[str, str]]) -> list[str]:
        """A statement for each answer, after those for its arrays, which may hold an earlier answer."""
        lines = []
        for name, text in answers:
            if text.startswith("derivative("):
                lines += [self._arrays.pop(0), self._arrays.pop(0)]
            lines.append(f"const wide {self.printer.name(name)} = {text};")
        return lines

    def _bounded(
        self, routine: Routine, formula: Formula, printer: CPrinter, kind: str, answers: Iterable[str] = ()
    ) -> tuple[list[str], bool]:
        """Statements for the steps, the value and any bound on its roundings, and whether there is one."""
        written: dict[Expr, Expr] = {symbol(name): call(Rounded(), symbol(name)) for name in answers}
        steps = [*formula.steps, (_VALUE, formula.result)]
        for name, step in steps:
            written[symbol(name)] = replace(step, written)
        bound = roundings(written[symbol(_VALUE)])
        if bound is not ONE:
            known = {whole: name for name, whole in reversed(written.items()) if whole.args}
            taken = [*self._parameters, *routine.parameters, *(name for name, _ in steps)]
            rest = Namer(taken).steps(replace(bound, known))
            steps += [*rest.steps, (_ROUNDINGS, rest.result)]
        lines = [f"const {kind} {printer.name(name)} = {printer.show(step)};" for name, step in steps]
        used = names_in(*(step for _, step in steps))
        lines += [f"(void) {printer.name(name)};" for name in answers if name not in used]
        return lines, bound is not ONE

    def _guards(self, routine: Routine, printer: CPrinter) -> list[str]:
        positive, non_negative = self.guards(routine, printer)
        return [f"{guard} > 0" for guard in positive] + [f"{guard} >= 0" for guard in non_negative]

    def _chain_name(self, number: int, ending: str = "") -> str:
        return self.printer.own(f"chain{number}{ending}", f"chain{number}{ending}")

    def _legend(self) -> list[tuple[str, str, str]]:
        """Each parameter that is used: its identifier, the model's value, and its unit if that is known."""
        diagram = self.diagram
        unit = "step" if diagram.is_discrete else diagram.time_unit or ("hour" if diagram.units else "")
        words = {1: f"{unit}s", -1: f"per {unit}"} if unit else {1: "a time", -1: "per unit of time"}
        powers = {"t": 1, **parameter_powers(diagram, diagram.laws)}
        units = {name: words[int(power)] for name, power in powers.items() if power in words}
        return [
            (self.printer.name(name), "" if value is None else f"{value:.15g}", units.get(name, ""))
            for name, value in sorted(self._described.items(), key=lambda item: natural_order(item[0]))
        ]


def _with_zero_rates(routine: Routine) -> Routine:
    """For a formula under general clocks that has no chain to fall back on: it holds at harmless zeros too.

    Where no two clocks race, every arrow can be taken, so the graph shows whether a closed class is born.
    """
    chains = [question.chain for question in routine.questions]
    for question, chain in zip(routine.questions, chains):
        running = {(move.source, move.clock) for move in chain.moves if move.clock}
        if question.time or question.s or question.by or not chain.moves or len(running) > len(dict(running)):
            return routine
    in_laws = names_in(*(arg for chain in chains for law in chain.laws.values() if law for arg in law.args))
    zeros = harmless_zeros([guard for guard in routine.positive if not names_in(guard) & in_laws], chains)
    return dataclasses.replace(
        routine,
        positive=tuple(guard for guard in routine.positive if guard not in zeros),
        non_negative=(*routine.non_negative, *(guard for guard in routine.positive if guard in zeros)),
    )
