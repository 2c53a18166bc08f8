"""Chains in arrays of floats, against closed forms and against elimination in 60 digits."""

import decimal
import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from support.paths import ROOT

from symrel.algebra.evaluation import wide_context
from symrel.kernels import elimination
from symrel.kernels.elimination import SINK, Decimals
from symrel.kernels.moments import passage_moments
from symrel.kernels.sparse import inverses
from symrel.kernels.sparse.pairs import Pairs, grouped, rounding
from symrel.kernels.sparse.rewards import LongRun, Passage, Unproved
from symrel.kernels.sparse.weights import Chain

ONE, AIM = Decimal(1), 1e-13


@pytest.fixture(autouse=True)
def in_decimals_with_no_wide_floats(monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)
    with decimal.localcontext(wide_context(60)):
        yield


@pytest.fixture(params=["factors", "iteration"])
def method(request, monkeypatch):
    monkeypatch.setattr("symrel.kernels.sparse.weights.balanced", lambda *args: None)
    if request.param == "iteration":
        for name in ("_NARROW", "_DENSE_SPEED", "_WIDEST_FACTORED"):
            monkeypatch.setattr(inverses, name, 0)
        monkeypatch.setattr(inverses, "_MOST_STEPS", 80)  # enough for chains so small
    return request.param


def quiet():
    pass


def chain_of(arrows):
    sources, targets, rates = zip(*arrows)
    places = {rate: place for place, rate in enumerate(set(rates))}
    kinds = [places[rate] for rate in rates]
    return Chain.of(max(sources + targets) + 1, sources, targets, kinds, list(map(Decimal, places)))


def rows_of(arrows, stop=()):
    rows = {state: {} for arrow in arrows for state in arrow[:2] if state not in stop}
    for source, target, rate in arrows:
        if source != target and source not in stop and Decimal(rate):
            target = SINK if target in stop else target
            rows[source][target] = rows[source].get(target, 0) + Decimal(rate)
    return rows


def long_run(arrows, start=None):
    return LongRun(chain_of(arrows), start or {0: ONE}, AIM, quiet)


def passage(arrows, stop, start=None):
    chain = chain_of(arrows)
    return Passage(chain, start or {0: ONE}, np.isin(np.arange(chain.size), list(stop)), AIM, quiet)


def check(solved, reward, expected):
    """The value lies within its own bound, and that is narrow."""
    value, radius = solved.earned(list(reward), range(len(reward)), list(reward.values()))
    assert abs(value - expected) <= radius
    assert min(reward.values()) < 0 or radius <= expected * Decimal("3e-11")


def queues(size, rates):
    """Independent queues, each with its arrival and service rate. The first is the fastest digit."""
    arrows = []
    for state, place in enumerate(itertools.product(range(size), repeat=len(rates))):
        for axis, (up, down) in enumerate(rates):
            if place[-1 - axis] + 1 < size:
                arrows += [(state, state + size**axis, up), (state + size**axis, state, down)]
    return arrows


def geometric(size, up, down, length):
    ratio = Decimal(up) / Decimal(down)
    return ratio**length / sum(ratio**k for k in range(size))


def test_long_sums_of_products_keep_thirty_digits():
    draw = np.random.default_rng(0)
    left, right = (Pairs.of_decimals(Decimal(x) / 3 for x in draw.normal(size=50)) for _ in range(2))
    places, kinds, groups = draw.integers(0, 50, (3, 2000))
    found = grouped(left, places, right, kinds, groups, 50)
    exact = [[Fraction(high) + Fraction(low) for high, low in zip(*pairs)] for pairs in (left, right, found)]
    for group in range(50):
        terms = [exact[0][p] * exact[1][k] for p, k, g in zip(places, kinds, groups) if g == group]
        assert abs(exact[2][group] - sum(terms)) <= rounding(len(terms)) * sum(map(abs, terms))


