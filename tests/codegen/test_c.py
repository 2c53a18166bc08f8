"""Exported C, compiled by gcc and g++ with every warning an error, and called."""

import math
import platform
import random
import re
import subprocess

import numpy as np
import pytest
from support.gcc import C99, CPP, Library, compiled, needs_gcc
from support.standby import PAIR, pair_availability

import symrel
from symrel.codegen.languages.c import C
from symrel.templating import FOLDER

pytestmark = needs_gcc

UNIT = {"0 -> 1": "lambda", "1 -> 0": "mu"}
STANDBY = {"0 -> 1": "lambda", "1 -> 0": "g(t)", "1 -> 2": "lambda", "2 -> 1": "g(t)"}


def near(value):
    return pytest.approx(float(value), rel=1e-9, abs=0)


@pytest.fixture
def built(tmp_path):
    """Exports measures, checks that they are clean C++ too, and loads them as C."""

    def build(model, *measures, **options):
        path = tmp_path / "out.c"
        model.export(path, list(measures), **options)
        compiled(path, *CPP, "-fsyntax-only")
        return Library(path)

    return build


@pytest.fixture
def example(examples):
    return lambda name: symrel.load(examples / f"{name}.toml")


def agrees(library, model, measures, points, **options):
    for point in points:
        for measure in measures:
            expected = model.eval(measure, set=point, **options)
            assert library(measure.partition("=")[0], point) == near(expected), (measure, point)


def test_signatures_and_the_comment(built, write, tmp_path):
    model = symrel.load(write(PAIR))
    library = built(model, "availability", "reliability", "fixed=2/3")
    assert library.signatures == {
        "availability": ["lambda", "mu"],
        "reliability": ["t", "lambda", "mu"],
        "fixed": [],
    }
    assert library("availability", {"lambda": 0.1, "mu": 2}) == near(pair_availability(0.1, 2))
    assert library("fixed", {}) == near(2 / 3)
    source = (tmp_path / "out.c").read_text()
    assert re.findall("#include.*", source) == ["#include <math.h>"]
    assert "double fixed(void);" in source
    in_days = 'time_unit = "day"\n[states]\nup = ["0"]\nfailed = ["1"]\n'
    in_days += '[transitions]\n"0 -> 1" = "a"\n[values]\na = "1/h"'
    built(symrel.load(write(in_days)), "reliability")
    assert re.search(r"a +24 +per day\n \* +t +days", (tmp_path / "out.c").read_text())


def test_a_file_has_only_what_its_measures_use(example, tmp_path):
    example("condensate").export(tmp_path / "out.c", "availability")
    source = (tmp_path / "out.c").read_text()
    assert len(source.splitlines()) < 200
    assert not re.search("in_time|race|derivative|variance|schedul", source)


@pytest.mark.parametrize("compiler", [C99, CPP], ids=["c99", "c++"])
@pytest.mark.parametrize(
    ("name", "measures"),
    [
        ("pair", ["hazard", "diff(mttf, mu)"]),
        ("proof_test", ["unavailability(t)"]),
        ("copula_repair", ["variance_time_to(failed)"]),
    ],
)
def test_the_optimiser_finds_nothing_to_warn_of(example, tmp_path, compiler, name, measures):
    example(name).export(tmp_path / "out.c", measures)
    assert compiled(tmp_path / "out.c", *compiler, "-O2", "-c", "-o", tmp_path / "out.o") == ""


@pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"), reason="needs glibc on x86-64"
)
@pytest.mark.parametrize(
    ("name", "measure"),
    [
        ("condensate", "availability"),
        ("pair", "reliability"),
        ("shifts", "reliability"),
        ("preempted_repair", "availability"),
    ],
)
def test_the_loop_is_vectorised_and_gives_the_same(example, tmp_path, name, measure):
    path, model = tmp_path / "out.c", example(name)
    model.export(path, measure)
    report = compiled(path, *C99, "-O3", "-fopt-info-vec", "-c", "-o", tmp_path / "out.o")
    line = next(i for i, text in enumerate(path.read_text().splitlines()) if "out[i] = " in text)
    assert re.search(rf"out\.c:{line}:\d+: optimized: loop vectorized", report)
    library, draw = Library(path, (*C99, "-O3")), np.random.default_rng(1)
    values = {
        p: draw.choice([0.01, 0.2, 0.3, 0, -1], 203, p=[0.3, 0.3, 0.3, 0.07, 0.03])
        for p in library.signatures[measure]
    }
    values["t"] = draw.choice([0, 7, 7.5], 203)
    one_by_one = [library(measure, {p: column[i] for p, column in values.items()}) for i in range(203)]
    assert 0 < np.isnan(one_by_one).sum() < 150
    np.testing.assert_allclose(library.over(measure, values), one_by_one, rtol=1e-10)


