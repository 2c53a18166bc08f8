"""From the tables of a model file, as plain Python data, to a checked diagram. Every reader ends here."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from symrel import progress
from symrel.algebra.expression import ONE, Expr
from symrel.algebra.names import natural_order
from symrel.algebra.traversal import names_in
from symrel.bounds import limit, past
from symrel.errors import SymrelError, placed, suggestion
from symrel.model.diagram import KINDS, Arrow, Diagram, Scheduled
from symrel.model.elapsed import clock_name
from symrel.model.origin import Origin
from symrel.model.quantities import ARROW, quantity, refuse_reserved
from symrel.model.reading.checks import checked
from symrel.model.reading.declarations import (
    DECLARED,
    Declarations,
    refuse_other_formats,
    refuse_unknown_keys,
    table_in,
    texts_in,
)
from symrel.model.reading.schedule import read_schedule
from symrel.printing.text import Printer

KEYS = (*DECLARED, "initial", "states", "transitions", "sets", "labels", "restart", "resume", "schedule")
_NO_CLOCKS: frozenset[str] = frozenset()


def build(tables: Mapping[str, Any], origin: Origin | None = None) -> Diagram:
    """Make a checked diagram.

    Parameters
    ----------
    tables : mapping
        The tables of a model file. `transitions` may also be keyed by pairs of states, or be a list of
        (source, target, label).
    origin : Origin, optional
        The file, for the places in messages.

    Returns
    -------
    Diagram

    Examples
    --------
    >>> build({"states": {"up": ["on"], "failed": ["off"]}, "transitions": [("on", "off", "lambda")]}).parameters
    frozenset({'lambda'})
    """
    return checked(_DiagramBuilder(tables, origin or Origin()).diagram())


def state_name(given: Any) -> str:
    """A state's name as text. 3 and "3" are one state, and (0, 1) is "0_1"."""
    if isinstance(given, tuple) and given:
        return "_".join(map(state_name, given))
    if isinstance(given, bool | float | list | dict | tuple) or given is None or not str(given).strip():
        raise SymrelError(
            f"{given!r:.60} is not a state's name.", mend="Give a whole number, or text in quotes."
        )
    name = unicodedata.normalize("NFC", str(given).strip())
    if re.search(r"[\x00-\x1f\x7f]", name):
        raise SymrelError(
            f"the name {name!r:.60} holds a line end or a tab.", mend="Put long text in [labels]."
        )
    return name


def _all_restarting(arrows: tuple[Arrow, ...]) -> tuple[Arrow, ...]:
    """Each arrow lists the clocks that it would otherwise carry, so whatever follows arrows obeys `restart = true`."""
    running: dict[str, set[str]] = {}
    for arrow in arrows:
        if arrow.clock:
            running.setdefault(arrow.source, set()).add(arrow.clock)
    restarting = []
    for arrow in arrows:
        in_both = running.get(arrow.source, set()) & running.get(arrow.target, set())
        restarting.append(replace(arrow, restart=arrow.restart | (in_both - {arrow.clock})))
    return tuple(restarting)


