"""One sheet as clean records, with every row accepted, rejected or filtered out."""

import hashlib
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from functools import partial
from itertools import combinations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Floats
from estimation.errors import InputError
from estimation.ingest.formats.sheet import Sheet, is_unnamed
from estimation.ingest.options import Mapping
from estimation.ingest.reading.audit import Audit
from estimation.ingest.reading.context import (
    cancelled_rows,
    clock_of,
    constants,
    filter_rows,
    with_settled,
)
from estimation.ingest.reading.event_kinds import as_no_failures, with_no_failures
from estimation.ingest.reading.fields import FieldReader, FieldValues
from estimation.ingest.reading.identity import in_one_spelling, on_places
from estimation.ingest.reading.layout import FIELDS_OF, MAPPED, Layout
from estimation.ingest.reading.missing_ends import on_possible_ends, with_still_open
from estimation.ingest.reading.missing_retirements import on_possible_retirements
from estimation.ingest.reading.periods import follow_on, from_finish
from estimation.ingest.reading.service import read_service
from estimation.ingest.reading.sorting_rules import as_periods
from estimation.ingest.reading.stand_ins import stand_ins
from estimation.ingest.reading.state_changes import pair_states
from estimation.ingest.reading.unconfirmed import could_sort, on_guesses
from estimation.ingest.reading.unknown_values import on_unknown_values
from estimation.ingest.reading.unread_columns import on_check_columns
from estimation.ingest.reading.worksheets import as_check_log
from estimation.ingest.report import NO_ASSET, REASON_COLUMN, SETTLED_COLUMN, InputReport
from estimation.ingest.values.cells import Cells, distinct, flags
from estimation.ingest.values.dates import TICKS_PER_DAY
from estimation.ingest.values.moments import NEVER, Moments, Ticks
from estimation.ingest.versions.batches import Batch, Clock
from estimation.ingest.versions.facts import Facts
from estimation.ingest.versions.merging import repeats
from estimation.ingest.versions.service import SERVICE_COLUMNS, as_carried
from estimation.ingest.versions.successive import has_successive_items
from estimation.ingest.vocabulary.words import DURATION_NAMES, MOMENT_NAMES, VAGUE, VALUES
from estimation.messages import Message, message
from estimation.notices import Notice
from estimation.tables import COLUMNS, ORIGIN_COLUMNS, QUESTION

_DISPENSABLE = ("note", "name", "stage")  # a row may stop short of these
_IN_ORDER = {
    "assets": ("in_service", "retired"),
    "events": ("failed_at", "detected_at", "repair_started_at", "restored_at"),
    "checks": (),
}


@dataclass(frozen=True, eq=False)
class Prepared:
    """A sheet without the rows that a filter leaves out, and the fields that need no column."""

    whole: Sheet
    sheet: Sheet
    mapping: Mapping
    known: dict[str, tuple[Cells, Message]]

    @classmethod
    def of(cls, whole: Sheet, mapping: Mapping) -> "Prepared":
        sheet, mapping = as_check_log(whole, mapping)
        mapping = with_settled(whole, mapping)
        sheet = filter_rows(sheet, mapping)
        return cls(whole, sheet, mapping, constants(sheet, mapping))


@dataclass(frozen=True, eq=False)
class SheetRecords:
    """The records of a sheet, the account of its rows, and what the form shows of them."""

    batch: Batch
    report: InputReport
    layout: Layout
    values: dict[str, FieldValues]
    years: dict[int, int]  # how many rows begin in each


