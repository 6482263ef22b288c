"""A plan of schema 0002, of which the store has the recipe and the leading figures alone.

The figures are what was signed, so they stand. Today's estimates fill in the rest only where they
agree with them, and the tasks are dated again from the saved intervals.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from estimation.measures.evidence import Measure
from estimation.messages import Message, message, plain, some
from estimation.study.document import Document
from estimation.study.labels import LABELS
from estimation.study.results import GroupMeasures
from estimation.tables import Window
from planner.approval.figures import GroupFigures, digest_of, group_figures
from planner.plan import Plan
from planner.policy import Policy
from planner.recommend.choice import ROUNDING
from planner.recommend.result import (
    FleetChange,
    Outcome,
    OwnInterval,
    Recommendation,
    Status,
    TrackRecord,
)
from planner.recommend.verdicts import function_results
from planner.record import PlanRecord
from planner.schedule import Schedule, make_schedule

# Another processor or release of NumPy moves the last digits.
SAME_FIGURE = 1e-6
_NOT_KEPT = message("This figure was not saved with the plan.")


@dataclass(frozen=True)
class Kept:
    """What the store has of such a plan, beside its recipe."""

    version: str
    figures: Sequence[dict[str, Any]]  # by group, as stored
    digest: str


def with_saved_figures(today: Plan, kept: Kept) -> PlanRecord:
    """`today` is the plan's recipe, followed by the present code."""
    remade, saved = today.record, [GroupFigures(**one) for one in kept.figures]
    now = {one.group: vars(one) for one in group_figures(remade)}
    agreeing = {one["group"] for one in kept.figures if _agree(one, now.get(one["group"]))}
    place = {name: at for at, name in enumerate(remade.study.names)}

    recommendations, measures, assumptions = [], [], []
    for figures in saved:
        if figures.group in agreeing:
            at = place[figures.group]
            recommendations.append(_to_the_digit(remade.recommendations[at], figures))
            measures.append(remade.study.groups[at])
            assumptions.append(remade.study.assumptions[at])
        else:
            recommendations.append(_from_figures(figures, remade.policy))
            measures.append(_measures_from_figures(figures, remade.study.window))
            assumptions.append(())
    differing = [one.group for one in saved if one.group not in agreeing]
    is_same = not differing and len(saved) == len(now)
    names = tuple(one.group for one in saved)
    unavailability, bound = np.array([(one.unavailability, one.bound) for one in saved], float).T
    return replace(
        remade,
        version=kept.version,
        study=replace(remade.study, groups=tuple(measures), assumptions=tuple(assumptions)),
        recommendations=tuple(recommendations),
        fleet=remade.fleet if is_same else FleetChange(None, 0, None, None),
        functions=function_results(remade.policy, names, unavailability, bound),
        questions=(),  # none was asked when it was signed
        track_record=TrackRecord(),
        notes=remade.notes + _note_on_figures(differing),
        curves={name: curve for name, curve in remade.curves.items() if name in agreeing},
        schedule=_tasks_from_saved_intervals(today, recommendations, kept),
        study_document=lambda: _study_document(remade.study_document(), measures, agreeing),
    )


def _agree(saved: Any, now: Any) -> bool:
    """Whether every saved figure comes out again."""
    if isinstance(saved, dict) and isinstance(now, dict):
        return all(_agree(figure, now.get(key)) for key, figure in saved.items())
    if isinstance(saved, list) and isinstance(now, list):
        return all(map(_agree, saved, now))
    if isinstance(saved, float) and isinstance(now, float):
        return math.isclose(saved, now, rel_tol=SAME_FIGURE)
    return bool(saved == now)


def _to_the_digit(remade: Recommendation, saved: GroupFigures) -> Recommendation:
    own = tuple(
        replace(one, interval_hours=saved.own_intervals[one.asset])
        for one in remade.own_intervals
        if one.asset in saved.own_intervals
    )
    return replace(
        remade,
        interval_hours=saved.interval_hours,
        limit_hours=saved.limit_hours,
        unavailability=saved.unavailability,
        bound=saved.bound,
        own_intervals=own,
        provisional=False,
        tolerated_rise=None,
        review_after_failures=None,
    )


