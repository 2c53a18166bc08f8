"""Generates a plant's states and arrows, numbered breadth first from the state in which everything works."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy

from symrel import progress
from symrel.algebra.expression import in_bulk
from symrel.bounds import limit, past
from symrel.errors import SymrelError, TooLarge
from symrel.model.diagram import KINDS, Arrow, ArrowTable
from symrel.model.origin import Origin
from symrel.plants.counting import fewest_states
from symrel.plants.crews import rosters_of
from symrel.plants.layout import Array, Layout
from symrel.plants.moves import Move, Moves
from symrel.plants.search import Reached, search
from symrel.plants.subsystems import START, Plant
from symrel.printing.text import Printer

_NOBODY = -1


@dataclass(frozen=True)
class Generated:
    """States are numbered, and `labels` say in words what each is."""

    kinds: Mapping[str, str]
    arrows: ArrowTable
    sets: Mapping[str, frozenset[str]]
    labels: Mapping[str, str]


def generate(
    plant: Plant, spelling: dict[str, str], origin: Origin, until_failure: bool = False
) -> Generated:
    """Every state that a plant can reach, and the arrows between them.

    Parameters
    ----------
    plant : Plant
    spelling : dict
        How the description spells each name, for the arrows' labels.
    origin : Origin
        Where the description is, for errors.
    until_failure : bool
        Whether failed states are absorbing.

    Returns
    -------
    Generated

    Raises
    ------
    TooLarge
        If the states are past the limit.
    """
    refuse_too_many(plant, origin, until_failure)
    layout = Layout(plant, stops=until_failure or not plant.failures_go_on)
    moves = Moves(layout, until_failure)
    reached = search(moves, limit("states"))
    if isinstance(reached, int):
        raise _too_large(plant, reached, origin)
    names = list(map(str, range(len(reached.states))))
    labels = _Labels(layout, reached.states)
    totals = [(moves.listed[place], units) for place, units in reached.totals]
    codes, patterns = reached.codes, _patterns(totals, spelling)
    for clock in dict.fromkeys(pattern.clock for pattern in patterns if pattern.clock):
        owners = _owners(clock, reached, moves, labels, origin)
        before, after = owners[reached.sources], owners[reached.targets]
        passes = (before != after) & (before != _NOBODY) & (after != _NOBODY)
        codes = _restarting(clock, passes, codes, patterns)
    kinds = layout.kinds(reached.states)
    return Generated(
        dict(zip(names, map(KINDS.__getitem__, kinds.max(axis=1).tolist()))),
        ArrowTable(names, reached.sources, reached.targets, codes, patterns),
        _Sets(names, dict(_masks(layout, kinds, reached, [move for move, _ in totals]))),
        labels,
    )


def refuse_too_many(plant: Plant, origin: Origin, until_failure: bool = False) -> None:
    """Raise `TooLarge` if a count shows that the states are past the limit."""
    least = fewest_states(plant, until_failure or not plant.failures_go_on, limit("states"))
    if least > limit("states"):
        raise _too_large(plant, least, origin)


def _too_large(plant: Plant, states: int, origin: Origin) -> TooLarge:
    shown = f"{states:,}" if states < 10**13 else f"10^{int(math.log10(states))}"
    error = past("states", origin.message(f"this needs the plant's whole diagram: {shown} states or more."))
    mends = [error.mend]
    if len(plant.independent_parts()) > 1:
        mends.append("Or ask for what is solved one subsystem at a time, such as the value of availability.")
    elif any(len(subsystem.groups) > 1 for subsystem in plant.subsystems):
        mends.append("Or describe units with the same rates as one kind, with a count.")
    elif len(plant.subsystems) > 1:
        mends.append(
            'Subsystems with no shared crew or common cause are solved one at a time if while_failed = ["failures", '
            '"repairs"].'
        )
    if any(roster.remembered and roster.crew.order == "fcfs" for roster in rosters_of(plant)):
        mends.append('A crew with order = "priority" needs far fewer states than first come, first served.')
    return TooLarge(error.cause, " ".join(mends))


def _patterns(totals: Sequence[tuple[Move, int]], spelling: dict[str, str]) -> list[Arrow]:
    """An arrow for each move of so many units. Its ends are of no account."""
    patterns = []
    with in_bulk():
        for move, units in progress.track(totals, "Making rates", len(totals)):
            total = move.total(units)
            clock = total.clock and f"{spelling.get(total.clock, total.clock)}(t)"
            text = clock or Printer(spelling).show(total.weight)
            patterns.append(Arrow(START, START, text, total.weight, total.clock, key=total.key))
    return patterns


def _owners(clock: str, reached: Reached, moves: Moves, labels: Mapping[str, str], origin: Origin) -> Array:
    """The move whose time a clock measures in each state. It cannot measure two."""
    timed = [place if moves.listed[place].label.clock == clock else _NOBODY for place, _ in reached.totals]
    (arrows,) = (numpy.array(timed)[reached.codes] != _NOBODY).nonzero()
    sources, codes = reached.sources[arrows], reached.codes[arrows]
    is_second = numpy.array([units > 1 for _, units in reached.totals])[codes]
    is_second[1:] |= sources[1:] == sources[:-1]
    if is_second.any():
        first = is_second.argmax()
        with origin.at("transitions", moves.listed[timed[codes[first]]].label.key):
            raise SymrelError(
                f"clock {clock} would time two repairs at once, in the state {labels[str(sources[first])]!r}.",
                mend="Give one repairer, or give each unit a clock of its own.",
            )
    owners = numpy.full(len(reached.states), _NOBODY)
    owners[sources] = numpy.array(timed)[codes]
    return owners


def _restarting(clock: str, passes: Array, codes: Array, patterns: list[Arrow]) -> Array:
    """New codes, and more `patterns`: a clock starts again on each arrow where it `passes` to another unit."""
    changed = numpy.arange(len(patterns), dtype=codes.dtype)
    for code in numpy.unique(codes[passes]).tolist():
        if patterns[code].clock != clock:
            changed[code] = len(patterns)
            patterns.append(replace(patterns[code], restart=patterns[code].restart | {clock}))
    return numpy.where(passes, changed[codes], codes)


def _masks(
    layout: Layout, kinds: Array, reached: Reached, moves: Sequence[Move]
) -> Iterator[tuple[str, Array]]:
    """Each set's name, and which states it has. `moves` has the move of each code."""
    worst = kinds.max(axis=1)
    for kind, name in enumerate(KINDS):
        yield name, worst == kind
    in_repair: Array = numpy.zeros((len(layout.groups) + 1, len(worst)), bool)  # and a row for other moves
    groups = numpy.array([move.group if move.event == "repair" else -1 for move in moves], numpy.int32)
    in_repair[groups[reached.codes], reached.sources] = True
    for i, subsystem in enumerate(layout.plant.subsystems):
        for name in ("up", "reduced", "failed"):
            yield f"{subsystem.name}_{name}", kinds[:, i] == KINDS.index(name)
        yield f"{subsystem.name}_repair", numpy.logical_or.reduce(in_repair[layout.groups_of(i)])
    for roster in layout.rosters:
        if roster.crew.name:
            yield f"{roster.crew.name}_busy", numpy.logical_or.reduce(in_repair[layout.members[roster]])


