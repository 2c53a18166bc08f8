"""Each state of a closed class in terms of a reference state, in ratios of rates and named weights."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symrel.algebra.expression import (
    ONE,
    Expr,
    Sum,
    add,
    in_bulk,
    linear,
    scaled,
)
from symrel.algebra.fractions.shorten import is_complement, without_complements
from symrel.algebra.fractions.terms import Terms, collected, flat, powers_of, terms_of, total
from symrel.algebra.meanings import role_of, step
from symrel.algebra.traversal import is_bracket, postorder, rewrite
from symrel.kernels import elimination
from symrel.kernels.elimination import SOURCE
from symrel.solve.markov.chain.arithmetics import Nodes, PrimeField
from symrel.solve.markov.chain.problem import Rows
from symrel.solve.markov.readable.rate_pairs import RatePairs, as_polynomials
from symrel.solve.markov.readable.sums import with_common_rate

Mark = Callable[[Expr], Any]
_LONGEST_EXIT = 3  # terms in a rate of leaving that is written in place


class BalanceEquation(NamedTuple):
    """`leaving · P(state) = Σ rate · P(source)`, once the states in `through` have been substituted."""

    state: int
    leaving: Expr
    entering: dict[int, Expr]
    through: list[int]


class Substitution(NamedTuple):
    """The equations of an elimination that are needed, in its order, and then each state's, in the order of solving."""

    eliminating: list[BalanceEquation]
    solving: list[BalanceEquation]


@dataclass
class Ratios:
    """`ratios` has P(state)/P(reference). `weights` are in proportion to them, and are what is added up.

    Under detailed balance, `parents` has the state that each ratio was taken from, and the factor between them.
    Otherwise `substitution` says how they were found.
    """

    reference: int
    ratios: dict[int, Expr]
    weights: dict[int, Terms]
    parents: dict[int, tuple[int, Expr]] = field(default_factory=dict)
    substitution: Substitution | None = None


@in_bulk()
def ratios_of(rows: Rows, reference: int, mark: Mark, name: Callable[[int], str]) -> Ratios:
    """Solve the balance equations of a closed class.

    Parameters
    ----------
    rows : mapping
        The rates among its states.
    reference : int
        The state that the others are compared with.
    mark : callable
        Gives a rate's fingerprint.
    name : callable
        Gives a state's name, for the steps that belong to it.

    Returns
    -------
    Ratios
    """
    rows = {s: {t: rewrite(rate, without_complements) for t, rate in row.items()} for s, row in rows.items()}
    states = elimination.reachable(rows, [reference])
    if len(states) == 2:  # μ/(λ + μ) is better known than 1/(1 + K)
        other = states[1]
        out, back = rows[reference][other], rows[other][reference]
        ratio = flat(out / back)
        weights = {reference: terms_of(back), other: terms_of(out)}
        return Ratios(reference, {reference: ONE, other: ratio}, weights, {other: (reference, ratio)})
    pairs = RatePairs(rows, states)
    if tree := spanning_tree(rows, states, mark):
        return _by_detailed_balance(rows, reference, tree, pairs)
    substitution = substitution_of(rows, reference, mark, name)
    ratios = substituted(substitution.solving, reference, name)
    if any(map(_has_sum, ratios.values())) and (cleared := as_polynomials(rows, ratios, reference, pairs)):
        return Ratios(reference, *cleared, substitution=substitution)
    if pairs.are_reused(ratios.values()):
        pairs.name(*pairs.among(ratios.values()))
        ratios = substituted(substitution.solving, reference, name, pairs.named)
    return Ratios(
        reference, ratios, {s: collected([r]) for s, r in ratios.items()}, substitution=substitution
    )


def spanning_tree(rows: Rows, states: list[int], mark: Mark) -> dict[int, int] | None:
    """Each state's parent, if the chain has detailed balance. `states` are nearest first."""
    marks = {state: {target: mark(rate) for target, rate in rows[state].items()} for state in states}
    balance = elimination.balanced(marks, states, PrimeField())
    return balance[1] if balance else None


def _has_sum(ratio: Expr) -> bool:
    return any(is_bracket(node) and not is_complement(node) for node in postorder(ratio))


