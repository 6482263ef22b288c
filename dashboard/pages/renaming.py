"""The Data page's tab for giving tags and groups new names."""

import streamlit as st

from checkplan.locale import translate
from checkplan.policy_editing import with_rename
from dashboard import show
from dashboard.pages import policy_saving
from dashboard.visit import Visit
from estimation.classify.renaming import Named, Rename
from estimation.messages import Message, message

_NAMED: dict[Named, Message] = {"asset": message("Asset"), "group": message("Group")}


def draw(visit: Visit) -> None:
    if not visit.snapshot.imports:
        show.text(message("Nothing is imported yet."))
        return
    show.text(
        message(
            "The history follows the name. A name that is in use merges the two, and * stands for "
            "any text, as in XV-* to SDV-*. Step 1 of the Set-up page can take it back."
        )
    )
    with st.form("rename", border=False), show.problems():
        what, before, after = st.columns(3)
        with what:
            column = show.choice(message("What to rename"), _NAMED, "rename-what")
        old = before.text_input(translate(message("Present name")), key="rename-old").strip()
        new = after.text_input(translate(message("New name")), key="rename-new").strip()
        if show.submit(message("Rename"), type="primary"):
            snapshot = visit.snapshot
            rename = Rename(column, old, new)
            policy_saving.save(visit, with_rename(snapshot.policy_text, rename, snapshot.tables))
            show.done(
                message(
                    "Renamed: {pairs:list}.", pairs=[message("{old} to {new}", old=old, new=new)]
                )
            )
