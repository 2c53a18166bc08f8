"""The calls that name states, such as `prob(1, 2)` and `mean_time_to(failed from 1)`, become queries."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from itertools import repeat

from symrel.algebra.expression import ONE, Expr, call
from symrel.errors import SymrelError, listing, suggestion, warn
from symrel.model.diagram import Diagram
from symrel.model.measures.factors import Factored
from symrel.model.quantities import ARROW, TIME
from symrel.model.queries import Kind, Query, indicator
from symrel.model.starts import restarted

_FROM = re.compile(r'"[^"]*"|(?<=\s)(from)(?=\s|$)')
_BETWEEN_STATES = re.compile(rf"[,;]|{ARROW.pattern}")


class Questions:
    """Reads the calls about one diagram. `suffix` ends their names, to say where a restarted diagram starts.

    With `classes_first`, a name that is both a set and a state is the set.
    """

    def __init__(self, diagram: Diagram, suffix: str = "") -> None:
        self.diagram, self._suffix = diagram, suffix
        self.classes_first = False
        self.factors = diagram.factors(diagram) if isinstance(diagram, Factored) and diagram.parts else None
        self._restarted: dict[str, Questions] = {}
        self._from_the_start: dict[str, Callable[[str], Expr]] = {
            "prob": partial(self._share, "prob", "average"),
            "prob_at": partial(self._share, "prob_at", "at"),
            "time_in": partial(self._share, "time_in", "accumulated"),
            "freq": partial(self._flow, "freq", "average"),
            "count": partial(self._flow, "count", "accumulated"),
            "mean_time_to": partial(self._passage, "mean_time_to", "until"),
            "variance_time_to": partial(self._passage, "variance_time_to", "variance"),
            "reach": self._reach,
            "reach_by": self._reach_by,
        }

    def calls(self) -> dict[str, Callable[[str], Expr]]:
        """For each call's name, what reads the text in its brackets."""
        started = {name: partial(self._with_start, name) for name in self._from_the_start}
        return {**started, "jump": self._jump, "sojourn": self._sojourn}

    def _with_start(self, name: str, text: str) -> Expr:
        asked, start = self._parted(text)
        questions = self if start is None else self._started_in(start)
        measure = questions._from_the_start[name](asked)
        if self.factors and questions.factors and questions is not self:
            self.factors.complements |= questions.factors.complements
        return measure

    def _parted(self, text: str) -> tuple[str, str | None]:
        """What stands before and after `from`, unless that word is a state's or a set's name, or a part of one."""
        ways = []
        for word in _FROM.finditer(text):
            before, after = text[: word.start()], text[word.end() :]
            left, right = _BETWEEN_STATES.split(before)[-1], _BETWEEN_STATES.split(after)[0]
            if word[1] and left.strip() and not self._is_name(f"{left}from{right}"):
                ways.append((before.strip(), after.strip()))
                if self._is_name(left) and self._is_name(after):
                    return ways[-1]
        return ways[0] if ways else (text, None)

    def _is_name(self, text: str) -> bool:
        name = text.strip().strip("\"'")
        return name in self.diagram.kinds or name in self.diagram.sets

    def start(self, text: str) -> str:
        """The one state that `text` names as a start."""
        states = self.diagram.in_order(self.states(text))
        if len(states) != 1:
            count = f"has the states {listing(states)}" if states else "has no states"
            raise SymrelError(
                f"a start is one state, and {text!r} {count}.",
                mend="Name one. For a mixture, weight the measure from each state by its chance.",
            )
        return states[0]

    def _started_in(self, text: str) -> Questions:
        state = self.start(text)
        if state not in self._restarted:
            diagram = restarted(self.diagram, {state: ONE})
            self._restarted[state] = self if diagram is self.diagram else Questions(diagram, f" from {text}")
        return self._restarted[state]

    def states(self, text: str) -> frozenset[str]:
        """The states in a list of states and sets. A name in double quotes is a state if there is one."""
        diagram = self.diagram
        if text.strip() in diagram.kinds and text.strip() not in diagram.sets:
            return frozenset([text.strip()])
        chosen: set[str] = set()
        for item in _items(text):
            name = item[1:-1] if len(item) > 2 and item[0] == item[-1] in "\"'" else item
            if name == "*" and name not in diagram.kinds:
                chosen.update(diagram.kinds)
            elif name in diagram.sets and (self.classes_first or name not in diagram.kinds):
                chosen |= diagram.sets[name]
            elif name not in diagram.kinds:
                problem = f"unknown state or set {name!r}." if name else "a state is missing."
                raise SymrelError(problem, mend=suggestion(name, [*diagram.sets, *diagram.kinds]))
            elif name == item and diagram.sets.get(name, {name}) != {name} and diagram.sets[name]:
                raise SymrelError(
                    f"{name} is both a state and a set.",
                    mend=f'Write "{name}" for the state, or list the set.',
                )
            else:
                chosen.add(name)
        return frozenset(chosen)

    def _query(self, name: str, text: str, kind: Kind, **parts: object) -> Expr:
        query = Query(self.diagram, kind, name=f"{name}({text}{self._suffix})", **parts)  # type: ignore[arg-type]
        return call(query, TIME) if query.is_timed else call(query)

    def _share(self, name: str, kind: Kind, text: str) -> Expr:
        if self.factors and (factored := self.factors.share(kind, _items(text))):
            return factored
        return self._query(name, text, kind, states=indicator(self.diagram, self.states(text)))

    def _flow(self, name: str, kind: Kind, text: str) -> Expr:
        if self.factors and (factored := self.factors.flow(kind, *map(_items, _ends(name, text)))):
            return factored
        sources, targets = map(self.states, _ends(name, text))
        if (table := self.diagram.large_table) and not self.diagram.schedule:
            places = table.between(sources, targets)
        else:
            arrows = self.diagram.all_arrows
            places = [i for i, a in enumerate(arrows) if a.source in sources and a.target in targets]
        is_staying = self.diagram.is_discrete and sources == targets
        if is_staying and (bare := sources - {a.source for a in self.diagram.arrows if a.source == a.target}):
            state = self.diagram.in_order(bare)[0]
            warn(
                f"{name}({text}) counts arrows, and a step that stays in {state!r} takes none. "
                f'To count such steps, give the arrow "{state} -> {state}" its chance.'
            )
        return self._query(name, text, kind, arrows=tuple(zip(places, repeat(ONE))))

    def _passage(self, name: str, kind: Kind, text: str) -> Expr:
        if self.factors and (integral := self.factors.integrated(kind, _items(text))):
            return integral
        smaller = self.factors.first_passage(_items(text)) if self.factors else None
        diagram, stop = smaller or (self.diagram, self.states(text))
        before = indicator(diagram, set(diagram.kinds) - stop)
        return call(Query(diagram, kind, states=before, stop=stop, name=f"{name}({text}{self._suffix})"))

    def _reach(self, text: str) -> Expr:
        parts = text.split(";") if ";" in text else _items(text)
        if len(parts) > 2:
            raise SymrelError(
                "reach takes two states or sets.", mend="For lists, write reach(a, b; c, d) or use [sets]."
            )
        goal = self.states(parts[0])
        stop = goal | (self.states(parts[1]) if parts[1:] else frozenset())
        return self._query("reach", text, "average", states=indicator(self.diagram, goal), stop=stop)

    def _reach_by(self, text: str) -> Expr:
        if self.factors and (factored := self.factors.reach_by(_items(text))):
            return factored
        goal = self.states(text)
        return self._query("reach_by", text, "at", states=indicator(self.diagram, goal), stop=goal)

    def _one_state(self, text: str) -> str:
        states = self.states(text)
        if len(states) != 1:
            raise SymrelError(f"{text.strip()!r} must be one state here.")
        return min(states)

    def _jump(self, text: str) -> Expr:
        source, rest = _ends("jump", text)
        target, *way = re.split(r"\s(via|through)\s", rest, maxsplit=1)
        path = tuple(map(self._one_state, [source, *(_items(way[1]) if way else []), target]))
        return self._query("jump", text, "jump", path=path, carried=way[:1] != ["through"])

    def _sojourn(self, text: str) -> Expr:
        return self._query("sojourn", text, "sojourn", path=(self._one_state(text),))


def _items(text: str) -> list[str]:
    """`text` split at the commas that are outside quotes and brackets."""
    items, depth = [""], 0
    for token in re.findall(r'"[^"]*"|[^,()"]+|.', text):
        depth += (token == "(") - (token == ")")
        if token == "," and not depth:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items]


def _ends(name: str, text: str) -> list[str]:
    ends = ARROW.split(text)
    if len(ends) != 2:
        raise SymrelError(f"write {name}(X -> Y), with one arrow.")
    return ends
