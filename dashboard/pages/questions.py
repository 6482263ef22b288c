"""The open questions of a plan, each settled with a click."""

from collections.abc import Sequence

import streamlit as st

from checkplan.policy_editing import with_lines
from checkplan.reports.text.questions import provisional_sentence, question_words
from dashboard import show
from dashboard.pages import policy_saving, upload
from dashboard.visit import Visit
from estimation.messages import message, paragraph, verbatim
from estimation.questions import Answer, Question


def draw(visit: Visit, questions: Sequence[Question]) -> None:
    if not questions:
        return
    show.heading(message("Open questions"))
    show.caption(provisional_sentence(questions))
    for question in questions:
        with st.container(border=True, gap="xsmall"), show.problems():
            show.warning(question_words(question))
            for place, answer in enumerate(question.answers):
                _answer(visit, question, answer, f"answer-{hash(question)}-{place}")


def _answer(visit: Visit, question: Question, answer: Answer, key: str) -> None:
    """One that changes how a file is read takes a click only while that file is at hand."""
    words, action = st.columns([4, 1], vertical_alignment="center")
    if not (answer.policy or upload.is_at_hand(visit, question)):
        again = message("To say so, undo the import on the Data page and upload the file again.")
        # What is not about reading a file, such as the window, has a field of that name.
        is_on_reading = answer.mapping or (answer.flag or "").startswith("--map")
        with words:
            show.text(
                paragraph([answer.meaning, again if is_on_reading else verbatim(answer.flag or "")])
            )
        return
    with words:
        show.text(answer.meaning)
    with action:
        if visit.read_only or not show.button(message("Choose this"), key=key, width="stretch"):
            return
    if answer.policy:
        text = visit.snapshot.policy_text
        policy_saving.save(visit, with_lines(text, answer.policy), based_on=text)
    else:
        upload.read_again(visit, question, answer)
    show.done(message("Saved: {answer}", answer=answer.meaning))
