"""The failures and repairs that lead out of a plant's states, found for a whole array of states at once."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy

from symrel.algebra.expression import ONE, ZERO, Expr
from symrel.plants.crews import Roster
from symrel.plants.layout import FAILED, Array, Layout, in_turn
from symrel.plants.subsystems import Label

Event = Literal["failure", "covered", "uncovered", "standby", "common cause", "shock", "recovery", "repair"]
_CHANGE = {"failure": 1, "covered": 1, "uncovered": 1, "standby": 1, "repair": -1}  # in a group's units down


class Move(NamedTuple):
    """Something that can happen to a group, or to the subsystem that it is first in.

    `label` is for one unit, and `chance` is the share of that rate that leads this way.
    """

    event: Event
    subsystem: int
    group: int
    label: Label
    chance: Expr = ONE

    def total(self, units: int) -> Label:
        """The label of so many units together."""
        total = self.label if units == 1 else self.label.times(units)
        return total if self.chance is ONE else total.times(self.chance)


class Exits(NamedTuple):
    """For each arrow: the row that it leaves, its place in `Moves.listed`, its units, and the state after it."""

    sources: Array
    moves: Array
    units: Array
    after: Array


class Moves:
    """The rules of a plant. With `until_failure`, nothing leads out of a failed state."""

    def __init__(self, layout: Layout, until_failure: bool) -> None:
        self.layout, self.plant, self.until_failure = layout, layout.plant, until_failure
        self.listed = _listed(layout)
        self._group = self._each(lambda move: move.group)
        self._subsystem = self._each(lambda move: move.subsystem)
        self._change = self._each(lambda move: _CHANGE.get(move.event, 0)).astype(layout.narrow)
        self._frees = self._each(lambda move: move.event in ("recovery", "repair")).astype(bool)
        self._running = self._each(self._running_column)
        self._of: dict[Event, list[int]] = {}
        for place, move in enumerate(self.listed):
            self._of.setdefault(move.event, []).append(place)
        subsystems = self.plant.subsystems
        self._has_coverage = numpy.array([bool(subsystem.coverage) for subsystem in subsystems])
        self._has_recovery = numpy.array([bool(subsystem.recovery) for subsystem in subsystems])
        self._units = numpy.array([subsystem.units for subsystem in subsystems], layout.narrow)
        repairers = [min(group.crew.size, group.count) for group in layout.groups]
        self._repairers = numpy.array(repairers, layout.narrow)
        self._contended = [roster for roster in layout.rosters if roster.is_contended]
        self._repair = {self.listed[place].group: place for place in self._of.get("repair", ())}

    def _each(self, fact: Callable[[Move], int]) -> Array:
        return numpy.array([fact(move) for move in self.listed], numpy.intp)

    def _running_column(self, move: Move) -> int:
        """The column that counts the unit that fails among those that run, or 0 if there is none."""
        columns = self.layout.running.get(move.subsystem)
        if columns is None or move.event not in ("failure", "covered", "uncovered"):
            return 0
        return columns.start + move.group - self.layout.first[move.subsystem]

    def exits(self, states: Array) -> Exits:
        """The arrows out of `states`, row by row: failures in the order listed, then recoveries, then repairs."""
        layout = self.layout
        is_failed = layout.kinds(states) == FAILED
        has_stopped = is_failed.any(axis=1, keepdims=True)
        units = numpy.zeros((len(states), len(self.listed)), layout.narrow)
        self._failures(states, units)
        if not self.plant.failures_go_on:
            units *= ~has_stopped
        is_recovering = (states[:, layout.stuck] != 0) & self._has_recovery
        if places := self._of.get("recovery"):
            units[:, places] = is_recovering[:, self._subsystem[places]]
        may_repair = ~is_recovering & (is_failed | ~has_stopped | self.plant.repairs_go_on)
        turns = self._repairs(states, may_repair[:, layout.owner], units)
        if self.until_failure:
            units *= ~has_stopped
        sources, moves = units.nonzero()
        if turns is not None:
            moves = moves[numpy.argsort(sources * (turns.max() + 1) + turns[sources, moves], kind="stable")]
        acting = units[sources, moves]
        return Exits(sources, moves, acting, self._after(states[sources], moves, acting))

    def _failures(self, states: Array, units: Array) -> None:
        """Enter how many units can make each move that is a failure."""
        layout = self.layout
        down, is_free = layout.units_down(states), states[:, layout.stuck] == 0
        running = layout.units_running(states)
        may_survive = self._has_coverage & (down < layout.spare)
        is_left = down < self._units
        for event, places in self._of.items():
            groups, owners = self._group[places], self._subsystem[places]
            if event == "failure":
                units[:, places] = running[:, groups] * (is_free & ~may_survive)[:, owners]
            elif event in ("covered", "uncovered"):
                units[:, places] = running[:, groups] * (is_free & may_survive)[:, owners]
            elif event == "standby":
                spares = layout.counts - states[:, layout.down] - running
                units[:, places] = spares[:, groups] * is_free[:, owners]
            elif event == "common cause":
                units[:, places] = (is_free & is_left)[:, owners]
            elif event == "shock":
                units[:, places] = is_left.any(axis=1, keepdims=True)

    def _repairs(self, states: Array, may_repair: Array, units: Array) -> Array | None:
        """Enter how many units of each group are being repaired. Gives the moves' turns, if queues change them."""
        layout = self.layout
        down = states[:, layout.down] * may_repair
        served = numpy.minimum(down, self._repairers)
        turns = None
        for roster in self._contended:
            groups = layout.members[roster]
            waiting = down[:, groups].astype(layout.wide)
            if roster not in layout.queues:
                served[:, groups] = in_turn(waiting, roster.crew.size)
                continue
            queue = states[:, layout.queues[roster]].astype(numpy.intp)
            queue *= numpy.take_along_axis(may_repair[:, groups], queue - 1, axis=1)
            waiting -= _tally(queue, len(groups))
            queue *= (queue != 0).cumsum(axis=1) <= roster.crew.size
            in_hand = _tally(queue, len(groups))
            free = roster.crew.size - in_hand.sum(axis=1, keepdims=True)
            served[:, groups] = in_hand + in_turn(waiting, free)
            if roster.crew.size > 1:  # its repairs are listed in the order of its queue
                if turns is None:
                    turns = numpy.tile(numpy.arange(len(self.listed)) * (layout.width + 1), (len(states), 1))
                first = self._repair[groups[0]]
                turns[:, first : first + len(groups)] = first * (layout.width + 1) + layout.width
                for slot in reversed(range(queue.shape[1])):
                    (rows,) = queue[:, slot].nonzero()
                    turns[rows, first + queue[rows, slot] - 1] = first * (layout.width + 1) + slot
        if places := self._of.get("repair"):
            units[:, places] = served[:, self._group[places]]
        return turns

    def _after(self, states: Array, moves: Array, units: Array) -> Array:
        """`states`, each changed by its move."""
        layout = self.layout
        states[numpy.arange(len(states)), self._group[moves]] += self._change[moves]
        if layout.running:
            (rows,) = self._running[moves].nonzero()
            states[rows, self._running[moves[rows]]] -= 1
        if self._has_coverage.any():
            stuck = states[:, layout.stuck]
            (rows,) = self._frees[moves].nonzero()
            stuck[rows, self._subsystem[moves[rows]]] = 0
            (rows,) = numpy.isin(moves, self._of.get("uncovered", [])).nonzero()
            stuck[rows, self._subsystem[moves[rows]]] = 1
        for place in self._of.get("common cause", ()):
            groups = layout.groups_of(self.listed[place].subsystem)
            states[moves == place, groups] = layout.counts[groups]
        for place in self._of.get("shock", ()):
            states[moves == place, layout.down] = layout.counts
            states[moves == place, layout.stuck] = 0
        layout.call_on_spares(states)
        for roster, columns in layout.queues.items():
            states[:, columns] = self._requeued(roster, states, moves, units)
        return states

    def _requeued(self, roster: Roster, states: Array, moves: Array, units: Array) -> Array:
        """The queue without a unit that is repaired, and with the others that are down as far as it has room."""
        groups, queue = self.layout.members[roster], states[:, self.layout.queues[roster]]
        member = moves - self._repair[groups[0]] + 1
        (rows,) = ((member > 0) & (member <= len(groups))).nonzero()
        is_its = queue[rows] == member[rows, None]
        in_its_turn = is_its.sum(axis=1) >= units[rows]  # or one that was taken out of turn is done
        rows, is_behind = rows[in_its_turn], numpy.logical_or.accumulate(is_its[in_its_turn], axis=1)
        moved_up = numpy.zeros_like(queue[rows])
        moved_up[:, :-1] = queue[rows, 1:]
        queue[rows] = numpy.where(is_behind, moved_up, queue[rows])

        (rows,) = (queue[:, -1] == 0).nonzero()
        length = numpy.count_nonzero(queue[rows], axis=1)
        missing = states[rows][:, groups] - _tally(queue[rows], len(groups))
        while len(rows):
            first, each = (missing > 0).argmax(axis=1), numpy.arange(len(rows))
            joins = (missing[each, first] > 0) & (length < queue.shape[1])
            missing[each, first] -= 1
            rows, length, missing = rows[joins], length[joins] + 1, missing[joins]
            queue[rows, length - 1] = first[joins] + 1

        if roster.crew.size > 1:  # among units in repair, order is of no account
            head, empty = queue[:, : roster.crew.size], numpy.intp(len(groups) + 1)
            head[:] = numpy.sort(numpy.where(head == 0, empty, head), axis=1) % empty
        return queue


