"""The results that a safety engineer knows, and the rules of a schedule."""

import math
import runpy
import warnings

import mpmath
import numpy as np
import pytest
import sympy
from support.octave import needs_octave
from support.scheduled import channel, pair

import symrel

lam, T, t, c = sympy.symbols("lambda T t c")


def same(result, expected):
    """At points where the two are far from any cancellation."""
    points = [{lam: 0.3, T: 1.7, t: 4.1, c: 0.8}, {lam: 1.1, T: 0.4, t: 0.3, c: 0.25}]
    found = sympy.sympify(result)
    return all(
        float(found.subs({x: p[sympy.Symbol(x.name)] for x in found.free_symbols}))
        == pytest.approx(float(expected.subs(p)))
        for p in points
    )


def test_one_channel():
    decay = sympy.exp(-lam * T)
    assert str(channel().derive("unavailability")) == "unavailability = 1 - (1 - e^(-λT))/(λ T)"
    assert same(channel().derive("unavailability"), 1 - (1 - decay) / (lam * T))
    assert same(channel().derive("prob_at(failed)"), 1 - sympy.exp(-lam * sympy.Mod(t, T)))
    assert same(channel().derive("freq(hidden -> ok)"), (1 - decay) / T)
    assert same(channel().derive("reliability"), sympy.exp(-lam * t))
    assert same(channel("c").derive("availability"), c * (1 - decay) / (lam * T * (1 - (1 - c) * decay)))


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (channel(), lam * T / 2),
        (channel("c"), lam * T * (1 / c - sympy.S.Half)),
        (pair(), (lam * T) ** 2 / 3),
        (pair("T/2"), 5 * (lam * T) ** 2 / 24),
    ],
)
def test_rare_failures(model, expected):
    assert same(model.approximate("unavailability").expr, expected)


def exact_pair(rate):
    with mpmath.workdps(120):
        x = mpmath.mpf(rate) * 8760
        life = (3 - mpmath.exp(-x)) / (2 * rate * (1 - mpmath.exp(-x)))
        return [float(1 + 2 * mpmath.expm1(-x) / x - mpmath.expm1(-2 * x) / (2 * x)), float(life)]


@pytest.mark.parametrize("rate", [1e-3, 1e-9, 1e-20])
def test_tiny_chances_keep_their_digits(rate, tmp_path):
    pair().export(tmp_path / "made.py", ["unavailability", "mttf", "q=prob_at(failed)"])
    made, sawtooth = runpy.run_path(str(tmp_path / "made.py")), math.expm1(-rate * 100) ** 2
    for name, value in zip(["unavailability", "mttf"], exact_pair(rate)):
        assert pair().eval(name, lambda_=rate) == pytest.approx(value, rel=1e-13, abs=0)
        assert made[name](lambda_=rate) == pytest.approx(value, rel=1e-10, abs=0)
    assert pair().eval("prob_at(failed)", lambda_=rate, t=87600100) == pytest.approx(
        sawtooth, rel=1e-13, abs=0
    )
    assert made["q"](lambda_=rate, t=87600100) == pytest.approx(sawtooth, rel=1e-10, abs=0)


@needs_octave
def test_matlab_keeps_digits_and_refuses(octave, tmp_path):
    pair().export(tmp_path / "made.m", ["unavailability", "mttf", "slope=diff(unavailability, T)"])
    tiny, slope, zero = octave(
        "[made().unavailability('lambda', 1e-20), made().mttf('lambda', 1e-20)]",
        "made().slope('lambda', 1e-20)",
        "made().unavailability('T', 0)",
    )
    assert tiny == pytest.approx(exact_pair(1e-20), rel=1e-10, abs=0)
    assert slope == pytest.approx([2e-40 * 8760 / 3], rel=1e-8, abs=0)
    assert "period must be above 0" in zero


def test_the_value_at_a_test_is_the_one_after_it():
    assert channel().eval("prob_at(failed)", t=3 * 8760) == 0
    assert channel().eval("count(hidden -> ok)", t=8760) == pytest.approx(-math.expm1(-2e-6 * 8760))
    assert channel(first=0).eval("prob_at(failed)", t=0, initial="hidden") == 0
    assert channel().eval("prob_at(failed)", T=0.1, t=0.7 - 0.4) == 0  # which is just under 0.3 in floats


