"""What a sheet says of the assets themselves: a log's service dates, and check intervals.

No row is rejected for these columns, since its failure or its check stands without them.
"""

import re
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np
import pyarrow as pa

from estimation.arrays import Flags, Floats
from estimation.ingest.options import Mapping
from estimation.ingest.problems import DateOrderError
from estimation.ingest.reading.amounts import NumberReader, on_unit
from estimation.ingest.reading.audit import Audit
from estimation.ingest.reading.fields import FieldReader
from estimation.ingest.reading.layout import MAPPED, Choice, Layout
from estimation.ingest.reading.unknown_values import value_lines
from estimation.ingest.values.cells import distinct, flags, folded
from estimation.ingest.values.moments import NEVER, Ticks
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.headings import split_unit
from estimation.ingest.vocabulary.words import PERIODS
from estimation.messages import message, some
from estimation.notices import Answer, Notice, confirmation

_CONSISTENT = 0.9
_LIKELY_UNITS = ("months", "days", "years", "h")


@dataclass(eq=False)
class ServiceColumns:
    """By row, the values of the fields of a register; and what could not be known."""

    values: dict[str, pa.Array] = field(default_factory=dict)
    questions: list[Notice] = field(default_factory=list)


def read_service(
    audit: Audit, layout: Layout, mapping: Mapping, records: pa.Table, zone: tzinfo | None
) -> ServiceColumns:
    """The columns of `layout.service`, as far as their cells bear their headings out."""
    service = ServiceColumns()
    for name, choice in layout.service.items():
        if name == "check_interval_h":
            _read_interval(service, audit, choice, mapping)
            continue
        ticks = _dates(audit, name, choice, mapping, zone)
        if ticks is not None and (choice.rank == MAPPED or _fits(name, ticks, records, audit)):
            service.values[name] = pa.array(ticks, pa.timestamp("us"), mask=ticks == NEVER)
            audit.read(name, choice.spec, message("of the asset"))
        else:
            audit.notes.append(
                message(
                    "{column:quoted} is not read as {field}: it does not give each asset one "
                    "clear date that fits its records.",
                    column=choice.spec,
                    field=name,
                )
            )
    return service


def _dates(
    audit: Audit, name: str, choice: Choice, mapping: Mapping, zone: tzinfo | None
) -> Ticks | None:
    try:
        moments = FieldReader.aside(audit, name, choice, mapping).moments(zone)[name]
    except DateOrderError:
        return None
    _note_unreadable(audit, choice, list(moments.faults))
    return moments.ticks if moments.known.any() or not moments.faults else None


def _fits(name: str, ticks: Ticks, records: pa.Table, audit: Audit) -> bool:
    """`Installed` may date each new part, and «Дата вывода» each stop for repair."""
    rows = audit.accepted & (ticks != NEVER)
    moment = next(
        it for it in ("failed_at", "detected_at", "checked_at") if it in records.schema.names
    )
    logged = records[moment].cast(pa.int64()).fill_null(NEVER).to_numpy()[rows]
    asset, dates = distinct(records["asset"].combine_chunks())[0][rows], ticks[rows]
    first = np.zeros(asset.max(initial=0) + 1, np.int64)
    first[asset[::-1]] = dates[::-1]
    days, logged_days = (
        it.astype("datetime64[us]").astype("datetime64[D]") for it in (dates, logged)
    )
    is_outside = days > logged_days if name == "in_service" else days < logged_days
    return bool(np.count_nonzero(~is_outside & (dates == first[asset])) >= _CONSISTENT * len(dates))


def _read_interval(service: ServiceColumns, audit: Audit, choice: Choice, mapping: Mapping) -> None:
    name, sheet, heading = "check_interval_h", audit.sheet, choice.columns[0]
    codes, texts = distinct(FieldReader.aside(audit, name, choice, mapping).text(name))
    cells = pa.array([*map(_as_duration, texts), None], pa.string()).take(codes)
    parsed, is_bare = NumberReader(sheet, [heading], mapping.decimal).durations(heading, cells)
    unit = choice.unit or mapping.units.get(name) or sheet.units.get(heading)
    unit = unit or split_unit(heading)[1]
    hours: Floats = np.where(is_bare, parsed.values * UNITS.get(unit or "", np.nan), parsed.values)
    has_no_unit: Flags = is_bare & (parsed.values > 0) & (unit is None)
    if has_no_unit.any():
        assumed = message("Its bare numbers are not read.")
        service.questions.append(on_unit(sheet, name, choice, _LIKELY_UNITS, assumed))
    _note_unreadable(audit, choice, list(parsed.faults))
    if unread := sorted({texts[codes[position]] for position in parsed.faults}):
        service.questions.append(_on_periods(sheet.place, choice.spec, unread))
    if (hours > 0).any() or heading == name:
        service.values[name] = pa.array(hours, mask=~(hours > 0))
        says_unit = unit and heading != name and (is_bare & flags(cells.is_valid())).any()
        audit.read(name, choice.spec, message("in {unit}", unit=unit) if says_unit else None)


def _as_duration(text: str) -> str:
    """`Quarterly`, `2 Yearly` and `Half-Monthly` as durations; any other text as it is."""
    if folded(text) in PERIODS:
        return PERIODS[folded(text)]
    multiple = re.fullmatch(r"(?i)(\d{1,3}|half)[\s-]*(\D+)", text)
    if not multiple or folded(multiple[2]) not in PERIODS:
        return text
    count, unit = PERIODS[folded(multiple[2])].split()
    times = int(multiple[1]) if multiple[1].isdigit() else 0.5
    return f"{round(times * int(count) * UNITS[unit])} h"


def _on_periods(place: str, spec: str, words: list[str]) -> Notice:
    """`Biweekly` is twice a week to some, and every two weeks to others."""
    subject = f"{spec}: {', '.join(words)}"
    lengths = [(message("Every two weeks."), "2 weeks"), (message("Twice a week."), "84 h")]
    if [folded(word) for word in words] != ["biweekly"]:
        lengths = [(message("Write each as a duration, such as 2 months."), "")]
    answers = [
        Answer(says, mapping=value_lines("check_interval_h", dict.fromkeys(words, length)))
        for says, length in lengths
    ]
    return Notice(
        "unknown_value",
        message(
            "{file}, {column}: how long is the check interval {words}?",
            file=place,
            column=spec,
            words=some([message("{word:quoted}", word=word) for word in words]),
        ),
        message("The interval of those assets is not known."),
        (*answers, confirmation("unknown_value", subject, message("Leave it unknown."))),
        subject,
        files=(place,),
        weight=1.0,
    )


def _note_unreadable(audit: Audit, choice: Choice, positions: list[int]) -> None:
    audit.note(
        np.isin(np.arange(len(audit.sheet.rows)), positions),
        lambda rows: message(
            "{column} cannot be read, and is taken as empty: {rows}.", column=choice.spec, rows=rows
        ),
    )
