"""The measures in JavaScript, for the live page. They need no library."""

from collections.abc import Sequence
from dataclasses import replace

from symrel.algebra.expression import Expr, Function
from symrel.algebra.names import natural_order
from symrel.algebra.steps import Formula, Namer
from symrel.algebra.traversal import names_in
from symrel.codegen.doubles import ROUTINES, DoublesPrinter, InDoubles
from symrel.codegen.language import Variables
from symrel.codegen.rounding import as_rounded, roundings, written_out
from symrel.codegen.routines import Question, Routine, routines
from symrel.kernels.chains.calendars import MOST_EVENTS
from symrel.model.measures.analysis import Analysis
from symrel.printing.text import ATOM

_QUICK_STATES = 70  # up to here, solving a chain takes the page about a millisecond


class JavaScriptPrinter(DoublesPrinter):
    """Each of the model's names begins with $, so none can be a keyword or hide a global."""

    infinity = "Infinity"

    def name(self, name: str) -> str:
        return "$" + super().name(name)

    def raised(self, base: str, exponent: Expr) -> str:
        return f"pow({base}, {self.show(exponent)})"  # -a ** 2 is a syntax error

    def call(self, function: Function, args: Sequence[Expr]) -> tuple[str, int]:
        if function.name == "within":
            return self.apply("within", list(map(self.show, args))), ATOM
        return super().call(function, args)


class JavaScript(InDoubles):
    """Each route gives a value with a bound on its rounding error, so that the page shows only sure digits."""

    name = "live page's"
    template = "measures.js.j2"
    printer_type = JavaScriptPrinter
    assignment, returning = "const {} = {};", "return {};"
    solves = frozenset(ROUTINES) - {"variance"}
    most_states = 300  # the matrices are dense, and a plot needs over 30 solutions
    first = 0

    def routines(self, analysis: Analysis, laplace: bool) -> list[Routine]:
        """A small chain is solved at once, so its formula, which may be slow to find, is not sought."""
        made = {routine.name: routine for routine in routines(analysis, laplace, quick=False)}
        slow = {
            name: analysis.measures[name] for name in made if any(map(self._is_slow, made[name].questions))
        }
        made |= {routine.name: routine for routine in routines(replace(analysis, measures=slow), laplace)}
        return list(made.values())

    def _is_slow(self, question: Question) -> bool:
        return bool(self.obstacle(question) or question.by) or len(question.chain.states) > _QUICK_STATES

    def answer(self, question: Question, number: int) -> str:
        point = self.printer.sequence(list(map(self.printer.show, question.arguments.values())))
        time = self.printer.show(question.time) if question.time else "null"
        by = [question.chain.parameters.index(name) for name in question.by]
        return f"chain_value(chain{number}, {point}, {time}, {by})"

    def function(self, routine: Routine, answers: list[tuple[str, str]]) -> Variables:
        common = super().function(routine, answers)
        return common | {
            "parameters": routine.parameters,
            "limits": routine.rates,
            "formula": self._bounded(routine, routine.formula, []) if routine.formula else [],
            "stable": self._bounded(routine, routine.stable, answers) if common["stable"] else [],
        }

    def context(self, functions: list[Variables], chains: list[Variables]) -> Variables:
        return super().context(functions, chains) | {"most_events": MOST_EVENTS}

    def limit(self, value: Expr, text: str, strict: bool) -> Variables:
        """What the template is told of a quantity that must be above zero or, unless `strict`, zero."""
        names = sorted(names_in(value), key=natural_order)
        variables = list(map(self.printer.name, names))
        code = self.printer.show(value)
        return {"parameters": names, "variables": variables, "code": code, "text": text, "strict": strict}

    def _bounded(
        self, routine: Routine, formula: Formula | None, answers: list[tuple[str, str]]
    ) -> list[str]:
        """The statements of a route, which returns its value and its `roundings`."""
        assert formula is not None
        whole = as_rounded(written_out(formula), dict(answers))
        bound = Namer([*routine.parameters, *dict(formula.steps)]).steps(roundings(whole))
        *lines, _ = self.statements(
            Formula((*formula.steps, *bound.steps), bound.result), self.printer, answers
        )
        pair = self.printer.sequence([self.printer.show(formula.result), self.printer.show(bound.result)])
        return [*lines, self.returning.format(pair)]
