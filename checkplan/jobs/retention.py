"""Dropping old runs with their plans, alerts and folders. Approved plans and records stay."""

from pathlib import Path

import sqlalchemy as sa

from checkplan.jobs.folders import remove_folder
from checkplan.jobs.settings import Settings
from estimation.store import Store
from estimation.store.schema import alerts, plans, runs
from planner.approval.plans import delete_plan


def apply_retention(store: Store, settings: Settings) -> None:
    """The caller holds the run lock. Failed runs are counted apart, and push out no good one."""
    approved = sa.select(plans.c.id).where(plans.c.approval.is_not(None))
    is_unapproved = runs.c.plan_id.is_(None) | runs.c.plan_id.not_in(approved)
    is_good = runs.c.status == "ok"

    def beyond(which: sa.ColumnElement[bool], kept: int) -> sa.ColumnElement[bool]:
        newest = sa.select(runs.c.id).where(which).order_by(runs.c.id.desc()).limit(kept)
        return which & is_unapproved & runs.c.id.not_in(newest.correlate(None))

    kept = settings.retention
    spent = runs.c.status.in_(["failed", "interrupted"]) | beyond(
        is_good, min(kept.exports, kept.runs)
    )
    with store.transaction(write=False) as connection:
        query = sa.select(runs.c.id, runs.c.folder).where(spent & runs.c.folder.is_not(None))
        folders = connection.execute(query).all()
    # Only folders that this store's runs wrote, and only where the settings point now.
    for _, folder in folders:
        remove_folder(settings.out / Path(folder).name)
    with store.transaction() as connection:
        for id, _ in folders:
            connection.execute(runs.update().where(runs.c.id == id).values(folder=None))
        old = beyond(is_good, kept.runs) | beyond(~is_good, kept.runs)
        for id, plan in connection.execute(sa.select(runs.c.id, runs.c.plan_id).where(old)).all():
            connection.execute(runs.delete().where(runs.c.id == id))
            delete_plan(connection, plan)
        has_no_run = alerts.c.run_id.not_in(sa.select(runs.c.id))
        connection.execute(alerts.delete().where(has_no_run & alerts.c.cleared_at.is_not(None)))
