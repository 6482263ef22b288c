"""Which version of a record stands, within one file and from one file to the next.

Reading files directly and importing them into the store both go through these rules. A row replaces
a record only when it is plainly the same real event. In doubt both stand, and both are marked.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.ingest.values.dates import TICKS_PER_DAY
from estimation.ingest.versions import doubts
from estimation.ingest.versions.changes import Changes, RevisedRecords
from estimation.ingest.versions.doubts import DoubtfulRows
from estimation.ingest.versions.facts import Facts, Source
from estimation.ingest.versions.marks import (
    DOUBT,
    LISTED_IN,
    OUT,
    STORED_AS,
    SUSPECT,
    WITHDRAWN,
    content_names,
    has,
    is_among,
    put,
    stack,
)
from estimation.ingest.versions.matching import RecordMatcher
from estimation.ingest.versions.pairs import codes
from estimation.ingest.versions.withdrawals import cancel

_IN_ORDER = (
    ("in_service", "retired"),
    ("failed_at", "detected_at", "repair_started_at", "restored_at"),
)


@dataclass(frozen=True, eq=False)
class Merge:
    """The records that stand, and for each incoming one the earlier that says the same, or -1."""

    records: pa.Table
    same_as: Indices
    changes: Changes


def repeats(
    table: str, records: pa.Table, timezone: str | None = None, identical_once: bool = False
) -> tuple[Flags, Flags]:
    """Among the rows of one file: exact repeats, and versions that another row supersedes."""
    exact, superseded = np.zeros(len(records), bool), np.zeros(len(records), bool)
    facts = Facts(records, timezone)
    key = codes([facts["asset"], facts.start])
    rivals = np.flatnonzero(np.bincount(key)[key] > 1)
    facts, key = Facts(records.take(rivals), timezone), key[rivals]
    is_repeat = pd.Index(codes([facts[it] for it in content_names(records)], key)).duplicated()
    if table == "events":
        # Only a number or a time of day shows that two rows are one event.
        anonymous = facts.date_only & ~facts.has("record_id")
        may_recur = anonymous & (~facts.is_closed | (facts.end - facts.start <= TICKS_PER_DAY))
        is_repeat &= ~may_recur | identical_once
        superseded[rivals] = _is_superseded(facts, key, ~is_repeat & ~anonymous)
    exact[rivals] = is_repeat
    return exact, superseded


def _is_superseded(facts: Facts, same_start: Indices, among: Flags) -> Flags:
    """An open version yields to a closed one. Of the rest with one record_id, the last stands."""
    numbered = facts.has("record_id")
    mode = pc.if_else(facts.date_only, facts["mode"], None)
    key = codes([facts["record_id"], facts.is_planned & ~numbered, mode], same_start)
    superseded = among & facts.is_open & np.isin(key, key[among & facts.is_closed])
    rest = among & ~superseded
    superseded[rest] = numbered[rest] & pd.Index(key[rest]).duplicated(keep="last")
    return superseded


def merge(
    table: str,
    current: pa.Table | None,
    incoming: pa.Table,
    cancelled: pa.Table | None,
    source: Source,
) -> Merge:
    """Lay the rows of a later file over the records that stand, then apply its cancelled rows."""
    if current is None:
        current = incoming.slice(0, 0)
    matcher = RecordMatcher(table, current, incoming, source)
    later = np.flatnonzero(matcher.is_later)
    records, settled = _with_doubts(table, matcher, content_names(incoming), source)
    records, is_listed, changes = _latest_versions(table, matcher, records, incoming, source)
    if cancelled and table != "assets":
        records, withdrawn = cancel(table, records, is_listed, cancelled, source)
        changes += withdrawn
    same_as = np.where(matcher.is_repeat[later], matcher.partner[later], -1)
    changes += Changes(doubted=doubts.raised_by(source, records), settled=settled)
    return Merge(records, same_as, changes)


def _with_doubts(
    table: str, matcher: RecordMatcher, names: list[str], source: Source
) -> tuple[pa.Table, int]:
    """Both sides' rows with the doubts that the file raises, and how many records it clears."""
    facts, is_paired = matcher.facts, matcher.partner >= 0
    settled = doubts.settled(facts, is_paired)
    records = put(facts.records, settled, {DOUBT: None, SUSPECT: None})
    found = []
    if table == "events":
        # One that is marked already keeps its question, and so its answer.
        is_marked = is_paired & facts.has(DOUBT)[matcher.partner]
        alike = doubts.identical_rows(facts, names, matcher.is_later)
        is_news = np.isin(alike.case, alike.case[~is_marked[alike.rows]])
        rows = np.where(is_paired[alike.rows], matcher.partner[alike.rows], alike.rows)
        found.append(
            DoubtfulRows(alike.kind, rows[is_news], alike.case[is_news], alike.is_suspect[is_news])
        )
    if not matcher.is_later.all() and matcher.is_later.any():
        if table != "assets" and source.channel != "form":
            gone = np.flatnonzero(doubts.vanished(matcher) & ~doubts.is_asked_about(facts))
            found.append(DoubtfulRows.of_each("vanished_row", gone))
        if table == "assets":
            found.append(doubts.unlisted_assets(matcher))
        found.append(doubts.rivals(table, matcher))
    for doubt in found:
        records = doubt.marked_on(records, source)
    return records, len(settled)


