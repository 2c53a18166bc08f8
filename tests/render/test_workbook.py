"""Exported workbooks: what is stored in them, and what LibreOffice computes from them."""

import math
import re
import zipfile

import openpyxl
import pytest
from support.libreoffice import labelled, needs_libreoffice, recalculated, stored
from support.paths import EXAMPLES

import symrel
from symrel.codegen.spreadsheet.printer import FormulaPrinter, cell_names, filled
from symrel.parsing.parser import parse

pytestmark = pytest.mark.filterwarnings("ignore::symrel.SymrelWarning")

NAMES = [
    "K1",
    "k1",
    "C0",
    "R",
    "C",
    "r",
    "mu1",
    "R1C1",
    "TRUE",
    "Mu",
    "mu",
    "φ6",
    "SUM",
    "IF",
    "pi",
    "RC",
    "XFD1",
]
AWKWARD = f"""
title = "=HYPERLINK(\\"http://example.org\\")"
time_unit = "hour"
[states]
up = ["=1+1"]
failed = ["@b"]
[transitions]
"=1+1 -> @b" = "{" + ".join(f"{i}*{name}" for i, name in enumerate(NAMES[::2], 1))}"
"@b -> =1+1" = "{" + ".join(f"{i}*{name}" for i, name in enumerate(NAMES[1::2], 1))}"
[measures]
A1 = "-(K1^2) - availability^2 + 2^(k1^R)"
[values]
{chr(10).join(f'"{name}" = {0.1 + i / 7}' for i, name in enumerate(NAMES))}
[meanings]
K1 = "{{=1+1}}"
k1 = "https://example.org"
R = "-1"
C = "+1"
[[tables]]
title = "=Model!$B$5"
rows = {{ R = [1, 2] }}
"""
# It is absorbed for any a above zero, so the formula for its availability is 0.
TRAP = """
[states]
up = ["0", "1"]
failed = ["2"]
[transitions]
"0 -> 1" = "a"
"0 -> 2" = "b"
"1 -> 2" = "c"
[values]
a = 1
b = 2
c = 3
"""
PAIR = """
[states]
up = ["2", "1"]
failed = ["0"]
[transitions]
"2 -> 1" = "2*c*lambda"
"2 -> 0" = "2*(1 - c)*lambda"
"1 -> 0" = "lambda"
"1 -> 2" = "mu"
"0 -> 1" = "mu"
[values]
lambda = 0.01
mu = 0.5
c = 0.95
"""
RACE = """
[states]
up = ["0", "1"]
failed = ["2"]
[transitions]
"0 -> 1" = "lambda"
"1 -> 0" = "g(t)"
"1 -> 2" = "h(t)"
"2 -> 0" = "mu"
[values]
lambda = 0.1
mu = 0.5
"""
TIMED = ["reliability", "unreliability", "uptime", "hazard"]
RACES = {
    "late": {"g": "uniform(1, 5)", "h": "weibull(2.5, 4)"},
    "special": {"g": "gamma(0.6, 0.3)", "h": "normal(3, 1)"},
    "fixed": {"g": "deterministic(2)", "h": "lognormal(1, 0.3)"},
}
# By name: the model, the options of its export, and changes after which every measure must agree with eval.
BOOKS = {
    "pair": (PAIR, {}, [{"lambda": 0.03, "t": 7}, {"mu": 0}, {"c": 1}, {"c": 0}]),
    "stiff": ("stiff", {"measures": ["unavailability", *TIMED]}, [{"t": 1e-3}, {"t": 3e25}, {"t": 0}]),
    "coal": ("coal", {}, [{"lambda1": 0.3, "phi3": 2, "K1": -4}]),
    "no_repair": ("coal", {"measures": ["mttf"]}, [{"phi1": 0, "phi2": 0, "phi3": 0}, {"lambda2": 0}]),
    "tested": (
        "proof_test",
        {"measures": ["unavailability", "uptime"]},
        [{"lambda": 1e-11, "T": 0.1, "t": 0.3}],
    ),
    "awkward": (AWKWARD, {}, [{name: 2 - i / 11 for i, name in enumerate(NAMES) if name.isascii()}]),
    "trap": (TRAP, {"measures": ["availability", "mttf"]}, [{"a": 0}, {"b": 0}]),
    **{name: (RACE, {"dist": laws}, [{"lambda": 0.7}]) for name, laws in RACES.items()},
}
FLAGGED = [
    ("pair", {"lambda": -1}, "availability", "bad input"),
    ("pair", {"mu": None}, "mttf", "bad input"),
    ("pair", {"mu": "fast"}, "reliability", "bad input"),
    ("pair", {"c": 1.5}, "availability", "bad input"),
    ("pair", {"t": -1}, "reliability", "bad input"),
    ("trap", {"a": 0, "b": 0}, "availability", "does not hold here"),
    ("trap", {"c": 0}, "availability", "does not hold here"),
    ("coal", {"K1": 1, "K2": 1, "t": 1e-3}, "profit", "loses its digits here"),
]
STEP, FIRST_COLUMN, THIRD_TIME = ("Table 4", "B4"), ("Table 4", "B7"), ("Table 1", "A9")
EDITS = {"lambda1": 0.3, STEP: 2.5, FIRST_COLUMN: 0.75, THIRD_TIME: 2.5}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder, books = tmp_path_factory.mktemp("workbooks"), {}
    for name, (source, options, _) in BOOKS.items():
        path = EXAMPLES / f"{source}.toml" if source.isidentifier() else folder / f"{name}.toml"
        if not source.isidentifier():
            path.write_text(source, "utf-8")
        books[name] = symrel.load(path), folder / f"{name}.xlsx"
        books[name][0].export(books[name][1], **options)
    return books


