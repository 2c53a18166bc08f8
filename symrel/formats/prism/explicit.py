"""PRISM's explicit files: the arrows in a .tra file, and the .sta, .lab, .srew and .trew files beside it."""

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

from symrel.algebra.expression import ZERO, Expr, number
from symrel.bounds import limit, past
from symrel.errors import SymrelError, placed, warn
from symrel.formats.prism.language.constants import Constants
from symrel.formats.prism.language.terms import Scope
from symrel.formats.prism.reader import diagram_of
from symrel.formats.prism.states.layout import Layout
from symrel.formats.prism.states.moves import SLACK
from symrel.formats.prism.states.space import Chain, Gains, Space
from symrel.formats.tables.hints import Hints
from symrel.formats.tables.text import read_text
from symrel.model.diagram import Diagram
from symrel.model.origin import Origin
from symrel.parsing.growth import exact_number

Arrows = list[tuple[int, int, Fraction]]
_TYPE = re.compile(
    r"^[ \t]*(?:#[ \t]*Transitions[ \t]*\((\w+)\)|([a-z]+))[ \t]*$", re.MULTILINE | re.IGNORECASE
)
_NUMBER = re.compile(r"([-+]?)((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?:/([1-9][0-9]*))?")
_COUNT = re.compile(r"[0-9]{1,18}")
_SAY_WHICH = "make the first line: # Transitions ({})"


def read_explicit(origin: Origin, hints: Hints) -> Diagram:
    """A state is named by its number. Without a .sta file, that is also its variable x, as in PRISM."""
    hints.refuse(origin, "a .tra file gives its own rates.", "sums")
    declared = _TYPE.search(origin.text[:1000])
    kind = (declared[1] or declared[2]).lower() if declared else ""
    if kind not in ("", "ctmc", "dtmc"):
        raise origin.error(f"the model type {kind} is not supported. symrel reads ctmc and dtmc models.")
    count, arrows = _arrows(origin, has_sizes=not (declared and declared[2]))
    totals: dict[int, Fraction] = {}
    for source, _, weight in arrows:
        totals[source] = totals.get(source, 0) + weight
    is_discrete = _is_discrete(origin, kind, totals)
    layout, states = _states(_beside(origin, ".sta"), count)
    labels = _labels(_beside(origin, ".lab"), count)
    space = Space(layout, states, sorted(labels.pop("init", ())) or [0], is_discrete)
    for source, target, weight in arrows:
        space.sources.append(source)
        space.targets.append(target)
        space.rates.append(number(weight / totals[source] if is_discrete else weight))
    if not labels.get("deadlock"):
        labels.pop("deadlock", None)
    rewards = [(name, partial(Gains, space, *gains)) for name, *gains in _rewards(origin, space)]
    scope = Scope(variables={name: field.boolean for name, field in layout.fields.items()})
    chain = Chain(origin, scope, space, list(map(str, range(count))), labels, rewards, int)
    return diagram_of(chain, Constants(), hints)


def _beside(origin: Origin, ending: str) -> Origin | None:
    path = Path(origin.name)
    path = path.with_name(path.stem + ending)
    return read_text(path) if path.is_file() else None


def _lines(origin: Origin) -> list[tuple[int, str]]:
    lines = enumerate(map(str.strip, origin.text.split("\n")), 1)
    return [(line, text) for line, text in lines if text and not text.startswith("#")]


@contextmanager
def _at(origin: Origin, line: int) -> Iterator[None]:
    try:
        yield
    except SymrelError as error:
        raise placed(error, f"{origin.name}, line {line}") from None


@cache
def _weight(text: str) -> Fraction:
    found = _NUMBER.fullmatch(text)
    if not found:
        raise SymrelError(f"{text[:40]!r} is not a number.", mend="Write one as 0.5, 1e-3 or 1/3.")
    return Fraction(exact_number(found[2])) / exact_number(found[3] or "1") * (-1 if found[1] == "-" else 1)


def _state(text: str, count: int) -> int:
    if not _COUNT.fullmatch(text) or int(text) >= count:
        raise SymrelError(
            f"there is no state {text[:40]!r}.", mend=f"States are numbered from 0 to {count - 1}."
        )
    return int(text)


