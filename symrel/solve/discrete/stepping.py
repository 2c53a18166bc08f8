"""The exact reward at a given step, or over the steps before it, by taking the steps. It needs no eigenvalues."""

from collections.abc import Callable
from typing import Any

from flint import fmpq_mat

from symrel.algebra.evaluation import from_fmpq, to_fmpq
from symrel.algebra.expression import ZERO, Expr, Number, add, in_bulk, number
from symrel.errors import SymrelError, TooLarge
from symrel.options import action
from symrel.solve.markov.chain.problem import Problem, inward, summed
from symrel.solve.markov.chain.removal_order import MOST_PRODUCTS
from symrel.solve.markov.inverse.residues import MOST_POLES, is_rational

_MOST_BITS = 1 << 20  # in an exact fraction, as in a power of a number
_MOST_BITS_IN_A_MATRIX = 1 << 28  # 32 MB, which FLINT squares in seconds


@in_bulk()
def after(problem: Problem, steps: int) -> Expr:
    """A fraction, or a polynomial in the chances whose shared parts are the chances at earlier steps."""
    if steps < 0:
        raise SymrelError(f"the time {steps} is negative.", mend="Time starts at 0.")
    rows = problem.with_stays()
    if is_rational(problem):
        chances = {chance for row in rows.values() for chance in row.values() if type(chance) is Number}
        bits = steps * max(chance.value.denominator - 1 for chance in chances).bit_length()
        if bits > _MOST_BITS:
            raise _too_many(steps)
        if len(rows) <= MOST_POLES and bits * len(rows) ** 2 <= _MOST_BITS_IN_A_MATRIX:
            return _by_a_power(problem, steps)
    if steps * sum(map(len, rows.values())) > MOST_PRODUCTS // 10:
        raise _too_many(steps)
    earned, total, back = problem.reward, [], step_back(problem)
    for _ in range(steps):
        total.append(_from_the_start(problem, earned))
        earned = back(earned)
    return add(total) if problem.kind == "accumulated" else _from_the_start(problem, earned)


def step_back(problem: Problem) -> Callable[[dict[int, Expr]], dict[int, Expr]]:
    """What takes a reward in each state to its mean one step later."""
    entering = inward(problem.with_stays())
    return lambda reward: summed(
        (s, p * gain) for target, gain in reward.items() for s, p in entering[target].items()
    )


def _from_the_start(problem: Problem, earned: dict[int, Expr]) -> Expr:
    return add(chance * earned.get(state, ZERO) for state, chance in problem.start.items())


def _by_a_power(problem: Problem, steps: int) -> Expr:
    """One more state gathers the reward, so that a single power gives its sum too."""
    place = {state: i for i, state in enumerate(problem.rows)}
    size = len(place)
    moves, start, reward = fmpq_mat(size + 1, size + 1), fmpq_mat(1, size + 1), fmpq_mat(size + 1, 1)
    moves[size, size] = 1
    for state, row in problem.with_stays().items():
        i = place[state]
        for target, chance in row.items():
            moves[i, place[target]] = _exact(chance)
        start[0, i] = _exact(problem.start.get(state, ZERO))
        moves[i, size] = reward[i, 0] = _exact(problem.reward.get(state, ZERO))
    for digit in range(steps.bit_length()):
        moves = moves * moves if digit else moves
        start = start * moves if steps >> digit & 1 else start
    value = start[0, size] if problem.kind == "accumulated" else (start * reward)[0, 0]
    return number(from_fmpq(value))


def _exact(node: Any) -> Any:
    return to_fmpq(node.value)


def _too_many(steps: int) -> TooLarge:
    return TooLarge(
        f"the exact value after {steps:,} steps is too long to write down.",
        mend=f"Get a rounded number from {action('eval')}.",
    )
