"""Uploaded files read with the corrections that the user has made so far."""

import shlex
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from checkplan.locale import translate
from dashboard.views.records import record_table
from dashboard.views.table import Table
from estimation.errors import InputError
from estimation.ingest import ColumnError, InputReport, Mapping, Reading, ReadOptions, Upload
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.formats.sources import open_sheets
from estimation.ingest.layouts import RememberedLayout
from estimation.ingest.read_files import read_tables
from estimation.ingest.reading.layout import FIELDS_OF, mapped_choice
from estimation.ingest.versions.service import SERVICE_COLUMNS
from estimation.ingest.vocabulary.words import VALUES
from estimation.notices import Answer, Notice

PREVIEW_ROWS = 5
MOST_WORDS = 24


@dataclass(frozen=True)
class Source:
    """What gives a field: no column, one, or several joined; and the unit of bare numbers."""

    columns: tuple[str, ...] = ()
    unit: str | None = None

    @property
    def spec(self) -> str:
        """As `--map` takes it."""
        return "+".join(self.columns) + (f" [{self.unit}]" if self.unit and self.columns else "")


@dataclass(frozen=True)
class Corrections:
    """What the user has said about one file."""

    table: str | None = None
    day_first: bool | None = None
    timezone: str | None = None
    sources: dict[tuple[str, str], Source] = field(default_factory=dict)  # by place and field
    meanings: dict[tuple[str, str], str] = field(default_factory=dict)  # by field and word

    def answered(self, sheet: "SheetDraft", answer: Answer) -> "Corrections":
        """With an answer's flags, or its lines of a mapping file, laid over these."""
        columns = ReadOptions(shlex.split(answer.flag or "")[1::2]).mapped()
        table = columns.pop("table", [self.table])[0]
        headings = Sheet(sheet.place, dict.fromkeys(sheet.header), np.zeros(0, np.intp))
        sources = {
            (sheet.place, name): Source(choice.columns, choice.unit)
            for name, specs in columns.items()
            if (choice := mapped_choice(headings, specs))
        }
        values = tomllib.loads(answer.mapping or "").get("values", {})
        meanings = {(name, a): b for name, words in values.items() for a, b in words.items()}
        return replace(
            self, table=table, sources=self.sources | sources, meanings=self.meanings | meanings
        )

    def options(self, saved: Mapping) -> ReadOptions:
        values = {name: dict(words) for name, words in saved.values.items()}
        for (name, word), meaning in self.meanings.items():
            values.setdefault(name, {})[word] = meaning
        columns = [f"{name}={source.spec}" for (_, name), source in self.sources.items()]
        # A field that is switched off must not fall back on the mapping file's column.
        corrected = {name for _, name in self.sources}
        kept = {name: specs for name, specs in saved.columns.items() if name not in corrected}
        mapping = replace(saved, table=self.table or saved.table, values=values, columns=kept)
        return ReadOptions(columns, mapping, self.day_first, self.timezone)


@dataclass(frozen=True)
class SheetDraft:
    """One table of a file. Without a `report`, only the corrected fields are known."""

    place: str
    table: str
    header: tuple[str, ...]
    sources: dict[str, Source]
    as_written: Table
    report: InputReport | None = None
    as_read: Table | None = None

    @property
    def fields(self) -> tuple[str, ...]:
        if self.table not in FIELDS_OF:
            return ("asset",)  # a functions table, whose other columns go by their names
        names = dict.fromkeys([*FIELDS_OF[self.table], *SERVICE_COLUMNS])
        return tuple(name for name in names if name != "still_open")

    @property
    def unknown_words(self) -> list[tuple[str, str]]:
        """The field and the word, where rows were rejected for a word such as an order type."""
        rejected = self.report.rejected if self.report else ()
        english = {reason: str(reason) for reason in {one.reason for one in rejected}}
        words = dict.fromkeys(
            (name, one.cells[self.header.index(one.column)].strip())
            for one in rejected
            for name in VALUES
            if f"[values.{name}]" in english[one.reason] and one.column in self.header
        )
        return list(words)[:MOST_WORDS]


