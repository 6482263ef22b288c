"""When each failure may have happened, so that a round of checks does not pass for a rise."""

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Indices
from estimation.history.timeline import FoundBy
from estimation.measures.trend import FailureTimes
from estimation.study.analysis import Analysis
from estimation.units import DAY, MONTH

# Where checks are not logged, failures that are found further apart belong to different rounds.
BETWEEN_ROUNDS = MONTH


def failure_times(analysis: Analysis) -> FailureTimes:
    """A failure that waited for a check lies anywhere since the check before it.

    It could have come to light only from the hours that checks have examined. Any other failure
    has its logged moment, and the hours for which its asset was observed.
    """
    history, checking, failures = analysis.history, analysis.checking, analysis.history.failures
    as_logged = FailureTimes.as_logged(analysis.recurrence)
    spans = np.array([as_logged.earliest, as_logged.latest, as_logged.start, as_logged.end])
    group = history.assets.group[failures.asset]
    may_have_waited = ~failures.dated & ~np.isin(failures.found_by, (FoundBy.SELF, FoundBy.DEMAND))
    is_unlogged = failures.start <= checking.assumed_until[failures.asset]
    if len(rows := np.flatnonzero(may_have_waited & is_unlogged)):
        before, first, last = _rounds_of_failures(group[rows], spans[1, rows], spans[2, rows])
        spans[0, rows], spans[2, rows] = before, np.minimum(first, before)
        has_no_log = ~checking.is_logged[group[rows]]
        spans[3, rows] = np.where(has_no_log, np.minimum(last, spans[3, rows]), spans[3, rows])
    if len(rows := np.flatnonzero(may_have_waited & ~is_unlogged)):
        found = _logged_checks(analysis, failures.asset[rows], failures.start[rows])
        spans[:, rows] = np.where(np.isnan(found), spans[:, rows], found)
    earliest, latest, start, end = spans
    # The recent time holds a whole round of checks.
    recent = np.fmax(np.where(np.isfinite(checking.interval), checking.interval, 0), MONTH)
    return FailureTimes(earliest, latest, start, end, recent, analysis.dispersion.factor)


def _logged_checks(analysis: Analysis, asset: Indices, found_at: Floats) -> Floats:
    """By failure: the ends of its gap between full checks, and of all its asset's gaps.

    They are NaN if no full check found it.
    """
    history, checking = analysis.history, analysis.checking
    checks = history.checks.take(
        (checking.coverage == 1) & (history.checks.time <= history.shown[1])
    )
    table = pd.DataFrame({"asset": checks.asset, "time": checks.time})
    table["before"] = table.groupby("asset").time.shift()
    table = table[checks.time >= history.observed_from[checks.asset]]
    owner = table.asset.to_numpy()
    # An asset's first check examines one interval, or the time since the log began if longer.
    usual = table.time - np.nan_to_num(checking.logged_interval)[history.assets.group[owner]]
    opening = np.fmax(
        np.minimum(usual, history.observed_from[owner]), history.assets.in_service[owner]
    )
    is_first = table.before.isna()
    follows_unlogged = checking.assumed_until[owner] > history.observed_from[owner]
    table["before"] = table.before.fillna(
        pd.Series(np.where(follows_unlogged, usual, opening), table.index)
    )
    reaches_back = pd.Series(np.where(is_first, opening, table.before), table.index)
    table["start"] = reaches_back.groupby(table.asset).transform("min")
    table["end"] = table.groupby("asset").time.transform("max")
    order = np.argsort(found_at, kind="stable")
    matched = pd.merge_asof(
        pd.DataFrame({"asset": asset[order], "found": found_at[order]}),
        table.sort_values("time"),
        left_on="found",
        right_on="time",
        by="asset",
        tolerance=int(DAY),
        direction="nearest",
    )
    spans = np.empty((4, len(asset)))
    spans[:, order] = matched[["before", "time", "start", "end"]].to_numpy(float).T
    return spans


def _rounds_of_failures(
    group: Indices, found_at: Floats, observed_from: Floats
) -> tuple[Floats, Floats, Floats]:
    """By failure: how far back its round looks, how far its group's first does, and the last find.

    A round looks back over the quiet time before it; the first at least as far as the second.
    """
    table = pd.DataFrame({"group": group, "time": found_at, "start": observed_from})
    table = table.sort_values(["group", "time"])
    by_group = table.group
    quiet = table.time.groupby(by_group).diff()
    is_first = quiet.isna()
    quiet = quiet.where(quiet > BETWEEN_ROUNDS)
    opening = np.fmax(
        table.time - table.start.groupby(by_group).transform("min"),
        quiet.groupby(by_group).transform("first"),
    )
    before = table.time - pd.Series(np.where(is_first, opening, quiet), table.index).ffill()
    lead = (table.start - before).groupby(by_group).transform("first").clip(lower=0)
    lead = lead.where(table.start <= table.start.groupby(by_group).transform("min"), 0)
    last = table.time.groupby(by_group).transform("max")
    earliest, first, end = (it.sort_index().to_numpy() for it in (before, table.start - lead, last))
    return earliest, first, end
