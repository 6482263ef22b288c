"""Rejected rows, each written out and told once, however many nights bring it."""

import hashlib
from dataclasses import replace
from pathlib import Path

from estimation.ingest import InputReport, Reading
from estimation.ingest.report import REASON_COLUMN, Rejection
from estimation.store import Store
from planner.approval.memory import recall, remember

_MOST_REMEMBERED = 100_000


def write_new_rejections(
    store: Store, reading: Reading, folder: Path
) -> tuple[Reading, list[Path]]:
    """The reading with only the rejected rows that are news, and the files that hold them."""
    told = dict.fromkeys(recall(store, "rejected rows") or ())
    reports = tuple(
        # A correction that failed is news each time.
        report
        if REASON_COLUMN in report.header
        else replace(
            report, rejected=tuple(it for it in report.rejected if _mark(report, it) not in told)
        )
        for report in reading.inputs
    )
    news = replace(reading, inputs=reports)
    if files := news.write_rejected(folder):
        told |= dict.fromkeys(_mark(report, it) for report in reports for it in report.rejected)
        with store.transaction() as connection:
            remember(connection, "rejected rows", list(told)[-_MOST_REMEMBERED:])
    return news, files


def _mark(report: InputReport, row: Rejection) -> str:
    """From the cells that are read: a row's number, and such columns as its age, change nightly."""
    read = " ".join(it.column or "" for it in report.columns)
    cells = [cell for name, cell in zip(report.header, row.cells, strict=False) if name in read]
    return hashlib.sha256(ascii((row.column, cells or row.cells)).encode()).hexdigest()[:16]
