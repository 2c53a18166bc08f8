"""The [[tables]] and [[plots]] that a model file lists."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from symrel.algebra.names import canonical
from symrel.errors import SymrelError, reworded, suggestion
from symrel.model.diagram import Diagram
from symrel.model.family import Family
from symrel.model.measures.analysis import Analysis, prepare
from symrel.model.measures.members import sizes_of
from symrel.model.scenario import Scenario
from symrel.options import option
from symrel.study.axes import Axis
from symrel.study.parameters import varying
from symrel.study.tables import PlotData, Tabulation, make_plot, make_table, table_layout

Entry = Mapping[str, Any]

_RANGE = (Mapping, 'one parameter and its values, as in { mu = [0.1, 0.2] } or { mu = "0.1:0.5:5" }')
_SHARED: dict[str, tuple[Any, str]] = {
    "title": (str, "text in quotes"),
    "measure": (str | list | tuple, "a measure in quotes, or a list of them"),
    "set": (Mapping, "a table of values, as in { t = 10 }"),
    "dist": (Mapping, 'a table of laws, as in { g = "erlang(2, mu)" }'),
}
_KEYS = {
    "tables": _SHARED | {"rows": _RANGE, "columns": _RANGE, "digits": (int, "a whole number from 1 to 16")},
    "plots": _SHARED | {"x": _RANGE, "curves": _RANGE, "y": _RANGE, "log": (str, '"x", "y" or "xy"')},
}
_AXES = {"tables": ("rows", "columns"), "plots": ("x", "curves", "y")}
_IN_CLAIMS = {"of": "measure", "at": "set"}


def file_tables(analysis: Analysis) -> list[Tabulation]:
    """The file's tables, under the analysis's values and laws. The analysis's measures play no part."""
    tables = []
    for number, entry in enumerate(_entries(analysis.diagram, "tables")):
        with _at(analysis.diagram, "tables", number):
            ranges = _ranges(entry, "tables")
            inner = _analysis_for(entry, ranges, analysis.scenario)
            tables.append(make_table(inner, ranges, entry.get("title", ""), entry.get("digits")))
    return tables


def file_layouts(analysis: Analysis) -> list[tuple[Analysis, tuple[Axis, ...], Entry]]:
    """What each of the file's tables asks for, with its varied parameters left open and nothing computed."""
    layouts = []
    for number, entry in enumerate(_entries(analysis.diagram, "tables")):
        with _at(analysis.diagram, "tables", number):
            ranges = _ranges(entry, "tables")
            inner, axes = table_layout(_analysis_for(entry, ranges, analysis.scenario), ranges)
            layouts.append((varying(inner, [axis.spelled for axis in axes]), axes, entry))
    return layouts


def file_plots(analysis: Analysis) -> list[PlotData]:
    """The file's plots, under the analysis's values and laws. The analysis's measures play no part."""
    plots = []
    for number, entry in enumerate(_entries(analysis.diagram, "plots")):
        with _at(analysis.diagram, "plots", number):
            if "y" in entry and "curves" in entry:
                raise SymrelError("y makes a heat map, which has no curves.", mend="Keep one of the two.")
            ranges = _ranges(entry, "plots")
            inner = _analysis_for(entry, ranges, analysis.scenario)
            plots.append(make_plot(inner, ranges, "y" in entry, entry.get("log", ""), entry.get("title", "")))
    return plots


def _entries(diagram: Diagram, kind: str) -> list[Entry]:
    entries = diagram.studies.get(kind, [])
    if not isinstance(entries, list | tuple) or not all(isinstance(entry, Mapping) for entry in entries):
        raise diagram.origin.error(f"start each of the {kind} with [[{kind}]], in double brackets.", kind)
    for number, entry in enumerate(entries):
        for key, value in entry.items():
            with _at(diagram, kind, number, str(key)):
                _check(kind, key, value)
    return list(entries)


def _check(kind: str, key: str, value: Any) -> None:
    if key not in _KEYS[kind]:
        raise SymrelError("unknown key.", mend=suggestion(_IN_CLAIMS.get(key, str(key)), _KEYS[kind]))
    expected, description = _KEYS[kind][key]
    if not issubclass(type(value), expected) or type(value) is bool:
        fits = False
    elif key == "measure":
        fits = bool(value) and all(isinstance(item, str) for item in value)
    elif key == "dist":
        fits = all(isinstance(law, str) for law in value.values())
    elif key == "digits":
        fits = 1 <= value <= 16
    else:
        fits = key not in _AXES[kind] or len(value) == 1
    if not fits:
        raise SymrelError(f"this must be {description}.")


def _ranges(entry: Entry, kind: str) -> dict[str, Any]:
    first = _AXES[kind][0]
    if first not in entry:
        raise SymrelError(f"{first} is missing.", mend=f"Give {_RANGE[1]}.")
    pairs = [pair for key in _AXES[kind] for pair in entry.get(key, {}).items()]
    if len(dict(pairs)) < len(pairs):
        raise SymrelError(f"{pairs[0][0]} is varied twice.", mend="Give it one range.")
    return dict(pairs)


def _analysis_for(entry: Entry, ranges: Mapping[str, Any], outer: Scenario) -> Analysis:
    """The entry's own values, laws and ranges come before those of the command."""
    diagram = outer.diagram
    taken = {canonical(str(name)) for name in (*ranges, *entry.get("set", {}))}
    values = {
        name: value for name, value in {**outer.values, **sizes_of(diagram)}.items() if name not in taken
    }
    whole = diagram.family or diagram
    names = whole.size_names if isinstance(whole, Family) else ()
    given = {name: values.pop(name) for name in names if name in values} | dict(entry.get("set", {}))
    symbols = {canonical(str(name)) for name in ranges}
    inner = prepare(whole, entry.get("measure"), given, entry.get("dist"), general=True, symbols=symbols)
    diagram = inner.diagram
    values = {name: diagram.expand(value) for name, value in values.items()}
    laws = {**diagram.laws, **outer.laws, **inner.scenario.laws}
    return replace(inner, scenario=Scenario(diagram, {**values, **inner.scenario.values}, laws))


@contextmanager
def _at(diagram: Diagram, kind: str, number: int, key: str = "") -> Iterator[None]:
    """Put the entry's place in front of any error raised inside."""
    with diagram.origin.at_entry(kind, number, key):
        try:
            yield
        except SymrelError as error:
            inner = error.place.removeprefix(diagram.origin.name).lstrip(":, ")
            raise reworded(error, place=inner.removeprefix(f"{option('measures')} ")) from None
