"""The first release's rule of versions. Never change it.

What that release imported is rebuilt by it, so that a store keeps the records that it had in force.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.ingest.values.cells import flags
from estimation.ingest.values.dates import TICKS_PER_DAY
from estimation.ingest.versions.batches import Batch
from estimation.ingest.versions.changes import Changes, RevisedRecords
from estimation.ingest.versions.marks import STORED_AS, column, stack
from estimation.ingest.versions.merging import Merge
from estimation.ingest.versions.pairs import codes
from estimation.tables import ORIGIN_COLUMNS


@dataclass(frozen=True, eq=False)
class _Match:
    """How the rows of a later file meet the records that stand."""

    current_key: Indices  # equal keys are versions of one record
    incoming_key: Indices
    predecessor: Indices  # by incoming row: the last standing record with its key, or -1
    same_as: Indices  # by incoming row: the standing record that says the same, or -1
    is_repeated: Flags  # by standing record: the file says the same again


class FirstReleaseBatch(Batch):
    """The records of a file that the first release imported."""

    def laid_over(self, current: pa.Table | None) -> Merge:
        return merge_as_first_released(self.table, current, self.records)


def merge_as_first_released(table: str, current: pa.Table | None, incoming: pa.Table) -> Merge:
    """Lay the records of a later file over those that stand.

    Each incoming row is one of four: unchanged, outdated, a later version, or a new record.
    """
    if current is None:
        return Merge(incoming, np.full(len(incoming), -1), Changes(added=len(incoming)))
    match = _match(table, current, incoming)
    unchanged = match.same_as >= 0
    outdated = ~unchanged & _reopens(match, current, incoming)
    is_news = ~unchanged & ~outdated
    displaced = _displaced(match, is_news)
    # A new sibling of records that the file also repeats takes the place of none.
    replaces = is_news & np.isin(match.incoming_key, match.current_key[displaced])
    added = is_news & ~replaces

    kept = current.filter(~displaced) if displaced.any() else current
    predecessors = current.take(match.predecessor[replaces])
    successors = _inherit(incoming.filter(replaces), predecessors)
    changes = Changes(
        added=int(added.sum()),
        replaced=int(replaces.sum()),
        unchanged=int(unchanged.sum()),
        outdated=int(outdated.sum()),
        revised=(RevisedRecords(table, "replaced", predecessors, successors),),
    )
    return Merge(stack([kept, successors, incoming.filter(added)]), match.same_as, changes)


def _match(table: str, current: pa.Table, incoming: pa.Table) -> _Match:
    """Pair rows by key, then compare those that share one, in the columns that the file has."""
    both = stack([current, incoming])
    key = _keys(table, both)
    current_key, incoming_key = key[: len(current)], key[len(current) :]
    predecessor = _last_with(incoming_key, current_key, np.arange(len(current)), len(both))

    later = np.flatnonzero(predecessor >= 0)
    earlier = np.flatnonzero(np.isin(current_key, incoming_key[later]))
    rivals = np.concatenate([earlier, later + len(current)])
    content = codes(_content(both.take(rivals), incoming), key[rivals])
    earlier_content, later_content = content[: len(earlier)], content[len(earlier) :]

    same_as, is_repeated = np.full(len(incoming), -1), np.zeros(len(current), bool)
    same_as[later] = _last_with(later_content, earlier_content, earlier, len(rivals))
    is_repeated[earlier] = np.isin(earlier_content, later_content)
    return _Match(current_key, incoming_key, predecessor, same_as, is_repeated)


def _last_with(wanted: Indices, codes: Indices, rows: Indices, size: int) -> Indices:
    """For each wanted code, the last of the rows that has it, or -1. Codes are below `size`."""
    row_with = np.full(size, -1)
    row_with[codes] = rows
    return row_with[wanted]


def _reopens(match: _Match, current: pa.Table, incoming: pa.Table) -> Flags:
    """By incoming row: it is still open, though its record is closed, so the export is older."""
    closed_keys = match.current_key[_is_closed(current)]
    return _is_open(incoming) & np.isin(match.incoming_key, closed_keys)


def _displaced(match: _Match, is_news: Flags) -> Flags:
    """By standing record: the file has a new version of it, and does not repeat this one."""
    revised_keys = match.incoming_key[is_news & (match.predecessor >= 0)]
    return np.isin(match.current_key, revised_keys) & ~match.is_repeated


def _inherit(later: pa.Table, earlier: pa.Table) -> pa.Table:
    """An export without a column says nothing about it, so the earlier value stays."""
    lacking = [
        name for name in earlier.column_names if name not in (*later.column_names, STORED_AS)
    ]
    for name in lacking:
        later = later.append_column(name, earlier[name])
    # With inherited values it is no longer the row that the store holds.
    return later.drop_columns(STORED_AS) if lacking and STORED_AS in later.column_names else later


def _keys(table: str, records: pa.Table) -> Indices:
    """A number for each row, the same for rows that are versions of one record."""
    if table != "events":
        names = ["asset"] if table == "assets" else ["asset", "checked_at"]
        return codes(records[name] for name in names)
    start = _start(records)
    planned = pc.equal(column(records, "kind"), "planned").fill_null(False)
    parts = [start, planned]
    # A bare date does not tell two work orders apart.
    bare_date = start.cast(pa.int64()).to_numpy() % TICKS_PER_DAY == 0
    bare_date &= ~_is_open(records) & ~_is_closed(records)
    if bare_date.any():
        parts += [pc.if_else(bare_date, column(records, it), None) for it in ("note", "mode")]
    if "record_id" in records.column_names:
        unnumbered = records["record_id"].is_null()
        parts = [records["record_id"], *(pc.if_else(unnumbered, part, None) for part in parts)]
    return codes([records["asset"], *parts])


def _content(records: pa.Table, source: pa.Table) -> list[pa.ChunkedArray]:
    return [records[it] for it in source.column_names if it not in (*ORIGIN_COLUMNS, STORED_AS)]


def _start(records: pa.Table) -> pa.ChunkedArray:
    names = [name for name in ("failed_at", "detected_at") if name in records.column_names]
    return pc.coalesce(*(records[name] for name in names))


def _is_open(records: pa.Table) -> Flags:
    return flags(column(records, "still_open").is_valid())


def _is_closed(records: pa.Table) -> Flags:
    ends = (flags(column(records, name).is_valid()) for name in ("restored_at", "downtime_h"))
    return np.logical_or(*ends) & ~_is_open(records)
