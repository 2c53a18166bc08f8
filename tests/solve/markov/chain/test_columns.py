"""A large PRISM model is solved from its columns, with no object for each arrow."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply, spsolve

import symrel
from symrel.model.diagram import ArrowTable

K = 44
LINE = """{kind}
const double mu;
module line
  a : [0..{K}]; b : [0..{K}];
  [in] a<{K} -> {feed};
  [] a>0 & b<{K} -> {move};
  [out] b>0 -> {leave};
endmodule
label "failed" = a+b>=12;
rewards "r"
  true : a-2*b; a>b : 0.5;
  [out] a>0 : b; [out] true : mu;
endrewards
"""
COMMANDS = {
    "ctmc": {
        "feed": "1.5 : (a'=a+1)",
        "move": "2 : (a'=a-1) & (b'=b+1) + 7 : true",
        "leave": "mu : (b'=b-1)",
    },
    "dtmc": {
        "feed": "0.3 : (a'=a+1) + 0.7 : true",
        "move": "0.5 : (a'=a-1) & (b'=b+1) + 0.5 : true",
        "leave": "mu/4 : (b'=b-1) + 1-mu/4 : true",
    },
}


def by_hand(kind, mu):
    """The generator, each state's reward rate, and a and b. The start is state 0."""
    a, b = np.divmod(np.arange((K + 1) ** 2), K + 1)
    enabled = np.array([a < K, (a > 0) & (b < K), b > 0], float)
    rates = np.array([1.5, 2, mu] if kind == "ctmc" else [0.3, 0.5, mu / 4])[:, None] * enabled
    leaving = rates[2]
    if kind == "dtmc":
        rates, leaving = rates / enabled.sum(axis=0), enabled[2] / enabled.sum(axis=0)
    moves = [rates[0][: -K - 1], rates[1][K:], rates[2][1:], -rates.sum(axis=0)]
    generator = sparse.diags_array(moves, offsets=[K + 1, -K, -1, 0]).tocsr()
    return generator, a - 2 * b + 0.5 * (a > b) + leaving * (b * (a > 0) + mu), a, b


@pytest.fixture
def no_objects(monkeypatch):
    monkeypatch.setattr(ArrowTable, "__iter__", lambda _: pytest.fail("the arrows are made into objects"))


@pytest.mark.parametrize("kind", COMMANDS)
def test_against_a_sparse_solve(kind, write, no_objects):
    model = symrel.load(write(LINE.format(kind=kind, K=K, **COMMANDS[kind]), "line.prism"))
    generator, reward, a, b = by_hand(kind, 2.5)
    weights = np.append(1, spsolve(generator[1:, 1:].T.tocsc(), -generator[[0], 1:].toarray()[0]))
    chances = weights / weights.sum()

    def before(stop, gains):
        return spsolve(-generator[~stop][:, ~stop].tocsc(), gains[~stop])[0]

    failed, ends = a + b >= 12, (a == 9) | (b == 7)
    expected = {
        'S=? [ "failed" ]': chances[failed].sum(),
        "availability": chances[~failed].sum(),
        "freq(up -> failed)": (chances * ~failed) @ (generator @ failed),
        "R=? [ S ]": chances @ reward,
        'R=? [ F "failed" ]': before(failed, reward),
        "mttf": before(failed, np.ones(len(a))),
        "P=? [ a!=9 U b=7 ]": before(ends, generator @ (b == 7)),
        "R=? [ F a=0 ]": 0,
        "R=? [ F a<0 ]": math.inf,
        "P=? [ F a<0 ]": 0,
    }
    for measure, value in expected.items():
        assert model.eval(measure, set={"mu": 2.5}) == pytest.approx(value, rel=1e-9), measure


@pytest.mark.parametrize("kind", COMMANDS)
def test_in_time_against_the_matrix(kind, write, no_objects):
    model = symrel.load(write(LINE.format(kind=kind, K=K, **COMMANDS[kind]), "line.prism"))
    generator, reward, a, b = by_hand(kind, 2.5)

    def at(gains, stop=a < 0, accumulate=False):
        """The reward up to a time is what flows into one more state."""
        moving = sparse.diags_array(1.0 * ~stop) @ generator
        whole = sparse.block_array([[moving, gains[:, None]], [None, np.zeros((1, 1))]]).tocsr()
        values = np.append(gains * (not accumulate), accumulate)
        if kind == "ctmc":
            return expm_multiply(20 * whole, values)[0]
        for _ in range(20):
            values = values + whole @ values
        return values[0]

    failed = a + b >= 12
    expected = {
        'P=? [ F<=20 "failed" ]': at(1.0 * failed, failed),
        "reliability(20)": at(1.0 * ~failed, failed),
        "R=? [ I=20 ]": at(a - 2 * b + 0.5 * (a > b)),
        "R=? [ C<=20 ]": at(reward, accumulate=True),
        "P=? [ a<3 U<=20 a=5 ]": 0,
    }
    for measure, value in expected.items():
        assert model.eval(measure, set={"mu": 2.5}) == pytest.approx(value, rel=1e-9, abs=0), measure


def test_a_rate_that_is_set_to_zero_is_no_arrow(write, no_objects):
    model = symrel.load(write(LINE.format(kind="ctmc", K=K, **COMMANDS["ctmc"]), "line.prism"))
    assert model.eval("R=? [ S ]", set={"mu": 0}) == -K


@pytest.mark.parametrize("most_searched", [0, math.inf])
def test_only_the_values_that_matter_are_asked_for(most_searched, write, monkeypatch):
    monkeypatch.setattr("symrel.solve.markov.solver._MOST_SEARCHED", most_searched)
    model = symrel.load(write(LINE.format(kind="ctmc", K=K, **COMMANDS["ctmc"]), "line.prism"))
    assert model.eval("T=? [ F a=1 ]") == pytest.approx(1 / 1.5)
    with pytest.raises(symrel.SymrelError, match="no value for mu"):
        model.eval('S=? [ "failed" ]')
