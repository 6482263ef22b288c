"""What in a plan needs an engineer's attention, the most urgent first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from checkplan.jobs.conditions import risen_rates
from checkplan.reports.text.decisions import decision_sentence, misses_as_planned
from checkplan.reports.text.plan import function_sentence
from checkplan.reports.text.schedule import unfitted_sentences
from dashboard.views.table import group_title
from estimation.history.window import local_time
from estimation.messages import Message, Words, message, paragraph, plural, some
from estimation.notices import Notice
from estimation.units import DAY
from planner.plan import Plan
from planner.recommend.result import Recommendation
from planner.schedule import Schedule

MOST_OF_A_KIND = 5
# By kind of notice: its heading, or None for the name of its group, and the page that shows more.
_SHOWN_AS = {
    "target_missed": (None, "intervals"),
    "function_missed": (message("Safety function"), "functions"),
    "asset_missed": (None, "intervals"),
    "checks_overdue": (message("Overdue checks"), "plan"),
    "never_checked": (message("Never checked"), "plan"),
    "crew_overloaded": (message("Crew"), "plan"),
    "rate_risen": (message("Rising failure rate"), "group"),
    "rising_trend": (None, "group"),
    "too_little_data": (None, "group"),
    "policy_note": (message("Policy"), "intervals"),
    "data_to_review": (message("Data"), "data"),
}


@dataclass(frozen=True)
class Attention:
    """The notices, and the counts that head them."""

    notices: tuple[Notice, ...]
    missing_in_force: int  # groups, as they are checked now
    missing_proposed: int
    missing_as_dated: int  # others, whose interval would do but whose planned dates do not
    unjudged: int  # groups with too little data, or whose current interval is unknown
    rising: int
    log_ends: date
    log_age: Message


def needs_attention(plan: Plan, warnings: Sequence[Notice], today: date) -> Attention:
    recommendations = plan.recommendations
    missing = sorted(
        (one for one in recommendations if _misses(one)),
        key=lambda one: (one.status != "infeasible", -_worst_bound(one) / one.target),
    )
    rising = _rising(plan)
    notices = [
        *_first_few([_missed(one) for one in missing], message("also miss their target")),
        *(
            Notice("function_missed", function_sentence(one))
            for one in plan.advice.functions
            if not one.meets_target
        ),
        *_first_few(list(_bad_assets(recommendations)), message("also have such assets")),
        *_late_work(plan),
        *_first_few(rising, message("also fail more often")),
        *_first_few(
            [
                Notice("too_little_data", one.reason, groups=(one.group,))
                for one in recommendations
                if one.status == "no_data"
            ],
            message("also have too little data"),
        ),
        *(Notice("policy_note", note) for note in plan.advice.notes),
        *_doubtful_data(plan, warnings),
    ]
    log_ends = local_time(plan.study.window.end, plan.study.tables.timezone).date()
    days = (today - log_ends).days
    return Attention(
        tuple(notices),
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


def heading_and_page(notice: Notice) -> tuple[Words, str]:
    """What to write before one of these notices, and the address of the page that shows more."""
    if (count := len(notice.groups)) > 1:
        return plural("{count:count} other group", "{count:count} other groups", count), "plan"
    heading, page = _SHOWN_AS[notice.kind]
    return heading or group_title(notice.groups[0]), page


def _age(days: int) -> Message:
    if days > 0:
        return message("{time:duration} ago", time=days * DAY)
    return message("in the future") if days else message("today")


def _misses(one: Recommendation) -> bool:
    return misses_as_planned(one) or bool(one.current and not one.current.meets_target)


def _worst_bound(one: Recommendation) -> float:
    return one.current.bound if one.current else one.bound or 0.0


def _missed(one: Recommendation) -> Notice:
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
    return Notice("target_missed", words, groups=(one.group,))


def _rising(plan: Plan) -> list[Notice]:
    """What would raise a nightly alert, then the weaker trends that the Group page shows."""
    found = {notice.subject: notice for notice in risen_rates(plan, set())}
    trends = zip(plan.study.names, plan.study.trends, strict=True)
    for name, trend in sorted(trends, key=lambda pair: pair[1].p_value or 0):
        if trend.direction == "rising":
            rising = message(
                "Failures come more and more often (Laplace test, p = {p:number}).",
                p=trend.p_value or 0,
            )
            found.setdefault(name, Notice("rising_trend", rising, groups=(name,)))
    return list(found.values())


def _bad_assets(recommendations: Sequence[Recommendation]) -> Iterator[Notice]:
    for one in recommendations:
        if bad := [it.asset for it in one.own_intervals if it.status in ("infeasible", "no_data")]:
            words = plural(
                "No interval meets the target for {count:count} asset: {assets}.",
                "No interval meets the target for {count:count} assets: {assets}.",
                len(bad),
                assets=some(bad),
            )
            yield Notice("asset_missed", words, groups=(one.group,))


def _late_work(plan: Plan) -> Iterator[Notice]:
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
        yield Notice("checks_overdue", words)
    count, groups = _assets_by_group(schedule, "never_checked")
    if count:
        words = plural(
            "{count:count} asset with no check on record on {day:day}: {groups}.",
            "{count:count} assets with no check on record on {day:day}: {groups}.",
            count,
            day=plan.first_day,
            groups=groups,
        )
        yield Notice("never_checked", words)
    if unfitted := list(unfitted_sentences(schedule)):
        yield Notice("crew_overloaded", paragraph(unfitted))


def _assets_by_group(schedule: Schedule, state: str) -> tuple[int, Message]:
    counts = schedule.assets.group[schedule.assets.state == state].value_counts()
    return counts.sum(), some(
        [
            message("{name} ({count:count})", name=name, count=count)
            for name, count in counts.items()
            if count
        ]
    )


def _doubtful_data(plan: Plan, warnings: Sequence[Notice]) -> Iterator[Notice]:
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
        yield Notice("data_to_review", paragraph(sentences))


def _first_few(notices: list[Notice], others_do: Message) -> list[Notice]:
    """A fleet of many groups must not bury the next kind of notice."""
    if len(notices) <= MOST_OF_A_KIND + 1:
        return notices
    first, rest = notices[:MOST_OF_A_KIND], notices[MOST_OF_A_KIND:]
    groups = tuple(name for notice in rest for name in notice.groups)
    titles = some([group_title(name) for name in groups])
    words = message("{what}: {groups}.", what=others_do, groups=titles)
    return [*first, Notice(rest[0].kind, words, groups=groups)]
