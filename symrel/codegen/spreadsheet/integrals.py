"""An integral over general clocks as sums over one sheet of nodes.

The rule is the trapezoidal one after a double-exponential change of variable (Takahasi and Mori, 1974).
"""

from fractions import Fraction
from itertools import combinations

import numpy as np

from symrel.algebra.expression import ONE, ZERO, Call, Expr, add, multiply, number, symbol
from symrel.algebra.functions import Power, exp, log
from symrel.algebra.traversal import is_call, rewrite
from symrel.codegen.spreadsheet.lines import Lines
from symrel.codegen.spreadsheet.printer import ABS, IF_LESS, LOWER_GAMMA, MAX, MIN, NA, OVER_NODES
from symrel.distributions.definition import definition
from symrel.distributions.integrals import Integral
from symrel.distributions.law import Law
from symrel.errors import SymrelError

# The nodes run from e^-100 to e^36 times the typical time, which takes in a Weibull law of shape 0.3.
_STEP = 1 / 48
_PLACES = np.arange(-321, 273)[:, None]
NODES = {
    "node:time": np.exp(np.sinh(_PLACES * _STEP) / 4),
    "node:weight": _STEP * np.cosh(_PLACES * _STEP) / 4,
    "node:sign": (-1.0) ** _PLACES,
}
_TIME, _WEIGHT, _SIGN = map(symbol, NODES)
_AGREEMENT = Fraction(1, 10**10)  # between the odd nodes and the even. All of them together do far better
_ROUNDINGS = 10  # the terms are positive, so their errors average out


def integral(node: Call, function: Integral, lines: Lines) -> Expr:
    """The value of `node`, over cells that are added to `lines`. It is an error if the rule has not converged."""
    laws = {clock: law.at(args) for clock, (law, args) in function.known(node.args).items()}
    for clock, law in laws.items():
        if function.by or not (law.fixed_time() or definition(law).survival):
            what = "a derivative by a parameter of" if function.by else "a numerical integral over"
            raise SymrelError(f"this needs {what} the {law.name} law of {clock}")
    x, winner = node.args[0], laws.pop(function.winner) if function.winner else None
    if winner and (time := winner.fixed_time()):
        lasting = [_survival(law, time) for law in laws.values()]
        return rewrite((-time) ** function.order * exp(-(x * time)) * multiply(lasting), _in_excel)
    # A rival's survival has a corner where its support starts, so the range is cut there.
    rivals = [law for law in laws.values() if not law.fixed_time()]
    late = [i for i, law in enumerate(rivals) if law.support()[0] is not ZERO]
    ends = [end for law in (*laws.values(), winner) if law and (end := law.support()[1])]
    pieces = []
    for count in range(len(late) + 1):
        for waiting in combinations(late, count):
            running = [law for i, law in enumerate(rivals) if i not in waiting]
            limits = [*ends, *(rivals[i].support()[0] for i in waiting)]
            pieces.append(_piece(winner, running, limits, function.order, x, lines))
    return (-1) ** function.order * add(pieces)


def _piece(
    winner: Law | None, rivals: list[Law], ends: list[Expr], order: int, x: Expr, lines: Lines
) -> Expr:
    """The integral from where all these laws have started, up to the first of `ends`."""
    laws = [*rivals, winner] if winner else rivals
    starts = [law.support()[0] for law in laws if law.support()[0] is not ZERO]
    start = lines.cell(MAX(*starts)) if starts[1:] else add(starts)
    length = lines.cell(MIN(*ends) - start) if ends else None
    paces = [x, *(1 / law.typical_time() for law in laws), *([1 / length] if length else [])]
    pace = lines.cell(MAX(*paces))
    age = 1 / (pace / _TIME + 1 / length) if length else _TIME / pace
    stretch = age**2 * pace / _TIME if length else age
    time = start + age
    factors = [_WEIGHT, stretch, time**order, exp(-(x * time)), *(law.survival(time) for law in rivals)]
    terms = rewrite(multiply([*factors, winner.density(time) if winner else ONE]), _over_nodes)
    total, gap = lines.cell(OVER_NODES(terms)), lines.cell(OVER_NODES(_SIGN * terms))
    value = IF_LESS(ABS(gap), number(_AGREEMENT) * total, total, NA)
    return lines.measured(IF_LESS(0, length, value, 0) if length else value, sign=1, roundings=_ROUNDINGS)


def _survival(law: Law, time: Expr) -> Expr:
    start, end = law.support()
    if law.fixed_time():  # two fixed times may not run out together
        return IF_LESS(time, start, 1, IF_LESS(start, time, 0, NA))
    inside = IF_LESS(time, end, law.survival(time), 0) if end else law.survival(time)
    return IF_LESS(start, time, inside, 1)


def _in_excel(node: Expr) -> Expr:
    return 1 - LOWER_GAMMA(*node.args) if type(node) is Call and node.function.name == "gammaincc" else node


def _over_nodes(node: Expr) -> Expr:
    """To LibreOffice a power that underflows is an error, and an exponential that does is 0."""
    return exp(node.args[1] * log(node.args[0])) if is_call(node, Power) else _in_excel(node)
