"""A plan's tasks, its differences from the approved one, and its files, for a page."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from tempfile import TemporaryDirectory

import pandas as pd

from checkplan.reports.exports import export_plan
from checkplan.reports.text.comparison import missed_groups, plan_state
from checkplan.reports.text.figures import as_count, as_day
from dashboard.views.table import Table, format_moment
from dashboard.views.workspace import Snapshot
from estimation.messages import Message, Words, message
from estimation.notices import groups_named
from planner.approval import SavedPlan
from planner.approval.compare import policy_differences
from planner.record import PlanRecord

TASK_KINDS = {
    "all": message("All tasks"),
    "overdue": message("Overdue"),
    "catch_up": message("Catching up"),
    "never_checked": message("Never checked"),
    "unfitted": message("Does not fit"),
}


@dataclass(frozen=True)
class Download:
    """One format. One of several files comes as a zip archive."""

    label: Message
    file: str


DOWNLOADS = {
    "xlsx": Download(message("Workbook"), "plan.xlsx"),
    "html": Download(message("Report"), "plan.html"),
    "worksheets": Download(message("Worksheets"), "worksheets.xlsx"),
    "ics": Download(message("Calendar"), "plan.ics"),
    "visits": Download(message("Visits by site"), "visits.ics"),
    "csv": Download(message("CSV files"), "plan-csv.zip"),
    "json": Download(message("JSON"), "plan-json.zip"),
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


def default_target_note(plan: PlanRecord) -> Message | None:
    """A plan must not pass for the user's own while it rests on a target that nobody chose."""
    if (policy := plan.policy) is None:
        return None
    in_functions = {name for one in policy.functions.values() for name in one.groups}
    in_functions |= {it.group for it in plan.recommendations if it.is_all_tags}
    unset = [
        it for it in plan.study.names if not policy.has_own_target(it) and it not in in_functions
    ]
    if "target" in policy.model_fields_set or not unset:
        return None
    return message(
        "No target is set for {groups}, so the default of {target:number} holds. Set yours on the "
        "Set-up page.",
        groups=groups_named(unset),
        target=policy.target,
    )


def chosen_tasks(plan: PlanRecord, kind: str, group: str | None) -> pd.DataFrame:
    """`kind` is one of `TASK_KINDS`."""
    tasks = plan.schedule.tasks
    tasks = tasks if group is None else tasks[tasks.group == group]
    return (
        tasks
        if kind == "all"
        else tasks[~tasks.fits if kind == "unfitted" else tasks.state == kind]
    )


def is_up_to_date(approved: SavedPlan, snapshot: Snapshot) -> bool:
    """No import has come and no rule has changed since."""
    changed = policy_differences(approved.policy, snapshot.policy.to_table())
    return not changed and approved.scope.imports == snapshot.imports


def saved_plan_table(plans: Sequence[SavedPlan]) -> Table:
    """Newest first."""
    rows = [
        (
            str(one.id),
            format_moment(one.saved_at),
            plan_state(one),
            as_day(one.summary.window_to),
            missed_groups(one),
            as_count(one.summary.tasks),
            one.label_words,
        )
        for one in reversed(plans)
    ]
    header = [
        message("Plan"),
        message("Saved (UTC)"),
        message("State"),
        message("Log to"),
        message("Miss the target"),
        message("Tasks"),
        message("Label"),
    ]
    return Table(header, rows)
