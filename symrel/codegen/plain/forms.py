"""Chooses the form of each plain formula: the one that `derive` prints, unless another keeps more digits."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import count

from flint import acb, ctx

from symrel.algebra.constants import Constant
from symrel.algebra.evaluation import ball
from symrel.algebra.expression import ZERO, Call, Expr, Number, Product, Sum, number
from symrel.algebra.fractions.shorten import is_complement
from symrel.algebra.functions import is_exponential, unnamed
from symrel.algebra.steps import Formula
from symrel.algebra.traversal import calls_in, is_call, names_in, operations, postorder, rewrite, substitute
from symrel.codegen.chains import chain_from
from symrel.codegen.guards import guards_of, rates_within
from symrel.codegen.plain.calls import (
    InTime,
    PoissonTail,
    by_poisson_tails,
    for_floats,
    in_time,
    within_pieces,
)
from symrel.codegen.rounding import written_out
from symrel.codegen.routines import in_signature_order
from symrel.distributions.transforms import general_clocks
from symrel.errors import SymrelError, TooLarge, listing, warn
from symrel.model.diagram import Diagram
from symrel.model.family import Family
from symrel.model.measures.analysis import Analysis
from symrel.model.measures.language import is_timed, queries_in
from symrel.model.queries import Query
from symrel.options import option
from symrel.printing.text import Printer
from symrel.solve.markov.chain.problem import Problem
from symrel.solve.measures.combining import answered
from symrel.solve.measures.derivation import Derivation
from symrel.solve.measures.evaluation import decimal_value
from symrel.solve.measures.limits import without_infinite_time
from symrel.solve.measures.results import Derived, derive
from symrel.solve.schedule.sawtooth import Floor

_TOLERANCE = 1e-9  # of the bound on the relative error, at the model's values
# A long-run formula is also tried with each rate this much smaller, as in a sweep, and should keep six digits there.
_RARER, _TOLERANCE_IF_RARER = Fraction(1, 10**5), 1e-6
_LONGEST_EXPANDED = 100  # operations, before and after it is multiplied out. A person can still check that
_FLOAT_BITS = 53
_MOST_TIMES = 12  # at which a function of t is tried. Its loss of digits changes slowly with log t
_UNDERFLOW = 1e-290  # below this no form keeps its digits
_OF_EITHER_SIGN = "sin", "cos", "log", "polygamma"


@dataclass(frozen=True)
class PlainFormula:
    """One measure. `remarks` are sentences that say where the formula holds, and where it loses digits."""

    name: str
    formula: Formula
    parameters: tuple[str, ...]
    remarks: list[str]


@dataclass(frozen=True)
class _Errors:
    """Bounds on the relative error: at the model's values, and with the worst one of its `rate`s made rarer."""

    usual: float = 0
    rarer: float = 0
    rate: str = ""


def plain_formulas(
    analysis: Analysis, laplace: bool, write: Callable[[Formula], object]
) -> list[PlainFormula]:
    """A formula for each measure.

    Parameters
    ----------
    analysis : Analysis
    laplace : bool
        Whether a function of t is given as its transform.
    write : callable
        Raises `SymrelError`, with a clause for its cause, if the language cannot write a formula.

    Returns
    -------
    list of PlainFormula
    """
    derivation, chosen = Derivation(analysis.scenario), []
    taken = {*analysis.diagram.spelling, *analysis.diagram.parameters, *analysis.measures}

    @cache
    def name_of(node: Expr) -> str:
        stem = "tail" if is_call(node, PoissonTail) else "integral"
        name = next(name for i in count(1) if (name := f"{stem}{i}") not in taken)
        taken.add(name)
        return name

    for derived in derive(analysis, laplace=laplace):
        with analysis.diagram.origin.at("", derived.name):
            _require_laws(derived)
            rates = _rates(derived, derivation)
            forms = (for_floats(formula, name_of) for formula in _forms(derived, derivation))
            formula, errors = _best(forms, write, partial(_errors, diagram=analysis.diagram, rates=rates))
            parameters = in_signature_order(names_in(written_out(formula)))
            remarks = _remarks(formula, analysis.diagram, rates)
            for doubt in _doubts(parameters, errors, analysis.diagram, rates):
                remarks.append(f"Warning: {doubt}")
                mend = f"Without {option('plain', True)}, the function checks each point."
                warn(f"{analysis.diagram.origin.place('', derived.name)}: {doubt} {mend}")
            chosen.append(PlainFormula(derived.name, formula, parameters, remarks))
    return chosen


