"""The number that answers a problem on constant rates, as a ball at the working precision.

The kernels run on decimals, which cannot overflow. They do not subtract, so the radius follows from the
precision. Ball arithmetic inside them would lose a bit for each state. A large chain is solved in arrays of
floats instead, and its radius is the error that is proved there.
"""

import contextlib
import decimal
import math
from collections.abc import Callable, Hashable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeVar

from flint import arb, ctx

from symrel.algebra.evaluation import ball, real_part, to_decimal, wide_context
from symrel.algebra.expression import Expr, Number, number
from symrel.errors import SymrelError, TooLarge
from symrel.kernels import elimination
from symrel.kernels.differences import stencil
from symrel.kernels.moments import passage_moments
from symrel.solve.markov.chain.arithmetics import Budgeted, FillsIn, Stepping
from symrel.solve.markov.chain.problem import ChainCache, Problem, Rows
from symrel.solve.markov.chain.sparse import Arrows, Reward, coded, report

Result = TypeVar("Result")

GUARD_DIGITS = 8  # without subtraction, errors only add up: this is room for 10^8 roundings
MOST_DIGITS = 500  # what still cancels at this many is below 1e-400, and is taken as zero
_FEW_STATES = 12  # on more, a function of time is tried in floats first: decimal matrices are slow
FIRST_TRY = 50  # digits: only the lowest precision asks for fewer, so only it may be answered in floats
_PATIENCE = 300_000  # products in decimals: about as long as SciPy takes to import
_PATIENCE_FOR_DIGITS = 10_000_000  # likewise, when more digits are wanted than floats gave: some seconds
_PRODUCTS_AN_ARROW = 20  # what an elimination spends on each arrow, even if nothing fills in
_AIM = 1e-13  # the relative error that is sought in floats. A measure may add or divide some such values
_AIM_FOR_DIGITS = 1e-25  # likewise, for a difference: about what pairs of floats can prove
_LONG = 10  # seconds. An exact method that would take longer gives way to extrapolation
_WORTH_SCIPY = 0.2  # seconds of single steps, which it makes three times quicker: about the time to import it
_ENTRIES_IN_A_CALL = 10_000  # of a sparse matrix, which take as long as the mere call of a product with it
_MOST_PRODUCTS = 1e7  # in a sparse square, which then takes 120 MB at most
_LONGEST_STEPPING = 600  # seconds. By then a dense power would also take gigabytes
_LONGEST_IN_FLOATS = Decimal("1e300")  # floats end at 1.8e308


class _Differences(NamedTuple):
    """Finite differences with a step that suits `digits`.

    The rule's own error is taken as `margin` times the rounding that is in the radius, and `share` of the value.
    """

    digits: int
    margin: int
    share: float

    def of(
        self,
        value: Callable[[Mapping[str, Expr]], Any],
        by: tuple[str, ...],
        point: Mapping[str, Expr],
        span: Decimal = Decimal(1),
    ) -> Any:
        """`value`, or its derivative at `point`. It is None if any of the values is."""
        if not by:
            return value({})
        if (middle := value(point)) is None or not middle.is_finite():
            return None if middle is None else arb.nan()
        centre, total = {name: as_decimal(node, {}) for name, node in point.items()}, arb(0)
        for near, weight in stencil(centre, by, self.digits, span):
            if (found := value({name: number(Fraction(each)) for name, each in near.items()})) is None:
                return None
            total += arb(str(weight)) * found
        return arb(total.mid(), total.rad() * self.margin + abs(total.mid()) * self.share)


_IN_FLOATS = _Differences(15, 2, 0)
_IN_PAIRS = _Differences(38, 2, 1e-13)  # a step of 1e-7, which follows even a 10,000th power to that share


def _by_the_quicker(
    rows: Rows,
    is_first_try: bool,
    eliminated: Callable[[Budgeted], Result],
    in_arrays: Callable[[], Result | None],
) -> Result:
    """Eliminate while that is quick, then try arrays of floats. Where they give no proof, eliminate after all."""
    most = _PATIENCE if is_first_try else _PATIENCE_FOR_DIGITS
    if sum(map(len, rows.values())) * _PRODUCTS_AN_ARROW < most:
        with contextlib.suppress(FillsIn):
            return eliminated(Budgeted(most))
    found = in_arrays()
    return eliminated(Budgeted(math.inf)) if found is None else found


