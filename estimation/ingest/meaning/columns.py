"""Which table a sheet is, and which column holds each field."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np
import pyarrow.compute as pc

from estimation.errors import did_you_mean
from estimation.ingest.formats.sheet import Sheet, either
from estimation.ingest.meaning.contents import (
    dated_columns,
    fits,
    holds_elapsed_times,
    holds_moments,
    holds_times,
    meanings_in,
)
from estimation.ingest.options import Mapping
from estimation.ingest.problems import ColumnError, UnitError
from estimation.ingest.records.service import SERVICE_COLUMNS
from estimation.ingest.report import REASON_COLUMN, SETTLED_COLUMN
from estimation.ingest.values.cells import distinct, flags, folded, sample
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.glossary import flag_named
from estimation.ingest.vocabulary.headings import (
    fields_named,
    is_one_of,
    is_plain_moment,
    mentions,
    split_unit,
    words,
)
from estimation.ingest.vocabulary.words import (
    CANONICAL,
    DURATION_NAMES,
    EXACT,
    MOMENT_NAMES,
    VAGUE,
    VALUES,
    WORDS,
)
from estimation.messages import Message, Words, message
from estimation.questions import map_flag
from estimation.tables import COLUMNS, ORIGIN_COLUMNS

MAPPED, BY_CONTENT = 0, VAGUE + 1
FIELDS_OF = {table: tuple(columns) for table, columns in COLUMNS.items()}
FIELDS_OF["events"] += ("state", "stage")
FIELDS_OF["checks"] += ("stage",)

# A file can be read without these, so two candidates are no reason to stop.
_DESCRIPTIVE = ("name", "note", "stage", "check_interval_h")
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
    service: dict[str, Choice] = field(default_factory=dict)  # see `read_service`

    @property
    def is_by_finish(self) -> bool:
        """Whether outages are given by their end and their down time alone."""
        moments = self.fields.keys() & {"failed_at", "detected_at", "restored_at"}
        return moments == {"restored_at"} and "downtime_h" in self.fields

    def unread(self, sheet: Sheet, mapping: Mapping) -> list[str]:
        """The columns that neither a field nor a filter of the user's has taken."""
        taken = {it for choice in (self.fields | self.service).values() for it in choice.columns}
        if "stage" in self.fields:  # a status may also say `Planned` or `Running`
            taken -= set(self.fields["stage"].columns)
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


def recognise(sheet: Sheet, mapping: Mapping, given: Iterable[str]) -> Layout:
    """The layout of a sheet. `given` names the fields that need no column."""
    found = _candidates(sheet, mapping)
    table = mapping.table or _table(sheet, found)
    if table == "assets" and not found["group"] and "group" not in mapping.columns:
        names = [name for name in sheet.header if folded(name) in WORDS["register_group"]]
        found["group"] = [Choice((name,), VAGUE) for name in names]
    # The user's own filter on a status says which of its rows count.
    ruled = {sheet.find(name) for name in (*mapping.keep, *mapping.drop)}
    is_free = not is_our_export(sheet)
    found["stage"] = [
        it for it in found["stage"] if it.rank == MAPPED or (is_free and it.spec not in ruled)
    ]
    if table == "events" and found["detected_at"]:
        found["failed_at"] = [it for it in found["failed_at"] if it.rank < BY_CONTENT]
    found["state"] = [it for it in found["state"] if _is_state_log(sheet, it, found)]
    fields: dict[str, Choice] = {}
    notes = []
    if table == "events" and _starts_with_repair(found, mapping):
        found["failed_at"], found["repair_started_at"] = found["repair_started_at"], []
        notes.append(message("No column says when it failed, so an outage starts with its repair."))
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
    if {"restored_at", "downtime_h"} <= fields.keys():
        have.add("failed_at")
    required = {"assets": (), "events": ("failed_at",), "checks": ("checked_at", "result")}
    for name in ("asset", *required[table]):
        if name not in have:
            raise missing(sheet, name, mapping, table)
    service = _service(table, found, fields)
    chosen = {it: fields[it] for it in FIELDS_OF[table] if it in fields and it not in service}
    return Layout(table, _with_units(sheet, table, chosen, mapping), tuple(notes), service)


