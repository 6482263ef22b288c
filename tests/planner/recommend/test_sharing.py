"""The integer programmes against brute force."""

from itertools import product

import numpy as np
import pytest

from estimation.errors import InputError
from planner.models.item.parameters import Item
from planner.models.performance import performance
from tests.logs import plan, register

HOURS = np.array([730.0, 2190, 4380, 8760, 17520])
NAMES = "ABCD"


class Fleet:
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.assets, rate = rng.integers(1, 9, 4), 10 ** rng.uniform(-7.5, -6, 4)
        cost, work, weight = rng.uniform(50, 500, 4), rng.uniform(1, 8, 4), rng.uniform(1, 5, 4)
        keys = ("hidden_rate", "check_cost", "crew_hours", "weight")
        columns = np.transpose([rate, cost, work, weight]).tolist()
        self.groups = {
            name: dict(zip(keys, row, strict=True))
            for name, row in zip(NAMES, columns, strict=True)
        }
        self.plans = np.array(list(product(HOURS, repeat=4)))
        found = performance(Item(rate), self.plans)
        checks = self.assets * 8760 * found.check_frequency
        self.unavailability, self.money, self.work = (
            found.unavailability,
            checks @ cost,
            checks @ work,
        )
        self.risk = found.unavailability @ (self.assets * weight)

    def plan(self, **keys):
        assets = [
            row
            for name, count in zip(NAMES, self.assets, strict=True)
            for row in register(count, name)
        ]
        return plan(
            {"allowed_intervals": HOURS.tolist(), "evident_rate": 0, "groups": self.groups} | keys,
            assets=assets,
        )

    def best(self, score, allowed):
        return self.plans[np.where(allowed, score, np.inf).argmin()].tolist()


def intervals(found):
    return [one.interval_hours for one in found.recommendations]


@pytest.mark.parametrize("seed", range(8))
def test_a_budget_buys_the_least_weighted_unavailability(seed):
    fleet = Fleet(seed)
    money, work = (
        float(np.quantile(fleet.money, 0.3) + 0.01),
        float(np.quantile(fleet.work, 0.3) + 1e-4),
    )
    found = fleet.plan(budget={"money": money, "crew_hours": work})
    assert intervals(found) == fleet.best(fleet.risk, (fleet.money <= money) & (fleet.work <= work))
    assert [one.status == "infeasible" for one in found.recommendations] == [
        one.bound > 1e-3 for one in found.recommendations
    ]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_functions_get_the_cheapest_set_even_when_they_share_a_group(seed):
    fleet = Fleet(seed)
    first, second = fleet.unavailability[:, :3].sum(axis=1), fleet.unavailability[:, 2:].sum(axis=1)
    targets = [float(np.quantile(sums, 0.4) * 1.0001) for sums in (first, second)]
    functions = {
        "one": {"groups": list("ABC"), "target": targets[0]},
        "two": {"groups": list("CD"), "target": targets[1]},
    }
    found = fleet.plan(functions=functions)
    meets = (first <= targets[0]) & (second <= targets[1])
    assert intervals(found) == fleet.best(fleet.money, meets)
    assert all(function.meets_target for function in found.functions)
    money = float(np.median(fleet.money[meets]) + 0.01)
    assert intervals(fleet.plan(functions=functions, budget={"money": money})) == fleet.best(
        fleet.risk, meets & (fleet.money <= money)
    )


def test_what_cannot_be_met_is_said():
    fleet = Fleet(0)
    found = fleet.plan(budget={"money": 1})
    assert intervals(found) == [17520] * 4
    assert "too small" in str(found.notes[0])
    found = fleet.plan(functions={"trip": {"groups": ["A", "B"], "target": 1e-9}})
    assert [(one.status, one.interval_hours) for one in found.recommendations[:2]] == [
        ("infeasible", 730)
    ] * 2


def test_a_budget_needs_prices_and_a_function_its_groups():
    with pytest.raises(InputError, match="needs check_cost for the group 'G'"):
        plan({"budget": {"money": 10}, "hidden_rate": 1e-6}, assets=register(1))
    with pytest.raises(InputError, match="needs the group 'H'"):
        plan({"functions": {"trip": {"groups": ["H"], "target": 0.1}}}, assets=register(1))
