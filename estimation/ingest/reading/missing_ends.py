"""Outages without an end: which are still open, and which column might hold the ends."""

from collections.abc import Iterator
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags
from estimation.ingest.options import Mapping
from estimation.ingest.problems import DateOrderError
from estimation.ingest.reading.audit import Audit
from estimation.ingest.reading.cell_samples import dated_columns
from estimation.ingest.reading.event_kinds import with_column
from estimation.ingest.reading.fields import FieldReader
from estimation.ingest.reading.layout import Choice, Layout
from estimation.ingest.values.cells import distinct, flags
from estimation.ingest.values.moments import Moments
from estimation.ingest.versions.facts import Facts
from estimation.ingest.vocabulary.headings import fields_named, mentions
from estimation.ingest.vocabulary.words import MOMENT_NAMES, VAGUE
from estimation.messages import message
from estimation.notices import MATERIAL, Answer, Notice, map_flag
from estimation.tables import NOT_A_FAILURE

_NEARLY_ALL = 0.9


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


def unread_moments(
    audit: Audit, layout: Layout, mapping: Mapping, field: str, zone: tzinfo | None
) -> Iterator[tuple[str, Moments]]:
    """The unread columns of dates whose headings tell nothing, each read as `field`."""
    unread = layout.unread(audit.sheet, mapping)
    for heading in (it for it in dated_columns(audit.sheet) if it in unread):
        if mentions(heading, "bookkeeping") or fields_named(heading).keys() & MOMENT_NAMES.keys():
            continue
        reader = FieldReader.aside(audit, field, Choice((heading,), VAGUE), mapping)
        try:
            moments = reader.moments(zone)[field]
        except DateOrderError:
            continue
        yield heading, moments


def on_possible_ends(
    records: pa.Table, audit: Audit, layout: Layout, mapping: Mapping, zone: tzinfo | None
) -> Iterator[Notice]:
    """Down time that is not read lengthens the intervals.

    The reason to ask about a column is that its dates lie between each start and the asset's next.
    """
    has_ends = {"restored_at", "downtime_h"} & set(records.column_names)
    if has_ends or mapping.headings or "restored_at" in mapping.columns:
        return
    start = Facts(records, None).start
    for heading, end in unread_moments(audit, layout, mapping, "restored_at", zone):
        asset = distinct(records["asset"].combine_chunks())[0]
        rows = np.flatnonzero(audit.accepted & end.known)
        rows = rows[np.lexsort((start[rows], asset[rows]))]
        in_time = (end.ticks[rows][:-1] <= start[rows][1:])[np.diff(asset[rows]) == 0]
        follows = end.ticks[rows] >= start[rows]
        is_later = (end.ticks[rows] > start[rows]).any()
        if is_later and len(in_time) and min(in_time.mean(), follows.mean()) >= _NEARLY_ALL:
            yield Notice(
                "guessed_reading",
                message(
                    "Does the column {column:quoted} say when each outage ended? Its dates lie "
                    "between each start and the asset's next.",
                    column=heading,
                ),
                message("It is not read, so no down time is counted."),
                (
                    Answer(message("It does."), flag=map_flag(restored_at=heading)),
                    Answer(message("The log has no ends."), flag=map_flag(restored_at="")),
                ),
                heading,
                files=(audit.sheet.place,),
                weight=MATERIAL,
            )
