"""A whole store into an empty one, in either database."""

import sqlalchemy as sa

from estimation.errors import InputError
from estimation.store import schema
from estimation.store.store import Store

_ROWS_AT_ONCE = 20_000


def copy_store(source: Store, target: Store) -> dict[str, int]:
    """Copy one moment of the source, all or nothing. Gives the number of rows of each table."""
    if source.url == target.url:
        raise InputError(f"{source.url} cannot be copied into itself.")
    tables = schema.metadata.sorted_tables
    with target.transaction() as writing:
        if any(writing.scalar(sa.select(sa.exists().select_from(table))) for table in tables):
            raise InputError(f"The store {target.url} is not empty. Name a new file or database.")
        counts: dict[str, int] = {}
        for table, rows in source.contents(_ROWS_AT_ONCE):
            writing.execute(table.insert(), rows)
            counts[table.name] = counts.get(table.name, 0) + len(rows)
        if writing.dialect.name == "postgresql":
            # The one table whose rows are numbered by the database.
            sequence = sa.func.pg_get_serial_sequence("batches", "id")
            writing.execute(sa.select(sa.func.setval(sequence, sa.func.max(schema.batches.c.id))))
    return {table.name: counts.get(table.name, 0) for table in tables}
