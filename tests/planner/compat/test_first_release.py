"""Plans of schema 0002 under a checkplan that has since changed."""

import json
from dataclasses import replace

import jsonschema
import pytest

from checkplan.reports.exports.document import SCHEMA
from estimation.store import Store
from planner.approval import saved_plan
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
    notes = " ".join(shown["notes"])
    assert "now gives other figures for" in notes
    assert ("dates differ" in notes) == (dates(shown["tasks"]) != dates(RELEASED["tasks"]))
    jsonschema.validate(shown, json.loads(SCHEMA.read_text()))


def test_dates_are_noted_only_if_they_come_out_otherwise(cli, released_store, monkeypatch):
    def shown():
        return " ".join(cli("plans", "show", 1, "--db", released_store, "--inexact").out.split())

    assert "some of their dates differ" in shown()
    saved = read_digest(released_store)
    monkeypatch.setattr("planner.compat.figures_only.digest_of", lambda *_: saved)
    assert "dates differ" not in shown()


def read_digest(db):
    with Store.open(db) as store:
        return saved_plan(store, 1).digest
