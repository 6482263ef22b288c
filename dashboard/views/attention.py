"""What in a plan needs an engineer's attention, the most urgent first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from checkplan.jobs.conditions import risen_rates
from dashboard.views.table import group_title
from estimation.history.window import local_time
from estimation.quality import Finding
from estimation.units import DAY, counted, format_duration, format_number
from planner.plan import Plan
from planner.recommend.choice import ROUNDING
from planner.recommend.explain import explain_function
from planner.recommend.result import Recommendation
from planner.schedule.duties import some

MOST_OF_A_KIND = 5


@dataclass(frozen=True)
class Concern:
    """One thing to look at, and the page, and perhaps the group, that show it."""

    kind: str
    tone: Literal["error", "warning", "info"]
    subject: str
    words: str
    page: str
    group: str | None = None


@dataclass(frozen=True)
class Attention:
    """The concerns, and the counts that head them."""

    concerns: tuple[Concern, ...]
    missing_target: int  # groups, as they are checked now or however they are checked
    unjudged: int  # groups with too little data, or whose current interval is unknown
    rising: int
    log_ends: date
    log_age: str


def needs_attention(plan: Plan, warnings: Sequence[Finding], today: date) -> Attention:
    recommendations = plan.recommendations
    missing = sorted(
        (one for one in recommendations if _misses(one)),
        key=lambda one: (one.status != "infeasible", -_worst_bound(one) / one.target),
    )
    rising = _rising(plan)
    concerns = [
        *_first_few([_missed(one) for one in missing], "also miss their target"),
        *(
            Concern("function", "error", "Safety function", explain_function(one), "plan")
            for one in plan.advice.functions
            if not one.meets_target
        ),
        *_first_few(list(_bad_assets(recommendations)), "also have such assets"),
        *_late_work(plan),
        *_first_few(rising, "also fail more often"),
        *_first_few(
            [
                Concern(
                    "no data", "warning", group_title(one.group), one.reason, "group", one.group
                )
                for one in recommendations
                if one.status == "no_data"
            ],
            "also have too little data",
        ),
        *(Concern("note", "warning", "Policy", note, "intervals") for note in plan.advice.notes),
        *_doubtful_data(plan, warnings),
    ]
    log_ends = local_time(plan.study.window.end, plan.study.tables.timezone).date()
    days = (today - log_ends).days
    return Attention(
        tuple(concerns),
        len(missing),
        sum(
            one.current is None and one.status != "no_hidden_failures" and not _misses(one)
            for one in recommendations
        ),
        len(rising),
        log_ends,
        f"{format_duration(days * DAY)} ago" if days > 0 else "today" if not days else "ahead",
    )


def _misses(one: Recommendation) -> bool:
    if one.status == "no_hidden_failures":
        return (one.bound or 0) > one.target * ROUNDING
    return one.status == "infeasible" or bool(one.current and not one.current.meets_target)


def _worst_bound(one: Recommendation) -> float:
    return one.current.bound if one.current else one.bound or 0.0


def _missed(one: Recommendation) -> Concern:
    target, words = format_number(one.target), one.reason
    if one.status != "infeasible" and one.current and one.interval_hours:
        words = (
            f"Checked every {format_duration(one.current.interval_hours)}, its unavailability may "
            f"reach {format_number(one.current.bound)}, against a target of {target}. "
            f"Check every {format_duration(one.interval_hours)}."
        )
    return Concern("target", "error", group_title(one.group), words, "intervals", one.group)


def _rising(plan: Plan) -> list[Concern]:
    """What would raise a nightly alert, then the weaker trends that the Group page shows."""
    found = {one.subject: one.message for one in risen_rates(plan, set())}
    trends = zip(plan.study.names, plan.study.trends, strict=True)
    for name, trend in sorted(trends, key=lambda pair: pair[1].p_value or 0):
        if trend.direction == "rising":
            test = f"Laplace test, p = {format_number(trend.p_value or 0)}"
            found.setdefault(name, f"Failures come more and more often ({test}).")
    return [
        Concern("rising", "warning", group_title(name), words, "group", name)
        for name, words in found.items()
    ]


def _bad_assets(recommendations: Sequence[Recommendation]) -> Iterator[Concern]:
    for one in recommendations:
        if bad := [it.asset for it in one.own_intervals if it.status in ("infeasible", "no_data")]:
            words = f"No interval meets the target for {counted(len(bad), 'asset')}: {some(bad)}."
            yield Concern("assets", "error", group_title(one.group), words, "intervals", one.group)


def _late_work(plan: Plan) -> Iterator[Concern]:
    schedule = plan.schedule
    assets = schedule.assets
    for state, subject, what in (
        ("overdue", "Overdue checks", "past the limit"),
        ("never_checked", "Never checked", "with no check on record"),
    ):
        counts = assets.group[assets.state == state].value_counts()
        if counts.sum():
            groups = [f"{name} ({count:,})" for name, count in counts.items() if count]
            words = f"{counted(counts.sum(), 'asset')} {what} on {plan.first_day}: {some(groups)}."
            yield Concern(state, "warning", subject, words, "plan")
    if unfitted := int(np.count_nonzero(~schedule.tasks.fits)):
        words = f"The crew cannot fit {counted(unfitted, 'task')}"
        if schedule.missing_hours:
            words += f"; {format_number(schedule.missing_hours)} h are missing"
        yield Concern("crew", "warning", "Crew", f"{words}.", "plan")


def _doubtful_data(plan: Plan, warnings: Sequence[Finding]) -> Iterator[Concern]:
    rejected = sum(len(report.rejected) for report in plan.study.inputs)
    found = {"warning": len(warnings), "rejected row": rejected}
    if parts := [counted(count, noun) for noun, count in found.items() if count]:
        yield Concern("data", "info", "Data", f"{' and '.join(parts)} to look at.", "data")


def _first_few(concerns: list[Concern], others_do: str) -> list[Concern]:
    """A fleet of many groups must not bury the next kind of concern."""
    if len(concerns) <= MOST_OF_A_KIND + 1:
        return concerns
    rest = concerns[MOST_OF_A_KIND:]
    words = f"{others_do}: {some([one.subject for one in rest])}."
    more = Concern(rest[0].kind, rest[0].tone, f"{len(rest):,} other groups", words, "plan")
    return [*concerns[:MOST_OF_A_KIND], more]
