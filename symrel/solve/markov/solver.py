"""The solver for constant rates. It looks for independent parts, then for like states, then eliminates."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any

from symrel.algebra.evaluation import ball, fingerprint, from_fmpq, to_fmpq
from symrel.algebra.expression import ONE, ZERO, Expr, add, multiply, number
from symrel.algebra.fractions.shorten import shorten
from symrel.algebra.functions import INFINITY
from symrel.algebra.traversal import names_in
from symrel.kernels import elimination
from symrel.kernels.moments import passage_variance
from symrel.model.diagram import Arrow, Diagram
from symrel.model.queries import PASSAGES, Query
from symrel.model.scenario import Scenario
from symrel.solve.markov.chain import long_run
from symrel.solve.markov.chain.arithmetics import Rationals
from symrel.solve.markov.chain.independence import Parts, independent_parts
from symrel.solve.markov.chain.lumping import lumped
from symrel.solve.markov.chain.numeric import NumericSolver, all_chances
from symrel.solve.markov.chain.problem import ChainCache, Problem, Rows, centred, chain_of, pose
from symrel.solve.markov.chain.variance import variance_formula
from symrel.solve.markov.inverse.inversion import invert, out_of_reach
from symrel.solve.markov.inverse.residues import MOST_POLES, invert_numbers, is_rational, rational_transform
from symrel.solve.markov.readable import by_hand
from symrel.solve.markov.readable.balance import LongRunReading
from symrel.solve.markov.settling import Settling
from symrel.solve.solver import Leading, Solver, computed, fresh

if TYPE_CHECKING:
    from symrel.solve.markov.chain.columns import Columns

# Among more arrows, finding the parameters that do not matter takes over ten seconds. That is then done only
# if one has no value.
_MOST_SEARCHED = 500_000


class MarkovSolver(Solver):
    """A continuous-time Markov chain."""

    working = "balance"

    @classmethod
    def accepts(cls, diagram: Diagram) -> bool:
        return not (diagram.clocks or diagram.is_discrete or diagram.schedule)

    @classmethod
    def inverse(cls, transform: Expr, taken: Iterable[str] = ()) -> Expr:
        """The function of t that has this rational transform. `taken` are names that a root may not be given."""
        return invert(transform, taken)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._marks: dict[Expr, Any] = {}
        self._chains: dict[tuple[frozenset[str], bool], tuple[Rows, dict[int, Expr]]] = {}
        self._parts: ChainCache[Parts | None] = ChainCache()
        self._readings: ChainCache[LongRunReading] = ChainCache()
        self._formulas, self._numbers = long_run.LongRunFormulas(self._mark), NumericSolver()

    def _mark(self, rate: Expr) -> Any:
        return fingerprint(rate, self._marks)

    def _posed(self, query: Query) -> Problem:
        key = query.stop, query.is_passage
        if key not in self._chains:
            self._chains[key] = chain_of(self.scenario, *key)
        return pose(query, self.scenario, *self._chains[key])

    def problem(self, query: Query, laplace: bool = False, centre: bool = False) -> Problem | None:
        """The smallest chain that answers `query`. A jump or a sojourn is a plain ratio, which needs none."""
        if query.kind in ("jump", "sojourn"):
            return None
        return centred(self.smallest(query)) if centre else self.smallest(query)

    def smallest(self, query: Query) -> Problem:
        """The lumped chain for a query that has a reward."""
        return lumped(self._posed(query), self._mark)

    def _independent(self, problem: Problem) -> Parts | None:
        origin, *others = problem.start
        if (
            problem.kind not in ("average", "at") or others or len(problem.rows) < 2 * 2
        ):  # two parts of two states
            return None
        return self._parts.get(problem.rows, problem.start, lambda: independent_parts(problem.rows, origin))

    def _by_parts(self, problem: Problem, answer: Callable[[Problem], Expr]) -> Expr:
        """`answer` of the lumped problem, or of each of its independent parts."""
        parts = self._independent(problem)
        if parts is None:
            return answer(lumped(problem, self._mark))

        def chance(chain: Rows, states: frozenset[int]) -> Expr:
            part = replace(problem, rows=chain, reward=dict.fromkeys(sorted(states), ONE))
            return ONE if len(states) == len(chain) else answer(lumped(part, self._mark))

        return parts.total(problem.reward, chance)

    def formula(self, query: Query) -> Expr:
        if query.kind in ("jump", "sojourn"):
            return self._next_step(query)
        return self._computed(self._posed(query))

    def _computed(self, problem: Problem) -> Expr:
        if problem.kind == "average" and (parts := self._independent(problem)):
            return self._formulas.average_of_parts(parts, problem)
        return self._by_parts(problem, self._formula)

    def readable(self, query: Query, laplace: bool = False) -> Expr | None:
        if query.kind == "average":
            reading, reward = self.long_run(query)
            return reading.average(reward, lambda problem: shorten(self._computed(problem)))
        return by_hand.readable(query, self.scenario, laplace)

    def long_run(self, query: Query) -> tuple[LongRunReading, dict[int, Expr]]:
        """The long run of a query's chain in the form for reading, and what each state earns."""
        problem = self._posed(query)
        rows, start = problem.rows, problem.start
        reading = self._readings.get(
            rows, start, lambda: LongRunReading(self.scenario.diagram, rows, start, self._mark, self.label)
        )
        return reading, problem.reward

    def _formula(self, problem: Problem) -> Expr:
        if problem.kind == "average":
            return self._formulas.average(problem)
        if problem.kind == "until":
            return long_run.until(problem)
        if problem.kind == "variance":
            return variance_formula(problem)
        if is_rational(problem):
            return invert_numbers(*rational_transform(problem))
        if len(problem.rows) > MOST_POLES:
            raise out_of_reach()
        return invert(long_run.transform(problem), self.scenario.diagram.spelling)

    def _jumps(self) -> list[tuple[Arrow, Expr]]:
        return self.scenario.arrows

    def _next_step(self, query: Query) -> Expr:
        """With constant rates every state is a regeneration point, so no clock carries on along a path."""

        def rates(source: str, target: str | None = None) -> list[Expr]:
            return [r for a, r in self._jumps() if a.source == source and target in (None, a.target)]

        if query.kind == "sojourn":
            exits = rates(query.path[0])
            return 1 / add(exits) if exits else INFINITY
        steps = list(zip(query.path, query.path[1:]))
        if (query.carried and len(steps) > 1) or not all(rates(*step) for step in steps):
            return ZERO
        return multiply(add(rates(source, target)) / add(rates(source)) for source, target in steps)

    def transform(self, query: Query) -> Expr:
        return long_run.transform(self.smallest(query))

    def derivative(self, query: Query, laplace: bool) -> Expr:
        """A function of t is differentiated through its transform, since its poles may have no formula."""
        if query.is_timed and not laplace:
            return self.inverse(super().derivative(query, True), self.scenario.diagram.spelling)
        return super().derivative(query, laplace)

    def limit(self, query: Query) -> Leading:
        return Settling(query, self.scenario).leading_term()

    def long_run_chances(self, value: Callable[[Expr], Decimal], digits: int) -> dict[int, Decimal]:
        return all_chances(*chain_of(self.scenario), value, digits)

    def exact(self, query: Query) -> Expr:
        if query.kind not in ("average", *PASSAGES):
            return self.formula(query)
        return self._by_parts(self._posed(query), lambda p: _exact(p) if is_rational(p) else self._formula(p))

    def number(self, query: Query, time: Expr | None) -> Expr:
        by = tuple(fresh(name) for name in query.by if name != "t")
        if query.kind in ("jump", "sojourn"):
            return self.derivative(query, False) if by else self.formula(query)
        if by:
            solver, plain, point = self.freed(query)
            problem = centred(solver.smallest(plain))
            if not set(by) <= problem.names():
                return ZERO
            return computed(lambda: self._numbers.ball(problem, time, by, point), query.name)

        columns = None if query.by or query.kind == "variance" else self._columns
        if columns is None or columns.names(query):
            return self._number_by_rows(query, time)
        if time is not None:
            in_time = columns.in_time(query, time)
            return (
                self._number_by_rows(query, time)
                if in_time is None
                else computed(lambda: in_time, query.name)
            )
        posed, by_rows = columns.posed(query), cache(partial(self._number_by_rows, query, time))

        def value() -> Any:
            found = self._numbers.ball_of_arrays(*posed)
            return ball(by_rows()) if found is None else found

        return computed(value, query.name)

    @cached_property
    def _columns(self) -> "Columns | None":
        """The chain as arrays, if it is large and was generated so."""
        if (table := self.scenario.diagram.large_table) is None:
            return None
        from symrel.solve.markov.chain.columns import Columns

        return Columns(self.scenario, table)

    def _number_by_rows(self, query: Query, time: Expr | None) -> Expr:
        def answer(problem: Problem) -> Expr:
            if problem.kind not in PASSAGES and not problem.reward:
                return ZERO
            return computed(lambda: self._numbers.ball(problem, time, (), {}), query.name)

        return self._by_parts(self._posed(query), answer)

    def parameters(self, query: Query) -> set[str]:
        if query.kind in ("jump", "sojourn"):
            left = query.path[:1] if query.carried else query.path[:-1]
            return names_in(*[rate for arrow, rate in self.scenario.arrows if arrow.source in left])
        if self._columns:
            names, diagram = self._columns.names(query), self.scenario.diagram
            if not names or (len(diagram.arrows) > _MOST_SEARCHED and names <= diagram.values.keys()):
                return names
        problem = self._posed(replace(query, by=()))
        return lumped(problem, self._mark).names() if problem.names() else set()


def _exact(problem: Problem) -> Expr:
    def convert(vector: dict[int, Any]) -> dict[int, Any]:
        return {state: to_fmpq(node.value) for state, node in vector.items()}

    rows = {state: convert(row) for state, row in problem.rows.items()}
    start, reward, arithmetic = convert(problem.start), convert(problem.reward), Rationals()
    if problem.kind == "until":
        value = elimination.until(rows, start, reward, arithmetic)
    elif problem.kind == "variance":
        value = passage_variance(rows, start, arithmetic)
    else:
        value = elimination.average(elimination.long_run(rows, start, arithmetic), reward, arithmetic)
    return INFINITY if value is math.inf else number(from_fmpq(value))
