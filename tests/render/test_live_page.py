"""The live page in Chromium, against `eval` and `sensitivity`."""

import json
import math

import pytest
from support.browser import Page, browser, needs_browser
from support.paths import EXAMPLES

import symrel

pytestmark = pytest.mark.filterwarnings("ignore::symrel.SymrelWarning")

PUMPS = """
title = "Pumps"
time_unit = "hour"
[states]
up = ["both"]
reduced = ["one"]
failed = ["none"]
[transitions]
"both -> one" = "2*c*lambda"
"both -> none" = "2*(1 - c)*lambda"
"one -> none" = "lambda"
"one -> both" = "mu - wear"
"none -> one" = "mu"
[values]
lambda = 0.01
mu = 0.5
wear = 0.1
c = 0.95
price = 3
[measures]
cost = "price*(1 - availability)"
[meanings]
mu = "repair rate"
[[tables]]
rows = { mu = [0.2, 0.4] }
"""
NAMES = ("new", "class", "Math", "NaN", "constructor", "name", "length", "measure", "pow")
TEXT = "</script><!-- <b>\u2028${x}"


@pytest.fixture(scope="module")
def driver():
    with browser() as opened:
        yield opened


@pytest.fixture
def show(driver, tmp_path):
    """Exports a model and opens it. At the end, the console must be empty and nothing must have been asked for."""
    pages = []

    def opened(model, *measures, width=1280, parts=("values",), **options):
        model.export(tmp_path / "page.html", measures or None, live=True, parts=parts, **options)
        pages.append(Page(driver, tmp_path / "page.html", width))
        return pages[-1]

    yield opened
    assert pages[-1].faults() == []


def written(folder, text):
    (folder / "model.toml").write_text(text, "utf-8")
    return symrel.load(folder / "model.toml")


def example(name):
    return symrel.load(EXAMPLES / f"{name}.toml")


def check(page, model, **options):
    point = page.point()
    for name, found in page.numbers().items():
        assert found == pytest.approx(float(model.eval(name, set=point, **options)), rel=1e-9, abs=0), name


@needs_browser
def test_the_keyboard_moves_everything_and_reset_undoes_it(show, tmp_path):
    from selenium.webdriver import Keys

    model = written(tmp_path, PUMPS)
    page = show(model)

    def on_show():
        curve = page.find("#plot .now").get_attribute("d")
        return page.numbers(), page.numbers("state"), page.ranking(), curve, page.find(".chance").text

    first = on_show()
    assert "repair rate (per hour)" in page.find("#controls").text
    page.slider("lambda").send_keys(Keys.ARROW_RIGHT * 50)
    assert page.point()["lambda"] == "0.1"  # a decade in 50 notches
    page.slider("c").send_keys(Keys.END, Keys.ARROW_LEFT)
    assert page.point()["c"] == "0.99"
    page.type("mu", 700)  # past the end of its slider
    page.type("wear", 0)
    check(page, model)
    assert all(now != before for now, before in zip(on_show(), first))
    for when, query in ("availability", "prob"), ("reliability", "prob_at"):
        page.choose(when)
        for state, found in page.numbers("state").items():
            assert found == pytest.approx(float(model.eval(f"{query}({state})", set=page.point())), rel=1e-9)
    page.find("#reset").send_keys(Keys.ENTER)
    assert page.numbers() == first[0] and page.point()["mu"] == "0.5"


@needs_browser
def test_a_bad_entry_says_why_and_leaves_no_number(show, tmp_path):
    page = show(written(tmp_path, PUMPS))
    good, start = page.numbers(), page.point()
    for name, text, why in [
        ("mu", "", "Enter a number"),
        ("mu", "0x1", "not a number"),
        ("mu", "1,5", "decimal point"),
        ("lambda", "-1", "negative"),
        ("lambda", "1e999", "size"),
        ("c", "1.2", "from 0 to 1"),
        ("wear", "0.7", "mu - wear must be zero or more, and is -0.2"),
    ]:
        page.type(name, text)
        assert page.box(name).get_attribute("aria-invalid") == "true"
        assert why in page.box(name).find_element("xpath", "..").text and why in page.find("#status").text
        assert {*page.numbers().values(), *page.numbers("state").values()} == {None}
        assert page.ranking() == [] and page.find("#plot").get_attribute("innerHTML") == ""
        left = "return [...document.querySelectorAll('output, .chance, .bar')].map(e => e.textContent || e.style.width)"
        assert set(page.run(left)) == {"–", "0%"}
        page.type(name, start[name])
        assert page.numbers() == good and page.find("#status").text == ""


@needs_browser
@pytest.mark.parametrize(
    ("name", "measure", "values", "dist"),
    [
        ("captive", "profit", {"p": 1}, {}),
        ("condensate", "availability", {"phi2": 0}, {}),
        ("stiff", "availability", {}, {}),
        ("stiff", "reliability", {"t": 1000}, {}),
        ("three_unit", "mttf", {"k": 1.5, "c": 4}, {"g": "weibull(k, c)"}),
        ("proof_test", "availability", {}, {}),
    ],
)
def test_the_ranking_is_that_of_sensitivity(show, name, measure, values, dist):
    model = example(name)
    found = show(model, measure, set=values, dist=dist).ranking()
    right = model.rank(measure, set=values, dist=dist)
    assert [row[0] for row in found] == list(right.elasticities)
    for name, *numbers in found:
        assert numbers == pytest.approx([right.elasticities[name], right.derivatives[name]], rel=1e-5, abs=0)


