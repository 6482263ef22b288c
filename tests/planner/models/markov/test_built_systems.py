import math
from functools import reduce

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import binom

from estimation.errors import CheckplanError, InputError
from planner.models.markov import steady
from planner.models.markov.builders import Unit, system_chain
from planner.models.markov.long_run import first_passage, long_run
from planner.models.markov.transient import moments
from planner.models.stochastic import passage, stationary

pytestmark = pytest.mark.one_pandas


def mttf(chain):
    return first_passage(chain, ~chain.up).mean


def stiff_units(count, seed=0):
    rates = 10 ** np.random.default_rng(seed).uniform([-9, -4], [-2, 3], (count, 2))
    return [Unit(str(number), *pair) for number, pair in enumerate(rates)]


def test_two_out_of_four():
    chain = system_chain("k-out-of-n", [Unit(name, 2, 10) for name in "abcd"], needed=2)
    assert len(chain.states) == 5, "identical units are lumped"
    assert mttf(chain) == pytest.approx((10 / 6 * 5 + 10 / 6 + 1) / 8 + 6 / 6 + 1 / 4)


def test_series_and_its_equivalent_repair_rate():
    units = [Unit("a", 1, 10), Unit("b", 3, 50)]
    assert long_run(system_chain("series", units)).availability == pytest.approx(10 / 11 * 50 / 53)
    stopping = long_run(system_chain("series", units, stops_when_down=True))
    assert 1 / stopping.mdt == pytest.approx((1 + 3) / (1 / 10 + 3 / 50))


def test_standby_crews_common_cause_and_capacity():
    assert mttf(system_chain("standby", [Unit("a", 2, 10, 2)])) == pytest.approx((4 + 10) / 4)
    assert mttf(system_chain("standby", [Unit("a", 2), Unit("b", 5)])) == pytest.approx(0.7)
    warm = [Unit("a", 2, count=2, standby_rate=1)]
    assert mttf(system_chain("standby", warm)) == pytest.approx(1 / 3 + 1 / 2)
    shared = system_chain("parallel", [Unit("a", 1, count=2)], common_cause=0.1)
    assert mttf(shared) == pytest.approx(2 - 1 / 1.9)
    one_crew = long_run(system_chain("parallel", [Unit("a", 1, 10, 2, capacity=0.6)], crews=1))
    assert one_crew.unavailability == pytest.approx(0.02 / 1.22)
    assert one_crew.production_availability == pytest.approx((1 + 0.6 * 0.2) / 1.22)


@pytest.mark.slow
@pytest.mark.parametrize("units", [stiff_units(16), [Unit("a", 1e-3, 0.1, 65_535)]])
def test_65536_states_keep_their_digits(units):
    chain = system_chain("parallel", units)
    laws = [
        binom.pmf(range(u.count + 1), u.count, u.failure_rate / (u.failure_rate + u.repair_rate))
        for u in reversed(units)
    ]
    assert len(chain.states) == 65_536
    np.testing.assert_allclose(long_run(chain).probabilities, reduce(np.kron, laws), 1e-10, 1e-250)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_sparse_solvers_match_elimination_on_dependent_units(seed):
    rates = system_chain("parallel", stiff_units(10, seed), crews=2, common_cause=0.1).rates
    expected = stationary(rates.toarray())
    np.testing.assert_allclose(steady._by_aggregation(rates), expected, rtol=1e-9)
    np.testing.assert_allclose(steady.steady_state(rates), expected, rtol=1e-12)


def test_aggregation_sees_a_slow_passage_between_two_busy_halves():
    units = [Unit(str(n), 1 + n / 7, 2 + n / 5) for n in range(9)]
    half = system_chain("parallel", units).rates.toarray()
    rates = np.kron(np.eye(2), half)
    rates[511, 512], rates[1000, 3] = 1e-9, 3e-9
    np.testing.assert_allclose(steady._by_aggregation(csr_array(rates)), stationary(rates), 1e-9)


@pytest.mark.slow
def test_a_stalled_aggregation_is_an_error_not_an_answer():
    links = system_chain("parallel", stiff_units(9)).rates.toarray() > 0
    from_ridge = abs(np.bitwise_count(np.arange(512)) - 4.4)
    rates = links * np.where(from_ridge > from_ridge[:, None], 1, 1e-12)
    rates *= np.random.default_rng(0).uniform(1, 2, rates.shape)
    with pytest.raises(CheckplanError, match="did not settle"):
        steady._by_aggregation(csr_array(rates))


@pytest.mark.parametrize("time", [0.01, 30, 3000])
def test_sparse_transients_match_the_closed_form_and_the_dense_method(time):
    units = [Unit(str(n), 1e-3 * (1 + n), 0.1 + n / 50) for n in range(8)]
    chain = system_chain("parallel", units)
    [moment] = moments(chain, [time])
    both = [unit.failure_rate + unit.repair_rate for unit in units]
    each = [-u.failure_rate / b * math.expm1(-b * time) for u, b in zip(units, both, strict=True)]
    assert moment.unavailability == pytest.approx(math.prod(each), 1e-10, 0)
    dense = passage(chain.rates.toarray(), time, 1.0 * ~chain.up[:, None])
    assert moment.mean_unavailability == pytest.approx(dense.earned[0, 0] / time, 1e-10, 0)
    stopped = passage(chain.stopped_at(~chain.up).rates.toarray(), time)
    assert moment.unreliability == pytest.approx(stopped.transitions[0, -1], 1e-10, 0)


@pytest.mark.parametrize(
    ("kind", "unit", "needed"),
    [
        ("paralel", Unit("a", 1), None),
        ("k-out-of-n", Unit("a", 1, count=2), None),
        ("k-out-of-n", Unit("a", 1, count=2), 3),
        ("parallel", Unit("a", 1, count=3), 2),
        ("parallel", Unit("a", 1, standby_rate=1), None),
        ("series", Unit("a", 1, count=10**7), None),
    ],
)
def test_inconsistent_systems_are_refused(kind, unit, needed):
    with pytest.raises(InputError):
        system_chain(kind, [unit], needed)
