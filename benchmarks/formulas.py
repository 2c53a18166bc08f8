"""Formulas of small constant-rate models, in the long run and in time, and their generated functions."""

import ctypes
import random
import runpy
import shutil
import subprocess
import tempfile
import timeit
from pathlib import Path

import numpy as np
import sympy
from families import model_file
from harness import EXAMPLES, Rows, table, timed

import symrel
from symrel.algebra.sympy_bridge import to_sympy
from symrel.formats.registry import read_model
from symrel.model.diagram import Diagram

FOLDER = tempfile.TemporaryDirectory()
LIMIT = 20  # seconds for SymPy


def warm() -> None:
    model = symrel.load(EXAMPLES / "stiff.toml")
    str(model.derive("reliability", set={"lambda": 1, "mu": 2}))
    model.eval("reliability", t=1)


def long_run() -> Rows:
    for name, form, target in [
        *((name, form, "0.05 s") for name in ("condensate", "furnace") for form in ("steps", "fraction")),
        ("pools 30", "steps", "5 s, 1 GB"),
    ]:
        path = model_file(name, FOLDER.name)
        timing = timed(lambda p=path, f=form: symrel.load(p).derive(form=f).operations, int, warm=warm)
        yield name, form, f"{timing.answer:,}", timing, timing.memory, target


