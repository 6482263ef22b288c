"""The reading of a layout as a form: each column's role, its values, and the rows by year."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from estimation.errors import InputError
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.layouts import RememberedLayout, SheetReading
from estimation.ingest.options import FIELDS, Mapping
from estimation.ingest.reading.cell_samples import dated_columns
from estimation.ingest.reading.column_words import FEW_WORDS, MOST_WORDS, has_few_words, words_of
from estimation.ingest.reading.layout import BY_CONTENT, SORTING_FIELDS, Choice, Layout
from estimation.ingest.reading.meanings import meanings_of
from estimation.ingest.reading.unconfirmed import is_confirmed
from estimation.ingest.reading.worksheets import worksheet_columns
from estimation.ingest.report import InputReport
from estimation.ingest.vocabulary.words import VALUES
from estimation.messages import Message, message
from estimation.tables import COLUMNS


@dataclass(frozen=True)
class Value:
    """`meaning` is None while it is undecided, and in a column that is not read for its values."""

    value: str  # "" for an empty cell
    rows: int
    meaning: str | None


@dataclass(frozen=True)
class Column:
    name: str
    field: str | None
    reason: Message | None  # why it gives that field
    values: tuple[Value, ...] | None  # None if it has too many to list


@dataclass(frozen=True, eq=False)
class Form:
    """The sheets of one layout."""

    sheets: tuple[SheetReading, ...]

    @property
    def key(self) -> str:
        return self.sheets[0].opened.layout

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(reading.sheet.place for reading in self.sheets))

    @property
    def layout(self) -> Layout:
        """Only some of the files may show that their rows are periods."""
        return max((it.layout for it in self.sheets), key=lambda layout: len(layout.fields))

    @property
    def table(self) -> str | None:
        return self.layout.table if self.layout.is_table_known else None

    @property
    def said(self) -> Mapping:
        """What the user has said, without any proposal."""
        return self.sheets[-1].opened.mapping

    @property
    def is_confirmed(self) -> bool:
        return all(is_confirmed(it.layout, it.opened.mapping) for it in self.sheets)

    @property
    def is_fixed(self) -> bool:
        """A table of functions, or one of our worksheets: their columns go by their names."""
        return self.layout.table not in COLUMNS or bool(worksheet_columns(self._first))

    @property
    def problem(self) -> InputError | None:
        return next((reading.problem for reading in self.sheets if reading.problem), None)

    @property
    def reports(self) -> list[InputReport]:
        return [reading.records.report for reading in self.sheets if reading.records]

    @property
    def sorting_field(self) -> str | None:
        """The field whose values say which rows are failures, whether or not a column gives it."""
        fields = SORTING_FIELDS.get(self.layout.table, ())
        return next(
            (name for name in reversed(fields) if name in self.layout.fields),
            fields[0] if fields else None,
        )

    @cached_property
    def choices(self) -> dict[str, Choice]:
        """By field: the columns that are read, with their units."""
        layout, units = self.layout, {a: b for it in self.reports for a, b in it.units.items()}
        read = {column.field for it in self.reports for column in it.columns if column.column}
        return {
            name: replace(choice, unit=choice.unit or units.get(name))
            for name, choice in (layout.fields | layout.service).items()
            if name in read or name in self.said.columns or not self.reports
        }

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        # A status that gives the result may also give the stage.
        by_rank = sorted(self.choices.items(), key=lambda pair: pair[0] != "stage")
        by_rank.sort(key=lambda pair: pair[0] in ("failed_at", self.sorting_field))
        fields = {heading: name for name, choice in by_rank for heading in choice.columns}
        return tuple(self._column(it, fields.get(it)) for it in self.sheets[0].sheet.header)

    @property
    def rows_by_year(self) -> dict[int, int] | None:
        """With the years that have no row, which show where the log really begins."""
        if self.problem:
            return None
        years = sum((Counter(it.records.years) for it in self.sheets if it.records), Counter[int]())
        return {year: years[year] for year in range(min(years), max(years) + 1)} if years else {}

    def could_sort(self) -> list[Column]:
        """The columns whose values could say which rows are failures; the likeliest first."""
        named = [heading for report in self.reports for heading in report.could_sort]
        listed = [it for it in self.columns if it.values and len(it.values) > 1]
        dated = dated_columns(self.sheets[0].sheet)
        free = [it for it in listed if it.field in (None, "mode", "note") and it.name not in dated]
        return sorted(free, key=lambda column: [*named, column.name].index(column.name))

    def values_of(self, field: str) -> tuple[Value, ...]:
        """Of a field of fixed words, the commonest first."""
        choice = self.choices[field]
        counts: Counter[str] = Counter()
        for reading in self.sheets:
            found = reading.records.values.get(field) if reading.records else None
            everything = np.ones(len(reading.sheet.rows), bool)
            counts.update(
                found.counts(everything) if found else _counts(reading.sheet, choice.columns[0])
            )
        meanings = meanings_of(field, choice.columns[0], counts, self.said)
        for reading in self.sheets if field == "kind" else ():
            meanings |= reading.layout.kinds or {}
        return tuple(Value(word, rows, meanings[word]) for word, rows in counts.most_common())

    def mapping(self) -> Mapping:
        """The whole reading, which confirms it. A value that is undecided stays so."""
        said, values = self.said, dict(self.said.values)
        for field in self.choices.keys() & VALUES.keys():
            meant = {it.value: it.meaning for it in self.values_of(field) if it.meaning}
            restated = {word.casefold() for word in meant}
            others = {
                a: b for a, b in values.get(field, {}).items() if a.casefold() not in restated
            }
            values[field] = meant | others
        whole = replace(
            said,
            headings=list(self._first.header),
            table=self.table if self.table in COLUMNS else None,
            columns={
                name: [choice.spec] for name, choice in self.choices.items() if name in FIELDS
            },
            values={name: words for name, words in values.items() if words},
        )
        unused = whole.unused_values
        return replace(whole, values={a: b for a, b in whole.values.items() if a not in unused})

    def remembered(self) -> RememberedLayout | None:
        """What later files with these headings take over; None if that is nothing."""
        if self.layout.table not in COLUMNS:
            return None
        mapping, kind = self.mapping() if self.is_confirmed else self.said, self.choices.get("kind")
        # These say something of one file, not of its layout.
        lasting = replace(mapping, constants={}, origin=None, log_end=None)
        sorted_by = kind.spec if kind and kind.reason and not self.layout.kinds else None
        remembered = RememberedLayout(lasting, self.reports[-1].day_first, sorted_by)
        return None if remembered == RememberedLayout(Mapping(), None) else remembered

    def to_json(self) -> dict[str, Any]:
        """An entry of `layouts`."""
        years = self.rows_by_year
        return {
            "files": self.files,
            "table": self.table,
            "confirmed": self.is_confirmed,
            "columns": [
                {
                    "name": column.name,
                    "field": column.field,
                    "values": column.values and [_value_json(value) for value in column.values],
                    "reason": column.reason and str(column.reason),
                }
                for column in self.columns
            ],
            "rows_by_year": years and {str(year): rows for year, rows in years.items()},
            "problem": self.problem and str(self.problem),
        }

    @property
    def _first(self) -> Sheet:
        return self.sheets[0].opened.sheet

    def _column(self, heading: str, field: str | None) -> Column:
        reason = field and self._reason(field)
        if field in VALUES and field and self.choices[field].columns == (heading,):
            values = self.values_of(field)
            return Column(heading, field, reason or None, values[:MOST_WORDS])
        sheets = [it.sheet if self.is_fixed else it.opened.sheet for it in self.sheets]
        counts: Counter[str] = Counter()
        for sheet in sheets:
            is_empty = sheet.columns[heading].null_count == len(sheet.rows)
            if not (is_empty or has_few_words(sheet, heading)):
                return Column(heading, field, reason or None, None)
            counts.update(_counts(sheet, heading))
        listed = tuple(Value(word, rows, None) for word, rows in counts.most_common())
        is_few = len(counts.keys() - {""}) <= FEW_WORDS
        return Column(heading, field, reason or None, listed if is_few else None)

    def _reason(self, field: str) -> Message:
        choice = self.choices[field]
        if field in self.said.columns:
            return message("you chose it")
        if choice.rank == BY_CONTENT:
            return choice.reason or message("its heading and its values fit")
        return choice.reason or message("its heading says so")


def forms_of(readings: Sequence[SheetReading]) -> list[Form]:
    """One for each layout, in the order of their first files."""
    by_layout: dict[str, list[SheetReading]] = {}
    for reading in readings:
        by_layout.setdefault(reading.opened.layout, []).append(reading)
    return [Form(tuple(sheets)) for sheets in by_layout.values()]


def _counts(sheet: Sheet, heading: str) -> dict[str, int]:
    codes, words = words_of(sheet, heading)
    counts = np.bincount(codes, minlength=len(words) + 1).tolist()
    return {word: rows for word, rows in zip([*words, ""], counts, strict=True) if rows}


def _value_json(value: Value) -> dict[str, Any]:
    return {"value": value.value, "rows": value.rows, "meaning": value.meaning or None}
