"""Columns of moments: the order of day and month, zones, and the nights when clocks change."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from estimation.arrays import Flags
from estimation.ingest.problems import DateOrderError
from estimation.ingest.values.cells import Cells, distinct, flags, parse_each, quoted
from estimation.ingest.values.dates import (
    TICKS_PER_DAY,
    TICKS_PER_SECOND,
    order_shown,
    parse_date,
    parse_time,
)
from estimation.messages import Message, message

Ticks = NDArray[np.int64]  # microseconds from 1970
NEVER = np.iinfo(np.int64).min  # NumPy's NaT

_DATE_AND_TIME = r"^(?P<date>.*?)[Tt,_ ]+(?P<time>\d\d?:\d\d.*)$"
# After a whole date, 14.30, 14-30 and 14h30 are times of day.
_TIME_WITHOUT_COLON = r"^(\d+[-./]\d\d?[-./]\d+),? +(\d\d?)[-.h](\d\d)([.-]\d\d)?$"
_HOUR = 3600 * TICKS_PER_SECOND


@dataclass(frozen=True, eq=False)
class Moments:
    """A column of moments. Those that are not `in_utc` are as written."""

    ticks: Ticks
    in_utc: Flags
    faults: dict[int, Message]
    # For a time on the night when the clocks change, its other possible reading; else NEVER.
    otherwise: Ticks | None = None

    @property
    def known(self) -> Flags:
        return np.asarray(self.ticks != NEVER, bool)


@dataclass(frozen=True, eq=False)
class WrittenMoments:
    """A column cut into dates and times of day, which repeat far more often than moments do."""

    cells: Cells
    dates: Cells
    times: Cells


def prepare(cells: Cells) -> Moments | WrittenMoments:
    """Read a column that is all ISO at once; cut any other for `finish`."""
    for zone in (None, "UTC"):
        try:
            # A failing cast is slow, so try it on a few cells first.
            cells.slice(0, 100).cast(pa.timestamp("us", zone))
            ticks = cells.cast(pa.timestamp("us", zone)).cast(pa.int64()).fill_null(NEVER)
        except pa.ArrowInvalid:
            continue
        known = flags(cells.is_valid())
        return Moments(ticks.to_numpy().copy(), known & bool(zone), {})
    parts = pc.extract_regex(cells, _DATE_AND_TIME)
    if parts.null_count > cells.null_count:
        with_colons = pc.replace_substring_regex(cells, _TIME_WITHOUT_COLON, r"\1 \2:\3\4")
        with_colons = pc.replace_substring_regex(with_colons, r"(:\d\d)[.-](\d\d)$", r"\1:\2")
        timed = pc.if_else(parts.is_valid(), cells, with_colons)
        parts = pc.extract_regex(timed, _DATE_AND_TIME)
    dates, times = pc.struct_field(parts, "date"), pc.struct_field(parts, "time")
    return WrittenMoments(cells, pc.coalesce(dates, cells), times)


def decide_order(place: str, columns: Mapping[str, WrittenMoments], rows: Ticks) -> str | None:
    """`day`, `month` or `dotted` from all of a file's dates, or None if no date needs an order."""
    seen: dict[str, str] = {}
    for name, column in columns.items():
        codes, texts = distinct(column.dates)
        for code, text in enumerate(texts):
            if (order := order_shown(text)) and order not in seen:
                seen[order] = f"{quoted(text)} (row {rows[np.argmax(codes == code)]}, {name})"
    if "day" in seen and "month" in seen:
        raise DateOrderError(
            message(
                "{place} has dates with the day first, such as {day}, and with the month "
                "first, such as {month}. Correct them, or give --day-first or --month-first.",
                place=place,
                day=seen["day"],
                month=seen["month"],
            )
        )
    order = next((order for order in ("day", "month", "either", "dotted") if order in seen), None)
    if order == "either":
        raise DateOrderError(
            message(
                "{place}: {either} could have the day or the month first, and no date in the "
                "file settles it. Give --day-first or --month-first.",
                place=place,
                either=seen["either"],
            )
        )
    return order


def finish(column: WrittenMoments, day_first: bool) -> Moments:
    """The moments of a cut column."""
    dates = parse_each(column.dates, lambda text: parse_date(text, day_first), (NEVER, 0), np.int64)
    zones: dict[tzinfo | None, int] = {None: 0}

    def read_time(text: str) -> tuple[int, int]:
        clock, named = parse_time(text)
        return clock, zones.setdefault(named, len(zones))

    times = parse_each(column.times, read_time, (0, 0), np.int64)
    known = dates.values[:, 0] != NEVER
    faults = times.faults | dates.faults
    timed_twice = known & flags(column.times.is_valid()) & (dates.values[:, 0] % TICKS_PER_DAY != 0)
    for position in np.flatnonzero(timed_twice & (times.values[:, 0] != 0)).tolist():
        faults[position] = message(
            "{cell} has two times of day", cell=quoted(column.cells[position].as_py())
        )
    known[list(faults)] = False
    ticks = np.where(known, dates.values[:, 0] + times.values[:, 0], NEVER)
    in_utc = known & (dates.values[:, 1] == 1)
    otherwise = np.full(len(ticks), NEVER)
    for named, code in zones.items():
        if named is not None:
            chosen = known & ~in_utc & (times.values[:, 1] == code)
            ticks[chosen], otherwise[chosen] = _to_utc(ticks[chosen], named)
            in_utc |= chosen
    return Moments(ticks, in_utc, faults, otherwise)


def localise(moments: Moments, zone: tzinfo) -> Moments:
    """Convert to UTC the moments that were written on the clock of `zone`."""
    chosen = moments.known & ~moments.in_utc
    ticks = moments.ticks.copy()
    otherwise = np.full(len(ticks), NEVER) if moments.otherwise is None else moments.otherwise
    ticks[chosen], otherwise[chosen] = _to_utc(ticks[chosen], zone)
    return Moments(ticks, moments.known, moments.faults, otherwise)


def _to_utc(ticks: Ticks, zone: tzinfo) -> tuple[Ticks, Ticks]:
    """UTC by the offset before a change of the clocks, and by the one after where that differs."""

    def offset(tick: int, fold: int) -> int:
        tick = min(max(tick, -700_000 * TICKS_PER_DAY), 2_900_000 * TICKS_PER_DAY)
        local = datetime(1970, 1, 1, tzinfo=zone) + timedelta(microseconds=tick)
        return (local.replace(fold=fold).utcoffset() or timedelta()) // timedelta(microseconds=1)

    if zone is UTC or zone.utcoffset(None) is not None:
        return ticks - offset(0, 0), np.full(len(ticks), NEVER)
    days, places = np.unique(ticks // TICKS_PER_DAY, return_inverse=True)
    ends = [
        (offset(day * TICKS_PER_DAY, 0), offset((day + 1) * TICKS_PER_DAY + _HOUR, 1))
        for day in days.tolist()
    ]
    before, after = np.array(ends, np.int64).reshape(-1, 2)[places].T.copy()
    for position in np.flatnonzero(before != after):
        before[position], after[position] = (offset(int(ticks[position]), f) for f in (0, 1))
    return ticks - before, np.where(before != after, ticks - after, NEVER)
