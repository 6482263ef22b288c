"""The files behind the imports, and batches that read an earlier one again."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "source_files",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    for column in (
        sa.Column("source", sa.Text),
        sa.Column("reading", sa.JSON),
        sa.Column("read_at", sa.DateTime),
        sa.Column("rereads", sa.Integer),
        sa.Column("unread", sa.LargeBinary),
        sa.Column("former_names", sa.LargeBinary),
    ):
        op.add_column("batches", column)
