"""Plans from the store, and plans kept whole in it."""

import re
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

import pandas as pd
import sqlalchemy as sa

from estimation.errors import InputError
from estimation.history.window import choose_window, local_time
from estimation.messages import Message, Words, message, plural
from estimation.store import Store, schema, utc_now
from estimation.store.schema import alerts, plan_contents, plan_groups, plans
from planner.approval.figures import (
    TRACKED,
    GroupFigures,
    PlanSummary,
    digest_of,
    group_figures,
    summarise,
)
from planner.approval.packing import pack, unpack
from planner.approval.rows import next_number, row_json
from planner.approval.start_day import start_day
from planner.approval_state import Standing
from planner.compat.figures_only import Kept, with_saved_figures
from planner.plan import Plan, Scope, make_plan
from planner.policy import Policy, policy_from_table
from planner.recommend.cases import approved_key, approved_tag_keys
from planner.record import PlanRecord


@dataclass(frozen=True)
class SavedPlan:
    """A plan as the store lists it. Moments are in UTC."""

    id: int
    saved_at: datetime
    label: str
    version: str  # of checkplan
    policy: dict[str, Any]  # as `policy_from_table` takes it
    scope: Scope
    summary: PlanSummary
    digest: str
    approved_at: datetime | None
    approved_by: str | None
    in_force: bool  # no plan has been approved since this one
    undone_imports: tuple[int, ...] = ()  # that it rests on

    @property
    def flag(self) -> Message | None:
        """Why the plan should be looked at again."""
        if not self.undone_imports:
            return None
        return plural(
            "Plan {plan} rests on import {imports:list}, which was undone. Make a new plan.",
            "Plan {plan} rests on imports {imports:list}, which were undone. Make a new plan.",
            len(self.undone_imports),
            plan=self.id,
            imports=self.undone_imports,
        )

    def before_undoing(self, import_id: int) -> Message | None:
        """What to tell whoever is about to undo an import that this approved plan rests on."""
        if import_id not in {*(self.scope.imports or ())} - {*self.undone_imports}:
            return None
        return message(
            "The approved plan {plan} rests on import {id}. Without it, the plan stays in force "
            "but is flagged until another is approved.",
            plan=self.id,
            id=import_id,
        )

    @property
    def state(self) -> Literal["proposed", "approved", "superseded"]:
        return "approved" if self.in_force else "superseded" if self.approved_at else "proposed"

    @property
    def standing(self) -> Standing:
        return Standing(self.state, self.id, self.saved_at, self.approved_at, self.approved_by)

    @property
    def title(self) -> Message:
        if self.label:
            return message("Check plan {id}: {label}", id=self.id, label=self.label_words)
        return message("Check plan {id}", id=self.id)

    @property
    def label_words(self) -> Words:
        """A nightly run stores its label in English. Any other is a user's text."""
        run = re.fullmatch(r"nightly run (\d+)", self.label)
        return message("nightly run {id}", id=run[1]) if run else self.label

    def to_json(self) -> dict[str, Any]:
        return row_json(self) | {"state": self.state}


def plan_from_store(
    store: Store, policy: Policy, scope: Scope | None = None, today: date | None = None
) -> Plan:
    """The plan for the imports in force, with the approved plan's intervals as the current ones.

    A crew cannot work in the past, so a plan with no first day begins today, or on the store's
    later start day. With an end to the window it is a study of that time, and begins there.
    """
    scope = scope or Scope()
    imports = store.active_imports() if scope.imports is None else scope.imports
    tables = store.tables(imports)
    scope = replace(scope, imports=imports)
    approved = approved_plan(store)
    # Groups by another column may share a name with these and still be other assets.
    if approved and not scope.approved_intervals and same_column(approved.scope.by, scope.by):
        figures = plan_figures(store, approved.id)
        intervals = {one.group: one.interval_hours for one in figures if one.interval_hours}
        for one in figures:
            intervals |= {approved_key(one.group, name): it for name, it in one.tests.items()}
            for asset, hours in one.tags.items():
                intervals.update(zip(approved_tag_keys(asset), hours, strict=True))
        began = date.fromisoformat(approved.summary.first_day)
        scope = replace(scope, approved_intervals=intervals, approved_from=began)
    if scope.first_day is None and scope.end is None and len(tables.events) + len(tables.checks):
        zone = tables.timezone
        log_ends = local_time(choose_window(tables, scope.start).end, zone).date()
        today = today or datetime.now(ZoneInfo(zone) if zone else None).date()
        scope = replace(scope, first_day=max(today, log_ends, start_day(store) or today))
    return make_plan(tables, policy, scope, store.inputs(imports))


