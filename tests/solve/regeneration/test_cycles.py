"""Late times in a regular cycle with a short fixed duration, against sums that need no inversion."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats
from support.clocked import one_unit

import symrel
from symrel.errors import SymrelError


def serviced(rate, interval, length, repair):
    """A failure is repaired at once, and either ending starts the interval afresh."""
    arrows = {"on -> off": str(rate), "on -> test": "a(t)", "test -> on": "h(t)", "off -> on": "g(t)"}
    laws = {c: f"deterministic({time})" for c, time in zip("ahg", (interval, length, repair))}
    return symrel.Model(up=["on"], down=["test"], failed=["off"], transitions=arrows, distributions=laws)


def serviced_availability(rate, interval, length, repair, t):
    """After n tests and k failures, the k + 1 spells of work must each be shorter than the interval.

    That is a spline in their sum, whose terms alternate and so are added in many digits.
    """
    rate, interval, length, repair, t = map(Fraction, (rate, interval, length, repair, t))
    total = 0
    with mpmath.workdps(60):
        for k in range(int(rate * t + 7 * math.sqrt(rate * t)) + 8):
            last = int((t - k * repair) // (interval + length))
            for n in range(max(last - k - 1, 0), last + 1):
                spells = t - k * repair - n * (interval + length)
                ends = [j for j in range(k + 2) if spells >= j * interval]
                spline = sum((-1) ** j * math.comb(k + 1, j) * (spells - j * interval) ** k for j in ends)
                ways = spline * math.comb(n + k, k) * rate**k / math.factorial(k)
                worked = rate * (spells + n * interval)
                total += (
                    mpmath.mpf(ways.numerator) / ways.denominator * mpmath.exp(-mpmath.mpf(float(worked)))
                )
    return float(total)


@pytest.mark.parametrize(
    "case",
    [
        ("1/2000", 24, "1/12", 4, 8760),
        ("1/2000", 24, "1/1200", "3.14159", "8760.304"),  # within a test of three seconds
        ("1/10000", 720, "1/2", 8, 8646),  # as the twelfth test ends
        ("1/10000", 720, "1/2", 8, "8645.999999"),
        ("1/1000000", 1, "1/3600", 8, 87600),
    ],
)
def test_short_tests_and_fixed_repairs(case):
    value = serviced(*case[:4]).eval("point_availability", t=case[4])
    assert value == pytest.approx(serviced_availability(*case), rel=1e-9)


def test_reliability_through_a_million_short_tests():
    model, t = serviced("1/1000000", 1, "1/64", 8), 1_015_625.5
    assert model.eval("reliability", t=t) == pytest.approx(math.exp(-1e-6 * 1_000_000.5), rel=1e-9)


def test_the_slope_at_a_jump_is_that_before_it():
    model, rate = serviced("1/10000", 720, "1/2", 8), 1e-4
    slope = model.eval("diff(unreliability, t)", t=8645.5)
    assert slope == pytest.approx(rate * math.exp(-rate * 8640), rel=1e-7)


def test_hidden_failures_never_leave_the_lattice():
    """Each interval ends in a test or, if the unit has failed, in a repair."""
    arrows = {"on -> off": 1e-4, "on -> test": "a(t)", "off -> fix": "a(t)", "test -> on": "h(t)"}
    laws = {"a": "deterministic(24)", "h": "deterministic(0.01)", "g": "deterministic(2.718281828)"}
    model = symrel.Model(
        up=["on"],
        down=["test"],
        failed=["off", "fix"],
        transitions=arrows | {"fix -> on": "g(t)"},
        distributions=laws,
    )
    t, (cycles, repairs) = 87_600, np.ogrid[3600:3660, :100]
    age = t - cycles * 24.01 - repairs * (2.718281828 - 0.01)
    terms = stats.binom.pmf(repairs, cycles, -math.expm1(-24e-4)) * np.exp(-1e-4 * age)
    assert model.eval("point_availability", t=t) == pytest.approx(
        terms[(age >= 0) & (age < 24)].sum(), rel=1e-9
    )


@pytest.mark.parametrize("t", [1002, 1002.5])
def test_the_second_service_after_a_fixed_age(t):
    """Without a failure, it begins at 1000 plus one uniform time, and lasts for another."""
    arrows = {"run -> broken": "life(t)", "run -> service": "age(t)", "service -> run": "h(t)"}
    laws = {"life": "weibull(2.5, 1000)", "age": "deterministic(500)", "h": "uniform(1, 3)"}
    model = symrel.Model(
        up=["run"], down=["service"], failed=["broken"], transitions=arrows, distributions=laws
    )
    life, service, both = stats.weibull_min(2.5, scale=1000), stats.uniform(1, 2), stats.triang(0.5, 2, 4)
    first = integrate.quad(lambda u: life.sf(t - 500 - u) / 2, t - 1000, 3)[0]
    second = integrate.quad(lambda u: both.pdf(u) * life.sf(t - 1000 - u), 2, t - 1000)[0]
    running = life.sf(500) * first + life.sf(500) ** 2 * second
    in_service = life.sf(500) ** 2 * (service.cdf(t - 1000) - both.cdf(t - 1000))
    found = model.eval(["prob_at(run)", "prob_at(service)"], t=t)
    assert list(found.values()) == pytest.approx([running, in_service], rel=1e-10)


def test_a_cycle_of_fixed_times_is_followed_for_as_long_as_floats_tell_its_phase():
    model = one_unit(distributions={"f": "deterministic(9)", "g": "deterministic(1)"})
    assert model.eval("uptime", t=1e7 + 9.5) == pytest.approx(9e6 + 9, rel=1e-10)
    with pytest.raises(SymrelError, match="too often.*simulate"):
        model.eval("point_availability", t=1e14)
