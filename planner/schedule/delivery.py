"""Each recommendation with what its dated tasks deliver."""

from dataclasses import replace

from estimation.messages import message, paragraph
from planner.recommend.result import Recommendation
from planner.schedule.tasks import Schedule

# Whole days, and calendar months of unequal length, move a mean by this much.
LEEWAY = 1.02


def with_scheduled_figures(
    recommendations: tuple[Recommendation, ...], schedule: Schedule
) -> tuple[Recommendation, ...]:
    """Tasks miss a target if their estimate does, or if late work takes their bound past it.

    Tasks that are all on time are not held to the bound: over a short horizon it swings with the
    assets' ages, about the mean that the interval was chosen for.
    """
    tasks = schedule.tasks
    behind = set(tasks.group[tasks.state.isin(["overdue", "catch_up"])])
    unfitted = set(schedule.unfitted.group)

    def judged(one: Recommendation) -> Recommendation:
        if (achieved := schedule.achieved.get(one.group)) is None:
            return one
        is_late = one.group in behind or one.group in unfitted
        misses = (achieved.bound if is_late else achieved.unavailability) > LEEWAY * one.target
        one = replace(
            one, scheduled_unavailability=achieved.unavailability, scheduled_bound=achieved.bound
        )
        # A group that answers to a safety function alone has no target of its own to miss.
        if not misses or one.tag_intervals or (one.bound or 0) > LEEWAY * one.target:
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
