"""Plans from the store, and plans kept whole in it."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

import pandas as pd
import sqlalchemy as sa

from estimation.errors import InputError
from estimation.history.future import without_future_dates
from estimation.history.window import choose_window, local_time
from estimation.messages import Message, Words, message, plural
from estimation.store import Store, schema, utc_now
from estimation.store.clock import utc_json
from estimation.store.database import StoreError
from estimation.store.schema import alerts, plan_contents, plan_groups, plans
from planner.approval.in_force import as_flat_table, intervals_in_force, lengthened_on_trial
from planner.approval.packing import pack, unpack
from planner.approval.rows import next_number
from planner.approval.start_day import start_day
from planner.approval_state import Standing
from planner.compat.first_release import Kept, made_whole
from planner.plan import Plan, make_plan
from planner.policy import Policy
from planner.recommend.approved import Approved
from planner.record import PlanRecord, Scope
from planner.schema.figures import digest_of, group_figures, summarise
from planner.schema.listing import TRACKED, GroupFigures, PlanSummary


@dataclass(frozen=True)
class SavedPlan:
    """A plan as the store lists it. Moments are in UTC."""

    id: int
    saved_at: datetime
    label: str
    version: str  # of checkplan
    policy: dict[str, Any]  # as `policy_from_table` takes it
    scope: Scope
    approved_intervals: dict[str, float]  # that it was made from, as `as_flat_table` has them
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
        return {
            "id": self.id,
            "saved_at": utc_json(self.saved_at),
            "label": self.label,
            "version": self.version,
            "policy": self.policy,
            "scope": _scope_json(self.scope, self.approved_intervals) | {"approved_from": None},
            "summary": self.summary.to_json(),
            "digest": self.digest,
            "approved_at": utc_json(self.approved_at),
            "approved_by": self.approved_by,
            "in_force": self.in_force,
            "undone_imports": list(self.undone_imports),
            "state": self.state,
        }


def _scope_json(scope: Scope, approved_intervals: dict[str, float]) -> dict[str, Any]:
    start, end, first_day = (
        moment.isoformat() if isinstance(moment, date) else moment
        for moment in (scope.start, scope.end, scope.first_day)
    )
    return {
        "start": start,
        "end": end,
        "first_day": first_day,
        "by": scope.by,
        "approved_intervals": approved_intervals,
        "imports": list(scope.imports or ()),
    }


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
    scope = replace(
        scope, imports=imports, approved=_in_force(store, scope.by).renamed(policy.renames)
    )
    if scope.first_day is None and scope.end is None:
        zone, past = tables.timezone, without_future_dates(tables)
        log_ends = local_time(choose_window(past, scope.start).end, zone).date()
        today = today or datetime.now(ZoneInfo(zone) if zone else None).date()
        scope = replace(scope, first_day=max(today, log_ends, start_day(store) or today))
    return make_plan(tables, policy, scope, store.inputs(imports))


def _in_force(store: Store, by: str) -> Approved:
    """Groups by another column may share a name with the approved ones and be other assets."""
    approved = approved_plan(store)
    if approved is None or not same_column(approved.scope.by, by):
        return Approved()
    return intervals_in_force(approved.summary, plan_figures(store, approved.id))


def untried_growth(store: Store, id: int) -> tuple[str, ...]:
    """The groups in which approving this plan would lengthen an interval that is on trial."""
    saved = saved_plan(store, id)
    approved = _in_force(store, saved.scope.by)
    return lengthened_on_trial(approved, saved.summary, plan_figures(store, id))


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
            return int(newest.id)
        return insert_plan(connection, rows)


def plan_rows(plan: PlanRecord, label: str) -> PlanRows:
    scope = plan.scope
    if scope.imports is None:
        raise InputError("Only a plan that was made from a store's imports can be saved in it.")
    figures = group_figures(plan)
    listing = {
        "label": label,
        "version": plan.version,
        "policy": plan.policy_table,
        "scope": _scope_json(scope, as_flat_table(scope.approved)),
        "summary": summarise(plan).to_json(),
        "digest": digest_of(plan.schedule, [one.to_json() for one in figures]),
    }
    return PlanRows(listing, figures, pack(plan))


def insert_plan(connection: sa.Connection, rows: PlanRows) -> int:
    id = next_number(connection, plans.c.id)
    connection.execute(plans.insert().values(id=id, saved_at=utc_now(), **rows.listing))
    connection.execute(plan_contents.insert().values(plan_id=id, content=rows.content))
    connection.execute(
        plan_groups.insert(),
        [
            {"plan_id": id, "position": position, "group": one.group, "figures": one.to_json()}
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
    return tuple(GroupFigures.model_validate(figures) for figures in _stored_figures(store, id))


def open_plan(store: Store, id: int) -> PlanRecord:
    """A saved plan as it was, whatever has since happened to the records or to checkplan."""
    saved = saved_plan(store, id)
    with store.transaction(write=False) as connection:
        content = _content(connection, id)
    content = content or _pack_first_release(store, saved)
    plan = unpack(content, saved.version, saved.policy, saved.scope)
    return replace(plan, standing=saved.standing)


def _content(connection: sa.Connection, id: int) -> bytes | None:
    query = sa.select(plan_contents.c.content).where(plan_contents.c.plan_id == id)
    content: bytes | None = connection.scalar(query)
    return content


def _pack_first_release(store: Store, saved: SavedPlan) -> bytes:
    """The first release saved a plan's recipe. It is followed once, and the result is kept."""
    figures = _stored_figures(store, saved.id)
    kept = Kept(saved.policy, saved.scope, saved.approved_intervals, figures, saved.digest)
    content = pack(made_whole(store, kept))
    # A store that may only be read still shows the plan.
    with suppress(StoreError), store.transaction() as connection:
        if _content(connection, saved.id) is None:
            connection.execute(plan_contents.insert().values(plan_id=saved.id, content=content))
    return content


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
            scope=Scope(
                start=row.scope["start"],
                end=row.scope["end"],
                by=row.scope["by"],
                first_day=row.scope["first_day"],
                imports=tuple(row.scope["imports"]),
            ),
            approved_intervals=row.scope["approved_intervals"],
            summary=PlanSummary.model_validate(row.summary),
            digest=row.digest,
            approved_at=row.approved_at,
            approved_by=row.approved_by,
            in_force=latest is not None and row.approval == latest,
            undone_imports=tuple(it for it in row.scope["imports"] if it in undone),
        )
        for row in rows
    )
