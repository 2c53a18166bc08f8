"""What stands in a plain formula for a clock's integral, for a chain in time, and for 1 - e^x."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb, ctx

from symrel.algebra.expression import (
    ONE,
    ZERO,
    Call,
    Expr,
    Function,
    Product,
    Sum,
    Symbol,
    call,
    linear,
    multiply,
    scaled,
    symbol,
)
from symrel.algebra.fractions.rational import cancel
from symrel.algebra.functions import exp, is_exponential
from symrel.algebra.names import unused_name
from symrel.algebra.steps import Formula
from symrel.algebra.traversal import is_call, names_in, replace, rewrite
from symrel.codegen.chains import NumberedChain
from symrel.codegen.smallness import Library
from symrel.distributions.integrals import Integral
from symrel.distributions.law import Law
from symrel.errors import SymrelError
from symrel.solve.regeneration.formulas.simplification import Unsigned
from symrel.solve.schedule.sawtooth import Within

_HELPERS_ERROR = 1e-14  # relative: some tens of roundings, which is what the helpers' long sums leave
_QUADRATURE_BITS = 64  # enough for an integral's own error to be far below that


@dataclass(frozen=True)
class Quadrature(Function):
    """An `Integral` without its sign, which is written out as an integrand and its limits."""

    integral: Integral
    name: str = "quadrature"

    def key(self) -> str:
        return f"{self.name} {self.integral.key()}"

    def ball(self, *args: Any) -> Any:
        with ctx.workprec(_QUADRATURE_BITS):
            return abs(self.integral.ball(*args)) * arb(1, _HELPERS_ERROR)

    def parts(self, args: Sequence[Expr]) -> tuple[Expr, str, list[Expr | None]]:
        """The integrand, its variable and its limits. None is infinity, and a fixed winner has no limits.

        The variable is the time since the winner could first win, since its density may be infinite there.
        """
        laws = {clock: law.at(share) for clock, (law, share) in self.integral.known(args).items()}
        for clock, law in laws.items():
            if law.is_by_quadrature():
                raise SymrelError(f"the hazard rate of {clock} has no integral in closed form")
        winner = laws.pop(self.integral.winner) if self.integral.winner else None
        variable = unused_name("uvw", names_in(*args))
        origin, end = winner.support() if winner else (ZERO, None)
        is_fixed = winner is not None and winner.fixed_time() is not None
        time = origin if is_fixed else origin + symbol(variable)
        factors = [time**self.integral.order, exp(-args[0] * time)]
        factors += [_survival(law, time, is_fixed) for law in laws.values()]
        if is_fixed:
            return multiply(factors), variable, []
        if winner:
            factors.append(winner.density(time))
        corners, ends = [], [end] if end else []
        for start, finish in (law.support() for law in laws.values()):
            corners += [start - origin] if start not in (ZERO, finish) else []
            ends += [finish] if finish else []
        while len(ends) > 1:
            ends.append(call(Library("minimum"), ends.pop(), ends.pop()))
        return multiply(factors), variable, [ZERO, *corners, ends[0] - origin if ends else None]


def _survival(law: Law, time: Expr, may_have_ended: bool) -> Expr:
    """A law's formula holds within its support alone, so the time is held to that."""
    start, end = law.support()
    if law.fixed_time() is not None:
        if may_have_ended:
            raise SymrelError("two fixed times race, and their order decides the formula")
        return ONE
    if start is not ZERO:
        time = call(Library("maximum"), time, start)
    if end and may_have_ended:
        time = call(Library("minimum"), time, end)
    return law.survival(time)


@dataclass(frozen=True)
class InTime(Function):
    """A Markov chain's reward at a time, or its `total` until then. States count from 0.

    The arguments are the time, the rate of each of `moves`, the chance of each of `starts`, and the reward
    of each of `earners`.
    """

    size: int
    moves: tuple[tuple[int, int], ...]
    starts: tuple[int, ...]
    earners: tuple[int, ...]
    total: bool
    name: str

    def tables(self, args: Sequence[Any]) -> list[dict[Any, Any]]:
        """The rates, the start and the reward."""
        rest = iter(args[1:])
        return [{key: next(rest) for key in keys} for keys in (self.moves, self.starts, self.earners)]

    def ball(self, *args: Any) -> Any:
        from symrel.kernels.formulas import plain

        floats = [float(arg.mid()) for arg in args]
        rates, start, reward = self.tables(floats)
        value, size = (
            float(getattr(plain, self.name)(floats[0], self.size, rates, start, gains, self.total))
            for gains in (reward, {state: abs(gain) for state, gain in reward.items()})
        )
        return arb(value, size * _HELPERS_ERROR)


