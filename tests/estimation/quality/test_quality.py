import json
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from estimation.ingest import ReadOptions, Upload, read_tables
from estimation.notices import warning_json
from estimation.study.records import Records
from estimation.tables import Tables, Window, canonical
from tests import logs

WINDOW = Window(datetime(2020, 1, 1), datetime(2025, 1, 1))
REGISTER = "asset,group,in_service,retired\nA,G,2021-01-01,2024-01-01\nB,G,,\n"
HEADER = "asset,failed_at,restored_at,downtime_h,record_id\n"
SOUND = "A,2022-01-01 08:00,2022-01-01 12:00,4,1\n"


def find_problems(tables, window):
    return Records(tables, window.start, window.end).warnings


def problems(*texts):
    tables = read_tables([Upload("log.csv", text.encode()) for text in texts]).tables
    return {it.kind: list(it.rows["source_row"]) for it in find_problems(tables, WINDOW)}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("A,2022-01-01 12:00,2022-01-01 12:20,0.3,", {}),
        ("C,2019-01-01 08:00,2019-01-01 09:00,7,", {}),
        ("A,2022-01-01 08:00,2022-01-01 09:00,,", {"duplicate": [3]}),
        ("B,2022-01-01 08:00,2022-01-01 09:00,,1", {"repeated_record_id": [2, 3]}),
        ("A,2022-01-01 11:00,2022-01-01 13:00,,", {"overlap": [3]}),
        ("A,2021-06-01 11:00,,,", {"left_open": [3]}),
        ("A,2023-01-01 08:00,2023-01-01 09:00,2,", {"duration_mismatch": [3]}),
        ("A,2020-06-01,,1,", {"outside_service": [3]}),
        ("A,2024-06-01,,1,", {"outside_service": [3]}),
        ("B,2190-01-01,,1,", {"future_date": [3]}),
        ("B,1970-01-01 03:00,,1,", {"placeholder_date": [3]}),
        ("C,2022-01-01,,1,", {"not_in_register": [3]}),
        ("b,2022-01-01,,1,", {"not_in_register": [3], "similar_names": [3, 3]}),
    ],
)
def test_each_problem_is_found_alone(row, expected):
    assert problems(REGISTER, HEADER + SOUND + row) == expected


def test_an_end_before_its_start_in_tables_made_by_hand():
    frame = pd.DataFrame({"asset": ["A"], "failed_at": "2022-01-02", "restored_at": "2022-01-01"})
    (finding,) = find_problems(Tables(events=canonical("events", frame)), WINDOW)
    assert json.loads(json.dumps(warning_json(finding)))["kind"] == "end_before_start"


def monthly(asset, group, start, end):
    days = pd.date_range(start, end, freq="MS")
    return "".join(f"{asset},{group},{day:%Y-%m-%d}\n" for day in days)


def test_silence_is_found_unless_the_register_or_a_check_explains_it():
    log = "asset,group,failed_at\n" + monthly("A", "G", "2020", "2025")
    stopped = log + monthly("B", "H", "2020", "2022")
    assert problems(stopped).keys() == {"silent_group"}
    assert problems(stopped, "asset,group,retired\nA,G,\nB,H,2022-01-15\n") == {}
    assert problems(log + monthly("B", "H", "2023", "2025")).keys() == {"late_group"}
    one_stopped = log + monthly("B", "G", "2020", "2022")
    assert problems(one_stopped).keys() == {"silent_asset"}
    assert problems(one_stopped, "asset,checked_at,result\nB,2024-12-01,pass\n") == {}


@pytest.mark.slow
def test_a_fleet_at_constant_rates_is_seldom_called_silent():
    random, alarms = np.random.default_rng(0), 0
    for _ in range(40):
        asset = random.integers(0, 200, 2000)
        moment = pd.Timestamp(WINDOW.start) + (WINDOW.end - WINDOW.start) * pd.Series(
            random.random(2000)
        )
        frame = pd.DataFrame(
            {"asset": asset, "group": asset % 20, "failed_at": moment.dt.floor("s")}
        )
        alarms += len(find_problems(Tables(events=canonical("events", frame)), WINDOW))
    assert alarms <= 3


def test_lanl(field_data):
    options = ReadOptions(["asset=System+nodenum", "group=System"])
    tables = read_tables(field_data / "lanl-failures.csv", options).tables
    in_2004 = find_problems(tables, Window(datetime(2004, 1, 1), datetime(2005, 1, 1)))
    silent = {it.groups[0] for it in in_2004 if it.kind == "silent_group"}
    assert "16" in silent
    assert not silent & {"2", "18", "20"}
    in_all = find_problems(tables, Window(datetime(1995, 1, 1), datetime(2006, 1, 1)))
    assert [len(it.rows) for it in in_all if it.kind == "duration_mismatch"] == [24]


def test_checks_show_that_a_group_without_failures_was_not_silent():
    events = [logs.outage(f"G{n % 5}", 9000 + 30 * n) for n in range(30)]
    checks = [logs.check("G0", 500 * n) for n in range(20)]
    unchecked, checked = (
        logs.study(10_000, assets=logs.register(5), events=events, checks=some).warnings
        for some in ((), checks)
    )
    assert ([finding.kind for finding in unchecked], checked) == (["late_group"], ())
