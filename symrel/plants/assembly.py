"""From a plant to its diagram. The product of independent parts is put off until something needs it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from symrel.algebra.expression import ONE
from symrel.model.diagram import Arrow, ArrowTable, Diagram
from symrel.model.measures.factors import Factored
from symrel.model.reading.checks import checked
from symrel.plants.factoring import Factors
from symrel.plants.subsystems import START, Plant

if TYPE_CHECKING:
    from symrel.plants.generation import Generated

T = TypeVar("T")


def assemble(plant: Plant, fields: Mapping[str, Any]) -> Diagram:
    """The checked diagram of a plant.

    Parameters
    ----------
    plant : Plant
    fields : mapping
        The rest of the diagram, from `Declarations.fields`.

    Returns
    -------
    Diagram
        If the plant has independent parts, its own states are generated only when one of them is touched.
    """
    from symrel.plants.generation import refuse_too_many  # it needs NumPy

    parts = plant.independent_parts()
    if len(parts) == 1:
        diagram = _generated(plant, fields)
    else:
        for part in parts:  # before time is spent on any
            refuse_too_many(part, fields["origin"])
        # Queries tell diagrams apart by their titles.
        before = replace(_deferred(plant, fields, until_failure=True), title="until failure")
        diagrams = tuple(part_diagram(part, fields) for part in parts)
        diagram = replace(_deferred(plant, fields), parts=diagrams, until_failure=before)
    return checked(diagram)


def _generate(plant: Plant, fields: Mapping[str, Any], until_failure: bool = False) -> "Generated":
    from symrel.plants.generation import generate

    return generate(plant, fields["spelling"], fields["origin"], until_failure)


def _generated(plant: Plant, fields: Mapping[str, Any]) -> Diagram:
    made = _generate(plant, fields)
    return Diagram(made.kinds, made.arrows, {START: ONE}, sets=made.sets, labels=made.labels, **fields)


def part_diagram(plant: Plant, fields: Mapping[str, Any]) -> Diagram:
    """The diagram of some of a plant's subsystems, on their own."""
    part = _generated(plant, fields)
    laws = {clock: law for clock, law in part.laws.items() if clock in part.clocks}
    return replace(
        part, title=", ".join(subsystem.name for subsystem in plant.subsystems), laws=laws, measures={}
    )


def _deferred(plant: Plant, fields: Mapping[str, Any], until_failure: bool = False) -> Diagram:
    made: Callable[[], Generated] = cache(partial(_generate, plant, fields, until_failure))
    return Factored(
        DeferredTable(lambda: made().kinds),
        DeferredArrows(lambda: made().arrows),
        {START: ONE},
        sets=DeferredTable(lambda: made().sets),
        labels=DeferredTable(lambda: made().labels),
        factors=Factors,
        **fields,
    )


class DeferredTable(Mapping[str, T]):
    """A table that is made when it is first read."""

    def __init__(self, get: Callable[[], Mapping[str, T]]) -> None:
        self._get = get

    def __getitem__(self, key: str) -> T:
        return self._get()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._get())

    def __len__(self) -> int:
        return len(self._get())


class DeferredArrows(ArrowTable):
    """Arrows whose columns are made when one is first read."""

    def __init__(self, get: Callable[[], Sequence[Arrow]]) -> None:
        self._get = get

    def __getattr__(self, name: str) -> Any:
        if name not in ("names", "sources", "targets", "codes", "patterns"):
            raise AttributeError(name)
        return vars(self).setdefault(name, getattr(self._get(), name))
