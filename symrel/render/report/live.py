"""The live page: a report whose results, plot, ranking and state probabilities follow sliders."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from markupsafe import Markup, escape

from symrel.algebra.expression import ONE, Call, Expr, Sum, call, symbol
from symrel.algebra.functions import is_infinite, unnamed
from symrel.algebra.traversal import names_in, rewrite
from symrel.codegen.driver import printed
from symrel.codegen.languages.javascript import JavaScript
from symrel.drawing.diagram import Blank, subjects
from symrel.drawing.picture import Inscription, as_svg
from symrel.errors import SymrelError, warn
from symrel.model.diagram import Diagram
from symrel.model.measures.analysis import Analysis, prepare
from symrel.model.measures.language import is_timed
from symrel.model.measures.members import sizes_of
from symrel.model.queries import Kind, Query
from symrel.model.scenario import Scenario
from symrel.printing.lettering import printable
from symrel.printing.markup import Math
from symrel.printing.mathml import mathml
from symrel.printing.names import in_words, unicode_name
from symrel.render.report.contents import PARTS, check_parts, parts_of, title_of
from symrel.render.report.document import Paragraph, Part, Prose, Report
from symrel.render.report.html import report_html
from symrel.render.report.model_parts import legible
from symrel.render.report.notation_part import parameter_meanings
from symrel.render.report.sliders import law_limits, round_time, sliders, unit_of
from symrel.render.report.subject import Subject
from symrel.render.report.wording import label_in_words, laws_in_words
from symrel.solve.measures.evaluation import decimal_value
from symrel.solve.measures.values import values_of
from symrel.solve.regeneration.numbers import centred_query
from symrel.study.parameters import needed
from symrel.templating import fill

_LIVE_PARTS = ("diagram", "values", "sensitivity")  # the page has its own of these
_STILL_PARTS = ("tables", "plots")  # their numbers cannot follow, so they come only if they are asked for
_MOST_STATES = 70  # in a diagram whose probabilities are shown. No larger one is drawn
_MOST_UNASKED_IN_TIME = 20  # states. Past this, a plot in t no longer follows a slider at once
_WIDTH = 62  # ems for the diagram: the column beside the sliders
_TIMES = ("mttf", "mtsf", "mtbf", "mean_up_time", "mean_down_time", "uptime")


def live_html(
    analysis: Analysis,
    form: str,
    laplace: bool,
    wanted: Sequence[str],
    line: float,
    templates: Path | None = None,
) -> str:
    """One page that computes in the browser, and loads nothing.

    Parameters
    ----------
    analysis : Analysis
        A parameter that is set to a number starts there. One that is set in terms of others follows them.
    form, laplace, wanted, line
        As for `make_report`, which writes what stands under the live part.
    templates : Path, optional
        A folder of templates that replace those of the same name.

    Returns
    -------
    str
    """
    check_parts(wanted)
    opened = Subject(replace(analysis, scenario=_opened(analysis.scenario)), form, laplace, (), line)
    scenario, diagram, measures = opened.with_laws, analysis.diagram, _measures(opened)
    subject = replace(opened, analysis=replace(opened.analysis, measures=measures))
    parts = [part for part in subjects(diagram) if part.state_count <= _MOST_STATES]
    kinds = _kinds_of_probability(scenario, parts, any(map(is_timed, measures.values())))

    functions: dict[Expr, str] = {}

    def place(node: Expr, about: str) -> int:
        functions.setdefault(node, about if about not in functions.values() else f"{about} {len(functions)}")
        return list(functions).index(node)

    results = [_result(subject, name, node, place) for name, node in measures.items()]
    chances = {
        kind: [place(_chance(part, state, kind), f"prob({state})") for part in parts for state in part.states]
        for kind in kinds
    }
    script, names = _script(Analysis(scenario, {about: node for node, about in functions.items()}), templates)
    meanings, start = parameter_meanings(subject), _starting_values(analysis, scenario, names)
    meanings.setdefault("t", ["number of steps" if diagram.is_discrete else "time"])
    controls = [
        asdict(slider)
        | {
            "spelled": diagram.spell(slider.name),
            "label": unicode_name(subject.printer.in_greek(slider.name)),
            "symbol": mathml(subject.printer.name(slider.name), display=False),
            "meaning": _markup(meanings.get(slider.name, [])),
        }
        for slider in sliders(scenario, names, start)
    ]
    report = _still_report(analysis, opened, wanted)
    return fill(
        "live.html.j2",
        templates,
        title=printable(report.title),
        prefix="report",
        parts=report.parts,
        body=Markup(report_html(report, "report", True, templates)),
        script=Markup(script),
        controls=controls,
        results=results,
        chances=chances,
        figures=[_figure(part, part is diagram, templates) for part in parts],
        given=_markup(_given(subject)),
        has_teeth=bool(diagram.schedule),
    )


def _opened(scenario: Scenario) -> Scenario:
    """Without the values that a slider can move. A number of phases that was set stays, and so does t = ∞."""
    counts = names_in(
        *[k for law in scenario.laws.values() for about, k in law.described() if about.is_count]
    )
    values = {**scenario.diagram.values, **scenario.values}
    return scenario.with_values(
        {
            name: value
            for name, value in values.items()
            if names_in(value) - {name} or is_infinite(value) or (name in counts and name in scenario.values)
        }
    )


def _refusal(scenario: Scenario, name: str, measure: Expr) -> SymrelError | None:
    try:
        printed(Analysis(scenario, {name: measure}), JavaScript(scenario.diagram), laplace=False)
    except SymrelError as error:
        return error
    return None


def _measures(subject: Subject) -> dict[str, Expr]:
    """Those that were chosen. The defaults are those of the long run, and those of t that the page can follow."""
    if subject.analysis.chosen:
        return dict(subject.analysis.measures)
    measures, diagram = dict(subject.lasting), subject.diagram
    timed = subject.timed
    if not timed and max(part.state_count for part in diagram.parts or [diagram]) <= _MOST_UNASKED_IN_TIME:
        timed = dict(prepare(diagram, laplace=True).measures)
    for name, measure in timed.items():
        error = _refusal(subject.with_laws, name, measure)
        if error is None:
            measures[name] = measure
        elif not subject.lasting:
            raise error
        elif subject.timed:
            warn(f"the live page leaves out {in_words(name)}: {error}")
    return measures


def _chance(part: Diagram, state: str, kind: Kind) -> Expr:
    query = Query(part, kind, ((state, ONE),), name=f"prob({state})")
    return call(query, symbol("t")) if query.is_timed else call(query)


def _kinds_of_probability(scenario: Scenario, parts: Sequence[Diagram], timed: bool) -> list[Kind]:
    """Of the long run and of the time t, those in which the page can find the states' probabilities."""
    kinds: list[Kind] = []
    asked: tuple[Kind, ...] = ("average", "at") if timed and "t" not in scenario.values else ("average",)
    for kind in asked if parts else ():
        errors = (_refusal(scenario, "prob", _chance(part, part.states[0], kind)) for part in parts)
        error = next(filter(None, errors), None)
        if error is None:
            kinds.append(kind)
        elif kind == "average" and scenario.laws.keys() >= set(scenario.diagram.clocks):
            warn(f"the live page leaves out the states' long-run probabilities: {error}")
    return kinds


