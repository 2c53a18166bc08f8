"""Measures over one or two parameters: the numbers behind a table or a plot."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from symrel.algebra.expression import Expr
from symrel.errors import SymrelError, TooLarge, warn
from symrel.model.measures.analysis import Analysis
from symrel.options import option
from symrel.printing.text import Printer
from symrel.study.axes import MOST_POINTS, Axis, Floats, is_range, read_axis
from symrel.study.parameters import set_by_user, varying, with_default_measures
from symrel.study.response import Response
from symrel.study.sizes import size_axes
from symrel.study.teeth import with_teeth

ROWS, _COLUMNS = 11, 5  # points in a range that does not say how many
_ALONG_A_CURVE, _CURVES, _ACROSS_A_MAP = 201, 5, 61  # one more than a round number, so that steps are round
_MOST_CURVES = 24  # more cannot be told apart in one plot, or named in its legend


@dataclass(frozen=True, eq=False)
class Tabulation:
    """Each measure's array has one dimension for each axis. `digits` are significant digits to show."""

    axes: tuple[Axis, ...]
    values: Mapping[str, Floats]
    title: str = ""
    digits: int | None = None
    given: Mapping[str, Expr] = field(default_factory=dict)  # what was set for this table, by canonical name
    time_unit: str = ""
    spelling: Mapping[str, str] = field(default_factory=dict)  # of the model's names

    def symbol_of(self, axis: Axis) -> str:
        """The name that formulas show for it, as `lambda` for `lam`."""
        return Printer(self.spelling).in_greek(axis.name)

    def unit_of(self, axis: Axis) -> str:
        """What follows the axis's name in a label."""
        return f" ({self.time_unit}s)" if axis.name == "t" and self.time_unit else ""


@dataclass(frozen=True, eq=False)
class Curve:
    """One measure along the first axis, where the second (if there is one) has the value `at`."""

    measure: str
    at: float | None
    values: Floats


@dataclass(frozen=True, eq=False)
class PlotData:
    """`log` holds x, y, both or neither. `ordinate` labels the values if the measures' names do not."""

    table: Tabulation
    heatmap: bool = False
    log: str = ""
    ordinate: str = ""

    @property
    def curves(self) -> list[Curve]:
        """One for each measure, and each value of a second axis."""
        if len(self.table.axes) == 1:
            return [Curve(name, None, values) for name, values in self.table.values.items()]
        return [
            Curve(name, float(at), values[:, i])
            for name, values in self.table.values.items()
            for i, at in enumerate(self.table.axes[1].values)
        ]


def make_table(
    analysis: Analysis, ranges: Mapping[str, Any], title: str = "", digits: int | None = None
) -> Tabulation:
    """The measures at every combination of the values of one parameter or two.

    Parameters
    ----------
    analysis : Analysis
        The model, its scenario and its measures.
    ranges : mapping
        Each parameter's list or range. The first gives the rows, and the second the columns.
    title : str
    digits : int, optional
        Significant digits to show.

    Returns
    -------
    Tabulation
    """
    return _tabulate(*table_layout(analysis, ranges), title, digits)


def table_layout(analysis: Analysis, ranges: Mapping[str, Any]) -> tuple[Analysis, tuple[Axis, ...]]:
    """The measures and the axes of `make_table`, with nothing computed."""
    axes = _axes(ranges, (ROWS,) if len(ranges) == 1 else (_COLUMNS, _COLUMNS), limits=True)
    analysis = with_default_measures(analysis, [axis.name for axis in axes], 1 if len(axes) == 2 else None)
    return analysis, size_axes(analysis, axes, ranges)


def make_plot(
    analysis: Analysis, ranges: Mapping[str, Any], heatmap: bool = False, log: str = "", title: str = ""
) -> PlotData:
    """The numbers of a plot.

    Parameters
    ----------
    analysis : Analysis
        The model, its scenario and its measures.
    ranges : mapping
        The first runs along x. The second gives one curve for each value, or the y of a heat map.
    heatmap : bool
    log : str
        The logarithmic axes: x, y, xy or none.
    title : str

    Returns
    -------
    PlotData
    """
    axes, log = plot_axes(ranges, heatmap, log)
    axes = size_axes(analysis, axes, ranges)
    if not heatmap:
        axes = with_teeth(analysis, axes)
    in_time = [axis.name for axis in axes] == ["t"]
    analysis = with_default_measures(analysis, [axis.name for axis in axes], 2 if in_time else 1)
    if heatmap and (len(axes) != 2 or len(analysis.measures) != 1):
        raise SymrelError(
            "a heat map shows one measure over two parameters.",
            mend=f"Give one {option('measures')}, and two ranges.",
        )
    curves = len(analysis.measures) * math.prod(len(axis.values) for axis in axes[1:])
    if not heatmap and curves > _MOST_CURVES:
        raise SymrelError(
            f"{curves} curves cannot be told apart.",
            mend=f"Give at most {_MOST_CURVES}, or {option('heatmap', True)}.",
        )
    return checked(PlotData(_tabulate(analysis, axes, title), heatmap, log))


