"""What in a plan calls for an alert."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from checkplan.reports.text.decisions import missed_now
from checkplan.reports.text.figures import about
from checkplan.reports.text.questions import question_words
from checkplan.reports.text.safety_functions import function_sentence, missed_in_force
from estimation.messages import Message, message, paragraph, plural, some
from estimation.notices import Notice
from estimation.notices.kinds import ON_READING, RECORDS_IN_DOUBT
from planner.approval import GroupFigures, SavedPlan
from planner.plan import Plan
from planner.recommend.cohorts import SAME_INTERVAL
from planner.recommend.result import Recommendation
from planner.record import PlanRecord
from planner.review.failure_counts import review_counts
from planner.verdict import Verdict

# A rise that was raised holds up to this p-value, so that it does not come and go.
STILL_RISEN = 0.2
# Chance alone moves the interval of a steady group by up to this factor.
BY_CHANCE = 2.5
# By group: its interval, its status, the assets with their own, and a digest of the policy.
Announced = dict[str, list[Any]]


def missed_targets(plan: PlanRecord, in_review: Collection[str] = ()) -> Iterator[Notice]:
    """Groups and safety functions that miss their target, as they are checked now or as planned.

    The alert of a group `in_review` has said so already, while only its bound is too high.
    """
    for one in plan.recommendations:
        verdict, estimate = plan.verdicts[one.group], one.current and one.current.unavailability
        is_told = (
            one.group in in_review and verdict.kind != "misses" and (estimate or 0) <= one.target
        )
        if one.assets and not is_told:
            yield from _missed_by_group(one, verdict)
    for function in plan.functions:
        verdict, sentences = plan.function_verdicts[function.name], []
        if verdict.exceeds_now:
            sentences.append(missed_in_force(function, verdict))
        if verdict.kind in ("misses", "unknown"):
            sentences.append(function_sentence(function, verdict))
        if sentences:
            subject, state = f"function {function.name}", json.dumps(function.limit)
            yield Notice("target_missed", paragraph(sentences), subject=subject, state=state)


def _missed_by_group(one: Recommendation, verdict: Verdict) -> Iterator[Notice]:
    sentences, in_force = [], None
    if verdict.exceeds_now and one.checks:
        advice = message("The recommendation is {every:duration}.", every=one.interval_hours)
        missed = message("{group} misses its target.", group=one.group)
        sentences = [missed, missed_now(one, verdict), advice]
        # An interval from the check log moves a little with every check.
        if one.current and one.checks.current_source != "check log":
            in_force = one.current.interval_hours
    if verdict.kind == "misses":
        sentences.append(about(message("{group}, as planned", group=one.group), verdict.sentence))
    if sentences:
        state = json.dumps([one.target, in_force])
        yield _on_group("target_missed", one.group, state, paragraph(sentences))


def risen_rates(plan: Plan, raised: Collection[str]) -> Iterator[Notice]:
    """`raised` are the groups for which this alert is open."""
    for name, trend in zip(plan.study.names, plan.study.trends, strict=True):
        if trend.direction == "rising" or (name in raised and trend.rise_p_value < STILL_RISEN):
            words = message("The failure rate of {group} has been rising over the log.", group=name)
            yield _on_group(
                "rate_risen", name, "risen", trend.surge.sentence(name) if trend.surge else words
            )


def reviews_due(
    plan: Plan, approved: PlanRecord | None, raised: Mapping[str, str]
) -> Iterator[Notice]:
    """Groups whose new hidden failures have made the plan shorten the approved interval.

    `raised` has the states of the open alerts, by group. Each lasts until another plan is approved.
    """
    if approved is None or approved.scope.by.casefold() != plan.scope.by.casefold():
        return
    state = approved.study.window.end.isoformat()
    intervals = {one.group: one.interval_hours for one in plan.recommendations}
    for one in review_counts(plan, approved):
        if one.is_due or (one.failures and raised.get(one.group) == state):
            words = message(
                "Review the interval of {group}: the recommendation is now {every:duration}. The "
                "approved one no longer meets the target. Hidden failures since that plan was "
                "made: {failures:number}.",
                group=one.group,
                every=intervals[one.group],
                failures=one.failures,
            )
            yield _on_group("review_due", one.group, state, words)


def changed_recommendations(
    figures: Sequence[GroupFigures], announced: Announced, policy: str
) -> tuple[list[Notice], Announced]:
    """Set against what was last announced, so that a slow drift is told once it adds up.

    Under the same `policy`, which is a digest, a move is news only if chance does not explain it.
    """
    changed, kept = [], {}
    for one in figures:
        now = standing(one, policy)
        was = kept[one.group] = announced.get(one.group, now)
        shorter, longer = sorted((now[0] or 1, was[0] or 1))
        least = BY_CHANCE if was[3:] == now[3:] else 1 + SAME_INTERVAL
        if was[1:3] != now[1:3] or longer / shorter > least:
            kept[one.group] = now
            words = message(
                "The recommendation for {group} is now {now}; it was {was}.",
                group=one.group,
                now=_words(now),
                was=_words(was),
            )
            changed.append(
                _on_group("recommendation_changed", one.group, json.dumps([was, now]), words)
            )
    return changed, kept


def policy_digest(plan: PlanRecord) -> str:
    text = json.dumps(plan.policy_table, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def standing(one: GroupFigures, policy: str) -> list[Any]:
    return [
        one.interval_hours,
        "ok" if one.status == "capped" else one.status,
        sorted(one.own_intervals),
        policy,
    ]


def overdue_checks(plan: Plan) -> Iterator[Notice]:
    """One alert for the fleet, which is news when other assets are late."""
    schedule = plan.schedule
    late = schedule.assets[schedule.assets.state.isin(["overdue", "never_checked"])]
    if len(late):
        counts = late.drop_duplicates("asset").group.value_counts()  # each test has its own row
        groups = some(
            [
                message("{group} {late:count}", group=name, late=count)
                for name, count in counts[counts > 0].items()
            ]
        )
        words = [
            plural(
                "Overdue at the intervals in force: {count:count} asset.",
                "Overdue at the intervals in force: {count:count} assets.",
                schedule.overdue,
            )
        ]
        if schedule.never_checked:
            words.append(message("Never checked: {never:count}.", never=schedule.never_checked))
        words.append(message("By group: {groups}.", groups=groups))
        state = hashlib.sha256(json.dumps(late.asset.tolist()).encode()).hexdigest()
        yield Notice("checks_overdue", paragraph(words), state=state)


def doubted_records(plan: Plan) -> Iterator[Notice]:
    """Nobody reads a night's questions unless told to. Each lasts until it is answered."""
    for question in plan.study.questions:
        if question.kind in RECORDS_IN_DOUBT and question.assumed:
            remedy = message("If a row is false: {command}", command=question.answers[-1].flag)
            words = paragraph([question.text, question.assumed, remedy])
            yield Notice("record_doubted", words, subject=question.subject, state=question.kind)
        elif question.kind in ON_READING:
            words = question_words(question)
            yield Notice("record_doubted", words, subject=question.subject, state=question.kind)


def flagged_plan(approved: SavedPlan | None) -> Iterator[Notice]:
    if approved and approved.flag:
        state = json.dumps([approved.id, approved.undone_imports])
        yield Notice("plan_flagged", approved.flag, state=state)


def stale_data(last_new: datetime | None, now: datetime, hours: float) -> Iterator[Notice]:
    if last_new and now - last_new > timedelta(hours=hours):
        words = message(
            "No new record has come since {moment:day} UTC, which is more than {hours:duration}. "
            "See whether the exports still arrive.",
            moment=f"{last_new:%Y-%m-%d %H:%M}",
            hours=hours,
        )
        yield Notice("no_new_data", words, state=last_new.isoformat())


def _on_group(kind: str, group: str, state: str, text: Message) -> Notice:
    return Notice(kind, text, subject=group, groups=(group,), state=state)


def _words(recommendation: list[Any]) -> Message:
    hours, status, own = recommendation[:3]
    if hours is None:
        return message("no interval") if status == "no_data" else message("no checks")
    parts = [message("a check every {every:duration}", every=hours)]
    if status == "infeasible":
        parts.append(message("the best that the policy permits"))
    if own:
        parts.append(message("with own intervals for {assets}", assets=some(own)))
    return message("{parts:list}", parts=parts)
