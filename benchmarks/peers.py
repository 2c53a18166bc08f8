"""The cancelled fraction from symrel, from Storm's parametric engine and from SymPy, side by side.

Each is timed, in processor time, from reading its input to the fraction's text. Storm reads a PRISM file, and the
others the model file, which symrel's reader turns into a matrix for SymPy. Every run has a process of its own,
which has seen no model but a tiny one with other parameters. A peer is cut off at the best peer's time so far.
Every answer is evaluated exactly at one rational point, and all must agree.
"""

import argparse
import importlib.util
import math
import re
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import sympy
from families import model_file
from harness import Rows, Timing, table, timed
from sympy.polys.matrices import DomainMatrix

import symrel
from symrel.algebra.evaluation import fold
from symrel.algebra.sympy_bridge import to_sympy
from symrel.formats.registry import read_model

# The timed work, which gives a result and its text, and the value of that result at the point.
Entry = tuple[Callable[[], Any], Callable[[Any], Fraction]]
CONTESTED = ("condensate", "furnace", "priority 3", "fcfs 4 2", "coverage 10", "complete 5", "pools 3")
BEYOND = ("priority 4", "pools 5", "coverage 30", "complete 6", "independent 8")
PROPERTIES = {"availability": 'S=? [ !"failed" ]', "mttf": 'T=? [ F "failed" ]'}
TARGETS = {"availability": "200, none under 10", "mttf": "30, none under 5"}
FIRST_LIMIT = 1  # seconds. Peers get more only if none finishes in this, and never on the larger models
WARM_UP = """
[states]
up = ["a", "b"]
failed = ["c"]

[transitions]
"a -> b" = "2*warm1*warm2"
"a -> c" = "2*warm1*(1 - warm2) + warm3"
"b -> a" = "warm4"
"b -> c" = "warm1"
"c -> a" = "warm5"
"""


def point(name: str) -> Fraction:
    return Fraction(1 + zlib.crc32(name.rstrip("_").encode()) % 96, 97)


def input_file(name: str) -> Path:
    """Without an example's labels, tables and plots, which Storm's input has not either."""
    text = re.split(r"(?m)^\[(?:labels|meanings|\[)", model_file(name, FOLDER.name).read_text("utf-8"))[0]
    path = Path(FOLDER.name, name.replace(" ", "_") + ".toml")
    path.write_text(text, "utf-8")
    return path


def write_prism(path: Path, measure: str) -> None:
    """Storm's input. Another process writes it, so that no run inherits anything of the model."""

    def write() -> None:
        model = symrel.load(path)
        model.export(path.with_suffix(".prism"), measure, set={name: name for name in model.parameters})

    if (run := timed(write)).seconds is None:
        sys.exit(f"{path.stem}: the PRISM file is not written: {run}")


def by_symrel(path: Path, measure: str) -> Entry:
    def work() -> Any:
        result = symrel.load(path).derive(measure, form="fraction")
        return result, str(result)

    def value(result: symrel.Result) -> Fraction:
        return fold(result._derived.expression, Fraction, lambda node, _: point(node.name))

    return work, value


def by_storm(path: Path, measure: str) -> Entry:
    import stormpy

    stormpy.developer.set_log_level(stormpy.developer.LogLevel.ERR)

    def work() -> Any:
        program = stormpy.parse_prism_program(str(path.with_suffix(".prism")), prism_compatibility=True)
        properties = stormpy.parse_properties(PROPERTIES[measure], program)
        model = stormpy.build_model[stormpy.RationalFunction](program, properties)
        result = stormpy.model_checking(model, properties[0], only_initial_states=True)
        function = result[model.initial_states[0]]
        return function, str(function)

    def value(function: Any) -> Fraction:
        at = {x: stormpy.RationalFunctionCoefficient(str(point(x.name))) for x in function.gather_variables()}
        return Fraction(str(function.evaluate(at)))

    return work, value


def linear_system(path: Path, measure: str) -> tuple[sympy.Matrix, sympy.Matrix, list[int]]:
    """A matrix, a right side, and the places of the unknowns that add up to the measure."""
    diagram = read_model(path)
    rows = [[sympy.S.Zero] * len(diagram.states) for _ in diagram.states]
    rates = {weight: to_sympy(weight) for weight in {arrow.weight for arrow in diagram.arrows}}
    for arrow in diagram.arrows:
        rows[diagram.index[arrow.source]][diagram.index[arrow.target]] += rates[arrow.weight]
    for state, row in enumerate(rows):
        row[state] -= sympy.Add(*row)
    generator = sympy.Matrix(rows)
    working = [i for i, kind in enumerate(diagram.kinds.values()) if kind != "failed"]
    if measure == "mttf":
        start = working.index(diagram.index[next(iter(diagram.initial))])
        return -generator.extract(working, working), sympy.ones(len(working), 1), [start]
    matrix = generator.T
    matrix[0, :] = sympy.ones(1, matrix.cols)
    return matrix, sympy.eye(matrix.rows)[:, 0], working


