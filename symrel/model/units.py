"""Values with units of time, such as "1/(200 h)" or "50 FIT". All are converted to the model's one unit."""

import re
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any

from symrel.algebra.expression import ONE, Expr, symbol
from symrel.algebra.names import canonical, is_name, natural_order
from symrel.algebra.traversal import names_in, substitute
from symrel.distributions.law import Law
from symrel.errors import SymrelError, listing, placed, suggestion, warn
from symrel.model.diagram import Diagram, Measured
from symrel.model.dimensions import Dimension, Fact, Known, described, infer, sure_dimension
from symrel.options import as_given
from symrel.parsing.parser import Vocabulary, parse

DEFAULT = "hour"
HOURS = {
    "millisecond": Fraction(1, 3_600_000),
    "second": Fraction(1, 3600),
    "minute": Fraction(1, 60),
    "hour": Fraction(1),
    "day": Fraction(24),
    "week": Fraction(168),
    "month": Fraction(730),
    "year": Fraction(8760),
}
_SHORT = {
    "millisecond": ("ms",),
    "second": ("s", "sec", "secs"),
    "minute": ("min", "mins"),
    "hour": ("h", "hr", "hrs"),
    "day": ("d",),
    "week": ("wk",),
    "month": ("mo",),
    "year": ("y", "yr", "yrs"),
}
_SPELLINGS = {word: unit for unit in HOURS for word in (unit, unit + "s", *_SHORT[unit])}
PER_HOUR = {"fit": Fraction(1, 10**9), "fits": Fraction(1, 10**9), "fpmh": Fraction(1, 10**6)}
COUNTED = ("failure", "failures", "repair", "repairs")
_UNIT = symbol("(unit)")


def time_unit(written: Any) -> str:
    """The key of `HOURS` for a unit in any of its spellings."""
    unit = _SPELLINGS.get(_folded(str(written)))
    if unit is None:
        raise SymrelError(f"{written!r} is not a unit of time.", mend=suggestion(str(written), HOURS))
    return unit


def is_unit(name: str) -> bool:
    """Whether `name` is a unit of time, FIT or FPMH."""
    return _folded(name) in _SPELLINGS or _folded(name) in PER_HOUR


def _folded(name: str) -> str:
    return name.lower() if len(name) > 2 else name


def measured(given: Any, unit: str, parameters: Collection[str]) -> Measured | None:
    """`given` in `unit`, or None if it is not a number with units."""
    if not isinstance(given, str) or not re.search(r"\d", given):
        return None
    words = [word for word in re.findall(r"(?<![^\W\d])[A-Za-z]+(?![A-Za-z0-9_])", given) if is_unit(word)]
    for word in words:
        if word in parameters and re.search(rf"\d\s*(?:/|per)?\s*{word}\b", given):
            mend = f"Write {_SPELLINGS.get(word, word)}s for the unit, or {word}*2 and {word}^-1 for the parameter."
            raise SymrelError(f"{word} is both a unit and a parameter.", mend=mend)
    words = [word for word in words if word not in parameters]
    if not words and "%" not in given:
        return None

    def meaning(name: str) -> Expr:
        if name not in words:
            return ONE if name in COUNTED and name not in parameters else symbol(name)
        if _folded(name) in PER_HOUR:
            return PER_HOUR[_folded(name)] * HOURS[unit or DEFAULT] / _UNIT
        return _UNIT * (HOURS[time_unit(name)] / HOURS[unit or DEFAULT])

    text = re.sub(r"\bper\b(.*)", r"/(\1)", given, count=1).replace("%", "(0.01)")
    node = parse(text, Vocabulary(name=meaning))
    if _UNIT.name not in names_in(node) and names_in(node):  # the word was the end of a name, as in mu1d
        return None
    if others := sorted(names_in(node) - {_UNIT.name}):
        raise SymrelError(
            f"a value with a unit is a constant, and {others[0]!r} is no unit.",
            mend=f"Use {listing(HOURS)} or FIT.",
        )
    power = _power_of(node, {_UNIT.name: 1})
    if not isinstance(power, int):
        raise SymrelError("these units do not fit together.", mend="Give every term of a sum its unit.")
    in_hours = all(_SPELLINGS.get(_folded(word), DEFAULT) == DEFAULT for word in words)
    return Measured(substitute(node, {_UNIT.name: ONE}), power, in_hours)


