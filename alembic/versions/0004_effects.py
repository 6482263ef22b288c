"""An event's effect, and an asset's check interval."""

import json

import pyarrow as pa
import sqlalchemy as sa
from alembic import op
from pyarrow import parquet

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("assets", sa.Column("check_interval_h", sa.Double))
    op.add_column("events", sa.Column("effect", sa.Text))
    _take_over("assets", "check_interval_h", _hours)
    _take_over("events", "effect", str)
    _retype_packed_intervals()


def _hours(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _take_over(name: str, column: str, convert) -> None:
    """A file's own column of that name was kept among the others, and is now read from here."""
    table = sa.table(name, sa.column("id"), sa.column("other_columns", sa.Text), sa.column(column))
    has_it = table.c.other_columns.contains(f'"{column}":', autoescape=True)
    connection = op.get_bind()
    found = connection.execute(sa.select(table.c.id, table.c.other_columns).where(has_it)).all()
    values = [
        {"row": id, "value": convert(others[column])}
        for id, text in found
        if column in (others := json.loads(text))
    ]
    if values:
        each = table.update().where(table.c.id == sa.bindparam("row"))
        connection.execute(each.values({column: sa.bindparam("value")}), values)


def _retype_packed_intervals() -> None:
    """The packed register has such a column as text."""
    table = sa.table("snapshots", sa.column("table_name"), sa.column("records", sa.LargeBinary))
    connection, is_register = op.get_bind(), table.c.table_name == "assets"
    packed = connection.scalar(sa.select(table.c.records).where(is_register))
    assets = parquet.read_table(pa.BufferReader(packed)) if packed else pa.table({})
    if (place := assets.schema.get_field_index("check_interval_h")) < 0:
        return
    hours = pa.array([_hours(text or "") for text in assets[place].to_pylist()], pa.float64())
    repacked = pa.BufferOutputStream()
    parquet.write_table(assets.set_column(place, "check_interval_h", hours), repacked)
    connection.execute(
        table.update().where(is_register).values(records=repacked.getvalue().to_pybytes())
    )
