"""Assets with an interval in force or a target of their own."""

from datetime import date

import pytest

from estimation.errors import InputError
from estimation.units import MONTH, YEAR
from planner.recommend.approved import Approved, ApprovedInterval
from tests.logs import check, plan, register

RULES = {"hidden_rate": 1e-7, "target": 0.02, "max_interval": "8 years"}


def intervals(found):
    checks = found.schedule.assets
    return dict(zip(checks.asset, checks.interval_hours, strict=True))


def tag(name, **columns):
    return {"asset": name, "group": "G"} | columns


def test_each_asset_grows_from_its_own_interval_in_the_register_before_the_policy_s():
    assets = [*register(2), tag("Q", check_interval_h=3 * MONTH)]
    found = plan(RULES | {"current_interval": "2 years"}, assets=assets)
    assert intervals(found) == {"G0": 4 * YEAR, "G1": 4 * YEAR, "Q": 6 * MONTH}
    assert found.recommendations[0].current.checks_per_year == pytest.approx(5, 1e-3)


def test_an_asset_s_own_interval_is_read_from_the_check_log_too():
    checks = [check(f"G{n}", year * YEAR) for n in range(9) for year in range(4)]
    checks += [check("Q", 2 * YEAR + quarter * 91 * 24) for quarter in range(5)]
    found = plan(RULES, 3.1 * YEAR, assets=[*register(9), tag("Q")], checks=checks)
    assert (intervals(found)["G0"], intervals(found)["Q"]) == (2 * YEAR, 6 * MONTH)


def test_an_approved_own_interval_is_held_on_trial():
    own = {"Q": ApprovedInterval(MONTH, tried_by=date(2030, 1, 1))}
    approved = Approved(date(2020, 1, 1), {"G": ApprovedInterval(YEAR)}, assets=own)
    found = plan(RULES, scope={"approved": approved}, assets=[*register(2), tag("Q")])
    assert (intervals(found)["G0"], intervals(found)["Q"], found.held_back) == (
        2 * YEAR,
        MONTH,
        ("G",),
    )


@pytest.mark.parametrize(("cell", "target"), [("SIL 3", 1e-3), ("0,002", 2e-3), ("0.1 %", 1e-3)])
def test_a_target_in_the_register_is_that_asset_s_alone(cell, target):
    found = plan(RULES, assets=[*register(2, target="n/a"), tag("Q", target=cell)])
    assert intervals(found)["Q"] == pytest.approx(2 * target / 1e-7, 0.01)
    assert intervals(found)["G0"] == 8 * YEAR


@pytest.mark.parametrize("cell", ["99.9", "high", "0"])
def test_a_target_that_cannot_be_read_is_an_error_that_names_its_row(cell):
    assets = [tag("Q", target=cell, source_file="register.csv", source_row=7)]
    with pytest.raises(InputError, match=r"register\.csv, row 7, column target"):
        plan(RULES, assets=assets)


def test_a_tag_that_misses_its_own_target_is_named_although_its_function_meets():
    policy = RULES | {"min_interval": "1 year", "functions": {"F": {"structure": "Q", "sil": 1}}}
    found = plan(policy, assets=[*register(2), tag("Q", target="SIL 4")]).record
    assert found.function_verdicts["F"].kind == "meets"
    assert "no permitted interval is enough for Q" in str(found.verdicts["G"].sentence)


def test_a_function_of_groups_sets_the_interval_of_every_asset_within_its_growth():
    policy = {"hidden_rate": 1e-6, "functions": {"F": {"groups": ["G"], "target": 0.005}}}
    assets = [*register(3, check_interval_h=YEAR), tag("S", check_interval_h=4 * YEAR)]
    found = plan(policy, assets=[*assets, tag("Q", check_interval_h=3 * MONTH)])
    assert intervals(found) == dict.fromkeys(["G0", "G1", "G2", "S"], YEAR) | {"Q": 6 * MONTH}
    assert found.record.function_verdicts["F"].kind == "meets"
