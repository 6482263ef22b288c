import pandas as pd
import pytest
from pandas import Timestamp

from estimation.errors import InputError
from estimation.ingest import (
    ColumnError,
    DateOrderError,
    Mapping,
    ReadOptions,
    UnitError,
    Upload,
    read_tables,
)

SAP = """Notification;Notifictn type;Equipment;Description;Functional Loc.;Description;\
Malfunct. start;Start Malfn (T);Malfunct.end;Malfunction end;Breakdown dur.;System status
1001;M2;000123;Leak;PL-01;Hall;03.02.2024;08:00:00;03.02.2024;10:30:00;2,50;NOCO
1002;M2;000123;Twice;PL-01;Hall;03.02.2024;08:00:00;03.02.2024;10:30:00;2,50;DLFL NOCO
1003;M2;000124;Noise;PL-01;Hall;05.02.2024;23:00:00;;00:00:00;0,00;OSNO
"""
MAXIMO = """WONUM,DESCRIPTION,ASSETNUM,LOCATION,WORKTYPE,STATUS,\
REPORTDATE,FAILDATE,ACTSTART,ACTFINISH
7,Leak,P1,L1,CM,CLOSE,1/13/24 9:00 AM,1/13/24 8:00 AM,1/13/24 1:00 PM,1/13/24 3:00 PM
8,Oil,P1,L1,PM,COMP,2/1/24 9:00 AM,,2/1/24 9:00 AM,2/1/24 10:00 AM
9,Void,P1,L1,CM,CAN,2/2/24 9:00 AM,,,
"""
TURBINE = """# Turbine: North 1
# Time zone: Europe/Berlin
#
Timestamp start,Timestamp end,Duration,Status,Code,Message
2020-07-01 02:00:00,2020-07-09 21:08:29,211:08:29,Stop,10,Gearbox
2020-07-11 02:00:00,-,-,Informational,0,System OK
"""


def first(frame, *names):
    return list(frame.loc[0, list(names)])


def test_sap_notifications(read):
    reading = read(SAP)
    events = reading.tables.events
    assert first(events, "asset", "record_id", "failed_at", "restored_at", "downtime_h") == [
        *("000123", "1001", Timestamp("2024-02-03 08:00"), Timestamp("2024-02-03 10:30"), 2.5)
    ]
    assert list(events["still_open"]) == [False, True]
    assert pd.isna(events["downtime_h"][1])
    assert (reading.inputs[0].accepted, reading.inputs[0].filtered) == (2, 1)


def test_maximo_work_orders(read):
    reading = read(MAXIMO)
    events, report = reading.tables.events, reading.inputs[0]
    assert (report.rows, report.accepted, report.filtered, report.cancelled) == (3, 2, 1, 1)
    assert reading.batches[0].cancelled["record_id"].to_pylist() == ["9"]
    assert list(events["kind"]) == ["failure", "planned"]
    names = ("failed_at", "detected_at", "repair_started_at", "restored_at")
    assert [moment.hour for moment in first(events, *names)] == [8, 9, 13, 15]


def test_wind_farm_status_log(read):
    tables = read(TURBINE).tables
    assert len(tables.events) == 1
    assert first(tables.events, "asset", "failed_at") == ["North 1", Timestamp("2020-07-01")]
    assert tables.events["downtime_h"][0] == pytest.approx(211 + 8 / 60 + 29 / 3600)
    assert tables.timezone == "Europe/Berlin"


@pytest.mark.parametrize(
    "text",
    [
        "Оборудование;Дата проверки;Результат;Длительность, мин\nР1;31.12.2024 23:59;ИСПРАВЕН;90",
        "Anlage;Prüfdatum;Uhrzeit;Ergebnis;Dauer [Std]\nP1;31.12.2024;23:59;i.O.;1,5",
        "Tag,Date,Time,Status,Duration\n,,,,min\nP1,12/31/2024,11:59 PM,OK,90",
    ],
)
def test_check_logs_in_three_languages(read, text):
    checks = read(text).tables.checks
    assert first(checks, "checked_at", "result", "duration_h") == [
        *(Timestamp("2024-12-31 23:59"), "pass", 1.5)
    ]


