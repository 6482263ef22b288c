"""The Data page's import: upload, see how each column was read, correct it, and import."""

from collections.abc import Sequence
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from checkplan.locale import translate
from dashboard import show
from dashboard.pages.upload_file import draw_file
from dashboard.views.records import import_outcome
from dashboard.views.uploads import (
    Corrections,
    OpenFile,
    joined,
    read_mapping,
)
from dashboard.visit import Visit
from estimation.ingest import Mapping, Upload
from estimation.messages import message
from estimation.notices import Answer, Notice


def draw(visit: Visit) -> None:
    turn = st.session_state.get("imports", 0)
    uploaded = st.file_uploader(
        translate(
            message(
                "Your export as it is: a log of failures, "
                "and if you have them a register and a log of "
                "checks or filled-in worksheets. "
                "CSV, Excel, ODS, Parquet or JSON."
            )
        ),
        accept_multiple_files=True,
        key=f"files-{turn}",
    )
    files = _remembered(uploaded)
    if not files:
        if visit.snapshot.imports:
            st.page_link(visit.pages["setup"], label=translate(message("Set up the plan")))
        return
    store = visit.snapshot.store
    with st.expander(translate(message("Other ways to read them"))):
        is_afresh = st.checkbox(
            translate(message("Do not use the answers given for earlier files")),
            key=f"afresh-{turn}",
        )
        given = st.file_uploader(
            translate(message("Mapping file")), type="toml", key=f"mapping-{turn}"
        )
    saved = read_mapping(given.name, given.getvalue()) if given else Mapping()
    earlier = {} if is_afresh else store.layouts()
    # Month after month the files are read alike, so the button comes before their details.
    above = st.container()
    for file in files:
        with st.container(border=True):
            with show.working(message("Reading the file")):
                draft = file.read(saved, earlier)
            draw_file(file, draft)
    with above if visit.snapshot.approved else st.container():
        _importing(visit, files, turn)


def _importing(visit: Visit, files: list[OpenFile], turn: int) -> None:
    store = visit.snapshot.store
    readings = [file.draft.reading for file in files if file.draft.reading]
    if len(readings) < len(files):
        show.button(message("Import"), disabled=True, key="cannot-import")
        show.caption(message("Settle what is marked in red, or take that file off the list."))
        return
    reading = joined(readings)
    with show.working(message("Comparing with the store")):
        show.text(
            message("Importing gives {outcome}.", outcome=import_outcome(store.preview(reading)))
        )
    if show.button(message("Import"), type="primary"):
        bar = st.progress(0.0, translate(message("Importing")))
        done = store.add(reading, lambda _, share: _advance(bar, share))
        st.session_state["imports"] = turn + 1
        if not done.id:
            show.done(message("These files are already imported; nothing changed."))
        st.session_state["last-import"] = (done.id, files)
        outcome = message("Import {id}: {outcome}.", id=done.id, outcome=import_outcome(done))
        show.done(outcome, page=visit.pages["overview" if visit.snapshot.approved else "setup"])


def is_at_hand(visit: Visit, question: Notice) -> bool:
    """Whether the question is on a file of the latest import, and this viewer uploaded it."""
    id, files = st.session_state.get("last-import", (None, []))
    is_latest = not visit.is_demo and visit.snapshot.imports[-1:] == (id,)
    return is_latest and any(file.draft.sheets_asked(question) for file in files)


def read_again(visit: Visit, question: Notice, answer: Answer) -> None:
    """Replace the latest import with its files as the answer reads them."""
    (id, files), store = st.session_state["last-import"], visit.snapshot.store
    readings = []
    for file in files:
        for sheet in file.draft.sheets_asked(question):
            file.answer(sheet, answer)
        draft = file.read(*file.read_with[1:])
        if draft.problem:
            raise draft.problem
        readings.append(draft.reading)
    store.undo(id)
    st.session_state["last-import"] = (store.add(joined(readings)).id, files)


def _advance(bar: Any, share: float) -> None:
    bar.progress(min(share, 1.0), translate(message("Importing")))


def _remembered(uploaded: Sequence[UploadedFile]) -> list[OpenFile]:
    known = st.session_state.get("uploads", {})
    st.session_state["uploads"] = files = {
        one.file_id: known.get(one.file_id)
        or OpenFile(Upload(one.name, one.getvalue()), one.file_id, Corrections())
        for one in uploaded
    }
    return list(files.values())
