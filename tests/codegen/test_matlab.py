"""The exported .m files, run by Octave."""

import math

import mpmath
import pytest
from support.chains import random_chain
from support.octave import close, needs_octave
from support.standby import PAIR, UNIT, pair_availability

import symrel


@needs_octave
def test_defaults_arrays_structs_and_errors(cli, write, octave, tmp_path):
    assert (
        cli("export", write(PAIR), "-o", tmp_path / "pair.m", "-m", "availability", "-m", "uptime").status
        == 0
    )
    usual, grid, by_struct, negative, unknown, missing, unpaired = octave(
        "pair().availability()",
        "pair().availability('lambda', [0.1; 0.2], 'mu', [1 2])",
        "pair().availability(struct('mu', 2, 't', 1), 'lambda', 0.1)",
        "pair().availability('mu', [1 -1])",
        "pair().availability('nu', 1)",
        "pair().uptime()",
        "pair().availability(0.1)",
    )
    assert usual == close([pair_availability(0.01, 0.5)])
    assert grid == close([pair_availability(a, b) for b in (1, 2) for a in (0.1, 0.2)])
    assert by_struct == close([pair_availability(0.1, 2)])
    assert "mu is -1, and must not be negative" in negative
    assert "no parameter nu" in unknown
    assert "No value for t" in missing
    assert "name in quotes" in unpaired


@needs_octave
@pytest.mark.filterwarnings("ignore::symrel.SymrelWarning")
def test_random_chains_agree_with_dense_solutions(octave, tmp_path):
    calls, expected = [], []
    for seed in range(16):
        chain = random_chain(seed, most_states=5)
        chain.model().export(tmp_path / f"m{seed}.m", ["unavailability", "mttf", "unreliability", "uptime"])
        calls.append(
            "[{0}.unavailability(), {0}.mttf(), {0}.unreliability('t', 3), {0}.uptime('t', 3)]".format(
                f"m{seed}()"
            )
        )
        with mpmath.workdps(40):
            lasting, failing, spent = chain.limit(), chain.at(3, chain.failed), chain.at(3, accumulated=True)
            down, failed = (sum(own[state] for state in chain.failed) for own in (lasting, failing))
            up = sum(spent[state] for state in range(chain.size) if state not in chain.failed)
            expected.append([down, chain.mttf(), failed, up])
    for found, own in zip(octave(*calls), expected):
        assert found == close(own)


@needs_octave
def test_digits_survive_where_the_formula_fails(octave, tmp_path):
    model = symrel.Model(up=[0, 1], failed=[2], transitions={"0 -> 1": "a", "1 -> 2": "b"})
    model.export(tmp_path / "stages.m", ["reliability", "unreliability", "diff(unreliability, a)"])
    equal, early, slope = octave(
        "stages().reliability('a', 2, 'b', [2, 2 + 1e-13], 't', 1)",
        "stages().unreliability('a', 2, 'b', 3, 't', 1e-12)",
        "stages().diff_unreliability_a('a', 2, 'b', 2, 't', 1)",
    )
    assert equal == close([3 * math.exp(-2)] * 2)
    assert early == close([3e-24])
    assert slope == close([math.exp(-2)])


@needs_octave
def test_awkward_names_stay_data(octave, tmp_path):
    model = symrel.Model(
        title="it's 50%\nerror('ran') %{",
        up=[0],
        failed=[1],
        transitions={"0 -> 1": "end + value", "1 -> 0": "abs*i + λ₁"},
        values={"end": 1, "value": 2, "abs": 3, "i": 4, "lambda1": 5},
    )
    model.export(tmp_path / "odd.m", ["if=prob(0) - prob(1)", "freq(0 -> 1)"])
    assert octave("odd().if_('end', 2)", "odd().freq_0_to_1()") == [close([13 / 21]), close([3 * 17 / 20])]


@needs_octave
def test_a_transform(write, octave, tmp_path):
    symrel.load(write(UNIT)).export(tmp_path / "unit.m", "reliability", laplace=True)
    assert octave("unit().reliability('s', [1 2])") == [close([1 / 1.01, 1 / 2.01])]


@pytest.mark.parametrize("name", ["my-plant.m", "2nd.m", "end.m", "evaluate.m"])
def test_a_name_that_matlab_cannot_call_is_refused(cli, write, tmp_path, name):
    outcome = cli("export", write(UNIT), "-o", tmp_path / name)
    assert (outcome.status, (tmp_path / name).exists()) == (2, False)
    assert "Use " in outcome.err


@needs_octave
def test_a_fixed_repair_time_keeps_its_digits_when_failures_are_rare(examples, octave, tmp_path):
    symrel.load(examples / "three_unit.toml").export(tmp_path / "spares.m", ["mttf", "diff(mttf, T)"])
    rates = ["0.05", "1e-9"]

    def mttf(rate, time):
        none = mpmath.exp(-rate * time)
        once = rate * time * none
        # A repair starts with one unit down. It ends with none or one down, unless two more fail first.
        repair = (1 - none) / rate + (1 - none - once) / rate
        return 1 / rate + (repair + none / rate) / (1 - none - once)

    found, slope = octave(
        f"spares().mttf('lambda', [{' '.join(rates)}])", "spares().diff_mttf_T('lambda', 1e-9)"
    )
    with mpmath.workdps(60):
        assert found == close([mttf(mpmath.mpf(rate), 8) for rate in rates])
        assert slope == close([mpmath.diff(lambda time: mttf(mpmath.mpf("1e-9"), time), 8)], 1e-8)


@pytest.mark.parametrize(
    ("words", "message"), [(["--general"], "need a law"), (["-m", "reliability"], "phase-type")]
)
def test_what_matlab_cannot_do_is_refused(cli, examples, tmp_path, words, message):
    outcome = cli("export", examples / "three_unit.toml", "-o", tmp_path / "spares.m", *words)
    assert outcome.status == 2
    assert message in outcome.err and ".py" in outcome.err
