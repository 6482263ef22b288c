"""A table of text for people, on a page or as a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from estimation.history.window import local_time
from estimation.ingest.formats.spreadsheet_text import csv_lines, csv_opening
from estimation.messages import Message, Words, message


@dataclass(frozen=True)
class Table:
    header: Sequence[Words]
    rows: Sequence[Sequence[Words]]

    def to_csv(self) -> bytes:
        """Safe to open in a spreadsheet."""
        header, *rows = ([str(cell) for cell in row] for row in (self.header, *self.rows))
        return csv_opening(header, None) + csv_lines(rows)


def group_title(name: str) -> Words:
    """A bare number would not read as a name."""
    return name if any(map(str.isalpha, name)) else message("Group {name}", name=name)


def format_moment(moment: datetime, timezone: str | None = None) -> Message:
    """To the minute, on the plant's clocks."""
    local = local_time(moment, timezone)
    return message("{day:day} {time}", day=local, time=f"{local:%H:%M}")
