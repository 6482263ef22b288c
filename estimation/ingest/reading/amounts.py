"""Columns of numbers and durations: the decimal mark, and the unit."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Floats
from estimation.errors import InputError
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.problems import UnitError
from estimation.ingest.reading.layout import MAPPED, Choice
from estimation.ingest.values.cells import Cells, Parsed, distinct, folded, parse_each, quoted
from estimation.ingest.values.numbers import (
    DIGITS,
    TWO_WAYS,
    UNITS,
    decimal_mark_shown,
    parse_amount,
    parse_number,
)
from estimation.ingest.vocabulary.headings import split_unit
from estimation.ingest.vocabulary.words import WORDS
from estimation.messages import Message, message, paragraph
from estimation.notices import Answer, Notice, confirmation, map_flag

LIKELY_UNITS = ("h", "min", "s", "days")
_WEIGHT_OF_UNIT = 23.0  # hours for days
GUESSED = message("taken to be in h, until its unit is given")


class NumberReader:
    """Reads the number columns of one sheet, which share a decimal mark."""

    def __init__(self, sheet: Sheet, headings: Iterable[str], decimal: str | None) -> None:
        self._sheet, self._headings, self._decimal = sheet, list(headings), decimal

    def numbers(self, heading: str, cells: Cells) -> Parsed:
        """Plain numbers; NaN where there is none."""
        if (quick := self._quickly(heading, cells)) is not None:
            return Parsed(quick)
        mark = self._mark(heading, cells)
        return parse_each(cells, lambda text: parse_number(text, mark), np.nan, float)

    def durations(self, heading: str, cells: Cells) -> tuple[Parsed, Flags]:
        """Durations, and which of them are bare numbers rather than hours."""
        if (quick := self._quickly(heading, cells)) is not None:
            return Parsed(quick), ~np.isnan(quick)
        mark = self._mark(heading, cells)
        parsed = parse_each(cells, lambda text: parse_amount(text, mark), (np.nan, True), float)
        return Parsed(parsed.values[:, 0].copy(), parsed.faults), parsed.values[:, 1] == 0

    def _quickly(self, heading: str, cells: Cells) -> Floats | None:
        if heading not in self._sheet.numeric and (self._decimal == "," or self._continental):
            return None
        with suppress(pa.ArrowInvalid):
            cells.slice(0, 100).cast(pa.float64())
            numbers = cells.cast(pa.float64())
            sound = pc.and_(pc.is_finite(numbers), pc.greater_equal(numbers, 0))
            if pc.all(sound).as_py() is not False:
                return np.array(numbers.to_numpy(zero_copy_only=False), float)
        return None

    @cached_property
    def _continental(self) -> bool:
        """Whether a point might separate thousands here."""
        columns = (self._sheet.columns[heading] for heading in self._headings)
        has_comma = any(pc.any(pc.match_substring(cells, ",")).as_py() for cells in columns)
        return self._sheet.separator == ";" or has_comma

    @cached_property
    def _marks_shown(self) -> set[str | None]:
        return {
            decimal_mark_shown(digits)
            for heading in set(self._headings) - self._sheet.numeric
            for text in distinct(self._sheet.columns[heading])[1]
            if ":" not in text
            for digits in DIGITS.findall(text)
        } - {None}

    def _mark(self, heading: str, cells: Cells) -> str:
        typed = heading in self._sheet.numeric
        if self._decimal and not typed:
            return self._decimal
        codes, texts = distinct(cells)
        for code, text in enumerate(texts):
            if ":" in text or text[0] in "Pp":
                continue
            for found in filter(None, map(TWO_WAYS.fullmatch, DIGITS.findall(text))):
                if found[1] == "." and (typed or not self._continental):
                    continue
                if len(self._marks_shown) == 1 and not typed:
                    return str(*self._marks_shown)
                row = self._sheet.rows[np.argmax(codes == code)]
                doubt = message(
                    "{place}, row {row}, column {column}: {cell} could have a decimal mark or a "
                    "thousands separator, and the file does not settle it.",
                    place=self._sheet.place,
                    row=row,
                    column=heading,
                    cell=quoted(text),
                )
                advice = (
                    message("Store it as a number, not as text.")
                    if typed
                    else message(
                        'Put decimal = "," or decimal = "." in a file and give it with --mapping.'
                    )
                )
                raise InputError(paragraph([doubt, advice]))
        return "."


def choose_unit(
    sheet: Sheet, field: str, choice: Choice, stated: str | None, bare: Floats, spans: Floats | None
) -> tuple[str | None, Message | None]:
    """The unit of a column's bare numbers, and how it is known. None leaves the column unread.

    `spans` are the hours that the same rows' times give, where they should agree.
    """
    heading = choice.columns[0]
    if unit := choice.unit or stated or sheet.units.get(heading) or split_unit(heading)[1]:
        return unit, message("in {unit}", unit=unit)
    if not bare.any():
        return "h", None
    comparable = np.zeros(len(bare), bool) if spans is None else (spans > 0) & (bare > 0)
    if spans is not None and comparable.any():
        for unit in (*LIKELY_UNITS, "ms"):
            ratios = bare[comparable] * UNITS[unit] / spans[comparable]
            if np.mean(np.abs(ratios - 1) < 0.1) > 0.5:
                return unit, message("in {unit}, which agrees with the times", unit=unit)
    if folded(heading) in WORDS["in_hours"]:
        return "h", message("taken to be in h")
    if choice.rank == MAPPED:
        return "h", GUESSED
    if spans is not None and not np.isnan(spans[bare > 0]).any():
        return None, None
    specs = tuple(f"{choice.spec} [{unit}]" for unit in LIKELY_UNITS)
    raise UnitError(
        f"{sheet.place}: the column {heading!r} does not say its unit. Give it as in "
        f'--map "{field}={specs[0]}" (or min, s, days), or leave it out with --map {field}=',
        sheet.place,
        field,
        sheet.header,
        specs,
    )


def on_unit(
    sheet: Sheet, field: str, choice: Choice, units: Iterable[str], assumed: Message
) -> Notice:
    """The question on a column of bare numbers."""
    answers = [
        Answer(
            message("The unit is {unit}.", unit=unit),
            flag=map_flag(**{field: f"{choice.spec} [{unit}]"}),
        )
        for unit in units
    ]
    return Notice(
        kind="unknown_unit",
        text=message("In what unit is the column {column:quoted}?", column=choice.spec),
        assumed=assumed,
        answers=(*answers, confirmation("unknown_unit", choice.spec)),
        subject=choice.spec,
        files=(sheet.place,),
        weight=_WEIGHT_OF_UNIT,
    )
