"""The window of a study, its periods, and the way between moments and hours."""

from datetime import UTC, date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.tables import Tables, Window

When = str | date | None

PERIODS = {"month": "MS", "quarter": "QS", "year": "YS"}
_MICROSECONDS_IN_HOUR = 3.6e9


def hours_from(origin: datetime, moments: Any) -> Floats:
    """Hours since `origin`; NaN for an empty moment."""
    elapsed = np.asarray(moments, "datetime64[us]") - np.datetime64(origin, "us")
    return elapsed / np.timedelta64(1, "h")


def moments_from(origin: datetime, hours: Floats) -> Any:
    """The moments that many hours after `origin`; NaT where the hours are not finite."""
    return np.datetime64(origin, "us") + as_timedelta(hours)


def as_timedelta(hours: Floats) -> Any:
    """Hours to the microsecond, so that equal moments stay equal; NaT if not finite."""
    known = np.isfinite(hours)
    steps = np.round(np.where(known, hours, 0) * _MICROSECONDS_IN_HOUR).astype("timedelta64[us]")
    return np.where(known, steps, np.timedelta64("NaT", "us"))


def parse_moment(when: str | date, timezone: str | None = None) -> datetime:
    """A typed ISO date or time, on the clock of tables that were read in `timezone`."""
    try:
        moment = datetime.fromisoformat(when.strip() if isinstance(when, str) else when.isoformat())
        if moment.tzinfo is None and timezone:
            moment = moment.replace(tzinfo=ZoneInfo(timezone))
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        raise InputError(
            f"{when!r} is not a date such as 2024-01-31 or 2024-01-31T08:00."
        ) from None


def local_time(moment: datetime, timezone: str | None) -> datetime:
    """A moment of the tables as the plant's clocks show it."""
    if not timezone:
        return moment
    return moment.replace(tzinfo=UTC).astimezone(ZoneInfo(timezone)).replace(tzinfo=None)


def choose_window(tables: Tables, start: When = None, end: When = None) -> Window:
    """The given window; an end that is not given is the log's first or last moment."""
    events = tables.events
    began = [events.failed_at.fillna(events.detected_at), tables.checks.checked_at]
    ended = [events.detected_at, events.restored_at]
    ended.append(began[0] + as_timedelta(events.downtime_h.to_numpy()))
    if (start is None or end is None) and not any(len(column) for column in began):
        raise InputError(
            "There are no events or checks to take the window from. Add a log, or give both "
            "--from and --to."
        )

    def extreme(columns: list[pd.Series], which: str) -> list[datetime]:
        found = [column.agg(which) for column in columns]
        return [moment.to_pydatetime() for moment in found if pd.notna(moment)]

    first = min(extreme(began, "min")) if start is None else parse_moment(start, tables.timezone)
    if end is None:
        # The window leaves out its end, and the last record must be in it.
        after_last = max(extreme(began, "max")) + timedelta(seconds=1)
        last = max([after_last, *extreme(ended, "max")])
    else:
        last = parse_moment(end, tables.timezone)
    if first >= last:
        raise InputError(
            f"The window from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} is empty. --from "
            "must be before --to, and an end that is not given is the log's own."
        )
    return Window(first, last)


def periods(window: Window, every: str, timezone: str | None = None) -> list[Window]:
    """The window cut at the start of each calendar month, quarter or year."""
    if every not in PERIODS:
        raise InputError(f"--every takes month, quarter or year, not {every!r}.")
    first, last = (local_time(moment, timezone) for moment in (window.start, window.end))
    starts = pd.date_range(first, last, freq=PERIODS[every], normalize=True)
    cuts = [parse_moment(moment.to_pydatetime(), timezone) for moment in starts]
    edges = [window.start, *(cut for cut in cuts if window.start < cut < window.end), window.end]
    return list(map(Window, edges, edges[1:]))
