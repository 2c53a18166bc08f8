"""The exported .R files, run by Rscript."""

import math

import mpmath
import pytest
from support.chains import random_chain
from support.octave import close
from support.paths import EXAMPLES
from support.rscript import evaluated, needs_r
from support.standby import PAIR, UNIT, pair_availability

import symrel

pytestmark = [needs_r, pytest.mark.filterwarnings("ignore::symrel.SymrelWarning")]


@pytest.fixture
def r(tmp_path):
    """Exports a model or an example, sources the file, and evaluates some expressions."""

    def run(model, measures, *expressions, **options):
        model = symrel.load(EXAMPLES / f"{model}.toml") if isinstance(model, str) else model
        model.export(tmp_path / "plant.R", measures, **options)
        sourced, *found = evaluated(tmp_path, ['source("plant.R"); 0', *expressions])
        assert sourced == [0]
        return found

    return run


def unit(failure="a", repair="3", **more):
    return symrel.Model(up=[0], failed=[1], transitions={"0 -> 1": failure, "1 -> 0": repair}, **more)


def test_defaults_recycling_and_missing_values(r, write):
    usual, recycled, shape, missing, only_missing, empty, whole, applied = r(
        symrel.load(write(PAIR)),
        ["availability", "mttf"],
        "availability()",
        "availability(c(0.1, 0.2), mu = c(1, 1, 2, 2))",
        "dim(availability(mu = matrix(1:6, 2)))",
        "availability(c(0.1, NA, -1), c(2, 1, NA))",
        "mttf(NA)",
        "length(mttf(numeric()))",
        "availability(100000L, 200000L)",
        "sapply(c(0.1, 0.2), availability, mu = 2)",
    )
    assert usual == close([pair_availability(0.01, 0.5)])
    assert recycled == close([pair_availability(a, b) for b in (1, 2) for a in (0.1, 0.2)])
    assert (shape, only_missing, empty) == ([2, 3], [None], [0])
    assert missing == [pytest.approx(pair_availability(0.1, 2)), None, None]
    assert whole == close([pair_availability(1, 2)])
    assert applied == recycled[2:]


def test_bad_arguments_are_named(r):
    expected = {
        "availability(mu1 = c(1, -2))": "error: mu1 is -2, and must not be negative",
        "availability(c = 1.5)": "error: (1 - c) * lambda is -0.5, and must not be negative",
        "availability(mu = 1)": "error: there is no argument mu",
        "sapply(1:2, availability, mu = 1)": "error: there is no argument mu",
        "availability(lambda = '1')": "error: lambda must be a finite number",
        "availability(lambda = Inf)": "error: lambda must be a finite number",
        "availability(lambda = 1:2, mu1 = 1:3)": "warning: the length of lambda",
        "uptime()": 'error: argument "t" is missing',
        "uptime(-1)": "error: t is -1",
    }
    model = unit("(1 - c)*lambda", "mu1", values={"c": 0.5, "lambda": 1, "mu1": 2})
    for found, message in zip(r(model, ["availability", "uptime"], *expected), expected.values()):
        assert message in found


def test_files_leave_only_their_measures_and_keep_their_own_helpers(cli, tmp_path):
    for name, measure in ("pair", "first=uptime"), ("shifts", "second=mttf"):
        assert (
            cli("export", EXAMPLES / f"{name}.toml", "-m", measure, "-o", tmp_path / f"{name}.r").status == 0
        )
    _, alone, early = evaluated(
        tmp_path,
        [
            'source("pair.r"); source("shifts.r"); 0',
            'identical(ls(all.names = TRUE), c(".attempt", "first", "second"))',
            "sum <- exp <- diag <- max <- function(...) stop('masked'); first(1e-12)",
        ],
    )
    assert (alone, early) == ([1], close([1e-12]))
    assert "eliminated" not in (tmp_path / "pair.r").read_text()


def test_random_chains_agree_with_dense_solutions(tmp_path):
    calls, expected = [], []
    for seed in range(12):
        chain = random_chain(seed, most_states=5)
        chain.model().export(tmp_path / f"m{seed}.R", ["unavailability", "mttf", "unreliability", "uptime"])
        calls.append(f'source("m{seed}.R"); c(unavailability(), mttf(), unreliability(3), uptime(3))')
        with mpmath.workdps(40):
            lasting, failing, spent = chain.limit(), chain.at(3, chain.failed), chain.at(3, accumulated=True)
            down, failed = (sum(own[state] for state in chain.failed) for own in (lasting, failing))
            up = sum(spent[state] for state in range(chain.size) if state not in chain.failed)
            expected.append([down, chain.mttf(), failed, up])
    assert evaluated(tmp_path, calls) == list(map(close, expected))


def test_digits_survive_where_the_formula_fails(r):
    equal, early, slope, flat, never, spread = r(
        symrel.Model(up=[0, 1], failed=[2], transitions={"0 -> 1": "a", "1 -> 2": "b"}),
        ["reliability", "unreliability", "diff(unreliability, a)", "mttf", "v=variance_time_to(failed)"],
        "reliability(1, 2, c(2, 2 + 1e-13))",
        "unreliability(1e-12, 2, 3)",
        "diff_unreliability_a(1, 2, 2)",
        "diff_unreliability_a(1, 2, 0)",
        "mttf(0:1, 2)",
        "v(c(0, 1), 2)",
    )
    assert equal == close([3 * math.exp(-2)] * 2)
    assert early == close([3e-24])
    assert (slope, flat) == (close([math.exp(-2)]), [0])
    assert (never, spread) == (close([math.inf, 1.5]), close([math.inf, 1.25]))