def _tally(queue: Array, members: int) -> Array:
    """How often each member stands in each row's queue."""
    tally = numpy.zeros((len(queue), members + 1), queue.dtype)
    cells, starts = tally.ravel(), numpy.arange(len(queue)) * (members + 1)
    for slot in queue.T[queue.any(axis=0)]:
        cells[starts + slot.astype(numpy.intp)] += 1
    return tally[:, 1:]


def _listed(layout: Layout) -> list[Move]:
    """Every move that the plant has. A failure whose rate is zero is none."""
    plant, failures = layout.plant, []
    for i, subsystem in enumerate(plant.subsystems):
        for place, group in enumerate(subsystem.groups, layout.first[i]):
            failures.append(Move("failure", i, place, group.failure))
            if coverage := subsystem.coverage:
                failures.append(Move("covered", i, place, group.failure, coverage.weight))
                failures.append(Move("uncovered", i, place, group.failure, ONE - coverage.weight))
            if group.standby_failure:
                failures.append(Move("standby", i, place, group.standby_failure))
        if subsystem.common_cause:
            failures.append(Move("common cause", i, layout.first[i], subsystem.common_cause))
    if plant.common_cause:
        failures.append(Move("shock", 0, 0, plant.common_cause))
    moves = [move for move in failures if move.total(1).weight is not ZERO]
    for i, subsystem in enumerate(plant.subsystems):
        if subsystem.recovery:
            moves.append(Move("recovery", i, layout.first[i], subsystem.recovery))
    for roster in layout.rosters:
        for member, place in zip(roster.members, layout.members[roster].tolist()):
            assert member.group.repair is not None
            moves.append(Move("repair", member.subsystem, place, member.group.repair))
    return moves
