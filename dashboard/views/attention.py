"""What in a plan needs an engineer's attention, the most urgent first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from checkplan.jobs.conditions import risen_rates
from checkplan.reports.text.decisions import decision_sentence, missed_now
from checkplan.reports.text.safety_functions import function_sentence
from checkplan.reports.text.schedule import unfitted_sentences
from dashboard.views.table import group_title
from estimation.history.window import local_time
from estimation.messages import Message, Words, message, paragraph, plural, some
from estimation.notices import Notice
from estimation.units import DAY
from planner.plan import Plan
from planner.recommend.result import Recommendation
from planner.schedule import Schedule
from planner.verdict import Verdict

MOST_OF_A_KIND = 5
# By kind of notice: its heading, or None for the name of its group, and the page that shows more.
_SHOWN_AS = {
    "target_missed": (None, "intervals"),
    "function_missed": (message("Safety function"), "functions"),
    "checks_overdue": (message("Overdue checks"), "plan"),
    "never_checked": (message("Never checked"), "plan"),
    "crew_overloaded": (message("Crew"), "plan"),
    "rate_risen": (message("Rising failure rate"), "group"),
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
    unjudged: int  # groups with too little data, or whose current interval is unknown
    rising: int
    log_ends: date
    log_age: Message


def needs_attention(plan: Plan, warnings: Sequence[Notice], today: date) -> Attention:
    record, verdicts = plan.record, plan.record.verdicts
    missing = [
        one
        for one in record.recommendations
        if "misses" in (verdicts[one.group].kind, verdicts[one.group].now)
    ]
    missing.sort(
        key=lambda one: (verdicts[one.group].kind != "misses", -_worst_bound(one) / one.target)
    )
    rising = list(risen_rates(plan, set()))
    notices = [
        *_first_few(
            [_missed(one, verdicts[one.group]) for one in missing],
            message("also miss their target, now or as proposed"),
        ),
        *(
            Notice("function_missed", function_sentence(one, verdict))
            for one in plan.functions
            if (verdict := record.function_verdicts[one.name]).kind in ("misses", "unknown")
        ),
        *_late_work(plan),
        *_first_few(rising, message("also fail more often")),
        *_first_few(
            [
                Notice("too_little_data", one.reason, groups=(one.group,))
                for one in plan.recommendations
                if verdicts[one.group].kind == "unknown"
            ],
            message("also have too little data"),
        ),
        *plan.notes,
        *_doubtful_data(plan, warnings),
    ]
    log_ends = local_time(plan.study.window.end, plan.study.tables.timezone).date()
    days = (today - log_ends).days
    return Attention(
        tuple(notices),
        sum(verdict.now == "misses" for verdict in verdicts.values()),
        sum(verdict.kind == "misses" for verdict in verdicts.values()),
        sum(verdict.now == "unknown" for verdict in verdicts.values()),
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


def _worst_bound(one: Recommendation) -> float:
    return one.current.bound if one.current else one.bound or 0.0


def _missed(one: Recommendation, verdict: Verdict) -> Notice:
    words = paragraph([verdict.sentence, *[decision_sentence(one)] * bool(one.checks)])
    if verdict.kind != "misses":
        words = paragraph([decision_sentence(one), missed_now(one, verdict)])
    return Notice("target_missed", words, groups=(one.group,))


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
