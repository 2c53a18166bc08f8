"""Compiles PRISM's properties. A value is an expression whose leaves are estimates, which become queries."""

from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import compress, count
from typing import Any

from symrel.algebra.evaluation import sign
from symrel.algebra.expression import ONE, ZERO, Expr, Number, call, lift, symbol
from symrel.algebra.functions import INFINITY
from symrel.algebra.names import canonical
from symrel.algebra.traversal import calls_in, names_in, substitute
from symrel.algebra.traversal import replace as swapped
from symrel.errors import SymrelError, suggestion
from symrel.formats.prism.language.operators import COMPARISONS, OPERATORS, Value, plain, whole
from symrel.formats.prism.language.syntax import Tree, Unsupported
from symrel.formats.prism.language.terms import Compiler, Scope, Term
from symrel.formats.prism.properties.backward import Places, ones
from symrel.formats.prism.properties.estimates import Estimate, Numbers
from symrel.formats.prism.properties.filters import filtered
from symrel.formats.prism.properties.questions import Asking, Chance, Earned, LongRun, Next, Question, Until
from symrel.formats.prism.states.space import Chain, Gains
from symrel.model.diagram import Diagram
from symrel.model.quantities import parameter_name, refuse_reserved

_PLACE = "#"  # stands among the variables of a term that needs to know its state's place
_ON_PLACE = frozenset([_PLACE])
_TEMPORAL = ("next", "eventually", "always", "until", "weak_until", "release")


class NeedsNumbers(Exception):
    """The value cannot be written in queries until the parameters have theirs."""


class State(dict[Any, Any]):
    """The valuation of the state at `place`, which is None for a start that is spread over several."""

    def __init__(self, chain: Chain, place: int | None, is_start: bool = False) -> None:
        self.chain, self.place, self.is_start = chain, place, is_start

    def __missing__(self, name: str) -> int:
        if self.place is None:
            raise SymrelError(
                "this has a value in each state, and the start is several.", mend="Use a filter."
            )
        if name == _PLACE:
            return self.place
        return self.chain.space.layout.fields[name].of(self.chain.space.states[self.place])


