"""Each asset's own interval in force and target, and the assets that are alike in both."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from estimation.arrays import Columns, Flags, Floats, Indices, total
from estimation.history.window import moments_from
from estimation.study.evidence import FleetEvidence
from estimation.units import DAY, MONTH, WEEK, YEAR
from planner.policy import Rules
from planner.recommend.approved import Approved, last_logged_day
from planner.recommend.stated import stated

# Calendar months differ in length, and checks slip by a few days.
SAME_INTERVAL = 0.05
USUAL_INTERVALS = np.array(
    [1, 2, 4, 8, 12, DAY, 2 * DAY, 3 * DAY, WEEK, 2 * WEEK]
    + [months * MONTH for months in (1, 2, 3, 4, 6, 9, 12, 18)]
    + [years * YEAR for years in (2, 3, 4, 5, 6, 8, 10)]
)


@dataclass(frozen=True, eq=False)
class Terms(Columns):
    """What holds for each of some assets now."""

    group: Indices
    current: Floats  # the interval in force, in hours; NaN if unknown
    current_source: np.ndarray
    is_on_trial: Flags  # its approved interval may not grow yet
    target: Floats  # NaN if it has its group's


@dataclass(frozen=True, eq=False)
class Cohorts:
    """A cohort is planned as one. Each group's main one comes first, then each outlier alone."""

    terms: Terms
    assets: Floats  # in service
    of_asset: Indices


def terms_of_assets(evidence: FleetEvidence, rules: Sequence[Rules], approved: Approved) -> Terms:
    """By asset, followed by a row for each group, for an asset of which nothing else is known.

    The first source in `choices` that knows an interval sets it.
    """
    register, groups = evidence.register, len(evidence.groups)
    group, unknown = np.append(register.group, np.arange(groups)), np.full(groups, np.nan)
    log_ends = last_logged_day(evidence.window, evidence.timezone)
    own = {**approved.assets, **approved.tags}
    of_groups = [approved.groups.get(name) for name in evidence.groups]
    in_plan = np.array([*of_groups, *own.values()], object)
    place = np.append(pd.Index(list(own)).get_indexer(pd.Index(register.name)), [-1] * groups)
    place = np.where(place >= 0, groups + place, group)
    listed = np.where(register.listed_interval > 0, register.listed_interval, np.nan)
    choices = [
        ("approved plan", np.array([one and one.hours for one in in_plan], float)[place]),
        ("register", np.append(listed, unknown)),
        ("policy", stated(rules, "current_interval")[group]),
        ("check log", np.append(_nearest_usual(register.logged_interval), unknown)),
        ("check log", np.array(list(map(_as_allowed, evidence.logged_interval, rules)))[group]),
        ("register", evidence.listed_interval[group]),
    ]
    last_checked = _last_checked(evidence, list(own))
    is_on_trial = [
        bool(one and one.is_on_trial(log_ends, day))
        for one, day in zip(in_plan, last_checked, strict=True)
    ]
    sources, hours = zip(*choices, strict=True)
    is_known = list(~np.isnan(hours))
    return Terms(
        group=group,
        current=np.select(is_known, hours, np.nan),
        current_source=np.select(is_known, sources, ""),
        is_on_trial=np.array(is_on_trial)[place],
        target=np.append(register.target, unknown),
    )


def _last_checked(evidence: FleetEvidence, tags: list[str]) -> list[date]:
    """For each group, the day since which half of it has been checked; then each tag's last check.

    Where the plant logs no checks they are assumed, and the day is the last that there is.
    """
    register, operation = evidence.register, evidence.operation
    is_logged = operation.has_checks[register.group] & register.serves_at_end
    is_logged &= operation.logged_from < operation.observed_to
    last = pd.Series(np.nan_to_num(register.last_checks(before=np.inf)), register.name)[is_logged]
    of_groups = last.groupby(register.group[is_logged]).quantile(0.5, interpolation="higher")
    hours = np.append(of_groups.reindex(range(len(evidence.groups))), last.reindex(tags))
    days = moments_from(evidence.window.start, hours).astype("datetime64[D]")
    return [day or date.max for day in days.tolist()]


def form_cohorts(
    evidence: FleetEvidence, rules: Sequence[Rules], approved: Approved, is_unchecked: Flags
) -> Cohorts:
    """A group's main cohort is its largest of ordinary assets, or else its largest.

    A group that `is_unchecked` stays whole, under the strictest target of its assets.
    """
    register, groups, outliers = evidence.register, len(evidence.groups), evidence.outliers.asset
    terms, assets = terms_of_assets(evidence, rules, approved), len(register.name)
    is_member = register.serves_at_end & ~is_unchecked[register.group]
    is_member[outliers] = False
    members = np.flatnonzero(is_member)
    keys = (terms.group, terms.current.round(6), terms.is_on_trial, terms.target)
    table = pd.DataFrame({place: key[members] for place, key in enumerate(keys)})
    cohort = table.groupby([0, 1, 2, 3], dropna=False, sort=False).ngroup().to_numpy(np.intp)
    _, first, size = np.unique(cohort, return_index=True, return_counts=True)
    leader = members[first]

    is_special = (terms.target[leader] > 0) | pd.Index(register.name[leader]).isin(approved.tags)
    order = np.lexsort((-size, is_special, terms.group[leader]))
    is_main = np.diff(terms.group[leader[order]], prepend=-1) > 0
    main, others = order[is_main], order[~is_main]
    rows = np.concatenate([assets + np.arange(groups), outliers, leader[others]])
    rows[terms.group[leader[main]]] = leader[main]

    place = terms.group[leader]
    place[others] = groups + len(outliers) + np.arange(len(others))
    of_asset = register.group.copy()
    of_asset[members], of_asset[outliers] = place[cohort], groups + np.arange(len(outliers))
    terms, whole = terms.take(rows), register.serves_at_end & is_unchecked[register.group]
    np.fmin.at(terms.target, register.group[whole], register.target[whole])
    return Cohorts(terms, total(of_asset, register.serves_at_end, len(rows)), of_asset)


def _nearest_usual(hours: Floats) -> Floats:
    """Gaps in a log are never quite alike, but the intervals that were meant are."""
    middles = np.sqrt(USUAL_INTERVALS[1:] * USUAL_INTERVALS[:-1])
    return np.where(hours > 0, USUAL_INTERVALS[np.searchsorted(middles, hours)], np.nan)


def _as_allowed(logged: float, rules: Rules) -> float:
    """A logged interval that is nearly an allowed one is meant to be that one."""
    near = (hours for hours in rules.allowed_intervals if abs(logged / hours - 1) < SAME_INTERVAL)
    return next(near, logged)
