"""The equipment that a case stands for, the intervals that it may have, and their cost."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats
from estimation.history.kinds_of_test import CHECK
from estimation.units import DAY, MONTH, WEEK, YEAR
from planner.models.item.parameters import Item
from planner.models.structures.assembly import Equipment
from planner.models.voted.arrangement import PartialTest
from planner.policy import Rules
from planner.recommend.cases import Cases
from planner.recommend.choice import ROUNDING, Choice, tests_per_year, yearly_cost
from planner.safety_functions.problem import Kind

# Few, and mostly multiples of each other, which keeps the search small.
_LADDER = [DAY, WEEK, 2 * WEEK, *(MONTH * months for months in (1, 3, 6, 12, 24, 48, 96))]
# More checks than this between overhauls are no plan, and would take long to solve.
_MOST_CHECKS_PER_OVERHAUL = 1000
# A check that the policy prices at nothing still counts for a little.
_LEAST_PRICE = 1e-4


def kind_of(cases: Cases, case: int, group: str, hours: Floats | None, price: str | None) -> Kind:
    """With the intervals that it may have; None for equipment that needs no checks."""
    costs: dict[float | None, float] = {None: 0.0}
    if hours is not None:
        cost = yearly_use(cases, case, hours, price)
        cost = cost if cost.any() else _LEAST_PRICE * YEAR / hours
        costs = dict(zip(hours.tolist(), cost.tolist(), strict=True))
    tests = cases.items.arrangements[case].partial_tests
    estimated, cautious = (
        _equipment(group, cases.rules[case], parameters[:, case], tests, cases.bypass_share[case])
        for parameters in (cases.items.value, cases.items.worst)
    )
    if (worst := cases.items.worst_common_cause[case]) > 0:
        cautious = replace(cautious, common_cause=replace(cautious.common_cause, hidden=worst))
    rules = cases.rules[case]
    return Kind(estimated, cautious, costs, rules.needs_stop(CHECK), rules.alike_in_vote)


def yearly_use(cases: Cases, case: int, hours: Floats, price: str | None) -> Floats:
    """Of one tag at each interval: its tests, or their `check_cost` or `crew_hours`.

    Money includes its down time and restorations.
    """
    which = np.full(len(hours), case)
    found = replace(cases.items.take(which).performance(hours), check_frequency=1 / hours)
    if price == "check_cost":
        return yearly_cost(cases, which, hours, found)
    return tests_per_year(cases, which, hours, found, price)


def _equipment(
    group: str, rules: Rules, parameters: Floats, tests: tuple[PartialTest, ...], bypassed: float
) -> Equipment:
    """A tag is one channel, so the structure takes the place of its group's voting."""
    item = Item(*parameters.tolist())
    return Equipment(
        group,
        item,
        rules.common_shares,
        rules.coverage,
        rules.overhaul,
        tests,
        demand_credit=rules.demand_credit_of_tags,
        bypassed=float(bypassed),
    )


def common_price(rules: Sequence[Rules]) -> str | None:
    """Money if every tag has a price, else crew hours, else the number of tests."""
    for key in ("check_cost", "crew_hours"):
        if all(getattr(one, key) is not None for one in rules):
            return key
    return None


def permitted(cases: Cases, choice: Choice, case: int, longest: float) -> Floats:
    """`allowed_intervals`, else the ladder. A target of the tag's own still holds."""
    rules = cases.rules[case]
    hours = np.unique(rules.allowed_intervals or _LADDER)
    if rules.needs_stop(CHECK):
        return hours
    hours = hours[(hours >= rules.shortest) & (hours <= longest * ROUNDING)]
    if rules.coverage < 1 and rules.overhaul:
        hours = hours[hours * _MOST_CHECKS_PER_OVERHAUL >= rules.overhaul]
    if cases.has_own_target[case] and len(hours):
        hours = hours[
            cases.bound_with_margin(np.full(len(hours), case), hours) <= rules.target * ROUNDING
        ]
    return hours if len(hours) else np.array([min(choice.interval[case], longest)])
