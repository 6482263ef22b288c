"""May a check wait, or an asset be bypassed? Hours; unavailabilities are bounds at the confidence.

The target is held over the one stretched interval, from the asset's last check to its next. For a
voted group, all channels are taken to wait.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InputError, did_you_mean
from estimation.history.kinds_of_test import CHECK
from estimation.units import DAY
from planner.optimise.interval import longest_interval
from planner.optimise.uncertain import UncertainItems
from planner.plan import Plan
from planner.recommend.choice import ROUNDING


@dataclass(frozen=True)
class Deferral:
    """One asset's next check, as planned and as asked for."""

    asset: str
    group: str
    target: float
    provisional: bool
    functions: tuple[str, ...]  # that set its interval; their slack is not the asset's to use
    last_check: date
    planned: date  # the limit at the recommended interval
    planned_bound: float
    latest: date | None  # that keeps the target, with the bypass; None if no date does
    is_capped: bool  # by the policy's longest interval
    until: date
    bypass_hours: float
    bound: float  # if the check is made on `until`
    added_down_hours: float  # expected, over keeping to the plan for as long
    meets_target: bool


def weigh_deferral(plan: Plan, asset: str, until: date | None, bypass_hours: float) -> Deferral:
    """Without `until`, the check keeps its planned date."""
    group, last_check, interval = _standing(plan, asset)
    one = plan.recommendations[group]
    case = plan.cases.of_asset[plan.evidence.register.name == asset]
    item = plan.cases.items.take(case)

    def bound(hours: Floats) -> Floats:
        usual = item.bound(hours)
        return usual + np.minimum(bypass_hours / hours, 1) * (_while_bypassed(item, hours) - usual)

    planned = last_check + timedelta(interval // DAY)
    until = until or planned
    if until < last_check or (until == last_check and until != planned):
        raise InputError(f"{asset} was last checked on {last_check}; give a later date.")
    planned_bound = float(item.bound(np.array([interval]))[0])
    functions = _functions_of(plan, group, asset)
    target = planned_bound if functions else plan.cases.rules[int(case[0])].target
    longest = plan.policy.rules(one.group).longest
    search = longest_interval(bound, np.array([target * ROUNDING]), 1 / 60, longest)
    limit = min(float(search.limit[0]), longest)
    gap = interval if until == planned else (until - last_check).days * DAY
    asked = float(bound(np.array([gap]))[0])
    return Deferral(
        asset=asset,
        group=one.group,
        target=target,
        provisional=one.provisional,
        functions=functions,
        last_check=last_check,
        planned=planned,
        planned_bound=planned_bound,
        latest=last_check + timedelta((limit + 1e-3) // DAY) if search.feasible[0] else None,
        is_capped=limit >= longest,
        until=until,
        bypass_hours=bypass_hours,
        bound=asked,
        added_down_hours=gap * (asked - planned_bound),
        meets_target=asked <= target * ROUNDING and gap <= longest * ROUNDING,
    )


def _standing(plan: Plan, asset: str) -> tuple[int, date, float]:
    """Its group, its last check and its recommended interval."""
    register, assets = plan.evidence.register, plan.schedule.assets
    if asset not in register.name:
        raise InputError(f"There is no asset {asset!r}.{did_you_mean(asset, register.name)}")
    group = int(register.group[register.name == asset][0])
    rows = assets[(assets.asset == asset) & (assets.test == CHECK)]
    if rows.empty or plan.recommendations[group].interval_hours is None:
        raise InputError(f"{asset} has no recommended interval, so there is no check to defer.")
    if rows.last_check.isna().all():
        raise InputError(f"{asset} has no check on record, so no wait can be shown to be safe.")
    return group, rows.last_check.iloc[0].date(), float(rows.interval_hours.iloc[0])


def _functions_of(plan: Plan, group: int, asset: str) -> tuple[str, ...]:
    one = plan.recommendations[group]
    by_group = [
        name for name, it in plan.policy.functions_of_groups.items() if one.group in it.groups
    ]
    by_tag = [name for tag in one.tag_intervals if tag.asset == asset for name in tag.functions]
    return (*by_tag, *by_group)


def _while_bypassed(item: UncertainItems, hours: Floats) -> Floats:
    """With one channel out: the others' unavailability, or 1 if they are too few."""
    (arrangement,) = item.arrangements
    if not arrangement.fault_tolerance:
        return np.ones(len(hours))
    return replace(item, arrangements=(arrangement.without_one_channel(),)).bound(hours)
