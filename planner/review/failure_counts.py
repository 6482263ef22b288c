"""Hidden failures since a plan was made, against the counts at which it must be reviewed."""

from dataclasses import dataclass

import numpy as np

from estimation.forecast.periods import hidden_failures
from estimation.history.window import hours_from
from estimation.study.results import Study
from estimation.units import YEAR
from planner.record import PlanRecord


@dataclass(frozen=True)
class ReviewCount:
    """One group of an approved plan."""

    group: str
    failures: float  # the most in any twelve months since the plan's log ended
    review_after: int

    @property
    def is_due(self) -> bool:
        return self.failures >= self.review_after


def review_counts(study: Study, approved: PlanRecord) -> list[ReviewCount]:
    """For the groups that have such a count. `study` is of today's records."""
    group, found_at, weight = hidden_failures(study.history, study.analysis.detection)
    since = hours_from(study.window.start, approved.study.window.end)
    new = np.flatnonzero(found_at >= since)
    new = new[np.argsort(found_at[new], kind="stable")]
    place, counts = {name: at for at, name in enumerate(study.names)}, []
    for one in approved.recommendations:
        limit = one.checks.review_after_failures if one.checks else None
        if limit and one.group in place:
            own = new[group[new] == place[one.group]]
            so_far = np.append(0, np.cumsum(weight[own]))
            year_before = np.searchsorted(found_at[own], found_at[own] - YEAR, side="right")
            most = (so_far[1:] - so_far[year_before]).max(initial=0)
            counts.append(ReviewCount(one.group, float(most), limit))
    return counts
