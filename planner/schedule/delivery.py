"""What the dated tasks give each group over the horizon."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from planner.recommend.result import Recommendation
from planner.schedule.tasks import Schedule

# Whole days, and calendar months of unequal length, move a mean by this much.
LEEWAY = 1.02


@dataclass(frozen=True)
class Dated:
    """The mean over the horizon, catching up included. A function's bound may be on its PFH."""

    unavailability: float
    bound: float
    exceeds_target: bool  # although the intervals meet it


def exceeds(estimate: float, bound: float, target: float, is_late: bool) -> bool:
    """Whether the dated tasks' estimate exceeds a target, or late work takes their bound past it.

    Tasks that are all on time are not held to the bound: over a short horizon it swings with the
    assets' ages, about the mean that the interval was chosen for.
    """
    return (bound if is_late else estimate) > LEEWAY * target


def late_work(schedule: Schedule) -> pd.DataFrame:
    """The assets, with their groups, whose tasks are behind or do not fit."""
    tasks = schedule.tasks
    return tasks.loc[tasks.state.isin(["overdue", "catch_up"]) | ~tasks.fits, ["asset", "group"]]


def dated_groups(recommendations: Sequence[Recommendation], schedule: Schedule) -> dict[str, Dated]:
    """By name, for the groups that have tasks."""
    late, dated = set(late_work(schedule).group), {}
    for one in recommendations:
        if delivered := schedule.delivered.get(one.group):
            mean, bound = delivered.unavailability, delivered.bound
            interval_meets = not one.is_all_tags and (one.bound or 0) <= LEEWAY * one.target
            is_over = interval_meets and exceeds(mean, bound, one.target, one.group in late)
            dated[one.group] = Dated(mean, bound, is_over)
    return dated
