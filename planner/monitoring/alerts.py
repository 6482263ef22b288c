"""Alerts as the store keeps them: each raised once, and again only when it changes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from estimation.messages import Message
from estimation.notices import Notice
from estimation.store import Store, utc_json, utc_now
from estimation.store.schema import alerts
from planner.approval.rows import next_number

CHANNELS = ("email", "webhook", "services")


@dataclass(frozen=True)
class Alert:
    """A notice that a nightly run raised, and its delivery. Moments are in UTC."""

    id: int
    run_id: int | None
    kind: str
    subject: str
    state: str
    message: str
    raised_at: datetime
    cleared_at: datetime | None = None  # None while it holds
    owes_email: bool = False  # not delivered yet
    owes_webhook: bool = False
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
        return {
            "id": self.id,
            "run_id": self.run_id,
            "kind": self.kind,
            "subject": self.subject,
            "message": self.message,
            "raised_at": utc_json(self.raised_at),
            "cleared_at": utc_json(self.cleared_at),
            "owes_email": self.owes_email,
            "owes_webhook": self.owes_webhook,
            "owes_services": self.owes_services,
        }


def alert_columns(notice: Notice) -> dict[str, Any]:
    """What an alert keeps of its notice."""
    return {
        "kind": notice.kind,
        "subject": notice.subject,
        "state": notice.state,
        "message": str(notice.text),
        "wording": notice.text.to_stored(),
    }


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
    notices: Sequence[Notice],
    examined: Collection[str],
    channels: Collection[str],
    reached: Sequence[str] = (),
) -> None:
    """Raise the notices that are news; clear open alerts of the `examined` kinds that ended."""
    now, found = utc_now(), {(notice.kind, notice.subject): notice for notice in notices}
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
        {
            "id": id,
            "run_id": run_id,
            **alert_columns(notice),
            "raised_at": now,
            "reached": list(reached),
            **owed,
        }
        for id, notice in enumerate(found.values(), next_number(connection, alerts.c.id))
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
