"""Which rejected rows still stand in for failures, once later files are laid over theirs."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.ingest.values.cells import flags
from estimation.ingest.versions.facts import Facts
from estimation.ingest.versions.marks import stack
from estimation.ingest.versions.pairs import Key, Pairs, codes, turn_within

AS_WRITTEN = " as written"  # a digest of its cells
IS_DATED = " is dated"  # its start is its own, and not its neighbours'


def uncorrected(by_file: list[pa.Table], records: pa.Table | None) -> pa.Table:
    """Each row once, however many exports hold it, unless a record has since taken its place.

    `records` include those that were withdrawn, since they were corrected first.
    """
    turns = np.concatenate([turn_within(codes([rows[AS_WRITTEN]])) for rows in by_file])
    rows = stack(by_file)
    rows = rows.filter(turn_within(codes([rows[AS_WRITTEN], turns])) == 0)
    # A correction that is rejected again keeps the file and the row of the first.
    origin = codes(rows[name] for name in ("source_file", "source_row", "asset"))
    is_repeat = turn_within(origin) > 0
    rows = rows.filter(
        ~is_repeat
        | (turn_within(codes([Facts(rows, None).start], origin)) == 0) & flags(rows[IS_DATED])
    )
    if records is None or not len(records):
        return rows
    facts = Facts(stack([records, rows]), None)
    is_rejected = np.arange(len(facts.records)) >= len(records)
    pairs = Pairs(~is_rejected, is_rejected)
    place: list[Key] = [facts["source_file"], facts["source_row"]]
    anywhere, is_dated = np.ones(len(is_rejected), bool), flags(facts[IS_DATED])
    pairs.in_turn([*place, facts["asset"]], anywhere)
    pairs.in_turn([*place, facts.start], ~is_rejected | is_dated)
    pairs.in_turn(place, ~is_rejected | ~facts.has("asset"))
    pairs.in_turn([facts["asset"], facts.number], facts.has("record_id"))
    # Another row of its own file, on the same day, is another failure.
    is_elsewhere = ~flags(pc.is_in(facts["source_file"], pc.unique(rows["source_file"])))
    is_sibling = ~is_rejected & ~is_elsewhere & facts.date_only
    pairs.in_turn([facts["asset"], facts.start], np.where(is_rejected, is_dated, ~is_sibling))
    return rows.filter(pairs.partner[is_rejected] < 0)
