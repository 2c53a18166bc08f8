"""A chain whose arrows are columns of arrays, as the solver of large chains takes it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from symrel import progress
from symrel.algebra.expression import Expr
from symrel.solve.markov.chain.problem import Rows

if TYPE_CHECKING:
    from symrel.kernels.sparse.weights import Chain

# Item i is that states[i] earns gains[kinds[i]]. A state may have several items.
Reward = tuple[Any, Any, Sequence[Expr]]


@dataclass(frozen=True, eq=False)
class Arrows:
    """States 0 to `size` - 1. Arrow i goes from `sources[i]` to `targets[i]`, at the rate `rates[kinds[i]]`.

    Loops, repeated arrows, rates of zero and states that cannot be reached may all occur.
    """

    size: int
    sources: Any
    targets: Any
    kinds: Any
    rates: Sequence[Expr]

    @classmethod
    def of(cls, rows: Rows) -> tuple[Arrows, dict[int, int]]:
        """The arrows of `rows`, and the place that each state is given."""
        import numpy as np

        places, flat = {state: place for place, state in enumerate(rows)}, itertools.chain.from_iterable
        sources = np.repeat(np.arange(len(rows), dtype=np.int32), list(map(len, rows.values())))
        targets = np.fromiter(map(places.__getitem__, flat(rows.values())), np.int32)
        return cls(len(rows), sources, targets, *coded(flat(map(dict.values, rows.values())))), places

    def chain(self, value: Callable[[Expr], Decimal]) -> Chain:
        """In numbers, which `value` gives for each distinct rate."""
        from symrel.kernels.sparse.weights import Chain

        return Chain.of(self.size, self.sources, self.targets, self.kinds, [value(r) for r in self.rates])


def coded(nodes: Iterable[Expr]) -> tuple[Any, list[Expr]]:
    """The place of each node among the distinct ones, and those."""
    import numpy as np

    listed = list(nodes)
    places = {node: place for place, node in enumerate(dict.fromkeys(listed))}
    return np.fromiter(map(places.__getitem__, listed), np.int32), list(places)


def report() -> None:
    """Say that the solver is at work. How many steps it will take is not known."""
    progress.report("Solving a large chain")
