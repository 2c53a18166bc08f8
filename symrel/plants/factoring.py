"""Measures of a plant of independent parts, as sums and products of its parts' measures. Nothing is subtracted.

Each method gives None for what does not factor. That is then asked of the whole diagram.
"""

import math
from collections.abc import Iterable

from symrel.algebra.expression import ONE, ZERO, Expr, add, call, multiply
from symrel.algebra.functions import Named
from symrel.algebra.names import canonical, is_name
from symrel.errors import SymrelError, suggestion
from symrel.model.diagram import KINDS, Diagram
from symrel.model.quantities import TIME
from symrel.model.queries import Kind, Query, indicator
from symrel.plants.lifetime import lifetime, lifetime_variance

_WORKING = {"up", "reduced"}
# Combinations of working states. A formula takes about a second at 128 states, and several at 1024.
_MOST_WORKING_BY_DEFAULT = 128
_MOST_WORKING_SOLVED = 1024


class Factors:
    """`names` are sets of the plant. `complements` has, for each probability made here, 1 minus it."""

    def __init__(self, plant: Diagram) -> None:
        self.plant = plant
        self.complements: dict[Expr, Expr] = {}
        self.sets = list(dict.fromkeys(name for part in plant.parts for name in part.sets))

    def share(self, kind: Kind, names: Iterable[str]) -> Expr | None:
        """prob, prob_at or time_in."""
        chosen = self._chosen(names)
        if kind == "accumulated":
            alone = self._alone(chosen)
            return alone and _share(alone[0], kind, alone[1])
        if chosen == {"reduced"}:
            return self._reduced(kind)
        if chosen in ({"up"}, _WORKING):
            others = self._in_any({"reduced", "failed"} - chosen, kind)
            return others and self.complements[others]
        return self._in_any(chosen, kind)

    def reach_by(self, names: Iterable[str]) -> Expr | None:
        """The chance that some part has entered one of the sets by the time t."""
        return self._in_any(self._chosen(names), "at", stop=True)

    def flow(self, kind: Kind, sources: Iterable[str], targets: Iterable[str]) -> Expr | None:
        """freq or count."""
        left, entered = self._chosen(sources), self._chosen(targets)
        if kind == "average" and (left, entered) == (_WORKING, {"failed"}):
            frequency, working = ZERO, ONE
            for part in reversed(self.plant.parts):  # one part fails while all the others work
                states = _states(part, _WORKING)
                frequency = (
                    _flow(part, kind, states, part.sets["failed"]) * working
                    + _share(part, kind, states) * frequency
                )
                working = working * _share(part, kind, states)
            return frequency
        start, end = self._alone(left), self._alone(entered)
        if start and end and start[0] is end[0] and not start[1] & end[1]:
            return _flow(start[0], kind, start[1], end[1])
        return None

    def first_passage(self, names: Iterable[str]) -> tuple[Diagram, frozenset[str]] | None:
        """A smaller diagram for mean_time_to, and the goal in it."""
        chosen, before = self._chosen(names), self.plant.until_failure
        return (before, before.sets["failed"]) if before and chosen == {"failed"} else self._alone(chosen)

    def integrated(self, kind: Kind, names: Iterable[str]) -> Expr | None:
        """The time to failure as an integral, if the parts' working states have too many combinations."""
        if self._chosen(names) != {"failed"} or self._working() <= _MOST_WORKING_SOLVED or self._clocked():
            return None
        if not self.plant.until_failure:  # it has another start
            return None
        return lifetime(self.plant.parts) if kind == "until" else lifetime_variance(self.plant.parts)

    def _working(self) -> int:
        return math.prod(len(_states(part, _WORKING)) for part in self.plant.parts)

    def _clocked(self) -> int:
        """How many parts have a clock that runs while they work."""
        return sum(
            any(arrow.clock and part.kinds[arrow.source] in _WORKING for arrow in part.arrows)
            for part in self.plant.parts
        )

    def why_no_mttf(self) -> str:
        """The time to failure does not factor. This says why it is too much to solve unasked, if it is."""
        if self._working() > _MOST_WORKING_BY_DEFAULT:
            return "its formula needs every combination of the subsystems' working states"
        return "it needs several general repairs to run together" if self._clocked() > 1 else ""

    def _chosen(self, names: Iterable[str]) -> set[str]:
        """No state of a plant is `down`."""
        chosen = {name.strip("\"'") for name in names}
        for name in sorted(chosen):
            if name not in self.sets and name != "*" and not name.isdecimal():
                raise SymrelError(f"unknown state or set {name!r}.", mend=suggestion(name, self.sets))
        return chosen - {"down"}

    def _alone(self, chosen: set[str]) -> tuple[Diagram, frozenset[str]] | None:
        """The part that has all these sets, and their states."""
        for part in self.plant.parts:
            if chosen.isdisjoint(KINDS) and chosen <= set(part.sets):
                return part, _states(part, chosen)
        return None

    def _in_any(self, chosen: set[str], kind: Kind, stop: bool = False) -> Expr | None:
        """The chance that some part is in one of these sets: the first is, or it is not and a later one is."""
        if "up" in chosen or ("reduced" in chosen and "failed" not in chosen) or not chosen <= set(self.sets):
            return None
        some, outside = ZERO, []
        for part in reversed(self.plant.parts):
            inside = _states(part, chosen)
            goal = inside if stop else frozenset()
            outside.append(_share(part, kind, frozenset(part.kinds) - inside, goal))
            some = _share(part, kind, inside, goal) + outside[-1] * some
        none = multiply(outside)
        self.complements |= {some: none, none: some}
        return some

    def _reduced(self, kind: Kind) -> Expr:
        """The first part is reduced and the rest work, or it is up and the rest are reduced."""
        reduced, working = ZERO, ONE
        for part in reversed(self.plant.parts):
            up, derated = (_share(part, kind, part.sets[name]) for name in ("up", "reduced"))
            reduced = add([derated * working, up * reduced])
            working = working * _share(part, kind, _states(part, _WORKING))
        return reduced


def _states(part: Diagram, names: Iterable[str]) -> frozenset[str]:
    return frozenset(state for name in names for state in part.sets.get(name, ()))


def _share(part: Diagram, kind: Kind, states: frozenset[str], stop: frozenset[str] = frozenset()) -> Expr:
    """A part's availability and reliability are steps, as A_pumps and R_pumps. Their complements are U and F."""
    if not states or (len(states) == len(part.kinds) and kind != "accumulated"):
        return ONE if states else ZERO
    share = _asked(
        Query(part, kind, states=indicator(part, states), stop=stop, name=f"a share of {part.title}")
    )
    if (kind, stop) not in (("average", frozenset()), ("at", part.sets["failed"])):
        return share
    letters = {_states(part, _WORKING): "AR", part.sets["failed"]: "UF"}.get(states)
    name = letters and canonical(f"{letters[kind == 'at']}_{part.title.partition(',')[0]}")
    return call(Named(name, name), share) if name and is_name(name) and name not in part.spelling else share


def _flow(part: Diagram, kind: Kind, sources: frozenset[str], targets: frozenset[str]) -> Expr:
    arrows = tuple((i, ONE) for i, a in enumerate(part.arrows) if a.source in sources and a.target in targets)
    return _asked(Query(part, kind, arrows=arrows, name=f"a frequency of {part.title}"))


def _asked(query: Query) -> Expr:
    return call(query, TIME) if query.is_timed else call(query)
