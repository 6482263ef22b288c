"""What is to be planned: functions, and the kinds of equipment that their tags are."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from planner.models.structures.assembly import Equipment, Setting
from planner.models.structures.function import FunctionModel
from planner.models.structures.voting import Block, subsystems, tags_of
from planner.models.voted.arrangement import CommonCause

Intervals = tuple[float | None, ...]  # by tag of a subsystem
Option = tuple[Setting, ...]  # the same


@dataclass(frozen=True, eq=False)
class Kind:
    """Tags with the same estimates and rules: those of one case."""

    estimated: Equipment
    cautious: Equipment  # every estimate at its bound
    yearly_cost: Mapping[float | None, float]  # by permitted interval; None is no checks
    needs_stop: bool = False  # its one interval is the run, which keeps no step with any other
    is_alike_in_vote: bool = False  # its group's tags in one vote must have one interval


@dataclass(frozen=True)
class Subsystem:
    """A part of a function that shares no tag with the rest of it. Functions may share it."""

    structure: Block
    common_cause: CommonCause | None
    staggered: bool | None

    @cached_property
    def tags(self) -> tuple[str, ...]:
        return tags_of(self.structure)


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    structure: Block
    target: float
    is_by_pfh: bool = False  # the target is for PFH, per hour, and not for the mean unavailability
    common_cause: CommonCause | None = None
    staggered: bool | None = None  # None staggers redundant tags where that saves checks
    set_aside: float = 0.0  # what its model does not hold, in the terms of its target

    @property
    def room(self) -> float:
        """What the target leaves for the model."""
        return max(self.target - self.set_aside, 0.0)

    @cached_property
    def tags(self) -> tuple[str, ...]:
        return tags_of(self.structure)

    @cached_property
    def subsystems(self) -> tuple[Subsystem, ...]:
        return tuple(
            Subsystem(one, None, None)
            if isinstance(one, str)
            else Subsystem(one, self.common_cause, self.staggered)
            for one in subsystems(self.structure)
        )

    def risk(self, model: FunctionModel) -> float:
        """The figure that the target is set for."""
        return model.pfh if self.is_by_pfh else model.unavailability


def are_multiples(one: float | None, other: float | None) -> bool:
    """Whether one interval is a whole number of the other, so that their dates stay in step."""
    if one is None or other is None:
        return True
    times = max(one, other) / min(one, other)
    return abs(times - round(times)) < 1e-9 * times
