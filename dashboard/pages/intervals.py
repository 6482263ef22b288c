"""The Intervals page: one group's unavailability against its interval, what-ifs, the policy."""

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.charts.intervals import interval_chart
from checkplan.reports.text.decisions import decision_sentence
from checkplan.reports.text.figures import as_duration, as_number
from checkplan.reports.text.own_intervals import own_interval_grid
from checkplan.reports.text.plan import group_reason, has_estimate
from checkplan.reports.text.verdicts import TONES
from dashboard import show
from dashboard.pages import policy_editor as policy
from dashboard.pages import policy_saving, questions
from dashboard.views.table import group_title
from dashboard.views.what_if import (
    WhatIf,
    input_table,
    outcome_table,
    typed_rules,
    what_if,
)
from dashboard.visit import Visit
from estimation.messages import Message, Words, message
from estimation.notices import texts_of
from planner.recommend.result import Recommendation

_FIELDS: dict[str, tuple[Message, Message, Words]] = {
    "target": (
        message("Target"),
        message("The share of time that an asset may be down, such as 1 %."),
        "",
    ),
    "confidence": (
        message("Confidence"),
        message("Such as 0.9. Type point to plan on the estimates alone."),
        "",
    ),
    "miss": (
        message("Miss chance"),
        message("That a check passes a failed asset, such as 0.1."),
        "0",
    ),
    "false_alarm": (
        message("False-alarm chance"),
        message("That a check fails a sound asset."),
        message("from the log"),
    ),
    "check_time": (
        message("Check time"),
        message("Out of service for one check, such as 2 h."),
        message("from the log"),
    ),
}


def draw(visit: Visit) -> None:
    show.title(message("Intervals: {group}", group=group_title(visit.group)))
    trying, editing = show.tabs([message("What if"), message("Policy")], "intervals-tab")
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
    columns = st.columns(len(_FIELDS), vertical_alignment="bottom")
    typed = {
        key: column.text_input(
            translate(label), key=f"{key}-{place}", help=translate(why), placeholder=translate(hint)
        )
        for column, (key, (label, why, hint)) in zip(columns, _FIELDS.items(), strict=True)
    }
    for_all = st.checkbox(
        translate(message("Apply a change also to every group that has no such rule of its own")),
        key="what-if-for-all",
    )
    with show.working(message("Planning")):
        saved, tried = what_if(snapshot, group), what_if(snapshot, group, typed, for_all)
    one, is_changed = tried.recommendation, tried.policy_text != snapshot.policy_text
    if not is_changed:  # the proposal also knows how the checks are really made
        one = visit.plan().record.recommendations[visit.plan().study.index(group)]
    _headline(one, saved.recommendation if is_changed else None)
    with st.container():
        if is_changed:
            _saving(
                visit,
                tried,
                message("every group without its own rule") if for_all else group_title(group),
            )
    show.notes([("info", decision_sentence(one), "")])
    # A verdict needs the tasks of the whole fleet, which a what-if does not date.
    with st.container():
        if not is_changed:
            verdict = visit.plan().record.verdicts[group]
            show.notes([(TONES[verdict.kind], message("As proposed"), verdict.sentence)])
    with st.expander(translate(message("Why")), expanded=one.status in ("infeasible", "no_data")):
        show.text(group_reason(one))
    with st.container():
        questions.ask(visit, tried.questions)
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
            message(
                "The policy ties groups together by a budget or a safety function, so each what-if "
                "plans the whole fleet, and a change here can move other groups' intervals."
            )
        )
    show.bullets(tried.notes)
    if one.own_intervals:
        show.heading(message("Assets with an interval of their own"))
        show.table(own_interval_grid(one))
    with st.expander(translate(message("What this answer takes for granted"))):
        show.bullets([*snapshot.group(group).assumptions, *texts_of(one.assumptions)])
    show.notes((it.severity, "", it.text) for it in snapshot.warnings if group in it.groups)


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
    now: Words = ""
    if saved:
        now = message("{every} with the saved policy", every=as_duration(saved.interval_hours))
    elif one.current:
        now = message("in force: {every:duration}", every=one.current.interval_hours)
    no_limit = message("none meets it") if one.status == "infeasible" else message("no limit")
    limit_hours = one.checks.limit_hours if one.checks else None
    limit = as_duration(limit_hours) if limit_hours else no_limit
    bound = message("Upper bound")
    if one.confidence:
        bound = message("Upper bound at {level:share}", level=one.confidence)
    estimate: tuple[Words, Words] = (as_number(one.unavailability), message("with the estimates"))
    if one.inputs and not has_estimate(one):
        estimate = ("-", message("no hidden failure yet, so only a bound"))
    target = message("target {target:number}", target=one.target)
    if one.answers_to_functions:
        target, limit = message("its functions set the target"), "-"
    show.cards(
        [
            (message("Check every"), as_duration(one.interval_hours), now),
            (
                message("Longest for the target"),
                limit if one.interval_hours else "-",
                message("before it is rounded down or limited"),
            ),
            (message("Mean unavailability"), *estimate),
            (bound, as_number(one.bound), target),
        ]
    )


def _saving(visit: Visit, tried: WhatIf, whom: Words) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if not visit.read_only and show.button(message("Save to the policy"), type="primary"):
            policy_saving.save(visit, tried.policy_text)
            _clear_fields()
            show.done(message("Saved to the policy, for {whom}.", whom=whom))
        if show.button(message("Back to the policy")):
            _clear_fields()
            st.rerun()
        show.caption(message("Not saved: the plan and its files still follow the saved policy."))
