"""Imports, their files, and the records of assets, events and checks."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_RECORDS = {
    "assets": {
        sa.Text: "group name site",
        sa.DateTime: "in_service retired last_check",
        sa.Double: "duty",
    },
    "events": {
        sa.Text: "group record_id kind detected_by mode note",
        sa.DateTime: "failed_at detected_at repair_started_at restored_at",
        sa.Double: "downtime_h admin_delay_h logistic_delay_h technical_delay_h repair_h meter_h",
        sa.Boolean: "still_open",
    },
    "checks": {sa.Text: "group result", sa.DateTime: "checked_at", sa.Double: "duration_h meter_h"},
}


def upgrade() -> None:
    op.create_table(
        "imports",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("imported_at", sa.DateTime, nullable=False),
        sa.Column("undone_at", sa.DateTime),
        *(
            sa.Column(name, sa.BigInteger, nullable=False)
            for name in ("added", "replaced", "unchanged", "outdated")
        ),
    )
    op.create_table(
        "batches",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("import_id", sa.Integer, sa.ForeignKey("imports.id"), nullable=False),
        sa.Column("table_name", sa.Text, nullable=False),
        sa.Column("file", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("timezone", sa.Text),
        sa.Column("has_local_times", sa.Boolean, nullable=False),
        sa.Column("row_count", sa.BigInteger, nullable=False),
        sa.Column("rejected_count", sa.BigInteger, nullable=False),
        sa.Column("column_names", sa.JSON, nullable=False),
        sa.Column("report", sa.JSON, nullable=False),
        sa.Column("members", sa.LargeBinary, nullable=False),
        sa.Column("returns", sa.LargeBinary),
    )
    op.create_table(
        "snapshots",
        sa.Column("table_name", sa.Text, primary_key=True),
        sa.Column("records", sa.LargeBinary, nullable=False),
    )
    for table, columns in _RECORDS.items():
        op.create_table(
            table,
            sa.Column(
                "id",
                sa.BigInteger().with_variant(sa.Integer, "sqlite"),
                primary_key=True,
                autoincrement=False,
            ),
            sa.Column("batch_id", sa.Integer, nullable=False),
            sa.Column("source_row", sa.BigInteger, nullable=False),
            sa.Column("asset", sa.Text, nullable=False),
            *(sa.Column(name, kind) for kind, names in columns.items() for name in names.split()),
            sa.Column("other_columns", sa.Text),
        )
