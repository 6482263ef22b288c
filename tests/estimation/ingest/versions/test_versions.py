import pytest
from pandas import Timestamp

from estimation.ingest import read_tables

EVENTS = "asset,failed_at,restored_at\n"
OPEN, CLOSED = "A,2024-01-01 08:00,\n", "A,2024-01-01 08:00,2024-01-01 09:00\n"
STATES = "Host,Timestamp,State\n"


def test_exact_duplicates_are_kept_once_and_counted(read):
    reading = read(EVENTS + CLOSED * 3 + CLOSED.replace("09:00", "10:00"))
    assert list(reading.tables.events["source_row"]) == [2, 5]
    assert (reading.inputs[0].accepted, reading.inputs[0].duplicates) == (4, 2)


@pytest.mark.parametrize(
    "files", [[OPEN, CLOSED], [CLOSED, OPEN], [OPEN + CLOSED], [CLOSED + OPEN]]
)
def test_a_closed_outage_wins_in_any_order(read, files):
    events = read(*(EVENTS + rows for rows in files)).tables.events
    assert list(events["restored_at"]) == [Timestamp("2024-01-01 09:00")]


def test_identical_rows_with_no_time_of_day_are_separate_failures(read):
    text = "asset,failed_at,note\n" + "A,2024-01-01,hose\n" * 3
    for zone in (None, "Australia/Perth"):
        assert len(read(text, timezone=zone).tables.events) == 3
    assert len(read(text, text + "B,2024-01-01,\n").tables.events) == 4
    assert len(read(text, identical_rows="once").tables.events) == 1


def test_a_record_id_lets_a_start_be_corrected(read):
    header = "record_id,asset,failed_at\n"
    events = read(
        header + "1,A,2024-01-01\n1,B,2024-01-01\n", header + "1,A,2024-01-05\n"
    ).tables.events
    assert dict(zip(events["asset"], events["failed_at"].dt.day, strict=True)) == {"A": 5, "B": 1}


def test_work_orders_of_one_day_do_not_replace_each_other(read):
    header = "asset,failed_at,note\n"
    events = read(header + "A,2024-01-01,hose\n", header + "A,2024-01-01,tooth\n").tables.events
    assert list(events["note"]) == ["hose", "tooth"]


def test_a_later_register_keeps_what_it_has_no_column_for(read):
    assets = read("asset,group,in_service\nA,G,2020-01-01\n", "asset,group\nA,H\n").tables.assets
    assert assets[["group", "in_service"]].values.tolist() == [["H", Timestamp("2020-01-01")]]


def test_an_asset_listed_twice_with_other_values_is_rejected(read):
    (rejection,) = read("asset,group\nA,G\nA,G\nA,H\n").inputs[0].rejected
    assert (rejection.row, str(rejection.reason)) == (4, "is on row 2 with other values")


@pytest.mark.parametrize("step", [1, -1])
def test_down_and_up_rows_are_paired(read, step):
    rows = ["A,01,up", "A,02,down", "B,03,DOWN", "A,04,down", "A,05,up", "A,06,down", "A,06,up"]
    text = "\n".join(row.replace(",0", ",2024-01-0") for row in rows[::step])
    events = read(STATES + text).tables.events.sort_values("failed_at")
    assert list(events["failed_at"].dt.day) == [2, 3, 6]
    assert list(events["restored_at"].dt.day.fillna(0)) == [5, 0, 6]
    assert list(events["still_open"]) == [False, True, False]


@pytest.mark.parametrize("step", [1, -1])
def test_an_outage_is_closed_by_another_night_s_file(read, step):
    files = [STATES + "A,2024-01-01 23:00,down\n", STATES + "A,2024-01-02 01:00,up\n"]
    events = read(*files[::step]).tables.events
    assert list(events["restored_at"]) == [Timestamp("2024-01-02 01:00")]
    assert not events["still_open"].any()


def test_rejected_rows_are_corrected_and_read_again(read, tmp_path):
    text = "# Asset: =A1\n# Time zone: Europe/Berlin\nfailed_at;note\n2024-01-01 08:00;x\n"
    reading = read(text + "2024-13-01 08:00;=1+1\n2024-02-01 08:00;won;t\n")
    (path,) = reading.write_rejected(tmp_path)
    assert ";'=1+1" in path.read_text(encoding="utf-8")
    assert read_tables(path).rejected == 2
    path.write_bytes(path.read_bytes().replace(b"-13-", b"-12-").replace(b"won;t", b"won't"))
    events = read_tables(path).tables.events
    assert events[["asset", "note", "source_file", "source_row"]].values.tolist() == [
        ["=A1", "=1+1", "log.csv", 5],
        ["=A1", "won't", "log.csv", 6],
    ]
    assert events["failed_at"][0] == Timestamp("2024-12-01 07:00")
    assert reading.write_rejected(tmp_path) != [path]


def test_a_corrected_row_is_read_as_its_file_was(read, tmp_path):
    text = "asset,failed_at,Down Time,restored_at\nA,13/02/2024 08:00,60,13/02/2024 09:00\n"
    (path,) = read(text + ",01/02/2024 08:00,30,\n").write_rejected(tmp_path)
    path.write_bytes(path.read_bytes().replace(b",3,,", b",3,B,"))
    events = read_tables(path).tables.events
    assert (events["failed_at"][0].month, events["downtime_h"][0]) == (2, 0.5)


def test_records_numbered_n_a_are_not_versions_of_each_other(read):
    files = [f"record_id,asset,failed_at\nN/A,A,2024-01-0{day}\n" for day in (1, 2)]
    assert len(read(*files).tables.events) == 2
