"""What the operators P, S and R ask: as queries from one start, and as values from every state at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from symrel.algebra.expression import ONE, ZERO, Expr, add, call, in_bulk
from symrel.algebra.functions import INFINITY
from symrel.algebra.traversal import names_in
from symrel.errors import TooLarge
from symrel.formats.prism.properties.backward import Places, Supports, Values, Vector, ones, within
from symrel.formats.prism.states.space import Gains
from symrel.model.diagram import Diagram
from symrel.model.queries import Kind, Query
from symrel.model.starts import restarted

Valuer = Callable[[Expr], Decimal]  # gives a time or a gain at the values in hand


@dataclass(frozen=True)
class Asking:
    """Makes the queries about `diagram`, each shown as `name`. States go by their places.

    `most_starts` limits the other states that a measure starts afresh in, since each is a problem to solve.
    """

    diagram: Diagram
    name: str
    most_starts: int = 500

    def started_in(self, place: int) -> "Asking":
        """The same, from another start."""
        state = self.diagram.states[place]
        diagram = restarted(self.diagram, {state: ONE})
        return (
            self
            if diagram is self.diagram
            else replace(self, diagram=diagram, name=f"{self.name} from {state}")
        )

    @in_bulk()
    def query(
        self,
        kind: Kind,
        gains: Mapping[int, Expr],
        stop: Places = frozenset(),
        time: Expr | None = None,
        arrows: Mapping[int, Expr] | None = None,
    ) -> Expr:
        """The call of a query."""
        name, places = self.diagram.states.__getitem__, sorted(gains)
        query = Query(
            self.diagram,
            kind,
            tuple(zip(map(name, places), map(gains.__getitem__, places))),
            tuple(sorted((arrows or {}).items())),
            frozenset(map(name, stop)),
            name=self.name,
        )
        return call(query) if time is None else call(query, time)

    def chance(self, goal: Places, stop: Places, time: Expr | None) -> Expr:
        """Of being in `goal` at `time`, or in the long run, if `stop` is never left."""
        return self.query("average" if time is None else "at", dict.fromkeys(goal, ONE), stop, time)

    def exits(self, place: int) -> list[tuple[int, Expr]]:
        """The targets and the weights of a state's arrows."""
        diagram = self.diagram
        return [(diagram.index[a.target], a.weight) for a in diagram.exits[diagram.states[place]]]


class Question(ABC):
    """The inside of one operator."""

    @abstractmethod
    def measure(self, asking: Asking) -> Expr:
        """Its value at the start of a diagram, in queries."""

    @abstractmethod
    def everywhere(self, chain: Any, value: Valuer) -> tuple[Vector, Vector]:
        """Its value in each state, as what is gained and what is lost."""


@dataclass(frozen=True, eq=False)
class Chance(Question, ABC):
    """The chance of meeting `goal`, in some way, or of failing to if it is `negated`. `states` are all."""

    states: Places
    goal: Places
    negated: bool

    def opposite(self) -> "Chance":
        """One minus this, which is found without subtracting."""
        return replace(self, negated=not self.negated)

    @property
    def counted(self) -> Places:
        """The states that count, when the time comes."""
        return self.states - self.goal if self.negated else self.goal


class LongRun(Chance):
    """Being in the goal in the long run."""

    def measure(self, asking: Asking) -> Expr:
        return asking.chance(self.counted, frozenset(), None)

    def everywhere(self, chain: Supports, value: Valuer) -> tuple[Vector, Vector]:
        return chain.average(ones(self.counted), frozenset()), {}


class Next(Chance):
    """Being in the goal after one jump."""

    def measure(self, asking: Asking) -> Expr:
        goal, ways = self.counted, []
        for state, chance in asking.diagram.initial.items():
            start = asking.diagram.index[state]
            exits = asking.exits(start) or [(start, ONE)]
            ways.append(chance * add(w for target, w in exits if target in goal) / add(w for _, w in exits))
        return add(ways)

    def everywhere(self, chain: Supports, value: Valuer) -> tuple[Vector, Vector]:
        return chain.step(ones(self.counted)), {}


