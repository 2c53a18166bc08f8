"""Long-run formulas against textbook closed forms, and how they read."""

import math
import re

import networkx
import pytest
import sympy

import symrel

lam, mu, c = sympy.symbols("lambda mu c")
UNIT = {"up": ["on"], "failed": ["off"], "transitions": {"on -> off": "lambda", "off -> on": "mu"}}


def same(left, right):
    return sympy.simplify(left - right) == 0


def units(count, most_failed, alike=False):
    """Units with a repairer each, as a flat diagram."""
    graph = networkx.DiGraph()
    for state in range(2**count):
        graph.add_node(state, kind="up" if state.bit_count() <= most_failed else "failed")
        for i in range(count):
            graph.add_edge(
                state,
                state ^ 1 << i,
                label=("mu" if state >> i & 1 else "lambda") + ("" if alike else str(i)),
            )
    return symrel.Model(graph)


def test_one_unit():
    model = symrel.Model(**UNIT)
    assert str(model.derive()) == "availability = μ/(λ + μ)"
    assert model.derive()._repr_latex_() == r"$\displaystyle \frac{\mu}{\lambda + \mu}$"
    expected = {
        "mtsf": 1 / lam,
        "failure_frequency": lam * mu / (lam + mu),
        "mtbf": 1 / lam + 1 / mu,
        "mean_down_time": 1 / mu,
        "diff(availability, lambda)": -mu / (lam + mu) ** 2,
        "1 - availability": lam / (lam + mu),
        "sojourn(off)": 1 / mu,
        "jump(on -> off)": 1,
    }
    for measure, formula in expected.items():
        assert same(model.derive(measure).expr, formula), measure


def test_two_units_in_parallel_with_coverage():
    arrows = {"2 -> 1": "2λc", "2 -> 0": "2λ(1 - c)", "1 -> 0": "λ", "1 -> 2": "μ"}
    model = symrel.Model(
        up=[2, 1], failed=[0], transitions={k: v.replace("λc", "λ c") for k, v in arrows.items()}
    )
    assert same(model.derive("mttf").expr, (lam * (1 + 2 * c) + mu) / (2 * lam * (lam + mu * (1 - c))))


def test_planned_service_does_not_end_the_time_to_failure():
    arrows = {"run -> stop": "a", "stop -> run": "b", "run -> broken": "lambda", "broken -> run": "mu"}
    model = symrel.Model(up=["run"], down=["stop"], failed=["broken"], transitions=arrows)
    a, b = sympy.symbols("a b")
    assert same(model.derive("mttf").expr, (1 + a / b) / lam)
    assert same(model.derive("availability").expr, 1 / (1 + a / b + lam / mu))


def test_infinite_and_undefined_measures(cli, examples):
    model = symrel.Model(**UNIT, values={"lambda": 0, "mu": 1})
    assert model.derive("mttf", set={"lambda": 0}).expr == sympy.oo
    assert [model.eval(m) for m in ("mttf", "mtbf", "1/mttf", "2 - mttf")] == [
        math.inf,
        math.inf,
        0,
        -math.inf,
    ]
    with pytest.raises(symrel.SymrelError, match="0/0"):
        model.eval("mean_down_time")
    answer = cli("eval", examples / "two_ends.toml", "--set", "lambda=0", "--format", "json").json
    assert answer["measures"]["mttf"]["value"] == "inf"


@pytest.mark.parametrize(("name", "most"), [("condensate", 25), ("furnace", 30)])
def test_formulas_are_short(cli, examples, name, most):
    answer = cli("derive", examples / f"{name}.toml", "--format", "json").json["measures"]["availability"]
    texts = [text for _, text in answer["steps"]] + [answer["formula"]]
    assert answer["operations"] == len(re.findall(r"[-+*/^]", "".join(texts))) <= most
    assert all(re.fullmatch(r"K\d|D", step) for step, _ in answer["steps"])


def test_a_step_never_has_a_parameters_name():
    arrows = {f"{i} -> {i + 1}": "K1" for i in range(9)} | {f"{i + 1} -> {i}": "L1 + T1" for i in range(9)}
    model = symrel.Model(
        up=range(5), failed=range(5, 10), transitions=arrows, values={"K1": 1, "L1": 2, "T1": 3}
    )
    result = model.derive()
    assert result.steps
    assert not {name.name for name, _ in result.steps} & {"K1", "L1", "T1"}


def test_independent_units_give_the_product_form():
    result = units(7, 1).derive()
    ratios = [sympy.Symbol(f"lambda{i}") / sympy.Symbol(f"mu{i}") for i in range(7)]
    assert result.expr == (1 + sum(ratios)) / sympy.prod(1 + ratio for ratio in ratios)
    assert result.operations == 28


def test_parts_that_are_nearly_independent_are_not_taken_for_it():
    graph = networkx.DiGraph(units(3, 1).graph)
    graph.edges["7", "6"]["label"] = "2*mu0"
    values = {f"{name}{i}": 1 for name in ("lambda", "mu") for i in range(3)}
    generator = sympy.Matrix([[int((a ^ b).bit_count() == 1) for b in range(8)] for a in range(8)])
    generator[7, 6] = 2
    (weights,) = (generator - sympy.diag(*generator * sympy.ones(8, 1))).T.nullspace()
    assert symrel.Model(graph).eval("prob(7)", exact=True, **values) == weights[7] / sum(weights)


def test_like_states_are_merged():
    assert same(units(6, 5, alike=True).derive("unavailability").expr, (lam / (lam + mu)) ** 6)
    assert units(6, 5, alike=True).derive("mttf").operations < 60


def test_a_long_chain_meets_no_recursion_limit_and_does_not_overflow():
    size = 1500
    arrows = [(i, i + 1, "lambda") for i in range(size)] + [(i + 1, i, "mu") for i in range(size)]
    model = symrel.Model(up=range(size), failed=[size], transitions=arrows)
    result = model.derive("unavailability")
    assert result.expr is not None
    assert result.latex()
    assert result.function()(lambda_=[1, 10], mu=1) == pytest.approx([1 / (size + 1), 0.9], rel=1e-10)
    assert model.eval("unavailability", lambda_=0.75, mu=1) == pytest.approx(
        0.25 * 0.75**size, rel=1e-10, abs=0
    )


def test_tiny_probabilities_keep_their_digits(examples):
    model = symrel.load(examples / "stiff.toml")
    for measure in ("unavailability", "1 - availability", "2 - prob(4, 3) - prob(2, 1) - 1"):
        assert model.eval(measure) == pytest.approx(1.91999808000054e-24, rel=1e-13, abs=0)
        assert model.derive(measure).function()() == pytest.approx(1.91999808000054e-24, rel=1e-13, abs=0)


def test_a_huge_fraction_is_refused():
    arrows = [(a, b, f"r{a}_{b}") for a in range(9) for b in range(9) if a != b]
    model = symrel.Model(up=range(8), failed=[8], transitions=arrows)
    with pytest.raises(symrel.TooLarge, match='form="steps"'):
        model.derive(form="fraction")


def test_a_formula_that_would_not_fit_in_memory_is_refused_first(monkeypatch):
    monkeypatch.setattr("symrel.solve.markov.chain.removal_order.MOST_PRODUCTS", 1000)
    with pytest.raises(symrel.TooLarge, match="Model.eval"):
        units(8, 6).derive("mttf")
