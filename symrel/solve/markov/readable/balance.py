"""The long run as a person writes it: sums of states' weights over one denominator. The working shows the same."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from symrel.algebra.expression import ONE, ZERO, Expr, add, in_bulk, lift, multiply, number, product
from symrel.algebra.fractions.shorten import shorten
from symrel.algebra.fractions.terms import Terms, collected, flat, total
from symrel.algebra.functions import unnamed
from symrel.algebra.meanings import step
from symrel.algebra.steps import Namer
from symrel.algebra.traversal import operations, rewrite
from symrel.kernels.elimination import SOURCE, closed_classes, eliminate, reachable
from symrel.model.diagram import Diagram
from symrel.solve.markov.chain.arithmetics import Nodes
from symrel.solve.markov.chain.independence import Parts, independent_parts
from symrel.solve.markov.chain.lumping import leaders, merged
from symrel.solve.markov.chain.problem import Problem, Rows
from symrel.solve.markov.readable.ratios import (
    Mark,
    Ratios,
    Substitution,
    ratios_of,
    spanning_tree,
    substituted,
    substitution_of,
)
from symrel.solve.markov.readable.sums import bases_in, factors_of, over, weighted, written

_MOST_STATES = 200  # five subsystems with a spare each. A larger chain is shown as it is computed
_MOST_ELIMINATED = 30  # states without detailed balance. With more, the steps run to pages in any form
_FEW_ARROWS = 30  # up to this, making the form for reading is quicker than finding how long the shortest is
_ALWAYS_READ = 50  # operations: a few lines
_MOST_READ = 100  # operations. Past half a page nobody recognises a formula, and the shortest form is shown
_FEWEST_NAMED = 4  # terms in a numerator or a denominator that is worth a name for its length alone


class ClosedClass:
    """States that reach each other and are never left. `solved` has their ratios, or those of each of `parts`."""

    def __init__(
        self, rows: Rows, reference: int, working: set[int], mark: Mark, name: Callable[[int], str]
    ) -> None:
        self.rows, self.reference, self._working = rows, reference, dict.fromkeys(working & rows.keys(), ONE)
        self.tree = spanning_tree(rows, reachable(rows, [reference]), mark)
        is_balanced = self.tree is not None
        self.parts: Parts | None = None if is_balanced else independent_parts(rows, reference)
        self.eliminated = 0 if is_balanced else max(map(len, self.parts.chains if self.parts else [rows]))
        self._mark, self._name = mark, name
        self.label = ""  # the subscript of its denominator

    @cached_property
    def solved(self) -> list[Ratios]:
        """One for the class, or one for each independent part."""
        chains = self.parts.chains if self.parts else [self.rows]
        return [ratios_of(chain, self.reference, self._mark, self._name) for chain in chains]

    def ratio(self, state: int) -> Expr:
        """P(state)/P(reference)."""
        places = self.parts.coordinates[state] if self.parts else [state]
        return flat(multiply(part.ratios[place] for part, place in zip(self.solved, places)))

    @cached_property
    def _working_sum(self) -> Terms:
        return {} if self.parts else weighted(self.solved[0].weights, self._working)

    @cached_property
    def _subsystems(self) -> list[Terms]:
        """The factors of the working states' sum, if dividing by them leaves one term for each subsystem."""
        factors = factors_of(self._working_sum)
        is_product = len(factors) < 2 or len(factors_of(self._terms(dict.fromkeys(self.rows, ONE)))) > 1
        return [] if is_product else factors

    def _terms(self, reward: Mapping[int, Expr]) -> Terms:
        return weighted(self.solved[0].weights, reward)

    def _sum(self, reward: Mapping[int, Expr]) -> Expr:
        if self.parts:
            weights = {id(chain): part.weights for chain, part in zip(self.parts.chains, self.solved)}
            return self.parts.total(
                reward,
                lambda chain, states: written(weighted(weights[id(chain)], dict.fromkeys(states, ONE))),
            )
        terms = self._terms(reward)
        if self._subsystems:
            return over(terms, self._subsystems)
        is_factor = len(self._working_sum) > 1 and ONE in self._working_sum and terms != self._working_sum
        return written(terms, self._working_sum if is_factor and not self.eliminated else None)

    @cached_property
    def denominator(self) -> Expr:
        """The sum of all the weights. A short one has a name only if it would be written twice."""
        everything = dict.fromkeys(self.rows, ONE)
        whole = self._sum(everything)
        if len(self.rows) <= 2:
            return whole
        is_optional = not self._is_long(everything) or self._sum(self._working) is ONE
        meaning = "the sum of the states' weights, and the denominator of the long-run measures"
        return step(whole, "denominator", self.label, meaning, is_optional)

    def _is_long(self, reward: Mapping[int, Expr]) -> bool:
        if self.parts:
            return len(reward) > _FEWEST_NAMED
        terms = self._terms(reward)
        return len(terms) > _FEWEST_NAMED and len(bases_in(terms)) > 1

    def average(self, reward: Mapping[int, Expr]) -> Expr:
        """The reward for each unit of time, once the process is in this class."""
        reward = {state: gain for state, gain in reward.items() if state in self.rows}
        if len(reward) == len(self.rows) and len(set(reward.values())) == 1:
            return reward[self.reference]
        numerator = self._sum(reward)
        if self._is_long(reward):
            numerator = step(numerator, "numerator", "", "a sum of weights, and a measure's numerator", True)
        return product([(numerator, 1), (self.denominator, -1)], flat=True)