class NumericSolver:
    """Keeps the solution of each chain, for the next reward on it."""

    def __init__(self) -> None:
        self._classes: ChainCache[Any] = ChainCache()
        self._arrows: ChainCache[tuple[Arrows, dict[int, int]]] = ChainCache()
        self._solved: dict[Hashable, Any] = {}

    def ball(
        self, problem: Problem, time: Expr | None, by: tuple[str, ...], point: Mapping[str, Expr]
    ) -> Any:
        """The value, or its derivative `by` the problem's symbols, whose values are in `point`."""
        digits = min(int(ctx.prec * 0.3), MOST_DIGITS)
        exact = _Differences(digits, 10**4, 0)
        with decimal.localcontext(wide_context(digits + GUARD_DIGITS)):
            if time is not None:
                moment, in_floats = as_decimal(time, {}), _suits_floats(problem, digits)
                value, span = partial(_timed, problem, moment, in_floats), 1 / max(moment, Decimal(1))
                return (_IN_FLOATS if in_floats else exact).of(value, by, point, span)

            def eliminated(arithmetic: Budgeted) -> Any:
                return exact.of(partial(self._eliminated, problem, arithmetic), by, point)

            def in_arrays() -> Any:
                return _IN_PAIRS.of(partial(self._in_arrays, problem), by, point)

            return _by_the_quicker(problem.rows, digits < FIRST_TRY, eliminated, in_arrays)

    def ball_of_arrays(self, arrows: Arrows, start: Mapping[int, Expr], reward: Reward, stop: Any) -> Any:
        """The average reward or, with `stop`, all that is earned before a state in that mask.

        It is None if floats give no proof, or if more digits are wanted and an elimination may give them.
        """
        digits = min(int(ctx.prec * 0.3), MOST_DIGITS)
        if digits >= FIRST_TRY and len(arrows.kinds) * _PRODUCTS_AN_ARROW < _PATIENCE_FOR_DIGITS:
            return None
        with decimal.localcontext(wide_context(digits + GUARD_DIGITS)):
            return self._of_arrays(arrows, start, reward, stop, {})

    def _in_arrays(self, problem: Problem, point: Mapping[str, Expr]) -> Any:
        import numpy as np

        arrows, places = self._arrows.get(problem.rows, {}, lambda: Arrows.of(problem.rows))
        start = {places[state]: chance for state, chance in problem.start.items()}
        stop = (
            None if problem.kind == "average" else np.arange(arrows.size) == places.get(elimination.SINK, -1)
        )
        if problem.kind == "variance":
            return self._of_arrays(arrows, start, None, stop, point, problem.is_discrete)
        states = np.fromiter(map(places.__getitem__, problem.reward), np.int32)
        return self._of_arrays(arrows, start, (states, *coded(problem.reward.values())), stop, point)

    def _of_arrays(
        self,
        arrows: Arrows,
        start: Mapping[int, Expr],
        reward: Reward | None,
        stop: Any,
        point: Mapping[str, Expr],
        is_discrete: bool = False,
    ) -> Any:
        """Without a reward, it is the variance of the time before `stop`."""
        from symrel.kernels.sparse.rewards import LongRun, Passage, Unproved

        aim = _AIM if decimal.getcontext().prec < FIRST_TRY and not point else _AIM_FOR_DIGITS
        key = arrows, tuple(start.items()), None if stop is None else stop.tobytes(), aim
        solved: Any = None if point else self._solved.get(key)
        try:
            if solved is None:
                chain = arrows.chain(partial(as_decimal, point=point))
                chances = _converted(start, point, {})
                if stop is None:
                    solved = LongRun(chain, chances, aim, report)
                else:
                    solved = Passage(chain, chances, stop, aim, report)
                if not point:
                    self._solved[key] = solved
            if stop is not None and solved.may_never_end:
                return arb.pos_inf()
            if reward is None:
                mean, square, error = solved.moments()
                return _variance(mean, square, error, is_discrete)
            states, kinds, gains = reward
            return as_ball(*solved.earned(states, kinds, [as_decimal(gain, point) for gain in gains]))
        except Unproved:
            return None

    def _eliminated(self, problem: Problem, arithmetic: Budgeted, point: Mapping[str, Expr]) -> Any:
        digits = decimal.getcontext().prec
        rounding = Decimal(1).scaleb(GUARD_DIGITS - digits)
        known: dict[Expr, Decimal] = {}

        def chain() -> dict[int, dict[int, Decimal]]:
            return {state: _converted(row, point, known) for state, row in problem.rows.items()}

        start, reward = _converted(problem.start, point, known), _converted(problem.reward, point, known)
        if problem.kind == "variance":
            moments = passage_moments(chain(), start, arithmetic)
            return arb.pos_inf() if moments is None else _variance(*moments, rounding, problem.is_discrete)
        sizes = {state: abs(gain) for state, gain in reward.items()}
        if problem.kind == "until":
            value = elimination.until(chain(), start, reward, arithmetic)
            if value is math.inf:
                return arb.pos_inf()
            size = value if sizes == reward else elimination.until(chain(), start, sizes, arithmetic)
            return as_ball(value, size * rounding)

        def eliminated() -> Any:
            try:
                return elimination.long_run(chain(), start, arithmetic)
            except FillsIn:
                return None

        key = digits if arithmetic.most < math.inf else -digits  # a failure holds for its budget only
        classes = eliminated() if point else self._classes.get(problem.rows, problem.start, eliminated, key)
        if classes is None:
            raise FillsIn
        value, size = (elimination.average(classes, gains, arithmetic) for gains in (reward, sizes))
        return as_ball(value, size * rounding)


