import numpy as np
import pytest
from scipy.optimize import brentq

from estimation.errors import CheckplanError
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.optimise.interval import longest_interval

pytestmark = pytest.mark.one_pandas


def curve(item):
    return lambda intervals: performance(item, intervals).unavailability


def test_reference_values():
    relay = Item(0.012 / 8760, 0.006 / 8760, 2.45 / 8760, restore_time=10)
    found = longest_interval(curve(relay), [1e-3, 5e-3], 1, 1e9)
    np.testing.assert_allclose(found.limit, [1660.481, np.inf], atol=5e-4)

    item = Item(1e-6, check_time=4, restore_time=24)
    found = longest_interval(curve(item), [5e-3, 1e-3, 2.846967e-3], 1e-3, 1e12)
    assert found.feasible.tolist() == [True, False, True]
    assert found.limit[0] == pytest.approx(9105.872, abs=5e-4)
    assert found.best_interval[1] == pytest.approx(2827, abs=0.5)
    assert found.least_unavailability[1] == pytest.approx(2.846966e-3, 2e-7)


def test_random_items_match_a_fine_scan_and_brentq():
    random, size = np.random.default_rng(1), 200
    fields = 10 ** random.uniform(
        [-8, -8, -7, -4, -3, -2, -1], [-3, -4, -2, -1, -0.3, 1, 2], (size, 7)
    )
    fields[:, 1:] *= random.random((size, 6)) < 0.7
    target, whole = 10 ** random.uniform(-4, -1, size), curve(Item(*fields.T))
    found = longest_interval(whole, target, 0.1, 1e8)
    grid = np.geomspace(0.1, 1e8, 3000)
    scanned = whole(grid[:, None])
    assert found.feasible.tolist() == (scanned.min(0) <= target).tolist()
    assert np.all((found.least_unavailability <= scanned.min(0) * (1 + 1e-9))[~found.feasible])
    assert np.isinf(found.limit).tolist() == (scanned[-1] <= target).tolist()
    crossing = found.feasible & np.isfinite(found.limit)
    assert 50 < crossing.sum() < 150
    assert np.all((whole(np.where(crossing, found.limit, 1)) <= target)[crossing])
    for row in np.flatnonzero(crossing):
        last, one = np.flatnonzero(scanned[:, row] <= target[row])[-1], curve(Item(*fields[row]))
        root = brentq(lambda t, u=one, goal=target[row]: u(t) - goal, grid[last], grid[last + 1])
        assert found.limit[row] == pytest.approx(root, 1e-9)


def test_steps_plateaus_and_a_range_of_one_point():
    def steps(intervals):
        assert np.all((intervals >= [1, 1, 50]) & (intervals <= [1e6, 1e6, 50]))
        return np.where(intervals <= 123, 0.0, 1.0) + np.array([0, 0.6, 0])

    found = longest_interval(steps, 0.5, [1, 1, 50], [1e6, 1e6, 50])
    assert found.feasible.tolist() == [True, False, True]
    assert 123 * (1 - 1e-10) < found.limit[0] <= 123
    assert found.limit[2] == np.inf


def test_a_curve_without_a_value_is_an_error():
    with pytest.raises(CheckplanError):
        longest_interval(lambda intervals: intervals * np.nan, 0.1, 1, 10)
