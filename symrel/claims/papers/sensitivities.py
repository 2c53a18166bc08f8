"""A table with a parameter in each row, and the derivative or the elasticity of one measure by it."""

import re
from dataclasses import dataclass

from symrel.claims.papers.captions import Labels, bare, number_in
from symrel.claims.papers.layouts import Layout

_FORMULAS = {
    "derivative": "diff({measure}, {name})",
    "elasticity": "diff({measure}, {name}) * {name} / ({measure})",
}
_POWER_OF_TEN = re.compile(r"10\^\{(-?\d{1,3})\}")
_HEADING = re.compile(r"(?i)(?:partial )?(derivative|elasticity)|(?:base |nominal )?(value)")


@dataclass(frozen=True)
class Slope:
    """One printed number. `kind` is derivative or elasticity, and `name` is its row's parameter."""

    kind: str
    name: str
    number: str

    def of(self, measure: str) -> str:
        """What the number is, for a claim."""
        return _FORMULAS[self.kind].format(measure=measure, name=self.name)


def slopes_in(layout: Layout, labels: Labels) -> tuple[list[Slope], dict[str, str]]:
    """Its numbers, and the values beside the parameters. There are none unless every cell is understood."""
    headings = (
        [_HEADING.fullmatch(bare(cell)) for cell in layout.head[0][1:]] if len(layout.head) == 1 else []
    )
    kinds = [(found[1] or found[2]).lower() for found in headings if found]
    if not kinds or len(set(kinds)) < len(headings):
        return [], {}
    slopes, values = [], {}
    for first, *cells in layout.body:
        name = labels.parameter(first)
        for kind, cell in zip(kinds, cells):
            power = _POWER_OF_TEN.fullmatch(bare(cell).replace("−", "-"))
            if not name or not (number := f"1e{power[1]}" if power else number_in(cell)):
                return [], {}
            if kind == "value":
                values[name] = number
            else:
                slopes.append(Slope(kind, name, number))
    return slopes, values
