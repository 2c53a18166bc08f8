"""Exploring a frontier at once gives what exploring state by state does, and what the commands say."""

import random

import pytest

import symrel
from symrel import progress
from symrel.formats.prism.states import batches, exploration, space

NUMBERS = [
    "x",
    "y",
    "z+1",
    "x+y",
    "x*y",
    "max(x,y,1)",
    "mod(x+z,3)",
    "x/2",
    "(x>y ? 2 : z)",
    "both",
    "2^31*x*y",
]


def random_model(draw, kind, unused_bits):
    def condition():
        parts = [f"{draw.choice(NUMBERS)}{draw.choice(['<=', '>=', '!='])}{draw.randrange(5)}" for _ in "ab"]
        return draw.choice(["true", "!b", "(y=0 | x/y<3)", "(b => x>1)", parts[0], f"({' | '.join(parts)})"])

    def update(name):
        moves = [f"min({name}+1,4)", f"max({name}-1,-1)", "mod(x+y+z,5)", "0", "floor((x+y+2)/3)"]
        return f"({name}'={name + '+1' if draw.random() < 0.01 else draw.choice(moves)})"

    lines = [kind, "const double mu;", "formula both = x-y;"]
    for name in "xyz":
        lines += [f"module m{name}", f"{name} : [-1..4] init 0;"]
        lines += [f"{name}{i} : int init -7;" for i in range(unused_bits // 96)]
        if name == "x":
            lines += ["b : bool;", f"[] {condition()} -> (b'=!b & x+y>1);"]
        for action in ("", "", "all", "all", "two" if name != "x" else ""):
            weights = draw.choice([["1"], ["mu", "1-mu"], ["1/(y+3)", "1-1/(y+3)"], ["0", "0.25", "0.75"]])
            scale = draw.choice(["1", "(x+1)", "(x*y+9)"]) if kind == "ctmc" else "1"
            moves = " + ".join(f"({weight})*{scale} : {update(name)}" for weight in weights)
            lines.append(f"[{action}] {condition()} -> {moves};")
        lines.append("endmodule")
    earning = [f"{action} {condition()} : {draw.choice(NUMBERS)};" for action in ("", "", "[all]", "[]")]
    return "\n".join([*lines, f'label "some" = {condition()};', "rewards", *earning, "endrewards"])


def everything(path):
    try:
        diagram = symrel.load(path)._diagram
    except symrel.SymrelError as error:
        return str(error)
    gains = diagram.read_properties.chain.rewards[0][1]()
    return diagram.states, list(diagram.arrows), dict(diagram.sets), gains.states, gains.arrows


@pytest.fixture
def at_once(monkeypatch):
    def force(wide=1, dense_bits=3):
        monkeypatch.setattr(exploration, "_WIDE", wide)
        monkeypatch.setattr(space, "MANY_ARROWS", 0)
        monkeypatch.setattr(batches, "_DENSE_BITS", dense_bits)

    return force


@pytest.mark.parametrize("seed", range(9))
def test_same_as_state_by_state(seed, write, at_once, monkeypatch):
    draw = random.Random(seed)
    path = write(random_model(draw, ("ctmc", "dtmc")[seed % 2], 96 * (seed % 3 == 0)), "model.prism")
    monkeypatch.setattr(space, "MANY_ARROWS", 10**9)
    expected = everything(path)
    at_once(wide=draw.choice([1, 1, 8]), dense_bits=draw.choice([0, 3, 10]))
    assert everything(path) == expected


GRID = """ctmc
module m
  a : [0..99]; b : [0..99];
  [] a<99 -> 3 : (a'=a+1);
  [] a>0 & b<99 -> {} : (a'=a-1) & (b'={});
  [] b>0 -> b/2 : (b'=b-1);
endmodule"""


def test_a_grid_has_the_arrows_that_its_commands_say(write):
    model = symrel.load(write(GRID.format("a*b", "b+1"), "grid.prism"))
    expected = []
    for a, b in (map(int, state.split("_")) for state in model.states):
        moves = [(a < 99, a + 1, b, 3), (a * b and b < 99, a - 1, b + 1, a * b), (b, a, b - 1, b / 2)]
        expected += [(f"{a}_{b}", f"{c}_{d}", rate) for holds, c, d, rate in moves if holds]
    assert len(model.states) == 100  # b never leaves 0, since a rate of zero is no arrow
    assert [(a.source, a.target, a.weight.value) for a in model._diagram.arrows] == expected

    model = symrel.load(write(GRID.format("a+b", "b+1"), "grid.prism"))
    found = {(a.source, a.target): a.weight.value for a in model._diagram.arrows}
    assert len(model.states) == 100**2 and len(found) == 2 * 99 * 100 + 99**2
    assert all(found[f"{a}_{b}", f"{a - 1}_{b + 1}"] == a + b for a in range(1, 100) for b in range(99))


@pytest.mark.parametrize(
    "rate, update, message",
    [
        ("1", "a=90 & b=60 ? 100 : b+1", r"line 5: b would be 100.*a=90, b=60"),
        ("(a=90 & b=60 ? -1 : 1)", "b+1", r"line 5: the rate -1 is negative.*a=90, b=60"),
        ("1/((a-90)^2+(b-60)^2)", "b+1", r"line 5: this divides by zero.*a=90, b=60"),
    ],
)
def test_a_fault_deep_in_a_large_model_names_its_state(write, rate, update, message):
    with pytest.raises(symrel.SymrelError, match=message):
        symrel.load(write(GRID.format(rate, update), "grid.prism"))


QUEUE = """ctmc
module m
  x : [0..{}]; slow : bool;
  [] x<6000 -> (x<5000 ? 1 : 2) : (x'=x+1);
  [] x>0 -> (slow ? 1 : x) : (x'=x-1) & (slow'=!slow);
endmodule"""


def test_a_long_thin_chain_has_the_arrows_that_its_commands_say(write):
    model = symrel.load(write(QUEUE.format(6000), "queue.prism"))
    expected = []
    for x, slow in (map(int, state.split("_")) for state in model.states):
        moves = [(x < 6000, x + 1, slow, 1 + (x >= 5000)), (x > 0, x - 1, 1 - slow, 1 if slow else x)]
        expected += [(f"{x}_{slow}", f"{y}_{now}", rate) for holds, y, now, rate in moves if holds]
    assert len(model.states) == 2 * 6001
    assert [(a.source, a.target, a.weight.value) for a in model._diagram.arrows] == expected
    with pytest.raises(symrel.SymrelError, match=r"x would be 5501.*x=5500"):
        symrel.load(write(QUEUE.format(5500), "queue.prism"))


def test_the_limit_holds_and_progress_is_reported(write, monkeypatch):
    path, stages = write(GRID.format("1", "b+1"), "grid.prism"), set()
    monkeypatch.setattr(progress, "listeners", [lambda stage, *_: stages.add(stage)])
    with symrel.limits(states=9999), pytest.raises(symrel.SymrelError, match="too many states"):
        symrel.load(path)
    assert "Generating states" in stages
    with symrel.limits(states=10000):
        assert len(symrel.load(path).states) == 10000