def _from_figures(saved: GroupFigures, policy: Policy) -> Recommendation:
    confidence = policy.rules(saved.group).confidence
    current = recommended = None
    if saved.current_interval_hours is not None and saved.current_bound is not None:
        meets = bool(saved.current_meets_target)
        current = Outcome(
            saved.current_interval_hours, None, saved.current_bound, None, None, None, meets
        )
    if saved.interval_hours is not None and saved.bound is not None:
        recommended = Outcome(
            interval_hours=saved.interval_hours,
            unavailability=saved.unavailability,
            bound=saved.bound,
            checks_per_year=saved.checks_per_year,
            crew_hours_per_year=None,
            cost_per_year=saved.cost_per_year,
            meets_target=saved.bound <= saved.target * ROUNDING,
        )
    return Recommendation(
        group=saved.group,
        status=cast(Status, saved.status),
        reason=message("These are the figures that were saved; the reason for them was not."),
        target=saved.target,
        confidence=None if isinstance(confidence, str) else confidence,
        assets=saved.assets,
        interval_hours=saved.interval_hours,
        limit_hours=saved.limit_hours,
        unavailability=saved.unavailability,
        bound=saved.bound,
        current=current,
        recommended=recommended,
        own_intervals=tuple(
            OwnInterval(asset, None, None, None, hours, None, None, None)
            for asset, hours in saved.own_intervals.items()
        ),
    )


def _measures_from_figures(saved: GroupFigures, window: Window) -> GroupMeasures:
    """Of the hours, only the up time was saved; no export but the JSON shows the others."""

    def measure(key: str) -> Measure:
        value, lower, upper = saved.estimates.get(key, [None] * 3)
        reason = _NOT_KEPT if None in (value, lower, upper) else None
        return Measure(value, lower, upper, saved.failures if key == "failure_rate" else 0, reason)

    return GroupMeasures(
        group=saved.group,
        window=window,
        assets=saved.assets,
        failures=saved.failures,
        up_hours=saved.up_hours,
        operating_hours=math.nan,
        down_hours=math.nan,
        planned_hours=math.nan,
        estimates={key: measure(key) for key in LABELS},
    )


def _note_on_figures(differing: Sequence[str]) -> tuple[Message, ...]:
    if not differing:
        return ()
    note = message(
        "From the same records, checkplan now gives other figures for {groups}. This plan shows "
        "those that were saved. Make a new plan to see the difference.",
        groups=some(differing),
    )
    return (note,)


def _tasks_from_saved_intervals(
    today: Plan, saved: Sequence[Recommendation], kept: Kept
) -> Schedule:
    by_name = {one.group: one for one in saved}

    def at_saved_interval(remade: Recommendation) -> Recommendation:
        if remade.group not in by_name:
            return replace(
                remade, status="no_hidden_failures", interval_hours=None, own_intervals=()
            )
        # Where the policy gives no crew_hours, the work of a check is its logged time.
        return replace(by_name[remade.group], inputs=remade.inputs)

    intervals = [at_saved_interval(one) for one in today.recommendations]
    schedule = make_schedule(
        today.evidence, today.policy, intervals, today.scope.approved_intervals, today.first_day
    )
    if digest_of(schedule, kept.figures) == kept.digest:
        return schedule
    note = message(
        "This plan was saved without its tasks. They are made again from its intervals, and some "
        "of their dates differ from those that it had."
    )
    return replace(schedule, notes=(*schedule.notes, note))


def _study_document(
    remade: Document, measures: Sequence[GroupMeasures], agreeing: set[str]
) -> Document:
    by_name = {group["group"]: group for group in remade["groups"]}
    groups = [by_name[one.group] if one.group in agreeing else _bare_json(one) for one in measures]
    return remade | {"groups": groups}


def _bare_json(saved: GroupMeasures) -> Document:
    return {
        "group": saved.group,
        "assets": saved.assets,
        "failures": saved.failures,
        "up_hours": saved.up_hours,
        **dict.fromkeys(("operating_hours", "down_hours", "planned_hours")),
        "estimates": plain(saved.estimates),
        "fits": {"life": [], "repair": []},
    }