def _require_laws(derived: Derived) -> None:
    if clocks := sorted(general_clocks(derived.expression)):
        clock, plain = derived.scenario.diagram.spell(clocks[0]), option("plain", True)
        raise SymrelError(
            f"there is no plain form, since the clock {clock} has no law.",
            mend=f"Give {option('dist', {clock: 'weibull(2, 10)'})}, say, or export to .py without {plain}.",
        )


def _rates(derived: Derived, derivation: Derivation) -> list[Expr]:
    """The rates, chances and laws' parameters that the formula rests on."""
    if isinstance(derived.scenario.diagram, Family):
        return []
    scenarios = [derivation.solvers.of(query).scenario for query in queries_in(derived.measure).values()]
    rates = [*rates_within(names_in(derived.expression) - {"t"}, scenarios)]
    return rates + [rate for scenario in scenarios for _, rate in scenario.arrows if type(rate) is Number]


def _best(
    offered: Iterable[Formula], write: Callable[[Formula], object], errors_of: Callable[[Expr], _Errors]
) -> tuple[Formula, _Errors]:
    """The first closed form that never subtracts, or else the first form that is accurate, and its error."""
    forms, obstacles = [], []
    for formula in offered:
        try:
            write(formula)
        except SymrelError as error:
            obstacles.append(error.cause.rstrip("."))
            continue
        whole = written_out(formula)
        if not _cancels(whole) and not calls_in(InTime, whole) and not calls_in(PoissonTail, whole):
            return formula, _Errors()
        forms.append(formula)
    if not forms:
        raise SymrelError(
            f"there is no plain form, since {obstacles[0]}.", mend=f"Leave out {option('plain', True)}."
        )
    errors = []
    for formula in forms:
        errors.append(errors_of(written_out(formula)))
        # Once a form is long, it may as well lose nothing.
        allowed = _TOLERANCE / 100 if calls_in(PoissonTail, written_out(formula)) else _TOLERANCE_IF_RARER
        if errors[-1].usual <= _TOLERANCE and errors[-1].rarer <= allowed:
            return formula, errors[-1]
    return min(zip(forms, errors), key=lambda pair: (max(pair[1].usual, _TOLERANCE), pair[1].rarer))


def _forms(derived: Derived, derivation: Derivation) -> Iterator[Formula]:
    """The form for reading, that for computing, and then a matrix exponential in t, or else Poisson tails."""
    yield derived.namer.steps(rewrite(derived.expression, within_pieces))
    with suppress(SymrelError):
        computing = derivation.formula(derived.measure, derived.laplace)
        yield derived.namer.steps(rewrite(computing, within_pieces))
    if is_timed(derived.measure) and not derived.laplace and not isinstance(derived.scenario.diagram, Family):
        with suppress(SymrelError):
            yield derived.namer.steps(_by_chains(derived.measure, derivation))
    whole = rewrite(derived.expression, unnamed)
    if "t" not in names_in(whole) and any(map(is_exponential, postorder(whole))):
        for least in 2, 3, 4:
            with suppress(TooLarge):
                if (
                    operations(whole)
                    <= _LONGEST_EXPANDED
                    >= operations(form := by_poisson_tails(whole, least))
                ):
                    yield derived.namer.steps(form)


def _by_chains(measure: Expr, derivation: Derivation) -> Expr:
    def answer(query: Query, time: Expr | None) -> Expr:
        if time is not None and not set(query.by) - {"t"}:
            problem = derivation.solvers.of(query).problem(query, laplace=False, centre=False)
            if isinstance(problem, Problem):
                return in_time(chain_from(problem, set()), time)
        return derivation.at(query, time)

    measure = without_infinite_time(derivation.decided(measure), derivation.scenario)
    measure = rewrite(measure, unnamed)
    return answered(measure, derivation.scenario, queries_in(measure), answer)


def _cancels(root: Expr) -> bool:
    """Whether terms of both signs may meet. Parameters count as positive, and so does 1 - c, since c is given."""
    signs: dict[Expr, int] = {}
    for node in postorder(root):
        inner, signs[node] = [signs[arg] for arg in node.args], 1
        if type(node) is Sum and not is_complement(node):
            terms = [weight * sign for weight, sign in zip(node.weights, inner)] + [node.constant]
            if min(terms) < 0 < max(terms):
                return True
            signs[node] = 1 if max(terms) > 0 else -1
        elif type(node) is Product:
            signs[node] = math.prod(sign ** abs(power) for sign, power in zip(inner, node.powers))
        elif type(node) is Call and node.function.name == "expm1":
            signs[node] = inner[0]
        elif type(node) is Call and node.function.name in _OF_EITHER_SIGN:
            return True
        elif type(node) is Call and isinstance(node.function, Constant):
            signs[node] = 1 if node.function.value > 0 else -1
    return False


