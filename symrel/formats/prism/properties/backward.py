"""A chain's values from every state at once, which filters and nested properties need.

A vector has no negative entry and leaves out its zeros. Each entry has its own digits, however small it is.
"""

import contextlib
import math
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from functools import cached_property, partial
from typing import Any

from symrel import progress
from symrel.errors import TooLarge
from symrel.kernels.elimination import SOURCE, Decimals, closed_classes, eliminate, reachable

Vector = Mapping[int, Decimal]
Rows = Mapping[int, Vector]
Places = frozenset[int]
DIGITS = 50  # that the decimals carry
INFINITE = Decimal("inf")
_ONE = Decimal(1)
_FEW_STATES = 12  # on more, decimal matrices are slow
_MOST_ELIMINATED = 300  # states. On more, the rows may fill in, and floats are tried first
_REFINED = Decimal("1e-30")  # the relative size of a last correction
_MOST_REFINEMENTS = 20  # each gains several digits, unless the chain is too stiff for floats
_GAIN = 1e-8  # what one refinement asks of an iteration
_FLOOR = (
    1e-280  # an iteration takes each value as a unit, but none so small that its residual would underflow
)
_STAGE = "Solving for every state"
_MOST_DECIMAL_PRODUCTS = 2_000_000  # in steps through time: about a second
_MOST_STEPS = 5_000_000  # in floats: about a minute, and rounding then leaves nine digits
_MOST_DENSE_STATES = 2000  # squaring takes a few dozen products of matrices, of half a second each


class Supports:
    """Finds where a value is above zero, from the arrows alone. Its vectors hold ones.

    `jumps` has each state's rates or chances, loops included. States in `stop` are never left.
    """

    def __init__(self, jumps: Mapping[int, Vector], is_discrete: bool) -> None:
        self.jumps, self.is_discrete = jumps, is_discrete

    @cached_property
    def _sources(self) -> dict[int, list[int]]:
        sources: dict[int, list[int]] = {state: [] for state in self.jumps}
        for state, row in self.jumps.items():
            for target in row or [state]:
                sources[target].append(state)
        return sources

    def _rows(self, stop: Places) -> dict[int, dict[int, Decimal]]:
        return {
            state: {} if state in stop else {target: w for target, w in row.items() if target != state}
            for state, row in self.jumps.items()
        }

    def leading_to(self, states: Iterable[int], stop: Places) -> list[int]:
        """`states`, and those that have a way to them."""
        return reachable(self._sources, states, stop)

    def lasting(self, states: Places) -> Places:
        """Those of `states` from which some path stays among them for ever."""
        ways = {state: sum(target in states for target in self.jumps[state] or [state]) for state in states}
        lost = [state for state, count in ways.items() if not count]
        for state in lost:
            for source in states.intersection(self._sources[state]):
                ways[source] -= 1
                if not ways[source]:
                    lost.append(source)
        return states.difference(lost)

    def step(self, gains: Vector) -> Vector:
        """The gain after one jump. A state with no way out jumps to itself."""
        return ones(source for state in gains for source in self._sources[state])

    def average(self, gains: Vector, stop: Places) -> Vector:
        """The gain in the long run."""
        earning = [
            states for states in closed_classes(self._rows(stop)) if not gains.keys().isdisjoint(states)
        ]
        return ones(self.leading_to((states[0] for states in earning), stop))

    def at(self, gains: Vector, stop: Places, time: Decimal) -> Vector:
        """The gain at a time."""
        if not self.is_discrete:
            return ones(self.leading_to(gains, stop) if time else gains)
        now, left = frozenset(gains), int(time)
        seen: dict[Places, int] = {}
        while left:
            if now in seen:  # the sets repeat from here on
                left, seen = left % (seen[now] - left), {}
                continue
            seen[now] = left
            now, left = frozenset(self.step(ones(now)).keys() - stop) | (now & stop), left - 1
        return ones(now)


