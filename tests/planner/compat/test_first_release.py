"""Plans of schema 0002 under a checkplan that has since changed."""

from dataclasses import replace

import jsonschema
import pytest

from checkplan.schema.plan import plan_schema
from planner.recommend import hidden_rate
from tests.release.dump import FIRST

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

RELEASED = FIRST.recorded("plan-1.json")
FIGURES = ("status", "interval_hours", "limit_hours", "unavailability", "bound")


@pytest.fixture
def release():
    return FIRST


@pytest.fixture
def other_estimator(monkeypatch):
    logged_rate = hidden_rate.logged_rate

    def thrice(*arguments):
        rate = logged_rate(*arguments)
        return replace(rate, value=3 * rate.value, bound=3 * rate.bound)

    monkeypatch.setattr(hidden_rate, "logged_rate", thrice)


def dates(tasks):
    return [(task["asset"], task["due"]) for task in tasks]


def test_the_signed_figures_outlive_another_estimator(cli, released_store, other_estimator):
    shown = cli("plans", "show", 1, "--db", released_store, "--json", "--out", "out").json
    for group in shown["groups"]:
        saved = RELEASED["recommendations"][group["group"]]
        assert [group["recommendation"][key] for key in FIGURES] == [saved[key] for key in FIGURES]
    assert "now gives other figures for" in " ".join(shown["notes"])
    assert dates(shown["tasks"]) == dates(RELEASED["tasks"])
    jsonschema.validate(shown, plan_schema())


def test_the_plan_has_its_own_dates_and_is_made_whole_once(cli, released_store, monkeypatch):
    first = cli("plans", "show", 1, "--db", released_store, "--json").json
    assert dates(first["tasks"]) == dates(RELEASED["tasks"])
    assert "dates differ" not in " ".join(first["notes"])
    monkeypatch.delattr("planner.approval.plans.made_whole")
    assert cli("plans", "show", 1, "--db", released_store, "--json").json == first


def test_dates_that_come_out_otherwise_are_noted(cli, released_store, monkeypatch):
    monkeypatch.setattr("planner.compat.first_release.dated_as_then", lambda now, _: now.schedule)
    shown = cli("plans", "show", 1, "--db", released_store, "--json").json
    assert dates(shown["tasks"]) != dates(RELEASED["tasks"])
    assert "some of their dates differ" in " ".join(shown["notes"])
