"""The Overview page: what needs attention first."""

import streamlit as st

from checkplan.reports.text.comparison import comparison_sentences
from checkplan.reports.text.questions import account_sentence
from dashboard import show
from dashboard.pages import questions
from dashboard.views.attention import Concern, needs_attention
from dashboard.views.plans import default_target_note, interval_table
from dashboard.views.table import format_moment
from dashboard.visit import Visit
from estimation.units import counted
from planner.saved import compare_plans, data_freshness, last_good_run, list_runs

MOST_CHANGES = 10


def draw(visit: Visit) -> None:
    show.title("Overview")
    snapshot, plan = visit.snapshot, visit.plan()
    attention = needs_attention(plan, snapshot.warnings, snapshot.today)
    imported = None if visit.is_demo else data_freshness(snapshot.store).last_new_data
    never = plan.schedule.never_checked
    groups = f"of {counted(len(plan.recommendations), 'group')}"
    unjudged = f"; {attention.unjudged:,} cannot be judged" * bool(attention.unjudged)
    show.cards(
        [
            ("Miss their target now", f"{attention.missing_target:,}", groups + unjudged),
            (
                "Overdue checks",
                f"{plan.schedule.overdue:,}",
                f"and {counted(never, 'asset')} never checked" if never else f"on {plan.first_day}",
            ),
            ("Rising failure rates", f"{attention.rising:,}", groups),
            (
                "The window ends" if snapshot.end else "The log ends",
                f"{attention.log_ends}",
                attention.log_age + (f"; imported {imported:%d %b %Y}" if imported else ""),
            ),
        ]
    )
    if note := default_target_note(plan.record):
        show.info(note)
    questions.draw(visit, plan.advice.questions)
    st.subheader("Needs attention", anchor=False)
    with st.container(gap="xsmall"):
        for number, concern in enumerate(attention.concerns):
            _concern(visit, concern, number)
        if not attention.concerns:
            show.text("Nothing does.")
    st.subheader("Recommended intervals", anchor=False)
    show.table(interval_table(plan.record))
    show.caption(account_sentence(plan.study.account))
    st.subheader("Since the last run", anchor=False)
    _since_the_last_run(visit)


def _concern(visit: Visit, concern: Concern, number: int) -> None:
    words, way = st.columns([11, 2], vertical_alignment="center")
    with words:
        show.notes([(concern.tone, concern.subject, concern.words)])
    page = visit.pages[concern.page]
    choice = {"group": concern.group} if concern.group else {}
    if way.button(
        page.title,
        key=f"concern-{number}",
        on_click=st.session_state.update,
        args=[choice],
        width="stretch",
    ):
        st.switch_page(page)


def _since_the_last_run(visit: Visit) -> None:
    for newest in list_runs(visit.snapshot.store, 1):
        if newest.error:
            show.error(f"Run {newest.id} did not finish. {newest.error}")
    run = last_good_run(visit.snapshot.store)
    if run is None or run.plan_id is None:
        show.text("No nightly run has finished yet. 'checkplan schedule' starts them.")
        return
    since = comparison_sentences(
        compare_plans(visit.snapshot.store, run.plan_id, visit.plan().record)
    )
    when = f"run {run.id}, of {format_moment(run.started_at)} UTC"
    for heading, changes in (
        (f"Changed since {when}:" if since else f"Nothing has changed since {when}.", since),
        ("That run found these changes:" * bool(run.changes), run.changes),
    ):
        if heading:
            show.text(heading)
        more = len(changes) - MOST_CHANGES
        show.bullets([*changes[:MOST_CHANGES], *[f"And {more:,} more."] * (more > 0)])
