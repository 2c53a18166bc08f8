"""Where an export could be wrong or incomplete without saying so."""

import math
import runpy

import pytest
from support.exports import Job
from support.octave import needs_octave, run_octave

import symrel


def test_the_models_own_measures_of_time_are_exported_by_default(examples, tmp_path):
    model = symrel.load(examples / "coal.toml")
    model.export(tmp_path / "coal.py")
    module, prices = runpy.run_path(str(tmp_path / "coal.py")), {"t": 10, "K1": 2, "K2": 0.5}
    assert module["__all__"] == ["availability", "mttf", "profit"]
    assert module["profit"](**prices) == pytest.approx(model.eval("profit", set=prices), rel=1e-9)


@pytest.mark.parametrize("suffix", [".c", ".xlsx"])
def test_one_that_a_target_cannot_hold_is_left_out_by_name(examples, tmp_path, suffix):
    text = (examples / "three_unit.toml").read_text("utf-8")
    (tmp_path / "m.toml").write_text(text + '[measures]\ngain = "5*uptime"\n', "utf-8")
    with pytest.warns(symrel.SymrelWarning, match="gain is left out, since"):
        symrel.load(tmp_path / "m.toml").export(tmp_path / f"m{suffix}")
    assert (tmp_path / f"m{suffix}").exists()


def test_a_large_chain_is_solved_in_floats_and_doubts_a_difference(tmp_path):
    arrows = {f"{i} -> {i + 1}": "a" for i in range(70)} | {f"{i + 1} -> {i}": "b" for i in range(70)}
    model = symrel.Model(up=list(range(70)), failed=[70], transitions=arrows)
    model.export(tmp_path / "long.py", "H=-log(reliability)", set={"a": 1, "b": 2})
    function = runpy.run_path(str(tmp_path / "long.py"))["H"]
    with pytest.warns(RuntimeWarning, match="cannot be told from zero"):
        function(t=10)


@needs_octave
def test_matlab_warns_outside_the_domain_of_a_formula_that_has_no_other_route(tmp_path):
    arrows = {"0 -> 1": "a", "1 -> 0": "p*g(t)", "1 -> 2": "(1 - p)*g(t)"}
    model = symrel.Model(up=[0], failed=[1, 2], transitions=arrows)
    model.export(tmp_path / "lone.m", "availability", dist={"g": "hypoexponential(2, 3)"})
    points = [{"a": 1, "p": 0.5}, {"a": 1, "p": 1}]
    [[[inside], [outside]]] = run_octave([Job(tmp_path / "lone.m", ["availability"], {}, points)])
    assert inside == 0 and math.isnan(outside)
