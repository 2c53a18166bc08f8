"""Approximate solutions of u = b + Pu in floats, where P has the chance of each jump, by target and source.

Nothing here is trusted: `proof.py` refines and checks what it gives. The method follows from the chain's shape.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, bicgstab, gmres, splu

Report = Callable[[], None]  # is called now and then, for a display of progress

_LEAK = 2.0**-48  # added to the diagonal. It outweighs rounding, so no pivot is zero or negative
_NARROW = 150  # states in the widest level. Up to here the factors cost less than setting up an iteration
_DENSE_SPEED = 20  # a width cubed takes about as long as this many arrows times levels do in an iteration
_WIDEST_FACTORED = 8000  # states in a level. Its dense block takes 0.5 GB, and the factors some minutes
_HUB = 1000  # arrows at one state. The minimum degree ordering takes time as their square
_MOST_AGGREGATES = 1000  # their equations are factored, and may be dense
_SWEEPS = 8  # between the corrections of a first guess
_MOST_CYCLES = 40  # of those, after which the guess is used as it is
_MOST_STEPS = 400  # of a Krylov method in one round. Those that converge at all take under 200
_RESTART = 40  # vectors that GMRES keeps: 320 MB on a million states


def parents_in_search(graph: Any, seeds: Any, directed: bool) -> Any:
    """The tree of a breadth-first search along the rows of `graph`, from a last, added state that leads to `seeds`.

    That state is its own parent. One that is not reached has a negative parent.
    """
    size = graph.shape[0]
    ends = np.append(graph.indptr, graph.nnz + len(seeds)).astype(np.int32)
    columns = np.append(graph.indices, seeds.astype(np.int32)).astype(np.int32, copy=False)
    rooted = sparse.csr_array((np.ones(len(columns)), columns, ends), (size + 1, size + 1))
    parents = csgraph.breadth_first_order(rooted, size, directed)[1]
    parents[size] = size
    return parents


def levels(graph: Any, seeds: Any, directed: bool) -> Any:
    """Each state's level in that search: 1 for a seed, and 0 if there is no way to it."""
    size, parents = graph.shape[0], parents_in_search(graph, seeds, directed)
    depths = (parents >= 0).astype(np.int32)
    depths[size], parents[parents < 0] = 0, size
    while (parents != size).any():  # each turn doubles the stride
        depths, parents = depths + depths[parents], parents[parents]
    return depths[:size]


def _hubs(jumps: Any) -> Any:
    return np.diff(jumps.indptr) + np.bincount(jumps.indices, minlength=jumps.shape[0]) > _HUB


class Inverses:
    """The methods that suit a chain, best first. Each is set up when it is first tried.

    A level of a breadth-first search cuts the chain in two, so the factors have a dense block of about its width
    (George and Liu, Computer solution of large sparse positive definite systems, 1981). An iteration takes longer
    the more levels there are.
    """

    def __init__(self, jumps: Any, report: Report) -> None:
        self.jumps, self.report = jumps, report
        graph, is_hub = jumps, _hubs(jumps)
        if 0 < is_hub.sum() <= _NARROW:  # each adds only a row and a column to the factors
            graph = jumps[~is_hub][:, ~is_hub]
        count, pieces = csgraph.connected_components(graph, directed=False)
        seeds = np.zeros(count, int)
        seeds[pieces[::-1]] = np.arange(len(pieces))[::-1]
        depths = levels(graph, seeds, directed=False)
        depth = int(depths.max())
        width = int(np.unique(pieces * np.int64(depth + 1) + depths, return_counts=True)[1].max())
        self.width = width
        self._prefers_factors = width <= _NARROW or width**3 <= _DENSE_SPEED * jumps.nnz * depth
        self._factors: Factors | None = None

    def suited(self, inflow: Any) -> Iterator["Factors | Iteration"]:
        """Those to try in turn on one right-hand side."""
        if not self._prefers_factors:
            yield Iteration(self.jumps, inflow, self.report)
        if self._prefers_factors or self.width <= _WIDEST_FACTORED:
            self.report()
            self._factors = self._factors or Factors(self.jumps)
            yield self._factors


def _factored(matrix: Any, ordering: str) -> Any:
    options = {"SymmetricMode": True, "Equil": False}
    return splu(matrix.tocsc(), permc_spec=ordering, diag_pivot_thresh=0, panel_size=4, options=options)


class Factors:
    """Sparse LU, with the pivots on the diagonal, so that only the diagonal is found by subtraction."""

    is_cheap = True  # to apply once more
    has_failed = False

    def __init__(self, jumps: Any) -> None:
        matrix = (sparse.eye_array(jumps.shape[0]) * (1 + _LEAK) - jumps).tocsc()
        is_hub, self._order = _hubs(jumps), np.arange(jumps.shape[0])
        if is_hub.any() and not is_hub.all():  # they go last, after the order that suits the others
            others = np.flatnonzero(~is_hub)
            places = _factored(matrix[others][:, others], "MMD_AT_PLUS_A").perm_c
            self._order = np.append(others[np.argsort(places)], np.flatnonzero(is_hub))
            matrix = matrix[self._order][:, self._order]
        self._factors = _factored(matrix, "NATURAL" if is_hub.any() else "MMD_AT_PLUS_A")

    def _solve(self, inflow: Any) -> Any:
        flows = np.empty(len(inflow))
        flows[self._order] = self._factors.solve(inflow[self._order])
        return flows

    def guess(self, inflow: Any, floor: float) -> Any:
        """A solution in which each entry above `floor` is of about the right size."""
        return self._solve(inflow)

    def solve(self, inflow: Any, scale: Any, gain: float) -> Any:
        """A solution whose residual, in units of `scale`, should be `gain` times that of zero."""
        return self._solve(inflow)


