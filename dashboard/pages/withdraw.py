"""The Data page's tab for taking records out of force."""

import streamlit as st

from checkplan.locale import translate
from dashboard import show
from dashboard.views.records import record_table
from dashboard.views.withdrawals import doubts_to_settle, records_of_asset
from dashboard.visit import Visit
from estimation.messages import Message, message, plural
from estimation.store import Selection


def draw(visit: Visit) -> None:
    if not visit.snapshot.imports:
        show.text(message("Nothing is imported yet."))
        return
    show.text(
        message("A withdrawn record leaves every estimate. Undo under History brings it back.")
    )
    _doubted(visit)
    _of_one_asset(visit)


def _doubted(visit: Visit) -> None:
    tables = visit.snapshot.tables
    for question, suspects in doubts_to_settle(visit.snapshot.records):
        with st.container(border=True):
            show.warning(question.text)
            show.table(record_table(suspects.head(show.MOST_ROWS), tables.timezone))
            label = plural(
                "Withdraw {count:count} record", "Withdraw {count:count} records", len(suspects)
            )
            _withdrawing(visit, Selection(doubt=question.subject), label, question.subject)


def _of_one_asset(visit: Visit) -> None:
    tables = visit.snapshot.tables
    asset = st.text_input(
        translate(message("The asset whose records to list")), width=420, key="withdraw-of"
    ).strip()
    if not asset:
        return
    choices = records_of_asset(tables, asset)
    chosen = show.choice(
        message("Which record"),
        {at: one.label for at, one in enumerate(choices)},
        f"withdrawn-{hash((asset, visit.snapshot.imports))}",
        index=None,
    )
    if chosen is not None:
        show.table(record_table(choices[chosen].record, tables.timezone))
        _withdrawing(visit, choices[chosen].selection, message("Withdraw this record"), "chosen")


def _withdrawing(visit: Visit, selection: Selection, label: Message, key: str) -> None:
    with st.form(f"withdraw-{key}", border=False), show.problems():
        reason = st.text_input(translate(message("Reason")), key=f"reason-{key}", width=420)
        if show.submit(label, type="primary"):
            signed = f"{reason} ({visit.user})" if visit.user and reason.strip() else reason
            done = visit.snapshot.store.withdraw(selection, signed)
            show.done(
                plural(
                    "Import {id} withdraws {count:count} record.",
                    "Import {id} withdraws {count:count} records.",
                    done.changes.withdrawn,
                    id=done.id,
                )
            )
