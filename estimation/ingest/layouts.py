"""The answers that were given for a file, kept for later files with the same headings."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.problems import DateOrderError
from estimation.ingest.reading.rows import read_records
from estimation.ingest.report import InputReport
from estimation.ingest.versions.batches import Batch
from estimation.messages import message
from estimation.notices import Notice


@dataclass(frozen=True)
class RememberedLayout:
    """How the last file with some headings was read."""

    mapping: Mapping
    day_first: bool | None  # as the earlier file's dates showed it

    def to_stored(self) -> dict[str, Any]:
        return {"mapping": self.mapping.to_table(), "day_first": self.day_first}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "RememberedLayout":
        return cls(Mapping(**stored["mapping"]), stored["day_first"])


def layout_of(header: Sequence[str]) -> str:
    """The same for the same headings in any order."""
    return hashlib.sha256(json.dumps(sorted(header)).encode()).hexdigest()[:32]


def read_sheet(
    sheet: Sheet, given: Mapping, earlier: RememberedLayout | None
) -> tuple[Batch, InputReport, RememberedLayout | None]:
    """The sheet's records, and what to remember of it. What is `given` wins over the `earlier`."""
    mapping = _laid_over(earlier.mapping, given) if earlier else given
    is_recalled = mapping != given
    try:
        batch, report = read_records(sheet, mapping)
    except DateOrderError:
        # Whoever says how to read a file may have it from another source.
        if earlier is None or earlier.day_first is None or given != Mapping():
            raise
        is_recalled = True
        batch, report = read_records(sheet, replace(mapping, day_first=earlier.day_first))
    if is_recalled:
        note = message("Read with the answers given for an earlier file with the same headings.")
        report = replace(report, notes=(*report.notes, Notice("note", note)))
    # These two say something of one file, not of its layout.
    lasting = replace(mapping, constants={}, origin=None)
    is_worth_keeping = lasting != Mapping() or report.day_first is not None or earlier
    return batch, report, RememberedLayout(lasting, report.day_first) if is_worth_keeping else None


def _laid_over(earlier: Mapping, given: Mapping) -> Mapping:
    merged = asdict(earlier)
    for key, value in asdict(given).items():
        if isinstance(value, dict):
            merged[key] |= value
        elif value is not None:
            merged[key] = value
    for field, words in earlier.values.items():
        merged["values"][field] = words | given.values.get(field, {})
    for field in given.constants.keys() - given.columns.keys():
        merged["columns"].pop(field, None)
    return Mapping(**merged)
