"""Rows of an event log that are no failure at all, such as an alert or a period of running."""

import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags
from estimation.ingest.reading.audit import Audit
from estimation.ingest.values.cells import flags
from estimation.messages import message
from estimation.tables import NOT_A_FAILURE


def with_no_failures(records: pa.Table, audit: Audit) -> pa.Table:
    """A row of the kind `no_failure` gets the effect none."""
    if "kind" not in records.column_names:
        return records
    no_failure = flags(pc.equal(records["kind"], "no_failure"))
    records = with_column(records, "kind", pc.if_else(no_failure, None, records["kind"]))
    return as_no_failures(records, no_failure, audit)


def as_no_failures(records: pa.Table, rows: Flags, audit: Audit) -> pa.Table:
    """They stay, since they show that the asset was there and watched."""
    if not rows.any():
        return records
    audit.note(
        rows & audit.accepted,
        lambda rows: message("No failure, and kept only as a sign of service: {rows}.", rows=rows),
    )
    for name, word in (("effect", "none"), (NOT_A_FAILURE, "true")):
        before = records[name] if name in records.column_names else pa.scalar(None, pa.string())
        records = with_column(records, name, pc.if_else(rows, word, before))
    return records


def with_column(records: pa.Table, name: str, values: pa.Array) -> pa.Table:
    """In the place of the column of that name, or after the others."""
    if name in records.column_names:
        return records.set_column(records.column_names.index(name), name, values)
    return records.append_column(name, values)
