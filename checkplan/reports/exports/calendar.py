"""ICS (RFC 5545): an event for each task, which a later export updates rather than repeats."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from icalendar.parser import Contentline

from checkplan.locale import translate
from checkplan.reports.tables import records
from checkplan.reports.text.schedule import OBSTACLE_WORDS, task_name
from checkplan.reports.text.standing import standing_sentence
from estimation.history.window import parse_moment
from estimation.messages import Message, Words, message, paragraph
from estimation.version import VERSION
from planner.record import PlanRecord

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029]")
_ESCAPES = (("\\", "\\\\"), (";", "\\;"), (",", "\\,"), ("\n", "\\n"))
_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
_MARKS = {"overdue": message("OVERDUE"), "never_checked": message("NEVER CHECKED")}
_STATUSES = {"proposed": "TENTATIVE", "approved": "CONFIRMED", "superseded": "TENTATIVE"}
_CHUNK_ROWS, _LINE_BYTES = 50_000, 75
Task = dict[str, Any]


def calendar_parts(plan: PlanRecord, title: Words, now: datetime) -> Iterator[str]:
    """The calendar's text. Each distinct line is written once, and shared by its events."""
    yield opening(plan, title)
    tasks, zone, stamped = plan.schedule.tasks, plan.study.timezone, stamp(plan, now)
    each = partial(_by_task, tasks)
    terms = ["interval_hours", "crew_hours", "limit", "state", "recurring", "fits", "obstacle"]
    parts = [
        each(["asset", "site", "test"], _identity),
        each(["number"], lambda task: f"-{task['number']}\r\n{stamped}"),
        each(
            ["due", "interval_hours", "recurring", "checks"],
            lambda task: _when(task, plan.schedule.last_day, zone),
        ),
        each(["asset", "group", "test", "state", "fits", "provisional"], _summary),
        each(terms, partial(_description, standing_sentence(plan))),
        each(["site"], _place_and_end),
    ]
    for start in range(0, len(tasks), _CHUNK_ROWS):
        yield "".join(np.column_stack([it[start : start + _CHUNK_ROWS] for it in parts]).ravel())
    yield lines("END:VCALENDAR")


def opening(plan: PlanRecord, title: Words) -> str:
    return (
        lines("BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//checkplan//{VERSION}//EN")
        + text_line("X-WR-CALNAME", translate(title))
        + text_line("X-WR-CALDESC", translate(standing_sentence(plan)))
    )


def stamp(plan: PlanRecord, now: datetime) -> str:
    # A calendar takes the version of an event with the higher SEQUENCE.
    sequence = max(int((now - _EPOCH).total_seconds()), 0)
    return lines(
        f"DTSTAMP:{now:%Y%m%dT%H%M%SZ}",
        f"SEQUENCE:{sequence}",
        "TRANSP:TRANSPARENT",
        f"STATUS:{_STATUSES[plan.standing.state]}",
    )


def whole_day(day: str) -> str:
    return lines(f"DTSTART;VALUE=DATE:{day.replace('-', '')}", "DURATION:P1D")


def text_line(name: str, value: str) -> str:
    # RFC 5545, 3.3.11. The library's own escaping takes the \N of Plant\North for a line break.
    escaped = _CONTROL.sub(" ", value)
    for mark, written in _ESCAPES:
        escaped = escaped.replace(mark, written)
    line = f"{name}:{escaped}"
    is_short = len(line.encode()) < _LINE_BYTES
    return (line if is_short else Contentline(line).to_ical().decode()) + "\r\n"


def lines(*texts: str) -> str:
    return "\r\n".join(texts) + "\r\n"


def _by_task(tasks: pd.DataFrame, keys: list[str], write: Callable[[Task], str]) -> np.ndarray:
    """What `write` gives for each task, which it knows only by these columns."""
    kind = tasks.groupby(keys, observed=True, dropna=False, sort=False).ngroup().to_numpy()
    _, first, kind = np.unique(kind, return_index=True, return_inverse=True)
    return np.array([write(task) for task in records(tasks[keys].iloc[first])], object)[kind]


def _identity(task: Task) -> str:
    """With the task's number it names an asset's next check, the one after, and so on."""
    test = task["test"]
    names = json.dumps([task["asset"], task["site"], *[test] * (test != "check")])
    return "BEGIN:VEVENT\r\nUID:checkplan-" + hashlib.sha256(names.encode()).hexdigest()[:32]


def _summary(task: Task) -> str:
    marks = [_MARKS[task["state"]]] if task["state"] in _MARKS else []
    if not task["fits"]:
        marks.append(message("DOES NOT FIT"))
    if task["provisional"]:
        marks.append(message("PROVISIONAL"))
    return text_line("SUMMARY", ": ".join(map(translate, [*marks, task_name(task)])))


def _when(task: Task, last_day: date, zone: str | None) -> str:
    day, hours = date.fromisoformat(task["due"]), task["interval_hours"]
    if not task["recurring"]:
        return whole_day(task["due"])
    # Steps round down, so that no gap is longer than the interval.
    minutes = int(hours * 60 + 1e-6)
    unit, size = (
        ("DAILY", 1440) if minutes >= 1440 else ("HOURLY", 60) if minutes >= 60 else ("MINUTELY", 1)
    )
    step = minutes // size
    span = min(timedelta(hours=hours * task["checks"]), last_day - day + timedelta(1))
    count = -(-span // timedelta(minutes=step * size))
    rule = lines(f"RRULE:FREQ={unit};INTERVAL={step};COUNT={count}")
    if unit == "DAILY":
        return whole_day(task["due"]) + rule
    midnight = parse_moment(datetime.combine(day, time()), zone)
    return lines(f"DTSTART:{midnight:%Y%m%dT%H%M%S}{'Z' * bool(zone)}") + rule


def _description(standing: Message, task: Task) -> str:
    sentences = [message("Every {every:duration}.", every=task["interval_hours"])]
    if task["crew_hours"] is not None:
        sentences.append(message("Work: {hours:number} crew hours.", hours=task["crew_hours"]))
    if task["limit"] and task["state"] != "never_checked" and not task["recurring"]:
        sentences.append(message("No later than {day:day}.", day=task["limit"]))
    if not task["fits"]:
        sentences.append(message("It does not fit: {why}.", why=OBSTACLE_WORDS[task["obstacle"]]))
    return text_line("DESCRIPTION", translate(paragraph([*sentences, standing])))


def _place_and_end(task: Task) -> str:
    return (text_line("LOCATION", task["site"]) if task["site"] else "") + lines("END:VEVENT")


def _write_calendar(plan: PlanRecord, path: Path, title: Words) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(calendar_parts(plan, title, datetime.now(UTC)))


FILES = {"plan.ics": _write_calendar}
