"""The yearly counts, the signs of change and the model average, against independent results."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammainc, logsumexp

from checkplan.demo.made_up_logs import MadeUpGroup
from estimation.forecast import average
from estimation.forecast.change_tests import signs_of_change
from estimation.forecast.periods import Periods
from estimation.units import YEAR
from tests.logs import check, outage, register, simulated, study

ONE = np.ones(1)


def yearly(counts, hours=40 * YEAR):
    edges = YEAR * np.arange(len(counts) + 1.0)[None]
    count = np.array([counts], float)
    return Periods(
        count, hours + 0 * count, edges[:, :-1], edges[:, 1:], YEAR * ONE, 0 * ONE, ONE < 0
    )


def forecast(counts, confidence=0.9):
    today = len(counts) * YEAR * ONE
    return average.forecast_rate(yearly(counts), today, 0.0, YEAR * ONE, confidence * ONE)


@pytest.fixture
def poisson_years(monkeypatch):
    monkeypatch.setattr(average, "YEAR_SPREADS", {1e-6: 1.0})
    monkeypatch.setattr(average, "TROUBLED_SHARE", 0.0)


@pytest.mark.parametrize("counts", [[0] * 5, [1, 0, 0, 2, 0], [30, 25, 41, 33]])
def test_a_constant_rate_alone_gives_the_chi_square_bound(counts, poisson_years, monkeypatch):
    monkeypatch.setattr(average, "TREND_SHARE", 0.0)
    monkeypatch.setattr(average, "STEP_SHARE", 0.0)
    hours, found = 40 * YEAR * len(counts), forecast(counts)
    assert found.bound[0] == pytest.approx(
        stats.chi2.ppf(0.9, 2 * sum(counts) + 2) / 2 / hours, 2e-3
    )
    assert found.value[0] == pytest.approx(sum(counts) / hours, 2e-3)


@pytest.mark.parametrize(
    "counts",
    [
        [1, 0, 2, 1, 3, 2, 4, 3, 6, 7],
        [6, 8, 5, 7, 6, 7, 5, 20, 17, 22],
        [16, 14, 18, 15, 4, 3, 5, 4],
    ],
)
def test_the_average_agrees_with_quadrature(counts, poisson_years):
    """With Poisson years the level integrates out to a gamma; the change is summed on a grid."""
    counts, size = np.array(counts), len(counts)
    years = np.arange(size) + 0.5 - size
    models = [(0 * years, 1, average.CONSTANT_SHARE, 0)]
    models += [(years, sd, average.TREND_SHARE * it, 0.5) for sd, it in average.TRENDS.items()]
    models += [(np.arange(size) < k, 1, average.STEP_SHARE / (size - 1), 0) for k in range(1, size)]
    deviates, shape = np.linspace(-7, 7, 1401), counts.sum() + 1
    logs, hours = [], []
    for course, deviation, share, lead in models:
        change = deviation * deviates
        exposure = 40 * YEAR * np.exp(np.outer(change, course)).sum(axis=1)
        logs.append(
            np.log(share) - deviates**2 / 2 + change * (counts @ course) - shape * np.log(exposure)
        )
        hours.append(exposure / np.exp(np.maximum(change, 0) * lead))
    weight = np.exp(np.ravel(logs) - logsumexp(logs))
    below = weight @ gammainc(shape, np.ravel(hours) * forecast(counts).bound[0])
    assert below == pytest.approx(0.9, abs=0.015)


def test_bad_years_widen_the_bound_and_a_higher_confidence_does_too():
    steady, uneven = forecast([10] * 10), forecast([2, 25, 1, 4, 30, 3, 2, 21, 9, 3])
    assert uneven.bound > 1.8 * steady.bound
    assert forecast([10] * 10, 0.99).bound > steady.bound > steady.value


def test_the_signs_are_the_textbook_tests():
    counts = np.array([3, 1, 4, 4, 9, 2, 8, 7])
    found = signs_of_change(yearly(counts), ONE)
    assert found.bad_years[0] == pytest.approx(stats.chisquare(counts).pvalue)
    # Given their number, the failures' years are uniform at a constant rate.
    years = stats.randint(0, len(counts))
    deviate = (
        (np.repeat(np.arange(8), counts).mean() - years.mean()) / years.std() * counts.sum() ** 0.5
    )
    assert (found.rise[0], found.fall[0]) == pytest.approx(stats.norm.cdf([-deviate, deviate]))


@pytest.mark.parametrize(
    "others", [{}, {"miss": 0.3}, {"demand_rate": 2 / YEAR}, {"interval": 2.5 * YEAR}]
)
def test_a_constant_rate_is_level_however_its_failures_are_found(others):
    group = MadeUpGroup(assets=4000, hidden_rate=0.1 / YEAR, **others)
    periods = simulated(group, years=10.1, miss=group.miss).analysis.drift.periods
    is_full = periods.hours > 500 * YEAR
    expected = periods.hours[is_full] * group.hidden_rate
    assert is_full.sum() >= 4
    assert (
        stats.chi2.sf(np.sum((periods.count[is_full] - expected) ** 2 / expected), is_full.sum())
        > 0.005
    )


def test_hours_that_no_check_has_seen_belong_to_the_year_of_the_next_check():
    assets = register(10, in_service=0)
    checks = [check(it["asset"], year * YEAR) for it in assets for year in (1, 3)]
    periods = study(3 * YEAR + 1, assets=assets, checks=checks).analysis.drift.periods
    assert periods.hours[0] / YEAR == pytest.approx([10, 0, 20], abs=0.01)


def test_a_log_that_ends_just_before_its_yearly_round_shows_no_fall():
    events = [outage(f"G{n}", year * YEAR + n) for year in range(1, 5) for n in range(40)]
    drift = study(4.95 * YEAR, assets=register(200), events=events).analysis.drift
    assert drift.periods.count.sum() == 160
    assert drift.signs.fall[0] > 0.1


def test_a_check_log_that_begins_after_the_failure_log_shows_no_fall():
    assets = register(100, in_service=0)
    checks = [check(f"G{n}", (year + n / 100) * YEAR) for n in range(100) for year in range(6, 10)]
    events = [
        {"asset": f"G{n}", "detected_at": (year + n / 100) * YEAR + 1, "detected_by": "check"}
        for year in range(10)
        for n in range(year, 100, 10)
    ]
    signs = study(10 * YEAR, assets=assets, events=events, checks=checks).analysis.drift.signs
    assert min(signs.fall[0], signs.rise[0], signs.bad_years[0]) > 0.1
