"""A function of time on a chain that is given as arrays, in floats."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from symrel.algebra.expression import Expr
from symrel.kernels.chains.powers import step_costs
from symrel.kernels.chains.transient import Generator
from symrel.solve.markov.chain.numeric import as_decimal
from symrel.solve.markov.chain.sparse import Arrows, Reward

_SECONDS_AN_ARROW = 2e-5  # that it takes to make rows, and to look in them for parts and for like states
_FLOAT_RANGE = 1e-250, 1e250  # leaves room for sums and products of rates, gains and times


class ArrayGenerator(Generator):
    """The states that can be reached. In discrete time, each state's chances must add up to 1, if it has any."""

    def __init__(self, arrows: Arrows, start: Mapping[int, Expr], reward: Reward, is_discrete: bool) -> None:
        states, kinds, gains = reward
        self._seconds_for_rows = _SECONDS_AN_ARROW * len(arrows.kinds)
        self.fits = True  # whether floats hold all its numbers
        rates = self._floats(arrows.rates)[arrows.kinds]
        kept = (rates > 0) & (is_discrete | (arrows.sources != arrows.targets))
        sources, targets, rates = arrows.sources[kept], arrows.targets[kept], rates[kept]
        if is_discrete:
            ends = np.flatnonzero(np.bincount(sources, minlength=arrows.size) == 0)
            sources, targets = np.append(sources, ends), np.append(targets, ends)
            rates = np.append(rates, np.ones(len(ends)))
        source = arrows.size  # one more state, which leads to those of the start
        entries = (
            np.append(rates, self._floats(list(start.values()))),
            (np.append(sources, [source] * len(start)), np.append(targets, list(start))),
        )
        matrix = csr_array(entries, shape=(source + 1, source + 1))
        reached = np.sort(csgraph.breadth_first_order(matrix, source, return_predecessors=False)[1:])
        inside = matrix[reached][:, reached].tocoo()
        self.size, self.kind, self.digits, self.is_discrete = len(reached), float, 16, is_discrete
        self.sources, self.targets, self.rates = inside.row.astype(int), inside.col.astype(int), inside.data
        self.leaving = np.bincount(self.sources, self.rates, self.size)
        self.start = matrix[[source]].toarray()[0, reached]
        earned = self._floats(gains)[kinds]
        self.gains = np.stack(
            [np.bincount(states, e, source)[reached] for e in (earned, abs(earned))], axis=1
        )
        self.pace = self.leaving.max() * 17 / 16

    def _floats(self, nodes: Sequence[Expr]) -> Any:
        values = [as_decimal(node, {}) for node in nodes]
        self.fits &= all(_FLOAT_RANGE[0] < abs(value) < _FLOAT_RANGE[1] for value in values if value)
        return np.array(values, float)

    def is_quick(self, time: float) -> bool:
        """Whether going through `time` costs less than the search for a smaller chain would."""
        if not self.fits or time > _FLOAT_RANGE[1]:
            return False
        costs = step_costs(self, int(time)) if self.is_discrete else self.costs(time)
        return min(costs) < self._seconds_for_rows
