"""Which of a plan's tasks the records show to be done, and whether in time."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from estimation.history.kinds_of_test import CHECK, kind_named
from estimation.study.evidence import FleetEvidence
from planner.record import PlanRecord


@dataclass(frozen=True)
class Progress:
    """Counts of dated tasks. Work that is not yet due is in none of them."""

    on_time: int
    late: int
    missed: int  # past its last day, and not on record

    @property
    def total(self) -> int:
        return self.on_time + self.late + self.missed


def days_done(evidence: FleetEvidence, plan: PlanRecord) -> pd.Series:
    """By task: the day on which it was done, or NaT. `evidence` is of today's records.

    A check that the plan did not know of belongs to its asset's task with the nearest day.
    """
    tasks = plan.schedule.tasks
    dated = pd.DataFrame(
        {
            "asset": pd.Index(evidence.register.name).get_indexer(pd.Index(tasks.asset)),
            "test": tasks.test.map(kind_named).astype(object),
            "day": tasks.due.astype("datetime64[s]"),
            "known": tasks.last_check,
            "task": tasks.index,
        }
    )[~tasks.recurring].astype({"test": object})
    checks = _logged_checks(evidence).sort_values("day")
    matched = pd.merge_asof(
        checks, dated.sort_values("day"), on="day", by=["asset", "test"], direction="nearest"
    )
    is_new = matched.task.notna() & ~(matched.day <= matched.known)
    first = matched[is_new].astype({"task": int}).groupby("task").day.min()
    return first.reindex(tasks.index)


def progress(plan: PlanRecord, done: pd.Series, today: date) -> Progress:
    """A task's last day is its limit, or its due day if the plan found it already past that."""
    tasks = plan.schedule.tasks
    last_day = tasks[["due", "limit"]].max(axis="columns")
    is_missed = done.isna() & ~tasks.recurring & (last_day < pd.Timestamp(today))
    return Progress(
        int((done <= last_day).sum()), int((done > last_day).sum()), int(is_missed.sum())
    )


def _logged_checks(evidence: FleetEvidence) -> pd.DataFrame:
    """On the plant's days. What finds all that a full check does also stands for one."""
    register = evidence.register
    seconds = np.round(register.checked_at * 3600).astype("timedelta64[s]")
    moments = pd.DatetimeIndex(np.datetime64(evidence.window.start, "s") + seconds)
    if evidence.timezone:
        moments = moments.tz_localize("UTC").tz_convert(evidence.timezone).tz_localize(None)
    test = np.array(register.tests, object)[register.test]
    checks = pd.DataFrame(
        {"asset": register.checked_asset, "test": test, "day": moments.normalize()}
    )
    as_full = checks[(register.coverage == 1) & (test != CHECK)].assign(test=CHECK)
    kinds = {"asset": "intp", "test": "object", "day": "datetime64[s]"}
    return pd.concat([checks, as_full]).astype(kinds)