@pytest.mark.parametrize("seed", range(30))
def test_random_chains_with_any_classes(seed, method):
    draw = random.Random(seed)
    size, span = draw.randint(4, 40), draw.choice([1, 3, 6])
    pairs = [(i, draw.randrange(size)) for i in range(size) for _ in range(draw.choice([1, 2, 2, 3]))]
    pairs = [(i, j) for i, j in pairs if seed % 2 or j // 5 >= i // 5] + [(size - 1, size - 1), (0, 1)]
    arrows = [(i, j, f"{draw.randint(0, 9)}e-{draw.randint(0, span)}") for i, j in pairs]
    arrows += [(i, i, "1") for i in range(size)]
    start = {0: Decimal("0.3"), 2: Decimal("0.7")}
    rewards = [{s: Decimal(draw.randint(low, 9)) / 7 for s in range(size)} for low in (0, -9)]
    rewards += [{s: ONE} for s in draw.sample(range(size), 3)]
    classes, solved = elimination.long_run(rows_of(arrows), start, Decimals()), long_run(arrows, start)
    for reward in rewards:
        check(solved, reward, elimination.average(classes, reward, Decimals()))
    expected = {
        s: chance * w / sum(weights.values()) for chance, weights in classes for s, w in weights.items()
    }
    assert solved.chances() == pytest.approx(expected, rel=Decimal("1e-11"), abs=0)
    stop = {states[-1] for states in elimination.closed_classes(rows_of(arrows))[seed % 5 == 0 :]}
    rows, solved = rows_of(arrows, stop), passage(arrows, stop, start)
    first = {SINK: sum(p for s, p in start.items() if s in stop)} | {s: start[s] for s in start.keys() - stop}
    first = {state: chance for state, chance in first.items() if chance}
    assert solved.may_never_end == (elimination.until(rows, first, {}, Decimals()) is math.inf)
    if not solved.may_never_end:
        for reward in rewards:
            check(solved, reward, elimination.until(rows, first, reward, Decimals()))
        *moments, error = solved.moments()
        assert error < 1e-10
        assert moments == pytest.approx(list(passage_moments(rows, first, Decimals())), rel=error, abs=0)


@pytest.mark.parametrize("rates", [[("1e-20", "1"), ("3e-15", "2")], [("7", "1e-20"), ("1", "1.5")]])
def test_probabilities_far_below_the_range_of_floats(rates, method):
    solved = long_run(queues(30, rates))
    for a, b in (0, 0), (29, 29), (15, 3), (0, 29):
        check(solved, {a + 30 * b: ONE}, geometric(30, *rates[0], a) * geometric(30, *rates[1], b))


def test_a_mean_time_far_above_the_range_of_floats(method):
    arrows, stop = queues(25, [("1e-16", "1"), ("0.3", "0.7")]), range(24, 625, 25)
    expected = sum((24 - k) * Decimal("1e16") ** (k + 1) for k in range(24))
    solved = passage(arrows, stop)
    check(solved, dict.fromkeys(range(625), ONE), expected)
    mean, square, error = solved.moments()
    assert abs(square / mean**2 - 2) < 1e-11 > error  # so rare an event comes after an exponential time


@pytest.mark.parametrize("rare", ["1e-6", "1e-12", "1e-40"])
def test_sets_of_states_that_are_hardly_ever_left(rare, method):
    rates = [("1", "2"), ("0.3", "0.1"), (rare, Decimal(rare) * 3)]
    solved = long_run(queues(4, rates))
    for place in (0, 0, 0), (3, 1, 2), (1, 3, 3):
        expected = math.prod(geometric(4, *pair, length) for pair, length in zip(rates, place))
        check(solved, {place[0] + 4 * place[1] + 16 * place[2]: ONE}, expected)


def test_two_wells_with_a_deep_valley_between(method):
    rates = [("1e-6", "1")] * 60 + [("1", "1e-6")] * 60 + [("2", "1")]
    arrows = [move for i, (up, down) in enumerate(rates) for move in [(i, i + 1, up), (i + 1, i, down)]]
    weights = list(
        itertools.accumulate((Decimal(u) / Decimal(d) for u, d in rates), Decimal.__mul__, initial=ONE)
    )
    solved = long_run(arrows)
    for state in 0, 60, 121:
        check(solved, {state: ONE}, weights[state] / sum(weights))


def test_a_rare_end(method):
    arrows = [move for i in range(1, 100) for move in [(i, i + 1, "1e-5"), (i, i - 1, "1")]]
    solved, odds = long_run(arrows, {1: ONE}), Decimal("1e5")
    check(solved, {100: ONE}, (odds - 1) / (odds**100 - 1))


def test_detailed_balance_needs_no_equations(monkeypatch):
    rates = [("1", "3"), ("0.7", "0.6"), ("1e-9", "1")]
    arrows = [(a + 1, b + 1, rate) for a, b, rate in queues(8, rates)] + [(0, 1, "1"), (0, 513, "3")]
    monkeypatch.setattr(inverses, "splu", None)
    expected = math.prod(geometric(8, *pair, 7) for pair in rates)
    check(long_run(arrows, {5: Decimal("0.25"), 513: Decimal("0.75")}), {512: ONE}, expected / 4)


@pytest.mark.parametrize("rate", ["1.000000001", "5"])
def test_a_chain_that_is_not_quite_in_detailed_balance(rate):
    arrows = [(0, 1, rate), *queues(5, [("1", "3"), ("0.7", "0.6")])[1:]]
    classes = elimination.long_run(rows_of(arrows), {0: ONE}, Decimals())
    check(long_run(arrows), {1: ONE}, elimination.average(classes, {1: ONE}, Decimals()))


def test_a_wrong_solution_is_never_passed(monkeypatch):
    """The proof stands on its own: it does not trust the method."""
    monkeypatch.setattr("symrel.kernels.sparse.weights.balanced", lambda *args: None)
    monkeypatch.setattr(inverses.Factors, "solve", lambda self, inflow, scale, gain: inflow * 1e-3)
    monkeypatch.setattr(
        inverses.Factors, "guess", lambda self, inflow, floor: self._solve(inflow) * (1 + 1e-10)
    )
    with pytest.raises(Unproved):
        long_run(queues(30, [("1", "1.1")]))


@pytest.mark.parametrize(
    ("size", "count", "expected"), [(3000, 1, "Factors"), (170, 2, "Factors"), (3, 9, "Iteration")]
)
def test_the_shape_chooses_the_method(size, count, expected):
    jumps = chain_of(queues(size, [("1", "2")] * count))._graph()
    assert (
        type(next(inverses.Inverses(jumps / 100, quiet).suited(np.eye(1, size**count)[0]))).__name__
        == expected
    )


def test_no_wide_float_of_the_machine_is_named():
    for path in [*(ROOT / "symrel").rglob("*.py"), *(ROOT / "templates").glob("*.py*")]:
        assert not any(name in path.read_text("utf-8") for name in ("longdouble", "float128", "float96")), (
            path
        )


def test_a_hub_does_not_hide_a_band():
    arrows = queues(3000, [("1", "2")]) + [(i, 3000, "1") for i in range(3000)] + [(3000, 0, "4")]
    assert inverses.Inverses(chain_of(arrows)._graph() / 10, quiet).width == 1
    check(long_run(arrows), {3000: ONE}, Decimal("0.2"))