def sympy_value(expression: sympy.Expr) -> Fraction:
    return Fraction(
        str(expression.xreplace({x: sympy.Rational(point(x.name)) for x in expression.free_symbols}))
    )


def by_linsolve(path: Path, measure: str) -> Entry:
    def work() -> Any:
        matrix, right, wanted = linear_system(path, measure)
        (solution,) = sympy.linsolve((matrix, right))
        fraction = sympy.cancel(sum(solution[i] for i in wanted))
        return fraction, sympy.sstr(fraction, order="none")  # sorting the terms would take longer

    return work, sympy_value


def by_solve_den(path: Path, measure: str, method: str = "rref") -> Entry:
    def work() -> Any:
        matrix, right, wanted = linear_system(path, measure)
        left, side = DomainMatrix.from_Matrix(matrix).unify(DomainMatrix.from_Matrix(right))
        solution, below = left.solve_den(side, method)
        above, below = sum(solution[i, 0].element for i in wanted).cancel(below)
        return (above, below), f"({above})/({below})"

    return work, lambda pair: sympy_value(pair[0].as_expr()) / sympy_value(pair[1].as_expr())


def best(tool: Callable[[Path, str], Entry], path: Path, measure: str, limit: float) -> Timing:
    """The quickest of five fresh processes, or the only run if it is slow. All have the same warm-up."""
    work, value = tool(path, measure)
    warm = tool(Path(FOLDER.name, "warm_up.toml"), measure)[0]
    # A quick run may go on to twice the limit, since the best of its five may yet be within it.
    cut_off = max(limit, min(2 * limit, 0.5))
    runs: list[Timing] = []
    while not runs or (len(runs) < 5 and (runs[0].seconds or math.inf) < 0.5):
        runs.append(timed(work, lambda pair: value(pair[0]), 600, warm, time.process_time, cut_off))
    return min(runs, key=lambda run: run.seconds or math.inf)


def all_peers(path: Path, measure: str, limit: float) -> dict[str, Timing]:
    """Each is cut off at the best time so far."""
    runs = {}
    for peer, tool in PEERS.items():
        runs[peer] = best(tool, path, measure, limit)
        limit = min(limit, runs[peer].seconds or limit)
    return runs


def race(measure: str, models: Iterable[str], limit: float, ratios: list[float]) -> Rows:
    warm_up = Path(FOLDER.name, "warm_up.toml")
    warm_up.write_text(WARM_UP, "utf-8")
    write_prism(warm_up, measure)
    for name in models:
        path = input_file(name)
        write_prism(path, measure)
        own, peers = best(by_symrel, path, measure, 60), all_peers(path, measure, min(limit, FIRST_LIMIT))
        if limit > FIRST_LIMIT and not any(run.seconds for run in peers.values()):
            peers = all_peers(path, measure, limit)
        fastest = min(run.seconds or limit for run in peers.values())
        if own.seconds is None or any(run.seconds and run.answer != own.answer for run in peers.values()):
            sys.exit(f"{name}: the answers for {measure} differ: {own}, {peers}")
        ratios.append(fastest / own.seconds)
        bound = "" if fastest < limit else "over "
        states = timed(lambda path=path: read_model(path), lambda diagram: len(diagram.states)).answer
        yield name, states, own, *peers.values(), f"{bound}{ratios[-1]:,.0f}"


FOLDER = tempfile.TemporaryDirectory()
PEERS: dict[str, Callable[[Path, str], Entry]] = {
    "SymPy linsolve": by_linsolve,
    "SymPy charpoly": partial(by_solve_den, method="charpoly"),
    "SymPy solve_den": by_solve_den,
}
if importlib.util.find_spec("stormpy"):
    PEERS["Storm"] = by_storm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=20, help="seconds for each run")
    parser.add_argument(
        "--defaults", action="store_true", help="leave out solve_den's method charpoly, which is no default"
    )
    arguments = parser.parse_args()
    limit = arguments.limit
    if arguments.defaults:
        del PEERS["SymPy charpoly"]
    if "Storm" not in PEERS:
        print("Storm is left out. Install the extra: pip install -e '.[benchmark]'")
    header = ["Model", "States", "symrel", *PEERS, "Fastest peer / symrel"]
    for measure, target in TARGETS.items():
        ratios: list[float] = []
        table(f"Cancelled fraction: {measure}", header, race(measure, CONTESTED, limit, ratios))
        mean = math.prod(ratios) ** (1 / len(ratios))
        print(f"\nGeometric mean {mean:,.0f}, lowest {min(ratios):.1f}. Target: {target}.")
    larger = race("availability", BEYOND, min(limit, FIRST_LIMIT), [])
    table("Larger fractions: availability (target 2 s, and 0.3 s for priority 4)", header, larger)


if __name__ == "__main__":
    main()
