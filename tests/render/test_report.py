"""Reports as LaTeX and PDF."""

import random
import re
from itertools import permutations

import pytest
from support.documents import AWKWARD, PAPERS, STATES, TITLE, needs_tex, pdf_text, squeezed, typeset

import symrel
from symrel.parsing.parser import parse
from symrel.printing.latex import INDENTS, LatexPrinter
from symrel.render.latex import as_latex
from symrel.render.sections import Section

UNIT = """
title = "One unit"
[states]
up = ["0"]
failed = ["1"]
[transitions]
"0 -> 1" = "lambda"
"1 -> 0" = "mu"
"""
VALUES = "[values]\nlambda = 0.25\nmu = 1\n"
# The numbers are from the papers' tables, or from an independent solve where those are wrong.
PRINTED = {
    "condensate": ["Balance equations", "0.859728", "0.05789"],
    "furnace": ["0.9097", "0.8356", "0.962174"],
    "coal": ["Transformed equations", "0.97707 + 0.31304", "0.964866", "8.8103", "91.67"],
    "boiler": [
        "Renewal equations for MTTF",
        "Particular case",
        "carries on",
        "g(t) is exponential with rate",
    ],
    "captive": ["Particular case", "carries on", "(new g1)"],
}


@pytest.fixture
def source(cli, write, tmp_path):
    """The LaTeX that a model's text gives."""

    def export(model, *options):
        outcome = cli("export", write(model), "-o", tmp_path / "out.tex", *options)
        assert outcome.status == 0, outcome.err
        return (tmp_path / "out.tex").read_text("utf-8")

    return export


def complete(states):
    arrows = "".join(f'"{a} -> {b}" = "r{a}_{b}"\n' for a, b in permutations(range(states), 2))
    return f'[states]\nup = {[str(i) for i in range(states - 1)]}\nfailed = ["{states - 1}"]\n[transitions]\n{arrows}'


def headings(tex):
    return re.findall(r"\\section\{(.*)\}", tex)


@needs_tex
@pytest.mark.parametrize("name", PAPERS)
def test_a_papers_report_compiles(name, cli, examples, tmp_path):
    outcome = cli("export", examples / f"{name}.toml", "-o", tmp_path / "paper.tex")
    assert (outcome.status, outcome.err) == (0, "")
    tex, text = (tmp_path / "paper.tex").read_text("utf-8"), squeezed(typeset(tmp_path / "paper.tex"))
    assert {"Notation", "States", "Equations", "Results", "Tables", "Plots"} <= set(headings(tex))
    for expected in ["State transition diagram.", *PRINTED[name]]:
        assert squeezed(expected) in text
    labels = re.findall(r"\\label\{(.*?)\}", tex)
    assert len(set(labels)) == len(labels) and set(re.findall(r"\\ref\{(.*?)\}", tex)) <= set(labels)


@needs_tex
def test_a_pdf_keeps_users_text_as_text_and_resolves_its_references(cli, write, tmp_path):
    assert cli("export", write(AWKWARD), "-o", tmp_path / "out.pdf").status == 0
    text = squeezed(pdf_text(tmp_path / "out.pdf"))
    for given in [TITLE, *STATES, "from $5 to $6", "=table 5% _ & #", "=plot 5% _ & #"]:
        assert squeezed(given) in text
    assert "??" not in text
    assert {path.name for path in tmp_path.iterdir()} == {"model.toml", "out.pdf"}


