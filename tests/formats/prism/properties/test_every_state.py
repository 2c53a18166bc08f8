"""Filters, bounds and every kind of path, on random chains of both kinds, against dense linear algebra."""

import math
import random

import numpy as np
import pytest
from scipy.linalg import expm

import symrel

FOREVER = 2**14  # these chains have settled by then
BLOCK = 840  # steps, which every period of a chain of up to 8 states divides


class Dense:
    """A random chain with loops and dead ends, in which every state is initial."""

    def __init__(self, seed, size):
        draw = self.draw = random.Random(seed)
        self.size, self.discrete = size, bool(seed % 2)
        self.weights = np.zeros((size, size))
        for row in self.weights:
            for share in draw.choice([[], [1], [1], [0.5, 0.5], [0.25, 0.75], [0.25, 0.25, 0.5]]):
                row[draw.randrange(size)] += share * (1 if self.discrete else draw.choice([1, 2, 3]))
        self.gains = np.array([draw.choice([0, 0, 1, 3]) for _ in range(size)], dtype=float)
        self.earned = self.gains + 2 * self.weights[1].sum() * (np.arange(size) == 1)

    def text(self):
        lines = ["dtmc" if self.discrete else "ctmc", f"module m x : [0..{self.size - 1}];"]
        for state, row in enumerate(self.weights):
            if row.any():
                moves = " + ".join(f"{w} : (x'={target})" for target, w in enumerate(row) if w)
                lines.append(f"[] x={state} -> {moves};")
        gains = [f"x={state} : {gain};" for state, gain in enumerate(self.gains)]
        return "\n".join([*lines, "endmodule init true endinit rewards", *gains, "[] x=1 : 2; endrewards"])

    def condition(self):
        holds = np.array([self.draw.random() < 0.55 for _ in range(self.size)])
        return holds, "(" + (" | ".join(f"x={state}" for state in np.flatnonzero(holds)) or "false") + ")"

    def after(self, time, stop=False, gains=None):
        """The matrix of chances after `time`, with one more column for the gains up to then."""
        moves = np.zeros((self.size + 1, self.size + 1))
        moves[:-1, :-1] = (self.weights - np.diag(self.weights.sum(axis=1))) * ~np.array(stop)[..., None]
        moves[:-1, -1] = 0 if gains is None else gains
        step = np.eye(self.size + 1) + moves
        return (np.linalg.matrix_power(step, time) if self.discrete else expm(moves * time))[:-1]

    def at(self, time, values, stop=False):
        return self.after(time, stop)[:, :-1] @ values

    def until(self, safe, goal, start=0, end=None):
        values = self.at(FOREVER if end is None else end - start, goal * 1.0, goal | ~safe)
        if self.discrete:
            for _ in range(start):
                values = safe * self.at(1, values)
            return values
        return self.at(start, safe * values, ~safe) if start else values

    def cases(self):
        (a, left), (b, right), every = self.condition(), self.condition(), np.full(self.size, True)
        bounds = {"": (0, None), "<=2": (0, 2), ">=1": (1, None), "[1,3]": (1, 3), "=2": (2, 2)}
        bounds |= {"<3": (0, 3 - self.discrete), ">1": (1 + self.discrete, None)}
        for bound, times in bounds.items():
            paths = {
                f"F{bound} {right}": self.until(every, b, *times),
                f"{left} U{bound} {right}": self.until(a, b, *times),
                f"!({left} U{bound} {right})": 1 - self.until(a, b, *times),
                f"(G{bound} {left})": 1 - self.until(every, ~a, *times),
                f"{left} W{bound} {right}": 1 - self.until(a & ~b, ~a & ~b, *times),
                f"{left} R{bound} {right}": 1 - self.until(~a, ~b, *times),
            }
            path = self.draw.choice(list(paths))
            yield "P", path, paths[path]
        jumps = self.weights + np.diag(~self.weights.any(axis=1))
        yield "P", f"!X {left}", jumps @ ~a / jumps.sum(axis=1)
        yield (
            "P",
            f"F<=1 P>0.4321 [ F<=2 {right} ]",
            self.until(every, self.until(every, b, 0, 2) > 0.4321, 0, 1),
        )
        yield "S", left, self.at(FOREVER, self.after(BLOCK, gains=a)[:, -1] / BLOCK)
        average = self.at(FOREVER, self.after(BLOCK, gains=self.earned)[:, -1] / BLOCK)
        yield "R", "S", average
        yield "R", "C", np.where(average > 1e-9, np.inf, self.after(FOREVER, gains=self.earned)[:, -1])
        yield "R", "C<=3", self.after(3, gains=self.earned)[:, -1]
        yield "R", "I=2", self.at(2, self.gains)
        before = self.after(FOREVER, b, self.earned * ~b)[:, -1]
        yield "R", f"F {right}", np.where(self.until(every, b) > 1 - 1e-9, before, np.inf)


