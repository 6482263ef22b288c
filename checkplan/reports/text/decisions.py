"""What a plan decides for each group, with the interval in force kept apart from the plan's."""

from checkplan.reports.text.figures import MISSING, as_count, as_duration, in_one_style
from checkplan.reports.text.plan import Grid, status_words
from estimation.messages import Message, Words, message, paragraph
from planner.recommend.choice import ROUNDING
from planner.recommend.result import Recommendation
from planner.record import PlanRecord

_OUTCOMES = {
    "ok": message("meets the target"),
    "capped": message("meets the target; held at a limit"),
    "infeasible": message("misses the target"),
    "missed_as_dated": message("the interval meets the target, but the planned dates miss it"),
    "no_hidden_failures": message("needs no checks"),
    "no_data": message("too little data"),
}


def decision_grid(plan: PlanRecord) -> Grid:
    groups = plan.recommendations
    before, after = side_names(plan)
    header = [
        message("Group"),
        message("In service"),
        message("Failures"),
        message("Target"),
        before,
        message("With that interval"),
        after,
        message("Unavailability at most"),
        message("With this plan"),
    ]
    figures = in_one_style([it for one in groups for it in (one.target, one.bound or None)])
    return header, [
        [
            one.group,
            as_count(one.assets),
            as_count(measures.failures),
            target,
            as_duration(one.current.interval_hours if one.current else None),
            outcome_in_force(one),
            _planned_intervals(one),
            bound,
            planned_outcome(one),
        ]
        for one, measures, target, bound in zip(
            groups, plan.study.groups, figures[::2], figures[1::2], strict=True
        )
    ]


def _planned_intervals(one: Recommendation) -> Words:
    """With the partial tests, since the unavailability beside it counts on them."""
    tests = [
        message("{test} every {every:duration}", test=it.name, every=it.interval_hours)
        for it in one.tests
    ]
    interval = as_duration(one.interval_hours)
    return message("{all:clauses}", all=[interval, *tests]) if tests else interval


def side_names(plan: PlanRecord) -> tuple[Message, Message]:
    """For the interval that the plan found in force, and for its own."""
    if plan.standing.approved_at:
        return message("Interval before"), message("Approved interval")
    return message("Interval in force"), message("Proposed interval")


def outcome_in_force(one: Recommendation) -> Words:
    if one.current is None:
        return MISSING
    return _OUTCOMES["ok" if one.current.meets_target else "infeasible"]


def planned_outcome(one: Recommendation) -> Words:
    status: str = "infeasible" if misses_as_planned(one) else one.status
    if status != "infeasible" and one.schedule_misses_target:
        status = "missed_as_dated"
    return status_words(status, one.provisional, _OUTCOMES)


def misses_as_planned(one: Recommendation) -> bool:
    if one.status == "no_hidden_failures":
        return (one.bound or 0) > one.target * ROUNDING
    return one.status == "infeasible"


def decision_sentence(one: Recommendation) -> Message:
    """What to do, without the reasons."""
    tests = [
        message(
            "Make the test {test:quoted} every {every:duration}.",
            test=it.name,
            every=it.interval_hours,
        )
        for it in one.tests
    ]
    return paragraph([_on_full_checks(one), *tests])


def _on_full_checks(one: Recommendation) -> Message:
    if one.status == "no_data":
        return message("There is too little data to set an interval.")
    if not one.interval_hours:
        return message("No checks are needed: its failures show themselves.")
    every = one.interval_hours
    if one.status == "infeasible":
        return message(
            "No interval meets the target. Checks every {every:duration} come nearest.", every=every
        )
    if one.current is None:
        return message("Check every {every:duration}.", every=every)
    now = one.current.interval_hours
    if has_moved(now, every):
        return message(
            "Check every {every:duration} instead of every {now:duration}.", every=every, now=now
        )
    return message("Go on checking every {every:duration}.", every=every)


def has_moved(before: float, after: float) -> bool:
    """By more than the days in which a calendar's months differ."""
    return abs(after / before - 1) > 0.02
