"""The open questions of a plan, each settled where it is asked."""

from collections.abc import Sequence

import streamlit as st

from checkplan.policy_editing import with_lines
from checkplan.reports.text.questions import provisional_sentence, question_words
from dashboard import show
from dashboard.pages import policy_saving, reading_form, stored_reading, upload
from dashboard.views.readings import stored_layouts
from dashboard.visit import Visit
from estimation.ingest import Mapping
from estimation.messages import message
from estimation.notices import Answer, Notice
from estimation.store import Selection


def draw(visit: Visit, questions: Sequence[Notice]) -> None:
    if questions:
        show.heading(message("Open questions"))
        show.caption(provisional_sentence(questions))
        ask(visit, questions)


def ask(visit: Visit, questions: Sequence[Notice]) -> None:
    for question in questions:
        key = f"{question.kind}-{hash(question)}"
        with st.container(border=True, gap="xsmall"), show.problems():
            show.warning(question_words(question))
            for number, answer in enumerate(question.answers):
                _answer(visit, question, answer, f"answer-{question.kind}-{number}-{key}")
            if not visit.read_only and any(map(_is_on_reading, question.answers)):
                _reading(visit, question.files, key)


def unconfirmed(visit: Visit, notices: Sequence[Notice]) -> None:
    """The readings that nobody has confirmed, each with its form."""
    for notice in (notice for notice in notices if notice.kind == "unconfirmed_reading"):
        with st.container(border=True, gap="xsmall"), show.problems():
            show.info(notice.text)
            if not visit.read_only:
                _reading(visit, notice.files, f"unconfirmed-{hash(notice)}")


def _reading(visit: Visit, files: Sequence[str], key: str) -> None:
    with (folded := show.folded(message("Change the reading"), f"reading-{key}")):
        if folded.open:
            stored_reading.draw(visit, files, f"stored-{key}")


def _answer(visit: Visit, question: Notice, answer: Answer, key: str) -> None:
    store = visit.snapshot.store
    mapping, withdrawal = Mapping.of_answer(answer), Selection.of_answer(answer)
    layouts = list(stored_layouts(store, question.files)) if mapping else []
    words, action = st.columns([4, 1], vertical_alignment="center")
    with words:
        show.text(answer.meaning)
    if visit.read_only:
        return
    if not (answer.policy or layouts or withdrawal):
        if not _is_on_reading(answer) and not visit.is_demo:
            _adding_files(visit, question, key)
        return
    with action:
        if not show.button(message("Choose this"), key=key, width="stretch"):
            return
    if answer.policy:
        text = visit.snapshot.policy_text
        policy_saving.save(visit, with_lines(text, answer.policy), based_on=text)
    elif withdrawal:
        selection, reason = withdrawal
        store.withdraw(selection, f"{reason} ({visit.user})" if visit.user else reason)
    elif mapping:
        stored_reading.apply(visit, mapping, layouts)
    show.done(message("Saved: {answer}", answer=answer.meaning))


def _is_on_reading(answer: Answer) -> bool:
    return bool(answer.mapping) or (answer.flag or "").startswith("--map")


def _adding_files(visit: Visit, question: Notice, key: str) -> None:
    """The answer is a file: a register, or rejected rows that have been corrected."""
    with (folded := show.folded(message("Add the file"), f"add-{key}")):
        if folded.open:
            reports = {it.place: it for it in visit.snapshot.store.inputs() if it.rejected}
            for file in reports.keys() & set(question.files):
                reading_form.rejected_rows(reports[file], f"{key}-{file}")
            upload.draw(visit, key)
