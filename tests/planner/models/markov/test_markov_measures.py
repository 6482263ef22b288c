import math

import mpmath
import numpy as np
import pytest
from scipy.sparse import csr_array

from planner.models.item.parameters import Item
from planner.models.markov.chain import Chain, PeriodicCheck
from planner.models.markov.long_run import first_passage, long_run
from planner.models.markov.transient import moments
from planner.models.performance import performance
from planner.models.voted.arrangement import Arrangement

pytestmark = pytest.mark.one_pandas


def chain(rates, up, checks=(), dangerous=None):
    flags = np.arange(len(rates)) < up
    return Chain(
        states=tuple(map(str, range(len(rates)))),
        rates=csr_array(np.array(rates, dtype=float)),
        initial=np.eye(len(rates))[0],
        up=flags,
        dangerous=~flags if dangerous is None else np.array(dangerous),
        checks=tuple(checks),
    )


def exact(value):
    return pytest.approx(value, rel=1e-11, abs=0)


@pytest.mark.parametrize(("fail", "mend"), [(2, 10), (1e-9, 1e3), (1e-9, 0.03), (1e3, 1e-9)])
def test_two_units_in_parallel(fail, mend):
    pair = chain([[0, 2 * fail, 0], [mend, 0, fail], [0, 2 * mend, 0]], up=2)
    steady, first, both = long_run(pair), first_passage(pair, ~pair.up), fail + mend
    assert steady.availability == exact((mend**2 + 2 * fail * mend) / both**2)
    assert steady.unavailability == exact((fail / both) ** 2)
    assert steady.failure_frequency == exact(2 * mend * fail**2 / both**2)
    assert steady.mut == exact((2 * fail + mend) / (2 * fail**2))
    assert steady.vesely_rate == exact(2 * fail**2 / (2 * fail + mend))
    assert steady.mdt == exact(1 / (2 * mend))
    assert steady.entry_frequencies[0] == exact(2 * fail * (mend / both) ** 2)
    assert first.mean == exact((mend + 3 * fail) / (2 * fail**2))
    assert first.from_state[1] == exact((mend + 2 * fail) / (2 * fail**2))
    assert first.visits[1] == exact(both / fail)
    assert first.hours[1] == exact(1 / fail)
    for moment in moments(pair, [1e-6, 0.3, 8760, 1e9]):
        assert moment.unavailability == exact((fail / both * math.expm1(-both * moment.time)) ** 2)
        with mpmath.workdps(90):
            total, product = mend + 3 * mpmath.mpf(fail), 2 * mpmath.mpf(fail) ** 2
            a, b = ((-total + s * mpmath.sqrt(total**2 - 4 * product)) / 2 for s in (1, -1))
            slow, fast = mpmath.exp(a * moment.time), mpmath.exp(b * moment.time)
            reliability = (a * fast - b * slow) / (a - b)
            assert moment.unreliability == exact(float(1 - reliability))
            if reliability > 1e-200:
                assert moment.reliability == exact(float(reliability))
                hazard = product * (slow - fast) / (a - b) / reliability
                assert moment.dangerous_failure_rate == exact(float(hazard))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@mpmath.workdps(90)
def test_stiff_chains_keep_their_digits(seed):
    random = np.random.default_rng(seed)
    links = (random.random((6, 6)) < 0.25) | np.roll(np.eye(6, dtype=bool), 1, axis=1)
    rates = 10 ** random.uniform(-9, 3, (6, 6)) * links * (1 - np.eye(6))
    generator = mpmath.matrix(rates.tolist())
    generator -= mpmath.diag(generator * mpmath.ones(6, 1))
    stiff = chain(rates, up=4)

    def row(matrix):
        return [float(value) for value in matrix[0, :]]

    limit = row(mpmath.expm(generator * 1e45))
    np.testing.assert_allclose(long_run(stiff).probabilities, limit, rtol=1e-12)
    mttf = mpmath.lu_solve(-generator[:4, :4], mpmath.ones(4, 1))
    np.testing.assert_allclose(first_passage(stiff, ~stiff.up).from_state[:4], row(mttf.T), 1e-12)
    for moment in moments(stiff, [1e-4, 50, 1e7]):
        expected = row(mpmath.expm(generator * moment.time))
        np.testing.assert_allclose(moment.probabilities, expected, rtol=1e-11)


