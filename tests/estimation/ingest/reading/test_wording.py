"""Columns are judged by their values, in the words of any of the six languages."""

import pandas as pd
import pytest
from pandas import Timestamp

from estimation.history.build import build_history
from estimation.ingest import ColumnError, Mapping, ReadOptions, UnitError, Upload, read_tables
from estimation.ingest.vocabulary.words import VALUES, listed
from estimation.store import Store
from estimation.store.export import export_tables


def log(header, *cells):
    rows = (f"A,2024-01-{day:02} 08:00,{it}" for day, it in enumerate(cells, 1))
    return "\n".join([f"asset,Date,{header}", *rows])


def verdicts(reading):
    """A letter for each record: Failure, Planned or None."""
    events = reading.tables.events
    letters = events.kind.str[0].mask(events.effect.eq("none").fillna(False), "n")
    return "".join(letters).upper()


def test_no_word_has_two_meanings():
    for field, meanings in VALUES.items():
        assert {word for it, word, _ in listed("values", field) if meanings[word] != it} == set()


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("Tipo de mantenimiento", "Mantenimiento Preventivo;Correctivo;No programado", "PFF"),
        ("Type d'intervention", "Préventif;Curatif;PREVENTIF", "PFP"),
        ("Tipo de manutenção", "Manutenção preventiva;Corretiva;Não programada", "PFF"),
        ("Auftragsart", "Wartung;Störung;Geplante Instandhaltung;Inspektion", "PFPP"),
        ("Вид обслуживания", "Плановый ремонт;Внеплановый ремонт;Плaновый", "PFP"),
        ("Whatever", "PM02 - Preventive;PM01 - Corrective;", "PFF"),
        ("Maintenance type", "Preventive;Preventive", "PP"),
        ("Maintenance type", "Inspection;Repair", "PF"),
        ("is_planned", "1.0;0.0;", "PFF"),
        ("Planned", "X;;X", "PFP"),
        ("Unplanned?", "yes;no", "FP"),
        ("Machine failure", "0;1;0", "NFN"),
        ("Record class", "ALERT;CM;PM", "NFP"),
        # None of these says what is a failure.
        ("Shift", "AM;PM;PM", "FFF"),
        ("Half", "AM;PM;PM", "FFF"),
        ("Cost", "0;1;250", "FFF"),
        ("Country", "CAN;USA;CAN", "FFF"),
        ("Ref", "PM-01;PM-02;CM-01", "FFF"),
        ("Team", "Inspection;Cleaning;Stores", "FFF"),
        ("Status", "Closed;Restored;Open", "FFF"),
        ("Effect", "None;None;Line stop", "FFF"),
    ],
)
def test_a_column_that_leaves_no_doubt_raises_no_question(read, heading, cells, expected):
    reading = read(log(heading, *cells.split(";")))
    assert (verdicts(reading), reading.inputs[0].questions) == (expected, ())
    saved = ReadOptions(mapping=reading.learnt_mapping())
    again = read_tables(Upload("log.csv", log(heading, *cells.split(";")).encode()), saved)
    assert verdicts(again) == expected


@pytest.mark.parametrize(
    "text",
    [
        log("Job type,Stop type", "Preventive,Unplanned", "Corrective,Planned"),
        log("Level", "Warning", "Alert"),
        log("Type", "Inspection", "Repair"),
        log("Category", "Failure", "Maintenance"),
        log("Defect", "No", "Yes"),
        log("Failure", "0", "1").replace("Date", "Failure date"),
        # The state now, of machines that failed and were repaired.
        log("End,Condition", "2024-01-01 09:00,Running", "2024-01-02 09:00,Stopped"),
    ],
)
def test_in_doubt_every_row_is_a_failure_and_the_column_is_named(read, text):
    reading = read(text)
    assert verdicts(reading) == "FF"
    assert text.split("\n")[0].split(",")[-1] in reading.inputs[0].could_sort


def test_a_filter_or_a_field_switched_off_is_an_answer(read):
    text = log("Job type", "Preventive", "Corrective")
    for options in ({"map": ["kind="]}, {"keep": {"Job type": ["*"]}}):
        reading = read(text, **options)
        assert (verdicts(reading), reading.inputs[0].questions) == ("FF", ())


@pytest.mark.parametrize(
    "text",
    [
        "Equipo;Fecha de falla;Tiempo de parada (min)\nA;31 de enero de 2024 08:30;90",
        "Équipement;Date de début;Durée d'arrêt\nA;31/01/2024 8h30;1,5 heures",
        "Equipamento;Data da falha;Hora;Duração (minutos)\nA;31/01/2024;08:30;90",
        "Oборудование;Дата отказа;Время восстановления\nA;31.01.24 08.30.00;90 мин",
        "Позиция;Дата отказа;Время восстановления\nA;31.01.24 8-30;31.01.24 10-00",
    ],
)
def test_one_outage_in_other_languages(read, text):
    tables = read(text).tables
    outages = build_history(tables).outages
    assert tables.events.failed_at[0] == Timestamp("2024-01-31 08:30")
    assert list(outages.end - outages.start) == [1.5]


