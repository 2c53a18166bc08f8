"""Where a formula holds: the quantities that must be positive, and those that may be zero too."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from symrel.algebra.evaluation import is_zero
from symrel.algebra.expression import ONE, ZERO, Expr, Number, Product, Sum, Symbol, call, scaled, symbol
from symrel.algebra.poles.sequences import WholeSteps
from symrel.algebra.traversal import names_in, postorder, replace, substitute, subtracts
from symrel.codegen.chains import NumberedChain
from symrel.errors import SymrelError
from symrel.kernels.elimination import SINK, closed_classes
from symrel.model.queries import PASSAGES
from symrel.model.scenario import ROUNDING, Scenario
from symrel.printing.text import Printer

# Arrows times guards, since each guard takes a pass over the arrows. Past this, a zero goes to the stable
# route, which is slower and as right.
_MOST_GUARD_TRIALS = 200_000
_MOST_BRANCHES = 300  # in the search for fatal zeros. More would give a condition too long to read


def rates_within(names: set[str], scenarios: Iterable[Scenario]) -> tuple[Expr, ...]:
    """The rates, probabilities, time and laws' parameters that `names` alone decide."""
    rates = [symbol("t")] if "t" in names else []
    found: dict[Expr, None] = dict.fromkeys(rates)
    for scenario in dict.fromkeys(scenarios):
        laws = filter(None, map(scenario.law, scenario.laws))
        limits = [constraint.value for law in laws for constraint in law.constraints()]
        limits += _of_schedule(scenario)
        for rate in dict.fromkeys(
            [*(rate for _, rate in scenario.arrows), *scenario.initial.values(), *limits]
        ):
            weight, bare = scaled(rate)
            if type(bare) is not Number and names_in(bare) <= names:
                found[bare if weight > 0 else rate] = None
    return tuple(found)


def _of_schedule(scenario: Scenario) -> list[Expr]:
    """Its times, its chances, and what those leave over."""
    diagram = scenario.diagram
    left: dict[tuple[int | None, str], Expr] = {}
    for move in diagram.scheduled_moves:
        left[move.entry, move.source] = left.get((move.entry, move.source), ONE) - move.weight
    return [
        part for part in map(scenario.apply, [*diagram.schedule_parts, *left.values()]) if not is_zero(part)
    ]


def limits_in_steps(names: set[str], scenario: Scenario, times: Iterable[Expr]) -> dict[Expr, str]:
    """In discrete time: the chances of staying that `names` alone decide, and the whole times, with their texts."""
    if not scenario.diagram.is_discrete:
        return {}
    show = Printer(scenario.diagram.spelling).show
    limits = {call(WholeSteps(), time): show(time) for time in times if names_in(time)}
    for total in map(scenario.apply, scenario.diagram.leaving):
        if names_in(total) and names_in(total) <= names and not is_zero(1 - total):
            limits[1 + ROUNDING - total] = f"the chance of staying, {show(1 - total)},"
    return limits


def guards_of(rates: Iterable[Expr]) -> list[Expr]:
    """The parts that make every rate positive if they are: parameters, differences and calls."""
    rates = list(rates)
    whole = {n for n in postorder(*rates) if type(n) not in (Sum, Product, Number) or subtracts(n)}
    return [node for node in postorder(*rates, leaves=whole) if node in whole]


def differences_in(rates: Iterable[Expr]) -> tuple[Expr, ...]:
    """The differences of which rounding may leave a trace where they are meant to be 0, as of 1 - 0.7 - 0.3.

    Not a - b, which is exact there, nor 1 - exp(-x), which is meant to be small wherever x is.
    """
    found = []
    for node in postorder(*rates):
        if type(node) is not Sum or not subtracts(node) or max(node.constant, *node.weights) <= 0:
            continue
        is_bare = all(
            type(arg) is Symbol and weight in (1, -1) for arg, weight in zip(node.args, node.weights)
        )
        is_exact = is_bare and len(node.args) + bool(node.constant) == 2 and node.constant.denominator == 1
        if not is_exact and not (node.constant and _vanishes(node)):
            found.append(node)
    return tuple(found)


def _vanishes(node: Expr) -> bool:
    """Whether it is zero where all its parameters are."""
    with suppress(ZeroDivisionError, SymrelError):
        return substitute(node, dict.fromkeys(names_in(node), ZERO)) is ZERO
    return False


def harmless_zeros(guards: list[Expr], lasting: Sequence[NumberedChain]) -> set[Expr]:
    """Guards that may all be zero together, given the Markov chains whose long run is asked for.

    A long-run value is continuous while no closed class is born.
    """
    if not lasting:
        return set(guards)
    if sum(len(chain.arrows) for chain in lasting) * len(guards) > _MOST_GUARD_TRIALS:
        return set()
    generic = [_classes(chain, ()) for chain in lasting]
    zeros: list[Expr] = []
    for guard in guards:
        if type(guard) is Symbol and 0 not in generic:
            with suppress(ZeroDivisionError):
                if [_classes(chain, [*zeros, guard]) for chain in lasting] == generic:
                    zeros.append(guard)
    return set(zeros)


def fatal_zeros(guards: Sequence[Expr], chain: NumberedChain) -> list[tuple[Expr, ...]] | None:
    """The least sets of guards that give the chain a new closed class if they are zero, or None if they are many.

    They are found by Reiter's hitting-set tree (1987).
    """
    generic = _classes(chain, ())
    if not generic or len(chain.arrows or chain.moves) * len(guards) ** 2 > _MOST_GUARD_TRIALS:
        return None

    def is_fatal(zeros: Iterable[Expr]) -> bool:
        try:
            return _classes(chain, zeros) != generic
        except ZeroDivisionError:
            return True

    found: list[tuple[Expr, ...]] = []
    branches = [frozenset(guards)]
    for zeros in branches:
        least = next((known for known in found if zeros.issuperset(known)), ())
        if not least and is_fatal(zeros):
            least = tuple(filter(zeros.__contains__, guards))
            for guard in least:
                fewer = tuple(other for other in least if other is not guard)
                least = fewer if is_fatal(fewer) else least
            found.append(least)
        branches += [zeros - {guard} for guard in least if zeros - {guard} not in branches]
        if len(branches) > _MOST_BRANCHES:
            return None
    return found


def _classes(chain: NumberedChain, zeros: Iterable[Expr]) -> int:
    """How many closed classes there are, or 0 if the goal of a first passage may be missed."""
    arrows = [(source, target, chain.rates[place]) for source, target, place in chain.arrows]
    arrows += [(move.source, move.target, move.weight) for move in chain.moves]
    gone = dict.fromkeys(zeros, ZERO)
    rates = {rate: replace(rate, gone) for rate in {rate for _, _, rate in arrows}}
    rows: dict[int, dict[int, Expr]] = {state: {} for state in chain.states}
    for source, target, rate in arrows:
        if rates[rate] is not ZERO:
            rows[source][target] = rates[rate]
    classes = closed_classes(rows)
    return 0 if chain.kind in PASSAGES and classes != [[SINK]] else len(classes)
