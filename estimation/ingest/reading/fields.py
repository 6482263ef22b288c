"""The values of each field of a sheet, from its column, a constant or the file's name."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Floats, Indices
from estimation.ingest.options import Mapping
from estimation.ingest.reading.amounts import (
    GUESSED,
    LIKELY_UNITS,
    NumberReader,
    choose_unit,
    on_unit,
)
from estimation.ingest.reading.audit import Audit, word_meanings
from estimation.ingest.reading.layout import Choice, Layout
from estimation.ingest.reading.meanings import CAUTIOUS, meanings_of
from estimation.ingest.report import NO_ASSET
from estimation.ingest.values.cells import (
    NOTHING,
    CellError,
    Cells,
    distinct,
    flags,
    quoted,
)
from estimation.ingest.values.dates import TICKS_PER_DAY, microseconds, parse_zone
from estimation.ingest.values.moments import (
    NEVER,
    Moments,
    WrittenMoments,
    decide_order,
    finish,
    localise,
    prepare,
)
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.headings import zone_named
from estimation.ingest.vocabulary.words import DURATION_NAMES, MOMENT_NAMES
from estimation.messages import Message, message
from estimation.notices import Notice

_EARLIEST, _LATEST = microseconds("1900-01-02"), microseconds("2200-01-01")
# What databases and spreadsheets write for "no date".
_PLACEHOLDER_DAYS = [
    microseconds(day) // TICKS_PER_DAY
    for day in (
        *("0001-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01"),
        *("2099-12-31", "2999-12-31", "4712-12-31", "9999-01-01", "9999-09-09", "9999-12-31"),
    )
]
_ORIGIN = "2000-01-01"  # of elapsed times, unless the mapping gives one
_ORDERS = {
    "day": message("Dates have the day first, as the file shows."),
    "month": message("Dates have the month first, as the file shows."),
    "dotted": message("Dates with dots are taken to have the day first."),
}


@dataclass(frozen=True, eq=False)
class FieldValues:
    """A field's words as they are written, with the empty cell last, and their meanings."""

    heading: str
    codes: Indices  # by row, the place of its word
    meanings: dict[str, str | None]  # see `meanings_of`

    def rows(self, word: str) -> Flags:
        return np.asarray(self.codes == list(self.meanings).index(word), bool)

    def counts(self, among: Flags) -> dict[str, int]:
        """The words of some rows, the commonest first."""
        counts, words = np.bincount(self.codes[among]), list(self.meanings)
        return {
            words[at]: int(counts[at]) for at in np.argsort(-counts, kind="stable") if counts[at]
        }