@pytest.mark.parametrize("word", ["Cancelled", "Отменена", "storniert", "Anulada", "Annulé"])
def test_cancelled_rows_are_set_aside_even_if_unreadable(read, word):
    reading = read(f"asset,failed_at,record_id,Status\nA,2024-01-01,1,Closed\nA,,2,{word}")
    report = reading.inputs[0]
    assert (report.accepted, report.cancelled, report.rejected) == (1, 1, ())
    assert reading.batches[0].cancelled["record_id"].to_pylist() == ["2"]


def test_one_status_gives_the_result_of_a_check_or_cancels_it(read):
    reading = read(log("Status", "Passed", "Cancelled", "Failed"))
    assert (list(reading.tables.checks.result), reading.rejected) == (["pass", "fail"], 0)


def test_an_unknown_finding_is_never_taken_for_a_pass(read):
    reading = read(log("Result,As found", "Pass,Stuck", "Pass,Pass"))
    assert list(reading.tables.checks.result) == ["fail", "pass"]
    assert [it.subject for it in reading.inputs[0].questions] == ["As found: Stuck"]


def test_yes_and_no_say_what_is_done(read):
    text = "asset,failed_at,restored_at,Completed\nA,2024-01-01,,Yes\nB,2024-01-01,,No"
    assert list(read(text).tables.events.still_open) == [False, True]


def test_periods_by_their_duration_and_with_planned_work(read):
    reading = read(
        log("Duration (h),Mode of unit", "24,Running", "24,Down", "24,Overhaul", "1,Running")
    )
    assert verdicts(reading) == "NFPN"


def test_a_word_for_running_is_enough_to_know_periods(read):
    reading = read(log("Duration (h),Mode of unit", "24,ON", "24,Jammed", "24,ON"))
    assert (verdicts(reading), len(reading.inputs[0].questions)) == ("NFN", 1)


def test_a_heading_of_last_resort_unsettles_no_other(read):
    header = "Machine,Node ID,Start,{}\nA,7,2024-01-01 08:00,{}"
    both = read(header.format("End,Completed", "2024-01-01 09:00,2024-01-03 10:00")).tables.events
    assert (both.asset[0], both.restored_at[0].hour) == ("A", 9)
    closed = read(header.format("Completed", "2024-01-01")).tables.events
    assert closed.restored_at.isna().tolist() == [True]


def test_running_does_not_clear_a_failed_check(read):
    checks = "asset,checked_at,result\nA,2024-01-01 07:00,fail"
    history = build_history(read(log("Failure", "0", "0"), checks).tables)
    assert len(history.outages.asset) == 1


def test_a_finish_without_its_duration_is_still_a_failure(read):
    text = "asset,Finish,Duration (h)\nA,2024-01-01 08:00,2\nA,2024-01-02 08:00,\nA,,1"
    reading = read(text)
    events = reading.tables.events
    assert (list(events.failed_at.dt.hour), events.still_open.any()) == ([6, 8], False)
    assert [(it.row, it.column) for it in reading.inputs[0].rejected] == [(4, "Finish")]


def test_elapsed_times_count_from_the_origin_across_a_change_of_the_clocks(read):
    text = "asset,Start,End\nA,1,3\nA,30.5,48\nA,1e300,"
    with pytest.raises(UnitError):
        read(text)
    reading = read(text, map=["failed_at=Start [h]"], origin="2024-03-31", timezone="Europe/Berlin")
    events = reading.tables.events
    assert events.failed_at[0] == Timestamp("2024-03-31 00:00")  # in UTC
    assert list((events.restored_at - events.failed_at) / pd.Timedelta(hours=1)) == [2, 17.5]
    assert reading.rejected == 1


@pytest.mark.parametrize(
    "column", ["Created,2024-03-01", "Due date,2024-03-01", "Made,2019-03-01", "Speed,24100.0"]
)
def test_no_hint_offers_what_cannot_be_an_end(read, column):
    heading, cell = column.split(",")
    assert read(log(heading, cell, cell)).inputs[0].notes == ()


def test_no_hint_offers_an_end_as_the_start(read):
    with pytest.raises(ColumnError) as error:
        read("asset,Finish\nA,2024-01-01")
    assert error.value.candidates == ()


SERVICE = log("Installed,Test interval", "2020-05-01,quarterly", "2020-05-01,", "soon,3 months")


def test_service_dates_in_a_log_reach_the_store_and_its_export(read, tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        store.add(read(SERVICE))
        stored = store.tables()
    exported = read_tables(export_tables(stored, tmp_path), ReadOptions(mapping=Mapping())).tables
    for tables in (read(SERVICE).tables, stored, exported):
        assert len(tables.events) == 3
        assert tables.assets[["in_service", "check_interval_h", "source_file"]].values.tolist() == [
            [Timestamp("2020-05-01"), 2190, "log.csv"]
        ]


def test_a_register_stands_and_the_log_fills_its_gaps(read):
    register = "asset,group,in_service\nA,G,2019-01-01\nB,G,"
    for files in ((register, SERVICE), (SERVICE, register)):
        assets = read(*files).tables.assets
        assert (assets.in_service[0].year, assets.check_interval_h[0], len(assets)) == (
            2019,
            2190,
            2,
        )


@pytest.mark.parametrize(
    "text",
    [
        log("Installed", "2024-01-05", "2024-01-05"),
        log("Installed", "2020-01-01", "2023-01-01"),
        log("Дата вывода", "2024-01-01", "2024-01-02"),
    ],
)
def test_dates_of_single_repairs_are_no_service_dates(read, text):
    assert read(text).tables.assets.empty
