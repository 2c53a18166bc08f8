"""Models that are solved in arrays of floats, against exact fractions."""

import random

import numpy as np
import pytest

from symrel import Model
from symrel.solve.markov.chain import numeric


def random_plant(seed, span, rate=None):
    draw, size = random.Random(seed), 25
    pairs = [(i, (i + 1) % size) for i in range(size)] + [draw.sample(range(size), 2) for _ in range(40)]
    arrows = [(a, b, f"{draw.randint(1, 9)}e-{draw.randint(0, span)}") for a, b in pairs]
    arrows += [(3, 7, rate)] if rate else []
    return Model(up=range(size - 3), failed=range(size - 3, size), transitions=arrows)


@pytest.fixture
def in_arrays(monkeypatch):
    """Every chain goes to the arrays, on a machine with no wide floats. It lists what they answer."""
    answers, choose = [], numeric._by_the_quicker

    def recorded(rows, is_first_try, eliminated, in_arrays):
        return choose(rows, is_first_try, eliminated, lambda: answers.append(in_arrays()) or answers[-1])

    monkeypatch.setattr(np, "longdouble", np.float64)
    monkeypatch.setattr(numeric, "_PRODUCTS_AN_ARROW", 10**9)
    monkeypatch.setattr(numeric, "_by_the_quicker", recorded)
    return answers


@pytest.mark.parametrize("span", [1, 4, 15, 40])
def test_arrays_are_right_however_stiff(span, in_arrays):
    for seed in range(6):
        model = random_plant(seed, span)
        for measure in ("unavailability", "mttf", "reach(20, 24)", "variance_time_to(failed)"):
            assert model.eval(measure) == pytest.approx(float(model.eval(measure, exact=True)), 1e-12, 0)
    assert in_arrays
    assert span > 15 or None not in in_arrays


def test_rates_too_far_apart_for_floats_are_eliminated(in_arrays):
    model = Model(
        up=[0, 1], failed=[2], transitions=[(0, 1, "1e-200"), (1, 0, 1), (1, 2, "1e-90"), (2, 0, 3)]
    )
    assert model.eval("mttf") == pytest.approx(1e290, 1e-12)
    assert in_arrays == [None]


def test_a_derivative_keeps_its_digits(in_arrays):
    model, at = random_plant(0, 4, "r"), {"r": "1/50"}
    for measure in ("diff(unavailability, r)", "diff(mttf, r)"):
        exact = float(model.eval(measure, set=at, exact=True))
        assert model.eval(measure, set=at) == pytest.approx(exact, 1e-11, 0)
    assert in_arrays
    assert None not in in_arrays


def test_a_difference_is_solved_again_for_more_digits(in_arrays):
    model = random_plant(1, 2)
    measure = f"availability - {float(model.eval('availability')):.10f}"
    assert model.eval(measure) == pytest.approx(float(model.eval(measure, exact=True)), 1e-10, 0)
