"""Logs with one row when an asset goes down and another when it comes back."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.ingest.reading.audit import Audit
from estimation.ingest.values.cells import distinct, flags, folded, sample
from estimation.ingest.vocabulary.words import WORDS
from estimation.messages import message


def pair_states(records: pa.Table, kept: Flags, audit: Audit) -> tuple[pa.Table, Flags, pa.Table]:
    """Close each down row by the next up row.

    Gives the records, which of them are outages, and the returns: up rows that open an asset's
    log, and so may close an outage from another file.
    """
    asset = distinct(records["asset"].combine_chunks())[0]
    moment = "failed_at" if "failed_at" in records.column_names else "detected_at"
    ticks = records[moment].cast(pa.int64()).fill_null(0).to_numpy()
    order = np.flatnonzero(kept)
    # Rows of one instant keep the order of events, also in a log that runs newest first.
    if (np.diff(ticks[order]) <= 0).all() and len(order) and ticks[order[0]] > ticks[order[-1]]:
        order = order[::-1]
    order = order[np.lexsort((ticks[order], asset[order]))]
    is_down = flags(pc.equal(records["state"], "down"))
    if _ends_single_faults(audit):
        is_down[order] = _has_a_fault_left(asset[order], is_down[order])
    opens_log = np.diff(asset[order], prepend=-1) != 0
    changes = opens_log | (np.diff(is_down[order].astype(int), prepend=-1) != 0)
    repeats, outages, returns = (np.zeros(len(kept), bool) for _ in range(3))
    repeats[order[~changes]] = True
    order, opens_log = order[changes], opens_log[changes]
    outages[order] = is_down[order]
    returns[order] = opens_log & ~is_down[order]
    closed = is_down[order[:-1]] & ~opens_log[1:]
    closer = np.full(len(kept), -1)
    closer[order[:-1][closed]] = order[1:][closed]
    audit.notes.append(message("Each down row is paired with the asset's next up row."))
    audit.note(
        repeats,
        lambda rows: message(
            "The state is the same as in the asset's row before: {rows}.", rows=rows
        ),
    )
    audit.note(
        returns,
        lambda rows: message(
            "An up row with no down row before it can only end an outage from an earlier "
            "file: {rows}.",
            rows=rows,
        ),
    )
    ends = records[moment].take(pa.array(closer, mask=closer < 0))
    others = [name for name in records.column_names if name not in ("state", "restored_at")]
    return (
        records.select(others).append_column("restored_at", ends),
        outages,
        pa.table({"asset": records["asset"], "at": records[moment]}).filter(returns),
    )


def _ends_single_faults(audit: Audit) -> bool:
    """`fault_end` closes one of the faults under way, whereas `up` closes them all."""
    cells = audit.sheet.columns.get(audit.readings["state"].column or "")
    return cells is not None and any(folded(it) in WORDS["fault_end"] for it in set(sample(cells)))


def _has_a_fault_left(asset: Indices, begins: Flags) -> Flags:
    """After each row, in order of time. An asset whose rows do not pair up is left as it is."""
    under_way = pd.Series(np.where(begins, 1, -1)).groupby(asset).cumsum()
    by_asset = under_way.groupby(asset)
    pairs_up = (by_asset.transform("min") >= 0) & (by_asset.transform("last") == 0)
    return np.where(pairs_up, under_way > 0, begins)
