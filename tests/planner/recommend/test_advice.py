import json
import re

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import brentq

from benchmarks import calibration
from checkplan.demo.made_up_logs import MadeUpGroup, simulate_fleet
from checkplan.reports.exports.document import plan_json
from estimation.fits.wear_out import coming_rate
from estimation.measures.renewal import RenewalItem
from estimation.units import MONTH, YEAR, parse_duration
from planner.plan import make_plan
from planner.policy import policy_from_table
from planner.recommend.approved import Approved, ApprovedInterval
from planner.record import Scope
from tests.logs import ORIGIN, check, outage, plan, register

ALLOWED = ["1 month", "3 months", "6 months", "1 year", "2 years"]
SIX_FAILURES = [outage(f"G{n}", 1500 * n + 500) for n in range(6)]


def advice(policy, events=(), assets=100, **others):
    """A hundred assets over 10,000 h: a million hours of up time."""
    policy = {"unlogged": ["checks"]} | policy
    return plan(policy, assets=register(assets), events=events, **others).recommendations[0]


def simple_limit(rate, target):
    return brentq(lambda hours: 1 + np.expm1(-rate * hours) / (rate * hours) - target, 1e-3, 1e9)


@pytest.mark.parametrize(("events", "upper"), [([], 2.302585e-6), (SIX_FAILURES, 1.053207e-5)])
def test_the_target_holds_at_the_one_sided_bound(events, upper):
    found = advice({"target": 1e-3}, events)
    assert found.checks.limit_hours == pytest.approx(simple_limit(upper, 1e-3), rel=1e-6)
    assert (found.status, found.interval_hours) == ("ok", found.checks.limit_hours)
    assert found.unavailability < found.bound == pytest.approx(1e-3)


def test_point_uses_the_estimate_and_never_an_estimate_of_zero():
    assert advice({"confidence": "point"}, SIX_FAILURES).checks.limit_hours == pytest.approx(
        simple_limit(6e-6, 1e-3)
    )
    found = advice({"confidence": "point"})
    assert (found.status, found.interval_hours) == ("no_data", None)


def test_the_reference_items():
    item = {"hidden_rate": 1e-6, "evident_rate": 0, "check_time": 4, "restore_time": 24}
    assert advice(item | {"target": 5e-3}).checks.limit_hours == pytest.approx(9105.872, rel=1e-6)
    found = advice(item)
    assert (found.status, found.checks.limit_hours) == ("infeasible", None)
    assert (found.interval_hours, found.bound) == pytest.approx((2827, 2.846966e-3), rel=2e-4)
    relay = {
        "hidden_rate": "0.012/year",
        "evident_rate": "0.006/year",
        "demand_rate": "2.45/year",
        "restore_time": 10,
    }
    assert advice(relay).checks.limit_hours == pytest.approx(1660.481, rel=1e-6)
    found = advice(relay | {"target": 5e-3, "max_interval": "8 years"})
    assert (found.status, found.interval_hours, found.checks.limit_hours) == ("capped", 70080, None)
    assert found.unavailability == pytest.approx(4.66261072e-3)
    voted = {
        "hidden_rate": 2e-6,
        "evident_rate": 0,
        "voting": "2oo3",
        "common_cause": 0.05,
        "target": 7.090257e-4,
    }
    assert advice(voted).checks.limit_hours == pytest.approx(8760, rel=1e-6)


@pytest.mark.parametrize(
    ("rules", "status", "interval"),
    [
        ({"allowed_intervals": ALLOWED}, "ok", YEAR),
        ({"allowed_intervals": ALLOWED[:2]}, "capped", 3 * MONTH),
        ({"max_interval": "6 months"}, "capped", 6 * MONTH),
        ({"allowed_intervals": ALLOWED, "max_interval": "13 months"}, "ok", YEAR),
        ({"current_interval": "1 month"}, "capped", 2 * MONTH),
        ({"current_interval": "3 months", "allowed_intervals": ALLOWED}, "capped", 6 * MONTH),
        ({"current_interval": "1 month", "max_growth": 3}, "capped", 3 * MONTH),
        ({"current_interval": "8 years", "allowed_intervals": ALLOWED}, "ok", YEAR),
        ({"min_interval": "2 years"}, "infeasible", 2 * YEAR),
        ({"allowed_intervals": ["2 years", "4 years"]}, "infeasible", 2 * YEAR),
    ],
)
def test_limits_on_the_interval(rules, status, interval):
    found = advice({"hidden_rate": 2e-7} | rules)
    assert (found.status, found.interval_hours) == (status, pytest.approx(interval))
    assert found.checks.limit_hours == pytest.approx(simple_limit(2e-7, 1e-3))


def test_a_cap_is_blamed_on_the_limit_that_binds():
    rules = {"hidden_rate": 1e-8, "allowed_intervals": ALLOWED}
    assert "may grow only" in str(advice(rules | {"current_interval": "6 months"}).reason)
    assert "permits at most 2 years" in str(advice(rules | {"current_interval": "4 years"}).reason)


