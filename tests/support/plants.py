"""Random plants, and a dense solution that follows every unit by name. It shares nothing with symrel."""

import random
from collections import namedtuple

import numpy
import scipy.linalg

Unit = namedtuple("Unit", "subsystem place failure standby_failure repair crew")
# `lines` has each crew's units in the order that it takes them.
State = namedtuple("State", "down running stuck lines")


def random_plant(seed):
    """The keywords of a model whose rates are all numbers."""
    pick = random.Random(seed)

    def rates(warm):
        own = {"failure": pick.randint(1, 9) / 10, "repair": pick.randint(5, 30) / 10}
        return own | ({"standby_failure": pick.randint(1, 5) / 20} if warm else {})

    subsystems = {}
    for name, size in zip("abc", pick.choice([(4,), (3, 1), (2, 2), (1, 2, 1), (2, 3)])):
        standby = pick.choice(["hot", "warm", "cold"]) if size > 1 else "hot"
        need = pick.randint(1, max(size - 1, 1))
        own = {"standby": standby, "need": need, "full": pick.randint(need, size)}
        if standby != "hot":
            own |= {"switch_back": pick.random() < 0.5}
            own |= {"running": need} if own["full"] == size else {}
        if size > 1 and pick.random() < 0.5:
            kinds = {"x": {"count": size - 1}, "y": {}}
            own["units"] = {kind: given | rates(standby == "warm") for kind, given in kinds.items()}
        else:
            own |= {"units": size} | rates(standby == "warm")
        own |= {"crew": "team"} if pick.random() < 0.5 else {"repairers": pick.choice([1, 2, "unlimited"])}
        if size > 1 and pick.random() < 0.4:
            own |= {"coverage": 0.8} | pick.choice([{}, {"recovery": 4}])
        subsystems[name] = own | ({"common_cause": 0.07} if pick.random() < 0.3 else {})
    plant = {"subsystems": subsystems}
    plant["while_failed"] = pick.choice([[], ["repairs"], ["failures"], *[["failures", "repairs"]] * 2])
    if any("crew" in own for own in subsystems.values()):
        order = pick.choice(["fcfs", "priority", "preemptive"])
        plant["crews"] = {"team": {"repairers": pick.choice([1, 1, 2]), "order": order}}
    return plant | ({"common_cause": 0.03} if pick.random() < 0.15 else {})


def awkward_plant(seed):
    """A plant with more kinds of unit and crew, long rows of like units, and some rates that are zero or missing."""
    pick = random.Random(seed)

    def rates(standby):
        own = {"failure": pick.choice([0.1, 0.2, 0.3] * 6 + [0])}
        own |= {"repair": pick.choice([1, 2] * 8 + [0])} if pick.random() < 0.95 else {}
        return own | ({"standby_failure": pick.choice([0.05] * 8 + [0])} if standby == "warm" else {})

    shapes = [[(1,) * 5], [(1,) * 6], [(1,) * 4, (2,)], [(2, 1, 2)], [(1, 2, 1, 2)], [(1, 1, 1), (1, 1)]]
    shapes += [[(3,), (2,), (1,)], [(40,)], [(20,), (2,)], [(14, 1)]]
    subsystems = {}
    for name, counts in zip("abc", pick.choice(shapes)):
        size, standby = sum(counts), pick.choice(["hot", "warm", "cold", "cold"])
        need = pick.choice([1, 1, pick.randint(1, size)])
        own = {"standby": standby, "need": need, "crew": pick.choice("AAB")}
        if standby != "hot":
            own |= {
                "switch_back": pick.random() < 0.5,
                "running": pick.choice([need, pick.randint(need, size)]),
            }
        own["units"] = {
            f"u{i}": {"count": count} | rates(standby) | ({"crew": "B"} if pick.random() < 0.1 else {})
            for i, count in enumerate(counts)
        }
        if pick.random() < 0.3:
            own |= {"coverage": pick.choice([0.9, 0.9, 0, 1])} | pick.choice([{}, {"recovery": 4}])
        subsystems[name] = own | ({"common_cause": 0.07} if pick.random() < 0.15 else {})
    orders = ["fcfs", "priority", "preemptive"]
    crews = {
        c: {"repairers": pick.choice([1, 1, 2, 3, "unlimited"]), "order": pick.choice(orders)} for c in "AB"
    }
    going_on = pick.choice([[], ["repairs"], ["failures"], ["failures", "repairs"]])
    plant = {"subsystems": subsystems, "crews": crews, "while_failed": going_on}
    return plant | ({"common_cause": 0.03} if pick.random() < 0.1 else {})


