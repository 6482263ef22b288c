"""What a file leaves open is asked, from files and from the store, and each answer settles it."""

import shlex
from pathlib import Path

import pytest

from checkplan.policy_editing import with_lines

pytestmark = pytest.mark.slow

OF_READING = {"unknown_value", "unread_column", "unknown_unit", "asset_identity", "similar_names"}


def log(header, *cells, assets="AB", moment="Date"):
    rows = (
        f"{assets[n % len(assets)]},2024-{n + 1:02}-15 08:00,{it}" for n, it in enumerate(cells)
    )
    return "\n".join([f"asset,{moment},{header}", *rows])


def failures(group):
    return group["failures"]


def assets(group):
    return group["assets"]


def mttr(group):
    return group["estimates"]["mttr"]["value"]


def current_interval(group):
    return (group["recommendation"]["current"] or {}).get("interval_hours")


UNREAD = "unread_column"
# The kind, the log, its flags, a figure, its value meanwhile, and its value after each answer.
OPEN = {
    "some unknown": (
        *(UNREAD, log("Job class", "Preventive", "Corrective", "Rework"), []),
        *(failures, 2, [2, 2]),
    ),
    "result": (
        *("unknown_value", log("result", "pass", "Stuck", "fail"), []),
        *(failures, 2, [2, 1, 1, 2]),
    ),
    "periodicity": (
        *("unknown_value", log("Test interval", *["Biweekly"] * 3), []),
        *(current_interval, None, [336, 84, None]),
    ),
    "first try": (
        *(UNREAD, log("result,Try 1", "pass,Fail", "pass,Pass", "pass,Pass"), []),
        *(failures, 0, [1, 0]),
    ),
    "check not made": (
        *(UNREAD, log("result,Permit", "fail,Withdrawn", "pass,Issued", "fail,Issued"), []),
        *(failures, 2, [1, 2]),
    ),
    "unit": (
        *("unknown_unit", log("Lost", "6", "6", "6"), ["--map", "downtime_h=Lost"]),
        *(mttr, 6, [6, 0.1, 6 / 3600, 144, 6]),
    ),
    "interval": (
        *("unknown_unit", log("Test interval", "6", "6", "6"), []),
        *(current_interval, None, [4380, 144, 52560, 6, None]),
    ),
    "site": ("asset_identity", log("Site", "N", "S", "S", assets="A"), [], assets, 1, [2, 1]),
    "alphabets": ("similar_names", log("note", *"abc", assets="AА"), [], assets, 1, [1, 2]),
    "case": ("similar_names", log("note", *"abc", assets="Dd"), [], assets, 2, [1, 2]),
}


def of_reading(found):
    return [it for it in found["questions"] if it["kind"] in OF_READING]


def as_flags(answer):
    if "flag" in answer:
        return shlex.split(answer["flag"])
    place = "policy" if "policy" in answer else "mapping"
    lines = with_lines("", answer[place]) if place == "policy" else answer[place]
    Path("answer.toml").write_text(lines, encoding="utf-8")
    return [f"--{place}", "answer.toml"]


@pytest.mark.slow
@pytest.mark.parametrize("name", OPEN)
def test_each_answer_settles_its_question(cli, name):
    kind, text, flags, figure, meanwhile, settled = OPEN[name]
    Path("log.csv").write_text(text, encoding="utf-8")
    command = ["run", "--target", 0.1] if figure is current_interval else ["estimate"]
    found = cli(*command, "log.csv", *flags, "--json").json
    (question,) = of_reading(found)
    assert (question["kind"], figure(found["groups"][0])) == (kind, meanwhile)
    for answer, expected in zip(question["answers"], settled, strict=True):
        # The answer is added to the command as it stood.
        found = cli(*command, "log.csv", *flags, *as_flags(answer), "--json").json
        assert (of_reading(found), figure(found["groups"][0])) == ([], pytest.approx(expected))


@pytest.mark.parametrize("name", ["result", "unit", "site", "alphabets", "case"])
def test_the_store_remembers_the_question(cli, name):
    kind, text, flags, *_ = OPEN[name]
    Path("log.csv").write_text(text, encoding="utf-8")
    assert cli("import", "log.csv", *flags).status == 0
    found = cli("plan", "--json").json
    (question,) = of_reading(found)
    assert (question["kind"], question["groups"]) == (kind, ["all"])
    answer = next(it for it in question["answers"] if "policy" in it)
    assert of_reading(cli("estimate", *as_flags(answer), "--json").json) == []


@pytest.mark.parametrize(("unit", "hours"), [("h", 6), ("min", 0.1)])
def test_importing_again_with_the_unit_answers_for_the_store(cli, unit, hours):
    Path("log.csv").write_text(OPEN["unit"][1])
    for column in ("Lost", f"Lost [{unit}]"):
        cli("import", "log.csv", "--map", f"downtime_h={column}")
    found = cli("estimate", "--json").json
    assert (of_reading(found), mttr(found["groups"][0])) == ([], pytest.approx(hours))


def test_a_log_in_latin_letters_and_a_register_in_cyrillic(cli):
    Path("log.csv").write_text(log("note", *"abc", assets=["KO-1"]))
    Path("register.csv").write_text("asset,group\nКО-1,Valve\nКО-2,Valve\n", encoding="utf-8")
    (question,) = of_reading(cli("estimate", ".", "--json").json)
    found = cli("estimate", ".", *as_flags(question["answers"][0]), "--json").json
    assert [(it["group"], assets(it), failures(it)) for it in found["groups"]] == [("Valve", 2, 3)]


def test_findings_in_the_plant_s_own_words_are_read_once_they_are_marked(cli):
    Path("log.csv").write_text(log("result,As found", "pass,Free", "pass,Stuck", "pass,Free"))
    (question,) = of_reading(cli("estimate", "log.csv", "--json").json)
    flags = as_flags(question["answers"][0])
    asked = of_reading(cli("estimate", "log.csv", *flags, "--json").json)
    (free,) = [it for it in asked if "'Free'" in it["text"]]
    found = cli("estimate", "log.csv", *flags, *as_flags(free["answers"][1]), "--json").json
    assert failures(found["groups"][0]) == 1
