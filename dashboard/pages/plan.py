"""The Plan page: tasks, crew load, the comparison with the approved plan, approval, exports."""

from functools import partial

import streamlit as st

from checkplan.reports.charts.load import load_chart
from checkplan.reports.text.comparison import comparison_sentences
from checkplan.reports.text.plan import fleet_sentences, shared_assumptions
from checkplan.reports.text.questions import provisional_sentence, question_words
from checkplan.reports.text.schedule import task_sentences
from dashboard import show
from dashboard.views.plans import (
    DOWNLOADS,
    TASK_KINDS,
    chosen_tasks,
    comparison_table,
    default_target_note,
    exported,
    grown_without_new_data,
    interval_table,
    saved_plan_table,
    task_table,
)
from dashboard.views.table import group_title
from dashboard.visit import Visit
from estimation.errors import InputError
from estimation.messages import Words, message, some
from estimation.units import counted
from planner.record import PlanRecord
from planner.saved import SavedPlan, approve_plan, compare_plans, list_plans, save_plan

# The files of a larger plan take long enough to need a step of their own, with progress.
QUICK_TASKS, QUICK_GROUPS = 20_000, 50
_PROPOSAL = 0


def draw(visit: Visit) -> None:
    show.title("Plan")
    plans = {one.id: one for one in list_plans(visit.snapshot.store)}
    saved = plans.get(_choose(visit, plans))
    approved = visit.snapshot.approved
    in_force = f"Plan {approved.id} is in force." if approved else "No plan is in force."
    show.caption(f"This plan is {saved.state if saved else 'not saved'}. {in_force}")
    with st.spinner("Opening the plan" if saved else "Making the plan", show_time=True):
        plan = visit.snapshot.saved(saved.id) if saved else visit.plan().record
    _downloads(plan, saved.title if saved else "")
    if note := default_target_note(plan):
        show.info(note)
    if plan.questions:
        show.warning(provisional_sentence(plan.questions))
    if missing := _groups(plan, "infeasible"):
        show.error(
            message(
                "No interval meets the target in {groups}. The best one is planned.",
                groups=some(missing),
            )
        )
    if unplanned := _groups(plan, "no_data"):
        show.warning(
            message(
                "There is too little data to plan any check for {groups}.", groups=some(unplanned)
            )
        )
    show.bullets(task_sentences(plan.schedule))
    sections = {
        "Tasks and crew load": partial(_tasks, plan),
        "Intervals": partial(_intervals, plan),
        "Approval": partial(_approval, visit, plan, saved, list(plans.values())),
    }
    tabs = st.tabs(list(sections), key="plan-tab", on_change="rerun")
    for tab, section in zip(tabs, sections.values(), strict=True):
        if tab.open:
            with tab, show.problems():
                section()


def _groups(plan: PlanRecord, status: str) -> list[str]:
    return [group_title(one.group) for one in plan.recommendations if one.status == status]


def _choose(visit: Visit, plans: dict[int, SavedPlan]) -> int:
    names = {_PROPOSAL: "The proposal from the data and the policy as they stand"} | {
        id: f"{one.title}, saved {one.saved_at:%Y-%m-%d}" for id, one in reversed(plans.items())
    }
    key = f"plan-{visit.is_demo}"
    if (just_approved := st.session_state.pop("approved", None)) in names:
        st.session_state[key] = just_approved
    return st.selectbox("Plan", list(names), format_func=names.__getitem__, key=key, width=560)


def _downloads(plan: PlanRecord, title: Words) -> None:
    is_quick = len(plan.schedule.tasks) <= QUICK_TASKS and len(plan.study.names) <= QUICK_GROUPS
    with st.container(horizontal=True):
        for format, download in DOWNLOADS.items():
            offer = partial(
                st.download_button,
                file_name=download.file,
                on_click="ignore",
                icon=":material/download:",
            )
            make = partial(exported, plan, format, title)
            if is_quick:
                offer(download.label, make, type="primary" if format == "xlsx" else "secondary")
            elif st.button(f"Write: {download.label}"):
                with st.spinner(f"Writing {download.file}", show_time=True):
                    offer(download.label, make(), type="primary")


def _tasks(plan: PlanRecord) -> None:
    if not len(plan.schedule.tasks):
        show.text("No check falls due in this plan.")
        return
    show.chart(load_chart(plan.schedule.weekly_load), 300)
    with st.container(horizontal=True):
        kind = st.selectbox("Show", TASK_KINDS, width=200)
        group = st.selectbox("Of", plan.study.names, None, placeholder="All groups", width=320)
    tasks = chosen_tasks(plan, kind, group)
    more = f"; the first {show.MOST_ROWS} are here, and the files have all"
    show.caption(f"{counted(len(tasks), 'task')}{more * (len(tasks) > show.MOST_ROWS)}.")
    show.table(task_table(tasks.head(show.MOST_ROWS)))


def _intervals(plan: PlanRecord) -> None:
    show.table(interval_table(plan))
    show.bullets(fleet_sentences(plan))
    with st.expander("What this plan takes for granted"):
        show.bullets(shared_assumptions(plan.study.names, plan.assumptions))


def _approval(
    visit: Visit, plan: PlanRecord, saved: SavedPlan | None, plans: list[SavedPlan]
) -> None:
    approved = visit.snapshot.approved
    show.notes(("warning", message("Question"), question_words(it)) for it in plan.questions)
    if saved and saved.in_force:
        show.text("This is the approved plan. Its intervals are the current ones.")
    else:
        if approved:
            st.subheader(f"Against the approved plan, number {approved.id}", anchor=False)
            comparison = compare_plans(visit.snapshot.store, approved.id, plan)
            show.table(comparison_table(comparison))
            same = message("No interval, status or policy key differs.")
            show.bullets(comparison_sentences(comparison) or [same])
        else:
            show.text("No plan is approved yet. An approved plan's intervals are the current ones.")
        if grown := grown_without_new_data(plan, approved):
            show.warning(
                message(
                    "This would lengthen the interval of {groups} on the same records as the "
                    "approved plan. The limit on growth is meant to wait for new evidence.",
                    groups=some(grown),
                )
            )
        if not visit.read_only:
            _approve(visit, plan, saved)
    if plans:
        st.subheader("Saved plans", anchor=False)
        show.table(saved_plan_table(plans))


def _approve(visit: Visit, plan: PlanRecord, saved: SavedPlan | None) -> None:
    store = visit.snapshot.store
    # A click must approve the plan that was on the screen, not one that came of a later change.
    this = (visit.is_demo, saved.id if saved else (plan.scope, plan.policy.to_table()))
    seen, st.session_state["plan-seen"] = st.session_state.get("plan-seen"), this
    with st.form("approval", width=560, enter_to_submit=False):
        label = "" if saved else st.text_input("Label", placeholder="such as Spring review")
        by = visit.user or st.text_input("Approved by").strip()
        with st.container(horizontal=True):
            approves = st.form_submit_button("Approve this plan", type="primary")
            keeps = not saved and st.form_submit_button("Save it as a proposal")
    if not (approves or keeps):
        return
    if seen != this:
        raise InputError("The data or the policy changed meanwhile. Look at the plan again first.")
    with st.spinner("Saving"):
        id = saved.id if saved else save_plan(store, plan, label)
    if keeps:
        show.done(f"Saved as plan {id}.")
    approve_plan(store, id, by or None)
    st.session_state["approved"] = id
    show.done(f"Plan {id} is approved. Its intervals are now the current ones.")
