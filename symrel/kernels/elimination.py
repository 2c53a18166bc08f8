"""State elimination in the Grassmann-Taksar-Heyman form, over any arithmetic.

It adds, multiplies and divides, and never subtracts, so tiny probabilities keep their digits
(Grassmann, Taksar and Heyman, Regenerative analysis and steady state distributions for Markov chains, 1985).
A chain is `rows`: for each state, the rate to each other state. No rate is zero.
"""

import decimal
import heapq
import math
import operator
from collections.abc import Callable, Container, Iterable, Mapping
from typing import Any

Rows = Mapping[int, Mapping[int, Any]]
Vector = Mapping[int, Any]
Rule = Callable[[int, int], int]  # from a state's numbers of exits and entries. The least is removed next
SOURCE, SINK = -1, -2  # states that are added to a chain


class Arithmetic:
    """What elimination needs besides the operators. This one suits exact numbers."""

    one: Any = 1

    def total(self, terms: Iterable[Any]) -> Any:
        """The sum, which is zero of this arithmetic if there are no terms."""
        return sum(terms, self.one * 0)

    def leaving(self, state: int, exits: Vector) -> Any:
        """The total rate out of a state that is being removed."""
        return self.total(exits.values())

    def same(self, left: Any, right: Any) -> bool:
        """Whether two numbers are equal, rounding aside."""
        return left == right

    def rule(self, chain: Rows, source: int) -> Rule:
        """The order of removal: Markowitz's, which is the fewest exits times entries."""
        return operator.mul

    def watch(self, turns: int) -> Iterable[int]:
        """`range(turns)`, and a chance to report progress or to stop."""
        return range(turns)

    def spend(self, products: int) -> None:
        """Hear how many products an elimination has come to. It is a chance to give up."""

    def dot(self, weights: Vector, reward: Vector) -> Any:
        """The sum of weight times reward, over the states that have both."""
        return self.total([weights[state] * gain for state, gain in reward.items() if state in weights])


class Decimals(Arithmetic):
    """Decimals at the precision of the current context."""

    one = decimal.Decimal(1)

    def same(self, left: Any, right: Any) -> bool:
        return abs(left - right) <= left.scaleb(5 - decimal.getcontext().prec)


def eliminate(
    chain: Rows, source: int, arithmetic: Arithmetic, record: list[Any] | None = None
) -> tuple[Vector, Vector]:
    """Remove every state but `source` and those with no way out, in the order of the arithmetic's `rule`.

    Gives the time spent in each removed state for a unit of time in `source`, and the rates at which
    `source` then leads to the states that are left. An empty `record` is filled with each removed state, the rates
    into it and the rate out of it.
    """
    rule = arithmetic.rule(chain, source)
    rows = {state: dict(row) for state, row in chain.items()}
    inward: dict[int, dict[int, None]] = {state: {} for state in rows}
    for state, row in rows.items():
        for target in row:
            inward.setdefault(target, {})[state] = None
    waiting = {s: rule(len(row), len(inward[s])) for s, row in rows.items() if row and s != source}
    queue = [(cost, -state) for state, cost in waiting.items()]
    heapq.heapify(queue)
    record, products = [] if record is None else record, 0
    for _ in arithmetic.watch(len(waiting)):
        cost, state = heapq.heappop(queue)
        while waiting.get(-state) != cost:
            cost, state = heapq.heappop(queue)
        state = -state
        products += len(rows[state]) * len(inward[state])
        arithmetic.spend(products)
        del waiting[state]
        exits = rows.pop(state)
        leaving = arithmetic.leaving(state, exits)
        entries = {}
        for origin in inward.pop(state):
            row = rows[origin]
            rate = entries[origin] = row.pop(state)
            share = rate / leaving
            for target, onward in exits.items():
                if target != origin:
                    flow = share * onward if len(exits) > 1 else rate
                    if target in row:
                        row[target] = row[target] + flow
                    else:
                        row[target] = flow
                        inward[target][origin] = None
        for target in exits:
            del inward[target][state]
        for neighbour in (*entries, *exits):
            if neighbour in waiting:
                waiting[neighbour] = rule(len(rows[neighbour]), len(inward[neighbour]))
                heapq.heappush(queue, (waiting[neighbour], -neighbour))
        record.append((state, entries, leaving))
    weights = {source: arithmetic.one}
    for state, entries, leaving in reversed(record):
        if len(entries) == 1:  # the ratio first, since it is what a reader expects to see
            weights[state] = arithmetic.dot(
                weights, {origin: rate / leaving for origin, rate in entries.items()}
            )
        else:
            weights[state] = arithmetic.dot(weights, entries) / leaving
    return weights, rows[source]


