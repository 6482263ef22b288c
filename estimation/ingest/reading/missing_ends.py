"""Outages without an end: which of them are still open."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags
from estimation.ingest.reading.audit import Audit
from estimation.ingest.reading.event_kinds import with_column
from estimation.ingest.values.cells import flags
from estimation.messages import message
from estimation.tables import NOT_A_FAILURE


def with_still_open(records: pa.Table, is_done: Flags, audit: Audit) -> pa.Table:
    """An outage with no end is open, unless its work is done: then its length is not known."""
    names = records.column_names
    if not {"restored_at", "still_open", "downtime_h"} & set(names):
        return records
    is_open = np.zeros(len(records), bool)
    if "restored_at" in names:
        is_open = flags(records["restored_at"].is_null())
    if "still_open" in names:
        said = flags(pc.equal(records["still_open"], "true"))
        is_open = said & is_open if "restored_at" in names else said
        records = records.drop_columns("still_open")
    elif "downtime_h" in names:
        hours = records["downtime_h"]
        if audit.readings["downtime_h"].column != "downtime_h":
            # Maintenance systems write a down time of 0 until the end is entered.
            hours = pc.if_else(is_open & flags(pc.equal(hours, 0)), None, hours)
            records = with_column(records, "downtime_h", hours)
        is_open &= flags(hours.is_null())
    if NOT_A_FAILURE in names:
        is_open &= flags(records[NOT_A_FAILURE].is_null())
    audit.note(
        is_open & is_done & audit.accepted,
        lambda rows: message("Done, but with no known down time: {rows}.", rows=rows),
    )
    is_open &= ~is_done
    if len(is_open) > 1 and is_open.all():
        audit.notes.append(
            message(
                "No row has an end, so every outage counts as still open. If ends are not "
                "recorded, give --map restored_at="
            )
        )
    return records.append_column("still_open", pa.array(is_open, mask=~is_open))
