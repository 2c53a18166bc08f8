"""Large constant-rate models through the whole command: formulas, numbers and exported functions."""

import json
import runpy
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from families import model_file
from harness import COMMAND, EXAMPLES, Rows, Timing, table, timed

import symrel

FOLDER = tempfile.TemporaryDirectory()
STEPS = {
    "independent 9": None,
    "independent 12": 500,
    "priority 7": None,
    "priority 10": 300_000,
    "pools 9": None,
    "pools 30": 100_000,
    "coverage 1000": None,
    "coverage 10000": 150_000,
}
SECONDS = {"priority 10": 5, "coverage 10000": 5}
NUMBERS = ("independent 12", "priority 10", "pools 30", "pools 100", "coverage 1000", "coverage 10000")


def run(*words: object) -> str:
    return subprocess.run([COMMAND, *map(str, words)], capture_output=True, text=True, check=True).stdout


def values(path: Path) -> dict[str, float]:
    """Rare failures, so that the unavailability is tiny."""
    usual = {"c": 0.99, "beta": 1e-9, "rho": 0.1}
    names = symrel.load(path).parameters
    return {
        name: usual.get(name, (1 + i / 10) * (1e-4 if "lambda" in name else 1))
        for i, name in enumerate(names)
    }


def operations(output: str) -> int:
    return json.loads(output)["measures"]["availability"]["operations"]


def steps() -> Rows:
    for name, most in STEPS.items():
        path = model_file(name, FOLDER.name)
        text, data, latex = (
            timed(partial(run, "derive", path, "-m", "availability", "--format", form), after)
            for form, after in (("text", len), ("json", operations), ("latex", len))
        )
        yield (
            name,
            f"{len(symrel.load(path).states):,}",
            f"{data.answer:,}",
            f"{most:,}" if most else "",
            text,
            f"{SECONDS[name]} s" if name in SECONDS else "",
            text.memory,
            data,
            latex,
        )


def numbers() -> Rows:
    for name in NUMBERS:
        path = model_file(name, FOLDER.name)
        given = values(path)
        options = [f"--set={key}={value}" for key, value in given.items()]
        timing = timed(
            lambda p=path, o=options: run("eval", p, "-m", "unavailability", *o, "--format=json"), json.loads
        )
        value = timing.answer["measures"]["unavailability"]["value"]
        yield name, f"{value:.6g}", timing, timing.memory, *exported(path, given, value)


def exported(path: Path, given: dict[str, float], value: float) -> tuple[Timing, Timing]:
    module = path.with_suffix(".py")
    keywords = {name + "_" * (name == "lambda"): number for name, number in given.items()}
    export = timed(lambda: run("export", path, "-m", "unavailability", "-o", module), limit=120)
    call = timed(lambda: runpy.run_path(str(module))["unavailability"](**keywords), float)
    if call.seconds is None or abs(call.answer - value) > 1e-9 * value:
        sys.exit(f"{path.name}: the exported function gives {call.answer}, and eval {value}")
    return export, call


def quickest(*command: str | Path) -> float:
    def once() -> float:
        started = time.perf_counter()
        subprocess.run(command, capture_output=True, check=True)
        return time.perf_counter() - started

    return min(once() for _ in range(7))


def start_up() -> Rows:
    imports = quickest(sys.executable, "-c", "import sympy, networkx")
    yield "`symrel --help`", f"{quickest(COMMAND, '--help'):.2f} s", "0.3 s"
    derive = quickest(COMMAND, "derive", EXAMPLES / "condensate.toml")
    yield (
        "`symrel derive` on condensate",
        f"{derive:.2f} s",
        f"1.5 × {imports:.2f} s, the import of sympy and networkx",
    )


if __name__ == "__main__":
    header = ["Model", "States", "Operations", "Target", "Text", "Target", "Memory", "JSON", "LaTeX"]
    table("Steps form of the availability, whole command", header, steps())
    header = ["Model", "Unavailability", "`eval`", "Memory", "`export -o x.py`", "Import and call"]
    table("Numbers, whole command (target 20 s for eval)", header, numbers())
    table("Start-up, quickest of 7", ["Command", "Time", "Target"], start_up())
