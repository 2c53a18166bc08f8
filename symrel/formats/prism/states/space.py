"""The states and arrows of a PRISM model, with all that its properties may speak of."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from symrel import progress
from symrel.algebra.expression import ZERO, Expr
from symrel.formats.prism.language.terms import Scope, Term
from symrel.formats.prism.states.layout import Layout
from symrel.model.diagram import MANY_ARROWS
from symrel.model.origin import Origin

MOST_AT_ONCE = 2**15  # states. Their columns then stay in the cache, and progress is reported often enough


@dataclass
class Space:
    """`states` are packed as `layout` says, and `initial` has the places of those to start in.

    The other lists have an item an arrow. In discrete time, `rates` are chances.
    """

    layout: Layout
    states: list[int]
    initial: Sequence[int]
    is_discrete: bool
    sources: "array[int]" = field(default_factory=lambda: array("i"))
    targets: "array[int]" = field(default_factory=lambda: array("i"))
    rates: list[Expr] = field(default_factory=list)
    actions: list[str] = field(default_factory=list)

    @property
    def is_large(self) -> bool:
        """Whether it is worth working on in NumPy."""
        return len(self.rates) >= MANY_ARROWS

    def values(self, term: Term, states: list[int] | None = None) -> list[Any]:
        """The value of `term` in each of `states`, or in every state."""
        states = self.states if states is None else states
        table = self.layout.table(term.variables, term.value)
        if not self.is_large:
            return list(table.of(states))
        from symrel.formats.prism.states.batches import Evaluator

        evaluator, values = Evaluator(self.layout), list[Any]()
        begins = range(0, len(states), MOST_AT_ONCE)
        for begin in progress.track(begins, "Valuing states", len(begins)):
            batch = states[begin : begin + MOST_AT_ONCE]
            values += evaluator.values(term, batch) or table.of(batch)  # which raises the first error
        return values


@dataclass(frozen=True)
class Gains:
    """A reward structure: what `states` earn in a unit of time, and `arrows` when taken. Both go by place."""

    space: Space
    states: Mapping[int, Expr]
    arrows: Mapping[int, Expr]

    def in_states(self) -> dict[int, Expr]:
        """What each state earns in a unit of time, with its arrows."""
        totals = dict(self.states)
        for arrow, gain in self.arrows.items():
            source = self.space.sources[arrow]
            totals[source] = totals.get(source, ZERO) + gain * self.space.rates[arrow]
        return totals


@dataclass(frozen=True, eq=False)
class Chain:
    """A model as it was read. `names` are those of the states.

    `labels` are those that `scope` has no condition for. `rewards` has each structure's name, which may be
    empty, and what works out its gains. `order` sorts the states' places as PRISM numbers them.
    """

    origin: Origin
    scope: Scope
    space: Space
    names: list[str]
    labels: Mapping[str, frozenset[int]]
    rewards: Sequence[tuple[str, Callable[[], Gains]]]
    order: Callable[[int], Any]

    @cached_property
    def everywhere(self) -> frozenset[int]:
        """The places of all the states."""
        return frozenset(range(len(self.names)))