def _table(origin: Origin, what: str) -> tuple[int, int, list[tuple[int, str]]]:
    """The two sizes on the first line, and the lines after it."""
    (line, head), *lines = _lines(origin) or [(1, "")]
    sizes = head.split()
    with _at(origin, line):
        if len(sizes) > 2 and all(map(_COUNT.fullmatch, sizes)):
            raise SymrelError(
                "three sizes or more mean an mdp, and that is not supported.",
                mend=f"For a Markov chain, start with the numbers of states and of {what}.",
            )
        if len(sizes) != 2 or not all(map(_COUNT.fullmatch, sizes)) or not int(sizes[0]):
            raise SymrelError(
                f"the first line must have the numbers of states and of {what}.", "Add it, as in: 3 4"
            )
    return int(sizes[0]), int(sizes[1]), lines


def _check_count(origin: Origin, promised: int, found: int, what: str) -> None:
    if promised != found:
        raise origin.error(
            f"the first line promises {promised:,} {what}, and there are {found:,}.",
            mend="Is the file cut short? If not, mend that line.",
        )


def _arrows(origin: Origin, has_sizes: bool) -> tuple[int, Arrows]:
    """A line is `from to weight [action]`, or a row: `from weight:to[:action] ...`. Storm gives no sizes."""
    count, promised, lines = (
        _table(origin, "arrows") if has_sizes else (limit("states"), 0, _lines(origin)[1:])
    )
    if count > limit("states"):
        with origin.at():
            raise past("states", "the model has too many states.")
    arrows: Arrows = []
    for line, text in lines:
        first, *rest = text.split()
        with _at(origin, line):
            if all(":" in item for item in rest):
                moves = [item.split(":")[1::-1] for item in rest]
            elif len(rest) == 2 or (len(rest) == 3 and not _NUMBER.fullmatch(rest[2])):
                moves = [rest[:2]]
            else:
                raise SymrelError(
                    "this is no arrow of a Markov chain.", mend="Write FROM TO RATE, as in: 0 1 0.5"
                )
            source = _state(first, count)
            for target, weight in moves:
                if _weight(weight) < 0:
                    raise SymrelError(f"{weight} is negative.", mend="Leave out a generator's diagonal.")
                arrows.append((source, _state(target, count), _weight(weight)))
    if has_sizes:
        _check_count(origin, promised, len(arrows), "arrows")
    else:
        count = 1 + max((max(arrow[:2]) for arrow in arrows), default=0)
    return count, [arrow for arrow in arrows if arrow[2]]


def _is_discrete(origin: Origin, kind: str, totals: dict[int, Fraction]) -> bool:
    """Where the file does not say, chances are told from rates as PRISM tells them: by their totals."""
    others = [state for state, total in totals.items() if abs(total - 1) > SLACK]
    if kind == "dtmc" and others:
        raise origin.error(
            f"the chances of state {others[0]} add up to {float(totals[others[0]]):g}, not 1.",
            mend=f"If they are rates, {_SAY_WHICH.format('CTMC')}",
        )
    if not kind and totals and not others:
        problem = (
            "each state's numbers add up to 1, so they are read as chances in one step. If they are rates,"
        )
        warn(origin.message(f"{problem} {_SAY_WHICH.format('CTMC')}"))
        return True
    if not kind and others and max(totals.values()) <= 1 + SLACK and len(others) < len(totals) / 2:
        problem = f"the numbers are read as rates, since those of state {others[0]} do not add up to 1"
        warn(origin.message(f"{problem}. If that is meant, {_SAY_WHICH.format('CTMC')}"))
    return kind == "dtmc"


