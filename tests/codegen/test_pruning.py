"""An exported file carries the helpers that its measures use: all of them, and no others."""

import builtins
import random
import re
import runpy
import symtable
import warnings

import numpy as np
import pytest
from support.paths import EXAMPLES

import symrel

WEIBULL = {"g": "weibull(2, 9)"}
KINDS = [
    ("condensate", "availability", {}),
    ("pair", "mttf", {}),
    ("pair", "reliability", {}),
    ("pair", "variance_time_to(failed)", {}),
    ("pair", "diff(mttf, mu)", {}),
    ("pair", "reliability", {"laplace": True}),
    ("coal", "uptime", {}),
    ("shifts", "point_availability", {}),
    ("proof_test", "unavailability", {}),
    ("spares", "availability", {}),
    ("preempted_repair", "availability", {}),
    ("three_unit", "mttf", {"dist": WEIBULL}),
    ("three_unit", "reliability", {"dist": WEIBULL}),
    ("three_unit", "reliability", {"dist": WEIBULL, "laplace": True}),
    ("three_unit", "variance_time_to(failed)", {"dist": WEIBULL}),
    ("three_unit", "diff(mttf, lambda)", {"dist": WEIBULL}),
    ("three_unit", "mttf", {"dist": {"g": "hazard(x/(1 + x^2) + 1/(1 + exp(-x^2)))"}}),
]


def taken_from_the_module(source):
    names, scopes = set(), [symtable.symtable(source, "module", "exec")]
    for scope in scopes:
        names |= {
            name.get_name() for name in scope.get_symbols() if name.is_global() and name.is_referenced()
        }
        scopes += scope.get_children()
    return names


@pytest.mark.parametrize(("example", "measure", "options"), KINDS)
def test_a_module_defines_what_it_calls_and_calls_what_it_defines(tmp_path, example, measure, options):
    model, path = symrel.load(EXAMPLES / f"{example}.toml"), tmp_path / "plant.py"
    model.export(path, f"asked={measure}", **options)
    source, module = path.read_text("utf-8"), runpy.run_path(str(path))
    assert taken_from_the_module(source) <= {*module, *vars(builtins)}
    for name in re.findall(r"^(?:def|class) (_\w+)", source, re.MULTILINE):
        assert len(re.findall(rf"\b{name}\b", source)) > 1, name
    assert "# only for" not in source
    if "laplace" not in options:
        point = {"t": 20} if "    t: " in source else {}
        assert module["asked"](**point) == pytest.approx(model.eval(measure, set=point, **options), rel=1e-7)


def test_a_one_line_formula_makes_a_short_module(examples, tmp_path):
    symrel.load(examples / "condensate.toml").export(tmp_path / "plant.py", "availability")
    lines = (tmp_path / "plant.py").read_text("utf-8").splitlines()
    assert len(lines) <= 150
    assert max(map(len, lines)) <= 110


@pytest.mark.parametrize("seed", range(6))
def test_small_chains_with_zero_rates_agree_with_eval(tmp_path, seed):
    draw = random.Random(seed)
    pairs = {(i, (i + 1) % 6) for i in range(6)} | {tuple(draw.sample(range(6), 2)) for _ in range(5)}
    names = {f"{a} -> {b}": f"r{a}{b}" for a, b in sorted(pairs)}
    model = symrel.Model(up=range(4), failed=[4, 5], transitions=names)
    model.export(tmp_path / "plant.py", ["availability", "mttf"])
    module = runpy.run_path(str(tmp_path / "plant.py"))
    points = [{name: draw.choice([0, 1e-6, 0.5, 3]) for name in names.values()} for _ in range(12)]
    for measure in module["__all__"]:
        function = module[measure]
        found = function(
            **{
                name: [point[name] for point in points]
                for name in function.__annotations__
                if name != "return"
            }
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            expected = np.array([model.eval(measure, set=point) for point in points])
        assert found == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_matlab_file_calls_what_it_defines(examples, tmp_path):
    symrel.load(examples / "condensate.toml").export(tmp_path / "plant.m", "availability")
    source = (tmp_path / "plant.m").read_text("utf-8")
    assert "in_time" not in source
    for name in re.findall(r"^function .* = (\w+)", source, re.MULTILINE):
        assert len(re.findall(rf"\b{name}\b", source)) > 1, name