@dataclass(frozen=True)
class PlanRows:
    """A plan as the store's tables take it: worked out first, so that no writer waits for it."""

    listing: dict[str, Any]  # its row of `plans`
    figures: tuple[GroupFigures, ...]
    content: bytes


def save_plan(store: Store, plan: PlanRecord, label: str = "") -> int:
    """Keep a plan from `plan_from_store`. Saving the newest plan again gives its id again."""
    rows = plan_rows(plan, label)
    with store.transaction() as connection:
        newest = connection.execute(plans.select().order_by(plans.c.id.desc()).limit(1)).first()
        if newest and all(getattr(newest, key) == value for key, value in rows.listing.items()):
            is_whole = plan_contents.c.plan_id == newest.id
            if connection.scalar(sa.select(sa.exists().where(is_whole))):
                return int(newest.id)
        return insert_plan(connection, rows)


def plan_rows(plan: PlanRecord, label: str) -> PlanRows:
    scope = plan.scope
    if scope.imports is None:
        raise InputError("Only a plan that was made from a store's imports can be saved in it.")
    figures = group_figures(plan)
    moments = {key: getattr(scope, key) for key in ("start", "end", "first_day")}
    listing = {
        "label": label,
        "version": plan.version,
        "policy": plan.policy.to_table(),
        "scope": {
            key: it.isoformat() if isinstance(it, date) else it for key, it in moments.items()
        }
        | {
            "by": scope.by,
            "approved_intervals": dict(scope.approved_intervals),
            "imports": list(scope.imports),
        },
        "summary": asdict(summarise(plan)),
        "digest": digest_of(plan.schedule, [vars(one) for one in figures]),
    }
    return PlanRows(listing, figures, pack(plan))


def insert_plan(connection: sa.Connection, rows: PlanRows) -> int:
    id = next_number(connection, plans.c.id)
    connection.execute(plans.insert().values(id=id, saved_at=utc_now(), **rows.listing))
    connection.execute(plan_contents.insert().values(plan_id=id, content=rows.content))
    connection.execute(
        plan_groups.insert(),
        [
            {"plan_id": id, "position": position, "group": one.group, "figures": vars(one)}
            for position, one in enumerate(rows.figures)
        ],
    )
    return id


def delete_plan(connection: sa.Connection, id: int | None) -> None:
    for table in (plan_contents, plan_groups):
        connection.execute(table.delete().where(table.c.plan_id == id))
    connection.execute(plans.delete().where(plans.c.id == id))


def list_plans(store: Store) -> tuple[SavedPlan, ...]:
    """Every saved plan, oldest first."""
    return _select(store, sa.true())


def saved_plan(store: Store, id: int) -> SavedPlan:
    found = _select(store, plans.c.id == id) if 0 < id < 2**31 else ()
    if not found:
        raise InputError(f"There is no plan {id}. 'checkplan plans' lists them.")
    return found[0]


def approved_plan(store: Store) -> SavedPlan | None:
    """The plan that was approved last."""
    latest = sa.select(sa.func.max(plans.c.approval)).correlate(None).scalar_subquery()
    return next(iter(_select(store, plans.c.approval == latest)), None)


