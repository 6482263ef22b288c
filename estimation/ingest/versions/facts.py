"""What rows say about which real event they describe."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.history.kinds_of_test import UNSTATED, stated_kinds
from estimation.ingest.values.cells import flags
from estimation.ingest.values.dates import TICKS_PER_DAY, named_zone
from estimation.ingest.values.moments import NEVER
from estimation.ingest.versions.marks import LISTED_IN, OUT, column, content_names, has, is_among
from estimation.tables import TEXT

# How a batch came. A query and the inbox give the same source again and again, as it now is.
Channel = Literal["file", "inbox", "query", "form", "withdrawal", "first release"]
STARTS = ("failed_at", "detected_at", "checked_at")
DESCRIPTION = ("mode", "note")


@dataclass(frozen=True)
class Source:
    """The file, query or form that brings some rows."""

    place: str
    timezone: str | None
    digest: str
    channel: Channel


class Facts:
    """By row. Moments are in microseconds, and NEVER where they are empty."""

    def __init__(self, records: pa.Table, timezone: str | None) -> None:
        self.records, self._timezone = records, timezone

    def __getitem__(self, name: str) -> pa.ChunkedArray:
        return column(self.records, name)

    def has(self, name: str) -> Flags:
        return has(self.records, name)

    def moment(self, *names: str) -> Indices:
        """The first of these that a row has."""
        # A check log may keep a column named `failed_at` as text.
        found = [self[it].cast(pa.int64()) for it in names if pa.types.is_timestamp(self[it].type)]
        if not found:
            return np.full(len(self.records), NEVER)
        return np.asarray(pc.coalesce(*found).fill_null(NEVER).to_numpy(), np.int64)

    @cached_property
    def start(self) -> Indices:
        return self.moment(*STARTS)

    @cached_property
    def end(self) -> Indices:
        restored, hours = self.moment("restored_at"), self["downtime_h"].cast(pa.float64())
        length = np.minimum(hours.fill_null(0).to_numpy() * TICKS_PER_DAY / 24, 2**61).astype(
            np.int64
        )
        return np.where((restored == NEVER) & self.has("downtime_h"), self.start + length, restored)

    @cached_property
    def day(self) -> Indices:
        """Of the start, on the plant's clocks."""
        return self._local_start // TICKS_PER_DAY

    @cached_property
    def year(self) -> Indices:
        return self._local_start.view("M8[us]").astype("M8[Y]").view(np.int64)

    @cached_property
    def date_only(self) -> Flags:
        """The start has no time of day, so it does not tell two events of one day apart."""
        return np.asarray(self._local_start % TICKS_PER_DAY == 0, bool)

    @cached_property
    def number(self) -> pa.ChunkedArray:
        """The record_id. A spreadsheet turns 0017 into 17, and pandas 17 into 17.0."""
        ids = self["record_id"]
        if not flags(pc.or_(pc.starts_with(ids, "0"), pc.ends_with(ids, ".0"))).any():
            return ids
        return pc.replace_substring_regex(ids, r"^0*([0-9]+)(?:\.0)?$", r"\1")

    @cached_property
    def is_open(self) -> Flags:
        return self.has("still_open")

    @cached_property
    def is_closed(self) -> Flags:
        return (self.has("restored_at") | self.has("downtime_h")) & ~self.is_open

    @cached_property
    def is_planned(self) -> Flags:
        return is_among(self["kind"], "planned", "bypass")

    @cached_property
    def in_force(self) -> Flags:
        return ~self.has(OUT)

    @cached_property
    def listed_in(self) -> pa.ChunkedArray:
        return pc.coalesce(self[LISTED_IN], self["source_file"])

    @cached_property
    def test(self) -> Indices:
        """Of a check: a code for its kind of test, or UNSTATED."""
        return stated_kinds(self._texts())[1]

    def are_unlike_tests(self, one: Indices, other: Indices) -> Flags:
        """By pair of checks on a bare date: both state their kind of test, and differently."""
        first, second = self.test[one], self.test[other]
        return np.asarray(
            (first != second) & (first != UNSTATED) & (second != UNSTATED) & self.date_only[one],
            bool,
        )

    def conflict(self, names: Iterable[str], one: Indices, other: Indices) -> Flags:
        """By pair of rows: both fill one of these columns, and differently."""
        found = np.zeros(len(one), bool)
        for name in set(names) & set(self.records.column_names):
            values = self.number if name == "record_id" else self[name]
            found |= flags(pc.not_equal(values.take(one), values.take(other)))
        return found

    def _texts(self) -> pd.DataFrame:
        columns = {name: self[name] for name in content_names(self.records)}
        return pd.DataFrame(
            {name: pd.array(it, TEXT) for name, it in columns.items() if _is_text(it.type)}
        )

    @cached_property
    def _local_start(self) -> Indices:
        if self._timezone in (None, "UTC"):
            return self.start
        moments = pd.DatetimeIndex(self.start.view("M8[us]"), tz="UTC")
        local = moments.tz_convert(named_zone(str(self._timezone))).tz_localize(None)
        return local.to_numpy("M8[us]").view(np.int64)


def _is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))