def test_fast_math_is_refused(example, tmp_path):
    example("pair").export(tmp_path / "out.c", "availability")
    with pytest.raises(AssertionError, match="Leave out -ffast-math"):
        compiled(tmp_path / "out.c", *C99, "-ffast-math", "-fsyntax-only")


def test_bad_points_and_zero_rates(built):
    library = built(symrel.Model(up=[0], failed=[1], transitions=UNIT), "availability", "mttf", "reliability")
    for bad in -1e-9, math.nan, math.inf:
        for measure in library.signatures:
            assert math.isnan(library(measure, {"lambda": bad, "mu": 1, "t": 1}))
    assert math.isnan(library("reliability", {"lambda": 1, "t": -1}))
    rates = {"lambda": [0, 1, 0], "mu": [1, 0, 0]}
    assert list(library.over("availability", rates)) == [1, 0, 1]
    assert library("mttf", {"lambda": 0}) == math.inf
    assert library("availability", {"lambda": 1e308, "mu": 1e308}) == 0.5


def test_chances_that_add_up_to_one_only_in_decimals(built):
    arrows = {"0 -> 1": "p*a", "0 -> 2": "q*a", "0 -> 3": "(1 - p - q)*a", "1 -> 0": "b", "2 -> 0": "b"}
    library = built(symrel.Model(up=[0], failed=[1, 2, 3], transitions=arrows), "availability")
    for p, q in (0.9, 0.1), (0.7, 0.3):
        assert library("availability", {"p": p, "q": q, "a": 1, "b": 3}) == near(0.75)
    assert math.isnan(library("availability", {"p": 0.9, "q": 0.100001, "a": 1, "b": 3}))


def test_poles_that_coincide_and_complex_poles(built):
    chain = symrel.Model(up=[0, 1], failed=[2], transitions={"0 -> 1": "a", "1 -> 2": "b", "2 -> 0": "c"})
    library = built(chain, "reliability", "point_availability")
    for b in 1, 1 + 1e-13:
        assert library("reliability", {"t": 2, "a": 1, "b": b}) == near(3 * math.exp(-2))
    down = (1 + 2 * math.exp(-1.5 * 2) * math.cos(math.sqrt(3) - 4 * math.pi / 3)) / 3
    assert library("point_availability", {"t": 2, "a": 1, "b": 1, "c": 1}) == near(1 - down)
    in_numbers = built(chain, "point_availability", set={"a": 1, "b": 1, "c": 1})
    assert in_numbers("point_availability", {"t": 2}) == near(1 - down)


def test_a_stiff_model_keeps_its_digits(built, example):
    model = example("stiff")
    measures = ["down=unavailability(t)", "gone=1 - reliability", "hazard", "spread=variance_time_to(failed)"]
    measures += ["slope=diff(reliability, mu)", "bend=diff(unavailability, lambda, mu)"]
    library = built(model, *measures, "lost=-log(reliability)")
    rates = {"lambda": 1e-7, "mu": 0.5, "rho": 0.01}
    agrees(library, model, measures, [rates | {"t": t} for t in (0.5, 30, 1e7)])
    assert library("down", rates | {"t": 1e-3}) == pytest.approx(1e-40, rel=1e-3)  # (λt)^4
    assert math.isnan(library("lost", rates | {"t": 10}))  # it is 8e-26, and is not given as 0
    assert library("lost", rates | {"t": 0}) == 0


