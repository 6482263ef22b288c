"""Which table a sheet is, and which column holds each field."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import PurePath

from estimation.errors import did_you_mean
from estimation.ingest.formats.sheet import Sheet, either
from estimation.ingest.meaning.contents import dated_columns, fits, holds_times, meanings_in
from estimation.ingest.options import Mapping
from estimation.ingest.problems import ColumnError
from estimation.ingest.values.cells import folded, sample
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.headings import fields_named, is_plain_moment, words
from estimation.ingest.vocabulary.words import (
    CANONICAL,
    DURATION_NAMES,
    EXACT,
    MOMENT_NAMES,
    REGISTER_GROUP_NAMES,
    VAGUE,
    VALUES,
)
from estimation.messages import Message, Words, message
from estimation.tables import COLUMNS

MAPPED, BY_CONTENT = 0, VAGUE + 1
FIELDS_OF = {table: tuple(columns) for table, columns in COLUMNS.items()}
FIELDS_OF["events"] += ("state",)

# No estimate rests on these, so two candidates are no reason to stop.
_DESCRIPTIVE = ("name", "note")
_UNIT_HEADINGS = ("unit", "uom", "einheit", "maueh", "едизм")


@dataclass(frozen=True)
class Choice:
    """The columns that are joined to give a field, and how sure their names make that."""

    columns: tuple[str, ...]
    rank: int
    unit: str | None = None

    @property
    def spec(self) -> str:
        return "+".join(self.columns) + (f" [{self.unit}]" if self.unit else "")


@dataclass(frozen=True)
class Layout:
    """A sheet's table and fields."""

    table: str
    fields: dict[str, Choice]
    notes: tuple[Message, ...] = ()


def recognise(sheet: Sheet, mapping: Mapping, given: Iterable[str]) -> Layout:
    """The layout of a sheet. `given` names the fields that need no column."""
    found = _candidates(sheet, mapping)
    table = mapping.table or _table(sheet, found)
    if table == "assets" and not found["group"] and "group" not in mapping.columns:
        names = [name for name in sheet.header if folded(name) in REGISTER_GROUP_NAMES]
        found["group"] = [Choice((name,), VAGUE) for name in names]
    if table == "events" and found["detected_at"]:
        found["failed_at"] = [it for it in found["failed_at"] if it.rank < BY_CONTENT]
    found["state"] = [it for it in found["state"] if _is_state_log(sheet, it, found)]
    fields: dict[str, Choice] = {}
    notes = []
    for name in sorted(FIELDS_OF[table], key=lambda name: (_rank(found[name]), name != "state")):
        taken = {column for choice in fields.values() for column in choice.columns}
        free = [it for it in found[name] if it.rank <= CANONICAL or set(it.columns) - taken]
        best = [it for it in free if it.rank == _rank(free)]
        if name in mapping.constants and _rank(best) > CANONICAL:
            continue
        if len(best) == 1:
            fields[name] = best[0]
        elif best and name in _DESCRIPTIVE:
            notes.append(
                message(
                    "{field} is not read, as it could be {columns}.",
                    field=name,
                    columns=_either(best),
                )
            )
        elif best:
            raise ambiguous(sheet, name, best, table)
    have = {*fields, *given} | ({"failed_at"} if "detected_at" in fields else set())
    required = {"assets": (), "events": ("failed_at",), "checks": ("checked_at", "result")}
    for name in ("asset", *required[table]):
        if name not in have:
            raise missing(sheet, name, mapping, table)
    if table == "events" and not have & {"restored_at", "downtime_h", "state"}:
        taken = {column for choice in fields.values() for column in choice.columns}
        notes += [
            message(
                "No column gives the end of an outage. If {column:quoted} does, give "
                '--map "restored_at={column}".',
                column=it,
            )
            for it in dated_columns(sheet)
            if it not in taken
        ][:1]
    return Layout(table, {it: fields[it] for it in FIELDS_OF[table] if it in fields}, tuple(notes))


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