class Properties(Compiler):
    """Compiles properties of `chain`, whose queries are to be about `diagram`.

    `given` are values that serve at once. Whatever else must be compared needs `numbers`. A name that `scope`
    lacks is a parameter, but in a condition it must be one of `open_names`. `parameters` gains those in use.
    """

    def __init__(
        self,
        chain: Chain,
        scope: Scope,
        diagram: Diagram | None = None,
        given: Mapping[str, Expr] | None = None,
        open_names: Container[str] = (),
        numbers: Numbers | None = None,
    ) -> None:
        super().__init__(replace(scope, shaping=set()))
        self.chain, self.given, self.open_names = chain, given or {}, open_names
        self._diagram, self._numbers = diagram, numbers
        self.operators = OPERATORS | {mark: partial(self._compare, mark) for mark in COMPARISONS}
        self.parameters: set[str] = set()
        self.asks = False  # whether any operator is in use, so that the rates matter
        self._chosen = self.given  # what may choose a reward structure
        self.text = ""  # of the property in hand
        self._in_condition, self._moves_start = diagram is None, False
        self._terms: dict[int, tuple[Tree, Term]] = {}

    @property
    def everywhere(self) -> Places:
        """All the states."""
        return self.chain.everywhere

    @property
    def numbers(self) -> Numbers:
        """What works out values, if the parameters have theirs."""
        if self._numbers is None:
            raise NeedsNumbers
        return self._numbers

    @property
    def diagram(self) -> Diagram:
        """The diagram, which a condition that helps to make it cannot ask about."""
        if self._diagram is None:
            raise SymrelError("a property cannot stand in this condition.", mend="Use labels and variables.")
        return self._diagram

    def afresh(self, numbers: Numbers | None = None) -> "Properties":
        """A compiler that has compiled nothing yet. With `numbers`, all values come from there."""
        given = {} if numbers else self.given
        fresh = Properties(self.chain, self.scope, self._diagram, given, self.open_names, numbers)
        fresh._chosen = self._chosen
        return fresh

    def check_whole(self, term: Term, what: str) -> None:
        """Refuse a constant that is known not to be a whole number."""
        with suppress(NeedsNumbers):
            whole(self._constant(term.value({})), what)

    def term(self, tree: Tree) -> Term:
        """Each tree is compiled once, so that what is worked out for it is kept."""
        if id(tree) not in self._terms:
            self._terms[id(tree)] = tree, super().term(tree)
        return self._terms[id(tree)][1]

    def decisive(self, tree: Tree, boolean: bool) -> Term:
        term = self.typed(tree, boolean)
        if boolean:
            return term
        return replace(term, value=lambda valuation: self._constant(term.value(valuation)))

    def values(self, term: Term, places: list[int] | None = None) -> list[Any]:
        """The value of `term` in each of `places`, or in every state."""
        if places is None and _PLACE not in term.variables:
            return self.chain.space.values(term)
        chosen = range(len(self.everywhere)) if places is None else places
        return [term.value(State(self.chain, place)) for place in chosen]

    def condition(self, tree: Tree) -> Callable[[], Places]:
        """What finds the states in which `tree` holds."""
        outer, self._in_condition = self._in_condition, True
        try:
            term = self.typed(tree, True)
        finally:
            self._in_condition = outer
        return cache(lambda: frozenset(compress(count(), self.values(term))))

    def order(self, left: Value, right: Value, warns: bool = True) -> int:
        """-1, 0 or 1, as `left` is less than, equal to or more than `right`. It `warns` of a doubtful 0."""
        a, b = self._constant(left), self._constant(right)
        if isinstance(a, Expr) or isinstance(b, Expr):
            if calls_in(Estimate, lift(a), lift(b)):
                return self.numbers.order(a, b, self.text if warns else "")
            return OPERATORS[">"](a, b) - OPERATORS["<"](a, b)  # type: ignore[return-value]
        return (a > b) - (a < b)

    def _compare(self, mark: str, left: Value, right: Value) -> bool:
        return COMPARISONS[mark](self.order(left, right), 0)

    def _constant(self, value: Value) -> Value:
        if not isinstance(value, Expr):
            return value
        value = substitute(value, self.given)
        if names_in(value) or calls_in(Estimate, value):
            value = self.numbers.constant(value)
        return plain(value)

    def _name(self, token: str) -> Term:
        if isinstance(value := self.scope.values.get(token), Expr):
            self.parameters |= names_in(value)
        return super()._name(token)

    def _undeclared(self, name: str) -> Term:
        if self._in_condition and canonical(name) not in self.open_names:
            if f'"{name}"' in self.scope.formulas or name in self.chain.labels:
                raise SymrelError(
                    f"{name} is a label.", mend=f'Write "{name}", and put the property in single quotes.'
                )
            return super()._undeclared(name)
        key = parameter_name(name, self.diagram.spelling)
        refuse_reserved({key} - {"t"})
        self.parameters.add(key)
        return Term(False, lambda _: symbol(key))

    def _label(self, quoted: str) -> Term:
        name, space = quoted[1:-1], self.chain.space
        if quoted in self.scope.formulas:
            return self._formula(quoted)
        if name in self.chain.labels:
            places = self.chain.labels[name]
        elif name == "init":
            places = frozenset(space.initial)
        elif name == "deadlock":
            places = self.everywhere.difference(space.sources)
        else:
            known = [*self.chain.labels, *self.scope.labels()]
            raise SymrelError(f"there is no label {quoted}.", mend=suggestion(name, known))
        return Term(True, lambda valuation: valuation[_PLACE] in places, _ON_PLACE, height=1)

    def _temporal(self, *trees: Tree) -> Term:
        raise Unsupported(
            "nested temporal operators (LTL) are not supported, nor logic that joins paths.",
            mend="Use one of X, F, G, U, W and R. Its sides may hold P, S or R with a bound.",
        )

    _next = _eventually = _always = _until = _weak_until = _release = _temporal

    def _filter(self, kind: str, inner: Tree, states: Tree | None) -> Term:
        places = self.condition(states) if states else lambda: self.everywhere
        term, self._moves_start = self.term(inner), True
        found = filtered(str(kind), term.boolean, partial(self.order, warns=False))

        @cache
        def outcome() -> Any:
            chosen = sorted(places(), key=self.chain.order if kind == "first" else None)
            chosen = chosen[:1] if kind == "first" else chosen
            return found.outcome(chosen, self.values(term, chosen))

        if kind in ("argmin", "argmax"):
            return Term(True, lambda valuation: valuation[_PLACE] in outcome(), _ON_PLACE, height=1)
        return Term(found.boolean, lambda _: outcome(), height=term.height + 1)

    def _in_state(self, inner: Tree, place: int) -> Term:
        term, self._moves_start = self.term(inner), True
        return Term(term.boolean, lambda _: term.value(State(self.chain, place)))

    def _operator(
        self, test: Tree | None, text: str, question: Callable[[], Question], is_chance: bool
    ) -> Term:
        """The value of a question or, with a `test` such as >=0.99, whether it passes."""
        asking, question, self.asks = Asking(self.diagram, text), cache(question), True

        def estimate(state: Any) -> Expr:
            return call(Estimate(question(), asking, None if state.is_start else state.place, self._numbers))

        if test is None:
            return Term(False, estimate, _ON_PLACE, height=1)
        mark, threshold = test.children[0], self._fixed(test.children[1], "a bound")

        @cache
        def bound() -> Value:
            value = self._constant(threshold())
            if is_chance and (self.order(value, 0) < 0 or self.order(value, 1) > 0):
                raise SymrelError(f"the bound {lift(value)} is no probability.", mend="Give one from 0 to 1.")
            return value

        return Term(True, lambda state: self._compare(mark, estimate(state), bound()), _ON_PLACE, height=1)

    def _fixed(self, tree: Tree, what: str) -> Callable[[], Expr]:
        """A number that is the same in every state. An operator in it is valued at the start."""
        outer, self._in_condition = self._in_condition, False
        try:
            term = self.typed(tree, False)
        finally:
            self._in_condition = outer
        if variables := term.variables - _ON_PLACE:
            raise SymrelError(f"{what} cannot depend on the variable {min(variables)}.")
        return cache(lambda: lift(term.value(State(self.chain, None, is_start=True))))

    def _time(self, tree: Tree) -> Callable[[], Expr]:
        fixed = self._fixed(tree, "a time")

        def time() -> Expr:
            value = fixed()
            for node, estimate in calls_in(Estimate, value).items():
                value = swapped(value, {node: estimate.measure()})
            known = self._numbers.scenario.apply(value) if self._numbers else value
            if type(known) is Number and self.diagram.is_discrete:
                whole(known, "a number of steps")
            if not names_in(known) and not calls_in(Estimate, fixed()) and sign(known) < 0:
                raise SymrelError(f"the time {known} is negative.", mend="Give zero or more.")
            return value

        return time

    def _interval(self, bound: Tree | None) -> Callable[[], tuple[Expr, Expr | None]]:
        if bound is None:
            return lambda: (ZERO, None)
        mark, *trees = bound.children
        times = [self._time(tree) for tree in trees]

        def interval() -> tuple[Expr, Expr | None]:
            start, end = ZERO if mark in ("<", "<=") else times[0](), times[-1]()
            if self.diagram.is_discrete:
                start, end = start + int(mark == ">"), end - int(mark == "<")
            if mark in (">", ">="):
                return start, None
            length = self._numbers.scenario.apply(end - start) if self._numbers else end - start
            if type(length) is Number and length.value < 0:
                mend = "Swap its times." if trees[1:] else "No step comes before step 0."
                raise SymrelError("this interval ends before it starts.", mend=mend)
            return start, end

        return interval

    def _path(self, tree: Tree) -> Callable[[], Chance]:
        """PRISM defines F, G, W and R by U, also where the time is bounded."""
        everywhere = self.everywhere
        if tree.data == "opposite" and _is_path(tree):
            inner = self._path(tree.children[0])
            return lambda: inner().opposite()
        if tree.data not in _TEMPORAL:
            holds = self.condition(tree)
            return lambda: Until(everywhere, holds(), False, frozenset())
        right = self.condition(tree.children[-1])
        if tree.data == "next":
            return lambda: Next(everywhere, right(), False)
        interval = self._interval(tree.children[-2])
        left = self.condition(tree.children[0]) if tree.children[2:] else None

        def until() -> Chance:
            a, b = left() if left else everywhere, right()
            safe, goal = {
                "always": (everywhere, everywhere - b),
                "weak_until": (a - b, everywhere - a - b),
                "release": (everywhere - a, everywhere - b),
            }.get(tree.data, (a, b))
            start, end = interval()
            if names_in(start) and self._starts_on_edge(goal - safe) and self._constant(start) == 0:
                start = ZERO
            return Until(everywhere, goal, tree.data in ("always", "weak_until", "release"), safe, start, end)

        return until

    def _starts_on_edge(self, edge: Places) -> bool:
        """Whether an interval that starts at 0 is a case of its own: then a goal that is not safe counts."""
        if self.diagram.is_discrete or self._moves_start:
            return bool(edge)
        return any(self.diagram.index[state] in edge for state in self.diagram.initial)

    def _probability(self, test: Tree | None, path: Tree, text: str) -> Term:
        return self._operator(test, text, self._path(path), True)

    def _long_run(self, test: Tree | None, condition: Tree, text: str) -> Term:
        holds = self.condition(condition)
        return self._operator(test, text, lambda: LongRun(self.everywhere, holds(), False), True)

    def _quantified(self, quantifier: str, tree: Tree) -> Term:
        """E and A: whether some path, or every path, is of this kind."""
        path, self.asks = self._path(tree), True

        @cache
        def places() -> Places:
            wanted = path() if quantifier == "E" else path().opposite()
            if isinstance(wanted, Until) and (wanted.start is not ZERO or wanted.end is not None):
                raise Unsupported("a time bound under E or A is not supported.", mend="Use P>0 or P>=1.")
            chain = self.numbers.supports
            if not isinstance(wanted, Until):
                return frozenset(chain.step(ones(wanted.counted)))
            stop = wanted.goal | (self.everywhere - wanted.safe)
            endless = chain.lasting(self.everywhere - stop) if wanted.negated else frozenset()
            return frozenset(chain.leading_to((wanted.counted & stop) | endless, stop))

        return Term(
            True, lambda state: (state[_PLACE] in places()) == (quantifier == "E"), _ON_PLACE, height=1
        )

    def _mean_time(self, test: Tree | None, path: Tree, text: str) -> Term:
        stop, space = self._goal(path), self.chain.space

        def question() -> Question:
            return Earned("until", Gains(space, dict.fromkeys(self.everywhere - stop(), ONE), {}), stop())

        return self._operator(test, text, question, False)

    def _goal(self, path: Tree) -> Callable[[], Places]:
        if path.data != "eventually" or path.children[0]:
            raise Unsupported(
                "a reward along a path other than F CONDITION is not supported.",
                mend="Use F without a time bound, C<=TIME, C, I=TIME or S.",
            )
        return self.condition(path.children[1])

    def _reward(self, structure: Tree | None, test: Tree | None, way: Tree, text: str) -> Term:
        gains = self._structure(structure)()
        self.parameters |= names_in(*{*gains.states.values(), *gains.arrows.values()})
        if way.data in ("average", "total"):
            whole_run = (
                Earned("average", gains)
                if way.data == "average"
                else Earned("accumulated", gains, time=INFINITY)
            )
            return self._operator(test, text, lambda: whole_run, False)
        if way.data not in ("cumulative", "instantaneous"):
            stop = self._goal(way)
            return self._operator(test, text, lambda: Earned("until", gains, stop()), False)
        time = self._time(way.children[-1])
        if way.data == "instantaneous":
            return self._operator(
                test, text, lambda: Earned("at", replace(gains, arrows={}), time=time()), False
            )
        if way.children[0] == "<" and self.diagram.is_discrete:
            raise SymrelError("PRISM has no C<STEPS.", mend="Write C<=STEPS.")
        return self._operator(test, text, lambda: Earned("accumulated", gains, time=time()), False)

    def _structure(self, tree: Tree | None) -> Callable[[], Gains]:
        structures = self.chain.rewards
        named = {name: gains for name, gains in structures if name}
        if tree and tree.data == "label":
            name = tree.children[0][1:-1]
            if name not in named:
                raise SymrelError(f'there is no reward structure "{name}".', mend=suggestion(name, named))
            return named[name]
        if tree and tree.data == "name" and tree.children[0] in named.keys() - self.scope.constants.keys():
            raise SymrelError(f'write R{{"{tree.children[0]}"}}, and put the property in single quotes.')
        what = "the number of a reward structure"
        number = whole(substitute(self._fixed(tree, what)(), self._chosen), what) if tree else 1
        if not 1 <= number <= len(structures):
            raise SymrelError(f"there is no reward structure {number}: the model has {len(structures)}.")
        return structures[number - 1][1]


def _is_path(tree: Tree) -> bool:
    while tree.data == "opposite":
        tree = tree.children[0]
    return tree.data in _TEMPORAL
