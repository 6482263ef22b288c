import numpy as np
import pytest

from estimation.errors import InputError
from planner.models.item.parameters import Item
from planner.models.item.restart import begun_sound
from planner.models.performance import performance
from planner.models.verification.published_chains import as_published, relay_chain
from planner.models.verification.semi_markov import SemiMarkovChain

pytestmark = pytest.mark.one_pandas

YEAR = 8760
RELAY = Item(0.012 / YEAR, 0.006 / YEAR, 2.45 / YEAR, restore_time=10)
CHECKS = ("check when sound", "check when failed")


def unreliable_checks_chain(item: Item, interval: float) -> SemiMarkovChain:
    """The unreliable-checks paper's 7-state chain (figure 1), with check and restoration times.

    An interval in which the item fails is split at the mean moment of failure, given that it
    fails: `start` holds all up time, and the two `failed` states all hidden time.
    """
    assert not item.evident_rate and not item.demand_rate
    one = begun_sound(item, interval)
    false_alarm, miss = float(item.false_alarm), float(item.miss)
    return SemiMarkovChain(
        mean_stays={
            "start": float(one.up_hours),
            "sound": 0.0,
            "failed in the interval": float(one.hidden_hours / one.failed),
            "failed throughout": interval,
            "check when sound": float(item.check_time),
            "check when failed": float(item.check_time),
            "restoration": float(item.restore_time),
        },
        transitions={
            ("start", "sound"): float(one.sound),
            ("start", "failed in the interval"): float(one.failed),
            ("sound", "check when sound"): 1.0,
            ("failed in the interval", "check when failed"): 1.0,
            ("failed throughout", "check when failed"): 1.0,
            ("check when sound", "start"): 1 - false_alarm,
            ("check when sound", "restoration"): false_alarm,
            ("check when failed", "failed throughout"): miss,
            ("check when failed", "restoration"): 1 - miss,
        },
        final=("restoration",),
    )


def share(cycle, *states):
    return sum(cycle.hours[state] for state in states) / cycle.length


def assert_equals_closed_form(chain, item, interval, hidden):
    cycle, means = chain.cycle(), performance(item, interval)
    assert cycle.length == pytest.approx(means.cycle_hours, 1e-11)
    assert share(cycle, *hidden) == pytest.approx(means.hidden_unavailability, 1e-11, 0)
    assert share(cycle, *hidden, *CHECKS, *chain.final) == pytest.approx(
        means.unavailability, 1e-11
    )
    assert cycle.frequency(*CHECKS) == pytest.approx(means.check_frequency, 1e-11, 0)
    assert cycle.frequency(*chain.final) == pytest.approx(means.restoration_frequency, 1e-11, 0)


@pytest.mark.parametrize("rate", [1e-15, 1e-6, 1e-2])
def test_both_chains_equal_the_closed_form(rate):
    item = Item(rate, false_alarm=0.05, miss=0.2, check_time=3, restore_time=24)
    chain = unreliable_checks_chain(item, 1000)
    assert len(chain.mean_stays) == 7
    assert_equals_closed_form(chain, item, 1000, ["failed in the interval", "failed throughout"])
    item = Item(rate, rate / 2, 3e-4, check_time=3, restore_time=24)
    chain = relay_chain(item, 1000)
    assert len(chain.mean_stays) == 9
    assert_equals_closed_form(chain, item, 1000, ["failed"])


def test_fundamental_matrix_is_the_inverse():
    moves = {("a", "a"): 0.2, ("a", "b"): 0.8, ("b", "a"): 0.7, ("b", "c"): 0.3}
    chain = SemiMarkovChain({"a": 1, "b": 2, "c": 3}, moves, ("c",))
    expected = np.linalg.inv(np.eye(3) - [[0.2, 0.8, 0], [0.7, 0, 0.3], [0, 0, 0]])
    np.testing.assert_allclose(chain.fundamental_matrix(), expected, atol=1e-14)


@pytest.mark.parametrize(
    ("moves", "complaint"),
    [({("a", "b"): 0.9}, "add up"), ({("a", "a"): 1}, "never ends"), ({("a", "z"): 1}, "no mean")],
)
def test_broken_chains_are_refused(moves, complaint):
    with pytest.raises(InputError, match=complaint):
        SemiMarkovChain({"a": 1, "b": 1}, moves, ("b",))


def test_unreliable_checks_table_2():
    misses = [0, 0.001, 0.01, 0.1, 0.2, 0.3, 0.4, 0.5]
    found = [as_published(Item(1e-6, miss=miss), 1000).unavailability for miss in misses]
    printed = [5e-7, 1.5e-6, 1e-5, 1.1e-4, 2.5e-4, 4.3e-4, 6.7e-4, 1e-3]
    np.testing.assert_allclose(found, printed, rtol=0.06)


def test_unreliable_checks_table_3():
    printed = {(0, 0.1): 0.112, (0, 0.5): 1, (0.01, 0.5): 0.091, (0.1, 0): 5e-6, (0.5, 0.3): 8.6e-4}
    for (alarm, miss), down in printed.items():
        found = as_published(Item(1e-3, false_alarm=alarm, miss=miss), 1)
        assert found.down_hours == pytest.approx(down, 0.015)


def test_relay_table_1():
    one = begun_sound(RELAY, 8 * YEAR)
    found = [one.sound, one.failed, one.up_hours / YEAR, one.hidden_hours / YEAR]
    np.testing.assert_allclose(found, [0.866, 4.3e-3, 7.451, 0.035], rtol=0.012)


@pytest.mark.parametrize(
    ("interval", "visits", "cycle", "checks", "down"),
    [
        (730, [667.2, 666.2, 0.603], 55.6, 12, 7.00565e-7),
        (YEAR, [56.1, 55.1, 0.248], 56.0, 0.987, 5.44116e-5),
        (8 * YEAR, [7.5, 6.5, 0.032], 59.1, 0.111, 5.87595e-4),
    ],
)
def test_relay_tables_2_and_3(interval, visits, cycle, checks, down):
    counted, printed = relay_chain(RELAY, interval).cycle().visits, as_published(RELAY, interval)
    np.testing.assert_allclose([counted[state] for state in ("sound", *CHECKS)], visits, rtol=0.01)
    assert printed.cycle_hours / YEAR == pytest.approx(cycle, abs=0.1)
    assert printed.check_frequency * YEAR == pytest.approx(checks, 0.015)
    assert printed.unavailability == pytest.approx(down, 1e-6)
