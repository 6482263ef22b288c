"""Each recommendation with what its dated tasks deliver."""

from dataclasses import replace

import pandas as pd

from estimation.messages import message, paragraph
from planner.recommend.result import Recommendation
from planner.schedule.tasks import Schedule

# Whole days, and calendar months of unequal length, move a mean by this much.
LEEWAY = 1.02


def misses(estimate: float, bound: float, target: float, is_late: bool) -> bool:
    """Tasks miss a target if their estimate does, or if late work takes their bound past it.

    Tasks that are all on time are not held to the bound: over a short horizon it swings with the
    assets' ages, about the mean that the interval was chosen for.
    """
    return (bound if is_late else estimate) > LEEWAY * target


def late_work(schedule: Schedule) -> pd.DataFrame:
    """The assets, with their groups, whose tasks are behind or do not fit."""
    tasks = schedule.tasks
    return tasks.loc[tasks.state.isin(["overdue", "catch_up"]) | ~tasks.fits, ["asset", "group"]]


def with_scheduled_figures(
    recommendations: tuple[Recommendation, ...], schedule: Schedule
) -> tuple[Recommendation, ...]:
    late, unfitted = set(late_work(schedule).group), set(schedule.unfitted.group)

    def judged(one: Recommendation) -> Recommendation:
        if (achieved := schedule.achieved.get(one.group)) is None:
            return one
        is_late = one.group in late
        one = replace(
            one, scheduled_unavailability=achieved.unavailability, scheduled_bound=achieved.bound
        )
        # A group that answers to safety functions alone has no target of its own to miss.
        if one.is_all_tags or (one.bound or 0) > LEEWAY * one.target:
            return one
        if not misses(achieved.unavailability, achieved.bound, one.target, is_late):
            return one
        missed = message(
            "As dated, its tasks miss the target over the horizon: they give {mean:number}, and "
            "at most {bound:number}.",
            mean=achieved.unavailability,
            bound=achieved.bound,
        )
        if one.group in unfitted:
            cause = message("Some of them do not fit the crew's hours.")
        elif is_late:
            cause = message("Some assets wait for their first check at this interval.")
        else:
            cause = message("Many assets are late in their interval then, or cannot be staggered.")
        return replace(
            one, schedule_misses_target=True, reason=paragraph([one.reason, missed, cause])
        )

    return tuple(map(judged, recommendations))