def _converted(
    vector: Mapping[int, Expr], point: Mapping[str, Expr], known: dict[Expr, Decimal]
) -> dict[int, Decimal]:
    for node in vector.values():
        if node not in known:
            known[node] = as_decimal(node, point)
    return {state: known[node] for state, node in vector.items() if known[node]}


def _timed(problem: Problem, time: Decimal, in_floats: bool, point: Mapping[str, Expr]) -> Any:
    from symrel.kernels.chains.transient import Generator

    known: dict[Expr, Decimal] = {}
    start, reward = _converted(problem.start, point, known), _converted(problem.reward, point, known)
    exact = problem.with_stays() if problem.is_discrete else problem.rows
    rows = {state: _converted(row, point, known) for state, row in exact.items()}
    if problem.is_discrete and not point:  # chances that were rounded to floats may add up to a little over 1
        rows = {state: {s: p for s, p in row.items() if p > 0} for state, row in rows.items()}
    chain = Generator(rows, start, reward, float if in_floats else Decimal)
    if problem.is_discrete:
        return ball_after_steps(chain, int(time), problem.kind == "accumulated")
    return ball_in_time(chain, time, problem.kind == "accumulated", bool(reward))


def _variance(mean: Decimal, square: Decimal, error: Decimal, is_discrete: bool) -> Any:
    excess = mean if is_discrete else 0  # in steps, `square` is the mean of T(T + 1)
    return as_ball(square - excess - mean * mean, (square + 2 * mean * mean + excess) * error)


def all_chances(
    rows: Rows, start: dict[int, Expr], value: Callable[[Expr], Decimal], digits: int
) -> dict[int, Decimal]:
    """The long-run probability of each state in a closed class, from one solution."""

    def in_decimals(vector: dict[int, Expr]) -> dict[int, Decimal]:
        return {state: value(node) for state, node in vector.items() if value(node)}

    def eliminated(arithmetic: Budgeted) -> dict[int, Decimal]:
        chain = {state: in_decimals(row) for state, row in rows.items()}
        chances: dict[int, Decimal] = {}
        for chance, weights in elimination.long_run(chain, in_decimals(start), arithmetic):
            share = chance / sum(weights.values())
            chances |= {state: weight * share for state, weight in weights.items()}
        return chances

    def in_arrays() -> dict[int, Decimal] | None:
        from symrel.kernels.sparse.rewards import LongRun, Unproved

        arrows, places = Arrows.of(rows)
        first, states = {places[state]: p for state, p in in_decimals(start).items()}, list(places)
        try:
            chances = LongRun(arrows.chain(value), first, _AIM, report).chances()
        except Unproved:
            return None
        return {states[place]: chance for place, chance in chances.items()}

    with decimal.localcontext(wide_context(2 * digits)):
        found = _by_the_quicker(rows, True, eliminated, in_arrays)
    rounded = wide_context(digits).plus
    return {state: rounded(chance) for state, chance in found.items()}


