"""Plans for a rate that changes, for how long they hold, and what more evidence does to them."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

from checkplan.demo.made_up_logs import MadeUpGroup, simulate_fleet
from checkplan.reports.text.plan import group_reason
from estimation.units import DAY, MONTH, YEAR
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.plan import make_plan
from planner.policy import policy_from_table
from planner.recommend.counts import allowed_failures
from planner.record import Scope
from planner.review.failure_counts import review_counts
from tests.logs import ORIGIN, check, outage, plan, register

pytestmark = pytest.mark.slow

RATE = 0.03 / YEAR
TREBLED = (1,) * 7 + (3,)


def planned(by_year, **policy):
    group = MadeUpGroup(assets=400, hidden_rate=RATE, by_year=by_year)
    fleet = simulate_fleet([group], ORIGIN, 10 * YEAR + MONTH, 3)
    rules = policy_from_table({"target": 5e-3, "max_growth": "unlimited"} | policy)
    return make_plan(fleet.tables, rules, Scope(ORIGIN, fleet.end))


def bound(made):
    return made.recommendations[0].inputs["hidden_rate"].bound


def steady(policy, failures=20, years=10, assets=40):
    """Failures at even steps, so that the log shows no sign of change."""
    times = (np.arange(failures) + 0.5) / max(failures, 1) * years * YEAR
    events = [outage(f"G{n % assets}", time) for n, time in enumerate(times)]
    return plan(policy, years * YEAR, assets=register(assets), events=events)


def test_a_rate_that_trebled_is_planned_for():
    made = planned(TREBLED)
    one = made.recommendations[0]
    assert (one.checks.forecast.cause, one.checks.forecast.applied) == ("rise", True)
    assert 3 * RATE < bound(made) < 5.5 * RATE
    assert "has risen" in str(one.reason)
    assert bound(planned(TREBLED, drift="never")) < 2.5 * RATE


def test_a_fleet_that_was_mended_gets_credit():
    made = planned((4,) * 5 + (1,))
    assert made.recommendations[0].checks.forecast.cause == "fall"
    assert RATE < bound(made) < 1.6 * RATE < bound(planned((4,) * 5 + (1,), drift="never"))


def test_with_no_sign_of_change_the_bound_is_the_chi_square_one():
    by_hand = stats.chi2.ppf(0.9, 42) / (2 * 400 * YEAR)
    tested, always = steady({}), steady({"drift": "always"})
    assert bound(tested) == pytest.approx(by_hand, 1e-9) == bound(steady({"drift": "never"}))
    assert tested.recommendations[0].checks.forecast.cause == "no_sign"
    assert 1.1 * by_hand < bound(always) < 1.7 * by_hand


def test_a_prior_keeps_its_weight_under_a_forecast():
    prior = {"prior": {"rate": "0.04/year", "weight": 20}}
    assert (
        bound(steady(prior))
        < bound(steady(prior | {"drift": "always"}))
        < bound(steady({"drift": "always"}))
    )


def test_the_tolerated_rise_just_meets_the_target():
    one = steady({"target": 0.01, "max_interval": "1 month"}).recommendations[0]
    rate = one.inputs["hidden_rate"].value * one.checks.tolerated_rise
    assert performance(Item(rate), one.interval_hours).unavailability == pytest.approx(0.01, 1e-4)
    assert f"{one.checks.review_after_failures} more hidden failures" in str(group_reason(one))


def test_a_missed_target_tolerates_no_rise():
    one = steady({"target": 1e-3, "min_interval": "1 year"}).recommendations[0]
    assert (one.status, one.checks.tolerated_rise) == ("infeasible", None)


def test_allowed_failures_are_the_poisson_point():
    means = np.append(0, np.geomspace(1e-3, 1e5, 300))
    assert allowed_failures(means).tolist() == stats.poisson.ppf(0.9, means).tolist()


def test_a_review_is_due_when_new_failures_have_shortened_the_interval():
    before, policy = [outage(f"G{n}", n * YEAR / 2) for n in range(20)], {"target": 0.01}
    policy |= {"allowed_intervals": ["1 month", "2 months", "6 months"]}
    approved = plan(policy, 10 * YEAR, assets=register(40), events=before).record
    limit = approved.recommendations[0].checks.review_after_failures

    def counted(failures, years):
        events = before + [outage(f"G{20 + n}", 10 * YEAR + n) for n in range(failures)]
        events += [outage("G39", 10 * YEAR + 1, detected_by="self")]
        made = plan(policy, years * YEAR, assets=register(40), events=events)
        return review_counts(made, approved)[0]

    # With no check log, a new failure also moves the edges of the years: the count may be one off.
    counts = [counted(failures, 10.01) for failures in (limit - 1, limit, limit + 1)]
    assert not counts[0].is_due and counts[-1].is_due
    one_short, at_once = next(pair for pair in pairwise(counts) if pair[1].is_due)
    assert at_once.failures == at_once.review_after == one_short.review_after
    assert not counted(limit, 20).is_due


@pytest.mark.parametrize(
    ("rate", "verdict"), [(0.02, "exceeded"), (0.05, "undecided"), (0.08, "confirmed")]
)
def test_the_log_is_held_against_the_design_rate(rate, verdict):
    design = steady({"design_rate": f"{rate}/year"}).recommendations[0].design
    assert (design.verdict, design.failures) == (verdict, 20)
    assert design.expected_failures == pytest.approx(400 * rate)


def test_a_design_rate_is_not_confirmed_by_a_past_that_has_ended():
    assert (
        planned(TREBLED, design_rate="0.07/year").recommendations[0].design.verdict == "undecided"
    )


def test_an_asset_that_needs_checks_every_few_days_is_to_be_repaired_first():
    events = [outage(f"G{n}", (n + 0.5) * YEAR) for n in range(1, 10)]
    events += [outage("G0", (n + 0.5) * YEAR / 2) for n in range(20)]
    one = plan({"target": 0.01}, 10 * YEAR, assets=register(100), events=events).recommendations[0]
    assert one.own_intervals[0].interval_hours < 4 * DAY
    assert "Repair or replace first: G0." in str(group_reason(one))


def test_one_passed_check_does_not_make_a_target_infeasible():
    events = [outage(f"G{n}", (n + 0.5) * YEAR, (n + 0.5) * YEAR + 48) for n in range(10)]
    logs = {"assets": register(40), "events": events}
    without = plan({}, 10 * YEAR, **logs).recommendations[0]
    with_one = plan({}, 10 * YEAR, checks=[check("G20", 10 * YEAR - 1)], **logs).recommendations[0]
    assert (without.status, with_one.status) == ("ok", "ok")
    assert with_one.checks.limit_hours == pytest.approx(without.checks.limit_hours, 0.01)


FAILURES = st.lists(st.tuples(st.integers(0, 19), st.floats(0.01, 0.99)), max_size=25)
FOUND_BY = st.sampled_from([None, "check", "demand"])
POLICIES = st.sampled_from(
    [{}, {"drift": "always"}, {"drift": "never"}, {"current_interval": "1 year"}, {"miss": 0.2}]
)


def recommended(policy, failures, found_by, years, checks=()):
    column = "failed_at" if found_by is None else "detected_at"
    events = [
        {"asset": f"G{asset}", column: 5 * YEAR * when, "detected_by": found_by}
        | {"restored_at": 5 * YEAR * when + 24}
        for asset, when in failures
    ]
    logs = {"assets": register(20), "events": events, "checks": checks}
    return plan(
        {"target": 0.03, "unlogged": ["checks"]} | policy, years * YEAR, **logs
    ).recommendations[0]


def assert_not_materially_shorter(before, after):
    """Quiet time beside bad years is news: it shows how much the years differ."""
    assume(
        after.checks.forecast is None
        or after.checks.forecast.bad_years_p_value > 0.2
        or not after.checks.forecast.applied
    )
    assert (after.checks.limit_hours or 0) >= 0.85 * (before.checks.limit_hours or 0)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(POLICIES, FAILURES, FOUND_BY, st.floats(0.01, 6))
def test_service_without_a_failure_does_not_materially_shorten_an_interval(
    policy, failures, found_by, more
):
    before, after = (recommended(policy, failures, found_by, years) for years in (5, 5 + more))
    assert_not_materially_shorter(before, after)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(POLICIES, FAILURES, FOUND_BY, st.integers(1, 20), st.floats(0.05, 0.999), st.booleans())
def test_passed_checks_do_not_materially_shorten_an_interval(
    policy, failures, found_by, assets, when, has_log
):
    assume(failures or has_log)  # with neither, the first checks are the whole log
    logged = [check(f"G{n}", year * YEAR - 1) for n in range(20) for year in range(1, 6)] * has_log
    # A first check long ago, with none since, shows time that no check has seen, which is news.
    more = [check(f"G{n}", 5 * YEAR * (when if has_log else 0.999)) for n in range(assets)]
    before, after = (
        recommended(policy, failures, found_by, 5, it) for it in (logged, logged + more)
    )
    assert_not_materially_shorter(before, after)
