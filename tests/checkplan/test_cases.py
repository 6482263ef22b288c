"""Files in the shapes that plants export, each with the result that can be counted by hand."""

import math
from pathlib import Path

import numpy as np
import pytest

import checkplan
from estimation.units import MONTH, YEAR

CASES = Path(__file__).parents[1] / "cases"
OF_READING = {"unread_column", "unknown_unit", "asset_identity", "similar_names", "rejected_rows"}
IN_DAYS = {"failed_at": "event_time [days]"}


def estimated(path, **flags):
    found = checkplan.estimate(CASES / path, **flags).to_json()
    account = dict(found["records"])
    assert account.pop("rows_read") + account.pop("from_checks") == sum(account.values())
    return found


def asked(found):
    return [it["kind"] for it in found["questions"] if it["kind"] in OF_READING]


def value(found, measure):
    (group,) = found["groups"]
    return group["estimates"][measure]["value"]


@pytest.mark.parametrize(
    ("name", "assets", "failures", "mttr"),
    [
        ("maintenance-type", 2, 2, None),
        ("pm-cm-category", 2, 2, None),
        ("preventive-flag", 2, 2, None),
        ("sap-order-type", 2, 2, None),
        ("no-failure-rows", 2, 2, None),
        ("repair-kind-russian", 2, 1, None),
        ("passed-flag", 2, 1, None),
        ("as-found", 6, 4, None),
        ("state-periods", 1, 2, 4),
        ("wind-planned-stops", 1, 1, 4),
        ("cancelled-repair", 2, 4, 3),
        ("done-without-end", 2, 4, 48),
        ("dates-only", 1, 39, None),
        ("same-day-stops", 1, 5, 1.2),
        ("minutes-in-spanish", 1, 4, 0.75),
        ("speed-column", 2, 4, None),
        ("created-date", 2, 3, 4),
        ("finish-and-duration", 1, 3, 2),
    ],
)
def test_a_log_needs_no_flag_and_leaves_nothing_to_ask(name, assets, failures, mttr):
    found = estimated(f"{name}.csv")
    (group,) = found["groups"]
    assert (group["assets"], group["failures"], asked(found)) == (assets, failures, [])
    assert value(found, "mttr") == pytest.approx(mttr)
    assert not any("--map" in note for note in found["inputs"][0]["notes"])


def test_periods_of_running_are_up_time():
    assert value(estimated("state-periods.csv"), "availability") == pytest.approx(712 / 720)


def test_a_cancelled_repair_is_accounted_for_and_a_wrong_down_time_named():
    found = estimated("cancelled-repair.csv")
    assert (found["inputs"][0]["cancelled"], found["records"]["not_failures"]) == (1, 1)
    assert found["warnings"][0]["kind"] == "duration_mismatch"


def test_both_rates_of_a_check_log_rest_on_the_same_exposure():
    found = estimated("as-found.csv")  # 4 of 24 yearly checks fail
    assert value(found, "failure_rate") * YEAR == pytest.approx(4 / 24, rel=1e-3)
    assert value(found, "hidden_rate") * YEAR == pytest.approx(-math.log(1 - 4 / 24), rel=1e-3)


def test_two_lines():
    assert asked(estimated("two-lines.csv")) == ["asset_identity"]
    found = estimated("two-lines.csv", map={"asset": "line_id+machine"})
    assert (found["groups"][0]["assets"], found["groups"][0]["failures"], asked(found)) == (
        2,
        4,
        [],
    )


def test_a_russian_journal():
    found = checkplan.run(CASES / "journal-russian.csv", target=0.1).to_json()
    (group,) = found["groups"]
    assert (group["assets"], group["failures"], asked(found)) == (3, 4, ["similar_names"])
    assert value(found, "mttr") == pytest.approx(2)
    assert group["recommendation"]["current"]["interval_hours"] == 3 * MONTH


def test_elapsed_days():
    with pytest.raises(checkplan.InputError, match=r'--map "failed_at=event_time \[days\]"'):
        estimated("elapsed-days.json")
    found = estimated("elapsed-days.json", map=IN_DAYS)
    assert (found["groups"][0]["failures"], value(found, "mttr"), asked(found)) == (2, 24, [])


@pytest.mark.parametrize("name", ["chiller-events.csv", "chiller-work-orders.csv"])
def test_only_the_chillers_corrective_orders_count(field_data, name):
    found = estimated(field_data / name)
    account = found["records"]
    assert (account["planned"], account["counted"] + account["merged"]) == (3529, 720)
    assert asked(found) == []


def test_the_gpu_trace(field_data):
    found = estimated(field_data / "gpu-node-faults.json", map=IN_DAYS)
    account = found["records"]
    assert (found["groups"][0]["assets"], account["counted"] + account["merged"]) == (231, 582)
    # Two of the 584 faults begin during another. The days are those with any fault under way.
    assert value(found, "mttr") * account["counted"] / 24 == pytest.approx(3231.3222)


def weibull(path, **flags):
    (fit,) = checkplan.fit(CASES / path, "weibull", **flags)["fits"]
    return fit["parameters"]["scale"], fit["parameters"]["shape"]


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("status-decimals", (48.0, 2.43)),
        ("zero-times", (10.77, 1.267)),
        ("survivors-rejected", (95.1, 1.35)),
    ],
)
def test_a_life_table(name, parameters):
    assert weibull(f"{name}.csv") == pytest.approx(parameters, rel=2e-3)


def test_the_mapping_that_a_refusal_gives_reads_the_table(cli):
    refusal = cli("fit", CASES / "blank-is-survivor.csv")
    assert refusal.status == 2
    Path("lives.toml").write_text(refusal.err.split("--mapping:")[1])
    found = weibull("blank-is-survivor.csv", mapping="lives.toml")
    assert found == pytest.approx((342, 2.55), rel=2e-3)


def test_serial_numbers_make_separate_lives():
    found = checkplan.fit(CASES / "serial-numbers.csv", map={"status": "dead"})
    assert (found["lives"], found["failures"], "trend" in found) == (4, 3, False)
    assert checkplan.fit(CASES / "serial-numbers.csv")["fits"] == found["fits"]


def test_the_test_of_an_exponential_is_that_in_closed_form():
    times = np.loadtxt(CASES / "not-exponential.csv", skiprows=1)
    starts, ends = np.array([[0, 920, 1300, 1660], [920, 1300, 1660, np.inf]])[:, :, None]
    failures = ((times > starts) & (times <= ends)).sum(axis=1)
    exposures = (np.clip(times, starts, ends) - starts).sum(axis=1)
    statistic = 2 * failures @ np.log(failures / exposures * times.mean())
    (fit,) = checkplan.fit(CASES / "not-exponential.csv", "exponential")["fits"]
    assert fit["goodness_of_fit"]["chi_square"] == pytest.approx(statistic, rel=1e-5)
    assert fit["goodness_of_fit"]["p_value"] == pytest.approx(3.4e-6, rel=0.02)


def test_the_insulator_strings_fit_with_no_flag(field_data):
    assert weibull(field_data / "insulator-strings.csv") == pytest.approx((107, 1.68), rel=5e-3)
