"""How long a live page takes to follow a slider, in Chromium, and how long it takes to write."""

import statistics
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

from harness import EXAMPLES, Rows, table, timed

import symrel

sys.path.insert(0, str(EXAMPLES.parent / "tests"))
from support.browser import Page, browser

CASES = [
    *((name, {}) for name in ("condensate", "furnace", "coal", "boiler", "captive")),
    ("boiler", {"g": "weibull(k, c)"}),
    ("boiler", {"g": "gamma(k, 1/c)", "g4": "uniform(1, c)"}),
    ("captive", {"g2": "weibull(k, c)"}),
    ("captive", {"g1": "lognormal(5, 1/k)", "g2": "weibull(k, c)", "g3": "deterministic(2)"}),
]
MOVE = """
const slider = document.querySelectorAll("[type=range]")[arguments[0]];
slider.value = Math.round(slider.max * arguments[1]);
slider.dispatchEvent(new Event("input"));
document.body.getBoundingClientRect();
return document.querySelector("#status").textContent;
"""


def moves(page: Page) -> list[float]:
    """With each result chosen in turn, each slider goes to a new place.

    The milliseconds are the processor time of the page's thread, less that of a call which moves nothing.
    """

    def clock() -> float:
        metrics = page.driver.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

    page.driver.execute_cdp_cmd("Performance.enable", {})
    start, times = clock(), []
    for _ in range(20):
        page.run("return 0", 0, 0), clock()
    idle = (clock() - start) / 20
    for measure in page.numbers():
        page.choose(measure)
        for slider in range(len(page.point())):
            start = clock()
            if fault := page.run(MOVE, slider, 0.35 + len(times) * 0.137 % 0.3):
                raise RuntimeError(fault)
            times.append(clock() - start - idle)
    return times


def export(name: str, dist: dict[str, str], path: Path) -> None:
    values = {"k": 2, "c": 10} if dist else {}
    symrel.load(EXAMPLES / f"{name}.toml").export(path, set=values, dist=dist, live=True)


def rows(folder: Path) -> Rows:
    warnings.simplefilter("ignore", symrel.SymrelWarning)
    exports = []
    for number, (name, dist) in enumerate(CASES):
        path = folder / f"{number}.html"
        exports.append((path, timed(partial(export, name, dist, path), clock=time.process_time)))
    with browser() as driver:
        for (name, dist), (path, written) in zip(CASES, exports):
            times = moves(Page(driver, path))
            laws = ", ".join(law.partition("(")[0] for law in dist.values()) or "exponential"
            yield (
                name,
                laws,
                written,
                len(times),
                f"{statistics.median(times):.0f} ms",
                f"{max(times):.0f} ms",
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        header = ["Model", "Laws", "Export (CPU)", "Moves", "Median", "Slowest"]
        table("The live page", header, rows(Path(folder)))
