"""A clock that carries on through many states."""

import math

import mpmath
import numpy as np
import pytest
from scipy import linalg

import symrel

SIZE = 30


def arrivals(size, service=1):
    """The queue GI/M/1 with room for `size`."""
    arrows = {f"{i} -> {min(i + 1, size)}": "g(t)" for i in range(size + 1)}
    arrows |= {f"{i + 1} -> {i}": service for i in range(size)}
    return symrel.Model(up=list(map(str, range(size))), failed=[str(size)], transitions=arrows)


def by_exponentials(ages, chances):
    """The long-run chances, where the clock runs for each of `ages` with its chance."""
    count = SIZE + 1
    generator = np.eye(count, k=-1) - np.diag(np.arange(count) > 0)
    joined = np.block([[generator, np.eye(count)], [np.zeros((count, 2 * count))]])
    ends, stays = np.hsplit(sum(p * linalg.expm(joined * age)[:count] for age, p in zip(ages, chances)), 2)
    arrival = np.eye(count)[np.minimum(np.arange(count) + 1, SIZE)]
    times = linalg.null_space((ends @ arrival - np.eye(count)).T, 1e-10)[:, 0] @ stays
    return times / times.sum()


def test_a_fixed_and_a_spread_time():
    nodes, weights = np.polynomial.legendre.leggauss(12)
    for law, ages, chances in (
        ("deterministic(1)", [1], [1]),
        ("uniform(0.5, 1.5)", 1 + nodes / 2, weights / 2),
    ):
        known = by_exponentials(ages, chances)
        found = arrivals(SIZE).eval(["prob(0)", "prob(30)", "freq(5 -> 4)"], dist={"g": law})
        assert list(found.values()) == pytest.approx(known[[0, 30, 5]], rel=1e-10)


def test_a_long_tail():
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    known = by_exponentials(np.exp(nodes * 0.5), weights / weights.sum())
    found = arrivals(SIZE).eval(["prob(0)", "prob(30)"], dist={"g": "lognormal(0, 0.5)"})
    assert list(found.values()) == pytest.approx(known[[0, 30]], rel=1e-9)


def test_a_tiny_chance_keeps_its_digits():
    """Far from the ends, each level is less likely by the root of x = e^(-30(1 - x))."""
    found = list(arrivals(SIZE).eval(["prob(19)", "prob(20)"], dist={"g": "deterministic(30)"}).values())
    ratio = float(-mpmath.lambertw(-30 * math.exp(-30)).real / 30)
    assert found == pytest.approx([(1 - ratio) * ratio**level / 30 for level in (18, 19)], rel=1e-9, abs=0)


def test_a_first_passage_agrees_with_phases():
    """A gamma law of a nearly whole shape is solved as a general one, and Erlang's by its phases."""
    model, laws = arrivals(15, "1/40"), ("gamma(2.0000000000001, 1/25)", "erlang(2, 1/25)")
    general, phased = (model.eval("mttf", dist={"g": law}) for law in laws)
    assert general == pytest.approx(phased, rel=1e-9)


def test_a_workbook_of_a_huge_formula_is_refused_before_it_is_derived(tmp_path):
    with pytest.raises(symrel.TooLarge, match="too large for a workbook.*Export to .py"):
        arrivals(250).export(tmp_path / "queue.xlsx", dist={"g": "deterministic(1)"})
