"""A plant that is too large is refused from a count, and one that fits never is."""

import math
import re

import pytest
from support.plants import awkward_plant

import symrel
from symrel.plants import generation

pytestmark = pytest.mark.filterwarnings("ignore::symrel.SymrelWarning")
UNIT = {"failure": 0.1, "repair": 1}


def unlike(count, order="fcfs", repairers=1, each=1, **own):
    units = {f"u{i}": UNIT | {"count": each} for i in range(count)}
    crews = {"team": {"order": order, "repairers": repairers}}
    return {"subsystems": {"a": {"units": units, "crew": "team"} | own}, "crews": crews}


def several(count, own, **plant):
    return {"subsystems": {f"s{i}": own for i in range(count)}, **plant}


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(generation, "search", lambda *_: pytest.fail("the states were generated"))


@pytest.mark.parametrize("seed", range(150))
def test_the_limit_is_kept_to_the_state(seed):
    states = symrel.Model(**awkward_plant(seed)).states
    with symrel.limits(states=len(states)):
        assert len(symrel.Model(**awkward_plant(seed)).states) == len(states)
    if len(states) > 1:
        with symrel.limits(states=len(states) - 1), pytest.raises(symrel.TooLarge):
            len(symrel.Model(**awkward_plant(seed)).states)


@pytest.mark.parametrize("order", ["fcfs", "priority", "preemptive"])
@pytest.mark.parametrize("repairers", [1, 2, 5])
@pytest.mark.parametrize("switch_back", [False, True])
def test_unlike_cold_spares_that_just_fit_are_not_refused(order, repairers, switch_back):
    given = unlike(6, order, repairers, standby="cold", switch_back=switch_back)
    states = symrel.Model(**given).states
    with symrel.limits(states=len(states)):
        assert symrel.Model(**given).states == states


@pytest.mark.parametrize(
    ("given", "states"),
    [
        (unlike(22, "preemptive"), 2**22),
        (unlike(19, "priority"), 19 * 2**18 + 1),
        (unlike(10), sum(math.perm(10, down) for down in range(11))),
        (unlike(200, need=198), sum(math.perm(200, down) for down in range(4))),
        (several(3, UNIT | {"units": 200}), 200**3 + 3 * 200**2),
    ],
)
def test_the_refusal_gives_the_count(no_search, given, states):
    with pytest.raises(symrel.TooLarge, match="The limit is .*states=") as refusal:
        symrel.Model(**given)
    counted = re.search(r"([\d,]+) states or more", str(refusal.value))[1]
    assert 0.999 * states <= int(counted.replace(",", "")) <= states


TOO_LARGE = {
    "cold": unlike(30, standby="cold"),
    "cold, a dozen": unlike(12, standby="cold"),
    "cold, switching back": unlike(30, standby="cold", switch_back=True),
    "cold, by priority": unlike(30, "priority", 3, standby="cold"),
    "cold, preemptive": unlike(30, "preemptive", standby="cold"),
    "cold, unlimited repairers": unlike(20, repairers="unlimited", standby="cold"),
    "cold, few spares": unlike(300, "preemptive", standby="cold", need=297),
    "cold, a thousand": unlike(1000, standby="cold"),
    "warm": unlike(19, "preemptive", standby_failure=0.01),
    "three large kinds": unlike(3, "priority", each=10**9, standby="cold"),
    "two kinds in a queue": unlike(2, each=20),
    "a shared queue": several(
        12, UNIT | {"crew": "c"}, crews={"c": {}}, while_failed=["failures", "repairs"]
    ),
    "cold subsystems in one queue": several(
        3, unlike(5, standby="cold")["subsystems"]["a"], crews={"team": {}}
    ),
    "common cause": unlike(30, repairers="unlimited", need=29, common_cause=0.01),
    "common cause of many": several(1, UNIT | {"units": 10**9, "need": 10**9}, common_cause=0.01),
    "coverage": several(12, UNIT | {"units": 2, "coverage": 0.9}, while_failed=["failures"]),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_large_plant_is_refused_before_any_state_is_generated(no_search, name):
    with pytest.raises(symrel.TooLarge, match="states or more"):
        symrel.Model(**TOO_LARGE[name])


@pytest.mark.parametrize(
    "command",
    ["derive", "eval", "equations", "simulate", "export -o out.toml", "table --vary mu=1:2:3", "rank"],
)
def test_every_command_refuses_with_the_count_the_limit_and_a_mend(no_search, cli, write, command):
    units = "".join(f"units.u{i} = {{ failure = {i + 1} }}\n" for i in range(30))
    name, *options = command.split()
    outcome = cli(name, write(f'[subsystems.a]\nstandby = "cold"\nrepair = "mu"\n{units}'), *options)
    assert outcome.status == 2
    assert re.search(r"states or more.*The limit is.*--limit states=N.*one kind", outcome.err, re.DOTALL)


def test_units_that_cannot_fail_or_cannot_be_repaired_are_not_counted():
    never = {f"u{i}": {"failure": 0, "repair": 1} for i in range(40)}
    assert len(symrel.Model(subsystems={"a": {"units": never}, "b": UNIT}).states) == 2
    spares = {f"u{i}": {"failure": i + 1} for i in range(40)}
    model = symrel.Model(subsystems={"a": {"units": spares, "standby": "cold"}})
    assert model.eval("mttf") == pytest.approx(sum(1 / (i + 1) for i in range(40)))
