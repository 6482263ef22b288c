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


def repeats(table: str, records: pa.Table) -> tuple[Flags, Flags]:
    """Among the rows of one file: exact repeats, and versions that another row supersedes."""
    exact, superseded = np.zeros(len(records), bool), np.zeros(len(records), bool)
    key = _keys(table, records)
    if table == "events" and "record_id" in records.column_names:
        # One work order may cover several outages.
        key = _codes([_start(records)], key)
    rivals = np.flatnonzero(np.bincount(key)[key] > 1)
    subset = records.take(rivals)
    exact[rivals] = pd.Index(_codes(_content(subset, subset), key[rivals])).duplicated()
    if table == "events":
        rivals = rivals[~exact[rivals]]
        subset, key = records.take(rivals), key[rivals]
        stale = _is_open(subset) & np.isin(key, key[_is_closed(subset)])
        numbered = flags(_column(subset, "record_id").is_valid())
        stale[~stale] = numbered[~stale] & pd.Index(key[~stale]).duplicated(keep="last")
        superseded[rivals] = stale
    return exact, superseded


def merge(table: str, current: pa.Table | None, incoming: pa.Table) -> Merge:
    """Lay the records of a later file over those that stand."""
    same_as = np.full(len(incoming), -1)
    if current is None:
        return Merge(incoming, same_as, Changes(added=len(incoming)))
    both = stack([current, incoming])
    key = _keys(table, both)
    old_key, new_key = key[: len(current)], key[len(current) :]
    latest_old = np.full(len(both), -1)
    latest_old[old_key] = np.arange(len(current))
    known = latest_old[new_key] >= 0
    old, new = np.flatnonzero(np.isin(old_key, new_key[known])), np.flatnonzero(known)
    rivals = np.concatenate([old, new + len(current)])
    content = _codes(_content(both.take(rivals), incoming), key[rivals])
    old_with = np.full(len(rivals), -1)
    old_with[content[: len(old)]] = old
    same_as[new] = old_with[content[len(old) :]]

    differs = same_as < 0
    outdated = differs & _is_open(incoming) & np.isin(new_key, old_key[_is_closed(current)])
    replaces = known & differs & ~outdated
    repeated = np.isin(content[: len(old)], content[len(old) :])
    stays = np.ones(len(current), bool)
    stays[old] = repeated | ~np.isin(old_key[old], new_key[replaces])
    # A new sibling of records that the file also repeats takes the place of none.
    replaces &= np.isin(new_key, old_key[~stays])
    added = differs & ~outdated & ~replaces
    successors = _inherit(incoming.filter(replaces), current.take(latest_old[new_key[replaces]]))
    standing = current if stays.all() else current.filter(stays)
    counts = (int(rows.sum()) for rows in (added, replaces, ~differs, outdated))
    return Merge(stack([standing, successors, incoming.filter(added)]), same_as, Changes(*counts))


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
