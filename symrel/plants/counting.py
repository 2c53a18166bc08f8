"""A lower bound on a plant's states, so that one that is too large is refused before it is generated.

Only states that some history is known to reach are counted, so a plant that fits is never refused. The first count
has the units that can be down after failures alone. If that is within the limit, larger counts take the place of
some subsystems' own: the orders in a crew's queue, and what repairs make of unlike spares.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, zip_longest
from typing import NamedTuple

import numpy

from symrel.algebra.expression import ONE, ZERO
from symrel.plants.crews import Roster, rosters_of
from symrel.plants.subsystems import Group, Plant, Subsystem

_PLENTY = 10**14  # a count stops here: it is past any memory, and floats still hold whole numbers exactly
_LONGEST_QUEUE = 5000  # that is counted. With one unlike unit in it, it has over ten million orders

Ways = list[int]  # by the number of units that are down


class _Count(NamedTuple):
    """States from which failures go on, and those at which they stop because the plant is failed."""

    going: int
    stopped: int = 0

    def beside(self, other: "_Count") -> "_Count":
        return _Count(self.going * other.going, self.going * other.stopped + self.stopped * other.going)


class _Part(NamedTuple):
    """A count of some subsystems together. Nothing else may be counted on them, or on the crews that it `uses`."""

    subsystems: frozenset[int]
    states: _Count
    uses: frozenset[Roster] = frozenset()


def fewest_states(plant: Plant, stops: bool, enough: int) -> int:
    """With `stops`, nothing fails while the plant is failed. Counting may end once it is past `enough`."""
    alone = [_failures_alone(subsystem, stops, enough) for subsystem in plant.subsystems]
    if (least := _total(alone)) > enough:
        return least
    rosters = rosters_of(plant)
    least = max(least, *(_after_common_cause(plant, each, rosters, enough) for each in plant.subsystems))
    parts = [_queues(roster, plant, stops) for roster in rosters if roster.remembered]
    unlike = [i for i, subsystem in enumerate(plant.subsystems) if len(subsystem.groups) > 1]
    parts += [part for i in unlike for part in _after_repairs(plant, i, rosters)]

    def gain(part: _Part) -> Fraction:
        return Fraction(sum(part.states), _total([alone[i] for i in part.subsystems]))

    counts: list[_Count] = []
    taken: set[int | Roster] = set()
    for part in sorted(parts, key=gain, reverse=True):
        if gain(part) > 1 and taken.isdisjoint(part.subsystems | part.uses):
            taken |= part.subsystems | part.uses
            counts.append(part.states)
    return max(least, _total([*counts, *(count for i, count in enumerate(alone) if i not in taken)]))


def _total(counts: Sequence[_Count]) -> int:
    total = _Count(1)
    for count in counts:
        total = total.beside(count)
    return sum(total)


def _wears_out(subsystem: Subsystem, group: Group) -> bool:
    """Whether its running units can fail one after another."""
    is_never_covered = subsystem.coverage is not None and subsystem.coverage.weight is ZERO
    return group.failure.weight is not ZERO and not is_never_covered


def _is_warm(group: Group) -> bool:
    return group.standby_failure is not None and group.standby_failure.weight is not ZERO


def _failures_alone(subsystem: Subsystem, stops: bool, enough: int) -> _Count:
    """The ways in which units can be down, and those again after a failure that was not covered."""
    spare = subsystem.units - subsystem.need
    working, failed = _down_sets(subsystem, spare + 1 if stops else subsystem.units, enough, warm=True)
    if subsystem.coverage and subsystem.coverage.weight is not ONE:
        failed += _down_sets(subsystem, spare, enough, warm=False)[0] - 1
    return _Count(working, failed) if stops else _Count(working + failed)


def _down_sets(subsystem: Subsystem, most: int, enough: int, warm: bool) -> tuple[int, int]:
    """The ways for at most so many units to be down: those in which the subsystem works, and the others.

    A spare fails only if it is warm, and `warm` says to count that, or if so many before it are down that it runs.
    """
    spare = subsystem.units - subsystem.need
    if len(subsystem.groups) == 1:
        most *= _wears_out(subsystem, subsystem.groups[0])
        return min(most, spare) + 1, max(most - spare, 0)
    ways, before = numpy.ones(1), 0
    for group in subsystem.groups:
        if _wears_out(subsystem, group):
            called = 0 if warm and _is_warm(group) else max(before - subsystem.running + 1, 0)
            if min(group.count, most - called) > enough and called < len(ways):
                return min(group.count, most - called) + 1, 0
            if called < len(ways):
                length = min(len(ways) + group.count, most + 1)
                ways = numpy.concatenate([ways, numpy.zeros(length - len(ways))])
                fewer = ways[called:-1].cumsum()  # 1, 2, ... or `count` of this group's units are down
                ways[called + 1 :] += fewer
                if group.count < len(fewer):
                    ways[called + 1 + group.count :] -= fewer[: -group.count]
        before += group.count
        if ways.sum() > _PLENTY or len(ways) > enough:
            break
    cut = min(spare + 1, len(ways))
    return int(ways[:cut].sum()), int(ways[cut:].sum())


def _queues(roster: Roster, plant: Plant, stops: bool) -> _Part:
    """The orders that a crew must tell apart, among units that can fail at any time or can be reordered."""
    is_fcfs = roster.crew.order == "fcfs"
    join = _interleavings if is_fcfs else _combinations
    served = frozenset(member.subsystem for member in roster.members)
    going, stopped, sizes = [1], [0], []  # `stopped` goes by the units that were down before the last failure
    for subsystem in (plant.subsystems[i] for i in sorted(served)):
        most = min(subsystem.units - subsystem.need * stops, _LONGEST_QUEUE)
        own = [1]
        for units in _ready_to_fail(subsystem, roster):
            sizes.append(min(units, most + 1))
            own = join(own, [1] * (sizes[-1] + 1))[: most + 2]
        last = [0] * most + own[most + 1 :] if stops and most < _LONGEST_QUEUE else [0]
        own = own[: most + 1]
        if is_fcfs:
            own = [max(pair) for pair in zip_longest(own, _reordered(subsystem, roster), fillvalue=0)]
        stopped = _sum(join(stopped, own), join(going, last or [0]))
        going = join(going, own)

    def states(ways: Ways, first: int) -> int:
        if is_fcfs:
            return _orders(ways, first, roster)
        return sum(count * _in_hand(down, sizes, roster) for down, count in enumerate(ways))

    sizes.sort(reverse=True)
    return _Part(served, _Count(max(states(going, 0), 1), states(stopped, 1)))


def _ready_to_fail(subsystem: Subsystem, roster: Roster) -> Iterator[int]:
    """For each group that a crew repairs, how many units can fail whatever the other groups do."""
    vacant, repaired = subsystem.running, {member.group for member in roster.members}
    for group in subsystem.groups:
        is_exposed = vacant > 0 or _is_warm(group)  # when one that runs fails, a like one takes its place
        if is_exposed and group in repaired and _wears_out(subsystem, group):
            yield group.count
        vacant -= group.count


def _combinations(first: Ways, second: Ways) -> Ways:
    ways = numpy.convolve(numpy.array(first, float), numpy.array(second, float))
    return list(map(int, numpy.minimum(ways, _PLENTY).tolist()))


def _interleavings(first: Ways, second: Ways) -> Ways:
    """The orders of two kinds of failure together, by their number. Long ones are left out once there are plenty."""
    ways: Ways = []
    for down in range(min(len(first) + len(second) - 1, _LONGEST_QUEUE)):
        shares = range(max(down - len(second) + 1, 0), min(down + 1, len(first)))
        terms = ((share, first[share] * second[down - share]) for share in shares)
        ways.append(sum(math.comb(down, share) * term for share, term in terms if term))
        if ways[-1] > _PLENTY:
            break
    return ways


def _sum(first: Ways, second: Ways) -> Ways:
    return [a + b for a, b in zip_longest(first, second, fillvalue=0)]


def _orders(ways: Ways, first: int, roster: Roster) -> int:
    """The queues that so many orders of failure give. Among units in repair, order is of no account."""
    states = 0
    for down, count in enumerate(ways, first):
        in_repair = min(max(down, 0), roster.crew.size)
        if count:
            states += max(count // min(math.factorial(in_repair), len(roster.members) ** in_repair), 1)
    return states


def _in_hand(down: int, sizes: Sequence[int], roster: Roster) -> int:
    """The fewest choices of the units in repair, when so many are down. `sizes` are the groups', largest first."""
    if down <= roster.crew.size:
        return 1
    groups = bisect_left(list(accumulate(sizes)), down) + 1
    return max(groups, math.comb(groups, roster.crew.size))


