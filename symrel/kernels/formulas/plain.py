"""The few helpers that plain formulas may need."""

import warnings
from itertools import pairwise
from typing import Any

import numpy as np


def quadrature(integrand: Any, limits: list[Any], *args: Any) -> Any:
    """The integral of `integrand(u, *args)` from 0 to the last of `limits`. The other limits are its corners."""

    def at_point(*point: float) -> float:
        edges = np.unique(np.clip(point[: len(limits)], 0, max(point[len(limits) - 1], 0)))
        total = np.nan
        for step in 0.5 ** np.arange(1, 11):  # the trapezoidal rule in log(u), which suits any scale of time
            earlier, total, nodes = total, 0.0, np.exp(np.arange(-500, 500, step))
            for low, high in pairwise(edges):
                squeeze = 1 / (1 + nodes / (high - low))
                values = integrand(low + nodes * squeeze, *point[len(limits) :])
                total += step * np.nansum(values * nodes * squeeze**2)
            if len(edges) < 2 or abs(total - earlier) < 1e-12 * total:
                return total
        warnings.warn(f"an integral has not settled, at about {total:g}", RuntimeWarning, stacklevel=2)
        return total

    with np.errstate(all="ignore"):
        points = np.broadcast(0, *limits, *args)
        return np.reshape([at_point(*np.array(point[1:], float)) for point in points], points.shape)[()]


def as_matrices(entries: dict[tuple[int, int], Any], size: int) -> Any:
    """A square matrix with these entries, for each point of their broadcast shape."""
    matrices = np.zeros((*np.broadcast_shapes(*map(np.shape, entries.values())), size, size))
    for (i, j), entry in entries.items():
        matrices[..., i, j] = entry
    return matrices


def reward_in_time(t: Any, size: int, rates: Any, start: Any, reward: Any, total: bool = False) -> Any:
    """start @ expm(Q*t) @ reward, or its `total` from 0 to t. Tiny chances keep their digits."""
    Q = as_matrices({move: rate * t for move, rate in rates.items()}, size)
    leaving = Q.sum(axis=-1, keepdims=True)
    halvings = int(np.log2(leaving.max(initial=1) * size)) + 4
    Q = (Q - leaving * np.eye(size)) / 2.0**halvings
    P = mean = term = np.eye(size)
    for k in range(1, 16):  # Taylor's series, over so short a time that it does not cancel
        term = term @ Q / k
        P, mean = P + term, mean + term / (k + 1)
    for _ in range(halvings):
        P, mean = P @ P, (mean + P @ mean) / 2
        P /= P.sum(axis=-1, keepdims=True)
    value = sum(start[i] * (mean if total else P)[..., i, j] * reward[j] for i in start for j in reward)
    return value * t if total else value


def reward_in_steps(t: Any, size: int, chances: Any, start: Any, reward: Any, total: bool = False) -> Any:
    """start @ P**t @ reward, or its `total` over the steps 0 to t - 1."""
    P, left = as_matrices(chances, size), np.asarray(t)[..., None, None]
    block, visits, now = np.eye(size), 0 * P * left, np.eye(size) + 0 * P * left
    while (left > 0).any():  # one squaring for each binary digit of t
        visits = np.where(left % 2, visits + now @ block, visits)
        now = np.where(left % 2, now @ P, now)
        block, P, left = block + P @ block, P @ P, left // 2
        P /= P.sum(axis=-1, keepdims=True)
    return sum(start[i] * (visits if total else now)[..., i, j] * reward[j] for i in start for j in reward)
