"""The clean records of single files, and their sum as the tables of the estimators."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa

from estimation.errors import InputError
from estimation.function_members import FUNCTIONS
from estimation.history.window import parse_moment
from estimation.ingest.formats.sources import SourceFile
from estimation.ingest.options import Mapping as MappingFile
from estimation.ingest.values.cells import flags
from estimation.ingest.versions.changes import Changes
from estimation.ingest.versions.doubts import open_doubts
from estimation.ingest.versions.facts import Channel, Source
from estimation.ingest.versions.function_versions import as_rows, merge_functions
from estimation.ingest.versions.marks import (
    CANCELLED,
    DOUBT,
    LISTED_IN,
    OUT,
    WITHDRAWN,
    column,
    in_force,
    is_among,
    put,
    stack,
    unmarked,
)
from estimation.ingest.versions.merging import Merge, merge
from estimation.ingest.versions.service import SERVICE_COLUMNS, with_service_from_logs
from estimation.ingest.versions.stand_ins import uncorrected
from estimation.ingest.versions.successive import has_successive_items
from estimation.ingest.versions.withdrawals import withdraw
from estimation.messages import message
from estimation.tables import COLUMNS, MOMENT, NUMBER, ORIGIN_COLUMNS, QUESTION, TEXT, Tables

_ARROW_TYPES = {
    TEXT: pa.string(),
    MOMENT: pa.timestamp("us"),
    NUMBER: pa.float64(),
    "bool": pa.bool_(),
    "int64": pa.int64(),
}


@dataclass(frozen=True)
class Clock:
    """The clock of one file's times."""

    place: str
    timezone: str | None  # set if they were converted to UTC
    has_local_times: bool  # times of day in no known zone
    log_start: str | None = None  # the period that the log is said to cover
    log_end: str | None = None
    read_at: datetime | None = None  # in UTC


@dataclass(frozen=True, eq=False)
class Provenance:
    """What a batch was read from and how, so that it can be read again."""

    file: SourceFile
    sheet: str | None
    layout: str
    mapping: MappingFile


@dataclass(frozen=True, eq=False)
class Batch:
    """The records of one file or sheet, with only the columns that it has.

    `still_open` is true or empty, and an empty `kind` is a failure.
    """

    table: str
    records: pa.Table
    digest: str  # the same for the same file read in the same way
    clock: Clock
    returns: pa.Table | None = None  # see `pair_states`
    # Rows that the file marks as cancelled, in the columns of `records`, where they are not.
    # Each has its asset; any other cell may be empty, its start and its `record_id` too.
    cancelled: pa.Table | None = None
    channel: Channel = "file"  # a withdrawal has no records, and names others in `cancelled`
    unread: pa.Table | None = None  # rejected rows that could be failures; see `stand_ins`
    provenance: Provenance | None = None

    def laid_over(self, current: pa.Table | None) -> Merge:
        """The records that stand after this batch."""
        if self.table == FUNCTIONS:
            return merge_functions(current, self.records)
        if self.channel == "withdrawal":
            records, changes = withdraw(self.table, current or self.records, self.cancelled)
            return Merge(records, np.zeros(0, np.intp), changes)
        source = Source(self.clock.place, self.clock.timezone, self.digest, self.channel)
        return merge(self.table, current, self.records, self.cancelled, source)


def arrow_type(table: str, column: str) -> pa.DataType:
    """The type of a column in a batch."""
    return _ARROW_TYPES[(COLUMNS[table] | ORIGIN_COLUMNS).get(column, TEXT)]


def combine(
    batches: Iterable[Batch],
    before: Mapping[str, pa.Table] | None = None,
    digests: Iterable[str] = (),
) -> tuple[dict[str, pa.Table], Changes]:
    """The records that stand after each batch in turn. A file that comes again is passed over."""
    standing, seen, changes = dict(before or {}), set(digests), Changes()
    for batch in batches:
        if batch.digest in seen:
            changes += Changes(unchanged=len(batch.records))
            continue
        seen.add(batch.digest)
        merged = batch.laid_over(standing.get(batch.table))
        standing[batch.table] = merged.records
        changes += merged.changes
    return standing, changes


def common_timezone(clocks: Sequence[Clock]) -> str | None:
    """The plant's zone. Times in UTC cannot be set beside times on an unknown clock."""
    zoned = [clock for clock in clocks if clock.timezone]
    local = [clock for clock in clocks if clock.has_local_times]
    if zoned and local:
        raise InputError(
            message(
                "{zoned} has times in a known zone and {local} has times without one. Read "
                "{local} with --timezone NAME; if it is already in the store, undo that "
                "import first.",
                zoned=zoned[0].place,
                local=local[0].place,
            )
        )
    named = [clock.timezone for clock in zoned if clock.timezone != "UTC"]
    return named[-1] if named else "UTC" if zoned else None


