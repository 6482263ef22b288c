"""Kinds of test: in the model, in the choice of intervals, and in the estimates."""

from itertools import product

import numpy as np
import pytest

from estimation.errors import InputError
from estimation.units import MONTH, YEAR
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.models.voted.arrangement import Arrangement, PartialTest
from planner.policy import parse_policy, policy_from_table
from tests.logs import check, plan, register

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

STROKE = (PartialTest("stroke", 0.6, 730),)


def test_the_reference_valve():
    found = performance(Item(2e-6), 8760, Arrangement(partial_tests=STROKE))
    assert found.unavailability == pytest.approx(3.93212792e-3, 1e-7)


@pytest.mark.parametrize(("voting", "staggered"), [("1oo2", False), ("1oo2", True), ("2oo3", True)])
def test_voted_channels_agree_with_a_fine_grid(voting, staggered):
    channels, hours, rate = int(voting[-1]), 8000, 2e-6
    time = (np.arange(240_000) + 0.5) / 30
    age = [(time - staggered * n * hours / channels) % hours for n in range(channels)]
    a, b, *c = (-np.expm1(-rate * (0.6 * (it % 730) + 0.4 * it)) for it in age)
    down = a * b + (a * c[0] + b * c[0] - 2 * a * b * c[0] if c else 0)
    arrangement = Arrangement(voting, staggered=staggered, partial_tests=STROKE)
    assert performance(Item(rate), hours, arrangement).unavailability == pytest.approx(
        down.mean(), 1e-3
    )


@pytest.mark.parametrize(("target", "price"), [(4e-3, 20), (4e-3, 200), (2e-3, 20), (8e-3, 20)])
def test_the_intervals_are_the_cheapest_pair_that_meets_the_target(target, price):
    full, partial = [n * MONTH for n in (3, 6, 12, 24)], [MONTH, 3 * MONTH]
    stroke = {"coverage": 0.6, "allowed_intervals": partial, "check_cost": price}
    policy = {"hidden_rate": 2e-6, "target": target, "allowed_intervals": full, "check_cost": 500}
    one = plan(policy | {"tests": {"stroke": stroke}}, assets=register(1)).recommendations[0]
    cheapest = min(
        (500 + price * (np.ceil(check / stroke) - 1)) * YEAR / check
        for check, stroke in product(full, partial)
        if 2e-6 * (0.6 * stroke + 0.4 * check) / 2 <= target
    )
    assert one.checks.planned.meets_target
    assert one.checks.planned.cost_per_year == pytest.approx(cheapest, 1e-3)


def test_the_interval_in_force_gets_no_credit_for_a_test_that_is_only_proposed():
    stroke = {"coverage": 0.6, "allowed_intervals": ["1 month"]}
    policy = {"hidden_rate": 2e-6, "target": 4e-3, "current_interval": "1 year"}
    proposed, made = (
        plan(policy | {"tests": {"stroke": it}}, assets=register(1)).recommendations[0].current
        for it in (stroke, stroke | {"current_interval": "1 month"})
    )
    assert (proposed.unavailability, made.unavailability) == pytest.approx(
        (8.709e-3, 3.932e-3), 1e-3
    )


def stroked_log(rate, months, assets=1500, seed=0):
    """Monthly strokes find 60 % of the failures, and every twelfth test is a full one."""
    rng, checks = np.random.default_rng(seed), []
    is_failed, is_covered = np.zeros((2, assets), bool)
    for month in range(1, months + 1):
        fails = ~is_failed & (rng.random(assets) < -np.expm1(-rate * MONTH))
        is_covered = np.where(fails, rng.random(assets) < 0.6, is_covered)
        is_failed |= fails
        found = is_failed & (is_covered | (month % 12 == 0))
        name = "PST" if month % 12 else "Full test"
        checks += [
            check(f"G{n}", month * MONTH, ["pass", "fail"][int(it)], test=name)
            for n, it in enumerate(found)
        ]
        is_failed &= ~found
    return {"hours": months * MONTH + 1, "assets": register(assets, in_service=0), "checks": checks}


@pytest.mark.parametrize("months", [11, 22])
def test_strokes_in_a_log_count_for_their_coverage(months):
    made = plan({"tests": {"pst": {"coverage": 0.6}}}, **stroked_log(0.4 / YEAR, months))
    rate = made.study.groups[0].estimates["hidden_rate"]
    assert rate.lower < 0.4 / YEAR < rate.upper < 0.47 / YEAR
    assert not made.questions


def test_a_test_that_the_policy_does_not_know_is_asked_about_and_is_no_full_check():
    log = stroked_log(0.1 / YEAR, 30, assets=20)
    made = plan({}, **log)
    (question,) = made.questions
    assert (question.kind, made.recommendations[0].provisional) == ("unknown_test", True)
    assert made.recommendations[0].current.interval_hours == YEAR
    currents = []
    for answer in question.answers:
        answered = plan(parse_policy(answer.policy).to_table(), **log)
        assert not answered.questions
        currents.append(answered.recommendations[0].current.interval_hours)
    assert currents == [MONTH, YEAR]


def test_a_successful_demand_proves_the_item_but_sets_no_interval():
    yearly = [check("G0", n * YEAR, duration_h=4.0) for n in (1, 2, 3)]
    demands = [
        check("G0", 3 * YEAR + n * MONTH, test="demand", duration_h=0.0) for n in range(1, 7)
    ]
    made = plan({}, 4 * YEAR, assets=register(1, in_service=0), checks=yearly + demands)
    assert made.evidence.hidden_rate.hours[0] == pytest.approx(3.5 * YEAR, 0.01)
    one = made.recommendations[0]
    assert (one.current.interval_hours, one.inputs["check_time"].value) == (YEAR, 4)


@pytest.mark.parametrize("name", ["stroke", "overhaul"])
def test_a_planned_test_must_be_a_partial_one(name):
    with pytest.raises(InputError, match=f"tests.{name}"):
        policy_from_table({"tests": {name: {"allowed_intervals": ["1 month"]}}})
