"""What in a plan needs an engineer's attention, the most urgent first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from checkplan.jobs.conditions import risen_rates
from checkplan.reports.text.decisions import decision_sentence, misses_as_planned
from checkplan.reports.text.plan import function_sentence
from checkplan.reports.text.schedule import unfitted_sentences
from dashboard.views.table import group_title
from estimation.history.window import local_time
from estimation.messages import Message, Words, message, paragraph, plural, some
from estimation.quality import Finding
from estimation.units import DAY
from planner.plan import Plan
from planner.recommend.result import Recommendation
from planner.schedule import Schedule

MOST_OF_A_KIND = 5


@dataclass(frozen=True)
class Concern:
    """One thing to look at, and the page, and perhaps the group, that show it."""

    kind: str
    tone: Literal["error", "warning", "info"]
    subject: Words
    words: Words
    page: str
    group: str | None = None


@dataclass(frozen=True)
class Attention:
    """The concerns, and the counts that head them."""

    concerns: tuple[Concern, ...]
    missing_in_force: int  # groups, as they are checked now
    missing_proposed: int
    missing_as_dated: int  # others, whose interval would do but whose planned dates do not
    unjudged: int  # groups with too little data, or whose current interval is unknown
    rising: int
    log_ends: date
    log_age: Message


def needs_attention(plan: Plan, warnings: Sequence[Finding], today: date) -> Attention:
    recommendations = plan.recommendations
    missing = sorted(
        (one for one in recommendations if _misses(one)),
        key=lambda one: (one.status != "infeasible", -_worst_bound(one) / one.target),
    )
    rising = _rising(plan)
    concerns = [
        *_first_few([_missed(one) for one in missing], message("also miss their target")),
        *(
            Concern(
                "function", "error", message("Safety function"), function_sentence(one), "functions"
            )
            for one in plan.advice.functions
            if not one.meets_target
        ),
        *_first_few(list(_bad_assets(recommendations)), message("also have such assets")),
        *_late_work(plan),
        *_first_few(rising, message("also fail more often")),
        *_first_few(
            [
                Concern(
                    "no data", "warning", group_title(one.group), one.reason, "group", one.group
                )
                for one in recommendations
                if one.status == "no_data"
            ],
            message("also have too little data"),
        ),
        *(
            Concern("note", "warning", message("Policy"), note, "intervals")
            for note in plan.advice.notes
        ),
        *_doubtful_data(plan, warnings),
    ]
    log_ends = local_time(plan.study.window.end, plan.study.tables.timezone).date()
    days = (today - log_ends).days
    return Attention(
        tuple(concerns),
        sum(not one.current.meets_target for one in recommendations if one.current),
        sum(map(misses_as_planned, recommendations)),
        sum(
            one.schedule_misses_target and not misses_as_planned(one)
            for one in plan.record.recommendations
        ),
        sum(one.current is None and one.status != "no_hidden_failures" for one in recommendations),
        len(rising),
        log_ends,
        _age(days),
    )


def _age(days: int) -> Message:
    if days > 0:
        return message("{time:duration} ago", time=days * DAY)
    return message("in the future") if days else message("today")


def _misses(one: Recommendation) -> bool:
    return misses_as_planned(one) or bool(one.current and not one.current.meets_target)


def _worst_bound(one: Recommendation) -> float:
    return one.current.bound if one.current else one.bound or 0.0


def _missed(one: Recommendation) -> Concern:
    words = decision_sentence(one) if one.interval_hours else one.reason
    if one.status != "infeasible" and one.current and one.interval_hours:
        words = message(
            "Check every {every:duration}. Checked every {now:duration}, as now, its "
            "unavailability may reach {bound:number}, against a target of {target:number}.",
            now=one.current.interval_hours,
            bound=one.current.bound,
            target=one.target,
            every=one.interval_hours,
        )
    return Concern("target", "error", group_title(one.group), words, "intervals", one.group)


def _rising(plan: Plan) -> list[Concern]:
    """What would raise a nightly alert, then the weaker trends that the Group page shows."""
    # An alert's sentence names its group.
    found: dict[str, tuple[Words, Words]] = {
        one.subject: (message("Rising failure rate"), one.message)
        for one in risen_rates(plan, set())
    }
    trends = zip(plan.study.names, plan.study.trends, strict=True)
    for name, trend in sorted(trends, key=lambda pair: pair[1].p_value or 0):
        if trend.direction == "rising":
            rising = message(
                "Failures come more and more often (Laplace test, p = {p:number}).",
                p=trend.p_value or 0,
            )
            found.setdefault(name, (group_title(name), rising))
    return [
        Concern("rising", "warning", subject, words, "group", name)
        for name, (subject, words) in found.items()
    ]


def _bad_assets(recommendations: Sequence[Recommendation]) -> Iterator[Concern]:
    for one in recommendations:
        if bad := [it.asset for it in one.own_intervals if it.status in ("infeasible", "no_data")]:
            words = plural(
                "No interval meets the target for {count:count} asset: {assets}.",
                "No interval meets the target for {count:count} assets: {assets}.",
                len(bad),
                assets=some(bad),
            )
            yield Concern("assets", "error", group_title(one.group), words, "intervals", one.group)


def _late_work(plan: Plan) -> Iterator[Concern]:
    schedule = plan.schedule
    count, groups = _assets_by_group(schedule, "overdue")
    if count:
        words = plural(
            "{count:count} asset past the limit on {day:day}: {groups}.",
            "{count:count} assets past the limit on {day:day}: {groups}.",
            count,
            day=plan.first_day,
            groups=groups,
        )
        yield Concern("overdue", "warning", message("Overdue checks"), words, "plan")
    count, groups = _assets_by_group(schedule, "never_checked")
    if count:
        words = plural(
            "{count:count} asset with no check on record on {day:day}: {groups}.",
            "{count:count} assets with no check on record on {day:day}: {groups}.",
            count,
            day=plan.first_day,
            groups=groups,
        )
        yield Concern("never_checked", "warning", message("Never checked"), words, "plan")
    if unfitted := list(unfitted_sentences(schedule)):
        yield Concern("crew", "warning", message("Crew"), paragraph(unfitted), "plan")


def _assets_by_group(schedule: Schedule, state: str) -> tuple[int, Message]:
    counts = schedule.assets.group[schedule.assets.state == state].value_counts()
    return counts.sum(), some(
        [
            message("{name} ({count:count})", name=name, count=count)
            for name, count in counts.items()
            if count
        ]
    )


def _doubtful_data(plan: Plan, warnings: Sequence[Finding]) -> Iterator[Concern]:
    sentences = []
    if warnings:
        sentences.append(
            plural(
                "{count:count} warning to look at.",
                "{count:count} warnings to look at.",
                len(warnings),
            )
        )
    if rejected := sum(len(report.rejected) for report in plan.study.inputs):
        sentences.append(
            plural(
                "{count:count} rejected row to look at.",
                "{count:count} rejected rows to look at.",
                rejected,
            )
        )
    if sentences:
        yield Concern("data", "info", message("Data"), paragraph(sentences), "data")


def _first_few(concerns: list[Concern], others_do: Message) -> list[Concern]:
    """A fleet of many groups must not bury the next kind of concern."""
    if len(concerns) <= MOST_OF_A_KIND + 1:
        return concerns
    rest = concerns[MOST_OF_A_KIND:]
    subject = plural("{count:count} other group", "{count:count} other groups", len(rest))
    words = message(
        "{what}: {groups}.",
        what=others_do,
        groups=some([group_title(it.group or "") for it in rest]),
    )
    return [*concerns[:MOST_OF_A_KIND], Concern(rest[0].kind, rest[0].tone, subject, words, "plan")]
