"""Questions on how the files were read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.function_members import FUNCTIONS
from estimation.ingest import InputReport
from estimation.messages import message, plural
from estimation.notices import MATERIAL, Answer, Notice, confirmation
from estimation.study.records import Records
from estimation.tables import ORIGIN_COLUMNS


def from_reading(records: Records, inputs: Sequence[InputReport]) -> Iterator[Notice]:
    """One that several files raise is asked once. A rule on a column answers for that column."""
    ruled = {column.casefold() for rule in records.statements.rules for column, _ in rule.where}
    alike: dict[tuple[str, str], list[Notice]] = {}
    for question in _still_open(inputs):
        if not (question.kind == "unread_column" and question.subject.casefold() in ruled):
            alike.setdefault((question.kind, question.subject), []).append(question)
    for same in alike.values():
        touched = set().union(*(groups_touched(records, it.files, it.assets) for it in same))
        groups = tuple(name for name in records.history.groups if name in touched)
        yield replace(max(same, key=lambda one: one.weight), groups=groups, files=(), assets=())


def _still_open(inputs: Sequence[InputReport]) -> Iterator[Notice]:
    """A file that is imported again with its unit replaces the durations that it first gave."""
    latest = {(report.place, report.rows): report for report in inputs}
    for report in inputs:
        is_latest = latest[report.place, report.rows] is report
        yield from (it for it in report.questions if is_latest or it.kind != "unknown_unit")


def groups_touched(
    records: Records, files: Sequence[str], assets: Sequence[str]
) -> tuple[str, ...]:
    """The groups of some assets, else of the assets in some files; all, if those have none."""
    history, tables = records.history, records.tables
    if not assets:
        frames = (tables.assets, tables.events, tables.checks)
        assets = (
            pd.concat([it.asset[it.source_file.isin(files)] for it in frames]).unique().tolist()
        )
    found = np.unique(history.assets.group[pd.Index(history.assets.name).isin(assets)])
    return tuple(history.groups[group] for group in found) or history.groups


def on_rejected_rows(records: Records, inputs: Sequence[InputReport]) -> Iterator[Notice]:
    """For each file of which a material share was rejected, and has not come back corrected."""
    for report in {report.place: report for report in inputs}.values():
        if len(report.rejected) < MATERIAL * report.rows or not report.rejected:
            continue
        frame = getattr(records.tables, report.table)
        if report.table == FUNCTIONS:
            frame = pd.DataFrame([row.to_stored() for row in frame], columns=list(ORIGIN_COLUMNS))
        corrected = set(frame.source_row[frame.source_file.isin([report.place])].tolist())
        missing = [one for one in report.rejected if one.row not in corrected]
        if len(missing) >= MATERIAL * report.rows:
            yield Notice(
                kind="rejected_rows",
                text=plural(
                    "{count:count} of the {rows:count} rows of {file} could not be read (row "
                    "{row}, column {column}: {reason}). Does it matter?",
                    "{count:count} of the {rows:count} rows of {file} could not be read (first: "
                    "row {row}, column {column}: {reason}). Do they matter?",
                    len(missing),
                    rows=report.rows,
                    file=report.place,
                    row=missing[0].row,
                    column=missing[0].column,
                    reason=missing[0].reason,
                ),
                assumed=message("They are left out, so failures may be missing."),
                answers=(
                    Answer(
                        message(
                            "They do: have 'checkplan import' write them out, and import them "
                            "corrected."
                        ),
                        flag="--rejected rejected",
                    ),
                    confirmation("rejected_rows", report.place, message("They can be left out.")),
                ),
                subject=report.place,
                groups=records.history.groups,
                weight=len(missing) / max(report.accepted, 1),
            )