def reachable(
    rows: Mapping[int, Iterable[int]], starts: Iterable[int], barred: Container[int] = ()
) -> list[int]:
    """The states that can be reached from `starts`, nearest first."""
    found = list(starts)
    seen = set(found)
    for state in found:
        for target in rows.get(state, ()):
            if target not in seen and target not in barred:
                seen.add(target)
                found.append(target)
    return found


def closed_classes(rows: Rows) -> list[list[int]]:
    """The sets of states that reach each other and that are never left."""
    backward: dict[int, list[int]] = {state: [] for state in rows}
    for state, row in rows.items():
        for target in row:
            backward[target].append(state)
    # A state that reaches none of the earlier candidates is a candidate. Taken from the last, one that
    # reaches none of the later ones lies in a closed class.
    roots = list(rows)
    for _ in range(2):
        covered: set[int] = set()
        candidates, roots = roots, []
        for state in candidates:
            if state not in covered:
                covered.update(reachable(backward, [state], covered))
                roots.append(state)
        roots.reverse()
    return [reachable(rows, [root]) for root in roots]


def balanced(rows: Rows, states: list[int], arithmetic: Arithmetic) -> tuple[Vector, dict[int, int]] | None:
    """If every arrow's flow equals that of the arrow back: the weights, and a spanning tree's parents."""
    if any(state not in rows[target] for state in states for target in rows[state]):
        return None
    weights, parents = {states[0]: arithmetic.one}, {}
    for state in states:
        for target, rate in rows[state].items():
            back = rows[target][state]
            if target not in weights:
                weights[target], parents[target] = weights[state] * (rate / back), state
            elif state < target and not arithmetic.same(weights[state] * rate, weights[target] * back):
                return None
    return weights, parents


def stationary(rows: Rows, states: list[int], arithmetic: Arithmetic) -> Vector:
    """The long-run weights of a closed class, with 1 for its first state."""
    return (
        balanced(rows, states, arithmetic) or eliminate({s: rows[s] for s in states}, states[0], arithmetic)
    )[0]


def occupancy(rows: Rows, start: Vector, arithmetic: Arithmetic) -> tuple[Vector, Vector, Any]:
    """Until it is absorbed: the time in each state, the chance of each end, and a divisor for both."""
    first = next(iter(start))
    if len(start) == 1 and rows.get(first):
        weights, ends = eliminate(rows, first, arithmetic)
        return weights, ends, arithmetic.total(ends.values())
    return *eliminate({**rows, SOURCE: start}, SOURCE, arithmetic), arithmetic.one


def long_run(
    rows: Rows, start: Vector, arithmetic: Arithmetic, solve: Callable[..., Any] = stationary
) -> list[tuple[Any, Any]]:
    """For each closed class that can be reached, the chance of ending in it and its stationary weights."""
    rows = {state: rows.get(state, {}) for state in reachable(rows, start)}
    classes = closed_classes(rows)
    if len(classes) == 1:
        return [(arithmetic.one, solve(rows, classes[0], arithmetic))]
    inside = {state for states in classes for state in states}
    _, ends, divisor = occupancy({s: row for s, row in rows.items() if s not in inside}, start, arithmetic)
    chances = [arithmetic.total([ends[state] for state in states if state in ends]) for states in classes]
    return [(chance / divisor, solve(rows, states, arithmetic)) for chance, states in zip(chances, classes)]


def average(classes: list[tuple[Any, Vector]], reward: Vector, arithmetic: Arithmetic) -> Any:
    """The reward for each unit of time, from the result of `long_run`."""
    dot, total = arithmetic.dot, arithmetic.total
    return total([chance * (dot(weights, reward) / total(weights.values())) for chance, weights in classes])


def until(rows: Rows, start: Vector, reward: Vector, arithmetic: Arithmetic) -> Any:
    """The reward gained before `SINK` is entered, or `math.inf` if that may never happen."""
    rows = {state: rows.get(state, {}) for state in reachable(rows, start)}
    if closed_classes(rows) != [[SINK]]:
        return math.inf
    weights, _, divisor = occupancy(rows, start, arithmetic)
    return arithmetic.dot(weights, reward) / divisor