def _less_its_level(node: Expr, scenario: Scenario) -> tuple[Expr, Expr] | None:
    """A probability as its value in the initial state, and the rest, which keeps its digits when it is tiny."""
    if type(node) is not Call or not isinstance(query := node.function, Query):
        return None
    scenario = scenario.of_part(query.diagram)
    if query.kind not in ("average", "at") or query.by or (rest := centred_query(query, scenario)) is query:
        return None
    return dict(query.states)[next(iter(scenario.initial))], call(rest, *node.args)


def _result(subject: Subject, name: str, measure: Expr, place: Callable[[Expr, str], int]) -> dict[str, Any]:
    """`place` numbers a function. `rest` has the same derivatives, for when the measure is nearly 1."""
    scenario = subject.with_laws

    def without_cancelling(node: Expr) -> Expr:
        if type(node) is Sum and len(node.args) == 1 and (split := _less_its_level(node.args[0], scenario)):
            level, rest = split
            if level * node.weights[0] is -ONE * node.constant:  # as in 1 - availability
                return rest * node.weights[0]
        return node

    plain = rewrite(rewrite(measure, unnamed), without_cancelling)
    split = _less_its_level(plain, scenario)
    is_time = name in _TIMES and subject.is_built_in(name)
    return {
        "name": name,
        "label": printable(in_words(name)),
        "unit": unit_of(1, subject.diagram) if is_time else "",
        "place": place(plain, name),
        "rest": place(split[1], name) if split else None,
        "needs": sorted(needed(scenario, [measure])),
    }