class _Sets(Mapping[str, frozenset[str]]):
    """Each is made from its mask when it is first read."""

    def __init__(self, names: Sequence[str], masks: Mapping[str, Array]) -> None:
        self._names, self._masks = names, masks
        self._made: dict[str, frozenset[str]] = {}

    def __getitem__(self, name: str) -> frozenset[str]:
        if name not in self._made:
            places = self._masks[name].nonzero()[0].tolist()
            self._made[name] = frozenset(map(self._names.__getitem__, places))
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._masks

    def __iter__(self) -> Iterator[str]:
        return iter(self._masks)

    def __len__(self) -> int:
        return len(self._masks)


class _Labels(Mapping[str, str]):
    """A state is put into words only when it is asked for."""

    def __init__(self, layout: Layout, states: Array) -> None:
        self._layout, self._states = layout, states

    def __getitem__(self, name: str) -> str:
        if name not in self:
            raise KeyError(name)
        return self._layout.text(self._states[int(name)])

    def __contains__(self, name: object) -> bool:
        if not (isinstance(name, str) and name.isdecimal() and len(name) <= len(str(len(self)))):
            return False
        return str(int(name)) == name and int(name) < len(self)

    def __iter__(self) -> Iterator[str]:
        return map(str, range(len(self)))

    def __len__(self) -> int:
        return len(self._states)
