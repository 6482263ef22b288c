"""Each safety function with what the dated tasks of its tags, or groups, deliver."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from estimation.errors import InputError
from estimation.history.kinds_of_test import CHECK, OVERHAUL
from estimation.units import DAY, WEEK
from planner.models.structures.dated import Dates, as_dated
from planner.models.structures.function import FunctionModel
from planner.recommend.result import Advice, FunctionResult
from planner.schedule.delivery import late_work, misses
from planner.schedule.tasks import Schedule

# A recurring test with no hours at all is still given an interval.
_LEAST_SHARE_DONE = 1e-3


def functions_as_scheduled(advice: Advice, schedule: Schedule) -> tuple[FunctionResult, ...]:
    """Judged as groups are. A function whose figure cannot be worked out is left as it is."""
    if not advice.functions:
        return ()
    dates = _dates_of(schedule, {tag.asset for one in advice.functions for tag in one.tags})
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
    dates: Mapping[tuple[str, str], Dates],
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


def _dates_of(schedule: Schedule, tags: Collection[str]) -> dict[tuple[str, str], Dates]:
    """By tag and test. A task that does not fit is not done."""

    def hours(days: pd.Series) -> pd.Series:
        return (days - pd.Timestamp(schedule.first_day)).dt.days * DAY

    tasks = schedule.tasks[schedule.tasks.asset.isin(tags)]
    coming, share_done = defaultdict(list), {}
    for task in tasks.assign(due=hours(tasks.due)).itertuples():
        if task.recurring and not task.fits:
            lacking = task.missing_hours / (task.checks * task.crew_hours)
            share_done[task.asset, task.test] = max(1 - lacking, _LEAST_SHARE_DONE)
        elif task.fits:
            coming[task.asset, task.test].append(float(task.due))

    duties = schedule.assets[schedule.assets.asset.isin(tags)]
    first = hours(duties.due.fillna(duties.limit))
    dates = {}
    for duty in duties.assign(first=first, last=hours(duties.last_check)).itertuples():
        key, interval = (duty.asset, duty.test), duty.interval_hours
        if interval < WEEK:
            dates[key] = Dates(interval / share_done.get(key, 1.0), None, None)
            continue
        # As for groups: with none on record, a check was made an interval before the first.
        assumed = min(duty.first - interval, 0.0) if duty.test in (CHECK, OVERHAUL) else None
        last = assumed if pd.isna(duty.last) else min(duty.last, 0.0)
        dates[key] = Dates(interval, last, tuple(coming[key]))
    return dates