def in_time_unit(diagram: Diagram, values: Mapping[str, Any]) -> dict[str, Any]:
    """The values of a request, with those that have units made numbers."""
    parameters = {*diagram.parameters, *diagram.values, *diagram.definitions}
    names = {
        written: canonical(written) for written in values if isinstance(written, str) and is_name(written)
    }
    parameters |= set(names.values()) - {"s"}
    found = {}
    for written in names:
        try:
            if amount := measured(values[written], diagram.time_unit, parameters):
                found[written] = amount
        except SymrelError as error:
            raise placed(error, as_given("set", {written: values[written]})) from None
    if found:
        kept = {name: amount for name, amount in diagram.units.items() if name not in names.values()}
        check_units(diagram, kept | {names[written]: amount for written, amount in found.items()})
    return {**values, **{written: amount.value for written, amount in found.items()}}


def check_units(diagram: Diagram, units: Mapping[str, Measured]) -> None:
    """Refuse a time where a rate belongs, and the like. Say so if the unit of time had to be assumed."""
    powers = {name: amount.power for name, amount in units.items() if amount.power}
    if not powers:
        return
    bare: set[str] = set()
    for node, expected, shown in _uses(diagram, diagram.laws, "t" in powers):
        node = diagram.expand(node)
        names, power = names_in(node), _power_of(node, powers)
        if power == expected or (expected is None and names & set(powers)):
            continue
        if power is not None and expected is not None and names and names <= set(units):
            flipped = 'Turn the value over: "8 h" is a time, and "1/(8 h)" is a rate.'
            raise diagram.origin.error(
                f"{shown} must be {described(expected)}, and the units of {listing(map(diagram.spell, sorted(names)))} "
                f"make it {described(power)}.",
                mend=flipped if power == -expected else "",
            )
        bare |= {diagram.spell(name) for name in names - set(powers)} or {shown}
    if not diagram.time_unit and (bare or not all(amount.in_hours for amount in units.values())):
        also = f" What has no unit is taken to be in hours: {listing(sorted(bare, key=natural_order), 6)}."
        warn(
            diagram.origin.message(
                f"units are converted to hours, so results and t are in hours.{also if bare else ''} "
                'To confirm or change that, put time_unit = "hour" at the top of the model file.'
            )
        )


def parameter_powers(diagram: Diagram, laws: Mapping[str, Law]) -> dict[str, Dimension]:
    """The power of time in each parameter, where its unit or the labels and laws that hold it leave no choice."""
    return infer(
        dimension_facts(diagram, laws), {name: value.power for name, value in diagram.units.items()}
    )[0]


def dimension_facts(diagram: Diagram, laws: Mapping[str, Law]) -> list[Fact]:
    """The labels and the arguments of laws, each with the dimension that it must have."""
    return [
        (diagram.expand(node), power) for node, power, _ in _uses(diagram, laws, False) if power is not None
    ]


def _uses(diagram: Diagram, laws: Mapping[str, Law], timed: bool) -> Iterator[tuple[Expr, int | None, str]]:
    """What holds parameters: each with the power of time that it must have, if that is known, and its name."""
    for arrow in diagram.distinct_arrows:
        yield arrow.weight, 0 if arrow.clock or diagram.is_discrete else -1, f"the label {arrow.label}"
    for number, entry in enumerate(diagram.schedule, 1):
        yield entry.every, 1, f"the period of [[schedule]] number {number}"
        yield entry.first, 1, f"the first time of [[schedule]] number {number}"
        yield from ((move.weight, 0, f"the chance {move.label}") for move in entry.moves)
    for clock, law in laws.items():
        for i, (about, argument) in enumerate(law.described()):
            yield argument, about.power, f"argument {i + 1} of the law of {diagram.spell(clock)}"
    if timed:
        yield symbol("t"), 1, "t"


def _power_of(root: Expr, powers: Known) -> Dimension | None:
    """None if the parts of `root` disagree. Other names are pure numbers."""
    return sure_dimension(root, {**dict.fromkeys(names_in(root), 0), **powers})
