"""A slider for each parameter of the live page: its scale, its unit, and the limits on what is entered."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from symrel.algebra.expression import Call, Expr, Sum, Symbol, scaled
from symrel.algebra.names import natural_order
from symrel.algebra.traversal import names_in, postorder
from symrel.model.diagram import Diagram
from symrel.model.dimensions import Dimension
from symrel.model.scenario import Scenario
from symrel.model.units import parameter_powers
from symrel.printing.text import Printer

# `factor` is on a log scale like `rate`, over a narrower range. Only `signed` may be below zero.
Scale = Literal["rate", "factor", "probability", "whole", "time", "signed"]


@dataclass(frozen=True)
class Slider:
    """`name` is canonical. It starts at `value`, or empty if that is None."""

    name: str
    scale: Scale
    value: float | None
    unit: str


def sliders(scenario: Scenario, names: set[str], values: Mapping[str, float]) -> list[Slider]:
    """t first, then the parameters of the process, and then those of the measures alone, such as costs."""
    diagram = scenario.diagram
    powers = {**parameter_powers(diagram, scenario.laws), "t": 1}
    arguments = [
        (about, scenario.apply(arg)) for law in scenario.laws.values() for about, arg in law.described()
    ]
    weights = [scenario.apply(arrow.weight) for arrow in diagram.distinct_arrows]
    times = [scenario.apply(time) for entry in diagram.schedule for time in (entry.every, entry.first)]
    chances = [arrow.weight for arrow in diagram.distinct_arrows if arrow.clock or diagram.is_discrete]
    chances += [move.weight for move in diagram.scheduled_moves]
    chances += [] if diagram.parts else diagram.initial.values()
    chances = [*map(scenario.apply, chances), *(arg for about, arg in arguments if about.is_chance)]
    of_process = names_in(*weights, *times, *chances, *(arg for _, arg in arguments))
    probabilities = _bare(chances) | _in_complements([*weights, *chances])
    counts = _bare([arg for about, arg in arguments if about.is_count])
    positive = _bare([*weights, *times, *(value for value, _, _ in law_limits(scenario))])
    of_laws_alone = names_in(*(arg for _, arg in arguments)) - names_in(*weights)

    def scale(name: str) -> Scale:
        if name in counts or (name == "t" and diagram.is_discrete):
            return "whole"
        if name == "t":
            return "time"
        if name in probabilities and not powers.get(name) and 0 <= values.get(name, 0) <= 1:
            return "probability"
        if name not in positive and (name not in of_process - of_laws_alone or values.get(name, 0) < 0):
            return "signed"
        return "rate" if powers.get(name, 0 if name in of_laws_alone else -1) == -1 else "factor"

    return [
        Slider(name, scale(name), values.get(name), unit_of(powers.get(name), diagram))
        for name in sorted(names, key=lambda name: (name != "t", name not in of_process, natural_order(name)))
    ]


def law_limits(scenario: Scenario) -> Iterator[tuple[Expr, str, bool]]:
    """What the laws and the schedule keep from being negative, in words, and whether zero is refused too."""
    diagram = scenario.diagram
    show = Printer(diagram.spelling).show
    for clock in scenario.laws:
        if law := scenario.law(clock):
            for what, value, strict in law.constraints():
                yield value, f"in {law.text(show)}, {what}", strict
    for entry in diagram.schedule:
        yield scenario.apply(entry.every), f"the period {show(scenario.apply(entry.every))}", True


def round_time(span: float) -> float:
    """A time of one digit near this one, or 10 if it is zero or infinite."""
    return float(f"{span:.0e}") if 0 < span < math.inf else 10.0


def _bare(nodes: Sequence[Expr]) -> set[str]:
    """The parameters that are one of these, but for a positive factor."""
    return {bare.name for weight, bare in map(scaled, nodes) if weight > 0 and type(bare) is Symbol}


def _in_complements(nodes: Sequence[Expr]) -> set[str]:
    """p and q, wherever 1 - p - q stands outside a function."""
    calls = {node for node in postorder(*nodes) if type(node) is Call}
    return {
        name
        for node in postorder(*nodes, leaves=calls)
        if type(node) is Sum and node.constant and all(weight == -node.constant for weight in node.weights)
        for name in _bare(node.args)
    }


def unit_of(power: Dimension | None, diagram: Diagram) -> str:
    """That of a rate or a time. It is empty if the model names no unit of time."""
    if diagram.is_discrete:
        return "steps" if power == 1 else ""
    unit = diagram.time_unit or ("hour" if diagram.units else "")
    if not unit or power not in (-1, 1):
        return ""
    return f"{unit}s" if power == 1 else f"per {unit}"
