"""PRISM models: published results, the speed of generating states, and Storm's reading of our export.

    python benchmarks/prism.py [FOLDER]

FOLDER holds models of the Quantitative Verification Benchmark Set, and a reference.json whose rows have
model, constants, property, states, num and den. Storm's part needs `pip install stormpy`.
"""

import importlib.util
import json
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path

from harness import EXAMPLES, table, timed

import symrel

TOLERANCE = 1e-9
EXPORTED = ("boiler", "coal", "condensate", "furnace", "stiff", "cycle", "two_ends")
AGREEING = {"availability": 'S=? [ "up" | "reduced" ]', "mttf": 'R{"time"}=? [ F "failed" ]'}
LASTING = ['S=? [ "full" ]', "P=? [ a>1 U b=0 ]", 'R{"cost"}=? [ S ]', 'R{"cost"}=? [ F "failed" ]']
TIMED = [
    'P=? [ F<=10 "failed" ]',
    "P=? [ a>0 U[5,10] b=0 ]",
    "P=? [ a>1 U>=5 b=0 ]",
    'R{"cost"}=? [ C<=10 ]',
    'R{"flow"}=? [ I=3 ]',
]
missed = []


def verdict(met: bool) -> str:
    missed.extend([] if met else [1])
    return "met" if met else "MISSED"


def evaluate(folder: Path, row: dict) -> dict:
    scenarios = ["--set", row["constants"]] if row["constants"] else []
    words = ["eval", folder / row["model"], *scenarios, "--property", row["property"], "--format", "json"]
    done = subprocess.run(
        [sys.executable, "-m", "symrel", *words], capture_output=True, timeout=60, check=True
    )
    return json.loads(done.stdout)


def published(folder: Path) -> Iterator[list]:
    for row in json.loads((folder / "reference.json").read_text()):
        timing = timed(partial(evaluate, folder, row), lambda answer: answer, limit=62)
        name = [row["model"], row["constants"], row["name"]]
        if timing.seconds is None:
            yield [*name, "", "", timing, verdict(False)]
            continue
        (measure,) = timing.answer["measures"].values()
        error = abs(float(Fraction(measure["value"]) / Fraction(int(row["num"]), int(row["den"])) - 1))
        states = timing.answer["states"]
        met = error < TOLERANCE and states == row["states"]
        yield [*name, f"{states} ({row['states']})", f"{error:.0e}", timing, verdict(met)]


def shapes() -> Iterator[tuple[str, str]]:
    """A name and a text for each shape of chain, at two sizes about ten times apart."""
    for size in (222, 707):
        pumps = (EXAMPLES / "pumps.prism").read_text().replace("M = 1;", f"M = {size};")
        pumps = re.sub(r"const int N\b[^;]*;", f"const int N = {size};", pumps)
        yield "pumps.prism", re.sub(r"(const double \w+);", r"\1 = 0.5;", pumps)
    for size in (315, 999):
        walk = f"x : [0..{size}]; [] true -> 0.4 : (x'=min(x+1,{size})) + 0.6 : (x'=max(x-1,0));"
        yield "two walks, in steps", f"dtmc module a {walk} endmodule module b = a [x=y] endmodule"
    for size in (10_000, 100_000):
        queue = f"x : [0..{size}]; [] x<{size} -> 1 : (x'=x+1); [] x>0 -> 2 : (x'=x-1);"
        yield "one long queue", f"ctmc module a {queue} endmodule"
    for most in (2, 3):
        lines = ["ctmc", f"formula down = {'+'.join(f'x{i}' for i in range(70))};"]
        for i in range(70):
            unit = f"[] x{i}=0 & down<{most} -> {i + 1} : (x{i}'=1); [] x{i}=1 -> 100 : (x{i}'=0);"
            lines.append(f"module m{i} x{i} : [0..1]; {unit} endmodule")
        yield f"70 units, {most} down at most", "\n".join(lines)


def storm_states(path: Path) -> int:
    import stormpy

    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    return stormpy.build_model[float](program, []).nr_states


