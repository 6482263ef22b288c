"""Each case's interval on its own: the longest, or the cheapest, that the rules allow."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats, Indices, expand
from estimation.units import DAY, MONTH, WEEK, YEAR
from planner.models.item import Performance
from planner.optimise.interval import longest_interval
from planner.recommend.cases import Cases

# The search for the limit reaches beyond anything that a policy would allow.
SHORTEST_SEARCHED, LONGEST_SEARCHED = 1 / 60, 1000 * YEAR
SCAN_POINTS = 19
USUAL_INTERVALS = np.array(
    [1, 2, 4, 8, 12, DAY, 2 * DAY, 3 * DAY, WEEK, 2 * WEEK]
    + [months * MONTH for months in (1, 2, 3, 4, 6, 9, 12, 18)]
    + [years * YEAR for years in (2, 3, 4, 5, 6, 8, 10)]
)
ROUNDING = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Choice:
    """Hours, by case. `limit` is infinite if no interval is too long, and NaN if none will do."""

    interval: Floats
    limit: Floats
    longest: Floats  # that the policy and the current interval permit
    is_growth_limited: Flags
    is_cheapest: Flags  # cost chose a shorter interval than the target needs
    shared_by: np.ndarray  # the budget or safety function that chose the interval, or ""


def yearly_cost(cases: Cases, which: Indices, found: Performance) -> Floats:
    """Money for one asset: its checks, its down time and its restorations."""
    check, downtime, repair = (
        np.nan_to_num(cases.stated(key))[which]
        for key in ("check_cost", "downtime_cost", "repair_cost")
    )
    return YEAR * (
        check * found.check_frequency
        + downtime * found.unavailability
        + repair * found.restoration_frequency
    )


def permitted_intervals(cases: Cases, longest: Floats, also: Floats) -> tuple[Indices, Floats]:
    """Options, as their cases and rising hours: `allowed_intervals`, else usual ones and `also`."""
    options = []
    for rules, top, extra in zip(cases.rules, longest, also, strict=True):
        hours = np.unique(rules.allowed_intervals or [*USUAL_INTERVALS, rules.shortest, top, extra])
        options.append(hours[(hours >= rules.shortest) & (hours <= top * ROUNDING)])
    return expand(np.array([len(hours) for hours in options]))[0], np.concatenate(options)


def choose_intervals(cases: Cases) -> Choice:
    """Meet each case's own target if any permitted interval does; else come nearest to it."""
    items, target, everyone = cases.items, cases.stated("target"), np.arange(len(cases.group))
    overhaul = cases.stated("overhaul")
    search = longest_interval(
        items.bound, target, SHORTEST_SEARCHED, np.fmin(overhaul, LONGEST_SEARCHED), SCAN_POINTS
    )
    limit = np.where(search.feasible, search.limit, np.nan)
    shortest, cap = cases.stated("shortest"), cases.stated("longest")
    first_allowed = np.array(
        [
            min((h for h in one.allowed_intervals if h >= one.shortest), default=one.shortest)
            for one in cases.rules
        ]
    )
    grown = np.maximum(
        np.nan_to_num(cases.current * cases.stated("max_growth"), nan=np.inf, posinf=np.inf),
        first_allowed,
    )
    longest = np.minimum(cap, grown)
    last_allowed = [max(one.allowed_intervals, default=np.inf) for one in cases.rules]

    # The curve has one dip, so the permitted point nearest to the limit or the dip is the best.
    free = np.clip(np.where(search.feasible, search.limit, search.best_interval), shortest, longest)
    has_cost = np.nan_to_num(cases.stated("downtime_cost")) > 0
    cheapest = free.copy()
    if len(costed := np.flatnonzero(has_cost & search.feasible)):
        some = items.take(costed)
        cheapest[costed] = longest_interval(
            lambda hours: yearly_cost(cases, costed, some.performance(hours)),
            -1,
            shortest[costed],
            free[costed],
        ).best_interval
    case, hours = permitted_intervals(cases, longest, free)
    is_listed = np.array([bool(rules.allowed_intervals) for rules in cases.rules])
    hours = np.concatenate([hours[is_listed[case]], free[~is_listed], cheapest[~is_listed]])
    case = np.concatenate([case[is_listed[case]], everyone[~is_listed], everyone[~is_listed]])
    options = items.take(case)
    bound = options.bound(hours)
    meets = bound <= target[case] * ROUNDING
    cost = np.where(has_cost[case], yearly_cost(cases, case, options.performance(hours)), 0)

    def best_by(score: Floats) -> Floats:
        order = np.lexsort((-hours, score, ~meets, case))
        return hours[order[np.searchsorted(case[order], everyone)]]

    interval = best_by(np.where(meets, cost, bound))
    return Choice(
        interval=interval,
        limit=limit,
        longest=longest,
        is_growth_limited=grown < np.fmin(cap, last_allowed),
        is_cheapest=interval < best_by(np.where(meets, 0, bound)) / 1.001,
        shared_by=np.full(len(everyone), "", object),
    )