def test_the_current_interval_is_the_approved_one_then_the_policy_s_then_the_log_s():
    checks = [check("G0", 744 * n) for n in range(9)]
    rules = {
        "hidden_rate": 1e-8,
        "allowed_intervals": ["1 month", "2 months", "6 months", "1 year"],
    }
    found = [
        advice(rules, checks=checks),
        advice(rules | {"current_interval": "3 months"}, checks=checks),
        advice(
            rules | {"current_interval": "3 months"},
            checks=checks,
            scope={"approved": Approved(groups={"G": ApprovedInterval(6 * MONTH)})},
        ),
    ]
    assert [(one.checks.current_source, one.interval_hours / MONTH) for one in found] == [
        ("check log", 2),
        ("policy", 6),
        ("approved plan", 12),
    ]


def test_each_input_names_its_source_and_restoration_counts_from_detection():
    events = [outage("G0", 100, 1110, detected_at=1100, detected_by="check")]
    found = advice({"miss": 0.1, "prior": {"rate": 1e-6, "weight": 2}}, events)
    sources = {name: one.source for name, one in found.inputs.items()}
    assert (
        sources["hidden_rate"],
        sources["restore_time"],
        sources["miss"],
        sources["check_time"],
    ) == ("prior", "log", "policy", "default")
    assert found.inputs["restore_time"].value == 10
    assert found.inputs["hidden_rate"].bound == pytest.approx(
        stats.gamma.ppf(0.9, 3) / (3e6 - 1010)
    )


def test_a_prior_that_the_log_refutes_lengthens_nothing():
    found = advice({"prior": {"rate": 1e-8, "weight": 20}}, SIX_FAILURES)
    assert found.checks.limit_hours == advice({}, SIX_FAILURES).checks.limit_hours


def test_self_revealing_groups_need_no_checks_unless_the_log_shows_otherwise():
    assert advice({"hidden_share": 0}, SIX_FAILURES).status == "no_hidden_failures"
    assert advice({"hidden_share": 0}, [outage("G0", 5, detected_by="demand")]).status == "ok"


def test_a_group_that_was_never_in_service_has_no_data():
    found = plan({}, assets=register(3, retired=-5)).recommendations[0]
    assert (found.status, found.interval_hours) == ("no_data", None)


def test_a_log_without_an_overhaul_shows_only_the_covered_failures():
    found = advice({"coverage": 0.8, "overhaul": "5 years", "target": 0.1}, SIX_FAILURES)
    assert found.inputs["hidden_rate"].value == pytest.approx(6e-6 / 0.8)


def test_the_remedies_do_meet_the_target_and_have_little_to_spare():
    rules = {
        "hidden_rate": 1e-6,
        "evident_rate": 0,
        "check_time": 4,
        "restore_time": 24,
        "target": 2e-3,
        "allowed_intervals": ALLOWED,
    }
    remedies = list(map(str, advice(rules).checks.remedies))
    hours = parse_duration(re.search(r"at most (.*), checking", remedies[0])[1])
    assert advice(rules | {"check_time": hours}).status == "ok"
    assert advice(rules | {"check_time": hours * 1.02}).status == "infeasible"
    assert "1oo2" in remedies[-1]


def test_the_extra_service_is_what_the_next_interval_takes():
    rules = {"target": 2e-3, "allowed_intervals": ALLOWED, "evident_rate": 0}
    found = advice(rules)
    assets = 100 + found.checks.extra_service_hours / 10_000
    assert found.interval_hours == advice(rules, assets=int(assets)).interval_hours == MONTH
    assert advice(rules, assets=int(assets) + 1).interval_hours == 3 * MONTH


def test_the_cheapest_interval_is_the_square_root_one_unless_the_target_binds():
    rules = {
        "hidden_rate": 1e-6,
        "check_cost": 100,
        "downtime_cost": 50,
        "current_interval": "1 year",
    }
    found = advice(rules | {"target": 0.01})
    assert found.interval_hours == pytest.approx(np.sqrt(2 * 100 / (50 * 1e-6)), rel=2e-3)
    assert found.current.checks_per_year == pytest.approx(100)
    assert found.current.cost_per_year == pytest.approx(100 * (100 + 50 * 8760 * 4.38e-3), rel=5e-3)
    assert advice(rules | {"target": 5e-4}).interval_hours == pytest.approx(
        simple_limit(1e-6, 5e-4)
    )


def test_an_outlier_gets_its_own_shorter_interval():
    found = advice({"target": 0.01}, SIX_FAILURES + [outage("G50", 400 * n) for n in range(20)])
    (own,) = found.own_intervals
    assert (own.asset, own.interval_hours) == (
        "G50",
        pytest.approx(simple_limit(stats.gamma.ppf(0.9, 21) / 1e4, 0.01)),
    )
    assert own.interval_hours < found.interval_hours < simple_limit(26e-6, 0.01)


