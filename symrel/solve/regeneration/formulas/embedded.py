"""Formulas from the chain that is embedded at the regeneration points.

Its probabilities go through the same elimination as rates do. A state without clocks keeps its rates, as if
each visit to it lasted one unit of time.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from symrel import progress
from symrel.algebra.evaluation import fingerprint
from symrel.algebra.expression import ONE, ZERO, Expr, Sum, add, in_bulk, lift, number
from symrel.algebra.functions import INFINITY
from symrel.algebra.traversal import postorder, replace
from symrel.errors import SymrelError
from symrel.kernels import elimination
from symrel.kernels.elimination import SINK
from symrel.model.quantities import LAPLACE
from symrel.solve.markov.chain.arithmetics import Nodes
from symrel.solve.markov.chain.problem import Rows, summed
from symrel.solve.regeneration.formulas.periods import Period, Periods
from symrel.solve.regeneration.formulas.variance import variance_formula
from symrel.solve.regeneration.points.process import ClockedProblem, Move, RegenerativeProcess

_NODES = Nodes()
_MOST_NODES_TO_SEARCH = 5000  # the search is only for looks, and nobody reads a longer formula


class _Stay(NamedTuple):
    """A unit of time in a state without clocks, where a `Period` would stand."""

    state: int
    onward: Mapping[int, Expr]
    length: Expr = ONE

    def earned(self, reward: Mapping[int, Expr], gains: Iterable[tuple[Move, Expr]]) -> Expr:
        moves = (gain * move.weight for move, gain in gains if move.source == self.state)
        return add([reward.get(self.state, ZERO), *moves])


class EmbeddedChain:
    """Keeps the periods and the elimination, for the next reward on the same process."""

    def __init__(self, process: RegenerativeProcess) -> None:
        self.process, self.periods = process, Periods(process)
        self._chains: dict[Expr, tuple[dict[int, Period | _Stay], Rows]] = {}
        self._classes: list[tuple[Expr, Mapping[int, Expr]]] = []

    def _chain(self, s: Expr) -> tuple[dict[int, Period | _Stay], Rows]:
        if s not in self._chains:
            process, rows = self.process, {}
            periods: dict[int, Period | _Stay] = {}
            states = process.regenerative
            for state in progress.track(states, "Following the clocks", len(states)):
                if process.running[state]:
                    periods[state] = self.periods.of(state, s)
                else:
                    rates = summed((move.target, move.weight) for move in process.exits[state])
                    periods[state] = _Stay(state, rates)
                period = periods[state]
                rows[state] = summed([*period.onward.items(), (SINK, s * period.length)])
                rows[state].pop(state, None)
            self._chains[s] = (
                periods,
                {state: rows[state] for state in elimination.reachable(rows, process.start) if state in rows},
            )
        return self._chains[s]

    @in_bulk()
    def formula(self, problem: ClockedProblem) -> Expr:
        """The reward until the goal, or in the long run: by renewal-reward, that of a cycle over its length."""
        periods, rows = self._chain(ZERO)
        if problem.kind == "variance":
            variance = variance_formula(self.periods, rows)
            return variance if variance is INFINITY else self._simplified(variance, ZERO)
        earned = _earned(periods, problem)
        if problem.kind == "until":
            value = elimination.until(rows, problem.start, earned, _NODES)
            return INFINITY if value is math.inf else self._simplified(lift(value), ZERO)
        self._classes = self._classes or elimination.long_run(rows, problem.start, _NODES)
        lengths = {state: period.length for state, period in periods.items()}
        if self.process.stretch:
            durations = self.process.durations(self.process.exits)
            lengths = {state: period.earned(durations, ()) for state, period in periods.items()}
        shares = (
            p * (_NODES.dot(weights, earned) / _NODES.dot(weights, lengths)) for p, weights in self._classes
        )
        return self._simplified(add(shares), ZERO)

    @in_bulk()
    def transform(self, problem: ClockedProblem) -> Expr:
        """The reward until the process is killed, at the rate s."""
        periods, rows = self._chain(LAPLACE)
        weights, _, divisor = elimination.occupancy(rows, problem.start, _NODES)
        value = self._simplified(_NODES.dot(weights, _earned(periods, problem)) / divisor, LAPLACE)
        return finished_transform(value, problem)

    def _simplified(self, formula: Expr, s: Expr) -> Expr:
        periods, rows = self._chain(s)
        timed = [state for state in rows if self.process.running[state]]
        return with_totals(formula, ((rows[i].values(), 1 - periods[i].onward.get(i, ZERO)) for i in timed))


def finished_transform(value: Expr, problem: ClockedProblem) -> Expr:
    """The transform that `problem` asks for, from that of its rate of reward."""
    if problem.slope > 1 or (problem.slope and problem.gains):
        raise SymrelError("this derivative by t depends on the densities at 0, so it has no transform here.")
    if problem.slope:
        return LAPLACE * value - _NODES.dot(problem.start, problem.reward)
    return value / LAPLACE if problem.kind == "accumulated" else value


def _earned(periods: Mapping[int, Period | _Stay], problem: ClockedProblem) -> dict[int, Expr]:
    gains = [(problem.moves[place], gain) for place, gain in problem.gains.items()]
    return summed((state, period.earned(problem.reward, gains)) for state, period in periods.items())


def with_totals(formula: Expr, totals: Iterable[tuple[Iterable[Expr], Expr]]) -> Expr:
    """`formula` with sums replaced by their known totals, which algebra alone may not find."""
    nodes = postorder(formula)
    if len(nodes) > _MOST_NODES_TO_SEARCH:
        return formula
    marks: dict[Expr, Any] = {}
    known: dict[int, Expr] = {}
    for terms, total in totals:
        whole = add(terms)
        if total is ONE or total.size < whole.size:
            known[int(fingerprint(whole, marks))] = total
    known[1] = number(1)
    found = ((node, known.get(int(fingerprint(node, marks)))) for node in nodes if node.args)
    return replace(
        formula, {node: total for node, total in found if total and (total is ONE or type(node) is Sum)}
    )
