"""The Data page: import files, see what is doubtful, take an import back, record one event."""

from datetime import datetime

import streamlit as st

from dashboard import show
from dashboard.pages import upload, withdraw
from dashboard.views.entries import CheckEntry, FailureEntry, read_entry, window_warning
from dashboard.views.records import import_outcome, import_table, revision_table, warning_table
from dashboard.visit import Visit
from estimation.units import counted

MOST_WARNINGS = 30
_EARLIEST = datetime(1900, 1, 2)
_FOUND_BY = {"check": "A check", "demand": "A real demand", "self": "It showed itself"}
_RESULTS = {"pass": "Passed", "fail": "Failed", "false_alarm": "False alarm"}


def draw(visit: Visit) -> None:
    show.title("Data")
    sections = {
        "Import": upload.draw,
        "Warnings": _warnings,
        "History": _history,
        "Record": _record,
        "Withdraw": withdraw.draw,
    }
    if visit.read_only or visit.is_demo:
        del sections["Import"], sections["Record"], sections["Withdraw"]
    if visit.is_demo and not visit.read_only:
        show.info("To import or record your own data, switch the demo fleet off in the sidebar.")
    tabs = st.tabs(list(sections), key="data-tab", on_change="rerun")
    for tab, (name, section) in zip(tabs, sections.items(), strict=True):
        # An uploader that is not drawn forgets its files.
        if tab.open or name == "Import":
            with tab, show.problems():
                section(visit)


def _warnings(visit: Visit) -> None:
    if not visit.snapshot.imports:
        show.text("Nothing is imported yet.")
        return
    with st.spinner("Looking through the records"):
        findings = visit.snapshot.warnings
    if not findings:
        show.text("Nothing in the records of this window looks doubtful.")
        return
    show.text(f"{counted(len(findings), 'warning')}. They change no record and no estimate.")
    st.download_button(
        "Download the warnings with their rows",
        lambda: warning_table(findings).to_csv(),
        "warnings.csv",
        on_click="ignore",
    )
    show.notes(("warning", "", finding.message) for finding in findings[:MOST_WARNINGS])
    if len(findings) > MOST_WARNINGS:
        show.caption(f"The download has the other {len(findings) - MOST_WARNINGS:,}.")


def _history(visit: Visit) -> None:
    store = visit.snapshot.store
    imports = {one.id: one for one in store.imports()}
    if not imports:
        show.text("Nothing is imported yet.")
        return
    show.table(import_table(list(imports.values())))
    id = st.selectbox(
        "Import",
        list(reversed(imports)),
        format_func=lambda id: f"{id}: {imports[id].label}",
        width=520,
    )
    if id is None:
        return
    for number, report in enumerate(store.inputs([id]) if imports[id].rejected else ()):
        upload.rejected_rows(report, f"import-{id}-{number}")
    if imports[id].changes.replaced or imports[id].changes.withdrawn:
        _revisions(visit, id)
    if imports[id].undone_at is None and not (visit.read_only or visit.is_demo):
        with st.popover("Undo this import"):
            show.text(
                "The records that it withdrew come back."
                if imports[id].reason
                else "Its records leave every estimate. To have them back, import the files again."
            )
            approved = visit.snapshot.approved
            if warning := approved and approved.before_undoing(id):
                show.warning(warning)
            if st.button(f"Undo import {id}", type="primary"):
                with st.spinner("Taking it back"):
                    store.undo(id)
                show.done(f"Import {id} is undone.")


def _revisions(visit: Visit, id: int) -> None:
    if not st.toggle("List the records that it replaced or withdrew"):
        return
    with st.spinner("Going through the imports"):
        changes, zone = visit.snapshot.revisions(id), visit.snapshot.tables.timezone
    show.table(revision_table(changes, zone, show.MOST_ROWS))
    st.download_button(
        "Download them all",
        lambda: revision_table(changes, zone).to_csv(),
        f"changes-{id}.csv",
        on_click="ignore",
    )


def _record(visit: Visit) -> None:
    # A form is emptied only once it is recorded, so that a mistake loses nothing.
    turn = st.session_state.get("entries", 0)
    entry: FailureEntry | CheckEntry | None = None
    left, right = st.columns(2)
    with left.form(f"failure-{turn}"):
        st.subheader("One failure", anchor=False)
        failure = FailureEntry(
            *_asset(f"failure-{turn}"),
            _moment("Failed at", turn, "Leave it empty if the failure was hidden."),
            _moment("Found at", turn),
            st.selectbox("Found by", _FOUND_BY, None, _FOUND_BY.__getitem__, key=f"found-{turn}"),
            _moment("Restored at", turn, "Leave it empty if it is still down."),
            st.text_input("Failure mode", key=f"mode-{turn}"),
            st.text_input("Note", key=f"note-{turn}"),
        )
        if st.form_submit_button("Record the failure"):
            entry = failure
    with right.form(f"check-{turn}"):
        st.subheader("One check", anchor=False)
        check = CheckEntry(
            *_asset(f"check-{turn}"),
            _moment("Checked at", turn),
            st.selectbox("Result", _RESULTS, None, _RESULTS.__getitem__, key=f"result-{turn}"),
            st.text_input("Time out of service", placeholder="such as 90 min", key=f"out-{turn}"),
        )
        if st.form_submit_button("Record the check"):
            entry = check
    if entry:
        with left if entry is failure else right, show.problems(), st.spinner("Recording"):
            reading = read_entry(entry, visit.snapshot.tables, datetime.now())
            warning = window_warning(visit.snapshot.tables, reading)
            done = visit.snapshot.store.add(reading, channel="form")
            st.session_state["entries"] = turn + 1
            show.done(
                f"Recorded as import {done.id}: {import_outcome(done)}."
                if done.id
                else "That was already recorded; nothing changed.",
                warning,
            )


def _asset(form: str) -> tuple[str, str]:
    asset, group = st.columns(2)
    return (
        asset.text_input("Asset", key=f"{form}-asset"),
        group.text_input("Its group, if the asset is new", key=f"{form}-group"),
    )


def _moment(label: str, turn: int, meaning: str | None = None) -> datetime | None:
    return st.datetime_input(
        label, None, _EARLIEST, key=f"{label}-{turn}", help=meaning, format="YYYY-MM-DD"
    )
