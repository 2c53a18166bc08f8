"""The questions that a solver answers. A measure is an expression with these as its leaves."""

from __future__ import annotations

import zlib
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import Literal

from symrel.algebra.expression import ONE, ZERO, Expr, call
from symrel.algebra.traversal import names_in
from symrel.errors import SymrelError
from symrel.model.diagram import Diagram
from symrel.printing.text import ATOM, Printer, Readable

Kind = Literal["average", "until", "variance", "at", "accumulated", "jump", "sojourn"]
PASSAGES = ("until", "variance")
_MOST_STATES_WRITTEN = 5000  # in a key. No formula on more is read, so the order of its terms does not matter
_PLACE, _GAIN = itemgetter(0), itemgetter(1)


@dataclass(frozen=True)
class Query(Readable):
    """A reward, and how it is added up.

    `states` earn their reward in each unit of time. `arrows`, by their place in the diagram, earn theirs each
    time they are taken. States in `stop` are never left. The kinds are:

    - `average`: the reward for each unit of time, in the long run;
    - `until`: all the reward before `stop` is entered, which is infinite if that may never happen;
    - `variance`: the variance of the time before `stop` is entered, likewise. The other states earn 1;
    - `at` and `accumulated`: the reward rate at a time, and the reward up to it. The time is the call's argument;
    - `jump` and `sojourn`: the regenerative working along `path`, which is (from, *via, to) or (state,).
      If `carried`, a jump counts only when a clock carries on into each state on its way.

    `by` lists the parameters that it is differentiated by. `name` is how it was written.
    In discrete time a unit of time is a step, `accumulated` is over the steps 0 to t - 1, and a `t` in `by` is the
    difference f(t + 1) - f(t).
    """

    diagram: Diagram = field(repr=False)
    kind: Kind
    states: tuple[tuple[str, Expr], ...] = ()
    arrows: tuple[tuple[int, Expr], ...] = ()
    stop: frozenset[str] = frozenset()
    path: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    name: str = field(default="", compare=False)
    carried: bool = True

    def __hash__(self) -> int:
        return hash((self.kind, len(self.states), len(self.arrows), self.states[:9], self.path, self.by))

    def key(self) -> str:
        whole = self._packed() if len(self.diagram.states) > _MOST_STATES_WRITTEN else self._written()
        if tuple(self.diagram.initial) != self.diagram.states[:1]:
            whole += repr(list(self.diagram.initial)).encode()
        if not self.carried:
            whole += b"through"
        return f"{self.kind}{zlib.crc32(whole)}{zlib.adler32(whole)}"

    def _written(self) -> bytes:
        rewards = [(place, gain.digest) for place, gain in (*self.states, *self.arrows)]
        diagram = self.diagram
        return repr((diagram.title, diagram.states, rewards, sorted(self.stop), self.path, self.by)).encode()

    def _packed(self) -> bytes:
        """The same facts, without a text for each state."""
        diagram, gains = self.diagram, map(_GAIN, (*self.states, *self.arrows))
        names = "\0".join(
            [*diagram.states, repr((diagram.title, self.path, self.by)), *map(_PLACE, self.states)]
        )
        numbers = array("q", [*map(_PLACE, self.arrows), *map(attrgetter("digest"), gains)])
        stop = bytes(map(self.stop.__contains__, diagram.states if self.stop else ()))
        return names.encode(errors="replace") + numbers.tobytes() + stop

    @property
    def is_timed(self) -> bool:
        """Whether a call of it takes the time as its argument."""
        return self.kind in ("at", "accumulated")

    @property
    def is_passage(self) -> bool:
        """Whether it is about the time before `stop` is entered, so that those states are as one."""
        return self.kind in PASSAGES

    def reward_names(self) -> set[str]:
        """The parameters in its rewards."""
        return names_in(*set(map(_GAIN, (*self.states, *self.arrows))))

    def simplify(self, args: Sequence[Expr]) -> Expr | None:
        if self.kind == "accumulated" and args[0] is ZERO:
            return ZERO
        return None

    def hidden_derivative(self, args: Sequence[Expr], name: str) -> Expr:
        return ZERO if name == "t" else call(replace(self, by=tuple(sorted((*self.by, name)))), *args)

    def partial(self, args: Sequence[Expr], index: int) -> Expr:
        """By the time. `by` then holds `t`, unless that undoes an integral."""
        if self.diagram.is_discrete:
            raise SymrelError(
                "in discrete time, a measure has no derivative by t.",
                mend="Ask for a difference, as in reliability(t + 1) - reliability(t).",
            )
        if self.kind == "accumulated":
            return call(replace(self, kind="at"), *args)
        return call(replace(self, by=tuple(sorted((*self.by, "t")))), *args)

    def show(self, printer: Printer, args: Sequence[Expr]) -> tuple[str, int]:
        text = self.name
        for name in self.by:
            text = f"diff({text}, {printer.name(name)})"
        return text, ATOM


def indicator(diagram: Diagram, states: Iterable[str]) -> tuple[tuple[str, Expr], ...]:
    """A reward of 1 in each of `states`."""
    return tuple(zip(diagram.in_order(states), repeat(ONE)))