def _service(
    table: str, found: dict[str, list[Choice]], fields: dict[str, Choice]
) -> dict[str, Choice]:
    """A register's check interval, or all that the columns of a log say of its assets."""
    if table == "assets":
        return {name: it for name, it in fields.items() if name == "check_interval_h"}
    taken = {column for choice in fields.values() for column in choice.columns}
    service = {}
    for name in SERVICE_COLUMNS:
        free = [it for it in found[name] if not taken & set(it.columns)]
        if len(best := [it for it in free if it.rank == _rank(free)]) == 1:
            service[name] = best[0]
    return service


def _with_units(
    sheet: Sheet, table: str, fields: dict[str, Choice], mapping: Mapping
) -> dict[str, Choice]:
    """Give the columns of elapsed times their unit. One that is named serves for the others."""
    moments = {name: it for name, it in fields.items() if name in MOMENT_NAMES}
    named = {
        name: unit for name, it in moments.items() if (unit := it.unit or mapping.units.get(name))
    }
    fields = dict(fields)
    for name, choice in moments.items():
        heading = choice.columns[0]
        if name in named:
            fields[name] = replace(choice, unit=named[name])
        elif holds_elapsed_times(sheet, heading) and named:
            fields[name] = replace(
                choice, unit=split_unit(heading)[1] or next(iter(named.values()))
            )
        elif name in ("failed_at", "checked_at") and holds_elapsed_times(sheet, heading):
            raise without_unit(sheet, name, heading, table)
    return fields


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
    if field in MOMENT_NAMES and not dated_columns(sheet) and (elapsed := _elapsed(sheet, field)):
        return without_unit(sheet, field, elapsed[0], table)
    likely = tuple(_could_hold(sheet, field)) if field in MOMENT_NAMES else ()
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


def without_unit(sheet: Sheet, field: str, heading: str, table: str | None) -> UnitError:
    """The error for a column of moments that holds bare numbers."""
    named = split_unit(heading)[1]
    specs = tuple(
        f"{heading} [{unit}]" for unit in ([named] if named else ("days", "h", "min", "s"))
    )
    others = "" if named else " (or h, min, s)"
    message = (
        f"{sheet.place}: the column {heading!r} holds numbers, not dates. If they are the time "
        f"since some start, give its unit as in {map_flag(**{field: specs[0]})}{others}. "
        f"Otherwise name the dates with {map_flag(**{field: 'COLUMN'})}."
    )
    return UnitError(message, sheet.place, field, sheet.header, specs, table)


def _elapsed(sheet: Sheet, field: str) -> list[str]:
    """The columns that would give a moment by their names, but hold bare numbers."""
    return [
        heading
        for heading in sheet.header
        if (field in _named_by(sheet, heading) or mentions(heading, "elapsed"))
        and holds_elapsed_times(sheet, heading)
    ]


def _could_hold(sheet: Sheet, field: str) -> list[str]:
    """The columns of dates whose headings do not name another moment."""
    return [
        heading
        for heading in dated_columns(sheet)
        if field in (named := fields_named(heading)) or not named.keys() & MOMENT_NAMES.keys()
    ]


def _starts_with_repair(found: dict[str, list[Choice]], mapping: Mapping) -> bool:
    has_start = found["failed_at"] or found["detected_at"] or "failed_at" in mapping.columns
    return bool(found["repair_started_at"]) and not has_start


def _named_by(sheet: Sheet, heading: str) -> dict[str, int]:
    """The fields that a heading names; where it names a moment and a duration, the cells decide."""
    if is_plain_moment(heading):
        return {"failed_at": BY_CONTENT, "checked_at": BY_CONTENT}
    ranks = fields_named(heading)
    if ranks.keys() & MOMENT_NAMES.keys() and ranks.keys() & DURATION_NAMES.keys():
        unfit = DURATION_NAMES if holds_moments(sheet, heading) else MOMENT_NAMES
        return {name: rank for name, rank in ranks.items() if name not in unfit}
    return ranks


def _results(sheet: Sheet, mapping: Mapping, named: list[Choice]) -> list[Choice]:
    """What a check found comes before what it left; with no such heading, the words decide."""

    def gives_results(heading: str, *needed: str) -> bool:
        meanings = meanings_in(sheet, heading, "result", mapping)
        return bool(set(needed) & set(meanings)) and meanings.count(None) <= len(meanings) / 10

    as_found = [it for it in sheet.header if is_one_of(it, "as_found")]
    if as_found := [it for it in as_found if gives_results(it, "pass", "fail")]:
        return [Choice((it,), EXACT) for it in as_found]
    # `Failed`, with yes and no, is as often a column of a log of events.
    is_check_log = any(fields_named(it).get("checked_at") for it in sheet.header)
    worded = [it for it in sheet.header if is_check_log or flag_named("result", it) != "failed"]
    return named or [Choice((it,), BY_CONTENT) for it in worded if gives_results(it, "pass")]


