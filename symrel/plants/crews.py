"""Which units a crew works on, and what a state must remember of their order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from symrel.algebra.expression import ZERO
from symrel.plants.subsystems import Crew, Group, Plant


@dataclass(frozen=True)
class Member:
    """A group, with the place of its subsystem in the plant and its own place in that."""

    group: Group
    subsystem: int
    place: int


@dataclass(frozen=True, eq=False)
class Roster:
    """A crew, and the groups that it repairs, highest priority first."""

    crew: Crew
    members: tuple[Member, ...]

    @cached_property
    def is_contended(self) -> bool:
        """Whether a unit may have to wait for one of another group."""
        return len(self.members) > 1 and self.crew.size < sum(member.group.count for member in self.members)

    @cached_property
    def remembered(self) -> int:
        """The longest queue that is part of a state. Units beyond it wait in order of priority."""
        if not self.is_contended or self.crew.order == "preemptive":
            return 0
        if self.crew.order == "priority":
            return self.crew.size
        return sum(member.group.count for member in self.members)

    def text(self, plant: Plant, queue: Sequence[int]) -> str:
        """A queue of places in `members`, in words."""
        return "repair order: " + ", ".join(self._name(plant, self.members[i]) for i in queue)

    def _name(self, plant: Plant, member: Member) -> str:
        subsystem = plant.subsystems[member.subsystem]
        if len(subsystem.groups) == 1:
            return subsystem.name
        shared = self.members[0].subsystem != self.members[-1].subsystem
        return f"{subsystem.name} {member.group.name}" if shared else member.group.name


def rosters_of(plant: Plant) -> list[Roster]:
    """Each crew that has something to repair, in the order of the description."""
    members: dict[Crew, list[Member]] = {}
    for i, subsystem in enumerate(plant.subsystems):
        for place, group in enumerate(subsystem.groups):
            if group.repair and group.repair.weight is not ZERO:
                members.setdefault(group.crew, []).append(Member(group, i, place))
    return [Roster(crew, tuple(served)) for crew, served in members.items()]
