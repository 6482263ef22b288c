"""The Intervals page: one group's unavailability against its interval, what-ifs, the policy."""

import streamlit as st

from checkplan.reports.charts.intervals import interval_chart
from checkplan.reports.text.plan import group_reason
from checkplan.reports.text.questions import question_words
from dashboard import show
from dashboard.pages import policy_editor as policy
from dashboard.pages import policy_saving
from dashboard.views.plans import status_title
from dashboard.views.table import group_title, shown
from dashboard.views.what_if import (
    WhatIf,
    input_table,
    outcome_table,
    own_interval_table,
    typed_rules,
    what_if,
)
from dashboard.visit import Visit
from estimation.messages import message
from estimation.units import format_duration, format_number, format_share
from planner.recommend.result import Recommendation

_FIELDS = {
    "target": ("Target", "The share of time that an asset may be down, known or not.", ""),
    "confidence": ("Confidence", "Such as 0.9. Type point to plan on the estimates alone.", ""),
    "miss": ("Miss chance", "That a check passes a failed asset, such as 0.1.", "0"),
    "false_alarm": ("False-alarm chance", "That a check fails a sound asset.", "from the log"),
    "check_time": ("Check time", "Out of service for one check, such as 2 h.", "from the log"),
}
_TONES = {"infeasible": "error", "no_data": "warning"}


def draw(visit: Visit) -> None:
    show.title(f"Intervals: {group_title(visit.group)}")
    trying, editing = st.tabs(["What if", "Policy"], key="intervals-tab", on_change="rerun")
    with trying, show.problems():
        _what_if(visit)
    if editing.open:
        with editing, show.problems():
            policy.draw(visit)


def _what_if(visit: Visit) -> None:
    snapshot, group = visit.snapshot, visit.group
    rules = typed_rules(snapshot.policy, group)
    place = f"{visit.is_demo}-{group}-{st.session_state.get('what-ifs', 0)}"
    _follow_policy(place, rules)
    typed = {
        key: column.text_input(label, key=f"{key}-{place}", help=why, placeholder=hint)
        for column, (key, (label, why, hint)) in zip(st.columns(5), _FIELDS.items(), strict=True)
    }
    for_all = st.checkbox("Apply a change also to every group that has no such rule of its own")
    with st.spinner("Planning", show_time=True):
        saved, tried = what_if(snapshot, group), what_if(snapshot, group, typed, for_all)
    one, is_changed = tried.recommendation, tried.policy_text != snapshot.policy_text
    _headline(one, saved.recommendation if is_changed else None)
    with st.container():
        if is_changed:
            _saving(
                visit, tried, "every group without its own rule" if for_all else group_title(group)
            )
    show.notes([(_TONES.get(one.status, "info"), f"{status_title(one)}.", group_reason(one))])
    show.notes(("warning", message("Question"), question_words(it)) for it in tried.questions)
    left, right = st.columns([4, 3], gap="medium")
    with left:
        if tried.curve is not None:
            show.chart(interval_chart(tried.curve, one), 560)
        else:
            show.table(input_table(one))
    with right:
        if tried.curve is not None:
            show.table(outcome_table(one))
            show.table(input_table(one))
    if tried.is_coupled:
        show.caption(
            "The policy ties groups together by a budget or a safety function, so each what-if "
            "plans the whole fleet, and a change here can move other groups' intervals."
        )
    show.bullets(tried.notes)
    if one.own_intervals:
        st.subheader("Assets with an interval of their own", anchor=False)
        show.table(own_interval_table(one))
    with st.expander("What this answer takes for granted", expanded=True):
        show.bullets([*snapshot.group(group).assumptions, *one.assumptions])
    show.notes(("warning", "", it.message) for it in snapshot.warnings if it.group == group)


def _follow_policy(place: str, rules: dict[str, str]) -> None:
    """Fields that the viewer has left alone show the policy. A typed one outlives its change."""
    state = st.session_state
    shown_before, state[place] = state.get(place, {}), rules
    for key in _FIELDS:
        field = f"{key}-{place}"
        if field not in state or state[field] == shown_before.get(key) != rules[key]:
            state[field] = rules[key]


def _clear_fields() -> None:
    st.session_state["what-ifs"] = st.session_state.get("what-ifs", 0) + 1


def _headline(one: Recommendation, saved: Recommendation | None) -> None:
    now = f"now {format_duration(one.current.interval_hours)}" if one.current else ""
    if saved:
        now = f"{shown(saved.interval_hours, format_duration)} with the saved policy"
    level = f" at {format_share(one.confidence)}" if one.confidence else ""
    no_limit = "none meets it" if one.status == "infeasible" else "no limit"
    limit = shown(one.limit_hours, format_duration) if one.limit_hours else no_limit
    show.cards(
        [
            ("Check every", shown(one.interval_hours, format_duration), now),
            (
                "Longest for the target",
                limit if one.interval_hours else "-",
                "before allowed values and caps",
            ),
            ("Mean unavailability", shown(one.unavailability), "with the estimates"),
            (f"Upper bound{level}", shown(one.bound), f"target {format_number(one.target)}"),
        ]
    )


def _saving(visit: Visit, tried: WhatIf, whom: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if not visit.read_only and st.button("Save to the policy", type="primary"):
            policy_saving.save(visit, tried.policy_text)
            _clear_fields()
            show.done(f"Saved to the policy, for {whom}.")
        if st.button("Back to the policy"):
            _clear_fields()
            st.rerun()
        show.caption("Not saved: the plan and its files still follow the saved policy.")
