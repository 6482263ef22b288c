"""Outages that a log cuts at midnight, into a row for each day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.arrays import Flags
from estimation.history.days import is_midnight
from estimation.tables import Tables


def joined_over_midnight(tables: Tables) -> Tables:
    """An end in a day's last minute is moved to midnight, if the asset's next row begins then."""
    events = tables.events
    ends = events.restored_at[events.restored_at.dt.minute % 15 == 14]  # zones differ by quarters
    if ends.empty:
        return tables
    midnights = ends.dt.floor("min") + pd.Timedelta(minutes=1)
    midnights = midnights[is_midnight(midnights, tables.timezone)]
    is_continued = _pairs(events.asset[midnights.index], midnights).isin(
        _starts_among(events, midnights)
    )
    if not is_continued.any():
        return tables
    restored_at = midnights[is_continued].reindex(events.index).fillna(events.restored_at)
    return replace(tables, events=events.assign(restored_at=restored_at.astype(ends.dtype)))


def continues_at_midnight(tables: Tables) -> Flags:
    """By event: it begins at the midnight at which another of its asset ends."""
    events = tables.events
    rows = np.flatnonzero(is_midnight(events.failed_at, tables.timezone))
    starts, continues = events.iloc[rows], np.zeros(len(events), bool)
    ending = events[
        events.restored_at.isin(starts.failed_at) & (events.restored_at > events.failed_at)
    ]
    continues[rows] = _pairs(starts.asset, starts.failed_at).isin(
        _pairs(ending.asset, ending.restored_at)
    )
    return continues


def _starts_among(events: pd.DataFrame, moments: pd.Series) -> pd.MultiIndex:
    starting = events[events.failed_at.isin(moments)]
    return _pairs(starting.asset, starting.failed_at)


def _pairs(assets: pd.Series, moments: pd.Series) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([assets.to_numpy(object), moments.to_numpy("datetime64[us]")])
