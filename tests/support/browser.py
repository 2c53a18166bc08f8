"""A live page in real Chromium, used as a reader uses it. No name resolves, and no driver is downloaded."""

import json
import os
import shutil
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec

import pytest

PROGRAMS = ("chromium", "chromedriver")
needs_browser = pytest.mark.skipif(
    not (all(map(shutil.which, PROGRAMS)) and find_spec("selenium")),
    reason="needs chromium, chromedriver and selenium",
)


@contextmanager
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = [
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
            f"--user-data-dir={profile}",
        ]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe"]
        for flag in flags + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
            yield driver


class Page:
    """An open page. Parameters, measures and states go by the names that the model gives them."""

    def __init__(self, driver, path, width=1280, height=900):
        self.driver, self.address = driver, path.as_uri()
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        driver.get("about:blank")
        driver.get_log("performance"), driver.get_log("browser")
        driver.get(self.address)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def run(self, script, *args):
        return self.driver.execute_script(script, *args)

    def box(self, name):
        return self.find(f'[data-parameter="{name}"]')

    def slider(self, name):
        return self.find(f'[type=range][aria-label="{name}"]')

    def type(self, name, text):
        """Key by key, over what is there."""
        from selenium.webdriver import Keys

        self.box(name).send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, str(text), Keys.TAB)

    def paste(self, values):
        """Whole numbers at once. A name that has no box is passed over."""
        script = """for (const [name, value] of arguments[0]) {
            const box = document.querySelector(`[data-parameter="${name}"]`);
            if (box) { box.value = value; box.dispatchEvent(new Event("input")); }
        }"""
        self.run(script, [[name, repr(value)] for name, value in values.items()])

    def choose(self, measure):
        self.run(
            "arguments[0].click()", self.find(f'[data-measure="{measure}"]').find_element("xpath", "../input")
        )

    def numbers(self, kind="measure"):
        """Of each measure or state, in full. None where no number is shown."""
        script = f"return [...document.querySelectorAll('[data-{kind}]')].map(o => [o.dataset.{kind}, o.dataset.value])"
        return {name: float(value) if value else None for name, value in self.run(script)}

    def point(self):
        """The text in each box."""
        script = "return [...document.querySelectorAll('[data-parameter]')].map(o => [o.dataset.parameter, o.value])"
        return dict(self.run(script))

    def ranking(self):
        """Each parameter in order, with its elasticity and its derivative."""
        script = """return [...document.querySelectorAll("[data-ranked]")].map(row =>
            [row.dataset.ranked, ...[...row.querySelectorAll("[data-value]")].map(cell => cell.dataset.value)])"""
        return [(name, *map(float, numbers)) for name, *numbers in self.run(script)]

    def faults(self):
        """All that the console has, and each request but that for the page itself."""
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        asked = [e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"]
        return [entry["message"] for entry in self.driver.get_log("browser")] + sorted(
            set(asked) - {self.address}
        )


def run_pages(jobs):
    """The runner for the conformance test."""
    with browser() as driver:
        return [_rows(Page(driver, job.path), job) for job in jobs]


def _is_doubted(page, measure):
    return page.find(f'[data-measure="{measure}"]').text == "≈ 0"


def _rows(page, job):
    rows = []
    for point in job.points:
        page.paste(job.values | point)
        found = page.numbers()
        found |= {name: None for name in job.measures if _is_doubted(page, name)}
        rows.append([float("nan") if found[name] is None else found[name] for name in job.measures])
    assert page.faults() == []
    return rows
