"""Default measures that are cut short: the states of a model without classes, and formulas for every size."""

import warnings
from dataclasses import replace
from decimal import Decimal
from functools import cache

from symrel.algebra.expression import Expr
from symrel.errors import warn
from symrel.model.diagram import KINDS
from symrel.model.family import Family, NoFormula
from symrel.model.imported import Imported
from symrel.model.measures.analysis import Analysis
from symrel.model.measures.language import Measures, is_timed
from symrel.options import action, option
from symrel.solve.measures.choice import solver_for
from symrel.solve.measures.derivation import Derivation
from symrel.solve.measures.evaluation import DIGITS, Evaluation, decimal_value
from symrel.solve.measures.values import values_of

MOST_STATES_UNASKED = 64  # in a larger model, seeking a function of t could take minutes


def is_cut(analysis: Analysis) -> bool:
    """Whether the default measures leave out some states."""
    return 0 < _shown(analysis) < analysis.diagram.state_count


def listed(analysis: Analysis, whole: bool = False) -> Analysis:
    """`analysis` for every state if `whole`. Otherwise as it is, with a warning if it leaves states out."""
    if not is_cut(analysis):
        return analysis
    queries = list(dict.fromkeys(name.partition("(")[0] for name in analysis.measures))
    if whole:
        requests = [_measure(query, state) for query in queries for state in analysis.diagram.states]
        return Analysis(analysis.scenario, Measures(analysis.diagram).select(requests))
    problem = (
        f"only {_shown(analysis):,} of the {analysis.diagram.state_count:,} states are listed. "
        f"{action('eval_every_state')} lists them all, and {option('measures', f'{queries[0]}(STATE)')} "
        "gives any one."
    )
    warn(analysis.diagram.origin.message(problem))
    return analysis


def with_formulas(analysis: Analysis) -> Analysis:
    """Without the default measures that have no formula for every size, if any has one. A warning names each."""
    if analysis.chosen or not isinstance(analysis.diagram, Family):
        return analysis
    derivation, refusals = Derivation(analysis.scenario), {}
    for name, measure in analysis.measures.items():
        try:
            derivation.formula(measure)
        except NoFormula as error:
            refusals[name] = error
    if len(refusals) == len(analysis.measures):
        return analysis
    for name, refusal in refusals.items():
        warn(analysis.diagram.origin.message(f"{name} is left out, since {refusal.cause} {refusal.mend}"))
    return replace(analysis, measures={n: m for n, m in analysis.measures.items() if n not in refusals})


def own_of_time(analysis: Analysis) -> dict[str, Expr]:
    """The model's own measures of t that the defaults have left out. A large model's are only warned of."""
    if analysis.chosen or not analysis.diagram.measures:
        return {}
    with warnings.catch_warnings(action="ignore"):  # the defaults have read them all once
        own = Measures(analysis.diagram).select(map(analysis.diagram.spell, analysis.diagram.measures))
    timed = {name: x for name, x in own.items() if is_timed(x) and name not in analysis.measures}
    if isinstance(analysis.diagram, Family) or analysis.diagram.state_count <= MOST_STATES_UNASKED:
        return timed
    for name in timed:
        problem = f"{name} is left out: a function of t is slow to find for so many states."
        warn(analysis.diagram.origin.message(f"{problem} Ask for it with {option('measures', name)}."))
    return {}


def all_values(analysis: Analysis, laplace: bool = False) -> dict[str, Decimal]:
    """The values of the whole listing. The long run takes one elimination, and not one for each state."""
    chances = None
    if is_cut(analysis) and not any(map(is_timed, analysis.measures.values())):
        evaluation = Evaluation(analysis.scenario)
        evaluation.require(analysis.measures.values())
        chances = solver_for(evaluation.scenario).long_run_chances(cache(decimal_value), DIGITS)
    if chances is None:
        return values_of(listed(analysis, whole=True), laplace)
    return {
        _measure("prob", state): chances.get(i, Decimal(0)) for state, i in analysis.diagram.index.items()
    }


def _shown(analysis: Analysis) -> int:
    if analysis.chosen or not isinstance(analysis.diagram, Imported):
        return 0
    return sum(text.startswith("prob(") for text in analysis.diagram.defaults)


def _measure(query: str, state: str) -> str:
    if state.replace("_", "").isalnum() and state not in KINDS:
        return f"{query}({state})"
    return f"{query}('{state}')" if '"' in state else f'{query}("{state}")'
