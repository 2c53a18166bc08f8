"""A checked state transition diagram, with its parameters and measures."""

from __future__ import annotations

import copy
import math
from array import array
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, NoReturn, Self, TypeVar

from symrel import progress
from symrel.algebra.expression import Expr, add, rebuild, symbol
from symrel.algebra.traversal import names_in, replace, substitute
from symrel.distributions.law import Law
from symrel.model.origin import Origin

if TYPE_CHECKING:
    import networkx

KINDS = ("up", "reduced", "down", "failed")
MANY_ARROWS = 5000  # from here on, working on arrays pays for importing NumPy and SciPy
_Derived = TypeVar("_Derived")


class _ReadOnly(dict[Any, Any]):
    """A dict that cannot be changed. Unlike a mapping proxy it can be pickled, and a look-up costs no more."""

    def _refuse(self, *args: Any, **keywords: Any) -> NoReturn:
        raise TypeError("a diagram's tables cannot be changed.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _ReadOnly, (dict(self),)


class _WorkingSpelling(dict[str, str]):
    """The spelling of a working copy, which gains the names that one analysis brings in."""


def _shared(compute: Callable[[Diagram], _Derived]) -> cached_property[_Derived]:
    """A property that is computed once for a diagram and all its working copies."""

    @wraps(compute)
    def get(diagram: Diagram) -> _Derived:
        if compute.__name__ not in diagram._cache:
            diagram._cache[compute.__name__] = compute(diagram)
        return diagram._cache[compute.__name__]

    return cached_property(get)


@dataclass(frozen=True)
class Measured:
    """A value that was given with a unit. `power` is 1 for a time and -1 for a rate."""

    value: Expr
    power: int
    in_hours: bool  # whether it was written in hours alone


@dataclass(frozen=True, slots=True)
class Arrow:
    """`weight` is a rate or, if there is a `clock`, the chance of going this way when it runs out.

    `label` is the text as written, and `key` the entry of [transitions] that holds it.
    A scheduled move has the place of its `entry` in the schedule, and its weight is a chance.
    """

    source: str
    target: str
    label: str
    weight: Expr
    clock: str | None = None
    restart: frozenset[str] = frozenset()
    key: str = ""
    entry: int | None = None


class ArrowTable(Sequence[Arrow]):
    """The arrows of a generated diagram, as columns of integers. They become objects only if they are gone through.

    `sources` and `targets` are places in `names`, which is in the diagram's order. `codes` are places in `patterns`,
    whose own ends are ignored. A column may be given as a NumPy array.
    """

    def __init__(
        self, names: Sequence[str], sources: Any, targets: Any, codes: Any, patterns: Sequence[Arrow]
    ) -> None:
        self.names, self.patterns = names, patterns
        self.sources, self.targets, self.codes = map(_column, (sources, targets, codes))

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Arrow]:
        return iter(self._arrows)

    def __getitem__(self, place: Any) -> Any:
        if "_arrows" in vars(self) or isinstance(place, slice):
            return self._arrows[place]
        return self._arrow(self.sources[place], self.targets[place], self.codes[place])

    def _arrow(self, source: int, target: int, code: int) -> Arrow:
        like, names = self.patterns[code], self.names
        return Arrow(
            names[source], names[target], like.label, like.weight, like.clock, like.restart, like.key
        )

    @cached_property
    def _arrows(self) -> tuple[Arrow, ...]:
        arrows = map(self._arrow, self.sources, self.targets, self.codes)
        return tuple(progress.track(arrows, "Making arrows", len(self)))

    def first_of_each(self) -> Iterator[Arrow]:
        """The first arrow of each pattern, in order."""
        place = 0
        for code in dict.fromkeys(self.codes):
            place = self.codes.index(code, place)
            yield self[place]

    def between(self, sources: Container[str], targets: Container[str]) -> list[int]:
        """The places of the arrows from one of `sources` to one of `targets`."""
        import numpy as np

        leaves, enters = (np.fromiter(map(end.__contains__, self.names), bool) for end in (sources, targets))
        return np.flatnonzero(leaves[np.asarray(self.sources)] & enters[np.asarray(self.targets)]).tolist()

    def distinct_exits(self) -> Iterator[tuple[str, tuple[Expr, ...]]]:
        """For each distinct list of patterns out of a state: the first state that has it, and their weights."""
        import numpy as np

        codes = np.asarray(self.codes)[np.argsort(self.sources, kind="stable")]
        counts = np.bincount(self.sources)
        ends, raw = (np.cumsum(counts) * codes.itemsize).tolist(), codes.tobytes()
        rows = list(map(raw.__getitem__, map(slice, [0, *ends], ends)))
        place = 0
        for row in dict.fromkeys(rows):
            place = rows.index(row, place)
            yield self.names[place], tuple(self.patterns[code].weight for code in array("i", row))


