"""The arrows out of many states at once, in the order in which they are found one state at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrel.algebra.expression import ONE, Expr
from symrel.formats.prism.language.program import Command
from symrel.formats.prism.language.terms import Valuation
from symrel.formats.prism.states.batches import FAULT, Batch, Column, Evaluator, Table
from symrel.formats.prism.states.moves import Fault, Moves, MoveTable, Step
from symrel.formats.prism.states.space import Space

_MOST_COMMANDS = 50  # in a table. Valuing more in every state is slower than trying those that may apply
_FAULTY = 0  # the case of moves that are in error


class _Growing:
    """An array that is appended to."""

    def __init__(self, kind: type, first: Sequence[Any] = ()) -> None:
        self.items: NDArray[Any] = np.empty(0, kind)
        self.size = 0
        self.extend(first)

    def extend(self, more: Sequence[Any]) -> None:
        end = self.size + len(more)
        if end > len(self.items):
            self.items = np.concatenate([self.items, np.empty(end, self.items.dtype)])
        self.items[self.size : end], self.size = more, end


class Frontier:
    """Each distinct list of moves is a case, and each distinct rate has a code, which is 0 for a rate of 1."""

    def __init__(self, space: Space, steps: Sequence[Step], most_arrows: int) -> None:
        self.space, self.steps, self.most_arrows = space, steps, most_arrows
        layout = space.layout
        self._evaluator = Evaluator(layout)
        self._actions = np.array([step.action for step in steps], object)
        self._tables: dict[int, Table] = {}
        self._codes, self._rates = {ONE: 0}, _Growing(object, [ONE])
        self._products: dict[int, int] = {}
        self._shares: dict[int, int] = {}
        self._cases: dict[Any, int] = {}
        self._lists: dict[int, Moves] = {}
        # For each case: where its moves begin, how many they are, and how many commands they come from.
        self._begins, self._counts, self._choices = (_Growing(np.int64, [first]) for first in (0, 1, 1))
        # For each move: what is added to the state, and the code of its rate.
        self._changes, self._weights = _Growing(object if layout.is_wide else np.int64), _Growing(np.int64)

    def explore(self, begin: int, end: int, number: Callable[[Any], int]) -> bool:
        """Add the arrows from these places, and the new states. `number` gives a state's place, by its key.

        False, with nothing added, if a move is in error or there are too many.
        """
        space = self.space
        batch = Batch(space.layout, space.states[begin:end])
        found, choices, room = [], np.zeros(end - begin, np.int64), self.most_arrows - len(space.rates)
        cases: dict[int, Column] = {}
        for place, step in enumerate(self.steps):
            tables = step.first, *step.partners
            for table in tables:
                if id(table) not in cases:
                    cases[id(table)] = self._cases_of(table, batch)
            moves = self._moves([cases[id(table)] for table in tables], choices, room)
            if moves is None:
                return False
            room -= len(moves[0])
            found.append((*moves, np.full(len(moves[0]), place)))
        if not any(len(sources) for sources, *_ in found):
            return True
        sources, changes, rates, steps = map(np.concatenate, zip(*found))
        if space.is_discrete and choices.max() > 1:
            rates = self._times(rates, _mapped(choices[sources], self._shares, self._share))
        order = np.argsort(sources, kind="stable")
        states = (batch.packed[sources] + changes)[order]
        keys = map(hex, states.tolist()) if space.layout.is_wide else states.tolist()
        targets = np.fromiter(map(number, keys), np.intc, len(states))
        highest = np.maximum.accumulate(np.concatenate([[len(space.states) - 1], targets]))
        space.states += states[targets > highest[:-1]].tolist()
        space.sources.frombytes((sources[order] + begin).astype(np.intc).tobytes())
        space.targets.frombytes(targets.tobytes())
        space.rates += self._rates.items[rates[order]].tolist()
        space.actions += self._actions[steps[order]].tolist()
        return True

    def foresee(self, states: list[int]) -> None:
        """Enter the moves of `states` in the tables, so that exploring them singly is only a look-up."""
        batch = Batch(self.space.layout, states)
        for table in {
            id(each): each for step in self.steps for each in (step.first, *step.partners)
        }.values():
            cases = self._cases_of(table, batch)
            sound = cases != _FAULTY
            keys = batch.packed[sound] & table.mask
            table.update(zip(keys.tolist(), map(self._lists.__getitem__, cases[sound].tolist())))

    def _moves(self, parties: list[Column], choices: Column, room: int) -> tuple[Column, Any, Column] | None:
        """The sources, changes and rates of the moves that all parties make together. `choices` gains theirs."""
        ways = self._counts.items[parties[0]].astype(float)
        for cases in parties[1:]:
            ways *= self._counts.items[cases]
        sources = np.flatnonzero(ways)
        if ways.sum() > room or any((cases[sources] == _FAULTY).any() for cases in parties):
            return None
        if self.space.is_discrete:
            choices[sources] += np.prod([self._choices.items[cases[sources]] for cases in parties], axis=0)
        changes, rates = np.zeros(len(sources), self._changes.items.dtype), np.zeros(len(sources), np.int64)
        branches = ways.max() > 1
        for cases in parties:
            moves = self._begins.items[cases[sources]]
            if branches:
                counts = self._counts.items[cases[sources]]
                moves = np.repeat(moves + counts - np.cumsum(counts), counts) + np.arange(counts.sum())
                sources, changes, rates = (np.repeat(column, counts) for column in (sources, changes, rates))
            changes += self._changes.items[moves]
            rates = self._times(rates, self._weights.items[moves])
        return sources, changes, rates

    def _cases_of(self, moves: MoveTable, batch: Batch) -> Column:
        if id(moves) not in self._tables:
            names = [field.name for field in moves.fields]
            self._tables[id(moves)] = Table(batch.layout, names, lambda v: self._case(moves, v))
        table = self._tables[id(moves)]
        if table.is_dense or len(moves.commands) > _MOST_COMMANDS:
            return table.by_variables(batch)
        return table.by_columns(
            batch, [c for command in moves.commands for c in self._effect(command, batch)]
        )

    def _effect(self, command: Command, batch: Batch) -> list[Column]:
        """Columns that agree only in states where `command` does the same, or is in error."""
        guard, parts = self._evaluator.column(command.guard, batch), []
        for branch in command.branches:
            if branch.rate and branch.rate.variables:
                parts.append(self._evaluator.column(branch.rate, batch))
            for name, term in branch.assignments.items():
                field, value = batch.layout.fields[name], self._evaluator.column(term, batch)
                is_plain, now = (value >= field.low) & (value <= field.high), batch.variable(name)
                # A value that is no integer in the range may yet round to one, so it keeps both numbers.
                parts.append(np.where(is_plain, value - now, value))
                parts.append(np.where(is_plain, FAULT, now))
        return [guard, *(part * (guard == 1) for part in parts)]

    def _case(self, table: MoveTable, valuation: Valuation) -> int:
        moves = table.function(valuation)
        if isinstance(moves, Fault):
            return _FAULTY
        key = moves.choices, *moves
        if key not in self._cases:
            self._cases[key] = self._begins.size
            self._lists[self._begins.size] = moves
            self._begins.extend([self._changes.size])
            self._counts.extend([len(moves)])
            self._choices.extend([moves.choices])
            self._changes.extend([change for change, _ in moves])
            self._weights.extend([self._code(rate) for _, rate in moves])
        return self._cases[key]

    def _code(self, rate: Expr) -> int:
        if rate not in self._codes:
            self._codes[rate] = self._rates.size
            self._rates.extend([rate])
        return self._codes[rate]

    def _share(self, choices: int) -> int:
        return self._code(ONE / choices)

    def _times(self, left: Column, right: Column) -> Column:
        """The codes of the products of rates."""
        if not left.any() or not right.any():
            return left + right
        return _mapped(left << 32 | right, self._products, self._product)

    def _product(self, pair: int) -> int:
        left, right = divmod(pair, 2**32)
        return self._code(self._rates.items[left] * self._rates.items[right])


def _mapped(keys: Column, known: dict[int, int], function: Callable[[int], int]) -> Column:
    """`function` of each key. `known` keeps its values."""
    distinct, places = np.unique(keys, return_inverse=True)
    for key in distinct.tolist():
        if key not in known:
            known[key] = function(key)
    return np.array([known[key] for key in distinct.tolist()], np.int64)[places]