class _DiagramBuilder:
    def __init__(self, tables: Mapping[str, Any], origin: Origin) -> None:
        refuse_other_formats(tables, origin)
        refuse_unknown_keys(tables, KEYS, origin)
        self.tables, self.origin = tables, origin
        self.declarations = Declarations(tables, origin)
        self.spelling = self.declarations.spelling
        self.kinds: dict[str, str] = {}
        self._read_labels: dict[Any, tuple[str, Expr, str | None]] = {}

    def diagram(self) -> Diagram:
        self._read_states()
        restarts = self.tables.get("restart", False)
        if not isinstance(restarts, bool):
            mend = 'For some clocks only, write { label = "lambda", restart = ["g"] } on an arrow.'
            raise self.origin.error("this is true or false, without quotes.", "", "restart", mend=mend)
        arrows = self._arrows()
        return Diagram(
            self.kinds,
            _all_restarting(arrows) if restarts else arrows,
            self._initial(),
            schedule=self._schedule(arrows, restarts),
            restarts=restarts,
            resume=self._resume(),
            sets=self._sets(),
            labels=texts_in(self.tables, "labels", self.origin, self._state),
            **self.declarations.fields(),
        )

    def _resume(self) -> tuple[str, ...]:
        given = self.tables.get("resume", ())
        written = given.replace(",", " ").split() if isinstance(given, str) else given
        if not isinstance(written, list | tuple | set) or not all(isinstance(name, str) for name in written):
            problem = "this lists the clocks that keep their ages."
            raise self.origin.error(problem, "", "resume", mend='Write resume = ["g"].')
        return tuple(sorted(set(map(clock_name, written))))

    def _table(self, name: str) -> Mapping[Any, Any]:
        return table_in(self.tables, name, self.origin)

    def _read_states(self) -> None:
        table = self._table("states")
        refuse_unknown_keys(table, KINDS, self.origin, "states")
        kinds: dict[str, str] = {}
        for kind in KINDS:
            with self.origin.at("states", kind):
                for state in self._list(table.get(kind, ())):
                    if kinds.setdefault(state, kind) != kind:
                        raise SymrelError(
                            f"state {state!r} is both {kinds[state]} and {kind}.",
                            mend="Keep it in one class.",
                        )
        if not kinds:
            raise self.origin.error(
                "there are no states.", mend='Add [states] with up = ["0"] and failed = ["1"].'
            )
        if len(kinds) > limit("states"):
            raise placed(past("states", f"there are {len(kinds):,} states."), self.origin.place("states"))
        self.first = next(iter(kinds))
        numbered = all(re.fullmatch(r"\D{0,5}[0-9]+\w?", state) for state in kinds)
        self.kinds = {
            state: kinds[state] for state in (sorted(kinds, key=natural_order) if numbered else kinds)
        }

    @staticmethod
    def _list(given: Any) -> list[str]:
        single = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
        names = [state_name(item) for item in ([given] if single else given)]
        return sorted(names, key=natural_order) if isinstance(given, set | frozenset) else names

    def _state(self, given: Any) -> str:
        state = given if type(given) is str and given in self.kinds else state_name(given)
        if state not in self.kinds:
            raise SymrelError(
                f"unknown state {state!r}.",
                mend=f"{suggestion(state, self.kinds)} States are listed in [states].",
            )
        return state

    def _arrows(self) -> tuple[Arrow, ...]:
        given = self.tables.get("transitions", {})
        if isinstance(given, Mapping):
            entries = list(given.items())
        else:
            rows = list(given) if isinstance(given, Iterable) else [given]
            if not all(isinstance(row, list | tuple) and len(row) == 3 for row in rows):
                raise self.origin.error('transitions must be a table of "A -> B" = label.', "", "transitions")
            entries = [((source, target), label) for source, target, label in rows]
        arrows: list[Arrow] = []
        seen: dict[tuple[str, str], str] = {}
        key = ""
        try:  # not a `with` for each arrow, since there may be millions
            for ends, entry in progress.track(entries, "Reading arrows", len(entries)):
                key = " -> ".join(map(state_name, ends)) if isinstance(ends, tuple) else str(ends)
                source, target = self._ends(ends if isinstance(ends, tuple) else key)
                if isinstance(given, Mapping) and seen.setdefault((source, target), key) != key:
                    raise SymrelError(
                        f'this is the arrow "{seen[source, target]}" again.',
                        mend="Keep one, or give a list of labels.",
                    )
                arrows += self._parallel_arrows(source, target, entry, key)
        except SymrelError:
            with self.origin.at("transitions", key):
                raise
        return tuple(arrows)

    def _schedule(self, arrows: tuple[Arrow, ...], restarts: bool) -> tuple[Scheduled, ...]:
        def moves(ends: Any, label: Any) -> list[Arrow]:
            source, target = self._ends(ends if isinstance(ends, tuple) else str(ends))
            return self._parallel_arrows(source, target, label, str(ends))

        schedule = read_schedule(self.declarations, moves)
        if not restarts:
            return schedule
        return tuple(replace(e, moves=_all_restarting((*arrows, *e.moves))[len(arrows) :]) for e in schedule)

    def _parallel_arrows(self, source: str, target: str, entry: Any, key: str) -> list[Arrow]:
        arrows = []
        for parallel in entry if isinstance(entry, list | tuple) else [entry]:
            label, restart = self._restart(parallel) if isinstance(parallel, dict) else (parallel, _NO_CLOCKS)
            arrows.append(Arrow(source, target, *self._label(label), restart, key))
        if not arrows:
            raise SymrelError("this arrow has no label.", mend="Give it one, or remove the line.")
        return arrows

    def _label(self, given: Any) -> tuple[str, Expr, str | None]:
        """Its text, its weight and its clock."""
        key = type(given), given if isinstance(given, (str, Hashable)) else id(given)
        if key not in self._read_labels:
            label = given if isinstance(given, str) else quantity(given, self.spelling)
            text = label if isinstance(label, str) else Printer(self.spelling).show(label)
            self._read_labels[key] = text, *self.declarations.label(label)
        return self._read_labels[key]

    def _ends(self, ends: str | tuple[Any, ...]) -> tuple[str, str]:
        if isinstance(ends, str) and ends.isascii() and ends.count(">") == 1 and "\\" not in ends:
            source, _, target = ends.partition(" -> ")  # as programs write it
            if source in self.kinds and target in self.kinds:
                return source, target
        if isinstance(ends, str):  # a state's own name may hold an arrow
            cuts = [
                (ends[: cut.start()].strip(), ends[cut.end() :].strip())
                for cut in islice(ARROW.finditer(ends), 20)
            ]
            cuts = cuts if len(cuts) == 1 else [cut for cut in cuts if self.kinds.keys() >= set(cut)]
        else:
            cuts = [ends] if len(ends) == 2 else []
        if len(cuts) != 1 or "" in cuts[0] or (isinstance(ends, str) and "<->" in ends):
            misplaced = "Move this line above the first [table]."
            raise SymrelError(misplaced if ends in KEYS else 'write each arrow on its own, as "A -> B".')
        return self._state(cuts[0][0]), self._state(cuts[0][1])

    def _restart(self, entry: Mapping[str, Any]) -> tuple[Any, frozenset[str]]:
        for key in entry:
            if key not in ("label", "restart"):
                raise SymrelError(f"unknown key {key!r}.", mend=suggestion(str(key), ["label", "restart"]))
        if "label" not in entry:
            raise SymrelError("this arrow has no label.", mend='Write { label = "lambda", restart = ["g"] }.')
        clocks = self._list(entry.get("restart", ()))
        return entry["label"], frozenset(map(clock_name, clocks))

    def _initial(self) -> dict[str, Expr]:
        given = self.tables.get("initial", self.first)
        with self.origin.at("", "initial"):
            if not isinstance(given, Mapping):
                return {self._state(given): ONE}
            initial = {self._state(state): quantity(chance, self.spelling) for state, chance in given.items()}
            refuse_reserved(names_in(*initial.values()))
            return initial

    def _sets(self) -> dict[str, frozenset[str]]:
        sets = {
            kind: frozenset(state for state, its_kind in self.kinds.items() if its_kind == kind)
            for kind in KINDS
        }
        for name, members in self._table("sets").items():
            with self.origin.at("sets", str(name)):
                if name in KINDS:
                    raise SymrelError(
                        f"{name} is a class, and is given in [states].", mend="Choose another name."
                    )
                chosen: set[str] = set()
                for member in self._list(members):
                    if member in self.kinds or (member not in sets and member != "*"):
                        chosen.add(self._state(member))
                    else:
                        chosen.update(sets.get(member, self.kinds))
                sets[state_name(name)] = frozenset(chosen)
        return sets
