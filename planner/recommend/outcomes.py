"""What an interval gives and costs, for a group and for the fleet."""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Floats, total
from estimation.measures.evidence import finite
from estimation.units import YEAR
from planner.recommend.cases import Cases
from planner.recommend.choice import ROUNDING, tests_per_year, yearly_cost
from planner.recommend.result import FleetChange, Outcome, Recommendation, Totals


def outcomes_at(cases: Cases, interval: Floats) -> list[Outcome | None]:
    """For every case; a group's yearly figures include those of its other cases."""
    size, is_known = len(interval), np.isfinite(interval) & cases.needs_checks
    hours = np.where(is_known, interval, YEAR)
    found, bound = cases.items.performance(hours), cases.items.bound(hours)
    prices = np.array([cases.stated(key) for key in ("check_cost", "downtime_cost", "repair_cost")])
    checks = total(cases.group, is_known * cases.assets * YEAR * found.check_frequency, size)
    cost = total(
        cases.group,
        is_known * cases.assets * yearly_cost(cases, np.arange(size), hours, found),
        size,
    )
    crew_hours = tests_per_year(cases, np.arange(size), hours, found, "crew_hours")
    work = total(cases.group, is_known * cases.assets * crew_hours, size)
    work[np.isnan(cases.stated("crew_hours"))] = np.nan
    meets = bound <= cases.stated("target") * ROUNDING
    return [
        Outcome(
            float(hours[i]),
            float(found.unavailability[i]),
            float(bound[i]),
            float(checks[i]),
            finite(work[i]),
            float(cost[i]) if np.isfinite(prices[:, i]).any() else None,
            bool(meets[i]),
        )
        if is_known[i]
        else None
        for i in range(size)
    ]


def fleet_change(recommendations: Sequence[Recommendation]) -> FleetChange:
    """Sum the groups; compare only those whose current interval is known."""
    planned = [(one.assets, one.checks) for one in recommendations if one.checks]
    compared = [(assets, checks) for assets, checks in planned if checks.current]
    return FleetChange(
        _totals([(assets, checks.planned) for assets, checks in planned]),
        len(compared),
        _totals([(assets, checks.current) for assets, checks in compared]),
        _totals([(assets, checks.planned) for assets, checks in compared]),
    )


def _totals(groups: Sequence[tuple[int, Outcome | None]]) -> Totals | None:
    known = [(assets, outcome) for assets, outcome in groups if outcome and assets]
    if not known:
        return None

    def summed(name: str) -> float | None:
        # A sum that leaves out unpriced groups would pass for the whole.
        amounts = [getattr(outcome, name) for _, outcome in known]
        return None if None in amounts else sum(amounts)

    return Totals(
        sum(outcome.checks_per_year or 0 for _, outcome in known),
        summed("crew_hours_per_year"),
        summed("cost_per_year"),
        sum(assets * (outcome.unavailability or 0) for assets, outcome in known)
        / sum(assets for assets, _ in known),
    )
