"""Life tables and histories of repairs by age, for fitting. Times keep the file's own unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from estimation.arrays import Flags, Floats
from estimation.errors import InputError, did_you_mean
from estimation.ingest.formats.limits import check_limit
from estimation.ingest.formats.sheet import Sheet, row_list
from estimation.ingest.formats.sources import Source, expand, open_sheets
from estimation.ingest.options import Mapping, ReadOptions
from estimation.ingest.reading.amounts import NumberReader
from estimation.ingest.reading.audit import Audit, word_meanings
from estimation.ingest.reading.column_errors import ambiguous, missing
from estimation.ingest.reading.context import filter_rows
from estimation.ingest.reading.fields import FieldReader
from estimation.ingest.reading.layout import MAPPED, Choice, Layout, mapped_choice
from estimation.ingest.report import InputReport
from estimation.ingest.values.cells import distinct, folded, quoted
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.glossary import Glossary, flag_named
from estimation.ingest.vocabulary.headings import (
    fields_named,
    is_known,
    is_one_of,
    life_field_named,
    split_unit,
)
from estimation.ingest.vocabulary.words import EXACT, LIFE_NAMES
from estimation.messages import message
from estimation.notices import MATERIAL, toml_text
from estimation.tables import TEXT

_RECURRENT = ("replacement", "replaced", "repair", "end", "замена")
_MOST_WORDS = 20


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
    factors: pd.DataFrame  # the columns that were asked for, as text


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
    factors: Sequence[str] = (),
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
            if factors:
                raise InputError(f"{sheet.place}: --factors needs a life table, not recurrences.")
            _require_survivors(audit, ~failed, count)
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
        "entry",
        (entry > upper) | ((entry > lower) & (lower > 0)),
        message("is after the life's end"),
    )
    audit.reject("entry", (entry > lower) & np.isinf(upper), message("is after the life's end"))
    _require_survivors(audit, np.isinf(upper), count)
    kept = audit.accepted & (count > 0)
    # Found failed at the first look: it was still working when it came under observation.
    lower = np.maximum(lower, entry)
    report = audit.report("life", filtered)
    return LifeTable(
        lower[kept], upper[kept], entry[kept], count[kept], report, _factors(sheet, factors)[kept]
    )


def _factors(sheet: Sheet, names: Sequence[str]) -> pd.DataFrame:
    headings = {folded(heading): heading for heading in sheet.header}
    for name in (name for name in names if folded(name) not in headings):
        raise InputError(f"{sheet.place} has no column {name!r}.{did_you_mean(name, sheet.header)}")
    chosen = [headings[folded(name)] for name in names]
    cells = {heading: sheet.columns[heading].to_pylist() for heading in chosen}
    return pd.DataFrame(cells, range(len(sheet.rows)), dtype=TEXT)


def _fields(sheet: Sheet, mapping: Mapping) -> dict[str, Choice]:
    found: dict[str, list[Choice]] = {name: [] for name in (*LIFE_NAMES, "asset")}
    for heading in sheet.header:
        if named := life_field_named(heading):
            found[named[0]].append(Choice((heading,), named[1]))
        elif "asset" in fields_named(heading) or folded(heading) in ("id", "system"):
            found["asset"].append(Choice((heading,), fields_named(heading).get("asset", EXACT)))
    if _has_serial_numbers(sheet):
        found["asset"] = []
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
    if len({UNITS[unit] for unit in units if unit}) > 1:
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
    choice = fields["status"]
    codes, texts = distinct(reader.text("status"))
    meanings = _status_meanings(choice, texts)
    if "2" in texts and meanings.get("1"):
        raise InputError(
            f"{audit.sheet.place}: {choice.spec} has both 1 and 2, and 1 may mean a suspension. "
            "Say what each means under [values.status] in a mapping file."
        )
    is_unknown = np.array([*(it is None for it in meanings.values()), True])[codes]
    if (is_unknown := is_unknown & audit.accepted).any():
        unknown = [[*texts, ""][code] for code in np.unique(codes[is_unknown])]
        raise _unknown_status(audit.sheet, choice, unknown, is_unknown)
    audit.read(
        "status", choice.spec, word_meanings({a: b for a, b in meanings.items() if b and a != b})
    )
    return np.array([*(it == "failed" for it in meanings.values()), False])[codes]


def _status_meanings(choice: Choice, texts: list[str]) -> dict[str, str | None]:
    heading = choice.columns[0]
    if choice.rank == MAPPED and not flag_named("status", heading):
        heading = "censored" if folded(heading).startswith(("cens", "susp")) else "failed"
    glossary = Glossary("status", heading)
    # F is a failure beside S, and false beside T.
    is_lettered = "t" not in map(folded, texts)
    return {
        text: "failed" if is_lettered and folded(text) == "f" else glossary.meaning(text)
        for text in texts
    }


def _unknown_status(sheet: Sheet, choice: Choice, unknown: list[str], rows: Flags) -> InputError:
    """To leave such rows out could lose the survivors, or the failures, and bias every fit."""
    words = [word for word in unknown if word][:_MOST_WORDS]
    lines = ["[values.status]"] * bool(words)
    # Beside empty cells, the words are most likely the ways in which the others failed.
    meant = '"failed"  # or "suspended"' if "" in unknown else '"suspended"  # or "failed"'
    lines += [f"{toml_text(word)} = {meant}" for word in words]
    if "" in unknown:
        lines += ["[fill]", f'{toml_text(choice.columns[0])} = "suspended"  # or "failed"']
    cells = ", ".join([*map(quoted, words), *["an empty cell"] * ("" in unknown)])
    return InputError(
        f"{sheet.place}, {row_list(sheet.rows[rows])}, column {choice.spec}: it is not known "
        f"whether these lives ended in failure ({cells}). Check each of these lines, put them in "
        "a file and give it with --mapping:\n" + "\n".join(lines)
    )


def _require_survivors(audit: Audit, survived: Flags, count: Floats) -> None:
    """The failures alone would give lives that are far too short."""
    accepted, lives = audit.accepted, np.where(count > 0, count, 1)
    lost = survived & ~accepted
    if len(accepted) and not accepted.any():
        lost, what = ~accepted, "no row can be read"
    elif lives[lost].sum() > MATERIAL * lives[survived].sum():
        what = "lives that did not fail cannot be read, and a fit without them would be wrong"
    else:
        return
    first_row = audit.sheet.rows[lost][0]
    first = next(it for it in audit.report("life").rejected if it.row == first_row)
    raise InputError(
        f"{audit.sheet.place}, {row_list(audit.sheet.rows[lost])}: {what}. Row {first.row}, "
        f"column {first.column}: {first.reason}."
    )


def _has_serial_numbers(sheet: Sheet) -> bool:
    """Whether each row names an item of its own, whatever else the rows share."""
    return any(
        len(distinct(cells)[1]) == len(sheet.rows)
        for heading, cells in sheet.columns.items()
        if is_one_of(heading, "serial")
    )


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