def _states(origin: Origin | None, count: int) -> tuple[Layout, list[int]]:
    """The variables' names are in brackets on the first line, and each other line is `state:(values)`."""
    layout = Layout()
    if origin is None:
        layout.add("x", False, 0, count - 1)
        return layout, list(range(count))
    (line, head), *lines = _lines(origin) or [(1, "")]
    names = [name.strip() for name in head[1:-1].split(",")]
    if head[:1] + head[-1:] != "()" or not all(map(str.isidentifier, names)) or len(set(names)) < len(names):
        with _at(origin, line):
            raise SymrelError("the first line must name each variable once.", mend="Write it as (x,y).")
    rows: dict[int, list[str]] = {}
    for line, text in lines:
        with _at(origin, line):
            state, _, values = (part.strip() for part in text.partition(":"))
            row = [value.strip() for value in values.removeprefix("(").removesuffix(")").split(",")]
            if len(row) != len(names) or not all(re.fullmatch(r"-?[0-9]{1,10}|true|false", v) for v in row):
                raise SymrelError(f"this does not give {len(names)} values.", mend="Write it as 0:(2,true).")
            if rows.setdefault(_state(state, count), row) is not row:
                raise SymrelError(f"state {state} is given twice.", mend="Keep one.")
    if len(rows) < count:
        raise origin.error(f"state {min(set(range(count)) - rows.keys())} is missing.", mend="Add its line.")
    columns = {}
    for name, column in zip(names, zip(*[rows[state] for state in range(count)])):
        kinds = {value in ("true", "false") for value in column}
        if len(kinds) > 1:
            raise origin.error(f"{name} is a number in some states and Boolean in others.")
        columns[name] = [int(value == "true" if True in kinds else value) for value in column]
        with origin.at():
            layout.add(name, True in kinds, min(columns[name]), max(columns[name]))
    return layout, [layout.pack(dict(zip(names, row))) for row in zip(*columns.values())]


def _labels(origin: Origin | None, count: int) -> dict[str, frozenset[int]]:
    """PRISM numbers the labels on the first line. Storm declares their names, and uses those."""
    if origin is None:
        return {}
    lines = _lines(origin)
    if declared := re.match(r"\s*#DECLARATION\b(.*?)#END\b", origin.text, re.DOTALL):
        names = {name: name for name in declared[1].split()}
        lines = [(line, text) for line, text in lines if line > declared[0].count("\n") + 1]
    else:
        (line, head), *lines = lines or [(1, "")]
        names = dict(re.findall(r'([0-9]+)="([^"]+)"', head))
        if not names or len(head.split('"')) != 2 * len(set(names.values())) + 1:
            with _at(origin, line):
                raise SymrelError("the first line must number each label once.", 'Write 0="init" 1="failed".')
    members: dict[str, set[int]] = {name: set() for name in names.values()}
    for line, text in lines:
        with _at(origin, line):
            state, *keys = text.replace(":", " ", 1).split() or [text]
            for key in keys:
                if key not in names:
                    raise SymrelError(f"there is no label {key[:40]}.", mend="Add it to those at the top.")
                members[names[key]].add(_state(state, count))
    return {name: frozenset(states) for name, states in members.items()}


def _rewards(origin: Origin, space: Space) -> Iterator[tuple[str, dict[int, Expr], dict[int, Expr]]]:
    """One structure is in NAME.srew and NAME.trew. Several are in NAME1.srew, NAME2.srew and so on."""
    for tag in itertools.chain([""], map(str, itertools.count(1))):
        files = _beside(origin, f"{tag}.srew"), _beside(origin, f"{tag}.trew")
        is_anothers = tag and Path(f"{Path(origin.name).with_suffix('')}{tag}.tra").exists()
        if tag and (is_anothers or not any(files)):
            return
        if any(files):
            titles = (
                re.search(r'^# *Reward structure:? *"(.*)"', file.text, re.MULTILINE)
                for file in files
                if file
            )
            name = next((title[1] for title in titles if title), "")
            yield name, _gains(files[0], space, False), _gains(files[1], space, True)
            if not tag:
                return


def _gains(origin: Origin | None, space: Space, on_arrows: bool) -> dict[int, Expr]:
    """A line is `state reward`, or `from to reward`."""
    if origin is None:
        return {}
    count, promised, lines = _table(origin, "rewards")
    _check_count(origin, count, len(space.states), "states")
    _check_count(origin, promised, len(lines), "rewards")
    places: dict[tuple[int, ...], list[int]] = {}
    for place, key in enumerate(zip(space.sources, space.targets) if on_arrows else zip(range(count))):
        places.setdefault(key, []).append(place)
    gains: dict[int, Expr] = {}
    for line, text in lines:
        with _at(origin, line):
            *states, gain = text.split()
            found = places.pop(tuple(_state(state, count) for state in states), None)
            if found is None:
                form = "FROM TO REWARD, once for an arrow" if on_arrows else "STATE REWARD, once for a state"
                raise SymrelError("this rewards nothing that is left to reward.", mend=f"Write {form}.")
            gains |= dict.fromkeys(found, number(_weight(gain)))
    return {place: gain for place, gain in gains.items() if gain is not ZERO}
