"""The columns of each exported table, in their released order. A new column goes last.

CSV files, the workbook's data sheets, the tables of JSON and its schema are all made from these.
Durations are in hours, and rates per hour.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from estimation.messages import Message, message

# A code is one of our own words, which a workbook translates. An amount is shown with decimals,
# and a figure with an exponent.
Kind = Literal["text", "code", "day", "flag", "count", "amount", "figure"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    heading: Message | None = None  # in a workbook; None for a column of CSV alone
    may_be_empty: bool = False
    description: str = ""


def only(table: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """The table with just these columns, but for those that only CSV has."""
    return table[[column.name for column in columns if column.heading]]


# Rows are cut out of CSV files and passed on, so each row says whether its plan is in force.
_STANDING = (
    Column("plan_state", "text"),
    Column("approved_by", "text"),
    Column("approved_at", "text"),
)
_GROUP = Column("group", "text", message("Group"))
_PROVISIONAL = Column("provisional", "flag", message("Provisional"))
_OF_ASSET = (
    Column("asset", "text", message("Asset")),
    _GROUP,
    Column("site", "text", message("Site"), True),
    Column("due", "day", message("Due"), False, "The first day of a recurring task."),
    Column(
        "state", "code", message("State"), False, "overdue, never_checked, catch_up or planned."
    ),
    Column("limit", "day", message("Limit"), False, "The last day that the interval allows."),
    Column("last_check", "day", message("Last check"), True, "The last on record."),
    Column("interval_hours", "amount", message("Interval hours")),
    Column("own_interval", "flag", message("Own interval")),
    Column("crew_hours", "amount", message("Crew hours"), True, "For one check."),
)
_OF_TEST = (
    _PROVISIONAL,
    Column("test", "code", message("Test"), False, "check, overhaul, or a partial test's name."),
    Column("interval_months", "count", message("Interval months"), False, "Calendar months, or 0."),
    Column("staggered_with", "text", message("Staggered with"), True, "The name of its team."),
)

ASSETS = (*_OF_ASSET, *_OF_TEST)
TASKS = (
    *_OF_ASSET,
    Column("number", "count", message("Number"), False, "1 is the asset's next check."),
    Column("recurring", "flag", message("Recurring")),
    Column("checks", "count", message("Checks"), False, "More than 1 only in a recurring task."),
    Column("fits", "flag", message("Fits")),
    Column("missing_hours", "amount", message("Missing hours"), True),
    Column("obstacle", "code", message("Obstacle"), True, "no crew hours, or no working day."),
    *_OF_TEST,
    *_STANDING,
)
WEEKLY_LOAD = (
    Column("week", "day", message("Week"), False, "Its Monday."),
    Column("tasks", "count", message("Tasks"), False, "Dated tasks."),
    Column("hours", "amount", message("Hours"), True, "All work, also what does not fit."),
    Column("recurring_hours", "amount", message("Recurring hours"), True),
    Column("capacity_hours", "amount", message("Capacity hours"), True),
    Column("missing_hours", "amount", message("Missing hours")),
    *_STANDING,
)
INTERVALS = (
    _GROUP,
    Column("status", "code", message("Status")),
    Column("interval", "text", message("Interval")),
    Column("interval_hours", "amount", message("Interval hours")),
    Column("limit_hours", "amount", message("Limit hours")),
    Column("unavailability", "figure", message("Unavailability")),
    Column("bound", "figure", message("Bound")),
    Column("target", "figure", message("Target")),
    Column("confidence", "amount", message("Confidence")),
    Column("assets", "count", message("Assets")),
    Column("failures", "count", message("Failures")),
    Column("own_intervals", "count", message("Own intervals")),
    Column("hidden_rate", "figure", message("Hidden rate")),
    Column("hidden_rate_bound", "figure", message("Hidden rate bound")),
    Column("checks_per_year", "amount", message("Checks per year")),
    Column("crew_hours_per_year", "amount", message("Crew hours per year")),
    Column("cost_per_year", "amount", message("Cost per year")),
    Column("current_interval_hours", "amount", message("Current interval hours")),
    Column("current_unavailability", "figure", message("Current unavailability")),
    Column("current_bound", "figure", message("Current bound")),
    Column("current_checks_per_year", "amount", message("Current checks per year")),
    Column("current_crew_hours_per_year", "amount", message("Current crew hours per year")),
    Column("current_cost_per_year", "amount", message("Current cost per year")),
    Column("current_source", "code", message("Current source")),
    Column("model", "text", message("Model")),
    Column("reason", "text", message("Reason")),
    _PROVISIONAL,
    Column("tolerated_rise", "amount", message("Tolerated rise")),
    Column("review_after_failures", "amount", message("Review after failures")),
    Column("scheduled_unavailability", "figure", message("Scheduled unavailability")),
    *_STANDING,
    Column("verdict", "code", message("Verdict")),
    Column("meets_from", "day", message("Meets from")),
)
ESTIMATES = (
    _GROUP,
    Column("measure", "text", message("Measure")),
    Column("name", "text", message("Name")),
    Column("value", "figure", message("Value")),
    Column("lower", "figure", message("Lower")),
    Column("upper", "figure", message("Upper")),
    Column("unit", "text", message("Unit")),
    Column("n", "count", message("N")),
    Column("reason", "text", message("Reason")),
)
ASSUMPTIONS = (_GROUP, Column("assumption", "text", message("Assumption")))
MAINTENANCE = (
    Column("asset", "text"),
    Column("location", "text"),
    Column("job_plan", "text"),
    Column("description", "text"),
    Column("work_type", "text"),
    Column("frequency", "count"),
    Column("frequency_unit", "code"),
    Column("last_done", "day"),
    Column("next_due", "day"),
    Column("labour_hours", "amount"),
    Column("priority", "count"),
    Column("provisional", "flag"),
    Column("test", "code"),
    Column("frequency_months", "count"),
    # These three are written only if the register has them.
    Column("plant", "text"),
    Column("work_centre", "text"),
    Column("plan_number", "text"),
    *_STANDING,
)
