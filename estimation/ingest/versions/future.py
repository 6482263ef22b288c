"""Dates that lay in the future when their file was read. They are mistakes, or only plans."""

from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Indices
from estimation.ingest.versions.facts import Facts
from estimation.ingest.versions.marks import HELD_BACK, OUT, put

_CLOCKS_AHEAD = timedelta(days=1)  # of UTC, anywhere on earth


def hold_back(
    table: str, records: pa.Table, read_at: Mapping[str, datetime]
) -> tuple[pa.Table, pd.DataFrame | None]:
    """Take out of force each record that begins in the future, and empty other such dates.

    `read_at` is when each file was last read, so time alone never makes a mistyped date true.
    Gives the records, and a row for each date: `is_whole` if its record is held back with it.
    """
    facts = Facts(records, None)
    if table == "assets":
        start = end = facts.moment("last_check")
    else:
        start = facts.start
        end = np.maximum.reduce([start, facts.end, facts.moment("detected_at")])
    late = np.flatnonzero(facts.in_force & (end > _ticks(min(read_at.values()))))
    if not len(late):
        return records, None
    files = pc.coalesce(facts.listed_in.take(late), "").to_pylist()
    origins = facts["source_file"].take(late).to_pylist()
    latest = max(read_at.values())
    limit = np.array(
        [
            _ticks(read_at.get(file) or read_at.get(origin, latest))
            for file, origin in zip(files, origins, strict=True)
        ]
    )
    is_ahead = end[late] > limit
    if not is_ahead.any():
        return records, None
    rows, is_whole = late[is_ahead], ((start[late] > limit) & (table != "assets"))[is_ahead]
    held = records.select(["source_file", "source_row", "asset"]).take(rows).to_pandas()
    at = np.where(is_whole, start[rows], end[rows]).view("M8[us]")
    records = put(records, rows[is_whole], {OUT: HELD_BACK})
    records = _emptied(table, records, rows[~is_whole], limit[is_ahead][~is_whole])
    return records, held.assign(at=at, table=table, is_whole=is_whole)


def _emptied(table: str, records: pa.Table, rows: Indices, limit: Indices) -> pa.Table:
    """An outage that is to end in the future is still open."""
    if table == "assets":
        return put(records, rows, {"last_check": None})
    facts = Facts(records, None)
    for name in ("detected_at", "repair_started_at"):
        records = put(records, rows[facts.moment(name)[rows] > limit], {name: None})
    unended = rows[facts.end[rows] > limit]
    return put(records, unended, {"restored_at": None, "downtime_h": None, "still_open": True})


def _ticks(read_at: datetime) -> int:
    return int(np.datetime64(read_at + _CLOCKS_AHEAD, "us").view(np.int64))
