"""Nightly runs, their alerts, and a group's estimates from plan to plan, as tables."""

from collections.abc import Sequence

import pandas as pd

from dashboard.views.table import Table, format_moment
from estimation.study.labels import LABELS
from estimation.units import format_duration, format_number
from planner.saved import Alert, Run
from planner.saved.figures import TRACKED

# By column of `estimate_history`.
HISTORIES = {key: LABELS[key].name for key in ("hidden_rate", *TRACKED)} | {
    "interval_hours": "Recommended interval",
    "bound": "Bound on the unavailability",
}


def run_table(runs: Sequence[Run]) -> Table:
    rows = [
        (
            str(run.id),
            format_moment(run.started_at),
            f"{format_number(round((run.finished_at - run.started_at).total_seconds(), 2))} s"
            if run.finished_at
            else "-",
            run.status,
            str(run.plan_id or "-"),
            run.error or " ".join(run.imported[:3]) + " …" * (len(run.imported) > 3),
        )
        for run in runs
    ]
    return Table(["Run", "Started (UTC)", "Took", "Status", "Plan", "What happened"], rows)


def alert_table(alerts: Sequence[Alert]) -> Table:
    rows = [
        (
            format_moment(alert.raised_at),
            alert.kind.replace("_", " "),
            f"ended {format_moment(alert.cleared_at)}" if alert.cleared_at else "holds",
            alert.message + " (Not sent yet.)" * alert.is_owed,
        )
        for alert in alerts
    ]
    return Table(["Raised (UTC)", "Kind", "State", "Alert"], rows)


def history_table(history: pd.DataFrame) -> Table:
    """Newest first."""
    shows = {key: LABELS[key].show for key in TRACKED}
    shows |= {"interval_hours": format_duration, "bound": format_number}
    rows = [
        (
            str(row["plan"]),
            format_moment(row["saved_at"]),
            f"{row['failures']:,}",
            *("-" if pd.isna(row[key]) else shows[key](row[key]) for key in HISTORIES),
        )
        for row in history.iloc[::-1].to_dict("records")
    ]
    return Table(["Plan", "Saved (UTC)", "Failures", *HISTORIES.values()], rows)