@needs_browser
@pytest.mark.parametrize(
    ("name", "measures", "dist", "points"),
    [
        ("stiff", ["1 - availability", "1 - reliability"], {}, [{"t": 5}]),
        (
            "pair",
            ["mttf", "hazard", "uptime"],
            {},
            [{"lambda": 0.5, "mu": 0.5, "t": 9}, {"t": 0}, {"lambda": 0}],
        ),
        ("weather", ["unavailability"], {"g": "normal(3, 2)"}, [{"a": 0}, {"a": 900, "b": 900}]),
        (
            "preempted_repair",
            ["unavailability", "mttf"],
            {"h": "weibull(2, 3)"},
            [{"lambda2": 0}, {"lambda1": 0}],
        ),
        ("weibull_race", ["availability"], {}, [{}]),
    ],
)
def test_hard_points_agree_with_eval(show, name, measures, dist, points):
    model = example(name)
    page = show(model, *measures, dist=dist)
    for point in points:
        page.paste(point)
        check(page, model, dist=dist)


@needs_browser
def test_steps_are_whole(show):
    from selenium.webdriver import Keys

    model = example("shifts")
    page = show(model, set={"t": 7})
    page.slider("t").send_keys(Keys.ARROW_RIGHT)
    assert page.point()["t"] == "8"
    check(page, model)
    page.type("t", 2.5)
    assert "whole number" in page.find("#status").text


@needs_browser
def test_a_parameter_without_a_value_starts_empty_and_a_tied_one_follows(show, tmp_path):
    model = written(tmp_path, PUMPS.replace("mu = 0.5", ""))
    page = show(model, "mttf", set={"wear": "mu/4", "c": 0.5})
    assert page.point() == {"c": "0.5", "lambda": "0.01", "mu": ""}
    assert page.box("mu").get_attribute("aria-invalid") == "true" and page.numbers() == {"mttf": None}
    page.type("mu", 2)
    assert page.numbers()["mttf"] == pytest.approx(
        float(model.eval("mttf", set={"mu": 2, "wear": 0.5, "c": 0.5}))
    )


@needs_browser
def test_names_and_text_mean_nothing_to_the_browser(show, tmp_path):
    model = written(
        tmp_path,
        f"""title = {json.dumps(TEXT)}
        [states]
        up = ["__proto__"]
        failed = ['</script>']
        [transitions]
        "__proto__ -> </script>" = "{" + ".join(NAMES[1:])}"
        "</script> -> __proto__" = "new"
        [values]
        {chr(10).join(f"{name} = {i}" for i, name in enumerate(NAMES, 1))}
        [meanings]
        new = {json.dumps(TEXT)}
        [measures]
        window = "2*availability"
        """,
    )
    page = show(model, parts=())
    page.type("new", 6)
    assert page.numbers()["window"] == pytest.approx(2 * 6 / (6 + sum(range(2, len(NAMES) + 1))))
    assert set(page.numbers("state")) == {"__proto__", "</script>"}
    assert page.run("return [document.scripts.length, document.querySelector('h1').textContent]") == [1, TEXT]


@needs_browser
def test_it_fits_a_phone_and_every_control_has_a_name(show):
    page = show(example("coal"), width=320, parts=())
    assert page.run("const all = document.documentElement; return all.scrollWidth - all.clientWidth") == 0
    controls = page.driver.find_elements("css selector", "input, select, button")
    assert controls and all(control.accessible_name for control in controls)
    page.type("lambda1", 1)
    assert math.isclose(
        float(page.find("#summary").text.split("=")[1]), page.numbers()["availability"], rel_tol=1e-5
    )


def test_numbers_that_do_not_follow_are_left_out_or_marked(tmp_path):
    model, path = written(tmp_path, PUMPS), tmp_path / "page.html"
    model.export(path, live=True, set={"mu": 0.4321})
    still = path.read_text("utf-8").partition("<article")[2]
    assert "report-results" in still and "4321" not in still
    assert not any(f"report-{part}" in still for part in ("tables", "values", "sensitivity"))
    model.export(path, live=True, parts=["tables"])
    assert "They do not follow the sliders" in path.read_text("utf-8")
    example("coal").export(path, live=True, parts=["particular"])
    assert "They do not follow the sliders" in path.read_text("utf-8")


def test_what_it_cannot_express_is_refused_by_name(tmp_path):
    path = tmp_path / "page.html"
    path.write_text("old")
    with pytest.raises(symrel.SymrelError, match="reliability: this is a function of t under a law"):
        example("three_unit").export(path, "reliability", dist={"g": "weibull(2, 3)"}, live=True)
    assert path.read_text() == "old"
