"""The workbook's grid of assets by month, as plants hang it on the wall (график ППР)."""

import numpy as np
import pandas as pd

from checkplan.reports.exports.sheets import RULED, Book, Column, text_width
from checkplan.reports.text.figures import as_duration
from checkplan.reports.text.schedule import kind_of_test
from checkplan.reports.text.standing import standing_sentence
from estimation.messages import Words, message, message_in
from planner.record import PlanRecord
from planner.schedule import Schedule

_MONTHS = (
    message("Jan"),
    message("Feb"),
    message("Mar"),
    message("Apr"),
    message("May"),
    message("Jun"),
    message("Jul"),
    message("Aug"),
    message("Sep"),
    message("Oct"),
    message("Nov"),
    message("Dec"),
)
_RECURS = "•"


def add_year_grid(book: Book, plan: PlanRecord, title: Words) -> None:
    schedule = plan.schedule
    rows = schedule.assets.reset_index(drop=True)
    last_day = min(
        pd.Timestamp(schedule.last_day), schedule.first_day + pd.DateOffset(years=1, days=-1)
    )
    months = pd.period_range(schedule.first_day, last_day, freq="M")
    days = _days_by_month(schedule, months)
    order = np.lexsort((rows.group.cat.codes, rows.site.cat.codes))
    named = {
        message("Asset"): rows.asset,
        message("Group"): rows.group,
        message("Site"): rows.site,
        message("Every"): rows.interval_hours.astype("category").map(as_duration),
    }
    if (rows.test != "check").any():
        named[message("Test")] = rows.test.map(kind_of_test)
    columns = [
        Column(name, cells.take(order), text_width(cells, most=28), RULED | {"text_wrap": True})
        for name, cells in named.items()
        if cells.notna().any() or cells.empty
    ]
    columns += [
        Column(
            message("{month} {year}", month=_MONTHS[month.month - 1], year=month.year),
            _written(days[order, at]),
            7.5,
            RULED | {"align": "center", "text_wrap": True},
        )
        for at, month in enumerate(months)
    ]
    key = message(
        "Each cell has the days of the month on which the work is due. {mark} means more than once "
        "a week.",
        mark=_RECURS,
    )
    book.table(message_in("sheet", "Year"), columns, [title, standing_sentence(plan), key])


def _days_by_month(schedule: Schedule, months: pd.PeriodIndex) -> np.ndarray:
    """By row of `assets` and month: a bit for each day with a task, and bit 0 if it recurs."""
    tasks, assets = schedule.tasks, schedule.assets
    keys = ["asset", "test"]
    row = pd.MultiIndex.from_frame(assets[keys]).get_indexer(pd.MultiIndex.from_frame(tasks[keys]))
    due = tasks.due.to_numpy("datetime64[D]")
    first_month = np.datetime64(schedule.first_day, "M")
    month = (due.astype("datetime64[M]") - first_month).astype(int)
    day = (due - due.astype("datetime64[M]")).astype(np.int64) + 1
    recurs = tasks.recurring.to_numpy()
    days = np.zeros((len(assets), len(months)), np.int64)
    is_dated = ~recurs & (month < len(months))
    np.bitwise_or.at(days, (row[is_dated], month[is_dated]), 1 << day[is_dated])
    hours = ((tasks.checks - 1) * tasks.interval_hours).to_numpy()[recurs].astype("timedelta64[h]")
    last_month = ((due[recurs] + hours).astype("datetime64[M]") - first_month).astype(int)
    each = np.arange(len(months))
    days[row[recurs]] |= (month[recurs, None] <= each) & (each <= last_month[:, None])
    return days


def _written(days: np.ndarray) -> pd.Series:
    def text(bits: int) -> str | None:
        dated = ", ".join(str(day) for day in range(1, 32) if bits >> day & 1)
        return _RECURS if bits & 1 else dated or None

    return pd.Series(days).map({bits: text(int(bits)) for bits in np.unique(days)})
