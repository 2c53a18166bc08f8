"""The arithmetics that the one elimination runs on."""

from collections.abc import Iterable

from flint import fmpq, nmod

from symrel import progress
from symrel.algebra.evaluation import PRIME
from symrel.algebra.expression import ONE, Expr, add
from symrel.kernels.elimination import Arithmetic, Decimals, Rows, Rule
from symrel.solve.markov.chain.removal_order import shortest_rule


class Interruptible(Arithmetic):
    """Reports its progress as `stage`, and can be interrupted."""

    stage = "Eliminating states"

    def watch(self, turns: int) -> Iterable[int]:
        return progress.track(range(turns), self.stage, turns)


class Nodes(Interruptible):
    """Shared expression nodes: the elimination's record is the formula."""

    one = ONE

    def total(self, terms: Iterable[Expr]) -> Expr:
        return add(terms)

    def rule(self, chain: Rows, source: int) -> Rule:
        return shortest_rule(chain, source)


class Rationals(Interruptible):
    """Exact fractions, for a chain whose rates are all rational."""

    one = fmpq(1)


class PrimeField(Arithmetic):
    """A prime field, where fingerprints of rates test an identity without expanding it."""

    one = nmod(1, PRIME)


class FillsIn(Exception):
    """An elimination has taken more products than it was given."""


class Budgeted(Decimals, Interruptible):
    """Decimals that give up on an elimination after `most` products."""

    def __init__(self, most: float) -> None:
        self.most = most

    def spend(self, products: int) -> None:
        if products > self.most:
            raise FillsIn


class Stepping(Interruptible):
    """For a function of time, where progress is through time and not through states."""

    stage = "Stepping through time"