def _taking_turns(subsystem: Subsystem, rosters: Sequence[Roster]) -> list[int]:
    """For each group that these crews repair, the units that can fail in turn while the subsystem works.

    All the running units but one are left alone. Other crews' units stay down once they have failed.
    """
    if len(subsystem.groups) == 1 or subsystem.running == subsystem.units:
        return []
    pool, left_alone = {}, subsystem.running - 1
    for group in subsystem.groups:
        if group.count > left_alone:
            if not _wears_out(subsystem, group):
                break
            pool[group] = group.count - max(left_alone, 0)
        left_alone -= group.count
    else:
        pool[group] -= subsystem.switch_back  # the last runs only while the others are down
    repaired = {member.group for roster in rosters for member in roster.members}
    return [units for group, units in pool.items() if units and group in repaired]


def _reordered(subsystem: Subsystem, roster: Roster) -> Ways:
    """The orders in which unlike spares can queue for a crew who serve first come first.

    Two units that are repaired in turn fail again in the order listed, and such swaps give every order.
    """
    ways = [1]
    for units in _taking_turns(subsystem, [roster]):
        ways = _interleavings(ways, [1] * (min(units, _LONGEST_QUEUE) + 1))
    return ways if subsystem.switch_back else ways[1:]  # the last of the order is the one that runs


