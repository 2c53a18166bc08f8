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


def stored(path):
    """The workbook as a previewer shows it."""
    return openpyxl.load_workbook(path, data_only=True)


def recalculated(folder, cases):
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
    return [stored(folder / "done" / copy.name) for copy in copies]


def run_libreoffice(jobs):
    """For the conformance test. A flagged result is NaN."""
    cases = []
    for job in jobs:
        inputs = labelled(stored(job.path))
        cases += [
            (job.path, {name: x for name, x in point.items() if name in inputs}) for point in job.points
        ]
    books = iter(recalculated(jobs[0].path.parent, cases))
    results = [(job, labelled(next(books))) for job in jobs for _ in job.points]
    values = [cells[measure].value for job, cells in results for measure in job.measures]
    return in_rows(jobs, [math.nan if isinstance(value, str) else value for value in values])
