"""Priors from related groups, and Jeffreys' prior, against NUREG/CR-6823."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from estimation.errors import InputError
from estimation.measures.borrowing import borrow
from estimation.measures.evidence import Rate
from estimation.units import YEAR
from tests.logs import outage, plan, register

SCRAMS = Path(__file__).parents[4] / "shared" / "field-data" / "reactor-scrams.csv"


@pytest.mark.skipif(not SCRAMS.exists(), reason="the public field data is absent")
def test_the_scrams_of_example_8_1():
    plants = pd.read_csv(SCRAMS, index_col=0)
    count, hours = plants.to_numpy(float).T
    prior, posterior = borrow(Rate(count, hours, np.ones(len(count))), np.zeros(len(count), int))
    assert (prior.count[0], prior.hours[0]) == pytest.approx((1.39, 1.211), rel=4e-3)
    published = {
        "Callaway": (4.93, 2.86, 7.47),
        "Salem 1": (2.93, 1.65, 4.52),
        "Oconee 2": (0.139, 0.0132, 0.378),
    }
    found = posterior.estimates(0.9)
    for plant, figures in published.items():
        one = found.at(plants.index.get_loc(plant))
        assert (one.value, one.lower, one.upper) == pytest.approx(figures, rel=5e-3)


def test_jeffreys_prior_gives_table_6_4():
    made = plan({"prior": "Jeffreys"}, 4.89 * YEAR, assets=register(1), events=[outage("G0", 9)])
    after = made.study.priors[0].posterior
    found = np.array([after.value, after.lower, after.upper]) * YEAR
    assert found == pytest.approx([0.31, 0.036, 0.80], rel=0.015)
    assert not made.study.priors[0].conflict
    assert made.recommendations[0].inputs["hidden_rate"].source == "prior"


def families(policy):
    assets = [it for n in range(8) for it in register(10, f"V{n}", type="valve")]
    assets += register(10, "P", type="pump")
    events = [outage(f"V{n}{k}", 900 * (n + k + 1)) for n in range(1, 8) for k in range(1 + n % 2)]
    made = plan(policy, 10 * YEAR, assets=assets, events=events)
    return {one.group: one for one in made.recommendations}, made


def test_related_groups_lend_to_each_other_and_to_no_one_else():
    (alone, _), (borrowing, made) = families({}), families({"borrow": "type"})
    assert borrowing["V1"].checks.limit_hours > 1.3 * alone["V1"].checks.limit_hours
    assert borrowing["V0"].inputs["hidden_rate"].value > 0
    assert borrowing["P"].checks.limit_hours == alone["P"].checks.limit_hours
    assert "Nothing is borrowed" in " ".join(
        str(notice.text) for notice in made.study.assumptions[0]
    )
    assert families({"borrow": True})[0]["P"].inputs["hidden_rate"].source == "prior"


def test_a_stated_prior_goes_before_a_borrowed_one():
    own = {"groups": {"V1": {"prior": {"rate": "0.05/year", "weight": 2}}}}
    with_both, stated = families({"borrow": "type"} | own)[0], families(own)[0]
    assert with_both["V1"].checks.limit_hours == stated["V1"].checks.limit_hours


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        ({"borrow": "typ"}, "borrow: .*Did you mean 'type'"),
        ({"prior": "flat"}, "prior: 'flat' is neither"),
        ({"prior": {"rate": "1/year"}}, "either weight or error_factor"),
    ],
)
def test_a_wrong_name_is_refused(policy, cause):
    with pytest.raises(InputError, match=cause):
        families(policy)
