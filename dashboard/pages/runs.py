"""The Runs page: nightly runs, their alerts and failures, and each estimate's history."""

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.charts.history import history_chart
from dashboard import show
from dashboard.views.runs import HISTORIES, alert_table, history_table, run_table
from dashboard.views.table import group_title
from dashboard.visit import Visit
from estimation.messages import message, paragraph
from planner.approval import estimate_history
from planner.monitoring.alerts import list_alerts
from planner.monitoring.runs import Run, list_runs


def draw(visit: Visit) -> None:
    show.title(message("Runs"))
    store = visit.snapshot.store
    runs = list_runs(store, show.MOST_ROWS)
    if runs:
        _runs(runs)
    else:
        show.info(
            message(
                "No nightly run yet. 'checkplan nightly' makes one, and 'checkplan schedule' "
                "repeats it. Each imports new files, plans again, and raises alerts."
            )
        )
    if alerts := list_alerts(store, limit=show.MOST_ROWS):
        show.heading(message("Alerts"))
        if not st.toggle(translate(message("Also those that have ended")), key="ended-alerts"):
            alerts = list_alerts(store, open_only=True)
        show.table(alert_table(alerts))
        show.caption("" if alerts else message("No alert holds now."))
    if visit.group:
        _history(visit)


def _runs(runs: tuple[Run, ...]) -> None:
    if runs[0].error:
        show.error(
            message("The latest run did not finish. {why}", why=paragraph(runs[0].words("error")))
        )
    show.table(run_table(runs))
    with st.expander(translate(message("One run in full"))):
        by_id = {run.id: run for run in runs}
        run = by_id[st.selectbox(translate(message("Run")), list(by_id), width=160, key="run")]
        found = [*run.words("error"), *run.words("imported"), *run.words("changes")]
        show.bullets(found or [message("It imported nothing and changed nothing.")])


def _history(visit: Visit) -> None:
    show.heading(message("History of the estimates"))
    history = estimate_history(visit.snapshot.store, visit.group)
    if history.empty:
        show.text(
            message(
                "No saved plan has this group yet. Each run, and each plan saved, adds a point."
            )
        )
        return
    show.caption(
        message(
            "{group}, in every saved plan, each with its own window and policy.",
            group=group_title(visit.group),
        )
    )
    key = show.choice(message("Estimate"), HISTORIES, "history-of", width=320)
    if history[key].notna().any():
        show.chart(history_chart(history, key, translate(HISTORIES[key])), 380)
    else:
        show.text(message("No saved plan has this estimate."))
    show.table(history_table(history))
