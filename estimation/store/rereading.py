"""Reading stored files again. Each takes the place of its earlier reading among the imports."""

from collections.abc import Collection, Sequence
from collections.abc import Mapping as ByKey
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import sqlalchemy as sa

from estimation.ingest import InputReport, Mapping, OpenFiles, Reading, Upload
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.formats.sources import SourceFile, open_file
from estimation.ingest.layouts import OpenSheet, RememberedLayout
from estimation.ingest.reading.layout import FIELDS_OF
from estimation.ingest.versions.batches import Batch
from estimation.ingest.versions.changes import Changes, RevisedRecords
from estimation.ingest.versions.facts import Channel, Facts
from estimation.ingest.versions.marks import in_force, stack, unmarked
from estimation.ingest.versions.pairs import Key, Pairs
from estimation.ingest.versions.service import SERVICE_COLUMNS
from estimation.ingest.versions.withdrawals import same_rows
from estimation.store import ledger
from estimation.store.rows import pack
from estimation.store.source_files import kept_file
from estimation.tables import COLUMNS, ORIGIN_COLUMNS

_NAMING = (
    "asset",
    "record_id",
    "failed_at",
    "detected_at",
)  # an overrule names its record by these


@dataclass(frozen=True)
class KeptSheet:
    """One table of a file that the store has, as it is read now."""

    first_batch: int
    import_id: int  # that brought the file
    place: str
    name: str
    sheet: str | None
    source: str
    layout: str
    mapping: Mapping
    digest: str
    channel: Channel
    table: str

    def is_changed_by(self, mapping: Mapping) -> bool:
        """What a mapping says of the values of another table's fields changes nothing."""
        fields = {*FIELDS_OF[self.table], *SERVICE_COLUMNS}
        old, new = (
            replace(it, values={name: words for name, words in it.values.items() if name in fields})
            for it in (self.mapping, mapping)
        )
        return old != new


def kept_sheets(connection: sa.Connection, imports: Sequence[int]) -> list[KeptSheet]:
    firsts = ledger.batches_of(connection, imports, "id", "import_id")
    brought_by = {row.id: row.import_id for row in firsts}
    rows = ledger.batches_in_force(
        connection, imports, "file", "source", "reading", "digest", "channel", "table_name"
    )
    return [
        KeptSheet(
            ledger.first_batch(row),
            brought_by[ledger.first_batch(row)],
            row.file,
            row.reading["name"],
            row.reading["sheet"],
            row.source,
            row.reading["layout"],
            Mapping(**row.reading["mapping"]),
            row.digest,
            row.channel,
            row.table_name,
        )
        for row in rows
        if row.source
    ]


def files_not_kept(connection: sa.Connection, imports: Sequence[int]) -> dict[int, list[str]]:
    """By import: the files that an earlier release imported, which the store does not have."""
    lacking: dict[int, list[str]] = {}
    names = ("import_id", "file", "source", "channel", "table_name")
    for row in ledger.batches_in_force(connection, imports, *names):
        if (
            not row.source
            and row.channel not in ("form", "withdrawal")
            and row.table_name in COLUMNS
        ):
            lacking.setdefault(row.import_id, []).append(row.file)
    return lacking


def with_copies(chosen: Collection[KeptSheet], kept: Sequence[KeptSheet]) -> list[KeptSheet]:
    """A file that two imports brought must have one reading, or its records would stand twice."""
    digests = {sheet.digest.partition("+")[0] for sheet in chosen}
    return [sheet for sheet in kept if sheet.digest.partition("+")[0] in digests]


def reopen(connection: sa.Connection, kept: Sequence[KeptSheet]) -> OpenFiles:
    """The sheets in the same order, each with its mapping."""
    files: dict[tuple[str, str], tuple[SourceFile, list[Sheet]]] = {}
    opened = []
    for one in kept:
        if (one.source, one.name) not in files:
            upload = Upload(one.name, kept_file(connection, one.source, one.name))
            files[one.source, one.name] = open_file(upload, one.mapping)
        file, sheets = files[one.source, one.name]
        sheet = next(sheet for sheet in sheets if sheet.title == one.sheet)
        opened.append(OpenSheet(sheet, file, one.mapping))
    return OpenFiles(tuple(opened))


def touched_by(
    reading: Reading, kept: Sequence[KeptSheet], remembered: ByKey[str, RememberedLayout]
) -> list[KeptSheet]:
    """The stored sheets that an import reads anew, each with its new mapping.

    Those are its own files, if they come again with another reading, and all the files of a
    layout whose confirmed reading it changes.
    """
    changed = changed_layouts(reading, remembered)
    touched = {
        one.first_batch: replace(one, mapping=_in_one_reading(one.mapping, changed[one.layout]))
        for one in kept
        if one.layout in changed
    }
    for batch in reading.batches:
        for one in (one for one in kept if _is_same_sheet(batch, one)):
            assert batch.provenance
            if one.layout in changed or batch.digest != one.digest.partition("+")[0]:
                new, old = batch.provenance.mapping, one.mapping
                own = replace(new, constants=old.constants, origin=new.origin or old.origin)
                touched[one.first_batch] = replace(one, mapping=own)
    return [it for one in kept if (it := touched.get(one.first_batch, one)).mapping != one.mapping]


