"""The open questions of a plan, with their answers."""

from collections.abc import Sequence

import streamlit as st

from checkplan.policy_editing import with_lines
from checkplan.reports.text.questions import answer_lines, provisional_sentence, question_words
from dashboard import show
from dashboard.pages import policy_saving
from dashboard.visit import Visit
from estimation.messages import message
from estimation.questions import Answer, Question


def draw(visit: Visit, questions: Sequence[Question]) -> None:
    if not questions:
        return
    st.subheader("Open questions", anchor=False)
    show.caption(provisional_sentence(questions))
    for number, question in enumerate(questions):
        show.warning(question_words(question))
        with st.expander("Answers"), show.problems():
            for place, answer in enumerate(question.answers):
                _answer(visit, answer, f"answer-{question.kind}-{number}-{place}")


def _answer(visit: Visit, answer: Answer, key: str) -> None:
    """One in the policy takes a click. The others need the file to be read again."""
    meaning, text = answer_lines(answer)
    show.text(meaning)
    st.code(text, language=None)
    if answer.policy and not visit.read_only and st.button("Save this answer", key=key):
        text = visit.snapshot.policy_text
        policy_saving.save(visit, with_lines(text, answer.policy), based_on=text)
        show.done(message("Saved to the policy: {answer}", answer=answer.meaning))
