"""Taking records out of force: by a cancelled row of a file, or by hand."""

import numpy as np
import pyarrow as pa

from estimation.arrays import Flags, Indices
from estimation.ingest.values.dates import TICKS_PER_DAY
from estimation.ingest.values.moments import NEVER
from estimation.ingest.versions.changes import Changes, RevisedRecords
from estimation.ingest.versions.doubts import DoubtfulRows, is_asked_about
from estimation.ingest.versions.facts import DESCRIPTION, Facts, Source
from estimation.ingest.versions.marks import (
    CANCELLED,
    LISTED_IN,
    NEVER_STOOD,
    OUT,
    WITHDRAWN,
    content_names,
    put,
    stack,
    unmarked,
)
from estimation.ingest.versions.matching import SOON
from estimation.ingest.versions.pairs import Key, Pairs
from estimation.tables import ORIGIN_COLUMNS


def withdraw(table: str, records: pa.Table, named: pa.Table) -> tuple[pa.Table, Changes]:
    """A record stays withdrawn when its import is undone and another file still holds it."""
    facts = Facts(stack([records, named]), None)
    is_named = np.arange(len(facts.records)) >= len(records)
    pairs = Pairs(~is_named, is_named)
    content = [facts[name] for name in content_names(named)]
    pairs.in_turn([*content, *(facts[name] for name in ORIGIN_COLUMNS)], facts.in_force)
    pairs.in_turn(content, facts.in_force)
    rows = np.flatnonzero(pairs.partner[: len(records)] >= 0)
    revised = (RevisedRecords(table, "withdrawn", records.take(rows)),)
    return put(records, rows, {OUT: WITHDRAWN}), Changes(withdrawn=len(rows), revised=revised)


def as_now_read(named: pa.Table, then: pa.Table, now: pa.Table) -> tuple[pa.Table, pa.Table]:
    """The named records that are not from one file, and the others as that file is read `now`."""
    facts = Facts(stack([then, named]), None)
    is_named = np.arange(len(facts.records)) >= len(then)
    origin: list[Key] = [facts[name] for name in ORIGIN_COLUMNS]
    pairs = Pairs(~is_named, is_named)
    # Next month's export may have the same name, and another record in that row.
    pairs.in_turn([*origin, facts["asset"], facts.start], np.ones(len(is_named), bool))
    row_now = same_rows(now, named)
    has_moved = (pairs.partner[is_named] >= 0) & (row_now >= 0)
    return named.filter(~has_moved), unmarked(now.take(row_now[has_moved]))


def same_rows(records: pa.Table, others: pa.Table) -> Indices:
    """For each of the `others`, the record from the same row of the same file, or -1."""
    both = stack([it.select(list(ORIGIN_COLUMNS)) for it in (records, others)])
    is_other = np.arange(len(both)) >= len(records)
    pairs = Pairs(~is_other, is_other)
    pairs.in_turn(both.columns, np.ones(len(both), bool))
    return np.asarray(pairs.partner[is_other], np.intp)


def cancel(
    table: str, records: pa.Table, is_listed: Flags, cancelled: pa.Table, source: Source
) -> tuple[pa.Table, Changes]:
    """Withdraw the records that cancelled rows describe. `is_listed` are the file's other rows."""
    facts = Facts(stack([records, cancelled]), source.timezone)
    is_cancelled = np.arange(len(facts.records)) >= len(records)
    is_listed = np.concatenate([is_listed, np.zeros(len(cancelled), bool)])
    pairs = Pairs(~is_cancelled, is_cancelled)
    if table == "checks":
        for among in (is_cancelled | ~facts.in_force, facts.in_force & ~is_listed):
            pairs.in_turn([facts["asset"], facts.start, facts["result"]], among)
    else:
        _pair_events(facts, pairs, is_cancelled, is_listed)
    rows = np.flatnonzero(~is_cancelled & facts.in_force & (pairs.partner >= 0))
    revised = RevisedRecords(
        table, "cancelled", records.take(rows), facts.records.take(pairs.partner[rows])
    )
    records = put(records, rows, {OUT: CANCELLED, LISTED_IN: source.place})

    single = facts.in_force & ~is_listed & (pairs.partner < 0)
    doubted = _perhaps_cancelled(facts, is_cancelled & single, ~is_cancelled & single)
    numbered = single & facts.has("record_id")
    records = DoubtfulRows.of_each("cancelled_order", doubted).marked_on(records, source)
    # Kept, so that an older export which comes late does not open the order.
    unknown = np.flatnonzero(is_cancelled & numbered & (facts.start != NEVER)) - len(records)
    if len(unknown):
        kept = put(cancelled.take(unknown), np.arange(len(unknown)), {OUT: NEVER_STOOD})
        records = stack([records, kept])
    return records, Changes(withdrawn=len(rows), revised=(revised,))


def _pair_events(facts: Facts, pairs: Pairs, is_cancelled: Flags, is_listed: Flags) -> None:
    order: list[Key] = [facts["asset"], facts.number]
    moment: list[Key] = [facts["asset"], facts.start, facts.is_planned]
    numbered, omitted = facts.has("record_id"), facts.in_force & ~is_listed

    def agree(old: Indices, new: Indices) -> Flags:
        return ~facts.conflict(["record_id", *DESCRIPTION], old, new)

    def is_its_order(old: Indices, new: Indices) -> Flags:
        """A cancelled order often loses its dates. A finished one is seldom cancelled."""
        days_apart = np.abs(facts.day[new] - facts.day[old])
        may_be_redated = (facts.start[new] == NEVER) | (days_apart <= SOON // TICKS_PER_DAY)
        unfinished = ~facts.is_closed[old] & ~facts.conflict(["mode"], old, new)
        same_end = facts.is_closed[old] & (facts.end[new] == facts.end[old])
        return np.asarray((days_apart == 0) | same_end | (unfinished & may_be_redated), bool)

    # A row that an earlier export cancelled must not take a second record with it.
    for among in (is_cancelled | ~facts.in_force, omitted):
        pairs.in_turn([*order, facts.start, facts["mode"]], among & numbered)
        pairs.in_turn([*moment, facts.number, facts["mode"], facts["note"]], among)
        pairs.if_alone([*order, facts.start], among & numbered, is_its_order)
        pairs.if_alone(moment, among, agree)
        pairs.if_alone(order, among & numbered, is_its_order)
    # A history of statuses lists the open order too.
    opened = is_cancelled | (facts.in_force & ~facts.is_closed)
    pairs.in_turn([*order, facts.start, facts["mode"]], opened & numbered)


def _perhaps_cancelled(facts: Facts, is_unused: Flags, is_omitted: Flags) -> Indices:
    """Records like a cancelled row that withdrew nothing: by number, or open and close in time."""
    pairs, asset = Pairs(is_unused, is_omitted & ~is_asked_about(facts)), facts["asset"]
    at = np.where(facts.start == NEVER, 0, facts.start)
    by_number = pairs.nearest([asset, facts.number], facts.has("record_id"), at)[1]
    row, record = pairs.nearest([asset], is_unused | facts.is_open, at)
    is_close = (np.abs(at[row] - at[record]) <= SOON) & ~facts.conflict(["record_id"], row, record)
    return np.union1d(by_number, record[is_close])