def test_lost_digits_are_reported(r):
    (found,) = r(unit("a", "b"), "gap=prob(0) - prob(1)", "gap(1, 1 + 1e-13)")
    assert "warning: fewer than 9 digits" in found


@pytest.mark.parametrize(
    ("example", "measures", "options"),
    [
        ("weather", ["unavailability", "variance_time_to(failed)", "diff(mttf, a)"], {}),
        ("preempted_repair", ["unavailability", "mttf"], {}),
        ("copula_repair", ["unavailability"], {}),
        ("three_unit", ["mttf"], {"dist": {"g": "lognormal(1, 0.8)"}}),
        ("proof_test", ["unavailability", "variance_time_to(failed)", "diff(unavailability, T)"], {}),
        ("shifts", ["unavailability", "variance_time_to(failed)", "diff(reliability(5), p)"], {}),
    ],
)
def test_the_stable_route_agrees_with_eval(r, example, measures, options):
    model = symrel.load(EXAMPLES / f"{example}.toml")
    named = [f"m{i}={measure}" for i, measure in enumerate(measures)]
    calls = [f"do.call(environment(m{i})$m{i}.stable, as.list(formals(m{i})))" for i in range(len(measures))]
    assert r(model, named, *calls, **options) == [close([model.eval(m, **options)]) for m in measures]


def test_any_name_works(r):
    words = "if function NA TRUE T F c pi gamma beta sum q in a__b a_b value list checked solved K1".split()  # noqa: SIM905
    model = unit(
        " + ".join(f"{i}*{word}" for i, word in enumerate(words, 1)),
        title='"it\'s" λ\nstop("ran") 泵',
        values=dict.fromkeys(words, 1),
    )
    measures = ["availability", *(f"{name}=uptime" for name in ["exp", "mean", "for", "diag", "quote", "λ"])]
    rate = sum(range(len(words) + 1))
    calls = ["exp_(1e-12)", "mean_(1e-12)", "for_(1e-12)", "diag(1e-12)", "quote_(1e-12)", "lambda(1e-12)"]
    moved = {"if_": 1, "NA_": 3, "T": 5, "c": 7, "sum": 11, "in_": 13, "a__b": 14, "a_b": 15}
    found = r(model, measures, *calls, *(f"availability({name} = 2)" for name in moved))
    assert found == [close([1e-12])] * len(calls) + [close([3 / (3 + rate + i)]) for i in moved.values()]


def test_laws_as_arguments(r):
    model = symrel.Model(
        up=[1],
        failed=[0],
        transitions={"1 -> 0": ["g(t)", "h(t)"]},
        distributions={"g": "uniform(0, pi)", "h": "weibull(gamma, 1)"},
        values={"pi": 2, "gamma": 2},
    )
    found, flat = r(model, "mttf", "mttf(gamma = c(2, NA, 1))", "mttf(gamma = 0)")
    square = math.sqrt(math.pi) / 2 * math.erf(2) - (1 - math.exp(-4)) / 4
    assert found == [pytest.approx(square, rel=1e-11), None, pytest.approx((1 + math.exp(-2)) / 2, rel=1e-11)]
    assert "weibull, shape must be above 0" in flat


def test_a_transform(r, write):
    assert r(symrel.load(write(UNIT)), "reliability", "reliability(1:2)", laplace=True) == [
        close([1 / 1.01, 1 / 2.01])
    ]


def test_whole_steps_and_chances(r):
    part, over = r("shifts", "uptime", "uptime(c(1, 2.5))", "uptime(3, r = 1.5, p = 0)")
    assert "t is 2.5, and must be a whole number" in part
    assert "must not be negative" in over


def test_a_time_at_a_test_is_after_it(r):
    (found,) = r("proof_test", "down=unavailability(t)", "down(c(0.3, 0.35, 0.7), lambda = 1, T = 0.1)")
    assert found == close([0, -math.expm1(-0.05), 0])


def test_sizes_beyond_the_range_of_a_factorial(r):
    large, part, few, undefined = r(
        "spares",
        "unavailability",
        "unavailability(n = c(5, 400), k = c(5, 300), lambda = 1e-4)",
        "unavailability(n = 4.5)",
        "unavailability(n = 1)",
        "unavailability(mu = 0)",
    )
    model = symrel.load(EXAMPLES / "spares.toml")
    assert large == close(
        [model.eval("unavailability", n=n, k=k, lambda_=1e-4) for n, k in ((5, 5), (400, 300))]
    )
    assert "n is 4.5, and must be a whole number" in part
    assert "must not be negative" in few
    assert "warning: NaN at 1 of the points" in undefined


def test_a_long_sum(r):
    pairs = [(i, j) for i in range(40) for j in range(40)]
    values = {f"{letter}{i}": 0.1 for letter in "ab" for i in range(40)}
    model = unit(" + ".join(f"a{i}*b{j}" for i, j in pairs), values=values)
    assert r(model, "availability", "availability()") == [close([3 / 19])]


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (unit("a/(1 + " * 60 + "a" + ")" * 60), {}, "brackets deep"),
        (unit("a", "g(t)"), {}, "need a law"),
        (unit("a", "g(t)"), {"measures": "uptime", "dist": {"g": "weibull(2, 1)"}}, "uptime.*phase-type"),
    ],
)
def test_a_refusal_leaves_the_old_file(write, model, options, message):
    path = write("old", "plant.R")
    with pytest.raises(symrel.SymrelError, match=message):
        model.export(path, **options)
    assert path.read_text() == "old"
