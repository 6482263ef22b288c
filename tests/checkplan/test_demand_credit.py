"""Each result states the credit for demands, and with the same credit the commands agree."""

import pytest

import checkplan
from estimation.errors import InputError
from planner.audit_formulas import first_order_terms
from planner.calculator.answer import calculate, verify
from planner.calculator.scenario import read_scenario
from planner.calculator.sweep import sensitivities
from tests import logs
from tests.planner.schedule.test_tasks import FIRST, asset

RATES = {"hidden_rate": "0.02/year", "demand_rate": "1/year"}


def by_interval(voting, **flags):
    return checkplan.interval(**RATES | flags, voting=voting, interval="1 year", clock="calendar")


@pytest.fixture
def by_system(tmp_path):
    def solve(voting, **options):
        tags = ", ".join("ABC"[: int(voting[-1])])
        keys = RATES | {"structure": f"{voting}({tags})", "interval": "1 year"}
        (tmp_path / "model.toml").write_text("".join(f'{k} = "{v}"\n' for k, v in keys.items()))
        return checkplan.system(tmp_path / "model.toml", **options)

    return solve


def states(assumptions, credit):
    return f"(demand_credit is {credit})" in " ".join(map(str, assumptions))


def test_each_command_keeps_its_default_and_states_it(by_system):
    for result, figure, credit in (
        (by_interval("1oo2"), 8.18e-5, "all"),
        (by_system("1oo2"), 1.31e-4, "non_redundant"),
    ):
        assert result["unavailability"] == pytest.approx(figure, rel=3e-3)
        assert result["demand_credit"] == credit and states(result["assumptions"], credit)


@pytest.mark.parametrize("credit", ["non_redundant", "none"])
@pytest.mark.parametrize("voting", ["1oo1", "1oo2", "2oo2", "2oo3"])
def test_with_the_same_credit_the_commands_agree(by_system, voting, credit):
    group, tags = (solve(voting, demand_credit=credit) for solve in (by_interval, by_system))
    # Demands make the models differ in the second order of the failures in an interval.
    tolerance = 5e-3 if credit != "none" and voting in ("1oo1", "2oo2") else 1e-9
    assert group["unavailability"] == pytest.approx(tags["unavailability"], rel=tolerance)
    assert states(group["assumptions"], credit) and states(tags["assumptions"], credit)


def test_a_structure_refuses_to_credit_redundant_tags(by_system):
    with pytest.raises(InputError, match="cannot count demands as tests of redundant tags"):
        by_system("1oo2", demand_credit="all")
    assert by_system("1oo1", demand_credit="all")["unavailability"] == pytest.approx(
        by_system("1oo1")["unavailability"]
    )


def test_an_unknown_credit_and_one_for_a_fault_tree_are_refused(tmp_path):
    with pytest.raises(InputError, match="one of all, non_redundant, none, not 'yes'"):
        by_interval("1oo1", demand_credit="yes")
    (tmp_path / "tree.xml").write_text("<opsa-mef/>")
    with pytest.raises(InputError, match="fault tree has no demands"):
        checkplan.system(tmp_path / "tree.xml", demand_credit="none")


@pytest.mark.parametrize(
    "equipment", [{"hidden_rate": 1e-5}, {"shape": 2.0, "scale": 1e5, "age": 1e4}]
)
def test_demands_with_no_credit_change_only_the_basis_of_the_sil(equipment):
    quiet = checkplan.interval(**equipment, interval=1000)
    busy = checkplan.interval(**equipment, interval=1000, demand_rate=1e-2, demand_credit="none")
    differing = {key for key in quiet if quiet[key] != busy[key]}
    assert differing - {"sil"} == {"sil_basis", "assumptions", "demand_credit"}


def test_the_simulation_and_the_sweep_take_the_credit_too():
    flags = {"hidden_rate": 1e-4, "demand_rate": 1e-2, "interval": 1000, "demand_credit": "none"}
    answer = calculate(read_scenario(**flags))
    assert verify(answer)[0].agrees
    assert [effect.name for effect in sensitivities(answer)] == ["hidden_rate"]


def planned(**policy):
    usual = RATES | {"evident_rate": 0, "target": 0.5, "allowed_intervals": ["1 year"]}
    assets = [asset("A", 0), asset("B", 0)]
    return logs.plan(usual | {"clock": "calendar"} | policy, FIRST, assets=assets).record


@pytest.mark.parametrize("credit", ["all", "non_redundant", "none"])
@pytest.mark.parametrize("voting", ["1oo1", "1oo2"])
def test_a_group_of_a_plan_takes_and_states_the_credit(voting, credit):
    plan = planned(voting=voting, demand_credit=credit)
    (group,) = plan.recommendations
    expected = by_interval(voting, demand_credit=credit)["unavailability"]
    assert group.unavailability == pytest.approx(expected)
    assert plan.verdicts["G"].dated.unavailability == pytest.approx(expected, rel=5e-3)
    assert states(group.assumptions, credit)
    if voting == "1oo1":
        by_hand = sum(first_order_terms(group, plan.policy.rules("G")).values())
        assert by_hand == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("stated", "given"), [("all", "non_redundant"), ("none", "none")])
@pytest.mark.parametrize("voting", ["1oo2", "2oo2"])
def test_a_function_of_tags_takes_and_states_the_credit(by_system, voting, stated, given):
    functions = {"Trip": {"structure": f"{voting}(A, B)", "target": 0.5}}
    plan = planned(functions=functions, demand_credit=stated)
    (function,) = plan.functions
    expected = by_system(voting, demand_credit=given)["unavailability"]
    assert function.unavailability == pytest.approx(expected)
    assert plan.function_verdicts["Trip"].dated.unavailability == pytest.approx(expected)
    assert states(function.assumptions, given)
