"""ICS: one event for each site and day, which lists that day's tasks."""

import hashlib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from checkplan.locale import translate
from checkplan.reports.exports.calendar import Task, lines, opening, stamp, text_line, whole_day
from checkplan.reports.tables import records
from checkplan.reports.text.figures import about
from checkplan.reports.text.schedule import task_name, task_remarks
from checkplan.reports.text.standing import standing_sentence
from estimation.messages import Words, message, plural
from planner.record import PlanRecord

MOST_LISTED = 100


def visit_parts(plan: PlanRecord, title: Words, now: datetime) -> Iterator[str]:
    """A task that recurs more often than weekly is listed on its first day."""
    yield opening(plan, title)
    tasks = plan.schedule.tasks
    for _, visit in tasks.groupby(["due", "site"], observed=True, dropna=False):
        listed = records(visit.head(MOST_LISTED))
        day, site = listed[0]["due"], listed[0]["site"] or ""
        summary = plural("{count:count} check", "{count:count} checks", len(visit))
        if site:
            summary = message("{site}: {checks}", site=site, checks=summary)
        if late := int((visit.state == "overdue").sum()):
            summary = message("{checks} ({late:count} overdue)", checks=summary, late=late)
        notes = [_listed(task) for task in listed]
        if more := len(visit) - len(listed):
            notes.append(translate(message("And {more:count} more.", more=more)))
        notes.append(translate(standing_sentence(plan)))
        place = hashlib.sha256(site.encode()).hexdigest()[:32]
        yield (
            lines("BEGIN:VEVENT", f"UID:checkplan-visit-{place}-{day}")
            + stamp(plan, now)
            + whole_day(day)
            + text_line("SUMMARY", translate(summary))
            + text_line("DESCRIPTION", "\n".join(notes))
            + (text_line("LOCATION", site) if site else "")
            + lines("END:VEVENT")
        )
    yield lines("END:VCALENDAR")


def _listed(task: Task) -> str:
    # The name already says which test it is.
    name, remarks = task_name(task), translate(task_remarks(task | {"test": "check"}))
    return translate(about(name, remarks) if remarks else name)


def _write_visits(plan: PlanRecord, path: Path, title: Words) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(visit_parts(plan, title, datetime.now(UTC)))


FILES = {"visits.ics": _write_visits}