def _after_repairs(plant: Plant, place: int, rosters: Sequence[Roster]) -> Iterator[_Part]:
    """Counts of the units that can be down, and running, once repairs have let unlike spares fail out of turn."""
    subsystem = plant.subsystems[place]
    own = [roster for roster in rosters if any(member.subsystem == place for member in roster.members)]
    held_up = frozenset(roster for roster in own if roster.remembered)
    is_warm = all(map(_is_warm, subsystem.groups))
    # A crew that can take units as they come can leave any of them down, with any other running.
    in_order = [roster for roster in own if is_warm or not roster.is_contended or roster.crew.order == "fcfs"]
    sizes = _taking_turns(subsystem, in_order)
    states = math.prod(units + 1 for units in sizes)
    if sizes and not subsystem.switch_back:
        states = sum(states // (units + 1) * units for units in sizes)
    yield _Part(frozenset([place]), _Count(states), held_up)
    # By priority, a unit is repaired after those before it, which can then fail again, as in the Tower of Hanoi.
    # That leaves any of them down, and all repairers but one may meanwhile be held by any units.
    for roster in own:
        if roster not in in_order:
            sizes = _taking_turns(subsystem, [roster])
            states = math.prod(units + 1 for units in sizes) - (not subsystem.switch_back)  # one must run
            if 0 < (held := roster.remembered - 1) < len(sizes):
                states = max(states, states * math.comb(len(sizes), held) // (2**held * (held + 1)))
            yield _Part(frozenset([place]), _Count(max(states, 1)), held_up)


def _after_common_cause(plant: Plant, subsystem: Subsystem, rosters: Sequence[Roster], enough: int) -> int:
    """The states on the way back from the loss of every unit, until the subsystem works again."""
    if not any(cause and cause.weight is not ZERO for cause in (plant.common_cause, subsystem.common_cause)):
        return 1
    crews = {member.group: roster for roster in rosters for member in roster.members}
    repaired = [group for group in subsystem.groups if group in crews]
    one_by_one = min(sum(group.count for group in repaired), subsystem.need)
    # Where no unit waits for another, repairs end in any order, as failures do in hot standby.
    free = [replace(g, failure=g.repair) for g in repaired if g.repair and not crews[g].is_contended]
    units = sum(group.count for group in free)
    mirror = Subsystem("", tuple(free), units, units, units)
    return max(one_by_one, sum(_down_sets(mirror, min(units, subsystem.need), enough, warm=False)))