class Values(Supports):
    """Finds the values, in the current decimal context. `error` bounds the relative error of all so far."""

    error = Decimal(1).scaleb(10 - DIGITS)  # room for 10^10 roundings
    floor = Decimal(0)  # the absolute error, which is that of an underflow if floats were used

    def step(self, gains: Vector) -> Vector:
        found = {}
        for state in super().step(gains):
            row = self.jumps[state] or {state: _ONE}
            found[state] = _dot(row, gains) / sum(row.values())
        return found

    def average(self, gains: Vector, stop: Places) -> Vector:
        rows = self._rows(stop)
        ends: dict[int, Decimal] = {}
        for states in closed_classes(rows):
            levels = {gains.get(state, Decimal(0)) for state in states}
            level = (
                levels.pop() if len(levels) == 1 else self._in_a_cycle(gains, {s: rows[s] for s in states})
            )
            ends |= dict.fromkeys(states, level)
        return self._absorbed({}, ends)

    def _in_a_cycle(self, gains: Vector, rows: Rows) -> Decimal:
        """The average in a closed class: the gain between two visits to one state, over the time between them."""
        root = min(rows)
        others = {state: row for state, row in rows.items() if state != root}
        gained, time = (
            each.get(root, 0) + _dot(rows[root], self._solved(others, within(each, others), {}))
            for each in (gains, ones(rows))
        )
        return gained / time

    def until(self, gains: Vector, stop: Places) -> Vector:
        """All that is gained before `stop`, which is infinite if that may never come."""
        endless = self.leading_to(self.jumps.keys() - self.leading_to(stop, stop), stop)
        found = self._absorbed(gains, dict.fromkeys([*stop, *endless], Decimal(0)))
        return {**found, **dict.fromkeys(endless, INFINITE)}

    def total(self, gains: Vector) -> Vector:
        """All that is ever gained."""
        lasting = [state for states in closed_classes(self._rows(frozenset())) for state in states]
        endless = self.leading_to(gains.keys() & lasting, frozenset())
        found = self._absorbed(gains, dict.fromkeys([*lasting, *endless], Decimal(0)))
        return {**found, **dict.fromkeys(endless, INFINITE)}

    def _absorbed(self, gains: Vector, ends: Vector) -> Vector:
        """What is gained on the way to one of `ends`, plus its value."""
        stop = frozenset(ends)
        known = {state: value for state, value in ends.items() if value}
        earning = set(self.leading_to([*known, *(gains.keys() - stop)], stop)) - stop
        return self._solved({s: row for s, row in self._rows(stop).items() if s in earning}, gains, known)

    def _solved(self, rows: Rows, gains: Vector, known: Vector) -> Vector:
        """The same, for the states of `rows`: by elimination and substitution back, unless that is slow."""
        if len(rows) > _MOST_ELIMINATED and (refined := _refined(rows, gains, known)):
            self.error += 100 * _REFINED
            return refined
        arithmetic, carried, found = _Recording(), dict(gains), dict(known)
        record: list[Any] = []
        eliminate({**rows, SOURCE: {}}, SOURCE, arithmetic, record)
        for state, entries, leaving in record:
            for source, rate in entries.items() if state in carried else ():
                carried[source] = carried.get(source, 0) + rate / leaving * carried[state]
        for state, _, leaving in reversed(record):
            found[state] = (carried.get(state, 0) + _dot(arithmetic.exits[state], found)) / leaving
        return {state: value for state, value in found.items() if value}

    def at(self, gains: Vector, stop: Places, time: Decimal, accumulate: bool = False) -> Vector:
        """The gain at a time or, with `accumulate`, up to it."""
        if not time or not gains:
            return {} if accumulate else gains
        if self.is_discrete and time * sum(map(len, self.jumps.values())) <= _MOST_DECIMAL_PRODUCTS:
            now: Vector = {} if accumulate else gains
            for _ in range(int(time)):
                now = {s: v for s, v in self.step(now).items() if s not in stop} | {
                    s: v for s, v in now.items() if s in stop
                }
                if accumulate:
                    now = {s: now.get(s, Decimal(0)) + gains.get(s, 0) for s in {*now, *gains}}
            return now
        found = self._in_time(gains, stop, time, accumulate)
        return {state: Decimal(value) for state, value in zip(self.jumps, found) if value}

    def _in_time(self, gains: Vector, stop: Places, time: Decimal, accumulate: bool) -> Any:
        import numpy as np

        from symrel.kernels.chains.transient import Generator, by_squaring

        kind: type = Decimal if len(self.jumps) <= _FEW_STATES and not self.is_discrete else float
        chain = Generator(self._rows(stop), {}, gains, kind)
        if not chain.pace:
            return [gains.get(state, 0) * (time if accumulate else 1) for state in self.jumps]
        steps = float(time) * (1 if self.is_discrete else float(chain.pace))
        squaring, jumping = chain.costs(float(time))
        may_square = not self.is_discrete and chain.size <= _MOST_DENSE_STATES
        squares = may_square and (kind is Decimal or squaring < jumping or steps > _MOST_STEPS)
        if kind is float:
            self.error += Decimal(1e-12 + (0 if squares else steps * 2e-16))
            self.floor = Decimal("1e-290")
        with np.errstate(under="ignore"):
            if squares:
                chain.start = np.diag(chain.array([1] * chain.size))
                return by_squaring(chain, kind(time), accumulate, _Recording())[:, 0]
            if steps > _MOST_STEPS:
                raise TooLarge(
                    f"valuing this in every state takes more than {_MOST_STEPS:,} steps through time.",
                    mend="Give an earlier time, or ask about one state.",
                )
            return self._by_jumps(chain, stop, steps, accumulate)

    def _by_jumps(self, chain: Any, stop: Places, steps: float, accumulate: bool) -> Any:
        """Uniformization (Jensen, 1953), run backwards. In discrete time the number of jumps is certain."""
        import numpy as np

        if self.is_discrete:
            pace, weights = 1.0, np.append(np.zeros(int(steps)), 1)
            loops = [1 if s in stop or not row else row.get(s, 0) for s, row in self.jumps.items()]
            stay = chain.array(loops)
        else:
            mode, last = int(steps), int(steps + 40 * math.sqrt(steps) + 200)
            below = np.cumprod(np.arange(mode, 0, -1) / steps)[::-1]
            weights = np.concatenate([below, [1], np.cumprod(steps / np.arange(mode + 1, last + 1))])
            pace, weights, stay = chain.pace, weights / weights.sum(), 1 - chain.leaving / chain.pace
        if accumulate:
            weights = np.cumsum(weights[::-1])[::-1][1:] / pace
        now, total, move = chain.gains[:, 0], np.zeros(chain.size), chain.rates / pace
        for weight in progress.track(weights, "Stepping through time", len(weights)):
            total += weight * now
            now = now * stay + np.bincount(chain.sources, now[chain.targets] * move, chain.size)
        return total