def test_the_coming_rate_is_the_renewal_function_s_or_a_little_more():
    law = np.log([[1000.0], [3.0]])
    item = RenewalItem(stats.weibull_min(3, scale=1000))
    for horizon, slack in ((300.0, 1.01), (3000.0, 1.15)):
        ours = coming_rate(law, np.zeros(1, int), np.zeros(1), np.array([horizon]))[0] * horizon
        assert 1 <= ours / item.expected_failures(horizon) < slack


def test_a_plan_long_after_the_log_has_the_long_run_rate():
    rate = coming_rate(
        np.log([[1000.0], [3.0]]), np.zeros(1, int), np.zeros(1), np.array([100.0]), 20_000
    )
    assert rate[0] == pytest.approx(1 / stats.weibull_min(3, scale=1000).mean(), rel=0.05)


def test_wear_out_is_planned_for_the_ages_ahead():
    fleet = simulate_fleet(
        [MadeUpGroup(assets=3000, hidden_rate=1 / (15 * YEAR), shape=3)], ORIGIN, 10.1 * YEAR, 1
    )
    now, later = (
        make_plan(
            fleet.tables,
            policy_from_table({"target": 0.01}),
            Scope(ORIGIN, fleet.end, first_day=day),
        ).recommendations[0]
        for day in (None, "2033-01-01")
    )
    hazard = 3 * (fleet.age + YEAR / 2) ** 2 / (15 * YEAR) ** 3
    assert now.inputs["hidden_rate"].value == pytest.approx(hazard.mean(), rel=0.12)
    assert "wear-out" in now.model.name
    assert later.interval_hours < 0.9 * now.interval_hours


def test_the_curve_passes_through_the_recommendation():
    found = plan({}, assets=register(100), events=SIX_FAILURES)
    curve = found.record.curves["G"]
    assert np.interp(
        found.recommendations[0].interval_hours, curve.interval, curve.bound
    ) == pytest.approx(1e-3, rel=1e-3)


def test_rules_for_an_absent_group_are_pointed_out():
    assert "Did you mean 'Pump'" in str(
        plan({"groups": {"Pumps": {}}}, assets=register(1, "Pump")).notes[0]
    )


HOUR = st.integers(-20, 220)
EVENT = st.builds(
    lambda asset, start, length, by, kind, is_open: outage(
        asset,
        start,
        length and start + length,
        detected_by=by,
        kind=kind,
        still_open=is_open and not length,
    ),
    st.sampled_from(["G0", "G1", "X"]),
    HOUR,
    st.sampled_from([None, 1, 90]),
    st.sampled_from([None, "check", "demand", "self"]),
    st.sampled_from(["failure", "failure", "planned"]),
    st.booleans(),
)
CHECK = st.builds(
    check,
    st.sampled_from(["G0", "G1"]),
    HOUR,
    st.sampled_from(["pass", "pass", "fail", "false_alarm"]),
    duration_h=st.sampled_from([None, 0.0, 2.0]),
)
RULES = st.fixed_dictionaries(
    {"target": st.sampled_from([1e-3, 0.3])},
    optional={
        "miss": st.just(0.4),
        "demand_rate": st.just(0.02),
        "current_interval": st.just(30),
        "hidden_share": st.sampled_from([0, 0.5]),
        "confidence": st.just("point"),
        "prior": st.just({"rate": 1e-3, "weight": 1}),
    },
)


@pytest.mark.slow
@settings(phases=[Phase.generate])  # shrinking would refit hundreds of logs
@given(
    st.lists(EVENT, max_size=8),
    st.lists(CHECK, max_size=8),
    RULES,
    st.sampled_from([{}, {"in_service": -50}]),
)
def test_any_small_log_gives_strict_json_and_an_honest_status(events, checks, rules, service):
    found = plan(rules, 200, assets=register(2, **service), events=events, checks=checks)
    json.dumps(plan_json(found.record), allow_nan=False)
    for one, group in zip(found.recommendations, found.study.groups, strict=True):
        if one.status in ("ok", "capped"):
            assert one.unavailability <= one.bound <= one.target * (1 + 1e-8)
        for name, measure in group.estimates.items():
            ordered = [x for x in (measure.lower, measure.value, measure.upper) if x is not None]
            assert (np.diff(ordered) >= -1e-9).all(), name
            assert len(ordered) == 3 or measure.reason


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "constant rate, 3 expected",
        "constant rate, 30 expected",
        "misses (0.3), 100 expected",
        "demands (2/year), 100 expected",
        "assets differ (CV 1), 30 expected",
        "wear-out, shape 3, scale 10 years",
        "sevenfold rise, 35 expected",
        "step to three times, 100 expected, misses and demands",
        "step to a quarter, 100 expected",
        "20 groups borrow (CV 1), 3 expected",
    ],
)
def test_quick_calibration(name):
    (case,), fleets = [case for case in calibration.CASES if case.name == name], 200
    (found,) = calibration.judge(case, fleets, drifts=["tested"])
    assert found.says_met > 0.95
    assert found.wrongly <= calibration.allowance(fleets, case.bars[0])
    assert not found.limit_ratio < case.least_ratios[0] - 0.03
