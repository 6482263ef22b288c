"""What each asset in service asks of the crew. Days count from the plan's first, which is 0."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from estimation.arrays import Columns, Flags, Floats, Indices, Texts
from estimation.history.window import hours_from, moments_from, parse_moment
from estimation.study.results import Study
from estimation.units import DAY, WEEK, counted, format_duration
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
    study: Study,
    policy: Policy,
    recommendations: Sequence[Recommendation],
    approved: Mapping[str, float],
    first_day: date,
) -> tuple[Duties, tuple[str, ...], list[str]]:
    """The duties, the names of the sites, and notes on what had to be assumed or left out."""
    assets = study.history.assets
    by_group, work, notes = _group_duties(study, policy, recommendations, approved)
    interval, is_own = by_group[assets.group], np.zeros(len(assets.name), bool)
    own = {it.asset: it.interval_hours for one in recommendations for it in one.own_intervals}
    if own:
        at = pd.Index(assets.name).get_indexer(list(own))
        interval[at], is_own[at] = list(own.values()), True

    def days(hours: Floats, unknown: int) -> Indices:
        moments = pd.DatetimeIndex(moments_from(study.window.start, hours))
        if zone := study.tables.timezone:
            moments = moments.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        count = moments.to_numpy().astype("datetime64[D]") - np.datetime64(first_day)
        return np.where(np.isnat(count), unknown, count.astype(np.intp))

    site, sites = pd.factorize(np.append("", assets.site).astype(object), sort=True)
    opens, checked = np.maximum(days(assets.in_service, 0), 0), _last_checks(study, first_day)
    duties = Duties(
        name=assets.name,
        group=assets.group,
        site=site[1:],
        interval=interval,
        is_own=is_own,
        work=work[assets.group],
        last=days(checked, -FAR),
        limit=np.where(np.isnan(checked), opens, days(checked + interval, 0)),
        opens=opens,
        closes=days(assets.retired, FAR),
    )
    serves = (duties.closes > opens) & study.history.in_service_at_end
    return duties.take(serves & np.isfinite(interval)), tuple(sites), notes


def _last_checks(study: Study, first_day: date) -> Floats:
    """A logged check that is after both the window and the first day has not happened yet."""
    history, origin, register = study.history, study.window.start, study.tables.assets
    day_ends = parse_moment(first_day + timedelta(1), study.tables.timezone)
    known = history.checks.time < max(history.shown[1], float(hours_from(origin, day_ends)))
    if known.all():
        return history.assets.last_check
    checked = np.full(len(history.assets.name), np.nan)
    listed = pd.Index(history.assets.name).get_indexer(register.asset.to_numpy(object))
    checked[listed] = hours_from(origin, register.last_check)
    np.fmax.at(checked, history.checks.asset[known], history.checks.time[known])
    return checked


def _group_duties(
    study: Study,
    policy: Policy,
    recommendations: Sequence[Recommendation],
    approved: Mapping[str, float],
) -> tuple[Floats, Floats, list[str]]:
    """Each group's interval and crew hours for one check."""
    intervals, work = np.full((2, len(recommendations)), np.nan)
    is_limited = policy.crew is not None and policy.crew.is_limited
    notes, timed, untimed = [], list[str](), list[str]()
    for i, one in enumerate(recommendations):
        rules, assets = policy.rules(one.group), counted(one.assets, "asset")
        intervals[i] = one.interval_hours or np.nan
        if one.status == "no_data" and one.assets:
            # Having no recommendation is no reason to stop checking.
            logged = study.analysis.checking.logged_interval[i]
            intervals[i] = approved.get(one.group) or rules.current_interval or logged
            notes.append(
                f"{one.group} has no recommendation, so its tasks keep the current interval of "
                f"{format_duration(intervals[i])}, which is not shown to meet the target."
                if intervals[i] > 0
                else f"{one.group} ({assets}) has no tasks, since it has no recommendation and no "
                "known interval. State its current_interval."
            )
        if rules.crew_hours is not None:
            work[i] = rules.crew_hours
        elif is_limited and intervals[i] > 0:
            check_time = one.inputs["check_time"].value if one.inputs else rules.check_time
            work[i] = check_time or np.nan
            (timed if check_time else untimed).append(one.group)
    if timed:
        notes.append(f"With no crew_hours, a check's work is its check time in {some(timed)}.")
    if untimed:
        notes.append(f"The crew's load leaves out {some(untimed)}: state their crew_hours.")
    return np.where(intervals > 0, intervals, np.nan), work, notes


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
