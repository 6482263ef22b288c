"""The rows of safety functions as records. A later table replaces each function that it names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from estimation.function_members import FunctionRow
from estimation.ingest.versions.changes import Changes
from estimation.ingest.versions.merging import Merge

_SCHEMA = pa.schema(
    dict.fromkeys(("function", "subsystem", "voting", "asset"), pa.string())
    | {"target": pa.float64(), "sil": pa.int64()}
    | dict.fromkeys(("pfh_target", "common_cause"), pa.float64())
    | {"source_file": pa.string(), "source_row": pa.int64()}
)


def as_records(rows: Sequence[FunctionRow]) -> pa.Table:
    return pa.Table.from_pylist([row.to_stored() for row in rows], _SCHEMA)


def as_rows(records: pa.Table | None) -> tuple[FunctionRow, ...]:
    return () if records is None else tuple(FunctionRow(**row) for row in records.to_pylist())


def merge_functions(current: pa.Table | None, incoming: pa.Table) -> Merge:
    old, new = as_rows(current), as_rows(incoming)
    named = {row.function for row in new}
    before = {(it.function, it.asset): it for it in old if it.function in named}
    said = {_content(row) for row in old}
    unchanged = sum(_content(row) in said for row in new)
    added = sum((row.function, row.asset) not in before for row in new)
    changes = Changes(
        added=added,
        unchanged=unchanged,
        replaced=len(new) - added - unchanged,
        withdrawn=len(before.keys() - {(row.function, row.asset) for row in new}),
    )
    kept = [row for row in old if row.function not in named]
    return Merge(as_records([*kept, *new]), np.full(len(new), -1), changes)


def _content(row: FunctionRow) -> FunctionRow:
    return replace(row, source_file="", source_row=0)