@pytest.mark.parametrize("seed, size", [*((seed, 5) for seed in range(8)), (8, 14), (9, 14)])
def test_random_chains(write, seed, size):
    dense = Dense(seed, size)
    model = symrel.load(write(dense.text(), "random.prism"))
    for operator, inside, values in dense.cases():
        asked, state = f"{operator}=? [ {inside} ]", dense.draw.randrange(size)
        expected = {
            f"filter(state, {asked}, x={state})": values[state],
            f"filter(sum, (x+1)*{asked})": values @ np.arange(1, size + 1),
            f"filter(count, {operator}>0 [ {inside} ])": (values > 1e-9).sum(),
            f"filter(count, {operator}<0.4321 [ {inside} ])": (values < 0.4321).sum(),
        }
        if size > 5:  # a chance may then be above zero, and too small for the dense method
            del expected[f"filter(count, {operator}>0 [ {inside} ])"]
        for text, value in expected.items():
            assert model.eval(text) == pytest.approx(value, abs=1e-8, rel=1e-8), text


def test_many_steps_in_every_state(write):
    ring = "dtmc module m x : [0..99]; [] true -> 0.5 : (x'=mod(x+1,100)) + 0.5 : true; endmodule"
    model = symrel.load(write(ring + " rewards x=0 : 1; endrewards", "ring.pm"))
    assert model.eval("filter(sum, R=? [ C<=20000 ])") == pytest.approx(20000, rel=1e-9)
    assert model.eval("filter(count, P>0 [ F=1000000000 x=0 ])") == 100


@pytest.mark.parametrize("back", [1, 2, 40])
def test_a_long_walk_from_every_state(write, back):
    """The gambler's ruin, whose chances fall far below what a float can hold."""
    walk = f"ctmc module m x : [0..400] init 1; [] x>0 & x<400 -> 1 : (x'=x+1) + {back} : (x'=x-1); endmodule"
    chance = "1/400" if back == 1 else f"{back - 1}/(pow({back}, 400) - 1)"
    ratio = f"filter(state, P=? [ F x=400 ], x=1) / ({chance})"
    assert (
        symrel.load(write(walk, "walk.sm")).eval(
            f"filter(min, {ratio}, x>397) + filter(count, {ratio} > 1.000001)"
        )
        == 1
    )


def test_a_chain_that_fills_in_from_every_state(write):
    """Each of eleven switches flips at rate 1, so the count that are on is Ehrenfest's urn."""
    switches = [f"module u{i} x{i} : [0..1]; [] true -> 1 : (x{i}'=1-x{i}); endmodule" for i in range(11)]
    text = f"ctmc formula k = {'+'.join(f'x{i}' for i in range(11))}; {' '.join(switches)}"
    steps = [1 / math.comb(10, k) for k in range(11)]
    found = symrel.load(write(text, "urn.sm")).eval("filter(min, P=? [ k>0 U k=11 ], k=2)")
    assert found == pytest.approx(sum(steps[:2]) / sum(steps), rel=1e-14)
