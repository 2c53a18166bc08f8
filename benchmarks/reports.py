"""Time and memory of each export, as a whole command: python benchmarks/reports.py"""

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from families import model_file
from harness import COMMAND, EXAMPLES, table, timed

PAPERS = ("condensate", "furnace", "coal", "boiler", "captive")
FAMILIES = ("priority 4", "pools 5", "pools 10", "pools 30")
REPORTS = [".tex", ".html", ".md", ".docx", *([".pdf"] if shutil.which("pdflatex") else [])]
FUNCTIONS = [".py", ".py --plain", ".m", ".m --plain", ".c", ".R", ".xlsx", ".html --live"]
PICTURES = [".svg", ".png"]


def export(model: Path, target: str, folder: Path) -> None:
    suffix, *flags = target.split()
    words = [COMMAND, "export", model, "-o", folder / f"plant{suffix}", *flags]
    subprocess.run(words, capture_output=True, check=True)


def row(name: str, model: Path, targets: list[str], folder: Path) -> list[object]:
    timings = [timed(partial(export, model, target, folder), limit=120) for target in targets]
    return [name, *timings, max(timings, key=lambda timing: timing.megabytes).memory]


def main() -> None:
    papers = {name: EXAMPLES / f"{name}.toml" for name in PAPERS}
    with tempfile.TemporaryDirectory() as folder:
        families = {name: Path(model_file(name, folder)) for name in FAMILIES}
        for title, models, targets in (
            ("A paper's report and diagram (target: 5 s)", papers, REPORTS + PICTURES),
            ("A paper's functions (target: 5 s)", papers, FUNCTIONS),
            ("The report of a larger model", families, [".tex", ".html"]),
        ):
            rows = (row(name, model, targets, Path(folder)) for name, model in models.items())
            table(title, ["Model", *targets, "Most memory"], rows)


if __name__ == "__main__":
    main()
