"""A plant's state as a row of small whole numbers, so that many states are one array."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy
from numpy.typing import NDArray

from symrel.model.diagram import KINDS
from symrel.plants.crews import Roster, rosters_of
from symrel.plants.subsystems import Plant, Subsystem

Array = NDArray[Any]
UP, REDUCED, FAILED = map(KINDS.index, ("up", "reduced", "failed"))
_MOST_IN_A_WORD = (
    2**40
)  # units. Times the number of moves, they still fit 64 bits. More need Python's integers


class Layout:
    """Which columns of a row say what. The groups are numbered through the whole plant.

    `down` has how many units of each group are down. A subsystem with unlike spares has, in `running`, how many of
    each of its groups run. A crew that must remember an order has a queue of its members, numbered from 1 and
    followed by zeros. `stuck` has whether each subsystem has had a failure that was not covered.

    With `stops`, nothing fails while the plant is failed, so its queues are shorter.
    """

    def __init__(self, plant: Plant, stops: bool) -> None:
        self.plant, self.rosters = plant, rosters_of(plant)
        subsystems = plant.subsystems
        self.groups = [group for subsystem in subsystems for group in subsystem.groups]
        self.owner = numpy.array([i for i, subsystem in enumerate(subsystems) for _ in subsystem.groups])
        self.first = [0, *accumulate(len(subsystem.groups) for subsystem in subsystems)]
        self.members = {
            roster: numpy.array([self.first[member.subsystem] + member.place for member in roster.members])
            for roster in self.rosters
        }
        self.width = 0
        self.down = self._columns(len(self.groups))
        self.running = {
            i: self._columns(len(subsystem.groups))
            for i, subsystem in enumerate(subsystems)
            if len(subsystem.groups) > 1 and subsystem.running < subsystem.units
        }
        self.queues = {
            roster: self._columns(min(roster.remembered, self._most_down(roster, stops)))
            for roster in self.rosters
            if roster.remembered
        }
        self.stuck = self._columns(len(subsystems))
        largest = max(*(s.units for s in subsystems), *(len(roster.members) for roster in self.queues), 1)
        self.wide: numpy.dtype[Any] = numpy.dtype(numpy.int64 if largest < _MOST_IN_A_WORD else object)
        self.narrow = numpy.min_scalar_type(-largest - 1) if largest < _MOST_IN_A_WORD else self.wide
        self.counts = numpy.array([group.count for group in self.groups], self.narrow)
        self.most_running = numpy.array([s.running for s in subsystems], self.narrow)[self.owner]
        self.spare = numpy.array([s.units - s.need for s in subsystems], self.narrow)
        self.surplus = numpy.array([s.units - s.full for s in subsystems], self.narrow)

    def _columns(self, count: int) -> slice:
        self.width += count
        return slice(self.width - count, self.width)

    def _most_down(self, roster: Roster, stops: bool) -> int:
        served = [self.plant.subsystems[i] for i in {member.subsystem for member in roster.members}]
        if not stops or self.plant.common_cause:
            return sum(subsystem.units for subsystem in served)
        return 1 + sum(s.units if s.common_cause else s.units - s.need for s in served)

    def groups_of(self, subsystem: int) -> slice:
        """The numbers of a subsystem's groups, which are its columns in `down`."""
        return slice(self.first[subsystem], self.first[subsystem + 1])

    def start(self) -> Array:
        """The one state in which every unit works."""
        states = numpy.zeros((1, self.width), self.narrow)
        self.call_on_spares(states)
        return states

    def call_on_spares(self, states: Array) -> None:
        """Units that were running carry on if they can, and spares fill in, in the order listed."""
        for i, columns in self.running.items():
            subsystem, groups = self.plant.subsystems[i], self.groups_of(i)
            working = self.counts[groups] - states[:, groups]
            if subsystem.switch_back:
                states[:, columns] = in_turn(working, subsystem.running)
                continue
            running = numpy.minimum(working, states[:, columns])
            vacant = subsystem.running - running.sum(axis=1, keepdims=True, dtype=self.narrow)
            states[:, columns] = running + in_turn(working - running, vacant)

    def units_running(self, states: Array) -> Array:
        """For each state and group."""
        running: Array = numpy.minimum(self.counts - states[:, self.down], self.most_running)
        for i, columns in self.running.items():
            running[:, self.groups_of(i)] = states[:, columns]
        return running

    def units_down(self, states: Array) -> Array:
        """For each state and subsystem."""
        return numpy.add.reduceat(states[:, self.down], self.first[:-1], axis=1, dtype=self.narrow)

    def kinds(self, states: Array) -> Array:
        """For each state and subsystem, a place in KINDS."""
        down = self.units_down(states)
        kinds = numpy.where(down > self.surplus, numpy.int8(REDUCED), numpy.int8(UP))
        kinds[(down > self.spare) | (states[:, self.stuck] != 0)] = FAILED
        return kinds

    def text(self, state: Array) -> str:
        """As in `boiler down; pumps: 1 down`."""
        row = state.tolist()
        facts = [
            _subsystem_text(subsystem, row[self.groups_of(i)], row[self.running.get(i, slice(0))], stuck)
            for i, (subsystem, stuck) in enumerate(zip(self.plant.subsystems, row[self.stuck]))
        ]
        for roster, columns in self.queues.items():
            down = state[self.members[roster]].tolist()
            if sum(map(bool, down)) > 1 and sum(down) > roster.crew.size:  # or the order is not in doubt
                facts.append(roster.text(self.plant, [member - 1 for member in row[columns] if member]))
        return "; ".join(filter(None, facts)) or "all working"


def in_turn(wanted: Array, supply: Array | int) -> Array:
    """What each column gets of what it wants, when a row's supply goes to the earlier ones first."""
    left = supply - (wanted.cumsum(axis=1, dtype=wanted.dtype) - wanted)
    given: Array = numpy.minimum(numpy.maximum(left, 0), wanted)
    return given


def _subsystem_text(subsystem: Subsystem, down: Sequence[int], running: Sequence[int], stuck: int) -> str:
    if subsystem.units == 1:
        return f"{subsystem.name} down" if down[0] else ""
    facts = [f"{_units_text(subsystem, down)} down"] if any(down) else []
    vacant = subsystem.running
    for group, lost, units in zip(subsystem.groups, down, running):
        if units != min(group.count - lost, vacant):  # they are not the first that are listed
            facts.append(f"{_units_text(subsystem, running)} running")
            break
        vacant -= units
    if stuck:
        facts.append("not covered")
    return f"{subsystem.name}: {', '.join(facts)}" if facts else ""


def _units_text(subsystem: Subsystem, counts: Sequence[int]) -> str:
    if len(subsystem.groups) == 1:
        return str(counts[0])
    return " and ".join(
        group.name if group.count == 1 else f"{count} {group.name}"
        for group, count in zip(subsystem.groups, counts)
        if count
    )