def ambiguous(sheet: Sheet, field: str, choices: list[Choice], table: str | None) -> ColumnError:
    """The error for a field with several candidates."""
    flags = " or ".join(f'--map "{field}={choice.spec}"' for choice in choices)
    message = f"{sheet.place}: {field} could be {_either(choices)}. Choose with {flags}."
    specs = tuple(choice.spec for choice in choices)
    return ColumnError(message, sheet.place, field, sheet.header, specs, table)


def missing(sheet: Sheet, field: str, mapping: Mapping, table: str | None) -> ColumnError:
    """The error for a field without a column."""
    lacking = [
        f"It has no column {part.strip()!r}.{did_you_mean(part.strip(), sheet.header)} "
        for spec in mapping.columns.get(field, [])
        for part in spec.split("+")
        if part and not sheet.find(part.strip())
    ]
    likely = tuple(dated_columns(sheet)) if field in MOMENT_NAMES else ()
    example = likely[0] if len(likely) == 1 else "COLUMN"
    advice = " (A+B joins two columns)" if field == "asset" else ""
    if table is None and field == "failed_at":
        advice = ", or name checked_at for a check log, or give --map table=assets for a register"
    message = (
        f"{sheet.place}: no column gives {field}. {''.join(lacking)}"
        f'Name it with --map "{field}={example}"{advice}. '
        f"The columns are: {', '.join(sheet.header)}."
    )
    return ColumnError(message, sheet.place, field, sheet.header, likely, table)


def _candidates(sheet: Sheet, mapping: Mapping) -> dict[str, list[Choice]]:
    found: dict[str, list[Choice]] = {name: [] for names in FIELDS_OF.values() for name in names}
    for heading in sheet.header:
        ranks = fields_named(heading)
        if is_plain_moment(heading):
            ranks = {"failed_at": BY_CONTENT, "checked_at": BY_CONTENT}
        for name, rank in ranks.items():
            if rank == CANONICAL or fits(sheet, heading, name, rank, mapping):
                found[name].append(Choice((heading,), rank))
    if not found["result"]:
        found["result"] = [
            Choice((heading,), BY_CONTENT)
            for heading in sheet.header
            if "pass" in (meanings := meanings_in(sheet, heading, "result", mapping))
            and meanings.count(None) <= len(meanings) / 10
        ]
    end_times = [it for it in found["restored_at"] if holds_times(sheet, it.columns[0])]
    for name in found:
        if name in MOMENT_NAMES:
            found[name] = _with_times(sheet, found[name])
        elif name in DURATION_NAMES:
            found[name] = [_with_unit_column(sheet, choice) for choice in found[name]]
        if choice := mapped_choice(sheet, mapping.columns.get(name, [])):
            # Naming a column of dates does not give up the times that go with it.
            timed = [it.columns for it in found[name] if it.columns[:-1] == choice.columns]
            found[name] = [replace(choice, columns=timed[0]) if len(timed) == 1 else choice]
        elif "" in mapping.columns.get(name, []):
            found[name] = []
    starts = [it.columns for it in found["failed_at"] if len(it.columns) == 2]
    if len(starts) == 1 and not found["restored_at"] and "restored_at" not in mapping.columns:
        # One date for both times of day.
        found["restored_at"] = [Choice((starts[0][0], *it.columns), it.rank) for it in end_times]
    return found


def _is_state_log(sheet: Sheet, state: Choice, found: dict[str, list[Choice]]) -> bool:
    """Whether each row is a change of state, and not a whole outage with a status."""
    if state.rank == MAPPED:
        return True
    if found["restored_at"] or found["downtime_h"]:
        return False
    seen = {folded(cell) for cell in sample(sheet.columns[state.columns[0]])}
    both_ways = {VALUES["state"].get(word) for word in seen} >= {"down", "up"}
    if "down" in seen and _rank(found["failed_at"]) > EXACT:
        return True
    return "up" in seen or (both_ways and _rank(found["failed_at"]) > EXACT)


