"""What an exported function does, whatever the language: a formula, its guards, and a stable route."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from symrel.algebra.calculus import differentiate
from symrel.algebra.expression import ONE, ZERO, Call, Expr, add, call, symbol
from symrel.algebra.fractions.shorten import is_complement
from symrel.algebra.functions import unnamed
from symrel.algebra.names import natural_order
from symrel.algebra.poles.roots import PowerSum, Root
from symrel.algebra.poles.sequences import Impulse
from symrel.algebra.steps import Formula, Namer
from symrel.algebra.traversal import (
    calls_in,
    names_in,
    operations,
    postorder,
    replace,
    rewrite,
    substitute,
    subtracts,
)
from symrel.codegen.chains import NumberedChain, chain_from
from symrel.codegen.guards import differences_in, guards_of, harmless_zeros, limits_in_steps, rates_within
from symrel.codegen.rounding import Rounded, as_rounded
from symrel.distributions.integrals import Integral
from symrel.distributions.stages import Stages
from symrel.distributions.transforms import general_clocks
from symrel.errors import SymrelError, TooLarge
from symrel.model.family import Family
from symrel.model.measures.analysis import Analysis
from symrel.model.measures.language import is_timed, queries_in
from symrel.model.quantities import LAPLACE, TIME
from symrel.model.queries import Query
from symrel.model.scenario import Scenario
from symrel.options import action
from symrel.printing.text import Printer
from symrel.solve.markov.chain.problem import Problem
from symrel.solve.measures.combining import answered
from symrel.solve.measures.derivation import Derivation
from symrel.solve.measures.evaluation import decimal_value
from symrel.solve.measures.limits import without_infinite_time
from symrel.solve.measures.results import namer_for
from symrel.solve.regeneration.points.process import ClockedProblem
from symrel.solve.schedule.problem import ScheduledProblem, is_in_one_order
from symrel.solve.sizes.sums import Over, Whole
from symrel.solve.solver import fresh

_LONGEST_FORMULA = 150_000  # operations. A longer one takes more time to compile than it saves


@dataclass(frozen=True)
class Question:
    """A chain for the stable route to solve. `name` stands for its answer in `Routine.stable`.

    `arguments` gives each of the chain's parameters, and the answer is differentiated `by` some of them.
    It is taken at `time`, or is the Laplace transform at `s`, or else is a long-run value. It poses `query`.
    """

    name: str
    chain: NumberedChain
    arguments: dict[str, Expr]
    by: tuple[str, ...]
    time: Expr | None
    s: Expr | None
    query: Query


@dataclass(frozen=True)
class Routine:
    """One measure as a function, with two routes to its value.

    Attributes
    ----------
    name : str
        The measure, as the user wrote it.
    parameters, defaults : tuple
        The arguments in order, and the model's value of each, or None.
    clocks : tuple of str
        The clocks that have no law, so that the caller must give one.
    rates : dict
        A point at which one of these is negative is refused. With each is its text, for the message.
    formula : Formula or None
        The quick route. It holds where all of `positive` are above zero and none of `non_negative` is below.
    stable : Formula or None
        The route that holds everywhere, in terms of the answers to `questions`. It is None only for a
        language that cannot take it.
    stable_cancels : bool
        Whether digits can be lost on the stable route, so that it needs more of them.
    differences : tuple
        Parts of the rates that count as 0 where they are within rounding of it. The formula holds above that.
    """

    name: str
    parameters: tuple[str, ...]
    defaults: tuple[float | None, ...]
    clocks: tuple[str, ...]
    rates: dict[Expr, str]
    formula: Formula | None
    positive: tuple[Expr, ...]
    non_negative: tuple[Expr, ...]
    questions: tuple[Question, ...]
    stable: Formula | None
    stable_cancels: bool
    differences: tuple[Expr, ...] = ()


def parts_of(formula: Formula | None) -> list[Expr]:
    """The result and the steps, if there is a formula."""
    return [formula.result, *(step for _, step in formula.steps)] if formula else []


def routines(analysis: Analysis, laplace: bool = False, quick: bool = True) -> list[Routine]:
    """A routine for each measure. With `laplace`, a function of t becomes its transform.

    Without `quick`, no formula is sought where the stable route can do without one.
    """
    derivation, namer = Derivation(analysis.scenario), namer_for(analysis)
    made = []
    for name, measure in analysis.measures.items():
        with analysis.diagram.origin.at("", name):
            made.append(_routine(name, measure, derivation, namer, laplace and is_timed(measure), quick))
    return made


def cancels(*roots: Expr) -> bool:
    """Whether digits can be lost in these expressions. They cannot in 1 - c, since c is given."""
    return any(
        (subtracts(node) and not is_complement(node))
        or (type(node) is Call and node.function.name not in ("inf", Rounded.name))
        for node in postorder(*roots)
    )


def _routine(
    name: str, measure: Expr, derivation: Derivation, namer: Namer, laplace: bool, quick: bool
) -> Routine:
    if isinstance(derivation.scenario.diagram, Family):
        return _for_every_size(
            name, rewrite(derivation.formula(measure, laplace), unnamed), derivation.scenario
        )
    formula, measure = None, derivation.decided(measure)
    measure = measure if laplace else without_infinite_time(measure, derivation.scenario)
    if calls_in(Root, measure):  # a limit may bring one in, and no chain stands in for it
        raise SymrelError(
            f"{name} is a root of a polynomial, which generated code cannot find.",
            mend=f"Get it from {action('eval')}, or give a large t.",
        )
    is_limit = derivation.scenario.values.get("s") is ZERO
    if laplace and (is_limit or not _needs_quadrature(measure, derivation)):
        formula = derivation.formula(measure, laplace=True)
        questions: list[Question] = []
        stable = rewrite(formula, unnamed)
    else:
        questions, stable = _stable_route(rewrite(measure, unnamed), derivation, laplace)
        if quick and all(map(_may_have_formula, questions)):
            with suppress(TooLarge):
                formula = derivation.formula(measure, laplace)
        formula = formula if formula is not None and _is_worth_running(formula) else None
    roots = [stable, formula] if formula else [stable]
    names, clocks = names_in(*roots), set(general_clocks(*roots))
    for question in questions:
        names |= names_in(*question.arguments.values(), question.time or ZERO, question.s or ZERO)
        clocks.update(question.chain.general)
    names -= {question.name for question in questions}
    scenarios = [derivation.solvers.of(query).scenario for query in queries_in(measure).values()]
    rates = rates_within(names, scenarios)
    in_steps = limits_in_steps(names, derivation.scenario, [q.time for q in questions if q.time])
    guards = guards_of([*rates, *in_steps])
    harmless = _harmless(guards, questions)
    diagram, parameters = derivation.scenario.diagram, in_signature_order(names)
    rewards = [reward for question in questions for reward in question.chain.reward.values()]
    weights = [weight for question in questions for weight in question.chain.weights]
    differences = [x for x in differences_in([*rates, *weights]) if names_in(x) <= names]
    plain = Printer(diagram.spelling)
    return Routine(
        name=name,
        parameters=parameters,
        defaults=tuple(_default(diagram.values.get(parameter)) for parameter in parameters),
        clocks=in_signature_order(clocks),
        rates={rate: plain.show(rate) for rate in rates} | in_steps,
        formula=namer.steps(formula) if formula else None,
        positive=tuple(guard for guard in guards if guard not in harmless),
        non_negative=tuple(guard for guard in guards if guard in harmless),
        questions=tuple(questions),
        stable=Namer([*parameters, *clocks]).steps(stable),
        stable_cancels=cancels(as_rounded(stable, [q.name for q in questions]), *rewards)
        or any(q.by or (q.chain.is_discrete and q.chain.kind == "variance") for q in questions),
        differences=tuple(differences),
    )


def _may_have_formula(question: Question) -> bool:
    """One that holds at every point: not in t beside a general clock or a schedule, nor if tests may change order."""
    if question.time:
        return question.chain.is_markov
    return is_in_one_order(question.chain.entries)


def _for_every_size(name: str, formula: Expr, scenario: Scenario) -> Routine:
    """It has only the stable route, since a factorial soon overflows a float."""
    family = scenario.diagram
    assert isinstance(family, Family)
    sizes = [scenario.apply(size.value) for size in family.sizes]
    names, show = names_in(formula, *sizes), Printer(family.spelling).show
    limits = [margin for size in family.sizes for margin in size.margins]
    limits += [TIME, *(arrow.weight for arrow in family.distinct_arrows)]
    rates = {call(Whole(show(size)), size): show(size) for size in sizes if names_in(size)}
    for limit in map(scenario.apply, limits):
        if names_in(limit) and names_in(limit) <= names and limit not in sizes:
            rates[limit] = show(limit)
    parameters = in_signature_order(names)
    return Routine(
        name=name,
        parameters=parameters,
        defaults=tuple(_default(family.values.get(parameter)) for parameter in parameters),
        clocks=(),
        rates=rates,
        formula=None,
        positive=(),
        non_negative=(),
        questions=(),
        stable=Namer(parameters).steps(formula),
        stable_cancels=any(map(_loses_digits, postorder(formula))),
        differences=differences_in(
            filter(rates.__contains__, map(scenario.apply, (a.weight for a in family.distinct_arrows)))
        ),
    )


def _loses_digits(node: Expr) -> bool:
    """A sum over an index has positive terms, unless it has been differentiated."""
    if type(node) is Call and isinstance(node.function, Over):
        return any(map(_loses_digits, postorder(node.function.body(node.args))))
    return subtracts(node)


def in_signature_order(names: Iterable[str]) -> tuple[str, ...]:
    """t and s first, and then the rest as a reader would sort them."""
    return tuple(sorted(names, key=lambda name: (name not in ("t", "s"), natural_order(name))))


def _default(value: Expr | None) -> float | None:
    if value is None:
        return None
    rounded = float(decimal_value(value))
    return rounded if math.isfinite(rounded) else None


def _harmless(guards: list[Expr], questions: Sequence[Question]) -> set[Expr]:
    """Nothing is known of a zero under general clocks, or in the derivative of a long-run value."""
    lasting = [question for question in questions if question.time is None]
    if any(not question.chain.is_markov for question in questions) or any(q.by for q in lasting):
        return set()
    return harmless_zeros(guards, [question.chain for question in lasting])


def _is_worth_running(formula: Expr) -> bool:
    """The stable route is as quick as an integral that has no routine of its own."""
    if any(calls_in(kind, formula) for kind in (Root, Stages, PowerSum, Impulse)):
        return False
    return operations(formula) <= _LONGEST_FORMULA and not any(
        leaf.by for leaf in calls_in(Integral, formula).values()
    )


def _needs_quadrature(measure: Expr, derivation: Derivation) -> bool:
    """Whether the measure is a plain sum of functions of t, of which some have general clocks."""
    timed = {node: query for node, query in queries_in(measure).items() if query.is_timed}
    marks: dict[Expr, Expr] = {node: symbol(f"({i})") for i, node in enumerate(timed)}
    marked = replace(rewrite(measure, unnamed), marks)
    weights = [differentiate(marked, name) for name in names_in(*marks.values())]
    return (
        all(node.args == (TIME,) for node in timed)
        and not is_timed(marked)
        and not names_in(*weights) & names_in(*marks.values())
        and all(_is_open_in_time(query, derivation) for query in timed.values())
    )


def _is_open_in_time(query: Query, derivation: Derivation) -> bool:
    if not derivation.solvers.of(query).is_slow_in_time:
        return False
    question = _question("", query, None, ONE, derivation)
    return question is not None and not question.chain.is_markov


def _stable_route(measure: Expr, derivation: Derivation, laplace: bool) -> tuple[list[Question], Expr]:
    """The questions to solve, and the measure in terms of their answers."""
    scenario = derivation.scenario
    s = scenario.values.get(LAPLACE.name, LAPLACE)
    questions: list[Question] = []

    def answer(query: Query, time: Expr | None) -> Expr:
        name = f"_answer{len(questions) + 1}"
        time, variable = (None, s) if laplace and time is not None else (time, None)
        if question := _question(name, query, time, variable, derivation):
            questions.append(question)
            return symbol(name)
        return derivation.at(query, time)

    stable = answered(measure, scenario, queries_in(measure), answer)
    if laplace:
        timed = [question.name for question in questions if question.s]
        terms = [differentiate(stable, name) * symbol(name) for name in timed]
        stable = add([*terms, substitute(stable, dict.fromkeys(timed, ZERO)) / s])
    return questions, stable


def _question(
    name: str, query: Query, time: Expr | None, s: Expr | None, derivation: Derivation
) -> Question | None:
    """None if the solver's formula is to be used everywhere."""
    by = tuple(fresh(name) for name in query.by if name != "t")
    solver = derivation.solvers.of(query)
    solver, plain, point = solver.freed(query) if by else (solver, query, {})
    problem = solver.problem(plain, laplace=s is not None, centre=bool(by))
    if problem is None:
        return None
    assert isinstance(problem, Problem | ScheduledProblem | ClockedProblem), (
        "no generated code solves this kind of problem"
    )
    chain = chain_from(problem, also=set(point))
    arguments = {parameter: point.get(parameter, symbol(parameter)) for parameter in chain.parameters}
    return Question(name, chain, arguments, by, time, s, query)
