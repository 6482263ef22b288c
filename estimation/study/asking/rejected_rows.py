"""Questions on rows that could not be read."""

from collections.abc import Iterator, Sequence

import pandas as pd

from estimation.function_members import FUNCTIONS
from estimation.ingest import InputReport, Rejection
from estimation.ingest.report import NO_ASSET
from estimation.messages import Message, message, paragraph, plural
from estimation.notices import MATERIAL, Answer, Notice, confirmation
from estimation.study.asking.files import groups_touched
from estimation.study.preparing import open_stand_ins
from estimation.study.records import Records
from estimation.tables import ORIGIN_COLUMNS, QUESTION

CORRECTING = Answer(
    message("Yes: write the rows out, correct them, and import them."),
    flag="--rejected rejected",
)
_LEFT_OUT = message("They are left out, so failures may be missing.")


def on_rejected_rows(records: Records, inputs: Sequence[InputReport]) -> Iterator[Notice]:
    """On any that could be failures, however few; on others, if they are a material share."""
    by_key = {report.rejected_key: report for report in reversed(inputs)}
    for rows in records.tables.stand_ins.values():
        rows = open_stand_ins(rows, records.statements.confirmations)
        for key, own in rows.groupby(QUESTION, sort=False):
            if report := by_key.get(str(key)):
                yield _on_possible_failures(records, report, own)
    for report in {report.place: report for report in inputs}.values():
        if report.rejected and not report.rejected_key:
            missing = _uncorrected(records, report)
            # An earlier release did not tell which of a log's rejected rows could be failures.
            is_unsorted = report.rejected_key is None and report.table in ("events", "checks")
            if missing and (is_unsorted or len(missing) >= MATERIAL * report.rows):
                yield _question(report, missing, report.place, _LEFT_OUT, records.history.groups)


def _on_possible_failures(records: Records, report: InputReport, rows: pd.DataFrame) -> Notice:
    numbers = set(rows.source_row.tolist())
    # A file of corrections numbers its rows otherwise than the log that they came from.
    missing = [one for one in report.rejected if one.row in numbers] or list(report.rejected)
    counted = rows.asset.dropna()
    said = []
    if len(counted):
        said.append(
            plural(
                "{count:count} row that could be a failure counts as one.",
                "{count:count} rows that could be failures count as failures.",
                len(counted),
            )
        )
    if len(counted) < len(rows):
        said.append(
            plural(
                "{count:count} row fits no asset and date of the log, so a failure may be missing.",
                "{count:count} rows fit no asset and date of the log, so failures may be missing.",
                len(rows) - len(counted),
            )
        )
    # A tag that is borrowed from the row above is a guess, and so is that tag's group.
    is_guessed = rows.group.isna().any() and any(one.reason == NO_ASSET for one in missing)
    groups = records.history.groups
    if len(counted) == len(rows) and not is_guessed:
        groups = groups_touched(records, (), counted.unique().tolist())
    return _question(report, missing, str(report.rejected_key), paragraph(said), groups)


def _uncorrected(records: Records, report: InputReport) -> list[Rejection]:
    frame = getattr(records.tables, report.table)
    if report.table == FUNCTIONS:
        frame = pd.DataFrame([row.to_stored() for row in frame], columns=list(ORIGIN_COLUMNS))
    corrected = set(frame.source_row[frame.source_file.isin([report.place])].tolist())
    return [one for one in report.rejected if one.row not in corrected]


def _question(
    report: InputReport,
    missing: list[Rejection],
    subject: str,
    assumed: Message,
    groups: tuple[str, ...],
) -> Notice:
    return Notice(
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
        assumed=assumed,
        answers=(
            CORRECTING,
            confirmation("rejected_rows", subject, message("They can be left out.")),
        ),
        subject=subject,
        groups=groups,
        files=(report.place,),
        weight=len(missing) / max(report.accepted, 1),
    )
