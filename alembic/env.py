"""Runs the migrations on the connection that the store hands over, or on CHECKPLAN_DB."""

import os

from alembic import context
from sqlalchemy import Connection

from estimation.store.database import Database
from estimation.store.migrations import VERSION_TABLE
from estimation.store.schema import metadata


def migrate(connection: Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=metadata,
        version_table=VERSION_TABLE,
        render_as_batch=True,  # SQLite alters a table by copying it
    )
    context.run_migrations()


if handed_over := context.config.attributes.get("connection"):
    migrate(handed_over)
else:
    with Database(os.environ["CHECKPLAN_DB"]).transaction() as opened:
        migrate(opened)
