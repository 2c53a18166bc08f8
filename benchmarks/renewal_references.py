"""Answers for regeneration.py that use nothing of symrel. The first line of each docstring names its method."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate, linalg, signal, stats


def on_lattice(law: Callable[[Any], Any], times: Any) -> Any:
    """The chance of each cell under this distribution function, shared between the cell's two ends."""
    return np.convolve(np.diff(law(times)), [0.5, 0.5])


def renewed(cycle: Any, reward: Any) -> float:
    """The last value of the solution of x = reward + cycle ⊛ x."""
    return signal.lfilter([1], np.append(1 - cycle[0], -np.trim_zeros(cycle[1:], "b")), reward)[-1]


def extrapolated(at_step: Callable[[float], float], step: float) -> float:
    """Richardson's rule, for an error that goes as the square of the step."""
    return (4 * at_step(step / 2) - at_step(step)) / 3


def uncrashed(age: Any) -> Any:
    return (225 * np.exp(-age / 225) - 50 * np.exp(-age / 50)) / 175


def nightly(t: float, average: bool = False) -> float:
    """The renewal equation on a lattice."""

    def at_step(step: float) -> float:
        times = step * np.arange(round(t / step) + 1)
        day, cycle = round(24 / step), np.zeros(round(28 / step) + 1)
        cycle[-day - 1 :] = on_lattice(lambda age: 1 - uncrashed(age), times[: day + 1])
        cycle[round((24 + 1 / 12) / step)] += uncrashed(24)
        up = uncrashed(times) * np.heaviside(day - np.arange(len(times)), 0.5)
        up[0] /= 2
        if average:
            ages = np.minimum(times, 24)
            up = (225**2 * -np.expm1(-ages / 225) - 50**2 * -np.expm1(-ages / 50)) / 175 / t
        return renewed(cycle, up)

    return extrapolated(at_step, 1 / 24)


def nightly_in_the_long_run(boot: float) -> float:
    """The renewal-reward theorem."""
    up = integrate.quad(uncrashed, 0, 24)[0]
    return up / (up + uncrashed(24) * boot + (1 - uncrashed(24)) * 4)


def nightly_simulated(t: float, boot: float) -> float:
    """A simulation, good to 1e-4."""
    draw, now, up = np.random.default_rng(0).exponential, np.zeros(300_000), 0
    runs = len(now)
    while len(now):
        life = np.minimum(draw(50, len(now)) + draw(225, len(now)), 24)
        up += np.sum(now + life > t)
        now += life + np.where(life < 24, 4, boot)
        now = now[now <= t]
    return up / runs


def age_replacement(t: float) -> float:
    """The renewal equation on a lattice."""
    life, repair = stats.weibull_min(2.5, scale=1000), stats.lognorm(0.6, scale=math.exp(2.5))

    def at_step(step: float) -> float:
        times = step * np.arange(round(t / step) + 1)
        failing = on_lattice(lambda age: life.cdf(np.minimum(age, 500)), times)
        cycle = np.convolve(failing, on_lattice(repair.cdf, times))[: len(times)]
        cycle += life.sf(500) * on_lattice(stats.uniform(501, 2).cdf, times)
        return renewed(cycle, life.sf(times) * np.heaviside(500 - times, 0.5) * np.heaviside(times, 0.5))

    return extrapolated(at_step, 1 / 16)


def proof_test(rate: float, interval: float, length: float, law: str, fix: float, t: float) -> float:
    """A sum over the numbers of tests and repairs."""
    last = int(t / (interval + length))
    cycles, repairs = np.ogrid[max(last - 20, 0) : last + 1, :30]
    chances = stats.binom.pmf(repairs, cycles, -math.expm1(-rate * interval))
    age = t - cycles * interval - (cycles - repairs) * length
    if law == "deterministic":
        age = age - repairs * fix
    up = np.exp(-rate * age) * ((age >= 0) & (age < interval))
    if law == "exponential":  # the repairs together take a gamma time
        total = stats.gamma(np.maximum(repairs, 1), scale=1 / (fix - rate))
        spread = (
            np.exp(-rate * age)
            * (fix / (fix - rate)) ** repairs
            * (total.cdf(age) - total.cdf(age - interval))
        )
        up = np.where(repairs > 0, spread, up)
    return np.sum(chances * up)


def empty_queue(size: int) -> float:
    """A dense matrix exponential."""
    count = size + 1
    generator = np.eye(count, k=-1) - np.diag(np.arange(count) > 0)
    joined = np.block([[generator, np.eye(count)], [np.zeros((count, 2 * count))]])
    ends, stays = np.hsplit(linalg.expm(joined)[:count], 2)
    arrival = np.eye(count)[np.minimum(np.arange(count) + 1, size)]
    times = linalg.null_space((ends @ arrival - np.eye(count)).T, 1e-10)[:, 0] @ stays
    return times[0] / times.sum()
