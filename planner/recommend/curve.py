"""One group's unavailability against the interval."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.optimise.uncertain import UncertainItems
from planner.recommend.result import Recommendation

POINTS = 60
REACH = 12.0
MOST_KEPT = 6


@dataclass(frozen=True)
class IntervalCurve:
    """At each interval in hours: unavailability with the estimates, and its one-sided bound."""

    interval: tuple[float, ...]
    unavailability: tuple[float, ...]
    bound: tuple[float, ...]


def interval_curve(one: Recommendation, items: UncertainItems, group: int) -> IntervalCurve | None:
    """The curve around the recommended and the current interval; None if checks do not apply."""
    if one.interval_hours is None:
        return None
    marks = [one.interval_hours, one.current.interval_hours if one.current else one.interval_hours]
    hours = np.geomspace(min(marks) / REACH, max(marks) * REACH / 2, POINTS)
    items = items.take(np.full(POINTS, group))
    columns = (hours, items.performance(hours).unavailability, items.bound(hours))
    return IntervalCurve(*(tuple(column.tolist()) for column in columns))


def leading_curves(
    found: Sequence[Recommendation], items: UncertainItems
) -> dict[str, IntervalCurve]:
    """By name, for a few groups: first those that miss their target, then the largest."""
    planned = [group for group, one in enumerate(found) if one.interval_hours]
    planned.sort(key=lambda group: (found[group].status != "infeasible", -found[group].assets))
    curves = {
        found[group].group: interval_curve(found[group], items, group)
        for group in planned[:MOST_KEPT]
    }
    return {name: curve for name, curve in curves.items() if curve}