class Iteration:
    """A Krylov method, preconditioned by Gauss-Seidel sweeps and by a small chain of aggregates.

    A sweep takes a whole level at once, outwards from where the flow comes in and then back. The aggregates move
    weight between sets of states that are seldom left, which sweeps cannot (Stewart, Introduction to the numerical
    solution of Markov chains, 1994, chapters 4 and 6).
    """

    is_cheap = False

    def __init__(self, jumps: Any, inflow: Any, report: Report) -> None:
        depths = levels(jumps.T.tocsr(), np.flatnonzero(inflow), directed=True)
        self._order, self._report = np.argsort(depths, kind="stable"), report
        self._places = np.empty(len(depths), np.int32)
        self._places[self._order] = np.arange(len(depths))
        rows = jumps[self._order]
        self._jumps = sparse.csr_array((rows.data, self._places[rows.indices], rows.indptr), jumps.shape)
        ends = np.unique(np.append(0, np.bincount(depths).cumsum())).tolist()
        blocks = [(slice(first, last), self._jumps[first:last]) for first, last in itertools.pairwise(ends)]
        self._blocks = blocks + blocks[-2::-1]
        self._groups: Any = None
        self._is_erratic = self.has_failed = False

    def _sweep(self, flows: Any, inflow: Any) -> Any:
        self._report()
        for level, rows in self._blocks:
            np.add(rows @ flows, inflow[level], out=flows[level])
        return flows

    def _coarse(self, flows: Any) -> Callable[[Any], Any]:
        """The solution among those that keep the proportions of `flows` in each aggregate."""
        if self._groups is None:
            self._groups = _aggregates(self._jumps, flows)
        groups, size = self._groups, len(flows)
        shares = flows / np.bincount(groups, flows)[groups]
        spread = sparse.csr_array((shares, groups, np.arange(size + 1, dtype=np.int32)))
        gather = sparse.csr_array((np.ones(size), groups, spread.indptr)).T.tocsr()
        factors = Factors((gather @ self._jumps @ spread).tocsr())
        return lambda inflow: spread @ factors.guess(gather @ inflow, 0)

    def guess(self, inflow: Any, floor: float) -> Any:
        """As for `Factors`. It never subtracts."""
        inflow = inflow[self._order]
        flows, self._groups = np.zeros(len(inflow)), None
        for cycle in range(_MOST_CYCLES):
            before = np.maximum(flows, floor)
            if cycle:
                flows = self._coarse(before)(inflow)
            for _ in range(_SWEEPS):
                self._sweep(flows, inflow)
            if abs(np.log(np.maximum(flows, floor) / before)).max() < 1:
                break
        self._groups = None
        return flows[self._places]

    def solve(self, inflow: Any, scale: Any, gain: float) -> Any:
        """As for `Factors`. BiCGSTAB is the quicker, and GMRES takes over if that does not converge."""
        scale = scale[self._order]
        coarse, wanted = self._coarse(scale), inflow[self._order] / scale
        size = np.linalg.norm(wanted) or 1.0

        def near(scaled: Any) -> Any:
            excess = scaled * scale
            return self._sweep(coarse(excess), excess)

        def product(scaled: Any) -> Any:
            flows = near(scaled)
            return (flows - self._jumps @ flows) / scale

        operator, wanted = LinearOperator(self._jumps.shape, product, dtype=float), wanted / size
        if not self._is_erratic:
            found, _ = bicgstab(operator, wanted, rtol=gain, maxiter=_MOST_STEPS // 2)
            self._is_erratic = not np.linalg.norm(product(found) - wanted) < max(0.1, 2 * gain)
        if self._is_erratic:
            found, _ = gmres(operator, wanted, rtol=gain, restart=_RESTART, maxiter=_MOST_STEPS // _RESTART)
            self.has_failed = not np.linalg.norm(product(found) - wanted) < 0.5
        return near(found)[self._places] * size


def _aggregates(jumps: Any, flows: Any) -> Any:
    """Join each state to the one that sends it most, then each such group likewise, until the groups are few."""
    groups = np.arange(len(flows), dtype=np.int32)
    links = sparse.csr_array((jumps.data * flows[jumps.indices], jumps.indices, jumps.indptr), jumps.shape)
    while links.nnz:
        size, counts = links.shape[0], np.diff(links.indptr)
        fed = np.flatnonzero(counts)
        most = np.repeat(np.maximum.reduceat(links.data, links.indptr[fed]), counts[fed])
        strongest = np.flatnonzero(links.data == most)
        partners = np.arange(size, dtype=np.int32)
        partners[np.searchsorted(links.indptr, strongest, side="right") - 1] = links.indices[strongest]
        forest = sparse.csr_array((np.ones(size), partners, np.arange(size + 1, dtype=np.int32)), links.shape)
        count, joined = csgraph.connected_components(forest, directed=False)
        groups = joined[groups]
        if count <= _MOST_AGGREGATES or count == size:
            break
        targets, sources = np.repeat(joined, counts), joined[links.indices]
        apart = targets != sources
        links = sparse.csr_array((links.data[apart], (targets[apart], sources[apart])), (count, count))
    return groups
