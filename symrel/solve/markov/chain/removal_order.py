"""Which state to eliminate next, so that the formula is short. Each rule is tried on the arrows alone.

Markowitz's rule takes the state with the fewest exits times entries (The elimination form of the inverse and its
application to linear programming, 1957). It looks only one removal ahead. Where failures fan out and repairs follow
a fixed order, the fewest exits alone, or the fewest entries, keeps later rows short and can halve the formula.
"""

import heapq
import operator

from symrel import progress
from symrel.errors import TooLarge
from symrel.kernels.elimination import Rows, Rule
from symrel.options import action

MOST_PRODUCTS = 2_000_000  # in a formula. Each takes about 1 kB, with its sum, its name and its text
_FEW_STATES = 30  # their steps are read, and Markowitz's rule removes them as a person would
_LITTLE_FILL = 2  # products for each arrow. A chain with no fill at all takes between 1 and 2
_CLEAR_GAIN = 0.9  # the count does not see products that are equal, so a smaller gain may be none


def fewest_exits(exits: int, entries: int) -> int:
    """The fewest exits first and, among those, the fewest entries."""
    return exits << 32 | entries


def fewest_entries(exits: int, entries: int) -> int:
    """The fewest entries first and, among those, the fewest exits."""
    return entries << 32 | exits


def shortest_rule(chain: Rows, source: int) -> Rule:
    """The rule that takes the fewest products. Raises `TooLarge` if the formula would fit in memory by none."""
    if len(chain) <= _FEW_STATES:
        return operator.mul
    best: Rule | None = None
    most: float = MOST_PRODUCTS
    for rule in (operator.mul, fewest_exits, fewest_entries):
        products = count_products(chain, source, rule, most)
        if products is not None:
            best, most = rule, _CLEAR_GAIN * products
            if products <= _LITTLE_FILL * sum(map(len, chain.values())):
                break
    if best is None:
        raise TooLarge(
            f"this formula would take more than {2 * MOST_PRODUCTS:,} operations, and too much memory.",
            mend=f"Use {action('eval')} for numbers, or give like units the same rates so that states "
            "can be merged.",
        )
    return best


def count_products(chain: Rows, source: int, rule: Rule, most: float) -> int | None:
    """About how many products and quotients `eliminate` takes by this rule, or None if it is more than `most`."""
    outward = {state: set(row) for state, row in chain.items()}
    inward: dict[int, set[int]] = {state: set() for state in chain}
    for state, row in chain.items():
        for target in row:
            inward.setdefault(target, set()).add(state)
    waiting = {s: rule(len(row), len(inward[s])) for s, row in chain.items() if row and s != source}
    queue = [(cost, -state) for state, cost in waiting.items()]
    heapq.heapify(queue)
    products = 0
    for _ in progress.track(range(len(waiting)), "Sizing the formula", len(waiting)):
        cost, state = heapq.heappop(queue)
        while waiting.get(-state) != cost:
            cost, state = heapq.heappop(queue)
        state = -state
        del waiting[state]
        exits, entries = outward.pop(state), inward.pop(state)
        products += len(entries) * (len(exits) + 2) - len(entries & exits)
        if products > most:
            return None
        for origin in entries:
            outward[origin] |= exits
            outward[origin] -= {origin, state}
        for target in exits:
            inward[target] |= entries
            inward[target] -= {target, state}
        for neighbour in entries | exits:
            if neighbour in waiting:
                waiting[neighbour] = rule(len(outward[neighbour]), len(inward[neighbour]))
                heapq.heappush(queue, (waiting[neighbour], -neighbour))
    return products
