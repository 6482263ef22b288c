"""The window in periods, and the down time of each as a mean with its causes."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from estimation.arrays import Flags, Floats, Indices
from estimation.history.window import hours_from, local_time, parse_moment
from estimation.study.evidence import FleetEvidence
from planner.recommend.result import Achieved, AchievedPeriod

# Checks that are a few days early or late move a mean by this much.
LEEWAY = 1.02


@dataclass(frozen=True, eq=False)
class Periods:
    """Calendar years, of which one is cut where the approved plan began."""

    cuts: Floats  # hours from the start of the window
    year: Indices  # by period
    approved_from: float  # infinite without an approved plan

    @classmethod
    def of(cls, evidence: FleetEvidence, approved_on: date | None) -> "Periods":
        window, zone = evidence.window, evidence.timezone
        first, last = (local_time(moment, zone).year for moment in (window.start, window.end))

        def hours_at(day: date) -> float:
            return float(hours_from(window.start, parse_moment(day, zone)))

        new_years = [hours_at(date(year, 1, 1)) for year in range(first + 1, last + 1)]
        approved_from = hours_at(approved_on) if approved_on else np.inf
        cuts = np.union1d(new_years, [approved_from])
        cuts = cuts[(cuts > 0) & (cuts < evidence.window_hours)]
        year = first + np.searchsorted(new_years, np.append(0, cuts), "right")
        return cls(cuts, year, approved_from)

    @property
    def is_approved(self) -> Flags:
        return np.append(0, self.cuts) >= self.approved_from

    def at(self, hours: Floats) -> Indices:
        return np.searchsorted(self.cuts, hours, "right")

    def overlap(self, start: Floats, end: Floats) -> Floats:
        """By span and period: the hours that they share."""
        edges = np.concatenate([[-np.inf], self.cuts, [np.inf]])
        return np.asarray(np.diff(np.clip(edges, start[:, None], end[:, None])))


@dataclass(frozen=True, eq=False)
class Ledger:
    """By period, for a group, a case or a function. Down time is in hours."""

    hours: Floats  # in service
    down: Floats  # with the estimates; the next three are with the bound on the hidden rate
    down_on_time: Floats  # had every check been on time, and nothing bypassed
    down_as_checked: Floats  # had nothing been bypassed
    down_at_most: Floats
    late_checks: Floats
    bypass_hours: Floats

    def over(self, periods: Flags) -> AchievedPeriod:
        hours = self.hours[periods].sum()
        on_time, as_checked, at_most = (
            float(down[periods].sum() / hours)
            for down in (self.down_on_time, self.down_as_checked, self.down_at_most)
        )
        return AchievedPeriod(
            unavailability=float(self.down[periods].sum() / hours),
            bound=at_most,
            late_checks=int(self.late_checks[periods].sum()),
            bypass_hours=float(self.bypass_hours[periods].sum()),
            from_failure_rate=on_time,
            from_late_checks=max(as_checked - on_time, 0.0),
            from_bypasses=max(at_most - as_checked, 0.0),
        )

    def achieved(
        self, periods: Periods, demands: tuple[int, float], trips: tuple[int, float]
    ) -> Achieved:
        """`demands` and `trips` are each the logged count, and the assumed rate per hour."""
        in_service, hours = self.hours > 0, float(self.hours.sum())
        return Achieved(
            **vars(self.over(in_service)),
            years={
                year: self.over(periods.year == year)
                for year in np.unique(periods.year[in_service]).tolist()
            },
            logged_demands=demands[0],
            assumed_demands=demands[1] * hours,
            logged_trips=trips[0],
            assumed_trips=trips[1] * hours,
        )

    def bound_now(self, periods: Periods, if_on_time: float | None) -> float | None:
        """The bound at the intervals in force, as the checks are really made.

        Until a plan is approved, that is what the window shows, if it is worse. An approval
        begins anew, and then only the checks that were late since count against it.
        """
        if np.isinf(periods.approved_from) or if_on_time is None:
            as_tested = self.over(self.hours > 0).bound if self.hours.any() else 0.0
            return as_tested if as_tested > LEEWAY * (if_on_time or 0) else if_on_time
        since = periods.is_approved & (self.hours > 0)
        return if_on_time + (self.over(since).from_late_checks if since.any() else 0.0)
