import math

import numpy as np
import pytest
from scipy import stats

from planner.models.ageing.horizon import horizon_unavailability
from planner.models.ageing.long_run import ageing_performance
from planner.models.item.parameters import Item
from planner.models.performance import performance

pytestmark = pytest.mark.one_pandas

WEARING = stats.weibull_min(2.5, scale=87_600)


def test_reference_values():
    found = ageing_performance(Item(0, miss=np.array([0, 0.2])), 8760, WEARING)
    np.testing.assert_allclose(found.unavailability, [5.334405e-2, 7.793862e-2], rtol=1e-7)


@pytest.mark.parametrize(
    "item",
    [
        Item(3e-5),
        Item(3e-5, 1e-5, 8e-5, 0.05, 0.2, 100, 300),
        Item(1e-12, demand_rate=1e-2),
        Item(1e-2, 1e-2, 0.1, false_alarm=1),
    ],
)
def test_shape_one_is_the_closed_form(item):
    intervals = np.array([1e-3, 1, 30, 5000, 1e7])
    found = ageing_performance(item, intervals, stats.weibull_min(1, scale=1 / item.hidden_rate))
    for name, expected in vars(performance(item, intervals)).items():
        np.testing.assert_allclose(getattr(found, name), expected, 1e-9, 1e-25, err_msg=name)


@pytest.mark.parametrize("interval", [3, 700, 40_000])
@pytest.mark.parametrize(
    "life",
    [
        stats.weibull_min(0.5, scale=1000),
        stats.weibull_min(20, scale=30_000),
        stats.gamma(3, scale=5000),
        stats.lognorm(0.6, scale=10_000),
    ],
)
def test_perfect_checks_end_a_cycle_at_the_first_check_after_the_failure(life, interval):
    cycle = interval * math.fsum(life.sf(np.arange(0, life.isf(1e-18) + interval, interval)))
    found = ageing_performance(Item(0), interval, life)
    assert found.unavailability == pytest.approx(1 - life.mean() / cycle, 1e-8)


def test_a_steep_law_far_past_its_end():
    life = stats.weibull_min(30, scale=1)
    found = ageing_performance(Item(0, demand_rate=0.1), 1e14, life)
    assert found.unavailability == pytest.approx(10 / (10 + life.mean()), 1e-9)


def test_age_does_not_matter_at_a_constant_rate():
    found = horizon_unavailability(Item(0), 1000, stats.expon(scale=5000), [0, 7e4], 12_000)
    np.testing.assert_allclose(found, performance(Item(2e-4), 1000).unavailability, rtol=1e-9)


@pytest.mark.parametrize("shape", [0.4, 2.5])
def test_a_horizon_without_a_check_is_the_mean_conditional_failure_probability(shape):
    life, ages = stats.weibull_min(shape, scale=87_600), np.array([50_000, 0, 50_000, 200_000])
    times = (np.arange(100_000)[:, None] + 0.5) * 0.04
    expected = np.mean(1 - life.sf(ages + times) / life.sf(ages), axis=0)
    found = horizon_unavailability(Item(0), 8760, life, ages, 4000)
    np.testing.assert_allclose(found, expected, rtol=5e-4)


def test_a_long_horizon_forgets_the_age():
    item = Item(0, 1e-5, 8e-5, 0.05, 0.2, 100, 300)
    found = horizon_unavailability(item, 8760, WEARING, [0, 100_000], 2e7, cells=20_000)
    np.testing.assert_allclose(found, ageing_performance(item, 8760, WEARING).unavailability, 0.01)
