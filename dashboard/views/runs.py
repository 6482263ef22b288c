"""Nightly runs, their alerts, and a group's estimates from plan to plan, as tables."""

from collections.abc import Sequence

import pandas as pd

from checkplan.reports.text.figures import as_count, as_duration, as_number
from checkplan.reports.text.runs import ALERT_KIND_WORDS, run_duration
from dashboard.views.table import Table, format_moment
from estimation.messages import Message, Words, message, paragraph
from estimation.study.labels import LABELS
from planner.monitoring.alerts import Alert
from planner.monitoring.runs import Run
from planner.schema.listing import TRACKED

# By column of `estimate_history`.
HISTORIES: dict[str, Words] = {
    **{key: LABELS[key].name for key in ("hidden_rate", *TRACKED)},
    "interval_hours": message("Proposed interval"),
    "bound": message("Unavailability at most"),
}
_STATUSES: dict[str, Words] = {
    "ok": message("finished"),
    "failed": message("did not finish"),
    "running": message("running"),
    "interrupted": message("interrupted"),
}


def run_table(runs: Sequence[Run]) -> Table:
    rows = [
        (
            str(run.id),
            format_moment(run.started_at),
            run_duration(run, decimals=2),
            _STATUSES.get(run.status, run.status),
            str(run.plan_id or "-"),
            paragraph(run.words("error") or _first_few(run.words("imported"))),
        )
        for run in runs
    ]
    return Table(
        [
            message("Run"),
            message("Started (UTC)"),
            message("Took"),
            message("Status"),
            message("Plan"),
            message("What happened"),
        ],
        rows,
    )


def _first_few(sentences: list[Message], most: int = 3) -> list[Message]:
    more = message("And {more:count} more.", more=len(sentences) - most)
    return sentences if len(sentences) <= most else [*sentences[:most], more]


def alert_table(alerts: Sequence[Alert]) -> Table:
    rows = [
        (
            format_moment(alert.raised_at),
            ALERT_KIND_WORDS.get(alert.kind, alert.kind),
            message("ended {when}", when=format_moment(alert.cleared_at))
            if alert.cleared_at
            else message("still holds"),
            message("{alert} (Not sent yet.)", alert=alert.words) if alert.is_owed else alert.words,
        )
        for alert in alerts
    ]
    return Table(
        [message("Raised (UTC)"), message("Kind"), message("State"), message("Alert")], rows
    )


def history_table(history: pd.DataFrame) -> Table:
    """Newest first."""
    shows = {key: LABELS[key].show for key in TRACKED}
    shows |= {"interval_hours": as_duration, "bound": as_number}
    rows = [
        (
            str(row["plan"]),
            format_moment(row["saved_at"]),
            as_count(row["failures"]),
            *("-" if pd.isna(row[key]) else shows[key](row[key]) for key in HISTORIES),
        )
        for row in history.iloc[::-1].to_dict("records")
    ]
    return Table(
        [message("Plan"), message("Saved (UTC)"), message("Failures"), *HISTORIES.values()], rows
    )