@pytest.fixture(scope="module")
def recalculate(exported, tmp_path_factory):
    cases = [(name, changes) for name, (*_, listed) in BOOKS.items() for changes in listed]
    cases += [(name, changes) for name, changes, *_ in FLAGGED] + [
        ("coal", EDITS),
        ("coal", {}),
        ("special", {}),
    ]
    books = recalculated(tmp_path_factory.mktemp("office"), [(exported[name][1], x) for name, x in cases])
    return lambda name, changes: books[cases.index((name, changes))]


def assert_agrees(book, model, options, changes):
    cells = labelled(book)
    labels = list(cells)
    at = changes | ({"t": cells["t"].value} if "t" in cells else {})
    measures = labels[labels.index("Result") + 1 : labels.index("Input")]
    assert set(measures) >= set(options.get("measures", ["availability"]))
    for measure in measures:
        right = float(model.eval(measure, set=at, dist=options.get("dist")))
        assert cells[measure].value == pytest.approx(right, rel=1e-9, abs=0), (measure, changes)


@pytest.mark.parametrize("name", BOOKS)
def test_the_stored_values_agree_with_eval(name, exported):
    model, path = exported[name]
    assert_agrees(stored(path), model, BOOKS[name][1], {})


@needs_libreoffice
@pytest.mark.parametrize("name", BOOKS)
def test_the_results_follow_the_inputs(name, exported, recalculate):
    for changes in BOOKS[name][2]:
        assert_agrees(recalculate(name, changes), exported[name][0], BOOKS[name][1], changes)


@needs_libreoffice
@pytest.mark.parametrize("name", ["coal", "special"])
def test_the_value_that_is_stored_in_a_cell_is_the_one_that_is_computed(name, exported, recalculate):
    computed = recalculate(name, {})
    for sheet in stored(exported[name][1]):
        if sheet.title in ("Checks", "Working"):  # these hold differences that are all rounding
            continue
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value):
            right = (
                cell.value if isinstance(cell.value, str) else pytest.approx(cell.value, rel=1e-9, abs=1e-200)
            )
            assert computed[sheet.title][cell.coordinate].value == right


