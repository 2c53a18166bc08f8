"""Generates the states that a program can reach, breadth first.

A wide frontier is explored at once, in `frontier.py`. A narrow one is quicker a state at a time, and so is a small
model, which then needs no NumPy. Both give the same states and arrows in the same order.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from symrel import progress
from symrel.algebra.expression import ONE, Expr, in_bulk
from symrel.bounds import limit, past
from symrel.errors import SymrelError, reworded
from symrel.formats.prism.language.program import Program
from symrel.formats.prism.states.initial import initial_states
from symrel.formats.prism.states.moves import Move, steps_of
from symrel.formats.prism.states.space import MOST_AT_ONCE, Space

if TYPE_CHECKING:
    from symrel.formats.prism.states.frontier import Frontier

_ARROWS_FOR_A_STATE = 30  # the limit on states, times this, is the limit on arrows
_WIDE = 48  # states in a frontier. On fewer, NumPy's calls cost more than they save
_MOST_SINGLY = 4096  # states between two reports, so that reporting adds nothing to the inner loop
_LONG = 2 * _MOST_SINGLY  # states. After so many, there are enough to guess the next ones from


@in_bulk()
def explore(program: Program) -> Space:
    """The reachable states and their arrows. In discrete time, each enabled choice is as likely as any other."""
    search = _Search(program)
    space, done = search.space, 0
    while done < len(space.states):
        end = min(len(space.states), done + MOST_AT_ONCE)
        if not search.is_wide(done):
            if done >= _LONG and (guess := search.likely_states(done)):
                search.frontier.foresee(guess)
            end = search.singly(done, done + _MOST_SINGLY, until_wide=True)
        elif not search.frontier.explore(done, end, search.numbers.__getitem__):
            search.singly(done, end, until_wide=False)  # which says what is wrong, and in which state
        search.check_size()
        if (done := end) >= _MOST_SINGLY:
            progress.report("Generating states", len(space.states))
    search.numbers.clear()
    return space


class _Search:
    """`numbers` has each state's place, by its `key`, and gives the next to one that is new."""

    def __init__(self, program: Program) -> None:
        layout, starts = initial_states(program)
        self.origin, self.steps = program.origin, list(steps_of(program, layout))
        self.space = Space(layout, starts, range(len(starts)), program.is_discrete)
        self.key: Callable[[int], Any] = hex if layout.is_wide else int
        self.numbers: defaultdict[Any, int] = defaultdict(
            None, zip(map(self.key, starts), range(len(starts)))
        )
        self.numbers.default_factory = self.numbers.__len__
        self.most, self.times = limit("states"), cache(Expr.__mul__)
        self.most_arrows = self.most * _ARROWS_FOR_A_STATE

    @cached_property
    def frontier(self) -> "Frontier":
        from symrel.formats.prism.states.frontier import Frontier

        return Frontier(self.space, self.steps, self.most_arrows)

    def is_wide(self, place: int) -> bool:
        """Whether the states from `place` on are best explored at once."""
        return len(self.space.states) - place >= _WIDE and self.space.is_large

    def likely_states(self, place: int) -> list[int]:
        """A guess at the states from `place` on, if the last few repeat earlier ones with one difference.

        A long, thin chain is mostly the same few states at each length of a queue. A wrong guess only costs time.
        """
        states, end = self.space.states, 2**self.space.layout.width
        for period in range(_MOST_SINGLY, _MOST_SINGLY + _WIDE):
            shift = states[place] - states[place - period]
            if all(states[i] - states[i - period] == shift for i in range(place - 2 * _WIDE, place)):
                return [state + shift for state in states[place - period : place] if 0 <= state + shift < end]
        return []

    def singly(self, begin: int, end: int, until_wide: bool) -> int:
        """Explore the states at these places one by one. Gives the place at which that stopped."""
        space, numbers, key, times, most = self.space, self.numbers, self.key, self.times, self.most
        states, rates, steps = space.states, space.rates, self.steps
        for source in range(begin, end):
            waiting = len(states) - source
            if not waiting or (waiting >= _WIDE and until_wide and space.is_large):
                return source
            state, choices, before = states[source], 0, len(rates)
            try:
                for action, first, partners in steps:
                    moves = first[state & first.mask]
                    if moves and partners:
                        moves = _joint(moves, [table[state & table.mask] for table in partners], times, most)
                    for change, rate in moves:
                        target = numbers[key(state + change)]
                        if target == len(states):
                            states.append(state + change)
                        space.sources.append(source)
                        space.targets.append(target)
                        rates.append(rate)
                        space.actions.append(action)
                    if moves and space.is_discrete:
                        choices += math.prod(
                            table[state & table.mask].choices for table in (first, *partners)
                        )
                if choices > 1:
                    share = ONE / choices
                    rates[before:] = [times(rate, share) for rate in rates[before:]]
            except SymrelError as error:
                reworded(
                    error, cause=f"{error.cause} This is in the state {space.layout.describe(state):.300}."
                )
                with self.origin.at():
                    raise
            if len(states) > most or len(rates) > self.most_arrows:
                self.check_size()
        return end

    def check_size(self) -> None:
        """Refuse more states or arrows than the limit allows."""
        has_too_many = len(self.space.states) > self.most
        if has_too_many or len(self.space.rates) > self.most_arrows:
            with self.origin.at():
                raise past("states", f"the model has too many {'states' if has_too_many else 'arrows'}.")


def _joint(moves: Sequence[Move], partners: list[Sequence[Move]], times: Any, most: int) -> Sequence[Move]:
    if not all(partners):
        return ()
    for others in partners:
        if len(moves) * len(others) > most:
            raise past("states", "the modules can meet in too many ways.")
        moves = [(change + more, times(rate, factor)) for change, rate in moves for more, factor in others]
    return moves
