"""The formulas alone, in Python and in MATLAB."""

import math
import runpy

import numpy as np
import pytest
from support.octave import close, needs_octave
from support.plain import call_of

import symrel

RACE = {"up": [0, 1], "failed": [2], "transitions": {"0 -> 1": "g(t)", "0 -> 2": ["h(t)", "a"], "1 -> 2": 1}}
LAWS = [
    ("weibull(0.4, 3)", "lognormal(1, 0.05)"),
    ("uniform(1, 5)", "uniform(2, 4)"),
    ("gamma(0.3, 0.1)", "weibull(0.6, 2, 1)"),
    ("weibull(0.6, 2, 1)", "normal(3, 1)"),
    ("deterministic(3)", "uniform(1, 5)"),
    ("deterministic(3)", "gamma(2.5, 1)"),
    ("weibull(3, 4000)", "lognormal(8, 2)"),
]


@pytest.fixture
def plain(tmp_path):
    def export(model, *measures, suffix=".py", **options):
        path = tmp_path / f"plant{suffix}"
        model.export(path, measures or None, plain=True, **options)
        return runpy.run_path(str(path)) if suffix == ".py" else path

    return export


def unit(rate="a", **more):
    transitions = {"0 -> 1": rate, "1 -> 0": 3}
    return symrel.Model(up=[0], failed=[1], transitions=transitions, values={rate: 1}, **more)


@pytest.mark.parametrize("suffix", [".py", ".m"])
def test_a_formula_is_short_and_has_the_steps_of_derive(examples, plain, tmp_path, suffix):
    plain(symrel.load(examples / "condensate.toml"), "availability", suffix=suffix)
    source = (tmp_path / f"plant{suffix}").read_text("utf-8")
    assert len(source.splitlines()) <= 30
    assert "K1 = phi1/lambda1" in source.replace("./", "/")
    assert "Holds where every rate is positive" in source
    assert "import" not in source


def test_floats_and_arrays(examples, plain):
    module = plain(symrel.load(examples / "pair.toml"), "mttf", "unreliability")
    rates, times = np.array([0.01, 0.02]), np.array([[0], [1e-9]])
    assert type(module["mttf"]()) is float
    assert module["mttf"](rates, 0.5) == close([2650, 700])
    assert module["unreliability"](times, rates) == pytest.approx((rates * times) ** 2, rel=1e-8, abs=0)


@pytest.mark.parametrize("t", [1e-3, 1e3, 1e26])
def test_rare_failures_keep_their_digits(examples, plain, t):
    model = symrel.load(examples / "stiff.toml")
    measures = "unreliability", "reliability", "uptime", "hazard", "down=unavailability(t)"
    module = plain(model, *measures)
    found = [module[measure.partition("=")[0]](t) for measure in measures]
    assert found == close([model.eval(measure, t=t) for measure in measures])


def test_a_form_that_does_not_subtract_is_preferred(examples, plain):
    model = symrel.load(examples / "condensate.toml")
    point = {f"phi{i}": 1e-14 for i in range(1, 6)} | {"phi6": 1e-9, "lambda6": 100}
    assert " - " in str(model.derive("mttf"))
    assert [plain(model, "mttf")["mttf"](**point)] == close([model.eval("mttf", **point)])


def test_one_less_an_exponential_keeps_its_digits(plain):
    unreliability = plain(unit(), "unreliability")["unreliability"]
    assert [unreliability(1e-15)] == close([1e-15])
    assert "subtracts" not in unreliability.__doc__


def test_lost_digits_are_warned_of(examples, plain):
    model = symrel.load(examples / "three_unit.toml")
    with pytest.warns(symrel.SymrelWarning, match=r"mttf: at the model's values .* only \d correct digit"):
        module = plain(model, "mttf", set={"lambda": 1e-7}, dist={"g": "lognormal(1, 0.8)"})
    assert "Warning" in module["mttf"].__doc__


def test_a_measure_whose_own_terms_cancel_is_warned_of(examples, plain):
    with pytest.warns(symrel.SymrelWarning, match="H: at the model's values.* 0 correct digits"):
        plain(symrel.load(examples / "stiff.toml"), "H=-log(reliability)")


