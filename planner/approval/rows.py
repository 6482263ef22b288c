"""What the saved rows have in common: their numbers and their JSON."""

from dataclasses import asdict
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa


def next_number(connection: sa.Connection, column: sa.Column[int]) -> int:
    """Writers take turns, and unlike a sequence this leaves no gap after a failure."""
    return (connection.scalar(sa.select(sa.func.max(column))) or 0) + 1


def row_json(row: Any) -> dict[str, Any]:
    """A dataclass with its moments as ISO text."""

    def plain(value: object) -> object:
        if isinstance(value, datetime):
            return f"{value.isoformat(timespec='seconds')}Z"
        return value.isoformat() if isinstance(value, date) else value

    return asdict(row, dict_factory=lambda pairs: {name: plain(value) for name, value in pairs})
