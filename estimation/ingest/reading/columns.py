"""Which column holds each field: what the user has said, and proposals for the rest."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.problems import ColumnError
from estimation.ingest.reading.asset_rules import propose_asset
from estimation.ingest.reading.candidates import candidates_in, is_state_log
from estimation.ingest.reading.cell_samples import holds_elapsed_times, shows_time_of_day
from estimation.ingest.reading.column_errors import (
    ambiguous,
    missing,
    undecided_table,
    without_unit,
)
from estimation.ingest.reading.layout import (
    BY_CONTENT,
    FIELDS_OF,
    MAPPED,
    Choice,
    Layout,
    best_rank,
    either_of,
    is_our_export,
    mapped_choice,
)
from estimation.ingest.reading.sorting_rules import with_sorting
from estimation.ingest.reading.table_kind import possible_tables
from estimation.ingest.values.cells import folded
from estimation.ingest.versions.service import SERVICE_COLUMNS
from estimation.ingest.vocabulary.headings import split_unit
from estimation.ingest.vocabulary.words import (
    CANONICAL,
    LAST_RESORT,
    MOMENT_NAMES,
    REGISTER_GROUPS,
)
from estimation.messages import Message, message

# A file can be read without these, so two candidates are no reason to stop.
_DESCRIPTIVE = ("name", "note", "stage", "check_interval_h")
_REQUIRED = {"assets": (), "events": ("failed_at",), "checks": ("checked_at", "result")}
_MOMENTS_OF_LOGS = MOMENT_NAMES.keys() - SERVICE_COLUMNS.keys()
_Found = dict[str, list[Choice]]


def recognise(
    sheet: Sheet, mapping: Mapping, given: Collection[str], sorted_by: str | None = None
) -> Layout:
    """The layout of a sheet, as far as it can be told. `given` fields need no column.

    The steps, in order: the user's columns, headings and their cells, a proposal for the assets,
    the table, the surest column for each field, and a proposal for the column that sorts the rows.
    """
    found = candidates_in(sheet, mapping)
    if mapping.headings:
        found = _as_confirmed(sheet, mapping, found)
    guesses = []
    if not found["asset"] and "asset" not in (*given, *mapping.columns) and not mapping.headings:
        taken = {column for choices in found.values() for it in choices for column in it.columns}
        found["asset"] = list(filter(None, [propose_asset(sheet, taken)]))
        guesses += ["asset"] * len(found["asset"])
    tables, is_guess = ((mapping.table,), False) if mapping.table else possible_tables(sheet, found)
    guesses += ["table"] * (is_guess and not mapping.headings)
    table = tables[0] if len(tables) == 1 else "events"
    notes: list[Message] = []
    if not mapping.headings:
        found, notes = _as_suits_the_table(sheet, mapping, table, found)
    fields, undecided, rivalries = _surest_first(sheet, mapping, table, found)
    service = _service(table, found, fields)
    chosen = {it: fields[it] for it in FIELDS_OF[table] if it in fields and it not in service}
    chosen = _with_units(sheet, chosen, mapping)
    problems = [
        *([undecided_table(sheet, tables)] if len(tables) > 1 else []),
        *rivalries,
        *_lacking(sheet, mapping, tables[0] if tables else None, chosen, given),
    ]
    problem = problems[0] if problems else None
    layout = Layout(
        table, chosen, (*notes, *undecided), service, len(tables) == 1, problem, tuple(guesses)
    )
    return with_sorting(layout, sheet, mapping, sorted_by)


def _as_confirmed(sheet: Sheet, mapping: Mapping, found: _Found) -> _Found:
    """Only the columns that the reading names. A proposal reads the same once it is confirmed."""
    by_heading = candidates_in(sheet, Mapping(values=mapping.values, units=mapping.units))

    def ranked(name: str, choice: Choice) -> Choice:
        ranks = [it.rank for it in by_heading[name] if it.columns == choice.columns]
        return replace(choice, rank=ranks[0]) if ranks and name in _MOMENTS_OF_LOGS else choice

    return {
        name: [ranked(name, it) for it in choices if it.rank == MAPPED and name in mapping.columns]
        for name, choices in found.items()
    }


def _lacking(
    sheet: Sheet,
    mapping: Mapping,
    table: str | None,
    fields: dict[str, Choice],
    given: Collection[str],
) -> Iterator[ColumnError]:
    """The columns and units without which no row can be read. `table` is None if it is unknown."""
    have = {*fields, *given}
    if "detected_at" in fields or {"restored_at", "downtime_h"} <= fields.keys():
        have.add("failed_at")
    for name in ("asset", *_REQUIRED[table or "events"]):
        if name not in have:
            yield missing(sheet, name, mapping, table)
    for name, specs in mapping.columns.items() if mapping.headings else ():
        if "" not in specs and not mapped_choice(sheet, specs):
            yield missing(sheet, name, mapping, table)
    for name in fields.keys() & {"failed_at", "checked_at"}:
        if not fields[name].unit and holds_elapsed_times(sheet, fields[name].columns[0]):
            yield without_unit(sheet, name, fields[name].columns[0], table)


def _as_suits_the_table(
    sheet: Sheet, mapping: Mapping, table: str, found: _Found
) -> tuple[_Found, list[Message]]:
    """The candidates that are left once the table and the other columns are known, and notes."""
    found = dict(found)
    if table == "assets" and not found["group"] and "group" not in mapping.columns:
        ranks = {heading: REGISTER_GROUPS.get(folded(heading)) for heading in sheet.header}
        found["group"] = [Choice((heading,), rank + 1) for heading, rank in ranks.items() if rank]
    if table == "checks" and not found["checked_at"] and "checked_at" not in mapping.columns:
        reason = message("a check is dated by its completion")
        found["checked_at"] = [replace(it, reason=reason) for it in found["restored_at"]]
    # The user's own filter on a status says which of its rows count.
    ruled = {sheet.find(name) for name in (*mapping.keep, *mapping.drop)}
    ruled |= set(sheet.header) if is_our_export(sheet) else set()
    found["stage"] = [it for it in found["stage"] if it.rank == MAPPED or it.spec not in ruled]
    if table == "events" and found["detected_at"]:
        found["failed_at"] = [it for it in found["failed_at"] if it.rank < BY_CONTENT]
    ends = found["restored_at"]
    found["restored_at"] = [it for it in ends if not _only_closes_order(sheet, it, found)]
    found["state"] = [it for it in found["state"] if is_state_log(sheet, it, found)]
    if table != "events" or not _starts_with_repair(found, mapping):
        return found, []
    found["failed_at"], found["repair_started_at"] = found["repair_started_at"], []
    return found, [message("No column says when it failed, so an outage starts with its repair.")]


def _surest_first(
    sheet: Sheet, mapping: Mapping, table: str, found: dict[str, list[Choice]]
) -> tuple[dict[str, Choice], list[Message], list[ColumnError]]:
    """Each field takes its best free column. One with several gets a note, or is a problem."""
    fields: dict[str, Choice] = {}
    notes, problems, taken = [], [], set[str]()
    for name in sorted(FIELDS_OF[table], key=lambda it: (best_rank(found[it]), it != "state")):
        # One status may say `Passed`, `Failed` or `Cancelled`.
        shares = name == "stage" or bool(mapping.headings)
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
            problems.append(ambiguous(sheet, name, best, table))
    return fields, notes, problems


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


def _with_units(sheet: Sheet, fields: dict[str, Choice], mapping: Mapping) -> dict[str, Choice]:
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
    return fields
