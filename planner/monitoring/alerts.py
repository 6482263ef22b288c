"""Alerts as the store keeps them: each raised once, and again only when it changes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa

from estimation.messages import Message, Words, as_message, plain
from estimation.store import Store, utc_now
from estimation.store.schema import alerts
from planner.approval.rows import next_number, row_json

Kind = Literal[
    "target_missed",
    "rate_risen",
    "review_due",
    "recommendation_changed",
    "checks_overdue",
    "no_new_data",
    "file_refused",
    "run_failed",
    "record_doubted",
    "plan_flagged",
]
CHANNELS = ("email", "webhook", "services")


@dataclass(frozen=True)
class Condition:
    """Something that is wrong now. With the same `state` as before, it is not news."""

    kind: Kind
    subject: str  # a group or a file; empty for the whole fleet
    state: str
    message: Words


@dataclass(frozen=True)
class Alert:
    """A condition that was raised. Moments are in UTC."""

    id: int
    run_id: int | None
    kind: Kind
    subject: str
    state: str
    message: str
    raised_at: datetime
    cleared_at: datetime | None  # None while it holds
    owes_email: bool  # not delivered yet
    owes_webhook: bool
    owes_services: bool = False
    reached: list[str] | None = None  # the recipients that have it, while others are still owed
    wording: dict[str, Any] | None = None  # the stored message of which `message` is the English

    @property
    def words(self) -> Message:
        """What to show to people."""
        return Message.from_stored(self.wording or self.message)

    @property
    def is_owed(self) -> bool:
        return self.owes_email or self.owes_webhook or self.owes_services

    def to_json(self) -> dict[str, Any]:
        inner = ("state", "reached", "wording")
        return {key: value for key, value in row_json(self).items() if key not in inner}


def list_alerts(
    store: Store, open_only: bool = False, run_id: int | None = None, limit: int | None = None
) -> tuple[Alert, ...]:
    """The alerts, newest first: all, those that still hold, or those that one run raised."""
    query = alerts.select().order_by(alerts.c.id.desc()).limit(limit)
    if open_only:
        query = query.where(alerts.c.cleared_at.is_(None))
    if run_id is not None:
        query = query.where(alerts.c.run_id == run_id)
    with store.transaction(write=False) as connection:
        return tuple(Alert(**row) for row in connection.execute(query).mappings())


def raise_alerts(
    connection: sa.Connection,
    run_id: int | None,
    conditions: Sequence[Condition],
    examined: Collection[str],
    channels: Collection[str],
    reached: Sequence[str] = (),
) -> None:
    """Raise the conditions that are news; clear open alerts of the `examined` kinds that ended."""
    now, found = utc_now(), {(one.kind, one.subject): one for one in conditions}
    ended = []
    for row in connection.execute(alerts.select().where(alerts.c.cleared_at.is_(None))).all():
        same = found.get((row.kind, row.subject))
        if same and same.state == row.state:
            del found[row.kind, row.subject]
        elif same or row.kind in examined:
            ended.append({"ended": row.id})
    if ended:
        each = alerts.c.id == sa.bindparam("ended")
        connection.execute(alerts.update().where(each).values(cleared_at=now), ended)
    owed = {f"owes_{channel}": channel in channels for channel in CHANNELS}
    rows = [
        plain(one)
        | owed
        | {"id": id, "run_id": run_id, "raised_at": now, "reached": list(reached)}
        | {"wording": as_message(one.message).to_stored()}
        for id, one in enumerate(found.values(), next_number(connection, alerts.c.id))
    ]
    if rows:
        connection.execute(alerts.insert(), rows)


def owed_alerts(store: Store, channel: str) -> tuple[Alert, ...]:
    """Those that a channel has yet to deliver, oldest first."""
    query = alerts.select().where(alerts.c[f"owes_{channel}"]).order_by(alerts.c.id)
    with store.transaction(write=False) as connection:
        return tuple(Alert(**row) for row in connection.execute(query).mappings())


def mark_reached(
    store: Store, channel: str, reached: Mapping[int, Collection[str]], owed: Collection[int]
) -> None:
    """By alert, the recipients that have it. The channel still owes those in `owed`."""
    owes, names = f"owes_{channel}", sa.bindparam("names", type_=sa.JSON)
    each = alerts.update().where(alerts.c.id == sa.bindparam("alert"))
    rows = [{"alert": id, "names": sorted(it), "owed": id in owed} for id, it in reached.items()]
    with store.transaction() as connection:
        connection.execute(each.values({"reached": names, owes: sa.bindparam("owed")}), rows)
