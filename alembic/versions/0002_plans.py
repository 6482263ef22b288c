"""The shared policy, saved plans, nightly runs and their alerts."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _required(kind: type, names: str) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False) for name in names.split()]


def upgrade() -> None:
    op.create_table(
        "settings", sa.Column("name", sa.Text, primary_key=True), *_required(sa.Text, "value")
    )
    op.create_table(
        "plans",
        sa.Column("id", sa.Integer, primary_key=True),
        *_required(sa.DateTime, "saved_at"),
        *_required(sa.Text, "label version digest"),
        *_required(sa.JSON, "policy scope summary"),
        sa.Column("approval", sa.Integer),
        sa.Column("approved_at", sa.DateTime),
        sa.Column("approved_by", sa.Text),
    )
    op.create_table(
        "plan_groups",
        sa.Column("plan_id", sa.Integer, sa.ForeignKey("plans.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        *_required(sa.Text, "group"),
        *_required(sa.JSON, "figures"),
    )
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer, primary_key=True),
        *_required(sa.DateTime, "started_at"),
        sa.Column("finished_at", sa.DateTime),
        *_required(sa.Text, "status"),
        sa.Column("plan_id", sa.Integer, sa.ForeignKey("plans.id")),
        sa.Column("folder", sa.Text),
        sa.Column("error", sa.Text),
        *_required(sa.JSON, "imported changes"),
    )
    op.create_table(
        "alerts",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("run_id", sa.Integer),
        *_required(sa.Text, "kind subject state message"),
        *_required(sa.DateTime, "raised_at"),
        sa.Column("cleared_at", sa.DateTime),
        *_required(sa.Boolean, "owes_email owes_webhook"),
    )
