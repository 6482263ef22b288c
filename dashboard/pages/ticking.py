"""The Plan page's list of the next tasks, to tick off as they are done."""

import pandas as pd
import streamlit as st

from checkplan.locale import translate
from checkplan.reports.text.schedule import RESULT_WORDS, kind_of_test
from dashboard import show
from dashboard.views.entries import window_warning
from dashboard.views.ticks import open_tasks, read_ticks
from dashboard.visit import Visit
from estimation.messages import message, plural

_HEADINGS = {
    "done": message("Done"),
    "asset": message("Asset"),
    "group": message("Group"),
    "site": message("Site"),
    "test": message("Test"),
    "due": message("Due"),
    "checked_at": message("Done on"),
    "result": message("Result as found"),
}


def draw(visit: Visit) -> None:
    snapshot, approved = visit.snapshot, visit.snapshot.approved
    if approved is None:
        show.text(message("Approve a plan first. Its tasks are then ticked off here."))
        return
    tasks = open_tasks(snapshot.saved(approved.id).schedule.tasks, snapshot.days_done(approved.id))
    show.caption(message("Each asset's next task in the approved plan {id}.", id=approved.id))
    find = translate(message("Find an asset"))
    if wanted := st.text_input(find, width=320, key="ticks-of").strip():
        tasks = tasks[tasks.asset.str.contains(wanted, case=False, regex=False)]
    tasks = tasks.head(show.MOST_ROWS)
    with st.form(f"ticks-{hash((snapshot.imports, approved.id, wanted))}", border=False):
        ticked = _grid(visit, tasks)
        if not show.submit(message("Record the ticked checks"), type="primary"):
            return
    reading = read_ticks(ticked, snapshot.today, snapshot.tables.timezone)
    warning = window_warning(snapshot.tables, reading)
    snapshot.store.add(reading, channel="form")
    recorded = plural(
        "{count:count} check is recorded.", "{count:count} checks are recorded.", len(ticked)
    )
    show.done(recorded, warning)


def _grid(visit: Visit, tasks: pd.DataFrame) -> pd.DataFrame:
    """The ticked rows."""
    results = {translate(words): result for result, words in RESULT_WORDS.items()}
    names = {key: translate(words) for key, words in _HEADINGS.items()}
    cells = (
        tasks[["asset", "group", "site"]]
        .astype("string")
        .assign(
            done=False,
            test=[translate(kind_of_test(it)) for it in tasks.test],
            due=tasks.due.dt.date,
            checked_at=visit.snapshot.today,
            result=next(iter(results)),
        )
    )
    kinds, day = st.column_config, show.day_format()
    edited = st.data_editor(
        cells[list(names)],
        hide_index=True,
        disabled=["asset", "group", "site", "test", "due"],
        placeholder="",
        column_config={
            **names,
            "due": kinds.DateColumn(names["due"], format=day),
            "checked_at": kinds.DateColumn(names["checked_at"], format=day, required=True),
            "result": kinds.SelectboxColumn(names["result"], options=list(results), required=True),
        },
    )
    ticked = edited.assign(test=tasks.test, result=edited.result.map(results))[edited.done]
    return ticked[["asset", "test", "checked_at", "result"]]
