"""The weights of a chain in detailed balance, which are products of ratios of rates along a spanning tree.

They are exact for rates that differ from the given ones by the worst imbalance of an arrow. On n states that moves
each probability by at most 2n times as much (O'Cinneide, Entrywise perturbation theory and error analysis for Markov
chains, 1993).
"""

from typing import Any

import numpy as np
from scipy import sparse

from symrel.kernels.sparse.inverses import parents_in_search
from symrel.kernels.sparse.pairs import CHUNK, Pairs
from symrel.kernels.sparse.proof import LEAST_RATE, Layer

_RANGE = 1e200  # of a weight, either way from 1. With a rate and the 32 digits of a pair, nothing underflows


@np.errstate(all="ignore")
def balanced(sources: Any, targets: Any, kinds: Any, rates: Pairs, roots: Any, size: int) -> Layer | None:
    """The weights, with 1 for the root of each closed class, or None if they cannot be found in this way."""
    if not np.array_equal(np.bincount(sources, minlength=size), np.bincount(targets, minlength=size)):
        return None
    keys, back_keys = sources * np.int64(size) + targets, targets * np.int64(size) + sources
    forth, back = np.argsort(keys, kind="stable"), np.argsort(back_keys, kind="stable")
    keys = keys[forth]
    if not len(keys) or not np.array_equal(keys, back_keys[back]) or rates.high[kinds].min() < LEAST_RATE:
        return None
    parents = parents_in_search(
        sparse.csr_array((np.ones(len(keys)), (sources, targets)), (size, size)), roots, True
    )
    children = np.flatnonzero(parents != size)
    arrows = np.searchsorted(keys, parents[children] * np.int64(size) + children)
    weights = Pairs.of(np.ones(size + 1))
    weights.high[children], weights.low[children] = rates.at(kinds[forth[arrows]]).over(
        rates.at(kinds[back[arrows]])
    )
    while (parents != size).any():  # each turn doubles the stride
        weights, parents = weights.times(weights.at(parents)).plus(Pairs.of(np.zeros(1))), parents[parents]
    if not ((weights.high > 1 / _RANGE) & (weights.high < _RANGE)).all():
        return None
    worst = 0.0
    for first in range(0, len(keys), CHUNK):
        pair = forth[first : first + CHUNK], back[first : first + CHUNK]
        flow, returning = (weights.at(sources[each]).times(rates.at(kinds[each])) for each in pair)
        worst = max(worst, abs(flow.plus(returning.scaled(-1)).high / flow.high).max())
    return Layer(weights.at(slice(size)), np.zeros(size), 0, 2.1 * size * (float(worst) + 1e-30))
