"""Runs TeX on a report."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from symrel import progress
from symrel.errors import SymrelError

_MOST_SECONDS = 600  # for one run. It stops a template that loops, and leaves time for hundreds of pages
_MOST_RUNS = 3  # one finds the references, the next uses them, and a third is for any that then move
_INSTALL = (
    "On Debian or Ubuntu, install texlive-latex-recommended, texlive-pictures and lmodern; elsewhere, "
    "TeX Live, MacTeX or MiKTeX. A report in .html needs no TeX."
)


def require_tex(target: Path) -> str:
    """The path of pdflatex, which `target` needs."""
    program = shutil.which("pdflatex")
    if program is None:
        raise SymrelError("a PDF needs pdflatex, which is not on the PATH.", _INSTALL, place=str(target))
    return program


def compile_pdf(tex: str, target: Path, inputs: Path | None = None) -> bytes:
    """The PDF of a whole document. It is made in a folder of its own: `target` is only named in messages.

    TeX also looks in `inputs` for classes, styles and pictures.
    """
    searched = [".", *([str(inputs.resolve())] if inputs else []), os.environ.get("TEXINPUTS", "")]
    environment = {**os.environ, "TEXINPUTS": os.pathsep.join(searched), "max_print_line": "1000"}
    command = [
        require_tex(target),
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        "report",
    ]
    progress.report("Running pdflatex")
    with progress.tidying(), tempfile.TemporaryDirectory(prefix="symrel-") as name:
        folder = Path(name)
        (folder / "report.tex").write_text(tex, encoding="utf-8")
        for _ in range(_MOST_RUNS):
            try:
                run = subprocess.run(
                    command,
                    cwd=folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_MOST_SECONDS,
                )
            except (subprocess.TimeoutExpired, OSError) as error:
                raise SymrelError(
                    f"pdflatex did not finish: {error}.", "Export a .tex.", place=str(target)
                ) from None
            log = run.stdout.decode(errors="replace")
            if run.returncode or not (folder / "report.pdf").exists():
                raise SymrelError(*_complaint(log), place=str(target))
            if "Rerun to get" not in log:
                break
        return (folder / "report.pdf").read_bytes()


def _complaint(log: str) -> tuple[str, str]:
    """The cause and the mend."""
    if missing := re.search(r"File `([^']+)' not found", log):
        return f"TeX cannot find {missing[1]}.", _INSTALL
    error = re.search(r"^! *(.*?)\.?$", log, re.MULTILINE)
    line = re.search(r"^l\.(\d+)", log, re.MULTILINE)
    place = f" at line {line[1]}" if line else ""
    reason = error[1] if error else "it gave no reason"
    return f"pdflatex stopped{place}: {reason}.", "Export a .tex to see the source."
