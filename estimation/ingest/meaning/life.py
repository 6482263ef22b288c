"""Life tables and histories of repairs by age, for fitting. Times keep the file's own unit."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from estimation.arrays import Flags, Floats
from estimation.errors import InputError
from estimation.ingest.formats.limits import check_limit
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.formats.sources import Source, expand, open_sheets
from estimation.ingest.meaning.amounts import NumberReader
from estimation.ingest.meaning.audit import Audit, word_meanings
from estimation.ingest.meaning.columns import Choice, Layout, ambiguous, mapped_choice, missing
from estimation.ingest.meaning.context import filter_rows
from estimation.ingest.meaning.fields import FieldReader
from estimation.ingest.options import Mapping, ReadOptions
from estimation.ingest.report import InputReport
from estimation.ingest.values.cells import CellError, distinct, flags, folded, parse_each
from estimation.ingest.vocabulary.headings import (
    fields_named,
    is_known,
    life_field_named,
    split_unit,
)
from estimation.ingest.vocabulary.words import EXACT, LIFE_NAMES, VALUES
from estimation.messages import message

_YES, _NO = ("1", "true", "yes", "y", "да", "ja"), ("0", "false", "no", "n", "нет", "nein")
_YES_IS_FAILED = ("status", "event", "failed", "failure", "observed", "отказ", "событие", "ausfall")
_YES_IS_SUSPENDED = ("censored", "suspended")
_RECURRENT = ("replacement", "replaced", "repair", "end", "замена")


@dataclass(frozen=True, eq=False)
class LifeTable:
    """`count` lives that were seen from age `entry` and ended between `lower` and `upper`.

    A failure at a known age has lower == upper; a suspension has upper = inf.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats
    report: InputReport


@dataclass(frozen=True, eq=False)
class Recurrences:
    """Repairs by each asset's age; a row that is no event ends that asset's observation."""

    asset: NDArray[np.str_]
    time: Floats
    is_event: Flags
    report: InputReport


def read_life_data(
    source: Source,
    options: ReadOptions = ReadOptions(),  # noqa: B008 (frozen)
) -> LifeTable | Recurrences:
    """Read a life table, or the repairs of assets that go on working after each."""
    mapping = options.resolved()
    sheets = [sheet for file, _ in expand([source]) for sheet in open_sheets(file, mapping)]
    tables = [sheet for sheet in sheets if any(map(is_known, sheet.header))] or sheets[:1]
    if len(tables) > 1:
        places = ", ".join(sheet.place for sheet in tables)
        raise InputError(f"One life table is needed, but there are several: {places}.")
    sheet = filter_rows(tables[0], mapping)
    audit, fields = Audit(sheet), _fields(sheet, mapping)
    audit.reject_ragged({heading for choice in fields.values() for heading in choice.columns})
    reader = FieldReader(audit, Layout("life", fields), mapping, {})
    numbers = _numbers(audit, reader, fields, mapping)
    size, filtered = len(sheet.rows), len(tables[0].rows) - len(sheet.rows)
    count = numbers.get("count", np.ones(size))
    audit.reject("count", np.isnan(count), message("is empty"))
    audit.reject("count", np.nan_to_num(count) % 1 != 0, message("is not a whole number"))

    if "time" in fields:
        lower = numbers["time"]
        audit.reject("time", np.isnan(lower), message("is empty"))
        failed = _failed(audit, reader, fields)
        if _is_recurrent(sheet, fields, failed):
            asset = reader.text("asset").fill_null("").to_numpy(zero_copy_only=False).astype(str)
            count = np.where(audit.accepted, count, 0)
            check_limit(sheet.place, "rows", count.sum())
            rows = np.repeat(np.arange(size), count.astype(int))
            return Recurrences(
                asset[rows], lower[rows], failed[rows], audit.report("recurrences", filtered)
            )
        upper = np.where(failed, lower, np.inf)
    else:
        lower, upper = numbers["lower"], numbers["upper"]
        audit.reject(
            "lower", np.isnan(lower) & ~np.isfinite(upper), message("is empty, and so is upper")
        )
        lower, upper = np.nan_to_num(lower), np.where(np.isnan(upper), np.inf, upper)
        audit.reject("upper", upper < lower, message("is below lower"))
    entry = np.nan_to_num(numbers.get("entry", np.zeros(size)))
    audit.reject(
        "time" if "time" in fields else "upper", upper == 0, message("is 0, which is no life")
    )
    audit.reject(
        "entry",
        (entry > upper) | ((entry > lower) & (lower > 0)),
        message("is after the life's end"),
    )
    audit.reject("entry", (entry > lower) & np.isinf(upper), message("is after the life's end"))
    kept = audit.accepted & (count > 0)
    # Found failed at the first look: it was still working when it came under observation.
    lower = np.maximum(lower, entry)
    report = audit.report("life", filtered)
    return LifeTable(lower[kept], upper[kept], entry[kept], count[kept], report)