def changed_layouts(
    reading: Reading, remembered: ByKey[str, RememberedLayout]
) -> dict[str, Mapping]:
    """The confirmed readings that are not those which the store remembers."""
    return {
        key: layout.mapping
        for key, layout in reading.layouts.items()
        for before in [remembered[key].mapping if key in remembered else Mapping()]
        if layout.mapping.headings and _in_one_reading(before, layout.mapping) != before
    }


def is_among(batch: Batch, kept: Sequence[KeptSheet]) -> bool:
    return any(_is_same_sheet(batch, one) for one in kept)


def _is_same_sheet(batch: Batch, kept: KeptSheet) -> bool:
    """Under another name, or with other constants, the same bytes may be another asset's log."""
    origin = batch.provenance
    return (
        origin is not None
        and PurePath(origin.file.name).name == PurePath(kept.name).name
        and (origin.sheet, origin.file.digest) == (kept.sheet, kept.source)
        and origin.mapping.constants in ({}, kept.mapping.constants)
    )


def _in_one_reading(own: Mapping, shared: Mapping) -> Mapping:
    """A file keeps its own zone, order of dates, encoding and constants."""
    return replace(
        own,
        headings=own.headings if set(own.headings) == set(shared.headings) else shared.headings,
        table=shared.table,
        columns=shared.columns,
        units=shared.units,
        values=shared.values,
        fill=shared.fill,
        keep=shared.keep,
        drop=shared.drop,
        identical_rows=shared.identical_rows,
        log_start=shared.log_start,
    )


def store_again(
    connection: sa.Connection,
    import_id: int,
    read: Sequence[tuple[KeptSheet, Batch, InputReport]],
    before: Sequence[int],
) -> Changes:
    """Store new readings as part of an import, and rebuild the records that stand."""
    versions = ledger.every_reading(connection, [kept.first_batch for kept, _, _ in read])
    stored = ledger.StoredBatches(connection, versions)
    was = ledger.load_snapshot(connection)
    # Only so that a record which is read as before is not stored a second time.
    known = dict(was)
    for kept, batch, report in read:
        _, plus, turn = kept.digest.partition("+")
        batch = replace(batch, channel=kept.channel, digest=batch.digest + plus + turn)
        earlier = [
            stored.batch(row) for row in versions if ledger.first_batch(row) == kept.first_batch
        ]
        names = former_names(earlier, batch)
        more = {"rereads": kept.first_batch, "former_names": pack(names) if names else None}
        known[batch.table], _ = ledger.append_batch(
            connection, import_id, batch, report, known.get(batch.table), lambda _: None, more
        )
    tables = ledger.tables_that_differ(connection, before, [*before, import_id])
    standing = ledger.replay(connection, [*before, import_id], tables)
    ledger.save_snapshot(connection, standing, tables)
    return difference(was, standing, tables)


def former_names(earlier: Sequence[Batch], batch: Batch) -> pa.Table | None:
    """Events as earlier readings named them, beside the file, row and start that they have now."""
    parts = []
    for old in (it.records for it in earlier if it.table == batch.table == "events"):
        rows = same_rows(batch.records, old)
        both = Facts(stack([old.filter(rows >= 0), batch.records.take(rows[rows >= 0])]), None)
        then, now = np.split(np.arange(len(both.records)), 2)
        differs = both.conflict(_NAMING, then, now) | (both.start[then] != both.start[now])
        differs |= both.has("record_id")[then] != both.has("record_id")[now]
        moments = {name: both.moment(name)[then].view("M8[us]") for name in _NAMING[2:]}
        names = {name: both[name].take(then) for name in _NAMING[:2]} | moments
        names |= {f"now_{name}": both[name].take(now) for name in ORIGIN_COLUMNS}
        parts.append(
            pa.table(names | {"now_start": both.start[now].view("M8[us]")}).filter(differs)
        )
    return stack(parts) if parts else None


def difference(before: ledger.Standing, after: ledger.Standing, tables: Sequence[str]) -> Changes:
    """What a new reading does to the records in force. A row of a file is one record."""
    changes = Changes()
    for table in COLUMNS.keys() & set(tables):
        sides = [unmarked(in_force(it[table])) if table in it else None for it in (before, after)]
        if not any(sides):
            continue
        records = stack([side for side in sides if side])
        is_new = np.arange(len(records)) >= len(sides[0] or ())
        facts, pairs, every = (
            Facts(records, None),
            Pairs(~is_new, is_new),
            np.ones(len(records), bool),
        )
        origin: list[Key] = [facts[name] for name in ORIGIN_COLUMNS]
        said = [
            facts[name].fill_null("failure") if name == "kind" else facts[name]
            for name in COLUMNS[table]
        ]
        pairs.in_turn([*origin, *said], every)
        is_same = pairs.partner >= 0
        pairs.in_turn(origin, every)
        replaced = np.flatnonzero(is_new & ~is_same & (pairs.partner >= 0))
        gone = np.flatnonzero(~is_new & (pairs.partner < 0))
        changes += Changes(
            added=int((is_new & (pairs.partner < 0)).sum()),
            replaced=len(replaced),
            unchanged=int((is_new & is_same).sum()),
            withdrawn=len(gone),
            revised=(
                RevisedRecords(
                    table, "replaced", records.take(pairs.partner[replaced]), records.take(replaced)
                ),
                RevisedRecords(table, "withdrawn", records.take(gone)),
            ),
        )
    return changes
