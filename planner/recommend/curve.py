"""One group's unavailability against the interval, and its answer under other rules."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.study.analysis import Analysis
from planner.policy import Policy
from planner.recommend.advise import settle_cases

POINTS = 60
REACH = 12.0


@dataclass(frozen=True, eq=False)
class IntervalCurve:
    """At each interval in hours: unavailability with the estimates, and its one-sided bound."""

    interval: Floats
    unavailability: Floats
    bound: Floats


def interval_curve(
    analysis: Analysis,
    policy: Policy,
    group: int,
    delay: float = 0.0,
    approved: Mapping[str, float] | None = None,
) -> IntervalCurve | None:
    """The curve around the recommended and the current interval; None if checks do not apply.

    `delay` and `approved` are those of `advise`.
    """
    cases, choice, _ = settle_cases(analysis, policy, delay, approved)
    if not cases.needs_checks[group]:
        return None
    marks = [choice.interval[group], cases.current[group]]
    hours = np.geomspace(np.nanmin(marks) / REACH, np.nanmax(marks) * REACH / 2, POINTS)
    items = cases.items.take(np.full(POINTS, group))
    return IntervalCurve(hours, items.performance(hours).unavailability, items.bound(hours))
