"""Detected dangerous failures apart from safe ones."""

import pandas as pd
import pytest

import checkplan
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.models.verification.simulator import simulate_item
from planner.models.voted.arrangement import Arrangement

pytestmark = pytest.mark.one_pandas

VOTED = {"hidden_rate": 2e-6, "voting": "2oo3", "restore_time": 8, "interval": 8760}


@pytest.mark.parametrize(
    "arrangement", [Arrangement(), Arrangement("2oo3", 0.05, detected_common_cause=0.3)]
)
def test_detected_failures_agree_with_the_simulator(arrangement):
    item = Item(1e-4, 1e-4, restore_time=80, detected_rate=4e-4)
    means, simulated = (
        performance(item, 1000, arrangement),
        simulate_item(item, 1000, arrangement, effort=200_000),
    )
    for measure in ("unavailability", "dangerous_failure_frequency", "restoration_frequency"):
        assert getattr(simulated, measure).holds(getattr(means, measure))


def test_safe_failures_cost_no_unavailability():
    flags = {"hidden_rate": 1e-7, "restore_time": 48, "target": 1e-3}
    assert checkplan.interval(evident_rate="1/year", **flags)["status"] == "infeasible"
    safe = checkplan.interval(safe_rate="1/year", **flags)
    assert safe["interval_hours"] == checkplan.interval(**flags)["interval_hours"]
    assert safe["spurious_trip_rate"] == pytest.approx(1 / 8760, rel=2e-3)


def test_the_trip_rate_of_2oo3_has_its_common_cause():
    # ISA-TR84.00.02: 6 λ² MTTR for independent failures, and β λ for common ones.
    def trips(**flags):
        return checkplan.interval(safe_rate=1e-5, **VOTED, **flags)["spurious_trip_rate"]

    assert trips() == pytest.approx(6 * 1e-10 * 8, rel=0.02)
    assert trips(safe_common_cause=0.05) == pytest.approx(5e-7 + 6 * 0.95e-5**2 * 8, rel=1e-3)
    assert trips(common_cause=0.05) == pytest.approx(trips(safe_common_cause=0.05), rel=1e-3)


def test_the_fault_tolerance_stands_beside_the_band():
    assert checkplan.interval(**VOTED)["hardware_fault_tolerance"] == 1
    with pytest.raises(checkplan.InputError, match="--safe-rate"):
        checkplan.interval(safe_common_cause=0.1, **VOTED)


def test_a_plan_counts_logged_trips_as_safe_and_takes_the_policys_detected_rate():
    register = pd.DataFrame({"asset": [f"V{n}" for n in range(10)], "group": "Valve"})
    days = pd.date_range("2020-01-05", periods=100, freq="18D")
    trips = pd.DataFrame({"asset": list(register.asset) * 10, "failed_at": days, "effect": "safe"})
    policy = {"hidden_rate": 1e-7, "restore_time": 24, "detected_rate": 1e-5, "confidence": "point"}
    plan = checkplan.run([register, trips], policy, window=("2020-01-01", "2025-01-01"))
    advice = plan.to_json()["groups"][0]["recommendation"]
    assert advice["inputs"]["safe_rate"]["value"] == pytest.approx(2 / 8760, rel=0.01)
    assert advice["limit_hours"] == pytest.approx(2 * (1e-3 - 24e-5) / 1e-7, rel=0.1)