def approve_plan(store: Store, id: int, by: str | None = None) -> SavedPlan:
    """Put a plan in force: from now on its intervals are the current ones."""
    answered = (alerts.c.kind == "recommendation_changed") & alerts.c.cleared_at.is_(None)
    answered &= alerts.c.raised_at <= saved_plan(store, id).saved_at
    with store.transaction() as connection:
        connection.execute(alerts.update().where(answered).values(cleared_at=utc_now()))
        approval = next_number(connection, plans.c.approval)
        values = {"approval": approval, "approved_at": utc_now(), "approved_by": by}
        connection.execute(plans.update().where(plans.c.id == id).values(values))
    return saved_plan(store, id)


def plan_figures(store: Store, id: int) -> tuple[GroupFigures, ...]:
    """A saved plan's groups, without opening it."""
    saved_plan(store, id)
    return tuple(GroupFigures(**figures) for figures in _stored_figures(store, id))


def open_plan(store: Store, id: int) -> PlanRecord:
    """A saved plan as it was, whatever has since happened to the records or to checkplan."""
    saved = saved_plan(store, id)
    policy = policy_from_table(saved.policy, f"The policy of plan {id}")
    with store.transaction(write=False) as connection:
        query = sa.select(plan_contents.c.content).where(plan_contents.c.plan_id == id)
        content = connection.scalar(query)
    if content is not None:
        return replace(unpack(content, saved.version, policy, saved.scope), standing=saved.standing)
    imports = saved.scope.imports
    # A plan that was not saved whole was made without a forecast.
    as_then = policy.overridden(drift="never")
    today = make_plan(store.tables(imports), as_then, saved.scope, store.inputs(imports))
    kept = Kept(saved.version, _stored_figures(store, id), saved.digest)
    return replace(
        with_saved_figures(today, kept), policy=policy, logged_rates=(), standing=saved.standing
    )


def _stored_figures(store: Store, id: int) -> list[dict[str, Any]]:
    query = sa.select(plan_groups.c.figures).where(plan_groups.c.plan_id == id)
    with store.transaction(write=False) as connection:
        return list(connection.scalars(query.order_by(plan_groups.c.position)))


def estimate_history(store: Store, group: str) -> pd.DataFrame:
    """A row for each saved plan that has the group, oldest first.

    Each of `TRACKED` has the columns `NAME`, `NAME_lower` and `NAME_upper`.
    """
    query = sa.select(plans.c.id, plans.c.saved_at, plan_groups.c.figures).join(plan_groups)
    with store.transaction(write=False) as connection:
        rows = connection.execute(query.where(plan_groups.c.group == group).order_by("id")).all()
    kept = ["status", "failures", "target", "interval_hours", "unavailability", "bound"]
    measures = [key + side for key in TRACKED for side in ("", "_lower", "_upper")]
    history = pd.DataFrame(
        [
            [id, saved_at, *(figures[key] for key in kept)]
            + [number for key in TRACKED for number in figures["estimates"][key]]
            for id, saved_at, figures in rows
        ],
        columns=["plan", "saved_at", *kept, *measures],
    )
    return history.astype(dict.fromkeys(kept[2:] + measures, float))


def same_column(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()


def _select(store: Store, which: sa.ColumnElement[bool]) -> tuple[SavedPlan, ...]:
    with store.transaction(write=False) as connection:
        latest = connection.scalar(sa.select(sa.func.max(plans.c.approval)))
        rows = connection.execute(plans.select().where(which).order_by(plans.c.id)).all()
        is_undone = schema.imports.c.undone_at.is_not(None)
        undone = set(connection.scalars(sa.select(schema.imports.c.id).where(is_undone)))
    return tuple(
        SavedPlan(
            id=row.id,
            saved_at=row.saved_at,
            label=row.label,
            version=row.version,
            policy=row.policy,
            scope=Scope(**row.scope | {"imports": tuple(row.scope["imports"])}),
            summary=PlanSummary(**row.summary),
            digest=row.digest,
            approved_at=row.approved_at,
            approved_by=row.approved_by,
            in_force=latest is not None and row.approval == latest,
            undone_imports=tuple(it for it in row.scope["imports"] if it in undone),
        )
        for row in rows
    )