def test_rare_failures_keep_their_digits_beside_a_fixed_time(examples, plain):
    model = symrel.load(examples / "three_unit.toml")
    module = plain(model, "unavailability", "mttf")
    for rate in 1e-7, 0.05, 200:
        for name in "unavailability", "mttf":
            assert [module[name](lambda_=rate)] == close([model.eval(name, set={"lambda": rate})])


def test_digits_that_rare_failures_would_lose_are_warned_of(examples, plain):
    with pytest.warns(symrel.SymrelWarning, match="at lambda = 5e-07 the plain formula may have only"):
        plain(symrel.load(examples / "three_unit.toml"), "unavailability", dist={"g": "gamma(0.4, 0.1)"})


def test_a_refusal_names_the_measure_and_an_export_that_works(examples, tmp_path):
    model = symrel.load(examples / "three_unit.toml")
    for name, options in ("f.py", {"plain": True}), ("f.xlsx", {}):
        with pytest.raises(symrel.SymrelError, match=r"reliability: .* law of g .* export to \.py"):
            model.export(tmp_path / name, "reliability", **options)
    model.export(tmp_path / "f.py", "reliability")


def test_a_value_outside_the_domain_is_warned_of(plain):
    model = symrel.Model(
        up=[0], failed=[1], transitions={"0 -> 1": "a", "1 -> 0": "b"}, values={"a": 1, "b": 0}
    )
    with pytest.warns(symrel.SymrelWarning, match="b is 0, and there the plain formula may not hold"):
        plain(model, "availability")


def test_equal_poles_at_the_models_values(plain):
    transitions = {"0 -> 1": "a", "1 -> 2": "b"}
    model = symrel.Model(up=[0, 1], failed=[2], transitions=transitions, values={"a": 2, "b": 2})
    assert [plain(model, "reliability")["reliability"](1)] == close([3 * math.exp(-2)])


def test_complex_poles_give_a_real_value(plain):
    model = symrel.Model(up=[0], failed=[1, 2], transitions={"0 -> 1": "a", "1 -> 2": "b", "2 -> 0": "c"})
    value = plain(model, "point_availability")["point_availability"](2, 1, 1, 1)
    assert isinstance(value, float)
    assert [value] == close([(1 + 2 * math.exp(-3) * math.cos(math.sqrt(3))) / 3])


@pytest.mark.parametrize(("g", "h"), LAWS)
def test_named_laws(plain, g, h):
    model, laws = symrel.Model(**RACE, values={"a": 1e-4}), {"g": g, "h": h}
    found = plain(model, "mttf", dist=laws)["mttf"](np.array([1e-4, 0.3]))
    assert found == close([model.eval("mttf", a=a, dist=laws) for a in (1e-4, 0.3)])


@needs_octave
def test_named_laws_in_octave(tmp_path, octave):
    model, expected = symrel.Model(**RACE, values={"a": 1e-4}), []
    for i, (g, h) in enumerate(LAWS):
        model.export(tmp_path / f"race{i}.m", "mttf", dist={"g": g, "h": h}, plain=True)
        expected.append(close([model.eval("mttf", a=a, dist={"g": g, "h": h}) for a in (1e-4, 0.3)]))
    assert octave(*(f"race{i}([1e-4, 0.3])" for i in range(len(LAWS)))) == expected


def test_an_integral_that_does_not_settle_warns(plain):
    model = symrel.Model(**RACE, values={"a": 1})
    mttf = plain(model, "mttf", dist={"g": "lognormal(0, k)", "h": "weibull(2, 3)"})["mttf"]
    with pytest.warns(RuntimeWarning, match="has not settled"):
        mttf(k=1e-4)


def steps_model():
    moves = {"0 -> 1": "p", "1 -> 2": "q", "2 -> 3": "p", "3 -> 0": "r", "1 -> 0": "r", "2 -> 0": "q"}
    return symrel.Model(
        up=[0, 1, 2], failed=[3], transitions=moves, time="discrete", values={"p": 0.1, "q": 0.2, "r": 0.3}
    )


def test_discrete_time(plain):
    model, times = steps_model(), [0, 1, 6, 1001]
    module = plain(model, "point_availability", "uptime")
    for measure in "point_availability", "uptime":
        assert module[measure](np.array(times)) == close([model.eval(measure, t=t) for t in times])


