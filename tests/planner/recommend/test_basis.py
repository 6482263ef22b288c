"""What a verdict rests on, and how wrong an assumption may be."""

import pytest

from estimation.units import YEAR
from tests.logs import check, plan, register

RULES = {"hidden_rate": 1e-6, "target": 0.01, "allowed_intervals": ["1 year"]}
PAIR = {"voting": "1oo2", "target": 1e-3}
TRIP = {"functions": {"Trip": {"structure": "all(1oo2(G0, G1), G2)", "target": 0.008}}}


def made(policy):
    return plan(RULES | policy, assets=register(4, in_service=9000))


def by_input(basis):
    return {ground.input: ground for ground in basis}


def stating(key, value):
    return {key: value} | ({"overhaul": "20 years"} if key == "coverage" else {})


@pytest.mark.parametrize(
    ("more", "key"),
    [
        *(({}, key) for key in ("miss", "check_time", "restore_time", "bypass_time", "coverage")),
        (PAIR, "common_cause"),
        (PAIR, "miss"),
    ],
)
def test_a_group_just_meets_its_target_at_the_limit_of_an_assumption(more, key):
    ground = by_input(made(more).bases.of_group(0))[key]
    assert ground.source == "assumed"
    rate = {"hidden_rate": 1e-6 / ground.holds_up_to} if key == "coverage" else {}
    (worse,) = made(more | stating(key, ground.holds_up_to) | rate).recommendations
    assert worse.bound == pytest.approx(worse.target, 0.01)


@pytest.mark.slow
@pytest.mark.parametrize("key", ["miss", "common_cause", "bypass_time"])
def test_a_function_just_meets_its_target_at_the_limit_of_an_assumption(key):
    together = {"functions": {"Trip": TRIP["functions"]["Trip"] | {"staggered": False}}}
    limit = by_input(made(together).basis_of_function("Trip"))[key].holds_up_to
    assert made(together | {key: limit}).functions[0].bound == pytest.approx(0.008, 0.01)


def test_the_limit_on_a_miss_has_a_closed_form():
    times = 0.01 / (1e-6 * YEAR / 2)
    miss = by_input(made({}).bases.of_group(0))["miss"]
    assert miss.holds_up_to == pytest.approx((times - 1) / (times + 1), 0.02)


def test_a_missed_target_holds_up_to_nothing():
    assert by_input(made({"target": 1e-3}).bases.of_group(0))["miss"].holds_up_to is None


def test_a_stated_figure_has_the_source_of_its_own_table():
    policy = {"source": "Site standard", "groups": {"G": {"miss": 0.1, "source": "Audit 2025"}}}
    basis = by_input(made(policy).bases.of_group(0))
    assert (basis["miss"].source, basis["miss"].holds_up_to) == ("Audit 2025", None)
    assert basis["hidden_rate"].source == "Site standard"


def test_a_logged_rate_is_listed_with_its_bound():
    checks = [check(f"G{n}", 10_000 - 1) for n in range(4)]
    found = plan({}, assets=register(4, in_service=0), checks=checks)
    rate = by_input(found.bases.of_group(0))["hidden_rate"]
    assert (rate.source, rate.value) == ("log", 0) and rate.bound == pytest.approx(
        2.3026 / 4e4, 1e-3
    )
