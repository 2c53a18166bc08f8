"""A formula as named steps: what is used twice gets a name, and what is used once is written in place.

>>> from symrel.parsing.parser import parse
>>> formula = Namer().steps(parse("(lambda1/mu1)^2/(1 + lambda1/mu1)"))
>>> formula.steps, formula.result
((('K1', lambda1/mu1),), K1^2/(1 + K1))
"""

import dataclasses
import heapq
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import Any

from symrel import progress
from symrel.algebra.expression import (
    Call,
    Expr,
    Function,
    Product,
    Sum,
    Symbol,
    call,
    in_bulk,
    linear,
    product,
    rebuild,
    scaled,
    symbol,
)
from symrel.algebra.functions import Named, Power
from symrel.algebra.meanings import HABITS, Step
from symrel.algebra.names import canonical, is_name, natural_order, split_name, subscripted_stems
from symrel.algebra.traversal import (
    calls_in,
    is_call,
    is_ratio,
    names_in,
    node_operations,
    postorder,
    replace,
)

_LONGEST_STEP = 40  # leaves, unless one sum has more terms: two or three printed lines
# Operands. Python's compiler recurses on each, and its stack allows a few thousand at most.
_WIDEST_NODE = 200
_MANY_NODES = 300  # past this nobody reads the steps, so all that is shared is named, and they are not sorted
# Leaves. Among steps that mean something, or in t, 1 + K reads better twice than a name.
_LONGEST_IN_PLACE = 4
_LARGEST_SHARED = 5000  # leaves. In a larger formula, a denominator that is written twice adds little


@dataclass(frozen=True)
class Formula:
    """Each step may use earlier ones by name. `looks` holds the `Named` functions behind some names.

    `meanings` says in words what a step is, if a solver proposed it.
    """

    steps: tuple[tuple[str, Expr], ...]
    result: Expr
    looks: Mapping[str, Function] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)

    def operations(self) -> int:
        """Every + - * / ^ and call in the steps and the result, as printed."""
        roots = [self.result, *(step for _, step in self.steps)]
        count: dict[Expr, int] = {}
        for node in postorder(*roots):
            count[node] = sum(map(count.__getitem__, node.args), node_operations(node)) if node.args else 0
        return sum(count[root] for root in roots)


