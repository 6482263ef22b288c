"""Rejected rows that could be failures. Each counts as one until it is corrected or left out."""

import hashlib

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.reading.layout import Layout
from estimation.ingest.values.cells import flags
from estimation.ingest.values.moments import NEVER
from estimation.ingest.versions.facts import STARTS, Facts
from estimation.ingest.versions.marks import is_among
from estimation.ingest.versions.pairs import codes
from estimation.ingest.versions.stand_ins import AS_WRITTEN, IS_DATED
from estimation.tables import COLUMNS, MOMENT, NUMBER, QUESTION


def stand_ins(
    sheet: Sheet, layout: Layout, records: pa.Table, accepted: Flags, rejected: Flags
) -> pa.Table | None:
    """A failure of unknown length for each such row.

    What a row lacks is taken from the readable rows beside it: logs run in order of time, and a
    spreadsheet names an asset only in the first of its rows. A row that cannot be placed so has no
    asset, and is asked about without being counted.
    """
    if layout.table == "assets" or not rejected.any():
        return None
    facts = Facts(records, None)
    rows = np.flatnonzero(rejected & _could_be_failures(facts))
    if not len(rows):
        return None
    is_dated = facts.start[rows] != NEVER
    start = np.where(is_dated, facts.start[rows], _between_neighbours(facts.start, accepted, rows))
    asset = _assets(sheet, layout, records, accepted, rows, is_dated)
    measured = [name for name, kind in COLUMNS[layout.table].items() if kind in (MOMENT, NUMBER)]
    columns = {
        name: records[name].take(rows)
        for name in records.column_names
        if name not in (*measured, "still_open", "state")
    }
    written = _as_written(sheet, layout, rows)
    key = hashlib.sha256("".join(sorted(written)).encode()).hexdigest()[:8]
    return pa.table(
        columns
        | {
            "asset": pc.if_else(start == NEVER, None, asset),
            "checked_at" if layout.table == "checks" else STARTS[0]: pa.array(
                start, pa.timestamp("us"), mask=start == NEVER
            ),
            IS_DATED: is_dated,
            AS_WRITTEN: written,
            QUESTION: pa.repeat(key, len(rows)),
        }
    )


def _could_be_failures(facts: Facts) -> Flags:
    """All but the rows that plainly say something else."""
    return ~(
        is_among(facts["kind"], "planned", "bypass", "no_failure")
        | is_among(facts["effect"], "none")
        | is_among(facts["state"], "up")
        | is_among(facts["result"], "pass", "false_alarm")
    )


def _between_neighbours(start: Indices, accepted: Flags, rows: Indices) -> Indices:
    readable = np.flatnonzero(accepted)
    if not len(readable):
        return np.full(len(rows), NEVER)
    if len(readable) == 1:
        return np.full(len(rows), start[readable[0]])
    # A first or last row goes between the two nearest, where it merges with neither.
    below = np.clip(np.searchsorted(readable, rows), 1, len(readable) - 1)
    return np.asarray((start[readable[below - 1]] + start[readable[below]]) // 2, np.intp)


def _assets(
    sheet: Sheet, layout: Layout, records: pa.Table, accepted: Flags, rows: Indices, is_dated: Flags
) -> pa.Array:
    """The row's own, if that is believable; else that of the nearest row above that fits it."""
    assets = records["asset"].combine_chunks()
    own = assets.take(rows)
    is_known = flags(pc.is_in(own, pc.unique(assets.filter(accepted))))
    is_whole = ~np.isin(sheet.rows[rows], list(sheet.ragged))
    # A remark at the foot of a log has neither a date nor a tag of the log.
    is_own = is_known | (flags(own.is_valid()) & is_dated & is_whole)
    lender = np.where(is_own, rows, -1)
    named = [layout.fields[name].columns for name in ("asset", "group") if name in layout.fields]
    parts = [sheet.columns[heading] for columns in named for heading in columns]
    lacking = np.flatnonzero(flags(own.is_null()) & is_dated)
    filled = np.array([flags(part.take(rows[lacking]).is_valid()) for part in parts]).T
    for pattern in np.unique(filled, axis=0) if len(lacking) and parts else ():
        # The lender must agree in the group, and in the parts of a joined tag that the row has.
        kin = codes(
            [it for it, has in zip(parts, pattern, strict=True) if has],
            np.zeros(len(assets), np.intp),
        )
        borrowers = lacking[(filled == pattern).all(axis=1)]
        for family in np.unique(kin[rows[borrowers]]):
            if len(lenders := np.flatnonzero(accepted & (kin == family))):
                same = borrowers[kin[rows[borrowers]] == family]
                lender[same] = lenders[np.maximum(np.searchsorted(lenders, rows[same]) - 1, 0)]
    return assets.take(pa.array(lender, mask=lender < 0))


def _as_written(sheet: Sheet, layout: Layout, rows: Indices) -> list[str]:
    """A mark of the cells that are read, by which the row is known again in the next export."""
    headings = sorted({heading for choice in layout.fields.values() for heading in choice.columns})
    cells = zip(
        *(sheet.columns[heading].take(rows).to_pylist() for heading in headings), strict=True
    )
    return [hashlib.sha256(ascii(row).encode()).hexdigest()[:16] for row in cells]
