"""The recommendations and functions of a plan, with what they achieved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from estimation.errors import InputError
from planner.achieved.functions import FunctionAsTested, in_series
from planner.achieved.groups import AsTested
from planner.models.structures.function import FunctionModel
from planner.recommend.choice import ROUNDING
from planner.recommend.result import FunctionResult, OwnInterval, Recommendation


def groups_as_tested(
    fleet: AsTested, recommendations: Sequence[Recommendation]
) -> tuple[Recommendation, ...]:
    """The intervals in force meet the target only if all assets do, as they are really tested."""

    def as_tested(group: int, one: Recommendation) -> Recommendation:
        if one.checks is None:
            return one
        tags = [own.asset for own in one.own_intervals]
        cases = fleet.cases.of_asset[fleet.assets_named(tags)].tolist() if tags else []
        if_on_time = {
            case: own.current_bound for case, own in zip(cases, one.own_intervals, strict=True)
        }
        of_case = {case: fleet.bound_now(case, bound) for case, bound in if_on_time.items()}
        own_intervals = tuple(
            replace(own, current_bound=of_case[case])
            for case, own in zip(cases, one.own_intervals, strict=True)
        )
        current = one.checks.current
        bound = fleet.bound_now(group, current.bound if current else None)
        meets = (bound or 0) <= one.target * ROUNDING and not any(map(misses_now, own_intervals))
        current = current and replace(current, meets_target=meets)
        checks = replace(one.checks, current=current, tested_bound=bound)
        return replace(
            one, checks=checks, own_intervals=own_intervals, achieved=fleet.of_group(group)
        )

    return tuple(as_tested(group, one) for group, one in enumerate(recommendations))


def misses_now(own: OwnInterval) -> bool:
    return bool(own.target and (own.current_bound or 0) > own.target * ROUNDING)


def function_as_tested(
    fleet: AsTested, model: Callable[[bool], FunctionModel]
) -> FunctionAsTested | None:
    """None unless a check log covers all of the function's tags."""
    estimated = model(False)
    past = FunctionAsTested(fleet, fleet.assets_named(list(estimated.tags)), estimated, model(True))
    return past if past.is_known else None


def functions_as_tested(
    fleet: AsTested,
    functions: Sequence[FunctionResult],
    models: Mapping[str, Callable[[bool], FunctionModel]],
    groups: Sequence[Recommendation],
) -> tuple[FunctionResult, ...]:
    by_name = {one.group: one for one in groups}

    def as_tested(one: FunctionResult) -> FunctionResult:
        if one.structure is None:
            parts = [achieved for name in one.groups if (achieved := by_name[name].achieved)]
            return replace(one, achieved=in_series(parts)) if len(parts) == len(one.groups) else one
        if one.name not in models or not (past := function_as_tested(fleet, models[one.name])):
            return one
        try:
            now = past.bound_now(one.current_bound, bool(one.pfh_target))
            return replace(one, achieved=past.achieved(), tested_bound=now)
        except InputError:  # too many different dates among the tags of one common cause
            return one

    return tuple(map(as_tested, functions))
