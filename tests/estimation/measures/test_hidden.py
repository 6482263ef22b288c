from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from checkplan.demo.made_up_logs import MadeUpGroup, simulate_fleet
from estimation.study.analysis import Known
from estimation.study.results import Study
from estimation.tables import canonical
from estimation.units import YEAR
from tests.logs import ORIGIN, check, outage, register, simulated, study


def rounds(results, spacing=100):
    return [
        check(f"G{n}", spacing * (k + 1), "fail" if result == "F" else "pass")
        for n, row in enumerate(results)
        for k, result in enumerate(row)
    ]


def test_perfect_checks_give_the_binomial_estimate():
    found = study(assets=register(3, in_service=0), checks=rounds(["PFPF", "FFPP", "PPFP"]))
    assert found.groups[0].estimates["hidden_rate"].value == pytest.approx(
        -np.log(7 / 12) / 100, rel=1e-8
    )


def test_misses_enter_the_likelihood():
    def loss(rate, miss=0.3):
        p = np.exp(-100 * rate)
        found_third = (1 - p) * (miss**2 + p * miss + p**2)
        three_passes = p**3 + (1 - p) * (miss**3 + p * miss**2 + p**2 * miss)
        return -np.log(found_third) - 2 * np.log(three_passes)

    best = minimize_scalar(loss, bounds=(1e-5, 0.1), options={"xatol": 1e-12}).x
    found = study(
        assets=register(3, in_service=0),
        checks=rounds(["PPF", "PPP", "PPP"]),
        known=Known(miss=0.3),
    )
    assert found.groups[0].estimates["hidden_rate"].value == pytest.approx(best, rel=1e-5)


def test_without_failures_only_checked_time_is_evidence():
    found = study(assets=register(2, in_service=0), checks=rounds(["PPP", "PP"]))
    assert found.groups[0].estimates["hidden_rate"].upper == pytest.approx(2.995732 / 500, rel=1e-5)


def test_an_asset_that_the_check_log_lacks_earns_only_the_hours_before_that_log():
    logs = {"assets": register(20, in_service=0), "events": [outage("G7", 50)]}
    found = study(checks=rounds(["PP"]), **logs).groups[0].estimates["hidden_rate"]
    # All 20 until the first check at 100 h, and the checked one until its second.
    assert found.value == pytest.approx(1 / (20 * 100 + 100), rel=1e-6)


def test_when_every_check_fails_there_is_only_a_lower_bound():
    hidden = (
        study(assets=register(2, in_service=0), checks=rounds(["FF", "FF"]))
        .groups[0]
        .estimates["hidden_rate"]
    )
    assert (hidden.value, hidden.upper) == (None, None)
    assert hidden.lower > 0
    assert "Every check" in str(hidden.reason)


@pytest.mark.parametrize("share", [1, 0.25])
def test_unstated_failures_are_shared_and_the_assumption_is_printed(share):
    found = study(
        events=[outage("a", 100 * n, 100 * n) for n in range(8)], known=Known(hidden_share=share)
    )
    total, hidden, evident = (
        found.groups[0].estimates[f"{key}_rate"] for key in ("failure", "hidden", "evident")
    )
    assert (hidden.value, hidden.upper) == pytest.approx((share * total.value, share * total.upper))
    assert evident.value == pytest.approx((1 - share) * total.value)
    assert any("taken as hidden" in str(notice.text) for notice in found.assumptions[0])


@pytest.mark.parametrize(
    "truth",
    [
        MadeUpGroup(assets=1500, hidden_rate=1 / YEAR),
        MadeUpGroup(
            assets=1500,
            hidden_rate=0.5 / YEAR,
            miss=0.3,
            false_alarm=0.05,
            check_time=30,
            oldest=20 * YEAR,
        ),
        MadeUpGroup(
            assets=1500,
            hidden_rate=0.4 / YEAR,
            demand_rate=2 / YEAR,
            evident_rate=0.2 / YEAR,
            miss=0.1,
            oldest=20 * YEAR,
        ),
    ],
)
def test_the_simulator_s_parameters_are_recovered_and_not_called_wear_out(truth):
    found = simulated(truth, miss=truth.miss)
    estimates = found.groups[0].estimates
    for key in ("hidden_rate", "evident_rate", "check_time"):
        assert estimates[key].value == pytest.approx(getattr(truth, key), rel=0.05)
    assert estimates["demand_rate"].value == pytest.approx(truth.demand_rate, rel=0.08)
    assert estimates["false_alarm"].value == pytest.approx(truth.false_alarm, rel=0.25)
    assert estimates["mttr"].value == pytest.approx(truth.restore_time, rel=0.03)
    assert not found.populations[0].wears_out
    assert np.exp(found.analysis.wear_out.weibull.position[1, 0]) == pytest.approx(1, abs=0.04)


def test_the_current_interval_stands_in_for_a_check_log():
    fleet = simulate_fleet([MadeUpGroup(assets=1500, hidden_rate=1 / YEAR)], ORIGIN, 10.5 * YEAR, 1)
    tables = replace(fleet.tables, checks=canonical("checks"))
    told, untold = (
        Study.of(
            tables, ORIGIN, fleet.end, known=lambda _, hours=hours: Known(current_interval=hours)
        )
        for hours in (YEAR, None)
    )
    assert told.groups[0].estimates["hidden_rate"].value == pytest.approx(1 / YEAR, rel=0.03)
    assert not told.populations[0].wears_out
    assert not untold.populations[0].wears_out
    assert any(
        "understates the hidden rate" in str(notice.text) for notice in untold.assumptions[0]
    )


def test_bounds_cover_the_hidden_rate_when_checks_are_rare():
    groups = [MadeUpGroup(f"{n}", 4, hidden_rate=1 / YEAR, tag=f"{n}") for n in range(500)]
    found = [g.estimates["hidden_rate"] for g in simulated(*groups).groups]
    assert 0.88 < np.mean([m.lower < 1 / YEAR < m.upper for m in found]) < 0.97