@dataclass
class LongRunSolution:
    """A chain's solution. `leaders` has the state that stands for each, where like states have been merged.

    With several `classes`, `times` has the mean time spent in each transient state, by way of `substitution`, and
    `chances` has the chance of ending in each class.
    """

    problem: Problem
    leaders: dict[int, int]
    classes: list[ClosedClass]
    mark: Mark
    name: Callable[[int], str]
    transient: list[int] = field(init=False)

    def __post_init__(self) -> None:
        inside = {state for closed in self.classes for state in closed.rows}
        self.transient = sorted(self.problem.rows.keys() - inside)

    @property
    def is_small(self) -> bool:
        """Whether anyone would read its elimination."""
        transient = len(self.transient) if len(self.classes) > 1 else 0
        return max(transient, *(closed.eliminated for closed in self.classes)) <= _MOST_ELIMINATED

    @cached_property
    def substitution(self) -> Substitution:
        """`SOURCE` has a weight of 1, and leads to each state at the rate of its initial chance."""
        rows = {SOURCE: self.problem.start} | {state: self.problem.rows[state] for state in self.transient}
        return substitution_of(rows, SOURCE, self.mark, self.name)

    @cached_property
    def times(self) -> dict[int, Expr]:
        """The mean time that is spent in each transient state."""
        return substituted(self.substitution.solving, SOURCE, self.name)

    def inflow(
        self, closed: ClosedClass, time: Callable[[int], Expr], shown: Callable[[Expr], Expr] = lift
    ) -> list[Expr]:
        """The terms of the chance of ending in `closed`, given the `time` spent in each transient state."""
        terms = [shown(chance) for state, chance in self.problem.start.items() if state in closed.rows]
        for state in self.transient:
            rates = [rate for target, rate in self.problem.rows[state].items() if target in closed.rows]
            if rates:
                terms.append(shown(add(rates)) * time(state))
        return terms

    @cached_property
    def chances(self) -> list[Expr]:
        """The chance of ending in each class."""
        if len(self.classes) == 1:
            return [ONE]
        chances = []
        for closed in self.classes:
            chance = shorten(rewrite(total(collected(self.inflow(closed, self.times.__getitem__))), unnamed))
            name = self.name(closed.reference)
            meaning = f"the chance of ending in the closed class of state {name}"
            chances.append(step(chance, "ending", name, meaning) if chance.size > 1 else chance)
        return chances

    def average(self, reward: Mapping[int, Expr]) -> Expr:
        """The reward for each unit of time, in the long run."""
        return add(chance * closed.average(reward) for chance, closed in zip(self.chances, self.classes))


