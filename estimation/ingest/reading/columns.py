"""Which column holds each field."""

from collections.abc import Iterable
from dataclasses import replace

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.reading.candidates import candidates_in, is_state_log
from estimation.ingest.reading.cell_samples import (
    holds_elapsed_times,
    shows_time_of_day,
)
from estimation.ingest.reading.column_errors import ambiguous, missing, without_unit
from estimation.ingest.reading.layout import (
    BY_CONTENT,
    FIELDS_OF,
    MAPPED,
    Choice,
    Layout,
    best_rank,
    either_of,
    is_our_export,
)
from estimation.ingest.reading.table_kind import which_table
from estimation.ingest.values.cells import folded
from estimation.ingest.versions.service import SERVICE_COLUMNS
from estimation.ingest.vocabulary.headings import (
    split_unit,
)
from estimation.ingest.vocabulary.words import (
    CANONICAL,
    LAST_RESORT,
    MOMENT_NAMES,
    VAGUE,
    WORDS,
)
from estimation.messages import Message, message

# A file can be read without these, so two candidates are no reason to stop.
_DESCRIPTIVE = ("name", "note", "stage", "check_interval_h")


def recognise(sheet: Sheet, mapping: Mapping, given: Iterable[str]) -> Layout:
    """The layout of a sheet. `given` names the fields that need no column."""
    found = candidates_in(sheet, mapping)
    table = mapping.table or which_table(sheet, found)
    found = _as_suits_the_table(sheet, mapping, table, found)
    notes = []
    if table == "events" and _starts_with_repair(found, mapping):
        found["failed_at"], found["repair_started_at"] = found["repair_started_at"], []
        notes.append(message("No column says when it failed, so an outage starts with its repair."))
    fields, undecided = _surest_first(sheet, mapping, table, found)
    have = {*fields, *given}
    if "detected_at" in fields or {"restored_at", "downtime_h"} <= fields.keys():
        have.add("failed_at")
    required = {"assets": (), "events": ("failed_at",), "checks": ("checked_at", "result")}
    for name in ("asset", *required[table]):
        if name not in have:
            raise missing(sheet, name, mapping, table)
    service = _service(table, found, fields)
    chosen = {it: fields[it] for it in FIELDS_OF[table] if it in fields and it not in service}
    return Layout(table, _with_units(sheet, table, chosen, mapping), (*notes, *undecided), service)


def _as_suits_the_table(
    sheet: Sheet, mapping: Mapping, table: str, found: dict[str, list[Choice]]
) -> dict[str, list[Choice]]:
    """The candidates that are left once the table and the other columns are known."""
    found = dict(found)
    if table == "assets" and not found["group"] and "group" not in mapping.columns:
        names = [name for name in sheet.header if folded(name) in WORDS["register_group"]]
        found["group"] = [Choice((name,), VAGUE) for name in names]
    # The user's own filter on a status says which of its rows count.
    ruled = {sheet.find(name) for name in (*mapping.keep, *mapping.drop)}
    ruled |= set(sheet.header) if is_our_export(sheet) else set()
    found["stage"] = [it for it in found["stage"] if it.rank == MAPPED or it.spec not in ruled]
    if table == "events" and found["detected_at"]:
        found["failed_at"] = [it for it in found["failed_at"] if it.rank < BY_CONTENT]
    ends = found["restored_at"]
    found["restored_at"] = [it for it in ends if not _only_closes_order(sheet, it, found)]
    found["state"] = [it for it in found["state"] if is_state_log(sheet, it, found)]
    return found


def _surest_first(
    sheet: Sheet, mapping: Mapping, table: str, found: dict[str, list[Choice]]
) -> tuple[dict[str, Choice], list[Message]]:
    """Each field takes its best free column. Gives notes on those that are left undecided."""
    fields: dict[str, Choice] = {}
    notes, taken = [], set[str]()
    for name in sorted(FIELDS_OF[table], key=lambda it: (best_rank(found[it]), it != "state")):
        # One status may say `Passed`, `Failed` or `Cancelled`.
        shares = name == "stage"
        free = [it for it in found[name] if shares or it.rank <= CANONICAL or {*it.columns} - taken]
        best = [it for it in free if it.rank == best_rank(free)]
        if name in mapping.constants and best_rank(best) > CANONICAL:
            continue
        if len(best) == 1:
            fields[name] = best[0]
            taken.update(() if shares else best[0].columns)
        elif best and (name in _DESCRIPTIVE or _is_last_resort(name, best)):
            note = message(
                "{field} is not read, as it could be {columns}.",
                field=name,
                columns=either_of(best),
            )
            notes.append(note)
        elif best:
            raise ambiguous(sheet, name, best, table)
    return fields, notes


def _starts_with_repair(found: dict[str, list[Choice]], mapping: Mapping) -> bool:
    has_start = found["failed_at"] or found["detected_at"] or "failed_at" in mapping.columns
    return bool(found["repair_started_at"]) and not has_start


def _is_last_resort(name: str, choices: list[Choice]) -> bool:
    return name in ("restored_at", "downtime_h") and best_rank(choices) == LAST_RESORT


def _only_closes_order(sheet: Sheet, end: Choice, found: dict[str, list[Choice]]) -> bool:
    """A `Completion date` with no hour does not end outages that start at a time of day."""

    def has_hours(choice: Choice) -> bool:
        return shows_time_of_day(sheet, choice.columns[-1])

    starts = found["failed_at"] or found["detected_at"]
    return end.rank == LAST_RESORT and not has_hours(end) and any(map(has_hours, starts))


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
        if len(best := [it for it in free if it.rank == best_rank(free)]) == 1:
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
