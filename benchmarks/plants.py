"""Plants that are described by their subsystems: generating, refusing and solving them."""

import json
import math
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from harness import COMMAND, table, timed

import symrel


def pools(size: int) -> symrel.Model:
    """Two pools of like units, and a third of 100. Each has its own repairer."""
    subsystems = {
        f"pool{i}": {"units": units, "failure": f"lambda{i}", "repair": f"mu{i}"}
        for i, units in enumerate((10, size, 100))
    }
    return symrel.Model(subsystems=subsystems)


def shared_crew(size: int) -> symrel.Model:
    """Five unlike units that queue for one fitter, beside a pool."""
    units = {f"unit{i}": {"failure": f"lambda{i}", "repair": f"mu{i}"} for i in range(1, 6)}
    pool = {"units": size, "standby": "cold", "failure": "lambda", "repair": "mu"}
    return symrel.Model(subsystems={"queue": {"units": units}, "pool": pool}, while_failed=["repairs"])


def explored(size: int) -> symrel.Model:
    """Two pools, from a function that yields the arrows."""

    def arrows(state: tuple[int, int]) -> Iterator[tuple[tuple[int, int], str]]:
        a, b = state
        yield (a + 1, b), f"{size - a}*lambda1"
        yield (a, b + 1), f"{249 - b}*lambda2"
        yield (a - 1, b), "mu1" if a else "0"
        yield (a, b - 1), "mu2" if b else "0"

    return symrel.explore((0, 0), arrows, failed=lambda state: state[0] == size or state[1] == 249)


def independent(count: int) -> symrel.Model:
    """Two-out-of-three subsystems, each with its own rates."""
    numbers = range(1, count + 1)
    return symrel.Model(
        subsystems={
            f"s{i}": {"units": 3, "need": 2, "failure": f"lambda{i}", "repair": f"mu{i}"} for i in numbers
        },
        while_failed=["failures", "repairs"],
        values={f"lambda{i}": 1 / (1000 + i) for i in numbers} | {f"mu{i}": 0.5 for i in numbers},
    )


def generation() -> Iterator[list[Any]]:
    families: list[tuple[Callable[[int], symrel.Model], tuple[int, ...]]] = [
        (pools, (90, 900)),
        (shared_crew, (308, 3080)),
        (explored, (39, 399)),
    ]
    for family, sizes in families:
        for size in sizes:
            timing = timed(partial(family, size), lambda model: len(model.states), 120, partial(family, 2))
            row = [family.__name__.replace("_", " ")]
            if timing.seconds is None:
                yield [*row, "", timing, "", ""]
            else:
                each = f"{timing.seconds / timing.answer * 1e6:.1f} µs"
                yield [*row, f"{timing.answer:,}", timing, timing.memory, each]


def unlike(count: int, standby: str, order: str = "fcfs", repairers: int = 1) -> str:
    """The text of one subsystem, whose unit i fails at the rate i/10."""
    units = "".join(f"units.u{i} = {{ failure = {i / 10} }}\n" for i in range(1, count + 1))
    crew = f'[crews]\nteam = {{ order = "{order}", repairers = {repairers} }}\n'
    return f'{crew}[subsystems.a]\nstandby = "{standby}"\ncrew = "team"\nrepair = 1\n{units}'


def cold_pools(count: int, units: int) -> str:
    """The text of subsystems of like units in cold standby, all of whose rates are 1."""
    own = f'{{ units = {units}, standby = "cold", failure = 1, repair = 1 }}'
    return "[subsystems]\n" + "".join(f"pool{i} = {own}\n" for i in range(count))


def queue_unavailability(count: int) -> float:
    """An order of failed units has the product of their failure rates as its weight."""
    sums = [1.0]  # of the products of each number of rates
    for i in range(1, count + 1):
        sums = [a + b * i / 10 for a, b in zip([*sums, 0], [0, *sums])]
    weights = [math.factorial(down) * total for down, total in enumerate(sums)]
    return weights[-1] / sum(weights)


def evaluated(text: str) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "plant.toml").write_text(text)
        command = [COMMAND, "eval", str(path), "-m", "unavailability", "--format", "json", "--timeout", "90"]
        return subprocess.run(command, capture_output=True, text=True)


def large() -> Iterator[list[Any]]:
    cases = [
        (f"{count} unlike units in a queue", unlike(count, "hot"), queue_unavailability(count))
        for count in (8, 9)
    ]
    for count, units in ((1, 100_000), (1, 1_000_000), (2, 316), (2, 1000), (3, 46), (3, 99)):
        cases.append((f"{count} × {units:,} cold spares", cold_pools(count, units), count / (units + count)))
    for name, text, expected in cases:
        timing = timed(partial(evaluated, text), lambda done: json.loads(done.stdout), 100)
        if timing.seconds is None:
            yield [name, "", timing, "", "", "missed"]
            continue
        error = abs(timing.answer["measures"]["unavailability"]["value"] / expected - 1)
        met = timing.seconds < 60 and timing.megabytes < 4096 and error < 1e-9
        states = f"{timing.answer['states']:,}"
        yield [name, states, timing, timing.memory, f"{error:.0e}", "met" if met else "missed"]


def refusals() -> Iterator[list[Any]]:
    cases = {
        "30 unlike cold spares": unlike(30, "cold"),
        "300 unlike cold spares": unlike(300, "cold"),
        "30 unlike cold spares, by priority": unlike(30, "cold", "priority", 2),
        "18 unlike cold spares, by priority": unlike(
            18, "cold", "priority", 2
        ),  # the bound is within the limit
        "10 unlike units in a queue": unlike(10, "hot"),
        "3 × 200 cold spares": cold_pools(3, 200),
    }
    for name, text in cases.items():
        timing = timed(partial(evaluated, text), lambda done: done.stderr, 100)
        count = timing.answer.partition("diagram: ")[2].partition(" states or more")[0]
        yield [name, count, timing, "met" if count and timing.seconds < 5 else "missed"]


def solving() -> Iterator[list[Any]]:
    def warm() -> None:
        independent(2).eval("reliability", t=1)

    def formula(count: int) -> int:
        return independent(count).derive().operations

    def value(count: int, measure: str) -> float:
        return independent(count).eval(measure, t=1000)

    for count in (10, 30, 100):
        derived = timed(partial(formula, count), lambda operations: operations, warm=warm)
        values = [
            timed(partial(value, count, name), warm=warm) for name in ("availability", "reliability", "mttf")
        ]
        yield [count, f"{4.0**count:.1e}", derived, derived.answer, *values]


if __name__ == "__main__":
    table("Generating states", ["Family", "States", "Time", "Memory", "For each state"], generation())
    header = ["Plant", "States", "Time", "Memory", "Error against the closed form", "Target: 60 s, 4 GB"]
    table("Large plants, with `symrel eval`", header, large())
    table("Refusals, with `symrel eval`", ["Plant", "States, at least", "Time", "Target: 5 s"], refusals())
    table(
        "Independent subsystems",
        ["Subsystems", "States", "Availability's formula", "Operations", "Its value", "Reliability", "MTTF"],
        solving(),
    )
