"""The numbers of saved plans, runs and alerts."""

import sqlalchemy as sa


def next_number(connection: sa.Connection, column: sa.Column[int]) -> int:
    """Writers take turns, and unlike a sequence this leaves no gap after a failure."""
    return (connection.scalar(sa.select(sa.func.max(column))) or 0) + 1