class LongRunReading:
    """The solutions of one chain. Measures share one, unless a reward tells merged states apart."""

    def __init__(
        self, diagram: Diagram, rows: Rows, start: dict[int, Expr], mark: Mark, label: str = ""
    ) -> None:
        self._label = label
        self._diagram, self._rows, self._start, self._mark = diagram, rows, start, mark
        states = diagram.states
        self._name: Callable[[int], str] = states.__getitem__
        self._working = {state for state in rows if diagram.kinds[states[state]] in ("up", "reduced")}
        self._solutions: dict[Hashable, LongRunSolution] = {}
        self._is_shown: bool | None = None
        self._shortest: dict[Hashable, Expr] = {}  # kept, since it is the result if it wins

    def solution(self, rewards: Sequence[Mapping[int, Expr]] = ()) -> LongRunSolution:
        """With like states merged, as far as the classes of states, the start and `rewards` allow."""
        leader = self._leaders
        if any(reward.get(s, ZERO) is not reward.get(leader[s], ZERO) for reward in rewards for s in leader):
            leader = self._merging(rewards)
        solution = self._solved(leader)
        for closed, usual in zip(solution.classes, self._solved(self._leaders).classes):
            if closed is not usual and self._mark(closed.denominator) == self._mark(usual.denominator):
                closed.denominator = usual.denominator
        return solution

    @in_bulk()
    def ratios(self) -> tuple[int, dict[int, Expr]] | None:
        """If there is one closed class: its reference state, and each of its states' probability over that one's."""
        closed, *others = self._unmerged().classes
        if others:
            return None
        if closed.eliminated <= _MOST_ELIMINATED and len(closed.rows) <= _MOST_STATES:
            return closed.reference, {state: closed.ratio(state) for state in closed.rows}
        if not closed.eliminated:
            ratios = {closed.reference: ONE}
            for state, parent in (closed.tree or {}).items():
                ratios[state] = ratios[parent] * (closed.rows[parent][state] / closed.rows[state][parent])
            return closed.reference, ratios
        return closed.reference, dict(eliminate(closed.rows, closed.reference, Nodes())[0])

    def _unmerged(self) -> LongRunSolution:
        """The solution that has a ratio for every state."""
        return self._solved({state: state for state in self._rows})

    @cached_property
    def _leaders(self) -> dict[int, int]:
        return self._merging(())

    def _merging(self, rewards: Sequence[Mapping[int, Expr]]) -> dict[int, int]:
        """Under detailed balance or independence the ratios are plain already, so merging must halve the chain."""
        kinds, rows = self._diagram.kinds, self._rows
        labels: dict[Hashable, Expr] = {}
        alike = {}
        for state in rows:
            label = (
                kinds[self._name(state)],
                state in self._start and (state,),
                *(r.get(state) for r in rewards),
            )
            alike[state] = labels.setdefault(label, number(len(labels)))
        leader = leaders(Problem("average", rows, self._start, alike), self._mark)
        count = len(set(leader.values()))
        if len(rows) / 2 < count < len(rows):
            whole = self._unmerged()
            if all(closed.parts or not closed.eliminated for closed in whole.classes):
                return whole.leaders
        return leader

    def _solved(self, leader: dict[int, int]) -> LongRunSolution:
        key = tuple(leader[state] for state in self._rows)
        if key not in self._solutions:
            problem = merged(Problem("average", self._rows, self._start, {}), leader)
            classes = []
            for states in sorted(closed_classes(problem.rows), key=min):
                reference = self._reference(problem.rows, set(states))
                rows = {state: problem.rows[state] for state in sorted(states)}
                classes.append(ClosedClass(rows, reference, self._working, self._mark, self._name))
            for closed in classes:
                closed.label = self._name(closed.reference) if classes[1:] else self._label
            self._solutions[key] = LongRunSolution(problem, leader, classes, self._mark, self._name)
        return self._solutions[key]

    def _reference(self, rows: Rows, members: set[int]) -> int:
        """The state nearest to the start or, if that is failed, the working state that most repairs lead to."""
        first = next(state for state in rows if state in members)
        if first in self._working:
            return first
        return next((state for state in reversed(reachable(rows, [first])) if state in self._working), first)

    @in_bulk()
    def average(self, reward: Mapping[int, Expr], shortest: Callable[[Problem], Expr]) -> Expr | None:
        """The form for reading, or None if the chain is too large for one. `shortest` gives the other form."""
        if self._is_shown is None:
            self._is_shown = len(self._rows) <= _MOST_STATES and self._is_readable(shortest)
        if not self._is_shown:
            return self._shortest.get(frozenset(reward.items()))
        solution = self.solution([reward])
        return solution.average(reward) if solution.is_small else None

    def _is_readable(self, shortest: Callable[[Problem], Expr]) -> bool:
        """The availability decides for all the measures, so that they look alike."""
        problem = Problem("average", self._rows, self._start, dict.fromkeys(sorted(self._working), ONE))
        if not problem.names() or not (solution := self.solution()).is_small:
            return False
        if len(problem.reward) in (0, len(self._rows)):
            problem = replace(problem, reward={solution.classes[0].reference: ONE})

        def least() -> int:
            key = frozenset(problem.reward.items())
            if key not in self._shortest:
                self._shortest[key] = shortest(problem)
            return operations(self._shortest[key])

        # With detailed balance and several ratios the sums may factor, so that many arrows say nothing.
        may_factor = len(problem.names()) > 3 and not any(closed.eliminated for closed in solution.classes)
        arrows = sum(map(len, solution.problem.rows.values()))
        if arrows > _FEW_ARROWS and not may_factor and least() > _MOST_READ:
            return False
        formula = Namer().steps(self.solution([problem.reward]).average(problem.reward))
        length, is_one_ratio = formula.operations(), len(problem.names()) <= 2
        return length <= _ALWAYS_READ or (length <= _MOST_READ and (is_one_ratio or length <= 1.25 * least()))
