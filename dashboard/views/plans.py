"""A plan's tasks, its differences from the approved one, and its files, for a page."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from tempfile import TemporaryDirectory

import pandas as pd

from checkplan.locale import translate
from checkplan.reports.exports import export_plan
from checkplan.reports.text.comparison import plan_state
from checkplan.reports.text.plan import interval_grid, status_words
from dashboard.views.table import Table, format_moment, shown
from estimation.messages import Words
from estimation.units import counted, format_duration, format_number
from planner.recommend.result import Recommendation
from planner.record import PlanRecord
from planner.saved import Comparison, SavedPlan

STATUSES = {
    "ok": "Meets the target",
    "capped": "Capped",
    "infeasible": "Misses the target",
    "no_hidden_failures": "Needs no checks",
    "no_data": "Too little data",
}
TASK_KINDS = ("All tasks", "Overdue", "Never checked", "Does not fit")


@dataclass(frozen=True)
class Download:
    """One format. One of several files comes as a zip archive."""

    label: str
    file: str


DOWNLOADS = {
    "xlsx": Download("Workbook", "plan.xlsx"),
    "html": Download("Report", "plan.html"),
    "ics": Download("Calendar", "plan.ics"),
    "csv": Download("CSV files", "plan-csv.zip"),
    "json": Download("JSON", "plan-json.zip"),
}


def exported(plan: PlanRecord, format: str, title: Words) -> bytes:
    """The very files that `checkplan plan --out` writes."""
    with TemporaryDirectory() as folder:
        paths = export_plan(plan, folder, [format], title)
        if not DOWNLOADS[format].file.endswith(".zip"):
            (path,) = paths
            return path.read_bytes()
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in paths:
                archive.write(path, path.name)
        return packed.getvalue()


def status_title(one: Recommendation) -> str:
    words = translate(status_words(one.status, one.provisional, STATUSES))
    return words[:1].upper() + words[1:]


def interval_table(plan: PlanRecord) -> Table:
    """The command line's table, with each status in words."""
    header, rows = interval_grid(plan)
    statuses = map(status_title, plan.recommendations)
    return Table(header, [[*row[:-1], status] for row, status in zip(rows, statuses, strict=True)])


def default_target_note(plan: PlanRecord) -> str | None:
    """A plan must not pass for the user's own while it rests on a target that nobody chose."""
    policy = plan.policy
    in_functions = {name for one in policy.functions.values() for name in one.groups}
    in_functions |= {
        it.group for it in plan.recommendations if len(it.tag_intervals) == it.assets > 0
    }
    unset = [
        it for it in plan.study.names if not policy.has_own_target(it) and it not in in_functions
    ]
    if "target" in policy.model_fields_set or not unset:
        return None
    whom = "" if len(unset) == len(plan.study.names) else f" for {counted(len(unset), 'group')}"
    return (
        f"No target is set{whom}, so the default of {format_number(policy.target)} holds. "
        "Set yours on the Intervals page."
    )


def chosen_tasks(plan: PlanRecord, kind: str, group: str | None) -> pd.DataFrame:
    """`kind` is one of `TASK_KINDS`."""
    tasks = plan.schedule.tasks
    states = (True, tasks.state == "overdue", tasks.state == "never_checked", ~tasks.fits)
    is_kept = (tasks.group.notna() if group is None else tasks.group == group) & states[
        TASK_KINDS.index(kind)
    ]
    return tasks[is_kept]


def task_table(tasks: pd.DataFrame) -> Table:
    def day(moment: pd.Timestamp) -> str:
        return "-" if pd.isna(moment) else f"{moment:%Y-%m-%d}"

    def remarks(task: pd.Series) -> str:
        holds = {
            task.state.replace("_", " "): task.state != "planned",
            "provisional": task.provisional,
            f"recurring, {counted(task.checks, 'check')}": task.recurring,
            f"does not fit: {task.obstacle}": not task.fits,
        }
        return "; ".join(remark for remark in holds if holds[remark])

    rows = [
        (
            day(task.due),
            task.asset,
            task.group,
            "" if pd.isna(task.site) else task.site,
            format_duration(task.interval_hours),
            day(task.last_check),
            day(task.limit),
            remarks(task),
        )
        for task in tasks.itertuples()
    ]
    header = ["Due", "Asset", "Group", "Site", "Every", "Last check", "Limit", "Remarks"]
    return Table(header, rows)


def comparison_table(comparison: Comparison) -> Table:
    shows = {"interval_hours": format_duration, "bound": format_number}
    rows = [
        [one.group]
        + [
            shown(getattr(side, key, None), show)
            for key, show in shows.items()
            for side in (one.before, one.after)
        ]
        for one in comparison.groups
    ]
    sides = ("approved", "this plan")
    return Table(
        ["Group", *(f"{it}, {side}" for it in ("Every", "U bound") for side in sides)], rows
    )


def grown_without_new_data(plan: PlanRecord, approved: SavedPlan | None) -> list[str]:
    """The groups whose intervals would grow a second time on the same records."""
    if approved is None or approved.scope.imports != plan.scope.imports:
        return []
    before = plan.scope.approved_intervals
    return [
        one.group
        for one in plan.recommendations
        if one.interval_hours and one.interval_hours > 1.01 * before.get(one.group, float("inf"))
    ]


def saved_plan_table(plans: Sequence[SavedPlan]) -> Table:
    """Newest first."""
    rows = [
        (
            str(one.id),
            format_moment(one.saved_at),
            plan_state(one),
            one.summary.window_to[:10],
            f"{one.summary.infeasible:,} of {one.summary.groups:,}",
            f"{one.summary.tasks:,}",
            one.label,
        )
        for one in reversed(plans)
    ]
    header = ["Plan", "Saved (UTC)", "State", "Log to", "Miss the target", "Tasks", "Label"]
    return Table(header, rows)