def test_the_worked_example_of_the_measures_standard():
    unit = chain([[0, 2], [10, 0]], up=1)
    quarters = moments(unit, [0, 0.25, 0.5, 0.75, 1], mission=0.25)
    means = [moment.mean_availability_since for moment in quarters[1:]]
    np.testing.assert_allclose(means, [0.88612, 0.8360, 0.8335, 0.8333], atol=5e-5)
    assert quarters[-1].mean_availability * 8760 == pytest.approx(7421.67, abs=0.005)
    assert quarters[-1].expected_failures == exact(2 * quarters[-1].mean_availability)
    assert quarters[0].interval_reliability == exact(math.exp(-0.5))
    assert quarters[-1].interval_reliability == pytest.approx(0.505, abs=5e-4)
    assert 8760 / long_run(unit).failure_frequency == exact(5256)


def test_safe_failures_do_not_count_as_hazards():
    unit = chain([[0, 3, 1], [10, 0, 0], [5, 0, 0]], up=1, dangerous=[False, False, True])
    steady = long_run(unit)
    assert (steady.unavailability, steady.pfd, steady.pfh) == exact((0.5 / 1.5, 0.2 / 1.5, 1 / 1.5))
    assert first_passage(unit, unit.dangerous).mean == exact(1.3)


def test_closed_classes_are_weighed_and_have_no_mean_times():
    forked = chain([[0, 1, 0, 3], [0, 0, 2, 0], [0, 6, 0, 0], [0, 0, 0, 0]], up=2)
    steady = long_run(forked)
    np.testing.assert_allclose(steady.probabilities, [0, 3 / 16, 1 / 16, 3 / 4])
    assert (steady.mut, steady.mdt) == (None, None)
    assert first_passage(forked, ~forked.up).mean == exact(1 / 4 + 1 / 8)
    may_survive = first_passage(forked, np.arange(4) == 3)
    assert may_survive.mean == math.inf
    assert may_survive.from_state.tolist() == [math.inf] * 3 + [0]


def test_a_periodic_check_makes_the_sawtooth():
    repair = PeriodicCheck(100, csr_array([[0.0, 0], [1, 0]]))
    unit, failed = chain([[0, 1e-3], [0, 0]], 1, [repair]), -math.expm1(-0.1)
    steady = long_run(unit)
    assert (steady.pfd, steady.pfh) == exact((1 - failed / 0.1, failed / 100))
    assert first_passage(unit, ~unit.up).mean == exact(1000)
    times = [100, 130, 200, 250, 1e6, 1e6 + 1]
    solved = moments(unit, times, mission=300)
    ages = np.array([100, 30, 100, 50, 100, 1])
    np.testing.assert_allclose([moment.pfd for moment in solved], -np.expm1(-ages / 1000), 1e-9)
    assert solved[4].pfd_avg == exact(steady.pfd)
    assert solved[1].interval_reliability == exact(math.exp(-0.33))


def test_staggered_checks_as_jumps_match_the_calendar_model():
    rates = 2e-6 * np.array([[0, 1, 1, 0], [0, 0, 0, 1], [0, 0, 0, 1], [0, 0, 0, 0]])
    first, second = np.zeros((2, 4, 4))
    first[1, 0] = first[3, 2] = second[2, 0] = second[3, 1] = 0.8
    checks = [PeriodicCheck(8760, csr_array(first), 4380), PeriodicCheck(8760, csr_array(second))]
    expected = performance(Item(2e-6, miss=0.2), 8760, Arrangement("1oo2", staggered=True))
    steady = long_run(chain(rates, 3, checks))
    assert steady.unavailability == exact(expected.unavailability)
    assert steady.pfh == exact(expected.dangerous_failure_frequency)


def test_checks_lengthen_the_life_of_a_pair():
    repair = PeriodicCheck(1, csr_array([[0.0, 0, 0], [1, 0, 0], [1, 0, 0]]))
    pair = chain([[0, 0.2, 0], [0, 0, 0.1], [0, 0, 0]], 2, [repair])
    up_per_interval = -20 * math.expm1(-0.1) + 5 * math.expm1(-0.2)
    first = first_passage(pair, ~pair.up)
    assert (first.mean, first.from_state[0]) == exact(
        (up_per_interval / math.expm1(-0.1) ** 2,) * 2
    )
