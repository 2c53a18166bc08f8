"""A model in the PRISM language: one module, whose one variable numbers the states."""

import itertools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from symrel.algebra.evaluation import is_zero
from symrel.algebra.expression import ONE, ZERO, Expr, add, symbol
from symrel.algebra.names import natural_order
from symrel.algebra.traversal import names_in
from symrel.errors import SymrelError, listing, warn
from symrel.formats.prism.rewards import Structure, structures
from symrel.model.diagram import Diagram
from symrel.model.imported import Imported
from symrel.model.measures.analysis import Analysis
from symrel.model.scenario import Scenario, vanishes
from symrel.options import option
from symrel.printing.text import ATOM, PRODUCT, Printer
from symrel.templating import fill

# PRISM's keywords, and those that Storm adds.
_KEYWORDS = """
    A bool C ceil clock const ctmc ctmdp double dtmc E endinit endinvariant endmodule endobservables endplayer
    endrewards endsystem F false filter floor formula func G global I init int invariant label log LRA ma max
    mdp min mod module nondeterministic observable observables of P player Pmax Pmin pomdp popta pow prob
    probabilistic pta R rate rewards Rmax Rmin round S smg stochastic system T true U W X
    csg idtmc imdp ipomdp lts
""".split()  # noqa: SIM905
_E = "2.718281828459045"
_MOST_INT_DIGITS = 4  # PRISM's integers have 32 bits, and their products overflow quietly


def as_prism(analysis: Analysis, templates: Path | None = None) -> str:
    """A parameter is a constant. It is undefined if it has no value, or is set to itself, as in mu=mu."""
    scenario, diagram = analysis.scenario, analysis.diagram
    if diagram.schedule:
        raise diagram.origin.error(
            "PRISM has no moves at fixed times, so it cannot hold the schedule.",
            "schedule",
            mend="Export to .toml, or to .py, .m, .c or .R for functions.",
        )
    with diagram.origin.at():
        if len(scenario.initial) > 1:
            raise SymrelError("PRISM cannot start from a distribution.", mend="Give one initial state.")
        others = {name: value for name, value in scenario.values.items() if names_in(value)}
        numbers = {
            name: value for name, value in diagram.values.items() if others.get(name) is not symbol(name)
        }
        numbers |= {name: value for name, value in scenario.values.items() if name not in others}
        open_scenario = Scenario(diagram, others, scenario.laws)
        rates = _rates(open_scenario)
        rewards, left_out = structures(analysis)
        rewards = [_applied(structure, open_scenario, rates) for structure in rewards]
        gains = {gain for reward in rewards for gain in (*reward.states.values(), *reward.arrows.values())}
        used = names_in(*set(rates.values()), *gains)
        names = _identifiers({name: diagram.spell(name) for name in used}, [*_KEYWORDS, "state", "diagram"])
        printer = _PrismPrinter(names)
        show = cache(lambda weight: printer.operand(weight, PRODUCT))
        actions = _actions(rewards, names.values())
        commands = _commands(diagram, rates, actions)
        return fill(
            "model.prism.j2",
            templates,
            title=_one_line(diagram.title),
            type="dtmc" if diagram.is_discrete else "ctmc",
            constants=[
                (names[name], printer.show(numbers[name]) if name in numbers else None)
                for name in sorted(used, key=natural_order)
            ],
            initial=diagram.index[next(iter(scenario.initial))],
            states=[
                (
                    _one_line(state),
                    [(show(rate), target) for moves in by_action.values() for rate, target in moves],
                )
                for state, by_action in zip(diagram.states, commands)
            ],
            commands=[
                [
                    (action, [(show(rate), target) for rate, target in moves])
                    for action, moves in by_action.items()
                ]
                for by_action in commands
            ],
            labels=_labels(diagram),
            rewards=_reward_lines(diagram, rewards, actions, show),
            left_out=list(map(_one_line, left_out)),
        )


def _applied(structure: Structure, scenario: Scenario, rates: Mapping[int, Expr]) -> Structure:
    """In discrete time a state has one command, so `arrows` then go by state: what a step earns on average."""
    diagram = scenario.diagram
    arrows: dict[int, Expr] = {}
    for place, gain in structure.arrows.items():
        if place in rates and diagram.is_discrete:
            source = diagram.index[diagram.arrows[place].source]
            arrows[source] = arrows.get(source, ZERO) + scenario.apply(gain) * rates[place]
        elif place in rates:
            arrows[place] = scenario.apply(gain)
    states = {place: scenario.apply(gain) for place, gain in structure.states.items()}
    return replace(structure, states=states, arrows=arrows)


def _actions(rewards: list[Structure], taken: Iterable[str]) -> dict[int, str]:
    """An action for each arrow that earns. Arrows that earn alike in every structure share one."""
    kinds: dict[tuple[Expr | None, ...], str] = {}
    found = {
        place: kinds.setdefault(
            tuple(reward.arrows.get(place) for reward in rewards), f"move{len(kinds) + 1}"
        )
        for place in sorted({place for reward in rewards for place in reward.arrows})
    }
    names = _identifiers({name: name for name in kinds.values()}, taken)
    return {place: names[name] for place, name in found.items()}