def test_two_candidates_are_listed_not_guessed(read):
    text = "Equipment,Tag,Failure date\nA,B,2024-01-01\n"
    with pytest.raises(ColumnError, match='--map "asset=Equipment" or --map "asset=Tag"') as error:
        read(text)
    assert (error.value.field, error.value.candidates) == ("asset", ("Equipment", "Tag"))
    assert error.value.header == ("Equipment", "Tag", "Failure date")
    assert first(read(text, map=["asset=tag"]).tables.events, "asset", "Tag") == ["B", "B"]


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("asset,group,When\nA,G,2024-01-01\n", "failed_at"),
        ("asset,group,When\nA,G,45356.5\n", "failed_at"),
        ("asset,checked_at\nA,2024-01-01\n", "result"),
        ("thing,failed_at\nA,2024-01-01\n", "asset"),
    ],
)
def test_a_log_never_passes_for_another_table(read, text, field):
    with pytest.raises(ColumnError) as error:
        read(text)
    assert error.value.field == field


def test_a_misspelt_map_is_an_error_even_if_the_field_is_optional(read):
    with pytest.raises(ColumnError, match="Did you mean 'Line'"):
        read("asset,failed_at,Line\nA,2024-01-01,1\n", map=["group=Lines"])
    with pytest.raises(InputError, match="Did you mean 'group'"):
        read("asset,failed_at\n", map=["grup=asset"])


def test_a_mapped_column_wins_over_one_with_the_field_s_name(read):
    events = read(
        "asset,group,Line,failed_at\nA,G,1,2024-01-01\n", map=["group=Line"]
    ).tables.events
    assert first(events, "group", "Line", "group (as written)") == ["1", "1", "G"]


def test_day_or_month_first_is_decided_from_all_date_columns(read):
    text = "asset,failed_at,restored_at\nA,01/02/2024,{}\n"
    assert read(text.format("13/02/2024")).tables.events["failed_at"][0].month == 2
    assert read(text.format("02/13/2024")).tables.events["failed_at"][0].month == 1
    with pytest.raises(DateOrderError, match=r"row 2.*--day-first or --month-first"):
        read(text.format("03/02/2024"))
    assert read(text.format("03/02/2024"), day_first=True).tables.events["failed_at"][0].month == 2
    with pytest.raises(DateOrderError, match=r"row 2.*row 3"):
        read(text.format("13/02/2024") + "B,02/13/2024,\n")


def test_the_nights_when_the_clocks_change(read):
    reading = read(
        "asset,failed_at,restored_at\nA,2024-03-31 01:30,2024-03-31 03:30\n"
        "B,2024-10-27 01:30,2024-10-27 03:30\nC,2024-10-27 02:50,2024-10-27 02:10\n"
        "D,2024-03-31 01:30,2024-03-31 02:30\nE,2024-03-31 02:50,2024-03-31 03:10\n",
        timezone="europe/berlin",
    )
    events = reading.tables.events
    assert list((events["restored_at"] - events["failed_at"]).dt.seconds / 60) == [
        60,
        180,
        20,
        60,
        20,
    ]
    assert any("change of the clocks" in str(note.text) for note in reading.inputs[0].notes)


def test_times_with_and_without_a_zone_do_not_mix(read):
    zoned, local = "A,2024-01-01T08:00+03:00\n", "B,2024-01-01 08:00\n"
    header = "asset,failed_at\n"
    for files in ([header + zoned + local], [header + zoned, header + local]):
        with pytest.raises(InputError, match="--timezone"):
            read(*files)
        assert set(read(*files, timezone="Europe/Moscow").tables.events["failed_at"].dt.hour) == {5}
    assert read(header + zoned, "asset,in_service\nA,2020-01-01\n").tables.timezone == "UTC"