@dataclass(frozen=True, eq=False)
class Until(Chance):
    """Being in the goal at some time from `start` to `end`, and in `safe` at all times before that."""

    safe: Places
    start: Expr = ZERO
    end: Expr | None = None

    def measure(self, asking: Asking) -> Expr:
        unsafe = self.states - self.safe
        if self.start is ZERO:
            return asking.chance(self.counted, self.goal | unsafe, self.end)
        chance = self._from_safety(asking)
        if asking.diagram.is_discrete and (edge := self.goal & unsafe):
            # The step at the start of the interval may lead straight to a goal that is not safe.
            steps = {s: add(w for target, w in asking.exits(s) if target in edge) for s in self.safe}
            chance += asking.query(
                "at", {s: w for s, w in steps.items() if w is not ZERO}, unsafe, self.start - 1
            )
        return 1 - chance if self.negated else chance

    def _from_safety(self, asking: Asking) -> Expr:
        """The chance of the paths that are still safe at the start of the interval."""
        safe, goal, start, end = self.safe, self.goal, self.start, self.end
        unsafe, both = self.states - safe, safe & goal
        if start is end:
            return asking.chance(both, unsafe, start)
        if any(target not in both for state in both for target, _ in asking.exits(state)):
            return self._in_two_legs(asking)
        # A path either waits in the goal at the start, or first meets it inside the interval.
        too_early = asking.chance(goal - both, goal | unsafe, start)
        chance = asking.chance(goal, goal | unsafe, end) - too_early
        if end is None or not names_in(end - start):
            return chance
        # This factor is 1, and is refused if the values make the interval end before it starts.
        return chance * asking.chance(self.states, self.states, end - start)

    def _in_two_legs(self, asking: Asking) -> Expr:
        """Safely to some state at the start of the interval, and afresh from there."""
        safe, goal, unsafe = self.safe, self.goal, self.states - self.safe
        if len(safe - goal) > asking.most_starts:
            raise TooLarge(
                "a time interval that starts after 0, with a goal that can be left again, has no formula "
                f"for more than {asking.most_starts} states.",
                mend="Use <=T, or [T,T].",
            )
        length = None if self.end is None else self.end - self.start
        ways = [asking.chance(safe & goal, unsafe, self.start)]
        for state in sorted(safe - goal):
            onward = asking.started_in(state).chance(goal, goal | unsafe, length)
            ways.append(asking.chance(frozenset([state]), unsafe, self.start) * onward)
        return add(ways)

    def everywhere(self, chain: Supports, value: Valuer) -> tuple[Vector, Vector]:
        unsafe, start = self.states - self.safe, value(self.start)
        if self.end is None:
            inside = chain.average(ones(self.counted), self.goal | unsafe)
        else:
            inside = chain.at(ones(self.counted), self.goal | unsafe, value(self.end - self.start))
        if not start:
            return inside, {}
        if chain.is_discrete:
            inside, start = chain.step(inside), start - 1
        return chain.at(within(inside, self.safe) | ones(unsafe if self.negated else ()), unsafe, start), {}


@dataclass(frozen=True, eq=False)
class Earned(Question):
    """A reward, added up as a query of this `kind` does. The total has an infinite `time`."""

    kind: Kind
    gains: Gains
    stop: Places = frozenset()
    time: Expr | None = None

    def measure(self, asking: Asking) -> Expr:
        return asking.query(self.kind, self.gains.states, self.stop, self.time, self.gains.arrows)

    def everywhere(self, chain: Values, value: Valuer) -> tuple[Vector, Vector]:
        rates = {state: value(gain) for state, gain in self.gains.in_states().items()}
        gained, lost = ({s: abs(r) for s, r in rates.items() if r * sign > 0} for sign in (1, -1))
        if self.kind == "until":  # it is infinite whatever is gained or lost
            losses = chain.until(lost, self.stop) if lost else {}
            return chain.until(gained, self.stop), {s: v for s, v in losses.items() if v.is_finite()}
        return self._summed(chain, gained, value), self._summed(chain, lost, value) if lost else {}

    def _summed(self, chain: Values, gains: Vector, value: Valuer) -> Vector:
        if self.time is None:
            return chain.average(gains, frozenset())
        if self.time is INFINITY:
            return chain.total(gains)
        return chain.at(gains, frozenset(), value(self.time), accumulate=self.kind == "accumulated")
