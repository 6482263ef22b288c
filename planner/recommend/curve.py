"""One group's unavailability against the interval."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from planner.recommend.result import Advice

POINTS = 60
REACH = 12.0


@dataclass(frozen=True, eq=False)
class IntervalCurve:
    """At each interval in hours: unavailability with the estimates, and its one-sided bound."""

    interval: Floats
    unavailability: Floats
    bound: Floats


def interval_curve(advice: Advice, group: int) -> IntervalCurve | None:
    """The curve around the recommended and the current interval; None if checks do not apply."""
    one = advice.recommendations[group]
    if one.interval_hours is None:
        return None
    marks = [one.interval_hours, one.current.interval_hours if one.current else one.interval_hours]
    hours = np.geomspace(min(marks) / REACH, max(marks) * REACH / 2, POINTS)
    items = advice.items.take(np.full(POINTS, group))
    return IntervalCurve(hours, items.performance(hours).unavailability, items.bound(hours))
