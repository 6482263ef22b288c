"""Records that give a day but no hour. Each is a failure of its own, and down times add up."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Indices
from estimation.history.spans import in_order
from estimation.history.timeline import Outages
from estimation.units import DAY

SECOND = 1 / 3600
# In a file with hours, a record at midnight means midnight.
_MOSTLY = 0.5


def is_midnight(moments: pd.Series, timezone: str | None) -> Flags:
    """On the plant's clocks."""
    if timezone:
        moments = moments.dt.tz_localize("UTC").dt.tz_convert(timezone).dt.tz_localize(None)
    ticks = moments.to_numpy("datetime64[us]")
    return np.asarray(ticks == ticks.astype("datetime64[D]"))


def has_day_only(events: pd.DataFrame, timezone: str | None) -> Flags:
    """By event: it begins at midnight, as do most of its file's."""
    at_midnight = is_midnight(events.failed_at.fillna(events.detected_at), timezone)
    if not at_midnight.any():
        return at_midnight
    file = pd.factorize(events.source_file, use_na_sentinel=False)[0]
    return at_midnight & (np.bincount(file, at_midnight) >= _MOSTLY * np.bincount(file))[file]


def apart_within_days(records: Outages, events: pd.DataFrame, timezone: str | None) -> Outages:
    """Give day-only records hours at which none touches another, so that none is merged.

    The first of an asset's day stays at midnight. A stated end is kept; a stated duration is kept
    whole, and moves the asset's next record on if it reaches that far.
    """
    day_only = has_day_only(events, timezone)[records.event]
    if not day_only.any():
        return records
    rows = np.flatnonzero(day_only)
    rows = rows[np.argsort(records.end[rows], kind="stable")]
    rows = rows[in_order(records.asset[rows], records.start[rows])]
    own = records.take(rows)
    hours = _stated_hours(own, events, timezone)
    start = _one_after_another(own.asset, _spread_over_day(own, np.nan_to_num(hours)), hours)
    end = np.where(np.isnan(hours), np.maximum(own.end, start), start + hours)
    start, end = _clear_of_stated_ends(own, start, end)
    detected = np.where(own.detected > own.start, np.clip(own.detected, start, end), start)

    def changed(column: Floats, values: Floats) -> Floats:
        column = column.copy()
        column[rows] = values
        return column

    return replace(
        records,
        start=changed(records.start, start),
        detected=changed(records.detected, detected),
        end=changed(records.end, end),
        day_only=day_only,
    )


def _stated_hours(records: Outages, events: pd.DataFrame, timezone: str | None) -> Floats:
    """How long each was down; NaN where the record says when it ended, or is still open."""
    span, stated = records.end - records.start, events.downtime_h.to_numpy()[records.event]
    has_end = events.restored_at.notna().to_numpy()[records.event] | np.isinf(span)
    ends_on_a_day = is_midnight(events.restored_at, timezone)[records.event]
    # Between two bare dates, a down time that fits them is the finer figure.
    is_finer = ends_on_a_day & (np.abs(stated - span) < DAY)
    return np.where(is_finer, stated, np.where(has_end, np.nan, span))


def _spread_over_day(records: Outages, hours: Floats) -> Floats:
    """The up time of a day is shared evenly among the gaps after its records."""
    is_first = np.append(True, (np.diff(records.asset) != 0) | (np.diff(records.start) != 0))
    day, first = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    place = np.arange(len(day)) - first[day]
    gap = np.maximum(DAY - np.bincount(day, hours), 0) / np.bincount(day)
    before = np.cumsum(hours) - hours
    # A record with a stated end keeps its down time, so it moves by seconds only.
    is_floating = np.bincount(day, records.end > records.start + hours + SECOND)[day] == 0
    moved_start: Floats = (
        records.start
        + before
        - before[first[day]]
        + place * np.where(is_floating, gap[day], SECOND)
    )
    return moved_start


def _one_after_another(asset: Indices, earliest: Floats, hours: Floats) -> Floats:
    """Each starts at its `earliest`, or a second after the asset's last duration has run out."""
    taken = pd.Series(np.nan_to_num(hours) + SECOND)
    before = (taken.groupby(asset).cumsum() - taken).to_numpy()
    pushed = before + pd.Series(earliest - before).groupby(asset).cummax().to_numpy()
    return np.where(pushed > earliest + SECOND / 2, pushed, earliest)


def _clear_of_stated_ends(records: Outages, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Of two that begin on one day, the longer has the down time; and one may begin as one ends."""
    same_asset = np.diff(records.asset) == 0
    same_day = same_asset & (np.diff(records.start) == 0)
    end = end.copy()
    end[:-1] = np.where(same_day & (end[:-1] >= start[1:]), start[:-1], end[:-1])
    touches = np.append(False, same_asset & (np.abs(end[:-1] - start[1:]) < SECOND / 2))
    start = start + touches * SECOND
    return start, np.maximum(end, start)
