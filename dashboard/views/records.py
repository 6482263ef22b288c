"""Records, rejected rows, warnings and imports as tables of text."""

from collections.abc import Sequence
from itertools import islice

import pandas as pd

from checkplan.reports.text.revisions import revision_sentence
from dashboard.views.table import Table, format_moment
from estimation.ingest import InputReport
from estimation.ingest.records.changes import Changes
from estimation.messages import Words
from estimation.quality import Finding
from estimation.store import Import
from estimation.tables import ORIGIN_COLUMNS
from estimation.units import counted, format_duration


def record_table(records: pd.DataFrame, timezone: str | None) -> Table:
    """The file and row of each record, then every column that holds something."""
    names = [*ORIGIN_COLUMNS, *(name for name in records if name not in ORIGIN_COLUMNS)]
    is_open = "still_open" in records and records.still_open.eq(True).any()
    names = [it for it in names if records[it].notna().any() and (it != "still_open" or is_open)]

    def text(name: str, value: object) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, pd.Timestamp):
            return format_moment(value.to_pydatetime(), timezone)
        if isinstance(value, float):
            is_duration = name.endswith("_h") and name != "meter_h"
            return format_duration(value) if is_duration else f"{value:.10g}"
        return {True: "yes", False: ""}[value] if isinstance(value, bool) else str(value)

    columns = [[text(name, value) for value in records[name].tolist()] for name in names]
    header = [{"source_file": "File", "source_row": "Row"}.get(name, name) for name in names]
    return Table(header, list(zip(*columns, strict=True)))


def rejection_table(report: InputReport) -> Table:
    rows = [(str(one.row), one.column, one.reason) for one in report.rejected]
    return Table(["Row", "Column", "Why it was rejected"], rows)


def warning_table(findings: Sequence[Finding]) -> Table:
    """Every row that a warning concerns; a warning without rows has one line."""
    rows: list[Sequence[Words]] = []
    for finding in findings:
        places = finding.rows[["source_file", "source_row", "asset"]].astype("string").fillna("")
        rows += [
            (finding.kind, finding.group or "", *place, finding.message)
            for place in places.to_numpy().tolist() or [("", "", "")]
        ]
    return Table(["kind", "group", "file", "row", "asset", "warning"], rows)


def import_table(imports: Sequence[Import]) -> Table:
    """Newest first."""
    rows = [
        (
            str(one.id),
            format_moment(one.imported_at),
            one.label,
            import_outcome(one),
            f"undone {format_moment(one.undone_at)}" if one.undone_at else "in force",
        )
        for one in reversed(imports)
    ]
    return Table(["Import", "When (UTC)", "Files", "Records", "State"], rows)


def revision_table(changes: Changes, timezone: str | None, most: int | None = None) -> Table:
    revisions = islice(changes.revisions(), most)
    rows = [(str(it.old.values["asset"]), revision_sentence(it, timezone)) for it in revisions]
    return Table(["Asset", "What happened"], rows)


def import_outcome(done: Import) -> str:
    others = {
        "replaced by a later version": done.changes.replaced,
        "withdrawn": done.changes.withdrawn,
        "in doubt": done.changes.doubted,
        "already known": done.changes.unchanged + done.changes.outdated,
        "rejected": done.rejected,
    }
    parts = [f"{count:,} {what}" for what, count in others.items() if count]
    return ", ".join([counted(done.changes.added, "new record")] * (not done.reason) + parts)
