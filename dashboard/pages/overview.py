"""The Overview page: what has changed, what to decide, and what needs attention."""

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.text.comparison import comparison_sentences
from checkplan.reports.text.decisions import decision_grid
from checkplan.reports.text.figures import about, as_count, as_day
from checkplan.reports.text.plan import group_reason
from checkplan.reports.text.questions import account_sentence
from checkplan.reports.text.standing import standing_sentence
from dashboard import show
from dashboard.pages import questions
from dashboard.pages.plan import APPROVAL, PROPOSAL
from dashboard.views.attention import Attention, heading_and_page, needs_attention
from dashboard.views.plans import default_target_note
from dashboard.views.since_approval import since_approval
from dashboard.views.table import format_moment
from dashboard.visit import Visit
from estimation.messages import Words, message, paragraph, plural
from estimation.notices import Notice
from planner.approval import SavedPlan, compare_plans
from planner.monitoring.runs import last_good_run, last_new_data, list_runs
from planner.plan import Plan

MOST_CHANGES = 10


def draw(visit: Visit) -> None:
    snapshot, approved = visit.snapshot, visit.snapshot.approved
    in_force = approved and about(approved.title, standing_sentence(snapshot.saved(approved.id)))
    show.title(message("Overview"), in_force or message("No plan is approved yet."))
    plan = visit.plan()
    _next_steps(visit)
    attention = needs_attention(plan, snapshot.warnings, snapshot.today)
    _counts(visit, plan, attention)
    if note := default_target_note(plan.record):
        show.info(note)
    if approved:
        _since_approval(visit, approved)
    show.heading(message("Intervals in force, and proposed"))
    show.table(decision_grid(plan.record))
    with st.expander(translate(message("Why these intervals"))):
        show.caption(account_sentence(plan.study.account))
        show.bullets(
            about(it.group, group_reason(it))
            for it in plan.record.recommendations[: show.MOST_ROWS]
        )
    questions.draw(visit, plan.questions)
    questions.unconfirmed(visit, plan.study.warnings)
    show.heading(message("Needs attention"))
    with st.container(gap="xsmall"):
        for number, notice in enumerate(attention.notices):
            _notice(visit, notice, number)
        if not attention.notices:
            show.text(message("Nothing does."))
    _since_the_last_run(visit)


def _next_steps(visit: Visit) -> None:
    if visit.read_only:
        return
    with st.container(horizontal=True):
        if not visit.snapshot.approved and show.button(message("Set up the plan"), type="primary"):
            st.switch_page(visit.pages["setup"])
        if not visit.is_demo and show.button(message("Add new records")):
            st.switch_page(visit.pages["data"])
        if visit.snapshot.approved and show.button(message("Review and approve")):
            st.session_state.update({"plan-tab": translate(APPROVAL), "plan-to-show": PROPOSAL})
            st.switch_page(visit.pages["plan"])


def _counts(visit: Visit, plan: Plan, attention: Attention) -> None:
    groups = plural("of {count:count} group", "of {count:count} groups", len(plan.recommendations))
    judged = [groups]
    if attention.unjudged:
        judged.append(message("{count:count} cannot be judged", count=attention.unjudged))
    age = [attention.log_age]
    if imported := not visit.is_demo and last_new_data(visit.snapshot.store):
        age.append(message("imported {day:day}", day=imported))
    never = plan.schedule.never_checked
    show.cards(
        [
            (
                message("Miss their target now"),
                as_count(attention.missing_in_force),
                message("{all:clauses}", all=judged),
            ),
            (
                message("Would miss it as proposed"),
                as_count(attention.missing_proposed),
                groups,
            ),
            (
                message("Overdue checks"),
                as_count(plan.schedule.overdue),
                message("and {count:count} never checked", count=never)
                if never
                else message("on {day:day}", day=plan.first_day),
            ),
            (message("Rising failure rates"), as_count(attention.rising), groups),
            (
                message("The window ends") if visit.snapshot.end else message("The log ends"),
                as_day(attention.log_ends),
                message("{all:clauses}", all=age),
            ),
        ]
    )


def _since_approval(visit: Visit, approved: SavedPlan) -> None:
    show.heading(message("Since the approved plan"))
    since = since_approval(visit.snapshot, approved)
    checks, due = since.checks, sum(one.is_due for one in since.reviews)
    show.cards(
        [
            (
                message("Checks done on time"),
                message("{done:count} of {all:count}", done=checks.on_time, all=checks.total),
                message(
                    "{late:count} late, {missed:count} not done",
                    late=checks.late,
                    missed=checks.missed,
                ),
            ),
            (
                message("New hidden failures"),
                as_count(round(sum(one.failures for one in since.reviews))),
                message("groups at their count for a review: {due:count}", due=due),
            ),
            (message("Intervals that should move"), as_count(len(since.moves)), ""),
        ]
    )
    show.notes(list(since.notes)[: show.MOST_ROWS])
    show.table(since.review_table, is_low=True)


def _notice(visit: Visit, notice: Notice, number: int) -> None:
    heading, address = heading_and_page(notice)
    words, way = st.columns([11, 2], vertical_alignment="center")
    with words:
        show.notes([(notice.severity, heading, notice.text)])
    page = visit.pages[address]
    choice = {"group": notice.groups[0]} if len(notice.groups) == 1 else {}
    if way.button(
        page.title,
        key=f"concern-{number}",
        on_click=st.session_state.update,
        args=[choice],
        width="stretch",
    ):
        st.switch_page(page)


def _since_the_last_run(visit: Visit) -> None:
    store = visit.snapshot.store
    for newest in list_runs(store, 1):
        show.heading(message("Since the last nightly run"))
        if newest.error:
            show.error(
                message(
                    "Run {id} did not finish. {why}",
                    id=newest.id,
                    why=paragraph(newest.words("error")),
                )
            )
    run = last_good_run(store)
    if run is None or run.plan_id is None:
        return
    facts = {"id": run.id, "when": format_moment(run.started_at)}
    if since := comparison_sentences(compare_plans(store, run.plan_id, visit.plan().record)):
        _changes(message("Changed since run {id}, of {when} UTC:", **facts), list(since))
    else:
        show.text(message("Nothing has changed since run {id}, of {when} UTC.", **facts))
    if run.changes:
        _changes(message("That run found these changes:"), [*run.words("changes")])


def _changes(heading: Words, changes: list[Words]) -> None:
    show.text(heading)
    more = len(changes) - MOST_CHANGES
    show.bullets(
        [*changes[:MOST_CHANGES], *[message("And {more:count} more.", more=more)] * (more > 0)]
    )
