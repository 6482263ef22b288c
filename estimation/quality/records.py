"""Records that contradict themselves, each other or the register."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Indices
from estimation.history.kinds_of_test import logged_kinds
from estimation.messages import Message, message
from estimation.notices import Notice
from estimation.quality.timeline import Log, Timeline, by_asset_and_time, hours
from estimation.tables import Tables
from estimation.units import DAY

_PLACEHOLDERS = hours(pd.Series(["1900-01-01", "1904-01-01", "1970-01-01"], dtype="datetime64[us]"))


def record_warnings(timeline: Timeline) -> Iterator[Notice]:
    """One warning for each kind of problem, over the whole fleet."""
    events, checks, frame = timeline.events, timeline.checks, timeline.register
    since = timeline.in_service[: len(frame)]
    register = Log(frame, np.arange(len(frame)), since, since, np.ones(len(frame), bool))
    logs = (events, checks)
    tomorrow = datetime.now(UTC).timestamp() / 3600 + DAY
    same_start = _same_start(events, timeline.order)
    similar = _similar_names(timeline.names)
    ids = events.frame["record_id"]
    found: dict[str, list[tuple[Log, Flags]]] = {
        "duplicate": [
            (events, same_start & ~timeline.day_only),
            (checks, _same_check(checks)),
        ],
        "repeated_record_id": [(events, (ids.notna() & ids.duplicated(keep=False)).to_numpy(bool))],
        "overlap": [(events, _overlaps(timeline) & ~same_start & ~timeline.day_only)],
        "left_open": [(events, _left_open(timeline))],
        "end_before_start": [(events, events.end < events.start)],
        "duration_mismatch": [(events, _mismatches(events))],
        "outside_service": [(log, outside_service(timeline, log)) for log in logs],
        "future_date": [
            (log, (log.start > tomorrow) | (np.isfinite(log.end) & (log.end > tomorrow)))
            for log in logs
        ],
        "placeholder_date": [
            (log, np.isin(np.floor(log.start / DAY) * DAY, _PLACEHOLDERS))
            for log in (*logs, register)
        ],
        "not_in_register": [
            (log, ~timeline.registered[log.asset] & (len(frame) > 0)) for log in logs
        ],
        "similar_names": [(log, similar[log.asset]) for log in (*logs, register)],
    }
    for kind, chosen in found.items():
        # A wrong date is the very thing that takes a record out of the window.
        if not kind.endswith("_date"):
            chosen = [(log, wrong & log.in_window) for log, wrong in chosen]
        if chosen := [(log, wrong) for log, wrong in chosen if wrong.any()]:
            rows = timeline.rows(*chosen)
            yield Notice(kind, _describe(kind, rows), rows=rows)


def held_back_warning(tables: Tables) -> Iterator[Notice]:
    """The future dates of files never reach the timeline."""
    if tables.held_back is not None:
        rows = tables.held_back[["source_file", "source_row", "asset"]]
        yield Notice("future_date", _describe("future_date", rows), rows=rows)


def _describe(kind: str, rows: pd.DataFrame) -> Message:
    """What is wrong, with how many rows, and where the first is."""
    file, row, asset = rows.iloc[0]
    first = (
        asset
        if pd.isna(file)
        else message("{asset}, {file} row {row}", asset=asset, file=file, row=row)
    )
    facts = {"count": len(rows), "first": first}
    return {
        "duplicate": message(
            "Records with the same asset and time as another, but other values: {count:count} "
            "(first: {first}).",
            **facts,
        ),
        "repeated_record_id": message(
            "Events that share their record_id with another: {count:count} (first: {first}).",
            **facts,
        ),
        "overlap": message(
            "Outages that start before the asset's last one ends, and so are merged with it: "
            "{count:count} (first: {first}).",
            **facts,
        ),
        "left_open": message(
            "Outages with no end although the asset has later records; an end that was never "
            "entered overstates down time and hides later failures: {count:count} (first: "
            "{first}).",
            **facts,
        ),
        "end_before_start": message(
            "Outages that end before they start: {count:count} (first: {first}).",
            **facts,
        ),
        "duration_mismatch": message(
            "Outages whose stated down time disagrees with their start and end: {count:count} "
            "(first: {first}).",
            **facts,
        ),
        "outside_service": message(
            "Records from before their asset entered service or after it was retired: "
            "{count:count} (first: {first}).",
            **facts,
        ),
        "future_date": message(
            "Records dated in the future: {count:count} (first: {first}).",
            **facts,
        ),
        "placeholder_date": message(
            "Records with what looks like a placeholder date, such as 1970-01-01: {count:count} "
            "(first: {first}).",
            **facts,
        ),
        "not_in_register": message(
            "Records of assets that the register lacks; if it also lacks assets that never failed, "
            "the rates are overstated: {count:count} (first: {first}).",
            **facts,
        ),
        "similar_names": message(
            "Records of assets whose names differ only in letter case, spaces or leading zeros, "
            "and which count as different assets: {count:count} (first: {first}).",
            **facts,
        ),
    }[kind]


def _same_start(log: Log, order: Indices) -> Flags:
    same = np.zeros(len(order), bool)
    same[order[1:]] = (np.diff(log.asset[order]) == 0) & (np.diff(log.start[order]) == 0)
    return same


def _same_check(checks: Log) -> Flags:
    """A partial stroke and a full check may share a moment."""
    kinds, kind = logged_kinds(checks.frame)
    by_kind = replace(checks, asset=checks.asset * len(kinds) + kind)
    return _same_start(by_kind, by_asset_and_time(by_kind.asset, checks.start))


def _overlaps(timeline: Timeline) -> Flags:
    events, order = timeline.events, timeline.order
    asset = events.asset[order]
    ends = np.where(np.isinf(events.end), events.start, events.end)[order]
    reach = pd.Series(ends).groupby(asset, sort=False).cummax().to_numpy()
    overlaps = np.zeros(len(order), bool)
    # The margin is for an end that was computed from a duration.
    overlaps[order[1:]] = (np.diff(asset) == 0) & (events.start[order][1:] < reach[:-1] - 1e-7)
    return overlaps


def _left_open(timeline: Timeline) -> Flags:
    events, checks = timeline.events, timeline.checks
    is_open = np.isinf(events.end)
    if not is_open.any():
        return is_open
    passed = checks.frame["result"].eq("pass").to_numpy(bool, na_value=False)
    latest = np.full(len(timeline.names), -np.inf)
    np.maximum.at(latest, events.asset, events.start)
    np.maximum.at(latest, checks.asset[passed], checks.start[passed])
    return is_open & (
        latest[events.asset] > np.fmax(events.start, hours(events.frame["detected_at"]))
    )


def _mismatches(events: Log) -> Flags:
    stated, restored = events.frame["downtime_h"].to_numpy(), hours(events.frame["restored_at"])
    # Down time may be counted from the failure or from its detection.
    starts = (events.start, hours(events.frame["detected_at"]))
    error = np.fmin(*(np.abs(restored - start - stated) for start in starts))
    # Allow for rounding: to the minute, to a tenth of an hour, or to the day for bare dates.
    in_tenths = np.abs(stated * 10 - np.round(stated * 10)) < 1e-9
    bare_dates = (events.start % DAY == 0) & (restored % DAY == 0)
    return np.asarray(error > np.select([bare_dates, in_tenths], [DAY, 0.05], 1 / 60) + 1e-6, bool)


def outside_service(timeline: Timeline, log: Log) -> Flags:
    return (log.start < timeline.in_service[log.asset]) | (log.start > timeline.retired[log.asset])


def _similar_names(names: pd.Index) -> Flags:
    plain = names.str.lower().str.replace(r"\s+|^0+|\.0$", "", regex=True)
    return np.asarray(plain.duplicated(keep=False))
