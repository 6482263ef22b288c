"""Logs that words alone do not settle: each is shown or asked about, and one answer reads it."""

import shlex
import tomllib
from pathlib import Path

import pytest
import tomlkit
from pandas.testing import assert_frame_equal

import checkplan
from checkplan.policy_editing import with_lines
from estimation.ingest import Mapping, ReadOptions, open_files, read_tables
from estimation.ingest.mapping_text import mapping_text
from estimation.tables import COLUMNS
from estimation.units import MONTH, WEEK, YEAR

CASES = Path(__file__).parents[1] / "cases"


def estimated(*names, policy=None, **flags):
    found = checkplan.estimate([CASES / name for name in names], policy, **flags).to_json()
    account = dict(found["records"])
    assert account.pop("rows_read") + account.pop("from_checks") == sum(account.values())
    return found


def asked(found):
    return {
        it["kind"]: it
        for it in found["questions"]
        if it["kind"] not in ("how_found", "no_register")
    }


def size(found):
    (group,) = found["groups"]
    return group["assets"], group["failures"]


def value(found, measure):
    return found["groups"][0]["estimates"][measure]["value"]


def columns(name):
    (layout,) = checkplan.read(CASES / name)["layouts"]
    return {column["name"]: column for column in layout["columns"]}


def test_one_unknown_result_counts_as_failed_and_stops_a_final_plan(cli):
    command = ["run", CASES / "unknown-result.csv", "--target", 0.02]
    found = cli(*command, "--json").json
    question = asked(found)["unknown_value"]
    assert "result: is 'Did not close' a pass, a failure, or no test?" in question["text"]
    assert (size(found)[1], cli(*command, "--final").status) == (1, 2)
    as_failed = (CASES / "unknown-result.csv").read_text().replace("Did not close", "Fail")
    Path("failed.csv").write_text(as_failed)
    plain = cli("run", "failed.csv", "--target", 0.02, "--json").json
    meanwhile, answered = (it["groups"][0]["recommendation"] for it in (found, plain))
    assert meanwhile["interval_hours"] == answered["interval_hours"]
    assert meanwhile["interval_hours"] / MONTH == pytest.approx(2.46, abs=0.005)
    assert meanwhile["verdict"] == "provisional"


def test_each_unknown_result_is_a_failure_and_has_an_answer_that_maps_it():
    found = estimated("unknown-results.csv")
    offered = [tomllib.loads(it["answers"][0]["mapping"]) for it in found["questions"]]
    words = {word for answer in offered for word in answer["values"]["result"]}
    assert (size(found)[1], words) == (4, {"Major", "Leaking", "Stuck"})


@pytest.mark.parametrize(
    ("name", "column", "counts", "failing", "failures"),
    [
        ("stop-reasons.csv", "reason", [8, 4, 4, 4, 4], {"Repair", "Under review"}, 8),
        ("stop-categories.csv", "stop_cat", [12, 4, 4, 4], {"fault_pump"}, 4),
        ("stop-causes-spanish.csv", "causa", [6, 6, 6, 6], {"Avería del motor"}, 6),
    ],
)
def test_a_column_of_unknown_words_is_shown_and_one_answer_sorts_the_rows(
    tmp_path, name, column, counts, failing, failures
):
    values = columns(name)[column]["values"]
    assert [(it["rows"], it["meaning"]) for it in values] == [(rows, None) for rows in counts]
    before = estimated(name)
    (notice,) = before["warnings"]
    assert (size(before)[1], asked(before), notice["kind"]) == (24, {}, "unconfirmed_reading")
    assert repr(column) in notice["message"]

    checkplan.read(CASES / name, path := tmp_path / "reading.toml")
    reading = tomlkit.parse(path.read_text("utf-8"))
    reading["columns"]["kind"] = column
    marks = {it["value"]: "failure" if it["value"] in failing else "planned" for it in values}
    path.write_text(tomlkit.dumps(reading.unwrap() | {"values": {"kind": marks}}), "utf-8")
    after = estimated(name, mapping=path)
    assert (size(after)[1], asked(after), after["warnings"]) == (failures, {}, [])
    assert checkplan.read(CASES / name, mapping=path)["layouts"][0]["confirmed"]


