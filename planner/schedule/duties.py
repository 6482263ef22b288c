"""What each asset in service asks of the crew. Days count from the plan's first, which is 0."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from estimation.arrays import Columns, Flags, Floats, Indices, Texts
from estimation.history.window import hours_from, moments_from, parse_moment
from estimation.messages import Message, message, plural, some
from estimation.study.evidence import FleetEvidence
from estimation.units import DAY, WEEK
from planner.policy import Policy
from planner.recommend.result import Recommendation

FAR = 10**8  # days; stands for never, in either direction


@dataclass(frozen=True, eq=False)
class Duties(Columns):
    """The assets that need checks."""

    name: Texts
    group: Indices
    site: Indices  # into the list of sites, in which 0 is no site
    interval: Floats  # hours
    is_own: Flags  # the interval is the asset's own, not its group's
    is_provisional: Flags  # an open question touches its group
    work: Floats  # crew hours for one check; NaN if unknown
    last: Indices  # the day of the last check; -FAR if there was none
    limit: Indices  # the last day for the next check
    opens: Indices  # its first day in service and in the plan
    closes: Indices  # the day on which it is retired; FAR if none is known

    @property
    def period(self) -> Indices:
        """Whole days between checks, rounded down so that no gap exceeds the interval."""
        return np.floor(self.interval / DAY + 1e-9).astype(np.intp)

    @property
    def is_recurring(self) -> Flags:
        return self.interval < WEEK

    @property
    def never_checked(self) -> Flags:
        return self.last == -FAR

    @property
    def is_overdue(self) -> Flags:
        return ~self.never_checked & (self.limit < 0)


def list_duties(
    evidence: FleetEvidence,
    policy: Policy,
    recommendations: Sequence[Recommendation],
    approved: Mapping[str, float],
    first_day: date,
) -> tuple[Duties, tuple[str, ...], list[Message]]:
    """The duties, the names of the sites, and notes on what had to be assumed or left out."""
    assets = evidence.register
    by_group, interval_notes = _group_intervals(evidence, policy, recommendations, approved)
    work, work_notes = _group_work(policy, recommendations, by_group)
    own = _own_intervals(assets.name, recommendations)
    interval = np.where(np.isnan(own), by_group[assets.group], own)

    def days(hours: Floats, unknown: int) -> Indices:
        moments = pd.DatetimeIndex(moments_from(evidence.window.start, hours))
        if zone := evidence.timezone:
            moments = moments.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        count = moments.to_numpy().astype("datetime64[D]") - np.datetime64(first_day)
        return np.where(np.isnat(count), unknown, count.astype(np.intp))

    site, sites = pd.factorize(np.append("", assets.site).astype(object), sort=True)
    opens, checked = np.maximum(days(assets.in_service, 0), 0), _last_checks(evidence, first_day)
    duties = Duties(
        name=assets.name,
        group=assets.group,
        site=site[1:],
        interval=interval,
        is_own=~np.isnan(own),
        is_provisional=np.array([one.provisional for one in recommendations])[assets.group],
        work=work[assets.group],
        last=days(checked, -FAR),
        limit=np.where(np.isnan(checked), opens, days(checked + interval, 0)),
        opens=opens,
        closes=days(assets.retired, FAR),
    )
    serves = (duties.closes > opens) & assets.serves_at_end
    return duties.take(serves & np.isfinite(interval)), tuple(sites), interval_notes + work_notes


def _last_checks(evidence: FleetEvidence, first_day: date) -> Floats:
    """A logged check that is after both the window and the first day has not happened yet."""
    day_ends = parse_moment(first_day + timedelta(1), evidence.timezone)
    now = max(evidence.window_hours, float(hours_from(evidence.window.start, day_ends)))
    return evidence.register.last_checks(before=now)


def _own_intervals(names: Texts, recommendations: Sequence[Recommendation]) -> Floats:
    """By asset; NaN for one that has its group's interval."""
    own = {it.asset: it.interval_hours for one in recommendations for it in one.own_intervals}
    return pd.Series(own, dtype=float).reindex(names).to_numpy()


def _group_intervals(
    evidence: FleetEvidence,
    policy: Policy,
    recommendations: Sequence[Recommendation],
    approved: Mapping[str, float],
) -> tuple[Floats, list[Message]]:
    """NaN for a group with no tasks. Having no recommendation is no reason to stop checking."""
    intervals = np.array([one.interval_hours for one in recommendations], float)
    notes = []
    for group, one in enumerate(recommendations):
        if one.status == "no_data" and one.assets:
            stated = approved.get(one.group) or policy.rules(one.group).current_interval
            intervals[group] = stated or _in_the_files(evidence, group)
            notes.append(_without_recommendation(one, intervals[group]))
    return np.where(intervals > 0, intervals, np.nan), notes


def _in_the_files(evidence: FleetEvidence, group: int) -> float:
    listed = evidence.listed_interval[group]
    return float(listed if listed > 0 else evidence.logged_interval[group])


def _without_recommendation(one: Recommendation, current: float) -> Message:
    if current > 0:
        return message(
            "{group} has no recommendation, so its tasks keep the current interval of "
            "{current:duration}, which is not shown to meet the target.",
            group=one.group,
            current=current,
        )
    return plural(
        "{group} ({count:count} asset) has no tasks, since it has no recommendation and no known "
        "interval. State its current_interval.",
        "{group} ({count:count} assets) has no tasks, since it has no recommendation and no known "
        "interval. State its current_interval.",
        one.assets,
        group=one.group,
    )


def _group_work(
    policy: Policy, recommendations: Sequence[Recommendation], intervals: Floats
) -> tuple[Floats, list[Message]]:
    """Crew hours for one check: the policy's, else for a limited crew the check time."""
    work = np.full(len(recommendations), np.nan)
    is_limited = policy.crew is not None and policy.crew.is_limited
    timed, untimed = list[str](), list[str]()
    for group, one in enumerate(recommendations):
        rules = policy.rules(one.group)
        if rules.crew_hours is not None:
            work[group] = rules.crew_hours
        elif is_limited and intervals[group] > 0:
            check_time = one.inputs["check_time"].value if one.inputs else rules.check_time
            work[group] = check_time or np.nan
            (timed if check_time else untimed).append(one.group)
    notes = []
    if timed:
        notes.append(
            message(
                "With no crew_hours, a check's work is its check time in {groups}.",
                groups=some(timed),
            )
        )
    if untimed:
        notes.append(
            message(
                "The crew's load leaves out {groups}: state their crew_hours.", groups=some(untimed)
            )
        )
    return work, notes
