"""A schedule in words."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from checkplan.reports.text.figures import as_day, as_duration
from checkplan.reports.text.plan import Grid
from estimation.messages import Message, Words, message, paragraph, plural, some
from estimation.notices import texts_of
from planner.schedule import Schedule

STATE_WORDS = {
    "overdue": message("overdue"),
    "never_checked": message("never checked"),
    "catch_up": message("catching up"),
}
OBSTACLE_WORDS = {
    "no crew hours": message("no crew hours"),
    "no working day": message("no working day"),
}
RESULT_WORDS = {
    "pass": message("pass"),
    "fail": message("fail"),
    "false_alarm": message("false alarm"),
}
# Translators: estimation/history/kinds_of_test.py must know these two in each language.
_TEST_WORDS = {"check": message("check"), "overhaul": message("overhaul")}


def kind_of_test(name: str) -> Words:
    """A partial test has the name that the policy gives it."""
    return _TEST_WORDS.get(name, name)


def task_name(task: Mapping[str, Any]) -> Message:
    names, test = {"asset": task["asset"], "group": task["group"]}, task["test"]
    if test == "check":
        return message("Check {asset} ({group})", **names)
    if test == "overhaul":
        return message("Overhaul {asset} ({group})", **names)
    return message("Test {asset} ({group}): {test}", test=test, **names)


def task_remarks(task: Mapping[str, Any]) -> Message:
    remarks: list[Words] = [STATE_WORDS[task["state"]]] if task["state"] in STATE_WORDS else []
    if task["test"] != "check":
        remarks.insert(0, kind_of_test(task["test"]))
    if task["provisional"]:
        remarks.append(message("provisional"))
    if task["recurring"]:
        remarks.append(message("recurring"))
    if task["own_interval"]:
        remarks.append(message("own interval"))
    if not task["fits"]:
        obstacle, hours = OBSTACLE_WORDS[task["obstacle"]], task["missing_hours"]
        missing = message("{obstacle}: {hours:number} h missing", obstacle=obstacle, hours=hours)
        remarks.append(missing if hours else obstacle)
    return message("{remarks:list}", remarks=remarks)


def task_grid(tasks: Iterable[Mapping[str, Any]]) -> Grid:
    header = [
        message("Due"),
        message("Asset"),
        message("Group"),
        message("Site"),
        message("Every"),
        message("Last check"),
        message("No later than"),
        message("Remarks"),
    ]
    return header, [
        [
            as_day(task["due"]),
            *(task[key] or "" for key in ("asset", "group", "site")),
            as_duration(task["interval_hours"]),
            as_day(task["last_check"]),
            as_day(task["limit"]),
            task_remarks(task),
        ]
        for task in tasks
    ]


def task_sentences(schedule: Schedule) -> list[Message]:
    """How much work there is, what is late, and what does not fit."""
    parts = (_amount_of_work(schedule), _first_in_line(schedule), unfitted_sentences(schedule))
    return [*(paragraph(part) for part in map(list, parts) if part), *texts_of(schedule.notes)]


def _amount_of_work(schedule: Schedule) -> Iterator[Message]:
    yield plural(
        "{count:count} task from {first:day} to {last:day}.",
        "{count:count} tasks from {first:day} to {last:day}.",
        len(schedule.tasks),
        first=schedule.first_day,
        last=schedule.last_day,
    )
    if recurring := int(schedule.tasks.recurring.sum()):
        yield plural(
            "{count:count} of them recurs more often than weekly.",
            "{count:count} of them recur more often than weekly.",
            recurring,
        )


def _first_in_line(schedule: Schedule) -> Iterator[Message]:
    if schedule.overdue:
        yield plural(
            "{count:count} asset is overdue and comes first.",
            "{count:count} assets are overdue and come first.",
            schedule.overdue,
        )
    if schedule.never_checked:
        yield plural(
            "{count:count} asset has no check on record.",
            "{count:count} assets have no check on record; they are spread over one interval.",
            schedule.never_checked,
        )
    if schedule.catching_up:
        yield plural(
            "{count:count} asset is on time for its interval in force but late for the new one, so "
            "it is checked early in the plan.",
            "{count:count} assets are on time for their intervals in force but late for the new "
            "ones, so they are checked in turn.",
            schedule.catching_up,
        )


def unfitted_sentences(schedule: Schedule) -> Iterator[Message]:
    if not len(unfitted := schedule.unfitted):
        return
    yield plural(
        "The crew cannot fit {count:count} task.",
        "The crew cannot fit {count:count} tasks.",
        len(unfitted),
    )
    if closed := int((unfitted.obstacle == "no working day").sum()):
        yield plural(
            "{count:count} of them has no working day.",
            "{count:count} of them have no working day.",
            closed,
        )
    short = [
        message("{week:day} ({hours:number} h)", week=row.week, hours=row.missing_hours)
        for row in schedule.weekly_load[schedule.weekly_load.missing_hours > 0].itertuples()
    ]
    if short:
        yield plural(
            "{hours:number} h are missing, in {count:count} week: {weeks}.",
            "{hours:number} h are missing, in {count:count} weeks: {weeks}.",
            len(short),
            hours=schedule.missing_hours,
            weeks=some(short),
        )
