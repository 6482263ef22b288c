"""What is noted on the records that stand, in columns of their own.

No heading starts with a space, so no column of a file can clash with a mark.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.ingest.values.cells import flags
from estimation.tables import ORIGIN_COLUMNS

STORED_AS = " id"  # the store's number for the record
LISTED_IN = " listed in"  # the file that last held it, if that is not its source_file
DOUBT = " doubt"  # KIND:KEY:CASE; the records of one case are in doubt together
SUSPECT = " suspect"  # of its case, this is a record that may be false
# Why it is out of force. It is kept, so that the next overlapping export does not bring it back.
OUT = " out"
WITHDRAWN, CANCELLED, NEVER_STOOD = "withdrawn", "cancelled", "cancelled before it was known"


def is_mark(name: str) -> bool:
    return name.startswith(" ")


def content_names(records: pa.Table) -> list[str]:
    """The columns that say something about the equipment."""
    return [it for it in records.column_names if it not in ORIGIN_COLUMNS and not is_mark(it)]


def column(records: pa.Table, name: str) -> pa.ChunkedArray:
    """All empty, if the records have no such column."""
    if name in records.column_names:
        return records[name]
    return pa.chunked_array([pa.nulls(len(records), pa.string())])


def has(records: pa.Table, name: str) -> Flags:
    if name not in records.column_names:
        return np.zeros(len(records), bool)
    return flags(records[name].is_valid())


def is_among(values: pa.ChunkedArray, *wanted: str) -> Flags:
    return flags(pc.is_in(values, pa.array(wanted, pa.string())))


def in_force(records: pa.Table) -> pa.Table:
    return records.filter(records[OUT].is_null()) if OUT in records.column_names else records


def unmarked(records: pa.Table) -> pa.Table:
    return records.drop_columns(list(filter(is_mark, records.column_names)))


def put(records: pa.Table, rows: Indices, values: Mapping[str, Any]) -> pa.Table:
    """The records with other values in some rows: by column, an array or one value for all."""
    if not len(rows):
        return records
    source = np.arange(len(records))
    source[rows] = len(records) + np.arange(len(rows))
    for name, given in values.items():
        new = (
            given if isinstance(given, pa.Array | pa.ChunkedArray) else pa.repeat(given, len(rows))
        )
        if name not in records.column_names:
            if given is None:
                continue
            records = records.append_column(name, pa.nulls(len(records), new.type))
        both = stack([records.select([name]), pa.table({name: new.cast(records[name].type)})])
        records = records.set_column(records.column_names.index(name), name, both[0].take(source))
    return records


def stack(parts: Sequence[pa.Table]) -> pa.Table:
    """Tables one below the other; a column that one lacks is empty there."""
    return pa.concat_tables(parts, promote_options="default")
