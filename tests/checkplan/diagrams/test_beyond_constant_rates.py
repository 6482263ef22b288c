"""Checks at any times, built systems with checks, stages, targets, and diagrams in structures."""

import numpy as np
import pytest
from scipy import integrate, stats

import checkplan
from estimation.errors import InputError

pytestmark = pytest.mark.one_pandas

RATE = 1e-4
SILENT = f"""initial = "sound"
up = ["sound"]
transitions = [{{ from = "sound", to = "failed", rate = {RATE} }}]
"""


def check(interval, first=None):
    late = "" if first is None else f"first = {first}\n"
    return (
        f'[[checks]]\ninterval = {interval}\n{late}jumps = [{{ from = "failed", to = "sound" }}]\n'
    )


@pytest.fixture
def solve(tmp_path):
    def solved(text, **options):
        (tmp_path / "model.toml").write_text(text)
        return checkplan.markov(tmp_path / "model.toml", **options)

    return solved


def hours_down(*gaps):
    return sum(gap + np.expm1(-RATE * gap) / RATE for gap in gaps)


def test_intervals_need_not_divide_each_other(solve):
    found = solve(SILENT + check(200) + check(300))
    assert found["unavailability"] == pytest.approx(hours_down(200, 100, 100, 200) / 600, 1e-9)
    with pytest.raises(InputError, match="do not repeat together"):
        solve(SILENT + check(200) + check(200 * np.pi))


def test_a_first_check_may_come_late_or_at_once(solve):
    found = solve(SILENT + check(100, 750), at=[300, 750, 900, 5000])
    expected = [-np.expm1(-RATE * since) for since in (300, 750, 50, 50)]
    assert [it["unavailability"] for it in found["at"]] == pytest.approx(expected)
    assert found["at"][2]["hours_in_states"]["failed"] == pytest.approx(hours_down(750, 100, 50))
    assert found["unavailability"] == pytest.approx(hours_down(100) / 100)
    failed = SILENT.replace('initial = "sound"', 'initial = "failed"')
    assert solve(failed + check(100, 0), at=[1])["at"][0]["unavailability"] == pytest.approx(
        RATE, 1e-3
    )


def test_the_mean_time_to_failure_waits_for_a_late_first_check(solve):
    pair = f"""[system]
kind = "parallel"
units = [{{ name = "u", count = 2, failure_rate = {10 * RATE}, repair_rate = 0 }}]
[[checks]]
interval = 100
first = 750
"""

    def survives(hours):
        return 1 - np.expm1(-10 * RATE * hours) ** 2

    early, each = (integrate.quad(survives, 0, hours)[0] for hours in (750, 100))
    found = solve(pair)
    assert found["mttf"] == pytest.approx(early + survives(750) * each / (1 - survives(100)))
    assert found["mttf_from"]["0 failed"] == pytest.approx(found["mttf"])


@pytest.mark.parametrize(
    ("checks", "published"),
    [
        ("interval = 8760", 1.009833e-4),
        (
            'interval = 8760\nunits = ["a"]\n'
            '[[checks]]\ninterval = 8760\nfirst = 4380\nunits = ["b"]',
            6.328012e-5,
        ),
    ],
)
def test_checks_beside_a_system_give_the_reference_pair(solve, checks, published):
    units = ", ".join(f'{{ name = "{it}", failure_rate = 2e-6, repair_rate = 0 }}' for it in "ab")
    found = solve(f'[system]\nkind = "parallel"\nunits = [{units}]\n[[checks]]\n{checks}')
    assert found["unavailability"] == pytest.approx(published, 1e-6)


def test_stages_make_an_erlang_life(solve):
    found = solve(SILENT.replace(" }", ", stages = 4 }"), at=[5000])
    life = stats.gamma(4, scale=1 / (4 * RATE))
    assert found["mttf"] == pytest.approx(1 / RATE)
    at = found["at"][0]
    assert (at["reliability"], at["failure_density"]) == pytest.approx(
        (life.sf(5000), life.pdf(5000))
    )


def test_the_target_gives_the_calculator_s_interval(solve):
    found = solve(SILENT + check(100), target=0.01)
    expected = checkplan.interval(hidden_rate=RATE, target=0.01)["interval_hours"]
    assert (found["status"], found["interval_hours"]) == ("ok", pytest.approx(expected, 1e-6))
    assert found["unavailability"] == pytest.approx(0.01, 1e-6)
    assert solve(SILENT + check(100), target=1e-9)["status"] == "infeasible"
    with pytest.raises(InputError, match="it has none"):
        solve(SILENT, target=0.01)


def test_restorations_and_capacity_of_one_unit(solve):
    unit = """initial = "up"
up = ["up"]
capacity = { up = 0.7 }
transitions = [{ from = "up", to = "down", rate = 2 }, { from = "down", to = "up", rate = 10 }]
"""
    (at,) = solve(unit, at=[0.25])["at"]
    down = -np.expm1(-3) / 6
    assert (at["restoration_intensity"], at["capacity"]) == pytest.approx(
        (10 * down, 0.7 * (1 - down))
    )
    assert at["hours_in_states"]["up"] == pytest.approx(0.25 * 0.88612, 1e-5)
    assert at["expected_restorations"] == pytest.approx(10 * at["hours_in_states"]["down"])


def test_a_diagram_is_a_channel_of_a_structure(tmp_path):
    (tmp_path / "channel.toml").write_text(SILENT.replace(str(RATE), "5e-6") + check(4380))
    (tmp_path / "pair.toml").write_text(
        'structure = "1oo2(A, B)"\n[tags.A]\nhidden_rate = 2e-6\ninterval = 8760\n'
        '[tags.B]\ndiagram = "channel.toml"\n'
    )
    found = checkplan.system(tmp_path / "pair.toml", at=[5000])
    assert found["unavailability"] == pytest.approx(1.10347296e-4, 1e-6)
    assert found["at"][0]["unavailability"] == pytest.approx(
        np.expm1(-0.01) * np.expm1(-5e-6 * 620)
    )
