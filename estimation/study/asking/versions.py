"""Questions on records that may be false, or counted twice. Meanwhile they all stand."""

from collections.abc import Iterator
from datetime import time
from typing import Any

import pandas as pd

from estimation.history.window import local_time
from estimation.messages import Message, message, paragraph, plural
from estimation.notices import Answer, Notice, confirmation, withdrawal
from estimation.study.asking.files import groups_touched
from estimation.study.records import Records

_CASES_NAMED = 3
_RECORDS_NAMED = 4  # of one case
_ASKED = {
    "same_event": message("Do these rows describe one event?"),
    "retest": message("Is the later result a retest, or a correction?"),
    "same_tag": message("Is this one tag for two assets, or has the asset moved?"),
    "identical_rows": message("Are identical rows with no time of day separate failures?"),
    "vanished_row": message(
        "A later export lacks a record that it should hold. Was that corrected or deleted?"
    ),
    "cancelled_order": message(
        "A cancelled row is like a record, but has another date. Is the record cancelled?"
    ),
    "returned_record": message(
        "A later file has a record that was cancelled or withdrawn. Is it real after all?"
    ),
}
# By kind: what confirming means, what withdrawing means, and the reason that is kept with it.
_ANSWERS = {
    "same_event": (
        message("They are separate events."),
        message("The later row corrects the earlier: withdraw that, or delete it from its file."),
        "Corrected by a later row",
    ),
    "retest": (
        message("Both checks were made."),
        message("It is a correction: withdraw the earlier result, or delete it from its file."),
        "Corrected by a later row",
    ),
    "same_tag": (
        message("They are two assets, and the logs' records are those of the first."),
        message("It has moved: withdraw the earlier row, or delete it from its file."),
        "Moved to another site",
    ),
    "identical_rows": (
        message("They are separate failures."),
        message("They are repeats, and already in the store: keep one of each."),
        "Entered twice",
    ),
}
_OF_ONE_RECORD = (
    message("It is real."),
    message("It is not real: withdraw it, or delete it from its file."),
    "Not in the source any more",
)
_WHEN_READING = {
    "same_tag": Answer(
        message("They are two assets, and every file has the site: read the files again."),
        flag="--map asset=site+asset",
    ),
    "identical_rows": Answer(
        message("They are repeats: read each once."), mapping='identical_rows = "once"'
    ),
}


def on_doubtful_records(records: Records) -> Iterator[Notice]:
    """One for each kind of doubt that a file raised, so that an answer holds for no later file."""
    tables = records.tables
    if tables.doubts is None:
        return
    doubts = tables.doubts[tables.doubts.kind != "unlisted_asset"]  # see `on_unlisted_assets`
    for (kind, key), rows in doubts.groupby(["kind", "key"], sort=False):
        frame = getattr(tables, rows.table.iloc[0])
        assets = frame.asset.iloc[rows.position].unique().tolist()
        yield Notice(
            kind=str(kind),
            text=paragraph([_ASKED[str(kind)], *_cases(rows, tables.timezone)]),
            assumed=_assumed(str(kind), assets),
            answers=_answers(str(kind), str(key), rows),
            subject=str(key),
            groups=groups_touched(records, (), assets),
            files=tuple(rows.source_file.unique()),
            weight=float(rows.suspect.sum() / frame.asset.isin(assets).sum()),
        )


def _assumed(kind: str, assets: list[str]) -> Message:
    if kind != "same_tag":
        return message("Each row counts.")
    return message(
        "Both are in the plan, the later with its site, as in {asset}. The logs' records go to "
        "the first.",
        asset=assets[-1],
    )


def _answers(kind: str, key: str, rows: pd.DataFrame) -> tuple[Answer, ...]:
    real, false, reason = _ANSWERS.get(kind, _OF_ONE_RECORD)
    return (
        confirmation(kind, key, real),
        *filter(None, [_WHEN_READING.get(kind)]),
        withdrawal(false, reason, doubt=key),
    )


def _cases(rows: pd.DataFrame, timezone: str | None) -> list[Message]:
    numbers = rows.case.unique()
    cases = []
    for number in numbers[:_CASES_NAMED]:
        own = rows[rows.case == number]
        named = [_named(row, timezone) for row in own[:_RECORDS_NAMED].itertuples()]
        if more := len(own) - len(named):
            named.append(message("and {more:count} more", more=more))
        cases.append(message("{asset}: {rows:clauses}.", asset=own.asset.iloc[0], rows=named))
    if more := len(numbers) - len(cases):
        cases.append(
            plural("There is {count:count} more case.", "There are {count:count} more cases.", more)
        )
    return cases


def _named(row: Any, timezone: str | None) -> Message:
    at = None if pd.isna(row.at) else local_time(row.at.to_pydatetime(), timezone)
    moment = at and (f"{at:%Y-%m-%d}" if at.time() == time() else f"{at:%Y-%m-%d %H:%M}")
    facts = [it for it in (row.record_id, moment, row.result, row.site) if pd.notna(it)]
    return message(
        "{file} row {row} ({facts:list})", file=row.source_file, row=row.source_row, facts=facts
    )
