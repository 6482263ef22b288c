"""A register with no dates of retirement: which unread column might hold them."""

from collections.abc import Iterator
from datetime import tzinfo

import pyarrow as pa

from estimation.ingest.options import Mapping
from estimation.ingest.reading.audit import Audit
from estimation.ingest.reading.layout import Layout
from estimation.ingest.reading.missing_ends import unread_moments
from estimation.ingest.values.moments import NEVER
from estimation.messages import message
from estimation.notices import MATERIAL, Answer, Notice, map_flag


def on_possible_retirements(
    records: pa.Table, audit: Audit, layout: Layout, mapping: Mapping, zone: tzinfo | None
) -> Iterator[Notice]:
    """A retired asset that counts as in service never fails, and so lengthens the intervals.

    The reason to ask about a column is that only some assets have a date in it, and that most of
    those dates follow the entry into service.
    """
    if "retired" in (*records.column_names, *mapping.columns) or mapping.headings:
        return
    for heading, dates in unread_moments(audit, layout, mapping, "retired", zone):
        dated = audit.accepted & dates.known
        if not 0 < dated.sum() < audit.accepted.sum():
            continue
        if "in_service" in records.column_names:
            entered = records["in_service"].cast(pa.int64()).fill_null(NEVER).to_numpy()
            is_earlier = (entered != NEVER) & (dates.ticks <= entered)
            if is_earlier[dated].mean() >= 0.5:
                continue
        yield Notice(
            "guessed_reading",
            message(
                "Does the column {column:quoted} say when an asset was retired? Only some assets "
                "have a date in it.",
                column=heading,
            ),
            message("It is not read, so every asset counts as still in service."),
            (
                Answer(message("It does."), flag=map_flag(retired=heading)),
                Answer(message("The register has no such dates."), flag=map_flag(retired="")),
            ),
            heading,
            files=(audit.sheet.place,),
            weight=MATERIAL,
        )