def _suits_floats(problem: Problem, digits: int) -> bool:
    from symrel.kernels.chains.transient import MOST_DECIMAL_STATES

    states = len(problem.rows)
    return states > MOST_DECIMAL_STATES or (states > _FEW_STATES and digits < FIRST_TRY)


def ball_in_time(chain: Any, time: Decimal, accumulate: bool, earns: bool) -> Any:
    """The reward of a `Generator` at a time, or up to it. Unless it `earns` anything, a zero is exact."""
    from symrel.kernels.chains.transient import transient

    in_floats = chain.kind is float
    if in_floats and time > _LONGEST_IN_FLOATS:
        raise SymrelError(
            f"t = {time.normalize():e} is too large for a model of this size.", mend="Ask for the long run."
        )
    if in_floats and time and min(chain.costs(float(time))) > _LONG:
        from symrel.solve.markov.chain.stiff import by_stages

        return arb(*by_stages(chain, float(time), accumulate))
    value, size = transient(chain, time, accumulate, Stepping())
    if in_floats:
        return arb(float(value), float(size) * 1e-13 + (1e-300 if time and earns else 0))
    return as_ball(value, Decimal(size).scaleb(GUARD_DIGITS - decimal.getcontext().prec))


def _in_strides(chain: Any, steps: int, accumulate: bool) -> Any:
    """Sparse products, with the matrix squared first for as long as that makes the rest quicker."""
    import numpy as np
    from scipy.sparse import csr_array

    inward = csr_array((chain.rates, (chain.targets, chain.sources)), (chain.size, chain.size))
    now, gained, total = chain.start, chain.gains, np.zeros(2)
    while steps > 1:
        products = np.diff(inward.indptr).astype(float) @ np.bincount(inward.indices, minlength=chain.size)
        if products > min(steps * _ENTRIES_IN_A_CALL / 20, _MOST_PRODUCTS):  # 10 times as dear, to save half
            break
        squared = inward @ inward
        if squared.nnz > 2 * inward.nnz + _ENTRIES_IN_A_CALL:
            break
        if steps % 2:
            now, total = inward @ now, total + now @ gained
        inward, gained, steps = squared, gained + inward.T @ gained, steps // 2
    visits = np.zeros(chain.size)
    for _ in Stepping().watch(steps):
        visits += now
        now = inward @ now
    return total + visits @ gained if accumulate else now @ chain.gains


def ball_after_steps(chain: Any, steps: int, accumulate: bool) -> Any:
    """The reward of a `Generator` of chances after so many steps, or over them."""
    from symrel.kernels.chains.powers import after_steps, can_earn, step_costs

    in_floats = chain.kind is float
    by_powers, singly = step_costs(chain, steps)
    if in_floats and (min(by_powers, singly) > _LONGEST_STEPPING or steps > _LONGEST_IN_FLOATS):
        raise TooLarge(
            f"t = {Decimal(steps).normalize():e} is too many steps for a model of this size.",
            mend="Ask for the long run.",
        )
    if in_floats and _WORTH_SCIPY < singly < by_powers:
        value, size = _in_strides(chain, steps, accumulate)
    else:
        value, size = after_steps(chain, steps, accumulate, Stepping())
    if not in_floats:
        return as_ball(value, Decimal(size).scaleb(GUARD_DIGITS - decimal.getcontext().prec))
    if not size and not can_earn(chain, steps, accumulate):
        return arb(0)
    return arb(float(value), float(size) * (1e-13 + (2e-16 * steps if singly < by_powers else 0)) + 1e-300)


def as_decimal(node: Expr, point: Mapping[str, Expr]) -> Decimal:
    """The value, to the digits of the decimal context."""
    if type(node) is Number:
        return Decimal(node.value.numerator) / node.value.denominator
    with ctx.workprec(2 * ctx.prec + 128):
        value = real_part(ball(node, point))
        return Decimal(0) if value.contains(0) else to_decimal(value, decimal.getcontext().prec)


def as_ball(value: Decimal, radius: Decimal) -> Any:
    """The ball about `value`."""
    return arb(str(value)) + arb(0, arb(str(abs(radius)))) if value or radius else arb(0)
