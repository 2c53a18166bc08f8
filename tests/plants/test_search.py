"""Generating a plant's states a frontier at a time."""

from fractions import Fraction

import pytest
from support.plants import awkward_plant

import symrel
from symrel.plants import search

pytestmark = pytest.mark.filterwarnings("ignore::symrel.SymrelWarning")


def drawn(model):
    return list(model.graph.nodes(data=True)), list(model.graph.edges(data=True))


@pytest.mark.parametrize("seed", range(30))
def test_leaps_and_batches_change_neither_states_nor_their_numbers(monkeypatch, seed):
    monkeypatch.setattr(search, "_SHORTEST_LEAP", 1)
    leaping = drawn(symrel.Model(**awkward_plant(seed)))
    monkeypatch.setattr(search, "_SHORTEST_LEAP", 10**9)
    monkeypatch.setattr(search, "_CELLS", 1)
    assert drawn(symrel.Model(**awkward_plant(seed))) == leaping


@pytest.mark.parametrize("units", [126, 127, 128, 40_000])
def test_a_long_row_of_cold_spares(units):
    """With equal rates every state is as likely, and the time to failure is a triangular number."""
    model = symrel.Model(subsystems={"a": {"units": units, "standby": "cold", "failure": 1, "repair": 1}})
    assert model.eval("unavailability") == pytest.approx(1 / (units + 1), rel=1e-9)
    assert model.eval("mttf") == pytest.approx(units * (units + 1) / 2, rel=1e-9)


@pytest.mark.parametrize("units", [10**12, 10**30])
def test_a_huge_number_of_units_with_few_spares(units):
    model = symrel.Model(subsystems={"a": {"units": units, "need": units - 20, "failure": 1}})
    assert model.eval("mttf", exact=True) == sum(Fraction(1, units - down) for down in range(21))
