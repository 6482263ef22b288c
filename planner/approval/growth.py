"""Intervals that an approval would lengthen with no new service behind them.

`max_growth` limits one review. Without this, approving twice would get round it.
"""

from estimation.messages import Message, message, some
from estimation.store import Store
from estimation.units import WEEK
from planner.approval.figures import GroupFigures, group_figures
from planner.approval.plans import approved_plan, plan_figures, same_column, saved_plan
from planner.record import PlanRecord

_LONGER = 1.02


def unproven_groups(store: Store, plan: int | PlanRecord) -> tuple[str, ...]:
    """Of a saved plan, or of one in hand."""
    if isinstance(plan, PlanRecord):
        scope, figures = plan.scope, group_figures(plan)
    else:
        scope, figures = saved_plan(store, plan).scope, plan_figures(store, plan)
    approved = approved_plan(store)
    if approved is None or not same_column(approved.scope.by, scope.by):
        return ()
    in_force = {one.group: one for one in plan_figures(store, approved.id)}
    return tuple(
        it.group for it in figures if it.group in in_force and _is_unproven(in_force[it.group], it)
    )


def growth_warning(grown: tuple[str, ...]) -> Message:
    return message(
        "The interval of {groups} would grow with no new service to show that the approved one "
        "works. It is safer to keep that for a round of checks.",
        groups=some(grown),
    )


def _is_unproven(approved: GroupFigures, new: GroupFigures) -> bool:
    """An interval that was just lengthened needs one whole interval of service; any other, some."""
    in_force = approved.interval_hours
    if not (in_force and new.interval_hours and new.interval_hours > _LONGER * in_force):
        return False
    was_lengthened = in_force > _LONGER * (approved.current_interval_hours or in_force)
    new_service = (new.up_hours - approved.up_hours) / max(new.assets, 1)
    return new_service < (0.9 * in_force if was_lengthened else WEEK)
