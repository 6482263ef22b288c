"""What differs between two plans."""

from dataclasses import asdict, dataclass
from typing import Any

from estimation.store import Store
from estimation.units import counted, format_duration, format_number
from planner.plan import Plan
from planner.saved.figures import GroupFigures, PlanSummary, group_figures, summarise
from planner.saved.plans import plan_figures, saved_plan


@dataclass(frozen=True)
class GroupChange:
    """One group in two plans; None in a plan that lacks it."""

    group: str
    before: GroupFigures | None
    after: GroupFigures | None

    @property
    def differences(self) -> list[str]:
        """In words, as far as three digits show them."""
        before, after = self.before, self.after
        if before is None or after is None:
            return ["no longer in the plan" if after is None else f"new, {_every(after)}"]
        pairs = {
            "interval": [_interval(one.interval_hours) for one in (before, after)],
            "status": [one.status.replace("_", " ") for one in (before, after)],
            "target": [format_number(one.target) for one in (before, after)],
            "assets": [f"{one.assets:,}" for one in (before, after)],
            "failures": [f"{one.failures:,}" for one in (before, after)],
        }
        for asset in sorted(before.own_intervals.keys() | after.own_intervals.keys()):
            pairs[f"own interval of {asset}"] = [
                _interval(one.own_intervals.get(asset)) for one in (before, after)
            ]
        return [f"{what} {old} to {new}" for what, (old, new) in pairs.items() if old != new]

    @property
    def sentence(self) -> str:
        """Empty if nothing differs."""
        return f"{self.group}: {'; '.join(found)}." if (found := self.differences) else ""


@dataclass(frozen=True)
class Comparison:
    """Two plans, group by group, and the keys in which their policies differ."""

    before: PlanSummary
    after: PlanSummary
    groups: tuple[GroupChange, ...]
    policy: dict[str, tuple[Any, Any]]  # by dotted key; None where it is not set

    @property
    def sentences(self) -> list[str]:
        """What changed; empty if nothing did."""
        lines = [
            f"Policy: {key} {'unset' if old is None else old} to {'unset' if new is None else new}."
            for key, (old, new) in self.policy.items()
        ]
        lines += filter(None, (one.sentence for one in self.groups))
        if self.before.overdue != self.after.overdue:
            overdue = counted(self.after.overdue, "overdue asset")
            lines.append(f"Tasks: {overdue}, against {self.before.overdue:,} before.")
        return lines

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"changes": self.sentences}


def compare_plans(store: Store, before: int | Plan, after: int | Plan) -> Comparison:
    """Each plan is the id of a saved one, or a plan in hand."""
    (was, old, old_keys), (now, new, new_keys) = _side(store, before), _side(store, after)
    return Comparison(
        was,
        now,
        tuple(GroupChange(name, old.get(name), new.get(name)) for name in new | old),
        {
            key: (old_keys.get(key), new_keys.get(key))
            for key in new_keys | old_keys
            if old_keys.get(key) != new_keys.get(key)
        },
    )


def _side(
    store: Store, plan: int | Plan
) -> tuple[PlanSummary, dict[str, GroupFigures], dict[str, Any]]:
    if isinstance(plan, Plan):
        summary, figures, policy = summarise(plan), group_figures(plan), plan.policy.to_table()
    else:
        saved = saved_plan(store, plan)
        summary, figures, policy = saved.summary, plan_figures(store, plan), saved.policy
    return summary, {one.group: one for one in figures}, _dotted(policy)


def _dotted(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for key, value in table.items():
        name = prefix + key
        keys |= _dotted(value, f"{name}.") if isinstance(value, dict) else {name: value}
    return keys


def _interval(hours: float | None) -> str:
    return "none" if hours is None else format_duration(hours)


def _every(figures: GroupFigures) -> str:
    hours = figures.interval_hours
    return f"every {format_duration(hours)}" if hours else figures.status.replace("_", " ")
