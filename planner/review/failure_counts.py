"""Hidden failures since a plan was approved, against the count at which its interval shortens."""

from dataclasses import dataclass
from math import ceil

from estimation.arrays import total
from estimation.forecast.periods import hidden_failures
from estimation.history.window import hours_from
from planner.plan import Plan
from planner.recommend.approved import is_lengthened
from planner.record import PlanRecord


@dataclass(frozen=True)
class ReviewCount:
    """One group of an approved plan."""

    group: str
    failures: float  # since the approved plan's log ended
    review_after: int  # counted from then too
    is_due: bool


def review_counts(plan: Plan, approved: PlanRecord) -> list[ReviewCount]:
    """A review is due once new failures have made today's `plan` shorten the approved interval.

    Passed checks raise the count, so until then it is the failures so far and today's further ones.
    """
    study = plan.study
    group, found_at, weight = hidden_failures(study.history, study.analysis.detection)
    is_new = found_at >= hours_from(study.window.start, approved.study.window.end)
    new = dict(zip(study.names, total(group, weight * is_new, len(study.names)), strict=True))
    before = {one.group: one.checks for one in approved.recommendations}
    counts = []
    for one in plan.recommendations:
        now, then, failures = one.checks, before.get(one.group), float(new[one.group])
        if not (now and then and now.review_after_failures):
            continue
        is_shortened = is_lengthened(now.planned.interval_hours, then.planned.interval_hours)
        is_due = is_shortened and failures > 0
        further = 0 if is_due else now.review_after_failures
        counts.append(ReviewCount(one.group, failures, ceil(failures) + further, is_due))
    return counts
