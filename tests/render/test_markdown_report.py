"""Reports for GitHub, which parses the Markdown first and looks for mathematics in what is left."""

import re
from pathlib import Path
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt
from support.documents import AWKWARD, STATES, TITLE

import symrel
from symrel.printing.github import github_latex, github_text, needs_backticks

EXAMPLES = Path(__file__).parents[2] / "examples"
GITHUB = MarkdownIt("commonmark").enable(["table", "strikethrough"])
MARKS = "*a* _b_ `c` <i> [d](e) ![f](g) ~~h~~ | &amp; \\ # $x$ www.a.org http://a.org me@a.org :smile:"


def inlines(text):
    return [token for token in GITHUB.parse(text) if token.type == "inline"]


def shown(token):
    return "".join(child.content for child in token.children if child.type == "text")


@pytest.mark.parametrize("name", ["weather", "copula_repair", "spares"])
@pytest.mark.filterwarnings("ignore::symrel.SymrelWarning")
def test_markdown_leaves_every_formula_alone(name, tmp_path):
    symrel.load(EXAMPLES / f"{name}.toml").export(tmp_path / "a.md")
    page = (tmp_path / "a.md").read_text("utf-8")
    displays = re.findall(r"\n\n\$\$\n(.*)\n\$\$(?=\n\n|\n\Z)", page)
    assert len(displays) == page.count("$$") / 2 > 30 and "```" not in page
    assert displays == [shown(token)[2:-2] for token in inlines(page) if token.content.startswith("$$")]
    for token in inlines(page):
        for found in re.finditer(r"(?<!\$)\$[^$\n]+\$", token.content):
            assert found[0] in shown(token) or found[0][1] == "`"
            assert (
                token.content[: found.start()][-1:] in " (" and not token.content[found.end() :][:1].isalnum()
            )
    assert not re.search(r"\\(operatorname|tag|textcircled|ensuremath|allowbreak|copyright|mbox)", page)
    numbers = [int(found[1]) for line in displays if (found := re.search(r"\\qquad \((\d+)\)$", line))]
    assert numbers == list(range(1, len(numbers) + 1))


@pytest.mark.parametrize(
    ("latex", "written"),
    [
        (r"\bar{P}_{0} + x_{i} y", r"\bar{P}_ 0 + x_i y"),
        (r"x_{1}2 + e^{*}a", r"x_1 2 + e^\ast a"),
        (r"\{a\} < |b|\,", r"\lbrace a\rbrace \lt \vert b\vert"),
        ("[a](b)", "[a] (b)"),
        (r"\text{a \ensuremath{\to} {[}U+6CF5{]}\textless{}}", r"\text{a → 泵}{\lt}"),
    ],
)
def test_spellings(latex, written):
    assert github_latex(latex) == written and not needs_backticks(written)


def test_text_stays_text():
    (token,) = inlines(written := github_text(MARKS))
    assert shown(token) == MARKS
    assert {child.content for child in token.children if child.type != "text"} == {"<span>", "</span>"}
    assert not re.search(r"www\.|://|\w@|:smile|(?<!>\\)\$", written)


def test_awkward_names_and_the_pictures(write, tmp_path):
    symrel.load(write(AWKWARD)).export(tmp_path / "a (1) #.md")
    page = (tmp_path / "a (1) #.md").read_text("utf-8")
    assert {TITLE, *STATES} <= set(map(shown, inlines(page)))
    assert "```math\n" in page  # Markdown would eat the backslash of \_ between dollars
    images = [child for token in inlines(page) for child in token.children if child.type == "image"]
    assert [b"<svg" in (tmp_path / unquote(image.attrs["src"])).read_bytes() for image in images] == [
        True
    ] * 2


def test_only_its_own_old_pictures_are_removed(tmp_path):
    path, other = tmp_path / "a.md", tmp_path / "a-0123456789ab.svg"
    other.write_text("mine")
    symrel.load(EXAMPLES / "pair.toml").export(path, parts="diagram")
    (old,) = set(tmp_path.glob("*.svg")) - {other}
    path.write_text(path.read_text("utf-8") + f"![]({other.name})", "utf-8")
    symrel.load(EXAMPLES / "cycle.toml").export(path, parts="diagram")
    assert not old.exists() and other.read_text() == "mine" and len(list(tmp_path.iterdir())) == 3


def test_a_failure_leaves_the_page_and_its_pictures(tmp_path, monkeypatch):
    path = tmp_path / "a.md"
    symrel.load(EXAMPLES / "pair.toml").export(path, parts="diagram")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    replace = symrel.files.os.replace

    def full_disk(draft, target):
        if target.suffix == ".md":
            raise OSError(28, "No space left on device")
        replace(draft, target)

    monkeypatch.setattr(symrel.files.os, "replace", full_disk)
    with pytest.raises(symrel.SymrelError, match="No space"):
        symrel.load(EXAMPLES / "cycle.toml").export(path, parts="diagram")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_fragment_of_one_part_has_no_headings(tmp_path):
    symrel.load(EXAMPLES / "pair.toml").export(tmp_path / "a.md", "mttf", fragment=True, parts="results")
    assert re.match(
        r"\$\$\n\\text\{MTTF\} = .* \\qquad \(1\)\n\$\$\n", (tmp_path / "a.md").read_text("utf-8")
    )


def test_too_much_for_github_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.setattr("symrel.render.report.markdown._MOST_GROUPS", 20)
    with pytest.warns(symrel.SymrelWarning, match="GitHub may stop"):
        symrel.load(EXAMPLES / "pair.toml").export(tmp_path / "a.md")