def _script(analysis: Analysis, templates: Path | None) -> tuple[str, set[str]]:
    """The code of a function for each measure, and the parameters that they take."""
    language = JavaScript(analysis.diagram)
    functions, chains = printed(analysis, language, laplace=False)
    names = {name for function in functions for name in function["parameters"]}
    limits = {value: (text, False) for function in functions for value, text in function["limits"].items()}
    limits |= {value: (text, strict) for value, text, strict in law_limits(analysis.scenario) if strict}
    checks = [
        language.limit(value, *rule) for value, rule in limits.items() if set() < names_in(value) <= names
    ]
    return fill(language.template, templates, limits=checks, **language.context(functions, chains)), names


def _starting_values(analysis: Analysis, opened: Scenario, names: set[str]) -> dict[str, float]:
    """If t has no value, it starts near the mean time to failure, or after two periods of a schedule."""
    scenario = replace(analysis.scenario, laws=opened.laws)
    values = scenario.numeric().values
    start = {
        name: float(decimal_value(values[name])) for name in names & set(values) if not names_in(values[name])
    }
    if "t" in names and "t" not in start:
        span = 0.0
        with suppress(SymrelError):
            periods = [2 * entry.every for entry in analysis.diagram.schedule]
            spans = {str(period): period for period in periods} or prepare(analysis.diagram, "mttf").measures
            span = float(max(values_of(Analysis(scenario, spans)).values()))
        start["t"] = round_time(span)
    return start


def _still_report(analysis: Analysis, opened: Subject, wanted: Sequence[str]) -> Report:
    """The parts that do not follow the sliders. The formulas are in symbols, and any numbers say so."""
    parts = [part for part in wanted or PARTS if part not in (*_LIVE_PARTS, *_STILL_PARTS)]
    subject = replace(opened, parts=tuple(dict.fromkeys(parts)), has_chosen_parts=bool(wanted))
    numbers = replace(
        subject, analysis=analysis, parts=tuple(part for part in _STILL_PARTS if part in wanted)
    )
    note = Paragraph(["The numbers here are at the model's own values. They do not follow the sliders."])
    marked = [
        replace(part, blocks=[note, *part.blocks]) if _has_numbers(part, subject) else part
        for part in (*parts_of(subject), *parts_of(numbers))
    ]
    return Report(title_of(analysis.diagram), marked, opened.line)


def _has_numbers(part: Part, subject: Subject) -> bool:
    """The particular case has the functions of t at the model's values."""
    return part.name in _STILL_PARTS or (part.name == "particular" and bool(subject.timed))


def _given(subject: Subject) -> Prose:
    """The laws, and the parameters that have no slider."""
    scenario, printer = subject.with_laws, subject.printer
    words = [*laws_in_words(subject, scenario.laws), ". "] if scenario.laws else []
    for name, value in {**sizes_of(subject.diagram), **scenario.values}.items():
        words += [Math(f"{printer.name(name)} = {printer.show(value)}"), ". "]
    return words


def _figure(part: Diagram, is_whole: bool, templates: Path | None) -> Mapping[str, Any]:
    """The picture, if one can be read, and where in it each state's probability goes."""
    picture, spots = legible(part, _WIDTH, blanks=True), {}
    for mark in picture.marks if picture else ():
        if picture and isinstance(mark, Inscription) and isinstance(mark.lettering, Blank):
            at = mark.baseline
            spots[mark.lettering.state] = [at.real - picture.low.real, picture.high.imag - at.imag]
    return {
        "title": "" if is_whole else printable(part.title),
        "svg": Markup(as_svg(picture, templates)) if picture else "",
        "width": picture.size.real if picture else 0,
        "states": [
            {
                "name": printable(state),
                "kind": kind,
                "label": _markup(label_in_words(part.labels.get(state, ""))),
                "spot": spots.get(state),
            }
            for state, kind in part.kinds.items()
        ],
    }


def _markup(text: Prose) -> Markup:
    return Markup("").join(
        mathml(span, display=False) if isinstance(span, Math) else escape(printable(span)) for span in text
    )
