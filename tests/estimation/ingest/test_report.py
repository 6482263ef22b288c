"""The account of an import, as the store keeps it."""

import json

import pandas as pd

from estimation.ingest import InputReport, read_tables


def report_of_a_flawed_log():
    log = pd.DataFrame(
        {
            "asset": ["P1", "P1", "P2", "P3", None],
            "failed_at": ["2024-01-01", "2024-01-01", "{soon}", "{soon}", "2024-02-01"],
            "detected_by": "inspection",
        }
    )
    return read_tables(log).inputs[0]


def test_a_stored_report_keeps_its_messages_and_each_reason_once():
    report = report_of_a_flawed_log()
    stored = json.loads(json.dumps(report.to_stored()))
    assert InputReport.from_stored(stored) == report
    assert (len(stored["rejected"]), len(stored["reasons"])) == (3, 2)
    assert str(report.rejected[0].reason) == "'{soon}' is not a date such as 2024-01-31 08:30"


def test_a_report_of_the_first_release_holds_finished_text():
    shown = {
        "file": "log.csv",
        "sheet": None,
        "table": "events",
        "rows": 2,
        "accepted": 1,
        "rejected": [{"row": 3, "column": "Start", "reason": "'{soon}' is not a date"}],
        "filtered": 0,
        "duplicates": 0,
        "columns": [
            {"field": "asset", "column": "Tag", "how": ""},
            {"field": "downtime_h", "column": "Down", "how": "in min"},
        ],
        "notes": ["Dates have the day first, as the file shows."],
    }
    rejected = [shown["rejected"][0] | {"cells": ["P1", "{soon}", "5"]}]
    stored = shown | {"rejected": rejected, "header": ["Tag", "Start", "Down"]}
    assert InputReport.from_stored(stored).to_json() == shown | {"cancelled": 0}
