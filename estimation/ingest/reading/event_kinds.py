"""Which rows of an event log are failures, by the words in columns that no field has taken."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.reading.audit import Audit, word_meanings
from estimation.ingest.reading.column_words import (
    ColumnWords,
    column_as_field,
    has_few_words,
    names_kinds,
    wording,
)
from estimation.ingest.reading.periods import follow_on
from estimation.ingest.values.cells import flags
from estimation.ingest.vocabulary.headings import fields_named, is_one_of, mentions
from estimation.ingest.vocabulary.words import EXACT, VAGUE
from estimation.messages import message
from estimation.tables import NOT_A_FAILURE

_NOT_FAILURES = ("planned", "no_failure")
_STATE_AS_KIND = {"down": "failure", "up": "no_failure"}


@dataclass(frozen=True, eq=False)
class RecordsWithKinds:
    """The records with their kinds, and the column that gave them if its words alone did."""

    records: pa.Table
    by: ColumnWords | None = None


def assign_kinds(
    records: pa.Table, audit: Audit, unread: list[str], mapping: Mapping
) -> RecordsWithKinds:
    """A row that says no more than `running` or `alert` gets the effect none."""
    column = None
    if "kind" not in records.column_names and "kind" not in mapping.columns:
        column = _states_of_periods(records, audit, unread, mapping)
        column = column or _kinds(audit, unread, mapping)
    if column:
        kinds = pa.array(column.meanings, pa.string()).take(column.codes)
        records = records.append_column("kind", kinds)
        field = column.glossary.field
        audit.read(field, column.heading, word_meanings(column.known))
        # Named in a mapping file, the column would reject what here counts as a failure.
        is_plain = field == "kind" and not column.unknown.any()
        audit.readings[field] = replace(audit.readings[field], can_be_saved=is_plain)
    if "kind" in records.column_names:
        no_failure = flags(pc.equal(records["kind"], "no_failure"))
        records = with_column(records, "kind", pc.if_else(no_failure, None, records["kind"]))
        records = as_no_failures(records, no_failure, audit)
    return RecordsWithKinds(records, column)


def as_no_failures(records: pa.Table, rows: Flags, audit: Audit) -> pa.Table:
    """They stay, since they show that the asset was there and watched."""
    if not rows.any():
        return records
    audit.note(
        rows & audit.accepted,
        lambda rows: message("No failure, and kept only as a sign of service: {rows}.", rows=rows),
    )
    for name, word in (("effect", "none"), (NOT_A_FAILURE, "true")):
        before = records[name] if name in records.column_names else pa.scalar(None, pa.string())
        records = with_column(records, name, pc.if_else(rows, word, before))
    return records


def with_column(records: pa.Table, name: str, values: pa.Array) -> pa.Table:
    """In the place of the column of that name, or after the others."""
    if name in records.column_names:
        return records.set_column(records.column_names.index(name), name, values)
    return records.append_column(name, values)


def _states_of_periods(
    records: pa.Table, audit: Audit, unread: list[str], mapping: Mapping
) -> ColumnWords | None:
    """`Running` could also be the state after a repair, unless the rows follow on each other."""
    for heading in unread if "state" not in mapping.columns else ():
        states = _possible_states(audit.sheet, heading, mapping)
        if states and states.says("up") and follow_on(records, audit.accepted, states.rows("up")):
            kinds = wording(audit.sheet, heading, "kind", mapping).meanings
            pairs = zip(states.meanings, kinds, strict=True)
            return replace(states, meanings=[_STATE_AS_KIND.get(a or "", b) for a, b in pairs])
    return None


def _possible_states(sheet: Sheet, heading: str, mapping: Mapping) -> ColumnWords | None:
    is_few = has_few_words(sheet, heading) and not mentions(heading, "shift")
    return wording(sheet, heading, "state", mapping) if is_few else None


def _kinds(audit: Audit, unread: list[str], mapping: Mapping) -> ColumnWords | None:
    """The column that leaves least unknown, unless another calls a failure what it does not."""
    found = [column_as_field(audit.sheet, heading, "kind", mapping) for heading in unread]
    columns = [it for it in found if it and _is_beyond_doubt(it, audit)]
    if not columns:
        return None
    best = min(columns, key=lambda it: np.count_nonzero(it.unknown))
    left_out = best.rows(*_NOT_FAILURES)
    return None if any((it.rows("failure") & left_out).any() for it in columns) else best


def _is_beyond_doubt(column: ColumnWords, audit: Audit) -> bool:
    """Otherwise the column is asked about, and its rows count as failures meanwhile."""
    if mentions(column.heading, "urgency"):
        return False
    glossary = column.glossary
    if glossary.flag == "failed":
        # An empty cell may be a forgotten cross, and a `Failure date` says that each row is one.
        return column.meanings[-1] is None and not _dates_failures(audit)
    if glossary.flag:
        # A valve may be stuck with no breakdown, and fail with no defect.
        return glossary.flag in ("planned", "unplanned") and column.meanings[-1] != "planned"
    if is_one_of(column.heading, "kind_of_work"):
        return column.says("planned")
    plainly = {it for word, it in column.known.items() if not glossary.is_vague(word)}
    has_both = column.says("failure") and bool(plainly & set(_NOT_FAILURES))
    return has_both and (names_kinds(column.heading) or not column.unknown.any())


def _dates_failures(audit: Audit) -> bool:
    start = audit.readings.get("failed_at")
    heading = ((start and start.column) or "").split("+")[0]
    return fields_named(heading).get("failed_at", VAGUE) <= EXACT
