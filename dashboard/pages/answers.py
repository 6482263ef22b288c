"""The list of the answers that were given, each with a button that takes it back."""

import streamlit as st

from checkplan.policy_editing import without_entry
from dashboard import show
from dashboard.pages import policy_saving
from dashboard.views.answers import answers_given
from dashboard.visit import Visit
from estimation.messages import message

_PAGE = 25


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    if not (given := answers_given(snapshot.policy, snapshot.store.imports())):
        return
    show.heading(message("Answers given"))
    pages = {
        start: message("{start} to {end}", start=start + 1, end=min(start + _PAGE, len(given)))
        for start in range(0, len(given), _PAGE)
    }
    first = (
        show.choice(message("Answers"), pages, f"answers-{len(pages)}", width=200)
        if len(pages) > 1
        else 0
    )
    for one in given[first : first + _PAGE]:
        words, action = st.columns([5, 1], vertical_alignment="center")
        with words:
            show.text(one.words)
            if one.import_id and snapshot.approved:
                show.caption(snapshot.approved.before_undoing(one.import_id) or "")
        with action:
            if visit.read_only or not show.button(message("Take back"), key=f"back-{hash(one)}"):
                continue
        if one.import_id:
            snapshot.store.undo(one.import_id)
        else:
            policy_saving.save(visit, without_entry(snapshot.policy_text, one.path))
        show.done(message("Taken back: {answer}", answer=one.words))