class Namer:
    """Names steps K (ratios), T (sums of rates) and L (the rest), alike across the formulas of one model.

    No step takes a `reserved` name. A part that is a key of `preferred` takes that name if it needs one.
    A name among `measures` is kept for the measure that has it. A `Step` is named after its role, and its value
    then has that name wherever it stands.
    """

    def __init__(
        self,
        reserved: Iterable[str] = (),
        preferred: Mapping[Expr, str] | None = None,
        measures: Iterable[str] = (),
    ) -> None:
        self._names: dict[Expr, str] = dict(preferred or {})
        self._defined = set(self._names)
        self._taken = {canonical(name) for name in (*reserved, *self._names.values())}
        self._kept = set(map(canonical, measures)) - self._taken
        stems = {split_name(name)[0] for name in self._taken} | subscripted_stems(self._kept)
        self._taken |= self._kept
        self._counts: Counter[str] = Counter()
        self._shared: set[Expr] = set()  # named wherever they appear
        self._proposed: dict[str, Step] = {}
        self._changes: dict[Expr, Expr] = {}  # how some proposed steps are written in these formulas
        self._formulas: dict[tuple[Expr, bool], Formula] = {}
        self._users_stems = stems
        self._stems = {
            kind: next((stem for stem in choices if stem not in stems), kind)
            for kind, choices in {"K": "KRXk", "T": "TUVu", "L": "LMWw"}.items()
        }

    def reserve(self, names: Iterable[str]) -> None:
        """Keep later steps off these names, which the document has given another meaning."""
        self._taken.update(names)

    def share(self, roots: Sequence[Expr]) -> None:
        """Say which formulas will be shown together, so that a long denominator is written once."""
        nodes = postorder(*roots)
        self._arrange(nodes)
        if self._changes:
            roots = [replace(root, self._changes) for root in roots]
            nodes = postorder(*roots)
        self._propose(nodes)
        if len(roots) > 1 and max(root.size for root in roots) <= _LARGEST_SHARED:
            below = Counter(
                base
                for root in roots
                if type(root) is Product
                for base, power in zip(root.args, root.powers)
                if power < 0
            )
            self._shared |= {base for base, count in below.items() if count > 1 and base.size > 8}

    @in_bulk()
    def steps(self, root: Expr, by_name: bool = False) -> Formula:
        """`root` as named steps and a result.

        Parameters
        ----------
        root : Expr
            A part that an earlier formula of this namer had keeps its name. The same root gets the same formula.
        by_name : bool, optional
            Whether `root` itself goes by its name, if it has one.

        Returns
        -------
        Formula
            Its steps come in an order in which they can be computed.
        """
        if (root, by_name) not in self._formulas:
            self._formulas[root, by_name] = self._steps(replace(root, self._changes), by_name)
        return self._formulas[root, by_name]

    def _steps(self, root: Expr, by_name: bool) -> Formula:
        while not by_name and is_call(root, Step):
            root = root.args[0]
        nodes = postorder(root)
        self._propose(nodes)
        uses = Counter([arg for node in nodes for arg in node.args])
        calls = [node for node in nodes if type(node) is Call]
        has_proposals = any(is_call(node, Step) for node in calls)
        in_place = _LONGEST_IN_PLACE if has_proposals or symbol("t") in uses else 0
        exponents = {node.args[1] for node in calls if is_call(node, Power)}
        shown: dict[Expr, Expr] = {}
        steps: dict[str, Expr] = {}
        looks: dict[str, Function] = {}

        def name(node: Expr, text: Expr) -> Expr:
            if (given := self._names.get(node)) is None:
                given = self._names[node] = self._fresh(node)
            steps.setdefault(given, text)
            self._shared.add(node)
            return symbol(given)

        for node in progress.track(nodes, "Naming steps", len(nodes)):
            if not node.args:
                shown[node] = node
                continue
            args, size = [], 0
            for arg in node.args:
                args.append(text := shown[arg])
                size += text.size
            if size > _LONGEST_STEP or (size > 12 and type(node) is Call and not node.function.transparent):
                for arg in sorted(node.args, key=lambda arg: -shown[arg].size):
                    if shown[arg].size > 6 and (size > _LONGEST_STEP or type(node) is Call):
                        size -= shown[arg].size - 1
                        shown[arg] = name(arg, shown[arg])
                args = [shown[arg] for arg in node.args]
            if type(node) is Call and isinstance(node.function, Step):
                shown[node] = args[0]  # its value is shared, so it has its name by now
                continue
            if type(node) is Call and isinstance(node.function, Named):
                if node is root and not by_name:
                    shown[node] = args[0]
                    continue
                looks.update([self._of_named(node, node.function)])
                shown[node] = name(node, args[0])
                continue
            if len(args) > _WIDEST_NODE and type(node) is not Call:
                text = self._in_parts(node, args, name)
            else:
                text = node if tuple(args) == node.args else rebuild(node, args, flat=type(node) is Sum)
            wanted = uses[node] > 1
            if wanted and len(nodes) <= _MANY_NODES:
                # An exponent of one leaf, as 1/η is, stays in place.
                is_short = text.size <= max(in_place, node in exponents) and node not in self._names
                wanted = not (is_short or _is_trifle(text))
            if not wanted and (by_name or node is not root):
                wanted = node in self._shared or (has_proposals and node in self._defined)
            shown[node] = name(node, text) if wanted and text.args else text
        return self._formula(steps, shown[root], looks)

    def needed_steps(self, root: Expr) -> Formula:
        """`root` written out, with steps only for the parts that come with a name, as roots and proposals do."""
        root = replace(root, self._changes)
        self._propose(postorder(root))
        symbols: dict[Expr, Expr] = {}
        steps: dict[str, Expr] = {}
        looks: dict[str, Function] = {}
        for node, named in calls_in(Named, root).items():
            value = replace(node.args[0], symbols)
            if not isinstance(named, Step):
                name, looks[name] = self._of_named(node, named)
            elif node.args[0] in self._shared and node.args[0] not in symbols:
                name = self._names[node.args[0]]
            else:
                symbols[node] = value
                continue
            symbols[node] = symbol(name)
            steps.setdefault(name, value)
        return self._formula(steps, replace(root, symbols), looks)

    def _formula(self, steps: dict[str, Expr], result: Expr, looks: dict[str, Function]) -> Formula:
        proposed = {name: self._proposed[name] for name in steps if name in self._proposed}
        meanings = {name: proposal.meaning for name, proposal in proposed.items()}
        return Formula(_in_reading_order(steps, proposed), result, looks, meanings)

    def _arrange(self, nodes: Sequence[Expr]) -> None:
        """Write an optional step in place if it is used once, and a denominator as D = 1 + N where it is that."""
        new = {
            node: node.function
            for node in nodes
            if type(node) is Call and isinstance(node.function, Step)
            if node.args[0] not in self._names and node not in self._changes
        }
        uses = Counter(arg for node in nodes for arg in node.args if arg in new) if new else Counter()
        spare = {node for node, proposal in new.items() if proposal.is_optional and uses[node] < 2}
        numerators = [node for node, proposal in new.items() if proposal.role == "numerator"]
        for node, proposal in new.items():
            if proposal.role == "denominator" and node not in spare:
                rests = {part: rest for part in numerators if (rest := _rest(node.args[0], part.args[0]))}
                if rests:
                    part = min(rests, key=lambda part: rests[part].size)
                    self._changes[node] = call(proposal, linear([(part, 1), (rests[part], 1)], flat=True))
                    spare.discard(part)
        for node in filter(spare.__contains__, new):
            self._changes[node] = replace(node.args[0], self._changes)

    def _propose(self, nodes: Sequence[Expr]) -> None:
        """Name the value of each `Step`. Several of one role with no index are numbered, and a lone ratio is not."""
        self._taken |= {node.name for node in nodes if type(node) is Symbol}
        new: dict[Expr, Step] = {}
        for node in nodes:
            if type(node) is Call and isinstance(node.function, Step):
                value = node.args[0]
                if value.args and not is_call(value, Named):
                    self._shared.add(value)
                    if value in self._names:
                        self._proposed.setdefault(self._names[value], node.function)
                    else:
                        new.setdefault(value, node.function)
        roles = Counter(proposal.role for proposal in (*new.values(), *self._proposed.values()))
        for value, proposal in new.items():
            if proposal.role == "ratio" and roles["ratio"] == 1:
                new[value] = dataclasses.replace(proposal, index="")
        plain = Counter(proposal.role for proposal in new.values() if not proposal.index)
        for value, proposal in sorted(new.items(), key=lambda pair: _naming_order(*pair)):
            letters = HABITS[proposal.role].letters
            free = [letter for letter in letters if letter not in self._users_stems]
            if HABITS[proposal.role].keeps_index:
                free.sort(key=lambda letter: canonical(f"{letter}_{proposal.index}") in self._taken)
            stem = free[0] if free else letters[0]
            name = canonical(f"{stem}_{proposal.index}")
            is_fit = is_name(f"{stem}_{proposal.index}") and re.fullmatch(r"\w*", proposal.index, re.ASCII)
            if not is_fit or name in self._taken or (not proposal.index and plain[proposal.role] > 1):
                name = self._numbered(stem)
            self._taken.add(name)
            self._names[value], self._proposed[name] = name, proposal

    def _numbered(self, stem: str) -> str:
        while True:
            self._counts[stem] += 1
            if (name := f"{stem}{self._counts[stem]}") not in self._taken:
                return name

    def _of_named(self, node: Expr, named: Named) -> tuple[str, Named]:
        """The step's name, and how it looks."""
        if node not in self._names:
            is_kept = named.is_measure and canonical(named.name) in self._kept
            if is_kept:
                self._kept.remove(canonical(named.name))
            self._names[node] = named.name if is_kept else self._free(named.name)
        name = self._names[node]
        return name, named if name == named.name or named.is_measure else Named(name)

    def _in_parts(self, node: Expr, args: list[Expr], name: Callable[[Expr, Expr], Expr]) -> Expr:
        """A very wide sum or product through named parts, since compilers choke on long lines."""
        join: Callable[..., Expr] = linear if type(node) is Sum else product
        parts = list(zip(args, node.weights if type(node) is Sum else node.powers))  # type: ignore[attr-defined]
        while len(parts) > _WIDEST_NODE:
            chunks = [join(parts[i : i + _LONGEST_STEP]) for i in range(0, len(parts), _LONGEST_STEP)]
            parts = [(name(chunk, chunk), 1) for chunk in chunks]
        return linear(parts, node.constant) if type(node) is Sum else join(parts)

    def _free(self, name: str) -> str:
        """`name`, with its number raised or letters added until nothing else has it."""
        stem = name.rstrip("0123456789")
        while canonical(name) in self._taken:
            is_numbered = name[-1].isdecimal() and name.isascii()
            name = f"{stem}{int(name[len(stem) :]) + 1}" if is_numbered else name + "x"
        self._taken.add(canonical(name))
        return name

    def _fresh(self, node: Expr) -> str:
        bare = scaled(node)[1]
        if not is_ratio(bare):
            is_total = type(node) is Sum and not node.constant and node.size == len(node.args) > 1
            name = self._numbered(
                self._stems["T" if is_total and not any(a.args for a in node.args) else "L"]
            )
        else:
            stem, subscripts = self._stems["K"], {split_name(name)[1] for name in names_in(bare)} - {""}
            name = stem + subscripts.pop() if len(subscripts) == 1 and min(subscripts).isdigit() else ""
            if not name or name in self._taken:
                name = self._numbered(stem)
        self._taken.add(name)
        return name


