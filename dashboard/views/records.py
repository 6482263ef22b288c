"""Records, rejected rows, warnings and imports as tables of text."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import pandas as pd

from checkplan.reports.text.figures import as_duration
from checkplan.reports.text.revisions import revision_sentence
from dashboard.views.fields import MEANINGS, field_name
from dashboard.views.table import Table, format_moment
from estimation.ingest import InputReport
from estimation.ingest.versions.changes import Changes
from estimation.ingest.vocabulary.words import VALUES
from estimation.messages import Message, Words, message, plural, some
from estimation.notices import Notice
from estimation.store import Import
from estimation.tables import ORIGIN_COLUMNS

# The store names records from the forms by these, in English, where it names others by their file.
_FORMS = {
    str(name): name
    for name in (
        message("failure entered in the dashboard"),
        message("check entered in the dashboard"),
        message("checks ticked off in the dashboard"),
    )
}
_MOST_FILES = 3


def record_table(records: pd.DataFrame, timezone: str | None) -> Table:
    """The file and row of each record, then every column that holds something."""
    names = [*ORIGIN_COLUMNS, *(name for name in records.columns if name not in ORIGIN_COLUMNS)]
    is_open = "still_open" in records and records.still_open.eq(True).any()
    names = [it for it in names if records[it].notna().any() and (it != "still_open" or is_open)]

    def text(name: str, value: Any) -> Words:
        if pd.isna(value):
            return ""
        if isinstance(value, pd.Timestamp):
            return format_moment(value.to_pydatetime(), timezone)
        if isinstance(value, float):
            is_duration = name.endswith("_h") and name != "meter_h"
            return as_duration(value) if is_duration else message("{it:figure}", it=f"{value:.10g}")
        if name == "source_file":
            return file_name(str(value))
        if name in VALUES and isinstance(value, str):
            return MEANINGS.get(value, value)
        return (message("yes") if value else "") if isinstance(value, bool) else str(value)

    columns = [[text(name, value) for value in records[name].tolist()] for name in names]
    header = [field_name(name) for name in names]
    return Table(header, list(zip(*columns, strict=True)))


def rejection_table(report: InputReport) -> Table:
    rows = [(str(one.row), one.column, one.reason) for one in report.rejected]
    return Table([message("Row"), message("Column"), message("Why it was rejected")], rows)


def warning_table(warnings: Sequence[Notice]) -> Table:
    """Every row that a warning concerns; a warning without rows has one line."""
    rows: list[Sequence[Words]] = []
    for warning in warnings:
        places = [["", "", ""]]
        if warning.rows is not None:
            places = warning.rows.astype("string").fillna("").to_numpy().tolist()
        group = ", ".join(warning.groups)
        rows += [(warning.kind, group, *place, warning.text) for place in places]
    return Table(["kind", "group", "file", "row", "asset", "warning"], rows)


def import_table(imports: Sequence[Import]) -> Table:
    """Newest first."""
    rows = [
        (
            str(one.id),
            format_moment(one.imported_at),
            import_label(one),
            import_outcome(one),
            message("undone {when}", when=format_moment(one.undone_at))
            if one.undone_at
            else message("in use"),
        )
        for one in reversed(imports)
    ]
    return Table(
        [
            message("Number"),
            message("When (UTC)"),
            message("Files"),
            message("Records"),
            message("State"),
        ],
        rows,
    )


def import_label(one: Import) -> Message:
    """Its first files, or the reason of a withdrawal."""
    if one.reason:
        return message("withdrawal: {reason}", reason=one.reason)
    if not one.files:
        return message("read again: {files}", files=some(one.reread, _MOST_FILES))
    return some([file_name(it) for it in one.files], _MOST_FILES)


def file_name(stored: str) -> Words:
    return _FORMS.get(stored, stored)


def revision_table(changes: Changes, timezone: str | None, most: int | None = None) -> Table:
    revisions = islice(changes.revisions(), most)
    rows = [(str(it.old.values["asset"]), revision_sentence(it, timezone)) for it in revisions]
    return Table([message("Asset"), message("What happened")], rows)


def import_outcome(done: Import) -> Message:
    changes = done.changes
    known = changes.unchanged + changes.outdated
    others = [
        message("{count:count} replaced by a later version", count=changes.replaced),
        message("{count:count} withdrawn", count=changes.withdrawn),
        message("{count:count} in doubt", count=changes.doubted),
        message("{count:count} already known", count=known),
        message("{count:count} rejected", count=done.rejected),
    ]
    added = plural("{count:count} new record", "{count:count} new records", changes.added)
    parts = [added] * (not done.reason) + [it for it in others if dict(it.facts)["count"]]
    return message("{parts:list}", parts=parts)