def to_tables(
    standing: Mapping[str, pa.Table],
    clocks: Sequence[Clock],
    returns: Sequence[pa.Table],
    unread: Sequence[tuple[str, pa.Table]] = (),
) -> Tables:
    """The records as DataFrames with every canonical column. `unread` rows name their table."""
    functions = as_rows(standing.get(FUNCTIONS))
    standing = {table: records for table, records in standing.items() if table != FUNCTIONS}
    stand_ins = {
        table: _stand_ins(table, [rows for name, rows in unread if name == table], standing)
        for table in dict(unread)
    }
    read_at = _last_read(standing.values(), clocks)
    doubts = [open_doubts(table, it) for table, it in standing.items() if DOUBT in it.column_names]
    out = column(standing.get("events", pa.table({})), OUT)
    standing = {table: unmarked(in_force(records)) for table, records in standing.items()}
    if "assets" in standing:
        standing["assets"] = _with_own_tags(standing["assets"])
    frames = {table: _frame(table, records) for table, records in standing.items()}
    if returns and frames["events"]["still_open"].any():
        frames["events"] = _close_by_returns(frames["events"], stack(returns))
    events = standing.get("events", pa.table({}))
    stated = flags(events["kind"].is_valid()) if "kind" in events.column_names else None
    frames = with_service_from_logs(frames)
    timezone = common_timezone(clocks)
    return Tables(
        **frames,
        timezone=timezone,
        kind_is_stated=stated,
        doubts=pd.concat(doubts, ignore_index=True) if doubts else None,
        withdrawn_events=int(is_among(out, WITHDRAWN, CANCELLED).sum()),
        functions=functions,
        stand_ins=stand_ins,
        read_at=read_at,
        periods=_periods(clocks, timezone),
    )


def _stand_ins(
    table: str, by_file: list[pa.Table], standing: Mapping[str, pa.Table]
) -> pd.DataFrame:
    rows = uncorrected(by_file, standing.get(table))
    plain = unmarked(rows)
    plain = plain.drop_columns([it for it in SERVICE_COLUMNS.values() if it in plain.column_names])
    return _frame(table, plain).assign(**{QUESTION: rows[QUESTION].to_pylist()})


def _last_read(standing: Iterable[pa.Table], clocks: Sequence[Clock]) -> dict[str, datetime]:
    """By file: when its records were last read, from it or from an export that repeats them."""
    own = {clock.place: clock.read_at for clock in clocks if clock.read_at}
    read_at = dict(own)
    for records in (it for it in standing if LISTED_IN in it.column_names):
        listings = records.group_by(["source_file", LISTED_IN]).aggregate([])
        for file, later in zip(*listings.to_pydict().values(), strict=True):
            if file in own and later in own:
                read_at[file] = max(read_at[file], own[later])
    return read_at


def _periods(
    clocks: Sequence[Clock], timezone: str | None
) -> dict[str, tuple[datetime | None, datetime | None]]:
    """The last file of a name has the last word."""

    def moment(text: str | None) -> datetime | None:
        return parse_moment(text, timezone) if text else None

    periods = {clock.place: (moment(clock.log_start), moment(clock.log_end)) for clock in clocks}
    return {place: period for place, period in periods.items() if any(period)}


def _with_own_tags(assets: pa.Table) -> pa.Table:
    """A tag that another site had first gets its site's name, so that each asset has its tasks."""
    again = np.flatnonzero(assets["asset"].to_pandas().duplicated() & ~has_successive_items(assets))
    rows = assets.take(again).to_pylist()
    tags = [f"{it['asset']} ({it.get('site') or it['source_file']})" for it in rows]
    return put(assets, again, {"asset": pa.array(tags, pa.string())})


def _frame(table: str, records: pa.Table) -> pd.DataFrame:
    present = records.column_names
    defaults = {"kind": "failure", "still_open": False} if table == "events" else {}
    columns: dict[str, object] = {}
    for name in dict.fromkeys([*COLUMNS[table], *ORIGIN_COLUMNS, *present]):
        kind = arrow_type(table, name)
        values = records[name] if name in present else pa.nulls(len(records), kind)
        if name in defaults:
            values = values.fill_null(defaults[name])
        if kind == pa.string():
            columns[name] = pd.arrays.ArrowStringArray(values.cast(pa.large_string()))
        else:
            array = values.to_numpy(zero_copy_only=False)
            columns[name] = array if array.flags.writeable else array.copy()
    return pd.DataFrame(columns, copy=False)


def _close_by_returns(events: pd.DataFrame, returns: pa.Table) -> pd.DataFrame:
    """Close each open outage at its asset's next return in any file."""
    start = events["failed_at"].fillna(events["detected_at"])
    waiting = pd.DataFrame({"asset": events["asset"].astype(object), "start": start})
    waiting = waiting[events["still_open"]].sort_values("start")
    back = returns.to_pandas().astype({"asset": object}).sort_values("at")
    found = pd.merge_asof(
        waiting, back, left_on="start", right_on="at", by="asset", direction="forward"
    )
    ends = found["at"].set_axis(waiting.index).dropna()
    return events.assign(
        restored_at=events["restored_at"].fillna(ends),
        still_open=events["still_open"] & ~events.index.isin(ends.index),
    )
