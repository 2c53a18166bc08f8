"""The arithmetics that the one elimination runs on."""

from collections.abc import Iterable

from flint import fmpq, nmod

from symrel import progress
from symrel.algebra.evaluation import PRIME
from symrel.algebra.expression import ONE, Expr, add
from symrel.kernels.elimination import Arithmetic, Decimals, Rows, Rule, Vector
from symrel.solve.markov.chain.removal_order import shortest_rule

_PATIENCE = 1_000_000  # products in decimals: about as long as SciPy takes to import and to iterate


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


class WatchedDecimals(Decimals, Interruptible):
    """If it `may_iterate`, an elimination that fills in gives way to iteration, which adds `error`."""

    def __init__(self, may_iterate: bool) -> None:
        self.may_iterate, self.error = may_iterate, 0.0

    def instead(self, chain: Rows, source: int, products: int) -> tuple[Vector, Vector] | None:
        if not self.may_iterate or products < _PATIENCE:
            return None
        from symrel.solve.markov.chain import sparse

        answer = sparse.weights_by_iteration(chain, source)
        self.may_iterate = answer is not None
        if answer is not None:
            self.error += 2 * sparse.ERROR  # a ratio of weights has the error of both
        return answer


class Stepping(Interruptible):
    """For a function of time, where progress is through time and not through states."""

    stage = "Stepping through time"
