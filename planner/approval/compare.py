"""What differs between two plans."""

from dataclasses import dataclass
from typing import Any

from estimation.store import Store
from planner.approval.plans import plan_figures, saved_plan
from planner.record import PlanRecord
from planner.schema.figures import group_figures, summarise
from planner.schema.listing import GroupFigures, PlanSummary


@dataclass(frozen=True)
class GroupChange:
    """One group in two plans; None in a plan that lacks it."""

    group: str
    before: GroupFigures | None
    after: GroupFigures | None


@dataclass(frozen=True)
class Comparison:
    """Two plans, group by group, and the keys in which their policies differ."""

    before: PlanSummary
    after: PlanSummary
    groups: tuple[GroupChange, ...]
    policy: dict[str, tuple[Any, Any]]  # by dotted key; None where it is not set


def compare_plans(store: Store, before: int | PlanRecord, after: int | PlanRecord) -> Comparison:
    """Each plan is the id of a saved one, or a plan in hand."""
    (was, old, old_keys), (now, new, new_keys) = _side(store, before), _side(store, after)
    return Comparison(
        was,
        now,
        tuple(GroupChange(name, old.get(name), new.get(name)) for name in new | old),
        policy_differences(old_keys, new_keys),
    )


def policy_differences(old: dict[str, Any], new: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Between two policies as tables, by dotted key."""
    old, new = dotted_keys(old), dotted_keys(new)
    return {key: (old.get(key), new.get(key)) for key in new | old if old.get(key) != new.get(key)}


def _side(
    store: Store, plan: int | PlanRecord
) -> tuple[PlanSummary, dict[str, GroupFigures], dict[str, Any]]:
    if isinstance(plan, PlanRecord):
        summary, figures, policy = summarise(plan), group_figures(plan), plan.policy_table
    else:
        saved = saved_plan(store, plan)
        summary, figures, policy = saved.summary, plan_figures(store, plan), saved.policy
    return summary, {one.group: one for one in figures}, policy


def dotted_keys(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for key, value in table.items():
        name = prefix + key
        keys |= dotted_keys(value, f"{name}.") if isinstance(value, dict) else {name: value}
    return keys
