"""The order of elimination changes a formula's length, and never its value."""

import operator

import numpy as np
import pytest

import symrel
from symrel.kernels.elimination import Arithmetic, eliminate
from symrel.solve.markov.chain import removal_order
from symrel.solve.markov.chain.removal_order import (
    count_products,
    fewest_entries,
    fewest_exits,
    shortest_rule,
)

UNITS = 15
RULES = [operator.mul, fewest_exits, fewest_entries]


def priority_repair():
    """Two pools of units, and one repairer who serves the second only when the first is whole."""
    side, rows = UNITS + 1, {}
    for state in range(side**2):
        first, second = divmod(state, side)
        rows[state] = {state + side: "lambda0"} if first < UNITS else {}
        if second < UNITS:
            rows[state][state + 1] = "lambda1"
        if state:
            rows[state] |= {state - side: "mu0"} if first else {state - 1: "mu1"}
    return rows


def model_of(rows):
    arrows = [(state, target, rate) for state, row in rows.items() for target, rate in row.items()]
    return symrel.Model(up=list(rows)[:-1], failed=list(rows)[-1:], transitions=arrows)


def test_the_shorter_formula_has_the_value_of_a_dense_solve(monkeypatch):
    rows = priority_repair()
    values = {f"{stem}{i}": rate + i / 8 for stem, rate in [("lambda", 0.5), ("mu", 1)] for i in range(2)}
    generator = np.zeros((len(rows), len(rows)))
    for state, row in rows.items():
        generator[state, list(row)] = [values[rate] for rate in row.values()]
    generator -= np.diag(generator.sum(axis=1))
    balance = np.vstack([generator.T[1:], np.ones(len(rows))])
    expected = np.linalg.solve(balance, np.eye(len(rows))[-1])[-1]

    short = model_of(rows).derive("unavailability")
    assert short.function()(**values) == pytest.approx(expected, rel=1e-11)
    monkeypatch.setattr(removal_order, "_FEW_STATES", len(rows))
    assert short.operations < 0.9 * model_of(rows).derive("unavailability").operations


@pytest.mark.parametrize("rule", RULES)
def test_the_dry_run_follows_the_elimination(rule):
    class Counting(Arithmetic):
        def rule(self, chain, source):
            return rule

        def leaving(self, state, exits):
            ways_out[state] = set(exits)
            return 1.0

    ways_out, record = {}, []
    rows = {state: dict.fromkeys(row, 1e-3) for state, row in priority_repair().items()}
    eliminate(rows, 0, Counting(), record)
    products = sum(2 + len(ways_out[state] - {origin}) for state, entries, _ in record for origin in entries)
    assert count_products(rows, 0, rule, products) == products
    assert count_products(rows, 0, rule, products - 1) is None


def test_a_formula_is_refused_only_if_no_rule_fits(monkeypatch):
    rows = priority_repair()
    fewest = min(count_products(rows, 0, rule, 1e9) for rule in RULES)
    monkeypatch.setattr(removal_order, "MOST_PRODUCTS", fewest)
    assert count_products(rows, 0, shortest_rule(rows, 0), fewest) == fewest
    monkeypatch.setattr(removal_order, "MOST_PRODUCTS", fewest - 1)
    with pytest.raises(symrel.TooLarge):
        shortest_rule(rows, 0)
