"""Times formulas, numbers and exported functions for models with general clocks.

Run: python benchmarks/regeneration.py
"""

import json
import math
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import renewal_references as known
from harness import COMMAND, EXAMPLES, table, timed

import symrel


def queue(size: int, rate: Callable[[int], str]) -> symrel.Model:
    """One repairer, whose repair carries on through every further failure."""
    arrows = {f"{i} -> {i + 1}": rate(i) for i in range(size - 1)}
    arrows |= {f"{i + 1} -> {i}": "g(t)" for i in range(size - 1)}
    states = list(map(str, range(size)))
    values = {"lambda": 0.01, **{f"lambda{i}": 0.005 + i / 10_000 for i in range(size)}}
    used = {
        name: value
        for name, value in values.items()
        if any(name in label.split("*") for label in arrows.values())
    }
    return symrel.Model(up=states[:-1], failed=states[-1:], transitions=arrows, values=used)


def stages(count: int) -> symrel.Model:
    """A ring of units, each with a repair law of its own and a standby that may fail meanwhile."""
    arrows = {"0 -> 1a": "lambda1"}
    for i in range(1, count + 1):
        following = f"{i + 1}a" if i < count else "0"
        arrows |= {f"{i}a -> 0": f"g{i}(t)", f"{i}a -> {i}b": f"nu{i}", f"{i}b -> {i}c": f"g{i}(t)"}
        arrows |= {f"{i}c -> {following}": f"h{i}(t)", f"0 -> {i}a": f"lambda{i}"}
    up = ["0", *(f"{i}{kind}" for i in range(1, count + 1) for kind in "ac")]
    return symrel.Model(up=up, failed=[f"{i}b" for i in range(1, count + 1)], transitions=arrows)


def example(name: str) -> Callable[[], symrel.Model]:
    return lambda: symrel.load(EXAMPLES / f"{name}.toml")


LARGE = {
    "standby queue, equal rates": lambda: queue(100, lambda i: "lambda"),
    "machine repair, rates (99 - i)λ": lambda: queue(100, lambda i: f"{99 - i}*lambda"),
    "queue, a symbol for each rate": lambda: queue(100, lambda i: f"lambda{i}"),
    "33 kinds of failure, 66 laws": lambda: stages(33),
}


def warm() -> None:
    model = example("three_unit")()
    str(model.derive("mttf", general=True))
    model.eval("point_availability", t=1)


def all_formulas(make: Callable[[], symrel.Model]) -> Any:
    """As `symrel derive --general` does it, from reading the model to the text."""
    from symrel.printing.text import Printer
    from symrel.render.formulas import formula_sections
    from symrel.solve.measures.results import derive

    model = make()
    derived = derive(model._analysis(None, None, None, general=True))
    formula_sections(derived, Printer)
    return len(model.states), derived


def formulas() -> Iterator[list[Any]]:
    small = {name: example(name) for name in ("boiler", "captive", "weather", "age_replacement")}
    for name, make in (small | LARGE).items():
        timing = timed(
            lambda make=make: all_formulas(make),
            lambda found: (found[0], len(found[1]), sum(own.formula.operations() for own in found[1])),
            warm=warm,
        )
        yield [name, *(timing.answer if timing.seconds else [""] * 3), timing, timing.memory]


def numbers() -> Iterator[list[Any]]:
    weibull = {"g": "weibull(1.5, 80)"}
    work = {
        "boiler, the whole working": lambda: example("boiler")().equations(general=True),
        "age_replacement, availability": lambda: example("age_replacement")().eval("availability"),
        "100 states with a Weibull repair, availability": lambda: queue(100, lambda i: "lambda").eval(
            dist=weibull
        ),
        "three_unit, A(t) at t = 20": lambda: example("three_unit")().eval("point_availability", t=20),
        "three_unit, A(t) at t = 16, a corner": lambda: example("three_unit")().eval(
            "point_availability", t=16
        ),
    }
    for name, own in work.items():
        yield [name, timed(own, warm=warm)]


def functions() -> Iterator[list[Any]]:
    from scipy import stats

    cases = {
        "boiler, exponential laws": ("boiler", False, {"lambda_": np.linspace(0.001, 0.1, 100_000)}),
        "three_unit, a scipy law": (
            "three_unit",
            True,
            {"g": stats.lognorm(0.5), "lambda_": np.linspace(0.05, 1, 1000)},
        ),
        "age_replacement, over T": ("age_replacement", False, {"T": np.linspace(100, 2000, 1000)}),
    }
    for name, (file, general, arguments) in cases.items():
        function = example(file)().derive("availability", general=general).function()
        points = max(np.size(value) for value in arguments.values())
        yield [name, f"{points:,}", timed(lambda function=function, own=arguments: function(**own))]


