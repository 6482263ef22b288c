"""A `functions` table: a row for each tag of each safety function."""

import hashlib
import re
from collections.abc import Callable
from typing import Any
from unicodedata import normalize

import pyarrow as pa

from estimation.errors import InputError
from estimation.function_members import FUNCTIONS, FunctionRow
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.reading.audit import Audit
from estimation.ingest.reading.layout import mapped_choice
from estimation.ingest.report import InputReport
from estimation.ingest.values.cells import NOTHING, folded
from estimation.ingest.versions.batches import Batch, Clock
from estimation.ingest.versions.function_versions import as_records
from estimation.ingest.vocabulary.headings import fields_named
from estimation.messages import Message, message, some
from estimation.tables import ORIGIN_COLUMNS
from estimation.units import parse_rate

_HEADINGS = {
    "function": ("function", "safety function", "sif", "функция", "функция безопасности"),
    "subsystem": ("subsystem", "sub system", "подсистема"),
    "voting": ("voting", "vote", "architecture", "moon", "голосование", "архитектура"),
    "target": ("target", "pfd target", "target pfd", "цель"),
    "sil": ("sil", "sil target", "target sil", "упб"),
    "pfh_target": ("pfh target", "target pfh"),
    "common_cause": ("common cause", "beta", "β", "общая причина"),
}
_OF_OTHER_TABLES = {"failed_at", "detected_at", "checked_at", "in_service"}
_NUMBERS = {"target", "sil", "pfh_target", "common_cause"}
_VOTING = re.compile(r"(\d+)\s*(?:oo|оо|out of|of|из|/)\s*(\d+)")
_SIL = re.compile(r"(?:sil|упб)?[\s-]*([1-4])(?:[.,]0)?")


def function_columns(sheet: Sheet, mapping: Mapping) -> dict[str, str] | None:
    """The heading of each field, if this is a table of functions."""
    by_name = {folded(name): field for field, names in _HEADINGS.items() for name in names}
    found = {by_name[folded(it)]: it for it in reversed(sheet.header) if folded(it) in by_name}
    if "function" not in found:
        return None
    others = [heading for heading in sheet.header if heading not in found.values()]
    named = {field: heading for heading in reversed(others) for field in fields_named(heading)}
    if mapped := mapped_choice(sheet, mapping.columns.get("asset", ())):
        named["asset"] = mapped.columns[0]
    # A register may note each asset's function and voting, and is still a register.
    needed = 2 if "group" in named else 1
    is_one = len(found.keys() & {"subsystem", "voting"}) >= needed
    if not is_one or "asset" not in named or named.keys() & _OF_OTHER_TABLES:
        return None
    return found | {"asset": named["asset"]}


def read_functions(sheet: Sheet, columns: dict[str, str]) -> tuple[Batch, InputReport]:
    """One bad row rejects its whole function, which would look too good without that tag."""
    audit = Audit(sheet)
    audit.reject_ragged({columns["asset"]})
    for field, heading in sorted(columns.items(), key=lambda it: sheet.header.index(it[1])):
        audit.read(field, heading)
    if unread := [
        heading for heading in sheet.header if heading not in (*columns.values(), *ORIGIN_COLUMNS)
    ]:
        audit.notes.append(message("These columns are not read: {columns}.", columns=some(unread)))
    rows = [_row(cells, at, audit) for at, cells in enumerate(_filled_down(sheet, columns))]
    spoilt = {
        row.function for row, is_sound in zip(rows, audit.accepted, strict=True) if not is_sound
    }
    reason = message("has another row that is rejected, so it is left out whole")
    audit.reject_cells(
        "function", {at: reason for at, it in enumerate(rows) if it.function in spoilt}
    )

    records = as_records([row for row in rows if row.function not in spoilt])
    batch = Batch(FUNCTIONS, records, _digest(records), Clock(sheet.place, None, False))
    return batch, audit.report(FUNCTIONS)


def _filled_down(sheet: Sheet, columns: dict[str, str]) -> list[dict[str, str]]:
    """Merged cells name a function, and its subsystem, only in their first row."""
    rows: list[dict[str, str]] = []
    spellings: dict[tuple[str, str], str] = {}
    for cells in pa.table({field: sheet.columns[it] for field, it in columns.items()}).to_pylist():
        row = {field: cell.strip() for field, cell in cells.items() if cell and cell.strip()}
        if rows and "function" not in row:
            carried = ["function"] + ["subsystem"] * ("voting" not in row)
            row = {key: rows[-1][key] for key in carried if key in rows[-1]} | row
        # A function in two spellings would be two, each too good without the other's tags.
        for key in row.keys() & {"function", "subsystem"}:
            plain = " ".join(normalize("NFKC", row[key]).casefold().rstrip(".").split())
            row[key] = spellings.setdefault((key, plain), row[key])
        rows.append(row)
    return rows


def _row(cells: dict[str, str], at: int, audit: Audit) -> FunctionRow:
    values: dict[str, Any] = {"function": "", "asset": ""}
    for field in values.keys() - cells.keys():
        audit.reject_cells(field, {at: message("is empty")})
    for field, cell in cells.items():
        if field in _NUMBERS and cell.casefold() in NOTHING:
            continue
        meant = _target_field(cell) if field == "target" else field
        read, expected = _READERS.get(meant, (str, None))
        try:
            values[meant] = read(normalize("NFKC", cell) if expected else cell)
        except (ValueError, InputError):
            reason = message("{cell:quoted} is not {expected}", cell=cell, expected=expected)
            audit.reject_cells(field, {at: reason})
    sheet = audit.sheet
    return FunctionRow(**values, source_file=sheet.place, source_row=int(sheet.rows[at]))


def _target_field(cell: str) -> str:
    if cell.casefold().startswith(("sil", "упб")):
        return "sil"
    return "pfh_target" if re.search(r"/|per|fit", cell.casefold()) else "target"


def _voting(cell: str) -> str:
    word = cell.casefold()
    if word in ("all", "any"):
        return word
    if (counts := _VOTING.fullmatch(word)) is None:
        raise ValueError(cell)
    return f"{int(counts[1])}oo{int(counts[2])}"


def _share(cell: str) -> float:
    number = float(cell.replace(",", ".").removesuffix("%")) / (100 if cell.endswith("%") else 1)
    if not 0 <= number <= 1:
        raise ValueError(cell)
    return number


def _target(cell: str) -> float:
    """Above a half it is surely an availability."""
    if not 0 < (target := _share(cell)) <= 0.5:
        raise ValueError(cell)
    return target


def _sil(cell: str) -> int:
    if (level := _SIL.fullmatch(cell.casefold())) is None:
        raise ValueError(cell)
    return int(level[1])


def _pfh(cell: str) -> float:
    if not (rate := parse_rate(cell.replace(",", "."))):
        raise ValueError(cell)
    return rate


_READERS: dict[str, tuple[Callable[[str], object], Message | None]] = {
    "voting": (_voting, message("a voting such as 2oo3")),
    "target": (_target, message("an unavailability up to 0.5, such as 0.001")),
    "sil": (_sil, message("a SIL from 1 to 4")),
    "pfh_target": (_pfh, message("a rate such as 1e-7/h")),
    "common_cause": (_share, message("a share from 0 to 1")),
}


def _digest(records: pa.Table) -> str:
    content = records.drop_columns(list(ORIGIN_COLUMNS)).to_pylist()
    return hashlib.sha256(repr((FUNCTIONS, content)).encode()).hexdigest()
