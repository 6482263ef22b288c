"""Each model against the simulator, on random parameters with all options on at once."""

import numpy as np
import pytest
from scipy import stats

from planner.models.ageing.horizon import horizon_unavailability
from planner.models.ageing.long_run import ageing_performance
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.models.safety import spurious_trip_rate
from planner.models.verification.published_chains import as_published
from planner.models.verification.simulator import simulate_horizon, simulate_item
from planner.models.voted.arrangement import Arrangement

pytestmark = pytest.mark.one_pandas

INTERVAL = 1000


def random_item(random):
    rates = random.uniform([1e-4, 5e-5, 1e-4], [5e-4, 3e-4, 1e-3])
    return Item(*rates, *random.uniform([0.02, 0.05, 5, 30], [0.15, 0.4, 40, 200]))


def random_life(random):
    family = [stats.weibull_min, stats.gamma, stats.lognorm][random.integers(3)]
    return family(random.uniform(0.6, 3), scale=random.uniform(1500, 6000))


def assert_close(sampled, computed, within):
    """Inside the interval, widened for the number of comparisons, which is itself narrow."""
    margin = 1.3 * (sampled.upper - sampled.value)
    assert abs(sampled.value - computed) <= margin <= within * computed


def assert_agree(item, group, means, simulated, within):
    for name in ("unavailability", "restoration_frequency", "dangerous_failure_frequency"):
        assert_close(getattr(simulated, name), getattr(means, name), within)
    trips = spurious_trip_rate(item, INTERVAL, group, means)
    assert_close(simulated.spurious_trip_rate, trips, 8 * within)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("ages", [False, True])
def test_restart_clock(seed, ages):
    random = np.random.default_rng(seed)
    item, life = random_item(random), random_life(random) if ages else None
    means = ageing_performance(item, INTERVAL, life) if ages else performance(item, INTERVAL)
    simulated = simulate_item(item, INTERVAL, Arrangement(), life, seed=seed, effort=200_000)
    assert_agree(item, Arrangement(), means, simulated, 0.025)


@pytest.mark.parametrize("seed", range(4))
def test_horizon(seed):
    random = np.random.default_rng(seed)
    item, life = random_item(random), random_life(random)
    age, horizon = random.uniform(0, 8000), random.uniform(1500, 9000)
    simulated = simulate_horizon(item, INTERVAL, life, age, horizon, seed=seed, effort=100_000)
    assert_close(simulated, horizon_unavailability(item, INTERVAL, life, age, horizon), 0.025)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("voting", "staggered"),
    [
        ("1oo1", False),
        ("1oo2", False),
        ("1oo2", True),
        ("2oo3", False),
        ("2oo3", True),
        ("2oo4", True),
        ("3oo8", False),
    ],
)
def test_calendar_clock(voting, staggered):
    random = np.random.default_rng([int(voting[0]), int(voting[-1]), staggered])
    item, common = random_item(random), random.uniform(0.05, 0.3) * (voting != "1oo1")
    coverage, overhaul = random.uniform(0.6, 0.9), INTERVAL * random.uniform(2, 6)
    group = Arrangement(voting, common, coverage, overhaul, staggered)
    simulated = simulate_item(item, INTERVAL, group, effort=400_000)
    assert_agree(item, group, performance(item, INTERVAL, group), simulated, 0.06)


def test_simulation_settles_the_difference_from_the_papers():
    relay = Item(0.012 / 8760, 0.006 / 8760, 2.45 / 8760, restore_time=10)
    for item, interval in ((Item(1e-6), 1000), (relay, 730), (relay, 8760)):
        simulated = simulate_item(item, interval, Arrangement(), effort=200_000).unavailability
        assert_close(simulated, performance(item, interval).unavailability, 0.02)
        assert as_published(item, interval).unavailability < simulated.lower / 50
