"""A later file never erases a different record, and keeps no false one in silence."""

import pandas as pd
import pytest

from estimation.errors import InputError
from estimation.ingest import ReadOptions, Upload, read_tables
from estimation.store import Selection, export_tables
from estimation.study.asking.versions import on_doubtful_records
from estimation.study.records import Records

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

ORDERS = "asset,record_id,failed_at,restored_at\n"
MAXIMO = "WONUM,ASSETNUM,STATUS,failed_at,restored_at\n"
OUTAGES = "asset,failed_at,restored_at\n"
CHECKS = "asset,checked_at,result\n"


def add(store, name, text, channel="file", **options):
    reading = read_tables(Upload(name, text.encode()), ReadOptions(**options))
    return store.add(reading, channel=channel)


def asked(store):
    return list(on_doubtful_records(Records(store.tables())))


def kinds(store):
    return [question.kind for question in asked(store)]


def starts(store):
    return sorted(store.tables().events.failed_at.dt.strftime("%m-%d %H"))


def test_a_cancelled_order_is_withdrawn_and_named(store):
    other = "2,B,COMP,2024-01-02 08:00,2024-01-02 09:00\n"
    add(store, "a.csv", MAXIMO + "1,A,APPR,2024-01-01 08:00,\n" + other)
    done = add(store, "b.csv", MAXIMO + "1,A,CAN,2024-01-01 08:00,\n" + other)
    (revision,) = done.changes.revisions()
    assert (revision.action, revision.old.file, revision.new.file) == (
        "cancelled",
        "a.csv",
        "b.csv",
    )
    assert list(store.tables().events.asset) == ["B"]
    assert add(store, "older.csv", MAXIMO + "1,A,APPR,2024-01-01 08:00,\n").changes.outdated == 1
    assert list(store.tables().events.asset) == ["B"]
    store.undo(2)
    assert sorted(store.tables().events.asset) == ["A", "B"]


def test_a_cancellation_takes_only_its_own_record(store):
    header = "asset,WONUM,failed_at,restored_at,status\n"
    add(store, "2023.csv", header + "A,1,2023-03-01 08:00,2023-03-01 09:00,COMP\n")
    add(store, "2024.csv", header + "A,1,2024-07-01 08:00,,CAN\n")
    assert (starts(store), kinds(store)) == (["03-01 08"], ["cancelled_order"])
    twice = "B,,2024-01-01 08:00,,APPR\nB,,2024-01-01 08:00,,CAN\n"
    add(store, "twice.csv", header + twice)
    assert starts(store) == ["01-01 08", "03-01 08"]


def test_one_tag_at_two_sites_is_asked_about_and_both_stay(store):
    add(store, "north.csv", "asset,group,site\nP-101,Pump,North\n")
    add(store, "south.csv", "asset,group,site\nP-101,Pump,South\n")
    add(store, "log.csv", "asset,failed_at\nP-101,2023-01-01\nP-101,2024-01-01\n")
    assert list(store.tables().assets.asset) == ["P-101", "P-101 (South)"]
    (question,) = asked(store)
    assert "P-101: north.csv row 2 (North); south.csv row 2 (South)." in str(question.text)
    store.withdraw(Selection(doubt=question.subject), "Moved")
    assert store.tables().assets[["asset", "site"]].values.tolist() == [["P-101", "South"]]
    assert not asked(store)


def test_a_later_export_of_one_register_moves_an_asset(store):
    add(store, "a.csv", register := "asset,group,site\nA,G,North\nB,G,North\n")
    add(store, "b.csv", register.replace("B,G,North", "B,G,South"))
    assert list(store.tables().assets.site) == ["North", "South"]


@pytest.mark.parametrize("ends", [True, False])
def test_a_corrected_row_leaves_the_other_outage_of_its_order(store, tmp_path, ends):
    rows = ["A,7,2024-01-01 08:00,2024-01-01 09:00", "A,7,2024-01-33 08:00,2024-01-03 09:00"]
    lines = [it if ends else it.rsplit(",", 1)[0] for it in (ORDERS.strip(), *rows)]
    reading = read_tables(Upload("log.csv", "\n".join(lines).encode()))
    store.add(reading)
    (path,) = reading.write_rejected(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"-33", b"-03"))
    store.add(read_tables(path))
    assert (starts(store), kinds(store)) == (["01-01 08", "01-03 08"], [])


