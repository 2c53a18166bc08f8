"""Formulas for the long run, for first passage, and in the Laplace domain, on constant rates."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from symrel.algebra.expression import ONE, ZERO, Expr, add, in_bulk, lift, multiply, scaled
from symrel.algebra.fractions.horner import Monomial, nest
from symrel.algebra.functions import INFINITY
from symrel.algebra.names import natural_order, split_name
from symrel.algebra.traversal import names_in
from symrel.kernels import elimination
from symrel.kernels.elimination import SINK
from symrel.model.quantities import LAPLACE
from symrel.solve.markov.chain.arithmetics import Nodes, PrimeField
from symrel.solve.markov.chain.independence import Parts
from symrel.solve.markov.chain.problem import ChainCache, Problem, Rows

Weigh = Callable[[Mapping[int, Expr]], Expr]  # the sum of a reward over a closed class, by its weights
_NODES = Nodes()
_DEEPEST_PRODUCT = 100  # ratios in one weight. Nesting recurses for each, and Python's stack is finite


class LongRunFormulas:
    """Keeps each elimination, for the next reward on the same chain."""

    def __init__(self, mark: Callable[[Expr], Any]) -> None:
        self._mark = mark
        self._classes: ChainCache[list[tuple[Expr, tuple[Weigh, Expr]]]] = ChainCache()

    @in_bulk()
    def classes(self, rows: Rows, start: dict[int, Expr]) -> list[tuple[Expr, tuple[Weigh, Expr]]]:
        """For each closed class: the chance of ending in it, its weights, and their total."""
        return self._classes.get(
            rows, start, lambda: elimination.long_run(rows, start, _NODES, self._stationary)
        )

    def average(self, problem: Problem) -> Expr:
        """The reward for each unit of time, in the long run."""
        classes = self.classes(problem.rows, problem.start)
        return add(chance * (weigh(problem.reward) / total) for chance, (weigh, total) in classes)

    def average_of_parts(self, parts: Parts, problem: Problem) -> Expr:
        """The product form: one sum over the product of the parts' totals."""

        def weigh(chain: Rows, states: frozenset[int]) -> Expr:
            reward = dict.fromkeys(sorted(states), ONE)
            classes = self.classes(chain, problem.start)
            if len(classes) == 1:
                return classes[0][1][0](reward)
            if len(states) == len(chain):
                return ONE
            return self.average(replace(problem, rows=chain, reward=reward))

        totals = [weigh(chain, frozenset(chain)) for chain in parts.chains]
        return parts.total(problem.reward, weigh) / multiply(totals)

    def _stationary(self, rows: Rows, states: list[int], _: object) -> tuple[Weigh, Expr]:
        marks = {
            state: {target: self._mark(rate) for target, rate in rows[state].items()} for state in states
        }
        balance = elimination.balanced(marks, states, PrimeField())
        weigh = _product_form(rows, states[0], balance[1]) if balance else None
        if weigh is None:
            if balance:  # the spanning tree alone has the same weights
                tree: Rows = {state: {} for state in states}
                for state, parent in balance[1].items():
                    tree[state][parent], tree[parent][state] = rows[state][parent], rows[parent][state]
                rows = tree
            chain = {state: rows[state] for state in states}
            weights = elimination.eliminate(chain, states[0], _NODES)[0]

            def weigh(reward: Mapping[int, Expr]) -> Expr:
                return _NODES.dot(weights, reward)

        return weigh, weigh(dict.fromkeys(states, ONE))


def _product_form(rows: Rows, root: int, parents: dict[int, int]) -> Weigh | None:
    """Under detailed balance each weight is a product of ratios, and their sum nests well."""
    ratios = {state: scaled(rows[parent][state] / rows[state][parent]) for state, parent in parents.items()}
    atoms = sorted(
        dict.fromkeys(ratio for _, ratio in ratios.values() if ratio is not ONE), key=_by_subscript
    )
    index = {atom: i for i, atom in enumerate(atoms)}
    weights: dict[int, tuple[Any, Monomial, int]] = {root: (1, (), 0)}
    for state, parent in parents.items():
        coefficient, monomial, depth = weights[parent]
        if depth > _DEEPEST_PRODUCT or len(atoms) > 2 * _DEEPEST_PRODUCT:
            return None
        factor, ratio = ratios[state]
        powers = dict(monomial)
        if ratio is not ONE:
            powers[index[ratio]] = powers.get(index[ratio], 0) + 1
        weights[state] = coefficient * factor, tuple(sorted(powers.items())), depth + 1

    def weigh(reward: Mapping[int, Expr]) -> Expr:
        terms: dict[Monomial, Expr] = {}
        for state, gain in reward.items():
            if state in weights:
                coefficient, monomial, _ = weights[state]
                terms[monomial] = terms.get(monomial, ZERO) + coefficient * gain
        return nest(terms, atoms, in_order=True)

    return weigh


def _by_subscript(ratio: Expr) -> Any:
    return sorted((natural_order(split_name(name)[1]), name) for name in names_in(ratio))


@in_bulk()
def until(problem: Problem) -> Expr:
    """The reward before the goal is entered. It is infinite if that may never happen."""
    value = elimination.until(problem.rows, problem.start, problem.reward, _NODES)
    return INFINITY if value is math.inf else lift(value)


@in_bulk()
def transform(problem: Problem) -> Expr:
    """The Laplace transform is the reward until the chain is killed, at the rate s."""
    rows = {state: {**row, SINK: LAPLACE} for state, row in problem.rows.items()}
    weights, _, divisor = elimination.occupancy(rows, problem.start, _NODES)
    value = _NODES.dot(weights, problem.reward) / divisor
    return value / LAPLACE if problem.kind == "accumulated" else value
