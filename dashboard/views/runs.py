"""Nightly runs, their alerts, and a group's estimates from plan to plan, as tables."""

from collections.abc import Sequence

import pandas as pd

from checkplan.reports.text.figures import as_count
from dashboard.views.table import Table, format_moment
from estimation.messages import Words, message
from estimation.study.labels import LABELS
from estimation.units import format_duration, format_number
from planner.saved import Alert, Run
from planner.saved.figures import TRACKED

# By column of `estimate_history`.
HISTORIES: dict[str, Words] = {
    **{key: LABELS[key].name for key in ("hidden_rate", *TRACKED)},
    "interval_hours": message("Proposed interval"),
    "bound": message("Unavailability at most"),
}
_STATUSES: dict[str, Words] = {
    "ok": message("ok"),
    "failed": message("failed"),
    "running": message("running"),
}


def run_table(runs: Sequence[Run]) -> Table:
    rows = [
        (
            str(run.id),
            format_moment(run.started_at),
            message(
                "{seconds:number} s",
                seconds=round((run.finished_at - run.started_at).total_seconds(), 2),
            )
            if run.finished_at
            else "-",
            _STATUSES.get(run.status, run.status),
            str(run.plan_id or "-"),
            run.error or " ".join(run.imported[:3]) + " …" * (len(run.imported) > 3),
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


def alert_table(alerts: Sequence[Alert]) -> Table:
    rows = [
        (
            format_moment(alert.raised_at),
            alert.kind.replace("_", " "),
            message("ended {when}", when=format_moment(alert.cleared_at))
            if alert.cleared_at
            else message("holds"),
            message("{alert} (Not sent yet.)", alert=alert.message)
            if alert.is_owed
            else alert.message,
        )
        for alert in alerts
    ]
    return Table(
        [message("Raised (UTC)"), message("Kind"), message("State"), message("Alert")], rows
    )


def history_table(history: pd.DataFrame) -> Table:
    """Newest first."""
    shows = {key: LABELS[key].show for key in TRACKED}
    shows |= {"interval_hours": format_duration, "bound": format_number}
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