def test_a_second_outage_of_an_order_is_asked_about_until_one_file_lists_both(store):
    rows = ["A,7,2024-01-01 08:00,2024-01-01 09:00\n", "A,7,2024-01-03 08:00,2024-01-03 09:00\n"]
    for name, row in zip("ab", rows, strict=True):
        add(store, name, ORDERS + row)
    assert (len(starts(store)), kinds(store)) == (2, ["same_event"])
    add(store, "c", ORDERS + "".join(rows))
    assert (len(starts(store)), kinds(store)) == (2, [])


@pytest.mark.parametrize("days", [("2023-03-01", "2024-03-01"), ("2023-12-30", "2024-01-02")])
def test_a_number_that_comes_again_is_another_record(store, days):
    for day in days:
        add(store, "log.csv", f"asset,record_id,failed_at\nA,1,{day} 08:00\n")
    assert len(starts(store)) == 2


@pytest.mark.parametrize(("end", "timezone"), [("", "Asia/Tokyo"), ("2024-01-02", None)])
def test_failures_of_one_day_with_different_modes_are_two(store, end, timezone):
    for mode in ("leak", "stuck"):
        text = f"asset,failed_at,mode{',restored_at' * bool(end)}\nA,2024-01-01,{mode}"
        add(store, f"{mode}.csv", text + f",{end}" * bool(end), timezone=timezone)
    assert list(store.tables().events["mode"]) == ["leak", "stuck"]


@pytest.mark.parametrize("result", ["pass", "fail"])
@pytest.mark.parametrize("heading", ["test", "Вид проверки", "Scope"])
def test_a_stroke_and_a_full_check_of_one_day_both_stand(store, heading, result):
    header = f"asset,checked_at,result,{heading}\n"
    add(store, "full.csv", "asset,checked_at,result,test\nA,2024-01-01,pass,Full test\n")
    add(store, "strokes.csv", f"{header}A,2024-01-01,{result},Partial stroke\n")
    assert (len(store.tables().checks), kinds(store)) == (2, [])


def test_a_later_export_that_names_the_kind_of_test_replaces_the_check(store):
    add(store, "a.csv", CHECKS + "A,2024-01-01,pass\n")
    add(store, "b.csv", "asset,checked_at,result,test\nA,2024-01-01,pass,PST\n")
    assert list(store.tables().checks["test"]) == ["PST"]


def test_a_retest_is_held_against_the_check_of_its_own_kind(store):
    header = "asset,checked_at,result,test\n"
    add(store, "a.csv", header + "A,2024-01-01,fail,full\nA,2024-01-01,pass,PST\n")
    add(store, "b.csv", header + "A,2024-01-01,pass,full\n")
    assert (len(store.tables().checks), kinds(store)) == (3, ["retest"])


def test_a_passed_retest_leaves_the_failed_check(store):
    add(store, "a.csv", CHECKS + "A,2023-01-01,pass\nA,2024-01-01,fail\n")
    add(store, "b.csv", CHECKS + "A,2024-01-01,pass\n")
    assert (list(store.tables().checks.result), kinds(store)) == (
        ["pass", "fail", "pass"],
        ["retest"],
    )


@pytest.mark.parametrize("row", [0, 1, 2])
@pytest.mark.parametrize("day", ["2023-12-20", "2024-01-12", "2024-05-01"])
def test_a_row_that_a_saved_file_has_lost_is_named_and_can_be_withdrawn(store, row, day):
    days = ["2024-01-05", "2024-02-10", "2024-03-15"]

    def save():
        text = "asset,failed_at\n" + "".join(f"A,{it} 08:00\n" for it in days)
        add(store, "log.csv", text, "inbox")

    save()
    wrong, days[row] = days[row], day
    save()
    (question,) = asked(store)
    assert f"log.csv row {row + 2} ({wrong} 08:00)" in str(question.text)
    store.withdraw(Selection(doubt=question.subject), "Corrected")
    assert (starts(store), kinds(store)) == (sorted(f"{it[5:]} 08" for it in days), [])


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_an_export_of_the_last_days_loses_no_row(store, step):
    for first in range(1, 5):
        rows = "".join(f"A,2024-01-{day:02} 08:00\n" for day in range(first, first + 3)[::step])
        add(store, "recent.csv", "asset,failed_at\n" + rows, "inbox")
    assert (len(starts(store)), kinds(store)) == (6, [])


