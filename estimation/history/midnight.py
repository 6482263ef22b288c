"""Outages that a log cuts at midnight, into a row for each day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Indices
from estimation.history.days import has_day_only, is_midnight
from estimation.tables import Tables

_SECOND, _MINUTE = pd.Timedelta(seconds=1), pd.Timedelta(minutes=1)


def joined_over_midnight(tables: Tables) -> Tables:
    """Let each part of such an outage begin just as the last one ends, so that they merge.

    The joint is put before midnight, since a row that begins at midnight may pass for a bare date.
    """
    events, zone = tables.events, tables.timezone
    earlier, later = _parts(tables)
    if not len(later):
        return tables
    midnight, end = events.failed_at.to_numpy()[later], events.restored_at.to_numpy()[earlier]
    # With bare dates, an outage that begins on the day on which the last ended is another.
    has_hours = events.source_file.isin(events.source_file[~is_midnight(events.failed_at, zone)])
    is_cut = (end < midnight) | (has_day_only(events, zone) & has_hours.to_numpy(bool))[later]
    joint = np.minimum(end, midnight - np.timedelta64(1, "s"))[is_cut]
    failed_at, restored_at = (
        events.failed_at.to_numpy().copy(),
        events.restored_at.to_numpy().copy(),
    )
    failed_at[later[is_cut]] = restored_at[earlier[is_cut]] = joint
    return replace(tables, events=events.assign(failed_at=failed_at, restored_at=restored_at))


def continues_over_midnight(tables: Tables) -> Flags:
    """By event, once they are joined: it is a later part of such an outage."""
    continues = np.zeros(len(tables.events), bool)
    rounded = tables.events.assign(failed_at=tables.events.failed_at.dt.floor("min") + _MINUTE)
    for events in (tables.events, rounded):
        continues[_parts(replace(tables, events=events))[1]] = True
    return continues


def _parts(tables: Tables) -> tuple[Indices, Indices]:
    """Pairs of like rows of one asset: one ends in the minute to midnight, and one begins then."""
    events = tables.events
    ends = events.restored_at[events.restored_at > events.failed_at]
    midnights = (ends + _SECOND).dt.ceil("min").where(ends.dt.minute % 15 != 0, ends)
    midnights = midnights[is_midnight(midnights, tables.timezone)].astype("datetime64[us]")
    alike = ["asset", "kind", "effect"]
    ending = events.loc[midnights.index, alike].assign(at=midnights, earlier=midnights.index)
    starts = events.failed_at[events.failed_at.isin(midnights)]
    beginning = events.loc[starts.index, alike].assign(at=starts, later=starts.index)
    pairs = ending.merge(beginning, on=[*alike, "at"])
    return pairs.earlier.to_numpy(np.intp), pairs.later.to_numpy(np.intp)
