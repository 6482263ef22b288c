"""The window of a study, its periods, and the way between moments and hours."""

from datetime import UTC, date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats
from estimation.errors import InputError
from estimation.messages import message
from estimation.tables import Tables, Window

When = str | date | None

PERIODS = {"month": "MS", "quarter": "QS", "year": "YS"}
_MICROSECONDS_IN_HOUR = 3.6e9
_STRAY_GAP = np.timedelta64(3653, "D")
_STRAY_SHARE, _FEWEST_OTHERS, _THINNER = 0.125, 10, 10
_LONGEST_CHECK_INTERVAL = 3 * 8766.0  # that is usual: checks so far apart may well be rounds


def hours_from(origin: datetime, moments: Any) -> Floats:
    """Hours since `origin`; NaN for an empty moment."""
    elapsed = np.asarray(moments, "datetime64[us]") - np.datetime64(origin, "us")
    hours: Floats = elapsed / np.timedelta64(1, "h")
    return hours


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
            message(
                "{when:quoted} is not a date such as 2024-01-31 or 2024-01-31T08:00.", when=when
            )
        ) from None


def local_time(moment: datetime, timezone: str | None) -> datetime:
    """A moment of the tables as the plant's clocks show it."""
    if not timezone:
        return moment
    return moment.replace(tzinfo=UTC).astimezone(ZoneInfo(timezone)).replace(tzinfo=None)


def choose_window(tables: Tables, start: When = None, end: When = None) -> Window:
    """The given window; an end that is not given is the log's first or last moment.

    One mistyped year would add decades of service without a failure, so stray dates do not count.
    Where a reading states the period that its log covers, that stands for the log's own dates.
    """
    first, last = (
        None if when is None else parse_moment(when, tables.timezone) for when in (start, end)
    )
    if not len(tables.events) + len(tables.checks):
        # A new plant has no service yet, so its window is the second before its register was read.
        read_on = max(tables.read_at.values(), default=datetime.now()).date()
        last = last or parse_moment(read_on, tables.timezone)
        first = first or last - timedelta(seconds=1)
    if first is None or last is None:
        began, ended = _within_periods(tables)
        earliest, latest = _without_thin_ends(tables, began, *_without_strays(began, ended))
        starts, ends = (
            [np.datetime64(it, "us") for period in tables.periods.values() if (it := period[side])]
            for side in (0, 1)
        )
        earliest, latest = min([earliest, *starts]), max([latest, *ends])
        first = first or earliest.item()
        # The window leaves out its end, and the last record must be in it.
        after_last = began[began <= latest].max().item() + timedelta(seconds=1)
        last = last or max(after_last, latest.item())
    if first >= last:
        raise InputError(
            message(
                "The window from {first:day} to {last:day} is empty. --from must be before "
                "--to, and an end that is not given is the log's own.",
                first=f"{first:%Y-%m-%d %H:%M}",
                last=f"{last:%Y-%m-%d %H:%M}",
            )
        )
    return Window(first, last)


def count_strays(tables: Tables, window: Window, start: When, end: When) -> int:
    """How many dates lie beyond the ends of the window that were not given."""
    if start is not None and end is not None:
        return 0
    moments = np.concatenate(_within_periods(tables))
    before = (moments < np.datetime64(window.start)) & (start is None)
    return int((before | ((moments > np.datetime64(window.end)) & (end is None))).sum())


def _moments(tables: Tables) -> tuple[Any, Any]:
    """When each record begins, and when those that say so end."""
    events = tables.events
    began = events.failed_at.fillna(events.detected_at)
    ended = events.restored_at.fillna(began + as_timedelta(events.downtime_h.to_numpy()))
    ended = ended.fillna(events.detected_at).dropna()
    return np.append(began.to_numpy(), tables.checks.checked_at.to_numpy()), ended.to_numpy()


def _within_periods(tables: Tables) -> tuple[Any, Any]:
    """As `_moments`, of the records in the periods that their logs cover; of all, if none is."""
    inside = tables
    for table in ("events", "checks") if tables.periods else ():
        inside = inside.only(table, ~outside_periods(tables, table))
    if not len(inside.events) + len(inside.checks):
        return _moments(tables)
    began, ended = _moments(inside)
    ends = [period[1] for period in tables.periods.values()]
    if ends and all(ends):
        ended = ended[ended <= max(np.datetime64(max(filter(None, ends))), began.max())]
    return began, ended