def random_model(size: int, arrows: int) -> symrel.Model:
    """A ring with random chords, whose rates span four orders of magnitude."""
    draw = random.Random(size)
    pairs = [(i, (i + 1) % size) for i in range(size)] + [
        tuple(draw.sample(range(size), 2)) for _ in range(arrows)
    ]
    transitions = [(a, b, f"{draw.randint(1, 99)}e-{draw.randint(1, 3)}") for a, b in pairs]
    return symrel.Model(
        up=range(size - size // 5), failed=range(size - size // 5, size), transitions=transitions
    )


def generator(diagram: Diagram, absorbing: bool) -> sympy.Matrix:
    matrix = sympy.zeros(len(diagram.states))
    for arrow in diagram.arrows:
        if not (absorbing and diagram.kinds[arrow.source] == "failed"):
            source, rate = diagram.index[arrow.source], to_sympy(arrow.weight)
            matrix[source, diagram.index[arrow.target]] += rate
            matrix[source, source] -= rate
    return matrix


def in_time() -> Rows:
    s, t = sympy.Symbol("s"), sympy.Symbol("t", positive=True)
    coal, fifty = symrel.load(EXAMPLES / "coal.toml"), random_model(50, 100)
    for name, model, measure, target in [
        ("coal, R(t), all rates symbolic", coal, "reliability", "1 s"),
        ("coal, A(t), all rates symbolic", coal, "point_availability", "1 s"),
        ("50 states, A(t) in numbers", fifty, "point_availability", "2 s"),
    ]:
        own = timed(lambda m=model, x=measure: str(m.derive(x)), warm=warm)
        transform = model.derive(measure, laplace=True, form="fraction").expr
        inverse = timed(lambda f=transform: sympy.inverse_laplace_transform(f, s, t), limit=LIMIT)
        matrix = generator(model._diagram, measure == "reliability")
        yield name, own, own.memory, target, inverse, timed(lambda q=matrix: (q * t).exp(), limit=LIMIT)


def at_one_time() -> Rows:
    stiff = {"lambda1": 1e-3, "lambda2": 2e-3, "mu1": 1e3, "mu2": 0.5}
    for name, model, values, target in [
        ("1,000 random states, t = 10", random_model(1000, 3000), {"t": 10}, "5 s"),
        ("pools 31 (1,024 states), stiff, t = 1e5", load("pools 31"), {**stiff, "t": 1e5}, "5 s"),
        ("pools 100 (10,201 states), stiff, t = 1e5", load("pools 100"), {**stiff, "t": 1e5}, ""),
    ]:
        timing = timed(lambda m=model, v=values: m.eval("prob_at(failed)", **v), warm=warm)
        yield name, timing, timing.memory, target


def load(name: str) -> symrel.Model:
    return symrel.load(model_file(name, FOLDER.name))


def reuse_memory() -> None:
    """Once a large array is freed, glibc reuses the memory of temporaries, which is `lambdify` at its best."""
    np.ones(3_000_000)


def generated_function() -> Rows:
    path, count = EXAMPLES / "condensate.toml", 100_000
    result, diagram = symrel.load(path).derive(), read_model(path)
    draw = np.random.default_rng(0)
    given = {name: float(value.value) * draw.uniform(0.5, 2, count) for name, value in diagram.values.items()}
    size = len(diagram.states)
    systems = np.zeros((count, size, size))
    for arrow in diagram.arrows:
        source = diagram.index[arrow.source]
        systems[:, diagram.index[arrow.target], source] += given[arrow.label]
        systems[:, source, source] -= given[arrow.label]
    systems[:, 0] = 1
    working = [diagram.index[state] for state in diagram.sets["up"]]
    own, lambdified = result.function(), sympy.lambdify(sympy.symbols(list(given)), result.expr, cse=True)
    fraction = symrel.load(path).derive(form="fraction").expr
    of_fraction = sympy.lambdify(sympy.symbols(list(given)), fraction, cse=True)
    ways = {
        "symrel": (lambda: own(**given), ""),
        "`sympy.lambdify` of symrel's formula, with cse": (lambda: lambdified(**given), "1"),
        "the same of the cancelled fraction": (lambda: of_fraction(**given), ""),
        "batched `numpy.linalg.solve`, matrices given": (
            lambda: np.linalg.solve(systems, np.eye(size)[0])[:, working].sum(axis=1),
            "100",
        ),
    }
    reuse_memory()
    times = []
    for name, (way, target) in ways.items():
        np.testing.assert_allclose(way(), own(**given), rtol=1e-10)
        times.append(min(timeit.repeat(way, number=1, repeat=5 if target == "100" else 200)))
        yield name, f"{times[-1] * 1000:.2f} ms", f"{times[-1] / times[0]:.2f}", target


def c_loop() -> Rows:
    """Beside it is a loop that only adds up the same arrays, which shows what the memory allows."""
    model, path, count = symrel.load(EXAMPLES / "condensate.toml"), Path(FOLDER.name, "plant.c"), 100_000
    draw, values = np.random.default_rng(0), read_model(EXAMPLES / "condensate.toml").values
    given = {name: float(values[name].value) * draw.uniform(0.5, 2, count) for name in sorted(values)}
    lambdified = sympy.lambdify(sympy.symbols(list(given)), model.derive().expr, cse=True)
    model.export(path, "availability")
    arrays, total = ", ".join(f"const double *{n}" for n in given), " + ".join(f"{n}[i]" for n in given)
    with path.open("a") as source:
        source.write(f"void added(long n, {arrays}, double *restrict out)\n")
        source.write(f"{{ for (long i = 0; i < n; i++) out[i] = {total}; }}\n")
    out = np.empty(count)
    arguments = [ctypes.c_long(count), *(ctypes.c_void_p(x.ctypes.data) for x in (*given.values(), out))]
    reuse_memory()
    base = min(timeit.repeat(lambda: lambdified(**given), number=1, repeat=500))
    yield "`sympy.lambdify`, with cse", f"{base * 1000:.2f} ms", "1.0", ""
    for i, flags in enumerate(["-O3", "-O3 -march=native"]):
        built = path.with_suffix(f".{i}.so")
        subprocess.run(
            ["gcc", "-std=c99", *flags.split(), "-shared", "-fPIC", path, "-o", built, "-lm"], check=True
        )
        library = ctypes.CDLL(str(built))
        for name, target in ("added", ""), ("availability_array", "5"):
            seconds = min(timeit.repeat(lambda f=library[name]: f(*arguments), number=1, repeat=500))  # noqa: B008
            yield f"`{name}`, `gcc {flags}`", f"{seconds * 1000:.2f} ms", f"{base / seconds:.1f}", target
        np.testing.assert_allclose(out, lambdified(**given), rtol=1e-12)


def scalar_call() -> Rows:
    model, path = symrel.load(EXAMPLES / "condensate.toml"), Path(FOLDER.name, "plant.py")
    for name, plain, target in ("plain", True, "5 µs"), ("with its checks", False, ""):
        model.export(path, "availability", plain=plain)
        function = runpy.run_path(str(path))["availability"]
        np.testing.assert_allclose(function(phi1=0.01), model.eval("availability", phi1=0.01), rtol=1e-12)
        seconds = min(timeit.repeat(lambda f=function: f(phi1=0.01), number=200, repeat=50)) / 200
        yield name, len(path.read_text("utf-8").splitlines()), f"{seconds * 1e6:.2f} µs", target


if __name__ == "__main__":
    header = ["Model", "Form", "Operations", "Time", "Memory", "Target"]
    table("Availability in process, from reading the file", header, long_run())
    header = ["Formula", "symrel", "Memory", "Target", "`inverse_laplace_transform`", "`Matrix.exp`"]
    table("Closed forms in t, in process", header, in_time())
    table("`eval` at one t, in process", ["Model", "Time", "Memory", "Target"], at_one_time())
    header = ["Method", "Time", "Ratio to symrel", "Target ratio"]
    table("Condensate availability at 100,000 parameter sets", header, generated_function())
    if shutil.which("gcc"):
        table("The same in exported C", ["Method", "Time", "Speed-up", "Target"], c_loop())
    header = ["Module", "Lines", "Time", "Target"]
    table("One call of the exported condensate availability", header, scalar_call())
