"""The worked examples of GOST R 27.010, in years unless they say otherwise."""

import math

import numpy as np
import pytest

from estimation.distributions import life_distribution
from estimation.errors import InputError
from estimation.measures.renewal import RenewalItem

pytestmark = pytest.mark.one_pandas

ITEM = RenewalItem(
    life_distribution("exponential", rate=2), life_distribution("exponential", rate=10)
)


def test_a_constant_rate():
    assert RenewalItem(life_distribution("exponential", rate=1)).reliability(0.5) == pytest.approx(
        0.61, abs=5e-3
    )


@pytest.mark.parametrize(
    "life", [life_distribution("weibull", scale=2, shape=2), life_distribution("rayleigh", scale=2)]
)
def test_a_rising_rate(life):
    item = RenewalItem(life)
    assert (item.failure_rate(0.5), item.failure_rate(1), item.mttf) == pytest.approx(
        (0.25, 0.5, 1.77245), rel=1e-5
    )
    assert item.mean_failure_rate(0.5, 1) == pytest.approx(0.375)


def test_a_repaired_item():
    assert ITEM.interval_reliability(0, 0.25) == pytest.approx(0.607, abs=5e-4)
    assert ITEM.steady_interval_reliability(0.25) == pytest.approx(0.505, abs=5e-4)
    assert ITEM.failure_intensity(math.inf) == pytest.approx(1.67, abs=5e-3)
    assert (ITEM.metbf * 8760, ITEM.availability(math.inf)) == pytest.approx((5256, 5 / 6))
    quarters = [ITEM.mean_availability(n / 4, (n + 1) / 4) for n in range(4)]
    assert quarters == pytest.approx([0.88612, 0.8360, 0.8335, 0.8333], abs=5e-5)
    assert ITEM.maut(0, 1) * 8760 == pytest.approx(7421.67, abs=5e-3)


@pytest.mark.parametrize("time", [0.01, 0.3, 20])
@pytest.mark.parametrize("repair_rate", [10, 1e5])
def test_the_renewal_equations_give_the_markov_solution(time, repair_rate):
    item = RenewalItem(ITEM.life, life_distribution("exponential", rate=repair_rate))
    down = 2 / (2 + repair_rate) * -math.expm1(-(2 + repair_rate) * time)
    assert item.unavailability(time) == pytest.approx(down, rel=1e-5)
    assert item.failure_intensity(time) == pytest.approx(2 * (1 - down), rel=1e-5)
    assert item.interval_reliability(time, time + 1) == pytest.approx(
        (1 - down) * math.exp(-2), rel=1e-5
    )


def test_the_erlang_renewal_function():
    item = RenewalItem(life_distribution("erlang", scale=1, shape=2))
    assert item.expected_failures(3) == pytest.approx(1.5 - (1 - math.exp(-6)) / 4, rel=1e-6)
    assert item.failure_intensity(3) == pytest.approx((1 - math.exp(-6)) / 2, rel=1e-5)


def test_a_lognormal_repair_in_hours():
    variance = math.log(1 + 0.16 / 1.5**2)
    mu = math.log(1.5) - variance / 2
    assert (round(mu, 2), round(variance, 3)) == (0.37, 0.069)
    item = RenewalItem(ITEM.life, life_distribution("lognormal", mu=mu, sigma=variance**0.5))
    assert (
        item.mttr,
        item.restoration_variance,
        item.maintainability(math.exp(mu)),
    ) == pytest.approx((1.5, 0.16, 0.5))
    assert ITEM.repair_rate(0.3) == pytest.approx(10)


@pytest.mark.parametrize("shape", [0.6, 3])
def test_against_a_simulation(shape):
    item = RenewalItem(
        life_distribution("weibull", scale=1, shape=shape),
        life_distribution("gamma", scale=0.1, shape=2),
    )
    rng = np.random.default_rng(6)
    up, down = (law.rvs((100_000, 14), rng) for law in (item.life, item.restoration))
    restored = np.cumsum(up + down, axis=1)
    failed = restored - down
    assert item.expected_failures(1.5) == pytest.approx((failed < 1.5).sum(axis=1).mean(), rel=0.01)
    assert item.unavailability(1.5) == pytest.approx(
        ((failed < 1.5) & (restored > 1.5)).sum(axis=1).mean(), rel=0.03
    )


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("weibul", {}),
        ("weibull", {"scale": 1}),
        ("erlang", {"scale": 1, "shape": 1.5}),
        ("exponential", {"rate": 0}),
    ],
)
def test_bad_distributions_are_refused(name, parameters):
    with pytest.raises(InputError):
        life_distribution(name, **parameters)
