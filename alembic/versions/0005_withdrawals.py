"""Withdrawn records, the channel of each batch, and deliveries by recipient."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for table, column in (
        ("imports", sa.Column("withdrawn", sa.BigInteger, nullable=False, server_default="0")),
        ("imports", sa.Column("reason", sa.Text)),
        ("batches", sa.Column("cancelled", sa.LargeBinary)),
        # What is there keeps the rule of versions by which it was imported.
        ("batches", sa.Column("channel", sa.Text, nullable=False, server_default="first release")),
        (
            "alerts",
            sa.Column("owes_services", sa.Boolean, nullable=False, server_default=sa.false()),
        ),
        ("alerts", sa.Column("reached", sa.JSON)),
    ):
        op.add_column(table, column)