def read_records(prepared: Prepared, layout: Layout) -> SheetRecords:
    """Read a sheet in the layout that it shares with the others of its headings."""
    sheet, mapping, table = prepared.sheet, prepared.mapping, layout.table
    known = {
        name: constant
        for name, constant in prepared.known.items()
        if name in FIELDS_OF[table] and name not in layout.fields
    }
    audit = Audit(sheet)
    audit.notes += layout.notes
    needed = [it.columns for name, it in layout.fields.items() if name not in _DISPENSABLE]
    audit.reject_ragged({heading for headings in needed for heading in headings})
    for name, (_, how) in known.items():
        audit.read(name, None, how)
    reader = FieldReader(audit, layout, mapping, {name: it[0] for name, it in known.items()})

    zone, timezone = clock_of(sheet, mapping)
    values, moments = _read_fields(reader, audit, layout, zone)
    periods = as_periods(layout, sheet, mapping, pa.table(values), audit.accepted)
    if periods is not layout:
        layout, values["kind"] = periods, reader.keyword("kind", periods)
    stage = values.pop("stage", pa.nulls(len(sheet.rows), pa.string()))
    _set_aside(audit, stage, reader.values.get("result"), moments, mapping)
    clock = _clock(sheet, moments, audit.accepted, timezone)
    now = datetime.now(UTC).replace(tzinfo=None)
    clock = replace(clock, log_start=mapping.log_start, log_end=mapping.log_end, read_at=now)
    questions = [
        *reader.questions,
        *on_guesses(sheet, layout),
        *on_unknown_values(sheet, layout, reader.values, audit.accepted, bool(mapping.headings)),
        *on_places(sheet, layout, pa.table(values), audit.accepted),
    ]
    if table != "assets":
        values["asset"], on_spelling = in_one_spelling(values["asset"], sheet.place)
        questions += on_spelling
    service = read_service(audit, layout, mapping, pa.table(values), zone)
    values |= service.values if table == "assets" else as_carried(service.values)
    questions += service.questions

    records = pa.table(values | _origin(sheet) | _other_columns(sheet, layout, audit))
    kept, returns = audit.accepted, None
    years = _rows_by_year(records, kept, timezone)
    unread = stand_ins(sheet, layout, records, kept, ~kept & ~audit.cancelled)
    if table == "events":
        records, kept, returns = _by_state(records, audit)
        is_done = flags(pc.equal(stage, "done")) | layout.is_by_finish
        records = with_still_open(with_no_failures(records, audit), is_done, audit)
        questions += on_possible_ends(records, audit, layout, mapping, zone)
    elif table == "checks":
        questions += on_check_columns(sheet, layout, mapping, records, kept)
    elif table == "assets":
        questions += on_possible_retirements(records, audit, layout, mapping, zone)
    once, duplicates = _each_once(table, records, kept, audit, clock, mapping)

    report = replace(
        audit.report(table, len(prepared.whole.rows) - len(sheet.rows), duplicates, timezone),
        questions=tuple(questions),
        could_sort=could_sort(sheet, layout, mapping, values["asset"]),
        rejected_key=unread[QUESTION][0].as_py() if unread else "",
    )
    if "asset" in known:
        report = _with_asset_column(report, known["asset"][0])
    cancelled = records.filter(audit.cancelled & flags(records["asset"].is_valid()))
    records = records if once.all() else records.filter(once)
    # A row that waits for an answer is no part of the reading, so earlier releases' digests hold.
    is_decided = ~reader.undecided_rows()[once]
    digest = _digest(
        sheet, table, records if is_decided.all() else records.filter(is_decided), questions
    )
    batch = Batch(table, records, digest, clock, returns or None, cancelled or None, unread=unread)
    return SheetRecords(batch, report, layout, reader.values, years)


def _set_aside(
    audit: Audit,
    stage: Cells,
    results: FieldValues | None,
    moments: dict[str, Moments],
    mapping: Mapping,
) -> None:
    """Cancelled rows, and checks that were not made, are neither accepted nor rejected."""
    audit.cancelled = cancelled_rows(audit.sheet, mapping) | flags(pc.equal(stage, "cancelled"))
    audit.note(
        audit.cancelled, lambda rows: message("Cancelled, so not counted: {rows}.", rows=rows)
    )
    if results is None:
        return
    not_made = np.array([it == "not_done" for it in results.meanings.values()])[results.codes]
    dates = moments["checked_at"]
    has_no_date = ~dates.known & ~np.isin(np.arange(len(not_made)), list(dates.faults))
    if results.meanings[""] is None:
        not_made |= results.rows("") & (has_no_date | flags(pc.equal(stage, "open")))
    not_made &= ~audit.cancelled
    audit.note(not_made, lambda rows: message("No check was made: {rows}.", rows=rows))
    audit.cancelled |= not_made


def _rows_by_year(records: pa.Table, kept: Flags, timezone: str | None) -> dict[int, int]:
    facts = Facts(records, timezone)
    years = facts.year[kept & (facts.start != NEVER)] + 1970
    return {year: count for year, count in enumerate(np.bincount(years).tolist()) if count}


def _by_state(records: pa.Table, audit: Audit) -> tuple[pa.Table, Flags, pa.Table | None]:
    """Rows that say down or up are whole periods if they have ends, and else changes of state."""
    kept = audit.accepted
    if "state" not in records.column_names:
        return records, kept, None
    is_up = flags(pc.equal(records["state"], "up"))
    has_end = np.zeros(len(kept), bool)
    if "restored_at" in records.column_names:
        has_end = flags(records["restored_at"].is_valid())
    if has_end[~is_up].sum() > (~is_up).sum() / 2 or follow_on(records, kept, is_up):
        return as_no_failures(records.drop_columns("state"), is_up, audit), kept, None
    return pair_states(records, kept, audit)


