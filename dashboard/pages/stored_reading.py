"""Changing the reading of files that are already imported."""

from collections.abc import Sequence

import streamlit as st

from checkplan.reports.text.reading import not_kept_sentences, reread_outcome
from dashboard import show
from dashboard.pages import reading_form
from dashboard.views.readings import Draft, stored_layouts
from dashboard.visit import Visit
from estimation.ingest import Mapping
from estimation.messages import message


def draw(visit: Visit, files: Sequence[str] | None = None, key: str = "stored") -> None:
    """Of any layout in the store, or only of those of some `files`."""
    store = visit.snapshot.store
    layouts = stored_layouts(store, files)
    if len(layouts) > 1:
        layout = show.choice(message("Files"), layouts, f"{key}-layout-{len(layouts)}", width=520)
        _form(visit, layout, key)
    elif layouts:
        _form(visit, next(iter(layouts)), key)
    elif not visit.snapshot.imports:
        show.text(message("Nothing is imported yet."))
    if files is None or not layouts:
        show.bullets(not_kept_sentences(store.files_not_kept()))


def apply(visit: Visit, mapping: Mapping, layouts: Sequence[str]) -> None:
    with show.working(message("Reading the stored files again")):
        done = visit.snapshot.store.reread(mapping, layouts=layouts)
    if done.id is None:
        show.done(message("No stored file is read otherwise; nothing changed."))
    show.done(reread_outcome(done))


def _form(visit: Visit, layout: str, key: str) -> None:
    # One draft at a time, since it holds all the files of a layout.
    this = (visit.is_demo, visit.snapshot.imports, layout)
    known, draft = st.session_state.get(f"{key}-draft", (None, None))
    if known != this:
        with show.working(message("Reading the file")):
            draft = Draft(visit.snapshot.store.reopen(layout))
        st.session_state[f"{key}-draft"] = this, draft
    above = st.container()
    reading_form.draw(draft, draft.forms[0], key)
    if draft.preview.reading is None:
        return
    words, action = above.columns([5, 2], vertical_alignment="center", gap="xsmall")
    with words:
        show.notes([(draft.preview.tone, "", count)] if (count := draft.preview.count) else [])
    with action:
        label = message("Confirm this reading")
        is_pressed = show.button(label, type="primary", key=f"{key}-confirm", width="stretch")
    if is_pressed:
        apply(visit, Mapping(layouts=[draft.confirmed()[layout]]), [layout])
