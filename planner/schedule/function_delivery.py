"""What the dated tasks give each safety function over the horizon."""

from collections.abc import Callable, Mapping, Sequence

from estimation.errors import InputError
from estimation.units import DAY
from planner.models.structures.assembly import as_dated
from planner.models.structures.function import FunctionModel
from planner.recommend.result import FunctionResult, Recommendation
from planner.schedule.delivery import Dated, exceeds, late_work
from planner.schedule.tasks import Schedule

# A function of tags as a model, with the estimates at their bounds (True) or not.
ModelOfFunction = Callable[[bool], FunctionModel]


def dated_functions(
    functions: Sequence[FunctionResult],
    models: Mapping[str, ModelOfFunction],
    recommendations: Sequence[Recommendation],
    schedule: Schedule,
) -> dict[str, Dated]:
    """By name, for the functions whose figures can be worked out."""
    late, dated = late_work(schedule), {}
    late_tags, late_groups = set(late.asset), set(late.group)
    for one in functions:
        if one.name in models:
            is_late = any(tag.asset in late_tags for tag in one.tags)
            if figures := _of_tags(one, models[one.name], schedule, is_late):
                dated[one.name] = figures
        elif one.bound is not None:
            is_late = not late_groups.isdisjoint(one.groups)
            dated[one.name] = _of_groups(one, recommendations, schedule, is_late)
    return dated


def _of_groups(
    one: FunctionResult, groups: Sequence[Recommendation], schedule: Schedule, is_late: bool
) -> Dated:
    """Groups in series add up. A group with no tasks keeps its planned figures."""
    mean = bound = 0.0
    for group in groups:
        if group.group in one.groups:
            figures = schedule.delivered.get(group.group, group)
            mean, bound = mean + (figures.unavailability or 0), bound + (figures.bound or 0)
    return Dated(mean, bound, one.meets_target and exceeds(mean, bound, one.limit, is_late))


def _of_tags(
    one: FunctionResult, model: ModelOfFunction, schedule: Schedule, is_late: bool
) -> Dated | None:
    dates, estimated, cautious = schedule.tag_dates, model(False), model(True)
    tests = [(name, test.name) for name, tag in cautious.tags.items() for test in tag.tests]
    if not all(test in dates for test in tests):
        return None
    horizon = DAY * ((schedule.last_day - schedule.first_day).days + 1)
    try:
        estimated, cautious = (as_dated(it, dates, horizon) for it in (estimated, cautious))
        mean = estimated.unavailability
        estimate = estimated.pfh if one.pfh_target else mean
        bound = cautious.pfh if one.pfh_target else cautious.unavailability
    except InputError:  # too many different dates among the tags of one common cause
        return None
    return Dated(mean, bound, one.meets_target and exceeds(estimate, bound, one.limit, is_late))
