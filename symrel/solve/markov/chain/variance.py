"""The formula for the variance of a first passage, on constant rates."""

import math

from symrel.algebra.expression import ZERO, Expr, add, in_bulk, lift
from symrel.algebra.fractions.shorten import shorten
from symrel.algebra.functions import INFINITY
from symrel.algebra.traversal import operations
from symrel.kernels.elimination import SINK, reachable
from symrel.kernels.moments import passage_variance
from symrel.solve.markov.chain.arithmetics import Nodes
from symrel.solve.markov.chain.problem import Problem, Rows

_MOST_STATES_CUT = 40  # each state is tried as a cut, by a search of the chain. A longer sum is not read


@in_bulk()
def variance_formula(problem: Problem) -> Expr:
    """Where every path passes a state, the times before and after it are independent, and their variances add."""
    rows, start = problem.rows, problem.start
    whole = _variance(rows, start)
    if whole is INFINITY or len(rows) > _MOST_STATES_CUT:
        return whole
    stages = []
    for cut in _cuts(rows, start):
        before = {
            state: {SINK if target == cut else target: rate for target, rate in row.items()}
            for state, row in rows.items()
        }
        stages.append(shorten(_variance(before, start)))
        start = {cut: lift(1)}
    return min(add(stages), shorten(whole), key=operations) if len(stages) > 1 else whole


def _variance(rows: Rows, start: dict[int, Expr]) -> Expr:
    if list(start) == [SINK]:
        return ZERO
    value = passage_variance(rows, start, Nodes())
    return INFINITY if value is math.inf else lift(value)


def _cuts(rows: Rows, start: dict[int, Expr]) -> list[int]:
    """The states that every path to the goal enters, in the order in which it first does. The goal is the last."""
    later = [state for state in reachable(rows, start) if state not in start and state != SINK]
    return [*(state for state in later if SINK not in reachable(rows, start, barred={state})), SINK]
