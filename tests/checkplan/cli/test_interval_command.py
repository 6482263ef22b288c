import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.one_pandas

RELAY = (
    "--hidden-rate 0.012/year --evident-rate 0.006/year --demand-rate 2.45/year --restore-time 10"
)
SLOW = "--hidden-rate 1e-6 --check-time 4 --restore-time 24"
WEARING = "--shape 2.5 --scale 10years"


@pytest.fixture
def ask(cli):
    return lambda flags: cli("interval", *flags.split(), "--json").json


def test_unavailability_beside_the_published_figure(cli):
    outcome = cli("interval", *RELAY.split(), "--interval", "1 year", "--as-published", "--json")
    keys = ("unavailability", "hidden_unavailability", "cycle_hours", "as_published")
    expected = [3.08840808e-3, 3.0679236e-3, 488_174.35, 5.44116e-5]
    assert [outcome.json[key] for key in keys] == pytest.approx(expected, 1e-6)
    assert "too low" in outcome.err


@pytest.mark.parametrize(
    ("flags", "status", "hours", "down"),
    [
        (f"{RELAY} --target 1e-3", "ok", 1660.481, 1e-3),
        (f"{RELAY} --target 5e-3", "ok", None, 4.894434e-3),
        (f"{RELAY} --target 5e-3 --max-interval 8y", "capped", 70_080, 4.662611e-3),
        (f"{SLOW} --target 5e-3", "ok", 9105.872, 5e-3),
        (f"{SLOW} --target 1e-3", "infeasible", 2827.1, 2.846966e-3),
        ("--hidden-rate 0 --target 1e-3", "no_hidden_failures", None, 0),
        ("--hidden-rate 1 --target 1e-9", "ok", 2e-9, 1e-9),
        ("--hidden-rate 1e-12 --target 1e-6", "ok", 2e6, 1e-6),
        (f"{WEARING} --miss 0.2 --target 7.793862e-2", "ok", 8760, 7.793862e-2),
        (
            "--hidden-rate 2e-6 --voting 1oo2 --staggered --target 6.328012e-5",
            "ok",
            8760,
            6.328012e-5,
        ),
        (
            "--hidden-rate 2e-6 --coverage .9 --overhaul 10y --target 1.648122e-2",
            "ok",
            8760,
            1.648122e-2,
        ),
    ],
)
def test_interval_for_a_target(ask, flags, status, hours, down):
    found = ask(flags)
    assert found["status"] == status and found["reason"]
    assert found["interval_hours"] == (hours and pytest.approx(hours, 1e-5, 0))
    assert found["unavailability"] == pytest.approx(down, 1e-6, 0)


def test_a_narrow_dip_before_a_plateau_is_found(ask):
    item = "--hidden-rate 0.2 --demand-rate 0.013 --check-time 1.1 --voting 2oo2 --staggered"
    found = ask(f"{item} --common-cause 1 --target 1e-3")
    assert found["unavailability"] <= ask(f"{item} --common-cause 1 --interval 6")["unavailability"]


@pytest.mark.slow
def test_an_old_asset_gets_a_shorter_interval_and_simulation_agrees(ask):
    found = ask(f"{WEARING} --target 0.05 --age 12y --horizon 3y --verify")
    assert found["horizon_unavailability"] == pytest.approx(0.05)
    assert found["unavailability"] < 0.03
    assert [check["agrees"] for check in found["verification"].values()] == [True, True]


def test_a_simulation_that_sees_nothing_passes_no_verdict(ask):
    found = ask("--hidden-rate 1e-12 --voting 1oo2 --interval 100 --check-time 1 --verify")
    assert found["verification"]["unavailability"]["agrees"] is None


def test_sensitivity_predicts_the_new_interval(ask):
    found = ask(f"{SLOW} --target 5e-3 --sweep")
    effect = {row["name"]: row["interval"] for row in found["sensitivity"]}
    moved = ask(f"{SLOW} --target 5e-3 --check-time 4.004")["interval_hours"]
    assert moved / found["interval_hours"] - 1 == pytest.approx(effect["check_time"] / 1000, 1e-3)
    assert found["sweep"][8]["unavailability"] == pytest.approx(5e-3)


@pytest.mark.slow
def test_text_and_plots(cli):
    flags = f"{SLOW} --target 5e-3 --sweep --plot u.svg --sawtooth t.svg"
    out = cli("interval", *flags.split()).out
    assert "9,105.87 h (12.5 months)" in out and "False alarms" in out and "Assumptions" in out
    assert "Target 5e-3" in Path("u.svg").read_text("utf-8")
    assert "Mean 5e-3" in Path("t.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--interval 1", "--hidden-rate"),
        (SLOW, "either --interval"),
        (f"{SLOW} --interval 1 --target .1", "either --interval"),
        (f"{SLOW} --interval 0", "above 0"),
        (f"{SLOW} --target 1", "below 1"),
        (f"{SLOW} --target nan", "below 1"),
        (f"{SLOW} --interval 9 --miss 1", "miss"),
        (f"{SLOW} --interval 9 --demand-rate often", "--demand-rate"),
        (f"{SLOW} --interval 9 --overhaul 90", "--coverage"),
        (f"{SLOW} --interval 99 --overhaul 90 --coverage .5", "between overhauls"),
        (f"{SLOW} --interval 7 --voting 1oo2 --staggered", "take 8 h"),
        (f"{SLOW} --interval 9 --as-published", "Neither paper"),
        (f"{SLOW} --interval 9 --age 1", "life distribution"),
        (f"{SLOW} --interval 9 {WEARING}", "either --hidden-rate"),
        ("--shape 2 --interval 9", "scale and shape"),
        (f"{WEARING} --interval 9 --voting 1oo2", "restart clock"),
        (f"{WEARING} --interval 9 --as-published", "constant rate"),
    ],
)
def test_no_option_is_silently_ignored(cli, flags, complaint):
    outcome = cli("interval", *flags.split())
    assert outcome.status == 2 and complaint in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "light"),
    [
        ("--help", "numpy"),
        (f"{SLOW} --target 5e-3 --voting 1oo2", "scipy pandas rich altair"),
    ],
)
def test_heavy_libraries_stay_unloaded(flags, light):
    command = [sys.executable, "-X", "importtime", "-m", "checkplan", "interval", *flags.split()]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rsplit("|", 1)[-1].strip() for line in log.splitlines()}
    assert "typer" in loaded and not loaded & set(light.split())