def _column(numbers: Any) -> array[int]:
    if isinstance(numbers, array):
        return numbers
    return array("i", numbers.astype("intc").tobytes() if hasattr(numbers, "astype") else numbers)


@dataclass(frozen=True)
class Scheduled:
    """At the times first, first + every, ..., each of `moves` is made at once, with its chance."""

    every: Expr
    first: Expr
    moves: tuple[Arrow, ...]


@dataclass(frozen=True, eq=False)
class Diagram:
    """States, arrows, parameters and measures. Made by `symrel.model.reading.building.build`, and never changed.

    Its tables are read-only, and names are in their canonical spelling. A request may bring in names of its own,
    so each analysis has a `working_copy`.

    Weights, initial probabilities and laws may use `definitions`, which `expand` takes out.

    If it `is_discrete`, time goes in steps and there are no clocks. A weight is then the arrow's chance in one step,
    and what is left over in a state stays there.

    A plant of independent subsystems has `parts`. Its own states, arrows, sets and labels are their product,
    which is generated only if one of them is touched. `until_failure` is that product cut off at failed states.

    A plant whose sizes are parameters has a diagram for each choice of them. Each has that plant as its `family`.
    """

    kinds: Mapping[str, str]  # state: one of KINDS
    arrows: Sequence[Arrow]
    initial: Mapping[str, Expr]
    title: str = ""
    sets: Mapping[str, frozenset[str]] = field(default_factory=dict)  # the four kinds too
    definitions: Mapping[str, Expr] = field(default_factory=dict)  # each over parameters alone
    laws: Mapping[str, Law] = field(default_factory=dict)
    values: Mapping[str, Expr] = field(default_factory=dict)
    measures: Mapping[str, str] = field(default_factory=dict)  # as written
    labels: Mapping[str, str] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)  # a symbol, as written: what it stands for
    spelling: dict[str, str] = field(default_factory=dict)  # canonical name: as written, in ASCII
    studies: Mapping[str, Any] = field(default_factory=dict)  # the file's [[tables]] and [[plots]]
    origin: Origin = Origin()
    time_unit: str = ""  # empty if the model does not say
    units: Mapping[str, Measured] = field(default_factory=dict)  # the values that were given with units
    parts: tuple[Diagram, ...] = ()
    until_failure: Diagram | None = None
    usual_start: tuple[str, ...] = ()  # the model's own initial states, if it has been given others
    family: Diagram | None = None
    elapsed: tuple[str, ...] = ()  # the supplementary variables
    ages: Mapping[str, str] = field(default_factory=dict)  # clock: the one of `elapsed` that its label names
    restarts: bool = False  # whether every arrow starts every clock afresh. The arrows then say so too
    resume: tuple[str, ...] = ()  # the clocks that keep their ages through states where they do not run
    is_discrete: bool = False
    schedule: tuple[Scheduled, ...] = ()  # entries that fall together act in this order
    _cache: dict[str, Any] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(
            {name: _ReadOnly(table) for name, table in vars(self).items() if type(table) is dict}
        )
        if type(self.arrows) is list:
            vars(self)["arrows"] = tuple(self.arrows)
        vars(self)["_cache"] = {}

    def working_copy(self) -> Self:
        """This diagram for one analysis: the same tables, and a `spelling` that takes the request's new names.

        A working copy is its own working copy, so what one analysis goes on to ask is about the same diagram.
        """
        if isinstance(self.spelling, _WorkingSpelling):
            return self
        return self._spelled(_WorkingSpelling(self.spelling))

    def frozen_copy(self) -> Self:
        """The diagram with its present spelling, read-only."""
        return self._spelled(_ReadOnly(self.spelling))

    def _spelled(self, spelling: dict[str, str]) -> Self:
        twin = copy.copy(self)
        vars(twin).update(
            spelling=spelling,
            parts=tuple(part._spelled(spelling) for part in self.parts),
            until_failure=self.until_failure and self.until_failure._spelled(spelling),
        )
        return twin

    @property
    def state_count(self) -> int:
        """The number of states, without generating a plant's product."""
        return math.prod(len(part.kinds) for part in self.parts or [self])

    @_shared
    def distinct_arrows(self) -> tuple[Arrow, ...]:
        """The first arrow with each weight and clock."""
        first: dict[tuple[Expr, str | None], Arrow] = {}
        for part in self.parts or [self]:
            arrows = part.arrows
            for arrow in arrows.first_of_each() if isinstance(arrows, ArrowTable) else arrows:
                first.setdefault((arrow.weight, arrow.clock), arrow)
        return tuple(first.values())

    @property
    def large_table(self) -> ArrowTable | None:
        """`arrows`, if they are columns and so many that they are best left so."""
        arrows = self.arrows
        return arrows if isinstance(arrows, ArrowTable) and len(arrows) >= MANY_ARROWS else None

    @property
    def scheduled_moves(self) -> tuple[Arrow, ...]:
        """The moves of the schedule, which are not among `arrows`."""
        return tuple(move for entry in self.schedule for move in entry.moves)

    @_shared
    def all_arrows(self) -> Sequence[Arrow]:
        """`arrows`, and then the scheduled moves. A query names one by its place here."""
        return (*self.arrows, *self.scheduled_moves) if self.schedule else self.arrows

    @property
    def schedule_parts(self) -> list[Expr]:
        """The times and the chances of the schedule."""
        times = [time for entry in self.schedule for time in (entry.every, entry.first)]
        return [*times, *(move.weight for move in self.scheduled_moves)]

    @_shared
    def states(self) -> tuple[str, ...]:
        """The states' names, in order."""
        return tuple(self.kinds)

    @_shared
    def index(self) -> Mapping[str, int]:
        """Each state's place in `states`."""
        return dict(zip(self.kinds, range(len(self.kinds))))

    @_shared
    def exits(self) -> Mapping[str, list[Arrow]]:
        """The arrows that leave each state."""
        exits: dict[str, list[Arrow]] = {state: [] for state in self.kinds}
        for arrow in self.arrows:
            exits[arrow.source].append(arrow)
        return exits

    @_shared
    def leaving(self) -> Mapping[Expr, str]:
        """Each distinct total of the weights out of a state, with the first state that has it."""
        totals: dict[tuple[Expr, ...], str] = {}
        if table := self.large_table:
            rows = table.distinct_exits()
        else:
            rows = ((state, tuple(arrow.weight for arrow in arrows)) for state, arrows in self.exits.items())
        for state, weights in rows:
            totals.setdefault(weights, state)
        return {add(weights): state for weights, state in reversed(totals.items()) if weights}

    @_shared
    def clocks(self) -> tuple[str, ...]:
        """The general clocks, in order of first use."""
        return tuple(dict.fromkeys(arrow.clock for arrow in self.distinct_arrows if arrow.clock))

    @_shared
    def parameters(self) -> frozenset[str]:
        """The names in the arrows, the schedule, the initial distribution, the definitions and the laws."""
        weights = [*(arrow.weight for arrow in self.distinct_arrows), *self.schedule_parts]
        arguments = [arg for law in self.laws.values() for arg in law.args]
        names = names_in(*weights, *self.initial.values(), *self.definitions.values(), *arguments)
        return frozenset(names - set(self.definitions))

    def expand(self, node: Expr) -> Expr:
        """`node` with the definitions put in."""
        return substitute(node, self.definitions)

    def spell(self, name: str) -> str:
        """A canonical name as it was first written."""
        return self.spelling.get(name, name)

    def in_order(self, states: Iterable[str]) -> list[str]:
        """`states` in the diagram's order."""
        return sorted(states, key=self.index.__getitem__)

    @property
    def graph(self) -> networkx.MultiDiGraph:
        """A new frozen graph. Nodes have a `kind`; edges have a `label`, and may have `restart`."""
        import networkx

        graph = networkx.MultiDiGraph(title=self.title)
        for state, kind in self.kinds.items():
            graph.add_node(
                state, kind=kind, **({"label": self.labels[state]} if state in self.labels else {})
            )
        for arrow in self.arrows:
            restart = {"restart": sorted(arrow.restart)} if arrow.restart else {}
            graph.add_edge(arrow.source, arrow.target, label=arrow.label, **restart)
        graph.graph.update(self.tables())
        return networkx.freeze(graph)

    def tables(self) -> dict[str, Any]:
        """All but the states, arrows and labels, as a model file would have it."""
        from symrel.printing.text import Printer

        show = Printer(self.spelling).show
        first, *others = self.initial
        # Written out in full, definitions that use each other could double in length at each step.
        named: dict[Expr, Expr] = {
            node: symbol(name) for name, node in self.definitions.items() if node.size > 8
        }
        definitions = {
            name: rebuild(node, [replace(arg, named) for arg in node.args])
            for name, node in self.definitions.items()
        }
        tables = {
            "time": "discrete" if self.is_discrete else "",
            "time_unit": self.time_unit,
            "elapsed": [self.spell(name) for name in self.elapsed],
            "restart": self.restarts,
            "resume": [self.spell(clock) for clock in self.resume],
            "initial": {state: show(chance) for state, chance in self.initial.items()} if others else first,
            "schedule": [self._written(entry, show) for entry in self.schedule],
            "sets": {name: self.in_order(states) for name, states in self.sets.items() if name not in KINDS},
            "definitions": {self.spell(name): show(node) for name, node in definitions.items()},
            "distributions": {self.spell(clock): law.text(show) for clock, law in self.laws.items()},
            "values": {self.spell(name): show(value) for name, value in self.values.items()},
            "measures": {self.spell(name): text for name, text in self.measures.items()},
            "meanings": dict(self.meanings),
            **copy.deepcopy(dict(self.studies)),
        }
        return {name: table for name, table in tables.items() if table}

    def labelled(self, arrows: Iterable[Arrow]) -> dict[str, Any]:
        """Arrows as a model file has them: by "A -> B", a label or a list of labels."""
        parallel: dict[str, list[Any]] = {}
        for arrow in arrows:
            restart = [] if self.restarts else sorted(map(self.spell, arrow.restart))
            label = {"label": arrow.label, "restart": restart} if restart else arrow.label
            parallel.setdefault(f"{arrow.source} -> {arrow.target}", []).append(label)
        return {key: labels if labels[1:] else labels[0] for key, labels in parallel.items()}

    def _written(self, entry: Scheduled, show: Callable[[Expr], str]) -> dict[str, Any]:
        first = {} if entry.first is entry.every else {"first": show(entry.first)}
        return {"every": show(entry.every), **first, "moves": self.labelled(entry.moves)}
