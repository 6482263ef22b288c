"""Plans for functions of tags, against brute force and the reference values."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.stats import chi2

from estimation.errors import InputError
from planner.safety_functions import search
from tests.logs import outage, plan

HOURS = [1460.0, 2190.0, 4380.0, 8760.0, 17520.0]
YEAR = 8760.0


def planned(tags, groups, functions, events=(), **keys):
    assets = [{"asset": tag, "group": group} for tag, group in tags.items()]
    policy = {"allowed_intervals": HOURS, "evident_rate": 0, "groups": groups} | keys
    return plan(policy | {"functions": functions}, assets=assets, events=events)


def settings(found):
    return {it.asset: it for one in found.recommendations for it in one.tag_intervals}


MOMENTS = (np.arange(24 * 12) + 0.5) * 17520 / (24 * 12)


def down(rate, interval, offset=0.0):
    return -np.expm1(-rate * ((MOMENTS - offset) % interval))


def pair(rates, intervals, may_stagger):
    """The least mean of 1oo2, over offsets in quarters of the shorter interval."""
    offsets = np.arange(4 if may_stagger else 1) * min(intervals) / 4
    first = down(rates[0], intervals[0])
    return min((first * down(rates[1], intervals[1], offset)).mean() for offset in offsets)


def in_step(hours):
    return all(max(two) % min(two) == 0 for two in combinations(hours, 2))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_two_functions_that_share_tags_cost_what_brute_force_finds(seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr(search, "_MOST_WAYS", 1)
    random, names, may_stagger = np.random.default_rng(seed), "ABLST", bool(seed % 2)
    rate = dict(
        zip(
            names, 10 ** random.uniform([-5.5] * 2 + [-7.3] * 3, [-5] * 2 + [-6.5] * 3), strict=True
        )
    )
    price = dict(zip(names, random.uniform(50, 500, 5), strict=True))
    targets = random.uniform(9e-4, 3e-3, 2).tolist()
    valves = {
        two: pair([rate["A"], rate["B"]], two, may_stagger) for two in product(HOURS, repeat=2)
    }
    single = {(name, hours): down(rate[name], hours).mean() for name in "LST" for hours in HOURS}
    best = min(
        sum(
            price[name] * YEAR / hours
            for name, hours in zip(names, (a, b, logic, s, t), strict=True)
        )
        for a, b, logic, s, t in product(HOURS, repeat=5)
        if in_step((a, b, logic, s)) and in_step((a, b, logic, t))
        if valves[a, b] + single["L", logic] + single["S", s] <= targets[0]
        if valves[a, b] + single["L", logic] + single["T", t] <= targets[1]
    )

    stagger = {} if may_stagger else {"staggered": False}
    found = planned(
        {name: name for name in names},
        {it: {"hidden_rate": float(rate[it]), "check_cost": float(price[it])} for it in names},
        {
            sensor: {"structure": f"all({sensor}, L, 1oo2(A, B))", "target": target} | stagger
            for sensor, target in zip("ST", targets, strict=True)
        },
    )
    assert all(one.meets_target for one in found.functions)
    assert found.record.fleet.recommended.cost_per_year == pytest.approx(best)
    assert {one.status for one in found.recommendations} == {"ok"}


@pytest.mark.parametrize("seed", range(6))
def test_like_sensors_may_get_unlike_intervals(seed):
    target = 10 ** np.random.default_rng(seed).uniform(-4, -2.7)

    def two_of_three(hours):
        a, b, c = (down(4e-6, one) for one in hours)
        return (a * b + a * c + b * c - 2 * a * b * c).mean()

    fewest = min(
        sum(YEAR / one for one in hours)
        for hours in product(HOURS, repeat=3)
        if in_step(hours) and two_of_three(hours) <= target
    )
    function = {"structure": "2oo3(A, B, C)", "target": target, "staggered": False}
    found = planned(dict.fromkeys("ABC", "G"), {"G": {"hidden_rate": 4e-6}}, {"F": function})
    assert found.record.fleet.recommended.checks_per_year == pytest.approx(fewest)


VALVES = {"G": {"hidden_rate": 2e-6, "common_cause": 0.1, "allowed_intervals": [YEAR]}}


def valves(**function):
    return planned(dict.fromkeys("ABX", "G"), VALVES, {"F": {"structure": "1oo2(A, B)"} | function})


def test_a_pair_is_staggered_only_where_that_is_needed():
    together, apart = valves(sil=3), valves(target=5e-4)
    assert together.functions[0].unavailability == pytest.approx(9.573e-4, abs=5e-8)
    assert [it.offset_hours for it in settings(together).values()] == [0, 0]
    result = apart.functions[0]
    assert result.unavailability == pytest.approx(4.925e-4, abs=5e-8)
    assert (result.meets_target, result.sil, result.hardware_fault_tolerance) == (True, 3, 1)
    assert [(it.offset_hours, it.tied_to) for it in settings(apart).values()] == [
        (0, "F: A"),
        (4380, "F: A"),
    ]
    assert apart.recommendations[0].assets == 3


def test_a_target_out_of_reach_is_said_to_be_missed():
    result = valves(sil=4).functions[0]
    assert not result.meets_target and result.bound == pytest.approx(4.925e-4, abs=5e-8)
    whole = planned({"A": "G"}, VALVES, {"F": {"structure": "A", "sil": 4}})
    assert whole.recommendations[0].status == "infeasible"


def test_a_target_for_pfh():
    # The PFH of 1oo2 is λ² T.
    function = {"structure": "1oo2(A, B)", "pfh_target": "5e-9/h", "staggered": False}
    result = planned({"A": "G", "B": "G"}, {"G": {"hidden_rate": 1e-6}}, {"F": function}).functions[
        0
    ]
    assert [tag.interval_hours for tag in result.tags] == [4380, 4380]
    assert result.pfh == pytest.approx(1e-12 * 4380, rel=0.01)
    assert (result.target, result.sil_basis, result.sil) == (None, "pfh", 4)


def test_with_frequent_demands_a_sil_is_a_target_for_pfh():
    group = {"hidden_rate": 5e-7, "demand_rate": "5/year"}
    found = planned({"A": "G"}, {"G": group}, {"F": {"structure": "A", "sil": 2}})
    assert found.functions[0].pfh_target == 1e-6


def test_tags_of_a_group_share_its_uncertainty():
    tags = {f"V{n}": "G" for n in range(100)}
    group = {"allowed_intervals": [YEAR], "drift": "never", "restore_time": 0}
    function = {"structure": "1oo2(V1, V2)", "target": 0.1}
    found = planned(tags, {"G": group}, {"F": function}, [outage("V7", 5000, 5000)])
    result, bound = found.functions[0], chi2.ppf(0.9, 4) / 2e6
    assert result.unavailability == pytest.approx((down(1e-6, YEAR) ** 2).mean(), rel=0.02)
    assert result.bound == pytest.approx((down(bound, YEAR) ** 2).mean(), rel=0.02)


def test_a_tag_in_two_votes_has_one_setting():
    functions = {
        "F": {"structure": "1oo2(B, A)", "target": 7e-5},
        "G": {"structure": "1oo2(A, C)", "target": 7e-5},
        "H": {"structure": "all(B, D)", "target": 9e-3},
    }
    groups = {"G": {"hidden_rate": 2e-6}, "Self": {"hidden_rate": 0}}
    found = planned(dict.fromkeys("ABC", "G") | {"D": "Self"}, groups, functions)
    assert all(one.meets_target for one in found.functions)
    assert found.record.fleet.recommended.checks_per_year == pytest.approx(3)
    a, b, c = (settings(found)[tag].offset_hours for tag in "ABC")
    assert abs(a - b) == abs(a - c) == 4380
    assert len({it.tied_to for it in settings(found).values()}) == 1


def test_many_channels_and_intervals_that_cannot_be_multiples():
    tags = {f"D{n}": "Detector" for n in range(12)} | {"V": "Valve"}
    groups = {
        "Detector": {"hidden_rate": 1e-5, "common_cause": 0.05},
        "Valve": {"hidden_rate": 1e-7, "allowed_intervals": ["5 weeks"]},
    }
    structure = f"all(2oo12({', '.join(list(tags)[:12])}), V)"
    result = planned(tags, groups, {"F": {"structure": structure, "sil": 3}}).functions[0]
    assert result.meets_target and "multiples" in str(result.reason)


def test_tags_come_first_from_a_budget_and_obey_a_function_of_groups():
    tags, group = dict.fromkeys("AXY", "G"), {"hidden_rate": 1e-6, "check_cost": 100}
    lax = {"F": {"structure": "A", "target": 2.5e-3}}
    found = planned(tags, {"G": group}, lax, budget={"money": 401})
    assert (settings(found)["A"].interval_hours, found.recommendations[0].interval_hours) == (
        4380,
        YEAR,
    )
    assert found.record.fleet.recommended.cost_per_year == pytest.approx(400, rel=0.01)
    both = planned(tags, {"G": group}, lax | {"All": {"groups": ["G"], "target": 1.2e-3}})
    assert settings(both)["A"].interval_hours == 2190


def test_what_cannot_be_planned_is_named():
    with pytest.raises(InputError, match=r"needs the asset 'XV-2'.*Did you mean 'XV-1'"):
        planned({"XV-1": "G"}, {}, {"F": {"structure": "XV-2", "sil": 1}})
    with pytest.raises(InputError, match="one of target, sil and pfh_target"):
        valves(sil=1, target=0.1)
    with pytest.raises(InputError, match="needs groups or a structure"):
        planned({"A": "G"}, {}, {"F": {"sil": 1}})
    with pytest.raises(InputError, match="needs several channels"):
        planned({"A": "G"}, VALVES, {})
    found = planned({"A": "G"}, {}, {"F": {"structure": "A", "sil": 1}}, confidence="point")
    assert found.functions[0].bound is None
    assert "no bound: A" in str(found.functions[0].reason)


def test_a_tag_is_credited_with_its_groups_stroke():
    stroke = {"coverage": 0.6, "allowed_intervals": [730], "check_cost": 10}
    group = {"hidden_rate": 2e-6, "check_cost": 100, "tests": {"stroke": stroke}}
    found = planned({"V": "G"}, {"G": group}, {"F": {"structure": "V", "target": 4e-3}})
    assert found.functions[0].unavailability == pytest.approx(3.93212792e-3)
    assert [test.name for test in found.recommendations[0].tests] == ["stroke"]
    assert found.record.fleet.recommended.cost_per_year == pytest.approx(100 + 11 * 10)


def test_functions_that_cannot_all_be_met_are_judged_as_they_are_planned():
    # Each pair needs half a year between its checks, which three tags cannot all have.
    pairs = {a + b: {"structure": f"1oo2({a}, {b})", "target": 5e-4} for a, b in ("AB", "BC", "AC")}
    found = planned(dict.fromkeys("ABC", "G"), VALVES, pairs)
    for one in found.functions:
        is_apart = one.tags[0].offset_hours != one.tags[1].offset_hours
        assert one.bound == pytest.approx(4.925e-4 if is_apart else 9.573e-4, abs=5e-8)
        assert one.meets_target == is_apart
    assert not all(one.meets_target for one in found.functions)
