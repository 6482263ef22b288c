"""A plan of schema 0002, of which the store has the recipe and the leading figures alone.

The figures are what was signed, so they stand. Today's estimates fill in the rest only where they
agree with them. The tasks are dated from the saved intervals, and the saved digest shows whether
they have their own dates.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimation.measures.evidence import Measure
from estimation.messages import message, some
from estimation.notices import Notice
from estimation.store import Store
from estimation.study.document import Document
from estimation.study.labels import LABELS
from estimation.study.results import GroupMeasures
from estimation.tables import Window
from planner.compat.first_release_dates import dated_as_then
from planner.compat.verdicts import judged_afterwards
from planner.plan import Plan, make_plan
from planner.policy import Policy, Rules, policy_from_table
from planner.recommend.approved import Approved, ApprovedInterval
from planner.recommend.choice import ROUNDING
from planner.recommend.result import (
    Checks,
    FleetChange,
    ModelResult,
    Outcome,
    OwnInterval,
    Recommendation,
    TrackRecord,
)
from planner.recommend.status import functions_of_groups
from planner.record import Basis, PlanRecord, Scope
from planner.schedule import Schedule
from planner.schedule.delivery import dated_groups
from planner.schema.figures import digest_of, group_figures
from planner.schema.listing import GroupFigures
from planner.verdict import Verdict

# Another processor or release of NumPy moves the last digits.
SAME_FIGURE = 1e-6
_NOT_KEPT = message("This figure was not saved with the plan.")


@dataclass(frozen=True)
class Kept:
    """What the store has of such a plan."""

    policy: dict[str, Any]
    scope: Scope
    approved_intervals: Mapping[str, float]  # by group
    figures: Sequence[dict[str, Any]]  # by group, as stored
    digest: str


def made_whole(store: Store, kept: Kept) -> PlanRecord:
    today = _recipe_followed(store, kept)
    remade, saved = today.record, [GroupFigures.model_validate(one) for one in kept.figures]
    now = {one.group: one.to_json() for one in group_figures(remade)}
    agreeing = {one["group"] for one in kept.figures if _agree(one, now.get(one["group"]))}
    place = {name: at for at, name in enumerate(remade.study.names)}

    recommendations, measures, assumptions = [], [], []
    for figures in saved:
        signed = _from_figures(figures, today.policy)
        if figures.group in agreeing:
            at = place[figures.group]
            recommendations.append(_filled_in(signed, today.recommendations[at]))
            measures.append(remade.study.groups[at])
            assumptions.append(remade.study.assumptions[at])
        else:
            recommendations.append(signed)
            measures.append(_measures_from_figures(figures, remade.study.window))
            assumptions.append(())
    differing = [one.group for one in saved if one.group not in agreeing]
    is_same = not differing and len(saved) == len(now)
    names = tuple(one.group for one in saved)
    unavailability, bound = np.array([(one.unavailability, one.bound) for one in saved], float).T
    schedule = _own_tasks(today, recommendations, kept)
    dated = dated_groups([one for one in recommendations if one.group in agreeing], schedule)
    plan = replace(
        remade,
        study=replace(remade.study, groups=tuple(measures), assumptions=tuple(assumptions)),
        recommendations=tuple(recommendations),
        verdicts={name: Verdict("unknown", dated=figures) for name, figures in dated.items()},
        fleet=remade.fleet if is_same else FleetChange(None, 0, None, None),
        functions=functions_of_groups(today.policy, names, unavailability, bound),
        function_verdicts={},
        questions=(),  # none was asked when it was signed
        track_record=TrackRecord(),
        notes=remade.notes + _note_on_figures(differing),
        curves={name: curve for name, curve in remade.curves.items() if name in agreeing},
        schedule=schedule,
        logged_rates=(),
        basis=lambda: Basis({}, {}),
        study_document=lambda: _study_document(remade.study_document(), measures, agreeing),
    )
    return judged_afterwards(plan)


def _recipe_followed(store: Store, kept: Kept) -> Plan:
    """As then: no forecast or margin, and unlogged tests assumed. Unknown keys are left out."""
    table = {key: value for key, value in kept.policy.items() if key in Policy.model_fields}
    table["groups"] = {
        name: {key: value for key, value in rules.items() if key in Rules.model_fields}
        for name, rules in table.get("groups", {}).items()
    }
    intervals = {name: ApprovedInterval(hours) for name, hours in kept.approved_intervals.items()}
    scope, imports = replace(kept.scope, approved=Approved(groups=intervals)), kept.scope.imports
    policy = policy_from_table(
        table | {"drift": "never", "margin": 1, "unlogged": ["checks", "overhauls"]}
    )
    return make_plan(store.tables(imports), policy, scope, store.inputs(imports))


def _agree(saved: Any, now: Any) -> bool:
    """Whether every saved figure comes out again."""
    if isinstance(saved, dict) and isinstance(now, dict):
        # That key has since come to take late checks into account.
        keys = saved.keys() - {"current_meets_target"}
        return all(_agree(saved[key], now.get(key)) for key in keys)
    if isinstance(saved, list) and isinstance(now, list):
        return all(map(_agree, saved, now))
    if isinstance(saved, float) and isinstance(now, float):
        return math.isclose(saved, now, rel_tol=SAME_FIGURE)
    return bool(saved == now)


def _filled_in(signed: Recommendation, remade: Recommendation) -> Recommendation:
    """Today's reasons and inputs, with the saved figures to the digit."""
    model, checks = remade.model, remade.checks
    if model and signed.model:
        model = replace(signed.model, name=model.name, inputs=model.inputs)
    if checks and signed.checks:
        planned = replace(checks.planned, interval_hours=signed.checks.planned.interval_hours)
        checks = replace(
            checks,
            planned=planned,
            limit_hours=signed.checks.limit_hours,
            tolerated_rise=None,
            review_after_failures=None,
        )
    hours = {own.asset: own.interval_hours for own in signed.own_intervals}
    own_intervals = tuple(
        replace(own, interval_hours=hours[own.asset])
        for own in remade.own_intervals
        if own.asset in hours
    )
    return replace(
        remade, model=model, checks=checks, own_intervals=own_intervals, provisional=False
    )


