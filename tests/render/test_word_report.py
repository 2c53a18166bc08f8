"""Reports for Word, read back by LibreOffice, by pandoc and by `verify`."""

import json
import re
import shutil
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import docx
import pytest
from support.documents import AWKWARD, STATES, TITLE, pdf_text, squeezed
from support.libreoffice import needs_libreoffice

import symrel
from symrel.printing.omml import omml

EXAMPLES = Path(__file__).parents[2] / "examples"
needs_pandoc = pytest.mark.skipif(not shutil.which("pandoc"), reason="needs pandoc")

# The children of each element, in the order of ECMA-376's schemas. Word refuses any other.
ORDER = {
    "tbl": "tblPr tblGrid tr",
    "tblPr": "tblStyle tblW jc tblBorders tblLayout tblCellMar tblLook",
    "tr": "trPr tc",
    "tc": "tcPr p",
    "tcPr": "tcW gridSpan tcBorders vAlign",
    "pPr": "pStyle keepNext keepLines widowControl numPr spacing ind jc outlineLvl",
    "rPr": "lit nor sty rFonts b sz lang",
    "style": "name basedOn next qFormat pPr rPr tblPr tblStylePr",
    "sectPr": "footerReference pgSz pgMar",
    "oMathPara": "oMathParaPr oMath",
    "nary": "naryPr sub sup e",
    "naryPr": "chr limLoc subHide supHide",
    "dPr": "begChr endChr",
    "f": "fPr num den",
    "rad": "radPr deg e",
    "func": "fName e",
    "limLow": "e lim",
    "sSubSup": "e sub sup",
}


def parts_of(path):
    """The XML parts, with no namespaces."""
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".xml")]
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in names}
    for element in (element for part in parts.values() for element in part.iter()):
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    return parts


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("word")
    (folder / "awkward.toml").write_text(AWKWARD + '[meanings]\nnu = "a\\u0001b </w:t>"\n', "utf-8")
    symrel.load(folder / "awkward.toml").export(folder / "awkward.docx")
    symrel.load(EXAMPLES / "weather.toml").export(folder / "weather.docx")
    symrel.load(EXAMPLES / "weather.toml").export(folder / "weather.html")
    symrel.load(EXAMPLES / "furnace.toml").export(folder / "long.docx", form="fraction", parts="results")
    return folder


@pytest.mark.parametrize("name", ["awkward", "weather"])
def test_elements_keep_to_the_schema(reports, name):
    parts = parts_of(reports / f"{name}.docx")
    body, styles = parts["word/document.xml"], parts["word/styles.xml"]
    for element in [*body.iter(), *styles.iter()]:
        if element.tag in ORDER:
            places = [ORDER[element.tag].split().index(child.tag) for child in element]
            assert places == sorted(places), element.tag
    used = {style.get("val") for tag in ("pStyle", "tblStyle") for style in body.iter(tag)}
    assert used <= {style.get("styleId") for style in styles}
    assert all(cell[-1].tag == "p" for cell in body.iter("tc"))
    assert all(len(place) for tag in ("e", "num", "den") for place in body.iter(tag))
    ids = [element.get("id") for tag in ("bookmarkStart", "docPr") for element in body.iter(tag)]
    assert len(set(ids)) == len(ids)


def test_numbers_are_fields_and_are_those_of_the_page(reports):
    body = parts_of(reports / "weather.docx")["word/document.xml"]
    runs = [element.text for element in body.iter() if element.tag in ("instrText", "t")]
    fields = [(code.split(), shown) for code, shown in zip(runs, runs[1:]) if re.match(" (SEQ|REF) ", code)]
    page = (reports / "weather.html").read_text("utf-8")
    counted = [shown for code, shown in fields if code[:2] == ["SEQ", "Equation"]]
    cited = [shown for code, shown in fields if code[1].startswith("_RefEquation")]
    assert counted == re.findall(r"<span>\((\d+)\)</span>", page) != []
    assert cited == re.findall(r">\((\d+)\)</a>", page) != []
    marks = {mark.get("name") for mark in body.iter("bookmarkStart")}
    assert {code[1] for code, _ in fields if code[0] == "REF"} <= marks


def test_styles_pictures_and_the_users_words(reports):
    document = docx.Document(reports / "awkward.docx")
    assert document.core_properties.title == TITLE
    styled = {(paragraph.style.name, paragraph.text) for paragraph in document.paragraphs}
    assert {("Title", TITLE), ("Heading 1", "Plots"), ("Caption", "Table 1. Notation.")} <= styled
    cells = {cell.text for table in document.tables for row in table.rows for cell in row.cells}
    assert {*STATES, "a b </w:t>"} <= cells
    body = parts_of(reports / "awkward.docx")["word/document.xml"]
    described = [picture.get("descr") for picture in body.iter("docPr")]
    assert described == ["State transition diagram.", "=plot 5% _ & #."]
    tables = [table for table in body.iter("tbl") if table.find("tblPr/tblStyle").get("val") != "Equations"]
    assert tables and all(table.find("tr/trPr/tblHeader") is not None for table in tables)