def _with_times(sheet: Sheet, choices: list[Choice]) -> list[Choice]:
    """Join each column of dates with its column of times of day."""
    times = [choice for choice in choices if holds_times(sheet, choice.columns[0])]
    dates = [choice for choice in choices if choice not in times]
    filled = [it for it in dates if it.rank == CANONICAL or sample(sheet.columns[it.columns[0]])]
    joined = []
    for choice in filled or dates[:1]:
        (heading,) = choice.columns
        after = sheet.header[sheet.header.index(heading) + 1 :][:1]
        partners = [it.columns[0] for it in times if max(it.rank, EXACT) == max(choice.rank, EXACT)]
        partners = partners or [
            it for it in after if is_plain_moment(it) and holds_times(sheet, it)
        ]
        if is_plain_moment(heading):
            partners = partners or [it.columns[0] for it in times]
        partners = [it for it in partners if it in after] or partners
        if any(re.search(r"[1-9]\d?:\d\d|:0?[1-9]", it) for it in sample(sheet.columns[heading])):
            partners = []
        joined += [replace(choice, columns=(heading, it)) for it in partners] or [choice]
    return joined


def _with_unit_column(sheet: Sheet, choice: Choice) -> Choice:
    after = sheet.header[sheet.header.index(choice.columns[0]) + 1 :][:1]
    if after and folded(after[0]) in _UNIT_HEADINGS:
        cells = sample(sheet.columns[after[0]])
        if any(cell.lower() in UNITS for cell in cells):
            return replace(choice, columns=(*choice.columns, *after))
    return choice


def _table(sheet: Sheet, found: dict[str, list[Choice]]) -> str:
    name = sheet.title or PurePath(sheet.file).name
    hints = {VALUES["table"].get(folded(word)) for word in words(name)} - {None}
    event = min(_rank(found["failed_at"]), _rank(found["detected_at"]))
    check, result = _rank(found["checked_at"]), _rank(found["result"])
    register = min(_rank(found[field]) for field in ("in_service", "retired", "last_check"))
    if _rank(found["still_open"]) == CANONICAL:
        return "events"
    if max(check, result) <= BY_CONTENT and check <= event:
        paired = any(_is_state_log(sheet, choice, found) for choice in found["state"])
        if paired and result == check == BY_CONTENT and hints != {"checks"}:
            return _undecided(sheet, ("events", "checks"))
        same = found["checked_at"][0] in found["failed_at"]
        if event <= EXACT and check == event and not same:
            return _undecided(sheet, ("events", "checks"))
        return "assets" if register < check and result == BY_CONTENT else "checks"
    if event <= EXACT:
        return "events"
    if register <= EXACT:
        return "assets"
    if check <= EXACT or result <= EXACT or hints == {"checks"}:
        return "checks"
    if event <= BY_CONTENT:
        ends = found["restored_at"] or found["downtime_h"]
        if (hints == {"assets"} and not found["downtime_h"]) or (result <= BY_CONTENT and not ends):
            return _undecided(sheet, tuple(COLUMNS))
        return "events"
    # A log whose dates went unrecognised must not pass for a register.
    if found["asset"] and hints != {"assets"} and (hints or any(dated_columns(sheet))):
        raise missing(sheet, "failed_at", Mapping(), None)
    return "events" if found["restored_at"] or found["downtime_h"] else "assets"


def _undecided(sheet: Sheet, tables: tuple[str, ...]) -> str:
    flags = " or ".join(f"--map table={table}" for table in tables)
    message = f"{sheet.place}: its columns do not settle which table it is. Give {flags}."
    raise ColumnError(message, sheet.place, "table", sheet.header, tables)


def _rank(choices: list[Choice]) -> int:
    return min((choice.rank for choice in choices), default=BY_CONTENT + 1)


def _either(choices: list[Choice]) -> Words:
    return either([repr(choice.spec) for choice in choices])
