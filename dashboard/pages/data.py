"""The Data page: import files, see what is doubtful, take an import back, record one event."""

from collections.abc import Callable
from datetime import datetime

import streamlit as st

from checkplan.locale import translate
from dashboard import show
from dashboard.language import kept
from dashboard.pages import reading_form, renaming, stored_reading, upload, withdraw
from dashboard.views.entries import CheckEntry, FailureEntry, read_entry, window_warning
from dashboard.views.records import (
    import_label,
    import_outcome,
    import_table,
    revision_table,
    warning_table,
)
from dashboard.visit import Visit
from estimation.classify.renaming import renamed
from estimation.messages import Message, Words, message, plural

MOST_WARNINGS = 30
_EARLIEST = datetime(1900, 1, 2)
_FOUND_BY = {
    "check": message("A check"),
    "demand": message("A real demand"),
    "self": message("It showed itself"),
}
_RESULTS = {
    "pass": message("Passed"),
    "fail": message("Failed"),
    "false_alarm": message("False alarm"),
}


def draw(visit: Visit) -> None:
    show.title(message("Data"))
    sections: dict[Message, Callable[[Visit], None]] = {
        message("Warnings"): _warnings,
        message("History"): _history,
    }
    if not (visit.read_only or visit.is_demo):
        changing = {
            message("Record"): _record,
            message("Withdraw"): withdraw.draw,
            message("Rename"): renaming.draw,
        }
        importing: dict[Message, Callable[[Visit], None]] = {
            message("Import"): upload.draw,
            message("Readings"): stored_reading.draw,
        }
        sections = importing | sections | changing
    if visit.is_demo and not visit.read_only:
        show.info(
            message("To import or record your own data, switch the demo fleet off in the sidebar.")
        )
    for tab, section in zip(show.tabs(sections, "data-tab"), sections.values(), strict=True):
        # An uploader that is not drawn forgets its files.
        if tab.open or section is upload.draw:
            with tab, show.problems():
                section(visit)


def _warnings(visit: Visit) -> None:
    if not visit.snapshot.imports:
        show.text(message("Nothing is imported yet."))
        return
    with show.working(message("Looking through the records")):
        warnings = visit.snapshot.warnings
    if not warnings:
        show.text(message("Nothing in the records of this window looks doubtful."))
        return
    show.text(
        plural(
            "{count:count} warning. It changes no record and no estimate.",
            "{count:count} warnings. They change no record and no estimate.",
            len(warnings),
        )
    )
    show.download(
        message("Download the warnings with their rows"),
        lambda: warning_table(warnings).to_csv(),
        "warnings.csv",
    )
    show.notes((warning.severity, "", warning.text) for warning in warnings[:MOST_WARNINGS])
    if len(warnings) > MOST_WARNINGS:
        show.caption(
            message("The download has the other {more:count}.", more=len(warnings) - MOST_WARNINGS)
        )


def _history(visit: Visit) -> None:
    store = visit.snapshot.store
    imports = {one.id: one for one in store.imports()}
    if not imports:
        show.text(message("Nothing is imported yet."))
        return
    show.table(import_table(list(imports.values())))
    names = {
        id: message("{id}: {label}", id=id, label=import_label(it)) for id, it in imports.items()
    }
    id = show.choice(
        message("Look at an import"),
        dict(reversed(names.items())),
        f"import-of-{len(names)}",
        width=520,
    )
    if id is None:
        return
    for number, report in enumerate(store.reports_of(id) if imports[id].rejected else ()):
        reading_form.rejected_rows(report, f"import-{id}-{number}")
    if imports[id].changes.replaced or imports[id].changes.withdrawn:
        _revisions(visit, id)
    if imports[id].undone_at is None and not (visit.read_only or visit.is_demo):
        with st.popover(translate(message("Undo this import"))):
            show.text(
                message("The records that it withdrew come back.")
                if imports[id].reason
                else message("Its files are read as they were before.")
                if not imports[id].files
                else message(
                    "Its records leave every estimate. To have them back, import the files again."
                )
            )
            approved = visit.snapshot.approved
            if warning := approved and approved.before_undoing(id):
                show.warning(warning)
            if show.button(message("Undo import {id}", id=id), type="primary"):
                with show.working(message("Taking it back")):
                    store.undo(id)
                show.done(message("Import {id} is undone.", id=id))


def _revisions(visit: Visit, id: int) -> None:
    if not st.toggle(
        translate(message("List the records that it replaced or withdrew")), key="revisions"
    ):
        return
    with show.working(message("Going through the imports")):
        changes, zone = visit.snapshot.revisions(id), visit.snapshot.tables.timezone
    show.table(revision_table(changes, zone, show.MOST_ROWS))
    show.download(
        message("Download them all"),
        lambda: revision_table(changes, zone).to_csv(),
        f"changes-{id}.csv",
    )


def _record(visit: Visit) -> None:
    # A form is emptied only once it is recorded, so that a mistake loses nothing.
    turn = st.session_state.get("entries", 0)
    entry: FailureEntry | CheckEntry | None = None
    left, right = st.columns(2)
    with left.form(f"failure-{turn}"):
        show.heading(message("One failure"))
        failure = FailureEntry(
            *_asset(f"failure-{turn}"),
            _moment(
                message("Failed at"), turn, message("Leave it empty if the failure was hidden.")
            ),
            _moment(message("Found at"), turn),
            show.choice(message("Found by"), _FOUND_BY, index=None, key=f"found-{turn}"),
            _moment(message("Restored at"), turn, message("Leave it empty if it is still down.")),
            st.text_input(translate(message("Failure mode")), key=f"mode-{turn}"),
            st.text_input(translate(message("Note")), key=f"note-{turn}"),
        )
        if show.submit(message("Record the failure")):
            entry = failure
    with right.form(f"check-{turn}"):
        show.heading(message("One check"))
        check = CheckEntry(
            *_asset(f"check-{turn}"),
            _moment(message("Checked at"), turn),
            show.choice(message("Result"), _RESULTS, index=None, key=f"result-{turn}"),
            st.text_input(
                translate(message("Time out of service")),
                placeholder=translate(message("such as 90 min")),
                key=f"out-{turn}",
            ),
        )
        if show.submit(message("Record the check")):
            entry = check
    if entry:
        with (
            left if entry is failure else right,
            show.problems(),
            show.working(message("Recording")),
        ):
            named = renamed(visit.snapshot.tables, visit.snapshot.policy.renames)[0]
            reading = read_entry(entry, named, datetime.now())
            warning = window_warning(visit.snapshot.tables, reading)
            done = visit.snapshot.store.add(reading, channel="form")
            st.session_state["entries"] = turn + 1
            show.done(
                message(
                    "Recorded as import {id}: {outcome}.", id=done.id, outcome=import_outcome(done)
                )
                if done.id
                else message("That was already recorded; nothing changed."),
                warning,
            )


def _asset(form: str) -> tuple[str, str]:
    asset, group = st.columns(2)
    return (
        asset.text_input(translate(message("Asset")), key=f"{form}-asset"),
        group.text_input(translate(message("Its group, if the asset is new")), key=f"{form}-group"),
    )


def _moment(label: Message, turn: int, meaning: Words = "") -> datetime | None:
    return st.datetime_input(
        translate(label),
        None,
        _EARLIEST,
        key=kept(f"{label}-{turn}"),
        help=translate(meaning),
        format=show.day_format(),
    )
