"""Plans of schema 0002 under a checkplan that has since changed."""

import json
from dataclasses import replace

import jsonschema
import pytest

from checkplan.reports.exports.document import SCHEMA
from estimation.study.evidence import Register
from planner.recommend import hidden_rate
from tests.release.dump import RECORDS

RELEASED = json.loads((RECORDS / "plan-1.json").read_text(encoding="utf-8"))
FIGURES = ("status", "interval_hours", "limit_hours", "unavailability", "bound")


@pytest.fixture
def other_estimator(monkeypatch):
    logged_rate = hidden_rate.logged_rate

    def thrice(*arguments):
        rate = logged_rate(*arguments)
        return replace(rate, value=3 * rate.value, bound=3 * rate.bound)

    monkeypatch.setattr(hidden_rate, "logged_rate", thrice)


def dates(tasks):
    return [(task["asset"], task["due"]) for task in tasks]


def test_the_signed_figures_and_dates_outlive_another_estimator(
    cli, released_store, other_estimator
):
    shown = cli("plans", "show", 1, "--db", released_store, "--json", "--out", "out").json
    for group in shown["groups"]:
        saved = RELEASED["recommendations"][group["group"]]
        assert [group["recommendation"][key] for key in FIGURES] == [saved[key] for key in FIGURES]
    assert dates(shown["tasks"]) == dates(RELEASED["tasks"])
    notes = " ".join(shown["notes"])
    assert "now gives other figures for" in notes
    assert "dates differ" not in notes
    jsonschema.validate(shown, json.loads(SCHEMA.read_text()))


def test_dates_that_come_out_otherwise_are_noted(cli, released_store, monkeypatch):
    assert "dates differ" not in cli("plans", "show", 1, "--db", released_store, "--inexact").out
    last_checks = Register.last_checks
    monkeypatch.setattr(Register, "last_checks", lambda it, before: last_checks(it, before) + 240)
    shown = cli("plans", "show", 1, "--db", released_store).out
    assert "some of their dates differ" in " ".join(shown.split())