@dataclass(frozen=True, eq=False)
class Draft:
    """One file: its reading, or the problem that stands in the way."""

    sheets: tuple[SheetDraft, ...]
    reading: Reading | None = None
    problem: InputError | None = None

    def sheets_asked(self, question: Notice) -> list[SheetDraft]:
        """Those whose reading raised a question of a plan."""
        return [
            sheet
            for sheet in self.sheets
            for own in (sheet.report.questions if sheet.report else ())
            if (own.kind, own.subject, own.answers)
            == (question.kind, question.subject, question.answers)
        ]


@dataclass
class OpenFile:
    """One uploaded file, and what the viewer has said about it so far."""

    upload: Upload
    key: str
    corrections: Corrections
    read_with: tuple[Corrections, Mapping, dict[str, RememberedLayout]] | None = None
    draft: Draft = Draft(())

    def read(self, saved: Mapping, earlier: dict[str, RememberedLayout]) -> Draft:
        if self.read_with != (self.corrections, saved, earlier):
            self.draft = read_draft(self.upload, self.corrections, saved, earlier)
            self.read_with = (self.corrections, saved, earlier)
        return self.draft

    def correct(self, **changes: Any) -> None:
        self.corrections = replace(self.corrections, **changes)

    def set_source(self, place: str, field: str, source: Source) -> None:
        self.correct(sources=self.corrections.sources | {(place, field): source})

    def answer(self, sheet: SheetDraft, answer: Answer) -> None:
        self.corrections = self.corrections.answered(sheet, answer)

    def set_meaning(self, word: tuple[str, str], meaning: str) -> None:
        self.correct(meanings=self.corrections.meanings | {word: meaning})


def read_draft(
    upload: Upload,
    corrections: Corrections,
    saved: Mapping,
    earlier: dict[str, RememberedLayout] | None = None,
) -> Draft:
    sheets: dict[str, Sheet] = {}
    try:
        options = corrections.options(saved)
        sheets = {sheet.place: sheet for sheet in open_sheets(upload, options.resolved())}
        reading = read_tables(upload, options, earlier=earlier)
    except InputError as problem:
        asked = problem if isinstance(problem, ColumnError) else None
        shown = [it for it in sheets.values() if asked and it.place == asked.file]
        table = corrections.table or (asked and asked.table) or saved.table or "events"
        unread = [_unread(sheet, table, corrections) for sheet in shown or sheets.values()]
        return Draft(tuple(unread), problem=problem)
    drafts = []
    for report, batch in zip(reading.inputs, reading.batches, strict=True):
        sheet = sheets[report.place]
        sources = {
            column.field: Source(choice.columns, choice.unit or report.units.get(column.field))
            for column in report.columns
            if column.column and (choice := mapped_choice(sheet, [column.column]))
        }
        records = batch.records.slice(0, PREVIEW_ROWS).to_pandas()
        fields = FIELDS_OF.get(report.table, tuple(records))
        records = records[[it for it in records if it in fields or "source_" in it]]
        as_read = record_table(records, report.timezone)
        drafts.append(
            SheetDraft(
                report.place, report.table, sheet.header, sources, _top(sheet), report, as_read
            )
        )
    return Draft(tuple(drafts), reading)


def joined(readings: Sequence[Reading]) -> Reading:
    """Files that were read one by one, as one import."""
    return Reading(
        tuple(report for reading in readings for report in reading.inputs),
        tuple(batch for reading in readings for batch in reading.batches),
        layouts={key: it for reading in readings for key, it in reading.layouts.items()},
    )


def read_mapping(name: str, content: bytes) -> Mapping:
    """An uploaded mapping file."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "mapping.toml")
        path.write_bytes(content)
        try:
            return Mapping.load(path)
        except InputError as error:
            raise InputError(translate(error).replace(str(path), name)) from None


def meanings_of(name: str) -> list[str]:
    """The values that a field of fixed words can take."""
    return sorted(set(VALUES[name].values()))


def _unread(sheet: Sheet, table: str, corrections: Corrections) -> SheetDraft:
    sources = {
        name: it for (place, name), it in corrections.sources.items() if place == sheet.place
    }
    return SheetDraft(sheet.place, table, sheet.header, sources, _top(sheet))


def _top(sheet: Sheet) -> Table:
    columns = [it[:PREVIEW_ROWS].fill_null("").to_pylist() for it in sheet.columns.values()]
    return Table(sheet.header, list(zip(*columns, strict=True)))
