"""What runs and alerts say, kept as messages so that it can be shown in any language."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    for table in ("runs", "alerts"):
        op.add_column(table, sa.Column("wording", sa.JSON))
