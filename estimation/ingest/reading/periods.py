"""Rows as spans of time: periods that follow on each other, and a finish with its duration."""

import numpy as np
import pyarrow as pa

from estimation.arrays import Flags, Floats, Indices
from estimation.ingest.values.cells import distinct
from estimation.ingest.values.dates import TICKS_PER_DAY, TICKS_PER_SECOND
from estimation.ingest.values.moments import NEVER, Moments, Ticks

_HOUR = 3600 * TICKS_PER_SECOND
_ROWS_JUDGED = 50_000
_MOST = 2 / 3
_SLACK = 60 * TICKS_PER_SECOND  # one period may end at 05:59 and the next begin at 06:00


def follow_on(records: pa.Table, kept: Flags, state: Flags | Indices | None = None) -> bool:
    """Whether most rows begin as their asset's last one ends; with `state`, where that changes."""
    names = records.column_names
    if "failed_at" not in names or not {"restored_at", "downtime_h"} & set(names):
        return False
    start = _ticks(records["failed_at"])
    if "restored_at" in names:
        end = _ticks(records["restored_at"])
    else:
        end = start + records["downtime_h"].to_numpy() * _HOUR
    asset, order = distinct(records["asset"].combine_chunks())[0], np.flatnonzero(kept)
    # In a large log, some of the assets tell as much as all.
    order = order[asset[order] % (len(order) // _ROWS_JUDGED + 1) == 0]
    order = order[np.lexsort((end[order], start[order], asset[order]))]
    changes = np.diff(asset[order]) == 0
    if state is not None:
        changes &= state[order][1:] != state[order][:-1]
    gaps = (start[order][1:] - end[order][:-1])[changes]
    follows = np.abs(gaps) <= _SLACK
    if (
        state is not None
        and not (np.append(start[order], np.nan_to_num(end[order])) % TICKS_PER_DAY).any()
    ):
        follows |= gaps == TICKS_PER_DAY  # periods of whole days name their last day
    # Two records of one moment, with no length, are no periods.
    follows &= np.diff(start[order])[changes] > 0
    return bool(np.count_nonzero(follows) > _MOST * len(gaps))


def from_finish(finish: Moments, hours: Floats) -> tuple[Ticks, Ticks]:
    """The start and the end of outages that are logged by their finish and their duration.

    With no duration, or a finish that is only a day, the end is left to the duration to give.
    """
    lasted = np.round(np.clip(np.nan_to_num(hours), 0, 1e7) * _HOUR).astype(np.int64)
    has_days_only = (finish.ticks[finish.known] % TICKS_PER_DAY == 0).all()
    if has_days_only:
        lasted -= lasted % TICKS_PER_DAY
    start = np.where(finish.known, finish.ticks - lasted * finish.known, NEVER)
    return start, np.where(np.isnan(hours) | has_days_only, NEVER, finish.ticks)


def _ticks(moments: pa.ChunkedArray) -> Floats:
    return np.asarray(moments.cast(pa.int64()).to_numpy(), float)