def plot_axes(ranges: Mapping[str, Any], heatmap: bool, log: str) -> tuple[tuple[Axis, ...], str]:
    """The axes, with those that are drawn in rising order; and which of x and y are logarithmic."""
    if not isinstance(log, str) or log not in ("", "x", "y", "xy"):
        raise SymrelError(f"log is {log!r}.", mend="Give x, y or xy.")
    counts = (_ACROSS_A_MAP, _ACROSS_A_MAP) if heatmap else (_ALONG_A_CURVE, _CURVES)
    axes = list(_axes(ranges, counts, log, heatmap))
    for i, (letter, axis) in enumerate(zip("xy" if heatmap else "x", axes)):
        if axis.bounds[0] == axis.bounds[1]:
            raise SymrelError(
                f"{axis.spelled} has one value, which makes no plot.", mend="Give a range, LOW:HIGH."
            )
        if letter in log and axis.bounds[0] <= 0:
            raise SymrelError(
                f"a logarithmic axis cannot show {axis.spelled} = {axis.bounds[0]:g}.", mend="Start above 0."
            )
        if axis.log:
            log += letter
        axes[i] = replace(axis, values=np.unique(axis.values))
    return tuple(axes), "".join(sorted(set(log)))


def checked(plot: PlotData) -> PlotData:
    """Refuse a plot that would be empty, and warn of points that it must leave out."""
    logarithmic = "y" in plot.log and not plot.heatmap
    wanted = "finite and above zero" if logarithmic else "finite"
    shown = {
        name: np.isfinite(values) & ((values > 0) | (not logarithmic))
        for name, values in plot.table.values.items()
    }
    if not any(points.any() for points in shown.values()):
        raise SymrelError(f"there is nothing to plot: no value in this range is {wanted}.")
    for name, points in shown.items():
        if not points.all():
            warn(
                f"the plot shows {name} only where it is {wanted}: "
                f"at {points.sum():,} of {points.size:,} points."
            )
    return plot


def _axes(
    ranges: Mapping[str, Any],
    counts: tuple[int, ...],
    log: str = "",
    heatmap: bool = False,
    limits: bool = False,
) -> tuple[Axis, ...]:
    if not 1 <= len(ranges) <= 2:
        raise SymrelError(
            f"vary one parameter or two, not {len(ranges)}.",
            mend=f"Give each a range, as in {option('vary', {'mu': '0.1:0.5'})}.",
        )
    axes = []
    for (name, given), count, letter in zip(ranges.items(), counts, "xy" if heatmap else "x-"):
        by_ratio = letter in log and is_range(given) and not given.rstrip().endswith("log")
        axes.append(read_axis(name, f"{given}:log" if by_ratio else given, count, limits))
    return tuple(axes)


def _tabulate(
    analysis: Analysis, axes: tuple[Axis, ...], title: str = "", digits: int | None = None
) -> Tabulation:
    cells = math.prod(len(axis.values) for axis in axes) * len(analysis.measures)
    if cells > MOST_POINTS:
        raise TooLarge(f"{cells:,} values are too many.", mend=f"Ask for at most {MOST_POINTS:,} at a time.")
    analysis = varying(analysis, [axis.spelled for axis in axes])
    response = Response(analysis, [axis.name for axis in axes])
    for axis in axes:
        if not response.depends(axis.name):
            message = f"{axis.spelled} has no effect on {' or '.join(analysis.measures)}."
            if axis.name == "t":
                message += " Functions of time are point_availability, reliability and others."
            warn(message)
    values = {name: response.grid(name, [axis.values for axis in axes]) for name in analysis.measures}
    for name, array in values.items():
        if missing := int(np.isnan(array).sum()):
            warn(f"{name} has no value at {missing:,} of the {array.size:,} points.")
    diagram = analysis.diagram
    unit = diagram.time_unit or ("step" if diagram.is_discrete else "")
    return Tabulation(axes, values, title, digits, set_by_user(analysis), unit, diagram.spelling)
