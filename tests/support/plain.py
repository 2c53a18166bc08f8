"""Runs the .m files of `plain=True` in Octave."""

import re

from support.exports import in_rows
from support.octave import evaluated


def call_of(path, values):
    """An expression for all the file's outputs in a row, given a value for each input."""
    heading = path.read_text("utf-8").replace("...\n", "").partition("\n")[0]
    outputs, inputs = (re.findall(r"\w+", part) for part in heading.split(f"= {path.stem}("))
    arguments = "".join(f", {values[name.removesuffix('_')]}" for name in inputs)
    return f"cell2mat([{{}}, nthargout(1:{len(outputs) - 1}, @{path.stem}{arguments})])"


def run_plain_octave(jobs):
    calls = [call_of(job.path, job.values | point) for job in jobs for point in job.points]
    found = evaluated(jobs[0].path.parent, calls)
    assert not [(call, line) for call, line in zip(calls, found) if isinstance(line, str)]
    return in_rows(jobs, [number for line in found for number in line])