def outside_periods(tables: Tables, table: str) -> Flags:
    """By record: it begins outside the period that its file is said to cover."""
    frame = getattr(tables, table)
    began = frame.checked_at if table == "checks" else frame.failed_at.fillna(frame.detected_at)
    outside = np.zeros(len(frame), bool)
    for file, (start, end) in tables.periods.items():
        is_out = (began < (start or datetime.min)) | (began >= (end or datetime.max))
        outside |= (is_out & frame.source_file.isin([file])).to_numpy(bool)
    return outside


def _without_thin_ends(tables: Tables, began: Any, first: Any, last: Any) -> tuple[Any, Any]:
    """The first and last moment, less the few records that stretch the window at either end."""
    inside = np.sort(began[(began >= first) & (began <= last)])
    hours = (inside - first) / np.timedelta64(1, "h")
    checked = tables.checks.checked_at.to_numpy()
    early = _count_thin(hours, bool((checked <= inside[0]).any()))
    late = _count_thin(-hours[early:][::-1], bool((checked >= inside[-1]).any()))
    return inside[early] if early else first, inside[-1 - late] if late else last


def _count_thin(hours: Floats, starts_with_a_check: bool) -> int:
    """How many of the first of some rising times are strays.

    They are few, they stand apart by over twice the longest pause among the others, they add over
    half to the span of those, and they come at under a tenth of the others' rate.
    """
    most = min(int(_STRAY_SHARE * len(hours)), len(hours) - _FEWEST_OTHERS)
    if most < 1:
        return 0
    count = np.arange(1, most + 1)
    others, stretch, span = len(hours) - count, hours[count] - hours[0], hours[-1] - hours[count]
    longest_pause = np.maximum.accumulate(np.diff(hours)[::-1])[::-1][count]
    is_apart = hours[count] - hours[count - 1] > 2 * longest_pause
    are_strays = is_apart & (stretch > span / 2) & (span > 0)
    are_strays &= _THINNER * count * span < others * stretch
    are_strays &= stretch > (_LONGEST_CHECK_INTERVAL if starts_with_a_check else 0)
    if not (found := np.flatnonzero(are_strays)).size:
        return 0
    # The likeliest place for a change from one constant rate to another.
    fit = count[found] * np.log(count[found] / stretch[found])
    fit += others[found] * np.log(others[found] / span[found])
    return int(count[found[fit.argmax()]])


def _without_strays(began: Any, ended: Any) -> tuple[Any, Any]:
    """The first and last moment, less a few beyond a gap longer than a decade and than the rest."""
    moments = np.append(began, ended)
    if np.ptp(moments) <= _STRAY_GAP:
        return moments.min(), moments.max()
    moments.sort()
    gaps = np.diff(moments)
    edges = np.concatenate([[0], np.flatnonzero(gaps > _STRAY_GAP) + 1, [len(moments)]])
    main = np.diff(edges).argmax()
    first, last = edges[main], edges[main + 1] - 1
    span, few = moments[last] - moments[first], min(max(4, len(moments) // 100), last - first)
    is_early = 0 < first <= few and gaps[first - 1] > span and (began >= moments[first]).any()
    is_late = 0 < len(gaps) - last <= few and gaps[last] > span
    return moments[first if is_early else 0], moments[last if is_late else -1]


def periods(window: Window, every: str, timezone: str | None = None) -> list[Window]:
    """The window cut at the start of each calendar month, quarter or year."""
    if every not in PERIODS:
        raise InputError(
            message("--every takes month, quarter or year, not {every:quoted}.", every=every)
        )
    first, last = (local_time(moment, timezone) for moment in (window.start, window.end))
    starts = pd.date_range(first, last, freq=PERIODS[every], normalize=True)
    cuts = [parse_moment(moment.to_pydatetime(), timezone) for moment in starts]
    edges = [window.start, *(cut for cut in cuts if window.start < cut < window.end), window.end]
    return list(map(Window, edges, edges[1:]))
