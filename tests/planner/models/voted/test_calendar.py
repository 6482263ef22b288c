import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import binom

from estimation.errors import InputError
from planner.models import safety
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.models.voted.arrangement import Arrangement

pytestmark = pytest.mark.one_pandas

BUSY = Item(3e-5, 1e-5, 8e-5, 0.05, 0.2, 100, 300)


@pytest.mark.parametrize(
    ("arrangement", "expected"),
    [
        (Arrangement(clock="calendar"), 8.709065e-3),
        (Arrangement("1oo2"), 1.009833e-4),
        (Arrangement("2oo2"), 1.731715e-2),
        (Arrangement("2oo3"), 3.003168e-4),
        (Arrangement("1oo2", common_cause=0.05), 5.290094e-4),
        (Arrangement("2oo3", common_cause=0.05), 7.090257e-4),
        (Arrangement("1oo2", staggered=True), 6.328012e-5),
        (Arrangement(coverage=0.9, overhaul=87_600), 1.648122e-2),
    ],
)
def test_reference_values(arrangement, expected):
    found = performance(Item(2e-6), 8760, arrangement)
    assert found.unavailability == pytest.approx(expected, rel=5e-7)


@pytest.mark.parametrize("voting", ["1oo1", "1oo8", "5oo8", "8oo8"])
@pytest.mark.parametrize("rate", [1e-12, 1e-3, 1, 100])
def test_independent_channels_are_binomial(voting, rate):
    group = Arrangement(voting, clock="calendar")

    def down(time):
        return binom.sf(group.channels - group.needed, group.channels, -math.expm1(-rate * time))

    expected = quad(down, 0, 1, epsabs=0, epsrel=1e-12, points=[0.01, 0.1])[0]
    assert performance(Item(rate), 1, group).unavailability == pytest.approx(expected, 1e-10, 0)


def test_eight_staggered_channels_are_a_product():
    def down(time):
        return np.prod(-np.expm1(-0.01 * (time + np.arange(8) / 8)))

    found = performance(Item(0.01), 1, Arrangement("1oo8", staggered=True))
    assert found.unavailability == pytest.approx(8 * quad(down, 0, 1 / 8, epsabs=0)[0], 1e-10, 0)


def test_an_overhaul_between_two_checks_mixes_the_two_cycles():
    def down_hours(rounds):
        group = Arrangement("1oo2", 0.1, 0.7, overhaul=1000 * rounds)
        return performance(BUSY, 1000, group).unavailability * rounds

    assert down_hours(2.3) == pytest.approx(0.7 * down_hours(2) + 0.3 * down_hours(3), 1e-12)
    assert down_hours(0.5) / 0.5 == pytest.approx(down_hours(1), 1e-12)


def test_a_batch_equals_its_members_and_the_parts_add_up():
    group = Arrangement("2oo3", 0.1, 0.8, 20_000, staggered=True)
    restore, intervals = np.array([[0], [300]]), np.array([200, 900, 7000])
    batch = performance(Item(*BUSY.values()[:-1], restore), intervals, group)
    for row, column in np.ndindex(2, 3):
        one = performance(Item(*BUSY.values()[:-1], restore[row, 0]), intervals[column], group)
        assert batch.unavailability[row, column] == pytest.approx(one.unavailability, 1e-12)
    parts = [value for name, value in vars(batch).items() if name.endswith("_unavailability")]
    np.testing.assert_allclose(sum(parts), batch.unavailability)
    assert (batch.unavailability[:, 0] == 1).all(), "three checks of 100 h do not fit in 200 h"


def test_the_sawtooth_averages_to_the_mean():
    group = Arrangement("2oo3", 0.1, 0.8, 20_000, staggered=True)
    tooth = safety.calendar_sawtooth(BUSY, 5000, group)
    mean = np.trapezoid(tooth.unavailability, tooth.hours) / 20_000
    assert mean == pytest.approx(performance(BUSY, 5000, group).unavailability, 3e-4)


def test_peak_pfh_and_spurious_trips_match_the_hand_formulas():
    item, pair, failed = Item(2e-6), Arrangement("1oo2"), -math.expm1(-2e-6 * 8760)
    assert safety.calendar_sawtooth(item, 8760, pair).peak == pytest.approx(failed**2, 1e-12)
    one = safety.restart_sawtooth(item, 8760, performance(item, 8760))
    assert one.peak == pytest.approx(failed, 1e-12)
    pfh = performance(item, 8760, pair).dangerous_failure_frequency
    assert pfh == pytest.approx(failed**2 / 8760, 1e-12, 0)

    tripping, tripped = Item(0, evident_rate=1e-4, restore_time=8), 8e-4 / (1 + 8e-4)
    for voting, share in (("1oo2", 2 * (1 - tripped)), ("2oo2", 2 * tripped * (1 - tripped))):
        group = Arrangement(voting)
        rate = safety.spurious_trip_rate(tripping, 8760, group, performance(tripping, 8760, group))
        assert rate == pytest.approx(1e-4 * share, 1e-10, 0)


def test_a_value_on_the_edge_of_a_sil_band_gets_the_lower_band():
    assert [safety.sil_by_pfd(u) for u in (0.1, 0.05, 1e-2, 1e-3, 9e-4, 1e-9)] == [0, 1, 1, 2, 3, 4]
    assert [safety.sil_by_pfh(f) for f in (1e-5, 2e-6, 1e-7, 2e-8, 9e-9)] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    "options",
    [
        {"voting": "3oo2"},
        {"voting": "1oo9"},
        {"voting": "two"},
        {"coverage": 0.9},
        {"common_cause": 0.1},
        {"staggered": True},
        {"voting": "1oo2", "common_cause": math.nan},
        {"voting": "1oo2", "clock": "restart"},
        {"clock": "wall"},
        {"coverage": 0.5, "overhaul": 0},
    ],
)
def test_impossible_arrangements_are_refused(options):
    with pytest.raises(InputError):
        Arrangement(**options)
