"""The leading figures of a plan, so that it can be listed and compared without being opened."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from estimation.study.document import window_json
from planner.record import PlanRecord
from planner.schedule import Schedule


@dataclass(frozen=True)
class GroupFigures:
    """One group in one plan. Hours, and rates per hour; None where there is no figure."""

    group: str
    status: str
    assets: int
    failures: int
    up_hours: float
    target: float
    interval_hours: float | None
    limit_hours: float | None
    unavailability: float | None
    bound: float | None
    checks_per_year: float | None
    cost_per_year: float | None
    current_interval_hours: float | None
    current_bound: float | None
    current_meets_target: bool | None
    own_intervals: dict[str, float]
    estimates: dict[str, list[float | None]]  # value, lower and upper of each of `TRACKED`
    provisional: bool = False
    tests: dict[str, float] = field(default_factory=dict)  # the intervals of partial tests
    tags: dict[str, list[float]] = field(default_factory=dict)  # each one's interval and offset


@dataclass(frozen=True)
class PlanSummary:
    """A plan in one row. The window and the days are ISO text on the plant's clocks."""

    window_from: str
    window_to: str
    first_day: str
    last_day: str
    groups: int
    infeasible: int
    tasks: int
    overdue: int
    never_checked: int
    missing_hours: float
    provisional: int = 0  # groups
    questions: list[str] = field(default_factory=list)  # that were open, in English


TRACKED = ("failure_rate", "hidden_rate", "evident_rate", "mttr", "availability")


def group_figures(plan: PlanRecord) -> tuple[GroupFigures, ...]:
    """In the order of the plan's groups."""
    return tuple(
        GroupFigures(
            group=one.group,
            status=one.status,
            assets=one.assets,
            failures=measures.failures,
            up_hours=measures.up_hours,
            target=one.target,
            interval_hours=one.interval_hours,
            limit_hours=one.limit_hours,
            unavailability=one.unavailability,
            bound=one.bound,
            checks_per_year=one.recommended.checks_per_year if one.recommended else None,
            cost_per_year=one.recommended.cost_per_year if one.recommended else None,
            current_interval_hours=one.current.interval_hours if one.current else None,
            current_bound=one.current.bound if one.current else None,
            current_meets_target=one.current.meets_target if one.current else None,
            own_intervals={own.asset: own.interval_hours for own in one.own_intervals},
            estimates={
                key: [measure.value, measure.lower, measure.upper]
                for key in TRACKED
                for measure in [measures.estimates[key]]
            },
            provisional=one.provisional,
            tests={test.name: test.interval_hours for test in one.tests},
            tags={it.asset: [it.interval_hours, it.offset_hours] for it in one.tag_intervals},
        )
        for one, measures in zip(plan.recommendations, plan.study.groups, strict=True)
    )


def summarise(plan: PlanRecord) -> PlanSummary:
    window, schedule = window_json(plan.study.window, plan.study.timezone), plan.schedule
    return PlanSummary(
        window_from=window["from"],
        window_to=window["to"],
        first_day=schedule.first_day.isoformat(),
        last_day=schedule.last_day.isoformat(),
        groups=len(plan.recommendations),
        infeasible=sum(one.status == "infeasible" for one in plan.recommendations),
        tasks=len(schedule.tasks),
        overdue=schedule.overdue,
        never_checked=schedule.never_checked,
        missing_hours=schedule.missing_hours,
        provisional=sum(one.provisional for one in plan.recommendations),
        questions=[str(one.text) for one in plan.questions],
    )


def digest_of(schedule: Schedule, figures: Sequence[dict[str, Any]]) -> str:
    """A fingerprint of every kept figure, to the digit, and of every task's asset and day."""
    digest, tasks = hashlib.sha256(), schedule.tasks
    names = tasks.asset.cat.categories.tolist()
    digest.update(json.dumps([figures, names]).encode())
    for column in (tasks.asset.cat.codes, tasks.due.to_numpy("datetime64[D]")):
        digest.update(np.asarray(column).astype("<i4").tobytes())
    return digest.hexdigest()
