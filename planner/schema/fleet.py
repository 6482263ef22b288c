"""A plan's safety functions and its totals in format 1. Hours, and rates per hour."""

from typing import Any, Literal

from estimation.notices import Notice, texts_of
from planner.recommend import result as results
from planner.schema.groups import Judged
from planner.schema.shape import Shape, Text, restored
from planner.verdict import Verdict


class FunctionTag(Shape):
    result = results.FunctionTag
    asset: str
    group: str
    interval_hours: float | None
    offset_hours: float
    share: float
    """Of the bound on the function's unavailability."""


class Function(Judged):
    """A safety function, of tags or of groups in series. Its figures are null without data."""

    name: str
    groups: tuple[str, ...]
    target: float | None
    """Null if it has a pfh_target."""
    unavailability: float | None
    bound: float | None
    meets_target: bool
    """At the chosen intervals. The verdict also covers their dates."""
    structure: str | None
    reason: Text | None
    pfh_target: float | None
    pfh: float | None
    pfh_bound: float | None
    sil: int | None
    """The band of the bound; 0 is none."""
    sil_basis: Literal["pfd", "pfh"] | None
    hardware_fault_tolerance: int | None
    spurious_trip_rate: float | None
    current_bound: float | None
    tags: tuple[FunctionTag, ...]
    assumptions: tuple[Text, ...]

    @staticmethod
    def keys_of_function(one: results.FunctionResult, verdict: Verdict) -> dict[str, Any]:
        named_alike = {name: getattr(one, name) for name in _NAMED_ALIKE}
        return Judged.keys_of(verdict) | named_alike | {"assumptions": texts_of(one.assumptions)}

    def as_result(self) -> results.FunctionResult:
        return results.FunctionResult(
            **{name: restored(getattr(self, name)) for name in _NAMED_ALIKE},
            assumptions=tuple(Notice("assumption", text) for text in self.assumptions),
        )


_NAMED_ALIKE = {
    "provisional",
    "achieved",
    "turnaround",
    *Function.model_fields.keys() - Judged.model_fields.keys(),
} - {"assumptions"}


class Totals(Shape):
    """A year of checks over several groups; unavailability is the mean over their assets."""

    result = results.Totals
    checks_per_year: float
    crew_hours_per_year: float | None
    cost_per_year: float | None
    unavailability: float


class Fleet(Shape):
    result = results.FleetChange
    recommended: Totals | None
    compared_groups: int
    """Those with a known current interval."""
    compared_current: Totals | None
    compared_recommended: Totals | None


class TrackRecord(Shape):
    """The log's years that were replayed, and those with more failures than the bound allows."""

    result = results.TrackRecord
    trials: int
    exceeded: int
