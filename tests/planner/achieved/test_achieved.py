"""What was achieved, against counting the hours between the real checks."""

from datetime import date

import numpy as np
import pytest

from estimation.units import YEAR
from planner.recommend.approved import Approved, ApprovedInterval
from tests.logs import check, outage, plan

RATE, END = 2e-6, 4 * YEAR
RULES = {"hidden_rate": RATE, "evident_rate": 0, "target": 0.01, "current_interval": "1 year"}
HOURS = np.arange(END) + 0.5


def made(checks, events=(), scope=None, **policy):
    assets = [{"asset": name, "group": "G", "in_service": 0} for name in checks]
    logged = [check(name, time) for name, times in checks.items() for time in times]
    return plan(RULES | policy, END, scope, assets=assets, checks=logged, events=events)


def unchecked(times):
    times = np.append(0, times)
    return HOURS - times[np.searchsorted(times, HOURS) - 1]


def bypass(asset, start, end):
    return outage(asset, start, end, kind="bypass")


@pytest.mark.parametrize("seed", range(4))
def test_a_group_achieved_the_mean_over_its_real_gaps(seed):
    random = np.random.default_rng(seed)
    checks = {name: np.sort(random.integers(1, END, 4)).tolist() for name in "ABC"}
    achieved = made(checks).record.recommendations[0].achieved
    down = np.mean([-np.expm1(-RATE * unchecked(times)) for times in checks.values()], axis=0)
    assert achieved.unavailability == pytest.approx(down.mean(), 1e-6)
    assert achieved.years[2021].bound == pytest.approx(down[8784 : 8784 + 8760].mean(), 1e-6)
    gaps = np.concatenate([np.diff([0, *times, END]) for times in checks.values()])
    assert achieved.late_checks == (gaps > 1.1 * YEAR).sum()


def test_the_causes_add_up_and_each_has_its_closed_form():
    late = made({"A": [1, 2 * YEAR]}, [bypass("A", 100, 500)]).record.recommendations[0].achieved
    assert late.from_failure_rate == pytest.approx(RATE * YEAR / 2, 0.01)
    assert late.from_late_checks == pytest.approx(RATE * YEAR / 2, 0.02)
    assert (late.bypass_hours, late.from_bypasses) == (400, pytest.approx(400 / END, 0.02))
    assert late.from_failure_rate + late.from_late_checks + late.from_bypasses == pytest.approx(
        late.bound
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_function_is_down_while_bypassed_unless_others_can_vote(seed):
    random = np.random.default_rng(seed)
    checks = {name: [1, *np.sort(random.integers(2, END, 3)).tolist()] for name in "ABS"}
    spans = {"A": (1000, 1600), "B": (1500, 1700), "S": (9000, 9050)}
    function = {"Trip": {"structure": "all(1oo2(A, B), S)", "target": 0.5, "common_cause": 0}}
    found = made(checks, [bypass(name, *span) for name, span in spans.items()], functions=function)
    up = {
        name: np.exp(-RATE * unchecked(checks[name])) * ~((start < HOURS) & (end > HOURS))
        for name, (start, end) in spans.items()
    }
    expected = 1 - (1 - (1 - up["A"]) * (1 - up["B"])) * up["S"]
    (trip,) = found.record.functions
    assert trip.achieved.unavailability == pytest.approx(expected.mean(), 1e-5)
    assert trip.achieved.bypass_hours == 850
    # The plan allows for the 150 h in which the function was defeated.
    assert trip.bound > 150 / END + RATE * trip.tags[2].interval_hours / 2 * 0.9


def test_both_channels_of_a_vote_in_bypass_defeat_it():
    checks = dict.fromkeys("AB", (1, YEAR, 2 * YEAR, 3 * YEAR))
    rules = {"voting": "1oo2", "common_cause": 0, "allowed_intervals": ["1 year"]}
    apart, together = (
        made(checks, [bypass("A", 100, 300), bypass("B", start, start + 200)], **rules).record
        for start in (1000, 100)
    )
    apart, together = apart.recommendations[0], together.recommendations[0]
    assert apart.bound == pytest.approx((RATE * YEAR) ** 2 / 3 + 400 / END * RATE * YEAR / 2, 0.03)
    assert together.bound - apart.bound == pytest.approx(200 / END, 0.01)
    assert together.achieved.bound - apart.achieved.bound == pytest.approx(200 / END, 0.01)


def test_the_policy_s_time_in_bypass_goes_before_the_log_s():
    found = made({"A": [1]}, [bypass("A", 100, 5000)], bypass_time="43.8 h").recommendations[0]
    assert RATE * found.interval_hours / 2 == pytest.approx(0.01 - 0.005, 0.02)


def test_a_bypass_with_no_end_is_asked_about():
    found = made({"A": [1, YEAR]}, [outage("A", 100, kind="bypass")])
    assert [question.kind for question in found.questions] == ["endless_bypass"]


def test_late_checks_miss_the_target_now_but_an_approval_begins_anew():
    checks = {"A": [1, 2.5 * YEAR, 3.4 * YEAR]}
    assert made(checks).record.verdicts["G"].now == "misses"
    approved = Approved(date(2022, 8, 1), {"G": ApprovedInterval(YEAR)})
    assert made(checks, scope={"approved": approved}).record.verdicts["G"].now == "meets"
    lapsed = made({"A": [1, 2.5 * YEAR]}, scope={"approved": approved})
    assert lapsed.record.verdicts["G"].now == "misses"


def test_nothing_is_said_to_be_achieved_without_a_log_of_checks():
    found = made({"A": []}, [outage("A", 100)])
    assert found.record.recommendations[0].achieved is None


def test_logged_demands_and_trips_stand_beside_those_assumed():
    assets = [{"asset": "A", "group": "G", "in_service": 0}]
    checks = [check("A", 1), check("A", 500, test="demand")]
    events = [outage("A", 900, 901, detected_by="demand"), outage("A", 2000, 2001, effect="safe")]
    rules = RULES | {"demand_rate": "2/year", "safe_rate": "0.1/year"}
    found = plan(rules, END, assets=assets, checks=checks, events=events).record
    achieved = found.recommendations[0].achieved
    assert (achieved.logged_demands, achieved.assumed_demands) == (2, pytest.approx(8))
    assert (achieved.logged_trips, achieved.assumed_trips) == (1, pytest.approx(0.4))


def test_the_real_saw_tooth_peaks_before_the_latest_check():
    found = made({"A": [1, 3 * YEAR], "B": [1, YEAR, 2 * YEAR, 3 * YEAR]}, max_interval="1 year")
    teeth = found.sawteeth_of_group(0)
    assert teeth.subject == "A"
    assert teeth.real.unavailability.max() == pytest.approx(-np.expm1(-3 * RATE * YEAR), 1e-3)
    assert teeth.planned.unavailability.max() == pytest.approx(-np.expm1(-RATE * YEAR), 1e-3)
