"""A list of the work orders that no rule catches, in which each can be marked."""

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.text.policy import verdict_words
from dashboard import show
from dashboard.pages import policy_saving
from dashboard.views.event_kinds import VERDICTS
from dashboard.views.fields import field_name
from dashboard.views.work_orders import unmarked_orders, with_marks
from dashboard.visit import Visit
from estimation.messages import message, plural

_MARK = " counts as"  # no heading starts with a space


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    wanted = st.text_input(
        translate(message("Find work orders")), width=320, key="orders-of"
    ).strip()
    orders = unmarked_orders(snapshot.records, wanted)
    if orders.empty:
        show.text(message("No such work order is left to mark."))
        return
    if len(orders) > show.MOST_ROWS:
        show.caption(
            message(
                "The first {shown:count} rows of {all:count}.",
                shown=show.MOST_ROWS,
                all=len(orders),
            )
        )
    verdicts = {translate(verdict_words(verdict)): verdict for verdict in VERDICTS}
    cells = orders.head(show.MOST_ROWS).copy()
    cells.insert(0, _MARK, None)
    kinds = st.column_config
    columns = {name: kinds.Column(translate(field_name(name))) for name in orders.columns} | {
        _MARK: kinds.SelectboxColumn(
            translate(message("Counts as")), options=list(verdicts), width=260
        ),
        "failed_at": kinds.DatetimeColumn(
            translate(field_name("failed_at")), format=f"{show.day_format()} HH:mm"
        ),
    }
    key = f"orders-{hash((snapshot.imports, snapshot.policy_text, wanted))}"
    with st.form(key, border=False, enter_to_submit=False):
        edited = st.data_editor(
            cells,
            hide_index=True,
            disabled=list(orders.columns),
            placeholder="",
            column_config=columns,
            key=f"{key}-grid",
        )
        who, reason = st.columns([1, 2])
        by = visit.user or who.text_input(translate(message("Marked by")), key="marked-by")
        why = reason.text_input(translate(message("Reason")), key=f"{key}-why")
        if not show.submit(message("Save these marks"), type="primary", disabled=visit.read_only):
            return
    chosen = edited[_MARK].dropna()
    marks = {int(at): verdicts[name] for at, name in zip(chosen.index, chosen, strict=True)}
    with show.problems():
        policy_saving.save(
            visit, with_marks(snapshot.policy_text, snapshot.records, marks, by, why)
        )
        show.done(
            plural(
                "{count:count} work order is marked.",
                "{count:count} work orders are marked.",
                len(marks),
            )
        )
