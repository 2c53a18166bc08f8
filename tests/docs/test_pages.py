"""Runs the examples in the README and in docs/.

A `console` block's commands must print the lines shown under them, where `...` stands for anything. A page's
`python` blocks share their names. A block whose first line is a comment with a file's name is saved as that file.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from support.paths import ROOT

from symrel.formats.tables.keys import MODEL_KEYS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def squeezed(text):
    return " ".join(text.split())


def run_console(block, cli):
    for command, shown in re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block.replace("\\\n", " "), re.MULTILINE
    ):
        program, *words = shlex.split(command, comments=True)
        if program != "symrel" or (any(w.endswith(".pdf") for w in words) and not shutil.which("pdflatex")):
            continue
        outcome = cli(*words)
        assert (outcome.status > 1) == ("error:" in shown), f"{command}\n{outcome.err}"
        printed = squeezed(outcome.err + outcome.out)
        for line in shown.splitlines():
            for part in line.split("..."):
                assert squeezed(part) in printed, f"{command}\n{outcome.err}{outcome.out}"


def run_python(block, names, page):
    if ">>> " not in block:
        exec(compile(block, page.name, "exec"), names)
        return
    test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, clear_globs=False).failed
    names.update(test.globs)


# The examples in api.md run as doctests.
@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.name != "api.md"], ids=lambda page: page.name
)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    for folder in ("examples", "derivations"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "docs").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for language, block in re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    ):
        if language == "console":
            run_console(block, cli)
        elif language == "python":
            run_python(block, names, page)
        elif file := re.match(r"(?:#|//|%) ([\w./-]+\.[\w]+)\n", block):
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(block[file.end() :], encoding="utf-8")


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", page.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`.*?`", "", page.read_text("utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_page_of_the_model_file_lists_every_key():
    section = (ROOT / "docs" / "model-file.md").read_text("utf-8").partition("## Keys")[2].partition("##")[0]
    listed = re.findall(r"`\[*(\w+)", " ".join(re.findall(r"^\|(.*?)\|", section, re.MULTILINE)))
    assert set(MODEL_KEYS) <= set(listed)


def test_the_readme_lists_every_page():
    table = (ROOT / "README.md").read_text("utf-8").partition("## Documentation")[2]
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in table]