class Enumerated:
    def __init__(self, plant):
        self.plant, self.subsystems = plant, plant["subsystems"]
        self.units, self.crews = [], dict(plant.get("crews", {}))
        for name, own in self.subsystems.items():
            kinds = (
                own["units"].values() if isinstance(own["units"], dict) else [own | {"count": own["units"]}]
            )
            crew = own.get("crew", name)
            self.crews.setdefault(crew, {"repairers": own.get("repairers"), "order": "fcfs"})
            for kind in kinds:
                for _ in range(kind.get("count", 1)):
                    rates = kind["failure"], kind.get("standby_failure", 0), kind["repair"]
                    self.units.append(Unit(name, len(self.units), *rates, crew))
        self.states = [self.settled(set(), set(), set(), ((),) * len(self.crews))]
        places, entries = {self.states[0]: 0}, []
        for source, state in enumerate(self.states):
            for rate, after in self.moves(state):
                if rate and after != state:
                    if places.setdefault(after, len(places)) == len(self.states):
                        self.states.append(after)
                    entries.append((source, places[after], rate))
        self.generator = numpy.zeros((len(places),) * 2)
        for source, target, rate in entries:
            self.generator[source, target] += rate
            self.generator[source, source] -= rate

    def working(self, name, down):
        return [unit for unit in self.units if unit.subsystem == name and unit not in down]

    def is_failed(self, name, state):
        return name in state.stuck or len(self.working(name, state.down)) < self.subsystems[name]["need"]

    def size(self, crew):
        return 99 if self.crews[crew]["repairers"] == "unlimited" else self.crews[crew]["repairers"]

    def settled(self, down, running, stuck, lines):
        """Spares start, and units that are newly down join their lines."""
        now = set()
        for name, own in self.subsystems.items():
            ready = self.working(name, down)
            if not own.get("switch_back"):
                ready.sort(key=lambda unit: unit not in running)
            now.update(ready if own["standby"] == "hot" else ready[: own.get("running", own["full"])])
        ordered = []
        for (crew, rules), line in zip(self.crews.items(), lines):
            line = [unit for unit in line if unit in down]
            held = {"fcfs": len(line), "priority": self.size(crew), "preemptive": 0}[rules["order"]]
            line += [unit for unit in self.units if unit in down and unit.crew == crew and unit not in line]
            line = line[:held] + sorted(line[held:])
            line = sorted(line[: self.size(crew)]) + line[self.size(crew) :]
            ordered.append(tuple(line if rules["order"] == "fcfs" else line[: self.size(crew)]))
        return State(frozenset(down), frozenset(now), frozenset(stuck), tuple(ordered))

    def moves(self, state):
        down, running, stuck, lines = state
        failed = {name for name in self.subsystems if self.is_failed(name, state)}
        if not failed or "failures" in self.plant["while_failed"]:
            yield self.plant.get("common_cause", 0), self.settled(set(self.units), running, set(), lines)
            for name in [name for name in self.subsystems if name not in stuck]:
                yield from self.failures(name, state)
        recovering = {name for name in stuck if "recovery" in self.subsystems[name]}
        for name in sorted(recovering):
            yield self.subsystems[name]["recovery"], self.settled(down, running, stuck - {name}, lines)
        allowed = failed if failed and "repairs" not in self.plant["while_failed"] else set(self.subsystems)
        for crew, line in zip(self.crews, lines):
            waiting = [unit for unit in self.units if unit in down and unit.crew == crew and unit not in line]
            eligible = [unit for unit in [*line, *waiting] if unit.subsystem in allowed - recovering]
            for unit in eligible[: self.size(crew)]:
                yield unit.repair, self.settled(down - {unit}, running, stuck - {unit.subsystem}, lines)

    def failures(self, name, state):
        down, running, stuck, lines = state
        own, working = self.subsystems[name], self.working(name, down)
        yield own.get("common_cause", 0), self.settled(down | set(working), running, stuck, lines)
        for unit in working:
            rate = unit.failure if unit in running else unit.standby_failure
            covered = own.get("coverage", 1) if unit in running and len(working) > own["need"] else 1
            yield rate * covered, self.settled(down | {unit}, running, stuck, lines)
            yield rate * (1 - covered), self.settled(down | {unit}, running, stuck | {name}, lines)

    def measures(self, time):
        def where(test):
            return numpy.array([test(state) for state in self.states])

        def is_short(state):
            return any(
                len(self.working(name, state.down)) < own["full"] for name, own in self.subsystems.items()
            )

        failed = where(lambda state: any(self.is_failed(name, state) for name in self.subsystems))
        balance = self.generator.T.copy()
        balance[0] = 1
        chances = numpy.linalg.solve(balance, numpy.eye(len(balance))[0])
        before = self.generator[~failed][:, ~failed]
        return {
            "availability": chances[~failed].sum(),
            "unavailability": chances[failed].sum(),
            "prob(reduced)": chances[where(is_short) & ~failed].sum(),
            "prob(a_failed)": chances[where(lambda state: self.is_failed("a", state))].sum(),
            "failure_frequency": chances[~failed] @ self.generator[~failed][:, failed].sum(axis=1),
            "mttf": numpy.linalg.solve(-before, numpy.ones(len(before)))[0],
            "reliability": scipy.linalg.expm(before * time)[0].sum(),
        }
