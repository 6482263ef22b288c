"""The kernel for dated tests, against a sum over the past and against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad

from planner.models.averaging import quadrature
from planner.models.dated_tests import UnrevealedHours, left_by_regular_tests


def one_series(hours, miss=0.0, demand_rate=0.0, left=0.0):
    hours, ones = np.array(hours, float), np.ones(len(hours))
    series = np.zeros(len(hours), int)
    return UnrevealedHours.of_tests(
        series, hours, miss * ones, left * ones, np.array([demand_rate])
    )


@pytest.mark.parametrize("seed", range(5))
def test_any_dates_in_any_order_give_the_integral_over_the_past(seed):
    random = np.random.default_rng(seed)
    series = np.append(np.arange(4), random.integers(4, size=40))
    hours = np.append(np.full(4, -9e3), random.uniform(-9e3, 9e3, 40).round(-2))  # some coincide
    miss, demands = random.choice([0, 0.3, 0.9], 44), np.array([0, 1e-4, 0, 2e-3])
    shuffled = random.permutation(44)
    unrevealed = UnrevealedHours.of_tests(
        series[shuffled], hours[shuffled], miss[shuffled], np.zeros(44), demands
    )
    for asset, now in enumerate(random.uniform(0, 9e3, 4)):
        made = (series == asset) & (hours <= now)

        def still_hidden(failed_at, made=made, now=now, rate=demands[asset]):
            return miss[made & (hours > failed_at)].prod() * np.exp(-rate * (now - failed_at))

        expected = quad(still_hidden, -9e3, now, points=hours[made], limit=200)[0]
        assert unrevealed.at(np.array([asset]), np.array([now])) == pytest.approx(expected, 1e-9)


def test_uneven_gaps_cost_the_sum_of_their_squares():
    gaps = np.array([100.0, 2000.0, 30.5, 900.0])
    dates = np.append(0, gaps.cumsum())
    moments, weights = quadrature(dates, 0.0)
    hours = one_series(dates).at(np.zeros(len(moments), int), moments)
    assert hours @ weights == pytest.approx((gaps**2).sum() / (2 * gaps.sum()))


@pytest.mark.parametrize("demand_rate", [0.0, 1e-3])
def test_regular_tests_keep_leaving_the_same_hours(demand_rate):
    left = left_by_regular_tests(np.array([500.0]), np.array([0.95]), np.array([demand_rate]))
    assert one_series(500 * np.arange(300), 0.95, demand_rate, left).left == pytest.approx(left[0])
    assert one_series(500 * np.arange(900), 0.95, demand_rate).left[-1] == pytest.approx(left[0])


@pytest.mark.parametrize(("series", "hour"), [(0, 99.0), (1, 500.0)])
def test_no_figure_is_given_for_a_time_before_the_first_test(series, hour):
    with pytest.raises(ValueError, match="before its first test"):
        one_series([100, 200]).at(np.array([series]), np.array([hour]))
