"""The errors for fields that have no column or several, each with the flag that would help."""

from estimation.errors import did_you_mean
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.problems import ColumnError, UnitError
from estimation.ingest.reading.candidates import named_by
from estimation.ingest.reading.cell_samples import (
    dated_columns,
    holds_elapsed_times,
)
from estimation.ingest.reading.layout import (
    Choice,
    either_of,
)
from estimation.ingest.vocabulary.headings import (
    mentions,
    split_unit,
)
from estimation.ingest.vocabulary.words import (
    MOMENT_NAMES,
)
from estimation.notices import map_flag


def ambiguous(sheet: Sheet, field: str, choices: list[Choice], table: str | None) -> ColumnError:
    """The error for a field with several candidates."""
    flags = " or ".join(f'--map "{field}={choice.spec}"' for choice in choices)
    message = f"{sheet.place}: {field} could be {either_of(choices)}. Choose with {flags}."
    specs = tuple(choice.spec for choice in choices)
    return ColumnError(message, sheet.place, field, sheet.header, specs, table)


def missing(sheet: Sheet, field: str, mapping: Mapping, table: str | None) -> ColumnError:
    """The error for a field without a column."""
    lacking = [
        f"It has no column {part.strip()!r}.{did_you_mean(part.strip(), sheet.header)} "
        for spec in mapping.columns.get(field, [])
        for part in spec.split("+")
        if part and not sheet.find(part.strip())
    ]
    if (
        field in MOMENT_NAMES
        and not dated_columns(sheet)
        and (elapsed := elapsed_columns(sheet, field))
    ):
        return without_unit(sheet, field, elapsed[0], table)
    advice = " (A+B joins two columns)" if field == "asset" else ""
    if table is None and field == "failed_at":
        advice = ", or name checked_at for a check log, or give --map table=assets for a register"
    message = (
        f"{sheet.place}: no column gives {field}. {''.join(lacking)}"
        f'Name it with --map "{field}=COLUMN"{advice}. '
        f"The columns are: {', '.join(sheet.header)}."
    )
    return ColumnError(message, sheet.place, field, sheet.header, (), table)


def without_unit(sheet: Sheet, field: str, heading: str, table: str | None) -> UnitError:
    """The error for a column of moments that holds bare numbers."""
    named = split_unit(heading)[1]
    specs = tuple(
        f"{heading} [{unit}]" for unit in ([named] if named else ("days", "h", "min", "s"))
    )
    others = "" if named else " (or h, min, s)"
    message = (
        f"{sheet.place}: the column {heading!r} holds numbers, not dates. If they are the time "
        f"since some start, give its unit as in {map_flag(**{field: specs[0]})}{others}. "
        f"Otherwise name the dates with {map_flag(**{field: 'COLUMN'})}."
    )
    return UnitError(message, sheet.place, field, sheet.header, specs, table)


def elapsed_columns(sheet: Sheet, field: str) -> list[str]:
    """The columns that would give a moment by their names, but hold bare numbers."""
    return [
        heading
        for heading in sheet.header
        if (field in named_by(sheet, heading) or mentions(heading, "elapsed"))
        and holds_elapsed_times(sheet, heading)
    ]


def undecided_table(sheet: Sheet, tables: tuple[str, ...]) -> ColumnError:
    """The error for a sheet that could be any of these tables."""
    flags = " or ".join(f"--map table={table}" for table in tables)
    message = f"{sheet.place}: its columns do not settle which table it is. Give {flags}."
    return ColumnError(message, sheet.place, "table", sheet.header, tables)