def test_the_notice_alone_does_not_stop_a_final_result(cli):
    Path("policy.toml").write_text('hidden_share = 1\n[[confirm]]\nquestion = "no_register"')
    said = cli("estimate", CASES / "stop-reasons.csv", "--policy", "policy.toml", "--final")
    assert said.status == 0 and "the column 'reason' is not used" in said.err


def test_longer_words_lose_no_row():
    found, values = (
        estimated("longer-words.csv"),
        columns("longer-words.csv")["work type"]["values"],
    )
    assert (found["records"]["rejected"], size(found)[1]) == (0, 16)
    assert {it["value"]: it["meaning"] for it in values} == {
        "Breakdown": "failure",
        "Preventive": "planned",
        "Preventive Maintenance Visit": None,
        "Safety Inspection": None,
    }


def test_two_files_of_one_layout_share_one_reading():
    assert size(estimated("week-1.csv", "week-2.csv"))[1] == 6
    (layout,) = checkplan.read([CASES / "week-1.csv", CASES / "week-2.csv"])["layouts"]
    assert (len(layout["files"]), layout["rows_by_year"]) == (2, {"2024": 18})


def test_no_answer_offers_an_unknown_word_as_planned_work():
    (question,) = asked(estimated("categories-russian.csv")).values()
    assert not any(
        '"planned"' in it.get("mapping", "") + it.get("policy", "") for it in question["answers"]
    )


def test_stray_early_dates_are_left_out_and_asked_about(tmp_path):
    found = estimated("stray-early-dates.csv")
    assert value(found, "failure_rate") * YEAR == pytest.approx(2.0, abs=0.03)
    leave_out, complete = asked(found)["stray_dates"]["answers"]
    assert (
        asked(estimated("stray-early-dates.csv", policy=tomllib.loads(leave_out["policy"]))) == {}
    )
    (path := tmp_path / "period.toml").write_text(complete["mapping"])
    whole = estimated("stray-early-dates.csv", mapping=path)
    assert (size(whole)[1], whole["window"]["from"][:10]) == (40, "2005-03-04")
    assert "stray_dates" not in asked(whole)
    years = checkplan.read(CASES / "stray-early-dates.csv")["layouts"][0]["rows_by_year"]
    assert [years[str(year)] for year in (2005, 2006, 2020, 2021)] == [1, 0, 0, 12]


def test_one_name_on_several_lines():
    name = "same-name-on-two-lines.csv"
    flag = asked(estimated(name))["asset_identity"]["answers"][0]["flag"]
    found = estimated(name, map=dict([shlex.split(flag)[1].split("=")]))
    assert (size(found), asked(found)) == ((6, 24), {})


def test_one_long_row_that_swallows_the_others():
    question = asked(estimated("one-long-row.csv"))["merged_failures"]
    assert "row 2 takes in 20 of them" in question["text"]
    one_failure, no_failure, no_ends, _ = question["answers"]
    for answer, failures in ((one_failure, 1), (no_failure, 20)):
        found = estimated(
            "one-long-row.csv", policy=tomllib.loads(with_lines("", answer["policy"]))
        )
        assert (size(found)[1], asked(found)) == (failures, {})
    unread = dict(pair.split("=") for pair in shlex.split(no_ends["flag"])[1::2])
    assert size(estimated("one-long-row.csv", map=unread))[1] == 21


@pytest.mark.parametrize(
    ("name", "failures", "mttr"),
    [("over-midnight.csv", 5, 1.8), ("split-at-midnight.csv", 3, (4 + 4 + 32) / 3)],
)
def test_outages_over_midnight(name, failures, mttr):
    found = estimated(name)
    assert (size(found)[1], asked(found)) == (failures, {})
    assert value(found, "mttr") == pytest.approx(mttr)


def test_rows_that_are_cut_at_midnight_itself_are_joined_too(tmp_path):
    text = (CASES / "split-at-midnight.csv").read_text()
    for day in ("03-01", "03-20", "04-10", "04-11"):
        text = text.replace(f"{day} 23:59", f"{day[:3]}{int(day[3:]) + 1:02} 00:00")
    (tmp_path / "log.csv").write_text(text)
    found = estimated(tmp_path / "log.csv")
    assert (size(found)[1], asked(found)) == (3, {})