@pytest.mark.parametrize("seed", range(4))
def test_random_chains_with_rates_switched_off(built, seed):
    draw = random.Random(seed)
    pairs = sorted({*((i, i + 1) for i in range(5)), *(tuple(draw.sample(range(6), 2)) for _ in range(7))})
    model = symrel.Model(up=range(4), failed=[4, 5], transitions=[(*p, draw.choice("abcd")) for p in pairs])
    measures = ["availability", "mttf", "uptime", "point_availability", "spread=variance_time_to(failed)"]
    names = sorted(set(map(str, model.parameters)))
    points = [{n: draw.choice([0, 1e-6, 0.3, 0.3, 40]) for n in names} | {"t": 5} for _ in range(5)]
    agrees(built(model, *measures), model, measures, points)


@pytest.mark.parametrize(
    "law",
    [
        "weibull(k, c)",
        "gamma(k, c)",
        "lognormal(k, c)",
        "normal(c, k)",
        "uniform(k, k + c)",
        "deterministic(k*c)",
        "hazard(k + c*x/(1 + x))",
    ],
)
def test_named_laws(built, law):
    model = symrel.Model(up=[0, 1], failed=[2], transitions=STANDBY)
    measures, dist = ["unavailability", "spread=variance_time_to(failed)"], {"g": law}
    library = built(model, *measures, dist=dist)
    points = [{"lambda": 0.1, "k": 0.4, "c": 2}, {"lambda": 1e-2 if "x" in law else 1e-8, "k": 3, "c": 0.5}]
    agrees(library, model, measures, points, dist=dist)
    assert library("unavailability", {"lambda": 0, "k": 3, "c": 0.5}) == 0
    assert math.isnan(library("unavailability", {"lambda": 0.1, "k": -1, "c": -2 if "det" not in law else 2}))


def test_a_fixed_repair_time_by_the_textbook(built):
    model = symrel.Model(up=[0, 1], failed=[2], transitions=STANDBY)
    library = built(model, "mttf", "slope=diff(mttf, T)", dist={"g": "deterministic(T)"})
    for rate in 0.3, 1e-12:
        point, second = {"lambda": rate, "T": 2}, -math.expm1(-2 * rate)
        assert library("mttf", point) == near((1 + 1 / second) / rate)
        assert library("slope", point) == near(-(1 - second) / second**2)


def test_derivatives_by_a_law_and_a_long_clock(built, example):
    model, dist = example("three_unit"), {"g": "weibull(k, c)"}
    measures, point = ["by_scale=diff(availability, c)", "by_shape=diff(mttf, k)"], {"lambda": 0.05, "c": 2}
    library = built(model, *measures, "availability", dist=dist)
    agrees(library, model, measures, [point | {"k": 1.5}], dist=dist)
    above, below = (library("availability", point | {"k": 0.3, "c": 2 + h}) for h in (1e-4, -1e-4))
    assert library("by_scale", point | {"k": 0.3}) == pytest.approx((above - below) / 2e-4, rel=1e-7)
    race, measures = example("weibull_race"), ["slope=diff(mttf, eta)"]
    agrees(built(race, *measures), race, measures, [{"a": 0.02, "b": 0.6, "eta": 1.7}])


def test_time_that_stands_still(built):
    model = symrel.Model(up=[0], failed=[1], transitions={"0 -> 1": "f(t)", "0 -> 0": "g(t)"}, restart=True)
    library = built(model, "mttf", dist={"f": "uniform(0, 2)", "g": "deterministic(T)"})
    assert library("mttf", {"T": 1}) == near(1.5)
    assert math.isnan(library("mttf", {"T": 0}))


def test_a_zero_rate_where_a_clock_resumes(built, example):
    model, point = example("preempted_repair"), {"lambda1": 0.01, "lambda2": 0.02, "mu": 0.5, "T": 3}
    points = [point, point | {"lambda1": 0}, point | {"lambda2": 0}]
    agrees(built(model, "availability"), model, ["availability"], points)


def test_discrete_time(built, example):
    model = example("shifts")
    measures = ["point_availability", "uptime", "spread=variance_time_to(failed)", "slope=diff(uptime, r)"]
    library = built(model, *measures)
    agrees(
        library, model, measures, [{"p": p, "r": r, "t": 37} for p, r in [(0.1, 0.4), (1e-7, 0.9), (0.9, 1)]]
    )
    for bad in {"t": 2.5}, {"p": 1.1}:
        assert math.isnan(library("point_availability", {"p": 0.1, "r": 0.4, "t": 3} | bad))