@needs_libreoffice
@pytest.mark.parametrize(("name", "changes", "measure", "reason"), FLAGGED)
def test_a_value_that_cannot_be_trusted_is_an_error_with_its_reason(
    name, changes, measure, reason, recalculate
):
    book = recalculate(name, changes)
    cell = labelled(book)[measure]
    assert (cell.value, cell.offset(column=2).value) == ("#N/A", reason)
    assert "no value" in book["Steps"]["A3"].value
    if reason == "bad input":
        assert labelled(book)[next(iter(changes))].offset(column=2).value.startswith("give")


@needs_libreoffice
def test_a_table_follows_the_inputs_and_its_own_headings(exported, recalculate):
    model, book = exported["coal"][0], recalculate("coal", EDITS)
    for i, (time, *profits) in enumerate(book["Table 4"].iter_rows(8, 18, 1, 3, values_only=True)):
        right = [
            float(model.eval("profit", set={"lambda1": 0.3, "t": 2.5 * i, "K2": k})) for k in (0.75, 0.2)
        ]
        assert [time, *profits] == pytest.approx([2.5 * i, *right], rel=1e-9)
    assert book["Table 1"]["B9"].value == "#N/A"  # its time was typed over, and the rows share one step


def test_a_table_keeps_its_own_values_and_has_a_chart(exported):
    path = exported["coal"][1]
    rows = list(stored(path)["Table 3"].iter_rows(6, 14, 1, 4, values_only=True))
    for a, *means in rows:
        total = [a + b + 0.03 for b in (0.01, 0.02, 0.03)]
        right = [(1 + a / b + b / a) / s + 1 / (a + b) for b, s in zip((0.01, 0.02, 0.03), total)]
        assert means == pytest.approx(right, rel=1e-12)
    parts = zipfile.ZipFile(path).namelist()
    assert sum(part.startswith("xl/charts/chart") for part in parts) == 4
    assert "xl/media/image1.png" in parts


def test_each_input_step_and_measure_has_a_named_cell(exported):
    book = openpyxl.load_workbook(exported["coal"][1])
    cells = {name: book[s][c] for name, entry in book.defined_names.items() for s, c in entry.destinations}
    assert cells["lambda1"].value == 0.15
    assert cells["T_01"].value == "=lambda1 + phi_2"
    assert cells["availability_formula"].value == "=(1 + W_01 + W_10 + W_11)/D"
    assert "availability_formula" in cells["availability"].value
    words = [cells["lambda1"].offset(column=i).value for i in (1, 3)]
    assert words == ["per unit of time", "failure rate of a wagon tippler"]


def test_a_users_text_stays_text(exported):
    path = exported["awkward"][1]
    book = openpyxl.load_workbook(path)
    texts = {c.value for sheet in book for row in sheet.iter_rows() for c in row if c.data_type == "s"}
    assert {
        '=HYPERLINK("http://example.org")',
        "{=1+1}",
        "https://example.org",
        "-1",
        "+1",
        "=Model!$B$5",
    } <= texts
    assert {name for name in NAMES if name.isascii()} <= texts
    assert not any(
        b"<hyperlink" in zipfile.ZipFile(path).read(part) for part in zipfile.ZipFile(path).namelist()
    )


def test_no_name_is_one_that_excel_refuses():
    names = list(
        cell_names({name: name for name in [*NAMES, "K_1", "K_1_", "C1x", "rc2", "R1C", "a1"]}).values()
    )
    assert len({name.lower() for name in names}) == len(names)
    for name in names:
        assert re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)
        assert not re.fullmatch(r"(?i)[a-z]{1,3}\d+|true|false|r|c|rc|(r|c|rc)\d.*", name)


