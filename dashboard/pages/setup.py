"""The Set-up page: from an imported log to an approved plan, in four steps."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.text.schedule import task_sentences
from dashboard import show
from dashboard.pages import answers, approval, event_kinds, questions, targets
from dashboard.views.plans import default_target_note
from dashboard.visit import Visit
from estimation.messages import Message, message

_QUESTIONS, _SORTING = message("1. Questions"), message("2. What counts as a failure")
_TARGETS, _APPROVAL = message("3. Targets and crew"), message("4. Approve")


def draw(visit: Visit) -> None:
    show.title(message("Set up the plan"), message("Four steps. Each can be changed later."))
    steps: dict[Message, Callable[[Visit], None]] = {
        _QUESTIONS: _questions,
        _SORTING: _sorting,
        _TARGETS: partial(targets.draw, go_on=partial(_go_to, _APPROVAL)),
        _APPROVAL: _approval,
    }
    if asked := st.session_state.pop("setup-step", None):
        st.session_state["setup-tab"] = translate(asked)
    show.sections({name: partial(step, visit) for name, step in steps.items()}, "setup-tab")


def _go_to(step: Message) -> None:
    st.session_state["setup-step"] = step


def _questions(visit: Visit) -> None:
    if asked := visit.plan().questions:
        questions.draw(visit, asked)
    else:
        show.notes([("success", "", message("No question is open."))])
    questions.unconfirmed(visit, visit.plan().study.warnings)
    show.button(message("Next step"), on_click=_go_to, args=[_SORTING])
    answers.draw(visit)


def _sorting(visit: Visit) -> None:
    event_kinds.draw(visit)
    show.button(message("Next step"), on_click=_go_to, args=[_TARGETS])


def _approval(visit: Visit) -> None:
    plan = visit.plan().record
    if note := default_target_note(plan):
        show.info(note)
    show.bullets(task_sentences(plan.schedule))
    approval.draw(visit, None)