TWO_TESTS = """
[states]
up = ["ok"]
failed = ["seen", "deep"]
[transitions]
"ok -> seen" = "a"
"ok -> deep" = "b"
[[schedule]]
every = "T"
moves = { "seen -> ok" = "c" }
[[schedule]]
every = "U"
first = "F"
moves = { "seen -> ok" = 1, "deep -> ok" = 1 }
"""


def test_schedules(built, example, write):
    library = built(example("proof_test"), "unavailability", "down=unavailability(t)")
    assert library("unavailability", {"lambda": 1e-15, "T": 10}) == near(5e-15)
    assert library("down", {"lambda": 1, "T": 0.1, "t": 0.3}) == 0  # just after the third test
    assert library("down", {"lambda": 1, "T": 0.1, "t": 1e3 + 0.05}) == near(-math.expm1(-0.05))
    assert math.isnan(library("unavailability", {"lambda": 1, "T": 0}))
    model = symrel.load(write(TWO_TESTS))
    measures = [
        "unavailability",
        "down=unavailability(t)",
        "uptime",
        "failure_frequency",
        "slope=diff(uptime, a)",
    ]
    points = [
        {"a": 0.1, "b": 1e-3, "c": 0.8, "T": every, "U": other, "F": first, "t": t}
        for every, other, first in [(0.1, 0.3, 0.3), (2, 3, 0), (3, 2, 7.5)]
        for t in (0, 0.6, 1.25, 93.5)
    ]
    agrees(built(model, *measures), model, measures, points)


def test_a_corner_has_no_derivative(built, example):
    library = built(example("proof_test"), "slope=diff(uptime, T)")
    assert math.isnan(library("slope", {"lambda": 0.1, "T": 2, "t": 2}))
    assert library("slope", {"lambda": 0.1, "T": 2, "t": 3}) == near(math.exp(-0.2) - math.exp(-0.1))


def test_transforms(built):
    library = built(symrel.Model(up=[0], failed=[1], transitions=UNIT), "point_availability", laplace=True)
    assert library.signatures["point_availability"] == ["s", "lambda", "mu"]
    assert library("point_availability", {"s": 2, "lambda": 1, "mu": 3}) == near(5 / 12)
    assert library("point_availability", {"s": 2, "lambda": 1, "mu": 0}) == near(1 / 3)
    assert math.isnan(library("point_availability", {"s": 2, "lambda": -1, "mu": 3}))


def test_open_sizes(built, example):
    model, rates = example("spares"), {"lambda": 0.02, "mu": 0.25}
    library = built(model, "unavailability", "mttf")
    agrees(
        library,
        model,
        ["unavailability", "mttf"],
        [rates | {"n": n, "k": k} for n, k in [(1, 1), (9, 4), (250, 240)]],
    )
    for n, k in (2.5, 1), (2, 3), (2, 0), (5000, 10):
        assert math.isnan(library("unavailability", rates | {"n": n, "k": k}))


def line_of(size):
    arrows = [(i, i + 1, f"{i + 1}*a") for i in range(size - 1)] + [(size - 1, 0, "b")]
    return symrel.Model(up=range(size - 1), failed=[size - 1], transitions=arrows)


def test_the_largest_chain(built):
    library = built(line_of(C.most_states), "point_availability")
    died = (1 - math.exp(-5)) ** (C.most_states - 2)  # a Yule process that has not been reset
    expected = 1 - died * (1 - math.exp(-5))
    assert library("point_availability", {"t": 5, "a": 1, "b": 0}) == near(expected)


def test_what_cannot_be_expressed_is_refused_by_name(example, tmp_path):
    path = tmp_path / "out.c"
    path.write_text("old")
    for model, measure, reason in [
        (line_of(C.most_states + 1), "point_availability", "201 states"),
        (example("three_unit"), "reliability", "not phase-type"),
        (symrel.Model(up=[0, 1], failed=[2], transitions=STANDBY), "mttf", "law"),
    ]:
        with pytest.raises(symrel.SymrelError, match=f"{measure}.*{reason}"):
            model.export(path, measure)
    assert path.read_text() == "old"


