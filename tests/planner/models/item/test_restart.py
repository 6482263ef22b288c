import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimation.errors import InputError
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.models.voted.arrangement import Arrangement

pytestmark = pytest.mark.one_pandas

RELAY = Item(0.012 / 8760, 0.006 / 8760, 2.45 / 8760, restore_time=10)


@pytest.mark.parametrize(
    ("item", "interval", "down", "hidden", "cycle"),
    [
        (Item(1e-6), 1000, 4.99833375e-4, 4.99833375e-4, 1_000_500.083),
        (Item(1e-6, miss=0.1), 1000, 6.10821114e-4, 6.10821114e-4, 1_000_611.194),
        (Item(1e-6, miss=0.5), 1000, 1.49783645e-3, 1.49783645e-3, 1_001_500.083),
        (Item(1e-12), 1, 5e-13, 5e-13, 1e12),
        (Item(1e-4, demand_rate=1e-4), 1000, 4.68627155e-2, 4.68627155e-2, 10_491.668),
        (RELAY, 730, 4.88063090e-4, 4.67525174e-4, 486_904.31),
        (RELAY, 8760, 3.08840808e-3, 3.06792360e-3, 488_174.35),
        (RELAY, 70_080, 4.66261072e-3, 4.64215858e-3, 488_946.43),
        (Item(3e-5, 1e-5, 8e-5, 0.05, 0.2, 100, 300), 5000, 0.11266268, 0.081061869, 22_983.705),
    ],
)
def test_reference_values(item, interval, down, hidden, cycle):
    found = performance(item, interval)
    assert found.unavailability == pytest.approx(down, rel=6e-9, abs=0)
    assert found.hidden_unavailability == pytest.approx(hidden, rel=6e-9, abs=0)
    assert found.cycle_hours == pytest.approx(cycle, rel=5e-8)


@mpmath.workdps(120)
def textbook(item):
    """The formulas as they are usually written, for an interval of 1, at 120 digits."""
    hidden, evident, demand, alarm, miss, check, restore = map(mpmath.mpf, item.values()[:7])
    demand += mpmath.mpf("1e-45")
    both = hidden + evident
    sound, quiet = mpmath.exp(-both), mpmath.exp(-demand)
    up, waiting = (1 - sound) / both, (1 - quiet) / demand
    failed = hidden * (quiet - sound) / (both - demand)
    begun_sound = 1 / (1 - sound * (1 - alarm))
    begun_failed = begun_sound * failed * miss / (1 - quiet * miss)
    checks = begun_sound * (sound + failed) + begun_failed * quiet
    down = begun_sound * hidden * (waiting - up) / (both - demand) + begun_failed * waiting
    down += checks * check + restore
    cycle = begun_sound * up + down
    return float(down / cycle), float(cycle)


rates = st.floats(-12, 2).map(lambda power: 10**power)
maybe = st.just(0.0) | rates
chances = st.just(0.0) | st.floats(1e-6, 0.99)


@given(st.builds(Item, rates, maybe, maybe, chances, chances, maybe, maybe))
def test_twelve_digits_for_any_inputs(item):
    found = performance(item, 1)
    assert (found.unavailability, found.cycle_hours) == pytest.approx(textbook(item), 1e-12, 0)


@pytest.mark.parametrize("ratio", [0, 0.3, 1 - 1e-9, 1, 1 + 1e-13, 7])
def test_twelve_digits_over_the_whole_range_and_where_demands_match_failures(ratio):
    hidden = np.geomspace(1e-12, 100, 141)
    expected = [textbook(Item(rate, demand_rate=rate * ratio))[0] for rate in hidden]
    found = performance(Item(hidden, demand_rate=hidden * ratio), 1)
    np.testing.assert_allclose(found.unavailability, expected, rtol=1e-12)


@pytest.mark.parametrize(("clock", "period"), [("restart", 104), ("calendar", 100)])
def test_an_item_that_never_fails_is_out_only_for_checks(clock, period):
    item = Item(0, miss=0.3, check_time=np.array([0, 4]), restore_time=np.array([[0], [8]]))
    found = performance(item, 100, Arrangement(clock=clock))
    np.testing.assert_allclose(found.unavailability, [[0, 4 / period]] * 2)
    assert np.isinf(found.cycle_hours).all()


@pytest.mark.parametrize(
    "fields",
    [{"miss": 1}, {"false_alarm": 1.1}, {"check_time": -1}, {"demand_rate": np.array([1, np.nan])}],
)
def test_impossible_items_are_refused(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        Item(1e-6, **fields)
