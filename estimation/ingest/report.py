"""The account of one table: how it was read, and what became of every row."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

from estimation.ingest.formats.spreadsheet_text import csv_lines, csv_opening
from estimation.messages import Message, message, verbatim
from estimation.notices import Answer, Notice
from estimation.tables import ORIGIN_COLUMNS

REASON_COLUMN = "rejected_because"
# What the whole file settled and its rejected rows alone may not: `day_first downtime_h:min`.
SETTLED_COLUMN = "read_with"
NO_ASSET = message("is empty, so the asset is unknown")


@dataclass(frozen=True)
class Rejection:
    """A row that was not read, with its cells as the file has them."""

    row: int
    column: str
    reason: Message
    cells: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class ColumnReading:
    """Where a field came from. `column` is as --map takes it, or None if no column gave it."""

    field: str
    column: str | None
    how: Message | None = None


@dataclass(frozen=True)
class InputReport:
    """One file, or one sheet of a workbook: rows = accepted + rejected + filtered."""

    file: str
    table: str
    rows: int
    accepted: int
    rejected: tuple[Rejection, ...] = ()
    filtered: int = 0
    duplicates: int = 0  # accepted rows that repeat another, and are kept once
    sheet: str | None = None
    header: tuple[str, ...] = ()
    columns: tuple[ColumnReading, ...] = ()
    notes: tuple[Notice, ...] = ()
    day_first: bool | None = None
    units: dict[str, str] = field(default_factory=dict)  # of bare numbers, by field
    timezone: str | None = None
    separator: str = ","
    questions: tuple[Notice, ...] = ()  # results list them, so `to_json` does not
    cancelled: int = 0  # of the filtered rows; a filter left out the others
    could_sort: tuple[str, ...] = ()  # unread columns that nobody has ruled out
    # Of the question on its rejected rows that could be failures; None from an earlier release.
    rejected_key: str | None = ""

    @property
    def place(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file

    def to_json(self) -> dict[str, Any]:
        """An entry of `inputs`."""
        english = cache(Message.__str__)  # many rows share one reason
        return {
            "file": self.file,
            "sheet": self.sheet,
            "table": self.table,
            "rows": self.rows,
            "accepted": self.accepted,
            "rejected": [
                {"row": it.row, "column": it.column, "reason": english(it.reason)}
                for it in self.rejected
            ],
            "filtered": self.filtered,
            "duplicates": self.duplicates,
            "columns": [
                {"field": it.field, "column": it.column, "how": str(it.how or "")}
                for it in self.columns
            ],
            "notes": [str(note.text) for note in self.notes],
            "cancelled": self.cancelled,
        }

    def rejected_csv(self) -> bytes:
        """The rejected rows as a file to correct and import with the same options."""
        ours = (REASON_COLUMN, SETTLED_COLUMN, *ORIGIN_COLUMNS)
        settled = {None: [], True: ["day_first"], False: ["month_first"]}[self.day_first]
        settled += [f"{name}:{unit}" for name, unit in self.units.items()]
        kept = [at for at, name in enumerate(self.header) if name not in ours]
        english = cache(Message.__str__)
        # Ours come first, so that a row with too many cells still has too many.
        rows = (
            [f"{it.column}: {english(it.reason)}", " ".join(settled), self.place, str(it.row)]
            + [cell for at, cell in enumerate(it.cells) if at in kept or at >= len(self.header)]
            for it in self.rejected
        )
        header = [*ours, *(self.header[at] for at in kept)]
        return csv_opening(header, self.timezone, self.separator) + csv_lines(rows, self.separator)

    def to_stored(self) -> dict[str, Any]:
        """As JSON can hold it. Each reason is kept once, and rejected rows give its number."""
        numbers: dict[Message, int] = {}
        rejected = [
            {
                "row": rejection.row,
                "column": rejection.column,
                "reason": numbers.setdefault(rejection.reason, len(numbers)),
                "cells": rejection.cells,
            }
            for rejection in self.rejected
        ]
        columns = [
            {
                "field": reading.field,
                "column": reading.column,
                "how": reading.how and reading.how.to_stored(),
            }
            for reading in self.columns
        ]
        return {
            "file": self.file,
            "table": self.table,
            "rows": self.rows,
            "accepted": self.accepted,
            "rejected": rejected,
            "filtered": self.filtered,
            "duplicates": self.duplicates,
            "sheet": self.sheet,
            "header": self.header,
            "columns": columns,
            "notes": [note.text.to_stored() for note in self.notes],
            "day_first": self.day_first,
            "units": self.units,
            "timezone": self.timezone,
            "separator": self.separator,
            "questions": [_question_to_stored(question) for question in self.questions],
            "cancelled": self.cancelled,
            "could_sort": self.could_sort,
            "rejected_key": self.rejected_key,
            "reasons": [reason.to_stored() for reason in numbers],
        }

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "InputReport":
        """What `to_stored` gave, or a report of the first release, which holds finished text."""
        reasons = [Message.from_stored(reason) for reason in stored.get("reasons", ())]
        finished = cache(verbatim)

        def rejection(entry: dict[str, Any]) -> Rejection:
            reason = entry["reason"]
            why = finished(reason) if isinstance(reason, str) else reasons[reason]
            return Rejection(entry["row"], entry["column"], why, tuple(entry["cells"]))

        def reading(entry: dict[str, Any]) -> ColumnReading:
            how = Message.from_stored(entry["how"]) if entry["how"] else None
            return ColumnReading(entry["field"], entry["column"], how)

        return cls(
            file=stored["file"],
            table=stored["table"],
            rows=stored["rows"],
            accepted=stored["accepted"],
            rejected=tuple(map(rejection, stored["rejected"])),
            filtered=stored["filtered"],
            duplicates=stored["duplicates"],
            sheet=stored["sheet"],
            header=tuple(stored["header"]),
            columns=tuple(map(reading, stored["columns"])),
            notes=tuple(Notice("note", Message.from_stored(note)) for note in stored["notes"]),
            day_first=stored.get("day_first"),
            units=stored.get("units", {}),
            timezone=stored.get("timezone"),
            separator=stored.get("separator", ","),
            questions=tuple(map(_question_from_stored, stored.get("questions", ()))),
            cancelled=stored.get("cancelled", 0),
            could_sort=tuple(stored.get("could_sort", ())),
            rejected_key=stored.get("rejected_key"),
        )


def _question_to_stored(question: Notice) -> dict[str, Any]:
    return {
        "kind": question.kind,
        "text": question.text.to_stored(),
        "assumed": question.assumed and question.assumed.to_stored(),
        "answers": [
            {
                "meaning": answer.meaning.to_stored(),
                "flag": answer.flag,
                "mapping": answer.mapping,
                "policy": answer.policy,
            }
            for answer in question.answers
        ],
        "subject": question.subject,
        "groups": question.groups,
        "files": question.files,
        "assets": question.assets,
        "weight": question.weight,
    }


def _question_from_stored(stored: dict[str, Any]) -> Notice:
    return Notice(
        kind=stored["kind"],
        text=Message.from_stored(stored["text"]),
        assumed=stored["assumed"] and Message.from_stored(stored["assumed"]),
        answers=tuple(
            Answer(
                meaning=Message.from_stored(answer["meaning"]),
                flag=answer["flag"],
                mapping=answer["mapping"],
                policy=answer["policy"],
            )
            for answer in stored["answers"]
        ),
        subject=stored["subject"],
        groups=tuple(stored["groups"]),
        files=tuple(stored["files"]),
        assets=tuple(stored["assets"]),
        weight=stored["weight"],
    )
