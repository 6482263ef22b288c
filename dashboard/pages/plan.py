"""The Plan page: tasks, crew load, ticking off, approval and exports."""

from functools import partial

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.charts.load import load_chart
from checkplan.reports.tables import records
from checkplan.reports.text.decisions import decision_grid
from checkplan.reports.text.plan import fleet_sentences, shared_assumptions
from checkplan.reports.text.questions import provisional_sentence
from checkplan.reports.text.schedule import task_grid, task_sentences
from checkplan.reports.text.standing import standing_sentence
from checkplan.reports.text.verdicts import trouble_sentences
from dashboard import show
from dashboard.pages import approval, ticking
from dashboard.views.plans import (
    DOWNLOADS,
    TASK_KINDS,
    chosen_tasks,
    default_target_note,
    exported,
    is_up_to_date,
    saved_plan_table,
)
from dashboard.visit import Visit
from estimation.messages import Words, message, paragraph, plural
from planner.approval import SavedPlan, list_plans
from planner.record import PlanRecord

# The files of a larger plan take long enough to need a step of their own, with progress.
QUICK_TASKS, QUICK_GROUPS = 20_000, 50
PROPOSAL, APPROVAL = 0, message("Approval")


def draw(visit: Visit) -> None:
    show.title(message("Plan"))
    plans = {one.id: one for one in list_plans(visit.snapshot.store)}
    saved = plans.get(_choose(visit, plans))
    with show.working(message("Opening the plan") if saved else message("Making the plan")):
        plan = visit.snapshot.saved(saved.id) if saved else visit.plan().record
    standing, approved = [standing_sentence(plan)], visit.snapshot.approved
    if approved and approved != saved:
        standing.append(message("Plan {id} is in force.", id=approved.id))
    show.caption(paragraph(standing))
    _downloads(plan, saved.title if saved else "")
    _warnings(plan)
    show.bullets(task_sentences(plan.schedule))
    sections = {
        message("Tasks and crew load"): partial(_tasks, plan),
        message("Tick off"): partial(ticking.draw, visit),
        message("Intervals"): partial(_intervals, plan),
        APPROVAL: partial(_approval, visit, saved, list(plans.values())),
    }
    if visit.read_only or visit.is_demo:
        del sections[message("Tick off")]
    show.sections(sections, "plan-tab")


def _warnings(plan: PlanRecord) -> None:
    if note := default_target_note(plan):
        show.info(note)
    if plan.questions:
        show.warning(provisional_sentence(plan.questions))
    trouble = (*trouble_sentences(plan.verdicts), *trouble_sentences(plan.function_verdicts))
    show.notes((tone, "", sentence) for tone, sentence in trouble)


def _choose(visit: Visit, plans: dict[int, SavedPlan]) -> int:
    names = {PROPOSAL: message("The proposal from the data and the policy as they stand")} | {
        id: message("{title}, saved {day:day}", title=one.title, day=one.saved_at)
        for id, one in reversed(plans.items())
    }
    state, key, approved = st.session_state, f"plan-{visit.is_demo}", visit.snapshot.approved
    if (asked := state.pop("plan-to-show", None)) in names:
        state[key] = asked
    elif key not in state and approved and is_up_to_date(approved, visit.snapshot):
        state[key] = approved.id
    return show.choice(message("Plan"), names, key=key, width=560)


def _downloads(plan: PlanRecord, title: Words) -> None:
    is_quick = len(plan.schedule.tasks) <= QUICK_TASKS and len(plan.study.names) <= QUICK_GROUPS
    with st.container(horizontal=True):
        for format, download in DOWNLOADS.items():
            offer = partial(show.download, download.label, icon=":material/download:")
            make = partial(exported, plan, format, title)
            if is_quick:
                offer(make, download.file, type="primary" if format == "xlsx" else "secondary")
            elif show.button(message("Write: {file}", file=download.label)):
                with show.working(message("Writing {file}", file=download.file)):
                    offer(make(), download.file, type="primary")


def _tasks(plan: PlanRecord) -> None:
    if not len(plan.schedule.tasks):
        show.text(message("No check falls due in this plan."))
        return
    show.chart(load_chart(plan.schedule.weekly_load), 300)
    with st.container(horizontal=True):
        kind = show.choice(message("Show"), TASK_KINDS, "task-kind", width=200)
        every = translate(message("All groups"))
        group = st.selectbox(
            translate(message("Of the group")),
            plan.study.names,
            None,
            placeholder=every,
            key="task-group",
            width=320,
        )
    tasks = chosen_tasks(plan, kind, group)
    said = [plural("{count:count} task.", "{count:count} tasks.", len(tasks))]
    if len(tasks) > show.MOST_ROWS:
        said.append(
            message("The first {shown:count} are here; the files have all.", shown=show.MOST_ROWS)
        )
    show.caption(paragraph(said))
    show.table(task_grid(records(tasks.head(show.MOST_ROWS))))


def _intervals(plan: PlanRecord) -> None:
    show.table(decision_grid(plan))
    show.bullets(fleet_sentences(plan))
    with st.expander(translate(message("What this plan takes for granted"))):
        show.bullets(shared_assumptions(plan.study.names, plan.assumptions))


def _approval(visit: Visit, saved: SavedPlan | None, plans: list[SavedPlan]) -> None:
    with show.problems():
        approval.draw(visit, saved)
    if plans:
        show.heading(message("Saved plans"))
        show.table(saved_plan_table(plans))