NIGHTLY = """[states]
up = ["fresh", "aged"]
down = ["restart"]
failed = ["crashed"]
[transitions]
"fresh -> aged" = "1/50"
"aged -> crashed" = "1/225"
"fresh -> restart" = "timer(t)"
"aged -> restart" = "timer(t)"
"restart -> fresh" = "boot(t)"
"crashed -> fresh" = "fix(t)"
[distributions]
timer = "deterministic(24)"
boot = "deterministic({boot})"
fix = "deterministic(4)"
"""
PROOF_TEST = """[states]
up = ["on"]
down = ["test"]
failed = ["hidden", "repair"]
[transitions]
"on -> hidden" = "{rate}"
"on -> test" = "interval(t)"
"hidden -> repair" = "interval(t)"
"test -> on" = "length(t)"
"repair -> on" = "fix(t)"
[distributions]
interval = "deterministic({interval})"
length = "deterministic({length})"
fix = "{law}({fix})"
"""
Case = tuple[str, str, str, list[str], Callable[[], float]]  # name, file's name, its text, options, reference


def fixed_time_cases() -> Iterator[Case]:
    point = "point_availability"
    for boot, measure, t, reference in (
        ("1/12", point, 8760, partial(known.nightly, 8760)),
        ("1/12", "uptime/t", 8760, partial(known.nightly, 8760, average=True)),
        ("1/12", point, 87_600, partial(known.nightly_in_the_long_run, 1 / 12)),
        ("1/12", point, 8_760_000, partial(known.nightly_in_the_long_run, 1 / 12)),
        ("1/1200", point, 8760, partial(known.nightly_simulated, 8760, 1 / 1200)),
    ):
        name = f"nightly restart of {boot} h, {measure} at t = {t:,}"
        yield name, "a.toml", NIGHTLY.format(boot=boot), ["-m", measure, "--set", f"t={t}"], reference
    text = (EXAMPLES / "age_replacement.toml").read_text()
    options = ["-m", point, "--set", "t=1002"]
    yield "age_replacement at t = 1,002", "a.toml", text, options, partial(known.age_replacement, 1002)
    for rate, interval, length, law, fix, t in (
        (1e-5, 720, 0.5, "deterministic", 8, 8645.5),
        (1e-5, 24, 0.01, "deterministic", 3.14159, 8760),
        (1e-5, 24, 0.01, "deterministic", 3.14159, 87_600),
        (1e-5, 168, 0.01, "exponential", 0.125, 87_600),
        (1e-6, 24, 0.001, "exponential", 0.5, 876_000),
    ):
        text = PROOF_TEST.format(rate=rate, interval=interval, length=length, law=law, fix=fix)
        name = f"a test of {length} h every {interval} h, {law} repair, t = {t:,}"
        reference = partial(known.proof_test, rate, interval, length, law, fix, t)
        yield name, "a.toml", text, ["-m", point, "--set", f"t={t}"], reference
    for size in (25, 250):
        lines = [f"{i},{min(i + 1, size)},g(t)" for i in range(size + 1)]
        text = "\n".join(["from,to,rate", *lines, *(f"{i + 1},{i},1" for i in range(size))])
        options = ["-m", "prob(0)", "--dist", "g=deterministic(1)"]
        yield f"the queue D/M/1/{size}, prob(0)", "a.csv", text, options, partial(known.empty_queue, size)


def whole_commands() -> Iterator[list[Any]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, file, text, options, reference in fixed_time_cases():
            (path := Path(folder) / file).write_text(text)
            command = [COMMAND, "eval", str(path), *options, "--format", "json"]
            timing = timed(partial(subprocess.run, command, capture_output=True, check=True), value_printed)
            value, other = timing.answer if timing.seconds else math.nan, reference()
            method = reference.func.__doc__.splitlines()[0].rstrip(".")
            yield [name, timing, f"{value:.10g}", f"{abs(value / other - 1):.0e}", method]


def value_printed(done: subprocess.CompletedProcess[bytes]) -> float:
    (measure,) = json.loads(done.stdout)["measures"].values()
    return measure["value"]


if __name__ == "__main__":
    header = ["Model", "States", "Measures", "Operations", "Time", "Memory"]
    table("All formulas for general laws", header, formulas())
    table("The working, and numbers", ["Task", "Time"], numbers())
    header = ["Case", "Time", "Value", "Relative gap", "From"]
    table("Fixed times, whole command (target: under 3 s)", header, whole_commands())
    table("Exported availability", ["Function", "Points", "Time"], functions())