def _commands(
    diagram: Diagram, rates: Mapping[int, Expr], actions: Mapping[int, str]
) -> list[dict[str, list[tuple[Expr, int]]]]:
    """Each state's moves by their action. In discrete time, the chance of staying is written out."""
    commands: list[dict[str, list[tuple[Expr, int]]]] = [{} for _ in diagram.states]
    for place, rate in rates.items():
        arrow, action = diagram.arrows[place], "" if diagram.is_discrete else actions.get(place, "")
        commands[diagram.index[arrow.source]].setdefault(action, []).append(
            (rate, diagram.index[arrow.target])
        )
    for state, by_action in enumerate(commands):
        if (
            diagram.is_discrete
            and by_action
            and not is_zero(staying := 1 - add(rate for rate, _ in by_action[""]))
        ):
            by_action[""].append((staying, state))
    return commands


def _reward_lines(
    diagram: Diagram, rewards: list[Structure], actions: Mapping[int, str], show: Callable[[Expr], str]
) -> list[tuple[str, str, list[str]]]:
    """Each structure's name, its role and its lines. The last is the time, unless the model has its own."""
    if all(reward.name != "time" for reward in rewards):
        rewards = [*rewards, Structure("time", dict.fromkeys(range(len(diagram.states)), ONE), {})]
    names = _identifiers({str(i): reward.name for i, reward in enumerate(rewards) if reward.name}, _KEYWORDS)

    def by_state(gains: Mapping[int, Expr]) -> list[str]:
        alike: dict[Expr, list[int]] = {}
        for place in sorted(gains):
            alike.setdefault(gains[place], []).append(place)
        everywhere = len(diagram.states)
        return [f"{'true' if len(s) == everywhere else _condition(s)} : {show(g)}" for g, s in alike.items()]

    written = []
    for i, reward in enumerate(rewards):
        if diagram.is_discrete:
            moves = [f"[] {line}" for line in by_state(reward.arrows)]
        else:
            moves = sorted(
                {f"[{actions[place]}] true : {show(gain)}" for place, gain in reward.arrows.items()}
            )
        lines = by_state(reward.states) + moves or ["true : 0"]
        written.append((names.get(str(i), ""), _one_line(reward.role), lines))
    return written


def _rates(scenario: Scenario) -> dict[int, Expr]:
    """By the arrow's place. Those that are zero are left out."""
    rates, is_nothing = {}, cache(vanishes)
    for place, arrow in enumerate(scenario.diagram.arrows):
        if is_nothing(weight := scenario.apply(arrow.weight)):
            continue
        if arrow.clock:
            law, clock = scenario.law(arrow.clock), scenario.diagram.spell(arrow.clock)
            rate = law.constant_rate() if law else None
            if rate is None:
                raise SymrelError(
                    f"PRISM has only constant rates, and the clock {clock} is not exponential.",
                    mend=f"Give {option('dist', {clock: 'exponential(RATE)'})}.",
                )
            weight = weight * rate
        rates[place] = weight
    return rates


def _identifiers(written: dict[str, str], taken: Iterable[str]) -> dict[str, str]:
    """A name that PRISM accepts for each of `written`. One that is taken gains an underscore.

    Names that need no change come first, so that F does not become the user's own F_.
    """
    used, names = set(taken), {}

    def must_change(key: str) -> bool:
        return written[key] in used or not re.fullmatch(r"[A-Za-z]\w*", written[key], re.ASCII)

    for key in sorted(written, key=lambda key: (must_change(key), key)):
        name = re.sub(r"\W", "_", written[key], flags=re.ASCII)
        name = name if name[0].isalpha() else f"x{name}"
        while name in used:
            name += "_"
        used.add(name)
        names[key] = name
    return names


def _labels(diagram: Diagram) -> list[tuple[str, str]]:
    """If nothing says which states are failed, the classes are left out."""
    refused = diagram.refused if isinstance(diagram, Imported) and diagram.is_unclassed else {}
    sets = {name: states for name, states in diagram.sets.items() if name not in refused}
    names = _identifiers({name: name for name in sets}, [*_KEYWORDS, "deadlock"])
    if renamed := [f'{name} is "{label}"' for name, label in names.items() if label != name]:
        warn(f"PRISM does not allow every set's name as a label, so {listing(renamed)}.")
    return [
        (names[name], _condition(sorted(diagram.index[state] for state in states)))
        for name, states in sets.items()
    ]


def _condition(numbers: list[int]) -> str:
    parts = []
    for _, pairs in itertools.groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        parts += [f"(state>={run[0]} & state<={run[-1]})"] if run[2:] else [f"state={n}" for n in run]
    return " | ".join(parts) or "false"


def _one_line(text: str) -> str:
    return " ".join(text.split()).encode("ascii", "backslashreplace").decode()


class _PrismPrinter(Printer):
    def decimal(self, text: str) -> tuple[str, int]:
        is_long_integer = text.isdigit() and len(text) > _MOST_INT_DIGITS
        return f"{text}.0" if is_long_integer else text, ATOM

    def raised(self, base: str, exponent: Expr) -> str:
        return f"pow({base}, {self.show(exponent)})"

    def exponential(self, argument: Expr) -> tuple[str, int]:
        return self.raised(_E, argument), ATOM

    def root(self, argument: Expr) -> tuple[str, int]:
        return f"pow({self.show(argument)}, 0.5)", ATOM

    def apply(self, name: str, args: Sequence[str]) -> str:
        if name != "log":
            raise SymrelError(f"PRISM has no function {name}.", mend="Give this rate as a number.")
        return f"log({args[0]}, {_E})"
