"""The solver for general clocks. Where every clock that matters is written out, the constant-rate one takes over."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

from symrel.algebra.expression import ZERO, Expr
from symrel.algebra.fractions.rational import Quotient
from symrel.algebra.traversal import names_in
from symrel.errors import SymrelError, TooLarge, listing
from symrel.model.clocks import missing_law
from symrel.model.diagram import Diagram
from symrel.model.queries import Query
from symrel.model.scenario import Scenario
from symrel.options import action, option
from symrel.solve.markov.chain.problem import Problem
from symrel.solve.markov.inverse.inversion import invert
from symrel.solve.markov.solver import MarkovSolver
from symrel.solve.regeneration.formulas.embedded import EmbeddedChain
from symrel.solve.regeneration.formulas.interruptions import InterruptedChain
from symrel.solve.regeneration.formulas.simplification import TransformSimplifier, oriented
from symrel.solve.regeneration.numbers import by_differences, by_quadrature, centred_query
from symrel.solve.regeneration.points.paths import along_path
from symrel.solve.regeneration.points.phases import unfold
from symrel.solve.regeneration.points.process import (
    ClockedProblem,
    RegenerativeProcess,
    phase_counts,
    process_of,
)
from symrel.solve.regeneration.readable.reading import RenewalReading
from symrel.solve.regeneration.settling import SettlingWithClocks
from symrel.solve.solver import Leading, Solver

_LONGEST_PERIOD = 12  # states. Beyond it, a number from the formula costs more than one by quadrature
_MOST_REGENERATIONS = 300  # the same for the embedded chain, whose elimination in symbols can be cubic
_MOST_STATES_INTERRUPTED = 30  # the same where clocks wait, since each interruption is an elimination
_MOST_TERMS_TURNED = 200  # nobody reads a longer fraction, so it stays in FLINT


class _Route:
    """One process, and what has been worked out about it."""

    def __init__(self, process: RegenerativeProcess) -> None:
        self.process = process
        self.markov = None if process.laws else MarkovSolver(process.unfolded.scenario)

    @cached_property
    def embedded(self) -> EmbeddedChain | InterruptedChain:
        return InterruptedChain(self.process) if self.process.depths else EmbeddedChain(self.process)

    @cached_property
    def is_small(self) -> bool:
        process = self.process
        if process.depths and not _is_lightly_interrupted(process):
            return False
        return (
            len(process.regenerative) <= _MOST_REGENERATIONS
            and not process.outliving()
            and all(len(process.period(state)) <= _LONGEST_PERIOD for state in process.regenerative)
        )


def _is_lightly_interrupted(process: RegenerativeProcess) -> bool:
    """Whether interruptions can join few enough states into a cycle for its eigenvalues to have a formula."""
    interrupted = {
        m.source for m in process.moves if process.depths.get(m.target, 0) > process.depths.get(m.source, 0)
    }
    crowds = Counter((process.running[state], process.depths.get(state)) for state in interrupted)
    return len(process.exits) <= _MOST_STATES_INTERRUPTED and max(crowds.values()) <= 2


class RegenerativeSolver(Solver):
    """A Markov regenerative process: constant rates, and clocks with any laws."""

    working = "renewal"
    is_slow_in_time = True
    has_long_constants = True

    @classmethod
    def accepts(cls, diagram: Diagram) -> bool:
        return bool(diagram.clocks)

    @classmethod
    def simplifier(cls) -> Callable[[Expr], Expr]:
        return TransformSimplifier()

    @classmethod
    def written(cls, fraction: Quotient) -> Expr | Quotient:
        return oriented(fraction.expression()) if fraction.terms() <= _MOST_TERMS_TURNED else fraction

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._routes = cache(self._new_route)
        self._reading = RenewalReading(
            scenario, lambda query: (self._route(query)[0].process, self.formula(query))
        )

    @cached_property
    def _phases(self) -> dict[str, int]:
        return phase_counts(self.scenario)

    def _new_route(self, stop: frozenset[str], merge: bool, in_time: bool) -> _Route:
        """An exponential clock is a rate. In time, phases pay if they leave no general clock."""
        phased = {clock for clock, count in self._phases.items() if count == 1}
        if in_time and set(unfold(self.scenario, stop, ()).scenario.diagram.clocks) <= self._phases.keys():
            phased = set(self._phases)
        return _Route(process_of(self.scenario, stop, merge, phased))

    def _route(self, query: Query, laplace: bool = False) -> tuple[_Route, Query]:
        """The route, and the query that it answers: a jump or a sojourn has a diagram of its own."""
        if query.kind in ("jump", "sojourn"):
            scenario, query = along_path(self.scenario, query)
            return RegenerativeSolver(scenario)._route(query)
        return self._routes(query.stop, query.is_passage, query.is_timed and not laplace), query

    def problem(self, query: Query, laplace: bool = False, centre: bool = False) -> Problem | ClockedProblem:
        route, query = self._route(centred_query(query, self.scenario) if centre else query, laplace)
        if route.markov:
            return route.markov.smallest(route.process.unfolded.query(query))
        return route.process.posed(query)

    def formula(self, query: Query) -> Expr:
        route, query = self._route(query)
        if route.markov:
            return route.markov.formula(route.process.unfolded.query(query))
        if query.is_timed:
            clocks = [self.scenario.diagram.spell(c) for c in route.process.laws if c not in self._phases]
            raise TooLarge(
                f"there is no closed form in t unless the law of {listing(clocks)} is phase-type.",
                mend=f"Ask for the transform with {option('laplace', True)}, or get a number from "
                f"{action('eval', set={'t': 10})}.",
            )
        return route.embedded.formula(route.process.posed(query))

    def expect(self, queries: Sequence[Query]) -> None:
        self._reading = RenewalReading(self.scenario, self._reading.solved, queries)

    def readable(self, query: Query, laplace: bool = False) -> Expr | None:
        if formula := self._reading.formula(query):
            return formula
        route, query = self._route(query, laplace)
        return route.markov.readable(route.process.unfolded.query(query), laplace) if route.markov else None

    def transform(self, query: Query) -> Expr:
        route, query = self._route(query, laplace=True)
        if route.markov:
            return route.markov.transform(route.process.unfolded.query(query))
        return route.embedded.transform(route.process.posed(query))

    def derivative(self, query: Query, laplace: bool) -> Expr:
        """A function of t is differentiated through its transform, since its poles may have no formula."""
        if query.is_timed and not laplace:
            return invert(super().derivative(query, True), self.scenario.diagram.spelling)
        return super().derivative(query, laplace)

    def limit(self, query: Query) -> Leading:
        return SettlingWithClocks(query, self.scenario).leading_term()

    def exact(self, query: Query) -> Expr:
        route, routed = self._route(query)
        if route.markov:
            return route.markov.exact(route.process.unfolded.query(routed))
        self._require_laws(route)
        return self.formula(query)

    def number(self, query: Query, time: Expr | None) -> Expr:
        if set(query.by) - {"t"}:
            return ZERO if time is None and self._is_flat(query) else by_differences(self, query, time)
        route, query = self._route(query)
        if route.markov:
            return route.markov.number(route.process.unfolded.query(query), time)
        self._require_laws(route)
        problem = route.process.posed(query)
        if time is None and route.is_small:
            return route.embedded.formula(problem)
        return by_quadrature(problem, time, query.name)

    def _is_flat(self, query: Query) -> bool:
        """Whether the formula lacks a parameter to differentiate by. Differences could never prove a zero."""
        with suppress(SymrelError):
            solver, plain, point = self.freed(query)
            route, _ = solver._route(plain)
            return not route.markov and route.is_small and not point.keys() <= names_in(solver.formula(plain))
        return False

    def _require_laws(self, route: _Route) -> None:
        for clock, law in route.process.laws.items():
            if law is None:
                raise missing_law(self.scenario.diagram, clock)

    def parameters(self, query: Query) -> set[str]:
        return self.problem(replace(query, by=())).names()
