"""A query on a diagram whose arrows are columns, put to the numeric solver with no object for each arrow."""

import decimal
from collections.abc import Iterable
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np
from flint import ctx

from symrel.algebra.evaluation import PRECISIONS, wide_context
from symrel.algebra.expression import ZERO, Expr
from symrel.algebra.traversal import names_in
from symrel.model.diagram import ArrowTable
from symrel.model.queries import Query
from symrel.model.scenario import Scenario, vanishes
from symrel.solve.markov.chain.numeric import as_decimal, ball_after_steps, ball_in_time
from symrel.solve.markov.chain.sparse import Arrows, Reward, coded

_DIGITS = 20  # of a number on its way to a float, which has 17


class Columns:
    """The chain of `scenario`, whose diagram has the arrows `table`. States go by their places in the diagram."""

    def __init__(self, scenario: Scenario, table: ArrowTable) -> None:
        self.scenario, self._index = scenario, scenario.diagram.index
        sources, targets, kinds = map(np.asarray, (table.sources, table.targets, table.codes))
        rates = [ZERO] * len(table.patterns)
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            rate = scenario.apply(table.patterns[kind].weight)
            rates[kind] = ZERO if vanishes(rate) else rate
        self._whole = Arrows(len(table.names), sources, targets, kinds, rates)
        self.start = {self._index[state]: chance for state, chance in scenario.initial.items()}
        self._stopped = cache(self._without_exits)

    def names(self, query: Query) -> set[str]:
        """The open parameters in the rates, the start and the rewards. The answer may not depend on them all."""
        gains = {*map(itemgetter(1), query.states), *map(itemgetter(1), query.arrows)}
        return names_in(*self._whole.rates, *self.start.values(), *map(self.scenario.apply, gains))

    def posed(self, query: Query) -> tuple[Arrows, dict[int, Expr], Reward, Any]:
        """The arguments of `NumericSolver.ball_of_arrays`."""
        stop, arrows = self._stopped(query.stop)
        return arrows, self.start, self._reward(query, stop), stop if query.is_passage else None

    def in_time(self, query: Query, time: Expr) -> Any:
        """The ball of a timed query, or None if it is better to look for a smaller chain first."""
        from symrel.solve.markov.chain.in_time import ArrayGenerator

        diagram, accumulate = self.scenario.diagram, query.kind == "accumulated"
        # What is left over would have to be found by subtracting, and in floats that loses its digits.
        if diagram.is_discrete and not all(
            vanishes(self.scenario.apply(total) - 1) for total in diagram.leaving
        ):
            return None
        arrows, start, reward, _ = self.posed(query)
        with ctx.workprec(PRECISIONS[0]), decimal.localcontext(wide_context(_DIGITS)):
            chain, moment = ArrayGenerator(arrows, start, reward, diagram.is_discrete), as_decimal(time, {})
            if not chain.is_quick(float(moment)):
                return None
            if diagram.is_discrete:
                return ball_after_steps(chain, int(moment), accumulate)
            return ball_in_time(chain, moment, accumulate, bool(chain.gains.any()))

    def _places(self, states: Iterable[str]) -> Any:
        return np.fromiter(map(self._index.__getitem__, states), np.intc)

    def _without_exits(self, states: frozenset[str]) -> tuple[Any, Arrows]:
        """`states` as a mask, and the arrows from the others."""
        whole, stop = self._whole, np.zeros(self._whole.size, bool)
        if not states:
            return stop, whole
        stop[self._places(states)] = True
        kept = ~stop[whole.sources]
        return stop, Arrows(
            whole.size, whole.sources[kept], whole.targets[kept], whole.kinds[kept], whole.rates
        )

    def _reward(self, query: Query, stop: Any) -> Reward:
        """An arrow's reward is earned by its source, at the arrow's rate."""
        whole, apply = self._whole, self.scenario.apply
        states = self._places(map(itemgetter(0), query.states))
        kinds, gains = coded(map(itemgetter(1), query.states))
        gains = list(map(apply, gains))
        if query.arrows:
            arrows = np.fromiter(map(itemgetter(0), query.arrows), np.int64)
            codes, each_time = coded(map(itemgetter(1), query.arrows))
            taken = ~stop[whole.sources[arrows]]
            pairs = codes.astype(np.int64) * len(whole.rates) + whole.kinds[arrows]
            pairs, places = np.unique(pairs[taken], return_inverse=True)
            states = np.concatenate([states, whole.sources[arrows[taken]]])
            kinds = np.concatenate([kinds, places + len(gains)])
            for gain, rate in (divmod(pair, len(whole.rates)) for pair in pairs.tolist()):
                gains.append(apply(each_time[gain]) * whole.rates[rate])
        counted = ~stop[states] if query.is_passage else slice(None)
        return states[counted], kinds[counted], gains
