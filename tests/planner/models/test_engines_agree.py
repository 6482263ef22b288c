"""Wherever two models can take the same equipment, they give the same unavailability."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from estimation.distributions import life_distribution
from estimation.units import YEAR
from planner.models.ageing.horizon import horizon_unavailability
from planner.models.ageing.long_run import ageing_performance
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.models.structures.assembly import Assembly, Equipment, Setting, as_dated
from planner.models.structures.tags import ProofDates
from planner.models.structures.voting import Vote
from planner.models.voted.arrangement import Arrangement, PartialTest

pytestmark = pytest.mark.one_pandas
SEEDS = pytest.mark.parametrize("seed", range(12))


def draw(seed, most_failures=1e-4):
    """A generator, an interval and a hidden rate, with at most so many failures in an interval."""
    random = np.random.default_rng(seed)
    interval = float(random.integers(100, 20_000))
    return random, interval, most_failures * 10 ** random.uniform(-2, 0) / interval


def as_structure(item, interval, group):
    equipment = Equipment(
        "G",
        item,
        group.common_shares,
        group.coverage,
        group.overhaul,
        group.partial_tests,
        demand_credit=group.demand_credit,
    )
    names = "ABCD"[: group.channels]
    step = group.staggered * interval / len(names)
    assembly = Assembly(Vote(group.needed, tuple(names)), dict.fromkeys(names, equipment))
    return assembly.model({name: Setting(interval, at * step) for at, name in enumerate(names)})


def on_even_dates(model, horizon):
    dates = {
        (name, test.name): ProofDates(
            test.interval,
            tuple(test.offset + test.interval * np.arange(-12, horizon / test.interval + 1)),
        )
        for name, tag in model.tags.items()
        for test in tag.tests
    }
    return as_dated(model, dates, horizon)


@SEEDS
def test_every_model_of_one_item_gives_the_first_order_formula(seed):
    random, interval, rate = draw(seed)
    miss, demands = random.choice([0, 0.1, 0.5]), random.choice([0.01, 1, 20])
    item = Item(rate, demand_rate=demands / interval, miss=miss)
    no_demand = math.exp(-demands)
    found_by_check = (1 - miss) * (1 - no_demand) / (demands * (1 - miss * no_demand))
    expected = rate * interval * (1 - found_by_check) / demands

    life = life_distribution("weibull", shape=1.0, scale=1 / rate)
    structure = as_structure(item, interval, Arrangement())
    figures = {
        "restart": performance(item, interval).unavailability,
        "calendar": performance(item, interval, Arrangement(clock="calendar")).unavailability,
        "ageing": ageing_performance(item, interval, life).unavailability,
        "structure": structure.unavailability,
        "dated": on_even_dates(structure, 3 * interval).unavailability,
    }
    assert figures == pytest.approx(dict.fromkeys(figures, expected), rel=5e-4)
    ahead = horizon_unavailability(item, interval, life, 0.0, 400 * interval)
    assert ahead == pytest.approx(expected, rel=5e-3)  # it starts with nothing missed


@SEEDS
def test_every_model_of_a_vote_gives_the_binomial_integral(seed):
    random, interval, rate = draw(seed, most_failures=2)
    channels = int(random.integers(2, 5))
    needed, common = int(random.integers(1, channels)), random.choice([0, 0.1])
    group = Arrangement(f"{needed}oo{channels}", common, demand_credit="non_redundant")

    def down(hours):
        up = math.exp(-(1 - common) * rate * hours)
        apart = sum(
            math.comb(channels, working) * up**working * (1 - up) ** (channels - working)
            for working in range(needed)
        )
        together = -math.expm1(-common * rate * hours)
        return together + (1 - together) * apart

    expected = quad(down, 0, interval, epsabs=0)[0] / interval
    item = Item(rate, demand_rate=3 / interval)
    structure = as_structure(item, interval, group)
    figures = {
        "calendar": performance(item, interval, group).unavailability,
        "structure": structure.unavailability,
        "dated": on_even_dates(structure, 2 * interval).unavailability,
    }
    assert figures == pytest.approx(dict.fromkeys(figures, expected), rel=1e-7, abs=0)


@SEEDS
def test_staggered_channels_with_misses_and_overhauls(seed):
    random, interval, rate = draw(seed)
    voting, common = random.choice(["1oo2", "2oo3", "1oo3"]), random.choice([0, 0.05])
    group = Arrangement(voting, common, staggered=True, demand_credit="none")
    if seed % 3 == 0:
        group = replace(group, staggered=False, coverage=0.8, overhaul=3 * interval)
    item = Item(rate, demand_rate=1 / interval, miss=0.2 * group.staggered)
    structure, chain = as_structure(item, interval, group), performance(item, interval, group)
    assert structure.unavailability == pytest.approx(chain.unavailability, rel=1e-3, abs=0)
    dated = on_even_dates(structure, 3 * interval)
    assert dated.unavailability == pytest.approx(structure.unavailability, rel=1e-6, abs=0)


@SEEDS
def test_partial_tests_of_a_group_and_of_tags(seed):
    random, interval, rate = draw(seed)
    stroke = PartialTest("stroke", random.uniform(0.2, 0.9), interval / random.uniform(2, 13))
    voting = random.choice(["1oo1", "1oo2", "2oo3"])
    group = Arrangement(voting, partial_tests=(stroke,), demand_credit="non_redundant")
    item = Item(rate, demand_rate=random.choice([0, 0.5]) / interval)
    assert as_structure(item, interval, group).unavailability == pytest.approx(
        performance(item, interval, group).unavailability, rel=1e-3, abs=0
    )


def test_a_demand_that_tests_both_channels_of_a_pair():
    """Both channels have been unproven since the last check or demand, whichever is later."""
    rate, demands = 1e-4 / YEAR, 1 / YEAR
    mean_square = 2 * (3 / math.e - 1) * YEAR**2
    pair = performance(Item(rate, demand_rate=demands), YEAR, Arrangement("1oo2"))
    assert pair.unavailability == pytest.approx(rate**2 * mean_square, rel=1e-3, abs=0)