def in_time(chain: NumberedChain, time: Expr) -> Expr:
    """The answer of a Markov chain at this time."""
    place = {state: i for i, state in enumerate(chain.states)}
    rates = {(place[source], place[target]): chain.rates[i] for source, target, i in chain.arrows}
    start, reward = (
        {place[i]: x for i, x in row.items() if i in place} for row in (chain.start, chain.reward)
    )
    if not rates or not reward:
        raise SymrelError("nothing happens in this chain")
    name = "reward_in_steps" if chain.is_discrete else "reward_in_time"
    function = InTime(
        len(place), tuple(rates), tuple(start), tuple(reward), chain.kind == "accumulated", name
    )
    return call(function, time, *rates.values(), *start.values(), *reward.values())


@dataclass(frozen=True)
class PoissonTail(Function):
    """The chance of `least` or more events, given their mean: the regularised incomplete gamma function."""

    least: int
    name: str = "gammainc"

    def key(self) -> str:
        return f"{self.name} {self.least}"

    def ball(self, *args: Any) -> Any:
        with ctx.workprec(2 * _QUADRATURE_BITS):
            return args[0].mid().gamma_lower(self.least, regularized=1) * arb(1, _HELPERS_ERROR)


def by_poisson_tails(root: Expr, least: int) -> Expr:
    """One fraction, in which the first terms of each e^-x have cancelled before any rounding.

    It rests on 1 = e^-x (1 + x + x²/2 + ...) + the tail, where the sum has `least` terms.
    """

    def rule(node: Expr) -> Expr:
        if not is_exponential(node) or scaled(node.args[0])[0] > 0:
            return node
        mean = -node.args[0]
        head = linear((mean**k, Fraction(1, math.factorial(k))) for k in range(least))
        return node / (node * head + call(PoissonTail(least), mean))

    return cancel(rewrite(root, rule)).expression()


def within_pieces(node: Expr) -> Expr:
    """A rule for `rewrite`. Before its own stretch of time a piece may overflow, and 0 times infinity is NaN."""
    brackets = [arg for arg in node.args if is_call(arg, Within)] if type(node) is Product else []
    if not brackets or brackets[0].args[0] is ZERO:
        return node
    low, time = brackets[0].args[:2]
    return brackets[0] * replace(node / brackets[0], {time: call(Library("maximum"), time, low)})


def for_floats(formula: Formula, name_of: Callable[[Expr], str]) -> Formula:
    """The same steps, with `expm1` for each 1 - e^x. Each integral or tail is a positive step, named by `name_of`."""
    steps: dict[str, Expr] = {}

    def rule(node: Expr, whole: Expr) -> Expr:
        if type(node) is Call and isinstance(node.function, Integral):
            integral = call(Quadrature(node.function), *node.args)
            if node is not whole:
                steps[name_of(integral)] = integral
                integral = symbol(name_of(integral))
            return (-1) ** node.function.order * integral
        if is_call(node, PoissonTail) and node is not whole:
            steps[name_of(node)] = node
            return symbol(name_of(node))
        if type(node) is Call and isinstance(node.function, Unsigned):
            return -node.args[0]
        if type(node) is Sum:
            terms = dict(zip(node.args, node.weights))
            for arg, weight in terms.items():
                growth = steps.get(arg.name, arg) if type(arg) is Symbol else arg
                if weight == -node.constant and is_exponential(growth):
                    del terms[arg]
                    return linear([*terms.items(), (call(Library("expm1"), *growth.args), weight)])
        return node

    for name, step in formula.steps:
        steps[name] = rewrite(step, partial(rule, whole=step))
    result = rewrite(formula.result, partial(rule, whole=formula.result))
    wanted = names_in(result)
    for name in reversed(steps):
        if name in wanted:
            wanted |= names_in(steps[name])
    return Formula(tuple((name, step) for name, step in steps.items() if name in wanted), result)
