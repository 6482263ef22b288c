"""What the dated tasks deliver for a safety function."""

from datetime import date

import numpy as np
import pytest

from checkplan.reports.text.plan import fleet_sentences
from planner.recommend.approved import Approved, ApprovedInterval
from tests import logs
from tests.planner.schedule.test_tasks import FIRST, asset, days

pytestmark = pytest.mark.slow

RATE = 2e-6


def record(assets, structure, target, scope=None, function=None, **policy):
    functions = {"Trip": {"structure": structure, "target": target} | (function or {})}
    usual = {"hidden_rate": RATE, "target": 0.5, "allowed_intervals": ["1 year"]}
    policy = usual | {"evident_rate": 0, "functions": functions} | policy
    return logs.plan(policy, FIRST, scope, assets=assets).record


def dated(made):
    return made.function_verdicts["Trip"].dated


def hours_unchecked(made, name, days_ago, tests=("check",)):
    """At the middle of every hour of the horizon, by plain counting."""
    tasks, horizon = made.schedule.tasks, made.schedule.last_day - made.schedule.first_day
    own = tasks[(tasks.asset == name) & tasks.fits & tasks.test.isin(tests)]
    checked = 24 * np.array(sorted([-days_ago, *days(own)]))
    hours = np.arange(24 * (horizon.days + 1)) + 0.5
    return hours - checked[np.searchsorted(checked, hours) - 1]


@pytest.mark.parametrize("seed", range(6))
def test_the_figure_is_that_of_counting_the_hours_between_the_tasks(seed):
    random = np.random.default_rng(seed)
    ago = dict(zip("ABS", random.integers(1, 600, 3).tolist(), strict=True))
    made = record(
        [asset(name, it) for name, it in ago.items()],
        "all(1oo2(A, B), S)",
        0.1,
        function={"staggered": bool(seed % 2)},
        horizon="3 years",
        crew={"hours_per_week": 40},
        crew_hours=2,
    )
    up = {name: np.exp(-RATE * hours_unchecked(made, name, it)) for name, it in ago.items()}
    expected = 1 - (1 - (1 - up["A"]) * (1 - up["B"])) * up["S"]
    assert dated(made).unavailability == pytest.approx(expected.mean(), 1e-6)


def test_strokes_count_on_their_dates():
    tests = {"stroke": {"coverage": 0.6, "allowed_intervals": ["10 weeks"]}}
    made = record([asset("A", 100)], "A", 0.1, tests=tests)
    unfound = 0.4 * hours_unchecked(made, "A", 100) + 0.6 * hours_unchecked(
        made, "A", 100, ("check", "stroke")
    )
    expected = -np.expm1(-RATE * unfound).mean()
    assert dated(made).unavailability == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize(
    "more", [{}, {"miss": 0.2}, {"coverage": 0.9, "overhaul": "3 years"}, {"check_time": 1}]
)
def test_tasks_on_time_deliver_the_planned_figure(more):
    pair = [asset("A", 0, in_service=FIRST - 24), asset("B", 180, in_service=FIRST - 24 * 180)]
    shared = {"staggered": True, "common_cause": 0.1}
    made = record(pair, "1oo2(A, B)", 0.01, function=shared, horizon="30 years", **more)
    assert dated(made).unavailability == pytest.approx(made.functions[0].unavailability, 0.03)
    assert made.function_verdicts["Trip"].kind == "meets"


def test_a_function_whose_checks_do_not_fit_misses_its_target():
    crew = {"hours_per_week": 1}
    made = record([asset("A", 360)], "A", 0.01, crew=crew, crew_hours=8)
    (one,) = made.functions
    assert one.meets_target and made.function_verdicts["Trip"].kind == "misses"
    assert dated(made).unavailability == pytest.approx(-np.expm1(-RATE * 24 * 542.5), 1e-3)
    assert "Misses its target: 1 check does not fit" in " ".join(map(str, fleet_sentences(made)))


def test_a_function_of_groups_adds_up_their_figures():
    policy = {"hidden_rate": RATE, "functions": {"Trip": {"groups": ["G", "H"], "target": 0.05}}}
    assets = [asset("A", 30), asset("B", 900, "H")]
    made = logs.plan(policy, FIRST, assets=assets).record
    expected = sum(verdict.dated.unavailability for verdict in made.verdicts.values())
    assert dated(made).unavailability == pytest.approx(expected)


def test_a_tag_is_overdue_only_against_its_own_approved_interval():
    intervals = {"G": ApprovedInterval(2190.0)}, {"A": ApprovedInterval(8760.0)}
    scope = {"approved": Approved(date(2019, 1, 1), *intervals)}
    made = record([asset("A", 200), asset("B", 200)], "A", 0.1, scope)
    states = made.schedule.assets.set_index("asset").state
    assert (states["A"], states["B"]) == ("planned", "overdue")


@pytest.mark.parametrize("days_ago", [None, 20, 700])
@pytest.mark.parametrize(
    "rules",
    [
        {"miss": 0.3},
        {"miss": 0.9},
        {"demand_rate": "40/year"},
        {"coverage": 0.8, "overhaul": "100 weeks", "miss": 0.1, "demand_rate": "1/year"},
        {"coverage": 1.0, "overhaul": "100 weeks"},
        {"miss": 0.2, "tests": {"stroke": {"coverage": 0.6, "allowed_intervals": ["10 weeks"]}}},
    ],
)
def test_a_group_and_a_function_of_the_same_asset_deliver_the_same(rules, days_ago):
    assets = [asset("A", days_ago, in_service=FIRST - 24 * 750)]
    policy = {"hidden_rate": RATE, "evident_rate": 0, "horizon": "3 years"} | rules
    function = dated(record(assets, "A", 0.5, **policy))
    alone = policy | {"target": 0.5, "allowed_intervals": ["1 year"]}
    group = logs.plan(alone, FIRST, assets=assets).record.verdicts["G"].dated
    assert group.unavailability == pytest.approx(function.unavailability, 1e-5)


def test_checks_that_miss_most_failures_remember_the_whole_past():
    made = record([asset("A", 0)], "A", 0.5, miss=0.9, horizon="1 year")
    assert dated(made).unavailability == pytest.approx(made.functions[0].unavailability, 1e-6)
