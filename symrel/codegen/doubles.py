"""What the languages that work in doubles alone share, so that each is a printer and a template."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from symrel.algebra.expression import ONE, Expr, Function
from symrel.algebra.poles.roots import RootSum
from symrel.algebra.steps import Formula, Namer
from symrel.codegen.chains import NumberedChain
from symrel.codegen.language import Language, Variables
from symrel.codegen.printer import CodePrinter
from symrel.codegen.rounding import as_rounded, roundings, written_out
from symrel.codegen.routines import Question, Routine
from symrel.distributions.definition import definition
from symrel.distributions.integrals import Integral
from symrel.distributions.law import Law
from symrel.errors import SymrelError
from symrel.kernels.elimination import SINK
from symrel.options import action
from symrel.printing.text import ATOM

# The routines that a template may carry, each with what a refusal says where it is missing.
ROUTINES = {
    "long_run": "this needs a chain to be solved",
    "in_time": "this needs a chain to be followed in time",
    "in_steps": "this needs a chain to be followed in steps",
    "variance": "this is a variance that has no closed form",
    "derivative": "this is a derivative that has no closed form",
    "schedule": "this has no closed form under the schedule",
    "renewal": "this has no closed form under a law that is not phase-type",
    "interruption": "this has no closed form where a clock is interrupted, and resumes",
    "hazard": "this needs a hazard rate to be integrated",
}


class DoublesPrinter(CodePrinter):
    """Writes an integral over clocks as a call of the template's `race_integral`.

    Attributes
    ----------
    called : set of str
        The functions that have been printed, so that a template can leave out the others.
    """

    def __init__(self, spelling: Mapping[str, str]) -> None:
        super().__init__(spelling)
        self.called: set[str] = set()

    def apply(self, name: str, args: Sequence[str]) -> str:
        self.called.add(name)
        return super().apply(name, args)

    def call(self, function: Function, args: Sequence[Expr]) -> tuple[str, int]:
        if not isinstance(function, Integral):
            return super().call(function, args)
        if function.by:
            raise SymrelError(
                "a derivative by this law's parameter cannot be exported.", mend=f"Use {action('eval')}."
            )
        laws = [(self.law(law), list(map(self.show, share))) for law, share in function.known(args).values()]
        winner = function.clocks.index(function.winner) + 1 if function.winner else 0
        return self.race(laws, winner, function.order, self.show(args[0])), ATOM

    def race(self, laws: list[tuple[str, list[str]]], winner: int, order: int, x: str) -> str:
        """An `Integral`. A law is its function's name and its arguments. The winner counts from 1, or is 0."""
        made = self.sequence([f"{name}({', '.join(args)})" for name, args in laws])
        return self.apply("race_integral", [made, str(winner), str(order), x])


