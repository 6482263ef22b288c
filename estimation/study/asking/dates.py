"""Questions on dates that would move the window: those in the future, and strays."""

import hashlib
from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pandas as pd

from estimation.history.window import local_time, outside_periods
from estimation.messages import Message, message, plural
from estimation.notices import Answer, Notice, confirmation, withdrawal
from estimation.study.asking.files import groups_touched
from estimation.study.records import Records
from estimation.tables import Tables

_ORIGIN = ["source_file", "source_row", "asset"]


def on_future_dates(records: Records) -> Iterator[Notice]:
    """One for each file, so that an answer holds for no later mistake."""
    tables = records.tables
    for file, rows in () if tables.held_back is None else tables.held_back.groupby("source_file"):
        first, subject = rows.iloc[0], key_of_records(rows)
        answers = [confirmation("future_date", subject, message("Leave those dates out."))]
        if rows.is_whole.all():
            places = [f"{file}:{row}" for row in rows.source_row]
            meaning = message("They are mistakes: withdraw the records.")
            answers.append(withdrawal(meaning, "Dated in the future", rows=places))
        yield Notice(
            "future_date",
            plural(
                "{file} has {count:count} date in the future: {day:day}, in row {row} ({asset}). "
                "Is it mistyped?",
                "{file} has {count:count} dates in the future, such as {day:day} in row {row} "
                "({asset}). Are they mistyped?",
                len(rows),
                file=file,
                day=local_time(first["at"].to_pydatetime(), tables.timezone),
                row=first.source_row,
                asset=first.asset,
            ),
            message(
                "A record that begins in the future is held back, and an outage that ends there "
                "is still open."
            ),
            tuple(answers),
            subject,
            groups_touched(records, (), rows.asset.unique().tolist()),
            weight=1.0,
        )


def on_stray_dates(records: Records) -> Iterator[Notice]:
    """Records beyond an end of the window that nobody gave."""
    history, tables = records.history, records.tables
    if not (history.left_out or tables.periods):
        return
    window, dated = history.window, _dated(tables)
    length = window.end - window.start
    early = dated[(dated["at"] < window.start) & ~dated.is_outside]
    if len(early) and not history.start_is_given:
        day = local_time(early["at"].min().to_pydatetime(), tables.timezone).date()
        text = plural(
            "{count:count} record lies long before the rest, on {day:day} ({file} row {row}). Is "
            "the log complete from then?",
            "{count:count} records lie long before the rest, from {day:day} ({file} row {row}). "
            "Is the log complete from then?",
            len(early),
            day=day,
            **_place(early),
        )
        complete = Answer(
            message("It is: little failed in that time."), mapping=f"log_start = {day}"
        )
        yield _on_strays(
            records, early, text, complete, (window.start - early["at"].min()) / length
        )
    # A period that was stated last year must not hide this year's failures in silence.
    late = dated[dated["at"] >= window.end]
    if len(late) and not history.end_is_given:
        day = local_time(late["at"].max().to_pydatetime(), tables.timezone).date()
        text = plural(
            "{count:count} record lies beyond the rest of the log, on {day:day} ({file} row "
            "{row}). Is the log complete until then?",
            "{count:count} records lie beyond the rest of the log, until {day:day} (first: {file} "
            "row {row}). Is the log complete until then?",
            len(late),
            day=day,
            **_place(late),
        )
        until = f"log_end = {day + timedelta(days=1)}"
        complete = Answer(message("It is: little failed in that time."), mapping=until)
        yield _on_strays(records, late, text, complete, (late["at"].max() - window.end) / length)


def _on_strays(
    records: Records, rows: pd.DataFrame, text: Message, complete: Answer, weight: float
) -> Notice:
    subject = key_of_records(rows)
    return Notice(
        "stray_dates",
        text,
        message("The window leaves that time out, and its records with it."),
        (confirmation("stray_dates", subject, message("It is not: leave them out.")), complete),
        subject,
        records.history.groups,
        files=tuple(rows.source_file.dropna().unique()),
        weight=float(weight),
    )


def _dated(tables: Tables) -> pd.DataFrame:
    events, checks = tables.events, tables.checks
    starts = [events.failed_at.fillna(events.detected_at), checks.checked_at]
    return pd.DataFrame(
        {
            name: np.concatenate([it[name].to_numpy(object) for it in (events, checks)])
            for name in _ORIGIN
        }
    ).assign(
        at=np.concatenate(starts),
        is_outside=np.concatenate([outside_periods(tables, it) for it in ("events", "checks")]),
    )


def _place(rows: pd.DataFrame) -> dict[str, object]:
    first = rows.sort_values("at").iloc[0]
    return {"file": first.source_file, "row": first.source_row}


def key_of_records(rows: pd.DataFrame) -> str:
    """The same for the same records, whichever file holds them."""
    named = sorted(f"{asset} {at}" for asset, at in zip(rows.asset, rows["at"], strict=True))
    return hashlib.sha256("\n".join(named).encode()).hexdigest()[:8]