@needs_libreoffice
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_libreoffice_sets_every_equation_within_the_margins(reports):
    names = ["awkward", "weather", "long"]
    profile = f"-env:UserInstallation={(reports / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", *(f"{name}.docx" for name in names)]
    subprocess.run(command, cwd=reports, check=True, capture_output=True, timeout=600)
    texts = {name: pdf_text(reports / f"{name}.pdf") for name in names}
    assert not any("¿" in text for text in texts.values())  # its mark for a formula that it cannot read
    assert squeezed(TITLE) in squeezed(texts["awkward"])
    assert texts["long"].count("λ") > 100
    boxes = subprocess.run(["pdftotext", "-bbox", reports / "long.pdf", "-"], capture_output=True, text=True)
    assert max(map(float, re.findall(r'xMax="([\d.]+)"', boxes.stdout))) < 595 - 60


@needs_pandoc
def test_pandoc_reads_each_form_back(tmp_path):
    forms = {
        r"\frac{1}{\sqrt{x}}": r"\frac{1}{\sqrt{x}}",
        r"\sum_{i=1}^{n} x_{i} + 1": r"\sum_{i=1}^{n}x_{i}+1",
        r"\int_0^{\infty} f": r"\int_{0}^{\infty}f",
        r"\lim_{s \to 0} s": r"\lim_{s\rightarrow0}s",
        r"(a + b)^{2}": "(a+b)^{2}",
        r"\bar{G} \hat{p}": r"\overline{G}\widehat{p}",
    }
    document = docx.Document()
    for latex in forms:
        xml = f"<w:p {docx.oxml.ns.nsdecls('w', 'm')}>{omml(latex)}</w:p>"
        document.element.body.sectPr.addprevious(docx.oxml.parse_xml(xml))
    document.save(tmp_path / "forms.docx")
    read = subprocess.run(["pandoc", "-t", "json", tmp_path / "forms.docx"], capture_output=True, check=True)
    found = [squeezed(block["c"][0]["c"][1]) for block in json.loads(read.stdout)["blocks"]]
    assert [re.sub(r"\\(left|right)(?=\W)", "", latex) for latex in found] == list(forms.values())


@pytest.mark.parametrize("suffix", [".docx", ".md"])
@pytest.mark.parametrize(("name", "count"), [("stiff", 50), ("age_replacement", 60)])
def test_the_report_verifies(name, count, suffix, tmp_path):
    model, paper = EXAMPLES / f"{name}.toml", tmp_path / f"report{suffix}"
    symrel.load(model).export(paper)
    verdicts = [claim.verdict for claim in symrel.verify(paper, model=model)]
    assert len(verdicts) > count and set(verdicts) == {"confirmed"}


def test_an_edit_in_a_broken_formula_is_refuted(reports, tmp_path):
    document = docx.Document(reports / "long.docx")
    *_, last = (text for text in document.element.iter(docx.oxml.ns.qn("m:t")) if text.text == "+")
    last.text = "−"
    document.save(tmp_path / "edited.docx")
    verdicts = symrel.verify(tmp_path / "edited.docx", model=EXAMPLES / "furnace.toml")
    assert [claim.verdict for claim in verdicts] == ["confirmed", "refuted"]


def test_templates_set_the_styles_and_a_broken_one_leaves_the_file(tmp_path):
    model, path, template = (
        symrel.load(EXAMPLES / "pair.toml"),
        tmp_path / "a.docx",
        tmp_path / "styles.docx.j2",
    )
    start = '{% extends "symrel/styles.docx.j2" %}{% block font %}'
    template.write_text(start + '<w:rFonts w:ascii="Arial"/>{% endblock %}')
    model.export(path, parts="results", templates=tmp_path)
    assert parts_of(path)["word/styles.xml"].find(".//rFonts").get("ascii") == "Arial"
    before = path.read_bytes()
    (tmp_path / "bad").mkdir()
    for text in (start + "<w:rFonts>{% endblock %}", "words"):
        (tmp_path / "bad" / template.name).write_text(text)
        with pytest.raises(symrel.SymrelError, match="styles.docx.j2"):
            model.export(path, parts="results", templates=tmp_path / "bad")
    with pytest.raises(symrel.SymrelError, match="to include"):
        model.export(path, fragment=True)
    assert path.read_bytes() == before
