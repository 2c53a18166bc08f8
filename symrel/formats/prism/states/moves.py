"""What a program's commands do in a state."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from symrel.algebra.evaluation import is_zero
from symrel.algebra.expression import ONE, ZERO, Expr, Number, add, lift
from symrel.algebra.traversal import names_in
from symrel.errors import SymrelError, listing, placed, warn
from symrel.formats.prism.language.composition import Party, compose
from symrel.formats.prism.language.operators import rational
from symrel.formats.prism.language.program import Command, Program
from symrel.formats.prism.language.syntax import located
from symrel.formats.prism.language.terms import Valuation
from symrel.formats.prism.states.layout import Layout, Lookup

Move = tuple[int, Expr]  # what is added to the state, and the rate
SLACK = 1e-5  # by which PRISM lets chances miss a total of 1


class NotOne(SymrelError):
    """The chances of a command add up to 1 only at some values of the parameters `names`."""

    names: set[str]


class Moves(list[Move]):
    """The moves of some commands, of which `choices` are enabled."""

    choices = 0


@dataclass
class Fault:
    """Stands for moves that are in error. That matters only if they are taken, since a partner may block."""

    error: SymrelError

    def __iter__(self) -> Iterator[Move]:
        raise self.error

    def __len__(self) -> int:
        return 1


class MoveTable(Lookup):
    """The `Moves` of `commands` in each state, or a `Fault`."""

    def __init__(
        self, layout: Layout, commands: Sequence[Command], moves: Callable[[Valuation], Moves | Fault]
    ) -> None:
        names = frozenset().union(*[command.variables() for command in commands])
        super().__init__([layout.fields[name] for name in names], moves)
        self.commands = commands


class Step(NamedTuple):
    """One way to move: its action, and the tables that must all have a move."""

    action: str
    first: MoveTable
    partners: list[MoveTable]


def steps_of(program: Program, layout: Layout) -> Iterator[Step]:
    """Each way in which the program can move."""
    shared: dict[int, MoveTable] = {}
    for action, meetings in compose(program).items():
        for meeting in meetings:
            if len(meeting) == 1:
                for commands in _by_variables(meeting[0]):
                    yield Step(action, _table(program, layout, commands), [])
                continue
            for party in meeting:
                if id(party) not in shared:
                    shared[id(party)] = _table(program, layout, party)
            first, *partners = (shared[id(party)] for party in meeting)
            yield Step(action, first, partners)


def _by_variables(party: Party) -> Iterable[list[Command]]:
    """Commands that fire alone share a table only if they use the same variables, which keeps it small."""
    groups: dict[frozenset[str], list[Command]] = {}
    for command in party:
        groups.setdefault(command.variables(), []).append(command)
    return groups.values()


def _table(program: Program, layout: Layout, commands: Sequence[Command]) -> MoveTable:
    """A guard that starts with `x=3` is tried only where that holds, so a command a state is still quick."""
    general: list[Command] = []
    cases: dict[str, dict[Any, list[Command]]] = {}
    for command in commands:
        if command.guard.case:
            name, value = command.guard.case
            with located(program.origin, command.tree):
                cases.setdefault(name, {}).setdefault(rational(value.value({})), []).append(command)
        else:
            general.append(command)

    rounded: set[int] = set()

    def moves(valuation: Valuation) -> Moves | Fault:
        found = Moves()
        special = [
            command for name, by_value in cases.items() for command in by_value.get(valuation[name], ())
        ]
        for command in special + general:
            try:
                if command.guard.value(valuation):
                    if program.is_discrete:
                        branches = list(_moves(command, layout, valuation, "chance"))
                        found += _as_chances(branches, program, command, rounded)
                    else:
                        found += list(_moves(command, layout, valuation, "rate"))
                    found.choices += 1
            except SymrelError as error:
                placed(error, f"{program.origin.name}, line {command.tree.meta.line}")
                return Fault(error)
        return found

    return MoveTable(layout, commands, moves)


def _moves(command: Command, layout: Layout, valuation: Valuation, weight: str) -> Iterator[Move]:
    for branch in command.branches:
        rate = lift(branch.rate.value(valuation)) if branch.rate else ONE
        if rate is ZERO:
            continue
        if type(rate) is Number and rate.value < 0:
            raise SymrelError(f"the {weight} {rate} is negative.", mend="It must be zero or more.")
        change = 0
        for name, term in branch.assignments.items():
            field = layout.fields[name]
            change += field.checked(term.value(valuation)) - valuation[name] << field.shift
        yield change, rate


def _as_chances(moves: list[Move], program: Program, command: Command, rounded: set[int]) -> list[Move]:
    """Chances that were rounded are scaled to a total of 1. `rounded` has the lines that were warned of."""
    total, line = add(chance for _, chance in moves), command.tree.meta.line
    if is_zero(total - 1):
        return moves
    if names := names_in(total):
        error = NotOne(
            f"the chances add up to {total}, which is not 1 whatever the values.",
            mend=f"Write the last as 1 minus the others, or give values to {listing(sorted(names))}.",
        )
        error.names = names
        raise error
    miss = abs(float(rational(total) - 1))
    if miss > SLACK:
        raise SymrelError(
            f"the chances add up to {total}, not 1.", mend="Write the last as 1 minus the others."
        )
    if miss > SLACK**2 and line not in rounded:
        rounded.add(line)
        warn(f"{program.origin.name}, line {line}: the chances add up to {total}, and are scaled to 1.")
    return [(change, chance / total) for change, chance in moves]
