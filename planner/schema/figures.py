"""The leading figures of a plan, so that it can be listed and compared without being opened."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from estimation.study.document import window_json
from estimation.study.results import GroupMeasures
from planner.recommend.approved import end_of_trial, last_logged_day
from planner.recommend.result import Recommendation
from planner.record import PlanRecord
from planner.schedule import Schedule
from planner.schema.listing import TRACKED, GroupFigures, PlanSummary


def group_figures(plan: PlanRecord) -> tuple[GroupFigures, ...]:
    """In the order of the plan's groups."""
    pairs = zip(plan.recommendations, plan.study.groups, strict=True)
    return tuple(_figures(plan, one, measures) for one, measures in pairs)


def _figures(plan: PlanRecord, one: Recommendation, measures: GroupMeasures) -> GroupFigures:
    planned, current = one.checks.planned if one.checks else None, one.current
    before, approved = current.interval_hours if current else None, plan.scope.approved
    log_ends = last_logged_day(plan.study.window, plan.study.timezone)
    return GroupFigures(
        group=one.group,
        status=one.status,
        assets=one.assets,
        failures=measures.failures,
        up_hours=measures.up_hours,
        target=one.target,
        interval_hours=one.interval_hours,
        limit_hours=one.checks.limit_hours if one.checks else None,
        unavailability=one.unavailability,
        bound=one.bound,
        checks_per_year=planned.checks_per_year if planned else None,
        cost_per_year=planned.cost_per_year if planned else None,
        current_interval_hours=before,
        current_bound=current.bound if current else None,
        current_meets_target=current.meets_target if current else None,
        own_intervals={own.asset: own.interval_hours for own in one.own_intervals},
        estimates={
            key: [measure.value, measure.lower, measure.upper]
            for key in TRACKED
            for measure in [measures.estimates[key]]
        },
        provisional=one.provisional,
        tests={test.name: test.interval_hours for test in one.tests},
        tags={tag.asset: [tag.interval_hours, tag.offset_hours] for tag in one.tag_intervals},
        verdict=plan.verdicts[one.group].kind,
        tried_by=end_of_trial(
            planned.interval_hours, before, log_ends, approved.groups.get(one.group)
        )
        if planned
        else None,
        assets_tried_by={
            own.asset: end_of_trial(
                own.interval_hours,
                own.current_interval_hours,
                log_ends,
                approved.assets.get(own.asset),
            )
            for own in one.own_intervals
        },
        tags_tried_by={
            tag.asset: end_of_trial(
                tag.interval_hours,
                tag.approved_hours or before,
                log_ends,
                approved.tags.get(tag.asset),
            )
            for tag in one.tag_intervals
        },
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
        misses=sum(verdict.kind == "misses" for verdict in plan.verdicts.values()),
    )


def digest_of(schedule: Schedule, figures: Sequence[dict[str, Any]]) -> str:
    """A fingerprint of every kept figure, to the digit, and of every task's asset and day."""
    digest, tasks = hashlib.sha256(), schedule.tasks
    names = tasks.asset.cat.categories.tolist()
    digest.update(json.dumps([figures, names]).encode())
    for column in (tasks.asset.cat.codes, tasks.due.to_numpy("datetime64[D]")):
        digest.update(np.asarray(column).astype("<i4").tobytes())
    return digest.hexdigest()
