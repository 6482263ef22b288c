"""Approving a plan: what changes, what is still open, and who signs."""

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.text.comparison import comparison_sentences, untried_warning
from checkplan.reports.text.decisions import decision_grid
from checkplan.reports.text.questions import provisional_sentence, question_words
from checkplan.reports.text.verdicts import trouble_sentences
from dashboard import show
from dashboard.pages import questions
from dashboard.visit import Visit
from estimation.errors import InputError
from estimation.messages import message, some
from planner.approval import SavedPlan, approve_plan, compare_plans, save_plan, untried_growth
from planner.record import PlanRecord


def draw(visit: Visit, saved: SavedPlan | None) -> None:
    """For a saved plan, or else for the proposal."""
    snapshot = visit.snapshot
    plan = snapshot.saved(saved.id) if saved else visit.plan().record
    if plan.questions:
        show.text(provisional_sentence(plan.questions))
    if saved:  # an answer would change the next plan, and not this one
        show.notes(("warning", message("Question"), question_words(it)) for it in plan.questions)
    else:
        questions.ask(visit, plan.questions)
    if saved and saved.in_force:
        show.text(message("This is the approved plan. Its intervals are in force."))
        return
    is_barred = False
    with st.container():
        if saved and (grown := untried_growth(snapshot.store, saved.id)):
            show.warning(untried_warning(grown))
            is_barred = not _lengthens_anyway(visit, grown)
        elif not saved and (held := visit.plan().held_back):
            show.warning(
                message(
                    "{groups}: keep the approved interval until one round of checks has been done "
                    "at it.",
                    groups=some(held),
                )
            )
            plan = snapshot.lengthened_plan.record if _lengthens_anyway(visit, held) else plan
    show.heading(message("What changes"))
    show.table(decision_grid(plan))
    show.notes((tone, "", sentence) for tone, sentence in trouble_sentences(plan.verdicts))
    if snapshot.approved:
        comparison = compare_plans(snapshot.store, snapshot.approved.id, plan)
        against = message("Every difference from plan {id}", id=snapshot.approved.id)
        with st.expander(translate(against)):
            show.bullets(comparison_sentences(comparison) or [message("Nothing differs.")])
    if not visit.read_only:
        _sign(visit, plan, saved, is_barred)


def _lengthens_anyway(visit: Visit, groups: tuple[str, ...]) -> bool:
    label = translate(message("Lengthen them all the same"))
    return st.checkbox(label, key=f"anyway-{hash((groups, visit.snapshot.imports))}")


def _sign(visit: Visit, plan: PlanRecord, saved: SavedPlan | None, is_barred: bool) -> None:
    store = visit.snapshot.store
    # A click must approve the plan that was on the screen, not one that came of a later change.
    this = (visit.is_demo, saved.id if saved else (plan.scope, plan.policy_table))
    seen, st.session_state["plan-seen"] = st.session_state.get("plan-seen"), this
    with st.form("approval", width=560, enter_to_submit=False):
        by = visit.user or st.text_input(translate(message("Approved by")), key="approver").strip()
        example = translate(message("such as Spring review"))
        label = (
            ""
            if saved
            else st.text_input(translate(message("Label")), placeholder=example, key="plan-label")
        )
        with st.container(horizontal=True):
            approves = show.submit(message("Approve this plan"), type="primary", disabled=is_barred)
            keeps = not saved and show.submit(message("Save it as a proposal"))
    if not (approves or keeps):
        return
    if seen != this:
        stale = message("The data or the policy changed meanwhile. Look at the plan again first.")
        raise InputError(stale)
    if approves and not by:
        raise InputError(message("Give the name of the person who approves the plan."))
    with show.working(message("Saving")):
        id = saved.id if saved else save_plan(store, plan, label)
    if keeps:
        show.done(message("Saved as plan {id}.", id=id))
    approve_plan(store, id, by)
    st.session_state["plan-to-show"] = id
    approved = message("Plan {id} is approved. Its intervals are now in force.", id=id)
    show.done(approved, page=visit.pages["plan"])
