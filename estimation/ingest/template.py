"""An empty workbook with the three tables, to fill in by hand."""

from pathlib import Path

import xlsxwriter

from estimation.files import replacing
from estimation.ingest.vocabulary.words import VALUES
from estimation.tables import COLUMNS, MOMENT, TEXT

_LAST_ROW = 1_048_575
_HELP = {
    "asset": "Required. The asset's tag, spelt the same on every sheet.",
    "group": "Assets that are alike and share a check interval.",
    "name": "What people call the asset.",
    "site": "Where it stands.",
    "in_service": "When it entered service.",
    "retired": "When it left service; empty if it has not.",
    "last_check": "Its latest check, if that is not on the checks sheet.",
    "duty": "The share of its up time that it runs: above 0, at most 1.",
    "check_interval_h": "Hours between its checks now, if the checks sheet does not show them.",
    "record_id": "The record's number, so that a corrected version replaces this one.",
    "kind": "failure (also if empty) or planned.",
    "failed_at": "When it failed. This or detected_at is required.",
    "detected_at": "When the failure was found.",
    "detected_by": "check or demand if the failure was hidden; self if it showed itself.",
    "repair_started_at": "When the repair began.",
    "restored_at": "When it was up again. With this and downtime_h empty, it is still down. "
    "If you do not record ends, delete this column.",
    "downtime_h": "Hours down, if restored_at is not known.",
    "admin_delay_h": "Hours waiting for orders and permits; 0 for none, empty for unknown.",
    "logistic_delay_h": "Hours waiting for parts and people; 0 for none, empty for unknown.",
    "technical_delay_h": "Hours of preparation; 0 for none, empty for unknown.",
    "repair_h": "Hours of repair work.",
    "meter_h": "The hour meter's reading.",
    "mode": "How it failed.",
    "note": "Anything else.",
    "effect": "dangerous (also if empty), safe for a spurious trip, or none if it still worked.",
    "checked_at": "Required. When it was checked.",
    "result": "Required. pass, fail or false_alarm.",
    "duration_h": "Hours out of service for the check.",
}


def write_template(path: str | Path) -> None:
    """Write the workbook. Each heading explains itself when it is selected."""
    with replacing(Path(path)) as scratch, xlsxwriter.Workbook(scratch) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        # As text, a tag such as 007 keeps its zeros.
        formats = {
            TEXT: book.add_format({"num_format": "@"}),
            MOMENT: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
        }
        for table, columns in COLUMNS.items():
            sheet = book.add_worksheet(table)
            sheet.freeze_panes(1, 1)
            for at, name in enumerate(name for name in columns if name in _HELP):
                sheet.set_column(at, at, 18, formats.get(columns[name]))
                sheet.write_string(0, at, name, bold)
                hint = {"validate": "any", "input_title": name, "input_message": _HELP[name]}
                sheet.data_validation(0, at, 0, at, hint)
                if name in VALUES:
                    words = sorted(set(VALUES[name].values()) - {"no_failure", "not_done"})
                    choices = {"validate": "list", "source": words}
                    sheet.data_validation(1, at, _LAST_ROW, at, choices)