def _latest_versions(
    table: str, matcher: RecordMatcher, records: pa.Table, incoming: pa.Table, source: Source
) -> tuple[pa.Table, Flags, Changes]:
    """Each row of the file is unchanged, outdated, a later version, or a new record.

    Gives the records that stand, and which of them the file lists.
    """
    facts, is_later, partner = matcher.facts, matcher.is_later, matcher.partner
    added = np.flatnonzero(is_later & (partner < 0))
    differing = np.flatnonzero(is_later & (partner >= 0) & ~matcher.is_repeat)
    outdated = _is_outdated(matcher, partner[differing], differing, source)
    new, old = differing[~outdated], partner[differing[~outdated]]

    records = _with_last_listing(matcher, records, source)
    predecessors = records.take(old)
    successors = _inherit(records.take(new), predecessors, incoming.column_names)
    is_back = ~facts.in_force[old]
    # Only the source that cancelled a record can plainly take that back.
    is_doubtful = is_back & (is_among(facts[OUT], WITHDRAWN) | ~matcher.has_its_name)[old]
    returned = DoubtfulRows.of_each("returned_record", np.flatnonzero(is_doubtful))
    successors = returned.marked_on(successors, source)

    is_kept = ~is_later
    is_kept[old] = False
    kept = _rows(records, np.flatnonzero(is_kept))
    is_listed = np.concatenate([partner[is_kept] >= 0, np.ones(len(new) + len(added), bool)])
    changes = Changes(
        added=len(added) + int(is_back.sum()),
        replaced=int((~is_back).sum()),
        unchanged=int((is_later & matcher.is_repeat).sum()),
        outdated=int(outdated.sum()),
        revised=(
            RevisedRecords(
                table, "replaced", predecessors.filter(~is_back), successors.filter(~is_back)
            ),
        ),
    )
    return stack([kept, successors, _rows(records, added)]), is_listed, changes


def _rows(records: pa.Table, rows: Indices) -> pa.Table:
    """Ascending rows. An unbroken run of them needs no copy."""
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
        return records.slice(rows[0], len(rows))
    return records.take(rows)


def _is_outdated(matcher: RecordMatcher, old: Indices, new: Indices, source: Source) -> Flags:
    """The row is still open, though its record is closed or cancelled: the export is older."""
    facts, own = matcher.facts, matcher.has_its_name[old]
    was_cancelled = ~(facts.in_force | is_among(facts[OUT], WITHDRAWN))[old]
    has_ended = np.where(was_cancelled, ~own, facts.is_closed[old])
    return facts.is_open[new] & has_ended & ~(own & (source.channel == "query"))


def _with_last_listing(matcher: RecordMatcher, records: pa.Table, source: Source) -> pa.Table:
    """Note which records this file holds, to see which of them its next version lacks."""
    is_listed, has_its_name = matcher.is_later | (matcher.partner >= 0), matcher.has_its_name
    is_listed &= matcher.facts.in_force
    records = put(records, np.flatnonzero(is_listed & ~has_its_name), {LISTED_IN: source.place})
    if source.channel == "form" or not matcher.is_later.any():
        return records
    dropped = has_its_name & ~is_listed & matcher.facts.in_force
    return put(records, np.flatnonzero(dropped), {LISTED_IN: ""})


def _inherit(later: pa.Table, earlier: pa.Table, stated: list[str]) -> pa.Table:
    """An export without a column says nothing about it, so the earlier value stays."""
    lacking = [name for name in content_names(earlier) if name not in stated]
    inherited = {name: earlier[name] for name in lacking}
    is_as_stated = np.ones(len(later), bool)
    for name in lacking:
        is_as_stated &= ~has(earlier, name)
    if "record_id" in stated:
        inherited["record_id"] = pc.coalesce(later["record_id"], earlier["record_id"])
        is_as_stated &= has(later, "record_id") | ~has(earlier, "record_id")
    inherited |= {name: earlier[name] for name in (DOUBT, SUSPECT) if name in earlier.column_names}
    later = put(later, np.arange(len(later)), inherited)
    for name, is_stale in _contradicted(later, earlier, lacking).items():
        if name in lacking:
            later = put(later, np.flatnonzero(is_stale), {name: None})
    # With inherited values it is no longer the row that the store holds.
    return put(later, np.flatnonzero(~is_as_stated), {STORED_AS: None})


def _contradicted(later: pa.Table, earlier: pa.Table, inherited: list[str]) -> dict[str, Flags]:
    """By column, the rows in which an inherited value no longer fits the stated ones."""
    both = Facts(stack([later, earlier]), None)
    new, old = np.split(np.arange(2 * len(later)), 2)
    stale = {name: np.zeros(len(later), bool) for names in _IN_ORDER for name in names}
    for first, second in (pair for names in _IN_ORDER for pair in combinations(names, 2)):
        backwards = (both.has(second) & (both.moment(second) < both.moment(first)))[new]
        stale[first] |= backwards & (second not in inherited)
        stale[second] |= backwards & (first not in inherited)
    moved = both.start[new] != both.start[old]
    ends = both.moment("restored_at")
    stale["downtime_h"] = (ends[new] != ends[old]) | (moved & both.has("restored_at")[new])
    if "downtime_h" not in inherited:
        stale["restored_at"] |= both.conflict(["downtime_h"], new, old)
        stale["still_open"] = both.has("downtime_h")[new]
    return stale
