"""`checkplan measures`, and the relay paper's figures in `checkplan interval`."""

import numpy as np
import pytest

import checkplan
from estimation.units import YEAR


def test_the_standard_s_exponential_example(cli):
    laws = ["--life", "exponential, rate=2/year", "--repair", "exponential, rate=10/year"]
    found = cli("measures", *laws, "--at", "3 months", "--json").json
    assert (found["metbf"], found["availability"]) == pytest.approx((5256, 5 / 6))
    (at,) = found["at"]
    assert at["mean_availability"] == pytest.approx(0.88612, 1e-5)
    assert at["restoration_intensity"] * YEAR == pytest.approx(-np.expm1(-3) * 10 / 6, 1e-4)
    assert "Restoration intensity" in cli("measures", *laws, "--at", "1 year").out


def test_a_lognormal_from_its_mean_and_variance():
    law = checkplan.life_distribution("lognormal", mean=1.5, variance=0.16)
    assert (law.mean(), law.var()) == pytest.approx((1.5, 0.16))
    assert (np.log(law.median()), law.args[0] ** 2) == pytest.approx((0.37, 0.069), abs=2e-3)


def test_a_fixed_repair_time():
    found = checkplan.measures("exponential, rate=0.01", "fixed, time=20 h", at=[15, 30])
    before, after = found["at"]
    assert (found["unavailability"], found["repair_variance"]) == (pytest.approx(1 / 6), 0)
    assert (before["maintainability"], after["maintainability"]) == (0, 1)
    assert before["unavailability"] == pytest.approx(-np.expm1(-0.15), 1e-4)
    # Up at 30 h: no failure, or one in the first 10 h and none since its repair.
    assert after["availability"] == pytest.approx(np.exp(-0.3) + 0.1 * np.exp(-0.1), 1e-4)
    assert after["restoration_intensity"] == pytest.approx(0.01 * np.exp(-0.1), 1e-2)


@pytest.mark.parametrize(
    ("life", "cause"),
    [
        ("weibull, scale=1 year", "scale and shape"),
        ("weibull, shape two", "'shape two'"),
        ("fixed, time=2", "for repairs"),
    ],
)
def test_a_bad_law_is_named(cli, life, cause):
    refused = cli("measures", "--life", life)
    assert refused.status == 2 and cause in refused.err


@pytest.mark.parametrize(
    ("interval", "visits", "checks_a_year"),
    [
        ("1 month", (667.2, 666.2, 0.603), 12),
        ("6 months", (111.6, 110.6, 0.384), 2),
        ("1 year", (56.1, 55.1, 0.248), 1),
    ],
)
def test_the_relay_paper_s_tables_2_and_3(interval, visits, checks_a_year):
    rates = {"hidden_rate": "0.012/year", "evident_rate": "0.006/year", "demand_rate": "2.45/year"}
    found = checkplan.interval(interval=interval, **rates)
    states = ("sound", "check when sound", "check when failed")
    assert [found["visits_per_cycle"][it] for it in states] == pytest.approx(visits, 4e-3)
    by_cause = found["restoration_frequency_by_cause"]
    assert sum(by_cause.values()) == pytest.approx(found["restoration_frequency"])
    assert by_cause["trip"] / sum(by_cause.values()) == pytest.approx(1 / 3)
    assert found["check_frequency"] * YEAR == pytest.approx(checks_a_year, 0.02)


def test_the_frequency_of_checks_is_drawn(cli, tmp_path):
    cli(
        "interval",
        "--hidden-rate",
        "0.012/year",
        "--interval",
        "1 year",
        "--frequency",
        tmp_path / "f.svg",
    )
    assert "Checks a year" in (tmp_path / "f.svg").read_text()
