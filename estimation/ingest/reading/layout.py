"""A sheet's table and the columns of its fields."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from estimation.ingest.formats.sheet import Sheet, either
from estimation.ingest.options import Mapping
from estimation.ingest.problems import ColumnError
from estimation.ingest.report import REASON_COLUMN, SETTLED_COLUMN
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.words import (
    LAST_RESORT,
)
from estimation.messages import Message, Words
from estimation.tables import COLUMNS, ORIGIN_COLUMNS

MAPPED, BY_CONTENT = 0, LAST_RESORT
# By table: the fields whose values sort the rows into failures and the rest.
SORTING_FIELDS = {"events": ("kind", "state"), "checks": ("result",)}
FIELDS_OF = {table: tuple(columns) for table, columns in COLUMNS.items()}
FIELDS_OF["events"] += ("state", "stage")
FIELDS_OF["checks"] += ("stage",)


@dataclass(frozen=True)
class Choice:
    """The columns that are joined to give a field, and how sure their names make that."""

    columns: tuple[str, ...]
    rank: int
    unit: str | None = None
    reason: Message | None = field(default=None, compare=False)  # of a rule that proposed it

    @property
    def spec(self) -> str:
        return "+".join(self.columns) + (f" [{self.unit}]" if self.unit else "")


@dataclass(frozen=True)
class Layout:
    """The table and the fields of all sheets with some headings."""

    table: str
    fields: dict[str, Choice]
    notes: tuple[Message, ...] = ()
    service: dict[str, Choice] = field(default_factory=dict)  # see `read_service`
    is_table_known: bool = True  # if not, the fields are those that it would have as events
    problem: ColumnError | None = None  # the first thing that the user must still decide
    guesses: tuple[str, ...] = ()  # `table` or `asset`, where no heading bears the proposal out
    kinds: dict[str, str | None] | None = None  # the words of `kind`, if they are states

    @property
    def is_by_finish(self) -> bool:
        """Whether outages are given by their end and their down time alone."""
        moments = self.fields.keys() & {"failed_at", "detected_at", "restored_at"}
        return moments == {"restored_at"} and "downtime_h" in self.fields

    def unread(self, sheet: Sheet, mapping: Mapping) -> list[str]:
        """The columns that neither a field nor a filter of the user's has taken."""
        # A status may also say `Planned` or `Running`.
        chosen = [it for name, it in (self.fields | self.service).items() if name != "stage"]
        taken = {heading for choice in chosen for heading in choice.columns}
        taken |= {sheet.find(name) or "" for name in (*mapping.keep, *mapping.drop)}
        taken |= {REASON_COLUMN, SETTLED_COLUMN, *ORIGIN_COLUMNS}
        return [] if is_our_export(sheet) else [it for it in sheet.header if it not in taken]

    def kept_as(self, heading: str) -> str:
        """The name under which the records keep a column as text."""
        clashes = heading in FIELDS_OF[self.table] and heading != "stage"
        return f"{heading} (as written)" if clashes else heading


def is_our_export(sheet: Sheet) -> bool:
    """Its rows were sorted once already."""
    return "source_row" in sheet.columns and REASON_COLUMN not in sheet.columns


def mapped_choice(sheet: Sheet, specs: Iterable[str]) -> Choice | None:
    """The first of `A`, `A+B` or `A [unit]` whose columns the sheet has."""
    for spec in specs:
        readings: list[tuple[str, str | None]] = [(spec, None)]
        if (with_unit := re.fullmatch(r"(.+?) *\[(\w+)\]", spec)) and with_unit[2].lower() in UNITS:
            readings.append((with_unit[1], with_unit[2].lower()))
        for text, unit in readings:
            for parts in ([text], text.split("+"))[:: 1 if text in sheet.columns else -1]:
                columns = [sheet.find(part.strip()) for part in parts]
                if all(columns):
                    return Choice(tuple(filter(None, columns)), MAPPED, unit)
    return None


def best_rank(choices: list[Choice]) -> int:
    return min((choice.rank for choice in choices), default=BY_CONTENT + 1)


def either_of(choices: list[Choice]) -> Words:
    return either([repr(choice.spec) for choice in choices])