def _naming_order(value: Expr, proposal: Step) -> tuple[bool, list[Any], list[int], str]:
    """A number is kept for the step that asks for it. Two poles that share a square root are numbered together."""
    if proposal.role == "transform":  # at the poles, in their order
        poles = [inner.index for inner in calls_in(Step, value).values() if inner.role == "pole"]
        return not proposal.index.isdecimal(), sorted(map(natural_order, poles)), [], ""
    if proposal.role not in ("pole", "residue"):
        return not proposal.index.isdecimal(), [], [], ""
    shared = [node for node, inner in calls_in(Step, value).items() if inner.role == "discriminant"]
    names = sorted(map(natural_order, names_in(*shared)))
    return False, names, sorted(node.digest for node in shared), proposal.index


def _in_reading_order(steps: dict[str, Expr], proposed: Mapping[str, Step]) -> tuple[tuple[str, Expr], ...]:
    """Each after those that it uses. Otherwise by role, then those in the parameters alone, then by name."""
    if len(steps) > _MANY_NODES:
        return tuple(steps.items())
    needs = {name: (names_in(step) & steps.keys()) - {name} for name, step in steps.items()}
    roles = list(HABITS)

    def priority(name: str) -> tuple[int, int, tuple[str | int, ...], str]:
        if name in proposed:
            return roles.index(proposed[name].role), 0, natural_order(name), name
        if needs[name]:
            return roles.index("factor"), 1, natural_order(name), name
        return 0, 0, natural_order(name), name

    order = TopologicalSorter(needs)
    order.prepare()
    ready: list[tuple[int, int, tuple[str | int, ...], str]] = []
    listed = []
    while order.is_active():
        for name in order.get_ready():
            heapq.heappush(ready, priority(name))
        name = heapq.heappop(ready)[-1]
        listed.append((name, steps[name]))
        order.done(name)
    return tuple(listed)


def _rest(whole: Expr, part: Expr) -> Expr | None:
    """The terms of `whole` that are left, if it has every term of `part`."""
    if type(whole) is not Sum or type(part) is not Sum or part.constant not in (0, whole.constant):
        return None
    is_inside = set(zip(part.args, part.weights)) <= set(zip(whole.args, whole.weights))
    return linear([(whole, 1), (part, -1)], flat=True) if is_inside else None


def _is_trifle(text: Expr) -> bool:
    """Whether `text` reads better than a name for it would, as 2λ, λμ and exp(-λt) do."""
    bare = scaled(text)[1]
    if type(bare) is Call:
        return all(map(_is_trifle, bare.args)) and not bare.function.transparent
    if type(bare) is Product:
        return len(bare.args) <= 2 and min(bare.powers) > 0 and not any(arg.args for arg in bare.args)
    return not bare.args
