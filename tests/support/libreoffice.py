"""Changes the inputs of exported workbooks, and has LibreOffice recalculate them."""

import math
import shutil
import subprocess

import openpyxl
import pytest
from support.exports import in_rows

needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")


def labelled(book, sheet="Model"):
    """The cell beside each label. On the first sheet these are the measures and inputs, as the user spells them."""
    return {row[0].value: row[1] for row in book[sheet].iter_rows(max_col=2) if row[0].value}


def stored(path, read_only=False):
    """The workbook as a previewer shows it. With `read_only`, a sheet is parsed only if it is used."""
    return openpyxl.load_workbook(path, data_only=True, read_only=read_only)


def recalculated(folder, cases, read_only=False):
    """A workbook of values for each (path, changes). One run of LibreOffice does them all, since it is slow to start.

    A change has an input's label or a (sheet, cell) as its key. openpyxl saves no results, so none can be stale.
    """
    copies = []
    for number, (path, changes) in enumerate(cases):
        book = openpyxl.load_workbook(path)
        inputs = labelled(book)
        for key, value in changes.items():
            (inputs[key] if isinstance(key, str) else book[key[0]][key[1]]).value = value
        copies.append(folder / f"changed{number}.xlsx")
        book.save(copies[-1])
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "done", *copies]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return [stored(folder / "done" / copy.name, read_only) for copy in copies]


def run_libreoffice(jobs):
    """For the conformance test. A result is NaN if it is flagged, or if the point changes what the workbook fixes."""
    cases, is_fixed = [], []
    for job in jobs:
        labels = labelled(stored(job.path, read_only=True))
        fixed = next((label for label in labels if label.startswith("Fixed in the formulas")), "")
        cases += [
            (job.path, {name: x for name, x in point.items() if name in labels}) for point in job.points
        ]
        is_fixed += [any(f" {name} = " in fixed for name in point) for point in job.points]
    books = zip(recalculated(jobs[0].path.parent, cases, read_only=True), is_fixed)
    numbers = []
    for job in jobs:
        for _, (book, is_beyond) in zip(job.points, books):
            cells = labelled(book)
            values = [cells[measure].value for measure in job.measures]
            numbers += [math.nan if is_beyond or value == "#N/A" else value for value in values]
    return in_rows(jobs, numbers)
