"""Finds the states that a plant can reach, a whole frontier at a time."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy

from symrel import progress
from symrel.plants.layout import Array
from symrel.plants.moves import Exits, Moves

_CELLS = 2**17  # in the states that are taken together: their successors then stay in the processor's cache
_THIN = 256  # states. With fewer in the frontier, calling NumPy takes longer than its work
_SHORTEST_LEAP = 8  # a leap costs about as much as two steps, and the states must be numbered again after it


class Reached(NamedTuple):
    """The states in breadth-first order, and their arrows by source. A code is a place in `totals`.

    Each of `totals` is a place in `Moves.listed`, and how many units can make that move.
    """

    states: Array
    sources: Array
    targets: Array
    codes: Array
    totals: list[tuple[int, int]]


def search(moves: Moves, most: int) -> Reached | int:
    """All that can be reached from the start or, once that is past `most`, how many states have been found."""
    return _Search(moves).run(most)


class _Search:
    def __init__(self, moves: Moves) -> None:
        self.moves, self.layout = moves, moves.layout
        # Looking up a new key gives it the next number, so that a batch is numbered without a loop in Python.
        self.places: defaultdict[Hashable, int] = defaultdict(count().__next__)
        self.codes: defaultdict[Any, int] = defaultdict(count().__next__)
        self.waiting: deque[Array] = deque()
        self.has_leapt = False
        self._enter(self.layout.start())

    def run(self, most: int) -> Reached | int:
        batches: list[tuple[Array, Array, Array, Array]] = []
        done, kinds = 0, len(self.moves.listed)
        thin, patience = 0, 1
        while self.waiting and len(self.places) <= most:
            progress.report("Generating states", len(self.places))
            states = self._take()
            exits = self.moves.exits(states)
            known = len(self.places)
            targets = self._enter(exits.after)
            codes = _numbers(
                self.codes, (exits.units.astype(self.layout.wide) * kinds + exits.moves).tolist()
            )
            batches.append((states, (exits.sources + done).astype(numpy.int32), targets, codes))
            done += len(states)
            thin += len(self.places) - done <= min(len(states), _THIN)  # and it is not growing
            if thin >= patience:
                has_leapt = self._leap(states, exits, targets >= known)
                thin, patience = 0, 1 if has_leapt else 2 * patience
        if len(self.places) > most:
            return len(self.places)
        totals = [divmod(code, kinds)[::-1] for code in self.codes]
        self.places.clear()
        states, sources, targets, codes = map(numpy.concatenate, zip(*batches))
        reached = Reached(states, sources, targets, codes, totals)
        return _in_order(reached) if self.has_leapt else reached

    def _take(self) -> Array:
        """The states that have waited longest."""
        room = max(_CELLS // self.layout.width, 16)
        taken = []
        while self.waiting and room:
            states = self.waiting.popleft()
            if len(states) > room:
                self.waiting.appendleft(states[room:])
            taken.append(states[:room])
            room -= len(taken[-1])
        return numpy.concatenate(taken)

    def _enter(self, states: Array) -> Array:
        """The number of each state. Those that are new wait for their turn."""
        known = len(self.places)
        numbers = _numbers(self.places, _keys(states))
        if len(self.places) > known:
            highest = numpy.maximum.accumulate(numbers)
            self.waiting.append(states[highest.searchsorted(numpy.arange(known, len(self.places)))])
        return numbers

    def _leap(self, states: Array, exits: Exits, is_new: Array) -> bool:
        """Widen a thin frontier, such as that of many like units, by making one move again and again.

        The states along that line are guesses. Each is entered only if an arrow leads to it from the one before.
        """
        layout = self.layout
        (arrows,) = is_new.nonzero()
        after = exits.after[arrows].astype(layout.wide)
        steps = after - states[exits.sources[arrows]]
        change, down = steps[:, layout.down], after[:, layout.down]
        room = (numpy.where(change > 0, layout.counts - down, down) * (change != 0)).max(axis=1, initial=0)
        room *= (abs(change).sum(axis=1) == 1) & ~(steps[:, layout.down.stop :] != 0).any(axis=1)
        if not len(room) or room.max() < _SHORTEST_LEAP:
            return False
        best = room.argmax()
        length = min(room[best], max(len(self.places), _THIN), _CELLS // layout.width)
        line = (after[best] + numpy.arange(length + 1)[:, None] * steps[best]).astype(layout.narrow)
        onward = self.moves.exits(line[:-1])
        is_linked = numpy.zeros(length + 1, bool)
        is_linked[onward.sources[(onward.after == line[onward.sources + 1]).all(axis=1)]] = True
        known = len(self.places)
        self._enter(line[: is_linked.argmin() + 1])
        self.has_leapt |= len(self.places) > known
        return len(self.places) >= known + _SHORTEST_LEAP


def _keys(states: Array) -> Sequence[Hashable]:
    if states.dtype == object:
        return list(map(tuple, states.tolist()))
    keys: list[bytes] = states.view(f"S{states.shape[1] * states.itemsize}").ravel().tolist()
    return keys


def _numbers(table: dict[Hashable, int], keys: Sequence[Hashable]) -> Array:
    return numpy.fromiter(map(table.__getitem__, keys), numpy.int32, len(keys))


def _in_order(reached: Reached) -> Reached:
    """Numbered as a search that takes one step at a time would have found them."""
    size = len(reached.states)
    ends, targets = reached.sources.searchsorted(numpy.arange(size + 1)).tolist(), reached.targets.data
    order, is_found = [0], bytearray([1]) + bytearray(size - 1)
    for state in order:
        for target in targets[ends[state] : ends[state + 1]]:
            if not is_found[target]:
                is_found[target] = 1
                order.append(target)
    place = numpy.empty(size, numpy.int32)
    place[order] = numpy.arange(size)
    sources = place[reached.sources]
    arrows = numpy.argsort(sources, kind="stable")
    return Reached(
        reached.states[order],
        sources[arrows],
        place[reached.targets[arrows]],
        reached.codes[arrows],
        reached.totals,
    )
