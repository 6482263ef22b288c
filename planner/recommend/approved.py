"""The intervals that an approval put in force, and how long each must be tried before it grows.

`max_growth` limits one review. Without a trial, approving twice would get round that limit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from estimation.arrays import Flags, Floats
from estimation.classify.renaming import Named, Rename, present_name
from estimation.history.window import local_time
from estimation.tables import Window
from estimation.units import WEEK

# Intervals count as different only by more than the days in which a calendar's months differ.
_SAME_WITHIN = 0.02
# An approved interval is lengthened only as far as would hold at this many times the bound.
MARGIN = 1.25
# A round of checks may end a little early, since checks are moved to working days.
_ROUND_SHARE = 0.9


@dataclass(frozen=True)
class ApprovedInterval:
    """Of a group, of an asset that has its own, or of a function's tag."""

    hours: float
    offset_hours: float = 0.0
    tried_by: date = date.min  # the log must reach this day before the interval may grow

    def is_on_trial(self, log_ends: date, last_checked: date = date.max) -> bool:
        """Time alone tries nothing: where checks are logged, one must follow the round's start."""
        if self.tried_by == date.min:
            return False
        round_begins = self.tried_by - timedelta(hours=_ROUND_SHARE * self.hours)
        return log_ends < self.tried_by or last_checked <= round_begins


@dataclass(frozen=True)
class Approved:
    """What a new plan takes from the approved one. It is empty if no plan is approved."""

    first_day: date | None = None
    groups: Mapping[str, ApprovedInterval] = field(default_factory=dict)
    tags: Mapping[str, ApprovedInterval] = field(default_factory=dict)
    partial_tests: Mapping[tuple[str, str], float] = field(default_factory=dict)  # by group, test
    assets: Mapping[str, ApprovedInterval] = field(default_factory=dict)

    def hours_of(self, group: str) -> float | None:
        return self.groups[group].hours if group in self.groups else None

    def renamed(self, renames: Sequence[Rename]) -> "Approved":
        """Under the present names. Of merged groups or tags, the shortest interval is in force."""

        def present(
            intervals: Mapping[str, ApprovedInterval], column: Named
        ) -> dict[str, ApprovedInterval]:
            longest_first = sorted(intervals.items(), key=lambda pair: -pair[1].hours)
            return {present_name(renames, column, name): it for name, it in longest_first}

        tests = {
            (present_name(renames, "group", group), test): hours
            for (group, test), hours in self.partial_tests.items()
        }
        groups, tags = present(self.groups, "group"), present(self.tags, "asset")
        return Approved(self.first_day, groups, tags, tests) if renames else self

    def without_trials(self) -> "Approved":
        """For a user who decides to lengthen intervals that have not been tried."""
        groups, tags, assets = (
            {name: replace(interval, tried_by=date.min) for name, interval in intervals.items()}
            for intervals in (self.groups, self.tags, self.assets)
        )
        return replace(self, groups=groups, tags=tags, assets=assets)


def last_logged_day(window: Window, timezone: str | None) -> date:
    """The day on which the window ends, on the plant's clocks."""
    return local_time(window.end, timezone).date()


def are_lengthened(before: Floats | float, after: Floats | float) -> Flags:
    """False where the interval before is NaN."""
    return np.asarray(after > before * (1 + _SAME_WITHIN))


def has_moved(before: float, after: float) -> bool:
    return abs(after / before - 1) > _SAME_WITHIN


def is_lengthened(before: float, after: float) -> bool:
    return bool(are_lengthened(before, after))


def end_of_trial(
    hours: float, before: float | None, log_ends: date, approved: ApprovedInterval | None = None
) -> date:
    """The day that the log must reach before a plan's interval of `hours` may grow.

    An interval that differs from the one `before` needs a round of checks, and any other a week
    of new records. Approving an interval again does not cut its trial short.
    """
    needs_round = before is not None and has_moved(before, hours)
    service = max(_ROUND_SHARE * hours, WEEK) if needs_round else WEEK
    ends = log_ends + timedelta(hours=service)
    is_kept = approved is not None and not has_moved(approved.hours, hours)
    return max(ends, approved.tried_by) if approved and is_kept else ends