@needs_octave
def test_totals_in_octave(examples, plain, octave):
    for model in steps_model(), symrel.load(examples / "stiff.toml"):
        path = plain(model, "uptime", "point_availability", suffix=".m")
        values = {"t": 70, "p": 0.1, "q": 0.2, "r": 0.3, "lambda": 1e-7, "mu": 0.5, "rho": 0.01}
        expected = [model.eval(measure, t=70) for measure in ("uptime", "point_availability")]
        assert octave(call_of(path, values)) == [close(expected)]


def test_a_schedule_in_time_and_the_order_that_it_assumes(plain):
    def valve(every):
        return symrel.Model(
            up=["ok"],
            failed=["stuck", "leaking", "repair"],
            transitions={"ok -> stuck": "a", "ok -> leaking": "a", "repair -> ok": "mu"},
            schedule=[
                {"every": "T", "moves": {"stuck -> repair": 1}},
                {"moves": {"leaking -> repair": 1}, **every},
            ],
            values={"a": 1e-5, "mu": 2, "T": 1000} | ({"F": 300} if "first" in every else {}),
        )

    model, times = valve({"every": "2*T"}), [7, 1500, 2001]
    found = plain(model, "point_availability")["point_availability"](np.array(times))
    assert found == close([model.eval("point_availability", t=t) for t in times])
    with pytest.warns(symrel.SymrelWarning, match="the formula holds while"):
        module = plain(valve({"every": "T", "first": "F"}), "availability")
    assert "The formula holds while" in module["__doc__"]


def test_a_transform(plain):
    assert plain(unit(), "reliability", laplace=True)["reliability"](3) == 0.25


@pytest.mark.parametrize("suffix", [".py", ".m"])
def test_what_has_no_plain_form_is_refused_by_name(tmp_path, plain, suffix):
    (tmp_path / f"plant{suffix}").write_text("old")
    with pytest.raises(symrel.SymrelError, match="mttf.*no plain form, since the clock g has no law"):
        plain(symrel.Model(**RACE), "mttf", suffix=suffix)
    with pytest.raises(symrel.SymrelError, match="reliability.*no closed form in t"):
        plain(symrel.Model(**RACE), "reliability", suffix=suffix, dist=dict(zip("gh", LAWS[0])))
    assert (tmp_path / f"plant{suffix}").read_text() == "old"


@pytest.mark.parametrize("suffix", [".R", ".tex", ".toml"])
def test_other_files_have_no_plain_form(plain, suffix):
    with pytest.raises(symrel.SymrelError, match="is for Python and MATLAB"):
        plain(unit(), suffix=suffix)


@pytest.mark.parametrize("name", ["np", "sum", "range", "int", "class", "None", "special", "warnings", "Any"])
def test_a_python_name_as_a_parameter_and_a_measure(examples, plain, name):
    for model, measure in (unit(name), "uptime"), (unit(), f"{name}=uptime"):
        module = plain(model, measure, "other=time_in(failed)")
        function = module.get(measure.partition("=")[0]) or module[f"{name}_"]
        assert [function(100), module["other"](100)] == close([75.0625, 24.9375])
    for example, options in ("spares", {}), ("three_unit", {"dist": {"g": "weibull(3, 2)"}}):
        model = symrel.load(examples / f"{example}.toml")
        module = plain(model, f"{name}=availability", **options)
        assert [(module.get(name) or module[f"{name}_"])()] == close([model.eval("availability", **options)])


@needs_octave
def test_a_matlab_name_as_a_parameter_a_measure_and_the_file(tmp_path, octave):
    words = ["end", "pointwise", "expm1", "Inf", "reward_in_time", "plant", "nargin"]
    for i, word in enumerate(words):
        unit(word).export(tmp_path / f"m{i}.m", [f"{word}=unreliability", "time_in(failed)"], plain=True)
    unit("plant").export(tmp_path / "plant.m", ["plant=unreliability", "time_in(failed)"], plain=True)
    calls = [f"cell2mat(nthargout(1:2, @{name}, 100, 1))" for name in ("plant", *(f"m{i}" for i in range(7)))]
    assert octave(*calls) == [close([1, 24.9375])] * len(calls)
    with pytest.raises(symrel.SymrelError, match="Use expm1_model.m"):
        unit().export(tmp_path / "expm1.m", "unreliability", plain=True)


def test_users_text_stays_text(plain):
    module = plain(unit(title='""" \\N{ \n import os'), 'prob("0")')
    assert module["__doc__"].startswith('""" \\N{')
    assert module["prob_0"]() == 0.75