def _refined(rows: Rows, gains: Vector, known: Vector) -> Vector | None:
    """Solved in floats, and refined on residuals in decimals (Wilkinson, 1963). None unless every entry settles."""
    import numpy as np
    from scipy.sparse import csr_array

    from symrel.kernels.sparse.inverses import Inverses

    place = {state: i for i, state in enumerate(rows)}
    leaving = {state: sum(row.values(), Decimal(0)) for state, row in rows.items()}
    sources = np.repeat(np.arange(len(rows)), list(map(len, rows.values())))
    targets = np.array([place.get(target, -1) for row in rows.values() for target in row])
    chances = np.array([float(rate / leaving[state]) for state, row in rows.items() for rate in row.values()])
    inside = targets >= 0
    jumps = csr_array((chances[inside], (sources[inside], targets[inside])), (len(rows), len(rows)))
    direct = np.array(
        [(gains.get(s, 0) + _dot(row, known)) / leaving[s] for s, row in rows.items()], dtype=float
    )

    def settled(inverse: Any) -> Vector | None:
        rough = inverse.guess(direct, _FLOOR)
        if not np.isfinite(rough).all():
            return None
        found = {**known, **dict(zip(rows, map(Decimal, rough.tolist())))}
        for _ in progress.track(range(_MOST_REFINEMENTS), _STAGE, _MOST_REFINEMENTS):
            residuals = [
                (gains.get(s, 0) + _dot(row, found)) / leaving[s] - found[s] for s, row in rows.items()
            ]
            changes = inverse.solve(np.array(residuals, dtype=float), np.maximum(rough, _FLOOR), _GAIN)
            if inverse.has_failed or not np.isfinite(changes).all():
                return None
            rough, is_settled = np.maximum(rough + changes, rough * _GAIN), True
            for state, residual, change in zip(rows, residuals, map(Decimal, changes.tolist())):
                found[state] += change
                is_settled &= max(abs(change), abs(residual)) <= _REFINED * found[state]
            if is_settled:
                return {state: value for state, value in found.items() if value}
        return None

    with np.errstate(all="ignore"), contextlib.suppress(RuntimeError, MemoryError):  # how SuperLU gives up
        inverses = Inverses(jumps, partial(progress.report, _STAGE))
        return next(filter(None, map(settled, inverses.suited(direct))), None)
    return None


class _Recording(Decimals):
    """Keeps the `exits` that each state has when it is eliminated."""

    def __init__(self) -> None:
        self.exits: dict[int, Vector] = {}

    def leaving(self, state: int, exits: Vector) -> Any:
        self.exits[state] = exits
        return super().leaving(state, exits)

    def watch(self, turns: int) -> Iterable[int]:
        return progress.track(range(turns), _STAGE, turns)


def ones(states: Iterable[int]) -> dict[int, Decimal]:
    """The vector that is 1 in `states`."""
    return dict.fromkeys(states, _ONE)


def within(vector: Vector, states: Collection[int]) -> dict[int, Decimal]:
    """`vector` in `states`, and zero elsewhere."""
    return {state: value for state, value in vector.items() if state in states}


def _dot(weights: Vector, values: Vector) -> Decimal:
    return sum((weight * values[state] for state, weight in weights.items() if state in values), Decimal(0))