def _read_fields(
    reader: FieldReader, audit: Audit, layout: Layout, zone: tzinfo | None
) -> tuple[dict[str, pa.Array], dict[str, Moments]]:
    values = {"asset": reader.text("asset")}
    audit.reject("asset", flags(values["asset"].is_null()), NO_ASSET)
    moments = reader.moments(zone)
    _check_order(layout, moments, audit)
    for name in reader.names:
        if name in moments:
            values[name] = _as_moments(moments[name].ticks)
        elif name in DURATION_NAMES:
            hours = reader.duration(name, _spans(name, moments))
            if hours is not None:
                values[name] = pa.array(hours, from_pandas=True)
        elif name == "duty":
            values[name] = pa.array(reader.share(name), from_pandas=True)
        elif name != "asset":
            values[name] = reader.keyword(name, layout) if name in VALUES else reader.text(name)
    if layout.is_by_finish and "failed_at" not in values:
        values |= _from_finish(moments["restored_at"], values["downtime_h"], audit)
    for names in (("failed_at", "detected_at"), ("checked_at",), ("state",)):
        if present := [name for name in names if name in values]:
            empty = pc.coalesce(*(values[name] for name in present)).is_null()
            audit.reject(present[0], flags(empty), message("is empty"))
    return values, moments


def _from_finish(finish: Moments, hours: pa.Array, audit: Audit) -> dict[str, pa.Array]:
    audit.reject("restored_at", ~finish.known, message("is empty, and no column gives the start"))
    audit.read("failed_at", None, message("the end less the down time"))
    start, end = from_finish(finish, hours.to_numpy(zero_copy_only=False))
    return {"failed_at": _as_moments(start), "restored_at": _as_moments(end)}


def _as_moments(ticks: Ticks) -> pa.Array:
    return pa.array(ticks, pa.timestamp("us"), mask=ticks == NEVER)


def _check_order(layout: Layout, moments: dict[str, Moments], audit: Audit) -> None:
    """Reject a row whose moments run backwards, unless a change of the clocks explains it."""
    names = [name for name in _IN_ORDER[layout.table] if name in moments]
    detected = layout.fields.get("detected_at")
    only_reported = detected and detected.rank == VAGUE and "failed_at" in moments
    for first, second in combinations(names, 2):
        earlier, later = moments[first], moments[second]
        backwards = later.known & (later.ticks < earlier.ticks)
        if later.otherwise is not None:
            repeated_hour = backwards & (later.otherwise >= earlier.ticks)
            later.ticks[repeated_hour] = later.otherwise[repeated_hour]
            backwards &= ~repeated_hour
        if earlier.otherwise is not None:
            skipped_hour = backwards & (earlier.otherwise != NEVER)
            skipped_hour &= earlier.otherwise <= later.ticks
            earlier.ticks[skipped_hour] = earlier.otherwise[skipped_hour]
            backwards &= ~skipped_hour
        if only_reported and "detected_at" in (first, second):
            # A report is often written after the repair, or dated without its time of day.
            mistimed = backwards & moments["failed_at"].known
            moments["detected_at"].ticks[mistimed] = NEVER
            audit.note(
                mistimed,
                lambda rows: message(
                    "A time of report outside the outage is left out: {rows}.", rows=rows
                ),
            )
            backwards &= ~mistimed
        audit.reject(
            second,
            backwards,
            message("is before {column}", column=audit.readings[first].column or first),
        )
    for name, column in moments.items():
        if column.otherwise is not None:
            audit.note(column.otherwise != NEVER, partial(_on_change_of_clocks, name))


def _on_change_of_clocks(field: str, rows: Message) -> Message:
    return message(
        "{field} falls in a change of the clocks, and is read on the clock before the change "
        "unless the row would then run backwards: {rows}.",
        field=field,
        rows=rows,
    )


def _spans(field: str, moments: dict[str, Moments]) -> Floats | None:
    starts = [moments[name] for name in ("failed_at", "detected_at") if name in moments]
    if field != "downtime_h" or "restored_at" not in moments or not starts:
        return None
    start = np.where(starts[0].known, starts[0].ticks, starts[-1].ticks)
    known = moments["restored_at"].known & (start != NEVER)
    return np.where(known, (moments["restored_at"].ticks - start) * 24.0 / TICKS_PER_DAY, np.nan)


def _clock(sheet: Sheet, moments: dict[str, Moments], kept: Flags, timezone: str | None) -> Clock:
    zoned, local = np.zeros(len(kept), bool), np.zeros(len(kept), bool)
    for column in moments.values():
        zoned |= kept & column.known & column.in_utc
        local |= kept & column.known & ~column.in_utc & (column.ticks % TICKS_PER_DAY != 0)
    if zoned.any() and local.any():
        raise InputError(
            message(
                "{place}: row {zoned} has a time with a zone and row {local} a time without. "
                "Name the zone of those with --timezone.",
                place=sheet.place,
                zoned=sheet.rows[zoned][0],
                local=sheet.rows[local][0],
            )
        )
    return Clock(sheet.place, timezone or ("UTC" if zoned.any() else None), bool(local.any()))