def test_without_tex_a_pdf_says_what_to_install(cli, write, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    old = write("old", "out.pdf")
    outcome = cli("export", write(UNIT), "-o", old)
    assert outcome.status == 2 and "texlive-latex-recommended" in outcome.err
    assert old.read_text() == "old"


@needs_tex
def test_a_long_fraction_breaks_across_pages_and_loses_nothing(source, tmp_path):
    source(complete(6), "--form", "fraction", "-m", "availability", "--part", "results")
    text = typeset(tmp_path / "out.tex")
    assert text.count("\f") >= 3
    fraction = str(symrel.load(tmp_path / "model.toml").derive(form="fraction"))
    assert text.count("+") == fraction.count("+") > 2000


@needs_tex
def test_long_names_and_large_tables_stay_on_the_page(source, tmp_path):
    state, rate = "a_long_state_name_" * 9, "rate" * 40
    model = UNIT.replace('"1"', f'"{state}"').replace("> 1", f"> {state}").replace('"1 ', f'"{state} ')
    table = '[[tables]]\nrows = { mu = "1:90:90" }\ncolumns = { lambda = "1:14:14" }\n'
    source(model.replace('"mu"', f'"mu + {rate}"') + VALUES + f"{rate} = 0\n{table}")
    text = typeset(tmp_path / "out.tex")
    assert "Continued." in text
    assert all(f"{mu / (mu + rate):.6f}" in text for mu in (1, 45, 90) for rate in (1, 8, 14))


@needs_tex
@pytest.mark.parametrize("columns, options", [("onecolumn", []), ("twocolumn", ["--narrow"])])
def test_fragments_go_into_a_paper_with_the_packages_that_they_name(columns, options, cli, examples, write):
    paper = write("", "paper.tex")
    packages = set()
    for name, parts in [("coal", "equations,results,particular"), ("furnace", "states,diagram,values")]:
        target = paper.with_name(f"{name}.tex")
        cli("export", examples / f"{name}.toml", "-o", target, "--fragment", "--part", parts, *options)
        packages |= {*re.match(r"%.*\\usepackage\{(.*?)\}", target.read_text("utf-8"))[1].split(",")}
    assert packages == {"amsmath", "graphicx", "tikz"}
    preamble = rf"\documentclass[{columns}]{{article}}\usepackage{{{','.join(packages)}}}"
    paper.write_text(preamble + r"\begin{document}\input{coal}\input{furnace}\end{document}")
    text = typeset(paper)
    assert "0.97707" in text and "0.962357" in text


def random_formula(chance, depth):
    if not depth:
        return chance.choice(["lambda12", "mu", "M", "W_max", "omega", "rate", "L3", "0.125", "Omega2", "k"])
    a, b, c = (random_formula(chance, chance.randrange(depth)) for _ in "abc")
    return chance.choice(
        [
            f"({a} + {b} + {c})",
            f"({a} + {b})/({c} + x)",
            f"{a}*{b}*{c}",
            f"exp(-{a}*{b})",
            f"sqrt({a} + {b})",
            f"({a} + {c})^3",
            f"(y - {a}*{b})",
        ]
    )


@needs_tex
def test_no_formula_passes_the_margin_of_a_narrow_column(write):
    chance, printer = random.Random(5), LatexPrinter()
    printer.widest = 23 - INDENTS
    lines = [f"A_{{{i}}} = {printer.show(parse(random_formula(chance, 2 + i % 6)))}" for i in range(300)]
    body = as_latex([Section("", [line], numbered=True) for line in lines], line=23)
    start = r"\documentclass[twocolumn]{article}\usepackage{amsmath}\begin{document}"
    assert "(300)" in typeset(write(start + body + r"\end{document}", "paper.tex"))


def test_a_textbook_unit(source):
    tex = source(UNIT + VALUES, "-m", "availability", "-m", "mttf", "-m", "reliability")
    for formula in [
        r"A_{\infty} = \frac{\mu}{\lambda + \mu}",
        r"\text{MTTF} = \frac{1}{\lambda}",
        r"R^{*}(s) = \frac{1}{s + \lambda}",
        r"R(t) = e^{-\lambda t}",
        r"R(t) = e^{-0.25 t}",
        "$0.8$",
    ]:
        assert formula in tex


def test_laplace_gives_transforms_alone(source):
    tex = source(UNIT + VALUES, "--laplace", "--part", "equations,results,particular")
    assert r"P_{0}^{*}(s)" in tex and r"A^{*}(s) =" in tex and "R(t) =" not in tex


def test_set_values_are_stated_and_used(source):
    tex = source(UNIT + VALUES, "--set", "mu=0.75", "--set", "t=4")
    assert r"These results are for $\mu = 0.75$ and $t = 4$." in tex
    assert "$R(4)$ & $0.367879$" in tex and r"$A_{\infty}$ & $0.75$" in tex


def test_a_symbol_keeps_one_meaning(source, examples):
    tex = source((examples / "coal.toml").read_text("utf-8"), "--part", "results")
    defined = re.findall(
        r"([KLT]_\{\d+\}) = (.*?)(?:,? \\qquad| &| \\\\|\$|$)", tex.replace("&=", "="), re.MULTILINE
    )
    assert len(defined) > len(dict(defined)) == len(set(defined)) > 3
    assert r"R(t)" not in source(UNIT.replace('"mu"', '"R"'), "-m", "reliability")
    assert r"A_{\infty}" not in source(UNIT, "-m", "availability=prob(1)")


def test_parts_with_nothing_to_say_are_left_out(source, cli, write, tmp_path):
    assert headings(source(UNIT)) == ["Notation", "States", "Transition diagram", "Equations", "Results"]
    outcome = cli("export", write(UNIT + "[values]\nmu = 1\n"), "-o", tmp_path / "out.tex")
    assert outcome.status == 0 and "leaves out the values that need lambda" in outcome.err


def test_a_caption_states_what_holds_for_its_table_alone(source):
    model = UNIT.replace('"mu"', '"g(t)"') + '[distributions]\ng = "exponential(mu)"\n' + VALUES
    table = '[[tables]]\nrows = { mu = [2] }\nset = { lambda = 1 }\ndist = { g = "erlang(3, mu)" }\n'
    tex = source(model + table, "--part", "tables")
    assert r"against $\mu$, at $\lambda = 1$. Here $g(t)$ is Erlang with shape $3$ and rate $\mu$." in tex
    assert "$0.400000$" in tex


def test_the_notation_takes_the_models_own_meanings(source):
    meanings = "[meanings]\n'λ' = '5% of $x_1$'\nmttf = 'life'\n'$\\bar{A}$' = 'worn'\n"
    tex = source(UNIT + meanings, "--part", "notation")
    for row in [r"$\lambda$ & 5\% of $x_1$", r"$\mu$ & rate of 1", "life: mean time", r"$\bar{A}$ & worn"]:
        assert tex.count(row) == 1


def test_a_measure_made_of_others_is_given_in_their_symbols(source):
    tex = source(UNIT + '[measures]\nprofit = "C0*availability - C1"\n', "--part", "results", "--set", "C1=2")
    assert r"\text{profit} = C_{0} A_{\infty} - 2" in tex


def test_a_model_with_no_general_solution_is_reported_under_its_laws(cli, write, tmp_path):
    model = write(
        '[states]\nup = ["0"]\nfailed = ["1", "2"]\n[transitions]\n"0 -> 1" = "lambda"\n"0 -> 2" = "g(t)"\n'
        '"1 -> 2" = "g(t)"\n"1 -> 0" = "h(t)"\n"2 -> 0" = "mu"\n'
        '[distributions]\ng = "erlang(2, a)"\nh = "erlang(2, b)"\n'
    )
    outcome = cli("export", model, "-o", tmp_path / "out.tex")
    tex = (tmp_path / "out.tex").read_text("utf-8")
    assert (outcome.status, outcome.err) == (0, "")
    assert "rests on these laws" in tex and headings(tex)[-2:] == ["Equations", "Results"]


def test_a_measure_with_no_formula_still_gets_its_value(cli, write, tmp_path):
    model = write(
        UNIT.replace('"lambda"', '"f(t)"') + '[distributions]\nf = "weibull(2, 10)"\n[values]\nmu = 1\n'
    )
    outcome = cli("export", model, "-o", tmp_path / "out.tex", "-m", "reliability(10)", "-m", "mttf")
    assert outcome.status == 0 and "leaves out the closed form of reliability(10)" in outcome.err
    assert "$0.367879$" in (tmp_path / "out.tex").read_text("utf-8")


def test_a_plant_is_reported_by_its_subsystems(source):
    stages = "".join(f'u{i} = {{ failure = "lambda{i}", repair = "mu" }}\n' for i in range(21))
    tex = source(f'while_failed = ["failures", "repairs"]\n[subsystems]\n{stages}', "-m", "availability")
    assert "2,097,152 states" in tex and "Subsystem 21, u20: balance equations" in tex
    assert set(re.findall(r"A_\{\\mathrm\{u(\d+)\}\}", tex)) == set(map(str, range(21)))


def test_users_templates_replace_or_extend_the_built_in_ones(source, write, tmp_path):
    write(
        '<% extends "symrel/report.tex.j2" %><% block heading %>Ours: << title >><% endblock %>',
        "report.tex.j2",
    )
    write("<% for section in sections %>(<< section.lines | length >> lines)<% endfor %>", "sections.tex.j2")
    tex = source(UNIT, "--templates", tmp_path)
    assert "Ours: One unit" in tex and "(2 lines)" in tex and r"\end{document}" in tex


@needs_tex
def test_a_pdf_finds_styles_among_the_templates_and_reports_their_faults(cli, write, tmp_path):
    write(r"\documentclass{article}\usepackage{house}\begin{document}\motto\end{document}", "report.tex.j2")
    words = ["export", write(UNIT), "-o", tmp_path / "out.pdf", "--templates", tmp_path, "--part", "results"]
    assert "TeX cannot find house.sty" in cli(*words).err
    write(r"\newcommand{\motto}{House style}", "house.sty")
    assert cli(*words).status == 0
    write("", "house.sty")
    assert "Undefined control sequence" in cli(*words).err
    assert "House style" in pdf_text(tmp_path / "out.pdf")


@pytest.mark.parametrize(
    "words, status, message",
    [
        ("out.odt", 2, "Use one of"),
        ("out.tex --part result", 2, "Did you mean 'results'?"),
        ("out.tex --part plots", 2, "nothing for the part plots"),
        ("out.py --part results", 2, "--part is for a report"),
        ("out.pdf --fragment", 2, "--fragment is for a file to include"),
        ("out.tex --narrow", 2, "--fragment"),
        ("out.tex --templates absent", 2, "no such folder"),
        ("out.tex --templates .", 0, "Did you mean 'report.tex.j2'?"),
    ],
)
def test_options_that_cannot_work(words, status, message, cli, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("", "reprot.tex.j2")
    outcome = cli("export", write(UNIT), "-o", *words.split())
    assert outcome.status == status and message in outcome.err
    assert (tmp_path / words.split()[0]).exists() == (status == 0)


@pytest.mark.parametrize(
    "formula, latex",
    [
        ("1/(1 + a/b)", r"\frac{1}{1 + a/b}"),
        ("1/(1 + a/(b*c))", r"\frac{1}{1 + a/(b c)}"),
        ("exp(-a/(b + c))", r"e^{-a/(b + c)}"),
        ("2*exp(a)", r"2\, e^{a}"),
        ("a*rate", r"a\, \mathrm{rate}"),
    ],
)
def test_formulas_read_as_a_journal_sets_them(formula, latex):
    assert LatexPrinter().show(parse(formula)) == latex


def test_a_very_long_formula_is_printed_only_if_it_is_asked_for(cli, examples, tmp_path, monkeypatch):
    monkeypatch.setattr("symrel.render.report.formula_parts._LONGEST_UNASKED", 20)
    words = "export", examples / "furnace.toml", "-o", tmp_path / "out.tex", "--part", "results"
    assert "formula of mttf" in cli(*words).err
    assert (tmp_path / "out.tex").read_text().count("too long to print") == 1
    assert not cli(*words, "-m", "mttf").err
    assert "too long to print" not in (tmp_path / "out.tex").read_text()
