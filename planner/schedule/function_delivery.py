"""Each safety function with what the dated tasks of its tags, or groups, deliver."""

from collections.abc import Mapping
from dataclasses import replace

from estimation.errors import InputError
from estimation.units import DAY
from planner.models.structures.assembly import as_dated
from planner.models.structures.function import FunctionModel
from planner.models.structures.tags import ProofDates
from planner.recommend.result import Advice, FunctionResult
from planner.schedule.delivery import late_work, misses
from planner.schedule.tasks import Schedule


def functions_as_scheduled(advice: Advice, schedule: Schedule) -> tuple[FunctionResult, ...]:
    """Judged as groups are. A function whose figure cannot be worked out is left as it is."""
    if not advice.functions:
        return ()
    dates = schedule.tag_dates
    horizon = DAY * ((schedule.last_day - schedule.first_day).days + 1)
    late = late_work(schedule)
    late_tags, late_groups = set(late.asset), set(late.group)

    def scheduled(one: FunctionResult) -> FunctionResult:
        if one.structure is None:
            return _of_groups(one, advice, schedule, not late_groups.isdisjoint(one.groups))
        if (model := advice.function_models.get(one.name)) is None:
            return one
        is_late = any(tag.asset in late_tags for tag in one.tags)
        return _of_tags(one, model(False), model(True), dates, horizon, is_late)

    return tuple(map(scheduled, advice.functions))


def _of_groups(
    one: FunctionResult, advice: Advice, schedule: Schedule, is_late: bool
) -> FunctionResult:
    """Groups in series add up. One with no tasks keeps its planned figures."""
    if one.bound is None:
        return one
    mean = bound = 0.0
    for group in advice.recommendations:
        if group.group in one.groups:
            figures = schedule.achieved.get(group.group, group)
            mean, bound = mean + (figures.unavailability or 0), bound + (figures.bound or 0)
    return _judged(one, mean, mean, bound, is_late)


def _of_tags(
    one: FunctionResult,
    estimated: FunctionModel,
    cautious: FunctionModel,
    dates: Mapping[tuple[str, str], ProofDates],
    horizon: float,
    is_late: bool,
) -> FunctionResult:
    tests = [(name, test.name) for name, tag in cautious.tags.items() for test in tag.tests]
    if not all(test in dates for test in tests):
        return one
    try:
        estimated, cautious = (as_dated(it, dates, horizon) for it in (estimated, cautious))
        mean = estimated.unavailability
        if one.pfh_target:
            return _judged(one, mean, estimated.pfh, cautious.pfh, is_late)
        return _judged(one, mean, mean, cautious.unavailability, is_late)
    except InputError:  # too many different dates among the tags of one common cause
        return one


def _judged(
    one: FunctionResult, mean: float, estimate: float, bound: float, is_late: bool
) -> FunctionResult:
    """The estimate and the bound are of what the target is set for."""
    target = one.pfh_target or one.target or 0
    return replace(
        one,
        scheduled_unavailability=mean,
        scheduled_bound=bound,
        schedule_misses_target=one.meets_target and misses(estimate, bound, target, is_late),
    )
