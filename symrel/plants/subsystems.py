"""A plant as papers describe it in words."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from symrel.algebra.expression import Expr

START = "0"  # the state in which everything works
STANDBY = ("hot", "warm", "cold")
ORDERS = ("fcfs", "priority", "preemptive")


@dataclass(frozen=True)
class Label:
    """A rate, or a clock with a weight of 1. `key` is its place in the description."""

    weight: Expr
    clock: str | None
    key: str

    def times(self, factor: Expr | int) -> Label:
        """This label with its weight multiplied."""
        return Label(self.weight * factor, self.clock, self.key)


@dataclass(frozen=True, eq=False)
class Crew:
    """`name` is empty for a subsystem's own repairers."""

    name: str
    size: int
    order: str = "fcfs"


@dataclass(frozen=True, eq=False)
class Group:
    """Like units, which are counted. Without a `repair` they stay down."""

    name: str
    count: int
    failure: Label
    standby_failure: Label | None
    repair: Label | None
    crew: Crew


@dataclass(frozen=True, eq=False)
class Subsystem:
    """It works while `need` units do, and at reduced capacity while fewer than `full` do.

    At most `running` units run, and the others are spares.
    """

    name: str
    groups: tuple[Group, ...]
    need: int
    full: int
    running: int
    switch_back: bool = False
    coverage: Label | None = None
    recovery: Label | None = None
    common_cause: Label | None = None

    @cached_property
    def units(self) -> int:
        """How many units there are in all."""
        return sum(group.count for group in self.groups)


@dataclass(frozen=True)
class Plant:
    """Subsystems in series. The flags say what goes on while the plant is failed."""

    subsystems: tuple[Subsystem, ...]
    failures_go_on: bool = False
    repairs_go_on: bool = False
    common_cause: Label | None = None

    def independent_parts(self) -> list[Plant]:
        """Subsystems affect each other if they share a crew or a common cause, or stop when the plant does."""
        if not (self.failures_go_on and self.repairs_go_on) or self.common_cause:
            return [self]
        parts: list[tuple[set[Crew], list[Subsystem]]] = []
        for subsystem in self.subsystems:
            crews = {group.crew for group in subsystem.groups if group.repair}
            joined = [part for part in parts if part[0] & crews]
            parts = [part for part in parts if not part[0] & crews]
            members = [member for _, others in joined for member in others]
            parts.append((crews.union(*(shared for shared, _ in joined)), [*members, subsystem]))
        place = {subsystem: i for i, subsystem in enumerate(self.subsystems)}
        return [Plant(tuple(sorted(members, key=place.__getitem__)), True, True) for _, members in parts]
