"""The question on failures that no group counts, since the register does not bear them out."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from estimation.arrays import Flags
from estimation.messages import Message, message, plural
from estimation.notices import Notice, confirmation
from estimation.quality.records import outside_service
from estimation.quality.timeline import Log, Timeline
from estimation.study.asking.dates import key_of_records
from estimation.study.asking.files import groups_touched
from estimation.study.records import Records


def on_misplaced_failures(records: Records) -> Iterator[Notice]:
    """One mistyped tag or date would else take a failure from its group, unasked."""
    timeline = records.timeline
    failures = [
        (log, log.frame[column].eq(value).to_numpy(bool, na_value=False) & log.in_window)
        for log, column, value in (
            (timeline.events, "kind", "failure"),
            (timeline.checks, "result", "fail"),
        )
    ]
    rows = _rows(timeline, [(log, it & _has_no_group(timeline, log)) for log, it in failures])
    if len(rows):
        text = plural(
            "{count:count} failure has a tag that the register lacks: {asset}, in row {row} of "
            "{file}. Is the tag mistyped, or the register short?",
            "{count:count} failures have tags that the register lacks, such as {asset} in row "
            "{row} of {file}. Are the tags mistyped, or the register short?",
            len(rows),
            **_first(rows),
        )
        yield _question(text, rows, records.history.groups)
    rows = _rows(timeline, [(log, it & outside_service(timeline, log)) for log, it in failures])
    if len(rows):
        text = plural(
            "{count:count} failure is dated outside its asset's service: {asset}, in row {row} of "
            "{file}. Is its date wrong, or the register's?",
            "{count:count} failures are dated outside their assets' service, such as {asset} in "
            "row {row} of {file}. Are their dates wrong, or the register's?",
            len(rows),
            **_first(rows),
        )
        yield _question(text, rows, groups_touched(records, (), rows.asset.unique().tolist()))


def _question(text: Message, rows: pd.DataFrame, groups: tuple[str, ...]) -> Notice:
    subject = key_of_records(rows)
    leave_out = message("The records are right: leave those failures out.")
    return Notice(
        "misplaced_failures",
        text,
        message("No group of the register counts them. Correct the files, if they are wrong."),
        (confirmation("misplaced_failures", subject, leave_out),),
        subject,
        groups,
        files=tuple(rows.source_file.dropna().unique()),
        weight=1.0,
    )


def _has_no_group(timeline: Timeline, log: Log) -> Flags:
    """Where the register names no groups, the whole fleet is one, and counts every failure."""
    has_groups = timeline.register["group"].notna().any()
    is_unnamed = log.frame["group"].isna().to_numpy(bool)
    return np.asarray(has_groups & ~timeline.registered[log.asset] & is_unnamed)


def _rows(timeline: Timeline, chosen: list[tuple[Log, Flags]]) -> pd.DataFrame:
    return timeline.rows(*chosen).assign(at=np.concatenate([log.start[it] for log, it in chosen]))


def _first(rows: pd.DataFrame) -> dict[str, object]:
    first = rows.iloc[0]
    return {"asset": first.asset, "row": first.source_row, "file": first.source_file}
