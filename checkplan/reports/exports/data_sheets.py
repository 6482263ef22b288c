"""The workbook's back sheets: the plan's tables in full, with the columns of the CSV files."""

import pandas as pd

from checkplan.locale import translate
from checkplan.reports.exports.sheets import DAY_FORMAT, Book, Column, heading_width, text_width
from checkplan.reports.tables import estimate_table, interval_table
from checkplan.reports.text.figures import as_duration
from checkplan.reports.text.models import model_words
from checkplan.schema import columns as schema
from estimation.messages import Message, message
from planner.record import PlanRecord

_NUMBER_FORMATS = {"count": "#,##0", "amount": "#,##0.0#", "figure": "0.00E+00"}
_UNITS = (message("per hour"), message("h"), message("h²"))
# In English these stay as the CSV files have them.
_CODES = {
    "overdue": message("overdue"),
    "never_checked": message("never_checked"),
    "catch_up": message("catch_up"),
    "planned": message("planned"),
    "check": message("check"),
    "overhaul": message("overhaul"),
    "no crew hours": message("no crew hours"),
    "no working day": message("no working day"),
    "ok": message("ok"),
    "capped": message("capped"),
    "infeasible": message("infeasible"),
    "no_hidden_failures": message("no_hidden_failures"),
    "no_data": message("no_data"),
    "meets": message("meets"),
    "provisional": message("provisional"),
    "misses": message("misses"),
    "unknown": message("unknown"),
    "no_checks": message("no_checks"),
    "approved plan": message("approved plan"),
    "policy": message("policy"),
    "register": message("register"),
    "check log": message("check log"),
}


def add_data_sheets(book: Book, plan: PlanRecord) -> None:
    schedule, groups = plan.schedule, plan.recommendations
    assumptions = [
        (name, sentence)
        for name, sentences in zip(plan.study.names, plan.assumptions, strict=True)
        for sentence in sentences
    ]
    intervals = interval_table(plan)
    intervals["interval"] = intervals.interval_hours.map(as_duration, "ignore")
    intervals["model"] = intervals.model.map(model_words, "ignore")
    intervals["reason"] = pd.Series([one.reason for one in groups], dtype=object)
    estimates = estimate_table(plan.study.groups, translate).replace(
        {"unit": {str(it): translate(it) for it in _UNITS}}
    )
    unfitted = [(message("Does not fit"), schedule.unfitted, schema.TASKS)]
    tables = [
        (message("Tasks"), schedule.tasks, schema.TASKS),
        *(unfitted if not schedule.tasks.fits.all() else []),
        (message("Weekly load"), schedule.weekly_load, schema.WEEKLY_LOAD),
        (message("Assets"), schedule.assets, schema.ASSETS),
        (message("Intervals"), intervals, schema.INTERVALS),
        (message("Estimates"), estimates, schema.ESTIMATES),
        (
            message("Assumptions"),
            pd.DataFrame(assumptions, columns=["group", "assumption"]),
            schema.ASSUMPTIONS,
        ),
    ]
    for name, table, declared in tables:
        columns = [_column(it.heading, it.kind, table[it.name]) for it in declared if it.heading]
        for sheet in book.table(name, columns):
            # Shrunk to one page's width, so many columns could not be read.
            sheet.fit_to_pages(-(-sum(it.width for it in columns) // 200), 0)
            sheet.repeat_columns(0)


def _truth_format() -> str:
    true, false = translate(message("TRUE")), translate(message("FALSE"))
    return f'"{true}";"{true}";"{false}"'


def _column(heading: Message, kind: schema.Kind, cells: pd.Series) -> Column:
    # The filter's button takes room in the heading.
    least = heading_width(heading) + 1
    if kind == "day":
        style = {"num_format": translate(DAY_FORMAT), "align": "left"}
        return Column(heading, cells, max(least, 11), style)
    if kind == "flag":
        return Column(heading, cells, max(least, 8), {"num_format": _truth_format()})
    if kind in _NUMBER_FORMATS:
        return Column(heading, cells, max(least, 10), {"num_format": _NUMBER_FORMATS[kind]})
    if kind == "code":
        cells = cells.astype("category").map(lambda it: translate(_CODES.get(it) or it), "ignore")
    width = text_width(cells, least, 120)
    return Column(heading, cells, width, {"text_wrap": width == 120, "indent": 1})
