"""What a plan decides for each group, with the interval in force kept apart from the plan's."""

from checkplan.reports.text.figures import as_count, as_duration, in_one_style
from checkplan.reports.text.plan import Grid, own_target, planned_interval
from checkplan.reports.text.verdicts import in_force_words, verdict_words
from estimation.messages import Message, Words, message, paragraph, some
from planner.achieved.results import misses_now
from planner.recommend.approved import has_moved
from planner.recommend.lasting import lasting_sentence
from planner.recommend.result import Recommendation
from planner.record import PlanRecord
from planner.verdict import Verdict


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
    figures = in_one_style([it for one in groups for it in (own_target(one), one.bound or None)])
    return header, [
        [
            one.group,
            as_count(one.assets),
            as_count(measures.failures),
            target,
            as_duration(one.current.interval_hours if one.current else None),
            in_force_words(plan.verdicts[one.group]),
            _planned_intervals(one),
            bound,
            verdict_words(plan.verdicts[one.group]),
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
    interval = planned_interval(one)
    return message("{all:clauses}", all=[interval, *tests]) if tests else interval


def side_names(plan: PlanRecord) -> tuple[Message, Message]:
    """For the interval that the plan found in force, and for its own."""
    if plan.standing.approved_at:
        return message("Interval before"), message("Approved interval")
    return message("Interval in force"), message("Proposed interval")


def decision_sentence(one: Recommendation) -> Message:
    """What to do, without the reasons."""
    if one.turnaround:
        return lasting_sentence(one.turnaround, one.tests)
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


def missed_now(one: Recommendation, verdict: Verdict) -> Message:
    """Why a group misses its target at the intervals in force."""
    if late := [own.asset for own in one.own_intervals if misses_now(own)]:
        return message(
            "As checked now, these assets miss their target: {assets}.", assets=some(late)
        )
    facts = {"bound": verdict.now_bound, "target": one.target}
    if one.current is None or verdict.now_bound != one.current.bound:
        return message(
            "As it is really tested, its unavailability may reach {bound:number}, against a target "
            "of {target:number}.",
            **facts,
        )
    return message(
        "Checked every {now:duration}, as now, its unavailability may reach {bound:number}, "
        "against a target of {target:number}.",
        now=one.current.interval_hours,
        **facts,
    )