def _from_figures(saved: GroupFigures, policy: Policy) -> Recommendation:
    confidence = policy.rules(saved.group).confidence
    model = None
    if saved.unavailability is not None and saved.bound is not None:
        model = ModelResult(None, {}, saved.unavailability, saved.bound)
    return Recommendation(
        group=saved.group,
        status=saved.status,
        reason=message("These are the figures that were saved; the reason for them was not."),
        target=saved.target,
        confidence=None if isinstance(confidence, str) else confidence,
        assets=saved.assets,
        provisional=False,
        model=model,
        checks=_checks_from_figures(saved),
        design=None,
        own_intervals=tuple(
            OwnInterval(asset, None, None, None, hours, None, None, None, False)
            for asset, hours in saved.own_intervals.items()
        ),
        tag_intervals=(),
        assumptions=(),
    )


def _checks_from_figures(saved: GroupFigures) -> Checks | None:
    if saved.interval_hours is None or saved.bound is None:
        return None
    current = None
    if saved.current_interval_hours is not None and saved.current_bound is not None:
        meets = bool(saved.current_meets_target)
        current = Outcome(
            saved.current_interval_hours, None, saved.current_bound, None, None, None, meets
        )
    planned = Outcome(
        interval_hours=saved.interval_hours,
        unavailability=saved.unavailability,
        bound=saved.bound,
        checks_per_year=saved.checks_per_year,
        crew_hours_per_year=None,
        cost_per_year=saved.cost_per_year,
        meets_target=saved.bound <= saved.target * ROUNDING,
    )
    return Checks(planned, saved.limit_hours, (), current, None, (), None, None, None, None)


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


def _note_on_figures(differing: Sequence[str]) -> tuple[Notice, ...]:
    if not differing:
        return ()
    note = message(
        "From the same records, checkplan now gives other figures for {groups}. This plan shows "
        "those that were saved. Make a new plan to see the difference.",
        groups=some(differing),
    )
    return (Notice("note", note),)


def _own_tasks(today: Plan, saved: Sequence[Recommendation], kept: Kept) -> Schedule:
    by_name = {one.group: one for one in saved}

    def at_saved_interval(remade: Recommendation) -> Recommendation:
        if (signed := by_name.get(remade.group)) is None:
            return replace(remade, status="no_hidden_failures", checks=None, own_intervals=())
        # Where the policy gives no crew_hours, the work of a check is its logged time.
        return replace(signed, model=signed.model and replace(signed.model, inputs=remade.inputs))

    schedule = dated_as_then(today, [at_saved_interval(one) for one in today.recommendations])
    if digest_of(schedule, kept.figures) == kept.digest:
        return schedule
    note = message(
        "This plan was saved without its tasks. They are made again from its intervals, and some "
        "of their dates differ from those that it had."
    )
    return replace(schedule, notes=(*schedule.notes, Notice("note", note)))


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
        "estimates": {key: measure.to_json() for key, measure in saved.estimates.items()},
        "fits": {"life": [], "repair": []},
    }