@pytest.mark.parametrize(
    ("written", "printed"),
    [("exp(-x^2)", "EXP(-1*x^2)"), ("(x^y)^z", "POWER(POWER(x,y),z)"), ("Gamma(x)", "_xlfn.GAMMA(x)")],
)
def test_a_formula_is_written_as_excel_reads_it(written, printed):
    assert filled(FormulaPrinter({}).show(parse(written)), str) == printed


def test_a_long_formula_is_split_to_fit(tmp_path):
    rates = [f"failure_rate_of_the_component_that_has_the_number_{i}" for i in range(200)]
    (tmp_path / "wide.toml").write_text(
        '[states]\nup = ["0"]\nfailed = ["1"]\n[transitions]\n"1 -> 0" = "1"\n'
        f'"0 -> 1" = "{" + ".join(rates)}"\n[values]\n' + "".join(f"{rate} = 0.01\n" for rate in rates)
    )
    symrel.load(tmp_path / "wide.toml").export(tmp_path / "wide.xlsx", "availability")
    assert labelled(stored(tmp_path / "wide.xlsx"))["availability"].value == pytest.approx(1 / 3, rel=1e-12)
    book = openpyxl.load_workbook(tmp_path / "wide.xlsx")
    assert max(len(str(c.value)) for sheet in book for row in sheet.iter_rows() for c in row) <= 8192


def test_a_number_that_is_set_is_an_input_and_one_that_is_missing_is_asked_for(tmp_path):
    model = symrel.load(EXAMPLES / "pair.toml")
    model.export(tmp_path / "pair.xlsx", ["mttf", "cost=price*mttf"], set={"lambda": 0.25, "mu": 0})
    cells = labelled(stored(tmp_path / "pair.xlsx"))
    assert cells["lambda"].value == 0.25 and "mu" not in cells
    assert math.isclose(cells["mttf"].value, 1 / 0.5 + 1 / 0.25)
    assert [cells["cost"].value, cells["price"].value] == ["#N/A", None]


@pytest.mark.parametrize(
    ("example", "options", "cause"),
    [
        ("three_unit", {"measures": "reliability"}, "reliability"),
        ("three_unit", {"general": True}, "law for clock g"),
        ("copula_repair", {}, "hazard law of mu0"),
    ],
)
def test_what_is_beyond_a_workbook_is_refused_by_name(example, options, cause, tmp_path):
    path = tmp_path / "old.xlsx"
    path.write_text("old")
    with pytest.raises(symrel.SymrelError, match=cause):
        symrel.load(EXAMPLES / f"{example}.toml").export(path, **options)
    assert path.read_text() == "old"


def test_an_infinite_mean_is_called_so(tmp_path):
    symrel.load(EXAMPLES / "pair.toml").export(tmp_path / "pair.xlsx", "mttf", set={"lambda": 0})
    cell = labelled(stored(tmp_path / "pair.xlsx"))["mttf"]
    assert (cell.value, cell.offset(column=2).value) == ("#N/A", "is infinite")


def test_a_piece_of_a_sawtooth_that_overflows_outside_its_range_does_no_harm(tmp_path):
    (tmp_path / "valve.toml").write_text(
        '[states]\nup = ["ok"]\nfailed = ["stuck", "leaking", "repair"]\n'
        '[transitions]\n"ok -> stuck" = "a"\n"ok -> leaking" = "a"\n"repair -> ok" = "mu"\n'
        '[[schedule]]\nevery = "T"\nmoves = { "stuck -> repair" = 1 }\n'
        '[[schedule]]\nevery = "2*T"\nmoves = { "leaking -> repair" = 1 }\n'
        "[values]\na = 1e-4\nmu = 1\nT = 2000\nt = 4100\n"
    )
    model = symrel.load(tmp_path / "valve.toml")
    model.export(tmp_path / "valve.xlsx", "point_availability")
    assert_agrees(stored(tmp_path / "valve.xlsx"), model, {"measures": ["point_availability"]}, {})