def test_the_unit_of_a_duration_is_proved_or_asked_for(read):
    timed = "asset,failed_at,restored_at,Down Time\nA,2024-01-01 08:00,2024-01-01 09:30,90\n"
    assert read(timed).tables.events["downtime_h"][0] == 1.5
    untimed = "asset,failed_at,Down Time\nA,2024-01-01 08:00,90\n"
    with pytest.raises(UnitError) as error:
        read(untimed)
    assert "Down Time [min]" in error.value.candidates
    assert read(untimed, map=["downtime_h=Down Time [min]"]).tables.events["downtime_h"][0] == 1.5


def test_the_decimal_mark_is_proved_or_asked_for(read):
    text = "asset;failed_at;meter_h;repair_h\nA;2024-01-01;1.234;{}\n"
    assert read(text.format("2,5")).tables.events["meter_h"][0] == 1234
    assert read(text.format("2.5")).tables.events["meter_h"][0] == 1.234
    with pytest.raises(InputError, match=r"row 2, column meter_h: '1\.234'"):
        read(text.format("2"))
    assert read(text.format("2"), decimal=",").tables.events["meter_h"][0] == 1234


def test_each_bad_row_has_its_column_and_reason(read):
    reading = read(
        "asset,kind,failed_at,restored_at,repair_h\n,,2024-01-01,,\nA,odd,2024-01-01,,\n"
        "A,,1900-01-01,,\nA,,2024-01-02,2024-01-01,\nA,,2024-01-01,,-1\nA,,0224-01-01,,\n"
        "A,,2024-01-01,2024-01-01,0\nB,,2024-01-01,9999-12-31,n/a\n"
    )
    assert [it.column for it in reading.inputs[0].rejected] == [
        *("asset", "failed_at", "restored_at", "repair_h", "failed_at")
    ]
    assert list(reading.tables.events["still_open"]) == [True, False, True]


def test_a_mapping_file(tmp_path):
    (tmp_path / "m.toml").write_text("""
        asset_from_file_name = 'log_(.+)'
        [columns]
        failed_at = "T0"
        downtime_h = "Lost"
        kind = "Code"
        [units]
        downtime_h = "min"
        [constants]
        group = "Fans"
        [fill]
        Code = 1
        [values.kind]
        1 = "failure"
        2 = "planned"
        [keep]
        Area = ["N*"]
        [drop]
        Code = 9
    """)
    text = b"T0,Lost,Code,Area\n13/01/24,30,,North\n14/01/24,6,2,north\n15/01/24,6,9,North\n"
    log = Upload("in/log_F.7.csv", text + b"16/01/24,6,1,South\n")
    reading = read_tables(log, ReadOptions(mapping=tmp_path / "m.toml"))
    events = reading.tables.events
    assert events[["asset", "group", "kind", "downtime_h"]].values.tolist() == [
        ["F.7", "Fans", "failure", 0.5],
        ["F.7", "Fans", "planned", 0.1],
    ]
    assert reading.inputs[0].filtered == 2
    reading.learnt_mapping().save(tmp_path / "saved.toml")
    assert Mapping.load(tmp_path / "saved.toml") == reading.learnt_mapping()
    assert reading.learnt_mapping().day_first


def test_a_misspelt_filter_stops_the_reading(read):
    with pytest.raises(InputError, match="Did you mean 'Status'"):
        read("asset,failed_at,Status\nA,2024-01-01,Warning\n", keep={"Staus": ["Stop"]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[colums]", "Did you mean 'columns'"),
        ("columns = 3", "must be a table"),
        ("timezone = 'Mars'", "no time zone"),
        ("[values.result]\nx = 'fine'", "no result value 'fine'"),
        ("= 1", "line 1"),
    ],
)
def test_a_bad_mapping_file(tmp_path, text, message):
    (tmp_path / "m.toml").write_text(text)
    with pytest.raises(InputError, match=rf"m\.toml: .*{message}"):
        Mapping.load(tmp_path / "m.toml")


