"""A plant whose numbers of units or repairers are parameters."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from symrel.algebra.expression import ONE, Expr, Number
from symrel.algebra.traversal import names_in, substitute
from symrel.model.diagram import Arrow, Diagram
from symrel.model.family import Family, Size
from symrel.model.reading.checks import checked
from symrel.plants.assembly import DeferredArrows, DeferredTable, assemble, part_diagram
from symrel.plants.subsystems import START, Crew, Label, Plant
from symrel.printing.text import Printer


class Counts(NamedTuple):
    """A subsystem's sizes: the units of each of its groups, and the rest as in `Subsystem`."""

    groups: tuple[Expr, ...]
    need: Expr
    full: Expr
    running: Expr


@dataclass(frozen=True, eq=False, kw_only=True)
class SizedPlant(Family):
    """`plant` has the rates. Its numbers give way to `counts`, and to `repairers`, where None is unlimited."""

    plant: Plant
    counts: tuple[Counts, ...]
    repairers: Mapping[Crew, Expr | None]
    fields: Mapping[str, Any]

    @cached_property
    def distinct_arrows(self) -> tuple[Arrow, ...]:
        """The rates and clocks of one unit. A member's arrows are multiples of these."""
        show = Printer(self.spelling).show
        return tuple(
            Arrow(START, START, label.clock or show(label.weight), label.weight, label.clock, key=label.key)
            for label in _labels(self.plant)
        )

    @cached_property
    def parameters(self) -> frozenset[str]:
        """The sizes too."""
        laws = [arg for law in self.laws.values() for arg in law.args]
        used = names_in(*[arrow.weight for arrow in self.distinct_arrows], *self.definitions.values(), *laws)
        return frozenset({*used, *self.size_names} - set(self.definitions))

    def alone(self, place: int) -> Diagram | None:
        """The diagram of one subsystem on its own, if its sizes are numbers."""
        subsystem, sizes = self.plant.subsystems[place], self.counts[place]
        repairers = {group.crew: self.repairers[group.crew] for group in subsystem.groups}
        if names_in(*sizes.groups, sizes.need, sizes.full, sizes.running, *filter(None, repairers.values())):
            return None
        plant = with_sizes(replace(self.plant, subsystems=(subsystem,)), (sizes,), repairers, {})
        return part_diagram(plant, self.fields)

    def build(self, values: Mapping[str, Expr]) -> Diagram:
        plant = with_sizes(self.plant, self.counts, self.repairers, values)
        stated = self.stated(values)
        fields = {
            **self.fields,
            "title": f"{self.title} ({stated})" if self.title else "",
            "values": {name: value for name, value in self.values.items() if name not in values},
            "definitions": {
                **values,
                **{n: substitute(node, values) for n, node in self.definitions.items()},
            },
            "measures": self.measures,
            "laws": self.laws,
            "spelling": dict(self.spelling),
            "family": self.frozen_copy(),
        }
        return assemble(plant, fields)


def _labels(plant: Plant) -> Iterator[Label]:
    for subsystem in plant.subsystems:
        for group in subsystem.groups:
            yield from filter(None, (group.failure, group.standby_failure, group.repair))
        yield from filter(None, (subsystem.coverage, subsystem.recovery, subsystem.common_cause))
        if coverage := subsystem.coverage:
            yield replace(coverage, weight=ONE - coverage.weight)
    yield from filter(None, [plant.common_cause])


def with_sizes(
    plant: Plant,
    counts: tuple[Counts, ...],
    repairers: Mapping[Crew, Expr | None],
    values: Mapping[str, Expr],
) -> Plant:
    """`plant` with the numbers that its sizes have at these values."""

    def whole(size: Expr | None) -> int:
        value = size and substitute(size, values)
        return int(value.value) if type(value) is Number else sys.maxsize

    crews = {crew: replace(crew, size=whole(size)) for crew, size in repairers.items()}
    subsystems = [
        replace(
            subsystem,
            groups=tuple(
                replace(group, count=whole(units), crew=crews[group.crew])
                for group, units in zip(subsystem.groups, sizes.groups)
            ),
            need=whole(sizes.need),
            full=whole(sizes.full),
            running=whole(sizes.running),
        )
        for subsystem, sizes in zip(plant.subsystems, counts)
    ]
    return replace(plant, subsystems=tuple(subsystems))


def diagram_of(
    plant: Plant,
    counts: tuple[Counts, ...],
    repairers: Mapping[Crew, Expr | None],
    sizes: tuple[Size, ...],
    fields: Mapping[str, Any],
) -> Diagram:
    """The checked diagram of a plant, which is a family if it has `sizes`. The rest is as in `SizedPlant`."""
    if not sizes:
        return assemble(with_sizes(plant, counts, repairers, {}), fields)

    @cache
    def usual() -> Diagram:
        return unchecked.member(unchecked.values)

    unchecked: SizedPlant = SizedPlant(
        DeferredTable(lambda: usual().kinds),
        DeferredArrows(lambda: usual().arrows),
        {START: ONE},
        sets=DeferredTable(lambda: usual().sets),
        labels=DeferredTable(lambda: usual().labels),
        sizes=sizes,
        plant=plant,
        counts=counts,
        repairers=repairers,
        fields=fields,
        **fields,
    )
    unchecked.check_sizes(lambda node: substitute(node, unchecked.values))
    return checked(unchecked)