@pytest.mark.filterwarnings("ignore::symrel.SymrelWarning")
def test_entries_that_fall_together_act_in_order():
    def ends_in_c(entries):
        model = symrel.Model(up=["a", "b"], failed=["c"], schedule=entries)
        return model.eval("prob_at(c)", t=1), model.simulate("prob_at(c)", set={"t": 1}).value

    entries = [{"every": "1/3", "first": 1, "moves": {"a -> b": 1}}, {"every": 0.1, "moves": {"b -> c": 1}}]
    assert ends_in_c(entries) == (1, 1)
    assert ends_in_c(entries[::-1]) == (0, 0)
    assert ends_in_c([{"every": 1, "moves": {"a -> b": 1, "b -> c": 1}}]) == (0, 0)


def test_a_move_to_the_same_state_counts_the_tests():
    model = channel(moves={"hidden -> ok": 1, "ok -> ok": 1})
    assert model.eval("freq(* -> ok)") == pytest.approx(1 / 8760)
    assert model.eval("count(* -> ok)", t=8760e4) == pytest.approx(1e4)


def test_limits_in_time():
    assert pair().eval("unreliability", t="inf") == 1
    assert pair().eval("uptime/t", t="inf") == pytest.approx(1 - exact_pair(2e-6)[0])
    with pytest.raises(symrel.SymrelError, match="sawtooth"):
        pair().eval("point_availability", t="inf")


def test_derivatives():
    x = 2e-6 * 8760
    slope = (1 - (1 + x) * math.exp(-x)) / (x * 8760)
    assert channel().eval("diff(unavailability, T)") == pytest.approx(slope, rel=1e-9)
    assert channel().eval("diff(prob_at(failed), T)", t=876100) == pytest.approx(-2e-4 * math.exp(-2e-4))
    assert channel().eval("diff(reliability, lambda)", lambda_=0, t=7) == pytest.approx(-7)
    lost = -math.expm1(-2e-6 * 100)
    assert pair().eval("hazard", t=100) == pytest.approx(4e-6 * lost / (1 + lost))
    with pytest.raises(symrel.SymrelError, match="no derivative by T"):
        channel().eval("diff(prob_at(failed), T)", t=8760)


def test_a_formula_says_which_order_it_assumes():
    model = pair("tau", tau=3000)
    with pytest.warns(symrel.SymrelWarning, match="T - tau >= 0"):
        formula = model.derive("unavailability").expr
    values = {
        x: {"lambda": sympy.Rational(2, 10**6), "T": 8760, "tau": 3000}[x.name] for x in formula.free_symbols
    }
    assert float(formula.subs(values).evalf(30)) == pytest.approx(model.eval("unavailability"))


def test_periods_with_no_common_multiple():
    model = pair(every="sqrt(2)*T")
    for ask in model.eval, model.derive:
        with pytest.raises(symrel.SymrelError, match=r"no common multiple.*simulate"):
            ask("unavailability")
    ages = np.array([50000 % 8760, (50000 - 8760) % (8760 * math.sqrt(2))])
    assert model.eval("prob_at(failed)", t=50000) == pytest.approx(np.expm1(-2e-6 * ages).prod())
    # The two phases fill their square evenly, so the channels' averages multiply.
    alone = [1 + math.expm1(-x) / x for x in (0.876, 0.876 * math.sqrt(2))]
    found = model.simulate("unavailability", set={"lambda": 1e-4}, runs=1000, events=100)
    assert found.value == pytest.approx(math.prod(alone), abs=4 * found.standard_error)


def test_a_general_clock_is_simulated():
    """Block replacement: the unit is new at each period, so it is up for the integral of its survival."""
    model = symrel.Model(
        up=["ok"],
        failed=["hidden"],
        transitions={"ok -> hidden": "g(t)"},
        distributions={"g": "uniform(0, 4)"},
        schedule=[{"every": 2, "moves": {"hidden -> ok": 1, "ok -> ok": {"label": 1, "restart": ["g"]}}}],
    )
    with pytest.raises(symrel.SymrelError, match=r"g is not exponential.*simulate"):
        model.eval()
    found = model.simulate("availability", runs=1000, events=100)
    assert found.value == pytest.approx(0.75, abs=4 * found.standard_error)
    assert model.eval(dist={"g": "exponential(0.5)"}) == pytest.approx(1 - math.exp(-1))


def test_a_clock_keeps_its_age_through_a_test():
    model = symrel.Model(
        up=["a", "b"],
        failed=["dead"],
        transitions={"a -> dead": "g(t)", "b -> dead": "g(t)"},
        distributions={"g": "deterministic(3.5)"},
        schedule=[{"every": 1, "moves": {"a -> b": 0.5, "b -> a": 1}}],
    )
    with warnings.catch_warnings(action="ignore"):
        assert model.simulate("mttf", runs=50).value == pytest.approx(3.5)