def _without_numbers(sheet: Sheet, choices: list[Choice]) -> list[Choice]:
    """Beside a column of dates, `Time` with bare numbers is something else."""
    return [it for it in choices if not holds_elapsed_times(sheet, it.columns[0])] or choices


def _candidates(sheet: Sheet, mapping: Mapping) -> dict[str, list[Choice]]:
    found: dict[str, list[Choice]] = {name: [] for names in FIELDS_OF.values() for name in names}
    for heading in sheet.header:
        for name, rank in _named_by(sheet, heading).items():
            is_ours = rank == CANONICAL and name != "effect"
            if is_ours or fits(sheet, heading, name, rank, mapping):
                found[name].append(Choice((heading,), rank))
    found["result"] = _results(sheet, mapping, found["result"])
    end_times = [it for it in found["restored_at"] if holds_times(sheet, it.columns[0])]
    for name in found:
        if name in MOMENT_NAMES:
            found[name] = _with_times(sheet, _without_numbers(sheet, found[name]))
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
    return bool(seen & {"up", *WORDS["fault_end"]}) or (
        both_ways and _rank(found["failed_at"]) > EXACT
    )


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
        if result == check == BY_CONTENT and _has_periods(sheet, found) and hints != {"checks"}:
            return "events"
        same = found["checked_at"][0] in found["failed_at"]
        if event <= EXACT and check == event and not same:
            return _undecided(sheet, ("events", "checks"))
        return "assets" if register < check and result == BY_CONTENT else "checks"
    if event <= EXACT:
        return "events"
    if register <= EXACT and not (event <= BY_CONTENT and _is_log(sheet, found)):
        return "assets"
    if check <= EXACT or result <= EXACT or hints == {"checks"}:
        return "checks"
    if event <= BY_CONTENT:
        ends = found["restored_at"] or found["downtime_h"]
        if (hints == {"assets"} and not found["downtime_h"]) or (result <= BY_CONTENT and not ends):
            return _undecided(sheet, tuple(COLUMNS))
        return "events"
    if found["restored_at"] and (found["downtime_h"] or found["repair_started_at"]):
        return "events"
    # A log whose dates went unrecognised must not pass for a register.
    if (
        found["asset"]
        and hints != {"assets"}
        and (hints or dated_columns(sheet, True) or _elapsed(sheet, "failed_at"))
    ):
        raise missing(sheet, "failed_at", Mapping(), None)
    return "events" if found["restored_at"] or found["downtime_h"] else "assets"


def _is_log(sheet: Sheet, found: dict[str, list[Choice]]) -> bool:
    """Whether a sheet with service dates has down times too, or many rows for an asset."""
    if found["downtime_h"] or not found["asset"]:
        return bool(found["downtime_h"])
    best = min(found["asset"], key=lambda choice: choice.rank)
    tags = np.column_stack([distinct(sheet.columns[it])[0] for it in best.columns])
    return len(np.unique(tags, axis=0)) < 0.8 * len(sheet.rows)


def _has_periods(sheet: Sheet, found: dict[str, list[Choice]]) -> bool:
    """Whether most rows end as another begins, as checks do not."""
    if not (found["failed_at"] and found["restored_at"]):
        return False
    starts, ends = (sheet.columns[found[it][0].columns[-1]] for it in ("failed_at", "restored_at"))
    handed_on = flags(pc.is_in(ends, starts.drop_null())) & flags(pc.not_equal(starts, ends))
    return bool(handed_on.sum() > len(ends) / 2)


def _undecided(sheet: Sheet, tables: tuple[str, ...]) -> str:
    flags = " or ".join(f"--map table={table}" for table in tables)
    message = f"{sheet.place}: its columns do not settle which table it is. Give {flags}."
    raise ColumnError(message, sheet.place, "table", sheet.header, tables)


def _rank(choices: list[Choice]) -> int:
    return min((choice.rank for choice in choices), default=BY_CONTENT + 1)


def _either(choices: list[Choice]) -> Words:
    return either([repr(choice.spec) for choice in choices])
