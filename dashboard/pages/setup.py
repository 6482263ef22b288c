"""The Set-up page: from an imported log to an approved plan, in four steps."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from checkplan.locale import translate
from dashboard import show
from dashboard.pages import approval, questions, sorting, targets
from dashboard.visit import Visit
from estimation.messages import Message, message


def draw(visit: Visit) -> None:
    show.title(message("Set up the plan"), message("Four steps. Each can be changed later."))
    steps: dict[Message, Callable[[Visit], None]] = {
        message("1. Questions"): _questions,
        message("2. What counts as a failure"): sorting.draw,
        message("3. Targets and crew"): targets.draw,
        message("4. Approve"): partial(approval.draw, saved=None),
    }
    names = list(steps)
    for name, following, tab in zip(
        names, [*names[1:], None], show.tabs(names, "setup-tab"), strict=True
    ):
        if not tab.open:
            continue
        with tab:
            with st.container(), show.problems():
                steps[name](visit)
            if following:
                chosen = {"setup-tab": translate(following)}
                show.button(message("Next step"), on_click=st.session_state.update, args=[chosen])


def _questions(visit: Visit) -> None:
    if asked := visit.plan().advice.questions:
        questions.draw(visit, asked)
    else:
        show.notes([("success", "", message("No question is open."))])
