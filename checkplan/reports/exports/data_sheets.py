"""The workbook's back sheets: the plan's tables in full, with the columns of the CSV files."""

import pandas as pd

from checkplan.locale import translate
from checkplan.reports.exports.sheets import DAY_FORMAT, Book, Column, heading_width, text_width
from checkplan.reports.tables import estimate_table, interval_table
from checkplan.reports.text.figures import as_duration
from checkplan.reports.text.models import model_words
from estimation.messages import message
from planner.record import PlanRecord

_SMALL = "0.00E+00"

_HOURS = "#,##0.0#"
_HEADINGS = {
    "asset": message("Asset"),
    "group": message("Group"),
    "site": message("Site"),
    "due": message("Due"),
    "state": message("State"),
    "limit": message("Limit"),
    "last_check": message("Last check"),
    "interval_hours": message("Interval hours"),
    "interval_months": message("Interval months"),
    "test": message("Test"),
    "own_interval": message("Own interval"),
    "crew_hours": message("Crew hours"),
    "number": message("Number"),
    "recurring": message("Recurring"),
    "checks": message("Checks"),
    "fits": message("Fits"),
    "missing_hours": message("Missing hours"),
    "obstacle": message("Obstacle"),
    "provisional": message("Provisional"),
    "staggered_with": message("Staggered with"),
    "week": message("Week"),
    "tasks": message("Tasks"),
    "hours": message("Hours"),
    "recurring_hours": message("Recurring hours"),
    "capacity_hours": message("Capacity hours"),
    "status": message("Status"),
    "interval": message("Interval"),
    "limit_hours": message("Limit hours"),
    "unavailability": message("Unavailability"),
    "bound": message("Bound"),
    "target": message("Target"),
    "confidence": message("Confidence"),
    "assets": message("Assets"),
    "failures": message("Failures"),
    "own_intervals": message("Own intervals"),
    "hidden_rate": message("Hidden rate"),
    "hidden_rate_bound": message("Hidden rate bound"),
    "checks_per_year": message("Checks per year"),
    "crew_hours_per_year": message("Crew hours per year"),
    "cost_per_year": message("Cost per year"),
    "current_interval_hours": message("Current interval hours"),
    "current_unavailability": message("Current unavailability"),
    "current_bound": message("Current bound"),
    "current_checks_per_year": message("Current checks per year"),
    "current_crew_hours_per_year": message("Current crew hours per year"),
    "current_cost_per_year": message("Current cost per year"),
    "current_source": message("Current source"),
    "model": message("Model"),
    "reason": message("Reason"),
    "tolerated_rise": message("Tolerated rise"),
    "review_after_failures": message("Review after failures"),
    "scheduled_unavailability": message("Scheduled unavailability"),
    "measure": message("Measure"),
    "name": message("Name"),
    "value": message("Value"),
    "lower": message("Lower"),
    "upper": message("Upper"),
    "unit": message("Unit"),
    "assumption": message("Assumption"),
}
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
    intervals = interval_table(plan).assign(
        interval=[one.interval_hours and as_duration(one.interval_hours) for one in groups],
        model=[one.model and model_words(one.model) for one in groups],
        reason=[one.reason for one in groups],
    )
    tables = {
        message("Tasks"): schedule.tasks,
        **({message("Does not fit"): schedule.unfitted} if not schedule.tasks.fits.all() else {}),
        message("Weekly load"): schedule.weekly_load,
        message("Assets"): schedule.assets,
        message("Intervals"): intervals,
        message("Estimates"): estimate_table(plan.study.groups, translate).replace(
            {"unit": {str(it): translate(it) for it in _UNITS}}
        ),
        message("Assumptions"): pd.DataFrame(assumptions, columns=["group", "assumption"]),
    }
    for name, table in tables.items():
        columns = [_column(key, table[key]) for key in table]
        for sheet in book.table(name, columns):
            # Shrunk to one page's width, so many columns could not be read.
            sheet.fit_to_pages(-(-sum(it.width for it in columns) // 200), 0)
            sheet.repeat_columns(0)


def _truth_format() -> str:
    true, false = translate(message("TRUE")), translate(message("FALSE"))
    return f'"{true}";"{true}";"{false}"'


def _column(name: str, cells: pd.Series) -> Column:
    heading = _HEADINGS.get(name) or name.replace("_", " ").capitalize()
    # The filter's button takes room in the heading.
    least, kind = heading_width(heading) + 1, cells.dtype.kind
    if kind == "M":
        return Column(
            heading, cells, max(least, 11), {"num_format": translate(DAY_FORMAT), "align": "left"}
        )
    if kind in "biu":
        return Column(
            heading,
            cells,
            max(least, 8),
            {"num_format": _truth_format() if kind == "b" else "#,##0"},
        )
    if kind == "f":
        is_amount = name.endswith(("hours", "year", "failures", "rise", "confidence"))
        return Column(
            heading, cells, max(least, 10), {"num_format": _HOURS if is_amount else _SMALL}
        )
    if name in ("state", "status", "obstacle", "test", "current_source"):
        cells = cells.astype("category").map(lambda it: translate(_CODES.get(it) or it), "ignore")
    width = text_width(cells, least, 120)
    return Column(heading, cells, width, {"text_wrap": width == 120, "indent": 1})
