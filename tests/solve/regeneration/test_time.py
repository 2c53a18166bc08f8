"""Functions of time and their transforms, with general clocks."""

import math

import pytest
import sympy
from scipy import stats
from support.clocked import cold_standby, one_unit

import symrel
from symrel.errors import SymrelError


def availability_with_fixed_repair(rate, length, t):
    """After n repairs the unit has worked for t - n·length, and has failed n times in that."""
    return sum(stats.poisson.pmf(n, rate * (t - n * length)) for n in range(int(t / length) + 1))


def test_the_transforms_are_those_of_the_supplementary_variable_method():
    g, s, x = sympy.symbols("g s lambda")
    lst = sympy.Function("lst")
    available = one_unit("lambda").derive("point_availability", laplace=True).expr
    assert sympy.cancel(available - 1 / (s + x - x * lst(g, s))) == 0
    reliable = cold_standby().derive("reliability", laplace=True).expr
    left = x * (1 - lst(g, s + x))
    assert sympy.cancel(reliable - (s + x + left) / ((s + x) * (s + left))) == 0


def test_a_rational_transform_gives_a_closed_form():
    formula = one_unit("1").derive("point_availability", dist={"g": "erlang(2, 4)"}).expr
    t, s = sympy.symbols("t s")
    expected = sympy.inverse_laplace_transform(sympy.apart(1 / (s + 1 - 16 / (s + 4) ** 2)), s, t)
    assert float(formula.subs(t, 0.7)) == pytest.approx(float(expected.subs(t, 0.7)), rel=1e-12)


def test_any_other_points_to_the_transform_and_to_numbers():
    with pytest.raises(SymrelError, match=r"no closed form in t.*laplace=True.*Model.eval"):
        cold_standby().derive("reliability", dist={"g": "deterministic(2)"})


@pytest.mark.parametrize("t", [0, 0.001, 1.9999, 2, 2.0000001, 3, 4, 50.5, 1e5])
def test_a_fixed_repair_time_at_and_beside_its_corners(t):
    value = one_unit("0.5").eval("point_availability", dist={"g": "deterministic(2)"}, t=t)
    assert value == pytest.approx(availability_with_fixed_repair(0.5, 2, t) if t < 100 else 0.5, rel=1e-9)


@pytest.mark.filterwarnings("ignore::symrel.errors.SymrelWarning")
@pytest.mark.parametrize(
    ("t", "is_up", "failures", "uptime"),
    [(8.999999, 1, 0, 8.999999), (9, 0, 1, 9), (9.5, 0, 1, 9), (10, 1, 1, 9), (209.5, 0, 21, 189)],
)
def test_a_cycle_of_fixed_times_never_settles(t, is_up, failures, uptime):
    model = one_unit(distributions={"f": "deterministic(9)", "g": "deterministic(1)"}, values={"t": t})
    assert model.eval("point_availability") == pytest.approx(is_up, abs=1e-8)
    assert model.eval("failures=count(on -> off)") == pytest.approx(failures, abs=1e-7)
    assert model.eval("uptime") == pytest.approx(uptime, rel=1e-9)


def test_a_nearly_regular_cycle_is_not_mistaken_for_its_mean():
    """The n-th repair ends after a gamma time of shape 1000 n, and the next failure adds 900.5 to the shape."""
    model = one_unit(distributions={"f": "gamma(900.5, 100)", "g": "gamma(99.5, 100)"})
    t = 1009.5
    ended = (stats.gamma.cdf(100 * t, [1000 * n + 1e-9, 1000 * n + 900.5]) for n in range(400))
    assert model.eval("point_availability", t=t) == pytest.approx(sum(a - b for a, b in ended), rel=1e-8)


def test_a_race_with_a_fixed_age(examples):
    model, life = symrel.load(examples / "age_replacement.toml"), stats.weibull_min(2.5, scale=1000)
    for t in (20, 499.99, 500):
        assert model.eval("reliability", t=t) == pytest.approx(life.sf(min(t, 500)), rel=1e-9)
    assert model.eval("prob_at(service)", t=500) == pytest.approx(life.sf(500), rel=1e-9)
    assert model.eval("diff(unreliability, t)", t=300) == pytest.approx(life.pdf(300), rel=1e-7)


def test_a_density_that_is_infinite_at_zero():
    model = one_unit(distributions={"f": "weibull(0.3, 2)"})
    assert model.eval("unreliability", t=1e-3) == pytest.approx(-math.expm1(-(5e-4**0.3)), rel=1e-9)


def test_a_tiny_probability_keeps_its_digits():
    value = cold_standby().eval("unreliability", dist={"g": "uniform(2, 3)"}, lambda_=1e-12, t=1)
    assert value == pytest.approx(0.5e-24, rel=1e-9, abs=0)


def test_a_year_of_short_inspections():
    arrows = {"run -> check": "age(t)", "check -> run": "h(t)", "run -> broken": 1e-6}
    laws = {"age": "deterministic(720)", "h": "deterministic(1)"}
    model = symrel.Model(
        up=["run"], down=["check"], failed=["broken"], transitions=arrows, distributions=laws
    )
    assert model.eval("point_availability", t=8760) == pytest.approx(math.exp(-1e-6 * (8760 - 12)), rel=1e-9)
