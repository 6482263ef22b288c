"""Whether a sheet is a register, a log of events or a log of checks."""

from pathlib import PurePath

import numpy as np
import pyarrow.compute as pc

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.problems import ColumnError
from estimation.ingest.reading.candidates import is_state_log
from estimation.ingest.reading.cell_samples import (
    dated_columns,
)
from estimation.ingest.reading.column_errors import elapsed_columns, missing
from estimation.ingest.reading.layout import (
    BY_CONTENT,
    Choice,
    best_rank,
)
from estimation.ingest.values.cells import distinct, flags, folded
from estimation.ingest.vocabulary.headings import (
    words,
)
from estimation.ingest.vocabulary.words import (
    CANONICAL,
    EXACT,
    VALUES,
)
from estimation.tables import COLUMNS


def which_table(sheet: Sheet, found: dict[str, list[Choice]]) -> str:
    name = sheet.title or PurePath(sheet.file).name
    hints = {VALUES["table"].get(folded(word)) for word in words(name)} - {None}
    event = min(best_rank(found["failed_at"]), best_rank(found["detected_at"]))
    check, result = best_rank(found["checked_at"]), best_rank(found["result"])
    register = min(best_rank(found[field]) for field in ("in_service", "retired", "last_check"))
    if best_rank(found["still_open"]) == CANONICAL:
        return "events"
    if max(check, result) <= BY_CONTENT and check <= event:
        paired = any(is_state_log(sheet, choice, found) for choice in found["state"])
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
        and (hints or dated_columns(sheet, True) or elapsed_columns(sheet, "failed_at"))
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