def _errors(root: Expr, diagram: Diagram, rates: list[Expr]) -> _Errors:
    """They are 0 if the model lacks a value."""
    values, free = dict(diagram.values), names_in(root) & {"t", "s"}
    if isinstance(diagram, Family) or names_in(root) - free - set(values):
        return _Errors()
    points = [values] if free <= set(values) else []
    if free:
        for time in _times(diagram, rates):
            points.append(values | {"t": number(time), "s": number(1 / time)})
        return _Errors(_error_bound(root, points))
    arrows = names_in(*(arrow.weight for arrow in diagram.arrows if not arrow.clock)) & names_in(root)
    rarer = [(_error_bound(root, [values | {x: values[x] * _RARER}]), x) for x in sorted(arrows)]
    return _Errors(_error_bound(root, points), *max(rarer, default=()))


def _error_bound(root: Expr, points: list[dict[str, Expr]]) -> float:
    """The largest relative radius of `root` in balls as wide as floats."""
    worst = 0.0
    with ctx.workprec(_FLOAT_BITS):
        for point in points:
            value = ball(root, point)
            value = value.real if isinstance(value, acb) else value
            if not abs(value) < _UNDERFLOW and not value.is_exact():
                bound = float((value.rad() / abs(value.mid())).upper())
                worst = max(worst, math.inf if math.isnan(bound) else bound)
    return worst


def _times(diagram: Diagram, rates: list[Expr]) -> list[Fraction]:
    """Powers of ten, from well before the first likely move until the slowest has had its time."""
    sizes = [decimal_value(rate) for rate in _at_values(rates, diagram).values()]
    decades = [-size.adjusted() for size in sizes if size > 0] or [0]
    first, last = 0 if diagram.is_discrete else min(decades) - 3, max(*decades, 0) + 1
    stride = (last - first) // _MOST_TIMES + 1
    shift = (
        1 if diagram.is_discrete else Fraction(1013, 1000)
    )  # off the round times at which a schedule jumps
    return [shift * Fraction(10) ** decade for decade in range(first, last + 1, stride)]


def _at_values(rates: list[Expr], diagram: Diagram) -> dict[Expr, Expr]:
    """Each rate that the model's values decide, with its value."""
    known = {}
    for rate in rates:
        if names_in(rate) <= set(diagram.values):
            with suppress(ZeroDivisionError):
                known[rate] = substitute(rate, diagram.values)
    return known


def _remarks(formula: Formula, diagram: Diagram, rates: list[Expr]) -> list[str]:
    whole, show = written_out(formula), Printer(diagram.spelling).show
    conditions = ["every chance is positive" if diagram.is_discrete else "every rate is positive"]
    conditions += [f"{show(guard)} > 0" for guard in guards_of(rates) if type(guard) is Sum]
    if isinstance(diagram, Family):
        conditions.append("the sizes are possible whole numbers")
    if "t" in names_in(whole):
        conditions.append("t is a whole number of steps" if diagram.is_discrete else "t >= 0")
    remarks = [f"Holds where {' and '.join(filter(None, [listing(conditions[:-1]), conditions[-1]]))}."]
    if _cancels(whole):
        remarks.append("It subtracts, and loses digits where terms nearly cancel or a divisor is nearly 0.")
    if calls_in(Floor, whole):
        remarks.append("At the very time of a scheduled move, rounding may give the value just before it.")
    return remarks


def _doubts(
    parameters: tuple[str, ...], errors: _Errors, diagram: Diagram, rates: list[Expr]
) -> Iterator[str]:
    """Why the formula may be wrong at the model's own values, or near them."""
    zeros = [rate for rate, value in _at_values(rates, diagram).items() if value is ZERO and names_in(rate)]
    if zeros:
        rate = Printer(diagram.spelling).show(zeros[0])
        yield f"at the model's values {rate} is 0, and there the plain formula may not hold."
    if errors.usual > _TOLERANCE:
        when = ", at some times," if {"t", "s"} & set(parameters) else ""
        yield f"at the model's values{when} the plain formula may have only {_digits(errors.usual)}."
    elif errors.rarer > _TOLERANCE_IF_RARER:
        place = (
            f"{diagram.spell(errors.rate)} = {float(decimal_value(diagram.values[errors.rate] * _RARER)):g}"
        )
        yield f"at {place} the plain formula may have only {_digits(errors.rarer)}."


def _digits(error: float) -> str:
    digits = math.floor(-math.log10(error)) if error < 1 else 0
    return "1 correct digit" if digits == 1 else f"{digits} correct digits"