def test_numbers_beyond_a_double_give_no_wrong_value(built):
    model = symrel.Model(up=[0], failed=[1], transitions={"0 -> 1": "10^400*a", "1 -> 0": "b"})
    assert math.isnan(built(model, "availability")("availability", {"a": 1e-300, "b": 1e100}))


def test_parameters_keep_their_names_where_they_can(built):
    names = ["gamma", "y0", "y1", "j0", "main", "signgam", "value", "count", "out", "i", "chain", "chain1"]
    changed = ["NAN", "INFINITY", "M_PI", "class", "new", "linux", "unix", "double", "fabs", "wide"]
    arrows = {"0 -> 1": " + ".join(names), "1 -> 0": " + ".join(changed)}
    library = built(symrel.Model(up=[0], failed=[1], transitions=arrows), "up=point_availability")
    assert set(library.signatures["up"]) == {"t", *names, *(f"{name}_" for name in changed)}
    point = dict.fromkeys([*names, *changed], 1) | {"t": 0.1}
    assert library.over("up", point) == near(10 / 22 + 12 / 22 * math.exp(-2.2))


@pytest.mark.parametrize("as_measures", [True, False], ids=["measures", "parameters"])
def test_no_word_of_the_headers_or_the_templates_clashes(tmp_path, as_measures):
    """Each word that a user could come upon is made an identifier, and is declared beside a whole runtime."""
    (tmp_path / "empty.c").write_text("#include <math.h>\n")
    header = subprocess.run([*CPP, "-E", "-dD", "-P", tmp_path / "empty.c"], capture_output=True, text=True)
    words = set(re.findall(r"\b(?:[A-Za-z][A-Za-z0-9]{0,5}|M_[A-Z0-9_]+)\b", header.stdout))
    assert {"y0", "M_PI", "gamma", "linux"} <= words
    runtime = "".join(path.read_text() for path in FOLDER.glob("*.c.j2"))
    own = set(
        re.findall(r"^(?:static [\w ]*?|\} |#define |typedef [\w ]*?)(\w+)\b[ ]?[(;]", runtime, re.MULTILINE)
    )
    own |= set(re.findall(r"\b[A-Z][A-Z_]+\b", runtime))
    assert {"long_run", "stretch", "MOST_STATES", "wide"} <= own
    language = C(symrel.Model(up=[0], failed=[1], transitions=UNIT)._diagram)
    if as_measures:
        names = language.function_names(sorted(words | own))
        assert not own & set(names) - {"NAME", "GCC"}
        lines = [f"double {name}(void) {{ return 1; }}" for name in names]
    else:
        lines = [
            f"double f{i}_(double {n}) {{ return {n}; }}"
            for i, n in enumerate(map(language.printer.name, words))
        ]
    (tmp_path / "all.c").write_text("\n".join(["#include <math.h>", *lines, ""]))
    for compiler in C99, ("gcc", "-Wall", "-Werror"), CPP:
        compiled(tmp_path / "all.c", *compiler, "-fsyntax-only")


def test_measures_and_steps_with_awkward_names(built):
    model = symrel.Model(up=[0], failed=[1], transitions={"0 -> 1": "λ", "1 -> 0": "mu"})
    measures = [
        "y0=availability",
        "main=2*y0",
        "class=main + y0",
        "a=mttf",
        "a_array=2*mttf",
        "long_run=mtbf",
        "mu",
    ]
    library = built(model, *measures)
    found = {name: library(name, {"lambda": 1, "mu": 3}) for name in library.signatures}
    assert found == pytest.approx(
        {"y0_": 0.75, "main_": 1.5, "class_": 2.25, "a": 1, "a_array": 2, "long_run_": 4 / 3, "mu_": 3}
    )


@pytest.mark.parametrize("title", ["a */ int x; /* b", "what??/", "??? **// ends \\", "*\\\n/ \u202e größer"])
def test_a_title_stays_a_comment(built, title):
    library = built(symrel.Model(up=[0], failed=[1], transitions=UNIT, title=title), "mttf")
    assert library("mttf", {"lambda": 4}) == 0.25
