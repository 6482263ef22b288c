"""The equipment that a case stands for, the intervals that it may have, and their cost."""

from collections.abc import Mapping, Sequence

import numpy as np

from estimation.arrays import Floats
from estimation.units import DAY, YEAR
from planner.functions.problem import Kind
from planner.models.item import Item
from planner.models.structures.assembly import Equipment
from planner.policy import Rules
from planner.recommend.cases import Cases
from planner.recommend.choice import ROUNDING, USUAL_INTERVALS, Choice

# More checks than this between overhauls are no plan, and would take long to solve.
_MOST_CHECKS_PER_OVERHAUL = 1000
# A check that the policy prices at nothing still counts for a little.
_LEAST_PRICE = 1e-4


def kinds_of(
    cases: Cases,
    choice: Choice,
    groups: Mapping[int, str],
    has_own_target: Mapping[int, bool],
    longest: Floats,
) -> dict[int, Kind]:
    """For the cases that are keys of `groups`. `longest` caps each case's interval."""
    checked = [case for case in groups if cases.needs_checks[case]]
    prices = dict(zip(checked, _prices([cases.rules[case] for case in checked]), strict=True))
    is_money = all(cases.rules[case].check_cost is not None for case in checked)
    kinds = {}
    for case, group in groups.items():
        costs: dict[float | None, float] = {None: 0.0}
        if case in prices:
            hours = _permitted(cases, choice, case, longest[case], has_own_target[case])
            cost = prices[case] * YEAR / hours + is_money * side_costs(cases, case, hours)
            costs = dict(zip(hours.tolist(), cost.tolist(), strict=True))
        estimated, cautious = (
            _equipment(group, cases.rules[case], parameters[:, case])
            for parameters in (cases.items.value, cases.items.worst)
        )
        kinds[case] = Kind(estimated, cautious, costs)
    return kinds


def side_costs(cases: Cases, case: int, hours: Floats) -> Floats:
    """Money for one asset's down time and restorations in a year, at each interval."""
    rules = cases.rules[case]
    if not (rules.downtime_cost or rules.repair_cost):
        return np.zeros(len(hours))
    found = cases.items.take(np.full(len(hours), case)).performance(hours)
    return YEAR * (
        (rules.downtime_cost or 0) * found.unavailability
        + (rules.repair_cost or 0) * found.restoration_frequency
    )


def _equipment(group: str, rules: Rules, parameters: Floats) -> Equipment:
    """A tag is one channel, so the structure takes the place of its group's voting."""
    item = Item(*parameters.tolist())
    return Equipment(group, item, rules.common_shares, rules.coverage, rules.overhaul)


def _prices(rules: Sequence[Rules]) -> list[float]:
    """Of one check: money if every tag has a price, else crew hours, else 1."""
    for key in ("check_cost", "crew_hours"):
        prices = [getattr(one, key) for one in rules]
        if None not in prices and any(prices):
            return [max(price, _LEAST_PRICE * min(filter(None, prices))) for price in prices]
    return [1.0] * len(rules)


def _permitted(
    cases: Cases, choice: Choice, case: int, longest: float, has_own_target: bool
) -> Floats:
    """`allowed_intervals`, else the usual ones. A target in the group's own table still holds."""
    rules = cases.rules[case]
    hours = np.unique(rules.allowed_intervals or USUAL_INTERVALS[USUAL_INTERVALS >= DAY])
    hours = hours[(hours >= rules.shortest) & (hours <= longest * ROUNDING)]
    if rules.coverage < 1 and rules.overhaul:
        hours = hours[hours * _MOST_CHECKS_PER_OVERHAUL >= rules.overhaul]
    if has_own_target and len(hours):
        hours = hours[
            cases.items.take(np.full(len(hours), case)).bound(hours) <= rules.target * ROUNDING
        ]
    return hours if len(hours) else np.array([min(choice.interval[case], longest)])