def test_lanl(field_data):
    options = ReadOptions(["asset=System+nodenum", "group=System"])
    reading = read_tables(field_data / "lanl-failures.csv", options)
    report, events = reading.inputs[0], reading.tables.events
    assert (report.rows, report.accepted, report.duplicates) == (23_739, 23_613, 25)
    assert {(it.column, it.cells[0]) for it in report.rejected} == {("nodenum", "17")}
    assert len(report.rejected) == 126
    assert len(events) == 23_588
    assert first(events, "asset", "failed_at", "downtime_h") == [
        *("2/0", Timestamp("2005-06-21 10:54"), 0.1)
    ]


def test_excavators_need_no_map(field_data):
    reading = read_tables(field_data / "excavator-work-orders.csv")
    report, events = reading.inputs[0], reading.tables.events
    assert report.accepted == len(events) + report.duplicates == 5_485
    assert set(events["asset"]) == set("ABCDE")
    assert not events["still_open"].any()


@pytest.mark.parametrize(
    "text",
    [
        "asset,Failure date,State,Repair\nA,2024-01-01,Closed,seal\nA,2024-01-02,Open,wait\n",
        "asset,Failure date,Status\nA,2024-01-01,Failed\nA,2024-01-02,Restored\n",
    ],
)
def test_a_record_s_status_or_remedy_is_not_taken_for_a_field(read, text):
    events = read(text).tables.events
    assert list(events["failed_at"].dt.day) == [1, 2]
    assert not events["still_open"].any()


def test_times_of_day_find_their_date(read):
    text = "Machine,Date,Start time,End time\nA,2024-01-01 00:00:00,08:00,09:30\n"
    for map in ([], ["failed_at=Date"]):
        assert first(read(text, map=map).tables.events, "failed_at", "restored_at") == [
            Timestamp("2024-01-01 08:00"),
            Timestamp("2024-01-01 09:30"),
        ]


def test_unknown_kinds_count_as_failures_and_planned_work_does_not(read):
    kinds = ("Preventive", "Greasing", "Painting", "Corrective")
    reading = read("asset,Date,Type\n" + "".join(f"A,2024-01-01,{kind}\n" for kind in kinds))
    assert list(reading.tables.events["kind"]) == ["planned", *["failure"] * 3]
    assert [it.kind for it in reading.inputs[0].questions] == ["unread_column"]


def test_missing_ends_are_pointed_out(read):
    text = "asset,failed_at,restored_at\nA,2024-01-01,\nB,2024-01-01,\n"
    assert "every outage counts as" in str(read(text).inputs[0].notes[0].text)


def test_a_tag_may_have_successive_items_but_not_two_at_once(read):
    header, first = "asset,in_service,retired\n", "A,2020-01-01,"
    replaced = f"{header}A,2022-01-01,\n{first}2022-01-01\n"
    assets = read(header + first, replaced).tables.assets.sort_values("in_service")
    assert (list(assets.asset), list(assets.retired.notna())) == (["A", "A"], [True, False])
    assert read(replaced.replace(f"{first}2022", f"{first}2023")).rejected == 1


def test_a_bypass_is_a_kind_of_event(read):
    events = read("asset,failed_at,kind\nA,2024-01-01,Bypass\nA,2024-01-02,\n").tables.events
    assert list(events.kind) == ["bypass", "failure"]


def test_the_heading_of_the_assets_in_one_table_serves_the_others(read):
    log = "Kennung,failed_at\nK-1,2024-01-01\nK-1,2024-02-01\nK-1,2024-03-01\n"
    reading = read(log, "Kennung,group\nK-1,G\nK-2,G\n")
    assert list(reading.tables.assets.asset) == ["K-1", "K-2"]
    assert [it.kind for it in reading.inputs[0].questions] == ["guessed_reading"]
