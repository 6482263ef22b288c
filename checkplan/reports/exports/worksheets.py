"""XLSX: the tasks to hand to the crew. Filled in, the file is imported as a log of checks."""

from pathlib import Path

import pandas as pd

from checkplan.locale import translate
from checkplan.reports.exports.sheets import DAY_FORMAT, RULED, SHEET_ROWS, Book, Column, text_width
from checkplan.reports.text.schedule import RESULT_WORDS, kind_of_test
from checkplan.reports.text.standing import standing_sentence
from estimation.messages import Words, message
from planner.record import PlanRecord

# Translators: estimation/ingest/reading/worksheets.py must know these headings in each language.
_HEADINGS = {
    "asset": message("Asset"),
    "group": message("Group"),
    "site": message("Site"),
    "test": message("Test"),
    "due": message("Due"),
    "checked_at": message("Done on"),
    "result": message("Result"),
    "by": message("By"),
    "note": message("Note"),
}
_TO_FILL = RULED | {"bg_color": "#FFFBE6"}


def write_worksheets(plan: PlanRecord, path: Path, title: Words) -> None:
    tasks = plan.schedule.tasks.sort_values(["due", "site"], kind="stable")
    named = {key: tasks[key] for key in ("asset", "group", "site")}
    named["test"] = tasks.test.map(kind_of_test)
    blank, day = pd.Series(None, tasks.index, object), {"num_format": translate(DAY_FORMAT)}
    columns = [
        Column(_HEADINGS[key], cells, text_width(cells, most=28), RULED | {"text_wrap": True})
        for key, cells in named.items()
    ]
    columns += [
        Column(_HEADINGS["due"], tasks.due, 12, RULED | day),
        Column(_HEADINGS["checked_at"], blank, 13, _TO_FILL | day),
        Column(_HEADINGS["result"], blank, 15, _TO_FILL),
        Column(_HEADINGS["by"], blank, 18, _TO_FILL),
        Column(_HEADINGS["note"], blank, 34, _TO_FILL),
    ]
    how = message(
        "Write the day and the result as found: {results:list}. Leave work that is not done empty.",
        results=list(RESULT_WORDS.values()),
    )
    above = [title, standing_sentence(plan), how]
    book, result = Book(standing_sentence(plan)), list(_HEADINGS).index("result")
    choices = {"validate": "list", "source": [translate(it) for it in RESULT_WORDS.values()]}
    for sheet in book.table(message("Worksheet"), columns, above):
        sheet.set_default_row(22)  # room to write by hand
        last_row = len(above) + min(max(len(tasks), 1), SHEET_ROWS)
        sheet.data_validation(len(above) + 1, result, last_row, result, dict(choices))
    book.save(path)


FILES = {"worksheets.xlsx": write_worksheets}
