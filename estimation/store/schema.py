"""The store's tables. A new table goes here and into a migration; a test holds the two equal."""

import sqlalchemy as sa

from estimation.tables import COLUMNS, MOMENT, NUMBER, TEXT

metadata = sa.MetaData()

imports = sa.Table(
    "imports",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("imported_at", sa.DateTime, nullable=False),  # UTC
    sa.Column("undone_at", sa.DateTime),
    sa.Column("added", sa.BigInteger, nullable=False),
    sa.Column("replaced", sa.BigInteger, nullable=False),
    sa.Column("unchanged", sa.BigInteger, nullable=False),
    sa.Column("outdated", sa.BigInteger, nullable=False),
    sa.Column("withdrawn", sa.BigInteger, nullable=False, server_default="0"),
    sa.Column("reason", sa.Text),  # of a withdrawal by hand
)

# One file, or one sheet, of an import.
batches = sa.Table(
    "batches",
    metadata,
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
    # Parquet: the id, file and row of each record, also of those that an earlier batch stored.
    # Of a functions table, the whole rows.
    sa.Column("members", sa.LargeBinary, nullable=False),
    sa.Column("returns", sa.LargeBinary),
    sa.Column("cancelled", sa.LargeBinary),  # Parquet: the rows that take records out of force
    # How it came, which decides the rule of versions that it is rebuilt by.
    sa.Column("channel", sa.Text, nullable=False, server_default="first release"),
    sa.Column("source", sa.Text),  # the digest of its file, if the store has that
    sa.Column("reading", sa.JSON),  # the file's name, the sheet, the layout and the mapping
    sa.Column("read_at", sa.DateTime),  # UTC
    sa.Column("rereads", sa.Integer),  # the first batch of its file, whose place it takes
    sa.Column("unread", sa.LargeBinary),  # Parquet: the rejected rows that could be failures
    sa.Column("former_names", sa.LargeBinary),  # Parquet: see `rereading.former_names`
)

# Each file once, however many imports bring it. The parts are compressed with Zstandard.
source_files = sa.Table(
    "source_files",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("part", sa.Integer, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# The records that stand now, packed by column: many times quicker to load than rows.
snapshots = sa.Table(
    "snapshots",
    metadata,
    sa.Column("table_name", sa.Text, primary_key=True),
    sa.Column("records", sa.LargeBinary, nullable=False),
)

_SQL_TYPES = {TEXT: sa.Text, MOMENT: sa.DateTime, NUMBER: sa.Double, "bool": sa.Boolean}

# Every version of every record, never changed or deleted. `batch_id` has no foreign key, since
# checking one for each row would take longer than loading the row.
records = {
    table: sa.Table(
        table,
        metadata,
        sa.Column(
            "id",
            sa.BigInteger().with_variant(sa.Integer, "sqlite"),
            primary_key=True,
            autoincrement=False,
        ),
        sa.Column("batch_id", sa.Integer, nullable=False),
        sa.Column("source_row", sa.BigInteger, nullable=False),
        *(
            sa.Column(name, _SQL_TYPES[it], nullable=name != "asset")
            for name, it in columns.items()
        ),
        sa.Column("other_columns", sa.Text),  # a JSON object
    )
    for table, columns in COLUMNS.items()
}

# Texts that a team shares, such as the policy.
settings = sa.Table(
    "settings",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
)

# What a plan was made from, and its approval. Moments here and below are in UTC.
plans = sa.Table(
    "plans",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("saved_at", sa.DateTime, nullable=False),
    sa.Column("label", sa.Text, nullable=False),
    sa.Column("version", sa.Text, nullable=False),
    sa.Column("policy", sa.JSON, nullable=False),
    sa.Column("scope", sa.JSON, nullable=False),
    sa.Column("summary", sa.JSON, nullable=False),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("approval", sa.Integer),  # the highest is in force
    sa.Column("approved_at", sa.DateTime),
    sa.Column("approved_by", sa.Text),
)

plan_groups = sa.Table(
    "plan_groups",
    metadata,
    sa.Column("plan_id", sa.Integer, sa.ForeignKey("plans.id"), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("group", sa.Text, nullable=False),
    sa.Column("figures", sa.JSON, nullable=False),
)

# The whole plan, packed. A plan that was saved at schema 0002 has no row here.
plan_contents = sa.Table(
    "plan_contents",
    metadata,
    sa.Column("plan_id", sa.Integer, sa.ForeignKey("plans.id"), primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

runs = sa.Table(
    "runs",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("started_at", sa.DateTime, nullable=False),
    sa.Column("finished_at", sa.DateTime),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("plan_id", sa.Integer, sa.ForeignKey("plans.id")),
    sa.Column("folder", sa.Text),
    sa.Column("error", sa.Text),
    sa.Column("imported", sa.JSON, nullable=False),
    sa.Column("changes", sa.JSON, nullable=False),
    sa.Column("wording", sa.JSON),  # the three above as messages, to be shown in any language
)

alerts = sa.Table(
    "alerts",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("run_id", sa.Integer),  # no foreign key: an open alert outlives its run
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("subject", sa.Text, nullable=False),
    sa.Column("state", sa.Text, nullable=False),  # it is raised again only when this changes
    sa.Column("message", sa.Text, nullable=False),
    sa.Column("raised_at", sa.DateTime, nullable=False),
    sa.Column("cleared_at", sa.DateTime),
    sa.Column("owes_email", sa.Boolean, nullable=False),
    sa.Column("owes_webhook", sa.Boolean, nullable=False),
    sa.Column("owes_services", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("reached", sa.JSON),  # the recipients that have it, while others are still owed
    sa.Column("wording", sa.JSON),  # `message` as a message, to be shown in any language
)
