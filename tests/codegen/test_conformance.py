"""Every output language, run by its real program on the examples, agrees with `eval`."""

import math
import shutil
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pytest
from support.browser import PROGRAMS, run_pages
from support.exports import Job, run_python
from support.gcc import run_c
from support.libreoffice import run_libreoffice
from support.octave import run_octave
from support.paths import EXAMPLES
from support.plain import run_plain_octave
from support.rscript import run_r

import symrel

TOLERANCE = 1e-9  # relative, however small the value

LASTING = ("availability", "unavailability", "mttf")
CYCLING = ("unavailability", "mtbf")
TIMED = ("reliability", "down_at=unavailability(t)")


@dataclass(frozen=True)
class Case:
    """An example's measures, at its own values, with all of them moved, and at each point of `also`.

    Any language may flag the measures in `doubtful`, whose own terms cancel. None may be wrong quietly.
    """

    example: str
    measures: tuple[str, ...] = LASTING
    also: tuple[dict[str, float], ...] = ()
    dist: dict[str, str] = field(default_factory=dict)
    t: float = 10
    doubtful: str = ""


CASES = {
    "age_replacement": Case("age_replacement", (*LASTING, "mtbf"), ({"T": 3},)),
    "boiler": Case("boiler", (*LASTING, "busy", "profit")),
    "boiler_weibull": Case("boiler", CYCLING, ({"lambda4": 0, "lambda5": 0},), {"g": "weibull(0.7, 3)"}),
    "captive": Case("captive", (*LASTING, "profit")),
    "coal": Case("coal", (*LASTING, "reliability", "profit")),
    "condensate": Case("condensate", (*LASTING, "reliability", "slope=diff(availability, phi6)")),
    "condensate_plant": Case("condensate_plant"),
    "copula_repair": Case("copula_repair"),
    "demands": Case("demands", (*LASTING, "unreliability"), ({"x": 1e-12}, {"x": 1})),
    "cycle": Case("cycle", (*LASTING, *TIMED, "uptime"), ({"lambda": 0.5, "lambda2": 0.5},)),
    "furnace": Case("furnace", (*LASTING, "reliability"), t=500),
    "furnace_plant": Case("furnace_plant"),
    "independent_plant": Case("independent_plant", ("availability", "unavailability")),
    "leftover": Case(
        "leftover",
        ("availability", "gone=prob_at(scrapped)"),
        tuple({"p": p, "q": q} for p, q in [(0.7, 0.3), (0.9, 0.1), (1 / 3, 2 / 3), (0.7, 1 - 0.7)]),
    ),
    "pair": Case(
        "pair",
        (*LASTING, *TIMED, "unreliability", "uptime", "spread=variance_time_to(failed)"),
        ({"lambda": 1e-9}, {"t": 1e-6}, {"mu": 0}),
    ),
    "preempted_repair": Case("preempted_repair"),
    "proof_test": Case("proof_test", (*LASTING, "down_at=unavailability(t)"), ({"lambda": 1e-12},), t=10_000),
    "shifts": Case("shifts", (*LASTING, *TIMED, "uptime"), ({"p": 0.5, "r": 1}, {"p": 0.9, "r": 0.9})),
    "spares": Case("spares", (*LASTING, "cost"), ({"n": 7, "k": 3},)),
    "stiff": Case("stiff", (*LASTING, *TIMED, "unreliability"), ({"t": 0.01}, {"t": 1e6}), t=1000),
    "stiff_differences": Case(
        "stiff",
        ("down=8760*(1 - availability)", "H=-log(reliability)", "idle=t - uptime", "odds=1/availability - 1"),
        doubtful="H idle odds",
    ),
    "three_unit": Case("three_unit", also=({"lambda": 1e-9},)),
    "three_unit_gamma": Case("three_unit", also=({"lambda": 1e-7},), dist={"g": "gamma(0.4, 0.1)"}),
    "three_unit_lognormal": Case("three_unit", also=({"lambda": 1e-7},), dist={"g": "lognormal(1, 0.8)"}),
    "three_unit_uniform": Case("three_unit", also=({"lambda": 1e-7},), dist={"g": "uniform(1, 5)"}),
    "three_unit_weibull": Case("three_unit", also=({"lambda": 1e-7},), dist={"g": "weibull(0.7, 3)"}),
    "two_ends": Case("two_ends", (*LASTING, "point_availability"), ({"lambda": 0},)),
    "weather": Case("weather", (*LASTING, "mtbf")),
    "weather_lognormal": Case("weather", CYCLING, dist={"g": "lognormal(1, 0.8)"}),
    "weather_uniform": Case("weather", CYCLING, dist={"g": "uniform(1, 5)"}),
    "weather_weibull": Case("weather", CYCLING, dist={"g": "weibull(0.7, 3)"}),
    "weibull_race": Case("weibull_race"),
}


@dataclass(frozen=True)
class Language:
    """How a language is exported and run.

    Attributes
    ----------
    run : callable
        See `Job`.
    programs : tuple of str
        What must be installed.
    refused : dict
        By case, the names of the measures that the export must refuse, or "*" for all. Any other refusal fails.
    flagged : dict
        Likewise, those that may show an error, which the runner gives as NaN, at the case's points in `also`.
    """

    suffix: str
    run: Callable
    programs: tuple[str, ...] = ()
    options: dict = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)
    flagged: dict[str, str] = field(default_factory=dict)


