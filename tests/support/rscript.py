"""Runs exported .R files in Rscript."""

import os
import shutil
import subprocess

import pytest
from support.exports import in_rows

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs Rscript")

_ATTEMPT = """\
.attempt <- function(value) base::cat(base::tryCatch(
  base::sub("^NA$", "None", base::sprintf("%.17g", value)),
  error = function(e) base::paste("! error:", base::conditionMessage(e)),
  warning = function(w) base::paste("! warning:", base::conditionMessage(w))
), "\\n")
"""


def evaluated(folder, expressions):
    """For each expression, its numbers, with None for NA, or its first error or warning. The locale is C."""
    (folder / "check.R").write_text(_ATTEMPT + "".join(f".attempt({{{code}}})\n" for code in expressions))
    done = subprocess.run(
        ["Rscript", "--vanilla", "--default-packages=base", "check.R"],
        cwd=folder,
        env=os.environ | {"LC_ALL": "C"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    lines = done.stdout.splitlines()
    assert (len(lines), done.stderr) == (len(expressions), "")
    return [
        line if line.startswith("!") else [None if word == "None" else float(word) for word in line.split()]
        for line in lines
    ]


def run_r(jobs):
    """Each measure is called once, with vectors, unless it warns. At the first point it has its defaults."""
    calls = []
    for job in jobs:
        moved = [job.values | point for point in job.points[1:]]
        columns = ", ".join(f"{name} = c({', '.join(repr(p[name]) for p in moved)})" for name in moved[0])
        first = ", ".join(f"{name} = {value!r}" for name, value in job.points[0].items())
        calls.append(
            f'source("{job.path.name}"); '
            "at <- function(f, given) tryCatch(do.call(f, given[names(given) %in% names(formals(f))]), "
            "warning = function(w) if (length(given[[1]]) == 1) NaN else "
            "sapply(seq_along(given[[1]]), function(i) at(f, lapply(given, `[`, i)))); "
            f"both <- function(f) c(at(f, list({first})), rep_len(at(f, list({columns})), {len(moved)})); "
            f"t(sapply(list({', '.join(job.measures)}), both))"
        )
    found = evaluated(jobs[0].path.parent, calls)
    assert not [(job.path.name, line) for job, line in zip(jobs, found) if isinstance(line, str)]
    return in_rows(jobs, [number for line in found for number in line])
