"""Tasks that are ticked off on a page, as a log of checks."""

from datetime import date

import pandas as pd

from estimation.errors import InputError
from estimation.ingest import Reading, ReadOptions, Upload, read_tables
from estimation.messages import message, some


def open_tasks(tasks: pd.DataFrame, done: pd.Series) -> pd.DataFrame:
    """For each asset and kind of test, the task after the last one done; the earliest first."""
    number_done = tasks.number.where(done.notna(), 0)
    last_done = number_done.groupby([tasks.asset, tasks.test], observed=True).transform("max")
    waiting = tasks[tasks.number == last_done + 1]
    return waiting.sort_values("due", kind="stable")


def read_ticks(ticked: pd.DataFrame, today: date, timezone: str | None) -> Reading:
    """From the columns `asset`, `test`, `checked_at` and `result`, for `Store.add`."""
    if ticked.empty:
        raise InputError(message("Tick the checks that were done first."))
    days = pd.to_datetime(ticked.checked_at)
    if len(wrong := ticked.asset[~(days <= pd.Timestamp(today))]):
        problem = message("Give a day no later than today for {assets}.", assets=some(list(wrong)))
        raise InputError(problem)
    rows = ticked.assign(checked_at=days.dt.strftime("%Y-%m-%d")).astype(str)
    options = ReadOptions(map=["table=checks"], timezone=timezone)
    return read_tables(Upload("checks ticked off in the dashboard", rows), options)