def _origin(sheet: Sheet) -> dict[str, pa.Array]:
    """Each row's file and row; in one of our exports, those that it first came from."""
    files, rows = pa.repeat(sheet.place, len(sheet.rows)), pa.array(sheet.rows, pa.int64())
    if ORIGIN_COLUMNS.keys() <= sheet.columns.keys():
        first_file, first_row = (sheet.columns[name] for name in ORIGIN_COLUMNS)
        sound = flags(pc.match_substring_regex(first_row, r"^[0-9]{1,9}$"))
        sound &= flags(first_file.is_valid())
        files = pc.if_else(sound, first_file, files)
        rows = pc.coalesce(pc.if_else(sound, first_row, None).cast(pa.int64()), rows)
    return {"source_file": files, "source_row": rows}


def _other_columns(sheet: Sheet, layout: Layout, audit: Audit) -> dict[str, Cells]:
    """The columns that are kept as text, for --by."""
    spent = {REASON_COLUMN, SETTLED_COLUMN, *ORIGIN_COLUMNS}
    for name, choice in layout.fields.items():
        is_text = name not in MOMENT_NAMES | DURATION_NAMES and name != "state"
        keep = choice.rank == MAPPED or is_text or name not in audit.readings
        if (choice.columns == (name,) and name != "stage") or not keep:
            spent.update(choice.columns)
    if layout.table == "assets":
        spent.update(name for name, it in layout.service.items() if it.columns == (name,))
    others = {}
    for heading, cells in sheet.columns.items():
        # An unnamed first column is a row index, which would tell every repeat apart.
        if is_unnamed(heading) and (heading == sheet.header[0] or cells.null_count == len(cells)):
            continue
        # A file without rows cannot show that its `state` is the field of that name.
        if heading not in spent and (len(cells) or layout.kept_as(heading) == heading):
            others[layout.kept_as(heading)] = cells
    return others


def _each_once(
    table: str, records: pa.Table, kept: Flags, audit: Audit, clock: Clock, mapping: Mapping
) -> tuple[Flags, int]:
    exact, superseded = np.zeros(len(kept), bool), np.zeros(len(kept), bool)
    exact[kept], superseded[kept] = repeats(
        table,
        records if kept.all() else records.filter(kept),
        clock.timezone,
        mapping.identical_rows == "once",
    )
    audit.note(exact, lambda rows: message("Exact duplicates are kept once: {rows}.", rows=rows))
    audit.note(
        superseded,
        lambda rows: message("Another row holds a later version of the record: {rows}.", rows=rows),
    )
    once = kept & ~exact & ~superseded
    if table == "assets":
        asset = distinct(records["asset"].combine_chunks())[0]
        first = np.full(len(kept) + 1, len(kept))
        np.minimum.at(first, asset[once], np.flatnonzero(once))
        again = once & (first[asset] != np.arange(len(kept)))
        again[once] &= ~has_successive_items(records.filter(once))
        rows = audit.sheet.rows
        audit.reject(
            "asset",
            again,
            lambda at: message("is on row {row} with other values", row=rows[first[asset[at]]]),
        )
        once &= ~again
    return once, int((exact | superseded).sum())


def _with_asset_column(report: InputReport, asset: Cells) -> InputReport:
    """The rejected rows go to a file of another name, so they take their asset along."""
    rejected = (replace(it, cells=(asset[0].as_py() or "", *it.cells)) for it in report.rejected)
    return replace(report, header=("asset", *report.header), rejected=tuple(rejected))


def _digest(sheet: Sheet, table: str, records: pa.Table, questions: list[Notice]) -> str:
    """The same for the same file when it gives the same records, however the options are spelt."""
    digest = hashlib.sha256(repr((sheet.digest, sheet.title, table)).encode())
    # To say that a unit is the one assumed changes no record, but the store must learn of it.
    digest.update("".join(it.subject for it in questions if it.kind == "unknown_unit").encode())
    for name in sorted({*COLUMNS[table], *SERVICE_COLUMNS.values()} & set(records.column_names)):
        column = records[name].combine_chunks()
        digest.update(name.encode())
        if column.type == pa.string():
            codes, texts = distinct(column)
            digest.update(repr(texts).encode())
            digest.update(codes.data)
        else:
            digest.update(column.to_numpy(zero_copy_only=False).astype(float, casting="unsafe"))
    return digest.hexdigest()
