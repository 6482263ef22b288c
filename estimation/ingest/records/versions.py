"""When two rows are one record, and which version of it stands.

Reading files directly and importing them into the store both go through these rules.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.ingest.values.cells import flags
from estimation.ingest.values.dates import DAY
from estimation.tables import ORIGIN_COLUMNS

# The store's number for a record. No heading starts with a space, so none can clash with it.
STORED_AS = " id"


@dataclass(frozen=True)
class Changes:
    """What became of the records of a file that met earlier ones."""

    added: int = 0
    replaced: int = 0  # later versions, which took the place of earlier ones
    unchanged: int = 0
    outdated: int = 0  # still open here, but already closed

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(*map(sum, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True, eq=False)
class Merge:
    """The records that stand, and for each incoming one the earlier that says the same, or -1."""

    records: pa.Table
    same_as: Indices
    changes: Changes


@dataclass(frozen=True, eq=False)
class _Match:
    """How the rows of a later file meet the records that stand."""

    current_key: Indices  # equal keys are versions of one record
    incoming_key: Indices
    predecessor: Indices  # by incoming row: the last standing record with its key, or -1
    same_as: Indices  # by incoming row: the standing record that says the same, or -1
    is_repeated: Flags  # by standing record: the file says the same again


def repeats(table: str, records: pa.Table) -> tuple[Flags, Flags]:
    """Among the rows of one file: exact repeats, and versions that another row supersedes."""
    exact, superseded = np.zeros(len(records), bool), np.zeros(len(records), bool)
    key = _keys_within_file(table, records)
    rivals = np.flatnonzero(np.bincount(key)[key] > 1)
    exact[rivals] = _is_exact_repeat(records.take(rivals), key[rivals])
    if table == "events":
        versions = rivals[~exact[rivals]]
        superseded[versions] = _is_superseded(records.take(versions), key[versions])
    return exact, superseded


def _keys_within_file(table: str, records: pa.Table) -> Indices:
    """One work order may cover several outages, so within a file their starts tell them apart."""
    key = _keys(table, records)
    if table == "events" and "record_id" in records.column_names:
        return _codes([_start(records)], key)
    return key


def _is_exact_repeat(records: pa.Table, key: Indices) -> Flags:
    """Whether an earlier row has the same key and the same values."""
    return np.asarray(pd.Index(_codes(_content(records, records), key)).duplicated())


def _is_superseded(events: pa.Table, key: Indices) -> Flags:
    """An open version yields to a closed one. Of the rest with one record_id, the last stands."""
    superseded = _is_open(events) & np.isin(key, key[_is_closed(events)])
    rest = ~superseded
    has_id = flags(_column(events, "record_id").is_valid())
    superseded[rest] = has_id[rest] & pd.Index(key[rest]).duplicated(keep="last")
    return superseded


def merge(table: str, current: pa.Table | None, incoming: pa.Table) -> Merge:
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
    successors = _inherit(incoming.filter(replaces), current.take(match.predecessor[replaces]))
    changes = Changes(
        added=int(added.sum()),
        replaced=int(replaces.sum()),
        unchanged=int(unchanged.sum()),
        outdated=int(outdated.sum()),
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
    content = _codes(_content(both.take(rivals), incoming), key[rivals])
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


def stack(parts: Sequence[pa.Table]) -> pa.Table:
    """Tables one below the other; a column that one lacks is empty there."""
    return pa.concat_tables(parts, promote_options="default")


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
        return _codes(records[name] for name in names)
    start = _start(records)
    planned = pc.equal(_column(records, "kind"), "planned").fill_null(False)
    parts = [start, planned]
    # A bare date does not tell two work orders apart.
    bare_date = start.cast(pa.int64()).to_numpy() % DAY == 0
    bare_date &= ~_is_open(records) & ~_is_closed(records)
    if bare_date.any():
        parts += [pc.if_else(bare_date, _column(records, it), None) for it in ("note", "mode")]
    if "record_id" in records.column_names:
        unnumbered = records["record_id"].is_null()
        parts = [records["record_id"], *(pc.if_else(unnumbered, part, None) for part in parts)]
    return _codes([records["asset"], *parts])


def _codes(columns: Iterable[pa.ChunkedArray], codes: Indices | None = None) -> Indices:
    """Numbers from 0, equal where all the columns, and the given codes, are equal."""
    span = 1 if codes is None else int(codes.max(initial=0)) + 1
    combined = np.intp(0) if codes is None else codes
    for column in columns:
        whole = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
        encoded = whole.dictionary_encode(null_encoding="encode")
        size = max(len(encoded.dictionary), 1)
        if span * size >= 2**62:
            combined, span = pd.factorize(combined)[0], len(whole)
        combined = combined * size + encoded.indices.to_numpy().astype(np.intp)
        span *= size
    return pd.factorize(combined)[0]


def _content(records: pa.Table, source: pa.Table) -> list[pa.ChunkedArray]:
    return [records[it] for it in source.column_names if it not in (*ORIGIN_COLUMNS, STORED_AS)]


def _start(records: pa.Table) -> pa.ChunkedArray:
    names = [name for name in ("failed_at", "detected_at") if name in records.column_names]
    return pc.coalesce(*(records[name] for name in names))


def _is_open(records: pa.Table) -> Flags:
    return flags(_column(records, "still_open").is_valid())


def _is_closed(records: pa.Table) -> Flags:
    ends = (flags(_column(records, name).is_valid()) for name in ("restored_at", "downtime_h"))
    return np.logical_or(*ends) & ~_is_open(records)


def _column(records: pa.Table, name: str) -> pa.ChunkedArray:
    return records[name] if name in records.column_names else pa.nulls(len(records), pa.string())