class FieldReader:
    """Reads the fields of one sheet, and tells the audit how, and which rows fail."""

    def __init__(self, audit: Audit, layout: Layout, mapping: Mapping, given: dict[str, Cells]):
        self._audit, self._sheet, self._mapping = audit, audit.sheet, mapping
        self._choices, self._given = layout.fields, given
        self.names = [*layout.fields, *(name for name in given if name not in layout.fields)]
        amounts = [it.columns[0] for name, it in layout.fields.items() if name in DURATION_NAMES]
        duty = layout.fields["duty"].columns if "duty" in layout.fields else ()
        self._numbers = NumberReader(audit.sheet, [*amounts, *duty], mapping.decimal)
        for name, choice in layout.fields.items():
            audit.read(name, choice.spec)
        self.questions: list[Notice] = []
        self.values: dict[str, FieldValues] = {}  # of the fields of fixed words that were read

    @classmethod
    def aside(cls, audit: Audit, field: str, choice: Choice, mapping: Mapping) -> "FieldReader":
        """A reader of one more column, whose faults reject no row."""
        if audit.day_first is not None:
            mapping = replace(mapping, day_first=audit.day_first)
        return cls(Audit(audit.sheet), Layout("", {field: choice}), mapping, {})

    def text(self, field: str) -> Cells:
        """A field's cells with its table of values applied."""
        cells = self._as_written(field)
        if field in self._choices and (table := self._mapping.values.get(field)):
            # A table may tell + from -, so only case is ignored.
            lowered = {word.casefold(): meaning for word, meaning in table.items()}
            codes, texts = distinct(cells)
            meanings = [lowered.get(text.casefold(), text) or None for text in (*texts, "")]
            cells = pa.array(meanings, pa.string()).take(codes)
        return cells

    def _as_written(self, field: str) -> Cells:
        """A field's columns, joined."""
        if field not in self._choices:
            return self._given[field]
        headings = self._choices[field].columns
        parts = [self._sheet.columns[heading] for heading in headings]
        cells = parts[0]
        if field in ("asset", "record_id") and len(parts) > 1:
            cells = pc.binary_join_element_wise(*parts, "/")
        elif len(parts) > 1:
            glue = " " if field in MOMENT_NAMES | DURATION_NAMES else "/"
            if field in MOMENT_NAMES:
                cells = pc.replace_substring_regex(cells, r"[T ]0?0:00(:00(\.0+)?)?$", "")
            for part in parts[1:]:
                joined = pc.binary_join_element_wise(cells, part, glue)
                cells = pc.coalesce(joined, cells, *([part] if glue == "/" else []))
        if field == "record_id":
            # Records that all say n/a are not versions of one record.
            cells = pc.if_else(pc.is_in(pc.utf8_lower(cells), pa.array([*NOTHING])), None, cells)
        if field == "asset":
            for heading, part in zip(headings, parts, strict=True):
                self._audit.reject(heading, flags(part.is_null()), NO_ASSET)
        return cells

    def keyword(self, field: str, layout: Layout) -> Cells:
        """A field of fixed values, in our words. An undecided word is read cautiously."""
        if field in layout.fields:
            self._choices = self._choices | {field: layout.fields[field]}
        codes, words = distinct(self._as_written(field))
        heading, words = self._heading(field), [*words, ""]
        meanings = meanings_of(field, heading, words, self._mapping)
        if field == "kind" and layout.kinds:
            meanings = {word: layout.kinds[word] for word in words}
        self.values[field] = values = FieldValues(heading, codes, meanings)
        known = {word: it for word, it in meanings.items() if word and it and word.lower() != it}
        self._describe(field, word_meanings(known))
        undecided = [word for word, meaning in meanings.items() if meaning is None]
        for word in undecided if field not in CAUTIOUS else ():
            reason = message("{cell} is neither true nor false", cell=quoted(word))
            self._audit.reject(field, values.rows(word), reason)
        # An empty kind or effect is a dangerous failure, which the policy's rules may still sort.
        meanwhile = CAUTIOUS[field] if field in ("result", "state") else None
        read = [meanwhile if meaning is None else meaning or None for meaning in meanings.values()]
        return pa.array(read, pa.string()).take(codes)

    def undecided_rows(self) -> Flags:
        """Those with a word whose meaning nobody has said."""
        rows = np.zeros(len(self._sheet.rows), bool)
        for values in self.values.values():
            rows |= np.array([meaning is None for meaning in values.meanings.values()])[
                values.codes
            ]
        return rows

    def moments(self, zone: tzinfo | None) -> dict[str, Moments]:
        """Every field that holds moments, since they decide day or month first together."""
        columns = {name: self._prepared(name, zone) for name in self.names if name in MOMENT_NAMES}
        written = {self._heading(a): b for a, b in columns.items() if isinstance(b, WrittenMoments)}
        day_first = self._mapping.day_first
        if day_first is None and (
            order := decide_order(self._sheet.place, written, self._sheet.rows)
        ):
            day_first = order != "month"
            self._audit.notes.append(_ORDERS[order])
        self._audit.day_first = day_first
        finished = {
            name: finish(column, bool(day_first)) if isinstance(column, WrittenMoments) else column
            for name, column in columns.items()
        }
        read = {}
        for name, moments in (finished | self._over_midnight(finished)).items():
            self._audit.reject_cells(name, moments.faults)
            moments = self._plausible(name, moments)
            own_zone = zone
            with suppress(CellError):
                own_zone = parse_zone(zone_named(self._heading(name)) or "")
            read[name] = localise(moments, own_zone) if own_zone else moments
            if read[name].in_utc.any():
                self._describe(name, message("converted to UTC"))
        return read

    def duration(self, field: str, spans: Floats | None) -> Floats | None:
        """A field in hours, or None if the times give it and its unit cannot be known."""
        parsed, is_bare = self._numbers.durations(self._heading(field), self.text(field))
        choice = self._choices.get(field, Choice((field,), 0))
        bare = np.where(is_bare, parsed.values, 0.0)
        stated = self._mapping.units.get(field)
        unit, how = choose_unit(self._sheet, field, choice, stated, bare, spans)
        if unit is None:
            del self._audit.readings[field]
            self._audit.notes.append(
                message(
                    "{column:quoted} is not read: it has no unit, and agrees with the times in "
                    "none.",
                    column=choice.spec,
                )
            )
            return None
        if how == GUESSED:
            self._describe(field, how)
            assumed = message("It is in hours.")
            self.questions.append(on_unit(self._sheet, field, choice, LIKELY_UNITS, assumed))
        elif is_bare.any() and choice.spec != field:
            self._audit.units[field] = unit
            self._describe(field, how)
        self._audit.reject_cells(field, parsed.faults)
        hours: Floats = np.where(is_bare, parsed.values * UNITS[unit], parsed.values)
        self._audit.reject(
            field, hours > (_LATEST - _EARLIEST) / TICKS_PER_DAY * 24, message("is over 300 years")
        )
        return hours

    def share(self, field: str) -> Floats:
        """A field above 0 and at most 1, which may be written in per cent."""
        cells, heading = self.text(field), self._heading(field)
        per_cent = flags(pc.ends_with(cells, "%")) | ("%" in heading)
        parsed = self._numbers.numbers(
            heading, pc.replace_substring_regex(cells, r"(.) ?%$", r"\1")
        )
        self._audit.reject_cells(field, parsed.faults)
        shares: Floats = np.where(per_cent, parsed.values / 100, parsed.values)
        self._audit.reject(
            field, (shares <= 0) | (shares > 1), message("must be above 0 and at most 1")
        )
        return shares

    def _prepared(self, field: str, zone: tzinfo | None) -> Moments | WrittenMoments:
        """Elapsed times become moments after the origin, which no change of the clocks shifts."""
        cells, unit = self.text(field), field in self._choices and self._choices[field].unit
        if not unit:
            return prepare(cells)
        heading, origin = self._heading(field), self._mapping.origin or _ORIGIN
        parsed = NumberReader(self._sheet, [heading], self._mapping.decimal).numbers(heading, cells)
        start = Moments(np.array([microseconds(origin)]), np.zeros(1, bool), {})
        start = localise(start, zone) if zone else start
        known = ~np.isnan(parsed.values)
        most = 1e7 / UNITS[unit]  # far enough to be rejected, and too little to overflow
        hours = np.clip(np.nan_to_num(parsed.values), -most, most) * UNITS[unit]
        elapsed = np.round(hours * TICKS_PER_DAY / 24).astype(np.int64)
        self._describe(field, message("counted from {origin}", origin=origin))
        ticks = np.where(known, start.ticks[0] + elapsed, NEVER)
        return Moments(ticks, known & start.in_utc[0], parsed.faults)

    def _over_midnight(self, moments: dict[str, Moments]) -> dict[str, Moments]:
        """With one date for both times of day, an end before its start is on the next day."""
        choices = [self._choices.get(name) for name in ("failed_at", "restored_at")]
        dates = [choice.columns[0] for choice in choices if choice and len(choice.columns) == 2]
        if len(dates) != 2 or dates[0] != dates[1]:
            return {}
        start, end = moments["failed_at"], moments["restored_at"]
        has_time = flags(self._sheet.columns[self._choices["restored_at"].columns[1]].is_valid())
        is_next_day = has_time & start.known & end.known & (end.ticks < start.ticks)
        self._audit.note(
            is_next_day, lambda rows: message("The outage ends on the next day: {rows}.", rows=rows)
        )
        ticks = np.where(has_time, end.ticks + is_next_day * TICKS_PER_DAY, NEVER)
        return {"restored_at": replace(end, ticks=ticks)}

    def _plausible(self, field: str, moments: Moments) -> Moments:
        ticks = moments.ticks
        blank = moments.known & np.isin(ticks // TICKS_PER_DAY, _PLACEHOLDER_DAYS)
        if field != "in_service":  # old plant may well date from the start of Unix time
            blank |= ticks == 0
        self._audit.note(
            blank,
            lambda rows: message(
                "A placeholder date in {column} is read as empty: {rows}.",
                column=self._heading(field),
                rows=rows,
            ),
        )
        absurd = moments.known & ~blank & ((ticks < _EARLIEST) | (ticks >= _LATEST))
        if absurd.any():
            cells = self.text(field)
            self._audit.reject(
                field,
                absurd,
                lambda at: message(
                    "{cell} is not between 1900 and 2200", cell=quoted(cells[at].as_py())
                ),
            )
        return replace(moments, ticks=np.where(blank | absurd, NEVER, ticks))

    def _heading(self, field: str) -> str:
        return self._choices[field].columns[0] if field in self._choices else field

    def _describe(self, field: str, how: Message | None) -> None:
        if field in self._choices:
            self._audit.read(field, self._choices[field].spec, how)