def _fields(sheet: Sheet, mapping: Mapping) -> dict[str, Choice]:
    found: dict[str, list[Choice]] = {name: [] for name in (*LIFE_NAMES, "asset")}
    for heading in sheet.header:
        if named := life_field_named(heading):
            found[named[0]].append(Choice((heading,), named[1]))
        elif "asset" in fields_named(heading) or folded(heading) in ("id", "system"):
            found["asset"].append(Choice((heading,), fields_named(heading).get("asset", EXACT)))
    fields = {}
    for name, specs in mapping.columns.items():
        if name in found and "" not in specs:
            if (choice := mapped_choice(sheet, specs)) is None:
                raise missing(sheet, name, mapping, "life")
            fields[name] = choice
    taken = {heading for choice in fields.values() for heading in choice.columns}
    for name, choices in found.items():
        free = [choice for choice in choices if choice.columns[0] not in taken]
        best = [choice for choice in free if choice.rank == min(it.rank for it in free)]
        if best and name not in mapping.columns:
            if len(best) > 1:
                raise ambiguous(sheet, name, best, "life")
            fields[name] = best[0]
    bounds = [fields[name] for name in ("lower", "upper") if name in fields]
    if len(bounds) == 2 and "time" in fields and fields["time"].rank == bounds[0].rank:
        raise InputError(
            f"{sheet.place} has both time and lower and upper. Leave one out, as with --map time="
        )
    by_bounds = bounds and ("time" not in fields or fields["time"].rank > bounds[0].rank)
    for name in ("lower", "upper") if by_bounds else ("time",):
        if name not in fields:
            raise missing(sheet, name, mapping, "life")
    # Suspensions read as failures would shorten every life, so an unknown column must be settled.
    used = {heading for choice in fields.values() for heading in choice.columns}
    unread = [
        it
        for it in sheet.header
        if it not in used and sheet.columns[it].null_count < len(sheet.rows)
    ]
    if not by_bounds and "status" not in (*fields, *mapping.columns) and unread:
        error = missing(sheet, "status", mapping, "life")
        error.message += " If every life ended in failure, give --map status="
        raise error
    unused = ("time", "status", "asset") if by_bounds else ("lower", "upper")
    return {name: choice for name, choice in fields.items() if name not in unused}


def _numbers(
    audit: Audit, reader: FieldReader, fields: dict[str, Choice], mapping: Mapping
) -> dict[str, Floats]:
    headings = {
        name: it.columns[0] for name, it in fields.items() if name not in ("status", "asset")
    }
    units = {split_unit(heading)[1] for heading in headings.values()} - {None}
    if len({unit and unit[0] for unit in units}) > 1:
        raise InputError(f"{audit.sheet.place}: the columns must all be in one unit.")
    numbers, read = NumberReader(audit.sheet, headings.values(), mapping.decimal), {}
    for name, heading in headings.items():
        cells = reader.text(name)
        if name == "upper":
            endless = pc.match_substring_regex(cells, r"(?i)^\+?(inf|infinity|∞)$")
            cells = pc.if_else(endless, None, cells)
        parsed = numbers.numbers(heading, cells)
        audit.reject_cells(name, parsed.faults)
        audit.reject(name, parsed.values < 0, message("is negative"))
        read[name] = parsed.values
    return read


def _failed(audit: Audit, reader: FieldReader, fields: dict[str, Choice]) -> Flags:
    if "status" not in fields:
        audit.read("status", None, message("no column, so every life is taken to end in failure"))
        return np.ones(len(audit.sheet.rows), bool)
    choice, cells, seen = fields["status"], reader.text("status"), {}
    heading = folded(choice.columns[0])

    def meaning(text: str) -> bool:
        word = text.lower().removesuffix(".0")
        if word in _YES + _NO and (
            heading in _YES_IS_FAILED + _YES_IS_SUSPENDED or not choice.rank
        ):
            failed = (word in _YES) != heading.startswith(("cens", "susp"))
        elif folded(text) in VALUES["status"]:
            failed = VALUES["status"][folded(text)] == "failed"
        else:
            raise CellError(
                lambda cell: message(
                    "{cell} is not failed or suspended; say what it means under [values.status] in "
                    "a mapping file",
                    cell=cell,
                )
            )
        seen[text] = "failed" if failed else "suspended"
        return failed

    parsed = parse_each(cells, meaning, False, bool)
    if "2" in distinct(cells)[1] and "1" in seen:
        raise InputError(
            f"{audit.sheet.place}: {choice.spec} has both 1 and 2, and 1 may mean a suspension. "
            "Say what each means under [values.status] in a mapping file."
        )
    audit.read("status", choice.spec, word_meanings({a: b for a, b in seen.items() if a != b}))
    audit.reject_cells("status", parsed.faults)
    audit.reject("status", flags(cells.is_null()), message("is empty"))
    return parsed.values


def _is_recurrent(sheet: Sheet, fields: dict[str, Choice], failed: Flags) -> bool:
    """Whether assets come again, each with the end of its observation, rather than lives."""
    if "asset" not in fields or "status" not in fields or "entry" in fields:
        return False
    words = {folded(word) for word in distinct(sheet.columns[fields["status"].columns[0]])[1]}
    parts = [distinct(sheet.columns[heading])[0] for heading in fields["asset"].columns]
    assets = len(np.unique(np.column_stack(parts), axis=0))
    if "end" in words or (
        assets < len(failed) and (words & set(_RECURRENT) or not fields["asset"].rank)
    ):
        return True
    if assets < len(failed):
        raise InputError(
            f"{sheet.place}: an asset has several rows. If the times are its ages at each repair, "
            f'give --map "asset={fields["asset"].spec}"; if they are separate lives, --map asset='
        )
    return False
