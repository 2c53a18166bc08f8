"""A model's expressions taken together, before any is read: one may settle what another means."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

from symrel.errors import warn
from symrel.model.origin import Origin
from symrel.parsing.calls import is_function, is_word
from symrel.parsing.doubts import EULER, doubts
from symrel.parsing.lexical import SUPERSCRIPTS, ParseError, tidied
from symrel.parsing.tokens import factors_written, is_raised, names_written

_TABLES = ("transitions", "definitions", "distributions", "initial", "subsystems", "common_cause", "schedule")
_NOT_EXPRESSIONS = ("restart", "crew", "standby", "running")
_DEEPEST = 6  # tables: a unit of a subsystem is four deep
_POWER = re.compile(rf"[\^＾{SUPERSCRIPTS}]|\*\*")
# As in 3*lambda. Texts that differ only in these have the same names and doubts, so the first speaks for all.
_MULTIPLE = re.compile(r"(?<![^ (])[0-9]+(?=\*[A-Za-z(]| ?[λμ])")
_MOST_WARNINGS = 10  # so that one habit, repeated on every arrow, does not fill the screen


class Texts:
    """`declared` are the names that have a value or a definition.

    Every name in a model is a parameter that can be set, and so is e. If e has no value and is only ever raised to
    a power, `euler` is the place of the first such power, and e is Euler's number until it is set.
    """

    def __init__(self, tables: Mapping[str, Any], declared: Collection[str]) -> None:
        self.declared = declared
        self.places: dict[str, tuple[str, Any]] = {}
        shapes: set[str] = set()
        for table in _TABLES:
            for key, entry in _entries(table, tables.get(table)):
                for text in _texts_in(entry, _DEEPEST):
                    if (shape := _MULTIPLE.sub("1", text)) not in shapes:
                        shapes.add(shape)
                        self.places[text] = table, key
        self.parameters = set(declared)
        self.outside_hazards = set(declared)  # the parameters that stand elsewhere than in a hazard rate
        for text, (table, _) in list(self.places.items()):
            try:
                factors = factors_written(text, declared)
                self.parameters |= factors
                if table != "distributions" or not text.strip().lower().startswith("hazard"):
                    self.outside_hazards |= factors
            except ParseError:  # it is refused when it is read
                del self.places[text]
        self.euler = self._power_of_e(dict(_entries("measures", tables.get("measures"))))

    def _power_of_e(self, measures: Mapping[Any, Any]) -> tuple[str, Any] | None:
        if "e" in self.parameters or "e" in measures:
            return None
        texts = [*self.places.items(), *[(text, ("measures", key)) for key, text in measures.items()]]
        for text, place in texts:
            if isinstance(text, str) and _POWER.search(text):
                with suppress(ParseError):  # it is refused when it is read
                    tidy = tidied(text)
                    if any(name == "e" and is_raised(tidy, end) for name, end in names_written(tidy)):
                        return place
        return None

    def like_functions(self) -> set[str]:
        """The parameters that would be taken for something else, if the model did not have them."""
        names = self.parameters | {"e"} if self.euler else self.parameters
        return {name for name in names if name == "e" or is_function(name) or is_word(name)}

    def warn_of_doubts(self, origin: Origin) -> None:
        """Warn once of each thing that can be read in two ways, at its first place."""
        places: dict[str, tuple[str, Any]] = {EULER: self.euler} if self.euler else {}
        for text, place in self.places.items():
            rest = text.partition("(")[2] if place[0] == "distributions" else text  # after the law's name
            for doubt in doubts(rest, self.parameters, self.declared):
                places.setdefault(doubt, place)
        for doubt, (table, key) in islice(places.items(), _MOST_WARNINGS):
            warn(origin.message(doubt, table, " -> ".join(map(str, key)) if type(key) is tuple else str(key)))
        if len(places) > _MOST_WARNINGS:
            warn(origin.message(f"{len(places) - _MOST_WARNINGS} more expressions can be read in two ways."))


def _entries(table: str, given: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        yield from given.items()
    elif table == "transitions" and isinstance(given, list | tuple):
        yield from ((tuple(row[:2]), row[2]) for row in given if isinstance(row, list | tuple) and row[2:])
    elif table in ("common_cause", "schedule"):
        yield "", given


def _texts_in(entry: Any, depth: int) -> Iterator[str]:
    if isinstance(entry, str):
        yield entry
    elif depth and isinstance(entry, dict):
        for key, inner in entry.items():
            yield from () if key in _NOT_EXPRESSIONS else _texts_in(inner, depth - 1)
    elif depth and isinstance(entry, list | tuple):
        for inner in entry:
            yield from _texts_in(inner, depth - 1)