@pytest.mark.parametrize("channel", ["query", "form"])
@pytest.mark.parametrize("at", ["2024-01-01", "2024-01-01 08:00"])
def test_a_value_that_goes_back_is_as_it_was(store, channel, at):
    for result in ("pass", "fail", "pass"):
        assert add(store, "source", f"{CHECKS}A,{at},{result}\n", channel).id
        assert list(store.tables().checks.result) == [result]
    assert add(store, "source", f"{CHECKS}A,{at},pass\n", channel).id is None
    assert list(store.tables([1, 3]).checks.result) == ["pass"]
    assert list(store.tables([2, 3]).checks.result) == ["pass"]


@pytest.mark.parametrize(("number", "count"), [("17", 1), ("17.0", 1), ("WO-17", 2)])
def test_a_number_that_is_written_otherwise_counts_no_failure_twice_unasked(store, number, count):
    for name, written in (("a.csv", "0017"), ("b.csv", number)):
        add(store, name, f"{ORDERS}A,{written},2024-01-01 08:00,2024-01-01 09:00\n")
    assert (len(starts(store)), kinds(store)) == (count, ["same_event"] * (count - 1))


def test_a_query_of_the_latest_rows_erases_no_failed_check(store):
    add(store, "query", CHECKS + "A,2024-01-01,fail\nB,2024-01-01,pass\n", "query")
    add(store, "query", CHECKS + "A,2024-01-01,pass\nC,2024-01-02,pass\n", "query")
    assert list(store.tables().checks.query("asset == 'A'").result) == ["fail", "pass"]


def test_an_entry_with_no_number_closes_an_imported_outage(store):
    add(store, "a.csv", ORDERS + "A,7,2024-01-01 08:00,\n")
    add(store, "entry", OUTAGES + "A,2024-01-01 08:00,2024-01-01 12:00\n", "form")
    add(store, "b.csv", ORDERS + "A,7,2024-01-01 08:00,\nB,8,2024-01-02 08:00,\n")
    first = store.tables().events.query("asset == 'A'")
    assert first[["record_id", "still_open"]].values.tolist() == [["7", False]]


def test_an_end_before_the_corrected_start_is_not_inherited(store, tmp_path):
    add(
        store,
        "a.csv",
        "asset,record_id,failed_at,restored_at,downtime_h,mode\n"
        "A,7,2024-01-01 08:00,2024-01-01 09:00,1,leak\n",
    )
    add(store, "b.csv", "asset,record_id,failed_at\nA,7,2024-01-03 08:00\n")
    export_tables(store.tables(), tmp_path / "out")
    for events in (store.tables().events, read_tables(tmp_path / "out").tables.events):
        (event,) = events.itertuples()
        assert (event.failed_at.day, event.mode, event.still_open) == (3, "leak", False)
        assert pd.isna(event.restored_at) and pd.isna(event.downtime_h)


def test_a_withdrawn_record_stays_out_until_it_is_undone_or_changes(store):
    first, second = "A,2024-01-01 08:00,2024-01-01 09:00\n", "A,2024-02-01 08:00,\n"
    add(store, "logs/a.csv", OUTAGES + first + second)
    for wrong, why in ((Selection(asset="A"), "2 records fit"), (Selection(["a.csv:9"]), "No rec")):
        with pytest.raises(InputError, match=why):
            store.withdraw(wrong, "False alarm")
    assert store.withdraw(Selection(["a.csv:2"]), "False alarm").id == 2
    add(store, "b.csv", OUTAGES + second + first)
    assert (starts(store), kinds(store)) == (["02-01 08"], [])
    add(store, "c.csv", OUTAGES + first.replace("09:00", "10:00"))
    assert (len(starts(store)), kinds(store)) == (2, ["returned_record"])
    store.undo(4)
    store.undo(2)
    assert (len(starts(store)), kinds(store)) == (2, [])
