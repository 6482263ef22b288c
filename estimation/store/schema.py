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
    sa.Column("members", sa.LargeBinary, nullable=False),
    sa.Column("returns", sa.LargeBinary),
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
