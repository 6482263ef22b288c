"""The open questions of a plan, each settled with a click."""

from collections.abc import Sequence

import streamlit as st

from checkplan.policy_editing import with_lines
from checkplan.reports.text.questions import provisional_sentence, question_words
from dashboard import show
from dashboard.pages import policy_saving, upload
from dashboard.visit import Visit
from estimation.messages import Message, message, paragraph
from estimation.notices import Answer, Notice


def draw(visit: Visit, questions: Sequence[Notice]) -> None:
    if not questions:
        return
    show.heading(message("Open questions"))
    show.caption(provisional_sentence(questions))
    for question in questions:
        with st.container(border=True, gap="xsmall"), show.problems():
            show.warning(question_words(question))
            for place, answer in enumerate(question.answers):
                _answer(visit, question, answer, f"answer-{question.kind}-{place}-{hash(question)}")


def _answer(visit: Visit, question: Notice, answer: Answer, key: str) -> None:
    """One that changes how a file is read takes a click only while that file is at hand."""
    words, action = st.columns([4, 1], vertical_alignment="center")
    if not (answer.policy or upload.is_at_hand(visit, question)):
        with words:
            show.text(paragraph([answer.meaning, _where_to_say(answer)]))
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


def _where_to_say(answer: Answer) -> Message:
    flag = answer.flag or ""
    if answer.mapping or flag.startswith("--map"):
        return message("To say so, undo the import on the Data page and upload the file again.")
    return message("That is done on the Data page.")
