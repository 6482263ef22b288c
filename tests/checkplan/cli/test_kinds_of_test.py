"""A partial test in a file as people save it never passes for a full check."""

import json

import pytest


def planned(cli, tmp_path, heading, partial, full):
    rows = [f"Tag;Test date;Result;{heading}"]
    for tag in ("PST-1", "PST-2"):
        for year in range(2020, 2025):
            rows += [f"{tag};15.{month:02}.{year};pass;{partial}" for month in (3, 6, 9, 12)]
            rows += [f"{tag};15.12.{year};pass;{full}"]
    (tmp_path / "checks.csv").write_text("\n".join(rows), encoding="utf-8")
    (tmp_path / "assets.csv").write_text("asset,in_service\nPST-1,2020-01-01\nPST-2,2020-01-01\n")
    done = cli("run", "assets.csv", "checks.csv", "--target", "0.05", "--json")
    assert "same asset and time" not in done.err
    return json.loads(done.out)


@pytest.mark.parametrize(
    ("heading", "partial", "full"),
    [
        ("test_type", "PST", "Full test"),
        ("Вид проверки", "Частичный ход", "Полная"),
        ("Kind of test", "Visual", ""),
        ("Scope", "partial", "annual"),
        ("Bemerkung", "Teilhub i.O.", "i.O."),
        ("Comment", "Partial stroke to 20 %", "found partially open, no fault"),
    ],
)
def test_partial_tests_are_asked_about_and_set_no_interval(cli, tmp_path, heading, partial, full):
    plan = planned(cli, tmp_path, heading, partial, full)
    assert [question["kind"] for question in plan["questions"]] == ["unknown_test"]
    current = plan["groups"][0]["recommendation"]["current"]
    assert current["interval_hours"] == pytest.approx(8760, rel=0.01)
