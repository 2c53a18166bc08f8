"""Exported C where `long double` is `double`, as with MSVC and on Apple silicon: it is right, or it is NAN."""

import itertools
import math
import re
import warnings

import pytest
from support.gcc import Library, needs_gcc

import symrel

pytestmark = needs_gcc

WIDE_CALLS = r"\b(nextafter|fabs|fmax|fmin|fmod|floor|round|exp|log|pow|sqrt|sin|cos|erfc|[tl]gamma)l\("


def narrow(model, measures, folder):
    path = folder / "out.c"
    model.export(path, [f"m{i}={measure}" for i, measure in enumerate(measures)])
    source = path.read_text().replace("typedef long double wide;", "typedef double wide;")
    source = re.sub(r"(?<=\d)L\b", "", re.sub(WIDE_CALLS, r"\1(", source))
    source = source.replace("return !isnan(value) ? value : ", "return ")  # the formula is in doubles anyway
    assert "typedef double wide;" in source
    path.write_text(source)
    return Library(path, ("gcc", "-std=c99"))


def answered(model, measures, points, folder):
    """The share of the values that are not NAN. Each of those is checked, unless it is beyond a double."""
    library, count = narrow(model, measures, folder), 0
    for point, (i, measure) in itertools.product(points, enumerate(measures)):
        found = library(f"m{i}", point)
        if math.isnan(found):
            continue
        count += 1
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                expected = model.eval(measure, set=point)
            except symrel.SymrelError:  # too large for a float
                expected = math.inf
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-290), (measure, point)
    return count / (len(points) * len(measures))


def test_parts_that_overflow_or_underflow(tmp_path):
    """The weights climb or fall by a/b for ten states, and then by c/b."""
    arrows = [move for i in range(20) for move in [(i, i + 1, "a" if i < 10 else "c"), (i + 1, i, "b")]]
    model = symrel.Model(up=range(20), failed=[20], transitions=arrows)
    measures = ["unavailability", "prob(8)", "mttf", "variance_time_to(failed)"]
    sizes = [1e-35, 1e-16, 1.0, 1e16, 1e35]
    points = [{"a": a, "b": b, "c": c} for a in sizes for c in sizes for b in (1e-3, 1e20)]
    assert answered(model, measures, points, tmp_path) > 0.3


def test_a_stiff_chain_in_time(tmp_path):
    arrows = {"0 -> 1": "a", "1 -> 0": "b", "1 -> 2": "a", "2 -> 3": "c", "2 -> 1": "b", "3 -> 0": "c"}
    model = symrel.Model(up=[0, 1, 2], failed=[3], transitions=arrows)
    measures = ["unreliability", "1 - point_availability", "uptime", "diff(mttf, a)"]
    rates = [(1, 1, 1), (1e-9, 1e3, 1e-2), (1e-3, 1e-3, 0), (1e-40, 1, 1)]
    points = [dict(zip("abc", each), t=t) for each in rates for t in (1e-6, 1, 1e12)]
    assert answered(model, measures, points, tmp_path) > 0.7


def test_open_sizes(examples, tmp_path):
    sizes = [(9, 4), (100, 1), (165, 3), (170, 100), (172, 170), (250, 240)]
    points = [
        {"lambda": rate, "mu": 0.25, "n": n, "k": k} for n, k in sizes for rate in (1e-5, 2e-3, 0.02, 30)
    ]
    assert answered(symrel.load(examples / "spares.toml"), ["unavailability", "mttf"], points, tmp_path) > 0.2
