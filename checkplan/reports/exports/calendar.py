"""ICS (RFC 5545): an event for each task, which a later export updates rather than repeats."""

import hashlib
import json
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from icalendar.parser import Contentline

from checkplan.reports.tables import records
from estimation.history.window import parse_moment
from estimation.units import format_duration, format_number
from estimation.version import VERSION
from planner.record import PlanRecord

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029]")
_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
_MARKS = {"overdue": "OVERDUE: ", "never_checked": "NEVER CHECKED: ", "planned": "", "catch_up": ""}
_CHUNK_ROWS = 50_000


def calendar_parts(plan: PlanRecord, title: str, now: datetime) -> Iterator[str]:
    """The calendar's text. Events are written as lines: objects would take twenty times longer."""
    yield _lines("BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//checkplan//{VERSION}//EN")
    yield _text("X-WR-CALNAME", title)
    # A calendar takes the version of an event with the higher SEQUENCE.
    sequence = max(int((now - _EPOCH).total_seconds()), 0)
    stamp = _lines(f"DTSTAMP:{now:%Y%m%dT%H%M%SZ}", f"SEQUENCE:{sequence}", "TRANSP:TRANSPARENT")
    tasks, zone = plan.schedule.tasks, plan.study.timezone
    for start in range(0, len(tasks), _CHUNK_ROWS):
        for task in records(tasks.iloc[start : start + _CHUNK_ROWS]):
            mark = _MARKS[task["state"]] + "DOES NOT FIT: " * (not task["fits"])
            mark += "PROVISIONAL: " * task["provisional"]
            yield (
                _lines(
                    "BEGIN:VEVENT",
                    f"UID:{_uid(task['asset'], task['site'], task['test'])}-{task['number']}",
                )
                + stamp
                + _when(task, plan.schedule.last_day, zone)
                + _text(
                    "SUMMARY",
                    f"{mark}{task['test'].capitalize()} {task['asset']} ({task['group']})",
                )
                + _text("DESCRIPTION", _description(task))
                + (_text("LOCATION", task["site"]) if task["site"] else "")
                + "END:VEVENT\r\n"
            )
    yield "END:VCALENDAR\r\n"


@lru_cache(maxsize=2**17)
def _uid(asset: str, site: str | None, test: str) -> str:
    """With the task's number it names an asset's next check, the one after, and so on."""
    named = [asset, site] if test == "check" else [asset, site, test]
    return "checkplan-" + hashlib.sha256(json.dumps(named).encode()).hexdigest()[:32]


def _when(task: dict[str, Any], last_day: date, zone: str | None) -> str:
    day, hours = date.fromisoformat(task["due"]), task["interval_hours"]
    whole_day = _lines(f"DTSTART;VALUE=DATE:{day:%Y%m%d}", "DURATION:P1D")
    if not task["recurring"]:
        return whole_day
    # Steps round down, so that no gap is longer than the interval.
    minutes = int(hours * 60 + 1e-6)
    unit, size = (
        ("DAILY", 1440) if minutes >= 1440 else ("HOURLY", 60) if minutes >= 60 else ("MINUTELY", 1)
    )
    step = minutes // size
    span = min(timedelta(hours=hours * task["checks"]), last_day - day + timedelta(1))
    count = -(-span // timedelta(minutes=step * size))
    rule = _lines(f"RRULE:FREQ={unit};INTERVAL={step};COUNT={count}")
    if unit == "DAILY":
        return whole_day + rule
    midnight = parse_moment(datetime.combine(day, time()), zone)
    return _lines(f"DTSTART:{midnight:%Y%m%dT%H%M%S}{'Z' * bool(zone)}") + rule


def _description(task: dict[str, Any]) -> str:
    text = _terms(task["interval_hours"], task["crew_hours"])
    if task["state"] != "never_checked" and not task["recurring"]:
        text += f" Limit {task['limit']}."
    return text if task["fits"] else f"{text} It does not fit: {task['obstacle']}."


@lru_cache(maxsize=4096)
def _terms(interval: float, work: float | None) -> str:
    return f"Every {format_duration(interval)}." + (
        "" if work is None else f" {format_number(work)} crew hours."
    )


@lru_cache(maxsize=2**17)
def _text(name: str, value: str) -> str:
    # RFC 5545, 3.3.11. The library's own escaping takes the \N of Plant\North for a line break.
    escaped = re.sub(r"[\\;,]", r"\\\g<0>", _CONTROL.sub(" ", value)).replace("\n", "\\n")
    return Contentline(f"{name}:{escaped}").to_ical().decode() + "\r\n"


def _lines(*lines: str) -> str:
    return "\r\n".join(lines) + "\r\n"


def _write_calendar(plan: PlanRecord, path: Path, title: str) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(calendar_parts(plan, title, datetime.now(UTC)))


FILES = {"plan.ics": _write_calendar}