def test_a_date_that_is_left_over_is_never_proposed():
    assert size(estimated("register-and-log.xlsx")) == (6, 5)
    found = estimated("status-date.csv")
    assert (size(found)[1], value(found, "mttr"), found["inputs"][0]["notes"]) == (16, None, [])
    assert asked(found) == {}
    fields = {name: column["field"] for name, column in columns("due-and-done.csv").items()}
    assert (fields["Due Date"], fields["Completion Date"]) == (None, "checked_at")
    checks = read_tables(CASES / "due-and-done.csv").tables.checks
    assert sorted(checks.result) == ["fail", *["pass"] * 4]


@pytest.mark.parametrize(
    ("name", "column", "assets"),
    [("moving-vehicles.csv", "Vehicle", 3), ("turbine-id.csv", "Turbine_ID", 2)],
)
def test_the_only_column_that_can_name_the_assets_is_proposed(name, column, assets):
    assert columns(name)[column]["field"] == "asset"
    assert list(asked(estimated(name))) == ["guessed_reading"]
    found = estimated(name, map={"asset": column})
    assert (size(found)[0], asked(found)) == (assets, {})


def test_periodicities():
    reading = read_tables(CASES / "periodicities.csv")
    hours = reading.tables.assets.check_interval_h.fillna(0).tolist()
    assert hours == pytest.approx([6 * MONTH, 2 * YEAR, MONTH / 2, 240, 0])
    (question,) = reading.inputs[0].questions
    answered = ReadOptions(mapping=Mapping.of_answer(question.answers[0]))
    assert (
        read_tables(CASES / "periodicities.csv", answered).tables.assets.check_interval_h[4]
        == 2 * WEEK
    )


def test_confirming_what_is_proposed_changes_no_record():
    readable = 0
    for path in sorted(CASES.glob("*.*")):
        opened = open_files(path)
        written = Mapping.parse(mapping_text(opened.forms).encode(), "reading.toml")
        if any(form.problem for form in opened.forms):
            continue
        readable += 1
        proposed, confirmed = opened.reading(), read_tables(path, ReadOptions(mapping=written))
        assert not any(report.could_sort for report in confirmed.inputs), path
        for table, fields in COLUMNS.items():
            frames = (getattr(it.tables, table)[list(fields)] for it in (proposed, confirmed))
            assert_frame_equal(*frames, obj=path.name)
    assert readable >= 40


def test_dates_that_lie_between_the_starts_are_asked_about_as_ends(tmp_path):
    (log := tmp_path / "log.csv").write_text(
        "asset,failed_at,Klar\n"
        "A,2024-01-15 08:00,2024-01-15 10:00\n"
        "A,2024-02-15 08:00,2024-02-15 12:00"
    )
    assert "'Klar'" in asked(estimated(log))["guessed_reading"]["text"]
    for column, mttr in (("Klar", 3), ("", None)):
        found = estimated(log, map={"restored_at": column})
        assert (asked(found), value(found, "mttr")) == ({}, mttr)


def test_dates_that_only_some_assets_have_are_asked_about_as_retirements(tmp_path):
    (register := tmp_path / "register.csv").write_text(
        "asset,in_service,Gjord,Provad,Skrotad\n"
        "A,2020-01-01,2019-03-01,2021-05-01,\n"
        "B,2020-01-01,,2021-06-01,2021-01-01\n"
        "C,2020-01-01,2019-04-01,2021-07-01,\n"
    )
    (log := tmp_path / "log.csv").write_text("asset,failed_at\nA,2020-06-01\nC,2021-06-01\n")
    window = ("2020-01-01", "2022-01-01")
    unread = estimated(register, log, window=window)
    (question,) = (it for it in unread["questions"] if it["kind"] == "guessed_reading")
    assert "'Skrotad'" in question["text"]
    for column, years in (("Skrotad", 5), ("", 6)):
        found = estimated(register, log, window=window, map={"retired": column})
        assert asked(found) == {}
        assert value(found, "failure_rate") * YEAR == pytest.approx(2 / years, rel=0.01)
