"""Structures of tags against quadrature, published tables, the Markov model and simulation."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimation.errors import InputError
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.models.safety import spurious_trip_rate
from planner.models.structures.assembly import Assembly, Equipment, Setting
from planner.models.structures.voting import (
    Vote,
    fault_tolerance,
    parse_structure,
    subsystems,
    written,
)
from planner.models.voted.arrangement import Arrangement, CommonCause, PartialTest

pytestmark = pytest.mark.one_pandas

YEAR = 8760.0


def tag(rate, interval, offset=0.0, group=None, common=None, tests=(), **item):
    equipment = Equipment(
        group or repr(rate), Item(rate, **item), common or CommonCause(), partial_tests=tests
    )
    return equipment, Setting(interval, offset)


def model(structure, common=None, mission=None, **tags):
    assembly = Assembly(parse_structure(structure), {k: v[0] for k, v in tags.items()}, common)
    return assembly.model({k: v[1] for k, v in tags.items()}, mission)


def voted(item, interval, arrangement):
    shares, names = arrangement.common_shares, "ABCD"[: arrangement.channels]
    equipment = Equipment("G", item, shares, arrangement.coverage, arrangement.overhaul)
    step = arrangement.staggered * interval / len(names)
    assembly = Assembly(Vote(arrangement.needed, tuple(names)), dict.fromkeys(names, equipment))
    return assembly.model({name: Setting(interval, at * step) for at, name in enumerate(names)})


def test_reference_structures():
    unlike = model("1oo2(A, B)", A=tag(2e-6, YEAR), B=tag(5e-6, 4380))
    assert unlike.unavailability == pytest.approx(1.10347296e-4, rel=1e-8)
    stroked = model("V", V=tag(2e-6, YEAR, tests=(PartialTest("stroke", 0.6, 730),)))
    assert stroked.unavailability == pytest.approx(3.93212792e-3, rel=1e-8)
    sensor, valve = tag(7e-7, YEAR), tag(3e-6, 4380)
    tags = dict.fromkeys("ABC", sensor) | dict.fromkeys("XY", valve)
    whole = model("all(2oo3(A, B, C), L, 1oo2(X, Y))", L=tag(1e-8, 2 * YEAR), **tags)
    assert whole.unavailability == pytest.approx(1.81886261e-4, rel=1e-8)
    shared = model("1oo2(all(S, X), all(S, Y))", S=tag(5e-7, YEAR), X=valve, Y=valve)
    assert shared.unavailability == pytest.approx(2.24363988e-3, rel=1e-8)
    for offset, expected in ((0, 9.573e-4), (4380, 4.925e-4)):
        pair = model("1oo2(A, B)", CommonCause(0.1), A=tag(2e-6, YEAR), B=tag(2e-6, YEAR, offset))
        assert pair.unavailability == pytest.approx(expected, abs=5e-8)


def annex_b(voting, dangerous, coverage, beta):
    item = Item(dangerous * (1 - coverage), detected_rate=dangerous * coverage, restore_time=8)
    return item, Arrangement(voting, beta, detected_common_cause=beta / 2, clock="calendar")


@pytest.mark.parametrize(
    ("cell", "table"),
    [
        (("1oo1", 5e-7, 0.9, 0), 2.2e-4),
        (("1oo2", 5e-7, 0.9, 0.1), 2.2e-5),
        (("2oo3", 2.5e-6, 0.9, 0.02), 2.7e-5),
        (("1oo2", 5e-6, 0.6, 0.02), 2.8e-4),
    ],
)
def test_annex_b_of_iec_61508_6(cell, table):
    item, arrangement = annex_b(*cell)
    assert voted(item, YEAR, arrangement).unavailability == pytest.approx(table, rel=0.03)
    assert performance(item, YEAR, arrangement).unavailability == pytest.approx(table, rel=0.03)


@pytest.mark.parametrize(("coverage", "published"), [(0.6, 3.818e-10), (0.9, 2.508e-11)])
def test_pfh_counts_a_detected_last_failure(coverage, published):
    item, arrangement = annex_b("1oo3", 5e-6, coverage, 0)
    assert voted(item, 4380, arrangement).pfh == pytest.approx(published, rel=0.02)
    by_chain = performance(item, 4380, arrangement).dangerous_failure_frequency
    assert by_chain == pytest.approx(published, rel=0.02)


@given(
    voting=st.sampled_from(["1oo2", "2oo3", "1oo3", "2oo4"]),
    staggered=st.booleans(),
    beta=st.sampled_from([0, 0.1]),
    coverage=st.sampled_from([1, 0.7]),
    rate=st.sampled_from([1e-9, 2e-6, 3e-4]),
)
def test_perfect_tests_equal_the_markov_model(voting, staggered, beta, coverage, rate):
    arrangement = Arrangement(voting, beta, coverage, 3 * YEAR, staggered and coverage == 1)
    ours, chain = voted(Item(rate), YEAR, arrangement), performance(Item(rate), YEAR, arrangement)
    assert ours.unavailability == pytest.approx(chain.unavailability, rel=1e-7)
    assert ours.pfh == pytest.approx(chain.dangerous_failure_frequency, rel=1e-7)


@pytest.mark.parametrize(
    "arrangement",
    [
        Arrangement(clock="calendar"),
        Arrangement(coverage=0.8, overhaul=4 * YEAR),
        Arrangement("1oo2", 0.1, staggered=True, detected_common_cause=0.3),
        Arrangement("2oo3", 0.05, staggered=True),
        Arrangement("2oo3"),
    ],
)
def test_flawed_tests_demands_and_restorations_are_near_the_markov_model(arrangement):
    demands = 1e-4 * (arrangement.channels == 1)
    item = Item(1e-6, 2e-6, demands, 0.01, 0.2, 2, 24, detected_rate=1e-5, safe_rate=4e-6)
    ours, chain = voted(item, YEAR, arrangement), performance(item, YEAR, arrangement)
    assert ours.unavailability == pytest.approx(chain.unavailability, rel=0.01)
    assert ours.pfh == pytest.approx(chain.dangerous_failure_frequency, rel=0.01)
    trips = spurious_trip_rate(item, YEAR, arrangement, chain)
    assert ours.spurious_trip_rate == pytest.approx(trips, rel=0.03)


def test_demands_earn_redundant_tags_no_credit():
    quiet, busy = (voted(Item(1e-6, demand_rate=it), YEAR, Arrangement("1oo2")) for it in (0, 1e-3))
    assert busy.unavailability == quiet.unavailability
    assert busy.is_high_demand and not quiet.is_high_demand


def test_detected_common_failures_are_as_annex_b_has_them():
    item, arrangement = annex_b("1oo2", 5e-7, 0.99, 0.1)
    first_order = 0.05 * 4.95e-7 * 8 + 0.1 * 5e-9 * (4380 / 2 + 8)
    assert voted(item, 4380, arrangement).unavailability == pytest.approx(first_order, rel=2e-3)
    assert performance(item, 4380, arrangement).unavailability == pytest.approx(
        first_order, rel=5e-3
    )


def test_unlike_staggered_channels_with_a_common_cause_agree_with_a_simulation():
    rates, intervals, offsets = np.array([[4e-5, 1e-4, 6e-5], [4e3, 2e3, 4e3], [0, 500, 2e3]])
    tags = {name: tag(*one) for name, *one in zip("ABC", rates, intervals, offsets, strict=True)}
    random, size, common = np.random.default_rng(1), 2_000_000, 0.2 * rates.prod() ** (1 / 3)
    since_test = (random.uniform(0, 4e3, (size, 1)) - offsets) % intervals
    since_failure = np.minimum(
        random.exponential(1 / (rates - common), (size, 3)),
        random.exponential(1 / common, (size, 1)),
    )
    simulated = ((since_failure < since_test).sum(axis=1) >= 2).mean()
    exact = model("2oo3(A, B, C)", CommonCause(0.2), **tags).unavailability
    assert exact == pytest.approx(simulated, abs=3.3 * (simulated / size) ** 0.5)


def test_a_stroke_counts_from_the_full_check_which_takes_its_place():
    stroke = (PartialTest("stroke", 0.6, 400, check_time=1),)
    idle = model("V", V=tag(0.0, 1000, 123, tests=stroke, check_time=5))
    assert idle.unavailability == pytest.approx((5 + 2) / 1000)
    valve = model("V", V=tag(1e-9, 1000, 123, tests=(PartialTest("stroke", 0.6, 400),)))
    dwell = 0.4 * 500 + 0.6 * (2 * 400**2 + 200**2) / 2000
    assert valve.unavailability == pytest.approx(1e-9 * dwell, rel=1e-6)


def test_from_new_and_over_a_mission():
    tags = {"A": tag(1e-4, 1000, 250)}
    assert model("A", **tags).at(np.array([0, 250, 251, 1250])) == pytest.approx(
        -np.expm1(-1e-4 * np.array([0, 250, 1, 1000]))
    )
    assert model("A", mission=200, **tags).unavailability == pytest.approx(
        1 + np.expm1(-0.02) / 0.02
    )


def test_intervals_with_no_common_period_are_as_if_unrelated():
    pair = model("1oo2(A, B)", A=tag(1e-6, 1000), B=tag(2e-6, 1000 * 2**0.5))
    alone = model("A", A=tag(1e-6, 1000)), model("B", B=tag(2e-6, 1000 * 2**0.5))
    assert not pair.is_exact
    assert pair.unavailability == pytest.approx(
        alone[0].unavailability * alone[1].unavailability, rel=2e-3
    )


def test_tests_in_series_never_share_their_outage():
    tags = {name: tag(0.0, 1000, check_time=2) for name in "ABC"}
    assert model("all(A, 1oo2(B, C))", **tags).unavailability == pytest.approx(4 / 1000)


def test_shares_split_each_cut_set_among_its_tags():
    tags = {"S": tag(1e-9, YEAR), "X": tag(1e-6, YEAR), "Y": tag(3e-7, YEAR)}
    single, pair = 1e-9 * YEAR / 2, 1e-6 * 3e-7 * YEAR**2 / 3
    expected = np.array([single, pair / 2, pair / 2]) / (single + pair)
    shares = model("all(S, 1oo2(X, Y))", **tags).shares()
    assert list(shares.values()) == pytest.approx(expected, rel=5e-3)


def test_a_chain_trips_on_any_tag_and_a_vote_on_enough():
    tags = dict.fromkeys("AB", tag(0.0, None, safe_rate=1e-6, restore_time=10))
    assert model("all(A, B)", **tags).spurious_trip_rate == pytest.approx(2e-6, rel=1e-4)
    assert model("2oo2(A, B)", **tags).spurious_trip_rate == pytest.approx(2e-11, rel=1e-4)


def test_who_shares_a_cause():
    def sets(structure, common, **groups):
        tags = {k: tag(1e-6, YEAR, group=v, common=CommonCause(0.1)) for k, v in groups.items()}
        return {"".join(one.tags) for one in model(structure, common, **tags).common}

    trains = "1oo2(all(A, X), all(B, Y))"
    assert sets(trains, None, A="s", B="s", X="v", Y="v") == {"AB", "XY"}
    assert sets(trains, CommonCause(0.2), A="s", B="s", X="v", Y="v") == {"AB", "XY"}
    assert sets(trains, CommonCause(0.2), A="a", B="b", X="x", Y="y") == {"AXBY"}
    assert sets("2oo3(A, B, X)", None, A="s", B="s", X="v") == {"AB"}
    assert sets("2oo3(A, B, X)", CommonCause(0.2), A="s", B="s", X="v") == {"ABX"}
    assert sets("all(A, B)", CommonCause(0.2), A="s", B="s") == set()


NAMES = st.sampled_from(["A", "PT 1", "x,y", "(", 'say "a"', "1oo2", "it's"])
BLOCKS = st.recursive(
    NAMES,
    lambda inner: st.lists(inner, min_size=1, max_size=3).flatmap(
        lambda members: st.sampled_from([None, *range(1, len(members) + 1)]).map(
            lambda needed: Vote(needed, tuple(members))
        )
    ),
    max_leaves=8,
)


def works(block, failed):
    if isinstance(block, str):
        return block not in failed
    return sum(works(one, failed) for one in block.members) >= (block.needed or len(block.members))


@given(BLOCKS)
def test_any_structure_reads_back_splits_and_has_its_fault_tolerance(block):
    assert parse_structure(written(block)) == block
    names = NAMES.elements
    cases = [set(it) for size in range(8) for it in itertools.combinations(names, size)]
    assert fault_tolerance(block) == min(len(it) for it in cases if not works(block, it)) - 1
    parts = subsystems(block)
    assert all(works(block, it) == all(works(part, it) for part in parts) for it in cases)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("2oo3(A, B)", "needs 3 members, and it has 2"),
        ("3oo2(A, B)", "cannot be"),
        ("all(A, B", "character 9 .* not the end"),
        ("all(A,, B)", "character 7"),
        ("all(A) B", "needs the end"),
        ("most(A)", "not a voting"),
        ("all('A)", "never closed"),
        ("", "needs a tag"),
        ("all(" * 50, "nested"),
    ],
)
def test_a_wrong_structure_is_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_structure(text)