def generated(folder: Path) -> Iterator[list]:
    path, has_storm = folder / "shape.prism", importlib.util.find_spec("stormpy") is not None
    for name, text in shapes():
        path.write_text(text)
        warm = partial(symrel.load, EXAMPLES / "pumps.prism", set={"N": 1})
        own = timed(partial(symrel.load, path), lambda model: len(model.states), warm=warm)
        met = own.seconds is not None and own.seconds < 20 and own.megabytes < 2048
        storm = (
            timed(partial(storm_states, path), int, warm=partial(__import__, "stormpy"))
            if has_storm
            else None
        )
        agrees = storm is None or storm.seconds is None or storm.answer == own.answer
        yield [
            name,
            own.answer,
            own,
            own.memory,
            storm or "",
            storm.answer if storm else "",
            verdict(met and agrees),
        ]


def storm_values(path: Path, properties: list[str], constants: str, exact: bool) -> list[float]:
    import stormpy

    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    parsed = stormpy.parse_properties(";".join(properties), program)
    program, parsed = stormpy.instantiate_constants(program, constants, parsed)
    model = stormpy.build_model[stormpy.Rational if exact else float](program, parsed)
    results = [stormpy.model_checking(model, each)[model.initial_states[0]] for each in parsed]
    return [math.inf if stormpy.numbers.is_infinity(result) else float(result) for result in results]


def compared(
    name: str, ours: dict[str, float], storm: Callable[[], list], tolerance: float
) -> Iterator[list]:
    timing = timed(storm, lambda answer: answer)
    if timing.seconds is None:
        yield [name, "", timing, "", "", "", verdict(False)]
        return
    for (measure, own), theirs in zip(ours.items(), timing.answer):
        error = 0 if own == theirs else abs(own - theirs) / max(own, theirs)
        row = [name, f"`{measure}`", f"{theirs:.12g}", f"{own:.12g}", f"{error:.0e}", f"{tolerance:.0e}"]
        yield [*row, verdict(error < tolerance)]


def on_our_export(folder: Path) -> Iterator[list]:
    for name in EXPORTED:
        model, path = symrel.load(EXAMPLES / f"{name}.toml"), folder / f"{name}.prism"
        model.export(path)
        ours = {measure: model.eval(measure) for measure in AGREEING}
        yield from compared(
            name, ours, partial(storm_values, path, [*AGREEING.values()], "", True), TOLERANCE
        )


def on_one_file() -> Iterator[list]:
    """Storm is exact in the long run. In time it iterates in floats, to its default precision."""
    path, constants = EXAMPLES / "pumps.prism", {"N": 3, "lambda": 0.1, "mu": 1}
    model, given = symrel.load(path, set=constants), ",".join(f"{n}={v}" for n, v in constants.items())
    for properties, exact in ((LASTING, True), (TIMED, False)):
        storm = partial(storm_values, path, properties, given, exact)
        ours = {text: model.eval(text) for text in properties}
        yield from compared(path.name, ours, storm, TOLERANCE if exact else 1e-6)


def main() -> int:
    if sys.argv[1:]:
        header = ["Model", "Constants", "Property", "States (published)", "Relative error", "Time"]
        table("Published PRISM results", [*header, "Target: 1e-9, 60 s"], published(Path(sys.argv[1])))
    header = ["Model", "States", "symrel", "Memory", "Storm", "Storm's states", "Target: 20 s, 2 GB"]
    with tempfile.TemporaryDirectory() as folder:
        table("Generating the states of a PRISM model", header, generated(Path(folder)))
    if importlib.util.find_spec("stormpy") is None:
        print("\nstormpy is not installed, so the export was not checked against Storm.")
    else:
        header = ["Model", "Measure", "Storm", "symrel", "Relative difference", "Target", ""]
        with tempfile.TemporaryDirectory() as folder:
            table("Storm on our export", header, on_our_export(Path(folder)))
        table("Storm and symrel on one PRISM file", header, on_one_file())
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
