"""Importing files: upload them, see and correct their reading, and confirm it."""

from collections.abc import Sequence

import streamlit as st
from streamlit.typing import UploadedFile

from checkplan.locale import translate
from checkplan.reports.text.reading import reread_sentence
from dashboard import show
from dashboard.pages import reading_form
from dashboard.views.readings import Draft
from dashboard.views.records import import_outcome
from dashboard.visit import Visit
from estimation.ingest import Mapping, ReadOptions, Upload, open_files
from estimation.messages import message, paragraph


def draw(visit: Visit, place: str = "files") -> None:
    """On the Data page, or in another `place`, such as under a question."""
    key = f"{place}-{st.session_state.get('imports', 0)}"
    label = message(
        "Your export as it is: a log of failures, and if you have them a register and a log of "
        "checks or filled-in worksheets. CSV, Excel, ODS, Parquet or JSON."
    )
    with st.container(gap="xsmall"):
        uploaded = st.file_uploader(
            translate(label),
            accept_multiple_files=True,
            key=key,
            label_visibility="collapsed" if st.session_state.get(key) else "visible",
        )
        if not uploaded:
            st.session_state.pop(f"{place}-draft", None)
            if visit.snapshot.imports and place == "files":
                st.page_link(visit.pages["setup"], label=translate(message("Set up the plan")))
            return
        # Month after month the files are read alike, so the button comes before their details.
        above, forms = st.container(), st.container(gap="xsmall")
        with st.expander(translate(message("Other ways to read them"))):
            is_afresh = st.checkbox(
                translate(message("Do not use the answers given for earlier files")),
                key=f"afresh-{key}",
            )
            given = st.file_uploader(
                translate(message("Mapping file")), type="toml", key=f"mapping-{key}"
            )
    with forms, show.problems():
        saved = Mapping.parse(given.getvalue(), given.name) if given else Mapping()
        with show.working(message("Reading the file")):
            draft = _draft(visit, uploaded, saved, is_afresh, f"{place}-draft")
            shown = draft.forms
        for form in shown:
            reading_form.draw(draft, form, key)
        show.bullets(draft.opened.notes)
        with above, show.problems():
            _importing(visit, draft, key, goes_on=place == "files")


def _draft(
    visit: Visit, uploaded: Sequence[UploadedFile], saved: Mapping, is_afresh: bool, key: str
) -> Draft:
    """The files are opened once. The viewer's choices outlast a change of the list."""
    earlier = {} if is_afresh else visit.snapshot.store.layouts()
    opened_with = ([file.file_id for file in uploaded], saved, earlier)
    known, draft = st.session_state.get(key, (None, None))
    if known != opened_with:
        files = [Upload(file.name, file.getvalue()) for file in uploaded]
        opened = open_files(files, ReadOptions(mapping=saved), earlier=earlier)
        draft = Draft(opened, draft.choices if draft else {})
        st.session_state[key] = opened_with, draft
    assert isinstance(draft, Draft)
    return draft


def _importing(visit: Visit, draft: Draft, key: str, goes_on: bool) -> None:
    store, reading = visit.snapshot.store, draft.preview.reading
    if reading is None:
        return
    words, action = st.columns([7, 1], vertical_alignment="center", gap="xsmall")
    with words, show.working(message("Comparing with the store")):
        preview, done = draft.preview, store.preview(reading)
        said = [preview.count] if preview.count else []
        if visit.snapshot.imports or not said:
            said.append(message("Importing gives {outcome}.", outcome=import_outcome(done)))
        said += [reread_sentence(done)] if done.reread else []
        show.notes([(preview.tone, "", paragraph(said))])
    with action:
        if not show.button(message("Import"), type="primary", key=f"import-{key}", width="stretch"):
            return
    importing = translate(message("Importing"))
    bar = st.progress(0.0, importing)

    def advance(_: str, share: float) -> None:
        bar.progress(min(share, 1.0), importing)

    done = store.add(draft.confirmed_reading(), advance)
    st.session_state["imports"] = st.session_state.get("imports", 0) + 1
    if not done.id:
        show.done(message("These files are already imported; nothing changed."))
    said = [message("Import {id}: {outcome}.", id=done.id, outcome=import_outcome(done))]
    said += [reread_sentence(done)] if done.reread else []
    next_page = visit.pages["overview" if visit.snapshot.approved else "setup"]
    show.done(paragraph(said), page=next_page if goes_on else None)