def _by_detailed_balance(rows: Rows, reference: int, tree: dict[int, int], pairs: RatePairs) -> Ratios:
    def solved(factor: Callable[[Expr, Expr], Expr]) -> Ratios:
        parents = {s: (parent, factor(rows[parent][s], rows[s][parent])) for s, parent in tree.items()}
        ratios = {reference: ONE}
        for state, (parent, ratio) in parents.items():
            ratios[state] = flat(ratios[parent] * ratio)
        return Ratios(reference, ratios, {s: collected([ratio]) for s, ratio in ratios.items()}, parents)

    # An arrow's ratio is used again by each state beyond it.
    uses = Counter(scaled(flat(rows[parent][s] / rows[s][parent]))[1] for s, parent in tree.items())
    if max(uses.values(), default=1) == 1 and set(tree.values()) <= {reference}:
        return solved(lambda out, back: flat(out / back))
    pairs.name(*pairs.among(t / rows[s][p] for s, p in tree.items() for t in pairs.split(rows[p][s])))
    return solved(lambda out, back: add(pairs.named(term / back) for term in pairs.split(out)))


class _Explained(Nodes):
    """Keeps each rate of leaving short, and notes whose equations each removal changes."""

    def __init__(self, rows: Rows, mark: Mark, name: Callable[[int], str]) -> None:
        self._rows, self._mark, self._name = rows, mark, name
        self.through: dict[int, list[int]] = {}

    def whole(self, state: int) -> Expr:
        """The total rate out of a state, before any other is eliminated."""
        name, rate = self._name(state), tidy_rate(add(self._rows[state].values()))
        is_short = len(terms_of(rate)) <= _LONGEST_EXIT
        return rate if is_short else step(rate, "exit", name, f"the total rate out of state {name}")

    def leaving(self, state: int, exits: Mapping[int, Expr]) -> Expr:
        for target in exits:
            self.through.setdefault(target, []).append(state)
        name, net = self._name(state), add(exits.values())
        if self._mark(net) == self._mark(add(self._rows[state].values())):
            return self.whole(state)
        net = tidy_rate(net)
        if len(terms_of(net)) <= _LONGEST_EXIT and not any(map(_has_divisor, terms_of(net))):
            return net
        meaning = (
            f"the rate out of state {name}, less what comes back through the states eliminated before it"
        )
        return step(net, "escape", name, meaning)


def tidy_rate(rate: Expr) -> Expr:
    """A sum of rates, with cλ + (1 - c)λ as λ."""
    return total(terms_of(linear([(rate, 1)], flat=True)))


def _has_divisor(term: Expr) -> bool:
    return min(powers_of(term).values(), default=0) < 0


def substitution_of(rows: Rows, reference: int, mark: Mark, name: Callable[[int], str]) -> Substitution:
    """Solve for every state that has a row, but `reference`. A state's own equation is used wherever it will do."""
    arithmetic = _Explained(rows, mark, name)
    record: list[tuple[int, dict[int, Expr], Expr]] = []
    elimination.eliminate(rows, reference, arithmetic, record)
    removals = {
        s: BalanceEquation(s, out, entering, arithmetic.through.get(s, [])) for s, entering, out in record
    }
    entering: dict[int, dict[int, Expr]] = {state: {} for state in removals}
    for source, row in rows.items():
        for target in row.keys() & entering.keys():
            entering[target][source] = row[target]
    unknown = {state: set(sources) for state, sources in entering.items()}
    solving: dict[int, BalanceEquation] = {}

    def settle(first: int) -> None:
        """`first` is now known, and so is each state whose sources then all are."""
        known = [first]
        for state in known:
            for target in sorted(rows[state].keys() & unknown.keys()):
                unknown[target].discard(state)
                if not unknown[target] and target not in solving:
                    solving[target] = BalanceEquation(target, arithmetic.whole(target), entering[target], [])
                    known.append(target)

    settle(reference)
    for state in reversed(removals):
        if state not in solving:
            solving[state] = removals[state]
            settle(state)
    through = {state: equation.through for state, equation in removals.items()}
    needed = set(elimination.reachable(through, [s for s, equation in solving.items() if equation.through]))
    return Substitution([removals[state] for state in removals if state in needed], list(solving.values()))


def substituted(
    equations: list[BalanceEquation],
    reference: int,
    name: Callable[[int], str],
    named: Callable[[Expr], Expr] = flat,
) -> dict[int, Expr]:
    """Each state's ratio. One that is more than a product of rates and earlier weights becomes a step."""
    ratios = {reference: ONE}
    for state, leaving, entering, _ in equations:
        flows = collected(
            ratios[source] * weight * term
            for source, rate in entering.items()
            for term, weight in terms_of(rate).items()
        )
        ratio = named(flat(with_common_rate(flows) / leaving))
        has_sum = any(type(base) is Sum and not is_complement(base) for base in powers_of(ratio))
        if has_sum or role_of(leaving):
            meaning = f"the weight of state {name(state)}, relative to state {name(reference)}"
            if reference == SOURCE:
                meaning = f"the mean time spent in state {name(state)}"
            ratio = step(ratio, "weight", name(state), meaning)
        ratios[state] = ratio
    return ratios