LANGUAGES = {
    "python": Language(".py", run_python),
    "matlab": Language(".m", run_octave, ("octave-cli",), refused={"spares": "*"}),
    "r": Language(".R", run_r, ("Rscript",)),
    "c": Language(".c", run_c, ("gcc",)),
    "excel": Language(
        ".xlsx",
        run_libreoffice,
        ("soffice",),
        refused={"copula_repair": "availability unavailability"},
        flagged={
            "demands": "availability unavailability mttf",
            "leftover": "availability",
            "spares": "*",
            "two_ends": "availability unavailability mttf",
            "three_unit_gamma": "unavailability mttf",
            **{f"three_unit_{law}": "unavailability" for law in ("lognormal", "uniform", "weibull")},
        },
    ),
    "live": Language(".html", run_pages, PROGRAMS, {"live": True, "parts": ["values"]}),
    "plain_python": Language(
        ".py", run_python, options={"plain": True}, refused={"copula_repair": "availability unavailability"}
    ),
    "plain_matlab": Language(
        ".m",
        run_plain_octave,
        ("octave-cli",),
        {"plain": True},
        {"copula_repair": "availability unavailability", "spares": "*"},
    ),
}


def name_of(measure):
    return measure.partition("=")[0]


def path_of(example):
    awkward = Path(__file__).with_name("models") / f"{example}.toml"
    return awkward if awkward.exists() else EXAMPLES / awkward.name


@cache
def model_of(example):
    return symrel.load(path_of(example))


@cache
def values_of(example):
    return tomllib.loads(path_of(example).read_text("utf-8"))["values"]


def points_of(case):
    """Each value is lowered by its own factor, so that a chance stays one. Sizes stay whole."""
    values = values_of(case.example)
    moved = {
        name: round(value * (0.93 - 0.4 * i / len(values)), 12)
        for i, (name, value) in enumerate(values.items())
        if name not in ("n", "k")
    }
    return [{"t": case.t} | point for point in ({}, moved | {"t": 3 * case.t}, *case.also)]


@cache
def expected(name, measure):
    case = CASES[name]
    model, values = model_of(case.example), []
    for point in points_of(case):
        if case.example == "leftover" and math.isclose(point.get("p", 0) + point.get("q", 0), 1):
            point = point | {"q": f"1 - {point['p']}"}  # `eval` is exact, and must be told what was meant
        values.append(float(model.eval(measure, set=point, dist=case.dist)))
    return values


def test_every_example_is_a_case():
    assert {case.example for case in CASES.values()} >= {path.stem for path in EXAMPLES.glob("*.toml")}


@pytest.mark.filterwarnings("ignore::symrel.SymrelWarning")
@pytest.mark.parametrize("language", LANGUAGES.values(), ids=LANGUAGES)
def test_a_language_agrees_with_eval(language, tmp_path):
    missing = [program for program in language.programs if not shutil.which(program)]
    if missing:
        pytest.skip(f"needs {' and '.join(missing)}")
    assert set(language.refused) <= set(CASES)
    jobs, asked, faults = [], [], []
    for name, case in CASES.items():
        path, listed = tmp_path / f"{name}{language.suffix}", language.refused.get(name, "").split()
        refused = [measure for measure in case.measures if name_of(measure) in listed or listed == ["*"]]
        for measure in refused:
            if not refusal(language, case, path, [measure]):
                faults.append(f"{name}: {measure} is listed as refused, and was exported")
        measures = [measure for measure in case.measures if measure not in refused]
        if measures and (error := refusal(language, case, path, measures)):
            faults.append(f"{name}: refused: {error}")
        elif measures:
            points = points_of(case)
            if language.options.get("plain"):  # a formula alone does not hold at zero, equal or extreme rates
                points = points[:2] + [point for point in points[2:] if set(point) == {"t"}]
            if language.options.get("live"):  # a page is of one size
                points = [point for point in points if "n" not in point]
            jobs.append(Job(path, list(map(name_of, measures)), values_of(case.example), points))
            asked.append((name, measures))
    for job, (name, measures), rows in zip(jobs, asked, language.run(jobs), strict=True):
        for measure, column in zip(measures, zip(*rows, strict=True), strict=True):
            for point, found in zip(job.points, column, strict=True):
                right = expected(name, measure)[points_of(CASES[name]).index(point)]
                may_flag = {name_of(measure), "*"} & set(language.flagged.get(name, "").split())
                if may_flag and math.isnan(found) and point in job.points[2:]:
                    continue
                is_warned = language.options.get("plain")  # when it is exported, as test_plain.py checks
                if name_of(measure) in CASES[name].doubtful.split() and (math.isnan(found) or is_warned):
                    continue
                if not math.isclose(found, right, rel_tol=TOLERANCE):
                    faults.append(f"{name}: {measure} is {found!r} and not {right!r}, at {point}")
    assert not faults, "\n".join(faults)


def refusal(language, case, path, measures):
    """The export's error, or None if the file was written."""
    try:
        model_of(case.example).export(path, measures, dist=case.dist, **language.options)
    except symrel.SymrelError as error:
        return error
    return None