class InDoubles(Language):
    """A language that cannot add digits, so a bound on its rounding error is exported beside each formula.

    Where the formula does not hold, or the bound is too large, the template takes the stable route.

    Attributes
    ----------
    solves : frozenset of str
        The `ROUTINES` that the template carries.
    most_states : int
        The largest chain that they take.
    """

    printer: DoublesPrinter
    printer_type: ClassVar[type[DoublesPrinter]]
    solves: ClassVar[frozenset[str]] = frozenset({"long_run", "in_time", "in_steps"})
    most_states: ClassVar[int] = 3000  # the matrices are dense, and at this size each takes 72 MB

    def can_call(self, function: Function) -> bool:
        if isinstance(function, Integral) and "hazard" not in self.solves:
            return not any(map(_is_by_hazard, function.laws))
        return not isinstance(function, RootSum)  # the chain itself is quicker to solve than the polynomial

    def obstacle(self, question: Question) -> str | None:
        chain = question.chain
        if len(chain.states) > self.most_states:
            return f"this needs a chain of {len(chain.states):,} states to be solved"
        if question.s:
            return "this transform has no closed form"
        if not (chain.is_markov or chain.entries) and (obstacle := _under_clocks(chain)):
            return obstacle
        missing = (_routines(chain) | ({"derivative"} if question.by else set())) - self.solves
        return next((clause for routine, clause in ROUTINES.items() if routine in missing), None)

    def function(self, routine: Routine, answers: list[tuple[str, str]]) -> Variables:
        """As `Language.function`, and more.

        Returns
        -------
        dict
            `names`, the parameters as the model spells them. `roundings`, the statements that bound the
            formula's relative error in units of one rounding, empty if it cannot cancel, and likewise
            `stable_roundings` for the stable route, whose answers are exact where its `time` is 0. `holds`, the
            comparisons that the formula needs beside `rates`. `needs`, the routines of its stable route.
        """
        if routine.formula and not routine.questions:  # the stable route would be the formula again
            routine = replace(routine, stable=None)
        printer, common = self.printer, super().function(routine, answers)
        names = [name for name, _ in answers]
        unchecked = [guard for guard in routine.non_negative if guard not in routine.rates]
        return common | {
            "names": [self.diagram.spell(name) for name in routine.parameters],
            "roundings": self._roundings(routine.formula, routine.parameters),
            "stable_roundings": self._roundings(routine.stable, routine.parameters, names)
            if names or routine.stable_cancels
            else [],
            "time": printer.name("t") if "t" in routine.parameters and names else None,
            "holds": [f"{guard} > 0" for guard in common["positive"]]
            + [f"{printer.show(guard)} >= 0" for guard in unchecked],
            "needs": {"derivative" for question in routine.questions if question.by},
        }

    def _roundings(
        self, formula: Formula | None, parameters: Sequence[str], answers: Sequence[str] = ()
    ) -> list[str]:
        bound = roundings(as_rounded(written_out(formula), answers)) if formula else ONE
        if bound is ONE:
            return []
        return self.statements(Namer([*parameters, *answers]).steps(bound), self.printer)

    def chain(self, chain: NumberedChain) -> Variables:
        """As `Language.chain`, and more.

        Returns
        -------
        dict
            `goal`, the last state of a first passage, or else `first` - 1. `laws`, the code that makes the
            law of each clock. `needs`, the routines that solve it.
        """
        return super().chain(chain.for_doubles()) | {
            "goal": (len(chain.states) if SINK in chain.states else 0) + self.first - 1,
            "laws": [self.made(law) for law in chain.laws.values() if law],
            "needs": _routines(chain),
        }

    def made(self, law: Law) -> str:
        """The code that makes a law at its arguments."""
        return f"{self.printer.law(law)}({', '.join(map(self.printer.show, law.args))})"

    def law_printer(self) -> CodePrinter:
        printer = self.printer_type({})
        printer.called = self.printer.called
        return printer

    def context(self, functions: list[Variables], chains: list[Variables]) -> Variables:
        """As `Language.context`, with `is_discrete`, and `needs`: each routine and function that is used."""
        context = super().context(functions, chains)
        needs = self.printer.called.union(*(part["needs"] for part in (*functions, *chains)))
        if any(law["hazard"] for law in context["laws"]):
            needs.add("hazard")
        return context | {"needs": needs, "is_discrete": self.diagram.is_discrete}


def _is_by_hazard(law: Law | None) -> bool:
    return law is not None and law.is_by_quadrature()


def _routines(chain: NumberedChain) -> set[str]:
    """Those of `ROUTINES` that solve this chain."""
    by_kind = {"average": "long_run", "until": "long_run", "variance": "variance"}
    needed = {by_kind.get(chain.kind, "in_steps" if chain.is_discrete else "in_time")}
    if chain.entries:
        needed.add("schedule")
    elif not chain.is_markov:
        needed.add("renewal")
    if chain.depths:
        needed.add("interruption")
    if any(map(_is_by_hazard, chain.laws.values())):
        needed.add("hazard")
    return needed


def _under_clocks(chain: NumberedChain) -> str | None:
    """What keeps a process with general clocks from being solved by its embedded chain."""
    if chain.kind not in ("average", "until", "variance"):
        return "this is a function of t under a law that is not phase-type"
    if chain.depths and chain.kind == "variance":
        return "this is a variance where a clock is interrupted, and resumes"
    if any(law and definition(law).series for law in chain.laws.values()):
        return "this mixes a law of several phases with a general one"
    running: dict[int, set[str]] = {state: set() for state in chain.states}
    for move in chain.moves:
        if move.clock:
            running[move.source].add(move.clock)
    if any(m.carries and (m.clock or running[m.source] != running[m.target]) for m in chain.moves):
        return "here one clock carries on after another has stopped"
    return None
